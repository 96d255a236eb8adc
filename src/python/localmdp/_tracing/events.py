"""The formula of an event model. For Z3 its stages are multiplied out, and else they stay apart."""

import functools
import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from .. import _containers
from .._containers import Array, Listed
from .._coordinates import by_fields
from .._core import Op, Recorder
from .._draws import Draw, counting
from .._names import Names
from .paths import Path, Untraceable, on_all_paths
from .sources import Layout, Point, Row, Source, for_computing, merged_rows, most_moves, terms_of
from .standins import StandInArray, lifted


class EventSource(Source):
    def __init__(self, names: Names, start: Any, controls: Listed, draws: Sequence[Draw]) -> None:
        super().__init__(names, start)
        self._controls, self._draws = controls, draws
        self._layouts = [self.layout] * (len(draws) + 1)
        """Of the states that enter each stage, and of those after all. Tracing finds them."""

    def _state(self, path: Path, point: Point) -> Any:
        """With the axes that `step` has."""
        numbers = self._numbers(path, point)
        arrays: Any = lifted(path, numbers) if point is None else np.array(numbers)
        return self.layout.state(list(arrays.reshape(-1, 1, 1, 1)))

    def _call(self, function: Any, by_event: bool, path: Path, point: Point) -> Any:
        events = [self._draws[0].events.shaped((1, 1, -1), slice(None))] if by_event else []
        controls = self._controls.shaped((1, -1, 1), slice(None))
        return function(self._state(path, point), controls, *events)

    def _events_in(self, recorder: Recorder) -> list[int]:
        """By stage, for those that the rows of `model` cover."""
        return [len(draw.events.values) for draw in self._draws][
            : 1 if recorder.takes_tables else None
        ]

    def measure(
        self,
        function: Callable[..., Any],
        is_per_event: bool,
        recorder: Recorder,
        controls: list[str],
        point: Point,
    ) -> list[tuple[int, Any, dict[str, int]]]:
        events, *later = self._events_in(recorder)
        shape = 1, len(controls), events if is_per_event else 1

        def values(path: Path) -> Array:
            return np.asarray(
                terms_of(path, self._call(function, is_per_event, path, point), shape)[0]
            )

        try:
            with for_computing(recorder, function):
                found, faults = on_all_paths(recorder, values, recorder.choose)
        except Untraceable:
            if is_per_event:
                raise
            return super().measure(function, False, recorder, controls, point)
        if is_per_event:
            return [
                (int(recorder.wholes(0)), row.repeat(math.prod(later)), faults) for row in found
            ]
        return [(int(row[0]), [], faults) for row in found]

    def measure_of_stage(
        self, function: Callable[..., Any], stage: int, recorder: Recorder, _: Any, point: Point
    ) -> list[tuple[Any, ...]]:
        """As `measure`, for one that counts at the events of a later stage."""
        draws = counting(self._draws, stage, function, keeps_bars=False)
        own = EventSource(self.names, self.layout.start, self._controls, draws)
        rows, faults, _ = own.model(recorder, point)
        if recorder.takes_tables:
            rows, faults = own.later_stages(recorder)[stage - 1]
        return [(int(row.cost), row.paid, faults, stage) for _, row in rows]

    def model(self, recorder: Recorder, point: Point) -> tuple[Any, ...]:
        with for_computing(recorder, *self._draws[0].functions):
            return super().model(recorder, point)

    def later_stages(self, recorder: Recorder) -> list[tuple[Any, ...]]:
        def rows(stage: int, path: Path) -> dict[str, Row]:
            variables = [[recorder.variable(k) for k in range(self._layouts[stage].count)]]
            moves = self._later_moves(stage, path, StandInArray(path, variables, "i"))
            return {"": Row(recorder.truths(True), recorder.wholes(0), *(x[0] for x in moves))}

        merge = functools.partial(merged_rows, recorder)
        found = (
            on_all_paths(recorder, functools.partial(rows, stage), merge)
            for stage in range(1, len(self._draws))
        )
        with for_computing(recorder, *(f for draw in self._draws[1:] for f in draw.functions)):
            return [(list(own.items()), faults) for own, faults in found]

    def _rows(self, path: Path, point: Point) -> dict[str, Row]:
        recorder, (functions, _, fixed) = path.recorder, self._draws[0]
        events = self._events_in(recorder)
        shape = 1, len(self._controls.values), events[0]
        if shape[1] * math.prod(events) > (most := most_moves(recorder)):
            raise Untraceable(f"its controls and events make over {most:,} pairs")

        def call(function: Any, by_event: bool, default: Any = None) -> Any:
            return default if function is None else self._call(function, by_event, path, point)

        allowed = lifted(path, call(functions.allowed, False, True)).as_kind("b").terms
        masks = np.broadcast_to(allowed, (*shape[:2], 1)).ravel()
        chances = terms_of(path, call(functions.chances, True, fixed), shape)[0]
        rates = terms_of(path, call(functions.cost_rate, False, 0), (*shape[:2], 1)).ravel()
        costs, after = (x[0] for x in self._read_step(0, path, call(functions.step, True), shape))
        for stage in range(1, len(events)):
            chances = np.where(
                masks[:, None] == recorder.truths(False), recorder.wholes(0), chances
            )
            chances, costs, after = self._followed(stage, path, point, chances, costs, after)
        rows = zip(masks, rates, chances, costs, after, strict=True)
        names = map(self.names.control_name, self._controls.values)
        return dict(zip(names, map(Row._make, rows), strict=True))

    def _read_step(
        self, stage: int, path: Path, answer: Any, shape: tuple[int, int, int]
    ) -> tuple[Array, Array]:
        """The costs, and the next states with their coordinates last."""
        after, cost = answer
        if stage + 1 < len(self._draws):
            self._layouts[stage + 1] = Layout(_containers.form_of(after))
        layout = self._layouts[stage + 1]
        is_stack = isinstance(layout.start, tuple) and getattr(after, "ndim", 0) in (1, 4)
        parts = after if isinstance(after, tuple | list) or is_stack else [after]
        terms = [terms_of(path, part, shape) for part in by_fields(layout.start, parts)]
        if len(terms) != layout.count:
            raise TypeError("the next state has another form than the start")
        return terms_of(path, cost, shape), np.stack(terms, axis=-1)

    def _later_moves(self, stage: int, path: Path, states: Any) -> tuple[Array, Array, Array]:
        """The chances, the costs and the next states, for each row of `states` and each event."""
        functions, events, fixed = self._draws[stage]
        shape = len(states), 1, len(events.values)

        def call(function: Any) -> Any:
            state = self._layouts[stage].state(list(states.T.copy().reshape(-1, len(states), 1, 1)))
            return function(state, events.shaped((1, 1, -1), slice(None)))

        chances = terms_of(path, call(functions.chances) if fixed is None else fixed, shape)
        costs, after = self._read_step(stage, path, call(functions.step), shape)
        return chances[:, 0], costs[:, 0], after[:, 0]

    def _followed(
        self, stage: int, path: Path, point: Point, chances: Array, costs: Array, after: Array
    ) -> tuple[Array, Array, Array]:
        """Each move, followed by each event of the stage. The arithmetic here is exact."""
        recorder = path.recorder
        is_possible = chances != recorder.wholes(0)
        if not is_possible.any():  # The process has ended.
            return chances, costs, np.resize(after, (*chances.shape, self.layout.count))
        after = np.where(is_possible[..., None], after, after[is_possible][0])
        distinct, places = np.unique(after.reshape(chances.size, -1), axis=0, return_inverse=True)
        states = StandInArray(path, distinct, "i")
        own, paid, ahead = self._later_moves(
            stage, path, states if point is None else np.array(states.concrete(""))
        )
        add = functools.partial(recorder.apply, Op.add, False)
        shares = recorder.apply(Op.divide, False, own, functools.reduce(add, own.T)[:, None])
        places = places.reshape(chances.shape)
        return (
            recorder.apply(Op.multiply, False, chances[..., None], shares[places]).reshape(
                len(chances), -1
            ),
            add(costs[..., None], paid[places]).reshape(len(chances), -1),
            ahead[places].reshape(len(chances), -1, ahead.shape[-1]),
        )
