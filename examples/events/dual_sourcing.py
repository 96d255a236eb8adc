"""A slow supplier and a dear, fast one. How good is the best dual-index rule?"""

from itertools import product
from typing import Any, NamedTuple

import numpy as np

import localmdp

HOLDING, BACKLOG, PREMIUM = 5, 495, 20
MOST_IN_ALL = 16


class Stock(NamedTuple):
    net: Any  # Below 0, it is a backlog.
    next_week: Any
    week_after: Any


class Orders(NamedTuple):
    slow: Any  # It takes three weeks.
    fast: Any  # It arrives at once.


def step(stock: Stock, orders: Orders, demand: Any) -> tuple[Stock, Any]:
    net = stock.net + orders.fast - demand
    cost = PREMIUM * orders.fast + np.where(net > 0, HOLDING * net, -BACKLOG * net)
    return Stock(net + stock.next_week, stock.week_after, orders.slow), cost


def allowed(stock: Stock, orders: Orders) -> Any:
    """A backlog is made up for at once."""
    return (stock.net + orders.fast >= 0) & (sum(stock) + sum(orders) <= MOST_IN_ALL)


def dual_index(fast_level: int, slow_level: int) -> localmdp.Batched:
    """Each supplier tops up all that will have arrived by the time that its own order does."""

    def orders(states: Any) -> Orders:
        fast = np.maximum(fast_level - states[:, 0], 0)
        return Orders(np.clip(slow_level - states.sum(axis=1) - fast, 0, 4), fast)

    return localmdp.batched(orders)


model = localmdp.EventModel(
    step,
    controls=[Orders(*pair) for pair in product(range(5), range(9))],
    events=dict.fromkeys(range(5), 0.2),
    start=Stock(0, 0, 0),
    allowed=allowed,
    criterion="average",
)
rules = {f"levels {a} and {b}": dual_index(a, b) for a in (3, 4, 5) for b in range(9, 14)}
print(localmdp.rank(model, rules, gap="0.01%"))
