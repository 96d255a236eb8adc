"""Whether an array that is indexed by the state, or by the step, fits its model."""

from typing import Any

import numpy as np

from . import _containers
from ._core import Error
from ._names import Names


def shape_of(table: Any) -> tuple[int, ...]:
    """Of an array, or along the first items of nested lists."""
    table = _containers.known(table)
    if isinstance(table, np.ndarray):
        return tuple(table.shape)
    if not isinstance(table, list | tuple):
        return ()
    return (len(table), *(shape_of(table[0]) if len(table) else ()))


def warn_unless_by_state(subject: str, shape: tuple[int, ...], names: Names) -> None:
    """More axes may follow those of the state. Only some models know their states."""
    wanted = names.extent() if shape else None
    if wanted is not None and shape[: len(wanted)] != wanted:
        _containers.warn(f"{subject} has the shape {shape}, but the model's states take {wanted}")


def check_by_step(shape: tuple[int, ...], horizon: int, names: Names) -> None:
    states = names.extent()
    wanted = f"({', '.join(map(str, (horizon, *(states or ['states']))))})"
    fits_states = states is not None and shape[1 : 1 + len(states)] == states
    starts_with_states = states is not None and shape[: len(states)] == states != shape
    if shape[0] != horizon and not fits_states and (horizon in shape[1:] or starts_with_states):
        raise Error(
            f"the table by step has the shape {shape}, and seems to be transposed: the step comes "
            f"first, so {wanted} is wanted. Give table.T or np.moveaxis(table, -1, 0), or "
            f"table[:{horizon}] if it has steps to spare"
        )
    if shape[0] > horizon or (states is not None and not fits_states):
        _containers.warn(f"the table by step has the shape {shape}, but the model takes {wanted}")
