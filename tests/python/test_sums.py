"""A finite horizon and the total, against backward induction in NumPy and known values."""

import json
import math
import pickle

import gymnasium
import numpy as np
import pandas as pd
import pytest
from gymnasium.envs.toy_text.frozen_lake import generate_random_map
from known import admission_controls, below, encloses, instance
from quantecon.markov import DiscreteDP, backward_induction

import localmdp

EXACT = {"gap": 1e-6}
GROWING = {"cost_range": (0, None), "cost_growth": 1}


def queue_over(steps, **keywords):
    return localmdp.Model(admission_controls, start=0, horizon=steps, **keywords)


def by_induction(steps, admits=None, alpha=1.0, last=lambda n: 0.0 * n):
    """`admits(step, jobs)` is the chance of admitting. Without it, the best is taken."""
    jobs = np.arange(steps + 2)
    values = last(jobs)
    for step in reversed(range(steps)):
        down = 0.55 * values[np.maximum(jobs - 1, 0)]
        admit = jobs + alpha * (0.45 * np.roll(values, -1) + down)
        reject = jobs + 18 + alpha * (0.45 * values + down)
        share = admit < reject if admits is None else admits(step, jobs)
        values = share * admit + (1 - share) * reject
    return values[0]


@pytest.mark.parametrize("promises", [{}, GROWING, {"marginals": (0, None)}])
def test_a_horizon_needs_no_promise_but_gains_by_one(promises):
    proof = localmdp.certify(model := queue_over(200, **promises), **EXACT)
    assert encloses(proof, by_induction(200), 1e-6)
    assert proof.criterion == "horizon"
    assert (proof.states < 100) == bool(promises)
    assert localmdp.verify(model, proof).valid


def test_the_model_is_asked_once_for_a_state_and_not_for_each_step():
    asked = []
    model = localmdp.Model(
        lambda n: asked.append(n) or admission_controls(n), start=0, horizon=10_000, **GROWING
    )
    result = localmdp.bound(model, gap="0.1%")
    assert result.states <= 100 and len(asked) <= result.states + 12


def queue_as_events(**keywords):
    def step(n, admits, arrives):
        return np.where(arrives, n + admits, np.maximum(n - 1, 0)), n + 18 * (1 - admits)

    return localmdp.EventModel(step, (1, 0), {1: 0.45, 0: 0.55}, 0, **keywords)


@pytest.mark.parametrize("alpha", [1, 0.9])
def test_a_terminal_cost_is_paid_after_the_last_step(alpha):
    keywords = {"alpha": alpha, "terminal_cost": lambda n: 7.0 * n**2}
    value = by_induction(12, alpha=alpha, last=keywords["terminal_cost"])
    for model in (queue_over(12, **keywords), queue_as_events(horizon=12, **keywords)):
        assert encloses(proof := localmdp.certify(model, **EXACT), value, 1e-6)
        assert localmdp.verify(model, proof).valid


def test_a_process_that_has_ended_pays_no_terminal_cost():
    def controls(n):
        return [] if n else [("wait", 0, [(0.5, 0), (0.5, 1)])]

    model = localmdp.Model(controls, start=0, horizon=3, terminal_cost=lambda n: 8)
    assert encloses(localmdp.bound(model), 1, 1e-9)


def test_files_and_arrays_take_a_horizon_and_a_terminal_cost():
    rng = np.random.default_rng(5)
    rewards, last = rng.normal(size=(6, 3)), rng.normal(size=6)
    chances = rng.dirichlet(np.ones(6), (6, 3))
    with pytest.warns(UserWarning):
        problem = DiscreteDP(rewards, chances, 1)
    value = backward_induction(problem, 9, last)[0][0, 0]
    frame = pd.DataFrame(
        [(s, a, t, p, rewards[s, a]) for (s, a, t), p in np.ndenumerate(chances)],
        columns=["state", "action", "next", "p", "reward"],
    )
    keywords = {"horizon": 9, "terminal_cost": lambda state: last[state]}
    for model in (
        localmdp.from_quantecon(problem, **keywords),
        localmdp.from_pymdptoolbox(chances.swapaxes(0, 1), rewards, **keywords),
        localmdp.load(frame, **keywords),
    ):
        assert encloses(localmdp.bound(model, **EXACT), value, 1e-6)


def test_each_form_of_a_policy_by_step_gives_the_same():
    def admits(step, n):
        return 1 * (n < 1 + step // 3)

    steps, jobs = np.ogrid[:10, :12]
    table = admits(steps, jobs)
    rows = [(step, n, int(control)) for (step, n), control in np.ndenumerate(table)]
    model = queue_as_events(horizon=10)
    for form in (
        admits,
        localmdp.batched(admits),
        table,
        {(step, n): control for step, n, control in rows},
        pd.DataFrame(rows, columns=["step", "state", "control"]),
    ):
        policy = localmdp.by_step(form)
        assert encloses(proof := localmdp.certify(model, policy), by_induction(10, admits), 1e-9)
        assert localmdp.verify(model, proof, policy).valid
    assert not localmdp.verify(model, proof, lambda n: 1).valid


def test_every_question_under_a_horizon():
    model, best = queue_over(60, **GROWING), by_induction(60)
    rule = by_induction(60, lambda step, n: n < 3)
    assert encloses(localmdp.compare(model, below(3), **EXACT), rule / best - 1, 1e-4)
    assert localmdp.rank(model, {limit: below(limit) for limit in (2, 12, 4)}).best == 12
    assert localmdp.decide(model).control == "admit"
    assert localmdp.OnlineSolver(model).ask(30, step=59).control == "admit"
    assert localmdp.OnlineSolver(model).ask(30, step=0).control == "reject"
    solution = pickle.loads(pickle.dumps(localmdp.solve(model, **EXACT)))
    assert (solution.policy[12, 11], solution.policy[59, 11]) == ("reject", "admit")
    assert encloses(localmdp.bound(model, [solution.policy, below(0)], **EXACT), best, 2e-6)
    better = localmdp.improve(model, below(3), changes=2, **EXACT)
    changes = {(change.step, change.state) for change in better.changes}
    changed = by_induction(60, lambda step, n: (n < 3) | [(step, k) in changes for k in n])
    assert changed < rule and encloses(better.improved, changed, 1e-6)
    assert encloses(localmdp.bound(model, better.changed, **EXACT), changed, 1e-6)
    for result in (better, localmdp.solve(model)):
        assert "step" in [axes.get_ylabel() for axes in result.plot().axes]


@pytest.mark.parametrize("name", ["criss-cross", "four-queues", "eight-machines", "zipkin"])
def test_built_in_hints_hold_under_a_horizon(name):
    hinted, plain = (
        localmdp.bound(instance(name, horizon=7, settings={"hints": hints}), gap=gap)
        for hints, gap in ((True, 0.05), (False, 1e-9))
    )
    assert hinted.lower <= plain.upper and plain.lower <= hinted.upper


def test_memory_for_a_horizon_is_checked_before_it_is_taken():
    def ring(n):
        yield "on", 1, [(0.5, (n + 1) % 3000), (0.5, (7 * n) % 3000)]

    model = localmdp.Model(ring, start=0, horizon=15_000)
    result = localmdp.solve(model, max_memory=2000)  # The table would have 45 million rows.
    assert result.status == "memory-limit" and encloses(result, 15_000)


@pytest.mark.parametrize(
    ("name", "keywords", "value"),
    [
        ("FrozenLake-v1", {"horizon": 100}, 0.744190),
        ("FrozenLake8x8-v1", {"horizon": 200}, 0.913220),
        ("FrozenLake-v1", {"alpha": 1}, 14 / 17),
        (max(name for name in gymnasium.registry if "Taxi" in name), {"alpha": 1}, 7.93),
        ("CliffWalking-v1", {"criterion": "total"}, -13),
    ],
)
def test_episodes(name, keywords, value):
    model = localmdp.from_gymnasium(gymnasium.make(name), **keywords)
    proof = localmdp.certify(model, gap=1e-8)
    assert [proof.lower, proof.upper] == pytest.approx([value] * 2, abs=6e-7)
    assert localmdp.verify(model, proof).valid


def test_a_policy_that_never_ends_has_an_infinite_value_and_can_be_improved():
    model = localmdp.from_gymnasium(gymnasium.make("CliffWalking-v1"), alpha=1)
    proof = localmdp.certify(model, lambda state: 0)
    assert (proof.status, proof.infinite, proof.upper) == ("infinite", "-", -math.inf)
    assert localmdp.verify(model, proof, lambda state: 0).valid
    assert encloses(localmdp.improve(model, lambda state: 0).improved, -13)


def test_the_gambler_has_his_true_chance():
    def bets(money):
        for stake in range(min(money, 100 - money) + 1 if 0 < money < 100 else 0):
            wins = 0.4 * (money + stake == 100)
            yield stake, wins, [(0.4, money + stake), (0.6, money - stake)]

    model = localmdp.Model(bets, start=25, criterion="total", maximize=True)
    solution = localmdp.solve(model, gap=1e-9)
    assert encloses(solution, 0.16, 1e-9)
    assert encloses(localmdp.bound(model, solution.policy, gap=1e-9), 0.16, 1e-9)


def test_the_total_of_an_event_model_is_certified():
    def step(money, stake, sign):
        return money + sign * stake, 1 * (money + sign * stake == 100)

    def allowed(money, stake):
        return stake <= np.minimum(money, 100 - money)

    odds = {1: 0.4, -1: 0.6}
    model = localmdp.EventModel(
        step, range(1, 51), odds, 25, allowed=allowed, alpha=1, maximize=True
    )
    assert encloses(proof := localmdp.certify(model, **EXACT), 0.16, 1e-6)
    assert localmdp.verify(model, proof).valid


def grid(slip, side=math.inf):
    ways = [(1, 0), (-1, 0), (0, 1), (0, -1)]

    def controls(place):
        ends = [tuple(np.clip(np.add(place, way), -side, side).astype(int)) for way in ways]
        for way in range(4 * (place != (20, 20))):
            yield way, 1, [(1 - 3 * slip if k == way else slip, ends[k]) for k in range(4)]

    return controls


def test_an_endless_grid_closes_with_a_hint():
    def hints(place):
        return {"upper": 3 * (abs(place[0] - 20) + abs(place[1] - 20))}

    model = localmdp.Model(grid(0.1), start=(0, 0), alpha=1, cost_range=(0, 1), hints=hints)
    result = localmdp.bound(model, gap=1e-4)
    assert result.status == "gap-reached" and result.lower < 67.31165 and result.upper > 67.31155


def test_the_total_under_rates_is_the_time_to_empty():
    def controls(n):
        return [("serve", 1, [(3, n - 1)] + [(1, n + 1)] * (n < 60))] * (n > 0)

    model = localmdp.Model(controls, start=4, criterion="total", rates=True)
    assert encloses(localmdp.bound(model, **EXACT), 4 / (3 - 1), 1e-6)


@pytest.mark.parametrize("maximize", [False, True])
@pytest.mark.parametrize("odds", [{-3: 0.4, 2: 0.6}, {-9: 0.1, 1: 0.9}, {-3: 0.7, 7: 0.3}])
def test_a_fair_bet_is_not_infinite_by_rounding(odds, maximize):
    def step(has_left, bets, gain):
        return 1 - bets, bets * gain

    model = localmdp.EventModel(
        step, (0, 1), odds, 0, allowed=lambda has_left, _: has_left == 0, alpha=1, maximize=maximize
    )
    proof = localmdp.certify(model)
    assert proof.lower <= 0 <= proof.upper and localmdp.verify(model, proof).valid


@pytest.mark.parametrize(("size", "seed"), [(16, 7), (16, 17), (20, 7), (30, 0), (30, 1)])
def test_lakes_on_which_a_policy_can_linger_for_ages(size, seed):
    lake = gymnasium.make("FrozenLake-v1", desc=generate_random_map(size, 0.9, seed))
    proof = localmdp.certify(model := localmdp.from_gymnasium(lake, alpha=1), gap=1e-4)
    assert proof.status == "gap-reached" and localmdp.verify(model, proof).valid
    assert localmdp.bound(localmdp.from_gymnasium(lake, horizon=2000)).lower <= proof.upper


def test_a_sure_goal_is_seen_however_long_it_takes():
    rows = [
        (n, "on", m, p, 0) for n in range(40) for m, p in ((n + 1, 0.25), (max(n - 1, 0), 0.75))
    ]
    rows.append((40, "on", 40, 1, 0))
    frame = pd.DataFrame(rows, columns=["state", "control", "next", "p", "cost"])
    for maximize in (False, True):
        assert encloses(localmdp.bound(localmdp.load(frame, reach=40, maximize=maximize)), 1)


def test_a_transition_that_is_done_enters_its_goal():
    frame = pd.DataFrame(
        [
            ("a", "on", "g", 0.25, 1, True),
            ("a", "on", "h", 0.25, 1, True),
            ("a", "on", "a", 0.5, 1, False),
        ]
        + [(state, "on", "a", 1, 1, False) for state in "gh"],
        columns=["state", "control", "next", "p", "cost", "done"],
    )
    assert encloses(localmdp.bound(localmdp.load(frame, reach="g")), 0.5)


def test_improve_looks_past_a_hint_that_settles_the_optimum():
    controls = {0: [("go", -1, [(1, 1)]), ("wait", 0, [(1, 0)])], 1: []}.get
    model = localmdp.Model(controls, start=0, alpha=1, hints={0: {"lower": -1, "upper": -1}}.get)
    assert localmdp.improve(model, lambda state: "wait").verdict == "improved"


def test_a_loaded_model_takes_a_value_range():
    model = instance("queue", goal=0, start=3, value_range=(0, 0.01))
    with pytest.raises(localmdp.Error, match="value_range"):
        localmdp.bound(pickle.loads(pickle.dumps(model)))


def test_costs_that_cancel_leave_the_bounds_open():
    model = localmdp.Model(lambda n: [("on", 2 * n - 1, [(1, 1 - n)])], start=0, alpha=1)
    result = localmdp.bound(model)
    assert result.lower <= -1 and result.upper >= 0 and "cancel" in result.advice


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({"horizon": 2.5}, "horizon.*whole number"),
        ({"horizon": 0}, "horizon"),
        ({"horizon": 10**7 + 1}, "horizon.*10,?000,?000"),
        ({"horizon": 5, "rates": True}, "horizon.*rates|rates.*horizon"),
        ({"horizon": 5, "criterion": "average"}, "horizon"),
        ({"alpha": 0.9, "terminal_cost": abs}, "terminal_cost.*horizon"),
        ({"horizon": 2, "terminal_cost": lambda n: math.nan}, "terminal.cost"),
        ({"criterion": "average", "value_range": (0, 1)}, "value_range"),
        ({"horizon": 50, "value_range": (0, 1)}, "value_range"),
    ],
)
def test_bad_keywords_are_named(keywords, message):
    with pytest.raises(localmdp.Error, match=message):
        localmdp.bound(localmdp.Model(admission_controls, start=0, **keywords))


def test_a_policy_by_step_needs_a_horizon(queue):
    with pytest.raises(localmdp.Error, match="horizon"):
        localmdp.bound(queue, localmdp.by_step(lambda step, n: "admit"))


def test_a_row_off_the_way_does_not_take_a_hint_for_the_table():
    table = {
        0: [("detour", 0, [(0.1, 1), (0.9, 3)]), ("end", 0, [(1, 1)])],
        1: [],
        3: [("go", 1, [(1, 5)])],
        5: [("bad", 5, [(1, 1)]), ("good", 1, [(1, 1)])],
    }
    hints = {5: {"lower": 1, "upper": 1}}
    solution = localmdp.solve(
        localmdp.Model(table.get, start=0, alpha=1, hints=hints.get), probe=False
    )
    assert solution.whole
    assert 5 not in solution.policy
    assert [row.upper >= 6 for row in solution.table if row.state == 3] == [True]


def test_improve_looks_beyond_what_a_value_range_needs():
    table = {0: [("good", 0, [(1, 1)]), ("bad", 0, [(1, 0)])], 1: [("win", 1, [(1, 2)])], 2: []}
    model = localmdp.Model(table.get, start=0, alpha=1, maximize=True, value_range=(0, 1))
    assert encloses(localmdp.improve(model, {0: "bad", 1: "win"}).improved, 1, 1e-2)


def test_a_walk_that_takes_ages_is_still_bounded_by_its_ends():
    def controls(n):
        up = 0.5 - 0.1 * np.sign(n)
        if abs(n) < 100:
            yield "walk", 0, [(up, n + 1), (1 - up, n - 1)]
        elif n == 100:
            yield "pay", 1, [(1, 101)]

    result = localmdp.bound(localmdp.Model(controls, start=0, criterion="total"))
    assert -1e-9 < result.lower <= 0.5 <= result.upper < 1 + 1e-9


def test_the_promised_range_alone_gives_no_estimate():
    model = queue_over(10**7, alpha=0.9, cost_range=(0, 1e9))
    assert localmdp.bound(model, max_memory=1).estimate is None


def test_a_certificate_whose_promises_overflow_does_not_kill_the_checker():
    model = localmdp.Model(lambda n: [(1, 1, [(1, 0)])], start=0, cost_range=(0, 1), horizon=5)
    edited = json.loads(localmdp.certify(model).certificate)
    edited["trusted"]["cost_range"]["lower"] = -1e308
    edited["outside"]["lower"] = 1
    assert not localmdp.verify(model, json.dumps(edited)).valid
