"""NumPy's functions of whole arrays. Each may return NotImplemented, where it has no formula."""

import functools
import inspect
import itertools
from collections.abc import Callable
from typing import Any

import numpy as np

from .elementwise import chosen
from .paths import Path
from .standins import FUNCTIONS, UFUNCS, StandIn, is_numeric, kind_of, lifted, path_of


def _function(*keys: Any, table: Any = FUNCTIONS) -> Callable[[Callable[..., Any]], Any]:
    """A call with other keywords than the function has is left to NumPy."""

    def register(function: Callable[..., Any]) -> Callable[..., Any]:
        signature = inspect.signature(function)

        def called(*arguments: Any, **keywords: Any) -> Any:
            given = {key: value for key, value in keywords.items() if value is not None}
            try:
                signature.bind(*arguments, **given)
            except TypeError:
                return NotImplemented
            return function(*arguments, **given)

        table.update(dict.fromkeys(keys, called))
        return function

    return register


def _moving(function: Any) -> None:
    """It only moves the entries of its first argument."""

    def moved(path: Path, given: Any, *arguments: Any, **keywords: Any) -> Any:
        if path_of([arguments, list(keywords.values())]):
            return NotImplemented
        own = lifted(path, given)
        return own.like(np.asarray(function(own.terms, *arguments, **keywords)))

    FUNCTIONS[function] = moved


def _joining(function: Any) -> None:
    @_function(function)
    def joined(path: Path, arrays: Any, axis: int | None = None) -> Any:
        parts = [lifted(path, each) for each in arrays]
        terms = [part.as_kind(kind_of(parts)).terms for part in parts]
        return parts[0].like(function(terms, *([] if axis is None else [axis])), kind_of(parts))


def _along(own: Any, axis: Any) -> list[Any]:
    return list(np.ravel(own) if axis is None else np.moveaxis(own, axis, 0))


def _reduced(ufunc: Any, path: Path, given: Any, axis: Any, keepdims: bool) -> Any:
    own = lifted(path, given)
    if ufunc in (np.logical_and, np.logical_or):
        own = own.as_kind("b")
    elif own.kind == "b" and ufunc in (np.add, np.multiply):
        own = own.as_kind("i")
    shape = own.terms.sum(axis=axis, keepdims=keepdims).shape
    for one in sorted(k % own.ndim for k in axis)[::-1] if isinstance(axis, tuple) else [axis]:
        own = functools.reduce(ufunc, _along(own, one))
    return own.reshape(shape).copy()


def _reducing(ufunc: Any, *functions: Any) -> None:
    @_function(*functions)
    def over_all(path: Path, a: Any, axis: Any = None, *, keepdims: bool = False) -> Any:
        return _reduced(ufunc, path, a, axis, keepdims)

    @_function((ufunc, "reduce"), table=UFUNCS)
    def over_first(path: Path, a: Any, *, axis: Any = 0, keepdims: bool = False) -> Any:
        return _reduced(ufunc, path, a, axis, keepdims)


def _place_of_best(function: Any, is_better: Any, better: Any) -> None:
    @_function(function)
    def place(path: Path, a: Any, axis: int | None = None) -> Any:
        best, *others = _along(lifted(path, a), axis)
        found = lifted(path, np.zeros(best.shape, int))
        for k, other in enumerate(others, 1):
            found, best = (
                chosen(is_better(other, best), lifted(path, k), found),
                better(other, best),
            )
        return found


def _filled(function: Any) -> None:
    """Its result is a stand-in too, so that stand-ins can be written into it."""

    def filled(path: Path, like: StandIn, *arguments: Any, **keywords: Any) -> Any:
        if path_of(arguments):
            return NotImplemented
        plain = function(np.zeros(like.shape, like.dtype), *arguments, **keywords)
        return lifted(path, plain) if is_numeric(plain) else plain

    FUNCTIONS[function] = filled


each: Any
for each in (
    *(np.reshape, np.ravel, np.squeeze, np.expand_dims, np.transpose, np.moveaxis, np.swapaxes),
    *(np.broadcast_to, np.tile, np.repeat, np.roll, np.flip, np.copy, np.atleast_1d, np.atleast_2d),
):
    _moving(each)
for each in np.stack, np.concatenate, np.column_stack, np.hstack, np.vstack:
    _joining(each)
for each in np.zeros_like, np.ones_like, np.full_like:
    _filled(each)
_reducing(np.add, np.sum)
_reducing(np.multiply, np.prod)
_reducing(np.minimum, np.min, np.amin)
_reducing(np.maximum, np.max, np.amax)
_reducing(np.logical_or, np.any)
_reducing(np.logical_and, np.all)
_place_of_best(np.argmin, np.less, np.minimum)
_place_of_best(np.argmax, np.greater, np.maximum)
FUNCTIONS[np.shape] = lambda _, a: a.shape
FUNCTIONS[np.ndim] = lambda _, a: a.ndim
FUNCTIONS[np.size] = lambda _, a, axis=None: np.size(a.terms, axis)


@_function(np.where)
def _where(path: Path, condition: Any, a: Any, b: Any) -> Any:
    if not is_numeric([a, b]):
        return NotImplemented
    return chosen(*(lifted(path, each) for each in (condition, a, b)))


@_function(np.copyto)
def _copyto(path: Path, dst: Any, src: Any, *, where: Any = True) -> None:
    dst[...] = np.where(where, src, dst)


@_function(np.putmask)
def _putmask(path: Path, a: Any, mask: Any, values: Any) -> Any:
    fits = np.shape(values) in ((), np.shape(a))
    return np.copyto(a, values, where=mask) if fits else NotImplemented


@_function(np.select)
def _select(path: Path, condlist: Any, choicelist: Any, default: Any = 0) -> Any:
    found = default
    for condition, choice in reversed(list(zip(condlist, choicelist, strict=True))):
        found = np.where(condition, choice, found)
    return found


@_function(np.choose)
def _choose(path: Path, a: Any, choices: Any) -> Any:
    return _select(path, [a == k for k in range(len(choices))], choices, choices[-1])


@_function(np.clip)
def _clip(
    path: Path, a: Any, a_min: Any = None, a_max: Any = None, *, min: Any = None, max: Any = None
) -> Any:
    for end, within in (
        (a_min, np.maximum),
        (min, np.maximum),
        (a_max, np.minimum),
        (max, np.minimum),
    ):
        a = a if end is None else within(a, end)
    return a.copy()


@_function(np.round, np.around)
def _round(path: Path, a: Any, decimals: int = 0) -> Any:
    return np.rint(a) if decimals == 0 else NotImplemented


@_function(np.mean)
def _mean(path: Path, a: Any, axis: Any = None, *, keepdims: bool = False) -> Any:
    total = np.sum(a, axis, keepdims=keepdims)
    return total / (a.size // total.size)


@_function(np.count_nonzero)
def _count_nonzero(path: Path, a: Any, axis: Any = None) -> Any:
    return np.sum(a != 0, axis)


@_function(np.cumsum)
def _cumsum(path: Path, a: Any, axis: int | None = None) -> Any:
    return np.stack(list(itertools.accumulate(_along(a + 0, axis))), axis or 0)


@_function(np.diff)
def _diff(path: Path, a: Any, *, axis: int = -1) -> Any:
    return np.stack([later - own for own, later in itertools.pairwise(_along(a, axis))], axis)


@_function(np.sort)
def _sort(path: Path, a: Any, axis: int = -1) -> Any:
    parts = _along(a, axis)
    for i, j in itertools.combinations(range(len(parts)), 2):
        parts[i], parts[j] = np.minimum(parts[i], parts[j]), np.maximum(parts[i], parts[j])
    return np.stack(parts, axis)


@_function(np.isin)
def _isin(path: Path, element: Any, test_elements: Any) -> Any:
    return np.any(np.stack([element == each for each in np.ravel(test_elements)]), axis=0)


@_function(np.searchsorted)
def _searchsorted(path: Path, a: Any, v: Any, side: str = "left") -> Any:
    return sum((v > each if side == "left" else v >= each for each in a), 0 * (v > 0))


@_function(np.broadcast_arrays)
def _broadcast_arrays(path: Path, *arrays: Any) -> Any:
    parts: list[Any] = [lifted(path, each) for each in arrays]
    shape = np.broadcast_shapes(*(part.shape for part in parts))
    return tuple(np.broadcast_to(part, shape) for part in parts)


@_function(np.matmul, table=UFUNCS)
@_function(np.dot)
def _product(path: Path, first: Any, second: Any) -> Any:
    a: Any = lifted(path, first)
    b: Any = lifted(path, second)
    if a.ndim == 0 or b.ndim not in (1, 2) or a.kind == b.kind == "b":
        return NotImplemented
    return np.sum(a * b, axis=-1) if b.ndim == 1 else np.sum(a[..., None] * b, axis=-2)
