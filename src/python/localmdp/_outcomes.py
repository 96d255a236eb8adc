"""The events of a distribution."""

import math
from typing import Any

import numpy as np

from . import _containers
from ._containers import MOST_LISTED
from ._core import Error


def outcomes(
    distribution: Any, at_most: int | None = None, at_least: int | None = None
) -> dict[Any, float]:
    """Makes the `events` of an `EventModel` from a distribution of SciPy, such as ``poisson(5)``.

    All that is larger than `at_most` counts as `at_most`, and all that is smaller than `at_least`
    as that. Each is needed where the distribution has no end of its own. A continuous one is
    rounded to the nearest whole number. Values without a chance are left out.
    """
    if not all(hasattr(distribution, name) for name in ("cdf", "support")):
        raise _containers.refuse(
            "outcomes", "given a distribution of SciPy, such as poisson(5)", distribution
        )
    try:
        support = np.array(distribution.support(), float)
    except TypeError:
        raise Error("outcomes: give the distribution its parameters, as in poisson(5)") from None
    if support.shape != (2,) or np.isnan(support).any():
        raise Error("outcomes: the distribution must have valid parameters, and one of each")
    least = _end(at_least, "at_least", np.floor(support[0] + 0.5))
    most = _end(at_most, "at_most", np.ceil(support[1] - 0.5))
    if at_most is not None and at_least is not None and least > most:
        raise Error(f"outcomes: at_least, {least}, is more than at_most, {most}")
    most = int(min(most, np.ceil(support[1])))
    least, most = (min(least, most), most) if at_least is None else (least, max(least, most))
    if most - least >= MOST_LISTED:
        raise Error(
            f"outcomes: from {least} to {most} are more than the limit of {MOST_LISTED:,} events"
        )
    values = np.arange(least, most + 1)
    is_discrete = _is_discrete(distribution)
    chances = _between(distribution, values[:-1] + (0 if is_discrete else 0.5))
    if is_discrete:
        exact = distribution.pmf(values[1:])
        exact[-1:] += _tail(distribution, most)
        is_whole = all(end % 1 == 0 for end in support[np.isfinite(support)])
        if not is_whole or not np.allclose(exact, chances[1:], 0, 1e-9):
            raise Error(
                "outcomes: the distribution's values are not all whole; give events as a dict"
            )
        chances[1:-1] = exact[:-1]
    return {x: p for x, p in zip(values.tolist(), chances.tolist(), strict=True) if p > 0}


def _is_discrete(distribution: Any) -> bool:
    """SciPy's newer classes all have a pmf, which is 0 for a continuous one."""
    return hasattr(distribution, "pmf") and bool(distribution.pmf(distribution.median()) > 0)


def _end(given: Any, name: str, own: float) -> int:
    if given is None and math.isinf(own):
        raise Error(f"outcomes: the distribution has no end on that side, so give {name}")
    number = own if given is None else _containers.number(given, name)
    if not (abs(number) < 2**53 and number % 1 == 0):
        raise Error(f"outcomes: {name} must be a whole number, not {given!r}")
    return int(number)


def _tail(distribution: Any, edges: Any) -> Any:
    return (distribution.sf if hasattr(distribution, "sf") else distribution.ccdf)(edges)


def _between(distribution: Any, edges: _containers.Array) -> _containers.Array:
    """Each chance is a difference on the nearer side, so that small ones keep their digits."""
    below = np.concatenate([[0], distribution.cdf(edges), [1]])
    above = np.concatenate([[1], _tail(distribution, edges), [0]])
    return np.where(below[1:] <= 0.5, np.diff(below), -np.diff(above))
