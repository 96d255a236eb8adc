"""What a user of NumPy would write for a finite event model: a sparse matrix, and its solvers.

It checks nothing and proves nothing.
"""

from typing import Any, NamedTuple

import event_models
import numpy as np
from event_models import Keywords
from job import Work
from numpy.typing import NDArray
from scipy import sparse
from scipy.sparse.linalg import splu


class Table(NamedTuple):
    """A row for each state and allowed control. The start is state 0."""

    owners: NDArray[np.int64]
    controls: NDArray[np.int64]
    costs: NDArray[np.float64]
    moves: sparse.csr_matrix

    @property
    def first_rows(self) -> NDArray[np.intp]:
        return np.flatnonzero(np.diff(self.owners, prepend=-1))


def _arrays(values: Any, shape: tuple[int, int, int]) -> Any:
    columns = np.array(list(values)).T
    return columns.reshape(shape) if columns.ndim == 1 else [x.reshape(shape) for x in columns]


def tabulate(model: Keywords) -> Table:
    """States get their numbers from a dense array over the box. One that ends gets an empty row."""
    least, sizes = model["box"]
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
        allowed = np.broadcast_to(allowed, shape[:2]).copy()
        ends = np.count_nonzero(allowed, axis=1) == 0
        allowed[ends, 0] = True
        rows = np.nonzero(allowed)
        after, cost = model["step"](state, control, event)
        cells = np.broadcast_to(cell(after), shape)[rows]
        owners = number[wave[rows[0]]]
        wave = np.unique(cells[number[cells] < 0])
        number[wave] = np.arange(count, count := count + wave.size)
        costs = np.broadcast_to(cost, shape)[rows] @ chances
        parts.append((owners, rows[1], costs, number[cells], ~ends[rows[0]]))
    owners, controls, costs, targets, goes_on = map(np.concatenate, zip(*parts, strict=True))
    starts = np.arange(0, targets.size + 1, chances.size)
    moves = sparse.csr_matrix(
        (np.outer(goes_on, chances).ravel(), targets.ravel(), starts), (costs.size, count)
    )
    moves.sum_duplicates()
    return Table(owners, controls, costs * goes_on, moves)


def iterate(table: Table, model: Keywords, gap: float) -> Keywords:
    """Value iteration, with Odoni's bounds on an average and MacQueen's under a discount."""
    first_rows, alpha = table.first_rows, model.get("alpha", 1)
    is_average = model.get("criterion") == "average"
    values = np.zeros(first_rows.size)
    least = np.maximum if model.get("maximize") else np.minimum
    for _ in range(model.get("horizon", 10**9)):
        rise = least.reduceat(table.costs + table.moves @ (values * alpha), first_rows) - values
        values += 0.9 * rise if is_average else rise
        ends = np.array([rise.min(), rise.max()])
        if is_average or alpha < 1:
            lower, upper = ends if is_average else values[0] + ends * alpha / (1 - alpha)
            if upper - lower <= gap * abs(lower):
                return {"lower": lower, "upper": upper}
        # Under the total, the value is then off by the gap if no step costs less than 1.
        elif "horizon" not in model and ends[1] <= gap:
            return {"lower": values[0], "upper": values[0] * (1 + 2 * gap)}
    return {"lower": values[0], "upper": values[0]}


def improve(table: Table, model: Keywords, gap: float) -> Keywords:
    """Policy iteration with SuperLU. Under the average, the start's unknown is the gain."""
    first_rows, alpha = table.first_rows, model.get("alpha", 1)
    count, policy = first_rows.size, first_rows
    matrix = sparse.eye(count, format="csr")
    if model.get("criterion") == "average":
        matrix += sparse.csr_matrix(
            (np.ones(count), np.zeros(count, int), np.arange(count + 1)), (count, count)
        )
    while True:
        values = splu((matrix - alpha * table.moves[policy]).tocsc()).solve(table.costs[policy])
        offers = table.costs + alpha * (table.moves @ values)
        best = np.minimum.reduceat(offers, first_rows)
        turns = best < offers[policy] - 1e-7 - 1e-14 * abs(best)
        if not turns.any():
            return {"lower": values[0] * (1 - 10 * gap), "upper": values[0] * (1 + 10 * gap)}
        rows = np.where(offers == best[table.owners], np.arange(offers.size), offers.size)
        policy = np.where(turns, np.minimum.reduceat(rows, first_rows), policy)


def solved(name: str, arguments: list[Any], gap: float, method: str = "values") -> Work:
    model = getattr(event_models, name)(*arguments)
    solver, setting = {"values": (iterate, "value iteration"), "lu": (improve, "policy iteration")}[
        method
    ]
    return lambda: solver(tabulate(model), model, gap) | {"setting": setting}
