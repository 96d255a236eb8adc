"""States and controls are the user's own objects."""

import collections
import copy
import enum
import pickle
from dataclasses import dataclass

import numpy as np
import pytest
from known import OPTIMAL, SOURCE, admission, admission_controls, encloses, instance

import localmdp


@dataclass(frozen=True)
class Jobs:
    count: int


class Choice(enum.Enum):
    admit = 1
    reject = 2


@pytest.mark.parametrize(
    ("state", "number"),
    [
        (Jobs, lambda jobs: jobs.count),
        (lambda n: (n, ("x", None)), lambda pair: pair[0]),
        (lambda n: "é" * n, len),
        (np.int64, int),
        (lambda n: frozenset(range(n)), len),
    ],
)
@pytest.mark.parametrize(
    "control", [Choice.__getitem__, lambda name: (name, 1), {"admit": 1, "reject": "1"}.get]
)
def test_they_come_back_unchanged(state, number, control):
    def controls(given):
        for name, cost, after in admission_controls(number(given)):
            yield control(name), np.float32(cost), [(chance, state(n)) for chance, n in after]

    model = admission(controls, start=state(0))
    solution = localmdp.solve(model)
    assert encloses(solution, OPTIMAL[0])
    assert {type(key) for key in solution.policy} == {type(state(0))}
    assert solution.policy[state(0)] == control("admit")
    changes = localmdp.improve(
        model, lambda given: control("admit" if number(given) < 8 else "reject"), gap=1e-6
    ).changes
    assert [change[:3] for change in changes] == [(state(8), control("admit"), control("reject"))]
    assert localmdp.decide(model, start=state(20)).control == control("reject")
    assert localmdp.verify(admission(controls, start=state(0)), localmdp.certify(model))


def test_a_state_without_controls_ends_the_process():
    model = localmdp.Model(
        lambda n: [("go", 1, [(1, n + 1)])] if n < 2 else [], start=0, alpha=0.5, cost_range=(0, 1)
    )
    assert encloses(localmdp.bound(model), 1.5)


def test_a_built_in_model_has_tuples_and_named_policies():
    model = instance("four-queues", settings={"alpha": 0.9}, start=(0, 1, 1, 0))
    assert (model.alpha, model.start) == (0.9, (0, 1, 1, 0))
    result = localmdp.improve(model, "exit-first", changes=1)
    assert result.changes[0][:3] == ((0, 1, 1, 0), "q3", "q2")
    assert localmdp.bound(model, result.changed, gap=1e-6).upper < result.policy.upper


def test_each_format_gives_the_same_model():
    files = [SOURCE / "examples" / f"machine.{kind}" for kind in ("csv", "mdp", "drn")]
    values = [localmdp.bound(localmdp.load(file, 0.9, maximize=False), gap=1e-9) for file in files]
    assert all(encloses(value, values[0].lower, 1e-8) for value in values)


def test_advice_on_a_file_names_keywords_in_place_of_flags():
    with pytest.raises(localmdp.Error, match="give one with alpha=, .* criterion=, .* horizon=$"):
        localmdp.load(SOURCE / "examples" / "machine.csv")
    with pytest.raises(localmdp.Error, match="maximize=False or maximize=True"):
        localmdp.load(SOURCE / "examples" / "machine.drn", 0.9)


def test_a_control_is_read_before_the_generator_goes_on():
    def controls(n):
        after = []
        for up in (0, 1):
            after[:] = [(1, min(n + up, 5))]
            yield up, n, after

    model = localmdp.Model(controls, start=1, alpha=0.5, cost_range=(0, 5))
    assert encloses(localmdp.bound(model), 2)


def test_the_range_need_not_hold_the_cost_after_the_end():
    def controls(n):
        return [("go", 1, [(1, n + 1)])] if n < 3 else []

    assert encloses(
        localmdp.bound(localmdp.Model(controls, start=0, alpha=0.9, cost_range=(1, 1))), 2.71
    )
    with pytest.raises(localmdp.Error, match=r"state 0.*'go'.*range \[2, 3\]"):
        localmdp.bound(localmdp.Model(controls, start=0, alpha=0.9, cost_range=(2, 3)))


def test_none_may_be_a_control_and_a_star_a_state():
    def controls(state):
        return [("go", 1, [(1, "b")]), (None, 0 if state == "*" else 5, [(1, "b")])]

    model = localmdp.Model(controls, start="*", alpha=0.5, cost_range=(0, 5))
    for policy in (localmdp.improve(model, lambda _: "go").changed, localmdp.solve(model).policy):
        assert encloses(localmdp.bound(model, policy), 1)
    assert encloses(localmdp.bound(model, [{}, lambda _: "go"]), 2)


def test_an_earlier_start_does_not_change_what_the_function_gets():
    model = localmdp.Model(
        lambda n: [("go", [0, 0, 7][n], [(1, (n + 1) % 3)])], start=0, alpha=0.5, cost_range=(0, 7)
    )
    with pytest.raises(TypeError):
        localmdp.bound(model, start=2.0)
    assert encloses(localmdp.bound(model), 2)


def test_results_can_be_pickled(queue):
    solution = pickle.loads(pickle.dumps(localmdp.solve(queue, gap=1e-6)))
    assert solution.policy[8] == "admit" and "admit" in solution._repr_html_()
    result = localmdp.improve(queue, {"*": "reject"})
    assert copy.deepcopy(result).changes == result.changes


def test_a_certificate_is_checked_at_its_own_start(queue):
    assert localmdp.verify(queue, localmdp.certify(queue, start=3)).state == 3


def test_tuples_are_one_state_exactly_where_python_calls_them_equal():
    pair = collections.namedtuple("pair", "a b")
    same = [(1, 2), (1.0, 2), (True, 2), pair(1, 2)]
    others = [(2,), (0, 2), (0, 0, 2), (2, 0), (-1, 2), (0, 2**30 + 2), (2**64 + 1, 2), (0,) * 16]
    others += [(k, 7) for k in range(100)]

    def controls(state):
        if state == "start":
            targets = 2 * (same + others)
            yield "go", 0, [(1 / len(targets), target) for target in targets]

    result = localmdp.solve(localmdp.Model(controls, start="start", alpha=0.5), all=True)
    assert result.states == 1 + 1 + len(others)


def test_a_barred_control_between_two_others_takes_its_successors_along(tmp_path):
    rows = [
        (0, "a", 0, 5),
        (0, "b", 1, float("inf")),
        (0, "c", 2, 1),
        (1, "a", 1, 0),
        (2, "a", 2, 100),
    ]
    lines = [
        "state,control,next,cost,probability",
        *(",".join(map(str, (*row, 1))) for row in rows),
    ]
    (tmp_path / "m.csv").write_text("\n".join(lines))

    def controls(state):
        return [(u, cost, [(1, j)]) for i, u, j, cost in rows if i == state]

    for model in (
        localmdp.load(tmp_path / "m.csv", 0.5),
        localmdp.Model(controls, start=0, alpha=0.5),
    ):
        result = localmdp.bound(model)
        assert result.lower <= 10 <= result.upper
