"""Draws that follow each other within one step."""

import pickle
from collections import namedtuple
from fractions import Fraction

import numpy as np
import pytest
from shops import DEMAND, bank, bank_rows, exact_values, holds, use

import localmdp
from localmdp import Stage

CRITERIA = [{"alpha": 0.875}, {"criterion": "average"}, {"horizon": 5}]
WAYS = [({"formula": False}, "local"), ({}, "box"), ({"formula": True}, "local")]


def truth(criterion, **more):
    rows_of = more.pop("rows_of", bank_rows)
    return exact_values(
        rows_of, (0, 0), criterion.get("alpha", 1), criterion.get("horizon"), **more
    )


def top_up(state):
    return max(0, 2 - state[1])


def spoilt(shelf, demand):
    return np.maximum(shelf[2] - demand, 0)


@pytest.mark.parametrize("criterion", CRITERIA, ids=str)
@pytest.mark.parametrize(("way", "search"), WAYS, ids=str)
def test_each_question_agrees_with_the_draws_multiplied_out(criterion, way, search):
    model, options = bank(**criterion, **way), {"gap": 1e-7, "search": search}
    best, own = truth(criterion)[0, 0], truth(criterion, policy=top_up)[0, 0]
    judged = localmdp.compare(model, top_up, **options)
    assert holds(judged.optimal, best)
    assert holds(judged.value, own)
    assert holds(localmdp.rank(model, {"a": top_up, "b": lambda _: 3}, **options).optimal, best)
    solution = localmdp.solve(model, **options)
    assert {len(row.state) for row in solution.table} == {2}
    assert holds(localmdp.bound(model, solution.policy, **options), best)
    assert holds(localmdp.improve(model, top_up, **options).improved, best, 1e-3)
    assert localmdp.verify(model, localmdp.certify(model, top_up, **options), top_up)
    assert (
        localmdp.decide(model, **options).control == solution.table[0].control or not model.horizon
    )

    measures = {"spoilt": localmdp.per_event(spoilt, stage=2), "orders": lambda _, order: order > 0}
    wasted = truth(criterion, rows_of=lambda state: bank_rows(state, spoilt), policy=top_up)[0, 0]
    assert holds(localmdp.measure(model, top_up, measures, **options)["spoilt"], wasted)


def test_a_simulation_and_a_limit_take_stages_too():
    model, waste = bank(criterion="average"), localmdp.per_event(spoilt, stage=2)
    run = localmdp.simulate(model, top_up, steps=200_000)
    assert run.mean == pytest.approx(float(truth({}, policy=top_up)[0, 0]), rel=0.02)
    free = localmdp.solve(model, gap=1e-6)
    wasted = localmdp.measure(model, free.policy, {"waste": waste})["waste"].lower
    limited = localmdp.solve(model, subject_to=localmdp.at_most(waste, wasted / 2), gap=1e-4)
    assert limited.lower > free.upper
    assert limited.constraints[0].kept


def test_promises_are_derived_through_the_stages():
    """A job may come, and then one may go. The chain is that of births and deaths."""
    model = localmdp.EventModel(
        lambda n, _, comes: (n + comes, n),
        [0],
        {1: 0.25, 0: 0.75},
        0,
        then=[Stage(lambda n, goes: (np.maximum(n - goes, 0), 0), {1: 0.5, 0: 0.5})],
        criterion="average",
    )
    ratio = Fraction(1, 8) / Fraction(3, 8)
    result = localmdp.certify(model, lambda _: 0, gap=1e-5)
    assert holds(result, ratio / (1 - ratio), 1e-5)
    assert (result.derived, result.trusted) == (["lyapunov"], [])
    assert localmdp.verify(model, result, lambda _: 0)


def test_each_interim_state_is_asked_about_once():
    asked = []

    def add(total, draw):
        asked.append(total.size)
        return total + draw, 0

    dice = dict.fromkeys(range(10), 0.1)
    last = Stage(lambda total, _: (0 * total, total), {0: 1})
    stages = [*[Stage(add, dice)] * 11, last]
    model = localmdp.EventModel(
        lambda _, __, draw: (draw, 0), [0], dice, 0, then=stages, horizon=1, formula=False
    )
    assert holds(localmdp.bound(model), 54, 1e-12)
    assert sum(asked) < 1000  # There are a trillion ways for twelve dice to fall.


def test_costs_that_cancel_between_stages_are_exact():
    back = Stage(lambda _, draw: (0, draw - 3e15), {0: 0.75, 1: 0.25})
    for formula in None, False:
        model = localmdp.EventModel(
            lambda *_: (0, 3e15), [0], {0: 1}, 0, then=back, alpha=0.5, formula=formula
        )
        assert holds(localmdp.bound(model, gap=1e-9), Fraction(1, 2), 1e-9)


def test_an_infinite_cost_in_a_later_stage_bars_the_control():
    risky = Stage(
        lambda bet, luck: (0, np.where(bet * luck > 0, np.inf, 1 - bet)), {0: 0.5, 1: 0.5}
    )
    for search in "local", "box":
        model = localmdp.EventModel(
            lambda _, bet, __: (bet, 0), [0, 1], {0: 1}, 0, then=[risky], alpha=0.5
        )
        assert holds(localmdp.bound(model, search=search), 2)


def test_an_interim_state_keeps_its_names():
    shelf = namedtuple("shelf", "held spare")
    stage = Stage(lambda own, _: (own.spare, own.held), {0: 1})
    for search in "local", "box":
        model = localmdp.EventModel(
            lambda n, *_: (shelf(n + 1, 1 - n), 0), [0], {0: 1}, 0, then=[stage], horizon=3
        )
        assert holds(localmdp.bound(model, search=search), 4)


def weekday(shelf, demand):
    return DEMAND[shelf[0], demand]


def test_a_model_with_stages_can_be_pickled():
    model = localmdp.EventModel(
        one_step, [0], {0: 1}, (0, 0), then=[Stage(use, range(4), weekday)], horizon=2
    )
    assert (
        localmdp.bound(pickle.loads(pickle.dumps(model))).lower == localmdp.bound(model).lower > 0
    )


def one_step(state, *_):
    return (state[0], 0, state[1]), 0


def spoiling(step=use, chances=weekday):
    return bank([Stage(step, range(4), chances)], alpha=0.5)


FAULTS = {
    r"chances: state .*: control .*: interim state \(1, 3, 0\): event 2: -0.125 is not": spoiling(
        chances=lambda shelf, demand: np.where(
            (shelf[0] + shelf[1] == 4) & (shelf[2] == 0) & (demand == 2),
            -0.125,
            weekday(shelf, demand),
        )
    ),
    "chances: state .*: interim state .*: they sum to 2, not 1$": spoiling(
        chances=lambda shelf, demand: weekday(shelf, demand) * (1 + (shelf[2] == 4))
    ),
    "step: state .*: interim state .*: event 3: the cost is nan": spoiling(
        lambda shelf, demand: (use(shelf, demand)[0], np.where(demand == 3, np.nan, 0))
    ),
    "step: state .*: event 1: coordinate 1 of the next state is 0.5, which is not": spoiling(
        lambda shelf, demand: ((shelf[0], demand / 2), 0)
    ),
}


@pytest.mark.parametrize("search", ["local", "box"])
@pytest.mark.parametrize("message", FAULTS)
def test_a_bad_number_names_the_stage_a_state_and_an_event(message, search):
    with pytest.raises(localmdp.Error, match=r"stage 2, which is then\[0\]: " + message):
        localmdp.bound(FAULTS[message], search=search)


@pytest.mark.parametrize(
    ("step", "message"),
    [
        (
            lambda shelf, _: (shelf, 0),
            "the next state has 3 coordinates, but the start has 2.*event 0",
        ),
        (lambda shelf, _: shelf, "step must return"),
        (lambda shelf, demand: ((0, max(shelf[1], demand)), 0), "written for single numbers"),
        (lambda shelf, _: ((0, 0), np.max(shelf[1])), "another answer than among other states"),
    ],
)
@pytest.mark.parametrize("search", ["local", "box"])
def test_a_slip_in_a_stage_names_it(step, message, search):
    with pytest.raises(localmdp.Error, match=f"stage 2.*{message}"):
        localmdp.bound(spoiling(step), search=search)


def test_what_is_no_stage_is_refused():
    with pytest.raises(localmdp.Error, match=r"then\[0\].*Stage"):
        bank([{"step": use}], alpha=0.5)
    with pytest.raises(localmdp.Error, match=r"then\[0\]: events: the chances sum to 0.5, not 1$"):
        bank([Stage(use, {0: 0.5})], alpha=0.5)
    with pytest.raises(localmdp.Error, match="rates take no stages"):
        bank(rates=True, criterion="average")
    with pytest.raises(localmdp.Error, match="no stage 3; the model has 2"):
        localmdp.measure(bank(alpha=0.5), top_up, {"m": localmdp.per_event(spoilt, stage=3)})
