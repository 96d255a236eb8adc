"""`simulate` for a simulator, which runs as it is."""

import math
import time
from collections.abc import Callable
from typing import Any

from . import _containers, _core
from ._core import Error
from ._criteria import Objective
from ._model import Model, Parts
from ._notation import written
from ._options import Options, amount
from ._policies import Policy, compiled
from ._replay import Episode, Plan, Sampler, plain
from ._simulators import Observations, SimulatorModel
from ._terms import Terms, terminal_costs

_MOST_KEPT = 100_000  # States, which have no end if a continuous draw enters them.


class _Desk:
    """Asks a policy of any form about what an episode shows, through a model that has no moves."""

    def __init__(self, model: SimulatorModel, policy: Policy) -> None:
        self._given, self._policy = model, policy
        self._start_anew()

    def _start_anew(self) -> None:
        given = self._given
        self._seen: dict[Any, Any] = {}
        self._mixes: dict[tuple[Any, int], list[tuple[float, Any]]] = {}
        self._names = Observations(lambda state: self._seen.get(state, state), plain)
        terms = Terms.read(
            Objective(*given._core.objective), given.maximize, None, None, None, None
        )
        self._model = Model._of(
            lambda: Parts(_core.function_model(list, None, self._names, terms, False), self._names)
        )
        self._model._start_at({self._names.label(given._first_start()): 1})
        self.compiled = compiled(self._model, self._policy)

    def _key(self, state: Any, seen: Any) -> bytes:
        self._seen = {state: seen}
        return self._names.key(state)

    def choose(self, episode: Episode, step: int) -> list[tuple[float, Any]]:
        place = plain(episode.seen), step if self._given.horizon else 0
        if place not in self._mixes:
            if len(self._mixes) == _MOST_KEPT:
                self._start_anew()
            self._mixes[place] = self._mix(episode, *place)
        return self._mixes[place]

    def _mix(self, episode: Episode, state: Any, step: int) -> list[tuple[float, Any]]:
        names, controls = self._names, episode.controls()
        for control in controls:
            names.controls.number(control, is_own=True)
        by_name = {names.control_name(control): control for control in controls}
        mix = self.compiled.at_step(step).mix(self._key(state, episode.seen))
        if not mix:
            raise Error(f"the policy does not cover the state {written(state)}")
        for _, name in mix:
            if name not in by_name:
                raise Error(f"the policy chose {name}, which the state {written(state)} lacks")
        return [(chance, by_name[name]) for chance, name in mix]

    def terminal_cost(self, seen: Any) -> float:
        read = terminal_costs(self._given._terminal_cost, self._names)
        return read([self._key(plain(seen), seen)])[0]


def _meter(name: str, measure: Any) -> Callable[[Any, Any], float]:
    subject = f"the value of measure {name!r}"
    return lambda seen, control: _containers.number(measure(seen, control), subject)


def sampled(
    model: SimulatorModel,
    policy: Policy,
    measures: dict[str, Any],
    steps: int,
    seed: int,
    options: Options,
) -> dict[str, Any]:
    """The fields of a `Simulation`. The model must be in use."""
    began, simulator, desk = time.monotonic(), model._simulator, _Desk(model, policy)
    starts = {model._names.state(key): chance for chance, key in model._core.start}
    own = simulator.starts
    is_own = starts.keys() == own.keys() and all(math.isclose(starts[x], own[x]) for x in own)
    seconds = amount("time_limit", options.get("time_limit"))
    plan = Plan(
        None if is_own else starts,
        model.criterion == "average",
        model.alpha or 1,
        model.horizon,
        None if model._terminal_cost is None else desk.terminal_cost,
        steps,
        seed,
        math.inf if seconds is None else seconds,
    )
    found = Sampler(simulator, desk.choose, [_meter(*each) for each in measures.items()], plan)
    samples = [(name, [row[k] for row in found.samples]) for k, name in enumerate(["", *measures])]
    fields = _core.report_of_runs(
        model._core,
        desk.compiled,
        samples,
        found.steps,
        found.is_out_of_time,
        found.warning,
        time.monotonic() - began,
    )
    return fields | {"path": found.path}
