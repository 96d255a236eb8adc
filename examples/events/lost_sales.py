"""Orders take four weeks, and unmet demand is lost. How good is the best capped base-stock rule?"""

from typing import Any

import numpy as np
from scipy import stats

import localmdp

LEAD_TIME, HOLDING, PENALTY = 4, 1, 4
MOST_ORDER, MOST_IN_ALL = 7, 29  # Morton showed that no optimal policy goes beyond these.


def step(state: Any, order: Any, demand: Any) -> Any:
    """A state is the stock on hand, and then the orders on their way, the oldest first."""
    on_hand, coming = state[0], [*state[1:], order]
    sold = np.minimum(on_hand, demand)
    cost = HOLDING * (on_hand - sold) + PENALTY * (demand - sold)
    return (on_hand - sold + coming[0], *coming[1:]), cost


def capped_base_stock(level: int, cap: int) -> localmdp.Batched:
    return localmdp.batched(lambda states: np.clip(level - states.sum(axis=1), 0, cap))


model = localmdp.EventModel(
    step,
    controls=range(MOST_ORDER + 1),
    events=localmdp.outcomes(stats.poisson(5), at_most=30),
    start=(0,) * LEAD_TIME,
    allowed=lambda state, order: sum(state) + order <= MOST_IN_ALL,
    criterion="average",
)
rules = {
    f"level {level}, cap {cap}": capped_base_stock(level, cap)
    for level in range(23, 29)
    for cap in (4, 5, 6)
}
print(localmdp.rank(model, rules, gap="0.01%"))
