"""The same model, start and policy in every container give one answer: that of a linear solve."""

from collections import OrderedDict, deque
from types import MappingProxyType, SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from known import Frozen, Tensor, encloses
from quantecon.markov import DiscreteDP
from scipy import sparse

import localmdp

ALPHA = 0.75


class Case:
    """Chances are sixteenths, so that every type of float holds them."""

    def __init__(self, seed):
        self.random = random = np.random.default_rng(seed)
        self.states, self.actions = states, actions = random.integers(2, 5, size=2).tolist()
        self.chances = random.multinomial(16, [1 / states] * states, (actions, states)) / 16
        self.rewards = random.integers(1, 20, (states, actions)).astype(float)
        self.start = random.multinomial(16, [1 / states] * states) / 16
        self.pure = random.integers(actions, size=states)
        self.mixed = random.multinomial(16, [1 / actions] * actions, states) / 16
        self.model = localmdp.from_pymdptoolbox(self.chances, self.rewards, ALPHA)

    def value(self, mix):
        chances = np.einsum("sa,ast->st", mix, self.chances)
        rewards = (mix * self.rewards).sum(axis=1)
        return self.start @ np.linalg.solve(np.eye(self.states) - ALPHA * chances, rewards)

    def shuffled(self, table):
        order = [self.random.permutation(size) for size in table.shape]
        return table.iloc[order[0]] if table.ndim == 1 else table.iloc[order[0], order[1]]

    def vectors(self, values):
        series = self.shuffled(pd.Series(values))
        pairs = list(series.items())
        yield from (values, values.tolist(), tuple(values), deque(values), Tensor(values))
        yield from (values[::-1].copy()[::-1], np.ma.array(values), series, series.convert_dtypes())
        yield from (dict(pairs), OrderedDict(pairs), MappingProxyType(dict(pairs)), Frozen(pairs))

    def matrices(self, values):
        frame = self.shuffled(pd.DataFrame(values))
        yield from (values, values.tolist(), np.asfortranarray(values), values.astype(np.float32))
        yield from (Tensor(values), frame, frame.to_dict("index"))
        yield from (sparse.csr_array(values), sparse.csc_matrix(values), sparse.dok_array(values))

    def outcomes(self, state, action):
        return [(p, after) for after, p in enumerate(self.chances[action, state]) if p]

    def models(self):
        for form, rewards in enumerate(self.matrices(self.rewards)):
            chances = [list(self.matrices(matrix))[form] for matrix in self.chances]
            yield localmdp.from_pymdptoolbox(chances, rewards, ALPHA)
        by_key = dict(reversed(list(enumerate(self.chances))))
        yield localmdp.from_pymdptoolbox(by_key, pd.DataFrame(self.rewards), ALPHA)
        by_state = self.chances.transpose(1, 0, 2)
        yield localmdp.from_quantecon(DiscreteDP(self.rewards, by_state, ALPHA))
        pairs = [*np.ndindex(self.states, self.actions)][::-1]
        table = {}
        for s, a in pairs:
            outcomes = [(p, t, self.rewards[s, a], False) for p, t in self.outcomes(s, a)]
            table.setdefault(s, {})[a] = outcomes
        yield localmdp.from_gymnasium(SimpleNamespace(P=table), ALPHA, start=0)
        rows = [(s, a, t, p, self.rewards[s, a]) for s, a in pairs for p, t in self.outcomes(s, a)]
        frame = pd.DataFrame(rows, columns=["state", "action", "next", "p", "reward"])
        yield localmdp.load(self.shuffled(frame), ALPHA)
        yield localmdp.load(frame.set_index(["state", "action"]), ALPHA)
        for form in (list, iter, lambda arcs: pd.Series({t: p for p, t in arcs[::-1]})):
            yield localmdp.Model(
                lambda s, form=form: [
                    (a, self.rewards[s, a], form(self.outcomes(s, a))) for a in range(self.actions)
                ],
                start=0,
                alpha=ALPHA,
                cost_range=(0, 20),
                maximize=True,
            )

    def pure_policies(self):
        yield from self.vectors(self.pure)
        yield self.pure.astype(np.uint8)
        yield self.shuffled(pd.DataFrame({"state": range(self.states), "control": self.pure}))
        yield self.shuffled(pd.DataFrame(np.eye(self.actions)[self.pure])).idxmax(axis=1)
        for form in (int, np.int8, float, np.array, lambda a: np.array([a]), Tensor):
            yield lambda s, form=form: form(self.pure[s])

    def mixed_policies(self):
        yield from self.matrices(self.mixed)
        rows = [(s, a, p) for (s, a), p in np.ndenumerate(self.mixed)]
        yield self.shuffled(pd.DataFrame(rows, columns=["state", "control", "probability"]))
        forms = [list(self.vectors(row)) for row in self.mixed]
        for by_state in zip(*forms, strict=True):
            if not isinstance(by_state[0], deque):
                yield by_state.__getitem__
                yield dict(enumerate(by_state))


@pytest.mark.parametrize("seed", range(12))
@pytest.mark.filterwarnings("ignore:R is ambiguous")
def test_every_container_gives_one_answer(seed):
    case = Case(seed)
    start, pure = dict(enumerate(case.start)), dict(enumerate(case.pure))
    mixed = {state: dict(enumerate(row)) for state, row in enumerate(case.mixed)}
    of_pure, of_mixed = case.value(np.eye(case.actions)[case.pure]), case.value(case.mixed)
    questions = [(model, mixed, start, of_mixed) for model in case.models()]
    questions += [(case.model, pure, each, of_pure) for each in case.vectors(case.start)]
    questions += [(case.model, each, start, of_pure) for each in case.pure_policies()]
    questions += [(case.model, each, start, of_mixed) for each in case.mixed_policies()]
    for model, policy, start, value in questions:
        result = localmdp.bound(model, policy, start=start, gap=1e-9)
        assert encloses(result, value, 1e-9), (model, policy, start)


@pytest.mark.parametrize("given", [{0, 1}, iter([0, 1]), {0: 1, 1: 0}.values(), b"\0\1", object()])
def test_nothing_is_read_by_position_because_it_is_iterable(given):
    model = localmdp.from_pymdptoolbox([np.eye(2)] * 2, np.ones(2), 0.5)
    with pytest.raises(localmdp.Error):
        localmdp.bound(model, given)
    with pytest.raises(localmdp.Error):
        localmdp.bound(model, start=given)
    with pytest.raises(localmdp.Error, match="must be"):
        localmdp.from_pymdptoolbox([np.eye(2)] * 2, given, 0.5)


def test_a_multiindex_gives_tuple_states():
    def controls(state):
        return [(control, control * (1 + state[1]), [(1, state)]) for control in (1, 2)]

    index = pd.MultiIndex.from_tuples([(0, 1), (0, 0)])
    start = pd.Series([0.25, 0.75], index)
    model = localmdp.Model(controls, start=start, alpha=0.5, cost_range=(0, 4))
    assert encloses(localmdp.bound(model, pd.Series([2, 1], index)), 0.25 * 8 + 0.75 * 2)


@pytest.mark.parametrize("flag", [False, True, np.False_, np.True_])
def test_a_bool_in_a_state_is_a_number(flag):
    def controls(state):
        return [(0, 1, [(1, state)]), (1, 2, [(1, state)])]

    model = localmdp.Model(controls, start=(0, flag), alpha=0.5, cost_range=(0, 2))
    assert encloses(localmdp.bound(model, [np.array([[0, 1]]), lambda _: 1]), 4 if flag else 2)


@pytest.mark.parametrize("x", [0, 1])
def test_a_hashable_dict_is_a_state_and_a_control(x):
    def controls(state):
        yield Frozen(dx=1), 1 + state["x"], [(1, state)]

    model = localmdp.Model(controls, start=Frozen(x=x), alpha=0.5, cost_range=(0, 2))
    assert encloses(localmdp.bound(model, localmdp.solve(model).policy), 2 + 2 * x)
    assert localmdp.verify(model, localmdp.certify(model)).valid
