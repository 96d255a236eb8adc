"""What a user of NumPy would write for an event model: a sparse matrix, and value iteration.

It checks nothing and proves nothing.
"""

from typing import Any, NamedTuple

import numpy as np
from event_models import Keywords
from numpy.typing import NDArray
from scipy import sparse


class Table(NamedTuple):
    """A row for each state and allowed control. The start is state 0."""

    owners: NDArray[np.int64]
    controls: NDArray[np.int64]
    costs: NDArray[np.float64]
    moves: sparse.csr_matrix


def _arrays(values: Any, shape: tuple[int, int, int]) -> Any:
    columns = np.array(list(values)).T
    return columns.reshape(shape) if columns.ndim == 1 else [x.reshape(shape) for x in columns]


def tabulate(model: Keywords, least: int, sizes: tuple[int, ...]) -> Table:
    """States get their numbers from a dense array, over a box of these sizes from `least` on."""
    control, event = _arrays(model["controls"], (1, -1, 1)), _arrays(model["events"], (1, 1, -1))
    chances = np.array(list(model["events"].values()))
    strides = np.cumprod((1, *sizes[:0:-1]))[::-1]

    def cell(state: Any) -> Any:
        return sum((x - least) * stride for x, stride in zip(state, strides, strict=True))

    number = np.full(np.prod(sizes), -1, np.int32)
    wave, count, parts = np.array([cell(model["start"])]), 1, []
    number[wave] = 0
    while wave.size:
        state = [x.reshape(-1, 1, 1) + least for x in np.unravel_index(wave, sizes)]
        shape = wave.size, len(model["controls"]), chances.size
        allowed = model["allowed"](state, control)[:, :, 0] if "allowed" in model else True
        rows = np.nonzero(np.broadcast_to(allowed, shape[:2]))
        after, cost = model["step"](state, control, event)
        cells = np.broadcast_to(cell(after), shape)[rows]
        owners = number[wave[rows[0]]]
        wave = np.unique(cells[number[cells] < 0])
        number[wave] = np.arange(count, count := count + wave.size)
        parts.append((owners, rows[1], np.broadcast_to(cost, shape)[rows] @ chances, number[cells]))
    owners, controls, costs, targets = (np.concatenate(part) for part in zip(*parts, strict=True))
    starts = np.arange(0, targets.size + 1, chances.size)
    moves = sparse.csr_matrix((np.tile(chances, costs.size), targets.ravel(), starts))
    moves.sum_duplicates()
    return Table(owners, controls, costs, moves)


def iterate(table: Table, alpha: float | None, gap: float) -> tuple[float, float]:
    """Odoni's bounds on the average if there is no α, and else MacQueen's at the start."""
    first_rows = np.flatnonzero(np.diff(table.owners, prepend=-1))
    values = np.zeros(first_rows.size)
    while True:
        rise = np.minimum.reduceat(table.costs + table.moves @ (values * (alpha or 1)), first_rows)
        rise -= values
        values += rise if alpha else 0.9 * rise
        bounds = np.array([rise.min(), rise.max()])
        lower, upper = values[0] + bounds * alpha / (1 - alpha) if alpha else bounds
        if upper - lower <= gap * abs(lower):
            return lower, upper
