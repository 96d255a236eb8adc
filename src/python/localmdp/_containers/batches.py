"""Many states for a policy, and its answer for them."""

from collections.abc import Callable, Iterator, Mapping
from itertools import chain
from numbers import Integral
from typing import Any

import numpy as np

from .._core import Error
from .arrays import are_numbers, array, probabilities, summing_to_one
from .kinds import Array, FormError, is_frame, is_sequence, is_sparse, known, single

_FORMS = (
    "a control for each state, a tuple of arrays for controls that are tuples, or (n, A) chances"
)


def _all_are(items: Any, kind: type) -> bool:
    return all(issubclass(each, kind) for each in set(map(type, items)))


def as_batch(states: list[Any]) -> Array | list[Any]:
    are_tuples = _all_are(states, tuple) and len(set(map(len, states))) == 1
    if not _all_are(chain.from_iterable(states) if are_tuples else states, Integral):
        return states
    try:
        return np.array(states, dtype=np.int64)
    except OverflowError:
        return states


def choices(
    given: Any, count: int, width: int | None, tell: Callable[[str], None]
) -> list[Any] | Array:
    """A list with each of `count` states' choice, or their chances for `width` controls."""
    given = known(given)
    if isinstance(given, tuple) and any(map(_is_vector, given)):
        parts = (_column(x, count) if _is_vector(x) else [single(x)] * count for x in given)
        rows = zip(*parts, strict=True)
        return list(map(given._make, rows) if hasattr(given, "_make") else rows)
    if is_frame(given) and hasattr(given, "iloc") and len(given.columns) > 1:
        rows = _in_order(given).to_numpy().tolist()
        return _column([dict(zip(given.columns, row, strict=True)) for row in rows], count)
    if is_sparse(given) or (is_sequence(given) and all(map(_is_vector, given))):
        given = array(given, "its answer")
    if not isinstance(given, np.ndarray) or given.ndim != 2:
        return _column(given, count)
    if given.shape[1] == 1 and not (width == 1 and (given == 1).all()):
        return _column(given, count)
    if given.shape != (count, width or given.shape[1]):
        raise Error(
            f"for {count} states it returned the shape {given.shape}, but chances have the shape "
            f"({count}, {width or 'A'}). Give controls that are tuples as a tuple of arrays"
        )
    subject = "the chances in a row of its answer"
    return summing_to_one(probabilities(given, subject), subject, tell)


def _is_vector(given: Any) -> bool:
    return isinstance(given, list) or getattr(given, "ndim", 0) > 0


def _in_order(table: Any) -> Any:
    """Labels 0, 1, 2 and so on may be places in the batch, or the keys that were looked up."""
    if are_numbers(table.index.tolist()) and not table.index.is_monotonic_increasing:
        raise Error(
            "its answers are labelled 0, 1, 2 and so on, but in another order. Return "
            "answers.to_numpy() if they are in the order of the states, and else "
            "answers.sort_index()"
        )
    return table


def _column(given: Any, count: int) -> list[Any]:
    given = known(given)
    if hasattr(given, "iloc"):
        given = _in_order(given).to_numpy()
    if isinstance(given, np.ndarray) and given.shape in ((count,), (count, 1)):
        return list(given.ravel().tolist())
    if is_sequence(given) and len(given) == count:
        return list(given)
    if count == 1 and np.ndim(given) == 0 and not isinstance(given, Mapping | Iterator):
        return [single(given)]  # As after a squeeze.
    found = f"{len(given)} answers" if is_sequence(given) else f"{given!r:.60}"
    found = f"the shape {given.shape}" if isinstance(given, np.ndarray) else found
    raise FormError(f"for {count} states it returned {found}; it must return {_FORMS}")
