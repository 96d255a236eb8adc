"""A model as "state, control, random event → next state, cost", on whole arrays."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, cast

from . import _containers, _core
from ._array_calls import StateFunction
from ._containers import Array, FormError, Listed
from ._coordinates import Coordinates, point_of
from ._core import Error
from ._cores import Outside
from ._criteria import Objective
from ._draws import Draw, Evaluation, Functions, counting, stage_title
from ._model import Model, Parts
from ._terms import Ends, Hints, Terms, hints_by_key
from ._tracing import EventSource

MOST_PAIRS = 10**9
MOST_STAGES = 64


@dataclass(frozen=True)
class Stage:
    """One more draw within a step of an `EventModel`. No time passes, and the costs add up.

    Attributes:
        step: ``step(interim, event)`` gets what the draw before it has returned as its state. It
            returns the next interim state, or in the last stage the next state, and a cost.
        events: As those of an `EventModel`.
        chances: ``chances(interim, event)``, for chances that are not fixed.
    """

    step: Callable[[Any, Any], Any]
    events: Mapping[Any, float] | Iterable[Any]
    chances: Callable[[Any, Any], Any] | None = None

    def __post_init__(self) -> None:
        if isinstance(self.events, Iterator):  # It may serve several models.
            object.__setattr__(self, "events", _containers.listed(self.events, "events").values)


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
        then: A list with a `Stage` for each further draw within one step. ``step`` then returns an
            interim state, of any number of coordinates.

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
        then: Iterable[Stage] | Stage | None = None,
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
        functions = _checked(Functions(step, allowed, chances, cost_rate))
        objective = Objective.read(criterion, alpha, rates, discount_rate, horizon)
        if cost_rate is not None and not rates:
            raise Error("cost_rate is paid per unit of time, so it needs rates=True")
        terms = Terms.read(objective, maximize, cost_range, cost_growth, marginals, value_range)
        choices = _containers.listed(controls, "controls")
        outcomes, fixed = _containers.events(events, chances is not None, bool(rates))
        if (pairs := len(choices.values) * len(outcomes.values)) > MOST_PAIRS:
            raise Error(f"controls and events make {pairs:,} pairs; the limit is {MOST_PAIRS:,}")
        pattern = _pattern_of(start)
        stages = [then] if isinstance(then, Stage) else _containers.in_order(then or ())
        if stages is None:
            raise _containers.refuse("then", "a list of localmdp.Stage", then)
        later = [_draw_of(number, stage) for number, stage in enumerate(stages, 1)]
        if len(later) >= MOST_STAGES:
            raise Error(f"then makes {len(later) + 1:,} stages; the limit is {MOST_STAGES}")
        self._build(_event_parts, functions, choices, outcomes, fixed, pattern, hints, terms, later)
        self._end_with(terminal_cost)
        self._start_at(start)
        self._trace_as(formula, hints)
        self._promise(Outside.read(core, lyapunov, cost_floor, self._formula))

    def _formula_source(self) -> EventSource:
        own = self._borrowed[0]
        return EventSource(own.names, own.names.pattern, own.controls, own.draws)

    def _counting(self, stage: int, measure: Callable[[Any, Any], Any]) -> Parts:
        """With a measure of a later stage as its only cost."""
        own = self._borrowed[0]
        first, *later = counting(own.draws, stage, measure, keeps_bars=True)
        objective = Objective.read("average", None, False, None, None)
        terms = Terms.read(objective, self.maximize, None, None, None, None)
        parts = first.functions, own.controls, first.events, first.fixed, own.names.pattern
        return _event_parts(*parts, None, terms, later)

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


def _draw_of(number: int, stage: Any) -> Draw:
    """Of a later stage."""
    title = stage_title(number)
    if not isinstance(stage, Stage):
        raise _containers.refuse(f"{title},", "a localmdp.Stage", stage)
    try:
        functions = _checked(Functions(stage.step, None, stage.chances, None))
        return Draw(functions, *_containers.events(stage.events, stage.chances is not None, False))
    except Error as error:
        raise type(error)(f"{title}: {str(error).partition('; if they are rates')[0]}") from None


def _checked(functions: Functions) -> Functions:
    for name, function in functions._asdict().items():
        if not callable(function) and (function is not None or name == "step"):
            raise FormError(f"{name} must be a function of arrays, not {function!r:.100}")
    return functions


def _event_parts(
    functions: Functions,
    controls: Listed,
    events: Listed,
    fixed: Array | None,
    pattern: Any,
    hints: Hints | None,
    terms: Terms,
    later: Sequence[Draw] = (),
) -> Parts:
    names = Coordinates(pattern, controls.values)
    draws = [Draw(functions, events, fixed), *later]
    evaluation = Evaluation(draws, controls, names)
    read = hints_by_key(hints, names)
    is_number = not isinstance(pattern, tuple)
    counts = [len(draw.events.values) for draw in draws]
    core = _core.event_model(
        evaluation, read, terms, names.count, is_number, list(names.controls), counts
    )
    return Parts(core, names, (evaluation, read))
