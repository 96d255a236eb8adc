"""Passes over a box, from a user's code. tests/property has them on random formulas."""

import math
import pickle
import random
import re
import time
from fractions import Fraction
from functools import partial

import numpy as np
import pytest
from known import encloses, lost_sales
from scipy import stats
from shops import exact_values, holds

import localmdp

ZIPKIN_4 = 4.728526  # By a whole-space solve in NumPy. Zipkin prints 4.73.
FIRST_ROUND = "added 3 states"  # Of a local search, in the log.


def is_near(bounds, value):
    return (
        bounds.lower - 1e-6 <= value <= bounds.upper + 1e-6 and bounds.upper - bounds.lower < 1e-3
    )


@pytest.fixture
def on_box(capsys):
    """Asks a question, and says whether it was answered there."""

    def ask(question, *arguments, **options):
        capsys.readouterr()
        result = question(*arguments, verbose=True, **options)
        log = capsys.readouterr().err
        return result, "full passes" in log and "the search is local" not in log

    return ask


def random_shop(seed):
    """As events, as a function, and as exact rows. Tables give its chances and some costs."""
    draw = random.Random(seed)
    sizes = [draw.randint(2, 3), draw.randint(2, 4)]
    weights = np.array([[draw.randint(0, 3) for _ in range(3)] for _ in range(sizes[0])]) + [
        1,
        0,
        0,
    ]
    chances, fees = (
        weights / weights.sum(1, keepdims=True),
        np.array([draw.randint(-4, 9) for _ in range(4)]),
    )
    room, price, keeps = draw.randint(3, 6), draw.randint(1, 9) / 4, draw.random() < 0.5

    def step(state, order, demand, most=np.maximum, least=np.minimum):
        left = most(state[1] - demand, 0)
        mode = (state[0] + keeps * demand) % sizes[0] if keeps else least(order, sizes[0] - 1)
        return (mode, least(left + order, sizes[1] - 1)), fees[left] + price * order + 3 * (
            demand > state[1]
        )

    def allowed(state, order):
        return state[0] + state[1] + order <= room

    def controls(state):
        for order in (order for order in range(3) if allowed(state, order)):
            answers = [step(state, order, demand, max, min) for demand in range(3)]
            own = chances[state[0]]
            yield (
                order,
                sum(own[k] * answers[k][1] for k in range(3)),
                [(own[k], answers[k][0]) for k in range(3)],
            )

    def rows(state):
        found = {}
        for order in (order for order in range(3) if allowed(state, order)):
            total, cost, after = sum(map(Fraction, chances[state[0]])), 0, {}
            for demand in np.flatnonzero(chances[state[0]]).tolist():
                chance = Fraction(chances[state[0], demand]) / total
                next_state, paid = step(state, order, demand, max, min)
                cost += chance * Fraction(float(paid))
                after[next_state] = after.get(next_state, 0) + chance
            found[order] = cost, after
        return found

    events = partial(
        localmdp.EventModel,
        step,
        range(3),
        range(3),
        allowed=allowed,
        chances=lambda state, _, demand: chances[state[0], demand],
    )
    return events, partial(localmdp.Model, controls), rows


@pytest.mark.parametrize("seed", range(24))
def test_random_shops_agree_with_fractions(seed):
    events, function, rows = random_shop(seed)
    criterion = [{"alpha": 0.75}, {"criterion": "average"}, {"horizon": 4, "terminal_cost": sum}][
        seed % 3
    ]
    exact = partial(
        exact_values,
        rows,
        (0, 0),
        criterion.get("alpha", 1),
        criterion.get("horizon"),
        terminal=sum,
    )

    def rule(state):
        return 1 if sum(state) < 2 else 0

    for model in events(start=(0, 0), **criterion), function(start=(0, 0), **criterion):
        for search in "local", "box":
            judged = localmdp.compare(model, rule, gap=1e-8, abs_gap=1e-11, search=search)
            for bounds, value in (
                (judged.optimal, exact()[0, 0]),
                (judged.value, exact(policy=rule)[0, 0]),
            ):
                assert bounds.lower - 1e-14 <= value <= bounds.upper + 1e-14
                assert bounds.upper - bounds.lower < 1e-6


def test_the_solver_goes_over_to_the_box_by_itself(on_box):
    result, was_on_box = on_box(localmdp.bound, lost_sales(5), gap=1e-5)
    local, was_too = on_box(localmdp.bound, lost_sales(5), gap=1e-5, search="local")
    assert (was_on_box, was_too) == (True, False)
    assert result.lower <= local.upper and local.lower <= result.upper
    assert result.states == local.states
    assert (result.status, result.trusted, result.derived) == ("gap-reached", [], [])
    assert result.history[-1][2:4] == (result.lower, result.upper)


def test_it_stays_local_where_few_states_matter(on_box):
    model = localmdp.EventModel(
        lambda jobs, _, event: (
            [np.clip(x + (event == k) - (event > 3), 0, 60) for k, x in enumerate(jobs)],
            sum(jobs),
        ),
        [0],
        {0: 0.1, 1: 0.1, 2: 0.1, 3: 0.1, 4: 0.6},
        (0,) * 4,
        alpha=0.9,
        cost_range=(0, 240),
    )
    result, was_on_box = on_box(localmdp.bound, model)
    assert not was_on_box and result.states < 5000


def ring_of_stations(stations, jobs, **keywords):
    """The jobs are spread evenly in the long run. Few points of the box have the right sum."""

    def step(state, _, event):
        moves = [(event == k) & (x > 0) for k, x in enumerate(state)]
        return [x - moves[k] + moves[k - 1] for k, x in enumerate(state)], state[0]

    events = dict.fromkeys(range(stations), 1 / stations)
    start = (jobs, *[0] * (stations - 1))
    return localmdp.EventModel(step, [0], events, start, **keywords)


def without_the_box(model, capsys):
    result = localmdp.bound(model, verbose=True, max_memory=megabytes_held() + 2000)
    _, *later = capsys.readouterr().err.split("local for now")
    assert later and FIRST_ROUND not in later[-1] and result.status == "gap-reached"
    return result


def test_a_box_that_few_states_fill_is_left_alone(capsys):
    result = without_the_box(ring_of_stations(7, 12, criterion="average", formula=True), capsys)
    assert holds(result, Fraction(12, 7), 0.01) and result.states == math.comb(12 + 6, 6)


def test_under_a_horizon_too_and_the_local_search_goes_on_from_where_it_was(capsys):
    model = ring_of_stations(5, 52, horizon=260)
    result = without_the_box(model, capsys)
    assert encloses(result, localmdp.bound(model, search="local").lower, 1e-8)


def test_a_rule_with_few_states_does_not_take_the_optimum_off_the_box(on_box):
    def steady(order):
        return lambda state: order if sum(state) < 30 else 0

    for question, rules in (
        (localmdp.compare, steady(4)),
        (localmdp.rank, {order: steady(order) for order in (3, 4)}),
    ):
        result, was_on_box = on_box(question, lost_sales(6), rules, gap=1e-4)
        assert was_on_box and result.status == "gap-reached"


def test_a_long_horizon_stays_on_the_box(on_box):
    model = lost_sales(4, horizon=2000)
    result, was_on_box = on_box(localmdp.bound, model)
    assert was_on_box and encloses(result, localmdp.bound(model, search="local").lower, 1e-6)


def test_with_formula_a_question_that_needs_stored_arcs_gets_them():
    model = lost_sales(4, criterion="average", formula=True)
    assert is_near(localmdp.improve(model, base_stock(25), gap=1e-4).optimal, ZIPKIN_4)


def test_results_do_not_depend_on_the_threads():
    results = [localmdp.bound(lost_sales(5), gap=1e-7, threads=count) for count in (1, 2, 5)]
    assert len({(each.lower, each.upper, each.states, len(each.history)) for each in results}) == 1


def base_stock(level):
    return lambda state: min(7, max(0, level - sum(state)))


def test_each_question_agrees_with_stored_arcs(on_box):
    model = lost_sales(3)

    def lottery(state):
        return {0: 0.25, base_stock(18)(state): 0.75} if sum(state) < 18 else 0

    measures = {
        "stock": lambda state, _: state[0],
        "lost": localmdp.per_event(lambda state, _, demand: np.maximum(demand - state[0], 0)),
        "never": lambda state, _: state[0] < 0,
    }
    rules = {level: base_stock(level) for level in (16, 20, 21)}
    questions = [
        (partial(localmdp.bound, model, lottery), lambda result: [result]),
        (partial(localmdp.bound, model, control=2), lambda result: [result]),
        (
            partial(localmdp.bound, model, start={(0, 0, 0): 0.5, (9, 7, 7): 0.5}),
            lambda result: [result],
        ),
        (partial(localmdp.compare, model, rules[20]), lambda result: [result, result.value]),
        (partial(localmdp.rank, model, rules), lambda result: [result.optimal, result.policies[0]]),
        (
            partial(localmdp.measure, model, lottery, measures),
            lambda result: [result.value, *map(result.__getitem__, measures)],
        ),
        (partial(localmdp.solve, model, all=True), lambda result: [result]),
    ]
    for question, parts_of in questions:
        result, was_on_box = on_box(question, gap=1e-7, search="box")
        assert was_on_box and result.status == "gap-reached"
        for own, stored in zip(
            parts_of(result), parts_of(question(gap=1e-7, search="local")), strict=True
        ):
            assert max(own.lower, stored.lower) <= min(own.upper, stored.upper)
            assert own.upper - own.lower < 1e-5
    assert localmdp.compare(model, rules[16], within="5%", search="box").within is False
    assert (
        localmdp.rank(model, rules, search="box", gap=1e-6).best
        == localmdp.rank(model, rules, search="local", gap=1e-6).best
    )


def test_a_policy_is_traced_once_it_has_many_states():
    asked = []

    def rule(state):
        asked.append(state)
        return np.clip(39 - sum(state), 0, 7)

    result = localmdp.bound(lost_sales(6), rule, gap=1e-3)
    assert result.status == "gap-reached" and len(asked) < result.states / 3


def test_a_policy_that_is_not_its_formula_gets_no_bound_from_it():
    def rule(state):
        return min(7, 39 - sum(state)) if isinstance(state[0], int) else 0

    with pytest.raises(localmdp.Error, match="the rule answers otherwise at state"):
        localmdp.bound(lost_sales(6), rule, search="box")


def test_a_model_that_is_not_its_formula_gets_no_bound_from_it():
    def step(n, _, event):
        return (n + event) % 50, 1 if type(n) is np.ndarray else 2

    model = localmdp.EventModel(step, [0], {0: 0.5, 1: 0.5}, 0, alpha=0.5)
    with pytest.raises(localmdp.Error, match="the model answers otherwise at state"):
        localmdp.bound(model, search="box")


def test_a_difference_that_the_local_search_finds_keeps_the_question_off_the_box(capsys):
    """The code slips just once, after the formula has begun to answer for it."""
    calls = []

    def step(state, order, demand):
        calls.append(type(state[0]) is np.ndarray)
        left = np.maximum(state[0] - demand, 0)
        return (left + state[1], *state[2:], order), left + (calls[-2:] == [False, True])

    model = localmdp.EventModel(
        step,
        range(8),
        dict.fromkeys(range(32), 1 / 32),
        (0,) * 7,
        allowed=lambda state, order: sum(state) + order <= 45,
        alpha=0.99,
        cost_range=(-50, 50),
    )

    def stop_soon(now):
        if now.states > 60_000:
            raise TimeoutError

    with pytest.raises(TimeoutError):
        localmdp.bound(model, verbose=True, progress=stop_soon)
    _, later = capsys.readouterr().err.split("the search is local, as the model answers otherwise")
    assert "to 1, by their scores" in later, "it must begin again, without the formula's answers"
    assert "box" not in later


@pytest.mark.parametrize("formula", [None, True])
def test_measure_goes_over_to_the_box_and_back_for_a_measure_without_a_formula(formula, on_box):
    def question(stock, **options):
        model = lost_sales(5, criterion="average", formula=formula)
        return localmdp.measure(model, base_stock(29), {"stock": stock}, **options)

    traced, was_on_box = on_box(question, lambda state, _: state[0])
    asked, was_too = on_box(question, lambda state, _: state[0].astype("U3").astype(int))
    assert (was_on_box, was_too) == (True, False)
    assert max(traced["stock"].lower, asked["stock"].lower) <= traced["stock"].upper
    assert traced["stock"].lower <= asked["stock"].upper < 1.02 * asked["stock"].lower


def test_an_error_of_the_progress_callback_is_no_reason_to_leave_the_box():
    failed = []

    def fail_once(now):
        if now.states > 500_000 and not failed:
            failed.append(now)
            raise ZeroDivisionError

    with pytest.raises(ZeroDivisionError):
        localmdp.bound(lost_sales(6, alpha=0.99, cost_range=(0, 200)), progress=fail_once)


def test_a_run_that_is_cut_short_on_the_box_keeps_the_bounds_of_the_local_search():
    def wait_on_box(now):
        if now.states > 100_000 and now.upper == math.inf:
            time.sleep(max(0, 3 - now.seconds))

    model = lost_sales(6, alpha=0.99, cost_range=(0, 200))
    result = localmdp.bound(model, gap=1e-6, time_limit=3, progress=wait_on_box)
    assert result.status == "time-limit" and 0 < result.lower < result.upper < 20_000


def test_a_box_grows_until_it_is_closed():
    """No state on the way to the far corner is extreme in anything."""

    def step(state, _, event):
        x, y = state
        jumps = (x == 2) & (y == 3)
        return (
            np.where(jumps, 20, (x + (event == 0)) % 6),
            np.where(x == 20, 30, (y + event) % 7),
        ), x + y

    model = localmdp.EventModel(step, [0], {0: 0.5, 1: 0.5}, (0, 0), alpha=0.9)
    result, local = (localmdp.bound(model, gap=1e-9, search=search) for search in ("box", "local"))
    assert encloses(result, local.lower, 1e-8) and result.states == local.states


def two_fates(size):
    """The first step decides between two rings, which cost 1 and 3."""

    def step(state, _, event):
        ring = np.where(state[0] == 0, 1 + 2 * (event > 0), state[0])
        return (
            ring,
            *((x + event * (k + 2)) % size for k, x in enumerate(state[2:])),
            (state[1] + event) % size,
        ), ring

    return localmdp.EventModel(
        step, [0], dict.fromkeys(range(4), 0.25), (0,) * 4, criterion="average"
    )


def test_several_gains_get_stored_arcs(on_box):
    result, was_on_box = on_box(localmdp.bound, two_fates(5), search="box", gap=1e-6)
    assert holds(result, Fraction(5, 2)) and not was_on_box


def megabytes_held():
    return int(open("/proc/self/statm").read().split()[1]) * 4096 / 1e6


def test_without_room_for_stored_arcs_there_is_a_message():
    result = localmdp.bound(two_fates(101), search="box", max_memory=megabytes_held() + 250)
    assert result.status == "memory-limit" and result.lower <= 2.5 <= result.upper
    assert re.search("long-run average.*stored arcs.*would take about", result.advice)
    for question in localmdp.certify, partial(localmdp.improve, policy=base_stock(30)):
        with pytest.raises(localmdp.Error, match=r"needs stored arcs, but .* would take about \d"):
            question(lost_sales(7), max_memory=megabytes_held() + 500)


def test_a_box_that_will_not_fit_is_no_error():
    for lead_time, size in (8, r"\d\.\d GB"), (14, "TB"):
        result = localmdp.bound(lost_sales(lead_time), max_memory=megabytes_held() + 150)
        assert result.status == "memory-limit"
        assert re.search(f"box of all states would take .*{size} of memory", result.advice)


def test_limits_hold_on_a_box():
    result = localmdp.bound(lost_sales(5), search="box", max_states=1000)
    assert (result.status, result.states) == ("state-limit", 1000)
    for question in localmdp.bound, localmdp.solve:
        result = question(lost_sales(7), search="box", gap=1e-9, time_limit=0.7)
        assert result.status == "time-limit" and result.lower <= 4.9161 <= result.upper


def test_a_box_that_cannot_be_had_is_refused():
    def queue(**keywords):
        return localmdp.EventModel(
            lambda n, _, up: (np.maximum(n + up, 0), n), [0], {1: 0.4, -1: 0.6}, 0, **keywords
        )

    for keywords, reason in [
        ({"alpha": 0.9}, "no end"),
        ({"alpha": 0.9, "formula": False}, "no formula"),
        ({"criterion": "total"}, "total"),
    ]:
        with pytest.raises(localmdp.Error, match=f"cannot go over a box, as .*{reason}"):
            localmdp.bound(queue(**keywords), search="box")
    assert holds(
        localmdp.bound(queue(horizon=2), search="box"),
        Fraction(0.4) / (Fraction(0.4) + Fraction(0.6)),
    )


@pytest.fixture(scope="module")
def large():
    """Six counters, of which one is set and the others follow it: 1,771,561 states."""

    def step(state, level, luck):
        return (level, *state[:4], np.maximum(state[4] - luck, 0)), (state[5] - 3) ** 2 + level / 8

    model = localmdp.EventModel(step, range(11), {0: 0.5, 2: 0.5}, (0,) * 6, alpha=0.9)
    return model, localmdp.solve(model, gap=1e-6)


def test_a_table_of_millions_of_rows_is_an_array(large):
    model, solution = large
    assert solution.rows == len(solution.table) == len(solution.policy) == 11**6
    assert isinstance(solution.table, localmdp.ArrayRows)
    assert isinstance(solution.policy, localmdp.ArrayPolicy)
    # A level of 4 leaves 4 or 2 five steps later, and no other does as well.
    assert (solution.policy.array == 4).all() and solution.proven_rows == solution.rows
    assert solution.policy[10, 0, 3, 0, 0, 7] == 4
    assert (11, 0, 0, 0, 0, 0) not in solution.policy and "x" not in solution.policy
    assert next(iter(solution.policy)) == solution.table[0].state == (0,) * 6
    rows = np.asarray(solution.table)
    assert rows["state"].shape == (11**6, 6)
    assert tuple(rows[-1])[1:] == solution.table[-1][1:]
    value = 0.5 / 0.1 + 9 * (1 - 0.9**6) / 0.1 + 0.9**6 / 0.1
    assert encloses(solution.table[0], value, 1e-6)
    assert encloses(localmdp.bound(model, solution.policy, gap=1e-6), value, 1e-6)
    assert "and 1,771,551 more" in str(solution)


def test_such_a_table_can_be_drawn_and_pickled(large):
    _, solution = large
    assert solution.plot(axes=(0, 5)).axes
    again = pickle.loads(pickle.dumps(solution))
    assert again.table[12345] == solution.table[12345]
    assert again.policy[(1,) * 6] == 4
    assert "<table>" in again._repr_html_()


def test_a_smaller_table_is_a_list_with_the_most_visited_first():
    solution = localmdp.solve(lost_sales(3), search="box", gap=1e-6)
    assert type(solution.table) is list and isinstance(solution.policy, dict)
    stored = [row.state for row in localmdp.solve(lost_sales(3), search="local", gap=1e-6).table]
    assert solution.table[0].state in stored[:10]


def shop_function(calls):
    demands = localmdp.outcomes(stats.poisson(5), at_most=20)

    def controls(state):
        calls.append(state)
        stock, arriving, *later = state
        cost = sum(p * max(stock - k, 4 * (k - stock)) for k, p in demands.items())
        for order in range(8):
            if sum(state) + order <= 29:
                yield (
                    order,
                    cost,
                    [
                        (p, (max(stock - k, 0) + arriving, *later, order))
                        for k, p in demands.items()
                    ],
                )

    return controls


@pytest.mark.parametrize("search", ["auto", "local"])
def test_with_formula_a_plain_function_is_hardly_called(search):
    calls = []
    model = localmdp.Model(shop_function(calls), start=(0,) * 4, criterion="average", formula=True)
    result = localmdp.bound(model, gap=1e-5, search=search)
    assert is_near(result, ZIPKIN_4) and result.states == 9984
    assert len(calls) < 1500


def test_tracing_leaves_the_users_objects_as_they_are():
    class Shop:
        def __init__(self):
            self.costs = np.arange(3000.0).reshape(60, 50) % 7

        def step(self, state, _, event):
            return ((state[0] + event) % 60, (state[1] + 1) % 50), self.costs[state[0], state[1]]

    shop = Shop()
    model = localmdp.EventModel(shop.step, [0], {0: 0.5, 1: 0.5}, (0, 0), criterion="average")
    assert encloses(localmdp.bound(model, search="box", gap=1e-4), shop.costs.mean(), 1e-4)
    assert type(shop.costs) is np.ndarray


PEAK, NARROW = np.array([100, 0]), np.array([30, 0], np.uint8)
fee = 0


def set_fee(state):
    global fee
    fee = 100 * (state == 37)


def with_global(state, *_):
    set_fee(state)
    return (state + 1) % 50, fee


def with_identity(state, *_, prices):
    return (state + 1) % 50, 100 * (prices is PEAK) * (state == 37)


def with_narrow_table(state, *_):
    return (state + 1) % 50, 10 * NARROW[1 * (state != 37)]


@pytest.mark.parametrize(
    ("step", "paid"),
    [
        (with_global, 100),
        (partial(with_identity, prices=PEAK), 100),
        (with_narrow_table, 300 - 256),
    ],
)
def test_the_formula_has_the_habits_of_the_code(step, paid):
    model = localmdp.EventModel(step, [0], {0: 1}, 0, horizon=50)
    assert holds(localmdp.bound(model, search="box"), paid)
    assert type(PEAK) is np.ndarray and "max" not in globals()


def test_a_write_into_an_array_leaves_the_number_that_it_was_made_from():
    def controls(n):
        cost = n + 1
        twice = np.ravel(cost)
        twice *= 2
        yield 0, cost + twice.sum(), [(1, (n + 1) % 4)]

    model = localmdp.Model(controls, start=0, horizon=4)
    assert holds(localmdp.bound(model, search="box"), 30)


def test_a_write_through_a_view_of_an_array_without_axes_is_refused():
    def controls(n):
        cost = np.where(n == 2, 1, 0)
        view = cost.reshape(1)
        view *= 2
        yield 0, cost + 1, [(1, (n + 1) % 4)]

    with pytest.raises(localmdp.Error, match="cannot be traced.*read-only"):
        localmdp.Model(controls, start=0, horizon=4, formula=True)


def test_a_huge_penalty_is_no_reason_to_call_a_value_zero():
    model = localmdp.EventModel(lambda n, u, _: (1 - n, 1 + 1e15 * u), [0, 1], {0: 1}, 0, alpha=0.5)
    assert holds(localmdp.bound(model, search="box", gap=1e-6), 2)
