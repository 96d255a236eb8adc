import json
import re
import traceback

import numpy as np
import pytest
from known import OPTIMAL, admission, admission_controls, below, encloses

import localmdp


def broken_at_3(answer):
    return admission(lambda n: answer if n == 3 else admission_controls(n))


@pytest.mark.parametrize(
    ("answer", "cause"),
    [
        ([("go", 3, [(0.9, 3)])], "sum to 0.9"),
        ([("go", 3, [(1.5, 3), (-0.5, 2)])], "probabilit"),
        ([("go", -1, [(1, 3)])], "outside the declared range"),
        ([("go", np.nan, [(1, 3)])], "nan"),
        ([("go", 30, [(1, 3)])], "cost_growth"),
        ([("go", "3", [(1, 3)])], "a number for the cost"),
        ([("go", 3, [(1, [3])])], r"\[3\] is not hashable; use a tuple"),
        ([("go", 3, [(1, np.array([3]))])], "use a tuple"),
        ([("go", 3, [("three", 1)])], "comes before the state"),
        ([("go", 3, {3: 1})], "a list of"),
        ([("go", 3)], "control, cost"),
        ([("go", 3, [(1, 3)])] * 2, "twice"),
        (None, "yield or return"),
    ],
)
def test_a_broken_model_names_the_state_and_the_cause(answer, cause):
    with pytest.raises(localmdp.Error, match=cause) as raised:
        localmdp.bound(broken_at_3(answer))
    assert re.search(r"(state|successor) 3\b", str(raised.value))


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"start": [0]}, "use a tuple"),
        ({"start": {0: 0.5}}, "sum"),
        ({"alpha": 1.5}, "alpha"),
        ({"hints": lambda n: {"lower": "x"}}, "state 0: expected a number"),
        ({"cost_growth": {"add": 1}}, "unknown key 'add'"),
        ({"hints": lambda n: {"lowr": 0}}, "unknown key 'lowr'"),
    ],
)
def test_a_bad_argument_is_named(changes, cause):
    with pytest.raises(localmdp.Error, match=cause):
        localmdp.bound(admission(**changes))


@pytest.mark.parametrize(
    ("policy", "cause"),
    [
        (lambda n: "admit" if n < 3 else "wait", "^the rule: state 3 .*wait"),
        ({0: "admit"}, "state 1,"),
        (lambda n: {"admit": 0.5, "reject": 0.4}, "state 0.*0.9"),
        (lambda n: ["admit"], "state 0.*use a tuple"),
        ("no-such-rule", "no-such-rule"),
    ],
)
def test_a_broken_policy_names_the_state_and_the_cause(queue, policy, cause):
    with pytest.raises(localmdp.Error, match=cause):
        localmdp.bound(queue, policy)


def test_bad_options_are_refused(queue):
    with pytest.raises(TypeError, match="'tol'.*gap"):
        localmdp.bound(queue, tol=1)
    with pytest.raises(localmdp.Error, match="gap"):
        localmdp.bound(queue, gap="small")
    with pytest.raises(localmdp.Error, match="missing.csv"):
        localmdp.load("missing.csv", 0.9)


@pytest.mark.parametrize("kind", [KeyError, TypeError, ValueError, KeyboardInterrupt])
@pytest.mark.parametrize("place", ["controls", "hints", "policy", "progress"])
def test_an_exception_comes_out_as_itself(place, kind):
    own = kind("mine")
    calls = []

    def fails_once(name, function):
        def mine(given):
            calls.append(name)
            if name == place and calls.count(name) == 2:
                raise own
            return function(given)

        return mine

    def controls(n):
        yield from fails_once("controls", admission_controls)(n)

    model = admission(controls, hints=fails_once("hints", lambda n: None))
    rule, progress = fails_once("policy", below(9)), fails_once("progress", lambda now: None)
    with pytest.raises(kind) as raised:
        localmdp.improve(model, rule, progress=progress)
    assert raised.value is own
    assert traceback.extract_tb(own.__traceback__)[-1].name == "mine"
    assert encloses(localmdp.bound(model, rule), OPTIMAL[0])


def test_an_edited_certificate_is_refused():
    ended = localmdp.Model(lambda s: [], start=0, alpha=0.9, cost_range=(0, 1))
    edited = json.loads(localmdp.certify(ended).certificate)
    edited["query"] = {"kind": "control", "name": "fly"}
    assert "no control 'fly'" in localmdp.verify(ended, json.dumps(edited)).fault
    model = localmdp.Model(lambda s: [("go", 1, [(1, 1)])], start=0, alpha=0.9)
    edited = json.loads(localmdp.certify(model).certificate)
    edited["states"][0] |= {"lower": "+inf", "upper": None}
    assert "cannot be infinite" in localmdp.verify(model, json.dumps(edited)).fault
