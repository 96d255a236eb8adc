"""Looking up a stand-in in an array."""

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import functions  # noqa: F401  It adds to FUNCTIONS.
from .elementwise import chosen
from .paths import Path
from .standins import FUNCTIONS, StandIn, concrete, is_numeric, lifted, path_of


def _entry(rows: StandIn, place: Any, first: int, end: int) -> StandIn:
    """A run of equal rows takes no comparison."""
    if (rows.terms[first:end] == rows.terms[first]).all():
        return rows.like(rows.terms[first].copy())
    middle = (first + end) // 2
    before = _entry(rows, place, first, middle)
    return chosen(place < middle, before, _entry(rows, place, middle, end))


def has_wide_entries(array: Any) -> bool:
    """A narrower whole number may wrap round in what is computed from it, as no formula does."""
    return array.dtype in (np.bool_, np.int64, np.float64)


def _is_plain_table(array: Any) -> bool:
    """An infinite entry may bar a control, so it must show in the formula."""
    if not isinstance(array, np.ndarray) or not 0 < array.size < 2**31:
        return False
    if array.dtype.kind == "f":
        return array.dtype == np.float64 and not np.isinf(array).any()
    return has_wide_entries(array) and bool(array.min() > -(2**53) and array.max() < 2**53)


def _looked_up(path: Path, array: Any, places: list[Any]) -> StandIn:
    """The formula holds the table itself."""
    recorder, rest = path.recorder, array.shape[len(places) :]
    flat = recorder.wholes(0)
    for place, count in zip(places, array.shape, strict=False):
        flat = recorder.digit(
            flat, lifted(path, np.where(place < 0, place + count, place)).terms, count
        )
    for count in rest:
        flat = recorder.digit(np.expand_dims(flat, -1), recorder.wholes(np.arange(count)), count)
    found = lifted(path, np.int64(0)).like(recorder.entry(array, flat))
    return found.as_kind(array.dtype.kind)


def _indexed(path: Path, array: Any, index: Any) -> Any:
    parts = list(index) if isinstance(index, tuple) else [index]
    while isinstance(parts[-1], slice) and parts[-1] == slice(None):
        parts.pop()
    places: list[Any] = [lifted(path, part) for part in parts if is_numeric(part)]
    if (
        len(places) < len(parts)
        or any(place.kind != "i" for place in places)
        or not is_numeric(array)
        or (
            isinstance(array, np.ndarray)
            and array.dtype.kind in "iu"
            and not has_wide_entries(array)
        )
    ):
        return array[concrete(index, "as an index; limit it, as in min(n, 10)")]
    if path.recorder.looks_up and _is_plain_table(array) and len(places) <= array.ndim:
        return _looked_up(path, array, places)
    values = lifted(path, array)
    flat: Any = 0
    is_within: Any = True
    for place, count in zip(places, values.shape[: len(places)], strict=True):
        is_within = np.logical_and(is_within, (place >= -count) & (place < count))
        flat = flat * count + np.where(place < 0, place + count, place)
    rest = values.shape[len(places) :]
    kind = "i" if values.kind == "b" else values.kind
    rows = values.as_kind(kind).reshape(-1, *rest)
    shape = flat.shape + (1,) * len(rest)
    found = _entry(rows, flat.reshape(shape), 0, len(rows.terms))
    defined = chosen(is_within.reshape(shape), found, lifted(path, math.nan))
    return defined.like(defined.terms, kind).as_kind(values.kind)


def _take(path: Path, array: Any, indices: Any, axis: int | None = None, **keywords: Any) -> Any:
    if keywords:
        return NotImplemented
    if path_of(indices) is None:
        return array.like(np.take(array.terms, indices, axis))
    return (
        NotImplemented
        if axis
        else _indexed(path, array.ravel() if axis is None else array, indices)
    )


FUNCTIONS["index"] = _indexed
FUNCTIONS[np.take] = _take


class _Table(np.ndarray[Any, Any]):
    def __getitem__(self, index: Any) -> Any:
        if (path := path_of(index)) is None:
            return super().__getitem__(index)
        return _indexed(path, np.asarray(self), index)

    def __array_wrap__(self, array: Any, context: Any = None, return_scalar: bool = False) -> Any:
        return array[()] if array.ndim == 0 else array.view(_Table)


def table(array: ArrayLike) -> NDArray[Any]:
    """An array that a state may index while its function is traced, with no path for each entry.

    In every other way it is that array.
    """
    return np.asarray(array).view(_Table)
