"""Written for release b9b7f92, which made results.pickle by `python program.py store`."""

import pickle
import sys
from pathlib import Path

import numpy as np

import localmdp


def step(stock, order, demand):
    left = np.maximum(stock + order - demand, 0)
    return left, left + 5 * np.maximum(demand - stock - order, 0) + 3 * (order > 0)


def shop(**criterion):
    return localmdp.EventModel(
        step,
        range(7),
        {0: 0.25, 1: 0.5, 3: 0.25},
        0,
        allowed=lambda stock, order: stock + order <= 6,
        **criterion,
    )


def up_to(level):
    return localmdp.batched(lambda stock: np.where(stock < 1, level - stock, 0))


forever, season = shop(criterion="average"), shop(horizon=5)
winding_down = localmdp.by_step(lambda step, stock: max(3 - stock, 0) if step < 3 else 0)

results = {
    "bound": localmdp.bound(forever, up_to(3), gap=1e-6),
    "rank": localmdp.rank(forever, {level: up_to(level) for level in range(1, 7)}, gap=1e-6),
    "compare": localmdp.compare(season, winding_down, gap=1e-6),
    "solve": localmdp.solve(season, gap=1e-6),
    "forever": localmdp.certify(forever),
    "season": localmdp.certify(season, winding_down),
}

if __name__ == "__main__" and sys.argv[1:] == ["store"]:
    (Path(__file__).parent / "results.pickle").write_bytes(pickle.dumps(results))
