"""The expected values are those of each package's own solver."""

from types import SimpleNamespace

import gymnasium
import mdptoolbox.example
import mdptoolbox.mdp
import numpy as np
import pytest
from known import encloses
from quantecon.markov import DiscreteDP, random_discrete_dp
from scipy import sparse

import localmdp


def expect_values(model, values, gap=1e-6):
    solution = localmdp.solve(model, all=True, gap=1e-8, abs_gap=1e-13)
    assert set(solution.policy) == set(range(len(values)))
    for row in solution.table:
        assert row.lower - gap <= values[row.state] <= row.upper + gap
        assert row.upper - row.lower < 1e-7 * abs(row.upper) + 1e-12
    return solution


def with_an_end(env, alpha):
    """Gymnasium has no solver, so QuantEcon's gets its table, with one more state for the end."""
    count, actions = env.observation_space.n, env.action_space.n
    rewards, chances = np.zeros((count + 1, actions)), np.zeros((count + 1, actions, count + 1))
    chances[count, :, count] = 1
    for state, action in np.ndindex(count, actions):
        for chance, after, reward, ended in env.unwrapped.P[state][action]:
            rewards[state, action] += chance * reward
            chances[state, action, count if ended else after] += chance
    return DiscreteDP(rewards, chances, alpha)


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("FrozenLake-v1", {}),
        ("FrozenLake8x8-v1", {}),
        ("Taxi-v4", {}),
        ("Taxi-v4", {"is_rainy": True}),
        ("CliffWalking-v1", {}),
        ("CliffWalking-v1", {"is_slippery": True}),
    ],
)
def test_gymnasium(name, options):
    env = gymnasium.make(name, **options)
    model, peer = localmdp.from_gymnasium(env, 0.95), with_an_end(env, 0.95)
    start = env.unwrapped.initial_state_distrib
    values = peer.solve("pi").v[:-1]
    assert encloses(localmdp.bound(model, gap=1e-6), start @ values, 1e-6)
    expect_values(model, values)
    agent = np.random.default_rng(1).integers(env.action_space.n, size=len(values))
    value = start @ peer.evaluate_policy(np.append(agent, 0))[:-1]
    assert encloses(localmdp.bound(model, agent, abs_gap=1e-13, gap=1e-6), value, 1e-6)


def test_the_cliff_takes_thirteen_steps():
    model = localmdp.from_gymnasium(gymnasium.make("CliffWalking-v1"), 0.9)
    assert encloses(localmdp.bound(model), -(1 - 0.9**13) / 0.1)


def test_what_has_neither_a_table_nor_a_step_is_refused():
    with pytest.raises(localmdp.Error, match="SimpleNamespace has no table P"):
        localmdp.from_gymnasium(SimpleNamespace(), 0.9)


def test_rewards_that_cancel_keep_the_bounds_true():
    table = [[[(0.25, 0, 1e30, True), (0.5, 0, 1, True), (0.25, 0, -1e30, True)]]]
    result = localmdp.bound(localmdp.from_gymnasium(SimpleNamespace(P=table), 0.9, start=0))
    assert result.lower <= 0.5 <= result.upper


@pytest.mark.parametrize("layout", [{}, {"sa_pair": True}, {"sparse": True}])
def test_quantecons_random_problems(layout):
    peer = random_discrete_dp(60, 4, 0.99, k=3, random_state=1, **layout)
    exact = peer.solve("pi")
    solution = expect_values(localmdp.from_quantecon(peer), exact.v)
    assert solution.policy == dict(enumerate(exact.sigma))


def test_putermans_problem_with_a_barred_action_and_with_pairs_out_of_order():
    values = [(5 - 5.5 * 0.95) / ((1 - 0.5 * 0.95) * 0.05), -1 / 0.05]
    square = DiscreteDP([[5, 10], [-1, -np.inf]], [[(0.5, 0.5), (0, 1)], [(0, 1), (0, 0)]], 0.95)
    pairs = DiscreteDP([-1, 10, 5], [(0, 1), (0, 1), (0.5, 0.5)], 0.95, [1, 0, 0], [0, 1, 0])
    for peer in (square, pairs):
        assert expect_values(localmdp.from_quantecon(peer), values).policy == {0: 0, 1: 0}
    with pytest.raises(localmdp.Error, match="state 1 "):
        localmdp.bound(localmdp.from_quantecon(square), [1, 1])


def test_a_growth_model_in_float32():
    stock, stored = np.ogrid[:16, :6]
    rewards = np.where(stored <= stock, np.sqrt(np.maximum(stock - stored, 0)), -np.inf)
    chances = np.zeros((16, 6, 16))
    for kept in range(6):
        chances[:, kept, kept : kept + 11] = 1 / 11
    model = localmdp.from_quantecon(DiscreteDP(rewards, chances.astype(np.float32), 0.9))
    expect_values(model, DiscreteDP(rewards, chances, 0.9).solve("pi").v)


def test_an_array_of_chances_is_a_mixed_policy():
    peer = random_discrete_dp(20, 3, 0.9, random_state=2)
    mean = np.linalg.solve(np.eye(20) - 0.9 * peer.Q.mean(axis=1), peer.R.mean(axis=1))
    model = localmdp.from_quantecon(peer)
    assert encloses(localmdp.bound(model, np.full((20, 3), 1 / 3), start=4), mean[4])


def toolbox_values(chances, rewards):
    peer = mdptoolbox.mdp.PolicyIteration(chances, rewards, 0.96)
    peer.run()
    return peer.V


@pytest.mark.parametrize("is_sparse", [False, True])
def test_the_forest(is_sparse):
    model = localmdp.from_pymdptoolbox(*mdptoolbox.example.forest(30, is_sparse=is_sparse), 0.96)
    expect_values(model, toolbox_values(*mdptoolbox.example.forest(30)))


@pytest.mark.parametrize("shape", [(3,), (3, 3), (3, 3, 3)])
@pytest.mark.parametrize(
    "form", [np.array, np.ndarray.tolist, lambda arrays: [*map(sparse.coo_array, arrays)]]
)
def test_each_layout_of_the_toolbox_with_as_many_actions_as_states(shape, form):
    random = np.random.default_rng(3)
    chances, rewards = random.dirichlet([1] * 3, (3, 3)), random.normal(size=shape)
    model = localmdp.from_pymdptoolbox(
        form(chances), form(rewards) if len(shape) == 3 else rewards, 0.96
    )
    if len(shape) == 1:  # The toolbox itself cannot read this one when A = S.
        rewards = np.tile(rewards[:, None], 3)
    expect_values(model, toolbox_values(chances, rewards))


@pytest.mark.parametrize(
    ("chances", "rewards", "cause"),
    [
        (np.full((3, 2, 3), 1 / 3), np.ones((3, 2)), r"\(A, S, S\)"),
        (np.full((2, 3, 3), 1 / 3), np.ones((2, 3)), r"R has the shape \(2, 3\)"),
        (np.full((1, 2, 2), 0.4), np.ones(2), "state 0.*0.8"),
        (np.full((1, 2, 2), 0.5), [1, np.nan], "state '1'.*nan"),
        (np.full((1, 2, 2), 0.5), [1, -np.inf], "state '1'.*-inf"),
    ],
)
def test_arrays_that_are_no_model_are_refused(chances, rewards, cause):
    with pytest.raises(localmdp.Error, match=cause):
        localmdp.bound(localmdp.from_pymdptoolbox(chances, rewards, 0.9))


@pytest.mark.parametrize(
    "policy",
    [
        [1, 0],
        [[0, 1], [1, 0]],
        [(0.0, 1.0), (1.0, 0.0)],
        list(np.eye(2)[::-1]),
        np.array([True, False]),
        [np.array([1, 0])],
        lambda state: state == 0,
    ],
)
def test_each_way_to_write_an_array_gives_the_same_policy(policy):
    chances = np.array([[[0.5, 0.5], [0.8, 0.2]], [[0, 1], [0.1, 0.9]]])
    model = localmdp.from_pymdptoolbox(chances, [[5, 10], [-1, 2]], 0.9)
    value = np.linalg.solve(np.eye(2) - 0.9 * chances[[1, 0], [0, 1]], [10, -1])[0]
    assert encloses(localmdp.bound(model, policy), value)
