"""Finds what a step does beside its state: draws from real generators, and changes to variables."""

import contextlib
import gc
import pickle
import random
import sys
import traceback
from collections.abc import Callable, Iterable, Iterator, Sized
from types import FrameType
from typing import Any, NamedTuple

import numpy as np

from .._lines import PACKAGE, line_among
from .._slots import Slot, Surroundings
from .generators import StandIn
from .tape import Unreadable

_KINDS = np.random.BitGenerator, random.Random
_WITHOUT_STATE = StandIn, random.SystemRandom
_MOST_COMPARED = 10_000  # Entries of an array.


class Real(NamedTuple):
    """The state of a real generator."""

    get: Callable[[], Any]
    set: Callable[[Any], object]

    @staticmethod
    def of(generator: Any) -> "Real":
        if hasattr(generator, "getstate"):
            return Real(generator.getstate, generator.setstate)
        bits = getattr(generator, "_bit_generator", generator)
        return Real(
            lambda: pickle.dumps(bits.state),
            lambda state: setattr(bits, "state", pickle.loads(state)),
        )


def all_generators() -> list[Real]:
    found = [x for x in gc.get_objects() if issubclass(type(x), _KINDS)]
    reals = [Real.of(x) for x in found if not isinstance(x, _WITHOUT_STATE)]
    if (torch := sys.modules.get("torch")) is not None:
        reals.append(
            Real(
                lambda: torch.get_rng_state().numpy().tobytes(),
                lambda state: torch.set_rng_state(torch.tensor(list(state), dtype=torch.uint8)),
            )
        )
    return reals


class States:
    """Those of some generators, as they are now."""

    def __init__(self, generators: Iterable[Real]) -> None:
        self._states = [(each, each.get()) for each in generators]

    def changed(self) -> list[Real]:
        return [each for each, state in self._states if each.get() != state]

    def restore(self) -> None:
        for each, state in self._states:
            if each.get() != state:
                each.set(state)


def refuse_if_drawn(generators: list[Real], replay: Callable[[], object], home: str) -> None:
    """The replay is followed line by line, to find the one that changes a generator."""
    before = States(generators)
    lines: list[str] = []
    last = [home]

    def follow(frame: FrameType, event: str, _: Any) -> Any:
        if lines or frame.f_code.co_filename.startswith(PACKAGE):
            return None
        if before.changed():
            lines.append(last[0])
        last[0] = line_among(traceback.walk_stack(frame), home)
        return follow

    tracer = sys.gettrace()
    sys.settrace(follow)
    try:
        with contextlib.suppress(Exception):  # What it draws may lead anywhere.
            replay()
    finally:
        sys.settrace(tracer)
    before.restore()
    if lines:
        raise Unreadable(
            f"{lines[0]}: this draws from a generator that was not caught. A name that was "
            "imported from a module escapes, as in `from random import random`; write "
            "random.random(), or use the generator that the step is given"
        )


class Variables:
    """What the code can name, as it is now."""

    def __init__(self, surroundings: Surroundings) -> None:
        self._marks = [(slot, _mark(slot.get())) for slot in surroundings.slots]
        self._cells = {
            id(cell): name
            for function in surroundings.functions
            for name, cell in zip(
                function.__code__.co_freevars, function.__closure__ or (), strict=True
            )
        }

    def changed(self) -> Iterator[str]:
        for slot, mark in self._marks:
            is_of_library = slot.key == "cell_contents" and id(slot.holder) not in self._cells
            if not is_of_library and _mark(slot.get()) != mark:
                yield self._name(slot)

    def _name(self, slot: Slot) -> str:
        name = self._cells.get(id(slot.holder), slot.key)
        return repr(name) if isinstance(name, str) else "an item of a list or a dict"


def _mark(value: Any) -> Any:
    if isinstance(value, int | float | str | np.generic):
        return repr(value)
    if isinstance(value, np.ndarray):
        return value.tobytes() if value.size <= _MOST_COMPARED else id(value)
    is_container = type(value).__module__ in ("builtins", "collections")
    return id(value), len(value) if is_container and isinstance(value, Sized) else None
