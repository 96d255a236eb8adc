"""Stand-ins for random generators, and the places in which they are put."""

import contextlib
import os
import random
import sys
import threading
from collections.abc import Callable, Iterable, Iterator, Mapping
from types import BuiltinMethodType, MethodType
from typing import Any

import numpy as np

from .._slots import Slot
from .numpy_draws import OF_GENERATOR, OF_RANDOM_STATE
from .stdlib_draws import OF_RANDOM
from .tape import active, off_tape, refuse

SEEDED = "a generator is seeded with a number, so its draws are not random. Seed it once, outside"
_Swaps = Iterator[tuple[Slot, Any]]


class StandIn:
    """It draws from the tape of its thread. Without one, it hands on to the real generator."""

    real: Any

    def __reduce_ex__(self, protocol: Any) -> Any:
        if active.tape is not None:
            refuse("a generator is copied, and the copy cannot be caught")
        return self.real.__reduce_ex__(protocol)


def _caught(name: str, draw: Callable[..., Any] | None) -> Callable[..., Any]:
    def method(self: StandIn, /, *given: Any, **named: Any) -> Any:
        if (tape := active.tape) is None:
            return getattr(self.real, name)(*given, **named)
        if draw is None:
            refuse(f"the generator's {name} cannot be read; simulate runs it all the same")
        return draw(tape, *given, **named)

    method.__name__ = name
    return method


def _seed(self: StandIn, /, *given: Any, **named: Any) -> None:
    has_number = any(each is not None for each in (*given, *named.values()))
    if active.tape is not None and has_number:
        refuse(SEEDED)
    if has_number or not _is_simulating():
        self.real.seed(*given, **named)


def _is_simulating() -> bool:
    return active.tape is not None or active.is_sampling


def _stand_in_class(kind: type, draws: Mapping[str, Callable[..., Any]]) -> type:
    names = [x for x in dir(kind) if not x.startswith("_") and callable(getattr(kind, x))]
    methods = {x: _seed if x == "seed" else _caught(x, draws.get(x)) for x in names}
    return type(kind.__name__, (StandIn, kind), methods)


_Generator = _stand_in_class(np.random.Generator, OF_GENERATOR)
_RandomState = _stand_in_class(np.random.RandomState, OF_RANDOM_STATE)
_Random = _stand_in_class(random.Random, OF_RANDOM)
_LEGACY, _PLAIN = np.random.RandomState, random.Random  # Their names are swapped at times.
REAL_KINDS = (np.random.Generator, _LEGACY, _PLAIN)


def stand_in(real: Any) -> Any:
    """It shares the real one's bits, so whatever gets past its methods changes that one's state."""
    if isinstance(real, StandIn):
        return real
    if isinstance(real, _PLAIN):
        own: Any = _Random.__new__(_Random)  # type: ignore[call-overload]
    else:
        own = (_RandomState if isinstance(real, _LEGACY) else _Generator)(real._bit_generator)
    own.real = real
    return own


# The modules' functions are methods of these.
GLOBAL_LEGACY = stand_in(np.random.mtrand._rand)
GLOBAL_RANDOM = stand_in(random.seed.__self__)  # type: ignore[attr-defined]


def _unless_seeded(make: Callable[..., Any], caught: Any) -> Callable[..., Any]:
    """With a seed, what a new generator draws is a constant of the code."""

    def made(seed: Any = None) -> Any:
        if seed is None and _is_simulating():
            return caught
        with off_tape():  # RandomState takes entropy before it takes its seed.
            return make(seed)

    return made


def _class_unless_seeded(kind: type, caught: Any) -> type:
    class Maker(type):
        def __call__(cls, *given: Any, **named: Any) -> Any:
            if cls is not own:
                return super().__call__(*given, **named)
            return _unless_seeded(kind, caught)(*given, *named.values())

        def __instancecheck__(cls, instance: Any) -> bool:
            return isinstance(instance, kind) if cls is own else super().__instancecheck__(instance)

    own = Maker(kind.__name__, (kind,), {})
    return own


def _without_entropy(urandom: Callable[[int], bytes]) -> Callable[[int], bytes]:
    def guarded(count: int) -> bytes:
        if active.tape is not None:
            refuse(
                "this draws on the system's entropy, through a generator that was not caught. For "
                "a new generator, call np.random.default_rng() by that full name"
            )
        return urandom(count)

    return guarded


def _with_stand_in(rvs: Callable[..., Any]) -> Callable[..., Any]:
    """SciPy then asks NumPy's methods for all that it draws."""

    def caught(self: Any, /, *given: Any, **named: Any) -> Any:
        own = named.get("random_state")
        own = self.random_state if own is None else own
        if _is_simulating() and isinstance(own, REAL_KINDS):
            named["random_state"] = GLOBAL_LEGACY
        elif active.tape is not None:
            refuse(SEEDED)
        return rvs(self, *given, **named)

    return caught


_GLOBAL_GENERATOR = stand_in(np.random.default_rng(0))
OWN_STAND_INS = GLOBAL_LEGACY, GLOBAL_RANDOM, _GLOBAL_GENERATOR
_REPLACED: list[tuple[Slot, Any]] = [
    (Slot(vars(module), name), getattr(own, name))
    for module, own in ((np.random, GLOBAL_LEGACY), (random, GLOBAL_RANDOM))
    for name in module.__all__
    if hasattr(own, name)
] + [
    (Slot(vars(np.random), "ranf"), GLOBAL_LEGACY.random_sample),
    (Slot(vars(np.random), "sample"), GLOBAL_LEGACY.random_sample),
    (
        Slot(vars(np.random), "default_rng"),
        _unless_seeded(np.random.default_rng, _GLOBAL_GENERATOR),
    ),
    (Slot(vars(np.random), "RandomState"), _class_unless_seeded(_LEGACY, GLOBAL_LEGACY)),
    (Slot(vars(random), "Random"), _class_unless_seeded(random.Random, GLOBAL_RANDOM)),
    (Slot(vars(random), "_urandom"), _without_entropy(os.urandom)),
    (Slot(vars(os), "urandom"), _without_entropy(os.urandom)),
]


def _in_libraries() -> _Swaps:
    """Only in those that the user has imported."""
    if (stats := sys.modules.get("scipy.stats")) is not None:
        for kind in stats.rv_continuous.__mro__[1], type(stats.multinomial):
            yield Slot(kind, "rvs"), _with_stand_in(kind.rvs)
    for name in "gymnasium.utils.seeding", "gym.utils.seeding":
        if (seeding := sys.modules.get(name)) is not None:
            caught = _unless_seeded(seeding.np_random, (_GLOBAL_GENERATOR, 0))
            yield Slot(vars(seeding), "np_random"), caught


def in_slots(slots: Iterable[Slot]) -> _Swaps:
    """Gymnasium's environments and spaces make their generator when it is first used."""
    for slot in slots:
        value = slot.get()
        if type(value) in REAL_KINDS or isinstance(value, StandIn):
            yield slot, stand_in(value)
        elif (
            slot.key == "__defaults__"
            and type(value) is tuple
            and any(type(x) in REAL_KINDS for x in value)
        ):
            yield slot, tuple(stand_in(x) if type(x) in REAL_KINDS else x for x in value)
        elif hasattr(type(value), "np_random") and not isinstance(value, type):
            yield from lazy_generator(getattr(value, "unwrapped", value))
        elif isinstance(value, MethodType | BuiltinMethodType):
            owner = value.__self__
            if type(owner) in REAL_KINDS and all(owner is not x.real for x in OWN_STAND_INS):
                yield slot, getattr(stand_in(owner), value.__name__)


def lazy_generator(holder: Any) -> _Swaps:
    if hasattr(holder, "_np_random"):
        own = holder._np_random
        yield Slot(vars(holder), "_np_random"), _GLOBAL_GENERATOR if own is None else stand_in(own)


class _Swap:
    def __init__(self, slot: Slot, value: Any) -> None:
        self.slot, self.before, self.value, self.users = slot, slot.get(), value, 0
        slot.set(value)


_lock = threading.Lock()
_swaps: dict[tuple[int, Any], _Swap] = {}


@contextlib.contextmanager
def catching(own: Iterable[tuple[Slot, Any]]) -> Iterator[None]:
    """A swap lasts until the last of the threads that want it is done."""
    held = []
    try:
        with _lock:
            for slot, value in (*_REPLACED, *_in_libraries(), *own):
                if (place := (id(slot.holder), slot.key)) not in _swaps:
                    _swaps[place] = _Swap(slot, value)
                _swaps[place].users += 1
                held.append(place)
        yield
    finally:
        with _lock:
            for place in held:
                swap = _swaps[place]
                swap.users -= 1
                if swap.users == 0 and _swaps.pop(place).slot.get() is swap.value:
                    swap.slot.set(swap.before)
