"""Runs a function again for each way in which its branches can go."""

import math
import sys
import traceback
import warnings
import weakref
from collections.abc import Callable
from types import FrameType
from typing import Any, Generic, NamedTuple, TypeVar

import numpy as np

from .._core import Op, Recorder
from .._lines import PACKAGE, line_among

MOST_PATHS = 4096
MOST_BRANCHES = 200
"""On one path."""
MOST_VALUES = 256
"""That a number without a limit is followed through, on each side."""

Answer = TypeVar("Answer")


class Untraceable(Exception):
    """The code cannot be read as a formula. The message names the line."""


class _NotFollowed(BaseException):
    """Ends one path. The states that take it count as faulty."""


def _current_line() -> str:
    frames = list(traceback.walk_stack(sys._getframe(1)))  # Its own would make a cycle.
    outside = [k for k, (frame, _) in enumerate(frames) if frame.f_code is Path.run.__code__]
    return line_among(frames[: outside[0]] if outside else frames)


def is_called_by_a_sum() -> bool:
    """Whether the innermost caller outside this package is where NumPy has its reductions."""
    frames = (frame for frame, _ in traceback.walk_stack(sys._getframe(1)))
    caller = next(frame for frame in frames if not frame.f_code.co_filename.startswith(PACKAGE))
    module = str(caller.f_globals.get("__name__"))
    return module.startswith("numpy.") and module.endswith((".fromnumeric", "._methods"))


def _raised(error: BaseException) -> str:
    line = line_among(reversed(list(traceback.walk_tb(error.__traceback__))))
    return f"{line} raises {type(error).__name__}: {str(error)[:120].partition(chr(10))[0]}"


class _Branch(NamedTuple):
    condition: int
    holds: bool
    tail: str | None
    """If the other side has values without an end: why they may not be followed."""
    otherwise: Any = None
    """The answer on the other side, if that is known without a run."""


class Path:
    """One run of the function. It takes the `forced` answers first, and then says yes."""

    def __init__(self, recorder: Recorder, forced: list[bool], is_last: bool) -> None:
        self.recorder, self._forced, self._is_last = recorder, forced, is_last
        self.branches: list[_Branch] = []
        self.is_over = False
        self._end: BaseException | None = None
        self._loop_tests = 0  # The branches of `goes_on`.
        self._generator: Any = None
        self._listed: dict[Any, Any] = {}
        self._outdated: dict[object, tuple[str, weakref.ref[Any]]] = {}

    def run(self, function: Callable[["Path"], Answer]) -> tuple[Answer | None, str | None]:
        """Its answer, or else why it has none."""
        self.recorder.begin_path()
        answer, raised = None, None
        try:
            with np.errstate(all="ignore"), warnings.catch_warnings(action="ignore"):
                answer = function(self)
        except (Exception, _NotFollowed) as error:
            raised = error
        finally:
            self.is_over, self._generator = True, None
        # NumPy or the user may have caught it.
        if isinstance(ended := self._end or raised, Untraceable):
            raise ended
        for line, _ in self._outdated.values() if raised is None else ():
            raise Untraceable(
                f"{line} writes into a plain array that is still in use; make that array by "
                "np.zeros_like(x), or write a = a + b"
            )
        if self._end is not None:
            return None, str(self._end)
        return answer, None if raised is None else _raised(raised)

    def refuse(self, cause: str) -> BaseException:
        """What to raise where the code does something that no formula can."""
        self._end = self._end or Untraceable(f"{_current_line()} {cause}")
        return self._end

    def expect_end_of(self, array: Any) -> None:
        """It lacks what was written into it, so nothing may hold it after the current line."""
        line, key = _current_line(), object()

        def on_end(_: Any) -> None:
            if _current_line() == line:
                del self._outdated[key]

        self._outdated[key] = line, weakref.ref(array, on_end)

    def _leave(self, cause: str) -> BaseException:
        self._end = self._end or _NotFollowed(cause)
        return self._end

    def decide(self, condition: int, tail: str | None = None) -> bool:
        if (known := self.recorder.decide(condition)) is not None:
            return known
        if (taken := len(self.branches)) - self._loop_tests >= MOST_BRANCHES:
            raise self._leave(
                f"{_current_line()} branches on the state over {MOST_BRANCHES} times; in place of "
                "a loop over its jobs, write a sum or a product"
            )
        if self._is_last and taken + 1 >= len(self._forced):
            if cause := next(filter(None, (branch.tail for branch in self.branches)), tail):
                self._end = self._end or Untraceable(cause)
            raise self.refuse(
                f"is one of so many branches that the code has over {MOST_PATHS:,} paths; "
                "np.where, np.maximum and np.minimum choose without a branch"
            )
        holds = self._forced[taken] if taken < len(self._forced) else True
        self.branches.append(_Branch(condition, holds, tail))
        self.recorder.branch(condition, holds)
        return holds

    def lists(self, generator: Any, listed: dict[Any, Any]) -> None:
        """Says that the answer is `listed`, which holds what this has yielded so far."""
        self._generator, self._listed = generator, listed

    def is_listing(self, frame: FrameType) -> bool:
        return getattr(self._generator, "gi_frame", None) is frame

    def goes_on(self, condition: int) -> bool:
        """As `decide`, where that generator ends at once unless the condition holds."""
        taken = len(self.branches)
        holds = self.decide(condition)
        self._loop_tests += len(self.branches) - taken
        if holds and len(self.branches) > taken and not self._outdated and self._end is None:
            self.branches[-1] = self.branches[-1]._replace(otherwise=self._listed.copy())
        return holds

    def value_of(self, term: int, use: str, may_be_endless: bool = True) -> int:
        """Of a term that is whole. `use` says what needs it, and what to write instead."""
        recorder = self.recorder

        def below(level: float) -> Any:
            return recorder.apply(Op.less, False, term, recorder.reals(float(level)))

        least, most = recorder.range_of(term)
        if math.isinf(most - least):
            cause = f"needs the value of a number without a limit, {use}"
            if not may_be_endless:
                raise self.refuse(cause)
            tail = f"{_current_line()} {cause}"
            if math.isinf(least) and math.isinf(most):
                least, most = (least, -1) if self.decide(below(0)) else (0, most)
            end, count = least if math.isfinite(least) else most, 4
            while math.isinf(most - least):
                if count > MOST_VALUES:
                    raise self._leave(tail)
                if math.isinf(most):
                    is_in = self.decide(below(end + count), tail)
                    least, most = (least, end + count - 1) if is_in else (end + count, most)
                else:
                    is_in = self.decide(recorder.negation(below(end - count + 1)), tail)
                    least, most = (end - count + 1, most) if is_in else (least, end - count)
                count *= 2
        least, most = math.ceil(least), math.floor(most)
        while least < most:
            middle = (least + most + 1) // 2
            least, most = (least, middle - 1) if self.decide(below(middle)) else (middle, most)
        return least


class Outcome(NamedTuple, Generic[Answer]):
    """What a function gives over all of its paths."""

    answer: Answer | None
    faults: dict[str, int]
    """By cause: the term that says where it has no answer."""


def on_all_paths(
    recorder: Recorder,
    function: Callable[[Path], Answer],
    merge: Callable[[int, Answer, Answer], Answer],
) -> tuple[Answer, dict[str, int]]:
    """`merge` gets a condition, the answer where it holds, and the answer elsewhere."""
    paths = 0
    never, always = int(recorder.truths(False)), int(recorder.truths(True))

    def joined(condition: int, one: Outcome[Answer], other: Outcome[Answer]) -> Outcome[Answer]:
        faults = {
            cause: recorder.choose(
                condition, one.faults.get(cause, never), other.faults.get(cause, never)
            )
            for cause in one.faults | other.faults
        }
        if one.answer is None or other.answer is None:
            return Outcome(other.answer if one.answer is None else one.answer, faults)
        return Outcome(merge(condition, one.answer, other.answer), faults)

    def beyond(forced: list[bool]) -> Outcome[Answer]:
        nonlocal paths
        paths += 1
        path = Path(recorder, forced, paths >= MOST_PATHS)
        answer, fault = path.run(function)
        if len(path.branches) < len(forced):
            raise Untraceable("it takes other branches when it is called again")
        found = Outcome(answer, {} if fault is None else {fault: always})
        for k in reversed(range(len(forced), len(path.branches))):
            condition, _, tail, otherwise = path.branches[k]
            if otherwise is not None:
                other: Outcome[Answer] = Outcome(otherwise, {})
            elif tail is not None and found.answer is None:
                # It has passed the end of a table.
                other = Outcome(None, {next(iter(found.faults)): always})
            else:
                other = beyond([*(branch.holds for branch in path.branches[:k]), False])
            found = joined(condition, found, other)
        return found

    found = beyond([])
    if found.answer is None:
        raise Untraceable(next(iter(found.faults)))
    return found.answer, found.faults
