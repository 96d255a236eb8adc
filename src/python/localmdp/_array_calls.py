"""Calls of an event model's functions, and the slips that whole arrays invite."""

import re
from collections.abc import Callable, Iterable, Mapping
from typing import Any

import numpy as np

from . import _containers
from ._arithmetic import Careful, Finding, Point, Sample, as_floats, overflowed
from ._containers import Array, FormError
from ._core import Error

# What Python and NumPy say when code for single numbers meets an array.
_FOR_SINGLE_NUMBERS = re.compile(
    "truth value of an array|can be converted to (a )?(Python )?scalar|unhashable type: 'numpy"
    "|'numpy.ndarray' object cannot be interpreted as an integer|doesn't define __round__"
    "|inhomogeneous shape"
)


def attempt(ask: Callable[..., Any], *arguments: Any) -> Array | None:
    try:
        return np.asarray(ask(*arguments), float)
    except Exception:
        return None  # The user's function does not take such arrays.


def are_alike(one: Any, other: Any) -> bool:
    return bool(np.allclose(one, other, rtol=1e-6, atol=1e-9, equal_nan=True))


def mixing(name: str, place: str, what: str) -> Error:
    return Error(
        f"{name}: {place}: asked by itself, it gave another answer than among other {what}. Write "
        "np.maximum(a, b) and sum(parts), as np.max, np.sum and np.any run over all of them, and "
        "go by values, not by places in an array"
    )


def overflow(names: Iterable[str], place: str) -> Error:
    return Error(
        f"{' or '.join(names)}: {place}: a whole number overflows, and wraps round without a "
        "warning. Compute it in floats, as in 2.0**n in place of 2**n"
    )


def report(found: Mapping[str, set[str]], place: str, doubts: list[str]) -> Finding:
    """For findings of careful arrays that have changed an answer."""
    if names := [name for name, findings in found.items() if "wraps" in findings]:
        raise overflow(names, place)
    names = [name for name, findings in found.items() if findings]
    doubts.append(
        f"{' or '.join(names)}: {place}: ~ turns the whole numbers 0 and 1 into -1 and -2, which "
        "are both true. For `not`, write np.logical_not"
    )
    return Finding.HARMFUL


def on_arrays(name: str, function: Callable[..., Any], *arrays: Any) -> Any:
    try:
        return function(*arrays)
    except (TypeError, ValueError) as error:
        if "non-broadcastable output operand" in str(error):
            raise FormError(
                f"{name} changes an array in place, which cannot grow it ({error}). In "
                "place of `stock -= demand` write `stock = stock - demand`"
            ) from error
        if not _FOR_SINGLE_NUMBERS.search(str(error)):
            raise
        raise FormError(
            f"{name} gets whole arrays, but is written for single numbers ({error}). In "
            "place of `a if test else b` write np.where(test, a, b), for max(a, b) write "
            "np.maximum(a, b), for `and`, `or` and `not` write np.logical_and, np.logical_or and "
            "np.logical_not, and look values up in an array"
        ) from error


class StateFunction:
    """What the compiled part calls for a function that gives each state a number."""

    def __init__(
        self, name: str, function: Callable[[Any], Any], pattern: Any, doubts: list[str]
    ) -> None:
        self.name, self.function, self.pattern, self.doubts = name, function, pattern, doubts
        self.sample = Sample()

    def __call__(self, points: Array) -> list[float]:
        self.sample.note(points.T)
        found = self._ask(points)
        for k in (0, -1) if len(points) > 1 else ():
            if not are_alike(found[k], self._ask(points[[k]])[0]):
                raise mixing(self.name, self._place(points[k].tolist()), "states")
        return found

    def examine(self, point: Point) -> Finding:
        findings: set[str] = set()
        points, place = np.array([point]), self._place(list(point))
        plain, meant = attempt(self._ask, points), attempt(self._ask, points, findings)
        if plain is None:
            return Finding.NONE
        if meant is not None and findings and not are_alike(plain, meant):
            return report({self.name: findings}, place, self.doubts)
        meant = attempt(self._ask, as_floats(points))
        if meant is not None and overflowed(plain, meant).any():
            raise overflow([self.name], place)
        return Finding.HARMLESS if findings else Finding.NONE

    def _place(self, point: list[int]) -> str:
        return f"state {_containers.like(self.pattern, point)!r}"

    def _ask(self, points: Array, findings: set[str] | None = None) -> list[float]:
        shape = len(points), 1, 1
        state = _containers.like(self.pattern, list(points.T.reshape(-1, *shape).copy()))
        state = state if findings is None else Careful.of(state, findings)
        answer = on_arrays(self.name, self.function, state)
        found = _containers.returned(answer, shape, f"{self.name}: its answer")
        return list(np.broadcast_to(found, shape).ravel().tolist())
