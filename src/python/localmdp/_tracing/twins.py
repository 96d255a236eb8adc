"""Copies of a user's functions that do the same, and take fewer paths when they are traced.

A plain array cannot be indexed by a stand-in, Python's `max` branches, and a `range` or a slice takes
a path for each value of its end, even where many have one effect. So a twin has its own versions of
those, and sees each array that the function names as a `table`. The user's objects stay as they are.
"""

import builtins
import contextlib
import functools
from collections.abc import Callable, Iterator
from types import CellType, CodeType, FunctionType, MethodType
from typing import Any

import numpy as np

from .paths import is_of_user
from .standins import StandIn
from .tables import table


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
        return functools.reduce(lambda a, b: a.combined(ufunc, b), numbers, first)

    return extreme


def _within(number: Any, least: int, most: int | None = None) -> Any:
    if type(number) is not StandIn or _kind_of(number) != "i":
        return number
    number = number.combined(np.maximum, least)
    return number if most is None else number.combined(np.minimum, most)


def _range(*ends: Any) -> range:
    """All that are empty take one path."""
    start, stop = (0, *ends)[-2:]
    return (
        range(start, _within(stop, start)) if len(ends) < 3 and type(start) is int else range(*ends)
    )


def _item_of(whole: Any, index: Any, base: Any) -> Any:
    if type(index) is slice and index.step is None:
        index = slice(*(_within(end, -len(whole), len(whole)) for end in (index.start, index.stop)))
    return base.__getitem__(whole, index)


class _List(list[Any]):
    __getitem__ = functools.partialmethod(_item_of, base=list)


class _Tuple(tuple[Any, ...]):
    __getitem__ = functools.partialmethod(_item_of, base=tuple)


_BUILTINS = {
    "range": _range,
    "max": _without_branches(builtins.max, np.maximum),
    "min": _without_branches(builtins.min, np.minimum),
}
_COPIED = np.ndarray, list, tuple, FunctionType, MethodType, functools.partial


def _names_in(code: CodeType) -> Iterator[str]:
    yield from code.co_names
    for inner in code.co_consts:
        yield from _names_in(inner) if isinstance(inner, CodeType) else ()


def _content_of(cell: CellType) -> Any:
    with contextlib.suppress(ValueError):
        return cell.cell_contents
    return None


class _Twins:
    def __init__(self, with_tables: bool) -> None:
        self._with_tables = with_tables
        self._known: dict[int, Any] = {}

    def of(self, given: Any) -> Any:
        if id(given) in self._known:
            return self._known[id(given)]
        if type(given) is np.ndarray and self._with_tables and given.dtype.kind in "biuf":
            return table(given)
        if type(given) in (list, tuple) and set(map(type, given)) in ({float}, {int}, {int, float}):
            return (_List if type(given) is list else _Tuple)(given)
        if type(given) is functools.partial:
            keywords = {name: self.of(value) for name, value in given.keywords.items()}
            return functools.partial(self.of(given.func), *map(self.of, given.args), **keywords)
        if type(given) is MethodType:
            return MethodType(self.of(given.__func__), self._of_object(given.__self__))
        return self._of_function(given) if type(given) is FunctionType else given

    def _of_object(self, given: Any) -> Any:
        """Only one that is no more than its attributes."""
        bases = type(given).__mro__[:-1]
        if id(given) in self._known or any(
            {"__new__", "__del__", "__slots__"} & vars(base).keys() for base in bases
        ):
            return self._known.get(id(given), given)
        twin = self._known[id(given)] = object.__new__(type(given))
        vars(twin).update({name: self.of(value) for name, value in vars(given).items()})
        return twin

    def _of_function(self, given: FunctionType) -> FunctionType:
        """Of a library's function, such as a decorator, only the closure is followed."""
        is_own = is_of_user(given.__code__.co_filename)
        names = _BUILTINS | given.__globals__ if is_own else given.__globals__
        cells = given.__closure__ or ()
        own = tuple(CellType() if type(_content_of(cell)) in _COPIED else cell for cell in cells)
        twin = self._known[id(given)] = FunctionType(given.__code__, names, closure=own)
        twin.__defaults__ = given.__defaults__ and tuple(map(self.of, given.__defaults__))
        twin.__kwdefaults__ = given.__kwdefaults__
        vars(twin).update(vars(given))
        for cell, copy in zip(cells, own, strict=True):
            if copy is not cell:
                copy.cell_contents = self.of(cell.cell_contents)
        for name in given.__globals__.keys() & _names_in(given.__code__) if is_own else ():
            names[name] = self.of(names[name])
        return twin


def twin_of(function: Any, with_tables: bool) -> Any:
    return _Twins(with_tables).of(function)
