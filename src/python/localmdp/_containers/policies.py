"""A policy as a table or an array, and what it does at one state."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from numbers import Integral
from typing import Any

import numpy as np

from .._core import Error
from .arrays import CHANCE, CONTROL, STATE, Grid, array, chances, grid, items, titled
from .kinds import (
    Array,
    Chances,
    is_frame,
    is_hashable,
    is_number,
    is_sequence,
    is_series,
    is_sparse,
    known,
    refuse,
    single,
)

POLICIES = (
    "a function, a mapping, a Series, a DataFrame, an array, a list of controls or of their "
    "chances, a name, a path, or a list of these"
)
UNCOVERED = object()
Lookup = Callable[[Any], Any]


def is_policy_array(given: Any) -> bool:
    """A list is a chain, unless it holds numbers or rows. A tuple is one only with a rule in it."""
    if any(is_number(item) for item in given):
        return True
    if isinstance(given, tuple):
        return not any(callable(x) or hasattr(x, "keys") or is_frame(x) for x in given)
    if len(given) == 1 and isinstance(only := known(given[0]), np.ndarray) and only.ndim > 0:
        return False
    return bool(given) and all(map(_is_row, given))


def _is_row(item: object) -> bool:
    if isinstance(item, list | tuple):
        return all(is_number(each) or _is_row(each) for each in item)
    return isinstance(known(item), np.ndarray)


def policy_table(given: Any) -> Mapping[Any, Any] | Lookup | None:
    """For a policy with labels: a mapping from states to choices, or a way to look one up."""
    given = known(given)
    if isinstance(given, Mapping):
        return given
    if is_series(given):
        return _table_of(items(given) or ())
    if not is_frame(given):
        return None
    states, controls = titled(given, *STATE), titled(given, *CONTROL)
    if controls is not None and states is None and hasattr(given, "iloc"):
        states = given.index.tolist()
    if states is not None and controls is not None:
        return _table_of_rows(states, controls, titled(given, *CHANCE))
    if not hasattr(given, "iloc"):
        raise refuse("a policy's table", "one with the columns state and control", given)
    if "state" in given.columns:
        given = given.set_index("state")
    if len(given.columns) == 1:
        return _table_of(items(given.iloc[:, 0]) or ())
    return _lookup_in_frame(grid(given, "the policy"))


def _table_of(pairs: Iterable[tuple[Any, Any]]) -> dict[Any, Any]:
    table: dict[Any, Any] = {}
    for state, choice in pairs:
        if state in table and not np.array_equal(table[state], choice):
            raise Error(f"the policy has two entries for state {state!r}")
        table[state] = choice
    return table


def _table_of_rows(
    states: list[Any], controls: list[Any], weights: list[Any] | None
) -> dict[Any, Any]:
    if weights is None:
        return _table_of(zip(states, controls, strict=True))
    table: dict[Any, Any] = {}
    for state, control, weight in zip(states, controls, weights, strict=True):
        table.setdefault(state, {"mix": []})["mix"].append((weight, control))
    return table


def _lookup_in_frame(frame: Grid) -> Lookup:
    """A state names a row of chances, or by its last coordinate also a column, and so a control."""
    assert frame.labels is not None
    rows, titles = ({label: k for k, label in enumerate(axis)} for axis in frame.labels)

    def lookup(state: Any) -> Any:
        if state in rows:
            cells = zip(titles, frame.values[rows[state]], strict=True)
            return {title: cell for title, cell in cells if cell == cell} or UNCOVERED
        if isinstance(state, tuple) and len(state) > 1 and state[-1] in titles:
            row = rows.get(state[0] if len(state) == 2 else state[:-1])
            if row is not None and (cell := frame.values[row, titles[state[-1]]]) == cell:
                return cell
        return UNCOVERED

    return lookup


def policy_array(given: Any) -> Sequence[Any] | Array:
    """For a policy without labels."""
    table = known(given)
    if is_sparse(table):
        return np.asarray(table.toarray())
    if isinstance(table, np.ma.MaskedArray):
        return np.where(np.ma.getmaskarray(table), None, table.data)  # type: ignore[call-overload, no-any-return]
    if is_sequence(table) or (
        isinstance(table, np.ndarray) and table.ndim > 0 and not table.dtype.names
    ):
        return table  # type: ignore[no-any-return]
    raise refuse("a policy", POLICIES, given)


def item_at(table: Any, state: Any) -> Any:
    """A state beyond the array is not covered; Python would count a negative one from the end."""
    for index in state if isinstance(state, tuple) else (state,):
        table = known(table)
        is_whole = isinstance(index, Integral) or (is_number(index) and float(index).is_integer())
        if not is_whole or not (is_sequence(table) or np.ndim(table) > 0) or is_series(table):
            raise Error(
                f"state {state!r} cannot index the policy's array; use a function or a dict"
            )
        if not 0 <= index < len(table):
            return UNCOVERED
        table = table[int(index)]
    return table


def choice(given: Any, offers: Callable[[Any], bool], tell: Callable[[str], None]) -> Chances:
    """What a policy does at one state. `offers` says whether the model has a control."""
    if isinstance(given, str | int):
        return [(1.0, given)]
    subject = "the chances of a policy's controls"
    given = known(given)
    if is_hashable(given) and (not isinstance(given, Mapping | tuple) or offers(given)):
        return [(1.0, given)]
    if isinstance(given, Mapping) and given.keys() == {"mix"} and not is_number(given["mix"]):
        return chances(((control, chance) for chance, control in given["mix"]), subject, tell)
    if (labelled := items(given)) is not None:
        return _or_refused(chances(labelled, subject, tell))
    if isinstance(given, tuple) and not (
        len(given) > 1 and all(isinstance(x, float | np.floating) for x in given)
    ):
        return [(1.0, tuple(map(single, given)))]
    if not isinstance(given, np.ndarray | list | tuple):
        raise refuse("a choice", "a control, or chances in a dict, a Series or a vector", given)
    return _choice_from_vector(given, offers, tell)


def _or_refused(mix: Chances) -> Chances:
    if not mix:
        raise Error("the chances of its controls sum to 0, not 1")
    return mix


def _choice_from_vector(
    given: Any, offers: Callable[[Any], bool], tell: Callable[[str], None]
) -> Chances:
    if isinstance(given, list) and any(isinstance(x, str) for x in given):
        raise Error("a list holds the chances of controls 0, 1, …; as a control, use a tuple")
    values = given if isinstance(given, np.ndarray) else array(given, "a choice")
    if values.size == 0 or values.size != max(values.shape, default=1):
        raise Error(f"expected a control or one vector of chances, found the shape {values.shape}")
    parts = tuple(values.ravel().tolist())
    if all(part is None for part in parts):
        return []
    if values.ndim > 0 and offers(parts) and not offers(parts[0] if len(parts) == 1 else 0):
        return [(1.0, parts)]
    is_sure_chance = values.ndim > 0 and parts == (1,) and not offers(1) and offers(0)
    if len(parts) == 1 and not is_sure_chance:
        return [(1.0, parts[0])]
    return _or_refused(
        chances(enumerate(values.ravel()), "the chances of a policy's controls", tell)
    )
