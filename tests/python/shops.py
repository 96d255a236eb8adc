"""Small models with stages, and a solver in fractions that knows nothing of localmdp."""

import itertools
from fractions import Fraction
from math import comb

import numpy as np

import localmdp

MOST = 4
DEMAND = np.array([[0.5, 0.25, 0.25, 0], [0.125, 0.25, 0.125, 0.5]])
FRESH = np.array([[comb(n, k) * 3**k / 4**n for k in range(4)] for n in range(4)])


def deliver(state, order, fresh):
    day, old = state
    return (day, fresh, np.minimum(old + order - fresh, MOST)), 3 * (order > 0)


def use(shelf, demand):
    day, fresh, old = shelf
    spoilt, unmet = np.maximum(old - demand, 0), np.maximum(demand - old, 0)
    return (1 - day, np.maximum(fresh - unmet, 0)), 2 * spoilt + 7 * np.maximum(unmet - fresh, 0)


def bank(then=None, **keywords):
    """Each unit of an order is fresh with the chance 3/4, and the oldest are used first."""
    stage = localmdp.Stage(use, range(4), lambda shelf, demand: DEMAND[shelf[0], demand])
    given = {"chances": lambda state, order, fresh: FRESH[order, fresh], "then": then or [stage]}
    return localmdp.EventModel(deliver, range(4), range(4), (0, 0), **given | keywords)


def bank_rows(state, paid=None):
    """By control: the cost and the successors, with both draws multiplied out."""
    rows = {}
    for order in range(4):
        cost, after = Fraction(0), {}
        for fresh, demand in itertools.product(range(order + 1), range(4)):
            if chance := Fraction(FRESH[order, fresh]) * Fraction(DEMAND[state[0], demand]):
                shelf, first = deliver(state, order, fresh)
                next_state, second = use(shelf, demand)
                cost += chance * int(first + second if paid is None else paid(shelf, demand))
                key = tuple(map(int, next_state))
                after[key] = after.get(key, 0) + chance
        rows[order] = cost, after
    return rows


def exact_values(rows_of, start, alpha=1, horizon=None, policy=None, terminal=lambda _: 0):
    """By state. Without a horizon, by policy iteration; an alpha of 1 then gives the average."""
    rows, waiting = {}, [start]
    while waiting:
        if (state := waiting.pop()) not in rows:
            own = rows_of(state)
            rows[state] = [own[policy(state)]] if policy and own else list(own.values())
            waiting += [after for _, successors in rows[state] for after in successors]
    scale = Fraction(1, 2**100) if alpha == 1 and horizon is None else 1
    alpha = Fraction(alpha) if scale == 1 else 1 - scale

    def worth(row, values):
        return row[0] + alpha * sum(chance * values[after] for after, chance in row[1].items())

    values = {state: Fraction(terminal(state)) if rows[state] else 0 for state in rows}
    for _ in range(horizon or 0):
        values = {s: min((worth(row, values) for row in rows[s]), default=0) for s in rows}
    while horizon is None:
        taken = {s: min(rows[s], key=lambda row: worth(row, values), default=(0, {})) for s in rows}
        values, before = _solved(taken, alpha), values
        if values == before:
            break
    return {state: scale * value for state, value in values.items()}


def _solved(taken, alpha):
    states = list(taken)
    system = [
        [(s == t) - alpha * taken[s][1].get(t, 0) for t in states] + [Fraction(taken[s][0])]
        for s in states
    ]
    for k, pivot in enumerate(system):
        pivot[:] = [x / pivot[k] for x in pivot]
        for row in system:
            if row is not pivot and (factor := row[k]):
                row[:] = [x - factor * y for x, y in zip(row, pivot, strict=True)]
    return {state: row[-1] for state, row in zip(states, system, strict=True)}


def holds(bounds, value, gap=1e-6):
    """The slack is for the average, which `exact_values` gets from a discount."""
    slack = Fraction(1, 10**25)
    is_narrow = bounds.upper - bounds.lower <= gap * abs(value) + 1e-12
    return Fraction(bounds.lower) - slack <= value <= Fraction(bounds.upper) + slack and is_narrow
