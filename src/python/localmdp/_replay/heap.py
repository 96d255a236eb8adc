"""Snapshots of the objects that an environment holds. They are put back in place, so that bound
methods, closures and views go on pointing at the right ones."""

import collections
import contextlib
import copy
import enum
import functools
import hashlib
import io
import logging
import types
from collections.abc import Callable
from typing import Any

import numpy as np

from .._names import spelt
from .._slots import MISSING, Slot
from .continuous import Continuous
from .generators import StandIn
from .sealed import Sealed
from .states import ATOMS, hashes_by_value

Snapshot = list[tuple[Callable[[Any, Any], None], Any, Any]]
"""For each object: what puts its content back, the object, and that content."""

_LARGE = 32  # Items of a container, or containers within it.
_CODE = (
    type,
    types.BuiltinFunctionType,
    types.ModuleType,
    io.IOBase,
    logging.Logger,
)
_DESCRIPTIONS = ("gymnasium.spaces", "gym.spaces", "gymnasium.envs.registration", "gym.envs.reg")
_WITH_CACHES = ("pandas", "polars", "scipy", "torch", "matplotlib", "pathlib")
_HEAP_TYPE, _IMMUTABLE_TYPE = 1 << 9, 1 << 8


def _put_items(own: Any, content: Any) -> None:
    own.clear()
    own.extend(content)


def _put_members(own: Any, content: Any) -> None:
    own.clear()
    own.update(content)


def _put_entries(own: Any, content: Any) -> None:
    if own.flags.writeable:
        own[...] = content


def _put_content(cell: Any, content: Any) -> None:
    cell.cell_contents = content


def _put_slots(own: Any, content: Any) -> None:
    for slot in _slots_of(type(own)):
        if slot.__name__ in content:
            slot.__set__(own, content[slot.__name__])
        elif hasattr(own, slot.__name__):
            slot.__delete__(own)


def _slots_of(kind: type) -> list[Any]:
    owners = (each for each in kind.__mro__ if "__slots__" in vars(each))
    return [
        x for own in owners for x in vars(own).values() if type(x) is types.MemberDescriptorType
    ]


def _is_python_class(kind: type) -> bool:
    flags = (each.__flags__ & (_HEAP_TYPE | _IMMUTABLE_TYPE) for each in kind.__mro__[:-1])
    return kind is types.SimpleNamespace or all(each == _HEAP_TYPE for each in flags)


def _plain_copy(value: Any, seen: set[int]) -> Any:
    """Of lists, dicts and tuples of numbers and text. It raises TypeError for anything else."""
    kind = type(value)
    if kind in ATOMS:
        return value
    if kind is tuple:
        items = tuple(_plain_copy(item, seen) for item in value)
        return value if all(a is b for a, b in zip(items, value, strict=True)) else items
    if kind not in (list, dict) or id(value) in seen:
        raise TypeError
    seen.add(id(value))
    if kind is list:
        return [_plain_copy(item, seen) for item in value]
    return {key: _plain_copy(item, seen) for key, item in value.items()}


class _Table:
    """Large plain data, such as a table of transitions. One comparison shows it to be unchanged."""

    def __init__(self, own: Any, pristine: Any, snapshot: Snapshot, name: str) -> None:
        self.own, self.pristine, self.snapshot, self.name = own, pristine, snapshot, name
        self.is_known_unchanged = False

    def is_unchanged(self) -> bool:
        if not self.is_known_unchanged:
            with contextlib.suppress(ValueError):  # It has come to hold an array.
                self.is_known_unchanged = self.own == self.pristine
        return self.is_known_unchanged


def _put_table(table: _Table, _: None) -> None:
    if not table.is_unchanged():
        for put, own, content in table.snapshot:
            put(own, content)


class _ByType(dict[type, Callable[[Any], Any]]):
    def __init__(self, make: Callable[[type], Callable[[Any], Any]]) -> None:
        self._make = make

    def __missing__(self, kind: type) -> Callable[[Any], Any]:
        return self.setdefault(kind, self._make(kind))


class Heap:
    """Freezing gives a hashable value, which is equal for objects with equal contents."""

    def __init__(self, layers: list[Any], shared: list[tuple[str, Any]]) -> None:
        """`shared` are further attributes, with their names."""
        self._layers, self._shared_attributes = layers, shared
        self._is_new = False
        """Whether a function that is met now was made by a run."""
        self._tables: dict[int, _Table] = {}
        self._tokens: dict[int, tuple[str, Any]] = {}
        self._sealed: dict[int, Sealed] = {}
        self._last_contents: dict[int, bytes] = {}
        self._freezers = _ByType(self._freezer)
        self._layer_numbers = {id(layer): -1 - k for k, layer in enumerate(layers)}
        self._seen: dict[int, int] = {}
        self._snapshot: Snapshot | None = None
        self._name = ""
        for name, value in [*(x for layer in layers for x in vars(layer).items()), *shared]:
            self._note_table(name, value)
        self.take()
        self._is_new = True

    def _note_table(self, name: str, value: Any) -> None:
        containers: set[int] = set()
        with contextlib.suppress(TypeError):
            pristine = _plain_copy(value, containers)
            if containers and max(len(containers), len(value)) > _LARGE:
                self._seen, self._snapshot = {}, []
                self._frozen(value)
                self._tables[id(value)] = _Table(value, pristine, self._snapshot, f"<{name}>")

    def key(self, attributes: list[tuple[str, Any]]) -> tuple[Any, ...]:
        self._seen, self._snapshot = self._layer_numbers.copy(), None
        return self._frozen_attributes(attributes)

    def take(self) -> Snapshot:
        snapshot: Snapshot = []
        self._seen, self._snapshot = self._layer_numbers.copy(), snapshot
        for layer in self._layers:
            snapshot.append((_put_members, vars(layer), vars(layer).copy()))
            self._frozen_attributes(list(vars(layer).items()))
        self._frozen_attributes(self._shared_attributes)
        return snapshot

    def restore(self, snapshot: Snapshot) -> None:
        for put, own, content in snapshot:
            put(own, content)
        if self._tables:
            self.expect_changes()

    def expect_changes(self) -> None:
        for table in self._tables.values():
            table.is_known_unchanged = False

    def fault(self) -> str | None:
        """On what has changed for good, or cannot be told to have."""
        return next(filter(None, map(Sealed.fault, self._sealed.values())), None)

    def copy_of(self, value: Any) -> Any:
        same = {place: own for place, (_, own) in self._tokens.items()}
        same |= {place: each.own for place, each in self._sealed.items()}
        return copy.deepcopy(value, same | {id(layer): layer for layer in self._layers})

    def _frozen_attributes(self, attributes: list[tuple[str, Any]]) -> tuple[Any, ...]:
        frozen, freezers = [], self._freezers
        for pair in attributes:
            self._name, value = pair
            kind = type(value)
            frozen.append(pair if kind in ATOMS else (self._name, freezers[kind](value)))
        return tuple(frozen)

    def _frozen(self, value: Any) -> Any:
        return self._freezers[type(value)](value)

    def _all(self, values: Any) -> tuple[Any, ...]:
        if ATOMS.issuperset(map(type, own := tuple(values))):
            return own
        freezers = self._freezers
        return tuple([freezers[type(x)](x) for x in own])

    def _freezer(self, kind: type) -> Callable[[Any], Any]:
        if issubclass(kind, np.generic | enum.Enum | Continuous) or kind in ATOMS:
            return lambda value: value
        if issubclass(kind, StandIn):
            return lambda _: "<generator>"
        if issubclass(kind, tuple):
            return lambda value: ("()", self._all(value))
        if kind is types.FunctionType:
            return self._of_function
        if kind is functools.partial:
            return lambda value: self._frozen((value.func, value.args, value.keywords))
        if kind is types.MethodType:
            return lambda value: ("()", (value.__name__, self._frozen(value.__self__)))
        if kind is types.CellType:
            return self._once(self._of_cell, False)
        if issubclass(kind, _CODE) or any(
            each.__module__.startswith(_DESCRIPTIONS) for each in kind.__mro__
        ):
            return self._token
        for kinds, content in (
            (list | collections.deque | bytearray, self._of_list),
            (dict, self._of_dict),
            (set, self._of_set),
            (np.ndarray, self._of_array),
        ):
            if issubclass(kind, kinds):
                return self._once(content, bool(kind.__dictoffset__))
        has_caches = kind.__module__.partition(".")[0] in _WITH_CACHES
        if _is_python_class(kind) and not has_caches:
            return self._once(
                self._of_slots if _slots_of(kind) else None, bool(kind.__dictoffset__)
            )
        if hashes_by_value(kind) and not hasattr(kind, "detach"):
            return lambda value: value
        return self._seal

    def _once(self, content: Callable[[Any], Any] | None, has_dict: bool) -> Callable[[Any], Any]:
        """Two names for one object are not two equal objects."""

        def freeze(value: Any) -> Any:
            place, seen = id(value), self._seen
            if place in seen:
                return "same as", seen[place]
            seen[place] = len(seen)
            if (table := self._tables.get(place)) is not None and table.is_unchanged():
                if self._snapshot is not None:
                    self._snapshot.append((_put_table, table, None))
                return table.name
            inner = content and content(value)
            if not has_dict:
                return inner
            own = vars(value)
            if self._snapshot is not None:
                self._snapshot.append((_put_members, own, own.copy()))
            return type(value).__name__, tuple(own), self._all(own.values()), inner

        return freeze

    def _of_list(self, value: Any) -> Any:
        if self._snapshot is not None:
            self._snapshot.append((_put_items, value, list(value)))
        return "[]", self._all(value)

    def _of_dict(self, value: Any) -> Any:
        if self._snapshot is not None:
            self._snapshot.append((_put_members, value, dict(value)))
        return "{}", self._all(value), self._all(value.values())

    def _of_set(self, value: Any) -> Any:
        if self._snapshot is not None:
            self._snapshot.append((_put_members, value, set(value)))
        return frozenset(self._all(value))

    def _of_slots(self, value: Any) -> Any:
        names = [slot.__name__ for slot in _slots_of(type(value)) if hasattr(value, slot.__name__)]
        content = {name: getattr(value, name) for name in names}
        if self._snapshot is not None:
            self._snapshot.append((_put_slots, value, content))
        return type(value).__name__, tuple(names), self._all(content.values()), None

    def _of_array(self, value: Any) -> Any:
        own = np.asarray(value)
        if own.dtype == object:
            if self._snapshot is not None:
                self._snapshot.append((_put_entries, own, own.copy()))
            return "[]", self._all(own.flat)
        content = own.tobytes()
        if own.size > _LARGE:
            content = self._shared(id(value), content)
        if self._snapshot is not None:
            entries = np.frombuffer(content, own.dtype).reshape(own.shape)
            self._snapshot.append((_put_entries, own, entries))
        return "array", own.dtype, own.shape, content

    def _shared(self, place: int, content: bytes) -> bytes:
        """Most large arrays never change, and are then held and hashed only once."""
        last = self._last_contents.get(place)
        if last == content:
            return last
        self._last_contents[place] = content
        return content

    def _of_function(self, value: Any) -> Any:
        if not self._is_new or id(value) in self._tokens:
            return self._token(value)
        parts = self._all((*(value.__closure__ or ()), value.__defaults__, value.__kwdefaults__))
        return "()", (self._token(value.__code__), *parts)

    def _of_cell(self, value: Any) -> Any:
        content = Slot(value, "cell_contents").get()
        if self._snapshot is not None and content is not MISSING:
            self._snapshot.append((_put_content, value, content))
        return self._frozen(content)

    def _token(self, value: Any) -> Any:
        if (place := id(value)) not in self._tokens:
            is_space = hasattr(type(value), "contains")  # One may be made anew in each reset.
            name = repr(value) if is_space else f"<{type(value).__name__} {len(self._tokens)}>"
            self._tokens[place] = name, value
        return self._tokens[place][0]

    def _seal(self, value: Any) -> Any:
        sealed = self._sealed.get(id(value)) or Sealed(value, self._name)
        if self._snapshot is not None:
            self._sealed[id(value)] = sealed
        return sealed.name or self._token(value)


def described(frozen: Any) -> str:
    """As text, which is the same in any process."""
    if type(frozen) is not tuple:
        return repr(frozen) if frozen is None or isinstance(frozen, Continuous) else spelt(frozen)
    kind, *parts = frozen
    if kind in ("()", "[]"):
        return f"{kind[0]}{', '.join(map(described, parts[0]))}{kind[1]}"
    if kind == "same as":
        return f"<object {parts[0]}>"
    if kind == "array":
        entries = np.frombuffer(parts[2], parts[0]).reshape(parts[1])
        digest = entries.size > _LARGE and hashlib.sha256(parts[2]).hexdigest()[:32]
        return f"<array {digest}>" if digest else str(entries.tolist())
    names = map(described, parts[0]) if kind == "{}" else parts[0]
    pairs = [f"{name}={described(x)}" for name, x in zip(names, parts[1], strict=True)]
    inner = [described(x) for x in parts[2:] if x is not None]
    return f"{'dict' if kind == '{}' else kind}({', '.join([*inner, *pairs])})"
