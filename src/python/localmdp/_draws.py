"""The calls of an event model's functions, stage by stage, and the checks of what they return."""

import copy
from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from . import _containers
from ._arithmetic import Careful, Finding, Point, Sample, as_floats, overflowed
from ._array_calls import StateFunction, are_alike, attempt, mixing, on_arrays, overflow, report
from ._containers import Array, FormError, Listed
from ._coordinates import MOST_COORDINATES, Coordinates, by_fields
from ._core import Error
from ._notation import written

_CALLS_WITH_A_CHECK = (1, 2, 4, 16)
_PAIRS_CHECKED = 4096
_ANSWERED_BY = "chances", "allowed", "cost_rate"  # The first parts of `_outcomes_of`.

_Wrap = Callable[[Any, str], Any]  # Replaces the arguments of the function of that name.


class Functions(NamedTuple):
    """Those of a later stage get no control."""

    step: Callable[..., Any]
    allowed: Callable[[Any, Any], Any] | None
    chances: Callable[..., Any] | None
    cost_rate: Callable[[Any, Any], Any] | None


class Draw(NamedTuple):
    functions: Functions
    events: Listed
    fixed: Array | None
    """The chances, unless a function gives them."""


def counting(
    draws: Sequence[Draw], number: int, measure: Callable[[Any, Any], Any], keeps_bars: bool
) -> list[Draw]:
    """The same stages, in which nothing costs anything but a measure of a later one."""

    def recosted(own: int, step: Callable[..., Any]) -> Callable[..., Any]:
        def counted(*arguments: Any) -> tuple[Any, Any]:
            value = measure(*copy.deepcopy(arguments)) if own == number else 0
            after, cost = step(*arguments)
            return after, np.where(np.isinf(cost), cost, value) if keeps_bars else value

        return counted

    return [
        draw._replace(functions=draw.functions._replace(step=recosted(own, draw.functions.step)))
        for own, draw in enumerate(draws)
    ]


def stage_title(number: int) -> str:
    """For a later stage. It is as the compiled part words it."""
    return f"stage {number + 1}, which is then[{number - 1}]"


def _outcomes_of(answers: tuple[Any, ...]) -> Array:
    """The answers for one state, by control, part and event, with 0 for all that does not count."""
    after, cost, chances, allowed, cost_rate = answers
    arrays = [chances, True if allowed is None else allowed, 0 if cost_rate is None else cost_rate]
    table = np.stack(np.broadcast_arrays(*arrays, cost, *after), axis=2, dtype=float)[0]
    return np.where((table[:, :1] > 0) & (table[:, 1:2] > 0), table, 0)


def _count_of(pattern: Any) -> int:
    return len(pattern) if isinstance(pattern, tuple) else 1


class Evaluation:
    """What the compiled part calls. Each function gets arrays of its own, and may write to them."""

    def __init__(self, draws: Sequence[Draw], controls: Listed, names: Coordinates) -> None:
        self.draws, self.controls, self.names = draws, controls, names
        self.parse_state = names.parse_state
        self.ending: StateFunction | None = None
        self.doubts: list[str] = []  # The first is a warning at the end of the question.
        self.patterns = [names.pattern, *[None] * (len(draws) - 1), names.pattern]
        """The form of the states that enter each stage, once one has, and of those after all."""
        self.stages = [_Stage(self, number) for number in range(len(draws))]

    def check_arithmetic(self) -> None:
        try:
            for stage in self.stages:
                stage.sample.check(stage.examine)
        finally:
            if self.ending is not None:
                self.ending.sample.check(self.ending.examine)

    def event_name(self, stage: int, event: int) -> str:
        return written(self.draws[stage].events.values[event])


class _Stage:
    def __init__(self, model: Evaluation, number: int) -> None:
        self.functions, self.events, fixed = model.draws[number]
        self.fixed = None if fixed is None else fixed.reshape(1, 1, -1)
        self.controls = None if number else model.controls
        self.patterns, self.doubts, self.number = model.patterns, model.doubts, number
        self.title = f"{stage_title(number)}: " if number else ""
        self.sample = Sample()
        self._calls = 0

    def _state(self, coordinates: Any) -> Any:
        return _containers.like(self.patterns[self.number], list(coordinates))

    def _place(self, state: Array) -> str:
        noun = "interim state" if self.number else "state"
        return f"{noun} {self._state(state[:, 0].ravel().tolist())!r}"

    def __call__(self, flat: Array, first: int, end: int) -> tuple[Any, ...]:
        """The next state by coordinate, the cost, the chances, the mask and the cost rate."""
        states = flat.reshape(_count_of(self.patterns[self.number]), -1, 1, 1)
        self._calls += 1
        self.sample.note(states[:, :, 0, 0])
        if end - first > 1 and self._calls in _CALLS_WITH_A_CHECK:
            self._check_controls_apart(states[:, -1:], first, end)
        if self.number and self._calls in _CALLS_WITH_A_CHECK:
            self._check_states_apart(states)
        return self._answers(states, first, end)

    def _check_controls_apart(self, state: Array, first: int, end: int) -> None:
        """A function that sums or compares over its controls answers otherwise for one alone."""
        assert self.controls is not None
        together = self._answers(state, first, end)
        table = _outcomes_of(together)
        allowed = True if together[3] is None else together[3]
        usable = (first + np.flatnonzero(np.broadcast_to(allowed, (1, end - first, 1)))).tolist()
        for control in sorted({first, end - 1, *usable[:1]}):
            try:
                alone = self._answers(state, control, control + 1)
            except Exception:
                return  # It counts on getting all controls.
            if not are_alike(table[min(control - first, len(table) - 1)], _outcomes_of(alone)[0]):
                place = f"{self._place(state)}: control {self.controls.values[control]!r}"
                raise mixing("the model's functions", place, "controls")

    def _check_states_apart(self, states: Array) -> None:
        """The compiled part does this for stage 0, but it asks for no interim state twice."""
        flat = states[:, :, 0, 0]
        unlike = states[:, sorted({*flat.argmin(axis=1), *flat.argmax(axis=1)})]
        for k in range(unlike.shape[1]):
            turned = np.roll(unlike, -k, axis=1)
            among, alone = (self._answers(own, 0, 1) for own in (turned, turned[:, :1]))
            if not are_alike(_outcomes_of(among), _outcomes_of(alone)):
                raise mixing(f"{self.title}its functions", self._place(turned), "states")

    def examine(self, point: Point) -> Finding:
        """Asks for one state again, under its first and its last controls, with careful arrays."""
        state = np.reshape(point, (-1, 1, 1, 1))
        count = 1 if self.controls is None else len(self.controls.values)
        most = min(count, max(1, _PAIRS_CHECKED // len(self.events.values)))
        found: dict[str, set[str]] = defaultdict(set)
        for first in {0, count - most}:

            def ask(state: Array, wrap: _Wrap | None = None, first: int = first) -> Array:
                return _outcomes_of(self._answers(state, first, first + most, wrap))

            if (plain := attempt(ask, state)) is None:
                return Finding.NONE
            meant = attempt(ask, state, lambda arrays, name: Careful.of(arrays, found[name]))
            if meant is not None and any(found.values()) and not are_alike(plain, meant):
                return report(found, self._place(state), self.doubts)
            # Floats also pass where a function turns its arrays into plain ones. They cannot be an
            # index, which a control or an event often is.
            meant = attempt(ask, state, lambda arrays, _: as_floats(arrays))
            meant = attempt(ask, as_floats(state)) if meant is None else meant
            if meant is not None and (rows := overflowed(plain, meant).any(axis=(0, 2))).any():
                name = (*_ANSWERED_BY, "step")[min(int(rows.argmax()), len(_ANSWERED_BY))]
                raise overflow([self.title + name], self._place(state))
        return Finding.HARMLESS if any(found.values()) else Finding.NONE

    def _answers(
        self, states: Array, first: int, end: int, wrap: _Wrap | None = None
    ) -> tuple[Any, ...]:
        pairs = states.shape[1], end - first, 1
        shape = *pairs[:2], len(self.events.values)
        title, controls = self.title, self.controls

        def call(name: str, *event: Any) -> Any:
            control = [] if controls is None else [controls.shaped((1, -1, 1), slice(first, end))]
            arrays = self._state(states.copy()), *control, *event
            arrays = arrays if wrap is None else wrap(arrays, title + name)
            return on_arrays(title + name, getattr(self.functions, name), *arrays)

        def events() -> Any:
            return self.events.shaped((1, 1, -1), slice(None))

        allowed = cost_rate = None
        try:
            if self.functions.allowed is not None:
                allowed = _containers.mask(call("allowed"), pairs, "allowed: its answer")
            chances = self.fixed
            if chances is None:
                chances = _containers.returned(
                    call("chances", events()), shape, f"{title}chances: its answer"
                )
            if self.functions.cost_rate is not None:
                cost_rate = _containers.returned(call("cost_rate"), pairs, "cost_rate: its answer")
            after, cost = self._parts(call("step", events()))
            return (
                [
                    _containers.returned(x, shape, f"{title}step: coordinate {k} of the next state")
                    for k, x in enumerate(after)
                ],
                _containers.returned(cost, shape, f"{title}step: the cost"),
                chances,
                allowed,
                cost_rate,
            )
        except Exception as error:
            control = "" if controls is None else f", control {controls.values[first]!r}"
            asked = (
                f"was first asked about {self._place(states)}{control} and event "
                f"{self.events.values[0]!r}"
            )
            if isinstance(error, Error):
                error.args = (f"{error}. It {asked}",)
            elif self.number:
                error.add_note(f"That was in {stage_title(self.number)}. It {asked}.")
            raise

    def _parts(self, answer: Any) -> tuple[Sequence[Any], Any]:
        """The coordinates of the next state, and the cost."""
        if not isinstance(answer, tuple | list) or len(answer) != 2:
            found = (
                f"{len(answer)} values"
                if isinstance(answer, tuple | list)
                else f"this {type(answer).__name__}"
            )
            raise FormError(f"{self.title}step must return (next state, cost), not {found}")
        after = _containers.known(answer[0])
        if isinstance(after, Mapping):
            raise FormError(
                f"{self.title}step: the next state must be a tuple of its coordinates, not a dict"
            )
        if (pattern := self.patterns[self.number + 1]) is None:
            pattern = _containers.form_of(after)
            if not 0 < _count_of(pattern) <= MOST_COORDINATES:
                raise Error(
                    f"{self.title}step: an interim state must have 1 to {MOST_COORDINATES} "
                    f"coordinates, not {_count_of(pattern)}"
                )
            self.patterns[self.number + 1] = pattern
        is_stack = isinstance(pattern, tuple) and getattr(after, "ndim", 0) in (1, 4)
        if not isinstance(after, tuple | list) and not is_stack:
            after = [after]
        after = by_fields(pattern, after)
        if len(after) != _count_of(pattern):
            is_last = self.number + 2 == len(self.patterns)
            raise Error(
                f"{self.title}step: the next state has {len(after)} coordinates, but "
                f"{'the start has' if is_last else 'it has had'} {_count_of(pattern)}"
            )
        return after, answer[1]
