"""Stock keeps for three days. What does a rule waste, and what does a fill rate of 95 % cost?"""

from typing import Any

import numpy as np
from scipy import stats

import localmdp

PRICE, WASTE, HOLDING = 3, 7, 1


def step(shelf: Any, order: Any, demand: Any) -> Any:
    """The shelf has the freshest units first, and the oldest are sold first."""
    fresh = np.clip(sum(shelf) - demand, 0, shelf[0])
    day_old = np.clip(shelf[1] + shelf[2] - demand, 0, shelf[1])
    cost = PRICE * order + WASTE * wasted(shelf, order, demand) + HOLDING * (fresh + day_old)
    return (order, fresh, day_old), cost


def wasted(shelf: Any, order: Any, demand: Any) -> Any:
    return np.maximum(shelf[2] - demand, 0)


def sold(shelf: Any, order: Any, demand: Any) -> Any:
    return np.minimum(sum(shelf), demand)


def asked(shelf: Any, order: Any, demand: Any) -> Any:
    return demand


def beyond_the_target(shelf: Any, order: Any, demand: Any) -> Any:
    """Its mean is at least 0 just if the fill rate is at least 95 %."""
    return sold(shelf, order, demand) - 0.95 * demand


def up_to_twelve(shelf: Any) -> int:
    return int(np.clip(12 - sum(shelf), 0, 10))


model = localmdp.EventModel(
    step,
    controls=range(11),
    events=localmdp.outcomes(stats.gamma(4), at_most=40),
    start=(0, 0, 0),
    criterion="average",
)
measures = {each.__name__: localmdp.per_event(each) for each in (sold, asked, wasted)}
figures = localmdp.measure(model, up_to_twelve, measures)
print(figures)
print("Its fill rate lies in", figures.ratio("sold", "asked"))

limit = localmdp.at_least(localmdp.per_event(beyond_the_target), 0)
print(localmdp.compare(model, up_to_twelve, subject_to=[limit], gap="0.1%"))
