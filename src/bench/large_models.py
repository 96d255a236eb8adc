"""Three models of perishable stock from the literature, as the keywords of an EventModel."""

from collections.abc import Iterable, Sequence
from itertools import product
from typing import Any

import numpy as np
from event_models import Keywords, lost_sales
from scipy import stats

import localmdp

__all__ = ["blood_bank", "lost_sales", "perishable_with_lead_time", "two_products"]


def _served(shelves: Iterable[Any], demand: Any) -> tuple[list[Any], Any]:
    """What is left on each shelf if they are emptied in turn, and the demand that is not met."""
    left = []
    for units in shelves:
        taken = np.minimum(units, demand)
        left.append(units - taken)
        demand = demand - taken
    return left, demand


def _oldest_first(stock: Sequence[Any], demand: Any) -> tuple[list[Any], Any]:
    """For a stock by age, with the freshest first."""
    left, unmet = _served(stock[::-1], demand)
    return left[::-1], unmet


def perishable_with_lead_time(life: int, lead_time: int) -> Keywords:
    """De Moor and others'. Customers take the freshest. The orders on their way come first."""

    def step(state: Any, order: Any, demand: Any) -> Any:
        (*kept, spoilt), unmet = _served(state[-life:], demand)
        return (order, *state[:-life], *kept), 3 * order + sum(kept) + 7 * spoilt + 5 * unmet

    return {
        "step": step,
        "controls": range(11),
        "events": localmdp.outcomes(stats.gamma(4), at_most=100),
        "start": (0,) * (lead_time - 1 + life),
        "alpha": 0.99,
    }


def _chances_of_sales(most: tuple[int, int], means: tuple[float, float]) -> Any:
    """By the two stocks, and then by the two sales."""
    count = np.arange(160)
    first, second = (stats.poisson(mean).pmf(count) for mean in means)
    halved = stats.binom.pmf(count[None, :], count[:, None], 0.5)
    chances = np.zeros((most[0] + 1, most[1] + 1) * 2)
    for held in range(most[1] + 1):
        # By the sales of the second product: the chances of the whole demand for the first.
        demands = [second[sold] * first for sold in range(held)]
        demands.append(np.convolve(second[held:] @ halved[: len(count) - held], first))
        for (sold, demand), stock in product(enumerate(demands), range(most[0] + 1)):
            chances[stock, held, :stock, sold] = demand[:stock]
            chances[stock, held, stock, sold] = demand[stock:].sum()
    return chances


def two_products(life: int) -> Keywords:
    """Hendrix and others'. Half of those who miss the second product ask for the first."""
    orders = 20, 4
    sales = _chances_of_sales((life * orders[0], life * orders[1]), (7, 3))

    def step(state: Any, order: Any, sold: Any) -> Any:
        after = []
        for k, stock in enumerate((state[:life], state[life:])):
            after += [order[k], *_oldest_first(stock, sold[k])[0][:-1]]
        return after, sum(sold) - sum(order) / 2

    return {
        "step": step,
        "controls": list(product(range(orders[0] + 1), range(orders[1] + 1))),
        "events": list(np.ndindex(sales.shape[2:])),
        "chances": lambda state, _, sold: sales[sum(state[:life]), sum(state[life:]), *sold],
        "start": (0,) * (2 * life),
        "criterion": "average",
        "maximize": True,
    }


# By weekday: the size and the mean of the demand, which is negative binomial.
_DEMANDS = (3.5, 5.7), (11, 6.9), (7.2, 6.5), (11.1, 6.2), (5.9, 5.8), (5.5, 3.3), (2.2, 3.4)
# By the shelf life: the log odds of each age at which a unit arrives, with the freshest first.
_AGES = {3: (0.5, 1, 0), 4: (1, 2, 1.5, 0), 5: (1.6, 2.8, 2.6, 1.6, 0)}


def blood_bank(life: int, most: int = 20) -> Keywords:
    """Mirjalili's platelets. An order arrives at once, with random ages. Then the demand comes."""
    deliveries = [ages for ages in np.ndindex((most + 1,) * life) if sum(ages) <= most]
    odds = np.exp(_AGES[life])
    of_ages = stats.multinomial.pmf(
        deliveries[1:], np.sum(deliveries[1:], axis=1), odds / odds.sum()
    )
    by_delivery = np.concatenate([[1], of_ages])[None, None, :]
    by_day = [localmdp.outcomes(stats.nbinom(n, n / (n + mean)), most) for n, mean in _DEMANDS]
    demands = np.array([list(day.values()) for day in by_day])

    def deliver(state: Any, order: Any, units: Any) -> Any:
        day, *stock = state
        shelves = (
            np.minimum(held + new, most) for held, new in zip([0, *stock], units, strict=True)
        )
        return (day, *shelves), np.where(order > 0, 10, 0)

    def transfuse(state: Any, demand: Any) -> Any:
        day, *stock = state
        left, unmet = _oldest_first(stock, demand)
        return ((day + 1) % 7, *left[:-1]), sum(left) + 5 * left[-1] + 20 * unmet

    return {
        "step": deliver,
        "controls": range(most + 1),
        "events": deliveries,
        "chances": lambda _, order, units: by_delivery * (sum(units) == order),
        "then": [localmdp.Stage(transfuse, range(most + 1), lambda state, k: demands[state[0], k])],
        "start": (0,) * life,
        "alpha": 0.95,
    }
