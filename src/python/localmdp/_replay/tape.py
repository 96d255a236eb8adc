"""Runs a piece of code once for each way in which its draws can fall."""

import bisect
import contextlib
import random
import threading
import traceback
from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from itertools import accumulate, takewhile
from typing import Any, NamedTuple, NoReturn

from .._core import Error
from .._lines import line_among

_MOST_DRAWS = 1_000
"""In one run. A loop that draws until it succeeds has no last run, and ends here."""

Chance = tuple[int, int]
"""A numerator and a denominator. Fractions would be reduced at each step, which is slow."""
Run = Callable[[], Hashable]


class Unreadable(Error):
    """The simulator cannot be read exactly."""


class Law(NamedTuple):
    """The ways in which one draw can fall. Each has a chance above 0."""

    values: Sequence[Any]
    chances: Sequence[Chance]
    is_rounded: bool = False
    is_cut: bool = False


class Ways(NamedTuple):
    """By an outcome and a denominator: the sum of the numerators of the runs that gave it."""

    numerators: dict[tuple[Any, int], int]
    runs: int
    is_rounded: bool


class _Active(threading.local):
    tape: "Tape | None" = None
    is_sampling = False
    """Whether a simulator runs as it is, with real generators."""


active = _Active()


@contextlib.contextmanager
def off_tape() -> Iterator[None]:
    """For what is not the simulator's own doing."""
    tape, active.tape = active.tape, None
    try:
        yield
    finally:
        active.tape = tape


def refuse(cause: str, drawn_at: str | None = None) -> NoReturn:
    """The tape keeps the error, so that no `except` in the user's code can hide it."""
    tape = active.tape
    line = drawn_at or (tape.line() if tape is not None else None)
    error = Unreadable(f"{line}: {cause}" if line else cause)
    if tape is not None and tape.fault is None:
        tape.fault = error
    raise error


def check_count(count: float) -> None:
    """Before so many ways of one draw are listed."""
    if active.tape is not None and count > active.tape.most_outcomes:
        refuse(active.tape.too_many())


def check_draws(count: int) -> None:
    if count > _MOST_DRAWS:
        refuse(
            f"one step makes more than {_MOST_DRAWS:,} draws. In place of many, or of a loop that "
            "draws until it succeeds, use one draw, such as a binomial or a geometric one"
        )


class Tape:
    """A path says how each draw of a run falls. The paths are gone through depth first."""

    def __init__(self, tail: float, most_outcomes: int, home: str) -> None:
        """`home` names the line to blame if no other is known."""
        self.tail, self.most_outcomes, self.home = tail, most_outcomes, home
        self.has_cut = False
        self.runs = 0
        self.fault: Unreadable | None = None
        self.is_noting = False
        """Whether draws note their lines. That is slow, so only a run that has failed does it."""
        self.spans: list[Any] = []
        """The continuous draws of this run. Each has a `chance` when the run ends."""
        self._path: list[int] = []
        self._laws: list[Law] = []
        self._at = self._numerator = self._denominator = 0
        self._is_rounded = False
        self._chooser: random.Random | None = None
        self._last_line: str | None = None

    def branch(self, law: Law) -> int:
        """Which of its ways this run takes. The caller answers for the chance."""
        at = self._at
        self._at = at + 1
        if self.is_noting:
            self._last_line = self.line()
        if at < len(self._path):
            if self._laws[at] is not law and self._laws[at] != law:
                self._refuse_change()
            return self._path[at]
        check_draws(at + 1)
        self._is_rounded |= law.is_rounded
        self.has_cut |= law.is_cut
        self._laws.append(law)
        self._path.append(0 if self._chooser is None else _by_chance(self._chooser, law))
        return self._path[at]

    def draw(self, law: Law) -> Any:
        way = self.branch(law)
        numerator, denominator = law.chances[way]
        self._numerator *= numerator
        self._denominator *= denominator
        return law.values[way]

    def all_ways(self, run: Run) -> Ways:
        path, laws = self._begin(None)
        found: dict[tuple[Any, int], int] = defaultdict(int)
        for count in range(1, self.most_outcomes + 1):
            found[self._once(run), self._denominator] += self._numerator
            while path and path[-1] + 1 == len(laws[-1].values):
                del path[-1], laws[-1]
            if not path:
                return Ways(found, count, self._is_rounded)
            path[-1] += 1
        self._again(run)
        raise Unreadable(f"{self._last_line or self.home}: {self.too_many()}")

    def one_way(self, run: Run, chooser: random.Random) -> tuple[Any, Chance]:
        """The draws fall by their chances."""
        self._begin(chooser)
        return self.same_way(run)

    def same_way(self, run: Run) -> tuple[Any, Chance]:
        """As in the run before. It is `Unreadable` if the draws are not the same."""
        return self._once(run), (self._numerator, self._denominator)

    def line(self) -> str:
        frames = takewhile(
            lambda pair: pair[0].f_code is not Tape._once.__code__, traceback.walk_stack(None)
        )
        return line_among(frames, self.home)

    def too_many(self) -> str:
        return (
            f"the draws of one step can fall in more than {self.most_outcomes:,} ways. Draw a sum "
            "at once, as with a binomial, or raise max_outcomes"
        )

    def _begin(self, chooser: random.Random | None) -> tuple[list[int], list[Law]]:
        self._path, self._laws, self._chooser, self._is_rounded = [], [], chooser, False
        return self._path, self._laws

    def _once(self, run: Run) -> Any:
        self._at, self._numerator, self._denominator = 0, 1, 1
        self.spans, self.fault = [], None
        self.runs += 1
        outer, active.tape = active.tape, self
        try:
            outcome = run()
            hash(outcome)  # That finds a continuous draw in it.
            if self._at < len(self._path):
                self._refuse_change()
        except Exception as error:
            needs_number = any(word in str(error) for word in ("ufunc", "Continuous", "'O'"))
            if self.fault is None and self.spans and needs_number:
                cause = f"a continuous draw goes into code that needs its value ({error})"
                self.fault = Unreadable(f"{self.spans[-1].line or self.home}: {cause}")
            if self.fault is None:
                raise
        finally:
            active.tape = outer
        if (fault := self.fault) is not None:
            self._again(run)
            raise fault
        for span in self.spans:
            self._numerator *= span.chance[0]
            self._denominator *= span.chance[1]
        return outcome

    def _again(self, run: Run) -> None:
        """A fault then comes with the line of its draw."""
        if self.is_noting:
            return
        self.is_noting, self._last_line = True, None
        try:
            self._once(run)
        finally:
            self.is_noting = False

    def _refuse_change(self) -> NoReturn:
        refuse(f"two runs from one state made different draws, {MORE_THAN_STATE}")


MORE_THAN_STATE = (
    "so the step depends on more than its state and the generators that were caught, such as on a "
    "global variable or the clock"
)


def _by_chance(chooser: random.Random, law: Law) -> int:
    weights = [max(above / below, 1e-300) for above, below in law.chances]
    return way_at(chooser.random() * sum(weights), weights)


def way_at(point: float, weights: Iterable[float]) -> int:
    """In which of some lengths, laid end to end, a point lies. Beyond them, it is the last."""
    ends = list(accumulate(weights))
    return min(bisect.bisect(ends, point), len(ends) - 1)
