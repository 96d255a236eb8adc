"""Jobs for solvers from PyPI. Their times include building the model, but not compiling."""

import time
import warnings
from collections.abc import Callable
from functools import partial
from typing import Any

import event_models
import function_models
import numpy as np
from job import Work
from scipy import sparse
from whole_space import Table, tabulate

import localmdp

TRUNCATION_ERROR = 0.01
SOLVING_ERROR = 0.001

# A peer takes the arrays over, and returns a function that solves them for the value at the start.
Solve = Callable[[], float]


def _storm_method(setting: str) -> Any:
    import stormpy

    return getattr(stormpy.environments.MinMaxMethod, setting.upper().replace(" ", "_"))


def quantecon(model: Table, alpha: float, setting: str, value: float) -> Solve:
    from quantecon.markov import DiscreteDP

    problem = DiscreteDP(-model.costs, model.moves, alpha, model.owners, model.controls)
    method, _, sweeps = setting.partition(", k = ")
    return lambda: (
        -float(
            problem.solve(
                method, epsilon=2 * SOLVING_ERROR * value, max_iter=10**6, k=int(sweeps or 0)
            ).v[0]
        )
    )


def mdpsolver(model: Table, alpha: float, setting: str, value: float) -> Solve:
    import mdpsolver as peer

    def split(items: list[object], starts: list[int]) -> list[object]:
        return [items[first:end] for first, end in zip(starts, starts[1:], strict=False)]

    arcs, rows = model.moves.indptr.tolist(), [*model.first_rows.tolist(), len(model.costs)]
    problem = peer.model()
    problem.mdp(
        discount=alpha,
        rewards=split((-model.costs).tolist(), rows),
        tranMatProbs=split(split(model.moves.data.tolist(), arcs), rows),
        tranMatColumns=split(split(model.moves.indices.tolist(), arcs), rows),
    )
    algorithm, update = setting.split(", ")

    def solve() -> float:
        problem.solve(algorithm=algorithm, update=update, tolerance=SOLVING_ERROR * value)
        return -float(problem.getValue(0))

    return solve


def storm(model: Table, alpha: float, setting: str, value: float) -> Solve:
    """Discounting is a chance of 1 - α to stop, and the value is the cost until then."""
    import stormpy

    rows, states = model.moves.shape
    stop = np.full((rows, 1), 1 - alpha)
    arcs = sparse.bmat([[alpha * model.moves, stop], [None, [[1]]]], format="csr").tocoo()
    builder = stormpy.datastructures.SparseMatrixBuilder(
        force_dimensions=False, has_custom_row_grouping=True
    )
    builder.add_next_values(
        arcs.row.tolist(),
        arcs.col.tolist(),
        arcs.data.tolist(),
        [*model.first_rows.tolist(), len(model.costs)],
    )
    labels = stormpy.models.StateLabeling(states + 1)
    for label, state in (("init", 0), ("stop", states)):
        labels.add_label(label)
        labels.add_label_to_state(label, state)
    costs = stormpy.models.SparseRewardModel(optional_state_action_reward_vector=[*model.costs, 0])
    mdp = stormpy.models.SparseMdp(
        stormpy.models.SparseModelComponents(builder.build(), labels, {"cost": costs})
    )
    environment = stormpy.Environment()
    solver = environment.solver().min_max()
    solver.method = _storm_method(setting)
    # Only the optimistic method's precision bounds the error. The others' bounds the last change.
    sound = setting == "optimistic value iteration"
    solver.precision = stormpy.Rational(SOLVING_ERROR * (1 if sound else 1 - alpha))
    formula = stormpy.parse_properties('Rmin=? [F "stop"]')[0]
    return lambda: float(stormpy.model_checking(mdp, formula, environment=environment)[0])


def _truncated(peer: str, setting: str, file: str, limit: int, value: float) -> Callable[[], Solve]:
    model = event_models.shipped(file, limit)
    take_over = {"QuantEcon": quantecon, "mdpsolver": mdpsolver, "Storm": storm}[peer]
    return lambda: take_over(tabulate(model), model["alpha"], setting, value)


def smallest_limit(file: str, value: float) -> Work:
    """Of the truncations that come within 1 % of the value."""

    def is_near(limit: int) -> bool:
        found = _truncated("QuantEcon", "mpi, k = 200", file, limit, value / 100)()()
        return abs(found - value) <= TRUNCATION_ERROR * value

    far, near = 1, 2
    while not is_near(near):
        far, near = near, near + (near + 2) // 3
    while near - far > 1:
        middle = (far + near) // 2
        far, near = (far, middle) if is_near(middle) else (middle, near)
    return lambda: {"limit": near}


def solve(peer: str, setting: str, file: str, limit: int, value: float) -> Work:
    _truncated(peer, setting, file, 3, value)()()
    build = _truncated(peer, setting, file, limit, value)
    states = tabulate(event_models.shipped(file, limit)).first_rows.size

    def work() -> dict[str, Any]:
        began, solver, built = time.perf_counter(), build(), time.perf_counter()
        assert abs(solver() - value) <= (TRUNCATION_ERROR + 2 * SOLVING_ERROR) * value
        building = (built - began) / (time.perf_counter() - began)
        return {"setting": setting, "states": states, "building": building}

    return work


def to_goal(file: str, setting: str) -> Work:
    """Storm's sound methods. Reading the file is not timed."""
    import stormpy

    model, environment = stormpy.build_model_from_drn(file), stormpy.Environment()
    environment.solver().force_soundness = True
    environment.solver().min_max().method = _storm_method(setting)
    formula = stormpy.parse_properties('Rmin=? [F "goal"]')[0]

    def work() -> dict[str, Any]:
        value = float(stormpy.model_checking(model, formula, environment=environment)[0])
        return {"setting": setting, "lower": value * (1 - 3e-6), "upper": value * (1 + 3e-6)}

    return work


def _compiled(work: Work) -> Work:
    work()
    return work


def one_leg(steps: int) -> Work:
    from quantecon.markov import DiscreteDP, backward_induction

    warnings.filterwarnings("ignore", "infinite horizon solution methods are disabled")
    controls = function_models.one_leg(steps)["controls"]

    def work() -> dict[str, Any]:
        pairs = [control for seats in range(101) for control in controls(seats)]
        chances, targets = np.array([arc for _, _, arcs in pairs for arc in arcs]).T
        moves = sparse.csr_matrix((chances, targets.astype(int), np.arange(0, 809, 2)))
        rewards = np.array([reward for _, reward, _ in pairs], float)
        problem = DiscreteDP(rewards, moves, 1, *np.divmod(np.arange(404), 4))
        value = backward_induction(problem, steps)[0][0, 100]
        return {"lower": value, "upper": value}

    return _compiled(work)


def perishable(life: int, sweeps: int) -> Work:
    model = event_models.perishable(life)
    solver = partial(quantecon, alpha=model["alpha"], setting=f"mpi, k = {sweeps}")
    value = solver(tabulate(model), value=1)()
    # That asks for 0.01 %.
    return lambda: {"value": solver(tabulate(model), value=value / 20)(), "sweeps": sweeps}


def arrays(sweeps: int | None) -> Work:
    """A policy that loses at most 0.001 in every state: QuantEcon's, or without sweeps ours."""
    from quantecon.markov import DiscreteDP

    states, controls, successors = 250_000, 4, 5
    random, pairs = np.random.default_rng(1), states * controls
    chances = random.dirichlet([1] * successors, pairs).ravel()
    targets = random.integers(states, size=len(chances))
    rows = np.arange(0, len(chances) + 1, successors)
    matrix = sparse.csr_matrix((chances, targets, rows), shape=(pairs, states))
    problem = DiscreteDP(random.random(pairs), matrix, 0.99, *np.divmod(np.arange(pairs), controls))
    if sweeps is None:
        return lambda: localmdp.solve(
            localmdp.from_quantecon(problem), all=True, abs_gap=1e-3, progress=False
        )
    return _compiled(
        lambda: {"value": problem.solve("mpi", epsilon=1e-3, k=sweeps).v[0], "sweeps": sweeps}
    )
