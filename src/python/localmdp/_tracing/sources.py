"""What the compiled part calls for the formula of a model, or of a function of its state.

With a point, a function gets that state in place of stand-ins. Its formula is then its answer.
"""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import AbstractContextManager
from graphlib import CycleError, TopologicalSorter
from itertools import islice, repeat
from typing import Any, NamedTuple

import numpy as np

from .. import _containers
from .._containers import Array
from .._core import Recorder
from .._names import Names
from .easing import easing
from .paths import Path, Untraceable, on_all_paths
from .standins import StandIn, concrete, is_plain_number, lifted, path_of

Point = list[int] | None
_NUMBERS = frozenset((int, StandIn))


def most_moves(recorder: Recorder) -> int:
    """Over all controls of a state. A formula without tables is for Z3."""
    return 2**22 if recorder.takes_tables else 20_000


def for_computing(recorder: Recorder, *functions: Any) -> AbstractContextManager[None]:
    """For Z3, only a model's own function is eased."""
    return easing(recorder, *(functions if recorder.takes_tables else ()))


class Layout:
    """The form of all states: whole numbers, in tuples that may nest."""

    def __init__(self, start: Any) -> None:
        self.start = start
        self.shape = list(self._shape_of(start))
        """The length of each tuple, and -1 for each number, from the outside in."""
        self.count = self.shape.count(-1)

    def _shape_of(self, part: Any) -> Iterator[int]:
        yield len(part) if isinstance(part, tuple) else -1
        for inner in part if isinstance(part, tuple) else ():
            yield from self._shape_of(inner)

    def state(self, numbers: Sequence[Any]) -> Any:
        left = iter(numbers)

        def like(part: Any) -> Any:
            is_tuple = isinstance(part, tuple)
            return _containers.like(part, list(map(like, part))) if is_tuple else next(left)

        return like(self.start)

    def numbers(self, state: Any) -> list[Any]:
        def within(part: Any, pattern: Any) -> Iterator[Any]:
            if not isinstance(pattern, tuple) and not isinstance(part, tuple):
                yield part
            elif (
                isinstance(pattern, tuple) and isinstance(part, tuple) and len(part) == len(pattern)
            ):
                for pair in zip(part, pattern, strict=True):
                    yield from within(*pair)
            else:
                raise TypeError("a next state has another form than the start")

        is_flat = type(state) is tuple and self.shape[0] == len(state) == len(self.shape) - 1
        if is_flat and self.count == len(state) and _NUMBERS.issuperset(map(type, state)):
            return list(state)
        return list(within(state, self.start))


class Row(NamedTuple):
    """The terms of one control. The last three are by move, and `after` also by coordinate."""

    allowed: int
    cost: int
    chances: Array
    paid: Array
    after: Array


def terms_of(path: Path, given: Any, shape: tuple[int, ...] = ()) -> Array:
    """As numbers."""
    items = given if type(given) is list else [given]
    if not all(map(is_plain_number, items, repeat(path))):
        own = lifted(path, given).as_kind("f").terms
    else:
        constant = path.recorder.constant
        own = np.array(
            [x.terms.item() if type(x) is StandIn else constant(x) for x in items], np.uint32
        )
    if own.size == 1:
        return np.full(shape, own.item(), np.uint32)
    return own if own.shape == shape else np.broadcast_to(own, shape)


def merged_rows(
    recorder: Recorder, condition: int, one: dict[str, Row], other: dict[str, Row]
) -> dict[str, Row]:
    """What a path lacks is taken from the other, but with no chance, or as not allowed."""
    never, zero = recorder.truths(False), recorder.wholes(0)

    def padded(own: Row, twin: Row) -> Row:
        if (count := len(own.chances)) >= len(twin.chances):
            return own
        return own._replace(
            chances=np.concatenate([own.chances, np.full_like(twin.chances[count:], zero)]),
            paid=np.concatenate([own.paid, twin.paid[count:]]),
            after=np.concatenate([own.after, twin.after[count:]]),
        )

    merged = one | other
    for name, row in merged.items():
        first, second = one.get(name), other.get(name)
        if first is None or second is None:
            allowed = (never, row.allowed) if first is None else (row.allowed, never)
            merged[name] = Row(recorder.choose(condition, *allowed), *row[1:])
        elif first is not second:
            pairs = zip(padded(first, second), padded(second, first), strict=True)
            merged[name] = Row._make(recorder.choose(condition, *pair) for pair in pairs)
    return merged


class Source:
    def __init__(self, names: Names, start: Any) -> None:
        self.names, self.layout = names, Layout(start)
        self.terminal_cost: Any = None
        self.objection: str | None = None
        """After `model`: why its formula must not answer in place of the code."""

    def key(self, point: list[int]) -> bytes:
        return self.names.key(self.layout.state(point))

    def model(self, recorder: Recorder, point: Point) -> tuple[Any, ...]:
        """Each control with its row, the faults, and the terminal cost."""
        rows, faults = on_all_paths(
            recorder,
            lambda path: self._rows(path, point),
            lambda condition, one, other: merged_rows(recorder, condition, one, other),
        )
        if self.terminal_cost is None:
            return list(rows.items()), faults, None
        if not callable(self.terminal_cost):
            raise Untraceable("its terminal_cost is a table; write it as a function")
        last, more = self.value(self.terminal_cost, recorder, point)
        return list(rows.items()), faults | more, last

    def later_stages(self, recorder: Recorder) -> list[tuple[Any, ...]]:
        """After `model`, for a formula that takes tables: the row and the faults of each."""
        return []

    def value(
        self, function: Callable[[Any], Any], recorder: Recorder, point: Point = None
    ) -> tuple[int, dict[str, int]]:
        """Of a function that gives each state a number."""
        with for_computing(recorder, function):
            return on_all_paths(
                recorder,
                lambda path: int(terms_of(path, function(self._state(path, point)))),
                recorder.choose,
            )

    def measure(
        self,
        function: Callable[..., Any],
        is_per_event: bool,
        recorder: Recorder,
        controls: list[str],
        point: Point,
    ) -> list[tuple[int, Any, dict[str, int]]]:
        """For each control: its value, what each event adds, and the faults."""

        def of_control(label: Any) -> tuple[int, Any, dict[str, int]]:
            def value(path: Path) -> int:
                state = self.layout.state(self._numbers(path, point))
                return int(terms_of(path, function(state, label)))

            found, faults = on_all_paths(recorder, value, recorder.choose)
            return found, [], faults

        with for_computing(recorder, function):
            return [of_control(self.names.control(name)) for name in controls]

    def policy(
        self,
        choose: Callable[[Any], Any],
        is_batched: bool,
        recorder: Recorder,
        controls: list[str],
        point: Point,
    ) -> tuple[list[int], dict[str, int]]:
        """The chance of each control, and the faults."""
        labels = list(map(self.names.control, controls))

        def shares(path: Path) -> Array:
            numbers = self._numbers(path, point)
            if not is_batched:
                return self._shares(path, choose(self.layout.state(numbers)), labels)
            if len(self.layout.shape) > self.layout.count + 1:
                return self._shares(path, choose([self.layout.state(numbers)])[0], labels)
            batch: Any = lifted(path, numbers) if point is None else np.array(numbers)
            answer = choose(batch[None] if isinstance(self.layout.start, tuple) else batch)
            return self._shares(path, _first_of(answer, labels), labels)

        with for_computing(recorder, choose):
            found, faults = on_all_paths(recorder, shares, recorder.choose)
        return found.tolist(), faults

    def _shares(self, path: Path, choice: Any, labels: list[Any]) -> Array:
        if choice is _containers.UNCOVERED or (choice is None and None not in labels):
            return terms_of(path, 0, (len(labels),))
        if (
            isinstance(choice, Mapping)
            and not _containers.is_hashable(choice)
            and "mix" not in choice
        ):
            mix = [(chance, control) for control, chance in choice.items()]
        elif path_of(choice) is None:
            mix = _containers.choice(choice, labels.__contains__, lambda _: None)
        elif isinstance(choice, list) or np.ndim(choice) > 0 and not isinstance(choice, tuple):
            mix = (
                [(1, choice[0])]
                if len(choice) == 1
                else list(zip(choice, range(len(choice)), strict=True))
            )
        else:
            mix = [(1, choice)]
        shares: list[Any] = [0] * len(labels)
        for chance, control in mix:
            if path_of(control) is None:
                control = self.names.control(self.names.control_name(control))
            for k, label in enumerate(labels):
                shares[k] = shares[k] + np.where(is_same(control, label), chance, 0)
        return terms_of(path, shares, (len(labels),))

    def _numbers(self, path: Path, point: Point) -> list[Any]:
        if point is not None:
            return list(point)
        return [
            StandIn(path, path.recorder.variable(k), "i", True) for k in range(self.layout.count)
        ]

    def _state(self, path: Path, point: Point) -> Any:
        return self.layout.state(self._numbers(path, point))

    def _rows(self, path: Path, point: Point) -> dict[str, Row]:
        raise Untraceable("it is not written in Python")


def _first_of(answer: Any, labels: list[Any]) -> Any:
    """From the answer for a batch of one state."""
    if isinstance(answer, tuple):
        return tuple(_first_of(part, labels) for part in answer)
    answer = answer if isinstance(answer, StandIn | list) else _containers.known(answer)
    first = answer[0] if isinstance(answer, list) or np.ndim(answer) > 0 else answer
    if getattr(first, "ndim", 0) == 0:
        return first.item() if isinstance(first, np.generic) else first
    return first[0] if len(first) == 1 else dict(zip(labels, first, strict=True))


def is_same(control: Any, label: Any) -> Any:
    """As `==`, but without a branch for each part."""
    if not isinstance(control, tuple) or not isinstance(label, tuple):
        return not isinstance(control, tuple) and not isinstance(label, tuple) and control == label
    if hasattr(control, "_fields") and sorted(control._fields) == sorted(
        getattr(label, "_fields", ())
    ):
        control = tuple(getattr(control, field) for field in getattr(label, "_fields", ()))
    so_far: Any = len(control) == len(label)
    for pair in zip(control, label, strict=False):
        so_far = np.logical_and(so_far, is_same(*pair))
    return so_far


class FunctionSource(Source):
    def __init__(self, names: Names, start: Any, controls: Callable[[Any], Any]) -> None:
        super().__init__(names, start)
        self._controls = controls
        self._before: dict[str, dict[str, None]] = {}  # By control, those that a path lists before.

    def model(self, recorder: Recorder, point: Point) -> tuple[Any, ...]:
        """A policy's chances may go by the order of the controls, so that must be the code's."""
        self._before, self.objection = {}, None
        with easing(recorder, *([self._controls] if point is None else [])):
            rows, *rest = super().model(recorder, point)
        if not recorder.takes_tables:
            return rows, *rest
        try:
            order = {
                name: k for k, name in enumerate(TopologicalSorter(self._before).static_order())
            }
            rows.sort(key=lambda row: order[row[0]])
        except CycleError:
            self.objection = "it lists its controls in no one order"
        return rows, *rest

    def _rows(self, path: Path, point: Point) -> dict[str, Row]:
        rows: dict[str, Row] = {}
        left = most_moves(path.recorder)
        path.lists(controls := self._controls(self._state(path, point)), rows)
        for label, cost, successors in controls:
            chances, after = [], []
            for chance, state in _containers.successors(successors) or ():
                if (left := left - 1) < 0:
                    raise path.refuse(f"has over {most_moves(path.recorder):,} successors")
                if isinstance(chance, StandIn) or chance != 0:
                    chances.append(chance)
                    after += self.layout.numbers(state)
            name = self.names.control_name(concrete(label, "as a control"))
            if name in rows:
                raise TypeError("a control is listed twice")
            if label is None:
                self.objection = (
                    "None is one of its controls, which only the code can tell a policy"
                )
            self._before.setdefault(name, {}).update(dict.fromkeys(islice(reversed(rows), 1)))
            rows[name] = Row(
                path.recorder.truths(True),
                int(terms_of(path, cost)),
                terms_of(path, chances, (len(chances),)),
                terms_of(path, 0, (len(chances),)),
                terms_of(path, after, (len(after),)).reshape(len(chances), self.layout.count),
            )
        return rows
