"""Many states for a policy, and its answer for them."""

from collections.abc import Callable, Iterator, Mapping
from itertools import chain
from numbers import Integral
from typing import Any

import numpy as np

from .._core import Error
from .arrays import array, probabilities, summing_to_one, with_tuples
from .kinds import Array, FormError, is_frame, is_hashable, is_sequence, is_sparse, known, single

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
    given: Any, states: Array | list[Any], width: int | None, tell: Callable[[str], None]
) -> list[Any] | Array:
    """A list with each state's choice, or their chances for `width` controls."""
    given, count = known(given), len(states)
    if isinstance(given, tuple) and any(map(_is_vector, given)):
        parts = (_column(x, states) if _is_vector(x) else [single(x)] * count for x in given)
        rows = zip(*parts, strict=True)
        return list(map(given._make, rows) if hasattr(given, "_make") else rows)
    if is_frame(given) and hasattr(given, "iloc") and len(given.columns) > 1:
        _require_order(given, states)
        rows = given.to_numpy().tolist()
        return _column([dict(zip(given.columns, row, strict=True)) for row in rows], states)
    if is_sparse(given) or (is_sequence(given) and all(map(_is_vector, given))):
        given = array(given, "its answer")
    if not isinstance(given, np.ndarray) or given.ndim != 2:
        return _column(given, states)
    if given.shape[1] == 1 and not (width == 1 and (given == 1).all()):
        return _column(given, states)
    if given.shape != (count, width or given.shape[1]):
        raise Error(
            f"for {count} states it returned the shape {given.shape}, but chances have the shape "
            f"({count}, {width or 'A'}). Give controls that are tuples as a tuple of arrays"
        )
    subject = "the chances in a row of its answer"
    return summing_to_one(probabilities(given, subject), subject, tell)


def _is_vector(given: Any) -> bool:
    return isinstance(given, list) or getattr(given, "ndim", 0) > 0


def _require_order(table: Any, states: Array | list[Any]) -> None:
    """Labels may be states or places in the batch, or else the keys that were looked up."""
    labels = table.index.tolist()
    listed = with_tuples(states if isinstance(states, list) else states.tolist())
    for order, what, remedy in (
        (list(listed), "by the states", "answers.loc[states]"),
        (list(range(len(states))), "0, 1, 2 and so on", "answers.sort_index()"),
    ):
        if labels != order and is_hashable(tuple(order)) and set(labels) == set(order):
            raise Error(
                f"its answers are labelled {what}, but in another order. Return "
                f"answers.to_numpy() if they are in the order of the states, and else {remedy}"
            )


def _column(given: Any, states: Array | list[Any]) -> list[Any]:
    given, count = known(given), len(states)
    if hasattr(given, "iloc"):
        _require_order(given, states)
        given = given.to_numpy()
    if isinstance(given, np.ndarray) and given.shape in ((count,), (count, 1)):
        return list(given.ravel().tolist())
    if is_sequence(given) and len(given) == count:
        return list(given)
    if count == 1 and np.ndim(given) == 0 and not isinstance(given, Mapping | Iterator):
        return [single(given)]  # As after a squeeze.
    found = f"{len(given)} answers" if is_sequence(given) else f"{given!r:.60}"
    found = f"the shape {given.shape}" if isinstance(given, np.ndarray) else found
    raise FormError(f"for {count} states it returned {found}; it must return {_FORMS}")
