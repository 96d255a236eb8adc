"""The states of a simulator as the solver has them, and what a policy sees of them."""

import copy
import dataclasses
import enum
from collections import deque
from collections.abc import Container, Mapping
from types import FunctionType
from typing import Any, NamedTuple

import numpy as np

from .continuous import Continuous

_SHOWN_LETTERS = 80
_CONSTANT_CONTAINERS = tuple, frozenset
ATOMS = frozenset((int, float, bool, str, bytes, type(None), np.int64, np.float64, np.bool_))


@dataclasses.dataclass(frozen=True, repr=False)
class Hidden:
    """A state of an environment that holds more than its `observation`. `rest` spells that out."""

    observation: Any
    rest: str

    def unlike(self, taken: Container[Any]) -> "Hidden":
        """Two objects may print alike."""
        return Hidden(self.observation, self.rest + "'").unlike(taken) if self in taken else self

    def __repr__(self) -> str:
        rest = self.rest if len(self.rest) <= _SHOWN_LETTERS else self.rest[:_SHOWN_LETTERS] + "…"
        return f"{self.observation!r} with {rest}"


class Timed(NamedTuple):
    """A state of an environment, after so many steps towards its time limit."""

    step: int
    state: Any


def observation_in(state: Any) -> Any:
    state = state.state if type(state) is Timed else state
    return state.observation if type(state) is Hidden else state


def hashes_by_value(kind: Any) -> bool:
    return kind.__hash__ not in (None, object.__hash__)


def is_constant(value: Any) -> bool:
    """Whether no step can change it in place."""
    if isinstance(value, _CONSTANT_CONTAINERS):
        return ATOMS.issuperset(map(type, value)) or all(map(is_constant, value))
    if type(value) in ATOMS or isinstance(value, np.generic | enum.Enum | type | FunctionType):
        return True
    if dataclasses.is_dataclass(value) and type(value).__hash__ is not None:
        is_frozen = value.__dataclass_params__.frozen  # type: ignore[union-attr]
        return is_frozen and all(
            is_constant(getattr(value, x.name)) for x in dataclasses.fields(value)
        )
    return hashes_by_value(type(value)) and not hasattr(value, "__dict__")


def copied(value: Any) -> Any:
    if type(value) is np.ndarray and not value.dtype.hasobject:
        return value.copy()
    if type(value) is list and all(map(is_constant, value)):
        return value.copy()
    return value if is_constant(value) else copy.deepcopy(value)


def plain(value: Any) -> Any:
    """Lists and arrays become tuples, and the entries of dicts and other objects become pairs."""
    if type(value) in ATOMS:
        return value
    if isinstance(value, np.ndarray):
        items = value.tolist()
        return tuple(items) if value.ndim == 1 and not value.dtype.hasobject else plain(items)
    if isinstance(value, Continuous):
        value.refuse()
    if is_constant(value):
        return value
    if isinstance(value, set | frozenset):
        return frozenset(map(plain, value))
    if isinstance(value, Mapping):
        return tuple(sorted(((k, plain(x)) for k, x in value.items()), key=lambda x: repr(x[0])))
    if isinstance(value, list | tuple | deque | bytearray):
        return tuple(map(plain, value))
    if hasattr(value, "__array__"):
        return plain(np.asarray(value))
    state = value.__getstate__()
    return (type(value).__name__,) if state is None else (type(value).__name__, plain(state))
