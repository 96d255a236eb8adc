"""What the title of a column or of an axis says that it holds. They are those of the files."""

import re
from typing import Any

STATE = ("state", "idstate", "stateindex", "stateid", "currentstate")
NEXT = ("next", "nextstate", "statenext", "to", "tostate", "stateto", "idstateto", "target")
CONTROL = ("control", "action", "idaction", "actionindex", "actionid")
CHANCE = ("probability", "prob", "chance", "p", "proportion", "transitionprobability")
COUNTER = ("step", "timestep", "t", "time", "period", "episode", "row", "id", "index")
VALUE = ("cost", "costs", "reward", "rewards")
# The textbook's letters may also name coordinates, so they count only where those cannot be meant.
STATE_LETTERS = (*STATE, "s", "x", "i", "from", "fromstate", "statefrom", "source", "current")
NEXT_LETTERS = (*NEXT, "snext", "nexts", "s'", "sprime", "sp", "s2", "ns", "xnext", "x'")
CONTROL_LETTERS = (*CONTROL, "a", "u", "act", "actions", "controls", "decision")


def means(title: Any, names: tuple[str, ...]) -> bool:
    return isinstance(title, str) and re.sub(r"[\s_-]", "", title.lower()) in names


def index_means(table: Any, names: tuple[str, ...]) -> bool:
    """Of a Series or a DataFrame: whether its rows are labelled by these alone."""
    return hasattr(table, "iloc") and means(table.index.name, names)


def columns_mean(table: Any, names: tuple[str, ...]) -> bool:
    return hasattr(table, "iloc") and table.ndim == 2 and means(table.columns.name, names)


def by_state_and_control(table: Any) -> Any:
    """Turns a table whose axes say that it is by control and state, or by both along one axis."""
    if not hasattr(table, "iloc"):
        return table
    levels = [name for name in table.index.names if means(name, CONTROL)]
    if levels and table.index.nlevels > 1:
        if table.ndim == 2 and len(table.columns) > 1:
            return table
        cells = table if table.ndim == 1 else table.iloc[:, 0]
        return cells.unstack(levels[0]) if cells.index.is_unique else table
    is_turned = levels or (columns_mean(table, STATE) and not index_means(table, STATE))
    has_states = table.ndim == 2 and any(means(title, STATE) for title in table.columns)
    return table.T if is_turned and table.ndim == 2 and not has_states else table


def is_by_control(table: Any) -> bool:
    """Of a DataFrame: whether its axes say, if only by letters, that a row is a control's."""
    has_states_across = columns_mean(table, STATE_LETTERS) and not index_means(table, STATE_LETTERS)
    is_frame = hasattr(table, "iloc") and table.ndim == 2
    return is_frame and (index_means(table, CONTROL_LETTERS) or has_states_across)


def is_by_next_state(table: Any) -> bool:
    """Of a DataFrame of transitions: whether its axes say that a row is a next state's."""
    has_states_across = columns_mean(table, STATE_LETTERS) and not index_means(table, STATE_LETTERS)
    return index_means(table, NEXT_LETTERS) or (has_states_across and table.index.name is not None)


def has_next_states(table: Any) -> bool:
    """Whether an axis says that it holds the state after a step."""
    return any(means(title, NEXT_LETTERS) for title in axis_titles(table))


def values_by_state(table: Any) -> Any:
    """Moves a DataFrame's columns of states and controls into its index. Of a lone column of costs
    or rewards, it makes a Series."""
    if not hasattr(table, "iloc") or table.ndim != 2:
        return table
    if keys := [title for title in table.columns if means(title, (*STATE, *CONTROL, "nextstate"))]:
        table = table.set_index(keys)
    return table.iloc[:, 0] if len(table.columns) == 1 and means(table.columns[0], VALUE) else table


def axis_titles(table: Any) -> tuple[str, ...]:
    """The names of a table's axes that may be coordinates: its index's, then its columns'."""
    if not hasattr(table, "iloc"):
        return ()
    names = [*table.index.names, *(table.columns.names if table.ndim == 2 else ())]
    return tuple(str(name).lower() for name in names if name is not None)


def places_of_fields(titles: tuple[str, ...], state: Any) -> list[int] | None:
    """Where a namedtuple has the coordinate of each title, if the titles name its fields. One
    title may be another word, as the field that is left over must be its own."""
    fields = [field.lower() for field in getattr(state, "_fields", ())]
    titles = titles[: len(fields)]
    left_over = [k for k, field in enumerate(fields) if field not in titles]
    if len(fields) < 2 or len(titles) < len(fields) or len(left_over) > 1:
        return None
    return [fields.index(title) if title in fields else left_over[0] for title in titles]
