"""The states of an environment that have been met, and what tells them apart."""

import dataclasses
import functools
from collections.abc import Callable, Iterable
from typing import Any

from .._containers import FormError
from .._core import Error
from .._notation import written
from .heap import Heap, Snapshot, described
from .layers import Stack, is_recorder
from .states import Hidden, copied, plain

Key = str | Iterable[str] | Callable[[Any], Any] | None
Attributes = tuple[tuple[str, Any], ...]

_NO_STATE = frozenset(("_cached_spec", "_np_random", "_np_random_seed", "_saved_kwargs"))
"""Gymnasium's own notes."""


@dataclasses.dataclass(eq=False, slots=True)
class Situation:
    observation: Any
    """In its plain form."""
    seen: Any
    attributes: Attributes
    snapshot: Snapshot
    twin: Snapshot | None = None
    """From another way to the same key."""
    state: Any = None
    has_state: bool = False


class Situations:
    def __init__(self, stack: Stack, key: Key) -> None:
        self.heap = Heap(stack.all, stack.shared)
        self.hides = False
        """Whether two have one observation."""
        self.spells_all = False
        """Whether even the first with its observation is a `Hidden`."""
        self.by_observation: dict[Any, list[Situation]] = {}
        self.by_state: dict[Any, Situation] = {}
        self.varying: set[str] = set()
        self._known: dict[tuple[Any, Attributes], Situation] = {}
        self._first: dict[str, Any] = {}
        self._shown_always: frozenset[str] = frozenset()
        self._env, self._shared = stack.layers[-1], stack.shared
        self._holders = [
            (f"{type(layer).__name__}." if layer is not self._env else "", vars(layer))
            for layer in reversed(stack.layers)
            if layer is not stack.timer and not is_recorder(layer)
        ]
        self._function = key if callable(key) else None
        self._names = None if key is None or callable(key) else _names_in(key)
        self._is_keyed = key is not None

    def __len__(self) -> int:
        return len(self._known)

    def meet(self, seen: Any) -> Situation:
        """The one that the environment is in now."""
        key = plain(seen), self.heap.key(self._named() if self._is_keyed else self.all_attributes())
        if (found := self._known.get(key)) is None:
            found = self._known[key] = Situation(key[0], copied(seen), key[1], self.heap.take())
            self._note(found)
        elif self._is_keyed and found.twin is None:
            found.twin = self.heap.take()
        return found

    def _note(self, new: Situation) -> None:
        alike = self.by_observation.setdefault(new.observation, [])
        alike.append(new)
        self.hides |= len(alike) > 1
        self._first = self._first or dict(new.attributes)
        self.varying.update(name for name, _ in self._unlike_first(new))

    def all_attributes(self) -> list[tuple[str, Any]]:
        found = []
        for prefix, own in self._holders:
            found += [(title, own[name]) for title, name in _titles(prefix, tuple(own))]
        return found + self._shared

    def place_of(self, name: str) -> tuple[dict[str, Any], str]:
        prefix, _, bare = name.rpartition(".")
        return next(own for each, own in self._holders if each.rstrip(".") == prefix), bare

    def _named(self) -> list[tuple[str, Any]]:
        """A wrapper counts in full, unless one of its attributes is named."""
        names = self._names or ()
        found = [] if self._function is None else [("key", self._function(self._env))]
        missing = set(names)
        for prefix, own in self._holders[1:]:
            given = missing.intersection(own)
            found += [(prefix + x, own[x]) for x in sorted(given or own.keys() - _NO_STATE)]
            missing -= given - vars(self._env).keys()
        return [(name, self._attribute(name)) for name in names if name in missing] + found

    def _attribute(self, name: str) -> Any:
        own = self._env
        for part in name.split("."):
            if not hasattr(own, part):
                known = ", ".join(each for each in sorted(vars(self._env)) if each[0] != "_")
                raise Error(f"state: the environment has no attribute {name!r}, but has {known}")
            own = getattr(own, part)
        return own

    def _unlike_first(self, situation: Situation) -> list[tuple[str, Any]]:
        first = self._first
        return [
            (name, x) for name, x in situation.attributes if name not in first or first[name] != x
        ]

    def state_of(self, situation: Situation) -> Any:
        """As the solver has it. That is the observation itself, where it tells the state."""
        if not situation.has_state:
            state = situation.observation
            if self.spells_all or self.by_observation[state][0] is not situation:
                state = Hidden(state, self._rest(situation)).unlike(self.by_state)
            situation.state, situation.has_state = state, True
            self.by_state[state] = situation
        return situation.state

    def _rest(self, situation: Situation) -> str:
        shown = [(name, x) for name, x in situation.attributes if name in self._shown_always]
        shown += [x for x in self._unlike_first(situation) if x[0] not in self._shown_always]
        return ", ".join(f"{name}={described(value)}" for name, value in shown)

    def settle_names(self) -> None:
        """From now on, a state's name does not depend on the order in which states are met."""
        self.spells_all, self._shown_always = self.hides, frozenset(self.varying)

    def hidden_names(self, observation: Any = ...) -> list[str]:
        """The attributes in which situations with one observation differ, the most varied first."""
        is_any = observation is ...
        groups = self.by_observation.values() if is_any else [self.by_observation[observation]]
        values: dict[str, set[Any]] = {}
        for situation in max(groups, key=len, default=[]):
            for name, value in situation.attributes:
                values.setdefault(name, set()).add(value)
        varied = (name for name in values if len(values[name]) > 1)
        return sorted(varied, key=lambda name: -len(values[name]))

    def only_one_with(self, observation: Any) -> Situation:
        first, *others = self.by_observation[observation]
        if others:
            raise Error(
                f"the observation {written(observation)} belongs to several states, which differ "
                f"in {listed(self.hidden_names(observation))}"
            )
        return first


@functools.lru_cache(maxsize=1024)
def _titles(prefix: str, names: tuple[str, ...]) -> list[tuple[str, str]]:
    return [(prefix + name, name) for name in sorted(set(names) - _NO_STATE)]


def listed(names: list[str]) -> str:
    quoted = ["its key" if name == "key" else repr(name) for name in names]
    return " and ".join(filter(None, [", ".join(quoted[:-1]), *quoted[-1:]]))


def _names_in(key: Any) -> tuple[str, ...]:
    names = (key,) if isinstance(key, str) else tuple(key) if isinstance(key, Iterable) else (key,)
    if not all(isinstance(name, str) for name in names):
        raise FormError(
            f"state must be names of attributes, or a function of the environment, not {key!r:.100}"
        )
    return names
