import numpy as np
import pytest
from known import (
    OPTIMAL,
    RULE,
    admission,
    admission_controls,
    admission_values,
    below,
    encloses,
    instance,
)

import localmdp


def test_bound_encloses_the_optimum_a_policy_and_a_control(queue):
    assert encloses(localmdp.bound(queue), OPTIMAL[0])
    assert encloses(localmdp.bound(queue, below(5), gap="0.001%"), RULE[0], 1e-5)
    assert encloses(localmdp.bound(queue, control="reject"), 18 / 0.01)
    assert encloses(localmdp.bound(queue, engine="clp", pricing="single"), OPTIMAL[0])


@pytest.mark.parametrize("value_range", [None, (-1e30, 1e30)])
def test_clp_closes_the_gap_beside_states_without_bounds_and_under_a_loose_range(value_range):
    def controls(n):  # The rule never meets the states that "leap" leads to.
        yield "step", n, [(1, n + 1)]
        yield "leap", n, [(1, n + 0.5)]

    model = localmdp.Model(controls, start=0, alpha=0.5, cost_growth=1, value_range=value_range)
    result = localmdp.compare(model, lambda n: "step", engine="clp")
    assert encloses(result.value, 2)  # The sum of t/2^t.
    assert encloses(result.optimal, 1)  # Leaps halve each term.


def test_compare_encloses_the_excess(queue):
    result = localmdp.compare(queue, below(5), gap=1e-6)
    assert encloses(result, RULE[0] / OPTIMAL[0] - 1, 1e-4)
    assert encloses(result.loss, RULE[0] - OPTIMAL[0], 1e-4)
    assert result.verdict == "suboptimal"
    assert localmdp.compare(queue, below(5), within="10.3%").within is True
    assert localmdp.compare(queue, below(5), within=0.102).within is False


def test_improve_names_the_four_states(queue):
    result = localmdp.improve(queue, below(5))
    changes = sorted(change[:3] for change in result.changes)
    assert changes == [(n, "admit", "reject") for n in (5, 6, 7, 8)]
    assert result.verdict == "improved"
    assert encloses(result.policy, RULE[0]) and encloses(result.improved, OPTIMAL[0])
    assert encloses(localmdp.bound(queue, result.changed), OPTIMAL[0])
    assert [change.state for change in localmdp.improve(queue, below(5), 1).changes] == [5]


@pytest.mark.parametrize("once", [False, True])
def test_decide_finds_the_threshold(queue, once):
    for state, control in ((8, "admit"), (9, "reject")):
        result = localmdp.decide(queue, once, start=state, gap=1e-9)
        assert (result.state, result.control, result.proven) == (state, control, True)
    assert queue.start == 0


def test_solve_gives_a_policy_that_can_be_given_back(queue):
    result = localmdp.solve(queue, gap=1e-6)
    assert [result.policy[n] for n in range(10)] == ["admit"] * 9 + ["reject"]
    assert all(encloses(row, OPTIMAL[row.state], 1) for row in result.table if row.state < 10)
    assert encloses(localmdp.bound(queue, [result.policy, "anything"]), OPTIMAL[0])


def test_solve_all_ends_at_the_limit_on_an_infinite_model(queue):
    assert localmdp.solve(queue, all=True, max_states=500).status == "state-limit"


def test_rewards_mirror_costs():
    def controls(n):
        return [(control, -cost, after) for control, cost, after in admission_controls(n)]

    model = admission(controls, cost_range=(None, 0), maximize=True)
    assert encloses(localmdp.bound(model), -OPTIMAL[0])
    assert sorted(change.state for change in localmdp.improve(model, below(5)).changes) == [
        5,
        6,
        7,
        8,
    ]


def test_a_spread_start_is_the_mean(queue):
    start = {0: 0.25, 7: 0.75}
    mean = 0.25 * OPTIMAL[0] + 0.75 * OPTIMAL[7]
    assert encloses(localmdp.bound(queue, start=start), mean)
    spread = admission(start=start)
    assert encloses(localmdp.bound(spread), mean)
    assert encloses(localmdp.bound(spread, start=3), OPTIMAL[3])
    assert spread.start == start


@pytest.mark.parametrize(
    "policy",
    [
        lambda n: {"admit": 0.25, "reject": 0.75} if n == 5 else below(5)(n),
        [{5: {"mix": [[0.25, "admit"], [0.75, "reject"]]}}, below(5)],
        {**dict.fromkeys(range(5), "admit"), 5: {"admit": 0.25, "reject": 0.75}, "*": "reject"},
        [np.array(["admit"] * 5), {5: {"admit": 0.25, "reject": 0.75}}, lambda n: "reject"],
    ],
)
def test_every_form_of_a_policy(queue, policy):
    expected = admission_values([1] * 5 + [0.25])[0]
    assert encloses(localmdp.bound(queue, policy, gap=1e-6), expected, 1e-6)


def test_a_policy_from_a_file(queue, tmp_path):
    path = tmp_path / "rule.csv"
    path.write_text("state,control\n5,reject\n*,admit\n")
    assert encloses(localmdp.bound(queue, path), RULE[0])


def test_hints_are_used_and_keep_the_bounds_true(queue):
    hinted = admission(
        hints=lambda n: {"like": [{"state": n - 1, "lower": 0, "upper": 100}]} if n else None
    )
    result = localmdp.bound(hinted, gap=1e-4)
    assert encloses(result, OPTIMAL[0], 1e-4)
    assert result.states < localmdp.bound(queue, gap=1e-4).states


def test_a_certificate_holds_for_its_own_model_and_policy_only(queue, tmp_path):
    proof = localmdp.certify(queue, below(5))
    path = tmp_path / "proof.json"
    path.write_text(proof.certificate)
    for form in (proof, proof.certificate, path, str(path)):
        checked = localmdp.verify(admission(), form, below(5))
        assert checked and encloses(checked, RULE[0])
    assert not localmdp.verify(queue, proof, below(6))
    dearer = admission(lambda n: [(u, cost + 9, after) for u, cost, after in admission_controls(n)])
    assert localmdp.verify(dearer, proof).fault


def test_the_online_solver_answers_along_a_path(queue):
    solver = localmdp.OnlineSolver(queue, below(5), gap=1e-4)
    for state in (4, 5, 6, 5):
        step = solver.ask(state)
        assert encloses(step, OPTIMAL[state]) and encloses(step.policy, RULE[state])
        assert (step.control, step.best) == (below(5)(state), "admit")
    assert step.added == 0


def test_solve_takes_hints_for_its_lower_bound_and_its_table_needs_none():
    model = instance("eight-machines")
    solution = localmdp.solve(model)
    assert solution.states < 2 * localmdp.bound(model).states
    plain = instance("eight-machines", settings={"hints": False})
    followed = localmdp.bound(plain, solution.policy, gap=1e-6)
    assert "hints" not in followed.trusted
    assert solution.lower <= followed.upper and followed.lower <= solution.upper
