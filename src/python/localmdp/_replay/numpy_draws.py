"""The methods of NumPy's generators, on a tape. They return the types that NumPy's own do."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from .._containers import Array
from . import laws
from .continuous import Continuous, Span, as_array, drawn
from .densities import NORMAL, UNIFORM, gamma
from .tape import Tape, check_draws, refuse

Method = Callable[..., Any]
_SCALARS = frozenset((int, float, bool, np.int64, np.float64))


def _shape(size: Any) -> tuple[int, ...]:
    shape = (int(size),) if np.ndim(size) == 0 else tuple(map(int, size))
    check_draws(math.prod(shape))
    return shape


def _sized(draw: Method, size: Any, *parameters: Any) -> Any:
    """One draw for each entry of `size`, or else of the parameters."""
    if size is None and _SCALARS.issuperset(map(type, parameters)):
        return draw(*parameters)
    shape = _shape(np.broadcast_shapes(*map(np.shape, parameters)) if size is None else size)
    columns = [np.broadcast_to(each, shape).ravel().tolist() for each in parameters]
    entries = [draw(*(column[k] for column in columns)) for k in range(math.prod(shape))]
    return entries[0] if size is None and not shape else as_array(entries, shape)


def _counts(tape: Tape, law: Method, size: Any, *parameters: Any) -> Any:
    found = _sized(lambda *own: tape.draw(law(*own)), size, *parameters)
    return found if type(found) is int else found.astype(np.int64)


def _integers(
    tape: Tape,
    low: Any,
    high: Any = None,
    size: Any = None,
    dtype: Any = np.int64,
    endpoint: bool = False,
) -> Any:
    def draw(first: Any, end: Any) -> Any:
        return int(first) + tape.draw(laws.equally(int(end) + endpoint - int(first)))

    found = _sized(draw, size, *((0, low) if high is None else (low, high)))
    if type(found) is not int:
        return found.astype(dtype)
    return dtype(found) if dtype in (int, bool) else np.dtype(dtype).type(found)


def _randint(tape: Tape, low: Any, high: Any = None, size: Any = None, dtype: Any = int) -> Any:
    return _integers(tape, low, high, size, dtype)


def _labels(items: Array) -> tuple[Any, ...]:
    is_plain = items.ndim == 1 and items.dtype.kind in "biufU"
    return tuple(items.tolist() if is_plain else range(len(items)))


def _choice(
    tape: Tape,
    a: Any,
    size: Any = None,
    replace: bool = True,
    p: Any = None,
    axis: int = 0,
    shuffle: bool = True,
) -> Any:
    items = np.asarray(a)
    if items.ndim == 0 and p is None and replace:
        return _randint(tape, items.__index__(), size=size)
    if not shuffle and not replace:
        refuse("choice with shuffle=False gives an order that cannot be read")
    is_count = items.ndim == 0
    items = np.arange(items.__index__()) if is_count else items
    labels = _labels(items.swapaxes(0, axis) if axis else items)
    weights = None if p is None else tuple(np.asarray(p, float).tolist())
    slack = 1.5e-8 if getattr(p, "itemsize", 8) == 8 else np.sqrt(np.finfo(np.float32).eps)
    if weights is not None and not abs(sum(weights) - 1) <= slack:
        raise ValueError("the probabilities do not sum to 1")
    if size is None:
        place = tape.draw(laws.among(labels, weights))
        return place if is_count else items.take(place, axis) if axis else items[place]
    shape = _shape(size)
    if replace:
        places = [tape.draw(laws.among(labels, weights)) for _ in range(math.prod(shape))]
    else:
        places = laws.without_return(tape, labels, weights, math.prod(shape))
    return items.take(np.array(places, int).reshape(shape), axis)


def _permutation(tape: Tape, x: Any, axis: int = 0) -> Array:
    items = np.arange(x) if np.ndim(x) == 0 else np.asarray(x)
    labels = _labels(items.swapaxes(0, axis))
    return items.take(np.array(laws.without_return(tape, labels, None, len(labels)), int), axis)


def _shuffle(tape: Tape, x: Any, axis: int = 0) -> None:
    if isinstance(x, np.ndarray):
        x[...] = _permutation(tape, x, axis)
    else:
        laws.shuffle(tape, x)


def _vectors(draw: Callable[[], list[int]], size: Any) -> Array:
    shape = () if size is None else _shape(size)
    return np.array([draw() for _ in range(math.prod(shape))], np.int64).reshape(*shape, -1)


def _multinomial(tape: Tape, n: Any, pvals: Any, size: Any = None) -> Array:
    if np.size(n) != 1 or np.ndim(pvals) != 1:
        refuse("multinomial can be read for one number of trials and one vector of chances")
    trials, chances = int(np.asarray(n).item()), np.asarray(pvals, float).tolist()
    own = np.shape(n) if size is None else size
    return _vectors(lambda: laws.multinomial(tape, trials, chances), own)


def _colours(tape: Tape, colors: Any, nsample: int, size: Any = None, method: str = "") -> Array:
    def draw() -> list[int]:
        counts: list[int] = []
        for k, own in enumerate(balls):
            law = laws.hypergeometric(own, sum(balls[k + 1 :]), int(nsample) - sum(counts))
            counts.append(tape.draw(law))
        return counts

    balls = list(map(int, colors))
    return _vectors(draw, size)


def _binomial(tape: Tape, n: Any, p: Any, size: Any = None) -> Any:
    return _counts(tape, lambda trials, own: laws.binomial(int(trials), own), size, n, p)


def _poisson(tape: Tape, lam: Any = 1.0, size: Any = None) -> Any:
    return _counts(tape, laws.poisson, size, lam, tape.tail)


def _negative_binomial(tape: Tape, n: Any, p: Any, size: Any = None) -> Any:
    return _counts(tape, laws.failures, size, n, p, tape.tail)


def _geometric(tape: Tape, p: Any, size: Any = None) -> Any:
    return _negative_binomial(tape, 1, p, size) + 1


def _hypergeometric(tape: Tape, ngood: Any, nbad: Any, nsample: Any, size: Any = None) -> Any:
    return _counts(
        tape, lambda *counts: laws.hypergeometric(*map(int, counts)), size, ngood, nbad, nsample
    )


def _random(tape: Tape, size: Any = None, dtype: Any = float) -> Any:
    return (
        Continuous(Span(tape, UNIFORM), 1, 0, False) if size is None else _uniform(tape, 0, 1, size)
    )


def _uniform(tape: Tape, low: Any = 0, high: Any = 1, size: Any = None) -> Any:
    return _sized(lambda first, end: drawn(tape, UNIFORM, end - first, first), size, low, high)


def _normal(tape: Tape, loc: Any = 0, scale: Any = 1, size: Any = None) -> Any:
    return _sized(lambda *own: drawn(tape, NORMAL, *own), size, scale, loc)


def _gamma(tape: Tape, shape: Any, scale: Any = 1, size: Any = None) -> Any:
    def draw(own: float, times: float) -> Any:
        return drawn(tape, gamma(own), times) if own != 0 else 0.0

    return _sized(draw, size, shape, scale)


_COMMON: dict[str, Method] = {
    "binomial": _binomial,
    "choice": _choice,
    "exponential": lambda tape, scale=1, size=None: _gamma(tape, 1, scale, size),
    "gamma": _gamma,
    "geometric": _geometric,
    "hypergeometric": _hypergeometric,
    "multinomial": _multinomial,
    "negative_binomial": _negative_binomial,
    "normal": _normal,
    "permutation": _permutation,
    "poisson": _poisson,
    "random": _random,
    "shuffle": _shuffle,
    "standard_exponential": lambda tape, size=None: _gamma(tape, 1, 1, size),
    "standard_gamma": lambda tape, shape, size=None: _gamma(tape, shape, 1, size),
    "standard_normal": lambda tape, size=None: _normal(tape, 0, 1, size),
    "uniform": _uniform,
}
OF_GENERATOR: dict[str, Method] = _COMMON | {
    "integers": _integers,
    "multivariate_hypergeometric": _colours,
}
OF_RANDOM_STATE: dict[str, Method] = _COMMON | {
    "rand": lambda tape, *shape: _random(tape, shape or None),
    "randint": _randint,
    "randn": lambda tape, *shape: _normal(tape, 0, 1, shape or None),
    "random_sample": _random,
}
