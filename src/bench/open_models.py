"""Models under the average whose queues have no limit, each with its rules and its promises."""

from collections.abc import Callable
from itertools import product
from typing import Any, NamedTuple

import numpy as np
from event_models import Keywords


class OpenModel(NamedTuple):
    """The one Lyapunov function and its core serve the model, and each rule."""

    keywords: Keywords
    rules: dict[str, Callable[[Any], Any]]
    lyapunov: Callable[[Any], Any]
    core: list[Any]
    lower: Keywords
    """What bounds the optimum from below."""


def two_servers() -> OpenModel:
    """Jobs come at the rate 1.8, and each is sent to one of two servers of the rate 1."""

    def step(jobs: Any, to: Any, event: Any) -> Any:
        moved = (jobs[k] + (event == 2) * (to == k) - (event == k) for k in (0, 1))
        return tuple(np.maximum(queue, 0) for queue in moved), 0

    # With n jobs and a difference of d, the drift of V is at most 22.8 - 1.6 n - 7.2 d while both
    # queues have a job, and at most 16.8 - 4.8 n otherwise.
    def lyapunov(jobs: Any) -> Any:
        return 4 * (jobs[0] + jobs[1]) ** 2 + 2 * (jobs[0] - jobs[1]) ** 2

    def is_in_core(a: int, b: int) -> bool:
        return a + b < 12 or 0.6 * (a + b) + 7.2 * abs(a - b) < 22.8

    return OpenModel(
        {
            "step": step,
            "controls": [0, 1],
            "events": {0: 1, 1: 1, 2: 1.8},
            "start": (0, 0),
            "rates": True,
            "cost_rate": lambda jobs, to: jobs[0] + jobs[1],
        },
        {"the shorter queue": lambda jobs: int(jobs[1] < jobs[0])},
        lyapunov,
        [jobs for jobs in product(range(40), repeat=2) if is_in_core(*jobs)],
        {"marginals": (0, None)},
    )


def plant() -> OpenModel:
    """It makes up to 5 a step, for a set-up of 6. The demand is 0 to 8, and waits at 9 a unit."""

    def step(stock: Any, made: Any, demand: Any) -> Any:
        left = stock + made - demand
        return left, 6 * (made > 0) + np.maximum(left, -9 * left)

    return OpenModel(
        {"step": step, "controls": range(6), "events": dict.fromkeys(range(9), 1 / 9), "start": 0},
        {"base stock": lambda stock: min(max(13 - stock, 0), 5)},
        lambda stock: 9 * stock**2,
        list(range(-7, 19)),
        {"cost_floor": 15},
    )


def call_centre() -> OpenModel:
    """Five agents serve two classes, whose waiting callers give up. A control names the first."""

    def rates(calls: Any, first: Any, event: Any) -> Any:
        ahead = [(first != k) * calls[1 - k] for k in (0, 1)]
        served = [np.clip(5 - ahead[k], 0, calls[k]) for k in (0, 1)]
        leave = 0.8 * served[0] + 0.2 * calls[0], 0.75 * served[1] + 0.5 * calls[1]
        return np.where(event < 2, 2.5, np.where(event == 2, *leave))

    def step(calls: Any, first: Any, event: Any) -> Any:
        return tuple(calls[k] + (event == k) - (event == k + 2) for k in (0, 1)), 0

    def cost(calls: Any, first: Any = None) -> Any:
        return 2 * calls[0] + 3 * calls[1]

    return OpenModel(
        {
            "step": step,
            "controls": [0, 1],
            "events": range(4),
            "chances": rates,
            "start": (0, 0),
            "rates": True,
            "cost_rate": cost,
        },
        {"c-mu": lambda calls: 1, "c-mu/theta": lambda calls: 0},
        lambda calls: 20 * calls[0] + 12 * calls[1],
        [calls for calls in product(range(18), repeat=2) if cost(calls) < 35],
        {"cost_floor": 35},
    )
