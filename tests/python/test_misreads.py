"""Ordinary inputs that are easily misread. Each value is a closed form."""

import pickle
import subprocess
import sys
from types import SimpleNamespace
from xml.etree import ElementTree

import gymnasium
import mdptoolbox.mdp
import numpy as np
import pandas as pd
import pytest
from known import OPTIMAL, RULE, admission, below, encloses
from quantecon.markov import DiscreteDP
from scipy import sparse

import localmdp


def table_model(table, alpha=0.5, **attributes):
    return localmdp.from_gymnasium(SimpleNamespace(P=table, **{"isd": [1.0]} | attributes), alpha)


def one_control(cost, arcs, most):
    return localmdp.Model(lambda _: [("a", cost, arcs)], start=0, alpha=0.5, cost_range=(0, most))


def test_nothing_done_to_the_arrays_changes_the_model():
    chances = sparse.csr_array(([0.9, 0.1, 1.0], [1, 0, 1], [0, 2, 3]), shape=(2, 2))
    problem = DiscreteDP([1.0, 0.0], chances, 0.9, [0, 1], [0, 0])
    model = localmdp.from_quantecon(problem)
    chances.sum()
    problem.R[:] = problem.Q.data[:] = problem.Q.indices[:] = 0
    assert encloses(localmdp.bound(model), 1 / 0.91)


@pytest.mark.parametrize(
    ("best", "other"), [(-1, 1), (2**32, 0), (0.5, 1.5), ((1, 0), (0, 1)), ("left", "right")]
)
def test_action_keys_come_back_as_given(best, other):
    model = table_model({0: {other: [(1.0, 0, 1.0, False)], best: [(1.0, 0, 2.0, False)]}})
    assert localmdp.decide(model).control == best
    assert encloses(localmdp.bound(model, {0: best}), 4)


def lake():
    return gymnasium.make("FrozenLake-v1", desc=["SG"], is_slippery=False)


def test_the_outermost_table_counts():
    wrapper = gymnasium.Wrapper(lake())
    wrapper.P = {0: {2: [(1.0, 1, 10.0, True)]}, 1: {2: [(1.0, 1, 0.0, True)]}}
    assert encloses(localmdp.bound(localmdp.from_gymnasium(wrapper, 0.5)), 10)


def test_what_is_left_out_of_an_environment_is_said():
    with pytest.warns(UserWarning, match="TransformReward is left out"):
        localmdp.from_gymnasium(gymnasium.wrappers.TransformReward(lake(), abs), 0.5)
    with pytest.warns(UserWarning, match="state 0 is assumed"):
        table_model({0: {0: [(1.0, 0, 1.0, True)]}}, isd=None)


@pytest.mark.parametrize("outcomes", [np.ones(1), [(1.0, 0, 1.0)], (1.0, 0, 1.0, False)])
def test_a_table_of_another_form_is_refused(outcomes):
    with pytest.raises(localmdp.Error, match="probability, next state, reward, terminated"):
        table_model({0: {0: outcomes}})


def test_other_forms_work_or_name_the_one_expected():
    named = pd.DataFrame({"a": [1, 1], "b": [0, 0]})
    with pytest.warns(UserWarning, match="labels the actions"):
        model = localmdp.from_pymdptoolbox([np.eye(2)] * 2, named, 0.5)
    assert localmdp.decide(model).control == "a"
    assert encloses(localmdp.bound(localmdp.from_pymdptoolbox({"go": np.eye(1)}, [1], 0.5)), 2)
    with pytest.raises(localmdp.Error, match=r"P\[1\] must be a list"):
        localmdp.from_pymdptoolbox([np.eye(2), [[0, 1], None]], np.ones(2), 0.5)
    with pytest.raises(localmdp.Error, match="of reset"):
        localmdp.bound(localmdp.from_gymnasium(lake(), 0.5), start=lake().reset())


def test_a_solver_of_the_toolbox_is_not_transposed():
    chances, rewards = np.array([np.eye(2)] * 2), np.array([[0.0, 5], [1, 0]])
    solver = mdptoolbox.mdp.PolicyIteration(chances, rewards, 0.5)
    assert encloses(localmdp.bound(localmdp.from_pymdptoolbox(solver)), 10)
    with pytest.warns(UserWarning, match="ambiguous"):
        assert encloses(localmdp.bound(localmdp.from_pymdptoolbox(solver.P, solver.R, 0.5)), 10)


def test_code_that_draws_is_caught():
    random = np.random.default_rng(0)
    model = localmdp.from_pymdptoolbox([np.eye(1)] * 2, np.array([[0, 1]]), 0.5)
    with pytest.raises(localmdp.Error, match="give the chances of its controls"):
        localmdp.bound(model, lambda _: int(random.integers(2)))
    with pytest.raises(localmdp.Error, match="list every outcome"):
        localmdp.bound(admission(lambda n: [("go", 1, [(1, int(random.integers(2)))])]))


def test_a_result_says_what_it_trusts():
    assert localmdp.bound(admission()).trusted == ["cost_range", "cost_growth"]
    hinted = localmdp.bound(admission(hints=lambda _: {"lower": 1}))
    assert "hints" in hinted.trusted
    assert "if the model's cost_growth and hints are true" in str(hinted)
    assert localmdp.bound(localmdp.from_gymnasium(lake(), 0.5)).trusted == []


def test_at_a_limit_improve_changes_nothing_unproven():
    table = {0: [("a", 0, [(1, 1)]), ("b", 1, [(1, 0)])], 1: [("a", 0, [(1, 1)])]}
    model = localmdp.Model(table.get, start=0, alpha=0.9, cost_range=(0, 5))
    result = localmdp.improve(model, lambda _: "a", max_states=1)
    assert not result.changes
    assert localmdp.bound(model, result.changed).upper < 1e-9


@pytest.mark.parametrize("penalty", [-1e15, -sys.maxsize])
def test_a_penalty_that_is_never_taken_costs_no_precision(penalty):
    by_table = table_model({0: {0: [(1, 0, 1, False)], 1: [(1, 0, penalty, False)]}}, 0.99)
    by_arc = localmdp.from_pymdptoolbox(np.ones((2, 1, 1)), np.array([[[1]], [[penalty]]]), 0.99)
    for model in (by_table, by_arc):
        assert encloses(localmdp.bound(model, gap=1e-9), 100, 1e-9)


def test_what_is_off_by_rounding_is_taken():
    remainder = [0.8, 0.2, 1 - 0.8 - 0.2]
    assert encloses(localmdp.bound(one_control(1, [*zip(remainder, range(3), strict=True)], 1)), 2)
    assert encloses(localmdp.bound(localmdp.from_pymdptoolbox([[remainder] * 3], [1] * 3, 0.5)), 2)
    result = localmdp.bound(one_control(0.3 + 2e-13, [(1, 0)], 0.3), gap=0)
    assert result.lower <= 2 * (0.3 + 2e-13) <= result.upper
    with pytest.warns(UserWarning, match="0.9997; rescaled"):
        assert encloses(localmdp.bound(one_control(1, [(0.9997, 0)], 1)), 2)


def test_models_and_improvements_can_be_pickled():
    model = pickle.loads(pickle.dumps(admission(start={0: 0.5, 3: 0.5})))
    assert encloses(localmdp.bound(model, below(5)), (RULE[0] + RULE[3]) / 2)
    better = pickle.loads(pickle.dumps(localmdp.improve(admission(), below(5))))
    assert encloses(localmdp.bound(admission(), [better.changed, below(5)]), OPTIMAL[0])
    arrays = pickle.loads(pickle.dumps(localmdp.from_gymnasium(lake(), 0.5)))
    assert encloses(localmdp.bound(arrays), 1)


def test_a_pickled_model_needs_its_file_unchanged(tmp_path):
    path = tmp_path / "model.csv"
    path.write_text("state,control,next,p,cost\n0,a,0,1,1\n")
    stored = pickle.dumps(localmdp.load(path, 0.5))
    assert encloses(localmdp.bound(pickle.loads(stored)), 2)
    path.write_text("state,control,next,p,cost\n0,a,0,1,2\n")
    with pytest.raises(localmdp.Error, match="as it was"):
        pickle.loads(stored)


def test_control_characters_leave_a_picture_valid(tmp_path):
    def controls(n):
        return [(f"a\x01\x1b{k}", abs(k - n), [(1, 1 - n)]) for k in (0, 1)]

    model = localmdp.Model(controls, start=0, alpha=0.5, cost_range=(0, 1))
    localmdp.solve(model).plot().savefig(tmp_path / "map.svg")
    assert ElementTree.parse(tmp_path / "map.svg").getroot().tag.endswith("svg")


GROWING = """
import json, sys, localmdp
question, width, most = sys.argv[1], int(sys.argv[2]), 150
def controls(s):
    yield "go", s[0] % 2, [(0.5, (2 * s[0] + k, *s[1:])) for k in (0, 1)]
model = localmdp.Model(controls, start=(1,) + (0,) * width, alpha=0.99, cost_range=(0, 1))
result = getattr(localmdp, question)(model, max_memory=most)
peak = next(int(x.split()[1]) for x in open("/proc/self/status") if x.startswith("VmHWM"))
assert result.status == "memory-limit" and peak < 1100 * most, (result.status, peak)
if question == "certify":
    assert len(json.loads(result.certificate)["states"]) == result.states
"""


@pytest.mark.parametrize(("question", "width"), [("bound", 300), ("solve", 1), ("certify", 300)])
def test_the_memory_limit_covers_states_tables_and_certificates(question, width):
    subprocess.run([sys.executable, "-c", GROWING, question, str(width)], check=True)
