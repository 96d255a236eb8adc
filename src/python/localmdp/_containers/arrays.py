"""Numbers, chances, arrays and tables."""

import math
from collections.abc import Callable, Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np

from .._core import Error
from .kinds import (
    ARRAYS,
    RESCALED,
    RESCALED_WITH_WARNING,
    Array,
    Chances,
    FormError,
    is_frame,
    is_mapping,
    is_number,
    is_sequence,
    is_series,
    is_sparse,
    known,
    refuse,
    single,
    warn,
)
from .titles import CONTROL, means


def number(given: Any, subject: str) -> float:
    item = single(given)
    try:
        if not isinstance(item, complex | np.complexfloating):
            return float(item)
    except (TypeError, ValueError, OverflowError):
        pass
    raise FormError(f"expected a number for {subject}, found {given!r:.100}")


def rounding_of(given: Any) -> float:
    """The share by which a number of this type may be off, after a few operations."""
    kind = str(getattr(given, "dtype", ""))
    return 1e-6 if kind.lower().endswith(("float32", "float16")) else 1e-12


def indices(given: Any, subject: str, end: int = 2**31) -> Array:
    """A copy in 32 bits, of whole numbers from 0 to `end` - 1."""
    values = array(given, subject)
    if values.dtype.kind not in "biuf":
        raise refuse(subject, "whole numbers", given)
    fits = values.size == 0 or (values.min() >= 0 and values.max() < end)
    if not fits or (values.dtype.kind == "f" and (values % 1 != 0).any()):
        bad = values[~((values >= 0) & (values < end)) | (values != np.floor(values))].flat[0]
        raise Error(f"{subject} must be whole numbers from 0 to {end - 1}, not {bad}")
    return values.astype(np.int32)


def reals(given: Any, subject: str) -> Array:
    """A copy in doubles."""
    values = array(given, subject)
    if values.dtype.kind == "O":
        return np.array([number(x, subject) for x in values.flat]).reshape(values.shape)
    if values.dtype.kind not in "biuf":
        raise refuse(subject, "real numbers", given)
    with np.errstate(over="ignore"):
        doubles = values.astype(float, order="C")
    if values.itemsize > 8 and (np.isinf(doubles) != np.isinf(values)).any():
        raise Error(f"{subject} holds a number beyond the range of a double")
    return doubles


def probabilities(given: Any, subject: str) -> Array:
    """A copy in doubles, with 0 for what is below 0 only by rounding, as 1 - 0.8 - 0.2 is."""
    values = array(given, subject)
    doubles = reals(values, subject)
    if doubles.size and doubles.min() < 0:
        doubles[(doubles < 0) & (doubles >= -rounding_of(values))] = 0
    return doubles


def summing_to_one(rows: Array, subject: str, tell: Callable[[str], None] = warn) -> Array:
    """Mends rows of chances that were cut to a few digits. The library refuses worse ones."""
    sums = rows.sum(axis=-1, keepdims=True)
    mended = (abs(sums - 1) > RESCALED) & (abs(sums - 1) <= RESCALED_WITH_WARNING)
    if not mended.any():
        return rows
    tell(f"{subject} sum to {sums[mended][0]:.12g}; rescaled to 1")
    return rows / np.where(mended, sums, 1)


def chances(
    pairs: Iterable[tuple[Any, Any]], subject: str, tell: Callable[[str], None] = warn
) -> Chances:
    """From things and their chances. A missing chance is 0."""
    found = []
    for thing, given in pairs:
        chance = 0.0 if given is None else number(given, subject)
        if chance != 0 and not -rounding_of(given) <= chance < 0:
            found.append((chance, thing))
    if abs(sum(chance for chance, _ in found) - 1) <= RESCALED:
        return found
    mended = summing_to_one(np.array([chance for chance, _ in found]), subject, tell).tolist()
    return [(chance, thing) for chance, (_, thing) in zip(mended, found, strict=True)]


def items(given: Any) -> list[tuple[Any, Any]] | None:
    """The labels and values of a mapping or a Series, with None for a missing value."""
    if is_mapping(given):
        return list(given.items())
    if not is_series(given):
        return None
    values = given.tolist() if rounding_of(given) < 1e-9 else list(given.to_numpy())
    missing = given.isna().tolist()
    return [
        (label, None if lacks else value)
        for label, value, lacks in zip(given.index.tolist(), values, missing, strict=True)
    ]


def entries(given: Any, subject: str) -> list[tuple[Any, Any]]:
    """The labels and values of a mapping or a Series, or a sequence's positions and items."""
    given = known(given)
    labelled = items(given)
    if labelled is not None:
        return labelled
    if is_frame(given) and hasattr(given, "iloc"):
        return [(label, given.iloc[k]) for k, label in enumerate(given.index.tolist())]
    if hasattr(given, "coords"):  # xarray, with more axes than pandas has.
        axis = next((name for name in given.dims if means(name, CONTROL)), given.dims[0])
        return [(x, given.isel({axis: k})) for k, x in enumerate(given[axis].values.tolist())]
    if is_sequence(given) or (isinstance(given, np.ndarray) and given.ndim > 0):
        return list(enumerate(given))
    raise refuse(subject, "a dict, a list or a Series", given)


def are_numbers(labels: Sequence[Any]) -> bool:
    """Whether they are 0, 1, 2 and so on, in any order."""
    return all(map(is_number, labels)) and sorted(labels) == list(range(len(labels)))


class Grid(NamedTuple):
    """An array or a sparse matrix, and the labels along each axis if it has any."""

    values: Any
    labels: list[list[Any]] | None = None


def grid(given: Any, subject: str) -> Grid:
    given = known(given)
    if is_sparse(given):
        return Grid(given)
    labelled = items(given)
    if labelled is not None:
        labels = [[label for label, _ in labelled]]
        rows = [grid(row, subject) for _, row in labelled if not is_number(row)]
        if rows and len(rows) == len(labelled) and all(row.labels for row in rows):
            columns = list(dict.fromkeys(x for row in rows for x in (row.labels or [])[0]))
            found = [dict(entries(row, subject)) for _, row in labelled]
            cells = [[row.get(column, math.nan) for column in columns] for row in found]
            return _distinct(Grid(array(cells, subject), [*labels, columns]), subject)
        values = array([math.nan if x is None else x for _, x in labelled], subject)
        return _distinct(Grid(values, labels + [list(range(n)) for n in values.shape[1:]]), subject)
    if is_frame(given) and hasattr(given, "iloc"):
        values = given.to_numpy()
        if values.dtype.kind == "O":
            values = np.where(given.isna().to_numpy(), math.nan, values)
        return _distinct(Grid(values, [given.index.tolist(), given.columns.tolist()]), subject)
    return Grid(_unlabelled(given, subject))


def _distinct(table: Grid, subject: str) -> Grid:
    for labels in table.labels or ():
        if len(set(labels)) < len(labels):
            raise Error(f"{subject} has a label more than once")
    return table


def _unlabelled(given: Any, subject: str) -> Array:
    if isinstance(given, np.ma.MaskedArray):
        if np.ma.is_masked(given):
            raise Error(f"{subject} has masked entries; say what they mean, by its filled method")
        return np.asarray(given)
    if isinstance(given, np.ndarray) and (given.dtype.kind != "O" or given.ndim == 0):
        return given
    if not is_sequence(given) and not isinstance(given, np.ndarray):
        if isinstance(given, Iterable) or not hasattr(given, "__float__"):
            raise refuse(subject, ARRAYS, given)
        return np.asarray(given)
    if set(map(type, given)) <= {float, int, bool}:
        return np.array(list(given))
    parts = [array(part, subject) for part in given]
    if len({part.shape for part in parts}) > 1:
        raise Error(f"{subject} must have rows of one length")
    return np.array(parts)


def array(given: Any, subject: str) -> Array:
    """Dense, and perhaps the user's own. Any labels must be the numbers of their positions."""
    values, labels = grid(given, subject)
    if is_sparse(values):
        return np.asarray(values.toarray())
    for axis, along in enumerate(labels or ()):
        if not are_numbers(along):
            raise Error(
                f"{subject} must have no labels or 0 to {len(along) - 1}, not {along!r:.100}"
            )
        values = np.take(values, np.argsort(along), axis)
    return np.asarray(values)


def columns(frame: Any) -> dict[Any, list[Any]]:
    """A DataFrame's, with the levels of its index that have names. A missing value is None."""
    if not hasattr(frame, "iloc"):
        if hasattr(frame, "collect") or not all(
            hasattr(frame[x], "to_list") for x in frame.columns
        ):
            raise refuse("a table", "a DataFrame of pandas or Polars", frame)
        return {title: frame[title].to_list() for title in frame.columns}
    if len(set(frame.columns)) < len(frame.columns):
        raise Error("the DataFrame has two columns of one title")
    levels = [name for name in frame.index.names if name is not None]
    found = {name: frame.index.get_level_values(name).tolist() for name in levels}
    return found | {title: [x for _, x in items(frame[title]) or ()] for title in frame.columns}


def titled(frame: Any, names: tuple[str, ...]) -> list[Any] | None:
    if hasattr(frame, "collect"):
        raise refuse("a table", "one that has been collected", frame)
    titles = [*frame.columns, *getattr(getattr(frame, "index", None), "names", ())]
    found = [title for title in titles if means(title, names)]
    if not found:
        return None
    return [with_tuples(cell) for cell in columns(frame)[found[0]]]


def with_tuples(value: Any) -> Any:
    """JSON and Polars hold a tuple as a list."""
    return tuple(map(with_tuples, value)) if isinstance(value, list) else value
