"""Relative value iteration for Zipkin's model to 0.01 %, on a dense array, and tuned by hand.

It stores no transitions and proves nothing.
"""

import numpy as np
from job import Work
from numpy.typing import NDArray
from scipy import stats


def solve(lead_time: int, penalty: float) -> tuple[float, float]:
    share = penalty / (penalty + 1)
    orders = int(stats.poisson(5).ppf(share)) + 1
    stocks = int(stats.poisson(5 * (lead_time + 1)).ppf(share)) + 1
    stock = np.arange(stocks)
    leftover = stats.poisson(5).pmf(stock[:, None] - stock)
    leftover[:, 0] = stats.poisson(5).sf(stock - 1)
    costs = (1 + penalty) * (leftover @ stock) + penalty * (5 - stock)
    # The axes are the newest order, the older ones together, and the stock.
    pipeline = np.indices((orders,) * (lead_time - 1), dtype=np.int16).sum(0, dtype=np.int16)
    is_state = pipeline.reshape(orders, -1, 1) + stock < stocks
    values: NDArray[np.float64] = np.zeros(is_state.shape)
    best = np.empty((orders ** (lead_time - 2), orders, stocks))
    room = stocks - 1 - pipeline.reshape(-1, orders, 1) - stock
    while True:
        best[:] = np.inf
        for arriving in range(orders):
            moves = leftover[:, : stocks - arriving].T
            for order in range(orders):
                after = values[order, :, arriving:] @ moves
                least = best[:, arriving]
                np.minimum(least, after, out=least, where=room[:, arriving] >= order)
        updated = best.reshape(values.shape) + costs
        change = (updated - values)[is_state]
        if change.max() - change.min() <= 1e-4 * change.min():
            return change.min(), change.max()
        values = np.where(is_state, updated - updated[0, 0, 0], 0)


def lost_sales(lead_time: int, penalty: float) -> Work:
    return lambda: dict(zip(("lower", "upper"), solve(lead_time, penalty), strict=True))
