"""Stock keeps for three days. Where should an order-up-to rule look at its age?"""

from functools import partial
from typing import Any, NamedTuple

import numpy as np
from scipy import stats

import localmdp

PRICE, SHORTAGE, WASTE, HOLDING = 3, 5, 7, 1
MOST_ORDER = 10


class Shelf(NamedTuple):
    fresh: Any
    day_old: Any
    last_day: Any


def step(shelf: Shelf, order: Any, demand: Any) -> tuple[Shelf, Any]:
    """The oldest units are sold first, and the order comes the next morning."""
    spoilt = np.maximum(shelf.last_day - demand, 0)
    short = np.maximum(demand - sum(shelf), 0)
    fresh = np.clip(sum(shelf) - demand, 0, shelf.fresh)
    day_old = np.clip(shelf.day_old + shelf.last_day - demand, 0, shelf.day_old)
    cost = PRICE * order + SHORTAGE * short + WASTE * spoilt + HOLDING * (fresh + day_old)
    return Shelf(order, fresh, day_old), cost


def up_to(level: int, shelf: Shelf) -> Any:
    return max(level - sum(shelf), 0)


model = localmdp.EventModel(
    step,
    controls=range(MOST_ORDER + 1),
    events=localmdp.outcomes(stats.gamma(4), at_most=40),
    start=Shelf(0, 0, 0),
    alpha=0.99,
)
rules = {f"up to {level}": partial(up_to, level) for level in range(MOST_ORDER + 1)}
best = localmdp.rank(model, rules, gap="0.01%")
print(best.sentence)
print(localmdp.improve(model, rules[best.best], changes=3, gap="0.01%"))
