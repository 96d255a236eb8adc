"""The operations on single numbers. Each may return NotImplemented, where it has no formula."""

from collections.abc import Callable
from typing import Any, TypeVar

import numpy as np

from .._core import Op
from .paths import Path, is_called_by_a_sum
from .standins import UFUNCS, StandIn, kind_of, lifted

_LARGEST_POWER = 8
_Function = TypeVar("_Function", bound=Callable[..., Any])


def _ufunc(*ufuncs: Any) -> Callable[[_Function], _Function]:
    def register(function: _Function) -> _Function:
        def called(path: Path, *operands: Any, **keywords: Any) -> Any:
            if keywords or not all(isinstance(each, StandIn) for each in operands):
                return NotImplemented
            return function(*operands)

        UFUNCS.update(dict.fromkeys(ufuncs, called))
        return function

    return register


def _number(like: StandIn, value: Any) -> StandIn:
    return lifted(like.path, value)


def _are_masks(*operands: StandIn) -> bool:
    """Python's truth values count as 0 and 1, but NumPy's stay what they are."""
    if kind_of(operands) == "b" and all(each.is_python for each in operands):
        _refuse_boxed(*operands)
        return False
    return kind_of(operands) == "b"


def _refuse_boxed(*operands: StandIn) -> None:
    if all(each.is_boxed for each in operands):
        raise operands[0].path.refuse(
            "computes with truth values that were put into a plain array; write 1 * (x > 0)"
        )


def _apply(op: Op, a: StandIn, b: StandIn) -> StandIn:
    kind = "f" if op == Op.divide or "f" in (a.kind, b.kind) else "i"
    terms = a.path.recorder.apply(op, kind == "f", a.as_kind(kind).terms, b.as_kind(kind).terms)
    return a.like(terms, "b" if op == Op.less else kind)


def _only_value(given: StandIn) -> float | None:
    """If it is one constant throughout."""
    terms = np.unique(given.terms).tolist()
    return given.path.recorder.number_of(terms[0]) if len(terms) == 1 else None


def chosen(condition: StandIn, a: StandIn, b: StandIn) -> StandIn:
    kind, recorder = kind_of((a, b)), a.path.recorder
    mask = condition.as_kind("b").terms
    return a.like(recorder.choose(mask, a.as_kind(kind).terms, b.as_kind(kind).terms), kind)


@_ufunc(np.logical_not)
def _negation(a: StandIn) -> StandIn:
    return a.like(a.path.recorder.negation(a.as_kind("b").terms), "b")


@_ufunc(np.logical_and)
def _both(a: StandIn, b: StandIn) -> StandIn:
    return a.like(a.path.recorder.both(a.as_kind("b").terms, b.as_kind("b").terms), "b")


@_ufunc(np.logical_or)
def _either(a: StandIn, b: StandIn) -> StandIn:
    return a.like(a.path.recorder.either(a.as_kind("b").terms, b.as_kind("b").terms), "b")


@_ufunc(np.logical_xor)
def _just_one(a: StandIn, b: StandIn) -> StandIn:
    return chosen(a, _negation(b), b.as_kind("b"))


@_ufunc(np.add)
def _add(a: StandIn, b: StandIn) -> StandIn:
    """NumPy counts masks in a sum, but joins them under `+`. On objects it calls this for both."""
    if a.kind == b.kind == "b" and (a.is_boxed or b.is_boxed):
        if is_called_by_a_sum():
            return _apply(Op.add, a, b)
        _refuse_boxed(a, b)
    return _either(a, b) if _are_masks(a, b) else _apply(Op.add, a, b)


@_ufunc(np.multiply)
def _multiply(a: StandIn, b: StandIn) -> StandIn:
    return _both(a, b) if _are_masks(a, b) else _apply(Op.multiply, a, b)


def _negated(a: StandIn) -> StandIn:
    """It rounds nothing, but is noted as its operand is."""
    return _apply(Op.multiply, a, _number(a, -1))


@_ufunc(np.negative)
def _negative(a: StandIn) -> Any:
    return NotImplemented if _are_masks(a) else _negated(a)


@_ufunc(np.subtract)
def _subtract(a: StandIn, b: StandIn) -> Any:
    return NotImplemented if _are_masks(a, b) else _apply(Op.add, a, _negated(b))


@_ufunc(np.positive)
def _positive(a: StandIn) -> StandIn:
    return _apply(Op.add, a, _number(a, 0))


@_ufunc(np.divide)
def _divide(a: StandIn, b: StandIn) -> StandIn:
    return _apply(Op.divide, a, b)


@_ufunc(np.floor_divide)
def _floor_divide(a: StandIn, b: StandIn) -> StandIn:
    return _apply(Op.floor_divide, a, b)


@_ufunc(np.remainder)
def _remainder(a: StandIn, b: StandIn) -> StandIn:
    rest = _apply(Op.add, a, _negated(_apply(Op.multiply, _floor_divide(a, b), b)))
    if rest.kind == "i" and (_only_value(b) or 0) > 0:  # As an index, it then has few values.
        in_range = _both(_negation(_less(rest, _number(a, 0))), _less(rest, b))
        for term in in_range.terms.ravel().tolist():
            a.path.recorder.assume(term, True)
    return rest


@_ufunc(np.divmod)
def _divmod(a: StandIn, b: StandIn) -> tuple[StandIn, StandIn]:
    return _floor_divide(a, b), _remainder(a, b)


@_ufunc(np.minimum, np.fmin)
def _minimum(a: StandIn, b: StandIn) -> StandIn:
    return _both(a, b) if _are_masks(a, b) else _apply(Op.minimum, a, b)


@_ufunc(np.maximum, np.fmax)
def _maximum(a: StandIn, b: StandIn) -> StandIn:
    return _either(a, b) if _are_masks(a, b) else _apply(Op.maximum, a, b)


@_ufunc(np.absolute)
def _absolute(a: StandIn) -> StandIn:
    return a.copy() if _are_masks(a) else _apply(Op.maximum, a, _negated(a))


@_ufunc(np.less)
def _less(a: StandIn, b: StandIn) -> StandIn:
    return _apply(Op.less, a, b)


@_ufunc(np.not_equal)
def _differ(a: StandIn, b: StandIn) -> StandIn:
    return _negation(_equal(a, b))


@_ufunc(np.equal)
def _equal(a: StandIn, b: StandIn) -> StandIn:
    return _both(_negation(_less(a, b)), _negation(_less(b, a)))


_ufunc(np.greater)(lambda a, b: _less(b, a))
_ufunc(np.less_equal)(lambda a, b: _negation(_less(b, a)))
_ufunc(np.greater_equal)(lambda a, b: _negation(_less(a, b)))
_ufunc(np.square)(lambda a: _apply(Op.multiply, a, a))
_ufunc(np.fabs)(lambda a: _absolute(a.as_kind("f")))


@_ufunc(np.sign)
def _sign(a: StandIn) -> StandIn:
    zero = _number(a, 0)
    own = chosen(_less(zero, a), _number(a, 1), chosen(_less(a, zero), _number(a, -1), zero))
    return own.as_kind(a.kind)


@_ufunc(np.floor)
def _floor(a: StandIn) -> StandIn:
    return _floor_divide(a, _number(a, 1))


@_ufunc(np.ceil)
def _ceil(a: StandIn) -> StandIn:
    return _negated(_floor(_negated(a)))


@_ufunc(np.trunc)
def _trunc(a: StandIn) -> StandIn:
    return chosen(_less(a, _number(a, 0)), _ceil(a), _floor(a))


@_ufunc(np.rint)
def _rint(a: StandIn) -> StandIn:
    """A half goes to the even side."""
    down = _floor(a)
    if a.kind != "f":
        return down
    half = _add(down, _number(a, 0.5))
    is_odd = _remainder(down.as_kind("i"), _number(a, 2))
    goes_up = _either(_less(half, a), _both(_negation(_less(a, half)), is_odd))
    return chosen(goes_up, _add(down, _number(a, 1)), down)


@_ufunc(np.power)
def _power(a: StandIn, b: StandIn) -> Any:
    exponent = _only_value(b.as_kind("f"))
    if exponent is None or exponent not in range(_LARGEST_POWER + 1):
        return NotImplemented
    ones = np.ones(np.broadcast_shapes(a.shape, b.shape), float if b.kind == "f" else int)
    power = _number(a, ones).as_kind("f" if "f" in (a.kind, b.kind) else "i")
    for _ in range(int(exponent)):
        power = _apply(Op.multiply, power, a)
    return power


@_ufunc(np.invert)
def _invert(a: StandIn) -> Any:
    if a.kind == "f":
        raise TypeError("~ is not for floats")
    return _negation(a) if _are_masks(a) else _apply(Op.add, _negated(a), _number(a, -1))


def _is_bit(a: StandIn) -> bool:
    ranges = map(a.path.recorder.range_of, a.as_kind("i").terms.ravel().tolist())
    return a.kind != "f" and all(least >= 0 and most <= 1 for least, most in ranges)


def _bitwise(logical: Callable[[StandIn, StandIn], StandIn]) -> Callable[..., Any]:
    def function(a: StandIn, b: StandIn) -> Any:
        if a.kind == b.kind == "b" or (_is_bit(a) and _is_bit(b)):
            return logical(a, b).as_kind(kind_of((a, b)))
        for bit, other in (a, b), (b, a):
            if logical is _both and _is_bit(bit) and other.kind == "i":
                return _both(bit, _remainder(other, _number(a, 2))).as_kind("i")
        return NotImplemented

    return function


def _shift(operation: Callable[[StandIn, StandIn], StandIn]) -> Callable[..., Any]:
    def function(a: StandIn, b: StandIn) -> Any:
        places = _only_value(b.as_kind("i"))
        if "f" in (a.kind, b.kind) or places is None or places not in range(62):
            return NotImplemented
        return operation(a, _number(a, np.full(b.shape, 2 ** int(places))))

    return function


_ufunc(np.bitwise_and)(_bitwise(_both))
_ufunc(np.bitwise_or)(_bitwise(_either))
_ufunc(np.bitwise_xor)(_bitwise(_just_one))
_ufunc(np.left_shift)(_shift(_multiply))
_ufunc(np.right_shift)(_shift(_floor_divide))
