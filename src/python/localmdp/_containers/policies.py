"""A policy as a table or an array, and what it does at one state."""

import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from numbers import Integral
from typing import Any, NamedTuple

import numpy as np

from .._core import Error
from .arrays import Grid, array, chances, grid, items, titled
from .kinds import (
    Array,
    Chances,
    is_frame,
    is_hashable,
    is_mapping,
    is_number,
    is_sequence,
    is_series,
    is_sparse,
    known,
    refuse,
    single,
)
from .titles import (
    CHANCE,
    CONTROL,
    COUNTER,
    STATE,
    by_state_and_control,
    columns_mean,
    index_means,
    is_by_control,
    means,
)

POLICIES = (
    "a function, a mapping, a Series, a DataFrame, an array, a list of controls or of their "
    "chances, a name, a path, or a list of these"
)
NO_CHANCES = (
    "the policy's table does not hold a row of chances for each state. For Q-values, give "
    "table.argmax(axis=1), and for controls that are laid out as a map, np.ravel(table)"
)
UNCOVERED = object()
Lookup = Callable[[Any], Any]


def is_policy_array(given: Any) -> bool:
    """A list is a chain, unless it holds numbers or rows. A tuple is one only with a rule in it."""
    if any(is_number(item) for item in given):
        return True
    if len(given) > 1 and all(map(_is_labelled_chances, given)):
        raise Error(
            "a list of mappings is a chain of policies, but these look like the chances at each "
            "state; for that, give dict(enumerate(rows))"
        )
    if isinstance(given, tuple):
        return not any(callable(x) or hasattr(x, "keys") or is_frame(x) for x in given)
    if len(given) == 1 and isinstance(only := known(given[0]), np.ndarray) and only.ndim > 0:
        return False
    return bool(given) and all(map(_is_row, given))


def _is_labelled_chances(item: object) -> bool:
    values = [value for _, value in items(item) or ()]
    return all(isinstance(x, float | np.floating) for x in values) and abs(sum(values) - 1) < 1e-3


def _is_row(item: object) -> bool:
    if isinstance(item, list | tuple):
        return all(is_number(each) or _is_row(each) for each in item)
    return isinstance(known(item), np.ndarray)


class _OneCell(NamedTuple):
    """A lone 1 under a label: either control 1, or the chance of the control of that label."""

    label: Any

    def __repr__(self) -> str:
        return "1"

    def control(self, offers: Callable[[Any], bool]) -> Any:
        if self.label != 1 and offers(self.label) and offers(1):
            raise Error(
                f"a lone 1 may be control 1, or the chance of control {self.label!r}; give the "
                "control itself, or a dict of chances"
            )
        return self.label if offers(self.label) else 1


def policy_table(given: Any) -> Mapping[Any, Any] | Lookup | None:
    """For a policy with labels: a mapping from states to choices, or a way to look one up."""
    given = by_state_and_control(known(given))
    if is_mapping(given):
        return given
    if is_series(given):
        return _table_of(items(given) or ())
    if not is_frame(given):
        return None
    states, controls = titled(given, STATE), titled(given, CONTROL)
    if controls is not None and states is None and _has_states_as_index(given):
        states = given.index.tolist()
    if states is not None and controls is not None:
        return _table_of_rows(states, controls, titled(given, CHANCE))
    if controls is not None or not hasattr(given, "iloc"):
        forms = "one with the columns state and control, or a Series of controls by state"
        raise refuse("a policy's table", forms, given)
    given = _with_states_as_index(given)
    words = [isinstance(x, str) and not x.lstrip("-").isdigit() for x in given.columns]
    if any(words) and not all(words) and given.index.equals(given.reset_index(drop=True).index):
        raise Error(
            "the policy's table has words and numbers as titles; move the columns that hold the "
            "state into its index, by set_index"
        )
    if len(given.columns) > 1 or columns_mean(given, CONTROL):
        return _lookup_in_frame(grid(given, "the policy"), is_by_control(given))
    cells = items(given.iloc[:, 0]) or []
    if all(is_number(cell) and cell == 1 for _, cell in cells):
        return {state: _OneCell(given.columns[0]) for state, _ in cells}
    return _table_of(cells)


def _with_states_as_index(frame: Any) -> Any:
    """Each `reset_index` or `to_csv` puts the index before the columns, under a title of its own.
    So of several such columns the last is the oldest index, and the others only count the rows."""
    leftovers = [
        x for x in frame.columns if re.fullmatch(r"index|level_0|Unnamed: 0(\.\d+)?", str(x))
    ]
    named = [title for title in frame.columns if means(title, STATE)]
    states = named or ([] if any(frame.index.names) else leftovers)
    frame = frame.drop(columns=[title for title in leftovers if title not in states[-1:]])
    return frame.set_index(states[-1]) if states else frame


def _has_states_as_index(frame: Any) -> bool:
    """Beside a column that may hold the states, numbers may only count the rows."""
    if not hasattr(frame, "iloc") or any(means(name, CONTROL) for name in frame.index.names):
        return False
    others = [cells for title, cells in frame.items() if not means(title, CONTROL + CHANCE)]
    if index_means(frame, STATE) or frame.index.dtype.kind not in "iu":
        return True
    if frame.index.name is None or index_means(frame, COUNTER):
        return not others
    return not any(cells.dtype.kind != "f" and cells.is_unique for cells in others)


def step_table(given: Any) -> dict[Any, Any] | None:
    """By step and state, for a table that has a column `step` beside the state and the control."""
    if is_series(given) and len(given.index.names) == 2:
        given = given.rename("control").reset_index()
    if not is_frame(given) or (steps := titled(given, ("step",))) is None:
        return None
    states, controls = titled(given, STATE), titled(given, CONTROL)
    if states is None or controls is None:
        return None
    return _table_of_rows(list(zip(steps, states, strict=True)), controls, titled(given, CHANCE))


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


def _lookup_in_frame(frame: Grid, by_control: bool) -> Lookup:
    """A state names a row of chances, or by its last coordinate also a column, and so a control."""
    assert frame.labels is not None
    rows, titles = ({label: k for k, label in enumerate(axis)} for axis in frame.labels)
    may_be_chances = frame.values.dtype.kind not in "iuf" or not (frame.values >= 2).any()

    states, controls = (titles, rows) if by_control else (rows, titles)
    by_state = frame.values.T if by_control else frame.values

    def lookup(state: Any) -> Any:
        if state in states and not may_be_chances:
            raise Error(NO_CHANCES)
        if state in states:
            cells = zip(controls, by_state[states[state]], strict=True)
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
    if is_series(given) and len(given) == 1 and not index_means(given, CONTROL):
        label, value = (items(given) or [])[0]
        is_control = means(given.name, CONTROL) or not is_number(value) or abs(value - 1) > 1e-3
        given = value if is_control else _OneCell(label)
    if isinstance(given, _OneCell):
        return [(1.0, given.control(offers))]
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
    if not offers(0) and offers(1) and offers(len(parts)):
        raise Error("a vector holds the chances of controls 0, 1, …; for others, give a dict")
    return _or_refused(
        chances(enumerate(values.ravel()), "the chances of a policy's controls", tell)
    )
