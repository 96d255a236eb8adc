"""From what a user calls a measure to the solver's."""

import contextlib
import functools
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np

from . import _containers, _core
from ._array_calls import are_alike, mixing, on_arrays
from ._containers import Array, FormError
from ._core import Error
from ._events import EventModel
from ._model import Model
from ._names import distinct_names, plain_text
from ._notation import written
from ._tracing import Source

_MOST_CELLS = 2**16


@dataclass(frozen=True)
class PerEvent:
    """A measure that counts at each event. `per_event` makes one."""

    function: Callable[..., Any]
    stage: int = 1


def per_event(function: Callable[..., Any], stage: int = 1) -> PerEvent:
    """Makes a measure of ``function(state, control, event)``, for an `EventModel`.

    It takes arrays, and counts as the cost of ``step`` does: once for each event that happens.
    The model's own ``step`` is stage 1, and ``then[0]`` is stage 2. For such a later `stage`, it
    is ``function(interim, event)``.
    """
    if not callable(function):
        raise FormError(f"per_event takes a function of arrays, not {function!r:.100}")
    if not (_containers.is_number(stage) and stage >= 1 and stage % 1 == 0):
        raise Error(f"per_event: stage must be a whole number from 1 on, not {stage!r}")
    return PerEvent(function, int(stage))


Measure: TypeAlias = Callable[[Any, Any], Any] | PerEvent | str
Measures: TypeAlias = Mapping[Any, Measure] | Iterable[str]


class _OneByOne:
    """What the compiled part calls. It gives each value, and how far that may be off."""

    def __init__(self, model: Model, name: str, function: Callable[..., Any]) -> None:
        self.names, self.title, self.function = model._names, f"measure {name!r}", function

    def __call__(self, keys: Any, numbers: Array, names: dict[int, str]) -> tuple[Array, Array]:
        controls = {number: self.names.control(name) for number, name in names.items()}
        states = self.names.seen_of(keys)
        found = list(map(self.function, states, map(controls.__getitem__, numbers.tolist())))
        with contextlib.suppress(OverflowError):
            if set(map(type, found)) <= {int, float, bool, np.float64, np.int64, np.bool_}:
                return np.array(found, float), np.zeros(len(found))
        return np.array(list(map(self._number, states, found)), float), np.zeros(len(found))

    def _number(self, state: Any, value: Any) -> float:
        is_mask = isinstance(value, bool | np.bool_)
        subject = f"{self.title}: state {written(state)}: its value"
        return float(value) if is_mask else _containers.number(_containers.single(value), subject)


class _OnArrays(_OneByOne):
    """The states have the shape (n, 1, 1), and so have their controls."""

    def __init__(self, model: EventModel, name: str, measure: Any) -> None:
        self.is_per_event = isinstance(measure, PerEvent)
        super().__init__(model, name, measure.function if self.is_per_event else measure)
        self.own, self.rates = model._borrowed[0], model.rates
        self.first = self.own.stages[0]
        self.takes_arrays = True
        self.is_checked = False

    def __call__(self, keys: Any, numbers: Array, names: dict[int, str]) -> tuple[Array, Array]:
        most = max(1, _MOST_CELLS // (len(self.first.events.values) if self.is_per_event else 1))
        try:
            parts = [
                self._checked(keys[first : first + most], numbers[first : first + most])
                for first in range(0, len(keys) if self.takes_arrays else 0, most)
            ]
        except FormError as error:
            # A policy is written for one state at a time, so a measure beside it may be too.
            if self.is_per_event or "written for single numbers" not in str(error):
                raise
            self.takes_arrays = False
        if not self.takes_arrays:
            return super().__call__(keys, numbers, names)
        values, errors = zip(*parts, strict=True)
        return np.concatenate(values), np.concatenate(errors)

    def _checked(self, points: Array, numbers: Array) -> tuple[Array, Array]:
        values, errors = self._read(points, numbers)
        if not self.is_checked:
            self.is_checked = len(points) > 100
            for k in {0, len(points) - 1, int(values.argmin()), int(values.argmax())}:
                if not are_alike(values[k], self._read(points[[k]], numbers[[k]])[0][0]):
                    raise mixing(self.title, self._place(points[k]), "states")
        return values, errors

    def _place(self, point: Array) -> str:
        return f"state {_containers.like(self.own.names.pattern, point.tolist())!r}"

    def _read(self, points: Array, numbers: Array) -> tuple[Array, Array]:
        own, count = self.own, len(points)

        def call(name: str, function: Callable[..., Any], events: int) -> Array:
            state = _containers.like(
                own.names.pattern, list(points.T.reshape(-1, count, 1, 1).copy())
            )
            arrays = [state, own.controls.shaped((-1, 1, 1), numbers)]
            arrays += [self.first.events.shaped((1, 1, -1), slice(None))] if events else []
            shape = count, 1, events or 1
            subject = f"{name}: from {self._place(points[0])} on, its answer"
            found = _containers.returned(on_arrays(name, function, *arrays), shape, subject)
            return np.broadcast_to(found, shape)[:, 0]

        if not self.is_per_event:
            values = call(self.title, self.function, 0)[:, 0].astype(float)
            return values, np.zeros(count)
        events = len(self.first.events.values)
        chances = (
            self.first.fixed[0]
            if self.first.fixed is not None
            else call("chances", self.first.functions.chances, events)
        )
        chances = np.maximum(chances, 0)
        with np.errstate(all="ignore"):
            terms = chances * call(self.title, self.function, events)
            if not np.isfinite(sums := terms.sum(axis=1)).all():
                terms = np.where(chances > 0, terms, 0)
                sums = terms.sum(axis=1)
            sizes = sums if terms.min() >= 0 else np.abs(terms).sum(axis=1)
            total = 1 if self.rates else chances.sum(axis=1)
            return sums / total, (2 * events + 8) * 2.0**-53 * sizes / total


def _of_later_stage(model: EventModel, name: str, measure: PerEvent) -> _core.Measure:
    """It is the cost of a model of its own."""
    count = len(model._borrowed[0].draws)
    if measure.stage > count:
        raise Error(f"measure {name!r}: there is no stage {measure.stage}; the model has {count}")
    own = model._counting(measure.stage - 1, measure.function)

    def read(points: Array, numbers: Array, _: Any) -> tuple[Array, Array]:
        try:
            return np.array(_core.costs_at(own.core, points, numbers)), np.zeros(len(points))
        except Exception as error:
            error.add_note(f"That was in measure {name!r}, which counts as that stage's cost.")
            raise

    source = model._formula_source()
    trace = functools.partial(source.measure_of_stage, measure.function, measure.stage - 1)
    return _core.Measure(model._core, name, read, trace)


def compiled_measure(model: Model, name: str, measure: Measure) -> _core.Measure:
    if isinstance(measure, str):
        own = _core.named_measure(model._core, measure)
        own.name = name
        return own
    is_per_event = isinstance(measure, PerEvent)
    if is_per_event and not isinstance(model, EventModel):
        raise Error(
            f"measure {name!r}: per_event needs an EventModel; give the mean over the events"
        )
    if isinstance(measure, PerEvent) and isinstance(model, EventModel) and measure.stage > 1:
        return _of_later_stage(model, name, measure)
    if not is_per_event and not callable(measure):
        raise _containers.refuse(
            f"measure {name!r}", "a function of a state and a control, or a name", measure
        )
    function = measure.function if isinstance(measure, PerEvent) else measure
    read = (
        _OnArrays(model, name, measure)
        if isinstance(model, EventModel)
        else _OneByOne(model, name, function)
    )

    def named_read(*occasions: Any) -> tuple[Array, Array]:
        try:
            return read(*occasions)
        except Exception as error:
            if read.title not in str(error):
                error.add_note(f"That was in {read.title}.")
            raise

    source = model._source or Source(model._names, model._first_start())
    return _core.Measure(
        model._core, name, named_read, functools.partial(source.measure, function, is_per_event)
    )


def compiled_measures(
    model: Model, measures: Measures | None, within_cost: Mapping[Any, float] | None = None
) -> tuple[dict[str, Any], list[_core.Measure]]:
    """The user's names by the solver's, and the measures. None is for all that the model names."""
    given = _core.measure_names(model._core) if measures is None else measures
    pairs = _containers.items(given)
    if pairs is None:
        listed = [given] if isinstance(given, str) else _containers.in_order(given)
        if listed is None or not all(isinstance(name, str) for name in listed):
            raise _containers.refuse(
                "measures", "a dict of names and functions, or a list of names", given
            )
        pairs = [(name, name) for name in dict.fromkeys(listed)]
    names = distinct_names((name for name, _ in pairs), lambda name: plain_text(str(name)))
    own = {
        name: compiled_measure(model, text, measure)
        for text, (name, measure) in zip(names, pairs, strict=True)
    }
    promised = [] if within_cost is None else _containers.items(within_cost)
    if promised is None:
        raise _containers.refuse("within_cost", "a dict of names and numbers", within_cost)
    for name, times in promised:
        if name not in own:
            raise Error(f"within_cost: there is no measure {name!r}")
        own[name].within_cost = _containers.number(times, f"within_cost of {name!r}")
    return names, list(own.values())


@dataclass(frozen=True)
class Limit:
    """A limit on a measure, for ``subject_to``. `at_most` and `at_least` make one."""

    measure: Measure
    limit: float
    is_upper: bool
    name: str | None = None
    within_cost: float | None = None


def at_most(
    measure: Measure, limit: float, *, name: str | None = None, within_cost: float | None = None
) -> Limit:
    """Only policies count under which the measure is at most `limit`, by the model's criterion.

    A result calls it by `name`, or else by that of its function. `within_cost` is as in `measure`.
    """
    return Limit(measure, _containers.number(limit, "a limit"), True, name, within_cost)


def at_least(
    measure: Measure, limit: float, *, name: str | None = None, within_cost: float | None = None
) -> Limit:
    """As `at_most`, from the other side."""
    return Limit(measure, _containers.number(limit, "a limit"), False, name, within_cost)


def compiled_limits(
    model: Model, limits: Limit | Iterable[Limit]
) -> list[tuple[_core.Measure, float, bool]]:
    listed = [limits] if isinstance(limits, Limit) else _containers.in_order(limits)
    if listed is None or not all(isinstance(each, Limit) for each in listed):
        raise _containers.refuse("subject_to", "a list of what at_most and at_least give", limits)
    found = []
    for number, each in enumerate(listed, 1):
        function = getattr(each.measure, "function", each.measure)
        title = function if isinstance(function, str) else getattr(function, "__name__", "<")
        title = each.name or (f"limit {number}" if title.startswith("<") else title)
        own = compiled_measure(model, plain_text(str(title)), each.measure)
        if each.within_cost is not None:
            own.within_cost = _containers.number(each.within_cost, "within_cost")
        found.append((own, each.limit, each.is_upper))
    return found
