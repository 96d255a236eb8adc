"""Functions and environments that are read by replaying them."""

import copy
import dataclasses
import inspect
import pickle
import random
from random import random as imported_earlier

import gymnasium
import numpy as np
import pandas
import pytest
from gymnasium import spaces, wrappers
from numpy.random import default_rng, poisson
from scipy import stats

import localmdp

TIGHT = {"abs_gap": 1e-9}


def holds(found, value, slack=1e-9):
    return found.lower - slack <= value <= found.upper + slack and found.upper - found.lower < 1e-6


def line_of(function, offset=0):
    return f"line {inspect.getsourcelines(function)[1] + offset} of test_simulators.py"


def of(step, **keywords):
    return localmdp.from_simulator(step, [0], 0, alpha=0.5, **keywords)


def repair(worn, mends, rng):
    """Mending when worn costs 3, and a new machine wears with the chance 1/4."""
    return (0, 3) if mends else (int(worn or rng.random() < 0.25), 2 * worn)


class Machine(gymnasium.Env):
    action_space, observation_space = spaces.Discrete(2), spaces.MultiDiscrete([2])

    def reset(self, seed=None, options=None):
        super().reset(seed=seed)
        self.worn, self.log = np.zeros(1, int), []
        return self.worn.copy(), {}

    def step(self, action):
        self.worn[0], cost = repair(self.worn[0], action, self.np_random)
        self.log.append(cost)
        return self.worn.copy(), -cost, False, False, {}


class Guess(gymnasium.Env):
    """Whoever sees the coin wins for sure. A policy wins half of the games."""

    action_space, observation_space = spaces.Discrete(2), spaces.Discrete(1)

    def reset(self, seed=None, options=None):
        self.coin = random.randrange(2)
        return 0, {}

    def step(self, action):
        return 0, int(action == self.coin), True, False, {}


def test_every_question_takes_a_function():
    model = localmdp.from_simulator(repair, [0, 1], 0, criterion="average")
    assert holds(localmdp.bound(model, **TIGHT), 3 / 5)
    assert localmdp.solve(model).policy == {0: 0, 1: 1}
    assert localmdp.compare(model, lambda _: 0).verdict == "suboptimal"
    assert localmdp.improve(model, [0, 0]).changes[0][:2] == (1, 1)
    assert localmdp.decide(model, start=1).control == 1
    assert holds(localmdp.measure(model, [0, 1], {"worn": lambda x, _: x}, **TIGHT)["worn"], 1 / 5)
    assert localmdp.verify(pickle.loads(pickle.dumps(model)), localmdp.certify(model))
    found = localmdp.simulate(model, [0, 1], steps=20_000)
    assert found.low < 3 / 5 < found.high
    assert (localmdp.bound(model).trusted, localmdp.bound(model).sees_more) == ([], False)


@pytest.mark.parametrize("start", [[0], np.zeros(1), {"worn": 0}])
def test_a_state_may_be_changed_in_place(start):
    place = "worn" if isinstance(start, dict) else 0

    def step(state, mends, rng):
        state[place], cost = repair(state[place], mends, rng)
        return state, cost

    model = localmdp.from_simulator(step, [0, 1], start, criterion="average")
    assert holds(localmdp.bound(model, lambda state: int(state[place]), **TIGHT), 3 / 5)
    assert start[place] == 0


def test_a_promise_bounds_a_queue_without_a_limit():
    def step(jobs, _, rng):
        return max(0, jobs + (1 if rng.random() < 0.25 else -1)), jobs

    promises = {"core": range(4), "lyapunov": lambda n: 2 * n * n, "cost_floor": 4}
    model = localmdp.from_simulator(step, [0], 0, criterion="average", **promises)
    assert holds(localmdp.bound(model, abs_gap=1e-7), 0.5)


def test_hints_and_terminal_costs_get_observations_and_never_the_end():
    def hints(seen):
        return {"upper": 0 * seen.sum()}

    def ends_when_worn(worn, _, rng):
        return worn, 1, rng.random() < 0.5

    machine = localmdp.from_gymnasium(Machine(), criterion="total", state="worn", hints=hints)
    assert localmdp.bound(machine).upper <= 0
    model = localmdp.from_simulator(ends_when_worn, [0], 0, horizon=2, terminal_cost={0: 8})
    assert holds(localmdp.bound(model, localmdp.batched(lambda x: 0 * x), **TIGHT), 1.5 + 2)


def test_a_cut_tail_is_declared():
    found = localmdp.bound(of(lambda x, _, rng: (x, rng.poisson(3))), **TIGHT)
    assert holds(found, 6) and found.trusted == ["tail"] and "1e-12" in found.sentence


def into_the_cost(state, control, rng):
    noise = rng.normal()
    return 0, 2 * noise + 1


def into_the_state(state, control, rng):
    noise = random.random()
    return (state, noise), 0


def swallowed(state, control, rng):
    noise = rng.random()
    try:
        return 0, float(noise)
    except Exception:
        return 0, 0


def against_another(state, control, rng):
    noise = rng.exponential()
    return 0, noise < rng.exponential()


def not_caught(state, control, rng):
    noise = imported_earlier()
    return 0, noise < 1e-9


def too_many(state, control, rng):
    noise = rng.integers(10, size=9)
    return 0, noise.sum()


def without_end(state, control, rng):
    while rng.random() < 0.5:
        state += 1
    return 0, state


def seeded(state, control, rng):
    np.random.seed(1)
    return 0, np.random.randint(5)


def from_the_system(state, control, rng):
    noise = random.SystemRandom().random()
    return 0, noise < 1e-9


@pytest.mark.parametrize(
    ("step", "cause"),
    [
        (into_the_cost, "a normal draw enters the state or the cost"),
        (into_the_state, "a uniform draw enters the state or the cost"),
        (swallowed, "a uniform draw enters the state or the cost"),
        (against_another, "a gamma or exponential draw is compared with another"),
        (not_caught, "this draws from a generator that was not caught"),
        (too_many, "the draws of one step can fall in more than 5,000 ways"),
        (without_end, "one step makes more than 1,000 draws"),
        (seeded, "a generator is seeded"),
        (from_the_system, "this draws on the system's entropy"),
    ],
)
def test_what_cannot_be_read_names_its_line_and_can_be_simulated(step, cause):
    before = random.random, np.random.rand, random.getstate(), np.random.get_state()[1].tolist()
    model = of(step, max_outcomes=5000)
    with pytest.raises(localmdp.Error, match=f"{line_of(step, 1)}: {cause}"):
        localmdp.bound(model)
    assert localmdp.simulate(model, lambda _: 0, steps=200).steps >= 200
    assert before == (
        random.random,
        np.random.rand,
        random.getstate(),
        np.random.get_state()[1].tolist(),
    )


def test_a_generator_that_escapes_at_one_far_state_is_found():
    def step(state, control, rng):
        return min(state + 1, 13), state == 11 and imported_earlier() < 1e-9

    with pytest.raises(localmdp.Error, match="was not caught"):
        localmdp.bound(of(step))


def test_a_policy_may_use_a_real_generator():
    assert holds(localmdp.bound(of(repair), lambda _: int(imported_earlier()), **TIGHT), 0.8)


def test_state_outside_the_state_is_refused_or_declared():
    calls = 0

    def step(state, control, rng):
        nonlocal calls
        calls += 1
        return 0, calls if state else 1

    found = localmdp.bound(of(step))
    assert found.trusted == ["state"] and "changes 'calls'" in found.sentence
    with pytest.raises(localmdp.Error, match="depends on more than its state"):
        localmdp.bound(of(step), start=1)


def test_a_simulation_follows_its_seed():
    model = of(into_the_cost)
    first, again, other = (localmdp.simulate(model, [0], steps=9000, seed=k) for k in (1, 1, 2))
    assert first.mean == again.mean != other.mean and first.low < 2 < first.high


@pytest.mark.parametrize("name", ["FrozenLake-v1", "CliffWalking-v1", "Taxi-v4"])
def test_a_replay_agrees_with_the_table(name):
    env = gymnasium.make(name).unwrapped
    table, replayed = (localmdp.from_gymnasium(env, 0.9, **more) for more in ({}, {"state": "s"}))
    policy = localmdp.solve(table, all=True, **TIGHT).policy
    for judged in None, policy, np.full((len(env.P), len(env.P[0])), 1 / len(env.P[0])):
        found = localmdp.bound(replayed, judged, **TIGHT)
        assert holds(found, localmdp.bound(table, judged, **TIGHT).lower, 1e-8)
        assert (found.sees_more, found.trusted) == (False, ["state"])


def test_a_fickle_passenger_is_hidden_and_agrees_with_a_simulation():
    env = gymnasium.make("Taxi-v4", fickle_passenger=True)
    model = localmdp.from_gymnasium(env, 0.95, state=("s", "fickle_step"))
    calm = localmdp.from_gymnasium(env.unwrapped.__class__(), 0.95)
    rule = localmdp.solve(calm, all=True, **TIGHT).policy
    found, simulated = localmdp.bound(model, rule), localmdp.simulate(model, rule, steps=60_000)
    assert found.sees_more and abs(found.upper - localmdp.bound(calm, rule).lower) > 0.5
    assert abs(simulated.mean - found.lower) < simulated.high - simulated.low


def test_a_time_limit_ends_the_episode_under_the_total():
    env = gymnasium.make("FrozenLake-v1", max_episode_steps=30)
    expected = localmdp.bound(localmdp.from_gymnasium(env, horizon=30), **TIGHT).lower
    for own in env, wrappers.TransformReward(env, lambda reward: reward):
        for criterion in {"criterion": "total"}, {"horizon": 30}, {"horizon": 40}:
            model = localmdp.from_gymnasium(own, state="s", **criterion)
            found = localmdp.solve(model, **TIGHT)
            assert holds(found, expected) and not found.sees_more
            assert holds(localmdp.bound(model, found.policy, **TIGHT), expected)


def test_wrappers_are_part_of_the_model():
    doubled = wrappers.TransformReward(wrappers.TimeLimit(Machine(), 5), lambda reward: 2 * reward)
    flipped = wrappers.TransformObservation(doubled, lambda seen: 1 - seen, None)
    model = localmdp.from_gymnasium(flipped, criterion="average", state="worn")
    assert holds(localmdp.bound(model, lambda seen: 1 - seen.sum(), **TIGHT), -6 / 5)
    assert holds(localmdp.bound(model, localmdp.batched(lambda x: 1 - x[:, 0]), **TIGHT), -6 / 5)


def test_autoreset_starts_anew_under_the_average():
    model = localmdp.from_gymnasium(wrappers.Autoreset(Guess()), criterion="average")
    assert holds(localmdp.bound(model, [0], **TIGHT), 1 / 4)  # A reset takes a step.


def test_the_environment_is_left_as_it_was():
    env = Machine()
    env.reset(seed=3)
    env.step(0)
    twin, worn, own = copy.deepcopy(env), env.worn, dict(vars(env))
    model = localmdp.from_gymnasium(env, 0.9, state="worn")
    localmdp.solve(model)
    localmdp.simulate(model, lambda _: 0, steps=500)
    with pytest.raises(ZeroDivisionError):
        localmdp.bound(model, lambda _: 1 // 0)
    assert env.worn is worn and all(vars(env)[name] is x for name, x in own.items())
    assert vars(env).keys() == own.keys() and env.log == twin.log
    assert [env.step(k % 2)[1] for k in range(40)] == [twin.step(k % 2)[1] for k in range(40)]
    assert env.np_random.random() == twin.np_random.random()


def test_the_advice_names_the_bookkeeping():
    found = localmdp.bound(localmdp.from_gymnasium(Machine(), criterion="average"), max_states=200)
    assert "'log' keeps growing" in found.advice and "'log' keeps growing" in found.text


def test_a_key_that_leaves_out_too_much_names_the_attribute():
    class Ageing(Machine):
        def reset(self, seed=None, options=None):
            self.days = 0
            return super().reset()

        def step(self, action):
            self.days += 1
            seen, reward, *rest = super().step(action)
            return seen, reward - (self.days > 300), *rest

    with pytest.raises(localmdp.Error, match=r"They differ in 'days' \(\d+ and 300\)"):
        localmdp.from_gymnasium(Ageing(), 0.9, state="worn")
    with pytest.raises(localmdp.Error, match="no attribute 'wear', but has log, worn"):
        localmdp.from_gymnasium(Machine(), 0.9, state="wear")


def test_no_rule_is_blamed_for_what_it_cannot_see():
    model = localmdp.from_gymnasium(Guess(), criterion="total")
    found = localmdp.compare(model, lambda _: 0, within=0.1)
    assert found.sees_more and "sees all of it" in found.sentence
    assert holds(found.value, 0.5) and holds(found.optimal, 1)
    assert (found.lower, found.loss.lower, found.verdict, found.within) == (0, 0, "undecided", None)
    assert localmdp.rank(model, {"a": [0], "b": [1]}).policies[1].excess.lower == 0
    improved, solved = localmdp.improve(model, [0]), localmdp.solve(model)
    assert (improved.changed, improved.verdict, solved.policy) == (None, "undecided", None)
    assert improved.changes == [] and improved.improved == improved.policy
    assert "no policy" in solved.sentence and "proven better" not in improved.text
    assert pickle.loads(pickle.dumps(improved)).sees_more
    assert localmdp.verify(
        localmdp.from_gymnasium(Guess(), criterion="total"), localmdp.certify(model)
    )
    with pytest.raises(localmdp.Error, match="several states, which differ in 'coin'"):
        localmdp.bound(model, start=0)


def test_a_policy_cannot_peek_at_the_environment():
    env = Guess()
    env.reset()
    with pytest.raises(AttributeError, match="sees only its observation"):
        localmdp.bound(localmdp.from_gymnasium(env, criterion="total"), lambda _: env.coin)


def test_snapshots_hold_nested_objects_views_and_large_tables():
    class Part:
        __slots__ = ("count",)

    class Nested(gymnasium.Env):
        action_space = spaces.MultiBinary(2)

        def __init__(self):
            self.parts, self.grid = {"a": [Part()]}, np.zeros((2, 40), int)
            self.row, self.lit = self.grid[1], [[0] for _ in range(40)]
            self.look = lambda: {"n": self.parts["a"][0].count, "x": self.grid.sum()}

        def reset(self, seed=None, options=None):
            self.parts["a"][0].count = 0
            return self.look(), {}

        def step(self, action):
            self.parts["a"][0].count += 1
            self.row[0] += action[0]
            self.lit[0][0] ^= random.randrange(2)
            seen = self.look()
            return seen, seen["x"] + self.lit[0][0] - action[1], seen["n"] == 3, False, {}

    model = localmdp.from_gymnasium(Nested(), criterion="total")
    assert holds(localmdp.bound(model, **TIGHT), 1 + 2 + 3 + 3 / 2)
    rule = localmdp.bound(model, lambda seen: np.array([seen["n"] == 0, 1]), **TIGHT)
    assert holds(rule, 3 + 3 / 2 - 3)


def test_what_cannot_be_put_back_is_refused():
    class Streamed(Machine):
        def reset(self, seed=None, options=None):
            self.prices = (k for k in range(10**6))
            return super().reset()

    class Reseeded(Machine):
        def reset(self, seed=None, options=None):
            return super().reset(seed=1)

    for env, cause in (Streamed(), "'prices' holds a generator"), (Reseeded(), "was not caught"):
        with pytest.raises(localmdp.Error, match=cause):
            localmdp.bound(localmdp.from_gymnasium(env, 0.9, state="worn"))


def test_an_environment_of_real_numbers_can_only_be_simulated():
    model = localmdp.from_gymnasium(gymnasium.make("CartPole-v1"), criterion="total")
    with pytest.raises(localmdp.Error, match=r"line \d+ of cartpole.py: a uniform draw enters"):
        localmdp.bound(model)
    assert 8 < localmdp.simulate(model, lambda _: 0, steps=2000).mean < 11  # It falls at once.


class Three(gymnasium.Env):
    """It pays `reward()` three times."""

    action_space = observation_space = spaces.Discrete(1)

    def reset(self, seed=None, options=None):
        self.begin()
        return 0, {}

    def begin(self):
        self.count = 0

    def has_ended(self):
        self.count += 1
        return self.count == 3

    def reward(self):
        return 1

    def step(self, action):
        return 0, self.reward(), self.has_ended(), False, {}


def ten_steps_of(env):
    return localmdp.bound(localmdp.from_gymnasium(env, horizon=10), **TIGHT)


@pytest.mark.parametrize("name", ["env", "metadata", "_elapsed_steps", "spec", "shared"])
def test_an_attribute_of_any_name_is_state(name):
    class Own(Three):
        shared = [7]

        def begin(self):
            if name != "shared":
                setattr(self, name, [0])
            getattr(self, name)[0] = 0

        def has_ended(self):
            getattr(self, name)[0] += 1
            return getattr(self, name)[0] == 3

    assert holds(ten_steps_of(Own()), 3) and Own.shared == [7]


def test_each_time_limit_counts():
    class Limit(wrappers.TimeLimit):
        pass

    inner = wrappers.TransformReward(wrappers.TimeLimit(Three(), 2), lambda reward: reward)
    assert holds(ten_steps_of(wrappers.TimeLimit(inner, 20)), 2)
    assert holds(ten_steps_of(Limit(Three(), 2)), 2)


def test_the_statistics_of_an_episode_are_not_missed_in_silence():
    class Bonus(gymnasium.Wrapper):
        def step(self, action):
            seen, reward, *ends, info = self.env.step(action)
            return seen, reward + info.get("episode", {"r": 0})["r"], *ends, info

    assert holds(ten_steps_of(gymnasium.Wrapper(wrappers.RecordEpisodeStatistics(Three()))), 3)
    with pytest.raises(localmdp.Error, match="reads the statistics"):
        ten_steps_of(Bonus(wrappers.RecordEpisodeStatistics(Three())))


def test_reset_may_make_functions_laws_and_frames():
    class Own(Three):
        def __init__(self):
            self.draw = default_rng(1).integers

        def begin(self):
            self.count, price = 0, np.random.RandomState(0).randint(4, 5) + random.randrange(2)
            self.priced, self.law = lambda sold: price * sold, stats.bernoulli(0.25)
            self.frame, self.action_space = pandas.DataFrame({"fee": [1]}), spaces.Discrete(1)

        def reward(self):
            return self.priced(self.law.rvs()) + self.frame.fee[0] * self.draw(2)

    assert holds(ten_steps_of(Own()), 3 * (4.5 / 4 + 1 / 2))


def test_a_name_from_numpy_that_was_imported_earlier_is_refused():
    with pytest.raises(localmdp.Error, match="line .* was not caught"):
        localmdp.bound(of(lambda x, _, rng: (x, poisson(2))))


@dataclasses.dataclass
class Up:
    items: list


class Down(Up):
    pass


def turn(state, *_):
    first = next(iter(state))
    state[first] = state.pop(first)
    return state, state[first]


@pytest.mark.parametrize(
    ("step", "start"),
    [
        (lambda x, *_: (Down([]), 1) if type(x) is Up else (Up([]), 0), Up([])),
        (turn, {"a": 1, "b": 0}),
        (lambda x, _, rng: (x, isinstance(y := rng.random(), float) and y < 0.5), 0),
    ],
)
def test_types_and_orders_are_kept(step, start):
    model = localmdp.from_simulator(step, [0], start, criterion="average")
    assert holds(localmdp.bound(model, **TIGHT), 0.5)


def test_an_answer_or_a_draw_that_means_something_else_is_refused():
    with pytest.raises(localmdp.Error, match="whether the process has ended"):
        localmdp.bound(of(lambda x, *_: (x, 1, {"sold": 1})))
    with pytest.raises(ValueError, match="do not sum to 1"):
        localmdp.bound(of(lambda x, _, rng: (x, rng.choice(2, p=[0.5, 0.4995]))))
    with pytest.raises(localmdp.Error, match="line .* draw"):
        localmdp.bound(of(lambda x, _, rng: (x, stats.poisson.ppf(rng.random(), 2))))
