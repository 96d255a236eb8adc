"""A `range` that a model's generator ends on takes one path, and not one for each length.

Where such a loop stops sooner, the function has yielded the same so far, and yields no more. So
that path need not be run. Bytecode that is not known here only loses the short cut.
"""

import dis
import functools
import itertools
import math
from collections.abc import Iterator
from types import CodeType, FrameType

from .._core import Op
from .standins import StandIn

_LONGEST = 100
_WITHOUT_EFFECT = frozenset(("END_FOR", "POP_TOP", "POP_ITER", "NOP", "LOAD_CONST"))


def _column_of(step: dis.Instruction) -> tuple[int | None, int] | None:
    """With its line: where its expression begins, if that is known."""
    place = step.positions
    return None if place is None or place.col_offset is None else (place.lineno, place.col_offset)


@functools.lru_cache(maxsize=256)
def _last_calls(code: CodeType) -> list[range]:
    """The offsets of each call `range(...)` that a loop goes over, and then only a return."""
    steps = [each for each in dis.get_instructions(code) if each.opname != "EXTENDED_ARG"]
    names = {_column_of(x) for x in steps if (x.opname, x.argval) == ("LOAD_GLOBAL", "range")}

    def returns_at(offset: int) -> bool:
        rest = (each.opname for each in steps if each.offset >= offset)
        first = next(itertools.filterfalse(_WITHOUT_EFFECT.__contains__, rest), None)
        return first in ("RETURN_VALUE", "RETURN_CONST")

    return [
        range(call.offset, start.offset)
        for call, start, loop in zip(steps, steps[1:], steps[2:], strict=False)
        if (call.opname, start.opname, loop.opname) == ("CALL", "GET_ITER", "FOR_ITER")
        and _column_of(call) in names - {None}
        and returns_at(loop.argval)
    ]


def _counted(start: int, stop: StandIn, least: float, most: float) -> Iterator[int]:
    recorder = stop.path.recorder
    for number in range(start, math.floor(most)):
        is_within = recorder.apply(Op.less, False, recorder.constant(number), stop.terms)
        if number >= least and not stop.path.goes_on(is_within):
            return
        yield number


def last_range(caller: FrameType, start: int, stop: StandIn) -> Iterator[int] | None:
    """If the caller is about to end on a loop over this range, and that is not too long."""
    calls = _last_calls(caller.f_code) if stop.path.is_listing(caller) else []
    if not any(caller.f_lasti in offsets for offsets in calls):
        return None
    least, most = stop.path.recorder.range_of(stop.terms.item())
    return _counted(start, stop, least, most) if most - start <= _LONGEST else None
