"""The benchmark's models as events, for localmdp and for the other solvers alike.

Each is the keywords of an EventModel. A finite one also has `box`: the least value of a coordinate,
and how many values each takes.
"""

from fractions import Fraction
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np
import yaml
from scipy import stats

import localmdp

Keywords = dict[str, Any]


def stock(
    lead_time: int, penalty: float, most_order: int, most_in_all: int, most_demand: int
) -> Keywords:
    """Lost sales, with a demand of 5 in the mean and a holding cost of 1."""

    def step(state: Any, order: Any, demand: Any) -> Any:
        surplus = state[0] - demand
        kept = np.maximum(surplus, 0)
        queue = [*state[1:], order]
        return (kept + queue[0], *queue[1:]), kept + penalty * (kept - surplus)

    return {
        "step": step,
        "controls": range(most_order + 1),
        "events": localmdp.outcomes(stats.poisson(5), at_most=most_demand),
        "start": (0,) * lead_time,
        "allowed": lambda state, order: sum(state, order) <= most_in_all,
        "box": (0, [most_in_all + 1, *[most_order + 1] * (lead_time - 1)]),
    }


def lost_sales(lead_time: int, penalty: float = 4) -> Keywords:
    """Zipkin's model, within Morton's caps."""
    caps = (int(stats.poisson(5 * k).ppf(penalty / (penalty + 1))) for k in (1, lead_time + 1))
    return stock(lead_time, penalty, next(caps), next(caps), 25) | {"criterion": "average"}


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
        "box": (-4, [4 * lead_time + 9, *[9] * (lead_time - 1)]),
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
        "box": (0, [most + 1] * life),
    }


def _network(classes: list[dict[str, Any]], limit: int | None) -> Keywords:
    """A control is the class that each station serves. No station idles while it has work."""
    count, names = len(classes), [each["name"] for each in classes]
    stations = [
        [k for k in range(count) if classes[k]["station"] == name]
        for name in sorted({each["station"] for each in classes})
    ]
    station_of = {k: s for s, own in enumerate(stations) for k in own}
    # Event k is an arrival to class k, event count + k a service of it, and the last one is none.
    chances = [
        float(Fraction(str(each.get(key, 0)))) for key in ("arrival", "service") for each in classes
    ]
    events = {k: chance for k, chance in enumerate([*chances, 1 - sum(chances)]) if chance > 1e-9}

    def step(jobs: Any, served: Any, event: Any) -> Any:
        room = limit is None or sum(jobs) < limit
        after = [jobs[k] + ((event == k) & room) if k in events else jobs[k] for k in range(count)]
        for k, each in enumerate(classes):
            done = (event == count + k) & (served[station_of[k]] == k) & (jobs[k] > 0)
            after[k] = after[k] - done
            if "next" in each:
                after[names.index(each["next"])] = after[names.index(each["next"])] + done
        return after, sum(jobs)

    def allowed(jobs: Any, served: Any) -> Any:
        busy = sum((served[station_of[k]] == k) & (jobs[k] > 0) for k in range(count))
        resting = sum(
            (served[s] == own[0]) & (sum(jobs[k] for k in own) == 0)
            for s, own in enumerate(stations)
        )
        return busy + resting == len(stations)

    model = {
        "step": step,
        "controls": list(product(*stations)),
        "events": events,
        "start": (0,) * count,
        "allowed": allowed,
    }
    if limit is None:
        return model | {"cost_range": (0, None), "cost_growth": 1, "marginals": (0, 100)}
    return model | {"box": (0, [limit + 1] * count)}


def _machines(instance: dict[str, Any], limit: int) -> Keywords:
    """Control k replaces machine k, and event k wears it. The last ones do neither."""
    costs, wear = np.array(instance["level_costs"]), instance["wear"]

    def step(levels: Any, replaced: Any, worn: Any) -> Any:
        kept = [level * (replaced != k) for k, level in enumerate(levels)]
        room = sum(kept) < limit
        after = [x + ((worn == k) & room & (x + 1 < len(costs))) for k, x in enumerate(kept)]
        return after, sum(costs[x] for x in kept) + instance["replacement_cost"] * (
            replaced < len(wear)
        )

    return {
        "step": step,
        "controls": range(len(wear) + 1),
        "events": dict(enumerate([*wear, 1 - sum(wear)])),
        "start": (0,) * len(wear),
        "allowed": lambda levels, replaced: (
            sum((replaced == k) & (x == 0) for k, x in enumerate(levels)) == 0
        ),
        "box": (0, [len(costs)] * len(wear)),
    }


def shipped(file: str, limit: int | None = None) -> Keywords:
    """An instance of configs/instances, on the states whose numbers sum to at most the limit."""
    given = yaml.safe_load(Path(file).read_text())
    if given["model"] == "network":
        model = _network(given["classes"], limit)
    elif given["model"] == "replacement":
        model = _machines(given, limit or 10**9)
    else:
        caps = given["max_order"], limit or given["max_position"], given["demand"]["at_most"]
        model = stock(given["lead_time"], given["lost_sale_cost"], *caps)
    return model | {"alpha": given["alpha"]}


def three_legs(seats: int, steps: int) -> Keywords:
    """A request is for a run of legs, at a low or a high fare. A control opens runs to the low."""
    first, last = np.array([(a, b) for a in range(3) for b in range(a, 3)]).T

    def step(state: Any, opened: Any, request: Any) -> Any:
        run, fare = request
        uses = [(first[run] <= leg) & (leg <= last[run]) for leg in range(3)]
        fits = (state[0] >= uses[0]) & (state[1] >= uses[1]) & (state[2] >= uses[2])
        sold = fits & ((fare == 2) | ((fare == 1) & ((opened >> run) % 2 == 1)))
        price = fare * (100 + 80 * (last[run] - first[run]))
        return [state[leg] - (sold & uses[leg]) for leg in range(3)], sold * price

    requests = {(run, fare): (0.1, 0.04)[fare - 1] for run in range(6) for fare in (1, 2)}
    events = requests | {(0, 0): 0.16}
    return {
        "step": step,
        "controls": range(64),
        "events": events,
        "start": (seats,) * 3,
        "horizon": steps,
        "maximize": True,
        "box": (0, [seats + 1] * 3),
    }


def bins(steps: int, has_promise: bool) -> Keywords:
    """Items of size 2 or 3 go into bins of size 9, and waste is paid for.

    The state counts the open bins at each level from 2 to 8, and has the size of the next item. A
    control is the level of the bin that takes it, or 0 for a new one.
    """

    def step(state: Any, level: Any, size: Any) -> Any:
        filled = level + state[-1]
        counts = [state[k - 2] + (filled == k) - (level == k) for k in range(2, 9)]
        return (*counts, size), 9 * (level == 0) - state[-1]

    def allowed(state: Any, level: Any) -> Any:
        is_open = sum((level == k) & (state[k - 2] > 0) for k in range(2, 9)) + (level == 0) > 0
        return is_open & (level + state[-1] <= 9)

    return {
        "step": step,
        "controls": [0, *range(2, 8)],
        "events": {2: 0.8, 3: 0.2},
        "start": (*[0] * 7, 2),
        "allowed": allowed,
        "horizon": steps,
        "cost_range": (-3, 7) if has_promise else None,
    }


def _by_rates(rates: list[float]) -> dict[int, float]:
    return {event: rate / sum(rates) for event, rate in enumerate(rates)}


def line(rates: list[float], room: int, criterion: Keywords) -> Keywords:
    """Queues in tandem. The first server may rest, as a job costs more in each later queue.

    The rates are that of arrivals, and then each server's. Under the total, it starts half full and
    ends when it is empty.
    """
    count, ends = len(rates) - 1, criterion.get("criterion") == "total"

    def step(jobs: Any, works: Any, event: Any) -> Any:
        moves = [(event == 0) & (jobs[0] < room)]
        moves += [
            (event == k + 1) & (jobs[k] > 0) & (k + 1 == count or jobs[k + 1] < room)
            for k in range(count)
        ]
        moves[1] = moves[1] & ((works == 1) | (jobs[1] == 0))
        return [jobs[k] + moves[k] - moves[k + 1] for k in range(count)], sum(
            (k + 1) * x for k, x in enumerate(jobs)
        )

    start = (room // 2 * ends,) * count
    model = {
        "step": step,
        "controls": [1, 0],
        "events": _by_rates(rates),
        "start": start,
        "box": (0, [room + 1] * count),
    }
    return model | criterion | ({"allowed": lambda jobs, _: sum(jobs) > 0} if ends else {})


def n_model(room: int) -> Keywords:
    """Each of two queues has a server. The second helps a long first queue, or when it is free."""

    def step(jobs: Any, _: Any, event: Any) -> Any:
        helps = jobs[0] > np.where(jobs[1] == 0, 1, 11)
        first = (event == 0) * 1 - (event == 2) - ((event == 3) & helps)
        second = (event == 1) * 1 - ((event >= 3) & ~helps)
        return (np.clip(jobs[0] + first, 0, room), np.clip(jobs[1] + second, 0, room)), 3 * jobs[
            0
        ] + jobs[1]

    events = _by_rates([1.235, 0.38, 1, 0.5, 0.5])
    return {
        "step": step,
        "controls": [0],
        "events": events,
        "start": (0, 0),
        "criterion": "average",
        "box": (0, [room + 1] * 2),
    }


def oldest_first(most: int) -> Keywords:
    """The ages of three sources. The oldest sends, and gets through with 0.9, 0.6 or 0.5."""

    def step(ages: Any, _: Any, luck: Any) -> Any:
        sender = np.argmax(np.stack(np.broadcast_arrays(*ages)), axis=0)
        after = [
            np.minimum(age + 1, most) * ((sender != k) | (luck >= 3 - k))
            for k, age in enumerate(ages)
        ]
        return after, 7 + ages[0] + 2 * ages[1] + 4 * ages[2]

    events = _by_rates([5, 1, 3, 1])
    return {
        "step": step,
        "controls": [0],
        "events": events,
        "start": (0, 0, 0),
        "criterion": "average",
        "box": (0, [most + 1] * 3),
    }


def two_modes(room: int) -> Keywords:
    """A queue with a dear fast service, whose arrivals double in one of two lasting modes."""

    def step(state: Any, fast: Any, event: Any) -> Any:
        jobs, busy = state
        change = 1 * (event <= busy) - ((event == 2) | ((event == 3) & (fast == 1)))
        return (np.clip(jobs + change, 0, room), busy ^ (event == 4)), jobs + 20 * fast

    events = _by_rates([0.5, 0.5, 0.6, 0.41, 1e-6])
    return {
        "step": step,
        "controls": [0, 1],
        "events": events,
        "start": (0, 0),
        "criterion": "average",
        "box": (0, [room + 1, 2]),
    }


def grid(side: int, criterion: Keywords) -> Keywords:
    """A slippery walk over random costs, from one corner of a square to the other."""
    costs = 1 + np.random.default_rng(1).random((side, side))
    across, down = np.array([1, 0, -1, 0]), np.array([0, 1, 0, -1])

    def step(cell: Any, aim: Any, slip: Any) -> Any:
        way = (aim + slip) % 4
        return (
            np.clip(cell[0] + across[way], 0, side - 1),
            np.clip(cell[1] + down[way], 0, side - 1),
        ), costs[cell[0], cell[1]]

    return criterion | {
        "step": step,
        "controls": range(4),
        "events": _by_rates([7, 1, 1, 1]),
        "start": (0, 0),
        "allowed": lambda cell, _: cell[0] + cell[1] < 2 * side - 2,
        "cost_range": (0, 2),
        "box": (0, [side] * 2),
    }


def model_of(keywords: Keywords) -> localmdp.EventModel:
    return localmdp.EventModel(**{key: value for key, value in keywords.items() if key != "box"})
