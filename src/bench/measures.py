"""Jobs about measures, limits and simulations."""

import time
from typing import Any

import event_models
import numpy as np
import open_models
from event_models import Keywords, model_of
from job import Work

import localmdp
from localmdp import per_event

# Dai and Gluzman's six classes: each one's station, rate of service and next class.
STATIONS, SERVICES, FOLLOWS = (
    [0, 0, 0, 1, 1, 1],
    [1 / 8, 1 / 2, 1 / 4, 1 / 6, 1 / 7, 1],
    [3, 4, 5, 1, -1, -1],
)
ARRIVALS = [9 / 140, 0, 9 / 140, 0, 0, 0]


def _with_cost(result: Any) -> Keywords:
    return {**result.value._asdict(), "states": result.states, "status": result.status}


def lost_sales(has_measures: bool) -> Work:
    keywords = event_models.lost_sales(4)
    most = keywords["controls"][-1]
    rule = localmdp.vectorized(lambda state: np.clip(25 - sum(state), 0, most))
    measures: Keywords = {
        "sold": per_event(lambda state, _, demand: np.minimum(state[0], demand)),
        "asked": per_event(lambda state, _, demand: demand),
        "short": per_event(lambda state, _, demand: demand > state[0]),
        "on hand": lambda state, _: state[0],
        "ordered": lambda _, order: order,
    }
    if has_measures:
        return lambda: _with_cost(localmdp.measure(model_of(keywords), rule, measures, gap=1e-4))
    return lambda: localmdp.bound(model_of(keywords), rule, gap=1e-4)


def two_servers(is_distribution: bool) -> Work:
    case = open_models.two_servers()
    keywords, (rule,) = case.keywords | {"criterion": "average"}, case.rules.values()
    if is_distribution:
        return lambda: _with_cost(localmdp.distribution(model_of(keywords), rule, sum, gap=1e-6))
    return lambda: localmdp.bound(model_of(keywords), rule, gap=1e-6)


def age(may_repeat: bool) -> Work:
    """A message that is sent again is older, but more likely to get through."""

    def controls(state: tuple[int, int]) -> Any:
        now, tries = state
        older, lost = min(now + 1, 100), 0.5 ** (tries + 1)
        yield "idle", now, [(1, (older, 0))]
        yield "new", now, [(0.5, (1, 0)), (0.5, (older, 1))]
        if tries and may_repeat:
            yield "again", now, [(1 - lost, (tries + 1, 0)), (lost, (older, (tries + 1) % 4))]

    limit = localmdp.at_most(lambda _, control: control != "idle", 0.35)
    return lambda: localmdp.solve(
        localmdp.Model(controls, start=(1, 0), criterion="average"), subject_to=[limit], gap=1e-4
    )


def perishable(has_limit: bool) -> Work:
    keywords = event_models.perishable(4)
    spare = per_event(lambda state, _, demand: np.minimum(sum(state), demand) - 0.95 * demand)
    limits = [localmdp.at_least(spare, 0)]
    if has_limit:
        return lambda: localmdp.solve(model_of(keywords), subject_to=limits, gap=1e-3)
    return lambda: localmdp.solve(model_of(keywords), gap=1e-3)


def six_classes(file: str, steps: int) -> Work:
    classes = ", ".join(
        f"{{name: c{k}, station: s{STATIONS[k]}, arrival: {ARRIVALS[k]}, service: {SERVICES[k]}, "
        f"holding_cost: 1{f', next: c{FOLLOWS[k]}' if FOLLOWS[k] >= 0 else ''}}}"
        for k in range(6)
    )
    settings = {"classes": f"[{classes}]", "priorities": "{last: [c5, c4, c3, c2, c1, c0]}"}

    def work() -> Keywords:
        run = localmdp.simulate(localmdp.load(file, settings=settings), "last", steps=steps)
        return {"states": run.states, "low": run.low, "high": run.high}

    return work


def six_classes_without_preemption(steps: int) -> Work:
    """The last two coordinates are the class that each station has begun to serve, or -1."""

    def step(state: Any, _: Any, event: Any) -> Any:
        joined = np.array([*FOLLOWS, 0, 2])[event]
        jobs = [state[k] - (event == k) + (joined == k) for k in range(6)]
        for own, first in zip(state[6:], (0, 3), strict=True):
            last = np.maximum.reduce(
                [np.where(jobs[k] > 0, k, -1) for k in range(first, first + 3)]
            )
            jobs.append(np.where((own < 0) | (own == event), last, own))
        return tuple(jobs), 0

    def rates(state: Any, _: Any, event: Any) -> Any:
        may_happen = (event >= 6) | (state[6] == event) | (state[7] == event)
        return may_happen * np.array([*SERVICES, ARRIVALS[0], ARRIVALS[2]])[event]

    def work() -> Keywords:
        model = localmdp.EventModel(
            step,
            [0],
            range(8),
            (0, 0, 0, 0, 0, 0, -1, -1),
            chances=rates,
            rates=True,
            cost_rate=lambda state, _: sum(state[:6]),
            criterion="average",
        )
        run = localmdp.simulate(model, localmdp.vectorized(lambda _: 0), steps=steps)
        return {"states": run.states, "low": run.low, "high": run.high}

    return work


def six_classes_in_numpy(steps: int) -> Work:
    """It makes a share of the steps, in 1,000 runs side by side, and gives the time for all."""
    runs, made = np.arange(1000), 2000
    follows = np.array(FOLLOWS)

    def work() -> Keywords:
        draw, began = np.random.default_rng(0), time.perf_counter()
        jobs, rates = np.zeros((1000, 7), int), np.zeros((1000, 8))  # The last class has left.
        rates[:, 6:] = ARRIVALS[0]
        paid = elapsed = 0
        for _ in range(made):
            waits = jobs[:, :6] > 0
            for k in 0, 3:
                waits[:, k] &= ~(waits[:, k + 1] | waits[:, k + 2])
                waits[:, k + 1] &= ~waits[:, k + 2]
            rates[:, :6] = waits * SERVICES
            ends = rates.cumsum(axis=1)
            paid, elapsed = paid + jobs[:, :6].sum(axis=1) / ends[:, -1], elapsed + 1 / ends[:, -1]
            event = (ends < (draw.random(1000) * ends[:, -1])[:, None]).sum(axis=1)
            jobs[runs, np.minimum(event, 6)] -= 1
            jobs[runs, np.append(follows, [0, 2])[event]] += 1
        return {"seconds": (time.perf_counter() - began) * steps / (made * 1000)}

    return work
