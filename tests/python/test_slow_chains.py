"""Chains that mix so slowly that only a direct solver gets their digits."""

from fractions import Fraction

import numpy as np

import localmdp


def tandem(cap, load=0.98):
    """Two servers, the first of which turns jobs away if both queues together are full."""

    def step(state, _, event):
        first, second = state
        comes = (event == 0) & (first + second < cap)
        moves = (event == 1) & (first > 0)
        return (first + comes - moves, second + moves - ((event == 2) & (second > 0))), sum(state)

    chances = np.array([load, 1, 1]) / (load + 2)
    return localmdp.EventModel(step, [0], dict(enumerate(chances)), (0, 0), criterion="average")


def mean_jobs(cap, load=0.98):
    """By the product form: each of the n + 1 states with n jobs has the weight load^n."""
    jobs = np.arange(cap + 1)
    return np.average(jobs, weights=(jobs + 1) * load**jobs)


def test_a_plane_near_full_load_gets_all_digits():
    result = localmdp.bound(tandem(200), gap=1e-8)
    assert result.status == "gap-reached"
    assert result.lower <= mean_jobs(200) <= result.upper


def test_a_queue_at_a_load_of_0_999_closes():
    load = 0.999
    model = localmdp.Model(
        lambda n: [(0, n, [(load, n + 1), (n > 0, max(n - 1, 0))])],
        start=0,
        rates=True,
        criterion="average",
        marginals=(0, None),
        hints=lambda n: {"like": [{"state": 0, "upper": 1e7 * (n * n + 20 * n)}]},
    )
    result = localmdp.bound(model)
    assert result.status == "gap-reached"
    assert result.lower <= load / (1 - load) <= result.upper


def test_a_time_to_failure_of_1e15_is_bounded_to_a_percent():
    def controls(down):
        if down < 4:
            yield "repair", 1, [((4 - down) * 1e-4, down + 1), (2 * (down > 0), max(down - 1, 0))]

    step = total = 0
    for down in range(4):  # The time from each level to the next.
        step = (1 + 2 * step) / ((4 - down) * Fraction(1, 10**4))
        total += step
    result = localmdp.bound(localmdp.Model(controls, start=0, rates=True, criterion="total"))
    assert result.status == "gap-reached"
    assert result.lower <= total <= result.upper
