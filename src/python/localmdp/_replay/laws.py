"""The laws of discrete draws. A chance is exact, or off by a share of less than 2^-255."""

import decimal
import math
from collections import Counter
from collections.abc import Callable, Hashable, Iterable, MutableSequence, Sequence
from decimal import Decimal
from fractions import Fraction
from functools import lru_cache
from typing import Any

from .tape import Chance, Law, Tape, check_count

DIGITS = decimal.Context(prec=150, Emin=decimal.MIN_EMIN, Emax=decimal.MAX_EMAX)
_BITS = 256
_LEAST = Decimal("1e-660")
"""A lesser chance counts as this. Times any cost, that is still below the least double."""
_MOST_EXACT_TRIALS = 64

Real = float | Fraction
kept = lru_cache(maxsize=4096)


def native(number: Any) -> Any:
    """Python's own number for one of NumPy's."""
    return number.item() if hasattr(number, "item") else number


def ratio_of(value: Real) -> Chance:
    ratio: Chance = native(value).as_integer_ratio()
    return ratio


def as_decimal(value: Real) -> Decimal:
    return DIGITS.divide(*ratio_of(value))


def rounded(chance: Decimal) -> Chance:
    """Its denominator is a power of 2, so that sums of such chances stay short."""
    above, below = max(chance, _LEAST).as_integer_ratio()
    shift = _BITS + 1 + below.bit_length() - above.bit_length()
    return (above << shift) // below, 1 << shift


def _by_weights(values: Iterable[int], weights: Sequence[int]) -> Law:
    total = sum(weights)
    ways = [(x, (weight, total)) for x, weight in zip(values, weights, strict=True) if weight]
    return Law([x for x, _ in ways], [chance for _, chance in ways])


@kept
def equally(count: int) -> Law:
    """Of the numbers from 0 up to below `count`."""
    if count < 1:
        raise ValueError("there is nothing to draw from")
    check_count(count)
    return Law(range(count), [(1, count)] * count)


@kept
def among(labels: tuple[Hashable, ...], weights: tuple[Real, ...] | None) -> Law:
    """Of a position. Items with one label are alike, and the first stands for them all."""
    if weights is not None and len(weights) != len(labels):
        raise ValueError("there must be one weight for each item")
    if weights is not None and not all(0 <= weight < math.inf for weight in weights):
        raise ValueError("weights must be finite, and not negative")
    ratios = [weight.as_integer_ratio() for weight in weights or [1] * len(labels)]
    common = math.lcm(*(below for _, below in ratios))
    firsts: dict[Hashable, int] = {}
    sums: Counter[int] = Counter()
    for place, (label, (above, below)) in enumerate(zip(labels, ratios, strict=True)):
        sums[firsts.setdefault(label, place)] += above * (common // below)
    if not sums.total():
        raise ValueError("there is nothing to draw from")
    return _by_weights(sums, list(sums.values()))


def without_return(
    tape: Tape, labels: Sequence[Hashable], weights: Sequence[Real] | None, count: int
) -> list[int]:
    """Positions, one after the other."""
    if not 0 <= count <= len(labels):
        raise ValueError("a sample cannot be larger than what it is drawn from")
    places = list(range(len(labels)))
    left = list(labels if weights is None else zip(labels, weights, strict=True))
    taken = []
    for _ in range(count):
        own = None if weights is None else tuple(weights[place] for place in places)
        way = tape.draw(among(tuple(left), own))
        del left[way]
        taken.append(places.pop(way))
    return taken


def labels_of(items: Sequence[Any]) -> tuple[Hashable, ...]:
    """Only whole numbers and strings are taken to be alike if they are equal."""
    check_count(len(items))
    return tuple(x if type(x) in (int, str) else (place,) for place, x in enumerate(items))


def shuffle(tape: Tape, items: MutableSequence[Any]) -> None:
    order = without_return(tape, labels_of(items), None, len(items))
    for place, item in enumerate([items[k] for k in order]):
        items[place] = item


def _check_chance(chance: Real) -> None:
    if not 0 <= chance <= 1:
        raise ValueError(f"a chance must lie between 0 and 1, not {chance}")


@kept
def binomial(trials: int, chance: Real) -> Law:
    _check_chance(chance)
    if trials < 0:
        raise ValueError("the number of trials must not be negative")
    if chance in (0, 1):
        return _by_weights([trials * int(chance)], [1])
    check_count(trials + 1)
    hit, whole = ratio_of(chance)
    miss, counts = whole - hit, range(trials + 1)
    if trials <= _MOST_EXACT_TRIALS:
        weights = [math.comb(trials, k) * hit**k * miss ** (trials - k) for k in counts]
        return _by_weights(counts, weights)
    with decimal.localcontext(DIGITS):
        terms, odds = [(Decimal(miss) / whole) ** trials], Decimal(hit) / miss
        for k in range(trials):
            terms.append(terms[-1] * odds * (trials - k) / (k + 1))
    return Law(counts, list(map(rounded, terms)), is_rounded=True)


@kept
def hypergeometric(good: int, bad: int, taken: int) -> Law:
    if min(good, bad, taken) < 0 or taken > good + bad:
        raise ValueError("a sample cannot be larger than what it is drawn from")
    counts = range(max(0, taken - bad), min(good, taken) + 1)
    check_count(len(counts))
    return _by_weights(counts, [math.comb(good, k) * math.comb(bad, taken - k) for k in counts])


def _until_tail(first: Decimal, next_over: Callable[[int], Decimal], tail: float) -> Law:
    """From the chance of 0, and that of k + 1 over that of k. The last value gets the rest."""
    chances: list[Chance] = []
    term, left, little = first, Decimal(1), Decimal(tail)
    while left - term > little:
        check_count(len(chances) + 2)
        left -= term
        chances.append(rounded(term))
        term *= next_over(len(chances) - 1)
    return Law(range(len(chances) + 1), [*chances, rounded(left)], True, first < 1)


@kept
def poisson(mean: float, tail: float) -> Law:
    if not 0 <= mean < math.inf:
        raise ValueError(f"a mean must be finite and not negative, not {mean}")
    with decimal.localcontext(DIGITS):
        rate = as_decimal(mean)
        return _until_tail((-rate).exp(), lambda k: rate / (k + 1), tail)


@kept
def failures(successes: float, chance: float, tail: float) -> Law:
    """The negative binomial law: how many failures come before so many successes."""
    _check_chance(chance)
    if not (successes > 0 and chance > 0):
        raise ValueError("the successes and their chance must be above 0")
    with decimal.localcontext(DIGITS):
        count, hit = as_decimal(successes), as_decimal(chance)
        return _until_tail(hit**count, lambda k: (1 - hit) * (count + k) / (k + 1), tail)


def multinomial(tape: Tape, trials: int, chances: Sequence[float]) -> list[int]:
    """As in NumPy, the last count takes what the others leave."""
    counts = []
    for share in _shares_of_rest(tuple(chances)):
        counts.append(tape.draw(binomial(trials, share)))
        trials -= counts[-1]
    return [*counts, trials]


@kept
def _shares_of_rest(chances: tuple[float, ...]) -> list[Fraction]:
    exact = list(map(Fraction, chances))
    if min(exact) < 0 or sum(exact[:-1]) > 1 + 1e-12:
        raise ValueError("chances must not be negative, and must sum to 1")
    total = sum(exact, Fraction(0))
    left = total if abs(total - 1) <= 1e-12 else Fraction(1)
    shares = []
    for chance in exact[:-1]:
        shares.append(min(chance / left, Fraction(1)) if left > 0 else Fraction(0))
        left -= chance
    return shares
