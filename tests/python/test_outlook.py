"""What a result says beside its bounds must not mislead."""

import math

import numpy as np
import pytest
from known import admission_controls

import localmdp


def n_model(state):
    """Under control 0, the second class grows without a limit."""
    a, b = state
    for first in 0, 1:
        helps = first == 0 and a > 1
        arrivals = [(1.235, (a + 1, b)), (0.38, (a, b + 1))]
        served = [(1 + 0.5 * helps, (max(a - 1, 0), b)), (1 - helps, (a, max(b - 1, 0)))]
        yield first, 3 * a + b, arrivals + served


N_MODEL = localmdp.Model(
    n_model, start=(0, 0), rates=True, criterion="average", marginals=(0, None), formula=False
)


def long_queue(n):
    return [(0, n > 3, [(1 / 3, n + 1), (2 / 3, max(n - 1, 0))])]


def test_an_unstable_rule_has_no_estimate_and_more_states_are_not_advised():
    result = localmdp.compare(N_MODEL, lambda state: 0, max_states=5000)
    assert result.value_estimate is None and result.estimate is None
    assert "allow more" not in result.advice
    assert "only if the policy keeps to finitely many states" in result.advice


@pytest.mark.parametrize("cost", [lambda n: 1e5 + n, lambda n: 100 + math.log1p(n)])
def test_a_constant_in_the_costs_does_not_make_an_estimate_settle(cost):
    def model(up):
        return localmdp.Model(
            lambda n: [(0, cost(n), [(up, n + 1), (1 - up, max(n - 1, 0))])],
            start=0,
            criterion="average",
            formula=False,
        )

    assert localmdp.bound(model(0.51), max_states=2000).estimate is None
    mean = sum(cost(n) * 0.5 ** (n + 1) for n in range(100))
    assert localmdp.bound(model(1 / 3), max_states=2000).estimate == pytest.approx(mean)


def test_an_estimate_that_has_not_settled_is_left_out():
    """Dai and Gluzman's six classes cost 15.749 if the last buffer goes first."""
    rates = np.array([1 / 8, 1 / 2, 1 / 4, 1 / 6, 1 / 7, 1])
    after = [3, 4, 5, 1, None, None]

    def step(state, _, event):
        served = [
            (event == k) & (state[k] > 0) & (sum(state[k + 1 : k // 3 * 3 + 3]) == 0)
            for k in range(6)
        ]
        came = [
            event == {0: 6, 2: 7}[k] if k in (0, 2) else served[after.index(k)] for k in range(6)
        ]
        return tuple(state[k] + came[k] - served[k] for k in range(6)), 0

    events = dict(enumerate([*rates, 9 / 140, 9 / 140]))
    model = localmdp.EventModel(
        step,
        [0],
        events,
        (0,) * 6,
        cost_rate=lambda state, _: sum(state),
        rates=True,
        criterion="average",
        formula=False,
    )
    assert localmdp.bound(model, lambda state: 0, max_states=20_000).estimate is None


@pytest.mark.parametrize("criterion", [{"criterion": "average"}, {"alpha": 0.9}])
def test_a_settled_estimate_is_that_of_the_rule(criterion):
    def model(cap, **promises):
        def controls(n):
            return [
                (u, cost, [(p, min(j, cap)) for p, j in moves])
                for u, cost, moves in admission_controls(n)
            ]

        return localmdp.Model(controls, start=0, formula=False, **criterion, **promises)

    result = localmdp.compare(
        model(math.inf, marginals=(0, None)), lambda n: "admit", max_states=2000
    )
    exact = localmdp.bound(model(500), lambda n: "admit", gap=1e-8)
    assert result.value_estimate == pytest.approx(exact.lower, rel=1e-3)


def test_no_guarantee_no_best():
    rules = {"a": lambda state: 0, "b": lambda state: int(state[0] < 12 and state[1] > 0)}
    result = localmdp.rank(N_MODEL, rules, max_states=2000)
    assert result.best is None and not result.proven
    assert "best guarantee" not in result.sentence


@pytest.mark.parametrize(
    ("keywords", "most"),
    [
        ({"criterion": "average", "cost_range": (0, 1)}, 1),
        ({"criterion": "average", "cost_range": (0, 1234)}, 1234),
        ({"criterion": "total", "value_range": (0, 2.25)}, 2.25),
        ({"horizon": 77, "cost_range": (0, 1)}, 77),
        ({"alpha": 0.75, "cost_range": (0, 1)}, 4),
    ],
)
def test_a_bound_keeps_to_the_range_that_is_promised(keywords, most):
    model = localmdp.Model(long_queue, start=0, **keywords)
    result = localmdp.certify(model, max_states=0)
    assert (result.lower, result.upper) == (0, most)
    assert f"[0, {most}]" in result.sentence
    assert localmdp.verify(model, result).valid


def test_a_horizon_needs_no_promise():
    """Its 500,500 states lie in a triangle, whose edge never shrinks."""
    model = localmdp.EventModel(
        lambda state, _, up: ((state[0] + 1, state[1] + up), up),
        [0],
        {0: 0.5, 1: 0.5},
        (0, 0),
        horizon=1000,
    )
    result = localmdp.bound(model)
    assert (result.status, result.states) == ("gap-reached", 500_500)
    assert result.lower <= 500 <= result.upper


def test_zero_is_said_in_words():
    model = localmdp.Model(
        lambda n: [("stay", 0, [(1, n)]), ("pay", 1, [(1, n)])], start=0, alpha=0.9
    )
    for result in (
        localmdp.bound(model),
        localmdp.solve(model),
        localmdp.compare(model, lambda n: "stay"),
    ):
        assert "0 to at least 100 decimal places" in str(result)
        assert "e-" not in str(result)


def test_a_certificate_that_would_not_fit_ends_at_the_memory_limit():
    model = localmdp.Model(
        lambda n: [("go", n, [(0.5, min(n + 1, 9000)), (0.5, max(n - 1, 0))])],
        start=0,
        horizon=8000,
    )
    with open("/proc/self/statm") as pages:
        used = int(pages.read().split()[1]) * 4096 / 1e6
    result = localmdp.certify(model, max_memory=used + 30, threads=1)
    assert result.status == "memory-limit"
    assert localmdp.verify(model, result).valid


def test_every_result_has_its_sentence(queue):
    def rule(n):
        return "admit"

    proof = localmdp.certify(queue)
    results = [proof, localmdp.bound(queue), localmdp.solve(queue), localmdp.decide(queue)]
    results += [
        localmdp.compare(queue, rule),
        localmdp.improve(queue, rule),
        localmdp.verify(queue, proof),
    ]
    for result in [*results, localmdp.rank(queue, {"a": rule})]:
        assert result.sentence.endswith(".") and result.sentence in " ".join(
            str(result).split("\n")
        )
    assert "At state 2, the optimal cost lies in" in localmdp.OnlineSolver(queue).ask(2).sentence


@pytest.mark.parametrize(
    ("keywords", "cost", "value"),
    [
        ({"discount_rate": 1}, 0, 0),
        ({"discount_rate": 0.25}, 3, 12),
        ({"criterion": "total"}, 0, 0),
        ({"criterion": "total"}, 3, math.inf),
    ],
)
def test_a_control_without_a_rate_stays_for_ever_even_if_taken_once(keywords, cost, value):
    def controls(state):
        return [("stay", cost, []), ("go", -5, [(1, 1)])] if state == 0 else []

    def chances(state, go, event):
        return go

    events = localmdp.EventModel(
        lambda state, go, event: (1, 0),
        [0, 1],
        [0],
        0,
        chances=chances,
        allowed=lambda state, go: state == 0,
        cost_rate=lambda state, go: np.where(go, -5, cost),
        rates=True,
        **keywords,
    )
    for model in localmdp.Model(controls, start=0, rates=True, **keywords), events:
        stay, go = localmdp.decide(model, once=True).controls
        assert (stay.lower, stay.upper) == pytest.approx((value, value))
        assert stay.lower <= value <= stay.upper and stay.ruled_out and not go.ruled_out
