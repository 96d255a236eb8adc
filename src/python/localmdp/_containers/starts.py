"""A state, or states and their chances."""

from collections.abc import Callable, Iterator, Mapping
from typing import Any

import numpy as np

from .._core import Error
from .arrays import array, chances, items, probabilities, titled
from .kinds import (
    RESCALED_WITH_WARNING,
    Chances,
    is_frame,
    is_hashable,
    is_number,
    is_sequence,
    is_series,
    is_sparse,
    known,
    refuse,
    warn,
)
from .titles import CHANCE, STATE, index_means, means


def start(given: Any, count: int | None, is_state: Callable[[Any], bool]) -> Chances:
    """`count` is for a model whose states are positions, where an array holds their chances."""
    subject = "the chances of the start"
    given = known(given)
    if isinstance(given, Mapping) and is_hashable(given) and _is_one_state(given, is_state):
        return [(1.0, given)]
    if is_frame(given):
        states, weights = titled(given, STATE), titled(given, CHANCE)
        if states is not None and weights is not None:
            return chances(zip(states, weights, strict=True), subject)
        if states is not None and len(states) == 1 and len(given.columns) == 1:
            return [(1.0, states[0])]
        lists_states = any(means(title, STATE) for title in given.columns)
        if len(given.columns) != 1 or lists_states or not hasattr(given, "iloc"):
            raise refuse("the start", "a table with the columns state and probability", given)
        given = given.iloc[:, 0]
    if is_series(given) and means(given.name, STATE) and given.dtype.kind != "f":
        if len(given) != 1:
            raise refuse("the start", "one state, or chances as value_counts gives them", given)
        return [(1.0, given.tolist()[0])]
    if is_series(given) and _may_be_state_one(given, count):
        raise Error(
            "a lone 1 in a Series may be state 1, or the chance of its label; give the state "
            "itself, or a dict of chances"
        )
    if (labelled := items(given)) is not None:
        if not all(x is None or hasattr(x, "__float__") for _, x in labelled):
            raise Error("a dict as the start holds chances; as a state, use a tuple")
        return chances(labelled, subject)
    is_array = isinstance(given, np.ndarray) or is_sparse(given)
    if count is not None and (is_array or is_sequence(given)) and not is_state(given):
        return _start_from_array(given, count)
    is_of_floats = isinstance(given, np.ndarray) and given.ndim > 0 and given.dtype.kind == "f"
    if isinstance(given, Iterator) or hasattr(given, "pmf") or is_of_floats and not is_state(given):
        raise refuse("the start", "a state, or a dict or a Series of states and chances", given)
    if isinstance(given, np.ndarray) and given.ndim == 0:
        given = given.item()
    return [(1.0, given)]


def _may_be_state_one(series: Any, count: int | None) -> bool:
    is_chance = means(series.name, (*CHANCE, "count")) or index_means(series, STATE)
    kinds = "iubf" if means(series.name, STATE) else "iub"
    if len(series) != 1 or is_chance or series.dtype.kind not in kinds or count == 1:
        return False
    label, value = (items(series) or [])[0]
    return bool(value == 1 and is_number(label) and label != 1)


def _is_one_state(given: Mapping[Any, Any], is_state: Callable[[Any], bool]) -> bool:
    """A hashable dict is a state, unless it plainly holds the chances of others."""
    values = list(given.values())
    if not all(map(is_number, values)) or not abs(sum(values) - 1) <= RESCALED_WITH_WARNING:
        return True
    if is_state(given):
        return True
    if all(map(is_state, given)):
        return False
    if not any(0 < value < 1 for value in values):
        return True
    warn(
        f"the start {given!r:.100} is read as states and their chances; to say so, give a plain "
        "dict, and for one state, give {state: 1}"
    )
    return False


def _start_from_array(given: Any, count: int) -> Chances:
    forms = f"a state, or the chances of the {count} states in an array, a dict or a Series"
    if isinstance(given, tuple) and len(given) == 2 and isinstance(given[1], Mapping):
        raise refuse("the start", f"{forms}; of reset(), take the first part", given)
    values = array(given, "the start")
    if values.size == 1 and (values.ndim == 0 or (count > 1 and values.dtype.kind in "iu")):
        return [(1.0, values.item())]
    lacks_some = values.size < count and (values.dtype.kind != "f" or values.size == 1)
    if values.size != max(values.shape) or values.size > count or lacks_some:
        raise refuse("the start", forms, given)
    if values.size < count:
        warn(f"the start has {values.size} chances, but the model has {count} states")
    weights = probabilities(values, "the start").ravel()
    held = np.flatnonzero(weights)
    return chances(
        zip(held.tolist(), weights[held].tolist(), strict=True), "the chances of the start"
    )
