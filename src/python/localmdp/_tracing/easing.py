"""Lets a user's functions take fewer paths while they are traced, and do the same.

A plain array cannot be indexed by a stand-in, and Python's `max` branches. A `range` or a slice
takes a path for each value of its end, even where many have one effect. So for that time their
modules get other versions of those, and each array that they name is a `table`.
"""

import builtins
import contextlib
import dis
import functools
import sys
from collections import UserList
from collections.abc import Callable, Iterator
from types import CodeType
from typing import Any

import numpy as np

from .._core import Recorder
from .._slots import Slot, Surroundings, codes_in, swapped
from .last_loop import last_range
from .standins import StandIn
from .tables import has_wide_entries, table


def _kind_of(number: Any) -> str | None:
    if type(number) is StandIn:
        return number.kind if number.is_python and not number.is_boxed else None
    return {int: "i", float: "f"}.get(type(number))


def _without_branches(builtin: Callable[..., Any], ufunc: Any) -> Callable[..., Any]:
    """The builtin's answer has the type of the winner. That is known if all have one kind."""

    def extreme(*given: Any, **keywords: Any) -> Any:
        numbers = tuple(given[0]) if len(given) == 1 else given
        kinds = set(map(_kind_of, numbers))
        if keywords or kinds not in ({"i"}, {"f"}) or StandIn not in map(type, numbers):
            return builtin(numbers, **keywords)
        first = next(number for number in numbers if type(number) is StandIn)
        others = (number for number in numbers if number is not first)
        return functools.reduce(lambda a, b: a.combined(ufunc, b), others, first)

    return extreme


def _within(number: Any, least: int, most: int | None = None) -> Any:
    if type(number) is not StandIn or _kind_of(number) != "i":
        return number
    number = number.combined(np.maximum, least)
    return number if most is None else number.combined(np.minimum, most)


def _range(*ends: Any) -> Any:
    """All that are empty take one path."""
    start, stop = (0, *ends)[-2:]
    if len(ends) > 2 or type(start) is not int or _kind_of(stop) != "i" or type(stop) is int:
        return range(*ends)
    stop = _within(stop, start)
    return last_range(sys._getframe(1), start, stop) or range(start, stop)


def _item_of(whole: Any, index: Any) -> Any:
    if type(index) is slice and index.step is None:
        index = slice(*(_within(end, -len(whole), len(whole)) for end in (index.start, index.stop)))
    return whole[index]


class _List(UserList[Any]):
    """It shares its items with the user's list, so that a change of either shows in both."""

    def __init__(self, items: Any = ()) -> None:
        self.data = items if type(items) is list else list(items)

    def __getitem__(self, index: Any) -> Any:
        return _item_of(self.data, index)

    def __iter__(self) -> Iterator[Any]:
        return iter(self.data)


class _Tuple(tuple[Any, ...]):
    def __getitem__(self, index: Any) -> Any:
        return _item_of(tuple(self), index)


_BUILTINS = {
    "range": _range,
    "max": _without_branches(builtins.max, np.maximum),
    "min": _without_branches(builtins.min, np.minimum),
}


@functools.lru_cache(maxsize=256)
def _habits_of(code: CodeType) -> frozenset[str]:
    """Whether it "slices", and whether it "tells" one object or type from another."""
    habits, before = set(), ""
    for each in dis.get_instructions(code):
        if each.opname.endswith("_SLICE") or isinstance(each.argval, slice):
            habits.add("slices")
        if each.opname == "IS_OP" and before != "LOAD_CONST":
            habits.add("tells")
        before = each.opname
    return frozenset(
        habits | ({"tells"} if {"type", "id", "isinstance"} & set(code.co_names) else set())
    )


def _eased(given: Any, looks_up: bool, slices: bool) -> Any:
    if looks_up and type(given) is np.ndarray and has_wide_entries(given):
        return table(given)
    if slices and type(given) in (list, tuple) and len(given) > 1:
        is_numeric = set(map(type, given)) <= {int, float}
        return (_List if type(given) is list else _Tuple)(given) if is_numeric else given
    return given


@contextlib.contextmanager
def easing(recorder: Recorder, *functions: Any) -> Iterator[None]:
    """It puts everything back at the end."""
    around = Surroundings(() if recorder.is_literal else functions)
    codes = [code for function in around.functions for code in codes_in(function.__code__)]
    habits = set().union(*map(_habits_of, codes))
    modules = {id(function.__globals__): function.__globals__ for function in around.functions}
    swaps = [
        (Slot(names, name), own)
        for names in modules.values()
        for name, own in _BUILTINS.items()
        if name not in names
    ]
    twins: dict[int, tuple[Any, Any]] = {}
    for slot in around.slots if "tells" not in habits else ():
        if id(given := slot.get()) not in twins:
            twins[id(given)] = given, _eased(given, recorder.looks_up, "slices" in habits)
        if (twin := twins[id(given)][1]) is not given:
            swaps.append((slot, twin))
    with swapped(swaps):
        yield
