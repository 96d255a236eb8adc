"""What the title of a column or of an axis says that it holds. They are those of the files."""

import re
from typing import Any

STATE = ("state", "idstate", "stateindex", "stateid", "currentstate")
NEXT = ("next", "nextstate", "statenext", "to", "tostate", "stateto", "idstateto", "target")
CONTROL = ("control", "action", "idaction", "actionindex", "actionid")
CHANCE = ("probability", "prob", "chance", "p", "proportion", "transitionprobability")
COUNTER = ("step", "timestep", "t", "time", "period", "episode", "row", "id", "index")
VALUE = ("cost", "costs", "reward", "rewards")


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
