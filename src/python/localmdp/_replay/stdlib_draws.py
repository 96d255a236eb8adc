"""The methods of the standard library's generator, on a tape."""

from collections.abc import Callable, Iterable, Sequence
from fractions import Fraction
from itertools import pairwise
from typing import Any

from . import laws
from .continuous import drawn
from .densities import NORMAL, UNIFORM, gamma
from .tape import Tape


def _choice(tape: Tape, seq: Sequence[Any]) -> Any:
    if isinstance(seq, range):
        return seq[tape.draw(laws.equally(len(seq)))]
    return seq[tape.draw(laws.among(laws.labels_of(seq), None))]


def _randrange(tape: Tape, start: int, stop: int | None = None, step: int = 1) -> Any:
    return _choice(tape, range(start) if stop is None else range(start, stop, step))


def _choices(
    tape: Tape,
    population: Sequence[Any],
    weights: Iterable[Any] | None = None,
    *,
    cum_weights: Iterable[Any] | None = None,
    k: int = 1,
) -> list[Any]:
    if cum_weights is not None:
        weights = _differences(tuple(map(_exact, cum_weights)))
    law = laws.among(
        laws.labels_of(population), None if weights is None else tuple(map(_exact, weights))
    )
    return [population[tape.draw(law)] for _ in range(k)]


@laws.kept
def _differences(sums: tuple[laws.Real, ...]) -> tuple[Fraction, ...]:
    """Those of floats would be rounded."""
    return tuple(high - low for low, high in pairwise(Fraction(x) for x in (0, *sums)))


def _exact(weight: Any) -> laws.Real:
    return weight if isinstance(weight, int | Fraction) else float(weight)


def _sample(
    tape: Tape, population: Sequence[Any], k: int, *, counts: Iterable[int] | None = None
) -> list[Any]:
    if counts is not None:
        population = [x for x, n in zip(population, counts, strict=True) for _ in range(n)]
    places = laws.without_return(tape, laws.labels_of(population), None, k)
    return [population[place] for place in places]


def _normal(tape: Tape, mu: float = 0, sigma: float = 1) -> Any:
    return drawn(tape, NORMAL, sigma, mu)


OF_RANDOM: dict[str, Callable[..., Any]] = {
    "binomialvariate": lambda tape, n=1, p=0.5: tape.draw(laws.binomial(int(n), p)),
    "choice": _choice,
    "choices": _choices,
    "expovariate": lambda tape, lambd=1: drawn(tape, gamma(1)) / lambd,
    "gammavariate": lambda tape, alpha, beta: drawn(tape, gamma(alpha), beta),
    "gauss": _normal,
    "getrandbits": lambda tape, k: _randrange(tape, 2**k),
    "normalvariate": _normal,
    "randint": lambda tape, a, b: _randrange(tape, a, b + 1),
    "random": lambda tape: drawn(tape, UNIFORM),
    "randrange": _randrange,
    "sample": _sample,
    "shuffle": lambda tape, x: laws.shuffle(tape, x),
    "uniform": lambda tape, a, b: drawn(tape, UNIFORM, b - a, a),
}
