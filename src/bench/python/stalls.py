"""Models in Python on which a solver can creep. It prints rows as package.py does."""

import math
import time
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np
import numpy.typing as npt
from scipy import sparse
from scipy.sparse.linalg import splu

import localmdp

State = tuple[int, int]
Control = tuple[Any, float, list[tuple[float, State]]]


def best_of_three(work: Callable[[], object]) -> float:
    def seconds() -> float:
        start = time.perf_counter()
        work()
        return time.perf_counter() - start

    return min(seconds() for _ in range(3))


def time_two_servers() -> None:
    """A fast server, and a slow one that is used only if that pays. A step is 1/2.35 of a unit."""
    rate = 2.35 + 1e-6

    def controls(state: State) -> Iterator[Control]:
        waiting, slow = state
        choices = {"wait": state} | ({"slow": (waiting - 1, 1)} if waiting and not slow else {})
        for name, (n, busy) in choices.items():
            events = [(1.15, (n + 1, busy)), (1.0, (max(n - 1, 0), busy)), (0.2, (n, 0))]
            yield name, (waiting + slow) / rate, [(each / 2.35, to) for each, to in events]

    def rule(state: State) -> str:
        return "slow" if state[0] >= 2 and not state[1] else "wait"

    model = localmdp.Model(
        controls, start=(0, 0), alpha=2.35 / rate, cost_range=(0, math.inf), cost_growth=1 / rate
    )
    own = best_of_three(lambda: localmdp.bound(model, gap=1e-4, progress=False))
    other = best_of_three(lambda: localmdp.compare(model, rule, gap=1e-4, progress=False))
    print(f"two servers at a load of 0.96, in Python\t`bound`\t{own}\t`compare`\t{other}")


def time_seats() -> None:
    """The time is in the state, so there is no cycle."""
    asked: list[State] = []

    def controls(state: State) -> list[Control]:
        day, seats = state
        offers = ((0.01, 8), (0.03, 16), (0.07, 24), (0.14, 31)) if day < 1000 and seats else ()
        return [(p, r, [(p, (day + 1, seats - 1)), (1 - p, (day + 1, seats))]) for p, r in offers]

    def noted(state: State) -> list[Control]:
        asked.append(state)
        return controls(state)

    def bound(function: Callable[[State], list[Control]]) -> None:
        model = localmdp.Model(
            function, start=(0, 100), alpha=1 - 1e-9, cost_range=(0, 31), maximize=True
        )
        localmdp.bound(model, progress=False)

    bound(noted)
    own = best_of_three(lambda: bound(controls))
    other = best_of_three(lambda: sum(len(controls(state)) for state in asked))
    print(
        f"100 seats over 1,000 days, in Python\t`bound`\t{own}\tthe time in its function\t{other}"
    )


def time_decision() -> None:
    """Two controls are nearly tied, and a tight hint links the two states that they lead to."""

    def controls(state: State) -> list[Control]:
        if state == (0, 0):
            return [(side, 0, [(1, (1, side))]) for side in (0, 1)]
        return [("go", 1 + 1e-7 * state[1], [(0.9, state), (0.1, (0, 0))])]

    def hints(state: State) -> dict[str, Any]:
        like = {"state": (1, 0), "lower": 0, "upper": 1e-6}
        return {"like": [like]} if state == (1, 1) else {}

    model = localmdp.Model(controls, start=(0, 0), alpha=1 - 1e-8, cost_range=(0, 2), hints=hints)
    own = best_of_three(lambda: localmdp.decide(model, once=True, gap=1e-6, progress=False))
    other = best_of_three(lambda: localmdp.bound(model, gap=1e-6, progress=False))
    print(f"a near tie at α = 1 − 1e-8, in Python\t`decide`, once\t{own}\t`bound`\t{other}")


LINE_CHANCES = np.array([0.98, 1, 1]) / 2.98


def line_step(room: int, state: Any, works: Any, event: Any) -> tuple[tuple[Any, Any], Any]:
    """Two queues in tandem. The first server may rest, as a job costs more in the second queue."""
    first, second = state
    moves = (event == 1) & (first > 0) & (second < room) & ((works == 1) | (second == 0))
    comes, leaves = (event == 0) & (first < room), (event == 2) & (second > 0)
    return (first + comes - moves, second + moves - leaves), first + 2 * second


def line_by_scipy(room: int) -> None:
    """Policy iteration with SuperLU. The gain takes the place of the first state's bias."""
    count = (room + 1) ** 2
    states = np.arange(count)
    grid = np.divmod(states[:, None, None], room + 1)
    (first, second), cost = line_step(room, grid, np.array([[1], [0]]), np.arange(3))
    targets, cost = first * (room + 1) + second, cost.ravel()
    policy: npt.NDArray[np.intp] = np.zeros(count, np.intp)
    while True:
        entries = np.tile(LINE_CHANCES, count), (states.repeat(3), targets[states, policy].ravel())
        matrix = (sparse.eye(count) - sparse.csc_matrix(entries, (count, count))).tocsc()
        bias = splu(sparse.hstack([np.ones((count, 1)), matrix[:, 1:]], "csc")).solve(cost)
        bias[0] = 0
        after = bias[targets] @ LINE_CHANCES
        turns = after[states, 1 - policy] < after[states, policy] - 1e-7
        if not turns.any():
            return
        policy ^= turns


def time_line() -> None:
    def bound(room: int) -> None:
        events = dict(enumerate(LINE_CHANCES))
        model = localmdp.EventModel(
            partial(line_step, room), [1, 0], events, (0, 0), criterion="average"
        )
        localmdp.bound(model, gap=1e-6, progress=False)

    name = "two queues in tandem at a load of 0.98, under the average"
    own, small = best_of_three(lambda: bound(200)), best_of_three(lambda: bound(63))
    other = best_of_three(lambda: line_by_scipy(200))
    print(f"{name}\t40,401 states\t{own}\tSciPy's sparse LU\t{other}")
    print(f"{name}\t40,401 states\t{own}\t4,096 states\t{small}")


def time_heavy_queue() -> None:
    def bound(room: int, **promises: Any) -> None:
        def controls(n: int) -> Iterator[tuple[float, int, list[tuple[float, int]]]]:
            for speed, cost in (0.8, 0), (1, 5):
                yield speed, n + cost, [(0.999, min(n + 1, room)), (speed * (n > 0), max(n - 1, 0))]

        model = localmdp.Model(controls, start=0, rates=True, criterion="average", **promises)
        localmdp.bound(model, progress=False)

    def way_back(n: int) -> dict[str, Any]:
        return {"like": [{"state": 0, "upper": 1e7 * n * (n + 20)}]}

    own = best_of_three(lambda: bound(10**9, marginals=(0, None), hints=way_back))
    other = best_of_three(lambda: bound(50_000))
    name = "a queue at a load of 0.999, under the average"
    print(f"{name}\twith promises\t{own}\tcapped at 50,000\t{other}")


if __name__ == "__main__":
    time_two_servers()
    time_seats()
    time_decision()
    time_line()
    time_heavy_queue()
