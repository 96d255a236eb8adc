"""A `range` that a model's generator ends on takes one path, and not one for each length.

Where such a loop stops sooner, the function has yielded the same so far, and yields no more. So
that path need not be run. Bytecode that is not known here only loses the short cut.
"""

import dis
import functools
import itertools
import math
import sys
from collections.abc import Iterator
from types import CodeType, FrameType

from .._core import Op
from .paths import MOST_BRANCHES
from .standins import StandIn

_WITHOUT_EFFECT = frozenset(("END_FOR", "POP_TOP", "POP_ITER", "NOP", "LOAD_CONST"))


@functools.lru_cache(maxsize=256)
def _last_loops(code: CodeType) -> list[tuple[int, int]]:
    """Of each loop that only a return follows: the offsets of GET_ITER and of what precedes it."""
    steps = [each for each in dis.get_instructions(code) if each.opname != "EXTENDED_ARG"]

    def returns_at(offset: int) -> bool:
        rest = (each.opname for each in steps if each.offset >= offset)
        first = next(itertools.filterfalse(_WITHOUT_EFFECT.__contains__, rest), None)
        return first in ("RETURN_VALUE", "RETURN_CONST")

    return [
        (before.offset, start.offset)
        for before, start, loop in zip(steps, steps[1:], steps[2:], strict=False)
        if (start.opname, loop.opname) == ("GET_ITER", "FOR_ITER") and returns_at(loop.argval)
    ]


class _LastRange:
    def __init__(self, start: int, stop: StandIn, most: int) -> None:
        self._start, self._stop, self._most = start, stop, most

    def __iter__(self) -> Iterator[int]:
        """Something in C, such as `map`, may have called `range`. Its loop is not the last."""
        frame = sys._getframe(1)
        is_last = any(frame.f_lasti == start for _, start in _last_loops(frame.f_code))
        if is_last and self._stop.path.is_listing(frame):
            return self._counted()
        return iter(range(self._start, self._stop))

    def _counted(self) -> Iterator[int]:
        path, stop = self._stop.path, self._stop.terms.item()
        for number in range(self._start, self._most):
            is_within = path.recorder.apply_once(
                Op.less, False, path.recorder.constant(number), stop
            )
            if not path.goes_on(is_within):
                return
            yield number


def last_range(caller: FrameType, start: int, stop: StandIn) -> _LastRange | None:
    """If the caller is about to end on a loop over this range, and that has few lengths."""
    path = stop.path
    if not path.is_listing(caller) or not any(
        call <= caller.f_lasti < loop for call, loop in _last_loops(caller.f_code)
    ):
        return None
    _, most = path.recorder.range_of(stop.terms.item())
    is_short = len(path.branches) + most - start <= MOST_BRANCHES / 2
    return _LastRange(start, stop, math.floor(most)) if is_short else None
