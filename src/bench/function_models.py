"""The benchmark's models as plain functions. Each is the keywords of a Model.

Here the function's own time is what localmdp is held against, so they are written as a user would.
"""

from collections.abc import Iterator
from itertools import product
from math import exp, factorial, hypot
from typing import Any

Keywords = dict[str, Any]
State = tuple[int, ...]
Control = tuple[Any, float, list[tuple[float, Any]]]

DEMAND = [exp(-5) * 5**k / factorial(k) for k in range(20)]
DEMAND.append(1 - sum(DEMAND))
SERVICE = (0.12, 0.12, 0.28, 0.28)
NEXT = (1, None, 3, None)


FARES = (0.01, 8), (0.03, 16), (0.07, 24), (0.14, 31)  # The chance of a sale, and the mean takings.


def lost_sales() -> Keywords:
    """As the shipped instance. It has about 100 transitions a state."""

    def controls(state: State) -> Iterator[Control]:
        stock, arriving, *later = state
        cost = sum(chance * max(stock - k, 9 * (k - stock)) for k, chance in enumerate(DEMAND))
        sales = [*DEMAND[:stock], sum(DEMAND[stock:])]
        for order in range(min(12, 45 - sum(state)) + 1):
            after = [
                (chance, (stock - k + arriving, *later, order)) for k, chance in enumerate(sales)
            ]
            yield order, cost, after

    return {"controls": controls, "start": (0,) * 4, "alpha": 0.99, "cost_range": (0, 46)}


def zipkin(lead_time: int, most_in_all: int) -> Keywords:
    """Lost sales with a penalty of 4, and with a successor for each demand."""

    def controls(state: State) -> Iterator[Control]:
        stock, arriving, *later = state
        cost = sum(chance * max(stock - k, 4 * (k - stock)) for k, chance in enumerate(DEMAND))
        stocks = [(chance, max(stock - k, 0) + arriving) for k, chance in enumerate(DEMAND)]
        for order in range(8):
            if sum(state) + order <= most_in_all:
                yield order, cost, [(chance, (held, *later, order)) for chance, held in stocks]

    return {"controls": controls, "start": (0,) * lead_time, "criterion": "average"}


def four_queues() -> Keywords:
    """As the shipped instance. It has about 15 transitions a state."""

    def controls(jobs: State) -> Iterator[Control]:
        def moved(source: int | None, target: int | None) -> State:
            return tuple(count - (k == source) + (k == target) for k, count in enumerate(jobs))

        idle: list[int | None] = [None]
        waiting = ([k for k in station if jobs[k]] or idle for station in ((0, 3), (1, 2)))
        for served in product(*waiting):
            events = [(0.08, moved(None, 0)), (0.08, moved(None, 2))]
            events += [(SERVICE[k], moved(k, NEXT[k])) for k in served if k is not None]
            yield served, sum(jobs), [*events, (1 - sum(chance for chance, _ in events), jobs)]

    promises = {"cost_range": (0, None), "cost_growth": 1}
    return {"controls": controls, "start": (0,) * 4, "alpha": 0.99, **promises}


def admission(criterion: Keywords, has_marginals: bool = False) -> Keywords:
    """The README's queue."""

    def controls(n: int) -> Iterator[Control]:
        yield "admit", n, [(0.45, n + 1), (0.55, max(n - 1, 0))]
        yield "reject", n + 18, [(0.45, n), (0.55, max(n - 1, 0))]

    promises: Keywords = {"cost_range": (0, None), "cost_growth": 1}
    return (
        {"controls": controls, "start": 0}
        | criterion
        | ({"marginals": (0, None)} if has_marginals else promises)
    )


def two_speeds(load: float, room: int | None = None) -> Keywords:
    """Without a room, it has marginals and a cost of return."""

    def controls(n: int) -> Iterator[Control]:
        more = n + 1 if room is None else min(n + 1, room)
        for speed, price in (0.8, 0), (1, 5):
            yield speed, n + price, [(load, more), (speed * (n > 0), max(n - 1, 0))]

    def hints(n: int) -> Keywords:
        return {"like": [{"state": 0, "upper": 10 / (1 - load) ** 2 * n * (n + 20)}]}

    promises = {"marginals": (0, None), "hints": hints} if room is None else {}
    return {"controls": controls, "start": 0, "rates": True, "criterion": "average", **promises}


def two_servers() -> Keywords:
    """A fast server, and a slow one that is used only if that pays. A step is 1/2.35 of a unit."""
    rate = 2.35 + 1e-6

    def controls(state: State) -> Iterator[Control]:
        waiting, slow = state
        choices = {"wait": state} | ({"slow": (waiting - 1, 1)} if waiting and not slow else {})
        for name, (n, busy) in choices.items():
            events = [(1.15, (n + 1, busy)), (1.0, (max(n - 1, 0), busy)), (0.2, (n, 0))]
            yield name, (waiting + slow) / rate, [(each / 2.35, to) for each, to in events]

    promises = {"cost_range": (0, None), "cost_growth": 1 / rate}
    return {"controls": controls, "start": (0, 0), "alpha": 2.35 / rate, **promises}


def redundant(parts: int) -> Keywords:
    """Each part fails at a rate of 1e-4, and one at a time is repaired at a rate of 2."""

    def controls(failed: int) -> Iterator[Control]:
        if failed < parts:
            repair = [(2.0, failed - 1)] if failed else []
            yield "repair", 1, [(1e-4 * (parts - failed), failed + 1), *repair]

    return {"controls": controls, "start": 0, "rates": True, "criterion": "total"}


def one_leg(steps: int) -> Keywords:
    def controls(seats: int) -> Iterator[Control]:
        for opened, (sells, earns) in enumerate(FARES):
            yield opened, earns * (seats > 0), [(sells, max(seats - 1, 0)), (1 - sells, seats)]

    return {"controls": controls, "start": 100, "horizon": steps, "maximize": True}


def seats_by_day() -> Keywords:
    """The day is in the state, so there is no cycle."""

    def controls(state: State) -> Iterator[Control]:
        day, seats = state
        for sells, earns in FARES if day < 1000 and seats else ():
            yield sells, earns, [(sells, (day + 1, seats - 1)), (1 - sells, (day + 1, seats))]

    return {
        "controls": controls,
        "start": (0, 100),
        "alpha": 1 - 1e-9,
        "cost_range": (0, 31),
        "maximize": True,
    }


def racetrack(size: int = 68) -> Keywords:
    """Three quarters of a ring. It has no promise, so all its states are explored."""
    middle = size // 2
    cells = {
        (x, y)
        for x, y in product(range(size), repeat=2)
        if size / 4 < hypot(x - middle, y - middle) < size / 2 and (x <= middle or y <= middle)
    }
    start = middle, size * 7 // 8, 0, 0

    def moved(x: int, y: int, dx: int, dy: int) -> tuple[int, ...]:
        length = max(abs(dx), abs(dy))
        for part in range(1, length + 1):
            place = x + round(dx * part / length), y + round(dy * part / length)
            if place not in cells:
                return start
            if place[1] == middle < place[0]:
                return ()
        return x + dx, y + dy, dx, dy

    def controls(car: State) -> Iterator[Control]:
        if car:
            x, y, dx, dy = car
            slipped = moved(*car)
            for ax, ay in product((-1, 0, 1), repeat=2):
                yield (ax, ay), 1, [(0.9, moved(x, y, dx + ax, dy + ay)), (0.1, slipped)]

    return {"controls": controls, "start": start, "criterion": "total"}
