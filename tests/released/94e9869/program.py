"""A program against the API of release 94e9869. With `store`, it writes what that release stored."""

import math
import pickle
import sys
from pathlib import Path

import numpy as np

import localmdp

HERE = Path(__file__).parent


def controls(n):
    yield "admit", n, [(0.45, n + 1), (0.55, max(n - 1, 0))]
    yield "reject", n + 18, [(0.45, n), (0.55, max(n - 1, 0))]


def rule(n):
    return "admit" if n < 5 else "reject"


class Frozen(dict):
    def __hash__(self):
        return hash(frozenset(self.items()))


queue = localmdp.Model(controls, start=0, alpha=0.99, cost_range=(0, math.inf), cost_growth=1)
arrays = localmdp.from_pymdptoolbox(
    [[[0.5, 0.5], [0.8, 0.2]], [[0, 1], [0.1, 0.9]]], [[[5, -1], [2, 0]], [[0, 9], [-3, 1]]], 0.9
)
dicts = localmdp.Model(
    lambda s: [("go", 1, [(1, s)])], start=(Frozen(y=1, x=2),), alpha=0.5, cost_range=(0, 2)
)
machine = localmdp.load(HERE / "machine.csv", 0.9, start={"good": 0.5, "worn": 0.5})

results = {
    "bound": localmdp.bound(queue, rule, gap="0.01%"),
    "compare": localmdp.compare(queue, [{5: {"admit": 0.5, "reject": 0.5}}, rule], within="10%"),
    "decide": localmdp.decide(queue, once=True, start=12),
    "solve": localmdp.solve(arrays, all=True, gap=1e-6),
    "improve": localmdp.improve(queue, {0: "admit", "*": "reject"}, changes=2),
    "step": localmdp.OnlineSolver(queue, rule, gap=1e-4).ask(6),
    "mean": localmdp.bound(machine, gap=1e-6),
    "queue": localmdp.certify(queue),
    "arrays": localmdp.certify(arrays, np.array([[0.25, 0.75], [1, 0]])),
    "dicts": localmdp.certify(dicts),
}
results["verify"] = localmdp.verify(queue, results["queue"])

if __name__ == "__main__" and sys.argv[1:] == ["store"]:
    (HERE / "results.pickle").write_bytes(pickle.dumps(results))
