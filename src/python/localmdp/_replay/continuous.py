"""A continuous draw, which stays an interval and splits when it is compared or rounded."""

import math
import operator
from collections.abc import Callable
from fractions import Fraction
from typing import Any, NoReturn

import numpy as np

from .._containers import Array
from .densities import NEARLY_ONE, UNIFORM, Density
from .laws import Real, kept, native
from .tape import Chance, Law, Tape, active, check_count, check_draws, refuse

_ADVICE = (
    "Such a draw can be scaled, shifted, compared with a number and rounded to a whole one, and "
    "nothing else. simulate runs the simulator all the same"
)
_REALS, _NUMPY_TRUTH = (float, np.float64), (np.False_, np.True_)
_NUMBERS = (int, float, Fraction, np.integer, np.floating, np.bool_)


class Span:
    """What one run knows of a draw from a standard law: it lies between `low` and `high`."""

    __slots__ = ("chance", "density", "high", "line", "low", "run", "tape")

    def __init__(self, tape: Tape, density: Density) -> None:
        self.tape, self.run, self.density = tape, tape.runs, density
        self.low, self.high = density.least, density.most
        self.chance: Chance = 1, 1
        self.line = tape.line() if tape.is_noting else None
        tape.spans.append(self)
        check_draws(len(tape.spans))

    def narrow(self, law: Law) -> int:
        way = self.tape.branch(law)
        self.low, self.high = law.values[way]
        self.chance = law.chances[way]
        return way


@kept
def _halves(density: Density, low: Real, point: Real, high: Real) -> Law | None:
    return density.pieces((low, native(point), high)) if density.is_inner(point) else None


@kept
def _parts(low: Real, points: bytes, high: Real) -> Law:
    inner = (x for x in np.unique(np.frombuffer(points)).tolist() if low < x < high)
    return UNIFORM.pieces((low, *filter(UNIFORM.is_inner, inner), high))


@kept
def _cells(
    density: Density, low: Real, high: Real, scale: Real, shift: Real, tail: float
) -> tuple[Law, int]:
    """The intervals in which scale·z + shift has one floor, and the first floor. scale > 0."""
    least, most = density.reach(tail)
    times, plus = Fraction(scale), Fraction(shift)
    near = low if low > -math.inf else min(least, high - 1)
    far = high if high < math.inf else max(most, low + 1)
    first = math.floor(times * Fraction(near) + plus)
    last = math.ceil(times * Fraction(far) + plus) - 1
    check_count(last - first + 1)
    inner = [_short((k - plus) / times) for k in range(first + 1, last + 1)]
    is_cut = math.isinf(low) or math.isinf(high)
    return density.pieces((low, *filter(density.is_inner, inner), high), is_cut), first


def _is_number(value: Any) -> bool:
    return issubclass(type(value), _NUMBERS)


def _short(value: Fraction) -> Real:
    """A float is quicker to hash and to compare."""
    return float(value) if abs(value) < 1e300 and float(value) == value else value


@kept
def _mapped(scale: Real, shift: Real, times: Real, plus: Real) -> tuple[Real, Real] | None:
    if not (math.isfinite(times) and math.isfinite(plus)):
        return None
    factor = Fraction(native(times))
    return _short(factor * Fraction(scale)), _short(
        factor * Fraction(shift) + Fraction(native(plus))
    )


@kept
def _solved(scale: Real, shift: Real, value: Real) -> Real:
    if math.isinf(value):
        return value if scale > 0 else -value
    return _short((Fraction(native(value)) - Fraction(shift)) / Fraction(scale))


class Continuous:
    """scale·z + shift, for a standard draw z. With no `scale` it is some other function of draws,
    which may be logged or dropped, but not looked at. `is_numpy` says that it stands for an entry
    of an array, whose comparisons give NumPy's truth values."""

    __slots__ = ("is_numpy", "scale", "shift", "span")

    def __init__(self, span: Span, scale: Real | None, shift: Real, is_numpy: bool) -> None:
        self.span, self.scale, self.shift, self.is_numpy = span, scale, shift, is_numpy

    @property  # type: ignore[misc]
    def __class__(self) -> type:
        """For isinstance."""
        return np.float64 if self.is_numpy else float

    def refuse(self, use: str = "enters the state or the cost") -> NoReturn:
        here = active.tape.line() if active.tape is not None else None
        is_apart = active.tape is not None and here not in (self.span.line, active.tape.home)
        where = f", at {here}" if is_apart and self.span.line else ""
        refuse(f"a {self.span.density.name} draw {use}{where}. {_ADVICE}", self.span.line)

    def _scale(self) -> Real:
        span = self.span
        if span.run != span.tape.runs or active.tape is not span.tape:
            self.refuse("is kept from one step to the next, so it is part of the state")
        if self.scale is None:
            self.refuse("is combined with another, or goes through a function")
        return self.scale

    def _is_below(self, value: Any) -> bool:
        scale, span = self._scale(), self.span
        point = value if scale == 1 and self.shift == 0 else _solved(scale, self.shift, value)
        if point <= span.low:
            return scale < 0
        if point >= span.high or (law := _halves(span.density, span.low, point, span.high)) is None:
            return scale > 0
        return (span.narrow(law) == 0) == (scale > 0)

    def compare(self, other: Any, asks_below: bool) -> Any:
        """Equality has the chance 0, so < and <= are one question."""
        if type(other) in _REALS and other == other:  # The usual case, sooner.
            holds = self._is_below(float(other)) == asks_below
            return _NUMPY_TRUTH[holds] if self.is_numpy or type(other) is not float else holds
        if type(other) is np.ndarray and other.ndim > 0:
            return self._compare_all(other, asks_below)
        if isinstance(other, Continuous):
            self.refuse("is compared with another draw")
        if not isinstance(other, (*_NUMBERS, np.ndarray)):
            return NotImplemented
        value = native(other)
        answer = value == value and self._is_below(value) == asks_below
        return np.bool_(answer) if self.is_numpy or value is not other else answer

    def _compare_all(self, values: Array, asks_below: bool) -> Array:
        span = self.span
        is_plain = self._scale() == 1 and self.shift == 0 and span.density is UNIFORM
        if not (is_plain and values.dtype == float and type(span.low) is type(span.high) is float):
            answers = [self.compare(value, asks_below) for value in values.ravel().tolist()]
            return np.array(answers, bool).reshape(values.shape)
        span.narrow(_parts(span.low, values.tobytes(), span.high))
        end = min(span.high, NEARLY_ONE)
        return values >= end if asks_below else values < end

    # A search among sorted numbers compares its key with itself.
    def __lt__(self, other: Any) -> Any:
        return other is not self and self.compare(other, True)

    def __gt__(self, other: Any) -> Any:
        return other is not self and self.compare(other, False)

    def __le__(self, other: Any) -> Any:
        return other is self or self.compare(other, True)

    def __ge__(self, other: Any) -> Any:
        return other is self or self.compare(other, False)

    def __eq__(self, other: object) -> bool:
        if isinstance(other, Continuous) and other is not self:
            self.refuse("is compared with another draw")
        self._scale()
        return other is self

    def __bool__(self) -> bool:
        return self._scale() != 0

    def affine(self, times: Any, plus: Any) -> Any:
        if not (_is_number(times) and _is_number(plus)):
            is_draw = isinstance(times, Continuous) or isinstance(plus, Continuous)
            return self._other() if is_draw else NotImplemented
        if times == 0:
            return float(plus)
        is_numpy = self.is_numpy or isinstance(times, np.generic) or isinstance(plus, np.generic)
        found = None if self.scale is None else _mapped(self.scale, self.shift, times, plus)
        scale, shift = found or (None, 0)
        return Continuous(self.span, scale, shift, is_numpy)

    def _other(self, *_: Any) -> "Continuous":
        return Continuous(self.span, None, 0, self.is_numpy)

    def __add__(self, other: Any) -> Any:
        return self.affine(1, other)

    def __sub__(self, other: Any) -> Any:
        return -(other - self) if _is_number(other) else self.affine(1, other)

    def __rsub__(self, other: Any) -> Any:
        return self.affine(-1, other)

    def __mul__(self, other: Any) -> Any:
        return self.affine(other, 0)

    def __truediv__(self, other: Any) -> Any:
        return self.affine(1 / Fraction(native(other)) if _is_number(other) else other, 0)

    def __floordiv__(self, other: Any) -> float:
        return float(math.floor(self / other))

    def __neg__(self) -> Any:
        return self.affine(-1, 0)

    def __pos__(self) -> "Continuous":
        return self

    def __abs__(self) -> Any:
        return self if self.scale is None or self > 0 else -self

    __radd__, __rmul__ = __add__, __mul__
    __pow__ = __rpow__ = __rtruediv__ = __rfloordiv__ = __mod__ = __rmod__ = _other

    def __floor__(self) -> int:
        scale, span = self._scale(), self.span
        if scale < 0:
            return -1 - int(math.floor(-self))
        law, first = _cells(span.density, span.low, span.high, scale, self.shift, span.tape.tail)
        return first + span.narrow(law)

    def __ceil__(self) -> int:
        return math.floor(self) + 1

    def __int__(self) -> int:
        return math.floor(self) if self > 0 else math.ceil(self)

    __trunc__ = __int__

    def __round__(self, digits: int | None = None) -> Any:
        unit = Fraction(10) ** -(digits or 0)
        nearest = math.floor(self / unit + 0.5)
        if digits is None:
            return nearest
        return np.float64(nearest * unit) if self.is_numpy else float(nearest * unit)

    # NumPy's functions call these methods.
    def round(self, decimals: int = 0, out: None = None) -> np.float64:
        return np.float64(round(self, decimals))

    rint = round

    def clip(self, min: Any = None, max: Any = None, out: None = None) -> Any:
        raised = self if min is None else np.maximum(self, min)
        return raised if max is None else np.minimum(raised, max)

    def astype(self, dtype: Any) -> Any:
        return _as_type(np.array(self, object), dtype)[()]

    def item(self) -> "Continuous":
        return Continuous(self.span, self.scale, self.shift, False)

    def __array_ufunc__(self, ufunc: np.ufunc, method: str, *inputs: Any, **more: Any) -> Any:
        asks_below = _ASKS_BELOW.get(ufunc)
        if asks_below is not None and method == "__call__" and not more:
            is_first = inputs[0] is self
            if type(other := inputs[is_first]) in (np.ndarray, np.float64):
                return self.compare(other, asks_below == is_first)
        return _entry_by_entry(ufunc, method, inputs, more)

    def __float__(self) -> NoReturn:
        self.refuse("enters the state or the cost, or is needed as a float")

    def __hash__(self) -> NoReturn:
        self.refuse()

    def __getattr__(self, name: str) -> Any:
        """NumPy looks for its functions among the methods of an object, such as `exp`."""
        if isinstance(getattr(np, name, None), np.ufunc):
            return self._other
        raise AttributeError(name)

    def __deepcopy__(self, memo: dict[int, Any]) -> "Continuous":
        return self

    def __format__(self, spec: str) -> str:
        """Text could carry it into the state."""
        self.refuse("is written as text")

    def __str__(self) -> str:
        return format(self)

    def __repr__(self) -> str:
        return "<a continuous draw>" if active.tape is None else format(self)


def drawn(tape: Tape, density: Density, scale: Any = 1, shift: Any = 0) -> Any:
    standard = Continuous(Span(tape, density), 1, 0, False)
    is_standard = type(scale) is type(shift) is int and (scale, shift) == (1, 0)
    return standard if is_standard else standard.affine(native(scale), native(shift))


class Draws(np.ndarray[Any, Any]):
    """An array that holds continuous draws."""

    def __array_ufunc__(self, ufunc: np.ufunc, method: str, *inputs: Any, **more: Any) -> Any:
        return _entry_by_entry(ufunc, method, inputs, more)

    def astype(self, dtype: Any, *_: Any, **__: Any) -> Any:
        return _as_type(self, dtype)


def as_array(entries: list[Any], shape: tuple[int, ...]) -> Any:
    if not any(isinstance(x, Continuous) for x in entries):
        return np.array(entries).reshape(shape)
    array = np.empty(len(entries), object)
    for k, x in enumerate(entries):
        is_draw = isinstance(x, Continuous)
        array[k] = Continuous(x.span, x.scale, x.shift, True) if is_draw else np.float64(x)
    return array.reshape(shape).view(Draws)


def _as_type(array: Array, dtype: Any) -> Any:
    is_real = np.dtype(dtype).kind == "f" and any(isinstance(x, Continuous) for x in array.flat)
    return array.copy().view(Draws) if is_real else np.asarray(array).astype(dtype)


_ASKS_BELOW: dict[np.ufunc, bool] = {np.less: True, np.less_equal: True}
_ASKS_BELOW |= {np.greater: False, np.greater_equal: False}


def _real(value: Any) -> Any:
    return value if isinstance(value, Continuous) else float(value)


_BY_NAME: dict[str, Callable[..., Any]] = {
    "less": operator.lt,
    "less_equal": operator.le,
    "greater": operator.gt,
    "greater_equal": operator.ge,
    "equal": operator.eq,
    "not_equal": operator.ne,
    "add": operator.add,
    "subtract": operator.sub,
    "multiply": operator.mul,
    "divide": operator.truediv,
    "floor_divide": operator.floordiv,
    "negative": operator.neg,
    "absolute": operator.abs,
    "maximum": lambda x, y: _real(max(x, y)),
    "minimum": lambda x, y: _real(min(x, y)),
    "clip": lambda x, least, most: _real(min(max(x, least), most)),
    "floor": lambda x: float(math.floor(x)),
    "ceil": lambda x: float(math.ceil(x)),
    "trunc": lambda x: float(int(x)),
    "rint": lambda x: float(round(x)),
}


def _entry_by_entry(
    ufunc: np.ufunc, method: str, inputs: tuple[Any, ...], more: dict[str, Any]
) -> Any:
    arrays = [np.asarray(x) for x in inputs]
    (out,) = more.pop("out", None) or (None,)
    draws = [x for array in arrays for x in array.flat if isinstance(x, Continuous)]
    if not draws:
        plain = [as_array(array.ravel().tolist(), array.shape) for array in arrays]
        result = getattr(ufunc, method)(*plain, **more)
    elif method != "__call__" or more:
        draws[0].refuse(f"goes through NumPy's {ufunc.__name__}.{method}")
    else:
        arrays = list(np.broadcast_arrays(*arrays))
        function = _BY_NAME.get(ufunc.__name__, draws[0]._other)
        entries = list(map(function, *(array.ravel().tolist() for array in arrays)))
        result = as_array(entries, arrays[0].shape)
    if out is None:
        return result[()] if isinstance(result, np.ndarray) and result.ndim == 0 else result
    out[...] = result
    return out
