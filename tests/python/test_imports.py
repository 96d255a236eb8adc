"""What comes from another package must keep its meaning, or say that it does not."""

import gymnasium as gym
import mdptoolbox.example
import mdptoolbox.mdp
import numpy as np
import pandas as pd
import pytest
import quantecon
import scipy.sparse

import localmdp

pytestmark = pytest.mark.filterwarnings("error::UserWarning")


@pytest.fixture
def forest():
    solver = mdptoolbox.mdp.FiniteHorizon(*mdptoolbox.example.forest(S=8), 0.9, 5)
    solver.run()
    return solver


def test_a_solver_of_the_toolbox_keeps_its_criterion(forest):
    assert localmdp.bound(localmdp.from_pymdptoolbox(forest)).lower == pytest.approx(forest.V[0, 0])
    assert localmdp.from_pymdptoolbox(forest, criterion="horizon").horizon == 5
    solver = mdptoolbox.mdp.RelativeValueIteration(*mdptoolbox.example.forest(), 1e-9)
    solver.run()
    result = localmdp.bound(localmdp.from_pymdptoolbox(solver))
    assert (result.criterion, result.lower) == ("average", pytest.approx(solver.average_reward))
    assert localmdp.from_pymdptoolbox(solver, alpha=0.5).criterion == "discounted"


@pytest.mark.parametrize("form", [np.asarray, np.ndarray.tolist])
def test_a_transposed_table_by_step_is_refused(forest, form):
    model = localmdp.from_pymdptoolbox(forest)
    assert localmdp.compare(model, localmdp.by_step(form(forest.policy.T))).upper < 1e-9
    with pytest.raises(localmdp.Error, match=r"transposed.* \(5, 8\) is wanted"):
        localmdp.bound(model, localmdp.by_step(form(forest.policy)))
    with pytest.raises(localmdp.Error, match=r"\(3, 8\) is wanted"):
        localmdp.bound(
            localmdp.from_pymdptoolbox(forest, horizon=3), localmdp.by_step(form(forest.policy))
        )
    unlisted = localmdp.Model(lambda n: [(0, 1, [(1, n)])], start=0, horizon=5)
    with pytest.raises(localmdp.Error, match=r"\(5, states\) is wanted"):
        localmdp.bound(unlisted, localmdp.by_step(form(0 * forest.policy)))


def test_a_table_by_step_that_is_not_called_one_is_named(forest):
    ddp = quantecon.markov.DiscreteDP(np.ones((3, 2)), np.full((3, 2, 3), 1 / 3), 0.9)
    for steps in 2, 3, 4:
        _, sigmas = quantecon.markov.backward_induction(ddp, steps)
        with pytest.raises(localmdp.Error, match=r"by_step\(table\)"):
            localmdp.bound(localmdp.from_quantecon(ddp, horizon=steps), sigmas)
    with pytest.raises(localmdp.Error, match=r"by_step\(table.T\)"):
        localmdp.bound(localmdp.from_pymdptoolbox(forest), forest.policy)


def test_an_array_that_does_not_fit_the_states_gets_a_warning(forest):
    model = localmdp.from_pymdptoolbox(forest)
    rows = [(n, 0, (n + 1) % 4, 1, n) for n in range(4)]
    table = pd.DataFrame(rows, columns=["state", "action", "next", "probability", "cost"])
    localmdp.load(table, horizon=2, terminal_cost=[0] * 4)
    for message, ask in {
        r"\(20,\).* \(8,\)": lambda: localmdp.from_pymdptoolbox(
            forest, terminal_cost=list(range(20))
        ),
        r"\(5,\).* \(4,\)": lambda: localmdp.load(table, horizon=2, terminal_cost=np.zeros(5)),
        r"\(6,\).* \(8,\)": lambda: localmdp.bound(model, np.zeros(6, int)),
        r"\(5, 6\).* \(5, 8\)": lambda: localmdp.bound(
            model, localmdp.by_step(np.zeros((5, 6), int))
        ),
        r"\(9, 8\).* \(5, 8\)": lambda: localmdp.bound(
            model, localmdp.by_step(np.zeros((9, 8), int))
        ),
        "2 chances.* 8 states": lambda: localmdp.bound(model, start=np.array([0.5, 0.5])),
    }.items():
        with pytest.warns(UserWarning, match=message):
            ask()


@pytest.mark.parametrize("form", [np.asarray, scipy.sparse.csr_matrix])
def test_a_generator_is_read_under_rates(form):
    def model(matrix, rates=True):
        return localmdp.from_pymdptoolbox(
            [form(np.array(matrix))], [0, 1], rates=rates, criterion="average"
        )

    assert localmdp.bound(model([[-1.0, 1], [2, -2]])).lower == pytest.approx(1 / 3)
    with pytest.raises(localmdp.Error, match="state '1'.* not minus the sum 2"):
        model([[-1.0, 1], [2, -3]])
    with pytest.raises(localmdp.Error, match="give rates=True"):
        model([[-1.0, 1], [2, -2]], rates=False)
    own = localmdp.Model(
        lambda n: [(0, n, [(1, 1 - n), (-1, n)])], start=0, rates=True, criterion="average"
    )
    with pytest.raises(localmdp.Error, match="leave out a generator's diagonal"):
        localmdp.bound(own)


def test_a_time_limit_that_changes_the_value_gets_a_warning():
    lake = gym.wrappers.TimeLimit(gym.make("FrozenLake-v1"), 500)
    for keywords in {"horizon": lake.spec.max_episode_steps}, {"criterion": "total"}, {"alpha": 1}:
        with pytest.warns(UserWarning, match="after 100 steps"):
            localmdp.from_gymnasium(lake, **keywords)
    for env in gym.wrappers.Autoreset(gym.make("Taxi-v4")), gym.make("CliffWalking-v1"):
        with pytest.warns(UserWarning, match="the average is over one episode"):
            localmdp.from_gymnasium(env, criterion="average")
    localmdp.from_gymnasium(lake, horizon=100)
    localmdp.from_gymnasium(lake, alpha=0.9)
    cliff = gym.make("CliffWalking-v1")
    localmdp.from_gymnasium(cliff, criterion="total")
    with pytest.warns(UserWarning, match="the total is over one episode"):
        localmdp.from_gymnasium(gym.wrappers.Autoreset(cliff), criterion="total")
    with pytest.raises(localmdp.Error, match="horizon is None"):
        localmdp.from_gymnasium(cliff, horizon=cliff.spec.max_episode_steps)


@pytest.mark.parametrize(
    ("title", "word", "chance"), [("cost", "least", 0.2), ("reward", "greatest", 0.9)]
)
def test_a_chance_says_which_direction_it_has(title, word, chance):
    rows = [("a", "safe", "win", 0.9, 3), ("a", "safe", "lose", 0.1, 3)]
    rows += [
        ("a", "risky", "win", 0.2, 1),
        ("a", "risky", "lose", 0.8, 1),
        ("lose", "stay", "lose", 1, 0),
    ]
    frame = pd.DataFrame(rows, columns=["state", "action", "next", "probability", title])
    with pytest.warns(UserWarning, match=f"this is the {word} chance; to choose, give maximize"):
        result = localmdp.solve(localmdp.load(frame, reach="win"))
    assert f"{word} chance" in result.sentence and result.lower == pytest.approx(chance)
    for table in frame, frame.drop(columns=title):
        for horizon in None, 1:
            for maximize, control, value in (True, "safe", 0.9), (False, "risky", 0.2):
                result = localmdp.solve(
                    localmdp.load(table, reach="win", maximize=maximize, horizon=horizon)
                )
                assert result.policy[
                    (0, "a") if horizon else "a"
                ] == control and result.lower == pytest.approx(value)
    with pytest.raises(localmdp.Error, match="the least and the greatest chance may differ"):
        localmdp.load(frame.drop(columns=title), reach="win")
