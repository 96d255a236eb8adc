"""A model as "state, control, random event → next state, cost", on whole arrays."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any, NamedTuple, cast

import numpy as np

from . import _containers, _core
from ._arithmetic import Careful, Finding, Point, Sample, as_floats, overflowed
from ._array_calls import StateFunction, are_alike, attempt, mixing, on_arrays, overflow, report
from ._containers import Array, FormError, Listed
from ._coordinates import Coordinates, point_of
from ._core import Error
from ._cores import Outside
from ._criteria import Objective
from ._model import Model, Parts
from ._notation import written
from ._terms import Ends, Hints, Terms, hints_by_key
from ._tracing import EventSource, Source

MOST_PAIRS = 10**9
_CALLS_WITH_A_CHECK = (1, 2, 4, 16)
_PAIRS_CHECKED = 4096
_ANSWERED_BY = "chances", "allowed", "cost_rate"  # The first parts of `_outcomes_of`.

_Wrap = Callable[[Any, str], Any]  # Replaces the arguments of the function of that name.


class Functions(NamedTuple):
    step: Callable[[Any, Any, Any], Any]
    allowed: Callable[[Any, Any], Any] | None
    chances: Callable[[Any, Any, Any], Any] | None
    cost_rate: Callable[[Any, Any], Any] | None


class EventModel(Model):
    """A model whose functions work on whole arrays. If large, it is far faster than a `Model`.

    Each coordinate of ``state`` is an int64 array of the shape (n, 1, 1), ``control`` has
    (1, A, 1), and ``event`` has (1, 1, E). A function's answer need only broadcast to (n, A, E).

    Args:
        step: ``step(state, control, event)`` returns the next state and the cost. What it returns
            for a barred control or an impossible event is never looked at.
        controls: Numbers, or tuples of numbers, which arrive as tuples of arrays.
        events: The same, as a dict that gives each its chance, or as a list beside ``chances``.
        start: A whole number or a tuple of them, or a dict of such states and their chances. A
            namedtuple gives the coordinates names.
        allowed: ``allowed(state, control)`` is a mask. The process ends where it allows nothing.
        chances: ``chances(state, control, event)``, for chances or rates that are not fixed.
        cost_rate: Under ``rates``, ``cost_rate(state, control)`` is paid per unit of time, and the
            cost of ``step`` at each event.

    The other keywords are those of `Model`. ``cost_range`` and ``cost_growth`` speak of a control's
    expected cost, ``terminal_cost`` and ``lyapunov`` get arrays too, and ``hints`` gets one state
    at a time.
    """

    def __init__(
        self,
        step: Callable[[Any, Any, Any], Any],
        controls: Iterable[Any],
        events: Mapping[Any, float] | Iterable[Any],
        start: Any,
        *,
        allowed: Callable[[Any, Any], Any] | None = None,
        chances: Callable[[Any, Any, Any], Any] | None = None,
        cost_rate: Callable[[Any, Any], Any] | None = None,
        alpha: float | None = None,
        criterion: str | None = None,
        horizon: int | None = None,
        terminal_cost: Any = None,
        rates: bool = False,
        discount_rate: float | None = None,
        cost_range: Ends | None = None,
        cost_growth: float | Mapping[str, float] | None = None,
        value_range: Ends | None = None,
        marginals: Ends | Sequence[Ends] | None = None,
        maximize: bool = False,
        hints: Hints | None = None,
        core: Iterable[Any] | None = None,
        lyapunov: Callable[[Any], Any] | None = None,
        cost_floor: float | None = None,
        formula: bool | None = None,
    ) -> None:
        functions = Functions(step, allowed, chances, cost_rate)
        for name, function in functions._asdict().items():
            if not callable(function) and (function is not None or name == "step"):
                raise FormError(f"{name} must be a function of arrays, not {function!r:.100}")
        objective = Objective.read(criterion, alpha, rates, discount_rate, horizon)
        if cost_rate is not None and not rates:
            raise Error("cost_rate is paid per unit of time, so it needs rates=True")
        terms = Terms.read(objective, maximize, cost_range, cost_growth, marginals, value_range)
        choices = _containers.listed(controls, "controls")
        outcomes, fixed = _containers.events(events, chances is not None, bool(rates))
        if (pairs := len(choices.values) * len(outcomes.values)) > MOST_PAIRS:
            raise Error(f"controls and events make {pairs:,} pairs; the limit is {MOST_PAIRS:,}")
        pattern = _pattern_of(start)
        self._build(_event_parts, functions, choices, outcomes, fixed, pattern, hints, terms)
        self._end_with(terminal_cost)
        self._start_at(start)
        self._trace_as(formula, hints)
        self._promise(Outside.read(core, lyapunov, cost_floor, self._formula))

    def _formula_source(self) -> Source:
        own = self._borrowed[0]
        parts = own.functions, own.controls, own.events, own.fixed
        return EventSource(own.names, own.names.pattern, *parts)

    def _terminal_costs(self, given: Any) -> Callable[[Any], list[float]]:
        if not callable(given):
            return super()._terminal_costs(given)
        evaluation = self._borrowed[0]
        evaluation.ending = StateFunction(
            "terminal_cost", given, evaluation.names.pattern, evaluation.doubts
        )
        return cast(StateFunction, evaluation.ending)

    def _lyapunov_values(self, function: Callable[[Any], Any]) -> Callable[[Any], list[float]]:
        """A policy is written for one state at a time, so the V beside it may be too."""
        evaluation = self._borrowed[0]
        together = StateFunction("lyapunov", function, evaluation.names.pattern, evaluation.doubts)
        one_by_one = super()._lyapunov_values(function)

        def values(points: Array) -> list[float]:
            try:
                found = together(points)
            except Exception:
                found = None
            if found is None:
                return one_by_one(points)
            together.sample.check(together.examine)
            return found

        return values

    def _check_answers(self) -> None:
        evaluation = self._borrowed[0]
        evaluation.check_arithmetic()
        for doubt in evaluation.doubts[:1]:
            evaluation.doubts.clear()
            _containers.warn(doubt)


def _pattern_of(start: Any) -> Any:
    """A start in the form that all states take."""
    try:
        starts = _containers.start(start, None, lambda state: not hasattr(state, "keys"))
        state = starts[0][1] if starts else start
        point = point_of(state)
    except Error as error:
        raise type(error)(f"start: {error}") from None
    is_number = _containers.in_order(state) is None
    return (
        point[0]
        if is_number
        else _containers.like(state if isinstance(state, tuple) else (), point)
    )


def _outcomes_of(answers: tuple[Any, ...]) -> Array:
    """The answers for one state, by control, part and event, with 0 for all that does not count."""
    after, cost, chances, allowed, cost_rate = answers
    arrays = [chances, True if allowed is None else allowed, 0 if cost_rate is None else cost_rate]
    table = np.stack(np.broadcast_arrays(*arrays, cost, *after), axis=2, dtype=float)[0]
    return np.where((table[:, :1] > 0) & (table[:, 1:2] > 0), table, 0)


class _Evaluation:
    """What the compiled part calls. Each function gets arrays of its own, and may write to them."""

    def __init__(
        self,
        functions: Functions,
        controls: Listed,
        events: Listed,
        fixed: Array | None,
        names: Coordinates,
    ) -> None:
        self.functions, self.controls, self.events, self.names = functions, controls, events, names
        self.fixed = None if fixed is None else fixed.reshape(1, 1, -1)
        self.parse_state = names.parse_state
        self._calls = 0
        self.sample = Sample()
        self.ending: StateFunction | None = None
        self.doubts: list[str] = []  # The first is a warning at the end of the question.

    def check_arithmetic(self) -> None:
        try:
            self.sample.check(self.examine)
        finally:
            if self.ending is not None:
                self.ending.sample.check(self.ending.examine)

    def event_name(self, event: int) -> str:
        return written(self.events.values[event])

    def __call__(self, flat: Array, first: int, end: int) -> tuple[Any, ...]:
        """The next state by coordinate, the cost, the chances, the mask and the cost rate."""
        states = flat.reshape(self.names.count, -1, 1, 1)
        self._calls += 1
        self.sample.note(states[:, :, 0, 0])
        if end - first > 1 and self._calls in _CALLS_WITH_A_CHECK:
            self._check_controls_apart(states[:, -1:], first, end)
        return self._answers(states, first, end)

    def _check_controls_apart(self, state: Array, first: int, end: int) -> None:
        """A function that sums or compares over its controls answers otherwise for one alone."""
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
                point = _containers.like(self.names.pattern, state.ravel().tolist())
                place = f"state {point!r}: control {self.controls.values[control]!r}"
                raise mixing("the model's functions", place, "controls")

    def examine(self, point: Point) -> Finding:
        """Asks for one state again, under its first and its last controls, with careful arrays."""
        state, count = np.reshape(point, (-1, 1, 1, 1)), len(self.controls.values)
        most = min(count, max(1, _PAIRS_CHECKED // len(self.events.values)))
        found: dict[str, set[str]] = defaultdict(set)
        place = f"state {_containers.like(self.names.pattern, list(point))!r}"
        for first in {0, count - most}:

            def ask(state: Array, wrap: _Wrap | None = None, first: int = first) -> Array:
                return _outcomes_of(self._answers(state, first, first + most, wrap))

            if (plain := attempt(ask, state)) is None:
                return Finding.NONE
            meant = attempt(ask, state, lambda arrays, name: Careful.of(arrays, found[name]))
            if meant is not None and any(found.values()) and not are_alike(plain, meant):
                return report(found, place, self.doubts)
            # Floats also pass where a function turns its arrays into plain ones. They cannot be an
            # index, which a control or an event often is.
            meant = attempt(ask, state, lambda arrays, _: as_floats(arrays))
            meant = attempt(ask, as_floats(state)) if meant is None else meant
            if meant is not None and (rows := overflowed(plain, meant).any(axis=(0, 2))).any():
                name = (*_ANSWERED_BY, "step")[min(int(rows.argmax()), len(_ANSWERED_BY))]
                raise overflow([name], place)
        return Finding.HARMLESS if any(found.values()) else Finding.NONE

    def _answers(
        self, states: Array, first: int, end: int, wrap: _Wrap | None = None
    ) -> tuple[Any, ...]:
        pairs = states.shape[1], end - first, 1
        shape = *pairs[:2], len(self.events.values)

        def call(name: str, *event: Any) -> Any:
            state = _containers.like(self.names.pattern, list(states.copy()))
            control = self.controls.shaped((1, -1, 1), slice(first, end))
            arrays = state, control, *event
            arrays = arrays if wrap is None else wrap(arrays, name)
            return on_arrays(name, getattr(self.functions, name), *arrays)

        def events() -> Any:
            return self.events.shaped((1, 1, -1), slice(None))

        allowed = cost_rate = None
        try:
            if self.functions.allowed is not None:
                allowed = _containers.mask(call("allowed"), pairs, "allowed: its answer")
            chances = self.fixed
            if chances is None:
                chances = _containers.returned(
                    call("chances", events()), shape, "chances: its answer"
                )
            if self.functions.cost_rate is not None:
                cost_rate = _containers.returned(call("cost_rate"), pairs, "cost_rate: its answer")
            after, cost = self._parts(call("step", events()))
            return (
                [
                    _containers.returned(x, shape, f"step: coordinate {k} of the next state")
                    for k, x in enumerate(after)
                ],
                _containers.returned(cost, shape, "step: the cost"),
                chances,
                allowed,
                cost_rate,
            )
        except Error as error:
            state = _containers.like(self.names.pattern, states[:, 0, 0, 0].tolist())
            error.args = (
                f"{error}. It was first asked about state {state!r}, control "
                f"{self.controls.values[first]!r} and event {self.events.values[0]!r}",
            )
            raise

    def _parts(self, answer: Any) -> tuple[Sequence[Any], Any]:
        """The coordinates of the next state, and the cost."""
        if not isinstance(answer, tuple | list) or len(answer) != 2:
            found = (
                f"{len(answer)} values"
                if isinstance(answer, tuple | list)
                else f"this {type(answer).__name__}"
            )
            raise FormError(f"step must return (next state, cost), not {found}")
        after, pattern = _containers.known(answer[0]), self.names.pattern
        if isinstance(after, Mapping):
            raise FormError("step: the next state must be a tuple of its coordinates, not a dict")
        is_stack = isinstance(pattern, tuple) and getattr(after, "ndim", 0) in (1, 4)
        if not isinstance(after, tuple | list) and not is_stack:
            after = [after]
        after = self.names.in_own_order(after)
        if len(after) != self.names.count:
            raise Error(
                f"step: the next state has {len(after)} coordinates, but the start has "
                f"{self.names.count}"
            )
        return after, answer[1]


def _event_parts(
    functions: Functions,
    controls: Listed,
    events: Listed,
    fixed: Array | None,
    pattern: Any,
    hints: Hints | None,
    terms: Terms,
) -> Parts:
    names = Coordinates(pattern, controls.values)
    evaluation = _Evaluation(functions, controls, events, fixed, names)
    read = hints_by_key(hints, names)
    is_number = not isinstance(pattern, tuple)
    core = _core.event_model(
        evaluation, read, terms, names.count, is_number, list(names.controls), len(events.values)
    )
    return Parts(core, names, (evaluation, read))
