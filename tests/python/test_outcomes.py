"""Events from SciPy's distributions, against their own cdf."""

import numpy as np
import pytest
import scipy.stats as st

import localmdp

NORMAL = st.Normal(mu=5, sigma=2)


@pytest.mark.parametrize(
    "distribution",
    [
        st.truncate(NORMAL, lb=0),
        abs(NORMAL),
        st.exp(st.Normal()),
        st.order_statistic(NORMAL, r=1, n=3),
        2 * NORMAL - 3,
        st.Mixture([NORMAL, st.Uniform(a=0, b=3)]),
        st.truncnorm(-1, 2, loc=5, scale=2),
        st.cauchy(3),
        st.pareto(0.1),
    ],
)
def test_a_continuous_one_is_rounded(distribution):
    events = localmdp.outcomes(distribution, at_least=0, at_most=12)
    chances = [events.get(value, 0) for value in range(13)]
    assert np.cumsum(chances) == pytest.approx([*distribution.cdf(np.arange(12) + 0.5), 1])


@pytest.mark.parametrize(
    "distribution",
    [
        st.zipf(1.03),
        st.yulesimon(0.05),
        st.poisson(4, loc=-2),
        st.dlaplace(0.3, loc=2),
        st.Binomial(n=20, p=0.4),
    ],
)
def test_a_discrete_one_keeps_its_chances(distribution):
    events = localmdp.outcomes(distribution, at_least=0, at_most=12)
    chances = [events.get(value, 0) for value in range(13)]
    assert np.cumsum(chances) == pytest.approx([*distribution.cdf(np.arange(12)), 1])


def test_a_long_tail_is_not_added_up_for_each_value():
    assert sum(localmdp.outcomes(st.zipf(1.03), at_most=300_000).values()) == pytest.approx(1)


@pytest.mark.parametrize("chances", [[0.333333] * 3, np.array([3, 2, 2], "f4") / 7])
def test_chances_may_miss_one_as_those_of_any_model_may(chances):
    events = localmdp.outcomes(st.rv_discrete(values=([0, 1, 2], chances)))
    assert events == dict(enumerate(chances))
    model = localmdp.EventModel(lambda s, u, e: (s, e), [0], events, 0, horizon=1)
    assert localmdp.bound(model).lower == pytest.approx(np.average([0, 1, 2], weights=chances))


@pytest.mark.parametrize(
    "distribution",
    [
        st.poisson(4, loc=0.1),
        st.dlaplace(0.3, loc=0.1),
        st.rv_discrete(values=([0, 0.5, 1], [0.3, 0.4, 0.3])),
    ],
)
def test_values_that_are_not_whole_are_refused(distribution):
    with pytest.raises(localmdp.Error, match="not all whole"):
        localmdp.outcomes(distribution, at_least=0, at_most=2)


@pytest.mark.parametrize(
    "distribution", [st.multinomial(3, [0.5, 0.5]), st.multivariate_normal([0, 0])]
)
def test_several_dimensions_are_named(distribution):
    with pytest.raises(localmdp.Error, match="several dimensions"):
        localmdp.outcomes(distribution, at_most=3)
