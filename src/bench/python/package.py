"""The package, against the time in a model's function, the probe's budget, and QuantEcon.

Prints rows with tabs between: the model, what is measured, its seconds, the other, and its seconds.
"""

import time
from collections.abc import Callable, Iterator
from functools import partial

import function_models
import numpy as np
from quantecon.markov import DiscreteDP
from scipy import sparse

import localmdp

STATES, CONTROLS, SUCCESSORS = 250_000, 4, 5


def seconds(work: Callable[[], object]) -> float:
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def time_function_model(name: str, most_cost: float | None) -> None:
    """Returning a list keeps all of the function's work inside the call that is timed."""
    function = getattr(function_models, name.replace("-", "_"))

    def run() -> tuple[float, float]:
        inside = 0.0

        def controls(state: function_models.State) -> list[function_models.Control]:
            nonlocal inside
            start = time.perf_counter()
            listed = list(function(state))
            inside += time.perf_counter() - start
            return listed

        model = localmdp.Model(
            controls,
            start=(0,) * 4,
            alpha=0.99,
            cost_range=(0, most_cost),
            cost_growth=None if most_cost else 1,
        )
        return seconds(lambda: localmdp.bound(model, progress=False)), inside

    whole, inside = min(run() for _ in range(3))
    print(f"{name}, as a function\t`bound`\t{whole}\tthe time in that function\t{inside}")


def time_probe(name: str, model: localmdp.Model) -> None:
    def best(probe: bool) -> float:
        return min(localmdp.bound(model, probe=probe, progress=False).seconds for _ in range(15))

    print(f"{name}\twhat the probe adds to `bound`\t{best(True) - best(False)}\tits budget\t0.05")


def admission(n: int) -> Iterator[tuple[str, int, list[tuple[float, int]]]]:
    yield "admit", n, [(0.45, n + 1), (0.55, max(n - 1, 0))]
    yield "reject", n + 18, [(0.45, n), (0.55, max(n - 1, 0))]


def two_speeds(n: int) -> Iterator[tuple[float, int, list[tuple[float, int]]]]:
    for speed, price in (0.8, 0), (1, 5):
        yield speed, n + price, [(0.98, n + 1), (speed * (n > 0), max(n - 1, 0))]


def time_probes() -> None:
    queue = partial(localmdp.Model, start=0, marginals=(0, None))
    time_probe("the README's queue", queue(admission, criterion="average"))
    time_probe("the same at α = 0.9999", queue(admission, alpha=0.9999))
    time_probe("the same over 2,000 steps", queue(admission, horizon=2000))
    heavy = queue(
        two_speeds,
        rates=True,
        criterion="average",
        hints=lambda n: {"like": [{"state": 0, "upper": 25_000 * n * (n + 20)}]},
    )
    time_probe("a queue at a load of 0.98, with a cost of return", heavy)


def random_problem() -> DiscreteDP:
    random, pairs = np.random.default_rng(1), STATES * CONTROLS
    chances = random.dirichlet([1] * SUCCESSORS, pairs).ravel()
    targets = random.integers(STATES, size=len(chances))
    rows = np.arange(0, len(chances) + 1, SUCCESSORS)
    matrix = sparse.csr_matrix((chances, targets, rows), shape=(pairs, STATES))
    return DiscreteDP(random.random(pairs), matrix, 0.99, *np.divmod(np.arange(pairs), CONTROLS))


def time_arrays(problem: DiscreteDP, accuracy: float) -> None:
    """Both promise a policy that loses at most `accuracy` in every state.

    QuantEcon's other methods, value and policy iteration, take far longer here.
    """

    def ours() -> None:
        model = localmdp.from_quantecon(problem)
        solution = localmdp.solve(model, all=True, abs_gap=accuracy, progress=False)
        assert solution.status in ("gap-reached", "exact")

    theirs = {k: partial(problem.solve, "mpi", epsilon=accuracy, k=k) for k in (2, 5, 10, 20)}
    theirs[20]()  # Compiles just in time.
    runs: list[Callable[[], object]] = [ours, *theirs.values()]
    rounds = [[seconds(run) for run in runs] for _ in range(5)]
    own, *others = (min(column) for column in zip(*rounds, strict=True))
    by_k = dict(zip(theirs, others, strict=True))
    for k, which in ((min(by_k, key=by_k.__getitem__), "its fastest"), (20, "its default")):
        print(
            f"a million pairs, to {accuracy:g}\t`from_quantecon`, `solve(all=True)`\t{own}"
            f"\tQuantEcon (mpi, k = {k}, {which})\t{by_k[k]}"
        )


if __name__ == "__main__":
    time_function_model("lost-sales", 46)
    time_function_model("four-queues", None)
    time_probes()
    time_arrays(random_problem(), 1e-3)
