"""A false promise must not pass in silence, and a true one must."""

import functools

import numpy as np
import pytest
import scipy.stats
import slips
from known import SOURCE, admission_controls

import localmdp

pytestmark = pytest.mark.filterwarnings("error")
SHOP = 4.3952951351  # Zipkin's table has 4.40.


def encloses(result, value, slack=1e-9):
    lower, upper = getattr(result, "optimal", None) or (result.lower, result.upper)
    return lower - slack * abs(value) <= value <= upper + slack * abs(value)


def admission(**keywords):
    keywords = {"criterion": "average", "marginals": (0, None), "formula": False} | keywords
    return localmdp.Model(keywords.pop("controls", admission_controls), start=0, **keywords)


def shop(**promises):
    def step(state, order, demand):
        left = np.maximum(state[0] - demand, 0)
        return (left + state[1], order), left + 4 * np.maximum(demand - state[0], 0)

    events = localmdp.outcomes(scipy.stats.poisson(5), at_most=30)
    return localmdp.EventModel(
        step,
        range(21),
        events,
        (0, 0),
        allowed=lambda state, order: sum(state) + order <= 20,
        criterion="average",
        **promises,
    )


def earning(n):
    return [(u, 18 * u - n, [(0.45, n + u), (0.55, max(n - 1, 0))]) for u in (0, 1)]


def test_of_a_hundred_slips_hardly_any_passes():
    silent = {True: 0, False: 0}
    for seed in range(100):
        case = slips.slip(seed)
        value = slips.optimal_average(case)
        endless = functools.partial(case.controls, cap=10**9)
        model = functools.partial(
            localmdp.Model, endless, criterion="average", formula=False, **case.keywords
        )
        assert encloses(localmdp.bound(model(**case.true)), value, 1e-5), seed
        for probe in silent:
            try:
                result = localmdp.bound(model(**case.false), probe=probe, max_states=5000)
                silent[probe] += not encloses(result, value, 1e-5)
            except (localmdp.Error, UserWarning) as raised:
                assert "false" in str(raised), seed
    assert silent[True] <= 2 and silent[False] > 40


def never_order(state):
    return 0


QUESTIONS = {
    "bound": localmdp.bound,
    "certify": localmdp.certify,
    "solve": localmdp.solve,
    "compare": lambda model: localmdp.compare(model, never_order),
    "improve": lambda model: localmdp.improve(model, never_order),
    "rank": lambda model: localmdp.rank(model, {"never": never_order}),
    "online": lambda model: localmdp.OnlineSolver(model).ask((0, 0)),
}


@pytest.mark.parametrize("ask", QUESTIONS.values(), ids=QUESTIONS)
def test_a_model_that_the_probe_closes_is_answered_without_the_promise(ask):
    with pytest.warns(UserWarning, match="marginals are false"):
        result = ask(shop(marginals=(0, None)))
    assert encloses(result, SHOP)
    assert result.trusted == []
    assert 0 < result.probed < 231
    assert all(
        encloses(now, SHOP)
        for now in getattr(result, "history", ())
        if now.subject in ("", "optimal")
    )


def test_its_certificate_and_its_decision_rest_on_nothing():
    with pytest.warns(UserWarning):
        result = localmdp.certify(shop(marginals=(0, None)))
        decision = localmdp.decide(shop(marginals=(0, None)))
    assert localmdp.verify(shop(), result).valid
    assert result.states + result.probed == 231
    assert "231 states" in str(result)
    assert decision.trusted == [] and decision.control > 0
    unprobed = localmdp.bound(shop(marginals=(0, None)), probe=False)
    assert (round(unprobed.lower), unprobed.probed, unprobed.trusted) == (20, 0, ["marginals"])


def test_a_slip_that_shows_only_further_out_is_an_error():
    """One more try helps. The intervals with and without the promise overlap at a gap of 1 %."""

    def controls(state):
        age, tries = state
        sent = 1 - 0.5 ** (tries + 1)
        yield "idle", age, [(1, (age + 1, 0))]
        yield "new", age + 5, [(0.5, (1, 0)), (0.5, (age + 1, 1))]
        if tries:
            yield "again", age + 5, [(sent, (tries + 1, 0)), (1 - sent, (age + 1, (tries + 1) % 4))]

    def back(state):
        return {"like": [{"state": (1, 0), "upper": 1000 * (state[0] + 1)}]}

    model = localmdp.Model(
        controls, start=(1, 0), criterion="average", marginals=(0, None), hints=back
    )
    with pytest.raises(
        localmdp.Error, match="at most 5.144.* is false: its hints, or its marginals"
    ):
        localmdp.bound(model, gap=1e-4)


@pytest.mark.parametrize("limit", [{"max_states": 2000}, {"time_limit": 0.3}])
@pytest.mark.parametrize("criterion", [{}, {"criterion": None, "alpha": 0.99}])
def test_a_slip_that_no_bound_can_show_gets_a_warning(criterion, limit):
    model = admission(controls=earning, maximize=True, **criterion)
    with pytest.warns(UserWarning, match="marginals look false.* at least 0, but it seems"):
        result = localmdp.bound(model, **limit)
    assert "look false" in result.warning
    assert "marginals" not in result.advice


@pytest.mark.parametrize("criterion", [{"criterion": "average"}, {"alpha": 0.95}, {"horizon": 60}])
def test_a_false_symmetry_is_found(criterion):
    def controls(jobs, slow):
        a, b = jobs
        served = [(0.4, (max(a - 1, 0), b)), (slow, (a, max(b - 1, 0))), (0.4 - slow, jobs)]
        yield "refuse", a + b + 3, [(0.2, jobs), *served]
        yield "first", a + b, [(0.2, (a + 1, b)), *served]
        yield "second", a + b, [(0.2, (a, b + 1)), *served]

    def model(slow):
        return localmdp.Model(
            functools.partial(controls, slow=slow),
            start=(0, 0),
            marginals=(0, None),
            hints=lambda jobs: {"same_as": tuple(sorted(jobs))},
            **criterion,
        )

    assert localmdp.bound(model(0.4)).probed > 0
    with pytest.raises((localmdp.Error, UserWarning), match="false"):
        localmdp.bound(model(0.1))


def test_it_asks_for_no_state_twice_and_changes_no_bound():
    asked = []
    model = admission(controls=lambda n: asked.append(n) or admission_controls(n))
    result = localmdp.bound(model)
    assert (result.probed, len(set(asked))) == (1000, result.states + 1000)
    assert len(asked) <= len(set(asked)) + 12  # So many are asked again in any run.
    plain = localmdp.bound(model, probe=False)
    assert (plain.lower, plain.upper, plain.states) == (result.lower, result.upper, result.states)
    assert localmdp.bound(model, max_states=40).probed == 40 - result.states


def test_only_the_users_own_hints_are_probed():
    assert (
        localmdp.bound(admission(criterion=None, alpha=0.9, marginals=None, cost_growth=1)).probed
        == 0
    )
    built_in = localmdp.bound(localmdp.load(SOURCE / "configs/instances/four-queues.yaml"))
    assert "hints" in built_in.trusted and built_in.probed == 0


def test_an_online_solver_probes_once_for_the_states_near_by():
    solver = localmdp.OnlineSolver(admission(criterion=None, alpha=0.9))
    assert [solver.ask(n).probed for n in (0, 3, 20, 5000)] == [1000, 0, 0, 1000]


@pytest.mark.parametrize("error", [IndexError, OverflowError, KeyboardInterrupt])
def test_a_model_that_fails_far_out_only_ends_the_probe(error):
    def controls(n):
        if n == 200:
            raise error
        return admission_controls(n)

    if error is KeyboardInterrupt:
        with pytest.raises(KeyboardInterrupt):
            localmdp.bound(admission(controls=controls))
    else:
        result = localmdp.bound(admission(controls=controls))
        assert encloses(result, 3.494894, 1e-6) and result.states + result.probed == 200


def test_a_cost_range_that_breaks_far_out_is_an_error():
    with pytest.raises(localmdp.Error, match=r"state 83: .*outside the declared range"):
        localmdp.bound(admission(cost_range=(0, 100)))


def test_a_true_promise_about_a_counter_that_never_stops_gets_no_warning():
    """Each cut of this model would have the best control given up, if its edge cost something."""

    def controls(used):
        yield "cheap", 1, [(1, used + 1)]
        yield "dear", 1.1, [(1, used)]

    for marginals in (0, 0), (None, 0):
        model = admission(controls=controls, marginals=marginals)
        assert encloses(localmdp.bound(model, max_states=3000), 1)


@pytest.mark.parametrize("cost", [np.arange(60.0).__getitem__, lambda n: 2.0**n, lambda n: n**7])
def test_arrays_that_fail_only_at_the_states_of_the_probe_are_no_error(cost):
    def step(n, admit, arrives):
        return np.maximum(n + np.where(arrives, admit, -1), 0), cost(n) + 18 * (1 - admit)

    model = localmdp.EventModel(
        step, [0, 1], {1: 0.3, 0: 0.7}, 0, criterion="average", marginals=(0, None)
    )
    plain, result = localmdp.bound(model, probe=False), localmdp.bound(model)
    assert (result.lower, result.upper) == (plain.lower, plain.upper) and result.probed > 0


def pipeline(lead_time, **keywords):
    def step(state, order, demand):
        left = np.maximum(state[0] - demand, 0)
        return (left + state[1], *state[2:], order), left + 4 * np.maximum(demand - state[0], 0)

    events = localmdp.outcomes(scipy.stats.poisson(5), at_most=30)
    return localmdp.EventModel(step, range(21), events, (0,) * lead_time, **keywords)


@pytest.mark.parametrize(
    "criterion", [{"criterion": "average"}, {"alpha": 0.95, "cost_growth": 200}, {"horizon": 30}]
)
@pytest.mark.parametrize("lead_time", [4, 7])
def test_a_slip_that_shows_only_after_a_long_lead_time_is_found(lead_time, criterion):
    with pytest.raises((localmdp.Error, UserWarning), match="false"):
        localmdp.bound(pipeline(lead_time, marginals=(0, None), **criterion))


@pytest.mark.parametrize("limit", [{"max_states": 5000}, {"time_limit": 5}])
def test_a_rule_that_uses_up_the_limits_does_not_starve_the_probe(limit):
    model = pipeline(2, criterion="average", marginals=(0, None))
    with pytest.raises(localmdp.Error, match="is false: its marginals"):
        localmdp.compare(model, lambda state: 6, **limit)
    with pytest.raises(localmdp.Error, match="is false: its marginals"):
        localmdp.rank(model, {"six": lambda state: 6, "none": never_order}, **limit)


def test_an_early_probe_keeps_to_the_limit_and_may_close_the_model():
    result = localmdp.compare(admission(), lambda n: "admit", max_states=3000)
    assert result.probed > 0 and result.states + result.probed == 3000
    with pytest.warns(UserWarning, match="marginals are false"):
        result = localmdp.compare(shop(marginals=(0, None)), "anything", max_states=800)
    assert encloses(result, SHOP) and result.trusted == []


def test_a_slip_about_backorders_gets_a_warning():
    def controls(stock):
        for order in 0, 1, 4:
            cost = 5 * (order > 0) + max(stock, -4 * stock)
            yield order, cost, [(0.5, stock + order - 1), (0.5, stock + order)]

    with pytest.warns(UserWarning, match="marginals look false"):
        localmdp.bound(admission(controls=controls))


def test_a_true_promise_of_a_rare_disaster_gets_no_warning():
    """The nearest states do not show what it costs, and the hint does."""

    def controls(n):
        return [(0, 1e9, [(1, n)])] if n >= 3000 else [(0, 0, [(1, n + 1)])]

    def hints(n):
        value = 1e9 * 0.999 ** max(3000 - n, 0) / 0.001
        return {"lower": 0.999 * value, "upper": 1.001 * value}

    model = localmdp.Model(controls, start=0, alpha=0.999, hints=hints)
    assert encloses(localmdp.bound(model), 1e12 * 0.999**3000)


def test_a_cost_that_lies_beyond_the_probe_gives_no_warning():
    model = localmdp.Model(
        lambda age: [(0, float(age >= 2100), [(1, age + 1)])],
        start=0,
        alpha=0.99,
        cost_range=(0, 1),
        marginals=(0, None),
    )
    result = localmdp.bound(model)
    assert result.warning is None
    assert result.lower <= 100 * 0.99**2100 <= result.upper
