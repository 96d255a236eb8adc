"""A model from arrays with one row for each pair of a state and a control."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from . import _containers, _core
from ._containers import Array
from ._core import Error
from ._criteria import Objective
from ._model import Model, Parts
from ._names import Indices, distinct_names, plain_text


class Rows(NamedTuple):
    """A sparse matrix by rows. It shares nothing with the user's, which SciPy may reorder."""

    first: Array
    targets: Array
    chances: Array

    @staticmethod
    def of(matrix: Any, subject: str) -> "Rows":
        if _containers.is_sparse(matrix):
            sparse = matrix.tocsr()
            first, targets, chances = sparse.indptr, sparse.indices, sparse.data
        else:
            if matrix.dtype.kind not in "biuf":
                matrix = _containers.reals(matrix, subject)
            rows, targets = np.nonzero(matrix)
            first, chances = (
                np.searchsorted(rows, np.arange(len(matrix) + 1)),
                matrix[rows, targets],
            )
        _check_size(len(targets))
        return Rows(
            _containers.indices(first, subject),
            _containers.indices(targets, subject, matrix.shape[1]),
            _containers.probabilities(chances, subject),
        )

    @staticmethod
    def stacked(parts: list["Rows"]) -> "Rows":
        lengths = np.concatenate([[0], *(np.diff(part.first) for part in parts)])
        _, targets, chances = zip(*parts, strict=True)
        return Rows(np.cumsum(lengths), np.concatenate(targets), np.concatenate(chances))

    def row_of_arcs(self) -> Array:
        return np.repeat(np.arange(len(self.first) - 1), np.diff(self.first))

    def taken(self, rows: Array) -> "Rows":
        lengths = np.diff(self.first)[rows]
        first = np.concatenate([[0], np.cumsum(lengths)])
        arcs = np.repeat(self.first[rows] - first[:-1], lengths) + np.arange(first[-1])
        return Rows(first, self.targets[arcs], self.chances[arcs])


def _check_size(transitions: int) -> None:
    if transitions >= 2**31:
        raise Error(f"the model has {transitions:,} transitions; the limit is {2**31 - 1:,}")


class Rewards(NamedTuple):
    """By row. The errors say how far each may be off, and are empty if none is."""

    means: Array
    errors: Array = np.zeros(0)

    @staticmethod
    def by_arc(rows: Rows, rewards: Array) -> "Rewards":
        """A mean has an error if its terms cancel, or are very many."""
        rewards = np.where(rows.chances == 0, 0, rewards)
        lengths = np.diff(rows.first)
        filled = lengths > 0
        starts = rows.first[:-1][filled]
        chances = rows.chances.astype(np.longdouble)
        means, errors = np.zeros((2, len(filled)))
        with np.errstate(invalid="ignore", divide="ignore"):
            totals = np.add.reduceat(chances, starts)
            means[filled] = np.add.reduceat(chances * rewards, starts) / totals
            sizes = np.add.reduceat(chances * abs(rewards), starts) / totals
        cancels = (np.minimum.reduceat(rewards, starts) < 0) & (
            np.maximum.reduceat(rewards, starts) > 0
        )
        rounding = 2 * lengths[filled] * float(np.finfo(np.longdouble).eps)
        is_off = (cancels | (rounding >= 2**-52)) & np.isfinite(sizes)
        errors[filled] = np.where(is_off, (2**-50 + rounding) * sizes, 0)
        return Rewards(means, errors) if errors.any() else Rewards(means)


class Pairs(NamedTuple):
    """By row: a state's number, a control's among the labels, its reward and its chances."""

    states: Array
    controls: Array
    rewards: Rewards
    rows: Rows

    def taken(self, kept: Array) -> "Pairs":
        rewards = Rewards(*(column[kept] if len(column) else column for column in self.rewards))
        return Pairs(self.states[kept], self.controls[kept], rewards, self.rows.taken(kept))


class Labels(NamedTuple):
    """Without labels, states are their numbers."""

    count_of_states: int
    states: Sequence[Any] | None
    controls: Sequence[Any]

    def state(self, number: int) -> Any:
        return number if self.states is None else self.states[number]


def pair_model(objective: Objective, pairs: Pairs, labels: Labels, *, ends: bool = False) -> Model:
    """A reward of -inf bars its control. With `ends`, one more state ends the process."""
    _check_size(len(pairs.rows.targets))
    allowed = pairs.rewards.means != -np.inf
    if not allowed.all() or (pairs.states[1:] < pairs.states[:-1]).any():
        kept = np.flatnonzero(allowed)
        kept = kept[np.argsort(pairs.states[kept], kind="stable")]
        if len(barred := np.setdiff1d(pairs.states, pairs.states[kept])) > 0:
            raise Error(
                f"state '{labels.state(barred[0])}': all its controls have a reward of -inf"
            )
        pairs = pairs.taken(kept)
    if len(bad := np.flatnonzero(~np.isfinite(pairs.rewards.means))) > 0:
        row = bad[0]
        raise Error(
            f"state '{labels.state(pairs.states[row])}': "
            f"control '{labels.controls[pairs.controls[row]]}': "
            f"the reward is {pairs.rewards.means[row]}"
        )
    if pairs.rows.chances.min(initial=0) < 0:
        pairs = pairs._replace(rows=_without_diagonal(pairs, labels, bool(objective.rates)))
    counts = np.bincount(pairs.states, minlength=labels.count_of_states + ends)
    first_row = np.concatenate([[0], np.cumsum(counts)])
    whole = [first_row, pairs.controls, pairs.rows.first, pairs.rows.targets]
    narrow = [x if x.dtype == np.int32 else _containers.indices(x, "an index") for x in whole]
    return Model._of(_array_parts, objective, labels, pairs.rewards, pairs.rows.chances, *narrow)


def _without_diagonal(pairs: Pairs, labels: Labels, rates: bool) -> Rows:
    """In a generator matrix, a state's own entry takes off the sum of the rates to the others."""
    rows, owners = pairs.rows, pairs.rows.row_of_arcs()
    is_diagonal = (rows.chances < 0) & (rows.targets == pairs.states[owners])
    rest = np.where(is_diagonal, 0, rows.chances)
    diagonals, sums = (np.bincount(owners, x) for x in (rows.chances - rest, rest))
    is_off = abs(diagonals + sums) > _containers.RESCALED_WITH_WARNING * abs(sums)
    for row in np.flatnonzero((diagonals < 0) & (is_off | (not rates)))[:1]:
        state, control = labels.state(pairs.states[row]), labels.controls[pairs.controls[row]]
        cause = (
            f"its own entry {diagonals[row]} is negative, but is not minus the sum {sums[row]} of "
            "the others, as in a generator"
            if is_off[row]
            else "its row sums to 0, as a generator's does; for rates, give rates=True"
        )
        raise Error(f"state '{state}': control '{control}': {cause}")
    return rows._replace(chances=rest)


def _array_parts(
    objective: Objective | float,
    labels: Labels,
    rewards: Rewards,
    chances: Array,
    first_row: Array,
    controls: Array,
    first_arc: Array,
    targets: Array,
) -> Parts:
    names = Indices(*labels)
    absorbs = (first_row[1:] == first_row[:-1]).any()
    extent = np.append(rewards.means, 0) if absorbs else rewards.means
    core = _core.array_model(
        Objective.pickled(objective),
        (extent.min(), extent.max()),
        rewards.errors.max(initial=0),
        first_row,
        controls,
        rewards.means,
        rewards.errors,
        first_arc,
        targets,
        chances,
        list(names.controls),
        [] if labels.states is None else [*distinct_names([*labels.states, "(end)"], plain_text)],
    )
    return Parts(core, names)
