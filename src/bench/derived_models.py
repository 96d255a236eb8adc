"""Models under the average that promise nothing, each with the rules that people judge on it."""

from collections.abc import Callable, Sequence
from functools import partial
from itertools import product
from typing import Any, NamedTuple

import numpy as np
import open_models
from event_models import Keywords

Rule = Callable[[Any], Any]


class Case(NamedTuple):
    keywords: Keywords
    rules: dict[str, Rule]
    """In plain Python."""


def _in_time(
    step: Any, controls: Any, events: Any, costs: Sequence[float], **more: Any
) -> Keywords:
    return {
        "step": lambda jobs, control, event: (tuple(step(jobs, control, event)), 0),
        "controls": controls,
        "events": events,
        "start": (0,) * len(costs),
        "rates": True,
        "cost_rate": lambda jobs, _: sum(c * n for c, n in zip(costs, jobs, strict=True)),
        **more,
    }


def _network(
    arrivals: dict[int, float],
    services: list[float],
    stations: list[list[int]],
    follows: dict[int, int],
) -> Keywords:
    """An event is a class, and whether a job comes to it. Class k is fed by `follows[k]`."""

    def step(jobs: Any, served: Any, event: Any) -> Any:
        own, comes = event
        leaves = {
            k: (own == k) & (comes == 0) & (choice == k) & (jobs[k] > 0)
            for station, choice in zip(stations, served, strict=True)
            for k in station
        }
        for k, count in enumerate(jobs):
            joins = leaves[follows[k]] if k in follows else (own == k) & (comes == 1)
            yield count + joins - leaves[k]

    events = {(k, 1): rate for k, rate in arrivals.items()}
    events |= {(k, 0): rate for k, rate in enumerate(services)}
    controls = list(product(*([*station, -1] for station in stations)))
    return _in_time(step, controls, events, [1] * len(services))


def criss_cross(second: float = 1) -> Case:
    return Case(
        _network({0: 0.6, 2: 0.6}, [2, second, 2], [[0, 2], [1]], {1: 0}),
        {
            "priority": lambda jobs: (2 if jobs[2] else 0, 1),
            "feed": lambda jobs: (0 if jobs[0] else 2, 1),
            "threshold": lambda jobs: (0 if jobs[0] and (jobs[1] < 2 or not jobs[2]) else 2, 1),
            "backpressure": lambda jobs: (0 if jobs[0] > jobs[1] + jobs[2] else 2, 1),
        },
    )


def _two_lines(arrival: float, fast: float, slow: float) -> Case:
    return Case(
        _network({0: arrival, 2: arrival}, [fast, slow] * 2, [[0, 3], [1, 2]], {1: 0, 3: 2}),
        {
            "longest": lambda jobs: (
                max(3, 0, key=jobs.__getitem__),
                max(1, 2, key=jobs.__getitem__),
            ),
            "last buffer": lambda jobs: (3 if jobs[3] else 0, 1 if jobs[1] else 2),
        },
    )


def _servers(arrival: float, *speeds: float) -> Case:
    servers = range(len(speeds))

    def step(jobs: Any, to: Any, event: Any) -> Any:
        for k in servers:
            yield np.where(
                event == k, np.maximum(jobs[k] - 1, 0), jobs[k] + (event < 0) * (to == k)
            )

    return Case(
        _in_time(step, servers, {-1: arrival, **dict(enumerate(speeds))}, [1] * len(speeds)),
        {
            "shortest queue": lambda jobs: min(servers, key=lambda k: jobs[k]),
            "shortest delay": lambda jobs: min(servers, key=lambda k: (jobs[k] + 1) / speeds[k]),
        },
    )


def _n_model(load: float) -> Case:
    """An event is the change in each class."""

    def rates(jobs: Any, may_help: Any, change: Any) -> Any:
        helps = may_help * (jobs[0] >= 2)
        served = np.minimum(jobs[0], 1) + helps / 2, np.minimum(jobs[1], 1) * (1 - helps)
        coming = 1.3 * load * (change[0] > 0) + 0.4 * load * (change[1] > 0)
        return coming + served[0] * (change[0] < 0) + served[1] * (change[1] < 0)

    def step(jobs: Any, _: Any, change: Any) -> Any:
        return jobs[0] + change[0], jobs[1] + change[1]

    return Case(
        _in_time(step, [0, 1], [(1, 0), (0, 1), (-1, 0), (0, -1)], [3, 1], chances=rates),
        {
            "threshold": lambda jobs: 1 if jobs[0] >= 12 or not jobs[1] else 0,
            "MaxWeight": lambda jobs: 1 if 3 * jobs[0] > 2 * jobs[1] else 0,
            "c-mu": lambda jobs: 1,
        },
    )


def _switch() -> Case:
    """Each step serves the two straight queues, or the two crossed ones."""

    def step(cells: Any, crosses: Any, coming: Any) -> Any:
        sent = 1 - crosses, crosses, crosses, 1 - crosses
        parts = zip(cells, sent, coming, strict=True)
        return tuple(n - np.minimum(n, out) + new for n, out, new in parts), sum(cells)

    events = {new: 0.35 ** sum(new) * 0.65 ** (4 - sum(new)) for new in product((0, 1), repeat=4)}
    return Case(
        {"step": step, "controls": [0, 1], "events": events, "start": (0, 0, 0, 0)},
        {"MaxWeight": lambda n: 1 if n[1] + n[2] > n[0] + n[3] else 0},
    )


def _ages() -> Case:
    """The age of each source's news grows by 1 a step, until a message of it gets through."""
    weights, gets_through = (1, 2, 4), np.array([0.9, 0.6, 0.5])

    def step(ages: Any, sender: Any, is_lost: Any) -> Any:
        kept = (age * ((sender != k) | (is_lost == 1)) for k, age in enumerate(ages))
        return tuple(age + 1 for age in kept), ages[0] + 2 * ages[1] + 4 * ages[2]

    def index(ages: Any, k: int) -> Any:
        chance = float(gets_through[k])
        return weights[k] * chance * ages[k] * (ages[k] + 2 / chance - 1)

    return Case(
        {
            "step": step,
            "controls": range(3),
            "events": [0, 1],
            "chances": lambda _, sender, is_lost: abs(is_lost - gets_through[sender]),
            "start": (1, 1, 1),
        },
        {
            "the oldest": lambda ages: ages.index(max(ages)),
            "Whittle's index": lambda ages: max(range(3), key=partial(index, ages)),
        },
    )


def _polling() -> Case:
    """The last coordinate is the queue at which the server stands."""

    def step(state: Any, aim: Any, event: Any) -> Any:
        *jobs, place = state
        for k, count in enumerate(jobs):
            yield count + (event == k) - ((event == 2) & (place == k) & (aim == k) & (count > 0))
        yield place + (event == 3) * (aim - place)

    def exhaustive(state: Any) -> Any:
        place = state[2]
        here, there = (state[1], state[0]) if place else state[:2]
        return 1 - place if there and not here else place

    events = {0: 0.3, 1: 0.3, 2: 1, 3: 2}
    return Case(_in_time(step, [0, 1], events, [2, 1, 0]), {"exhaustive": exhaustive})


def _without_promises(model: Callable[[], open_models.OpenModel]) -> Case:
    return Case(model().keywords, model().rules)


CASES: dict[str, Callable[[], Case]] = {
    "criss-cross": criss_cross,
    "two servers": partial(_servers, 1.8, 1, 1),
    "three servers": partial(_servers, 1.4, 1, 0.5, 0.25),
    "N-model at 0.95": partial(_n_model, 0.95),
    "N-model at 0.7": partial(_n_model, 0.7),
    "four queues": partial(_two_lines, 0.08, 0.28, 0.24),
    "Rybko-Stolyar": partial(_two_lines, 1, 6, 1.5),
    "switch": _switch,
    "ages": _ages,
    "call centre": partial(_without_promises, open_models.call_centre),
    "plant": partial(_without_promises, open_models.plant),
    "polling": _polling,
}
