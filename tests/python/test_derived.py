"""Promises that are proven from a model's own code."""

import functools
import itertools
import json
import math
import os
import pickle
import random
import shutil
import subprocess
import warnings

import numpy as np
import pytest
import slips
from known import OPTIMAL, admission_controls

import localmdp
from localmdp import Error

pytestmark = pytest.mark.filterwarnings("error")
SEEDS = range(int(os.environ.get("LOCALMDP_PROPERTY_MODELS", "400")) // 40)
BEST = 3.494894  # Of the admission queue, from a whole-space solve.
ALWAYS = 4.5  # 0.45 / (0.55 - 0.45)


def admission(controls=admission_controls, **keywords):
    criterion = {} if keywords.keys() & {"alpha", "horizon"} else {"criterion": "average"}
    return localmdp.Model(controls, start=0, **criterion | keywords)


def admit(n):
    return "admit"


def closes_on(result, value, gap=0.011):
    lower, upper = result if isinstance(result, tuple) else (result.lower, result.upper)
    room = 1e-6 * abs(value)
    return lower - room <= value <= upper + room and upper - lower <= gap * abs(value)


@pytest.fixture
def z3_as(tmp_path, monkeypatch):
    def replace(script):
        (tmp_path / "z3").write_text(f"#!/bin/sh\n{script}\n")
        (tmp_path / "z3").chmod(0o755)
        monkeypatch.setenv("LOCALMDP_Z3", str(tmp_path / "z3"))

    return replace


def test_every_question_derives_what_it_needs():
    model, kinds = admission(), {"marginals", "lyapunov"}
    compared = localmdp.compare(model, admit)
    assert closes_on(compared.value, ALWAYS) and closes_on(compared.optimal, BEST)
    assert (set(compared.derived), compared.trusted) == (kinds, [])
    assert "Proven from the code" in compared.sentence and "holds if" not in compared.sentence
    improved = localmdp.improve(model, admit)
    assert [change.state for change in improved.changes] == [7]
    assert closes_on(localmdp.bound(model, improved.changed), BEST)
    ranked = localmdp.rank(model, {"all": admit, "few": lambda n: "admit" if n < 7 else "reject"})
    assert (ranked.best, ranked.proven, set(ranked.derived)) == ("few", True, kinds)
    decided = localmdp.decide(model, start=6, gap=1e-4)
    assert (decided.control, decided.proven, decided.trusted) == ("admit", True, [])
    assert closes_on(localmdp.solve(model), BEST)
    online = localmdp.OnlineSolver(model)
    assert [online.ask(n).control for n in (3, 50)] == ["admit", "reject"]


def line(loads, maximize=False, **keywords):
    """Queues in a row, each with a load of its own. The second control idles."""
    last = len(loads) - 1

    def step(x, idles, event):
        done = [(event == k) & (x[k] > 0) & (idles == 0) for k in range(last + 1)]
        came = [event == -1, *done]
        return tuple(x[k] + came[k] - done[k] for k in range(last + 1)), 0

    return localmdp.EventModel(
        step,
        [0, 1],
        {-1: 1, **{k: 1 / load for k, load in enumerate(loads)}},
        (0,) * len(loads),
        cost_rate=lambda x, _: sum(x) * (-1 if maximize else 1),
        rates=True,
        criterion="average",
        maximize=maximize,
        **keywords,
    )


@pytest.mark.parametrize("seed", SEEDS)
def test_a_load_just_below_one_is_stable_and_one_just_above_is_not(seed):
    draw = random.Random(seed)
    others = [draw.uniform(0.05, 0.3) for _ in range(seed % 2)]
    sign, place = draw.choice([1, -1]), draw.randint(0, len(others))
    for policy in None, localmdp.vectorized(lambda x: 0):
        loads = [*others[:place], 0.99, *others[place:]]
        result = localmdp.bound(line(loads, sign < 0), policy, max_states=5000)
        assert result.lower <= sign * sum(load / (1 - load) for load in loads) <= result.upper
        assert "instability" not in result.derived
        assert others or result.status == "gap-reached"

        loads[place] = 1.01
        result = localmdp.bound(line(loads, sign < 0), policy)
        assert (result.status, result.lower, result.upper) == ("infinite", *[sign * math.inf] * 2)
        assert result.derived == ["instability"] and "unstable" in str(result)


def test_a_load_of_exactly_one_gets_no_finite_bound():
    result = localmdp.bound(line([1]), localmdp.vectorized(lambda x: 0), max_states=3000)
    assert result.upper == math.inf and "lyapunov" not in result.derived
    assert "No Lyapunov function was found" in result.advice and "give" in result.advice


def test_a_cost_that_stays_bounded_makes_no_infinite_average():
    def controls(n):
        yield 0, min(n, 50), [(2, n + 1), (1, max(n - 1, 0))]

    result = localmdp.bound(admission(controls, rates=True), max_states=5000)
    assert result.lower <= 50 <= result.upper and "instability" not in result.derived


@pytest.mark.parametrize("far", [5000, 10**6, 10**12])
def test_a_change_far_out_is_not_missed(far):
    """From there on, the queue grows for ever."""

    def controls(n):
        yield 0, n, [(1 if n < far else 3, n + 1), (2, max(n - 1, 0))]

    assert localmdp.bound(admission(controls, rates=True), max_states=3000).upper == math.inf


def test_a_process_that_explodes_gets_no_fact():
    def controls(n):
        yield 0, 1 + min(n, 1), [(1 + n * n, n + 1), (1, max(n - 1, 0))]

    result = localmdp.bound(admission(controls, rates=True), max_states=3000)
    assert result.derived == [] and "explodes" in result.advice


@pytest.mark.parametrize(("saving", "holds"), [(1, True), (1.001, False)])
def test_marginals_that_are_just_true_and_just_false(saving, holds):
    def controls(n):
        for control, cost, moves in admission_controls(n):
            yield control, cost - saving * (n >= 4000), moves

    with warnings.catch_warnings(record=True) as warned:
        warnings.simplefilter("always")
        result = localmdp.bound(admission(controls, formula=True, marginals=(0, None)))
    assert closes_on(result, BEST) and result.trusted == []
    assert ("marginals" in result.derived, not warned) == (holds, holds)


@pytest.mark.parametrize(("growth", "holds"), [(1, True), (0.999, False)])
def test_cost_growth_that_is_just_true_and_just_false(growth, holds):
    def controls(n):
        for control, _, moves in admission_controls(n):
            yield control, max(n - 4000, 0) + 1, moves

    with warnings.catch_warnings(record=True) as warned:
        warnings.simplefilter("always")
        result = localmdp.bound(admission(controls, formula=True, alpha=0.5, cost_growth=growth))
    assert closes_on(result, 2) and (result.trusted, not warned) == ([], holds)


def test_a_false_floor_is_refuted_at_a_state():
    with pytest.raises(Error, match="state 3 lies outside the core, and breaks cost_floor"):
        localmdp.bound(admission(formula=True, core=range(3), cost_floor=10))


@pytest.mark.parametrize("guess", [lambda n: 10 * n * n, lambda n: n, lambda n: 0])
def test_a_lyapunov_function_is_then_only_a_guess(guess):
    result = localmdp.bound(admission(formula=True), localmdp.stable(admit, guess))
    assert closes_on(result, ALWAYS) and (result.trusted, result.derived) == ([], ["lyapunov"])


@pytest.mark.parametrize("seed", range(2 * len(SEEDS)))
def test_no_false_promise_gives_a_false_interval(seed):
    case = slips.slip(seed)
    value = slips.optimal_average(case)
    endless = functools.partial(case.controls, cap=math.inf)
    for promises in {}, case.false:
        keywords = case.keywords | promises | {"criterion": "average", "formula": True}
        with warnings.catch_warnings(action="ignore"):
            result = localmdp.bound(localmdp.Model(endless, **keywords), max_states=20_000)
        assert closes_on(result, value, math.inf) and result.trusted == []
        assert math.isfinite(result.lower)


def test_the_other_criteria_get_what_they_need():
    result = localmdp.bound(admission(alpha=0.99), gap=1e-6)
    assert closes_on(result, OPTIMAL[0]) and result.trusted == []
    assert "cost_range" in result.derived
    result = localmdp.bound(admission(horizon=200, formula=True), gap=1e-6)
    assert closes_on(result, 629.305661) and "cost_growth" in result.derived

    def to_the_goal(n):
        if n > 0:
            yield "down", 1, [(0.75, n - 1), (0.25, n + 1)]
            yield "drop", 7, [(1, 0)]

    result = localmdp.bound(localmdp.Model(to_the_goal, start=2, criterion="total"), gap=1e-6)
    # Dropping pays from state 4 on. The values below it solve a system of three equations.
    assert closes_on(result, 3.9) and result.derived == ["cost_range"]


def test_a_terminal_cost_counts_among_the_costs():
    model = admission(horizon=3, terminal_cost=lambda n: 1000 * n, formula=True)
    whole = localmdp.bound(admission(horizon=3, terminal_cost=lambda n: 1000 * n), admit, gap=1e-9)
    for most in 1, 2, 10:
        result = localmdp.bound(model, admit, max_states=most)
        assert result.lower <= whole.upper and whole.lower <= result.upper < math.inf


def test_the_policy_of_solve_is_proven_at_every_state():
    model = line([0.5, 0.6])
    policy = localmdp.solve(model).policy
    assert policy[1000, 1000] == 0
    assert closes_on(localmdp.bound(model, policy), 1 + 1.5)


def test_an_unstable_rule_is_suboptimal():
    result = localmdp.compare(line([0.5]), localmdp.vectorized(lambda x: 1))
    assert (result.status, result.verdict, result.value.lower) == (
        "infinite",
        "suboptimal",
        math.inf,
    )
    assert closes_on(result.optimal, 1)


def test_a_table_on_top_may_stabilise_a_rule():
    def controls(n):
        yield "admit", n, [(2, n + 1), (1, max(n - 1, 0))]
        yield "reject", n, [(1, max(n - 1, 0))]

    model = admission(controls, rates=True)
    assert localmdp.bound(model, admit).status == "infinite"
    assert closes_on(localmdp.bound(model, [{3000: "reject"}, admit]), 2999)


def test_a_mixed_rule_and_a_batched_one():
    load = 0.45 * 0.5 / 0.55
    mixed = localmdp.bound(admission(), lambda n: {"admit": 0.5, "reject": 0.5}, gap=1e-4)
    assert closes_on(mixed, load / (1 - load) + 9)
    batched = localmdp.batched(lambda states: 0 * states.sum(axis=1))
    assert closes_on(localmdp.bound(line([0.5, 0.6]), batched), 1 + 1.5)


def test_a_start_outside_the_invariant_gets_its_own_facts():
    def controls(n):
        yield 0, abs(n), [(1, n + 1), (2, max(n - 1, 0))] if n >= 0 else [(1, n - 1)]

    model = admission(controls, rates=True)
    assert closes_on(localmdp.bound(model), 1)
    assert localmdp.bound(model, start=-1, max_states=3000).upper == math.inf


def test_code_that_has_changed_is_traced_again():
    rates = {"arrival": 1}

    def controls(n):
        yield 0, n, [(rates["arrival"], n + 1), (2, max(n - 1, 0))]

    model = admission(controls, rates=True)
    assert closes_on(localmdp.bound(model), 1)
    rates["arrival"] = 3
    assert localmdp.bound(model).status == "infinite"


def test_a_fact_is_looked_for_once(capfd):
    model = admission()
    for is_first in True, False:
        localmdp.bound(model, admit, verbose=True)
        assert ("Z3, on lyapunov" in capfd.readouterr().err) == is_first


def test_a_model_keeps_its_keyword_when_it_is_pickled():
    copy = pickle.loads(pickle.dumps(admission(formula=True, marginals=(0, None))))
    assert localmdp.bound(copy).derived == ["marginals"]


def test_a_run_that_closes_traces_nothing_and_starts_no_z3(z3_as, tmp_path):
    def controls(n):
        kinds.add(type(n))
        return [
            (u, cost, [(p, min(j, 5000)) for p, j in moves])
            for u, cost, moves in admission_controls(n)
        ]

    kinds = set()
    z3_as(f"touch '{tmp_path}/started'")
    assert closes_on(localmdp.compare(admission(controls), admit).value, ALWAYS)
    assert closes_on(localmdp.bound(admission(controls, marginals=(0, None))), BEST)
    assert kinds == {int} and not (tmp_path / "started").exists()


@pytest.mark.parametrize("script", ["exit 1", "read line; kill -9 $$", "echo unsat"])
def test_a_run_goes_on_if_z3_dies(z3_as, script):
    z3_as(script)
    result = localmdp.bound(admission(), max_states=3000)
    assert (result.lower, result.derived) == (-math.inf, [])
    assert result.upper == pytest.approx(BEST, rel=1e-3) and "Z3 has failed" in result.advice


def test_a_z3_that_hangs_keeps_to_the_time_limit(z3_as):
    z3_as("exec sleep 600")
    assert localmdp.bound(admission(), time_limit=0.3).status == "time-limit"


def test_without_z3_nothing_is_trusted_and_nothing_verified(monkeypatch):
    proof = localmdp.certify(admission())
    monkeypatch.setenv("LOCALMDP_Z3", "/nowhere/z3")
    with pytest.warns(UserWarning, match="Z3 is missing"):
        result = localmdp.bound(admission(formula=True, marginals=(0, None)), max_states=100)
    assert (result.lower, result.trusted) == (-math.inf, [])
    with pytest.raises(Error, match="Z3 is missing"):
        localmdp.verify(admission(), proof)


def test_proving_shows_in_the_progress():
    subjects = set()
    localmdp.bound(admission(), admit, progress=lambda now: subjects.add(now.subject))
    assert "proving" in subjects


def idle(x):
    return 1


CERTIFIED = {
    "marginals": (lambda: line([0.5, 0.6]), None),
    "lyapunov": (admission, admit),
    "instability": (lambda: line([0.5]), idle),
    "cost_growth": (lambda: admission(alpha=0.99), admit),
    "cost_floor": (
        lambda: admission(
            lambda n: [(0, (n - 2) ** 2, [(1, n + 1), (2, max(n - 1, 0))])], rates=True
        ),
        None,
    ),
}


@pytest.mark.parametrize("kind", CERTIFIED)
def test_a_certificate_holds_its_facts_and_cvc5_agrees(kind, tmp_path):
    make, policy = CERTIFIED[kind]
    checked = localmdp.verify(
        make(), localmdp.certify(make(), policy), policy, smt=tmp_path / "smt"
    )
    assert checked.valid and kind in checked.derived and checked.trusted == []
    files = sorted((tmp_path / "smt").iterdir())
    assert any(kind in file.name for file in files)
    for file in files:
        assert subprocess.check_output(["cvc5", file], text=True, timeout=60) == "unsat\n", (
            file.name
        )


@pytest.mark.parametrize("kind", CERTIFIED)
def test_the_z3_of_the_system_serves_too(kind, monkeypatch):
    make, policy = CERTIFIED[kind]
    monkeypatch.setenv("LOCALMDP_Z3", shutil.which("z3", path=os.defpath) or shutil.which("z3"))
    assert kind in localmdp.bound(make(), policy).derived


@pytest.mark.parametrize(
    ("kind", "path", "value"),
    [
        ("marginals", "model.order", [1, -1]),
        ("marginals", "model.invariant", ["less", "x0", "1000000"]),
        ("marginals", "model.invariant", False),
        ("marginals", "model.invariant", True),
        ("marginals", "model.lyapunov.function", ["add", "x0", "x1"]),
        ("lyapunov", "policy.lyapunov.core.most", [0]),
        ("lyapunov", "policy.lyapunov.function", "0"),
        ("instability", "policy.instability.function", "0"),
        ("instability", "policy.instability.slope", 0),
        ("cost_growth", "model.cost_growth.plus", 0.5),
        ("cost_growth", "model.cost_range.lower", 1),
        ("cost_floor", "model.cost_floor.level", 1e9),
    ],
)
def test_a_forged_fact_is_refused(kind, path, value):
    make, policy = CERTIFIED[kind]
    proof = json.loads(localmdp.certify(make(), policy).certificate)
    *outer, key = path.split(".")
    functools.reduce(dict.get, outer, proof["facts"])[key] = value
    assert not localmdp.verify(make(), json.dumps(proof), policy).valid


@pytest.mark.parametrize("kind", CERTIFIED)
def test_a_certificate_does_not_hold_without_its_facts(kind):
    make, policy = CERTIFIED[kind]
    proof = json.loads(localmdp.certify(make(), policy).certificate)
    del proof["facts"]
    assert not localmdp.verify(make(), json.dumps(proof), policy).valid


def test_a_certificate_does_not_hold_for_code_that_differs_far_out():
    def other(n):
        yield from admission_controls(n)
        if n > 10**6:
            yield "cash in", -n, [(1, n)]

    assert not localmdp.verify(admission(other), localmdp.certify(admission())).valid


def test_a_certificate_holds_for_a_table_on_a_rule_when_nothing_is_trusted():
    model, policy = admission(formula=True), [{60: "admit"}, admit]
    assert localmdp.verify(model, localmdp.certify(model, policy), policy).valid


def test_backorders_with_a_pipeline():
    def model(limit):
        def step(x, order, demand):
            net = limit(x[0] + x[1] - demand)
            return (net, x[2], order), np.maximum(net, -9 * net)

        demands = dict.fromkeys(range(4), 0.25)
        return localmdp.EventModel(step, range(3), demands, (0, 0, 0), criterion="average")

    capped = localmdp.bound(model(lambda net: np.clip(net, -200, 200)), gap=1e-7)
    result = localmdp.bound(model(lambda net: net))
    assert "lyapunov" in result.derived and result.status == "gap-reached"
    assert result.lower <= capped.upper and capped.lower <= result.upper


def test_queues_whose_channels_come_and_go():
    def model(limit):
        def step(x, k, e):
            queues = [limit(np.maximum(x[i] - (k == i) * x[2 + i], 0) + e[i]) for i in (0, 1)]
            return (*queues, e[2], e[3]), x[0] + x[1]

        events = {
            e: (0.75, 0.25)[e[0]] * (0.7, 0.3)[e[1]] / 4
            for e in itertools.product((0, 1), repeat=4)
        }
        return localmdp.EventModel(step, [0, 1], events, (0, 0, 0, 0), criterion="average")

    longest_connected = localmdp.vectorized(lambda x: 1 * (x[0] * x[2] < x[1] * x[3]))
    capped = localmdp.bound(model(lambda n: np.minimum(n, 40)), longest_connected, gap=1e-7)
    result = localmdp.bound(model(lambda n: n), longest_connected)
    assert (result.derived, result.status) == (["lyapunov"], "gap-reached")
    assert result.lower <= capped.upper and capped.lower <= result.upper
