"""What a model's function answers, and the keywords of a model.

The compiled part reads tuples, lists and generators itself, and words the error for a None.
"""

from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np

from .._core import Error
from .arrays import items
from .kinds import FormError, is_frame, is_sequence, is_series, known, refuse


def in_order(given: Any) -> Iterable[Any] | None:
    """The parts of a control, or of a pair."""
    given = known(given)
    if isinstance(given, np.ndarray):
        return given if given.ndim > 0 else None
    return given if is_sequence(given) or isinstance(given, Iterator) else None


def in_any_order(given: Any) -> Iterable[Any] | None:
    given = known(given)
    if isinstance(given, np.ndarray):
        return in_order(given)
    has_labels = hasattr(given, "keys") or is_frame(given)
    return (
        given
        if isinstance(given, Iterable) and not has_labels and not isinstance(given, str | bytes)
        else None
    )


def successors(given: Any) -> Iterable[Any] | None:
    """A dict is refused, as its keys might be the chances. The labels of a Series are states."""
    given = known(given)
    if is_series(given):
        return [(chance, state) for state, chance in items(given) or () if chance is not None]
    return in_any_order(given)


def keywords(given: Any, keys: tuple[str, ...], subject: str) -> dict[str, Any]:
    found = items(given)
    if found is None:
        raise FormError(f"{subject}: expected a dict with {', '.join(keys)}, found {given!r}")
    for key, _ in found:
        if key not in keys:
            raise Error(f"{subject}: unknown key {key!r}; the keys are {', '.join(keys)}")
    return dict(found)


def two_ends(given: Any, subject: str) -> tuple[Any, Any]:
    """They can only be in one order, so here the labels of a Series do not matter."""
    ends = list(given) if is_series(given) else list(in_order(given) or ())
    if len(ends) != 2:
        raise refuse(subject, "a pair (least, greatest)", given)
    return ends[0], ends[1]
