"""Measures, distributions, limits and simulations, against exact fractions and linear programs."""

import math
import os
import pickle
import random
import warnings
from fractions import Fraction

import numpy as np
import pytest
from known import admission_controls
from scipy.optimize import linprog

import localmdp
from localmdp import Error, at_least, at_most

pytestmark = pytest.mark.filterwarnings("error")
SEEDS = range(int(os.environ.get("LOCALMDP_PROPERTY_MODELS", "400")) // 40)
CRITERIA = {
    "discount": {"alpha": 0.875},
    "average": {"criterion": "average"},
    "horizon": {"horizon": 5},
    "total": {"criterion": "total"},
    "rates": {"criterion": "average", "rates": True},
    "discounted rates": {"discount_rate": 0.25, "rates": True},
}


def solved(matrix, right):
    rows = [[*row, own] for row, own in zip(matrix, right, strict=True)]
    for k in range(len(rows)):
        pivot = next(i for i in range(k, len(rows)) if rows[i][k])
        rows[k], rows[pivot] = rows[pivot], rows[k]
        rows[k] = [x / rows[k][k] for x in rows[k]]
        for i, row in enumerate(rows):
            if i != k:
                rows[i] = [x - row[k] * y for x, y in zip(row, rows[k], strict=True)]
    return [row[-1] for row in rows]


class Drawn:
    """Every row leads to every state. Under the total, it also leads to an end."""

    def __init__(self, seed, criterion):
        draw = random.Random(seed)
        self.criterion, self.states = criterion, range(draw.randint(2, 5))
        self.pairs = [(i, u) for i in self.states for u in "ab"]
        self.cost, self.first, self.second = (
            {pair: draw.randint(least, 9) for pair in self.pairs} for least in (1, 0, -9)
        )
        self.chances = {}
        for pair in self.pairs:
            cuts = [0, *sorted(draw.sample(range(1, 24), len(self.states) - 1))]
            cuts.append(24 if criterion == "total" else 32)
            scale = draw.choice([1, 4]) if "rates" in criterion else 1
            self.chances[pair] = [scale * Fraction(b - a, 32) for a, b in zip(cuts, cuts[1:])]  # noqa: B905
        self.rule = {
            i: draw.choice([{"a": 1}, {"b": 1}, {"a": 0.25, "b": 0.75}]) for i in self.states
        }
        self.maximize = seed % 2 == 1

    def model(self):
        def controls(i):
            for u in "ab" if i >= 0 else "":
                moves = [(float(p), j) for j, p in enumerate(self.chances[i, u])]
                yield u, self.cost[i, u], moves + [(0.25, -1)] * (self.criterion == "total")

        keywords = CRITERIA[self.criterion]
        return localmdp.Model(controls, start=0, maximize=self.maximize, **keywords)

    def balance(self, j, pair):
        """What a unit of time on the pair takes from state j, less what it brings."""
        chances, is_own = self.chances[pair], pair[0] == j
        if "rates" in self.criterion:
            loss = Fraction(1, 4) if "discounted" in self.criterion else 0
            return is_own * (sum(chances) + loss) - chances[j]
        return is_own - (Fraction(7, 8) if self.criterion == "discount" else 1) * chances[j]

    def equations(self):
        """For the times that are spent on the pairs."""
        rows = [[Fraction(self.balance(j, pair)) for pair in self.pairs] for j in self.states]
        if CRITERIA[self.criterion].get("criterion") == "average":
            rows[0] = [Fraction(1)] * len(self.pairs)
        return rows, [Fraction(j == 0) for j in self.states]

    def value(self, table, rule):
        shares = {(i, u): Fraction(rule(i).get(u, 0)) for i, u in self.pairs}
        shares = {(i, u): own / (shares[i, "a"] + shares[i, "b"]) for (i, u), own in shares.items()}
        if self.criterion == "horizon":
            now, times = [Fraction(j == 0) for j in self.states], [0] * len(self.states)
            for _ in range(5):
                times = [a + b for a, b in zip(times, now, strict=True)]
                now = [
                    sum(now[pair[0]] * shares[pair] * self.chances[pair][j] for pair in self.pairs)
                    for j in self.states
                ]
        else:
            rows, right = self.equations()
            by_state = [
                [row[2 * i] * shares[i, "a"] + row[2 * i + 1] * shares[i, "b"] for i in self.states]
                for row in rows
            ]
            times = solved(by_state, right)
        return sum(times[pair[0]] * shares[pair] * table[pair] for pair in self.pairs)

    def best(self, table, sign, limits=()):
        """By the linear program over those times. Under a horizon, each step has its own."""
        rows, right = (np.array(each, float) for each in self.equations())
        steps = 5 if self.criterion == "horizon" else 1
        if steps > 1:
            own = np.kron(np.eye(len(self.states)), [1, 1])
            rows = np.kron(np.eye(steps), own) + np.kron(np.eye(steps, k=-1), rows - own)
            right = np.eye(len(rows))[0]

        def listed(table):
            return np.tile([table[pair] for pair in self.pairs], steps)

        sides = [side * listed(own) for own, side, _ in limits] or None
        ends = [side * limit for _, side, limit in limits] or None
        found = linprog(sign * listed(table), sides, ends, rows, right)
        return sign * found.fun if found.status == 0 else None


def reading(table):
    return lambda i, u: table[i, u]


def encloses(bounds, value, room=0):
    return bounds.lower - room <= value <= bounds.upper + room


@pytest.mark.parametrize("criterion", CRITERIA)
@pytest.mark.parametrize("seed", SEEDS)
def test_measures_enclose_their_exact_values(criterion, seed):
    own = Drawn(seed, criterion)
    tables = {"first": own.first, "second": own.second, "cost": own.cost}
    measures = {name: reading(table) for name, table in tables.items()}
    exact = {name: own.value(table, own.rule.get) for name, table in tables.items()}
    result = localmdp.measure(own.model(), own.rule.get, measures, abs_gap=1e-8)
    assert result.status == "gap-reached" and encloses(result.value, exact["cost"])
    for name in tables:
        assert encloses(result[name], exact[name])
        assert result[name].upper - result[name].lower <= 1e-8
    assert encloses(result.ratio("second", "cost"), exact["second"] / exact["cost"])

    cut_short = localmdp.measure(own.model(), own.rule.get, measures, max_states=1)
    assert all(encloses(cut_short[name], exact[name]) for name in tables)


@pytest.mark.parametrize("criterion", CRITERIA)
@pytest.mark.parametrize("seed", SEEDS)
def test_the_optimum_under_limits_is_that_of_the_linear_program(criterion, seed):
    own = Drawn(seed, criterion)
    limits = []
    for table, side in [(own.first, 1), (own.second, -1)][: 1 + seed % 3 // 2]:
        easiest, hardest = own.best(table, -side), own.best(table, side)
        limits.append((table, side, hardest + 0.3 * (easiest - hardest) + side * 0.01))
    subject_to = [(at_most if side > 0 else at_least)(reading(t), b) for t, side, b in limits]
    exact = own.best(own.cost, -1 if own.maximize else 1, limits)
    result = localmdp.solve(own.model(), subject_to=subject_to, gap=1e-5)
    if exact is None:
        assert result.status == "infeasible"
        return
    assert result.status == "gap-reached" and encloses(result, exact, 1e-8)
    if criterion != "horizon":

        def rule(i):
            return result.policy[i] if isinstance(result.policy[i], dict) else {result.policy[i]: 1}

        assert encloses(result, own.value(own.cost, rule))
        assert all(side * own.value(table, rule) <= side * b for table, side, b in limits)

    beyond = at_most(reading(own.first), own.best(own.first, 1) - 0.05)
    assert localmdp.bound(own.model(), subject_to=[beyond]).status == "infeasible"


def test_a_measure_of_a_chain_with_two_closed_classes():
    def controls(n):
        yield 0, n, [(0.25, 1), (0.75, 2)] if n == 0 else [(1, n)]

    model = localmdp.Model(controls, start=0, criterion="average")
    result = localmdp.measure(model, lambda n: 0, {"square": lambda n, _: n * n})
    assert result.status == "gap-reached" and encloses(result["square"], 3.25)
    shares = localmdp.distribution(model, lambda n: 0, of=lambda n: n)
    assert encloses(shares[1], 0.25) and shares.quantile(0.5) == (2, 2)


def queue(**keywords):
    return localmdp.Model(admission_controls, start=0, criterion="average", **keywords)


def admit(n):
    return "admit"


LOAD = Fraction(0.45) / Fraction(0.55)
JOBS = LOAD / (1 - LOAD)


@pytest.mark.parametrize("gap", [0.1, 1e-3, 1e-7])
def test_measures_of_a_queue_without_a_limit(gap):
    measures = {"long": lambda n, _: n >= 10, "waiting": lambda n, _: 3 * max(n - 1, 0)}
    result = localmdp.measure(queue(), admit, measures, gap=gap)
    assert (result.status, result.trusted) == ("gap-reached", [])
    assert encloses(result["long"], LOAD**10) and encloses(result["waiting"], 3 * (JOBS - LOAD))


def test_a_measure_that_outgrows_the_cost_is_never_bounded_by_its_function():
    measures = {"square": lambda n, _: n * n, "infinite": lambda n, _: 1.3 ** min(n, 500)}
    result = localmdp.measure(queue(), admit, measures, max_states=3000)
    assert encloses(result["square"], JOBS + 2 * JOBS**2)
    assert result["infinite"].upper > 1e12


def test_within_cost_is_trusted_and_checked():
    root = {"root": lambda n, _: math.sqrt(n)}
    exact = sum(float((1 - LOAD) * LOAD**n) * math.sqrt(n) for n in range(400))
    without = localmdp.measure(queue(), admit, root, max_states=3000)
    assert without["root"].upper == math.inf and "within_cost" in without.advice
    result = localmdp.measure(queue(), admit, root, within_cost={"root": 1})
    assert encloses(result["root"], exact) and result.trusted == ["within_cost"]
    with pytest.raises(Error, match="measure 'root'.* breaks within_cost"):
        localmdp.measure(queue(), admit, root, within_cost={"root": 0.001}, gap=1e-9)


def test_the_distribution_of_a_queue_is_geometric():
    result = localmdp.distribution(queue(), admit, of=lambda n: n, gap=1e-7)
    assert result.status == "gap-reached" and result.rest.upper <= 1e-7
    for n in range(300):
        assert encloses(result[n], (1 - LOAD) * LOAD**n)
        assert result[n].upper - result[n].lower <= 1e-7
    assert encloses(result.rest, LOAD ** len(result.shares))
    assert result.quantile(0.99) == (math.ceil(math.log(0.01, LOAD)) - 1,) * 2
    assert list(result.to_frame().columns) == ["lower", "upper"] and result.plot().axes
    assert pickle.loads(pickle.dumps(result)).shares == result.shares


def shop():
    def step(stock, order, demand):
        left = np.maximum(stock + order - demand, 0)
        return left, left + 4 * np.maximum(demand - stock - order, 0)

    return localmdp.EventModel(
        step,
        controls=range(4),
        events=dict.fromkeys(range(4), 0.25),
        start=0,
        allowed=lambda stock, order: stock + order <= 3,
        criterion="average",
    )


SALES = {
    "sold": localmdp.per_event(lambda stock, order, demand: np.minimum(stock + order, demand)),
    "asked": localmdp.per_event(lambda stock, order, demand: demand),
}


def test_a_fill_rate_of_a_model_as_events():
    result = localmdp.measure(shop(), lambda stock: max(2 - stock, 0), SALES)
    assert encloses(result.ratio("sold", "asked"), Fraction(5, 6))


def test_compare_gives_an_excess_only_for_a_rule_that_keeps_the_limits():
    few = [at_most(SALES["sold"], 1.4, name="sold")]
    kept = localmdp.compare(shop(), lambda stock: max(2 - stock, 0), subject_to=few, gap=1e-5)
    # Up to 2 costs 1.75 and sells 1.25. Up to 3 costs 1.5 and sells 1.5.
    assert encloses(kept, 1.75 / 1.6 - 1) and kept.verdict == "suboptimal"
    broken = localmdp.compare(shop(), lambda stock: 3 - stock, subject_to=few)
    assert (broken.lower, broken.upper, broken.verdict) == (-math.inf, math.inf, "undecided")
    assert encloses(broken.value, 1.5) and encloses(broken.optimal, 1.6)


def test_limits_on_a_queue_without_a_limit():
    def controls(n):
        yield "slow", n, [(1, n + 1), (2 * (n > 0), max(n - 1, 0))]
        yield "fast", n, [(1, n + 1), (4 * (n > 0), max(n - 1, 0))]

    model = localmdp.Model(controls, start=0, criterion="average", rates=True)
    result = localmdp.solve(model, subject_to=[at_most(lambda n, u: u == "fast", 0.1)], gap=1e-4)
    # Fast from 2 jobs on has the share 0.1, and 8/15 jobs.
    assert result.status == "gap-reached" and encloses(result, 8 / 15, 1e-12)
    assert result.policy[10**6] in ("slow", "fast") and result.trusted == []


def test_it_says_so_if_only_a_draw_at_the_start_would_serve():
    def controls(n):
        yield "stay", 1, [(1, n)]
        yield "move", 2, [(1, 1 - n)]

    limits = [at_most(lambda n, _: n, 0.6), at_least(lambda n, _: n, 0.4)]
    result = localmdp.solve(
        localmdp.Model(controls, start=0, criterion="average"), subject_to=limits
    )
    assert result.lower <= 1
    assert result.policy is None and "No stationary mix" in result.advice


@pytest.mark.parametrize(
    ("measure", "message"),
    [
        (lambda stock, order: np.where(stock == 1, np.nan, 0), "measure 'odd'.* state 1.*"),
        (lambda stock, order: np.zeros((7, 7)), "measure 'odd'.* state .*shape"),
        ("wasted", "no measure 'wasted'"),
        (3, "measure 'odd'"),
    ],
)
def test_a_bad_measure_is_named(measure, message):
    for question in localmdp.measure, localmdp.simulate:
        with pytest.raises(Error, match=message):
            question(shop(), lambda stock: 3 - stock, {"odd": measure})


def test_a_divisor_that_may_be_zero_is_refused():
    result = localmdp.measure(shop(), lambda stock: 0, SALES)
    with pytest.raises(Error, match="measure 'sold' may be 0"):
        result.ratio("asked", "sold")


def test_a_name_stays_text():
    name = "<b>$\\oops$"
    result = localmdp.measure(shop(), lambda stock: 3 - stock, {name: SALES["sold"]})
    assert "<b>$" not in result._repr_html_() and name in str(result)
    result.plot().canvas.draw()


@pytest.mark.parametrize("criterion", CRITERIA)
def test_the_intervals_of_a_simulation_cover_the_exact_value(criterion):
    warnings.simplefilter("ignore")  # One run in a few hundred seems not to settle.
    own = Drawn(3, criterion)
    model, exact = own.model(), own.value(own.second, own.rule.get)
    runs = [
        localmdp.simulate(model, own.rule.get, {"m": reading(own.second)}, 20_000, seed)["m"]
        for seed in range(200)
    ]
    assert 178 <= sum(run.low <= exact <= run.high for run in runs) <= 199


def test_a_simulation_allows_for_the_correlation_in_a_queue():
    warnings.simplefilter("ignore")
    model = queue()
    runs = [localmdp.simulate(model, admit, steps=200_000, seed=seed) for seed in range(100)]
    assert sum(run.low <= JOBS <= run.high for run in runs) >= 88


def test_a_simulation_depends_on_its_seed_alone_and_claims_no_proof():
    one, two = (localmdp.simulate(queue(), admit, steps=5e6, threads=k) for k in (1, 2))
    assert (one.mean, one.high, one.path) == (two.mean, two.high, two.path)
    assert one.mean != localmdp.simulate(queue(), admit, steps=5e6, seed=1).mean
    assert "proves nothing" in str(one) and not hasattr(one, "lower")


def test_a_simulation_of_an_unstable_rule_warns():
    model = localmdp.Model(
        lambda n: [(0, n, [(0.6, n + 1), (0.4, max(n - 1, 0))])], start=0, criterion="average"
    )
    with pytest.warns(UserWarning, match="has not settled"):
        localmdp.simulate(model, lambda n: 0, steps=100_000)


def test_a_bound_that_misses_its_gap_gets_a_simulated_estimate():
    result = localmdp.bound(queue(formula=False), admit, max_states=5)
    assert result.upper == math.inf and result.estimate == pytest.approx(float(JOBS), rel=0.03)


@pytest.mark.parametrize("cheap", [0, 0.001, 0.1])
@pytest.mark.parametrize("steps", [1, 10])
def test_a_limit_that_takes_many_rounds_of_the_same_policy(cheap, steps):
    model = localmdp.Model(
        lambda _: [("a", 1, [(1, 0)]), ("b", cheap, [(1, 0)])], start=0, horizon=steps
    )
    result = localmdp.solve(model, subject_to=[at_least(lambda _, u: u == "a", steps / 2)])
    assert result.status == "gap-reached" and encloses(result, steps * (1 + cheap) / 2)


def test_a_distribution_needs_a_control_at_each_state():
    model = localmdp.Model(lambda n: [(0, 1, [(1, 1)])][n:], start=0, criterion="average")
    with pytest.raises(Error, match="no value at state 1"):
        localmdp.distribution(model, lambda n: 0, of=lambda n: n)


def test_a_rule_that_may_miss_the_goal_keeps_no_limit(tmp_path):
    rows = "a,x,g,0.5,1,1\na,x,b,0.5,1,1\na,y,g,1,5,3\nb,x,b,1,0,0\ng,x,g,1,0,0\n"
    (tmp_path / "m.csv").write_text("state,control,next,probability,cost,e\n" + rows)
    with pytest.warns(UserWarning, match="column"):
        model = localmdp.load(tmp_path / "m.csv", goal="g")
    result = localmdp.compare(model, lambda _: "x", subject_to=[at_least("e", 4)])
    assert (result.keeps_limits, result.verdict) == (False, "undecided")


def test_a_measure_that_is_zero_on_the_first_states():
    result = localmdp.measure(queue(), admit, {"far": lambda n, _: 2.0**100 * (n >= 90)})
    assert result.status == "gap-reached" and encloses(result["far"], 2**100 * LOAD**90)


def test_an_exception_in_a_measure_names_it():
    with pytest.raises(TypeError) as raised:
        localmdp.measure(queue(), admit, {"odd": lambda n: n})
    assert "measure 'odd'" in raised.value.__notes__[0]
