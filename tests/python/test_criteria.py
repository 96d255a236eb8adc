"""The average, rates and open cost ranges. The values are closed forms, or whole-space solves."""

import math
import pickle

import numpy as np
import pytest
from known import admission_controls, below, instance

import localmdp

MONOTONE = {"start": 0, "criterion": "average", "marginals": (0, None)}


def holds(bounds, value, digit=1e-6):
    return bounds.lower - digit <= value <= bounds.upper + digit < math.inf


def call_centre(callers):
    for agents in range(13):
        waiting = max(callers - agents, 0)
        cost = 0.8 * agents + 3 * max(agents - 8, 0) + 2 * waiting
        yield agents, cost, [(8, callers + 1), (min(callers, agents) + waiting / 2, callers - 1)]


def plain_queue(n):
    """Its mean length is 2."""
    yield "serve", n, [(0.4, n + 1), (0.6, max(n - 1, 0))]


def test_every_question_on_the_admission_queue():
    model = localmdp.Model(admission_controls, **MONOTONE)
    assert (model.alpha, model.criterion, model.rates) == (None, "average", False)
    best = localmdp.certify(model, gap=1e-4)
    assert holds(best, 3.494894)
    assert (best.trusted, best.criterion, best.advice) == (["marginals"], "average", None)
    assert "a step" in str(best)
    assert localmdp.verify(model, best).trusted == ["marginals"]
    better = localmdp.improve(model, below(5), gap=1e-4)
    assert holds(better.policy, 3.642920)
    assert holds(better.improved, 3.494894)
    assert better.verdict == "improved"
    table = localmdp.solve(model, gap=1e-4)
    assert table.whole
    assert holds(localmdp.bound(model, table.policy, gap=1e-6), 3.494894)
    assert localmdp.decide(model, gap=1e-4).control == table.policy[0] == "admit"
    assert localmdp.OnlineSolver(model, gap=1e-4).ask(0).control == "admit"
    assert holds(localmdp.bound(pickle.loads(pickle.dumps(model)), gap=1e-4), 3.494894)
    assert len(better.plot().axes) == len(table.plot().axes) == 2


def test_rates_without_a_bound():
    promise = {"cost_range": (0, None), "cost_growth": {"plus": 2, "rate": 8}}
    model = localmdp.Model(call_centre, start=0, rates=True, discount_rate=0.05, **promise)
    result = localmdp.certify(model, gap=1e-4)
    assert holds(result, 173.224166)
    assert localmdp.verify(model, result)
    # One more caller costs at most 2 for as long as he waits, and then an agent's time.
    average = localmdp.Model(call_centre, rates=True, **MONOTONE | {"marginals": (0, 8)})
    result = localmdp.bound(average, gap=1e-4)
    assert holds(result, 9.369923)
    assert "per unit of time" in str(result)
    table = localmdp.solve(average)
    assert not table.whole
    assert "The table's own cost is not bounded" in str(table)


def test_a_side_without_a_promise_ends_by_itself():
    result = localmdp.certify(localmdp.Model(plain_queue, **MONOTONE, formula=False))
    assert (result.status, result.upper) == ("needs-promise", math.inf)
    assert 1.99 < result.lower <= 2
    assert result.estimate == pytest.approx(2, rel=1e-3)
    assert "the upper bound" in result.advice
    assert "not proven" in str(result)
    rewards = localmdp.Model(
        lambda n: [(u, -cost, moves) for u, cost, moves in admission_controls(n)],
        start=0,
        criterion="average",
        maximize=True,
        formula=False,
    )
    result = localmdp.bound(rewards)
    assert (result.status, result.upper) == ("needs-promise", math.inf)
    assert result.lower == pytest.approx(-3.494894, rel=1e-3)
    assert "the upper bound" in result.advice
    assert localmdp.bound(rewards, max_states=1000).status == "state-limit"


def test_discounting_without_a_range_names_cost_growth():
    result = localmdp.bound(localmdp.Model(plain_queue, start=0, alpha=0.9, formula=False))
    assert (result.status, result.lower, result.upper) == ("needs-promise", -math.inf, math.inf)
    assert "cost_growth" in result.advice
    promised = localmdp.Model(plain_queue, start=0, alpha=0.9, cost_growth=1)
    assert holds(localmdp.bound(promised), result.estimate, 1e-3)
    closes = localmdp.Model(admission_controls, start=0, alpha=0.99, cost_range=(0, None))
    assert holds(localmdp.bound(closes, gap=1e-6), 303.251231)


def test_a_policy_without_an_end_has_only_the_optimum_below_it():
    model = localmdp.Model(admission_controls, **MONOTONE, formula=False)
    result = localmdp.bound(model, lambda _: "admit")
    assert (result.status, result.upper) == ("needs-promise", math.inf)
    assert 3.4 < result.lower < 3.494895
    assert result.estimate == pytest.approx(4.5, rel=1e-3)
    assert "buffer" in result.advice


def test_a_rare_way_out_is_taken_in_the_end():
    """It takes some 2^200 steps to get to the top, and then the process ends."""

    def controls(n):
        if n == "quit":
            yield "stay", 0.5, [(1, n)]
        elif n < 200:
            yield "on", 1, [(1 / 3, n + 1), (2 / 3, max(n - 1, 0))]
            yield "quit", 1, [(1, "quit")]

    model = localmdp.Model(controls, start=0, criterion="average")
    result = localmdp.certify(model)
    assert (result.lower, result.upper) == (0, 0)
    assert localmdp.verify(model, result)


def test_adapters_and_files_take_the_keywords():
    flip = np.array([[[0, 1], [1, 0]]])
    assert holds(localmdp.bound(localmdp.from_pymdptoolbox(flip, [1, 3], criterion="average")), 2)
    rates = localmdp.from_pymdptoolbox(flip * [[2], [6]], [0, 8], criterion="average", rates=True)
    assert holds(localmdp.bound(rates), 2)
    machines = pickle.loads(pickle.dumps(instance("eight-machines", criterion="average")))
    assert holds(localmdp.bound(machines), 1.725)


@pytest.mark.parametrize(
    ("keywords", "cause"),
    [
        ({"alpha": 0.9}, "alpha contradicts"),
        ({"criterion": None}, "no discount factor"),
        ({"criterion": None, "rates": True}, "no discount rate"),
        ({"criterion": None, "discount_rate": 1}, "needs rates"),
        ({"criterion": None, "rates": True, "discount_rate": 1, "cost_growth": 1}, "plus and rate"),
        ({"marginals": (2, 1)}, "in order"),
        ({"marginals": [(0, None)] * 2}, "2 pairs"),
        ({"marginals": (-2e3, -1e3), "cost_range": (0, None)}, "is false: its marginals"),
        ({"start": "idle"}, "whole numbers"),
        ({"hints": lambda _: {"lower": 0}}, "lower and upper hints are refused"),
    ],
)
def test_bad_input_is_named(keywords, cause):
    with pytest.raises(localmdp.Error, match=cause):
        localmdp.bound(localmdp.Model(admission_controls, **MONOTONE | keywords))


def test_bad_rates_are_named():
    with pytest.raises(localmdp.Error, match="if they are rates"):
        localmdp.bound(localmdp.Model(call_centre, **MONOTONE))
    with pytest.raises(localmdp.Error, match="the rate -1 is negative"):
        localmdp.bound(localmdp.Model(lambda n: [(0, 1, [(-1, n)])], rates=True, **MONOTONE))
    slow = {"discount_rate": 0.05, "cost_growth": {"plus": 2, "rate": 7}}
    with pytest.raises(localmdp.Error, match="at a rate of 8"):
        localmdp.bound(localmdp.Model(call_centre, start=0, rates=True, **slow))


def test_a_policy_without_an_end_leaves_states_for_the_optimum():
    model = localmdp.Model(admission_controls, **MONOTONE, formula=False)
    result = localmdp.compare(model, lambda _: "admit", max_states=1000)
    assert (result.status, result.value.upper) == ("state-limit", math.inf)
    assert holds(result.optimal, 3.494894)


def test_each_change_has_a_share_of_the_gain():
    """Admitting at 0 takes the average from 18 to 8.55, and at 1 as well to 5.71."""
    model = localmdp.Model(admission_controls, **MONOTONE)
    result = localmdp.improve(model, lambda _: "reject", changes=2)
    assert [change.state for change in result.changes] == [0, 1]
    assert 0.1 < result.changes[1].share < 0.5


def test_a_rare_trap_is_avoided():
    table = [[("a", 0, [(1e-8, 1), (1 - 1e-8, 0)]), ("b", 1, [(1, 0)])], [("a", 2, [(1, 1)])]]
    model = localmdp.Model(table.__getitem__, start=0, criterion="average")
    result = localmdp.improve(model, lambda _: "a")
    assert result.verdict == "improved"
    assert holds(result.improved, 1)


def test_classes_that_tie_do_not_hide_a_dearer_one():
    """From 49 the process ends in 59, at a cost of 8, or gets back to 45, whose best gain is 2."""
    moves = {49: [(15, [59, 45])], 59: [(8, [59])], 46: [(2, [46])], 48: [(12, [49]), (19, [46])]}
    moves |= {45: [(2, [48, 43])], 43: [(9, [45, 42])], 42: [(7, [43, 40])], 40: [(13, [42, 24])]}
    moves |= {24: [(1, [27])], 25: [(2, [27])], 27: [(12, [35]), (2, [25])]}
    moves |= {35: [(14, [24]), (12, [40])]}

    def controls(state):
        for name, (cost, targets) in enumerate(moves[state]):
            yield name, cost, [(1 / len(targets), target) for target in targets]

    result = localmdp.bound(localmdp.Model(controls, start=49, criterion="average"))
    assert result.status == "gap-reached"
    assert holds(result, (8 + 2) / 2)


@pytest.mark.parametrize("slow", [1e-2, 1e-4, 1e-6])
def test_rates_may_differ_widely(slow):
    table = {
        0: [("back", 2, [(10, 2)])],
        1: [("back", 5, [(slow, 2)])],
        2: [("stay", 8, []), ("leave", 3, [(100, 1), (100, 0)])],
    }
    result = localmdp.bound(localmdp.Model(table.get, start=0, criterion="average", rates=True))
    assert result.status == "gap-reached"
    assert holds(result, (3 + 5 * 100 / slow + 2 * 10) / (1 + 100 / slow + 10))


def test_improve_looks_beyond_what_tight_marginals_need():
    table = {0: [("stay", 4, [(1, 0)]), ("go", 5, [(1, 1)])], 1: [("back", 2, [(1, 0)])]}
    model = localmdp.Model(table.get, start=0, criterion="average", marginals=(-1.51, -1.49))
    assert holds(localmdp.improve(model, {0: "stay", 1: "back"}).improved, 3.5)


def test_improve_may_end_before_it_has_seen_every_start():
    model = localmdp.Model(
        lambda n: [("stay", 1 + 4 * n, [(1, n)])],
        start={0: 0.5, 1: 0.5},
        criterion="average",
        cost_range=(0, 5),
    )
    result = localmdp.improve(model, lambda _: "stay", max_states=1)
    assert result.status == "state-limit"
    assert holds(result.policy, 3)


def test_a_station_is_unstable_even_if_its_jobs_would_later_be_free(tmp_path):
    (path := tmp_path / "line.yaml").write_text(
        "model: network\ncriterion: average\nrates: true\nclasses:\n"
        "  - {name: a, station: A, arrival: 2, service: 1, holding_cost: 1, next: b}\n"
        "  - {name: b, station: B, service: 5, holding_cost: 0}\n"
    )
    with pytest.raises(localmdp.Error, match="station 'A' has a load of 2"):
        localmdp.load(path)
