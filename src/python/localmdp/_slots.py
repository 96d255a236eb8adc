"""The places from which a user's code gets its objects, and a way to swap those for a while."""

import contextlib
import functools
import sys
from collections.abc import Callable, Iterable, Iterator
from types import CodeType, FunctionType, MethodType, ModuleType, SimpleNamespace
from typing import Any, NamedTuple

from ._lines import is_of_user

_MOST_ITEMS = 64
"""A longer list or dict is data, and is not looked into."""
_MOST_OBJECTS = 10_000

MISSING: Any = object()


class Slot(NamedTuple):
    """A key of a dict or a list, or else an attribute."""

    holder: Any
    key: Any

    def get(self) -> Any:
        if type(self.holder) is list:
            return self.holder[self.key] if self.key < len(self.holder) else MISSING
        if type(self.holder) is dict:
            return self.holder.get(self.key, MISSING)
        if isinstance(self.holder, type):
            return vars(self.holder).get(self.key, MISSING)
        try:
            return getattr(self.holder, self.key, MISSING)
        except ValueError:  # An empty cell.
            return MISSING

    def set(self, value: Any) -> None:
        if type(self.holder) not in (dict, list):
            delattr(self.holder, self.key) if value is MISSING else setattr(*self, value)
        elif value is MISSING:
            del self.holder[self.key]
        else:
            self.holder[self.key] = value


@contextlib.contextmanager
def swapped(swaps: Iterable[tuple[Slot, Any]]) -> Iterator[None]:
    """What the code itself writes to a slot meanwhile stays there."""
    done = []
    try:
        for slot, value in swaps:
            done.append((slot, slot.get(), value))
            slot.set(value)
        yield
    finally:
        for slot, before, value in reversed(done):
            if slot.get() is value:
                slot.set(before)


def codes_in(code: CodeType) -> Iterator[CodeType]:
    yield code
    for inner in code.co_consts:
        yield from codes_in(inner) if isinstance(inner, CodeType) else ()


class Surroundings:
    """All that some functions or objects can name: globals, closures, defaults and attributes.

    It looks into the user's own functions, classes and modules, and into those for which `is_own`
    holds. Of any other function, such as a decorator's, it sees only the closure.
    """

    def __init__(self, roots: Iterable[Any], is_own: Callable[[str], bool] = is_of_user) -> None:
        self.slots: list[Slot] = []
        self.functions: list[FunctionType] = []
        self._is_own = is_own
        waiting, seen = list(roots), dict[int, Any]()
        while waiting and len(seen) < _MOST_OBJECTS:
            if id(given := waiting.pop()) not in seen:
                seen[id(given)] = given
                slots, others = self._parts_of(given)
                self.slots += slots
                waiting += [*others, *(slot.get() for slot in slots)]

    def _has_own_module(self, name: Any) -> bool:
        """A notebook's module has no file."""
        file = getattr(sys.modules.get(name), "__file__", None)
        return self._is_own(file) if file else name not in sys.builtin_module_names

    def _parts_of(self, given: Any) -> tuple[list[Slot], list[Any]]:
        kind = type(given)
        if kind is FunctionType:
            return self._parts_of_function(given)
        if kind in (MethodType, staticmethod, classmethod):
            return [], [given.__func__, getattr(given, "__self__", None)]
        if kind is property:
            return [], [given.fget]
        if kind is functools.partial:
            return [], [given.func, given.args, given.keywords]
        if kind in (list, tuple, dict):
            keys = given if kind is dict else range(len(given))
            if len(given) > _MOST_ITEMS or kind is tuple:
                return [], list(given) if len(given) <= _MOST_ITEMS else []
            return [Slot(given, key) for key in keys], []
        if isinstance(given, type):
            names = vars(given) if self._has_own_module(given.__module__) else ()
            return [Slot(given, name) for name in names], list(given.__bases__)
        is_own = (
            self._has_own_module(given.__name__ if kind is ModuleType else kind.__module__)
            or kind is SimpleNamespace
        )
        attributes = getattr(given, "__dict__", None) if is_own else None
        if type(attributes) is not dict:
            return [], []
        return [Slot(attributes, name) for name in attributes if not name.startswith("__")], [kind]

    def _parts_of_function(self, given: FunctionType) -> tuple[list[Slot], list[Any]]:
        slots = [Slot(cell, "cell_contents") for cell in given.__closure__ or ()]
        if not self._is_own(given.__code__.co_filename):
            return slots, []
        self.functions.append(given)
        names = dict.fromkeys(name for code in codes_in(given.__code__) for name in code.co_names)
        slots += [Slot(given.__globals__, name) for name in names if name in given.__globals__]
        return [*slots, Slot(given, "__defaults__")], [given.__kwdefaults__]
