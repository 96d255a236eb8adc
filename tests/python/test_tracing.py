"""A formula must be the function that it was traced from, or there must be none."""

import itertools
import math
import os
import random
import re
import time
from collections import namedtuple

import numpy as np
import pytest
from expressions import ARRAYS, PLAIN, expression, function_of
from known import admission_controls

import localmdp
from localmdp import Error

pytestmark = pytest.mark.filterwarnings("error")
SEEDS = range(int(os.environ.get("LOCALMDP_PROPERTY_MODELS", "400")) // 10)
SIDE = 4


def walk_in_a_box(cost, style, corner, **promises):
    """Each step may go one up in either coordinate, as far as the box allows."""
    top = [own + SIDE - 1 for own in corner]
    keywords = {"alpha": 0.5, "formula": True, **promises}
    if style is ARRAYS:

        def step(x, up, _):
            return tuple(np.minimum(x[k] + (up == k), top[k]) for k in (0, 1)), cost(*x)

        return localmdp.EventModel(step, [0, 1], {0: 1}, corner, **keywords)

    def controls(x):
        yield 0, cost(*x), [(1, (min(x[0] + 1, top[0]), x[1]))]
        yield 1, cost(*x), [(1, (x[0], min(x[1] + 1, top[1])))]

    return localmdp.Model(controls, start=corner, **keywords)


@pytest.mark.filterwarnings("ignore:.*~ turns")
@pytest.mark.parametrize("style", [PLAIN, ARRAYS], ids=["plain", "arrays"])
@pytest.mark.parametrize("seed", SEEDS)
def test_a_random_formula_is_its_function_and_z3_reads_it_so(style, seed):
    draw = random.Random(seed)
    text = expression(draw, style)
    cost, size = function_of(text), draw.choice([3, 3, 1000, 10**7])
    corner = draw.randint(-size, size), draw.randint(-size, size)
    box = list(itertools.product(*(range(own, own + SIDE) for own in corner)))
    costs = {x: float(cost(*(np.array(x) if style is ARRAYS else x))) for x in box}
    values = {}
    for a, b in reversed(box):
        later = [values.get(x) for x in ((a + 1, b), (a, b + 1))]
        values[a, b] = costs[a, b] + min(costs[a, b] if v is None else v / 2 for v in later)
    room = 1e-9 * (size + max(map(abs, costs.values())))

    result = localmdp.bound(walk_in_a_box(cost, style, corner), gap=1e-12)
    assert result.lower - room <= values[corner] <= result.upper + room, text
    assert result.upper - result.lower <= room, text

    # One state is explored, so only Z3 can tell that a range is too tight.
    for sign in 1, -1:
        worst = max(sign * own for own in costs.values())
        if worst < sign * costs[corner] + 4 * room or worst < 4 * room:
            continue
        end = sign * (worst - 2 * room)
        model = walk_in_a_box(cost, style, corner, cost_range=(None, end)[::sign])
        with pytest.warns(UserWarning, match="cost_range could not be proven"):
            localmdp.bound(model, max_states=1)


def queue(cost=lambda n: n, **keywords):
    def controls(n):
        yield 0, cost(n), [(1, n + 1), (2, max(n - 1, 0))]

    return localmdp.Model(controls, start=0, rates=True, criterion="average", **keywords)


def test_the_formula_can_be_printed():
    Jobs = namedtuple("Jobs", "fast slow")

    def controls(jobs):
        yield "go", jobs.fast + 2 * jobs.slow, [(1, Jobs(jobs.slow // 2, jobs.fast))]

    text = localmdp.formula(localmdp.Model(controls, start=Jobs(0, 0), alpha=0.5))
    assert text == "control go:\n  cost fast + 2 * slow\n  chance 1: to slow // 2, fast\n"
    model = localmdp.Model(admission_controls, start=0, criterion="average")
    assert "control reject, if x0 >= 5:" in localmdp.formula(
        model, lambda n: "admit" if n < 5 else "reject"
    )


def by_type(n):
    return n if isinstance(n, int) else 0


def by_type_far_out(n):
    return 2 * n if n > 10**6 and isinstance(n, int) else n


def by_type_at_one_state(n):
    return 0 if n == 123_456 and isinstance(n, int) else n


def by_identity(n):
    return n + (type(n) is int)


@pytest.mark.parametrize("cost", [by_type, by_type_far_out, by_type_at_one_state, by_identity])
def test_a_function_that_is_not_its_formula_is_caught(cost):
    with pytest.raises(Error, match="answers otherwise at state"):
        localmdp.bound(queue(cost, formula=True))
    result = localmdp.bound(queue(cost), max_states=3000)
    assert (result.upper, result.derived) == (math.inf, [])
    assert "answers otherwise at state" in result.advice


def test_a_difference_that_only_an_explored_state_shows_is_caught():
    def cost(n):
        return 0 if isinstance(n, int) and n == 29 else n

    result = localmdp.bound(queue(cost), gap=1e-12, max_states=3000)
    assert result.derived == []
    assert "answers otherwise at state 29" in result.advice


def test_a_policy_that_is_not_its_formula_is_caught():
    def rule(n):
        return "reject" if n == 123_456 and isinstance(n, int) else "admit"

    model = localmdp.Model(admission_controls, start=0, criterion="average")
    result = localmdp.bound(model, rule, max_states=3000)
    assert result.upper == math.inf
    assert re.search("rule.* answers otherwise at state", result.advice)


def with_a_root(n):
    return math.sqrt(n)


def with_a_loop(n):
    return sum(1 for _ in range(n))


def with_text(n):
    return len(f"{n}")


@pytest.mark.parametrize(
    ("cost", "hint"), [(with_a_root, "write"), (with_a_loop, "limit it"), (with_text, "print")]
)
def test_what_cannot_be_traced_is_named_by_its_line(cost, hint):
    line = f"line {cost.__code__.co_firstlineno + 1} of test_tracing.py"
    result = localmdp.bound(queue(cost), max_states=2000)
    assert result.derived == []
    assert line in result.advice and hint in result.advice
    with pytest.raises(Error, match=line):
        localmdp.bound(queue(cost, formula=True))


RATES = [0.5, 1.5, 2.0, 3.0]


@pytest.mark.parametrize("speeds", [RATES, np.array(RATES), localmdp.table(RATES)])
def test_a_state_may_index_a_table(speeds):
    def chances(n, _, event):
        return np.where(event == 1, 1, np.asarray(speeds)[np.minimum(n, 3)] * (n > 0))

    def by_table(n, _, event):
        return np.where(event == 1, 1, speeds[np.minimum(n, 3)] * (n > 0))

    def controls(n):
        yield 0, n, [(1, n + 1), (speeds[min(n, 3)], max(n - 1, 0))]

    keywords = {"rates": True, "criterion": "average"}
    events = localmdp.EventModel(
        lambda n, _, event: (n + event, 0),
        [0],
        [1, -1],
        0,
        chances=chances if speeds is RATES else by_table,
        cost_rate=lambda n, _: n,
        **keywords,
    )
    weights = np.cumprod([1] + [1 / RATES[min(n, 3)] for n in range(1, 200)])
    mean = weights @ np.arange(200) / weights.sum()
    for model in events, localmdp.Model(controls, start=0, **keywords):
        result = localmdp.bound(model, gap=1e-6)
        assert result.lower <= mean <= result.upper < mean + 1e-5


def test_a_state_that_is_no_tuple_of_numbers_has_no_formula():
    def controls(state):
        n, _ = state
        yield 0, n, [(1, (n + 1, "on")), (2, (max(n - 1, 0), "on"))]

    keywords = {"start": (0, "on"), "rates": True, "criterion": "average"}
    assert localmdp.bound(localmdp.Model(controls, **keywords), max_states=2000).derived == []
    with pytest.raises(Error, match="not a whole number"):
        localmdp.Model(controls, formula=True, **keywords)


def by_out(n):
    c = n + 0
    np.minimum(c, 2, out=c)
    return c


def by_alias(n):
    parts = [n + 0, n + 1]
    for part in parts:
        part += n > 1
    return parts[0] * parts[1]


def by_masks(n):
    c = np.zeros_like(n)
    np.putmask(c, n > 0, 7)
    np.copyto(c, n, where=n == 2)
    return c


def by_views(n):
    both = np.stack([n, n])
    first, apart = both[0], both.flatten()
    first += 1
    apart += 5
    both.ravel()[both.ravel() > 2] = 0
    return both.sum(axis=0)


def by_a_plain_total(n):
    total = np.zeros(np.shape(n))
    total += n
    total *= 2
    return total


def by_counting(n):
    return np.sum([n > 0, n > 1], axis=0) + np.array([n > 0, n > 2]).mean(axis=0)


@pytest.mark.parametrize(
    "cost", [by_out, by_alias, by_masks, by_views, by_a_plain_total, by_counting]
)
def test_writes_and_counts_are_traced_as_numpy_does_them(cost):
    costs = cost(np.arange(SIDE)).tolist()
    exact = sum(c / 2**k for k, c in enumerate(costs)) + costs[-1] / 2 ** (SIDE - 1)
    model = walk_in_a_box(lambda n, _: cost(n), ARRAYS, (0, 0))
    result = localmdp.bound(model, lambda _: 0, gap=1e-12)
    assert (result.lower, result.upper) == pytest.approx((exact, exact))


def into_a_plain_array(n):
    total = np.zeros(np.shape(n))
    np.add(total, n == 5000, out=total)
    return 1 * total


def into_an_alias(n):
    total = same = np.zeros(np.shape(n))
    total += n == 5000
    return 1 * same


def in_single_precision(n):
    rate = np.float32(0.1)
    return rate * n


def with_masks_in_a_plain_array(n):
    masks = np.array([n > 0, n > 1])
    return np.add.reduce(masks)


def by_an_unknown_write(n):
    c = np.minimum(n, 3)
    np.place(c, c > 1, [0])
    return c


@pytest.mark.parametrize(
    "cost",
    [
        into_a_plain_array,
        into_an_alias,
        in_single_precision,
        with_masks_in_a_plain_array,
        by_an_unknown_write,
    ],
)
def test_what_a_formula_would_get_wrong_is_refused(cost):
    with pytest.raises(Error, match=f"line {cost.__code__.co_firstlineno + 2} of test_tracing.py"):
        localmdp.bound(walk_in_a_box(lambda n, _: cost(n), ARRAYS, (0, 0)))


def test_a_condition_that_the_formula_has_lost_is_still_compared():
    def cost(n):
        return 0 if (n == 123_456) is True else n

    with pytest.raises(Error, match="answers otherwise at state 123456"):
        localmdp.bound(queue(cost, formula=True))


def test_tracing_heeds_the_time_limit():
    def cost(n):
        if not isinstance(n, int):
            calls.append(n)
            time.sleep(2)
        return n + sum(1 for k in range(2, 4) if n % k == 0)

    calls = []
    result = localmdp.bound(queue(cost), time_limit=2, max_states=20)
    assert (result.status, len(calls)) == ("time-limit", 1)
    assert "in the tracing of the model; allow more time" in result.advice
