"""The standard continuous laws, and the chance of an interval under each."""

import decimal
import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from decimal import Decimal
from fractions import Fraction
from itertools import count, pairwise

from .laws import DIGITS, Real, as_decimal, kept, rounded
from .tape import Chance, Law

NEARLY_ONE = 1 - 2.0**-50
"""A uniform draw lies below this for sure, as running sums of chances miss 1 by rounding."""

_NEGLIGIBLE = Decimal("1e-145")


class Density(ABC):
    name: str
    least: Real
    most: Real
    is_rounded = True

    @abstractmethod
    def chance(self, low: Real, high: Real) -> Chance:
        """That the draw lies between them."""

    @abstractmethod
    def reach(self, tail: float) -> tuple[Real, Real]:
        """Finite ends, beyond which at most this chance lies."""

    def is_inner(self, point: Real) -> bool:
        return True

    def pieces(self, ends: Sequence[Real], is_cut: bool = False) -> Law:
        """Its values are the intervals between these ends."""
        intervals = list(pairwise(ends))
        return Law(intervals, [self.chance(*each) for each in intervals], self.is_rounded, is_cut)


class _Uniform(Density):
    name, least, most, is_rounded = "uniform", 0.0, 1.0, False

    def chance(self, low: Real, high: Real) -> Chance:
        return (Fraction(high) - Fraction(low)).as_integer_ratio()

    def reach(self, tail: float) -> tuple[Real, Real]:
        return 0, 1

    def is_inner(self, point: Real) -> bool:
        return point < NEARLY_ONE


class _Tailed(Density):
    most = math.inf

    @abstractmethod
    def _sides(self, point: Real) -> tuple[Decimal, Decimal]:
        """The chances below and above a finite point. The lesser one has all its digits."""

    def chance(self, low: Real, high: Real) -> Chance:
        with decimal.localcontext(DIGITS):
            below_low, above_low = (0, 1) if low == self.least else self._sides(low)
            below_high, above_high = (1, 0) if high == self.most else self._sides(high)
            inner = above_low - above_high if above_low < below_low else below_high - below_low
            return rounded(Decimal(inner))

    def _far_end(self, inside: float, stride: float, tail: float) -> float:
        with decimal.localcontext(DIGITS):
            while self._sides(inside)[1] > Decimal(tail):
                inside += stride
        return inside


class _Gamma(_Tailed):
    name, least = "gamma or exponential", 0.0

    def __init__(self, shape: float) -> None:
        self.shape = shape

    def reach(self, tail: float) -> tuple[Real, Real]:
        return 0, self._far_end(self.shape, max(0.5, math.sqrt(self.shape) / 4), tail)

    def _sides(self, point: Real) -> tuple[Decimal, Decimal]:
        return _gamma_sides(self.shape, point)


class _Normal(_Tailed):
    name, least = "normal", -math.inf

    def reach(self, tail: float) -> tuple[Real, Real]:
        far = self._far_end(0, 0.125, tail / 2)
        return -far, far

    def _sides(self, point: Real) -> tuple[Decimal, Decimal]:
        beyond = _gamma_sides(0.5, Fraction(point) ** 2 / 2)[1] / 2
        return (beyond, 1 - beyond) if point < 0 else (1 - beyond, beyond)


UNIFORM, NORMAL = _Uniform(), _Normal()


@kept
def gamma(shape: float) -> Density:
    if not 0 < shape < math.inf:
        raise ValueError(f"a shape must be finite and above 0, not {shape}")
    return _Gamma(shape)


@kept
def _gamma_sides(shape: float, point: Real) -> tuple[Decimal, Decimal]:
    own, x = as_decimal(shape), as_decimal(point)
    if x < _seam(own):
        below = _lower_gamma(own, x) / _whole_gamma(own)
        return below, 1 - below
    above = _upper_gamma(own, x) / _whole_gamma(own)
    return 1 - above, above


def _seam(shape: Decimal) -> Decimal:
    """The series serves below it, where 1 less its sum keeps over 110 digits."""
    return shape + 60


@kept
def _whole_gamma(shape: Decimal) -> Decimal:
    return _lower_gamma(shape, _seam(shape)) + _upper_gamma(shape, _seam(shape))


def _lower_gamma(shape: Decimal, x: Decimal) -> Decimal:
    """γ(a, x) = x^a e^-x Σ x^k / (a (a + 1) … (a + k)), whose terms are all positive."""
    total = term = 1 / shape
    for k in count(1):
        term *= x / (shape + k)
        total += term
        if term <= _NEGLIGIBLE * total:
            break
    return total * x**shape * (-x).exp()


def _upper_gamma(shape: Decimal, x: Decimal) -> Decimal:
    """Γ(a, x) by Legendre's continued fraction, as a sum of the steps between its convergents."""
    base = x + 1 - shape
    total = step = ratio = 1 / base
    for k in count(1):
        base += 2
        ratio = 1 / (base - k * (k - shape) * ratio)
        step *= base * ratio - 1
        total += step
        if abs(step) <= _NEGLIGIBLE * total:
            break
    return total * x**shape * (-x).exp()
