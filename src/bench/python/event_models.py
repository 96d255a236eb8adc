"""Models as events, for localmdp and for the baselines. Each is the keywords of an EventModel."""

from itertools import product
from typing import Any

import numpy as np
from scipy import stats

import localmdp

Keywords = dict[str, Any]


def lost_sales(lead_time: int, penalty: float = 4) -> Keywords:
    """Zipkin's model, within Morton's caps."""
    share = penalty / (penalty + 1)
    most_in_all = stats.poisson(5 * (lead_time + 1)).ppf(share)

    def step(state: Any, order: Any, demand: Any) -> Any:
        surplus = state[0] - demand
        kept = np.maximum(surplus, 0)
        queue = [*state[1:], order]
        return (kept + queue[0], *queue[1:]), kept + penalty * (kept - surplus)

    return {
        "step": step,
        "controls": range(int(stats.poisson(5).ppf(share)) + 1),
        "events": localmdp.outcomes(stats.poisson(5), at_most=25),
        "start": (0,) * lead_time,
        "allowed": lambda state, order: sum(state, order) <= most_in_all,
        "criterion": "average",
    }


def dual_sourcing(lead_time: int) -> Keywords:
    """A control is a slow order and a fast one, which arrives at once and costs 5 a unit more."""

    def step(state: Any, orders: Any, demand: Any) -> Any:
        level = state[0] + orders[1] - demand
        queue = [*state[1:], orders[0]]
        cost = 5 * orders[1] + np.maximum(5 * level, -495 * level)
        return (level + queue[0], *queue[1:]), cost

    def allowed(state: Any, orders: Any) -> Any:
        position = sum(state) + orders[0] + orders[1]
        return (orders[1] >= -state[0]) & (position <= 4 * lead_time + 4)

    return {
        "step": step,
        "controls": list(product(range(5), range(9))),
        "events": localmdp.outcomes(stats.randint(0, 5)),
        "start": (0,) * lead_time,
        "allowed": allowed,
        "criterion": "average",
    }


def perishable(life: int, most: int = 10) -> Keywords:
    """The stock by age, the freshest first. The oldest is sold first."""

    def step(state: Any, order: Any, demand: Any) -> Any:
        kept: list[Any] = []
        for units in state[::-1]:
            sold = np.minimum(units, demand)
            demand = demand - sold
            kept.insert(0, units - sold)
        spoilt = kept.pop()
        return (order, *kept), 3 * order + (5 * demand + 7 * spoilt + sum(kept))

    return {
        "step": step,
        "controls": range(most + 1),
        "events": localmdp.outcomes(stats.gamma(4), at_most=40),
        "start": (0,) * life,
        "alpha": 0.99,
    }


def four_queues() -> Keywords:
    """As configs/instances/four-queues.yaml. A control is the class that each station serves."""
    arrivals, serves = np.array([0, 2, -1, -1, -1, -1, -1]), np.array([-1, -1, 0, 1, 2, 3, -1])

    def step(jobs: Any, classes: Any, event: Any) -> Any:
        station = classes[0], classes[1], classes[1], classes[0]
        done = [(serves[event] == k) & (station[k] == k) & (jobs[k] > 0) for k in range(4)]
        came = arrivals[event] == 0, done[0], arrivals[event] == 2, done[2]
        return [jobs[k] + came[k] - done[k] for k in range(4)], sum(jobs)

    return {
        "step": step,
        "controls": list(product((0, 3), (1, 2))),
        "events": dict(enumerate([0.08, 0.08, 0.12, 0.12, 0.28, 0.28, 0.04])),
        "start": (0,) * 4,
        "alpha": 0.99,
        "cost_range": (0, None),
        "cost_growth": 1,
        "marginals": (0, 100),
    }
