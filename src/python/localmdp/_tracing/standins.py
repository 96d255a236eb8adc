"""Numbers and arrays that record what is done to them, as terms of a formula."""

from collections.abc import Callable, Iterator
from numbers import Integral, Real
from typing import Any, cast

import numpy as np

from .._core import Op, Recorder
from .paths import Path

_DTYPES: dict[str, Any] = {"b": np.bool_, "i": np.int64, "f": np.float64}
_AS_INDEX = "as an index, a count or a key; limit it, as in min(n, 10), or index a localmdp.table"
_AS_ARRAY = "for a plain array of numbers; write x.astype(float), np.stack or np.zeros_like"

UFUNCS: dict[Any, Callable[..., Any]] = {}
FUNCTIONS: dict[Any, Callable[..., Any]] = {}
"""These two are filled by the modules that know NumPy's operations."""


_QUICK = {
    np.add: Recorder.add,
    np.subtract: Recorder.subtract,
    np.multiply: Recorder.multiply,
    np.minimum: Recorder.minimum,
    np.maximum: Recorder.maximum,
}
"""Most of what a function in plain Python does. On its numbers, these need no arrays."""


def is_plain_number(given: Any, path: Path) -> bool:
    if type(given) is not StandIn:
        return type(given) is float or (type(given) is int and abs(given) < 2**63)
    is_of_path = given.path is path and not path.is_over
    return is_of_path and given.is_python and given.kind != "b" and not given.is_boxed


def _operator(ufunc: Any, is_reflected: bool = False) -> Callable[..., Any]:
    is_quick = ufunc in _QUICK

    def method(self: "StandIn", *other: Any) -> Any:
        if is_quick and is_plain_number(self, self.path) and is_plain_number(other[0], self.path):
            return self.combined(ufunc, other[0], is_reflected)
        if other and not is_numeric(other[0]):
            return NotImplemented
        if other and isinstance(other[0], list | tuple) and self.terms.ndim == 0:
            return NotImplemented
        operands = (*other, self) if is_reflected else (self, *other)
        return _called(UFUNCS.get(ufunc), ufunc, self.path, operands, {}, keeps_python=True)

    return method


def _method(function: Any) -> Callable[..., Any]:
    return lambda self, *arguments, **keywords: function(self, *arguments, **keywords)


def _in_place(ufunc: Any) -> Callable[..., Any]:
    return lambda self, other: ufunc(self, other, out=self)


class StandIn:
    """One number. Unless it `is_python`, it behaves as NumPy's do, where `~` and `+` differ.

    Stand-ins share their `terms` just where NumPy's arrays would share their memory.
    """

    is_boxed = False
    """It may be an entry of an array of objects, which stands for an array of numbers."""

    def __init__(self, path: Path, terms: Any, kind: str, is_python: bool = False) -> None:
        self.path, self.kind, self.is_python = path, kind, is_python
        self.terms = np.asarray(terms, np.uint32)

    def like(self, terms: Any, kind: str | None = None) -> "StandIn":
        """Other terms of its path."""
        own = StandInArray if np.ndim(terms) > 0 else StandIn
        if own is StandInArray and self.ndim == 0 and np.may_share_memory(terms, self.terms):
            # NumPy copies a number, but not an array without axes. Only Python's is sure to be one.
            terms = terms.copy()
            terms.flags.writeable = self.is_python
        return own(self.path, terms, kind or self.kind, self.is_python and own is StandIn)

    def combined(self, ufunc: Any, other: Any, is_reflected: bool = False) -> "StandIn":
        """For one of `_QUICK`, on numbers of Python's."""
        a, a_is_real = self.terms.item(), self.kind == "f"
        recorder = self.path.recorder
        if type(other) is StandIn:
            b, b_is_real = lifted(self.path, other).terms.item(), other.kind == "f"
        else:
            b, b_is_real = recorder.constant(other), type(other) is float
        if is_reflected:
            a, a_is_real, b, b_is_real = b, b_is_real, a, a_is_real
        term = _QUICK[ufunc](recorder, a, a_is_real, b, b_is_real)
        return StandIn(self.path, term, "f" if a_is_real or b_is_real else "i", True)

    def as_kind(self, kind: str) -> "StandIn":
        """From a mask to numbers or back, or from whole numbers to doubles."""
        recorder = self.path.recorder
        if (kind == "b") == (self.kind == "b"):
            return self.like(self.terms, kind)
        zero = recorder.wholes(0)
        if self.kind == "b":
            return self.like(recorder.choose(self.terms, recorder.wholes(1), zero), kind)
        below = recorder.apply(Op.less, self.kind == "f", self.terms, zero)
        above = recorder.apply(Op.less, self.kind == "f", zero, self.terms)
        return self.like(recorder.either(below, above), kind)

    def concrete(self, use: str, may_be_endless: bool = True) -> Any:
        """Its value on this path, as the function would have had it."""
        path = self.path

        def value(term: int) -> Any:
            if self.kind == "b":
                return path.decide(term)
            while (branches := path.recorder.cases_of(term)) is not None:
                term = branches[1] if path.decide(branches[0]) else branches[2]
            if (number := path.recorder.number_of(term)) is not None:
                return number
            if not path.recorder.is_whole(term):
                raise path.refuse(f"needs the value of a fraction that depends on the state, {use}")
            return path.value_of(term, use, may_be_endless)

        values = np.array(list(map(value, self.terms.ravel().tolist())), self.dtype)
        values.flags.writeable = False  # The stand-in would not learn of a change.
        return values.item() if self.is_python else values.reshape(self.shape)[()]

    @property
    def dtype(self) -> Any:
        return np.dtype(_DTYPES[self.kind])

    shape = property(lambda self: self.terms.shape)
    ndim = property(lambda self: self.terms.ndim)
    size = property(lambda self: self.terms.size)
    T = property(lambda self: self.like(self.terms.T))

    def astype(self, dtype: Any, copy: bool = True) -> "StandIn":
        own = np.dtype(dtype)
        if own == self.dtype and not copy:
            return self
        if own.kind not in "bi" and own != np.float64:
            raise self.path.refuse(f"computes in {own}; write int or float")
        whole = self._through(np.trunc) if self.kind == "f" and own.kind == "i" else self
        return whole.as_kind(own.kind).copy()

    def _through(self, function: Any, *arguments: Any) -> "StandIn":
        """NumPy hands it back to this module, which its types do not say."""
        return cast(StandIn, function(self, *arguments))

    def copy(self) -> "StandIn":
        return self.like(self.terms.copy())

    def flatten(self) -> "StandIn":
        return self.like(self.terms.flatten())

    def reshape(self, *shape: Any) -> "StandIn":
        return self.like(self.terms.reshape(*shape))

    def item(self) -> "StandIn":
        return StandIn(self.path, self.terms.item(), self.kind, True)

    def tolist(self) -> Any:
        return [self.like(part).tolist() for part in self.terms] if self.ndim else self.item()

    __copy__ = copy

    def __deepcopy__(self, memo: Any) -> "StandIn":
        return self.copy()

    def __bool__(self) -> bool:
        return bool(self.as_kind("b").concrete(""))

    def __index__(self) -> int:
        if self.kind == "f" or (self.kind == "b" and not self.is_python):
            raise TypeError("it is no integer")
        return int(self.concrete(_AS_INDEX))

    def __int__(self) -> int:
        if self.kind != "f":
            return int(self.item().concrete("for int(); leave that out, as the number is whole"))
        whole = self.item()._through(np.trunc)
        return int(whole.concrete("for int(); write a // b, or math.floor(x)"))

    def __float__(self) -> float:
        return float(self.item().concrete("for float() or math; write 1.0 * x, and x * x"))

    def __hash__(self) -> int:
        return id(self) if self.path.is_over else hash(self.concrete(_AS_INDEX))

    def __format__(self, form: str) -> str:
        if self.path.is_over:
            return "<a number of the state>"
        return format(self.concrete("as text; do not print the state", False), form)

    def __repr__(self) -> str:
        return format(self)

    def __eq__(self, other: object) -> Any:
        """A cache may still hold one from another path."""
        if self.path.is_over or (isinstance(other, StandIn) and other.path.is_over):
            return False
        return _operator(np.equal)(self, other)

    def __floor__(self) -> "StandIn":
        return self.item().like(self._through(np.floor).terms, "i")

    def __ceil__(self) -> "StandIn":
        return self.item().like(self._through(np.ceil).terms, "i")

    def __trunc__(self) -> "StandIn":
        return self.item().like(self._through(np.trunc).terms, "i")

    def __round__(self, digits: int | None = None) -> Any:
        if digits is None:
            return self.item().like(self._through(np.rint).terms, "i")
        return round(self.concrete("to round it to digits"), digits)

    def __array__(self, dtype: Any = None, copy: Any = None) -> Any:
        """NumPy then works on single stand-ins, as on any objects."""
        if dtype is not None and np.dtype(dtype).kind != "O":
            return np.array(self.concrete(_AS_ARRAY), dtype)
        self.is_boxed = self.ndim == 0  # NumPy may put the number itself into its array.
        objects = np.empty(self.size, object)
        for k, term in enumerate(self.terms.ravel().tolist()):
            objects[k] = StandIn(self.path, term, self.kind)
            objects[k].is_boxed = True
        return objects.reshape(self.shape)

    def __array_ufunc__(self, ufunc: Any, method: str, *operands: Any, **keywords: Any) -> Any:
        if method == "at":
            raise self.path.refuse(f"calls np.{ufunc.__name__}.at, which has no formula")
        known = UFUNCS.get(ufunc if method == "__call__" else (ufunc, method))
        return _called(known, getattr(ufunc, method), self.path, operands, keywords)

    def __array_function__(self, function: Any, _: Any, arguments: Any, keywords: Any) -> Any:
        return _called(FUNCTIONS.get(function), function, self.path, arguments, keywords)

    __add__, __radd__ = _operator(np.add), _operator(np.add, True)
    __sub__, __rsub__ = _operator(np.subtract), _operator(np.subtract, True)
    __mul__, __rmul__ = _operator(np.multiply), _operator(np.multiply, True)
    __truediv__, __rtruediv__ = _operator(np.divide), _operator(np.divide, True)
    __floordiv__, __rfloordiv__ = _operator(np.floor_divide), _operator(np.floor_divide, True)
    __mod__, __rmod__ = _operator(np.remainder), _operator(np.remainder, True)
    __divmod__, __rdivmod__ = _operator(np.divmod), _operator(np.divmod, True)
    __pow__, __rpow__ = _operator(np.power), _operator(np.power, True)
    __matmul__, __rmatmul__ = _operator(np.matmul), _operator(np.matmul, True)
    __and__, __rand__ = _operator(np.bitwise_and), _operator(np.bitwise_and, True)
    __or__, __ror__ = _operator(np.bitwise_or), _operator(np.bitwise_or, True)
    __xor__, __rxor__ = _operator(np.bitwise_xor), _operator(np.bitwise_xor, True)
    __lshift__, __rlshift__ = _operator(np.left_shift), _operator(np.left_shift, True)
    __rshift__, __rrshift__ = _operator(np.right_shift), _operator(np.right_shift, True)
    __lt__, __le__ = _operator(np.less), _operator(np.less_equal)
    __gt__, __ge__ = _operator(np.greater), _operator(np.greater_equal)
    __ne__ = _operator(np.not_equal)
    __neg__, __pos__ = _operator(np.negative), _operator(np.positive)
    __abs__, __invert__ = _operator(np.absolute), _operator(np.invert)

    sum, prod, mean, cumsum = map(_method, (np.sum, np.prod, np.mean, np.cumsum))
    min, max, argmin, argmax = map(_method, (np.min, np.max, np.argmin, np.argmax))
    any, all, dot, clip, round = map(_method, (np.any, np.all, np.dot, np.clip, np.round))
    ravel, squeeze, take = map(_method, (np.ravel, np.squeeze, np.take))
    transpose, argsort = map(_method, (np.transpose, np.argsort))


class StandInArray(StandIn):
    """One with axes."""

    _is_index = False

    def __len__(self) -> int:
        return len(self.terms)

    def __iter__(self) -> Iterator[StandIn]:
        return map(self.like, self.terms)

    def __getitem__(self, index: Any) -> Any:
        if path_of(index) is None:
            return self.like(self.terms[index])
        return FUNCTIONS["index"](self.path, self, index)

    def __setitem__(self, index: Any, value: Any) -> None:
        own = lifted(self.path, value).astype(self.dtype)
        if isinstance(index, StandIn) and index.kind == "b" and own.ndim == 0:
            mask = index.reshape(index.shape + (1,) * (self.ndim - index.ndim))
            self.terms[...] = mask._through(np.where, own, self).terms
        else:
            self.terms[concrete(index, _AS_INDEX)] = own.terms

    def __index__(self) -> int:
        """A plain array tries this on its index, and then asks for that as an array."""
        self._is_index = True
        raise TypeError("only single numbers can be an index")

    def __array__(self, dtype: Any = None, copy: Any = None) -> Any:
        is_index, self._is_index = self._is_index, False
        return self.concrete(_AS_INDEX) if is_index else super().__array__(dtype)

    __iadd__, __isub__, __imul__ = map(_in_place, (np.add, np.subtract, np.multiply))
    __itruediv__, __ifloordiv__, __imod__ = map(_in_place, (np.divide, np.floor_divide, np.mod))
    __iand__, __ior__, __ixor__ = map(_in_place, (np.bitwise_and, np.bitwise_or, np.bitwise_xor))
    __ipow__, __ilshift__, __irshift__ = map(_in_place, (np.power, np.left_shift, np.right_shift))
    __imatmul__ = _in_place(np.matmul)
    __hash__ = None  # type: ignore[assignment]


def is_numeric(given: Any) -> bool:
    if isinstance(given, list | tuple):
        return all(map(is_numeric, given))
    if isinstance(given, np.ndarray | np.generic):
        return given.dtype.kind in "biuf" or (
            given.dtype == object and is_numeric(list(given.flat))
        )
    return isinstance(given, StandIn | Real)


def path_of(given: Any) -> Path | None:
    """That of a stand-in within it."""
    if isinstance(given, np.ndarray) and given.dtype == object:
        given = list(given.flat)
    if isinstance(given, list | tuple):
        return next(filter(None, map(path_of, given)), None)
    return given.path if isinstance(given, StandIn) else None


def concrete(given: Any, use: str) -> Any:
    """With the value on this path in place of each stand-in."""
    if isinstance(given, StandIn):
        return given.concrete(use)
    if (path := path_of(given)) is None:
        return given
    if isinstance(given, np.ndarray):
        return lifted(path, given).concrete(use)
    return getattr(given, "_make", type(given))([concrete(part, use) for part in given])


def kind_of(parts: Any) -> str:
    return max((part.kind for part in parts), key="bif".index, default="f")


def lifted(path: Path, given: Any) -> StandIn:
    """Any number or array, as a stand-in."""
    if isinstance(given, StandIn):
        if given.path is not path:
            raise path.refuse("uses a number that an earlier call has kept")
        return given
    recorder = path.recorder
    if type(given) in (bool, int, float) or (
        isinstance(given, Real) and not hasattr(given, "dtype")
    ):
        if isinstance(given, bool):
            return StandIn(path, recorder.truths(given), "b", True)
        if isinstance(given, Integral) and abs(int(given)) < 2**63:
            return StandIn(path, recorder.wholes(int(given)), "i", True)
        return StandIn(path, recorder.reals(float(given)), "f", True)
    values = given if isinstance(given, list | tuple) and path_of(given) else np.asarray(given)
    if isinstance(values, list | tuple) or values.dtype == object:
        if not is_numeric(values):
            raise TypeError(f"expected numbers, found this {type(given).__name__}")
        items = [
            lifted(path, x) for x in (values if isinstance(values, list | tuple) else values.flat)
        ]
        kind = kind_of(items)
        terms = np.array([item.as_kind(kind).terms for item in items], np.uint32)
        terms = terms.reshape(values.shape) if isinstance(values, np.ndarray) else terms
    elif values.dtype.kind == "f" and values.dtype != np.float64:
        raise path.refuse(f"computes in {values.dtype}; convert that by astype(float)")
    elif (kind := values.dtype.kind.replace("u", "i")) in _DTYPES:
        make = {"b": recorder.truths, "i": recorder.wholes, "f": recorder.reals}[kind]
        terms = make(values.astype(_DTYPES[kind]))
    else:
        raise TypeError(f"expected numbers, found {values.dtype}")
    return (StandInArray if np.ndim(terms) > 0 else StandIn)(path, terms, kind)


def _called(
    known: Callable[..., Any] | None,
    function: Any,
    path: Path,
    arguments: Any,
    keywords: dict[str, Any],
    keeps_python: bool = False,
) -> Any:
    """What has no formula is computed for each value that its arguments can have."""
    if path.is_over:
        raise TypeError("this number stood in for a state's, while a function was traced")
    if (out := keywords.pop("out", None)) is not None:
        if "where" in keywords:
            raise path.refuse("writes by out= and where=; write np.where")
        return _written(path, _called(known, function, path, arguments, keywords), out)
    if keeps_python:
        arguments = [lifted(path, each) for each in arguments]
        keeps_python = all(each.is_python for each in arguments)
    elif isinstance(getattr(function, "__self__", None), np.ufunc) and is_numeric(arguments):
        arguments = [_as_numpy(lifted(path, each)) for each in arguments]
    result = NotImplemented if known is None else known(path, *arguments, **keywords)
    if result is NotImplemented:
        name = getattr(getattr(function, "__self__", function), "__name__", "it")
        use = f"for np.{name}, which has no formula; limit the number, as in min(n, 10)"
        values = concrete(list(arguments), use)
        if keeps_python and function is np.power:
            return values[0] ** values[1]
        result = function(*values, **{key: concrete(x, use) for key, x in keywords.items()})
        return result.item() if keeps_python else result
    for each in result if isinstance(result, tuple) else (result,):
        if isinstance(each, StandIn) and not any(each is x for x in arguments):
            each.is_python = keeps_python
            each.is_boxed = each.ndim == 0 and any(getattr(x, "is_boxed", False) for x in arguments)
    return result


def _written(path: Path, result: Any, out: Any) -> Any:
    """What NumPy returns when it has written a result into `out`."""
    (target,) = out if isinstance(out, tuple) else (out,)
    own = lifted(path, result)
    if not np.can_cast(own.dtype, target.dtype, "same_kind"):
        raise TypeError(f"cannot write {own.dtype} into {target.dtype}")
    if isinstance(target, np.ndarray) and target.dtype == object:
        target[...] = np.asarray(own)
    elif isinstance(target, StandInArray):
        target[...] = own
    elif isinstance(target, StandIn) or target.base is not None:
        target[...] = own.concrete(_AS_ARRAY)
    else:
        # As in `total += x`, where the result takes the place of a plain array.
        path.expect_end_of(target)
        return _written(path, own, lifted(path, np.zeros_like(target)))
    return target


def _as_numpy(given: StandIn) -> StandIn:
    return StandIn(given.path, given.terms, given.kind) if given.is_python else given
