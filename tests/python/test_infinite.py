"""Promises about all states outside a core."""

import itertools
import json
import math
import pickle
import subprocess
import sys
from collections import defaultdict, namedtuple
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import localmdp
from localmdp import Error, stable

# One server at a load of 0.6 holds 0.6 / 0.4 jobs in the mean. At the slow speed the load is 1.2.
MEAN = 1.5
CORE = range(8)
COMMAND = Path(localmdp.__file__).parents[2] / "bin/localmdp"


def speeds(n):
    yield "fast", n, [(0.6, n + 1), (1, max(n - 1, 0))]
    yield "slow", n, [(0.6, n + 1), (0.5, max(n - 1, 0))]


def square(n):
    return 2 * n**2


def fast(n):
    return "fast"


def queue(controls=speeds, start=0, **promises):
    return localmdp.Model(
        controls, start=start, criterion="average", rates=True, formula=False, **promises
    )


def promised(**changes):
    return queue(**{"core": CORE, "lyapunov": square, "cost_floor": 8} | changes)


def as_events(**promises):
    return localmdp.EventModel(
        lambda n, speed, event: (np.maximum(n + event, 0), 0),
        [1, 0.5],
        [1, -1],
        0,
        chances=lambda n, speed, event: np.where(event > 0, 0.6, speed),
        cost_rate=lambda n, speed: n,
        criterion="average",
        rates=True,
        **promises,
    )


def mean_when_slow_at(*states):
    weights = np.cumprod([1] + [1.2 if n in states else 0.6 for n in range(1, 200)])
    return weights @ np.arange(200) / weights.sum()


def closes_on(result, value):
    return result.status == "gap-reached" and result.lower <= value <= result.upper


def test_a_rule_and_the_optimum_close_on_the_closed_form():
    rule = localmdp.bound(queue(), stable(fast, lyapunov=square, core=CORE), gap=1e-9)
    assert closes_on(rule, MEAN)
    assert rule.trusted == ["lyapunov"]
    assert rule.sentence.endswith("This holds if the lyapunov promise is true.")
    optimum = localmdp.bound(promised(), gap=1e-9)
    assert closes_on(optimum, MEAN)
    assert optimum.trusted == ["lyapunov", "cost_floor"]


def test_a_gap_of_nothing_ends_at_the_precision_of_doubles():
    for policy in None, stable(fast, square, CORE):
        result = localmdp.bound(promised(), policy, gap=0)
        assert (result.status, result.states < 1000) == ("precision-limit", True)


def test_rewards_mirror_costs():
    def earning(n):
        return [(control, -cost, moves) for control, cost, moves in speeds(n)]

    model = promised(controls=earning, maximize=True, cost_floor=-8)
    assert closes_on(localmdp.bound(model, gap=1e-6), -MEAN)
    assert closes_on(localmdp.bound(model, stable(fast, square, CORE), gap=1e-6), -MEAN)


@pytest.mark.parametrize(
    "lyapunov", [square, lambda n: 2 * max(n, 0) ** 2, lambda n: 2 * np.sum(n) ** 2]
)
def test_an_event_model_takes_a_function_of_arrays_or_of_one_state(lyapunov):
    model = as_events(core=np.arange(8), lyapunov=lyapunov, marginals=(0, None))
    result = localmdp.compare(model, stable(lambda n: 1, lyapunov, set(CORE)), gap=1e-6)
    assert result.status == "gap-reached"
    assert result.value.lower <= MEAN <= result.value.upper
    assert result.trusted == ["marginals", "lyapunov"]


def test_a_lyapunov_function_that_wraps_round_is_named():
    with pytest.raises(Error, match=r"lyapunov: state \d+: a whole number overflows"):
        localmdp.bound(as_events(), stable(lambda n: 1, lambda n: 10**18 * n**2, CORE))


def test_a_floor_alone_shows_an_unstable_rule_to_be_suboptimal():
    result = localmdp.compare(promised(), lambda n: "slow", max_states=2000)
    assert result.verdict == "suboptimal"
    assert result.value == (pytest.approx(8), math.inf)
    assert result.value_estimate is None
    assert "looks unstable" in result.advice


def test_a_stable_rule_without_its_promise_is_not_called_unstable():
    for floor in 1, 8:
        result = localmdp.bound(promised(cost_floor=floor), fast, max_states=2000)
        assert result.estimate == pytest.approx(MEAN, rel=0.01)
        assert "Lyapunov function, by stable" in result.advice
        assert "unstable" not in result.advice


def test_a_rule_under_a_heavy_load_is_not_called_unstable():
    model = queue(lambda n: [(0, n, [(0.99, n + 1), (1, max(n - 1, 0))])], core=CORE, cost_floor=8)
    assert "unstable" not in localmdp.bound(model, lambda n: 0, max_states=1000).advice


def test_the_advice_names_a_floor_that_is_too_low_and_a_core_that_does_not_fit():
    assert "cost_floor" in localmdp.bound(promised(cost_floor=1), max_states=500).advice
    short = localmdp.bound(promised(), max_states=5)
    assert (short.lower, short.upper) == (-math.inf, math.inf)
    assert "all 8 states of its core" in short.advice


def test_the_policy_of_solve_answers_everywhere_and_has_the_proven_cost():
    model = promised()
    solution = localmdp.solve(model, gap=1e-4)
    assert "the control that best keeps the lyapunov promise" in solution.sentence
    assert solution.policy[10**6] == solution.policy.get(10**6) == "fast"
    slow = [n for n in range(200) if solution.policy[n] == "slow"]
    value = mean_when_slow_at(*slow)
    assert solution.lower <= value <= solution.upper
    assert closes_on(localmdp.bound(model, solution.policy, gap=1e-4), value)
    for copy in pickle.loads(pickle.dumps(solution)).policy, solution.policy.copy() | {}:
        assert copy[10**6] == "fast"
        assert closes_on(localmdp.bound(model, copy, gap=1e-4), value)


def test_the_control_that_lowers_v_most_is_not_taken_at_any_cost():
    def with_a_dear_reset(n):
        yield "reset", 1e3 * n**3 + 8, [(1, 0)]
        yield from speeds(n)

    assert localmdp.solve(promised(controls=with_a_dear_reset)).policy[1000] == "fast"


@pytest.mark.parametrize(
    "table",
    [
        {12: "slow"},
        {"12": "slow"},
        pd.Series({12: "slow"}),
        np.array(["fast"] * 12 + ["slow"]),
        "FILE",
    ],
)
def test_a_table_on_top_keeps_the_promise(table, tmp_path):
    if isinstance(table, str):
        table = tmp_path / "policy.csv"
        table.write_text("state,control\n12,slow\n")
    result = localmdp.bound(queue(), [table, stable(fast, square, CORE)], gap=1e-6)
    assert closes_on(result, mean_when_slow_at(12))


@pytest.mark.parametrize(
    "top", [lambda n: "slow" if n > 900 else None, {"*": "fast"}, defaultdict(lambda: "fast")]
)
def test_anything_else_on_top_does_not(top):
    result = localmdp.bound(queue(), [top, stable(fast, square, CORE)], max_states=500)
    assert (result.upper, result.trusted) == (math.inf, [])
    assert "the whole policy" in result.advice


def test_improve_keeps_the_promise_and_rank_takes_one_for_each():
    lazy = stable(lambda n: "slow" if n in (1, 2) else "fast", square, CORE)
    model = promised()
    result = localmdp.improve(model, lazy, gap=1e-4)
    assert (result.verdict, result.status) == ("improved", "gap-reached")
    assert {(change.state, change.control) for change in result.changes} == {
        (1, "fast"),
        (2, "fast"),
    }
    assert closes_on(localmdp.bound(model, result.changed, gap=1e-4), MEAN)
    mixed = stable(lambda n: {"fast": 0.8, "slow": 0.2}, lambda n: 9 * n**2, range(4))
    ranking = localmdp.rank(model, {"lazy": lazy, "mixed": mixed}, gap=1e-4)
    assert (ranking.best, ranking.proven) == ("mixed", True)
    assert ranking.policies[0].lower <= 0.6 / 0.3 <= ranking.policies[0].upper


def test_decide_proves_the_better_control():
    decision = localmdp.decide(promised(), start=1, gap=1e-4)
    assert (decision.control, decision.proven) == ("fast", True)
    assert decision.controls[1].lower <= mean_when_slow_at(1) <= decision.controls[1].upper


def test_a_policy_need_have_no_control_where_only_the_core_leads():
    def rule(n):
        return {-1: "no such control", -2: None}.get(n, ["fast"][n < -2])

    policy = stable(rule, square, range(-3, 8))
    result = localmdp.certify(queue(), policy, gap=1e-6)
    assert closes_on(result, MEAN)
    assert localmdp.verify(queue(), result, policy).valid
    assert "only the policy can show" in localmdp.verify(queue(), result).fault
    with pytest.raises(Error, match="state -1 has no control 'no such control'"):
        localmdp.bound(queue(), policy, start=-1)
    with pytest.raises(IndexError):
        localmdp.bound(queue(), stable(lambda n: ["fast"][n > 5], square, CORE))


def test_a_closed_class_in_the_core_is_named():
    def with_a_trap(n):
        return speeds(n) if n >= 0 else [("fast", 50, [(1, n)])]

    result = localmdp.bound(queue(with_a_trap), stable(fast, square, range(-1, 8)), max_states=500)
    assert result.lower <= MEAN < 50 <= result.upper
    assert "State -1 lies in a closed class with another average" in result.advice


def test_a_core_of_plain_tuples_serves_named_states():
    State = namedtuple("State", "jobs mode")

    def controls(state):
        for name, cost, moves in speeds(state.jobs):
            yield name, cost, [(rate, state._replace(jobs=n)) for rate, n in moves]

    core = [[n, 0] for n in CORE]
    model = queue(controls, State(0, 0), core=core, cost_floor=8, lyapunov=lambda x: square(x.jobs))
    assert closes_on(localmdp.bound(model), MEAN)
    assert localmdp.solve(model).policy[500, 0] == "fast"


def test_nested_lists_on_top_keep_the_promise_and_batched_does_not_drop_it():
    def controls(state):
        for name, cost, moves in speeds(state[1]):
            yield name == "fast", cost, [(rate, (0, n)) for rate, n in moves]

    rule = stable(lambda state: True, lambda state: square(state[1]), [(0, n) for n in CORE])
    result = localmdp.bound(queue(controls, (0, 0)), [[[1] * 12 + [0]], rule], gap=1e-6)
    assert closes_on(result, mean_when_slow_at(12))
    with pytest.raises(Error, match=r"write stable\(batched"):
        localmdp.batched(rule)


def test_a_drift_that_misses_by_rounding_is_no_breach():
    def walk(n):
        yield "go", min(n, 1), [(0.3, n + 1), (0.7, max(n - 1, 0))]

    model = localmdp.Model(walk, start=0, criterion="average")
    policy = stable(lambda n: "go", lambda n: n / (0.7 - 0.3), [0])
    assert closes_on(localmdp.bound(model, policy, gap=1e-9), 3 / 7)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"lyapunov": lambda n: n - 1}, "state 0: lyapunov is -1, but must not be negative"),
        ({"lyapunov": lambda n: math.nan}, "lyapunov .*nan"),
        (
            {"lyapunov": lambda n: math.inf if n > 9 else square(n)},
            "lyapunov is inf, but must be finite",
        ),
        ({"lyapunov": lambda n: "far"}, "the lyapunov of state 0"),
        (
            {"lyapunov": lambda n: n**2},
            "state 8 .* breaks the model's lyapunov: .* is -4.8, but must be at most -8",
        ),
        ({"lyapunov": lambda n: 1e30}, "its drift is 0"),
        ({"lyapunov": 3}, "lyapunov must be a function"),
        (
            {"cost_floor": 9},
            "state 8 .* breaks cost_floor: control 'fast' costs 8, which is below 9",
        ),
        ({"cost_floor": math.inf}, "cost_floor must be a number"),
        ({"core": []}, "the core is empty"),
        ({"core": itertools.count()}, "the core is endless, or has more than 1,000,000 states"),
        ({"core": None}, "lyapunov needs a core"),
        ({"core": np.arange(20) < 8}, "this is a mask"),
        ({"core": 0}, "core must be a finite collection of states"),
        ({"core": lambda n: n < 8}, "core must be a finite collection of states"),
        ({"lyapunov": None, "cost_floor": None}, "a core serves only lyapunov and cost_floor"),
    ],
)
def test_bad_promises_are_named(changes, message):
    with pytest.raises(Error, match=message):
        localmdp.bound(promised(**changes))


def test_an_unstable_rule_breaks_any_lyapunov_function():
    with pytest.raises(
        Error, match=r"state 8 .* breaks the lyapunov of the rule: under control 'slow'"
    ):
        localmdp.bound(queue(), stable(lambda n: "slow", square, CORE))


@pytest.mark.parametrize("criterion", [{"discount_rate": 0.1}, {"criterion": "total"}])
def test_other_criteria_refuse_them(criterion):
    for name, promise in ("lyapunov", square), ("cost_floor", 8):
        with pytest.raises(Error, match=f"{name} serves only the criterion 'average'"):
            localmdp.Model(speeds, start=0, rates=True, core=CORE, **{name: promise}, **criterion)
    model = localmdp.Model(speeds, start=0, rates=True, **criterion)
    with pytest.raises(Error, match="stable serves only the criterion 'average'"):
        localmdp.compare(model, stable(fast, square, CORE))


def test_a_certificate_needs_the_promises_that_it_trusts():
    certificate = localmdp.certify(promised()).certificate
    checked = localmdp.verify(pickle.loads(pickle.dumps(promised())), certificate)
    assert checked.trusted == ["lyapunov", "cost_floor"]
    assert json.loads(certificate)["trusted"]["lyapunov"]["core"] == [str(n) for n in CORE]
    for changes, fault in (
        ({"cost_floor": 7}, "does not promise the cost_floor"),
        ({"lyapunov": None}, "does not promise the lyapunov"),
        ({"lyapunov": lambda n: 3 * n**2}, "lyapunov is 3, but 2 is listed"),
        ({"core": range(9)}, "not the one that is promised"),
    ):
        assert fault in localmdp.verify(promised(**changes), certificate).fault

    of_rule = localmdp.certify(queue(), stable(fast, square, CORE))
    assert "has the listed Lyapunov function" in localmdp.verify(queue(), of_rule).subject
    assert "policy does not promise" in localmdp.verify(queue(), of_rule, fast).fault


PROGRAM = """
import json, sys
header = {"start": 0, "criterion": "average", "rates": True}
print(json.dumps(header | {"core": list(range(8)), "lyapunov": True, "cost_floor": 8}), flush=True)
for n in map(int, sys.stdin):
    print(json.dumps([
        {"control": name, "cost": n, "next": [[0.6, n + 1], [rate, max(n - 1, 0)]],
         "lyapunov": 2 * n * n}
        for name, rate in (("fast", 1), ("slow", 0.5))
    ]), flush=True)
"""


def test_the_command_solves_a_program_and_judges_the_table(tmp_path):
    (tmp_path / "model.py").write_text(PROGRAM)

    def run(*words):
        command = [COMMAND, *words, "--model-command", f"{sys.executable} model.py", "--json"]
        return json.loads(subprocess.check_output(command, cwd=tmp_path))

    solution = run("solve", "--out", "table.csv")
    assert solution["lower"] <= MEAN <= solution["upper"]
    own = run("bound", "--policy", "table.csv", "--policy", "lyapunov", "--gap", "1e-6")
    assert own["trusted"] == ["lyapunov"]
    assert solution["lower"] <= own["lower"] <= own["upper"] <= solution["upper"]
