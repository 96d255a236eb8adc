"""Where NumPy's arithmetic is not Python's: whole numbers wrap round, and `~` is not `not`."""

import enum
from collections.abc import Callable
from typing import Any

import numpy as np

from ._containers import Array

_MAY_WRAP = {np.add, np.subtract, np.multiply, np.power, np.square, np.negative, np.matmul}
_ON_BITS = {np.bitwise_and, np.bitwise_or, np.bitwise_xor}
_SHIFTS = {np.left_shift, np.right_shift}
_MOST_KEPT = 1 << 16
_OTHERS_KEPT = 32

Point = tuple[int, ...]


class Finding(enum.IntEnum):
    """Whether careful arrays have computed anything else at a state, and so changed its answer."""

    NONE = 0
    HARMLESS = 1
    HARMFUL = 2


def _wraps(result: Array, meant: Array) -> bool:
    """A wrap takes off the whole range of the type, and rounding far less."""
    return bool((abs(meant - result) > np.iinfo(result.dtype).max / 2).any())


def _for_each_array(given: Any, change: Callable[[Array], Array]) -> Any:
    if isinstance(given, tuple | list):
        return getattr(given, "_make", type(given))([_for_each_array(x, change) for x in given])
    return change(given) if isinstance(given, np.ndarray) else given


def as_floats(given: Any) -> Any:
    """Whole numbers as the widest floats, which on most machines hold each int64 exactly."""
    return _for_each_array(given, lambda x: x.astype(np.longdouble) if x.dtype.kind == "i" else x)


def overflowed(plain: Array, in_floats: Array) -> Array:
    """Where two answers of one function differ as only an overflow makes them."""
    return np.isfinite(in_floats) & (abs(in_floats) >= 2**31) & ~np.isclose(plain, in_floats)


class Careful(np.ndarray[Any, Any]):
    """An array whose arithmetic gives what its user means. Where that is not what NumPy gives, it
    adds "wraps" or "inverts" to its `findings`. What is computed from it is careful too."""

    findings: set[str]
    bits: Array | None = None  # What NumPy has in its place, if it is `not` for a `~`.

    @staticmethod
    def of(given: Any, findings: set[str]) -> Any:
        """Makes an array careful, or each one of a tuple or a list."""

        def watched(array: Array) -> Array:
            careful = array.view(Careful)
            careful.findings = findings
            return careful

        return _for_each_array(given, watched)

    def __array_finalize__(self, source: Any) -> None:
        self.findings = getattr(source, "findings", set())

    def astype(self, dtype: Any, *args: Any, **keywords: Any) -> Any:
        result = np.asarray(self).astype(dtype, *args, **keywords)
        if result.dtype.kind in "iu" and _wraps(result, meant := np.array(self, float)):
            self.findings.add("wraps")
            result = np.trunc(meant)
        return Careful.of(result, self.findings)

    def __array_function__(self, function: Any, types: Any, args: Any, kwargs: Any) -> Any:
        if function is np.prod:  # Its own method would reduce a plain array.
            return np.multiply.reduce(
                Careful.of(np.asarray(args[0]), self.findings), *args[1:], **kwargs
            )
        return Careful.of(super().__array_function__(function, types, args, kwargs), self.findings)

    def __array_ufunc__(self, ufunc: Any, method: str, *inputs: Any, **keywords: Any) -> Any:
        plain = [np.asarray(x) if isinstance(x, Careful) else x for x in inputs]
        if ufunc in _SHIFTS or (
            ufunc in _ON_BITS and any((x >> 1).any() for x in map(np.int64, plain))
        ):
            plain = [
                y if getattr(x, "bits", None) is None else x.bits
                for x, y in zip(inputs, plain, strict=True)
            ]
        if "out" in keywords:
            keywords["out"] = tuple(x if x is None else np.asarray(x) for x in keywords["out"])
        floats = (
            [np.array(x, float) for x in plain]
            if ufunc in _MAY_WRAP or ufunc is np.left_shift
            else []
        )
        result = getattr(ufunc, method)(*plain, **keywords)
        if np.asarray(result).dtype.kind not in "iu":
            return Careful.of(result, self.findings)
        if ufunc is np.invert and np.isin(result, (-1, -2)).all():
            self.findings.add("inverts")
            negation = Careful.of(np.asarray(result + 2), self.findings)
            negation.bits = result
            return negation
        if floats and method in ("__call__", "reduce", "accumulate"):
            axis = {"axis": keywords["axis"]} if "axis" in keywords else {}
            with np.errstate(all="ignore"):
                meant = (
                    floats[0] * 2 ** floats[1]
                    if ufunc is np.left_shift
                    else getattr(ufunc, method)(*floats, **axis).reshape(np.shape(result))
                )
            if _wraps(result, meant):
                self.findings.add("wraps")
                result = meant
        return Careful.of(result, self.findings)


class Sample:
    """Of the states that a model was asked about, those that lie furthest out, and some others."""

    def __init__(self) -> None:
        self._kept: list[Array] = []  # Each has a row for each coordinate.
        self._size = 0
        self._passed: set[Point] = set()

    def note(self, states: Array) -> None:
        self._kept.append(states)
        self._size += states.size + 64
        if self._size > _MOST_KEPT:
            self._thin()

    def check(self, examine: Callable[[Point], Finding]) -> None:
        """Examines the states since the last call. A wrap that does no harm far out may do some
        nearer by, so then the others follow."""
        if not self._kept:
            return
        far, others = (set(map(tuple, states.T.tolist())) for states in self._thin())
        self._kept = []
        worst = Finding.NONE
        with np.errstate(all="ignore"):
            for states in far, others - far:
                for point in sorted(states - self._passed):
                    if (worst := max(worst, examine(point))) == Finding.HARMFUL:
                        return
                if worst == Finding.NONE:
                    break
        self._passed = far if len(self._passed) > _MOST_KEPT else self._passed | far

    def _thin(self) -> list[Array]:
        states = np.concatenate(self._kept, axis=1) if len(self._kept) > 1 else self._kept[0]
        ends = [*states.argmin(axis=1), *states.argmax(axis=1), abs(states).sum(axis=0).argmax()]
        others = states[:, :: 1 + states.shape[1] // _OTHERS_KEPT].copy()
        self._kept, self._size = [states[:, ends], others], 0
        return self._kept
