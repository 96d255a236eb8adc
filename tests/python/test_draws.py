"""Each draw of a simulator, against SciPy's law or against counting."""

import itertools
import math
import random
from collections import Counter
from fractions import Fraction

import numpy as np
import pytest
from scipy import stats

import localmdp


def law_of(draw, **keywords):
    model = localmdp.from_simulator(
        lambda *given: (draw(given[2]), 0), [0], "a", alpha=0.5, **keywords
    )
    with model._in_use():
        (move,) = model._simulator.moves("a")
    return {state: chance for chance, state in move.successors}


def by_cells(law, shift):
    def mass(k):
        low, high = k + shift, k + shift + 1
        return law.sf(low) - law.sf(high) if low > law.mean() else law.cdf(high) - law.cdf(low)

    return mass


def shuffled(shuffle, items):
    shuffle(items)
    return tuple(items)


LEGACY, SEEDED, OWN = np.random.RandomState(1), np.random.default_rng(1), random.Random(1)
DIE, POISSON = stats.randint(1, 7).pmf, stats.poisson(2.5)
CHANCES = [0.2, 0, 0.5, 0.3]
WEIGHTED, COIN = CHANCES.__getitem__, stats.bernoulli(0.3).pmf
ROUNDED = by_cells(stats.norm(5, 2), -0.5)
DRAWS = {
    "integers": (lambda rng: rng.integers(1, 7), DIE),
    "endpoint": (lambda rng: rng.integers(1, 6, endpoint=True), DIE),
    "global randint": (lambda _: np.random.randint(1, 7), DIE),
    "RandomState": (lambda _: LEGACY.randint(6) + 1, DIE),
    "a global Generator": (lambda _: SEEDED.choice(6) + 1, DIE),
    "a new Generator": (lambda _: np.random.default_rng().choice(range(1, 7)), DIE),
    "a new RandomState": (lambda _: np.random.RandomState().randint(1, 7), DIE),
    "Random": (lambda _: OWN.randrange(1, 7), DIE),
    "a new Random": (lambda _: random.Random().choice([1, 2, 3, 4, 5, 6]), DIE),
    "randint": (lambda _: random.randint(1, 6), DIE),
    "int": (lambda _: int(6 * random.random()) + 1, DIE),
    "ceil": (lambda rng: math.ceil(rng.uniform(0, 6)), DIE),
    "downwards": (lambda rng: math.floor(7 - 6 * rng.random()), DIE),
    "scipy randint": (lambda _: stats.randint.rvs(1, 7), DIE),
    "choice": (lambda rng: rng.choice(4, p=CHANCES), WEIGHTED),
    "choices": (lambda _: random.choices(range(4), [2, 0, 5, 3])[0], WEIGHTED),
    "cum_weights": (lambda _: random.choices(range(4), cum_weights=[2, 2, 7, 10])[0], WEIGHTED),
    "argmax": (lambda rng: np.argmax(np.cumsum(CHANCES) > rng.random()), WEIGHTED),
    "searchsorted": (lambda rng: np.searchsorted(np.cumsum(CHANCES), rng.random()), WEIGHTED),
    "values": (lambda _: stats.rv_discrete(values=(range(4), CHANCES)).rvs(), WEIGHTED),
    "compared": (lambda _: np.random.rand() < 0.3, COIN),
    "twice": (lambda rng: 0.2 < rng.random() <= 0.5, COIN),
    "bernoulli": (lambda _: stats.bernoulli.rvs(0.3), COIN),
    "scipy uniform": (lambda _: stats.uniform.rvs(1, 10) < 4, COIN),
    "masks": (lambda rng: (rng.random(4) < 0.3).sum(), stats.binom(4, 0.3).pmf),
    "binomial": (lambda rng: rng.binomial(9, 0.3), stats.binom(9, 0.3).pmf),
    "many trials": (lambda _: stats.binom.rvs(150, 0.3), stats.binom(150, 0.3).pmf),
    "by arrays": (lambda rng: rng.binomial([2, 3], 0.3).sum(), stats.binom(5, 0.3).pmf),
    "poisson": (lambda rng: rng.poisson(2.5), POISSON.pmf),
    "frozen": (lambda _: POISSON.rvs(), POISSON.pmf),
    "size": (lambda _: np.random.poisson(1.25, size=(2, 1)).sum(), POISSON.pmf),
    "geometric": (lambda rng: rng.geometric(0.4), stats.geom(0.4).pmf),
    "scipy geom": (lambda _: stats.geom.rvs(0.4), stats.geom(0.4).pmf),
    "negative": (lambda rng: rng.negative_binomial(3.5, 0.4), stats.nbinom(3.5, 0.4).pmf),
    "scipy nbinom": (lambda _: stats.nbinom(3, 0.4).rvs(), stats.nbinom(3, 0.4).pmf),
    "hypergeometric": (lambda rng: rng.hypergeometric(5, 7, 4), stats.hypergeom(12, 5, 4).pmf),
    "scipy hypergeom": (lambda _: stats.hypergeom.rvs(12, 5, 4), stats.hypergeom(12, 5, 4).pmf),
    "multinomial": (
        lambda rng: rng.multinomial(3, CHANCES),
        lambda k: stats.multinomial.pmf(k, 3, CHANCES),
    ),
    "scipy multinomial": (
        lambda _: stats.multinomial.rvs(3, CHANCES),
        lambda k: stats.multinomial.pmf(k, 3, CHANCES),
    ),
    "round": (lambda rng: round(rng.normal(5, 2)), ROUNDED),
    "np.round": (lambda _: int(np.round(np.random.normal(5, 2))), ROUNDED),
    "rint": (lambda rng: np.rint(rng.normal(5, 2, size=1)).astype(int)[0], ROUNDED),
    "gauss": (lambda _: round(random.gauss(5, 2)), ROUNDED),
    "scipy norm": (lambda _: round(stats.norm.rvs(5, 2)), ROUNDED),
    "gamma": (lambda rng: int(rng.gamma(4, 1.5)), by_cells(stats.gamma(4, scale=1.5), 0)),
    "scipy gamma": (lambda _: np.floor(stats.gamma.rvs(0.5)), by_cells(stats.gamma(0.5), 0)),
    "exponential": (lambda _: int(random.expovariate(0.5)), by_cells(stats.expon(scale=2), 0)),
    "far out": (lambda rng: rng.normal() > 15, lambda k: stats.norm.sf(15) if k else 1),
    "shuffle": (lambda _: shuffled(random.shuffle, [1, 1, 2]), lambda _: 1 / 3),
    "in place": (lambda rng: shuffled(rng.shuffle, np.arange(3)), lambda _: 1 / 6),
    "permutation": (lambda rng: rng.permutation(4), lambda _: 1 / 24),
    "sample": (lambda _: random.sample("abc", 2), lambda _: 1 / 6),
    "no return": (
        lambda rng: rng.choice(4, 2, replace=False, p=CHANCES),
        lambda k: CHANCES[k[0]] * CHANCES[k[1]] / (1 - CHANCES[k[0]]),
    ),
}


@pytest.mark.parametrize("name", DRAWS)
def test_a_draw_has_its_law(name):
    draw, mass = DRAWS[name]
    law = law_of(draw, tail=1e-25)
    assert math.fsum(law.values()) == pytest.approx(1, abs=1e-15)
    for value, chance in law.items():
        assert chance == pytest.approx(mass(value), rel=1e-11, abs=0 if len(law) < 9 else 1e-24)


def test_the_last_value_takes_the_rest_of_a_tail():
    law = law_of(lambda rng: rng.poisson(2.5), tail=1e-3)
    last = max(law)
    assert POISSON.sf(last) <= 1e-3 < POISSON.sf(last - 1)
    assert law[last] == pytest.approx(POISSON.sf(last - 1), rel=1e-13)


def test_a_clipped_normal_draw_keeps_its_chance_at_the_ends():
    for draw in (
        lambda rng: int(min(max(rng.normal(1, 2), 0), 3)),
        lambda rng: np.clip(rng.normal(1, 2, size=1), 0, 3).astype(int)[0],
        lambda rng: int(np.clip(rng.normal(1, 2), 0, 3)),
    ):
        law = law_of(draw)
        assert law.keys() == {0, 1, 2, 3}
        assert (law[0], law[3]) == pytest.approx((0.5, stats.norm.sf(1)), rel=1e-14)


def test_entries_of_an_array_compare_as_numpy_does():
    def either(rng):
        first, second = rng.random(2)
        return int((first < 0.5) + (second < 0.5))

    assert law_of(either) == {0: 0.25, 1: 0.75}


@pytest.mark.parametrize("seed", range(40))
def test_a_random_simulator_has_its_exact_value(seed):
    """Its uniform draw is compared with eighths, so one point in each eighth gives the law."""
    own = random.Random(seed)
    table = {
        key: (own.randrange(4), own.randint(-9, 9), own.random() < 0.1)
        for key in itertools.product(range(4), range(2), range(3), range(4))
    }
    cuts = [[own.randint(0, 8) / 8 for _ in range(3)] for _ in range(4)]

    def outcome(state, control, die, uniform):
        return table[state, control, die, sum(uniform < cut for cut in cuts[state][: die + 1])]

    values = [Fraction(0)] * 4
    for _ in range(5):
        laws = {
            (state, control): Counter(
                outcome(state, control, die, (k + 0.5) / 8) for die in range(3) for k in range(8)
            )
            for state in range(4)
            for control in range(2)
        }
        values = [
            min(
                sum(
                    Fraction(count, 24) * (cost + (0 if ends else values[after]))
                    for (after, cost, ends), count in laws[state, control].items()
                )
                for control in range(2)
            )
            for state in range(4)
        ]
    model = localmdp.from_simulator(
        lambda x, u, rng: outcome(x, u, rng.integers(3), random.random()), [0, 1], 0, horizon=5
    )
    found = localmdp.bound(model, abs_gap=1e-10)
    assert found.lower <= values[0] <= found.upper < found.lower + 1e-9


def test_a_mean_that_cancels_is_enclosed():
    def step(state, control, rng):
        return state, rng.binomial(200, 0.5) - 100

    found = localmdp.bound(localmdp.from_simulator(step, [0], 0, alpha=0.5), abs_gap=1e-30)
    assert -1e-30 < found.lower <= 0 <= found.upper < 1e-30


def test_cumulative_weights_lose_nothing_to_rounding():
    """In doubles, 1 - 0.1 is a little too much. The costs magnify that."""

    def step(state, control, rng):
        return state, random.choices([0.9, -0.1], cum_weights=[0.1, 1.0])[0]

    mean = Fraction(0.1) * Fraction(0.9) - (1 - Fraction(0.1)) * Fraction(0.1)
    found = localmdp.bound(localmdp.from_simulator(step, [0], 0, alpha=0.5), abs_gap=1e-25)
    assert found.lower <= 2 * mean <= found.upper < found.lower + 1e-20
