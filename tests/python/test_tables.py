"""Tables as pandas makes them. State 0 stays, and is worth 0 under control 0 and 2 under 1."""

from collections import defaultdict, namedtuple
from decimal import Decimal
from fractions import Fraction

import gymnasium
import numpy as np
import pandas as pd
import pytest
from known import encloses
from scipy import sparse

import localmdp

STAY, REWARDS = [np.eye(2)] * 2, np.array([[0, 1], [10, 30]])
MODEL = localmdp.from_pymdptoolbox(STAY, REWARDS, 0.5)
IDLE = pd.DataFrame({"state": [0, 0, 1], "action": 0})
LOG = pd.DataFrame({"state": [0, 0, 0, 0, 1], "action": [1, 1, 1, 0, 0]})
SHARES = LOG.groupby("state").action.value_counts(normalize=True)
BUSY = pd.DataFrame({"state": [0, 1], "action": 1})


@pytest.mark.parametrize(
    ("policy", "value"),
    [
        (pd.DataFrame({" State_Id": [1, 0], "action": [0, 1]}), 2),
        (pd.DataFrame({"State_Index": [1, 0], "Action_Index": [0, 1]}), 2),
        (pd.DataFrame({"action": [0, 1], "value": 7}, pd.Index([1, 0], name="obs")), 2),
        (pd.DataFrame({"best": [1, 1]}), 2),
        (pd.crosstab(IDLE.state, IDLE.action, normalize="index"), 0),
        (pd.crosstab(LOG.action, LOG.state, normalize="columns"), 1.5),
        ([SHARES, lambda _: 0], 1.5),
        (SHARES.reset_index(), 1.5),
        (SHARES.to_frame(), 1.5),
        (lambda s: LOG[LOG.state == s].action.mode(), 2),
        (lambda s: BUSY.loc[BUSY.state == s, "action"], 2),
        (lambda s: IDLE[IDLE.state == s].action.value_counts(normalize=True), 0),
        (sparse.dok_array(np.array([[0.25, 0.75], [1, 0]])), 1.5),
    ],
)
def test_a_policy_is_read_by_what_its_axes_say(policy, value):
    assert encloses(localmdp.bound(MODEL, policy), value)


@pytest.mark.parametrize(
    ("policy", "advice"),
    [
        (pd.DataFrame({"obs": [1, 0], "action": [0, 1]}), "columns state and control"),
        (pd.DataFrame({"obs": [1, 0], "action": [0, 1]}).rename_axis("id"), "columns state"),
        (pd.get_dummies(IDLE.drop_duplicates().set_index("state").action), "a lone 1"),
        ([{0: 1.0, 1: 0.0}] * 2, "enumerate"),
        (pd.DataFrame({"x": [0, 0], "y": [0, 1], 0: 0.0, 1: 1.0}), "set_index"),
        (np.array([[3.0, 4], [5, 1]]), "argmax"),
    ],
)
def test_a_policy_that_can_be_read_in_two_ways_is_refused(policy, advice):
    with pytest.raises(localmdp.Error, match=advice):
        localmdp.bound(MODEL, policy)


def test_one_start_in_a_container():
    assert encloses(localmdp.bound(MODEL, start=pd.DataFrame({"state": [1]})), 60)
    assert encloses(localmdp.bound(MODEL, start=sparse.dok_array(np.array([[0, 1.0]]))), 60)
    with pytest.raises(localmdp.Error, match="the start must be"):
        localmdp.bound(MODEL, start=np.array([1.0]))
    with pytest.raises(localmdp.Error, match="a lone 1"):
        localmdp.bound(MODEL, start=pd.Series([1, 1, 0], name="obs").mode())


def test_rewards_by_action_are_not_transposed():
    rows = [(s, a, r) for (s, a), r in np.ndenumerate(REWARDS)]
    long = pd.DataFrame(rows, columns=["state", "action", "r"])
    turned = long.pivot(index="action", columns="state", values="r")
    for rewards in (turned, long.groupby(["state", "action"]).mean()):
        assert encloses(localmdp.bound(localmdp.from_pymdptoolbox(STAY, rewards, 0.5)), 2)
    for rewards in (dict(enumerate(REWARDS.T)), tuple(map(pd.Series, REWARDS.T))):
        with pytest.warns(UserWarning, match="ambiguous"):
            model = localmdp.from_pymdptoolbox(dict(enumerate(STAY)), rewards, 0.5)
        assert encloses(localmdp.bound(model), 2)


def test_a_number_stands_for_the_label_that_spells_it():
    labels = ["1", "2"]
    stay = pd.DataFrame(np.eye(2), labels, labels)
    rewards = pd.DataFrame(REWARDS, labels, labels)
    model = localmdp.from_pymdptoolbox(dict.fromkeys(labels, stay), rewards, 0.5)
    assert encloses(localmdp.bound(model, start=1), 2)
    assert encloses(localmdp.bound(model, {1: 1, 2: 2}, start=1), 0)
    read_back = pd.DataFrame(np.eye(2), columns=["0", "1"])
    assert encloses(localmdp.bound(localmdp.from_pymdptoolbox([read_back] * 2, REWARDS, 0.5)), 2)


@pytest.mark.parametrize("state", [False, 0.5])
@pytest.mark.parametrize("rewards", [(True, 2), (Decimal(1), Fraction(2))])
def test_the_states_of_a_frame_keep_their_type(state, rewards):
    columns = {
        "state": state,
        "action": [0, 1],
        "next": state,
        "p": 1,
        "reward": rewards,
        "k": True,
    }
    model = localmdp.load(pd.DataFrame(columns), 0.5, where={"k": True})
    assert encloses(localmdp.bound(model, lambda s: int(s != state)), 2)


def test_a_wrapper_that_only_hands_on_the_table_is_warned_of():
    env = gymnasium.wrappers.TransformReward(gymnasium.make("FrozenLake-v1"), abs)
    env.P = env.unwrapped.P
    with pytest.warns(UserWarning, match="TransformReward is left out"):
        localmdp.from_gymnasium(env, 0.5)


def test_lists_in_a_frame_reach_the_policy_as_tuples():
    rows = [([0, 0], action, [0, 0], 1, action) for action in (0, 1)]
    frame = pd.DataFrame(rows, columns=["state", "action", "next", "p", "reward"])
    assert encloses(localmdp.bound(localmdp.load(frame, 0.5), lambda s: int(s[0] == 0)), 2)


def test_a_table_without_a_state_is_warned_of():
    with pytest.warns(UserWarning, match="none of the states"):
        localmdp.bound(MODEL, [SHARES.to_dict(), lambda _: 0])
    function = localmdp.Model(lambda s: [(0, 1, [(1, s)])], start=0, alpha=0.5, cost_range=(0, 1))
    frame = pd.DataFrame([[1.0, 0.0]], index=["s0"])
    for policy in ({"s0": 1, "*": 0}, defaultdict(int, {"s0": 1}), [frame, lambda _: 0]):
        with pytest.warns(UserWarning, match="none of the states"):
            localmdp.bound(function, policy)


def test_states_and_old_indices_are_not_taken_for_chances():
    assert encloses(localmdp.bound(MODEL, start=pd.Series([1], name="state")), 60)
    assert encloses(localmdp.bound(MODEL, pd.Series([1, 0]).reset_index()), 2)
    model = localmdp.from_pymdptoolbox({1: np.eye(2), 2: np.eye(2)}, np.ones(2), 0.5)
    with pytest.raises(localmdp.Error, match="give a dict"):
        localmdp.bound(model, lambda _: np.array([0, 1.0]))


def test_chances_and_rewards_go_by_the_names_of_their_axes():
    moves = pd.DataFrame({"state": [0, 1, 2], "dest": [1, 2, 0]})
    turned = pd.crosstab(moves.dest, moves.state, normalize="columns")
    assert encloses(localmdp.bound(localmdp.from_pymdptoolbox([turned], [0, 1, 0], 0.5)), 4 / 7)
    with pytest.raises(localmdp.Error, match="by action alone"):
        localmdp.from_pymdptoolbox(STAY, pd.Series([1, 3], pd.Index([0, 1], name="action")), 0.5)


def test_a_step_that_replaces_another_is_warned_of():
    copied = gymnasium.wrappers.TransformReward(gymnasium.make("FrozenLake-v1"), abs)
    copied.P = dict(copied.unwrapped.P)
    patched = gymnasium.make("FrozenLake-v1")
    patched.unwrapped.step = print
    for env in (copied, patched):
        with pytest.warns(UserWarning, match="a step of its own"):
            localmdp.from_gymnasium(env, 0.5)


STATES = [(0, 0), 0, "00", "(0, 0)", True, np.float32(0.1), namedtuple("S", "x y")(0, 1)]


@pytest.mark.parametrize("state", [*STATES, pd.Timestamp("2020-01-01 08:00")])
@pytest.mark.parametrize("beside", [[], ["end"]])
def test_a_saved_policy_finds_the_states_of_a_function(state, beside, tmp_path):
    model = localmdp.Model(
        lambda s: [(u, u, [(1, s)]) for u in (0, 1)], start=state, alpha=0.5, cost_range=(0, 1)
    )
    saved = tmp_path / "rule.csv"
    pd.DataFrame({"state": [state, *beside], "action": 1}).to_csv(saved, index=False)
    for table in (saved, pd.read_csv(saved)):
        assert encloses(localmdp.bound(model, [table, lambda _: 0]), 2)


def test_a_saved_policy_with_none_of_the_states_gets_a_warning(queue, tmp_path):
    (tmp_path / "rule.csv").write_text("state,control\nidle,admit\n*,reject\n")
    with pytest.warns(UserWarning, match="none of the states"):
        localmdp.bound(queue, tmp_path / "rule.csv")


def through_csv(frame, tmp_path, **keywords):
    frame.to_csv(tmp_path / "table.csv")
    return pd.read_csv(tmp_path / "table.csv", **keywords)


def test_row_numbers_do_not_replace_the_states(tmp_path):
    saved = through_csv(
        pd.DataFrame({"state": [1, 0], "best": [0, 1]}), tmp_path, index_col="state"
    )
    assert encloses(localmdp.bound(MODEL, saved), 2)
    log = pd.DataFrame({"obs": [1, 0, 1], "action": [0, 1, 0]}).rename_axis("step")
    with pytest.raises(localmdp.Error, match="columns state and control"):
        localmdp.bound(MODEL, log)


@pytest.mark.parametrize("form", [np.array, pd.DataFrame, list])
def test_a_map_of_controls_is_not_taken_for_chances(form):
    stay = localmdp.from_pymdptoolbox([np.eye(4)] * 3, np.zeros((4, 3)), 0.5)
    with pytest.raises(localmdp.Error, match="ravel"):
        localmdp.bound(stay, form([[1, 0], [2, 1]]))


def test_a_saved_policy_finds_all_states_if_it_finds_one(tmp_path):
    def climb(state):
        return [(u, u, [(1, tuple(np.minimum(np.add(state, 1), 1)))]) for u in (0, 1)]

    names = ["new", 1]
    moves = pd.DataFrame([[0, 1], [0, 1]], names, names)
    for model, states in (
        (localmdp.Model(climb, start=(0, 0), alpha=0.5, cost_range=(0, 1)), [(0, 0), (1, 1)]),
        (localmdp.from_pymdptoolbox([moves] * 2, pd.DataFrame([[0, 1]] * 2, names), 0.5), names),
    ):
        saved = through_csv(pd.DataFrame({"state": states, "action": 1}), tmp_path)
        assert encloses(localmdp.bound(model, [saved, lambda _: 0]), 2)


def test_the_oldest_of_several_indexes_holds_the_states(tmp_path):
    table = pd.Series({1: 0, 0: 1}).reset_index()
    for saved in (through_csv(table, tmp_path), table.reset_index()):
        assert encloses(localmdp.bound(MODEL, saved), 2)


def test_rewards_whose_labels_fit_both_axes_are_warned_of():
    labels = [1, 2]
    stay = {action: pd.DataFrame(np.eye(2), labels, labels) for action in labels}
    rewards = pd.DataFrame([[0, 1], [5, 0]], labels, labels)
    assert encloses(localmdp.bound(localmdp.from_pymdptoolbox(stay, rewards, 0.9)), 10)
    with pytest.warns(UserWarning, match="ambiguous"):
        localmdp.from_pymdptoolbox(stay, rewards.to_dict(), 0.9)


def test_a_saved_policy_may_spell_numpys_numbers():
    model = localmdp.Model(
        lambda _: [(u, u, [(1, (1, 0))]) for u in (0, 1)], start=(0, 0), alpha=0.5
    )
    saved = pd.DataFrame({"state": ["(0, 0)", "(np.int64(1), np.int64(0))"], "action": 1})
    assert encloses(localmdp.bound(model, [saved, lambda _: 0]), 2)


def test_a_column_of_states_is_no_chance():
    with pytest.raises(localmdp.Error, match="a lone 1"):
        localmdp.bound(MODEL, start=pd.Series([1.0, 1.0, 0.0], name="state").mode())


Cell = namedtuple("Cell", "stock backlog")


def cells_model():
    """Control u costs u, so the value says which control a table gave."""
    return localmdp.Model(
        lambda cell: [(u, u, [(1, cell)]) for u in range(5)], start=Cell(0, 1), alpha=0.5
    )


@pytest.mark.parametrize("order", [["stock", "backlog"], ["backlog", "stock"]])
@pytest.mark.parametrize("shape", [lambda rows: rows, pd.Series.to_frame, pd.Series.unstack])
def test_axes_are_matched_with_the_fields_of_a_state(order, shape):
    cells = [(x, y, 1 + x + 2 * y) for x in (0, 1) for y in (0, 1)]
    rows = pd.DataFrame(cells, columns=["stock", "backlog", "action"]).set_index(order).action
    assert encloses(localmdp.bound(cells_model(), shape(rows)), 6)


def test_the_axes_of_a_start_are_matched_with_the_fields_of_a_state():
    start = pd.Series([1.0], pd.MultiIndex.from_tuples([(0, 2)], names=["backlog", "stock"]))
    assert encloses(localmdp.bound(cells_model(), lambda cell: cell.stock, start=start), 4)


def test_square_tables_are_turned_by_the_textbooks_letters():
    def frame(cells, down, across):
        return pd.DataFrame(cells).rename_axis(index=down, columns=across)

    to_one = frame([[0.0, 0.0], [1.0, 1.0]], "s_next", "s")
    rewards = frame([[1, 2], [3, 0]], "a", "s")
    model = localmdp.from_pymdptoolbox([to_one, to_one], rewards, 0.5)
    assert encloses(localmdp.bound(model), 3 + 2)
    assert encloses(localmdp.bound(model, frame([[0.5, 1.0], [0.5, 0.0]], "a", "s")), 2 + 2)


SWAP = np.array([[[0, 1], [1, 0]]] * 2)


@pytest.mark.parametrize("keys", [["next_state"], ["next_state", "action"]])
@pytest.mark.parametrize("shape", [lambda rewards: rewards, pd.Series.reset_index])
def test_rewards_by_the_next_state_are_refused(keys, shape):
    rows = pd.DataFrame({"next_state": [0, 1, 0, 1], "action": [0, 0, 1, 1], "reward": [0, 9] * 2})
    with pytest.raises(localmdp.Error, match="labelled by the next state"):
        localmdp.from_pymdptoolbox(SWAP, shape(rows.groupby(keys).reward.max()), 0.5)


def test_a_column_of_states_holds_no_rewards():
    rewards = pd.DataFrame({"state": [1, 0], "reward": [-3, -6]})
    assert encloses(localmdp.bound(localmdp.from_pymdptoolbox(SWAP, rewards, 0.5)), -10)
