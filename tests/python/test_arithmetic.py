"""NumPy's whole numbers wrap round, and its `~` is not `not`."""

import numpy as np
import pytest

import localmdp

pytestmark = pytest.mark.filterwarnings("error")
SMALL = np.arange(71, dtype=np.uint8)


def climbing(cost=lambda s: 1, **keywords):
    keywords = keywords if "horizon" in keywords else {"criterion": "average"} | keywords
    events = keywords.pop("events", {0: 1})
    return localmdp.EventModel(
        lambda s, u, e: (np.minimum(s + 1, 70), cost(s)), [0], events, 0, **keywords
    )


@pytest.mark.parametrize(
    "cost",
    [
        lambda s: 2**s,
        lambda s: (1 << s) / 1000,
        lambda s: np.where(s > 3, s, 0) ** 11,
        lambda s: np.prod(np.stack([s] * 11), axis=0),
        lambda s: s.astype(np.int32) * 10**8,
        lambda s: SMALL[s] * s.astype(np.uint8),
        lambda s: np.minimum(3**s, 1000),
        lambda s: 2 ** np.asarray(s),
        lambda s: np.prod([s] * 12, axis=0),
        lambda s: (2 * s).astype(np.int8),
    ],
)
def test_a_cost_that_wraps_is_an_error_each_time(cost):
    model = climbing(cost)
    for _ in range(2):
        with pytest.raises(localmdp.Error, match="step: state ..: a whole number overflows"):
            localmdp.bound(model)


@pytest.mark.parametrize(
    "keywords",
    [
        {"allowed": lambda s, u: (s < 70) | (2**s > 0)},
        {"chances": lambda s, u, e: 1 + 2**s / 2.0**s, "events": [0], "rates": True},
        {"cost_rate": lambda s, u: 2**s, "rates": True},
        {"terminal_cost": lambda s: 2**s, "horizon": 80},
    ],
    ids=lambda keywords: next(iter(keywords)),
)
def test_the_error_names_the_function(keywords):
    with pytest.raises(localmdp.Error, match=f"^{next(iter(keywords))}: state ..: .* overflows"):
        localmdp.bound(climbing(**keywords))


def test_it_is_named_in_place_of_the_error_that_it_causes():
    with pytest.raises(localmdp.Error, match="overflows"):
        localmdp.bound(climbing(lambda s: 3**s, cost_range=(0, None), horizon=41))


@pytest.mark.parametrize(
    ("cost", "value"),
    [
        (lambda s: 2.0**s, 2.0**70),
        (lambda s: np.where(s < 10, 2**s, 5), 5),
        (lambda s: SMALL[s] & ~np.uint8(4), 66),
        (lambda s: ~(s < 3) * 2, 2),
    ],
)
def test_sound_arithmetic_passes(cost, value):
    result = localmdp.bound(climbing(cost))
    assert result.lower <= value <= result.upper


def machine(negation):
    def step(age, repair, wear):
        return np.where(negation(repair), np.minimum(age + wear, 5), 0), age + 4 * repair

    return localmdp.EventModel(step, [0, 1], {0: 0.5, 1: 0.5}, 0, criterion="average")


def test_a_tilde_on_whole_numbers_gets_a_warning():
    with pytest.warns(UserWarning, match="step: .* write np.logical_not"):
        localmdp.bound(machine(lambda repair: ~repair))
    # A cycle spends two steps at each of the ages 0 and 1, and repairs at 2 for 2 + 4.
    assert localmdp.bound(machine(np.logical_not)).lower == pytest.approx((2 + 6) / 5)


def test_python_numbers_from_frompyfunc_are_read():
    result = localmdp.bound(climbing(np.frompyfunc(lambda s: 2 ** int(s), 1, 1)))
    assert result.lower <= 2**70 <= result.upper
    with pytest.raises(localmdp.Error, match="its dtype is object"):
        localmdp.bound(climbing(np.frompyfunc(str, 1, 1)))


@pytest.mark.parametrize(
    "is_open",
    [lambda done, job: (~done & (1 << job)) != 0, lambda done, job: (~done >> job) & 1 == 1],
)
def test_a_tilde_on_a_mask_of_bits_gets_no_warning(is_open):
    model = localmdp.EventModel(
        lambda done, job, e: (done | (1 << job), 1 + job),
        range(3),
        {0: 1},
        0,
        allowed=is_open,
        criterion="total",
    )
    assert localmdp.bound(model).lower == pytest.approx(1 + 2 + 3)


@pytest.mark.parametrize(
    "cost", [lambda s: 2 ** np.asarray(s), lambda s: np.prod([s] * 12, axis=0)]
)
def test_a_terminal_cost_that_wraps_in_plain_arrays_is_an_error(cost):
    with pytest.raises(localmdp.Error, match="terminal_cost: state 70: .* overflows"):
        localmdp.bound(climbing(terminal_cost=cost, horizon=70))


def test_a_control_that_wraps_in_plain_arrays_is_an_error():
    model = localmdp.EventModel(lambda s, u, e: (s, 2 ** np.asarray(u)), [70], {0: 1}, 0, horizon=1)
    with pytest.raises(localmdp.Error, match="overflows"):
        localmdp.bound(model)


@pytest.mark.skipif(np.finfo(np.longdouble).nmant < 63, reason="no float holds each int64")
def test_digits_that_a_double_would_lose_are_no_overflow():
    def step(s, u, e):
        return s, np.where(s * s * s % 2 == 1, 1.0, 1e10)

    result = localmdp.bound(localmdp.EventModel(step, [0], {0: 1}, 300_001, horizon=1))
    assert result.lower <= 1 <= result.upper


def test_earlier_questions_do_not_change_whose_overflow_it_is():
    def step(s, u, e):
        return (np.maximum(s[0] + e, 0), s[1]), 2 ** np.minimum(s[1], np.minimum(s[0], 70))

    def used_model():
        promises = {"cost_range": (0, 2.0**70), "marginals": (0, None)}
        model = localmdp.EventModel(step, [0], {1: 0.3, -1: 0.7}, (0, 0), alpha=0.5, **promises)
        localmdp.bound(model)
        localmdp.bound(model, start=(0, 70), max_states=3)
        return model

    with pytest.raises(localmdp.Error, match="overflows"):
        localmdp.bound(used_model(), start=(900, 70), abs_gap=1)
    assert localmdp.bound(used_model(), start=(0, 70)).status == "gap-reached"
