"""Seeded models without a last state, each with a promise that people get wrong, and a true one."""

import random
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import scipy.sparse
import scipy.sparse.linalg


class Slip(NamedTuple):
    controls: Callable  # Of a state, and of a cap that makes the model finite.
    keywords: dict
    false: dict
    true: dict
    cap: int


def lost_sales(draw):
    """One more unit in stock helps, as it may save a sale."""
    most, penalty, set_up = draw.randint(2, 5), draw.uniform(3, 20), draw.choice([0, 0, 4, 10])
    weights = [draw.uniform(0.2, 1) for _ in range(most + 1)]
    demand = [(weight / sum(weights), d) for d, weight in enumerate(weights)]
    has_lead_time = draw.random() < 0.5

    def controls(state, cap):
        stock, arriving = state
        for order in range(most + 2):
            cost = sum(p * (max(stock - d, 0) + penalty * max(d - stock, 0)) for p, d in demand)
            now, later = (arriving, order) if has_lead_time else (order, 0)
            moves = [(p, (min(max(stock - d, 0) + now, cap), later)) for p, d in demand]
            yield order, cost + set_up * (order > 0), moves

    true = {"marginals": (-penalty, None)}
    return Slip(controls, {"start": (0, 0)}, {"marginals": (0, None)}, true, 40)


def set_ups(draw):
    """A machine that is on has saved its set-up."""
    arrive, set_up = draw.uniform(0.15, 0.4), draw.uniform(5, 60)
    running, refusal = draw.uniform(0.5, 4), draw.uniform(10, 40)

    def controls(state, cap):
        jobs, was_on = state
        for on in 0, 1:
            for admit in 0, 1:
                cost = (
                    jobs + on * (running + set_up * (1 - was_on)) + refusal * arrive * (1 - admit)
                )
                served = max(jobs - on, 0)
                moves = [(arrive, (min(jobs + admit, cap), on)), (1 - arrive, (served, on))]
                yield (on, admit), cost, moves

    true = {"marginals": [(0, None), (-set_up, 0)]}
    return Slip(controls, {"start": (0, 0)}, {"marginals": (0, None)}, true, 60)


def modes(draw):
    """The higher a server's mode, the faster it is. It may be tuned up, and it wears down."""
    arrive, wear = draw.uniform(0.2, 0.35), draw.uniform(0.005, 0.05)
    tuning, refusal, top = draw.uniform(2, 25), draw.uniform(5, 30), draw.randint(1, 3)

    def controls(state, cap):
        jobs, mode = state
        serve = 0.15 + 0.4 * mode / top
        for tune in range(1 + (mode < top)):
            for admit in 0, 1:
                now = mode + tune
                moves = [
                    (arrive, (min(jobs + admit, cap), now)),
                    (serve, (max(jobs - 1, 0), now)),
                    (wear, (jobs, max(now - 1, 0))),
                    (1 - arrive - serve - wear, (jobs, now)),
                ]
                yield (tune, admit), jobs + tuning * tune + refusal * (1 - admit), moves

    true = {"marginals": [(0, None), (None, None)]}
    return Slip(controls, {"start": (0, 0)}, {"marginals": (0, None)}, true, 60)


def rewards(draw):
    """The marginals of costs, on a model that earns a fee for each job."""
    arrive, fee, queues = draw.uniform(0.3, 0.55), draw.uniform(4, 30), draw.randint(1, 2)

    def controls(jobs, cap):
        def changed(k, by):
            return tuple(min(max(n + by, 0), cap) if i == k else n for i, n in enumerate(jobs))

        services = [((1 - arrive) / queues, changed(k, -1)) for k in range(queues)]
        yield "refuse", -sum(jobs), [(arrive, jobs), *services]
        for k in range(queues):
            yield f"queue {k}", fee - sum(jobs), [(arrive, changed(k, 1)), *services]

    keywords = {"start": (0,) * queues, "maximize": True}
    return Slip(controls, keywords, {"marginals": (0, None)}, {"marginals": (None, 0)}, 25)


def lower_load(draw):
    """A cost of return that was derived when fewer jobs came. No job can be turned away."""
    load, price, queues = draw.uniform(0.7, 0.9), draw.uniform(1, 8), draw.randint(1, 2)
    load -= 0.1 * (queues - 1)
    old_load = draw.uniform(0.2, 0.8) * load

    def controls(jobs, cap):
        def changed(k, by):
            return tuple(min(max(n + by, 0), cap) if i == k else n for i, n in enumerate(jobs))

        arrivals = [(load / queues, changed(k, 1)) for k in range(queues)]
        for k in range(queues):
            yield f"slow {k}", sum(jobs), [*arrivals, (0.6, changed(k, -1))]
            yield f"fast {k}", sum(jobs) + price, [*arrivals, (1, changed(k, -1))]

    def promises(load):
        def hints(jobs):  # What emptying an M/M/1 queue costs, at the fast speed.
            n, slack = sum(jobs), 1 - load
            back = n * (n + 1) / (2 * slack) + load * n / slack**2 + price * n / slack
            return {"like": [{"state": (0,) * queues, "upper": back}]}

        return {"marginals": (0, None), "hints": hints}

    keywords = {"start": (0,) * queues, "rates": True}
    return Slip(controls, keywords, promises(old_load), promises(load), [200, 55][queues - 1])


KINDS = [lost_sales, set_ups, modes, rewards, lower_load]


def slip(seed):
    return KINDS[seed % len(KINDS)](random.Random(seed))


def optimal_average(case):
    """Of the capped model, by policy iteration under a discount rate that is next to nothing."""
    discount, sign = 1e-9, -1 if case.keywords.get("maximize") else 1
    states = [case.keywords["start"]]
    numbers, first_rows, costs, entries = {states[0]: 0}, [], [], []
    for i, state in enumerate(states):
        first_rows.append(len(costs))
        for _, cost, moves in case.controls(state, case.cap):
            entries.append((discount, len(costs), i))
            for weight, after in moves:
                if numbers.setdefault(after, len(states)) == len(states):
                    states.append(after)
                entries += [(weight, len(costs), i), (-weight, len(costs), numbers[after])]
            costs.append(sign * cost)
    weights, *places = zip(*entries, strict=True)
    matrix, costs = scipy.sparse.csr_matrix((weights, places)), np.array(costs)
    rows, ends = np.array(first_rows), [*first_rows[1:], len(costs)]
    while True:
        values = scipy.sparse.linalg.spsolve(matrix[rows].tocsc(), costs[rows])
        slack = costs - matrix @ values
        best = np.array([a + slack[a:b].argmin() for a, b in zip(first_rows, ends, strict=True)])
        gains = slack[best] < slack[rows] - 1e-4
        if not gains.any():
            return sign * discount * values[0]
        rows = np.where(gains, best, rows)
