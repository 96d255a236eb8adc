"""What a function and an environment share: from replays to transitions, and the checks on them."""

import contextlib
import math
import threading
from abc import ABC, abstractmethod
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from .. import _containers
from .._core import Error
from .._notation import written
from .._slots import Slot, Surroundings
from .continuous import Continuous
from .escapes import Real, States, Variables, all_generators, refuse_if_drawn
from .generators import OWN_STAND_INS, StandIn, catching, in_slots
from .tape import MORE_THAN_STATE, Run, Tape, Unreadable, Ways

_FIRST_AUDITS, _AUDIT_PERIOD = 8, 16
_MOST_REPEATED = 2_000  # Runs, in an audit.
_LEAST_CHANCE = 5e-324


class Limits(NamedTuple):
    tail: float
    most_outcomes: int

    @staticmethod
    def read(tail: Any, most_outcomes: Any) -> "Limits":
        if not (_containers.is_number(tail) and 1e-30 <= tail <= 0.1):
            raise Error(f"tail must lie between 1e-30 and 0.1, not {tail!r}")
        if not (_containers.is_number(most_outcomes) and 1 <= most_outcomes < 2**63):
            raise Error(f"max_outcomes must be a whole number from 1 on, not {most_outcomes!r}")
        return Limits(float(tail), int(most_outcomes))


class Move(NamedTuple):
    """A control, as the compiled part reads it. `error` is how far the cost may be off."""

    control: Any
    cost: float
    successors: list[tuple[float, Any]]
    error: float


def cost_of(given: Any) -> Any:
    if isinstance(single := _containers.single(given), Continuous):
        single.refuse()
    return _containers.number(given, "the cost or the reward")


def move_of(control: Any, ways: Ways) -> Move:
    """Each outcome is a next state and a cost. The sums are exact, and are rounded once."""
    common = math.lcm(*{denominator for _, denominator in ways.numerators})
    by_state: dict[Any, int] = defaultdict(int)
    by_cost: dict[Any, int] = defaultdict(int)
    for ((state, cost), denominator), numerator in ways.numerators.items():
        weight = numerator * (common // denominator)
        by_state[state] += weight
        by_cost[cost] += weight
    total = sum(by_state.values())
    successors = [(weight / total or _LEAST_CHANCE, x) for x, weight in by_state.items()]
    if len(by_cost) == 1 or not all(map(math.isfinite, by_cost)):
        return Move(control, sum(map(float, by_cost)), successors, 0)
    ratios = [cost.as_integer_ratio() for cost in by_cost]
    unit = math.lcm(*(below for _, below in ratios))
    terms = [
        weight * above * (unit // below)
        for weight, (above, below) in zip(by_cost.values(), ratios, strict=True)
    ]
    mean, size = sum(terms) / (total * unit), sum(map(abs, terms)) / (total * unit)
    if abs(mean) > 2.0**-48 * size or (mean == 0 and not ways.is_rounded):
        return Move(control, mean, successors, 0)
    return Move(control, mean if abs(mean) > 2.0**-240 * size else 0, successors, 2.0**-48 * size)


def line_of(function: Any) -> str:
    code = getattr(getattr(function, "func", function), "__code__", None)
    return f"line {code.co_firstlineno} of {Path(code.co_filename).name}" if code else "the step"


class Simulator(ABC):
    """A state here is hashable. `END` follows a step that ends the process."""

    sees_more = False
    has_key = False
    """Whether the user has said what the state is."""

    def __init__(self, limits: Limits, home: str) -> None:
        self.tape = Tape(*limits, home)
        self.fault: Unreadable | None = None
        """One that leaves no answer to be trusted."""
        self.changed_variable: str | None = None
        self.stand_ins: list[Any] = []
        self.starts: dict[Any, float] = {}
        """Those of its own, if it has any."""
        self._lock = threading.RLock()
        self._generators = all_generators()
        self._generators_before = States(())
        self._surroundings = Surroundings(())
        self._unaudited: list[Callable[[], object]] = []
        self._asked = self._depth = 0

    @abstractmethod
    def moves(self, state: Any) -> list[Move]:
        """All of the state's controls."""

    @abstractmethod
    def seen(self, state: Any) -> Any:
        """What a policy gets for it, in the form that the simulator gave."""

    @abstractmethod
    def state_for(self, given: Any) -> Any:
        """The state that a user means."""

    @abstractmethod
    def episode(self, start: Any) -> "Episode":
        """The simulator as it is, from a state or, for None, from its own start."""

    @abstractmethod
    def _look_around(self) -> Surroundings:
        """All that the step can name."""

    def advice(self) -> str | None:
        """For a run that has not met its gap."""
        return None

    def most_states(self) -> int | None:
        """A limit for a run that has none, if the states seem to have no end."""
        return None

    @contextlib.contextmanager
    def _borrowed(self) -> Iterator[list[tuple[Slot, Any]]]:
        """Puts the user's objects back at its end. It gives the swaps that they need meanwhile."""
        yield []

    def _settle(self) -> None:  # noqa: B027
        """Puts what belongs to the state as it was before any run."""

    def check_objects(self) -> None:  # noqa: B027
        """Raises `Unreadable` if a run has changed what cannot be put back."""

    @contextlib.contextmanager
    def in_use(self) -> Iterator[None]:
        with self._lock, contextlib.ExitStack() as stack:
            if self._depth == 0:
                own = stack.enter_context(self._borrowed())
                self._surroundings = self._look_around()
                swaps = [*own, *in_slots(self._surroundings.slots)]
                found = [value for _, value in swaps if isinstance(value, StandIn)]
                self.stand_ins = [*OWN_STAND_INS, *found]
                stack.enter_context(catching(swaps))
                self._generators_before = States(self._generators)
                stack.callback(self._unaudited.clear)
            self._depth += 1
            try:
                yield
            finally:
                self._depth -= 1

    def check(self) -> None:
        """After a question. A real generator may also have been used by a policy, or a thread."""
        replays, self._unaudited = self._unaudited, []
        if changed := self._generators_before.changed():
            for replay in replays:
                self._watched(replay, changed)
        self.check_objects()

    def _watched(self, replay: Callable[[], Any], generators: list[Real]) -> Any:
        before = States(generators)
        try:
            return replay()
        finally:
            if changed := before.changed():
                try:
                    refuse_if_drawn(changed, replay, self.tape.home)
                except Unreadable as fault:
                    self._generators_before.restore()
                    self.fault = fault
                    raise fault from None

    def _read(self, state: Any, runs: Sequence[tuple[Any, Run]]) -> list[Move]:
        """From a run for each control. Now and then, it also looks for what escapes the state."""

        def replay() -> list[Move]:
            return [self._move(state, control, run) for control, run in runs]

        if self.fault is not None:
            raise self.fault
        self._asked += 1
        if not self._is_audit():
            self._unaudited.append(replay)
            return replay()
        self._settle()
        variables, runs_before = Variables(self._surroundings), self.tape.runs
        found: list[Move] = self._watched(replay, self._generators)
        self.check_objects()
        if self.tape.runs - runs_before <= _MOST_REPEATED and not are_alike(found, replay()):
            self.fault = Unreadable(
                f"{self.tape.home}: two runs from {state_title(state)} with the same draws had "
                f"different ends, {MORE_THAN_STATE}"
            )
            raise self.fault
        self._settle()
        self.changed_variable = self.changed_variable or next(variables.changed(), None)
        return found

    def _is_audit(self) -> bool:
        return self._asked <= _FIRST_AUDITS or self._asked % _AUDIT_PERIOD == 0

    def _move(self, state: Any, control: Any, run: Run) -> Move:
        try:
            return move_of(control, self.tape.all_ways(run))
        except Exception as error:
            if control is not RESET:
                error.add_note(f"That was from {state_title(state)}, under {written(control)}.")
            raise


RESET: Any = object()
"""In place of a state and of a control."""


def state_title(state: Any) -> str:
    return "the start" if state is RESET else f"state {written(state)}"


def are_alike(first: list[Move], second: list[Move], slack: float = 0) -> bool:
    """Costs may differ by a share of `slack`."""

    def chances(move: Move) -> dict[Any, float]:
        return {state: chance for chance, state in move.successors}

    return all(
        chances(one) == chances(other)
        and (one.cost != one.cost or math.isclose(one.cost, other.cost, rel_tol=slack))
        for one, other in zip(first, second, strict=True)
    )


class Episode(ABC):
    """One run of a simulator with real generators."""

    seen: Any
    """What a policy gets now."""

    @abstractmethod
    def controls(self) -> dict[Any, Any]:
        """By their plain form."""

    @abstractmethod
    def step(self, control: Any) -> tuple[float, bool]:
        """Its cost, and whether the process has ended."""
