"""events.py INSTANCES: models as events, against what their user might do instead.

Prints rows with tabs between: the model, what is measured, its figure, the other, and its figure.
"""

import multiprocessing
import resource
import sys
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path
from typing import Any

import dense_solver
import event_models
import numpy as np
import whole_space
from event_models import Keywords

import localmdp

GAP = 1e-4
Work = Callable[[], object]


def in_turns(*works: Work, rounds: int = 5) -> list[float]:
    """The least seconds of each."""
    best = [np.inf] * len(works)
    for k, work in [*enumerate(works)] * rounds:
        start = time.perf_counter()
        work()
        best[k] = min(best[k], time.perf_counter() - start)
    return best


def row(*cells: object) -> None:
    print(*cells, sep="\t", flush=True)


def bound(model: Keywords, gap: float = GAP, threads: int | None = None) -> localmdp.Bound:
    result = localmdp.bound(localmdp.EventModel(**model), gap=gap, threads=threads, progress=False)
    assert result.status == "gap-reached"
    return result


def against_numpy(name: str, model: Keywords, least: int, sizes: tuple[int, ...]) -> None:
    def theirs() -> tuple[float, float]:
        table = whole_space.tabulate(model, least, sizes)
        return whole_space.iterate(table, model.get("alpha"), GAP)

    proven, (lower, upper) = bound(model), theirs()
    assert lower <= proven.upper and proven.lower <= upper
    own, other = in_turns(partial(bound, model), theirs)
    row(name, "seconds", own, "NumPy and SciPy", other)


def against_quantecon(name: str, model: Keywords, sizes: tuple[int, ...]) -> None:
    from quantecon.markov import DiscreteDP

    accuracy = GAP * bound(model).lower

    def theirs(sweeps: int) -> object:
        owners, controls, costs, moves = whole_space.tabulate(model, 0, sizes)
        problem = DiscreteDP(-costs, moves, model["alpha"], owners, controls)
        return problem.solve("mpi", epsilon=accuracy, k=sweeps)

    own, *others = in_turns(partial(bound, model), *(partial(theirs, k) for k in (5, 10, 20)))
    row(name, "seconds", own, "QuantEcon (mpi, its fastest k), with building", min(others))


def _seconds_and_megabytes(make: Callable[[], Keywords]) -> tuple[float, float]:
    def peak() -> float:
        return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024

    model, before = make(), peak()
    return in_turns(partial(bound, model), rounds=2)[0], peak() - before


def alone(make: Callable[[], Keywords]) -> tuple[float, float]:
    """Seconds, and by how much the peak memory of a fresh process rises."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("forkserver")) as pool:
        return pool.submit(_seconds_and_megabytes, make).result()


def large_models() -> None:
    name = "lost sales, lead time 6"
    seconds, megabytes = alone(partial(event_models.lost_sales, 6))
    tuned = in_turns(partial(dense_solver.solve, 6, 4), rounds=2)[0]
    row(name, "seconds", seconds, "NumPy, tuned for this model", tuned)
    one = in_turns(partial(bound, event_models.lost_sales(6), threads=1), rounds=2)[0]
    row(name, "seconds", seconds, "itself on one thread", one)
    smaller = alone(partial(event_models.lost_sales, 5))
    row(name, "seconds", seconds, "lead time 5, with a ninth of the arcs", smaller[0])
    row(name, "MB", megabytes, "lead time 5, with a ninth of the arcs", smaller[1])


def against_built_in(instances: Path) -> None:
    def built_in() -> localmdp.Bound:
        return localmdp.bound(localmdp.load(instances / "four-queues.yaml"), progress=False)

    as_events = partial(bound, event_models.four_queues(), 0.01)
    own, other = in_turns(as_events, built_in, rounds=15)
    own, other = 1e6 * own / as_events().states, 1e6 * other / built_in().states
    row("four queues, to 1 %", "µs a state", own, "the built-in model", other)


def ranking() -> None:
    keywords = event_models.lost_sales(4)

    def base_stock(level: int, state: Any) -> int:
        return int(min(max(level - sum(state), 0), keywords["controls"][-1]))

    def base_stocks(level: int, states: Any) -> Any:
        return np.clip(level - states.sum(axis=1), 0, keywords["controls"][-1])

    model = localmdp.EventModel(**keywords)

    def race(name: str, rule_at: Callable[[int], Any]) -> None:
        levels = range(15, 30)
        own, other = in_turns(
            lambda: localmdp.rank(
                model, {str(k): rule_at(k) for k in levels}, gap=GAP, progress=False
            ),
            lambda: [localmdp.compare(model, rule_at(k), gap=GAP, progress=False) for k in levels],
        )
        row(name, "seconds for `rank`", own, "15 calls of `compare`", other)

    race("15 base-stock rules", lambda level: partial(base_stock, level))
    race("the same, batched", lambda level: localmdp.batched(partial(base_stocks, level)))


if __name__ == "__main__":
    large_models()
    against_numpy("lost sales, lead time 4", event_models.lost_sales(4), 0, (30, 8, 8, 8))
    against_numpy("dual sourcing, lead time 6", event_models.dual_sourcing(6), -4, (33, *[9] * 5))
    against_numpy("perishable, life 4", event_models.perishable(4), 0, (11,) * 4)
    against_quantecon("perishable, life 4", event_models.perishable(4), (11,) * 4)
    against_built_in(Path(sys.argv[1]))
    ranking()
