"""Models as QuantEcon and pymdptoolbox hold them. Both maximise, and start at the first state."""

from typing import Any

import numpy as np

from . import _containers
from ._arrays import Labels, Pairs, Rewards, Rows, pair_model
from ._containers import Array, FormError, Grid, warn
from ._core import Error
from ._criteria import Objective
from ._model import Model
from ._names import plain_text
from ._terms import Ends

_FORM_OF_P = "P must hold one S×S matrix for each action: its shape is (A, S, S)"


def from_quantecon(
    ddp: Any,
    alpha: float | None = None,
    *,
    criterion: str | None = None,
    horizon: int | None = None,
    terminal_cost: Any = None,
    rates: bool = False,
    discount_rate: float | None = None,
    value_range: Ends | None = None,
) -> Model:
    """A ``DiscreteDP``, by states and actions or by pairs, dense or sparse. It is copied.

    The other arguments are those of `Model`, and set its ``beta`` aside.
    """
    objective = Objective.read(criterion, alpha, rates, discount_rate, horizon)
    if not all(hasattr(ddp, name) for name in ("R", "Q", "beta", "num_states")):
        raise _containers.refuse("the model", "a DiscreteDP of QuantEcon", ddp)
    rewards, count = _containers.reals(ddp.R, "R"), int(ddp.num_states)
    chances = ddp.Q if _containers.is_sparse(ddp.Q) else _containers.array(ddp.Q, "Q")
    if chances.shape != (*rewards.shape, count) or rewards.ndim not in (1, 2):
        raise Error(f"Q of shape {chances.shape} does not fit R of shape {rewards.shape}")
    if rewards.ndim == 1:
        states = _containers.indices(ddp.s_indices, "s_indices", count)
        actions, controls = _numbered(_containers.array(ddp.a_indices, "a_indices"))
    else:
        states, controls = np.divmod(np.arange(rewards.size), rewards.shape[1])
        actions, chances = list(range(rewards.shape[1])), chances.reshape(-1, count)
    pairs = Pairs(states, controls, Rewards(rewards.ravel()), Rows.of(chances, "Q"))
    return pair_model(objective.or_alpha(ddp.beta), pairs, Labels(count, None, actions))._end_with(
        terminal_cost, value_range
    )


def _numbered(actions: Array) -> tuple[list[Any], Array]:
    if actions.dtype.kind in "iu" and actions.min() >= 0 and actions.max() < 1000:
        return list(range(int(actions.max()) + 1)), actions.astype(np.int32)  # Sooner than sorting.
    labels, numbers = np.unique(actions, return_inverse=True)
    return labels.tolist(), numbers


def from_pymdptoolbox(
    P: Any,
    R: Any = None,
    alpha: float | None = None,
    *,
    criterion: str | None = None,
    horizon: int | None = None,
    terminal_cost: Any = None,
    rates: bool = False,
    discount_rate: float | None = None,
    value_range: Ends | None = None,
) -> Model:
    """``P[a]`` is action a's S×S matrix, dense or sparse. Or give a solver of the toolbox, which
    brings its own criterion.

    ``R`` has the shape (S,), (S, A), or (A, S, S) for rewards by transition, sparse ones too. The
    keys of a dict and the labels of a DataFrame name the actions and the states. All is copied.
    The other arguments are those of `Model`.
    """
    objective = Objective.read(criterion, alpha, rates, discount_rate, horizon)
    by_action = None
    if R is None and all(hasattr(P, name) for name in ("P", "R", "discount")):
        solver = P
        P, R, objective = solver.P, solver.R, _objective_of(solver, objective)
        by_action = isinstance(R, tuple) or None
        if hasattr(solver, "N") and objective.horizon is None:
            warn(f"the solver's horizon of {solver.N} steps is left out; to keep it, give horizon")
        elif hasattr(solver, "N") and terminal_cost is None and solver.V[:, -1].any():
            terminal_cost = solver.V[:, -1].copy()
    if R is None or objective == Objective(rates=False):
        raise FormError(
            "from_pymdptoolbox takes P, R and alpha or a criterion, or a toolbox's solver alone"
        )
    states, actions = _Axis("state"), _Axis("action")
    matrices = _by_action(P, "P", states, actions)
    count = states.count
    if count == 0 or any(matrix.shape != (count, count) for matrix in matrices):
        raise Error(_FORM_OF_P)
    parts = [Rows.of(matrix, "P") for matrix in matrices]
    rows = Rows.stacked(parts)
    if _has_matrices(R):
        if rates:
            raise Error("under rates, R is per unit of time, so its shape is (S,) or (S, A)")
        tables = _by_action(R, "R", states, actions)
        if len(tables) != len(parts) or any(table.shape != (count, count) for table in tables):
            raise _misshapen((len(tables), *tables[0].shape), count, len(parts))
        rewards = Rewards.by_arc(rows, np.concatenate(list(map(_at_arcs, tables, parts))))
    else:
        rewards = Rewards(_reward_table(R, states, actions, by_action).T.ravel())
    controls, numbers = np.divmod(np.arange(len(parts) * count), count)
    labels = Labels(count, states.labels, actions.labels or list(range(len(parts))))
    return pair_model(objective, Pairs(numbers, controls, rewards, rows), labels)._end_with(
        terminal_cost, value_range
    )


def _objective_of(solver: Any, given: Objective) -> Objective:
    """A solver's own criterion, as far as the keywords leave that open."""
    is_open = given == Objective(rates=False)
    if is_open and any("RelativeValueIteration" in x.__name__ for x in type(solver).__mro__):
        return given._replace(criterion="average")
    objective = given.or_alpha(solver.discount)
    named = (given.criterion or "").lower()
    needs_steps = is_open or named == "horizon" or (not named and objective.alpha == 1)
    if hasattr(solver, "N") and given.horizon is None and needs_steps:
        return objective._replace(horizon=solver.N)
    return objective


class _Axis:
    """The states or the actions. The first table that has them says how many they are, and the
    first labels other than 0, 1, 2, … say what they are called."""

    def __init__(self, noun: str) -> None:
        self.noun = noun
        self.count = 0
        self.labels: list[Any] | None = None
        self.has_numbers = self._is_reordered = False

    def meet(self, labels: list[Any] | None, count: int, subject: str) -> None:
        has_names = labels is not None and not _containers.are_numbers(labels)
        if self.count == 0:
            self.count, self.labels = count, labels if has_names else None
        elif has_names and self.labels is None and count == self.count and not self.has_numbers:
            warn(
                f"{subject} labels the {self.noun}s, but P does not; they are taken in their order"
            )
            self.labels = labels
        elif labels is None and self.labels and self.noun == "state":
            warn(f"{subject} has no labels, so its states go in the order {self.labels!r:.100}")
        elif labels is None and self._is_reordered:
            warn(f"{subject} has no labels, so its {self.noun}s are taken as 0, 1, 2 and so on")
        if labels is not None and not has_names:
            self.has_numbers = True
            self._is_reordered = self._is_reordered or labels != sorted(labels)

    def places(self, labels: list[Any], subject: str) -> Array:
        known = {label: k for k, label in enumerate(self.labels or range(self.count))}
        if self.labels and labels == list(range(self.count)) and not set(labels) & set(known):
            return np.arange(self.count)  # pandas' own numbers stand for no labels.
        by_text = {plain_text(label): k for label, k in known.items()}  # As read_csv's titles are.
        known = {x: by_text[plain_text(x)] for x in labels if plain_text(x) in by_text} | known
        for label in labels:
            if label not in known:
                raise Error(f"{subject} has the {self.noun} {label!r}, which P has no row for")
        return np.array([known[label] for label in labels], dtype=int)


def _arranged(table: Grid, axes: list[_Axis], subject: str, missing: float) -> Any:
    """Puts each entry where its labels say."""
    if table.values.ndim != len(axes):
        return table.values
    for k, axis in enumerate(axes):
        if axis not in axes[:k]:
            axis.meet(table.labels and table.labels[k], table.values.shape[k], subject)
    if table.labels is None:
        return table.values
    is_chance = missing == 0
    values = (_containers.probabilities if is_chance else _containers.reals)(table.values, subject)
    whole = np.full([axis.count for axis in axes], missing)
    places = [axis.places(along, subject) for axis, along in zip(axes, table.labels, strict=True)]
    whole[np.ix_(*places)] = np.where(np.isnan(values), missing, values)
    return whole


def _by_action(given: Any, subject: str, states: _Axis, actions: _Axis) -> list[Any]:
    if _containers.is_sparse(given) or _containers.is_frame(given):
        raise FormError(_FORM_OF_P)
    entries = _containers.entries(given, subject)
    keys = [key for key, _ in entries]
    has_keys = _containers.items(given) is not None or hasattr(given, "coords")
    actions.meet(keys if has_keys else None, len(keys), subject)
    order = np.argsort(actions.places(keys, subject)) if has_keys else range(len(keys))
    missing = 0.0 if subject == "P" else np.nan
    names = [f"{subject}[{key!r}]" for key in keys]
    grids = [_containers.grid(_from_state_to_next(entries[k][1]), names[k]) for k in order]
    return [
        _arranged(grid, [states, states], names[k], missing)
        for k, grid in zip(order, grids, strict=True)
    ]


def _from_state_to_next(matrix: Any) -> Any:
    matrix = _containers.known(matrix)
    return matrix.T if _containers.is_by_next_state(matrix) else matrix


def _has_matrices(rewards: Any) -> bool:
    rewards = _containers.known(rewards)
    if (
        _containers.is_sparse(rewards)
        or _containers.is_frame(rewards)
        or _containers.is_number(rewards)
    ):
        return False
    entries = _containers.entries(rewards, "R")
    return (
        bool(entries)
        and entries[0][1] is not None
        and _containers.grid(entries[0][1], "R").values.ndim == 2
    )


def _reward_table(given: Any, states: _Axis, actions: _Axis, by_action: bool | None) -> Array:
    """By state and action."""
    given = _containers.by_state_and_control(_containers.values_by_state(_containers.known(given)))
    if _containers.has_next_states(given):
        raise Error(
            "R is labelled by the next state, but an R of shape (S,) or (S, A) is paid in the "
            "current one; give rewards by transition, as (A, S, S), or their means P[a] @ R"
        )
    if _containers.index_means(given, _containers.CONTROL):
        raise Error("R is by action alone; give a row for each state")
    table = _containers.grid(given.T if _containers.is_by_control(given) else given, "R")
    shape = table.values.shape
    if len(shape) == 2 and (by_action or _is_by_action(given, table, states, actions)):
        table = Grid(table.values.T, table.labels and table.labels[::-1])
    rewards = _containers.reals(_arranged(table, [states, actions][: len(shape)], "R", np.nan), "R")
    if rewards.shape not in ((states.count,), (states.count, actions.count)):
        raise _misshapen(shape, states.count, actions.count)
    return np.broadcast_to(rewards.reshape(states.count, -1), (states.count, actions.count))


def _is_by_action(given: Any, table: Grid, states: _Axis, actions: _Axis) -> bool:
    """A solver of the toolbox keeps R as a tuple with one vector for each action."""
    if table.labels is not None and (actions.labels or states.labels):
        names_actions = actions.labels is not None and set(table.labels[0]) == set(actions.labels)
        if not names_actions or set(actions.labels or ()) != set(states.labels or ()):
            return names_actions
    if _containers.is_frame(given) or _containers.is_sparse(given) or isinstance(given, np.ndarray):
        return False
    vectors = [vector for _, vector in _containers.entries(given, "R")]
    if not all(hasattr(x, "shape") for x in vectors) and not hasattr(given, "keys"):
        return False
    if table.values.shape != (actions.count, states.count):
        return False
    if actions.count != states.count:
        return True
    # A dict is taken to have the same keys as P, if that has any.
    by_action = isinstance(given, tuple) or (hasattr(given, "keys") and actions.has_numbers)
    if (table.values != table.values.T).any():
        warn(
            "R is ambiguous, as there are as many actions as states; each of its vectors is taken "
            f"as that of one {'action' if by_action else 'state'}. To be sure, give an array "
            "of the shape (S, A), or the toolbox's solver alone"
        )
    return by_action


def _misshapen(shape: tuple[int, ...], states: int, actions: int) -> Error:
    return Error(
        f"R has the shape {shape}, but with S = {states} and A = {actions} it must have (S,), "
        "(S, A) or (A, S, S)"
    )


def _at_arcs(matrix: Any, rows: Rows) -> Array:
    if len(rows.targets) == 0:
        return np.zeros(0)
    matrix = matrix.tocsr() if _containers.is_sparse(matrix) else matrix
    return _containers.reals(matrix[rows.row_of_arcs(), rows.targets], "R").ravel()
