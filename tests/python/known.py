"""Models whose values are known without localmdp."""

import math
from pathlib import Path

import numpy as np
from scipy import stats

import localmdp

SOURCE = Path(__file__).resolve().parents[2]


def admission_controls(n):
    yield "admit", n, [(0.45, n + 1), (0.55, max(n - 1, 0))]
    yield "reject", n + 18, [(0.45, n), (0.55, max(n - 1, 0))]


def admission(controls=admission_controls, **changes):
    given = {"start": 0, "alpha": 0.99, "cost_range": (0, math.inf), "cost_growth": 1}
    return localmdp.Model(controls, **given | changes)


def below(limit):
    return lambda n: "admit" if n < limit else "reject"


def admission_values(admit):
    """By one linear solve, for the chances of admitting at 0, 1, ..., and never after those."""
    count = len(admit) + 20
    admit = np.pad(np.asarray(admit, dtype=float), (0, 20))
    chances = np.diag(0.45 * (1 - admit)) + np.diag(0.45 * admit[:-1], 1)
    chances[np.arange(count), np.maximum(np.arange(count) - 1, 0)] += 0.55
    return np.linalg.solve(np.eye(count) - 0.99 * chances, np.arange(count) + 18 * (1 - admit))


RULE = admission_values([1] * 5)
OPTIMAL = np.min([admission_values([1] * limit + [0] * (30 - limit)) for limit in range(30)], 0)


def encloses(bounds, value, gap=0.0101):
    """The slack is for the rounding in `value`."""
    slack = 1e-9 * abs(value) + 1e-12
    narrow = bounds.upper - bounds.lower <= gap * abs(value) + slack
    return bounds.lower - slack <= value <= bounds.upper + slack and narrow


def lost_sales(lead_time, most_order=7, **keywords):
    """Zipkin's, with a penalty of 4."""

    def step(state, order, demand):
        left = np.maximum(state[0] - demand, 0)
        coming = [*state[1:], order]
        return (left + coming[0], *coming[1:]), left + 4 * (left + demand - state[0])

    return localmdp.EventModel(
        step,
        range(most_order + 1),
        localmdp.outcomes(stats.poisson(5), at_most=30),
        (0,) * lead_time,
        allowed=lambda state, order: sum(state) + order <= 9 + 5 * lead_time,
        **(keywords or {"criterion": "average"}),
    )


def endless():
    """A tree in which every state matters."""

    def controls(n):
        for control in (0, 1):
            yield control, n % 7 / 7, [(0.5, 4 * n + 2 * control + k) for k in (1, 2)]

    return localmdp.Model(controls, start=0, alpha=0.999, cost_range=(0, 1))


class Frozen(dict):
    """Like a frozendict."""

    def __hash__(self):
        return hash(frozenset(self.items()))


class Tensor:
    """Like PyTorch's, with a gradient: NumPy can only read it once it is detached."""

    def __init__(self, values, attached=True):
        self.values, self.attached = np.asarray(values), attached
        self.dtype = f"torch.{self.values.dtype}"

    def __array__(self, *_, **__):
        raise RuntimeError("detach it first")

    def detach(self):
        return Tensor(self.values, False)

    def cpu(self):
        return self

    def to_dense(self):
        return self

    def numpy(self):
        assert not self.attached
        return self.values


def instance(name, **flags):
    return localmdp.load(SOURCE / "configs" / "instances" / f"{name}.yaml", **flags)
