"""A finite set of states."""

import itertools
from collections.abc import Iterable, Set
from typing import Any

import numpy as np

from .._core import MOST_CORE_STATES, Error
from .arrays import with_tuples
from .kinds import is_frame, is_series, known, refuse

_FORMS = "a finite collection of states, such as range(10) or [(0, 0), (0, 1)]"


def core(given: Any) -> tuple[Any, ...]:
    """An array has a state in each row. A set is sorted, as its order changes from run to run."""
    items = known(given)
    if is_frame(items) or is_series(items):
        items = items.to_numpy()
    if isinstance(items, str | bytes) or not isinstance(items, Iterable):
        raise refuse("core", _FORMS, given)
    if isinstance(items, np.ndarray) and items.ndim == 0:
        raise refuse("core", _FORMS, given)
    if isinstance(items, np.ndarray) and items.dtype == bool:
        raise Error("core must list states, but this is a mask; np.argwhere gives its states")
    states = list(itertools.islice(items, MOST_CORE_STATES + 1))
    if len(states) > MOST_CORE_STATES:
        raise Error(
            f"the core is endless, or has more than {MOST_CORE_STATES:,} states, which is the limit"
        )
    if not states:
        raise Error("the core is empty; it needs a state for the process to come back to")
    return tuple(map(plain_state, sorted(states, key=repr) if isinstance(items, Set) else states))


def plain_state(state: Any) -> Any:
    """With tuples in place of lists and arrays, and Python's numbers in place of NumPy's."""
    if isinstance(state, np.ndarray | np.generic):
        state = state.tolist()
    if type(state) is tuple:
        return tuple(map(plain_state, state))
    return with_tuples(state) if isinstance(state, list) else state
