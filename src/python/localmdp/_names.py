"""Between the user's states and controls, and the keys and names that the solver knows them by."""

import dataclasses
import enum
import functools
import json
import pickle
import re
import sys
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any, Protocol

import numpy as np

from . import _core
from ._containers import as_batch, is_hashable, known, single, with_tuples
from ._core import Error

_as_json = json.JSONEncoder(ensure_ascii=False).encode


class _End(enum.Enum):
    END = "(end)"

    def __repr__(self) -> str:
        return self.value

    __str__ = __repr__


END = _End.END
"""The state after a simulator's last step. No function of the user's is asked about it."""


class Names(Protocol):
    offering_none: set[bytes]
    """The states that have None as a control."""
    positions: int | None = None
    """How many states there are, if an array can have an entry for each."""
    width: int | None = None
    """How many controls there are, if the model has one list of them."""

    def key(self, state: Any) -> bytes: ...
    def state(self, key: bytes) -> Any: ...
    def states_of(self, keys: Any) -> list[Any]:
        """For many at once, as the compiled part hands them over."""

    def seen(self, state: Any) -> Any:
        """As the user's functions get it."""
        return state

    def seen_of(self, keys: Any) -> list[Any]:
        return self.states_of(keys)

    def label(self, state: Any) -> Any:
        """What a table or an array of the user's has it under."""
        return state

    def batch_of(self, keys: Any) -> Any:
        """The states of many keys, as a batched policy gets them."""
        return as_batch(self.states_of(keys))

    def is_state(self, state: Any) -> bool:
        """Whether it is known to be one. It may not be known yet."""

    def extent(self) -> tuple[int, ...] | None:
        """The shape of an array that is indexed by the state, if all states are known."""
        return None

    def aliases(self, state: Any) -> Sequence[Any]:
        """The other ways in which a user's table may spell it."""

    def offers(self, control: Any) -> bool:
        """Whether some state has, or for a file may have, this control."""

    def control_name(self, control: Any) -> str: ...
    def control(self, name: str) -> Any: ...


def spelt(value: object, dicts_by_repr: bool = False) -> str:
    """The same text for equal values in any process. It is JSON where the value has such a form."""
    if type(value) is int:
        return str(value)
    if type(value) is tuple and set(map(type, value)) == {int}:  # The usual state, sooner.
        return f"[{','.join(map(str, value))}]"
    spell = functools.partial(spelt, dicts_by_repr=True) if dicts_by_repr else spelt
    if isinstance(value, np.generic):
        value = value.item()
    if isinstance(value, enum.Enum) and not isinstance(value, int | str):
        return str(value)
    if isinstance(value, float) and value.is_integer():
        value = int(value)
    if value is None or isinstance(value, int | float | str):
        return _encodable(_as_json(value))
    if isinstance(value, tuple | list):
        return f"[{','.join(map(spell, value))}]"
    if isinstance(value, frozenset):
        return f"{{{','.join(sorted(map(spell, value)))}}}"
    if isinstance(value, Mapping) and not dicts_by_repr:
        return f"{{{','.join(sorted(f'{spell(key)}:{spell(value[key])}' for key in value))}}}"
    if dataclasses.is_dataclass(value) and not isinstance(value, type):
        fields = (field.name for field in dataclasses.fields(value) if field.compare)
        parts = ", ".join(f"{name}={spell(getattr(value, name))}" for name in fields)
        return f"{type(value).__name__}({parts})"
    return repr(value)


def plain_text(value: object) -> str:
    return _encodable(value) if isinstance(value, str) else spelt(value)


def _encodable(text: str) -> str:
    return text.encode(errors="backslashreplace").decode()


def number_or_text(name: str) -> int | str:
    return int(name) if re.fullmatch(r"0|-?[1-9][0-9]{0,17}", name) else name


def distinct_names(labels: Iterable[Any], spell: Callable[[Any], str]) -> dict[str, Any]:
    named: dict[str, Any] = {}
    for label in labels:
        named[_unused(spell(label), named)] = label
    return named


def _unused(name: str, taken: Mapping[str, Any]) -> str:
    name = name or '""'
    while name in taken:  # As for 1 and "1".
        name += "'"
    return name


def key_of_number(number: int) -> bytes:
    return number.to_bytes(4, sys.byteorder)


def _numbers_of(keys: list[bytes]) -> list[int]:
    numbers: list[int] = np.frombuffer(b"".join(keys), np.uint32).tolist()
    return numbers


class Numbering:
    """What the compiled part numbers objects in."""

    def __init__(self, noun: str) -> None:
        self.noun = noun
        self.objects: list[Any] = []
        self.numbers: dict[Any, int] = {}

    def number(self, value: Any, is_own: bool = False) -> int:
        """A value is the model's own once the model has given it in that form."""
        return _core.number(self, value, is_own)

    def has(self, value: Any) -> bool:
        return is_hashable(value) and _core.is_own(self, value)


class OwnObjects(Names):
    """For a model that is a function."""

    def __init__(self) -> None:
        self.states = Numbering("state")
        self.controls = Numbering("control")
        self.offering_none: set[bytes] = set()
        self.dicts_by_repr = False  # As in the certificates of release 94e9869.
        self._names: dict[int, str] = {}
        self._named: dict[str, int] = {}

    def key(self, state: Any) -> bytes:
        return key_of_number(self.states.number(state))

    def state(self, key: bytes) -> Any:
        return self.states.objects[int.from_bytes(key, sys.byteorder)]

    def states_of(self, keys: list[bytes]) -> list[Any]:
        return list(map(self.states.objects.__getitem__, _numbers_of(keys)))

    def state_name(self, key: bytes) -> str:
        return spelt(self.state(key), self.dicts_by_repr)

    def is_state(self, state: Any) -> bool:
        return self.states.has(state)

    def aliases(self, state: Any) -> Sequence[Any]:
        """What it comes back as from a CSV file: its text, or the number that this spells."""
        text = str(state)
        is_number = re.fullmatch(r"-?[0-9]{1,18}(\.[0-9]+)?", text)
        read = [text, float(text) if is_number[1] else int(text)] if is_number else [text]
        if type(state) is tuple:  # NumPy's numbers print otherwise than those that they equal.
            read.append(_core.without_numpy(_encodable(text)))
        return [alias for alias in read if not self.states.has(alias)]

    def alias_keys(self, key: bytes) -> list[bytes]:
        known_ones = filter(self.states.numbers.__contains__, self.aliases(self.state(key)))
        return list(map(self._key_of_label, known_ones))

    def offers(self, control: Any) -> bool:
        return self.controls.has(control)

    def spells_dicts(self) -> bool:
        return any(spelt(state) != spelt(state, True) for state in self.states.objects[:100])

    def may_be_copies(self, one: bytes, other: bytes) -> bool:
        """An object that is equal only to itself is a new state each time that it is built."""
        try:
            first, second = (pickle.dumps(known(self.state(key))) for key in (one, other))
        except Exception:  # Pickling raises what it likes.
            return not any("__eq__" in vars(kind) for kind in type(self.state(one)).__mro__[:-1])
        return first == second

    def parse_state(self, name: str) -> bytes:
        try:
            return self._key_of_label(with_tuples(json.loads(name)))
        except ValueError:
            return self._key_of_label(name)

    def _key_of_label(self, label: Any) -> bytes:
        """In a policy's file, it need not be a state."""
        return key_of_number(self.states.number(label))

    def control_name(self, control: Any) -> str:
        number = self.controls.number(control)
        if number not in self._names:
            name = _unused(plain_text(control), self._named)
            self._names[number] = name
            self._named[name] = number
        return self._names[number]

    def control(self, name: str) -> Any:
        return self.controls.objects[self._named[name]]


class ByName(Names):
    """For a model from a file. Lists come back as tuples, and whole numbers as such.

    `objects` are what the names stand for, if the file was made from a DataFrame.
    """

    def __init__(self, model: _core.Model, objects: Mapping[str, Any] | None) -> None:
        self.model = model
        self.is_frame = objects is not None
        self.objects = objects or {}
        self._extent: tuple[int, ...] | None = None
        self.offering_none: set[bytes] = set()

    def key(self, state: Any) -> bytes:
        return self.model.parse_state(name_in_file(state))

    def state(self, key: bytes) -> Any:
        name = self.model.state_name(key)
        return with_tuples(json.loads(name)) if self.model.names_are_json else self.control(name)

    def states_of(self, keys: list[bytes]) -> list[Any]:
        return list(map(self.state, keys))

    def extent(self) -> tuple[int, ...] | None:
        if self._extent is None:
            names = (name for name in self.model.listed_names() if not name.startswith("(end"))
            spellings = ((x, *self.aliases(x)) for x in map(self.control, names))
            self._extent = _extent_of(x[-1] if isinstance(x[0], str) else x[0] for x in spellings)
        return self._extent or None

    def is_state(self, state: Any) -> bool:
        try:
            self.key(state)
        except Error:
            return False
        return True

    def aliases(self, state: Any) -> Sequence[Any]:
        if not isinstance(state, str):
            return str(state), spelt(state)
        try:
            value = with_tuples(json.loads(_core.as_json(state)))
        except ValueError:
            return ()
        return (value,) if is_hashable(value) else ()

    def offers(self, control: Any) -> bool:
        return not isinstance(control, tuple | Mapping) or spelt(control) in self.objects

    def control_name(self, control: Any) -> str:
        name = plain_text(control)
        return name_of_label(control) if self.is_frame and name not in self.objects else name

    def control(self, name: str) -> Any:
        return self.objects[name] if name in self.objects else number_or_text(name)


def name_in_file(state: Any) -> str:
    array = known(state)
    return plain_text(array.tolist() if isinstance(array, np.ndarray) else state)


class Indices(Names):
    """For a model from arrays. Its states are numbered from 0, and may have labels as well."""

    def __init__(self, count: int, states: Sequence[Any] | None, controls: Sequence[Any]) -> None:
        self.count = count
        self.labels = states
        self.width = len(controls)
        self.controls = distinct_names(controls, name_of_label)
        self.offering_none = (
            {key_of_number(state) for state in range(count)} if None in controls else set()
        )
        # Beside other labels, a number could be a label or a position.
        self.positions = count if _are_words(states or ()) else None
        self._numbers = {label: number for number, label in enumerate(states or ())}
        self._names = {control: name for name, control in self.controls.items()}

    def _number(self, state: Any) -> int | None:
        if is_hashable(state) and state in self._numbers:
            return self._numbers[state]
        name = name_of_label(single(state))
        if name in self._numbers:
            return self._numbers[name]
        number = number_or_text(name)
        return number if isinstance(number, int) and 0 <= number < (self.positions or 0) else None

    def key(self, state: Any) -> bytes:
        if (number := self._number(state)) is None:
            raise Error(f"the model has no state {plain_text(state)!r:.100}")
        return key_of_number(number)

    def state(self, key: bytes) -> Any:
        number = int.from_bytes(key, sys.byteorder)
        return number if self.labels is None else self.labels[number]

    def states_of(self, keys: list[bytes]) -> list[Any]:
        numbers = _numbers_of(keys)
        return numbers if self.labels is None else [self.labels[number] for number in numbers]

    def extent(self) -> tuple[int, ...] | None:
        return (self.count,) if self.positions else _extent_of(self.labels or ()) or None

    def is_state(self, state: Any) -> bool:
        return (
            is_hashable(state) and not hasattr(state, "shape") and self._number(state) is not None
        )

    def aliases(self, state: Any) -> Sequence[Any]:
        if self.labels is None:
            return (str(state),)
        if self.positions:
            return (self._numbers[state],)
        other = number_or_text(state) if isinstance(state, str) else str(state)
        return () if other in self._numbers else (other,)

    def offers(self, control: Any) -> bool:
        return control in self._names

    def control_name(self, control: Any) -> str:
        if is_hashable(control) and control in self._names:
            return self._names[control]
        if _are_words(self._names) and control in range(len(self._names)):
            return list(self.controls)[int(control)]
        return name_of_label(control)

    def control(self, name: str) -> Any:
        return self.controls.get(name, name)


def _extent_of(states: Iterable[Any]) -> tuple[int, ...]:
    """It is empty unless all are whole numbers from 0 on, or tuples of as many."""
    largest: tuple[int, ...] = ()
    for state in states:
        point = state if isinstance(state, tuple) else (state,)
        if len(point) != len(largest or point) or not all(
            isinstance(x, int | np.integer) and x >= 0 for x in point
        ):
            return ()
        largest = tuple(map(max, largest or point, point))
    return tuple(int(x) + 1 for x in largest)


def _are_words(labels: Iterable[Any]) -> bool:
    return all(isinstance(x, str) and isinstance(number_or_text(x), str) for x in labels)


def name_of_label(label: Any) -> str:
    return plain_text(int(label) if isinstance(label, bool | np.bool_) else label)
