"""The events of a distribution."""

import math
from typing import Any

import numpy as np

from . import _containers
from ._containers import MOST_LISTED, Array
from ._core import Error


def outcomes(
    distribution: Any, at_most: int | None = None, at_least: int | None = None
) -> dict[Any, float]:
    """Makes the `events` of an `EventModel` from a distribution of SciPy, such as ``poisson(5)``.

    All that is larger than `at_most` counts as `at_most`, and all that is smaller than `at_least`
    as that. Each is needed where the distribution has no end of its own. A continuous one is
    rounded to the nearest whole number. Values without a chance are left out.
    """
    support = _support_of(distribution)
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
    if is_discrete and not _has_whole_values(distribution, support):
        raise Error("outcomes: the distribution's values are not all whole; give events as a dict")
    with np.errstate(divide="ignore"):  # A transformed one may take the logarithm of 0.
        chances = (
            _masses(distribution, values, support)
            if is_discrete and least < most
            else _between(distribution, values[:-1] + 0.5)
        )
    if not abs(chances.sum() - 1) <= _containers.RESCALED_WITH_WARNING:
        raise Error(f"outcomes: the distribution's chances sum to {chances.sum():.12g}, not 1")
    return {x: p for x, p in zip(values.tolist(), chances.tolist(), strict=True) if p > 0}


def _support_of(distribution: Any) -> Array:
    if type(distribution).__module__.endswith("_multivariate"):
        raise Error(
            "outcomes: the distribution has several dimensions; give events as a dict of tuples "
            "and their chances"
        )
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
    return support


def _is_discrete(distribution: Any) -> bool:
    """SciPy's newer classes all have both a pmf and a pdf, so there only the class tells."""
    if any(kind.__name__ == "DiscreteDistribution" for kind in type(distribution).__mro__):
        return True
    return hasattr(distribution, "pmf") and not hasattr(distribution, "pdf")


def _has_whole_values(distribution: Any, support: Array) -> bool:
    """Unless they are listed, they lie one apart, so any one of them tells."""
    listed = getattr(getattr(distribution, "dist", distribution), "xk", None)
    if listed is not None and ((listed - listed[0]) % 1 != 0).any():
        return False
    ends = support[np.isfinite(support)]
    return bool((ends[0] if len(ends) else distribution.median()) % 1 == 0)


def _end(given: Any, name: str, own: float) -> int:
    if given is None and math.isinf(own):
        raise Error(f"outcomes: the distribution has no end on that side, so give {name}")
    number = own if given is None else _containers.number(given, name)
    if not (abs(number) < 2**53 and number % 1 == 0):
        raise Error(f"outcomes: {name} must be a whole number, not {given!r}")
    return int(number)


def _tail(distribution: Any, edges: Any) -> Any:
    return (distribution.sf if hasattr(distribution, "sf") else distribution.ccdf)(edges)


def _masses(distribution: Any, values: Array, support: Array) -> Array:
    """Only the two ends use the cdf, which SciPy may add up anew for each value."""
    chances = np.array(distribution.pmf(values), float)
    if values[0] > support[0]:
        chances[0] = distribution.cdf(values[0])
    if values[-1] < support[1]:
        chances[-1] += _tail(distribution, values[-1])
    return chances


def _between(distribution: Any, edges: Array) -> Array:
    """Each chance is a difference on the nearer side, so that small ones keep their digits."""
    if len(edges) == 0:
        return np.ones(1)
    below = np.concatenate([[0], distribution.cdf(edges), [1]])
    above = np.concatenate([[1], _tail(distribution, edges), [0]])
    return np.where(below[1:] <= 0.5, np.diff(below), -np.diff(above))
