"""Simulators in several styles, read by replaying them."""

import random
import sys
import time
from collections.abc import Callable
from typing import Any

import gymnasium
import numpy as np
from harness import ROOT
from job import Work

import localmdp

sys.path.append(str(ROOT / "examples/simulators"))
from shop import Shop, order_up_to_ten  # noqa: E402

_PLAIN_CALLS = 20_000


def access_control(state: tuple[int, int], accepts: int, rng: Any) -> tuple[Any, int]:
    """Sutton and Barto's ten servers, and customers who pay 1, 2, 4 or 8."""
    free, offer = state
    served = min(accepts, free)
    busy = 10 - free + served
    return (10 - busy + rng.binomial(busy, 0.06), rng.choice([1, 2, 4, 8])), served * offer


def slow_server(state: tuple[int, int], uses_slow: int, _: Any) -> tuple[Any, int]:
    """One queue for a fast server and a slow one, with NumPy's global generator."""
    moved = min(uses_slow, state[0], 1 - state[1])
    queue, slow = state[0] - moved, state[1] + moved
    event = np.searchsorted(np.cumsum([0.4, 0.5]), np.random.random())
    after = (min(queue + 1, 60), slow), (max(queue - 1, 0), slow), (queue, 0)
    return after[event], queue + slow


class Source:
    def __init__(self, success: float) -> None:
        self.success, self.age = success, random.randint(1, 2)


class Radios(gymnasium.Env[Any, Any]):
    """Two sources share a channel for 20 steps, and each pays the age of its last message."""

    action_space = gymnasium.spaces.Discrete(2)

    def observe(self) -> Any:
        return np.array([*(source.age for source in self.sources), self.clock])

    def reset(self, *, seed: int | None = None, options: Any = None) -> tuple[Any, dict[str, Any]]:
        self.sources: list[Source] = [Source(0.8), Source(0.4)]
        self.clock: int = 0
        return self.observe(), {}

    def step(self, action: int) -> tuple[Any, float, bool, bool, dict[str, Any]]:
        if random.uniform(0, 1) < self.sources[action].success:
            self.sources[action].age = 0
        for source in self.sources:
            source.age += 1
        self.clock += 1
        return self.observe(), -sum(x.age for x in self.sources), self.clock == 20, False, {}


_FUNCTIONS: dict[str, tuple[Any, Any, bool]] = {
    "access control": (access_control, (10, 1), True),
    "a slow server": (slow_server, (0, 0), False),
}
_ENVIRONMENTS: dict[str, tuple[Callable[[], Any], str, Any]] = {
    "the shop": (Shop, "average", ("shelf", "coming")),
    "two radios": (Radios, "total", None),
    "Blackjack": (
        lambda: gymnasium.make("Blackjack-v1").unwrapped,
        "total",
        lambda game: (game.dealer[1], sorted(game.player) == [1, 10]),
    ),
}
# A rule, its value and the optimum, each to six decimals from a solve of the whole space.
_KNOWN: dict[str, tuple[Callable[[Any], int], float, float]] = {
    "access control": (lambda _: 1, 2.181413, 2.747642),
    "a slow server": (lambda _: 1, 2.769231, 2.403990),
    "the shop": (order_up_to_ten, 4.526266, 6.124515),
    "two radios": (lambda seen: int(seen[1] > seen[0]), -111.462001, -108.126044),
    "Blackjack": (lambda seen: int(seen[0] < 17), -0.075852, 0.037310),
}


def _model(name: str) -> Any:
    if name in _FUNCTIONS:
        step, start, maximize = _FUNCTIONS[name]
        return localmdp.from_simulator(step, [0, 1], start, criterion="average", maximize=maximize)
    make, criterion, state = _ENVIRONMENTS[name]
    return localmdp.from_gymnasium(make(), criterion=criterion, state=state)


def _seconds_of_a_call(name: str) -> float:
    """Under random actions. A reset is not timed."""
    rng, seconds = np.random.default_rng(1), 0.0
    env = None if name in _FUNCTIONS else _ENVIRONMENTS[name][0]()
    state, has_ended = None if env else _FUNCTIONS[name][1], True
    for action in rng.integers(env.action_space.n if env else 2, size=_PLAIN_CALLS).tolist():
        if env and has_ended:
            env.reset()
        began = time.perf_counter()
        answer = env.step(action) if env else _FUNCTIONS[name][0](state, action, rng)
        seconds += time.perf_counter() - began
        state, has_ended = answer[0], env is not None and answer[2]
    return seconds / _PLAIN_CALLS


def judged(name: str) -> Work:
    rule, *known = _KNOWN[name]

    def work() -> dict[str, Any]:
        found = localmdp.compare(_model(name), rule, abs_gap=1e-6)
        for (lower, upper), value in zip((found.value, found.optimal), known, strict=True):
            if not lower - 5e-7 <= value <= upper + 5e-7:
                raise RuntimeError(f"{name}: [{lower}, {upper}] misses {value}")
        return {"states": found.states, "status": found.status}

    return work


def replayed(name: str) -> Work:
    """The time in the replays alone. `plain` is that of as many plain calls of the step."""
    a_call = _seconds_of_a_call(name)

    def work() -> dict[str, Any]:
        model, spent = _model(name), {"seconds": 0.0, "runs": 0}
        all_ways = model._simulator.tape.all_ways

        def timed(run: Any) -> Any:
            began, ways = time.perf_counter(), all_ways(run)
            spent["seconds"] += time.perf_counter() - began
            spent["runs"] += ways.runs
            return ways

        model._simulator.tape.all_ways = timed
        states = localmdp.bound(model, max_states=200).states
        return spent | {"states": states, "plain": spent["runs"] * a_call}

    return work
