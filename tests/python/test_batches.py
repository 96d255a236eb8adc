"""Policies that answer in batches, and many policies at once."""

import itertools

import numpy as np
import pandas as pd
import pytest
from known import OPTIMAL, RULE, Tensor, admission_values, below, encloses, instance, lost_sales

import localmdp
from localmdp import batched


def up_to(level):
    return batched(lambda states: np.maximum(level - states.sum(axis=1), 0))


def test_each_state_is_asked_once_and_with_many_others():
    batches = []

    def rule(states):
        batches.append(states)
        return Tensor(up_to(25)(states))

    model, policy = lost_sales(4, most_order=25), batched(rule)
    assert round(localmdp.bound(model, policy, gap=1e-4).lower, 2) == 5.20
    localmdp.compare(model, policy)
    asked = np.concatenate(batches)
    assert asked.dtype == np.int64
    assert len(np.unique(asked, axis=0)) == len(asked)
    assert max(map(len, batches)) > 1000


def test_chances_in_the_order_of_the_controls(queue):
    policy = batched(lambda n: np.stack([(n < 4) * 0.75, 1 - (n < 4) * 0.75], axis=1))
    assert encloses(localmdp.bound(queue, policy), admission_values([0.75] * 4)[0])


def test_any_kind_of_model(queue):
    assert encloses(
        localmdp.bound(queue, batched(lambda n: np.where(n < 5, "admit", "reject"))), RULE[0]
    )
    named = localmdp.Model(lambda s: [(u, u, [(1, "end")]) for u in (1, 2)], start="go", alpha=0.5)
    assert encloses(localmdp.bound(named, batched(lambda states: [len(s) - 1 for s in states])), 3)
    built_in = instance("zipkin")
    capped = batched(lambda states: np.clip(20 - states.sum(axis=1), 0, 7))
    assert encloses(
        localmdp.bound(built_in, capped), localmdp.bound(built_in, "base-stock-20", gap=1e-10).lower
    )


def test_controls_that_are_tuples():
    model = localmdp.EventModel(
        lambda n, u, _: (1 - n, 10 * u[0] + u[1]), [(0, 1), (1, 0), (1, 1)], {0: 1}, 0, alpha=0.5
    )
    assert encloses(localmdp.bound(model, batched(lambda n: (n, 1 - n))), (1 + 10 / 2) / 0.75)


def test_one_that_depends_on_its_batch_is_certified_by_its_table():
    calls = itertools.count()
    model = lost_sales(2)
    policy = batched(lambda states: np.minimum(up_to(16)(states), 5 + next(calls) % 2))
    result = localmdp.certify(model, policy)
    assert localmdp.verify(lost_sales(2), result, policy.table(model))


@pytest.mark.parametrize(
    ("function", "message"),
    [
        (lambda states: np.zeros(len(states) + 1), "it must return a control for each state"),
        (lambda states: np.ones((len(states), 3)) / 3, r"chances have the shape \(1, 8\)"),
        (lambda states: np.ones((len(states), 8)), "argmax"),
        (lambda states: np.full(len(states), 7), "state"),
    ],
)
def test_bad_answers_are_named(function, message):
    with pytest.raises(localmdp.Error, match=message):
        localmdp.bound(lost_sales(2), batched(function))


def test_rank_on_an_infinite_model(queue):
    ranking = localmdp.rank(queue, {limit: below(limit) for limit in range(30)}, gap=1e-6)
    values = [admission_values([1] * limit + [0])[0] for limit in range(30)]
    assert (ranking.best, ranking.proven) == (np.argmin(values), True)
    assert encloses(ranking.optimal, OPTIMAL[0], 1e-6)
    for policy in ranking.policies:
        assert encloses(policy, values[policy.name], np.inf)
        assert policy.excess.lower <= values[policy.name] / OPTIMAL[0] - 1 + 1e-12


def test_rank_finds_zipkins_base_stock_level():
    ranking = localmdp.rank(
        lost_sales(2, most_order=18), {f"<{n}>$": up_to(n) for n in range(10, 19)}, gap=1e-4
    )
    assert (round(ranking.optimal.lower, 2), round(ranking.policies[0].lower, 2)) == (4.40, 4.64)
    assert ranking.proven
    assert "&lt;16&gt;" in ranking._repr_html_()
    assert len(ranking.plot().axes[0].get_yticklabels()) == 10
    assert not localmdp.rank(lost_sales(1, most_order=9), {"a": up_to(9), "b": up_to(9)}).proven


def always(*row):
    return batched(lambda states: np.tile(row, (len(states), 1)))


def listing(*controls_by_state):
    """Each state leads to the next, and a control costs its length."""

    def controls(n):
        return [(u, len(str(u)), [(1, min(n + 1, 1))]) for u in controls_by_state[n]]

    return localmdp.Model(controls, start=0, alpha=0.5)


def test_a_later_state_may_set_the_order_of_the_columns():
    assert encloses(localmdp.bound(listing(["idle"], ["serve", "idle"]), always(0, 1.0)), 8)


@pytest.mark.parametrize(
    "model",
    [
        listing([1, 0], [1, 0]),
        listing("ab", "ba"),
        listing([1, 2], [0, 1]),
        localmdp.EventModel(lambda s, u, _: (s, u[0]), [(0, 1), (1, 0)], {0: 1}, 0, alpha=0.5),
    ],
)
def test_columns_that_can_be_read_in_two_ways_are_refused(model):
    with pytest.raises(localmdp.Error, match="may be"):
        localmdp.bound(model, always(0, 1.0))


def coin(**keywords):
    chances = {1: 0.5, 0: 0.5}
    return localmdp.EventModel(lambda n, u, e: (e, 1 + n * u), [0, 1], chances, chances, **keywords)


@pytest.mark.parametrize(
    "look_up",
    [
        lambda table, states: table[states],
        lambda table, states: table[table.index.isin(states)],
        lambda table, states: pd.Series(states).map(table),
    ],
)
def test_answers_may_be_labelled_by_state_or_by_place(look_up):
    policy = batched(lambda states: look_up(pd.Series([0, 1]), states))
    assert encloses(localmdp.bound(coin(alpha=0.5), policy), 3, 1e-6)


def test_labels_in_another_order_are_refused():
    with pytest.raises(localmdp.Error, match=r"to_numpy\(\)"):
        localmdp.bound(coin(alpha=0.5), batched(lambda states: pd.Series(states)[::-1]))
    model = localmdp.Model(
        lambda s: [(0, 1, [(1, s)]), (1, 2, [(1, s)])], start={"b": 0.25, "a": 0.75}, alpha=0.5
    )
    table = pd.Series({"a": 0, "b": 1})
    with pytest.raises(localmdp.Error, match=r"loc\[states\]"):
        localmdp.bound(model, batched(lambda states: table[states[::-1]]))
    assert encloses(localmdp.bound(model, batched(lambda states: table[states])), 2.5, 1e-6)


def test_a_batched_policy_by_step_is_certified_by_its_table():
    model = coin(horizon=2)
    policy = localmdp.by_step(batched(lambda step, states: states * step))
    proof = localmdp.certify(model, policy)
    assert encloses(proof, 2.5, 1e-6)
    assert policy.table(model) == {(0, 0): 0, (0, 1): 0, (1, 0): 0, (1, 1): 1}
    assert localmdp.verify(model, proof, policy.table(model)).valid
