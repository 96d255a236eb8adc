"""Event models, against published values, closed forms and the same model as a function."""

import pickle
import time
from collections import namedtuple
from fractions import Fraction

import numpy as np
import pytest
from known import OPTIMAL, below, encloses, lost_sales
from scipy import stats

import localmdp
from localmdp import EventModel

Point = namedtuple("Point", "x y")


def near(bounds, value):
    return bounds.lower - 1e-6 <= value <= bounds.upper + 1e-6 < bounds.lower + 2e-4 * value


def admission_step(n, admit, arrives):
    return np.where(arrives, n + admit, np.maximum(n - 1, 0)), n + 18 * (1 - admit)


def admission(**keywords):
    return EventModel(admission_step, [1, 0], {1: 0.45, 0: 0.55}, 0, **keywords)


def walk(step, **keywords):
    given = {"controls": [0, 1], "events": {0: 0.5, 1: 0.5}, "start": (0, 0), "alpha": 0.5}
    return EventModel(step, **given | keywords)


def stay(state, control, event):
    return state, control + event


def test_zipkins_value_on_any_number_of_threads():
    results = [localmdp.certify(lost_sales(4), gap=1e-4, threads=n) for n in (1, 2, 16)]
    assert near(results[0], 4.728526)
    assert len({result.certificate for result in results}) == 1


def test_dual_sourcing_with_controls_that_are_tuples():
    def step(state, orders, demand):
        level = state[0] + orders[1] - demand
        return (level + state[1], orders[0]), 20 * orders[1] + np.maximum(5 * level, -495 * level)

    model = EventModel(
        step,
        [(slow, fast) for slow in range(5) for fast in range(9)],
        localmdp.outcomes(stats.randint(0, 5)),
        (0, 0),
        allowed=lambda state, orders: (orders[1] >= -state[0]) & (sum(state) + sum(orders) <= 12),
        criterion="average",
    )
    table = localmdp.solve(model, gap=1e-4)
    assert near(table, 23.071429)
    assert near(localmdp.bound(model, table.policy, gap=1e-4), 23.071429)


@pytest.mark.parametrize(
    ("keywords", "value"),
    [
        ({"alpha": 0.99, "cost_range": (0, None), "cost_growth": 1}, OPTIMAL[0]),
        ({"criterion": "average", "marginals": (0, None)}, 3.494894),
        (
            {
                "criterion": "average",
                "hints": lambda n: {"like": [{"state": n - 1, "lower": 0}]} if n else None,
            },
            3.494894,
        ),
    ],
)
def test_every_question_under_each_promise(keywords, value):
    model = admission(**keywords)
    best = localmdp.certify(model, gap=1e-4)
    assert near(best, value)
    assert localmdp.verify(model, best)
    better = localmdp.improve(model, lambda n: int(below(5)(n) == "admit"), gap=1e-4)
    assert near(better.improved, value)
    assert localmdp.decide(model, gap=1e-4).control == 1
    assert localmdp.OnlineSolver(model, gap=1e-4).ask(12).control == 0


def test_rates_that_depend_on_the_state_and_the_control():
    def waiting(callers, agents):
        return np.maximum(callers - agents, 0)

    def rates(n, agents, change):
        return np.where(change > 0, 8, np.minimum(n, agents) + waiting(n, agents) / 2)

    def centre(**criterion):
        # What the agents cost is split between the events and the time.
        return EventModel(
            lambda n, agents, change: (n + change, 0.1 * agents * (change > 0)),
            range(13),
            [1, -1],
            0,
            chances=rates,
            cost_rate=lambda n, agents: 3 * np.maximum(agents - 8, 0) + 2 * waiting(n, agents),
            rates=True,
            **criterion,
        )

    growth = {"cost_range": (0, None), "cost_growth": {"plus": 2, "rate": 8}}
    for model, value in (
        (centre(discount_rate=0.05, **growth), 173.224166),
        (centre(criterion="average", marginals=(0, 8)), 9.369923),
    ):
        result = localmdp.certify(model, gap=1e-4)
        assert near(result, value)
        assert localmdp.verify(model, result)


def test_costs_that_cancel_are_summed_exactly():
    costs, chances = np.array([3e20, 1, -1e20]), [0.1, 0.6, 0.3]
    model = walk(lambda state, _, event: (state, costs[event]), events=dict(enumerate(chances)))
    weights = list(map(Fraction, chances))
    value = (
        2 * sum(p * Fraction(cost) for p, cost in zip(weights, costs, strict=True)) / sum(weights)
    )
    result = localmdp.bound(model, gap=1e-9)
    assert result.lower <= value <= result.upper < result.lower + 1e-6


def test_what_is_barred_or_impossible_is_not_looked_at():
    def step(n, control, event):
        is_junk = (control == 1) | (event == 2)
        return np.where(is_junk, np.nan, n + 1), np.where(is_junk, np.nan, 1)

    model = walk(
        step, start=0, events={0: 0.5, 1: 0.5, 2: 0}, allowed=lambda n, u: (u == 0) & (n < 2)
    )
    assert encloses(localmdp.bound(model), 1.5)


def test_functions_may_write_to_their_arguments():
    def step(state, control, event):
        x, y = state
        x += 1
        control += 1
        event *= 0
        return (x % 3, y), control + x + event

    def allowed(state, control):
        state[0][:] = 99
        return True

    assert encloses(localmdp.bound(walk(step, allowed=allowed)), (2 + 3 / 2 + 4 / 4) / (1 - 1 / 8))


def test_a_namedtuple_names_the_coordinates():
    model = walk(
        lambda at, u, event: (Point(y=(at.y + event) % 2, x=at.x), at.x + u),
        start={Point(1, 0): 0.25, Point(3, 0): 0.75},
    )
    table = localmdp.solve(model, all=True)
    assert encloses(table, 5)
    assert table.table[0].state._asdict() == {"x": 3, "y": 0}
    assert table.plot().axes[1].get_xlabel() == "x"


def test_batches_are_bounded_however_many_controls_and_events():
    cells = []

    def step(n, control, event):
        cells.append(n.size * control.size * event.size)
        return 0, abs(control - 1234) + event % 2

    model = walk(step, start=0, controls=range(2000), events=dict.fromkeys(range(1000), 0.001))
    assert localmdp.solve(model).policy[0] == 1234
    assert max(cells) <= 2**18


def test_it_can_be_pickled():
    model = pickle.loads(pickle.dumps(admission(criterion="average", marginals=(0, None))))
    assert near(localmdp.bound(model, gap=1e-4), 3.494894)


@pytest.mark.parametrize(
    ("step", "keywords", "message"),
    [
        (lambda s, u, e: ((s[0],), 0), {}, "step: the next state has 1 coordinates.*control 0"),
        (lambda s, u, e: (s, np.ones(3)), {}, r"step: the cost has the shape \(3,\).*event 0"),
        (lambda s, u, e: ((s[0], e / 2), 0), {}, "event 1: coordinate 1 .* not a whole number"),
        (lambda s, u, e: ((u << 40, 0), 0), {}, "control 1.*out of the range"),
        (lambda s, u, e: (s, np.where(e, np.nan, 0)), {}, "step: state .*event 1.* nan"),
        (lambda s, u, e: (s, max(u, e)), {}, "np.where.*np.maximum"),
        (lambda s, u, e: (s, 1 if u else 0), {}, "np.where.*np.maximum"),
        (lambda s, u, e: s[0], {}, r"must return \(next state, cost\)"),
        (stay, {"events": {0: 0.5, 1: 0.4}}, "events: the chances sum to 0.9"),
        (stay, {"events": {0: 1.5, 1: -0.5}}, "events: event 1"),
        (stay, {"events": [0, 1]}, "events"),
        (stay, {"events": [0, 1], "chances": lambda s, u, e: 0.4}, "chances: state .*sum to 0.8"),
        (stay, {"controls": ["a"]}, "controls"),
        (stay, {"controls": [1, 1]}, "listed twice"),
        (stay, {"controls": range(10**12)}, "1,000,000"),
        (stay, {"start": (0.5, 0)}, "start"),
        (stay, {"allowed": lambda s, u: u + 1}, "allowed.* true or false"),
        (stay, {"cost_rate": lambda s, u: 1}, "rates=True"),
        (stay, {"cost_range": (0, 1)}, "cost_range: state"),
    ],
)
def test_bad_input_is_named(step, keywords, message):
    with pytest.raises(localmdp.Error, match=message):
        localmdp.bound(walk(step, **keywords))


def test_a_step_that_mixes_up_the_states_of_a_batch_is_caught():
    model = walk(lambda n, u, e: ((n + u + 2 * e) % 50, np.max(n)), start=0, alpha=0.9)
    with pytest.raises(localmdp.Error, match="each state by itself"):
        localmdp.bound(model)


def test_outcomes():
    assert localmdp.outcomes(stats.binom(2, 0.5)) == pytest.approx({0: 0.25, 1: 0.5, 2: 0.25})
    assert localmdp.outcomes(stats.geom(0.5), at_most=3) == pytest.approx(
        {1: 0.5, 2: 0.25, 3: 0.25}
    )
    assert localmdp.outcomes(stats.uniform(0, 2)) == pytest.approx({0: 0.25, 1: 0.5, 2: 0.25})
    assert localmdp.outcomes(stats.geom(0.5), at_most=100)[100] == pytest.approx(2**-99, 1e-12, 0)
    for given, message in (
        (stats.poisson(5), "at_most"),
        (stats.poisson, "parameters"),
        (5, "SciPy"),
    ):
        with pytest.raises(localmdp.Error, match=message):
            localmdp.outcomes(given)


def test_a_comparison_over_the_batch_is_caught():
    def step(state, order, demand):
        return (np.maximum(state[0] - demand, 0) + state[1], order), np.any(state[0] < 2) - order

    model = walk(step, controls=range(4), allowed=lambda state, order: sum(state) + order < 9)
    with pytest.raises(localmdp.Error, match="each state by itself"):
        localmdp.bound(model, gap=1e-8)


def test_true_and_false_arrive_as_a_mask():
    model = walk(lambda s, _, came: (s, np.where(~came, 1, 0)), events={False: 0.25, True: 0.75})
    assert encloses(localmdp.bound(model), 0.5)


def test_outcomes_are_not_moved_to_whole_numbers():
    with pytest.raises(localmdp.Error, match="not all whole"):
        localmdp.outcomes(stats.rv_discrete(values=([0, 0.5, 1], [0.2, 0.3, 0.5])))
    assert len(localmdp.outcomes(stats.binom(3, 0.5), at_most=10**7)) == 4


@pytest.mark.parametrize(
    ("keywords", "cause"),
    [
        ({"alpha": None, "horizon": 4, "terminal_cost": np.sum}, "terminal_cost: state .* states"),
        ({"step": lambda state, orders, _: (state, np.sum(orders))}, "among other controls"),
        ({"allowed": lambda _, orders: np.sum(orders) <= 2}, "among other controls"),
        ({"step": lambda s, orders, _: ((1, 0), s[0] * np.sum(orders))}, "among other controls"),
        ({"step": lambda state, _, event: (state, np.max([event, 0]))}, "np.maximum"),
    ],
)
def test_a_function_that_runs_over_its_batch_is_caught(keywords, cause):
    given = {"step": lambda state, _, event: ((event, state[0]), 1), "controls": [(0, 1), (2, 1)]}
    given["events"] = dict.fromkeys(range(16), 1 / 16)  # The first few states are asked alone.
    with pytest.raises(localmdp.Error, match=cause):
        localmdp.bound(walk(**given | keywords))


def test_a_function_may_have_an_array_for_all_controls():
    prices = np.array([3, 2]).reshape(1, 2, 1)
    assert near(localmdp.bound(walk(lambda state, *_: (state, prices))), 4)
    listed = walk(lambda state, u, _: (state, np.reshape([2 + x for x in u.squeeze()], u.shape)))
    assert near(localmdp.bound(listed), 4)


def test_a_namedtuple_of_orders_is_read_by_its_fields():
    other = namedtuple("Other", "y x")
    model = walk(lambda state, u, _: (state, u.x + 10 * u.y), controls=[Point(1, 0), Point(0, 1)])
    assert near(localmdp.bound(model, lambda _: other(y=0, x=1)), 2)
    in_batches = localmdp.batched(lambda states: other(y=0, x=np.ones(len(states), int)))
    assert near(localmdp.bound(model, in_batches), 2)


def test_a_limit_ends_a_run_within_one_large_state():
    asked = []

    def step(_, control, event):
        asked.append(control.size)
        return event, 1 + control

    model = EventModel(step, range(30_000), dict.fromkeys(range(30_000), 1 / 30_000), 0, alpha=0.9)
    assert localmdp.bound(model, time_limit=0.2).status == "time-limit"
    assert sum(asked) < 30_000


def test_a_limit_within_one_large_state_ends_improve():
    def step(state, control, _):
        time.sleep(0.6 * state.max())
        return np.where(control == 0, 0, 1 - state), np.where(state == 1, 2, 4 + (control > 0))

    events = dict.fromkeys(range(512), 1 / 512)
    model = EventModel(step, range(600), events, 0, criterion="average", marginals=(-1.51, -1.49))
    assert localmdp.improve(model, lambda _: 0, time_limit=0.5).status == "time-limit"
