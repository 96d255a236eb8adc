"""The names of an event model, whose states are whole numbers or tuples of them."""

import re
from collections import Counter
from collections.abc import Sequence
from typing import Any

from . import _containers, _core
from ._containers import Array
from ._core import Error
from ._names import Names, name_of_label, plain_text, spelt
from ._notation import written

MOST_COORDINATES = 256


def point_of(state: Any) -> list[int]:
    """Refuses what is not a state of any event model."""
    state = _containers.known(state)
    is_one = _containers.is_number(state) or getattr(state, "ndim", 1) == 0
    parts = [state] if is_one else _containers.in_order(state)
    point = [_containers.single(part) for part in parts] if parts is not None else []
    if not point or not all(_containers.is_number(x) and x % 1 == 0 for x in point):
        raise _containers.refuse(
            "a state of an EventModel", "a whole number, or a tuple of them", state
        )
    if len(point) > MOST_COORDINATES:
        raise Error(f"a state has {len(point)} coordinates; the limit is {MOST_COORDINATES}")
    if max(map(abs, point)) > _core.LARGEST_COORDINATE:
        raise Error(
            f"the state {state!r} has a coordinate out of the range ±{_core.LARGEST_COORDINATE}"
        )
    return list(map(int, point))


def by_fields(pattern: Any, given: Any) -> Any:
    """A namedtuple with the pattern's fields is read by their names."""
    fields = getattr(pattern, "_fields", ())
    if fields and sorted(getattr(given, "_fields", ())) == sorted(fields):
        return tuple(getattr(given, field) for field in fields)
    return given


class Coordinates(Names):
    """States have the form of `pattern`."""

    def __init__(self, pattern: Any, controls: Sequence[Any]) -> None:
        self.pattern = pattern
        self.count = len(point_of(pattern))
        self.packing = _core.Packing(self.count)
        self.offering_none = set()
        self.width = len(controls)
        self._first_control = controls[0]
        self.controls = {name_of_label(control): control for control in controls}
        self._names = {control: name for name, control in self.controls.items()}
        if len(self._names) < len(controls):
            raise Error(f"controls: {Counter(controls).most_common(1)[0][0]!r} is listed twice")

    def in_own_order(self, state: Any) -> Any:
        return by_fields(self.pattern, state)

    def key(self, state: Any) -> bytes:
        point = point_of(self.in_own_order(state))
        if len(point) != self.count:
            raise Error(
                f"the state {state!r} has {len(point)} coordinates, but the start has {self.count}"
            )
        return self.packing.key(point)

    def state(self, key: bytes) -> Any:
        return _containers.like(self.pattern, self.packing.point(key))

    def batch_of(self, keys: Array) -> Array:
        return keys if isinstance(self.pattern, tuple) else keys[:, 0]

    def states_of(self, keys: Array) -> list[Any]:
        columns = keys.T.tolist()
        if not isinstance(self.pattern, tuple):
            return list(columns[0])
        states = zip(*columns, strict=True)
        return list(map(self.pattern._make, states) if hasattr(self.pattern, "_make") else states)

    def is_state(self, state: Any) -> bool:
        try:
            return _containers.is_hashable(state) and bool(self.key(state))
        except Error:
            return False

    def parse_state(self, name: str) -> bytes:
        """It may be written as JSON does, or as Python prints it."""
        plain = _core.without_numpy(plain_text(name))
        found = re.fullmatch(r"\s*(?:[A-Za-z_]\w*(?=\())?[\[(]?(.*?),?\s*[\])]?\s*", plain)
        parts = [part.split("=")[-1].strip() for part in (found[1] if found else "").split(",")]
        if not all(re.fullmatch(r"[+-]?[0-9]{1,18}(\.0*)?", part) for part in parts):
            raise Error(
                f"{name!r:.100} is not a state; they are written as {written(self.pattern)}"
            )
        return self.key([int(part.split(".")[0]) for part in parts])

    def aliases(self, state: Any) -> Sequence[Any]:
        """What it comes back as from a CSV file."""
        plain = tuple(state) if isinstance(state, tuple) else state
        return str(state), str(plain), spelt(state)

    def offers(self, control: Any) -> bool:
        control = by_fields(self._first_control, control)
        return _containers.is_hashable(control) and control in self._names

    def control_name(self, control: Any) -> str:
        control = by_fields(self._first_control, control)
        name = self._names.get(control) if _containers.is_hashable(control) else None
        return name_of_label(control) if name is None else name

    def control(self, name: str) -> Any:
        return self.controls.get(name, name)
