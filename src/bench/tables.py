"""The runs of docs/benchmarks.md, table by table."""

from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

from harness import ROOT, Build, Trial, baseline, command, job

INSTANCES = ROOT / "configs/instances"
PAPER = INSTANCES / "target-date.yaml"
RULES = {
    "criss-cross": "exit-first",
    "criss-cross-heavy": "exit-first",
    "four-queues": "exit-first",
    "four-queues-0.995": "exit-first",
    "eight-machines": "worst-from-2",
    "lost-sales": "base-stock-27",
}
PEERS = {
    "QuantEcon": ["mpi, k = 20", "mpi, k = 200"],
    "mdpsolver": ["mpi, standard", "mpi, gs"],
    "Storm": ["value iteration", "optimistic value iteration", "policy iteration"],
}


class Other(NamedTuple):
    """What a run is held against. The fastest trial counts, and fills the name's fields."""

    name: str
    trials: Sequence[Trial]
    same_value: bool = True  # Whether its bounds must overlap ours.
    key: str = "seconds"


class Row(NamedTuple):
    name: str
    ours: Trial
    against: Sequence[Other] = ()


class Setting(NamedTuple):
    build: Build
    scratch: Path

    def random_file(self, suffix: str, transitions: int = 10**6) -> Path:
        path = self.scratch / f"{transitions}.{suffix}"
        if not path.exists():
            self.build.run(job("files.write_random", path, transitions))
        return path


def ask(question: str, name: str, *flags: object, **settings: object) -> Trial:
    sets = [word for key, value in settings.items() for word in ("--set", f"{key}={value}")]
    return command(question, INSTANCES / f"{name}.yaml", *flags, *sets)


def itself(name: str, trial: Trial) -> Other:
    return Other(name, [trial], same_value=False)


def percent(gap: float) -> str:
    return f"{100 * gap:g} %"


def whole_space(file: Path, alpha: float, gap: float) -> Other:
    method = "modified-policy-iteration"
    return Other(
        "modified policy iteration", [baseline(method, file, alpha, gap, k) for k in (0, 3, 10, 30)]
    )


def textbook(setting: Setting) -> Iterator[Row]:
    for name in RULES:
        value = setting.build.figures(ask("bound", name, "--gap", 2e-4))["lower"]
        file = INSTANCES / f"{name}.yaml"
        limit = setting.build.figures(job("peers.smallest_limit", file, value))["limit"]
        against = [
            Other(
                peer + " ({setting}) on {states:,} states, {building:.0%} of it to build",
                [
                    job("peers.solve", peer, each, file, limit, value, patience=10)
                    for each in settings
                ],
            )
            for peer, settings in PEERS.items()
        ]
        extra = [whole_space(file, 0.99, 0.01)] if name == "lost-sales" else []
        yield Row(name, ask("bound", name), against + extra)
        yield Row(f"{name}, no hints", ask("bound", name, hints="false"))
    for gap in 0.015, 0.008:
        yield Row(
            f"four-queues-0.995, to {percent(gap)}", ask("bound", "four-queues-0.995", "--gap", gap)
        )
    trials = [
        baseline("brtdp", INSTANCES / "queue.yaml", 0.99, 1e-3, tau) for tau in (2, 5, 20, 100)
    ]
    yield Row("queue, to 0.1 %", ask("bound", "queue", "--gap", 1e-3), [Other("BRTDP", trials)])
    file = setting.random_file("csv")
    ours = command("bound", file, "--alpha", 0.99, "--gap", 1e-3)
    yield Row("the random file, to 0.1 %", ours, [whole_space(file, 0.99, 1e-3)])
    caps = {"lost_sale_cost": 4, "max_order": 7, "max_position": 40, "demand.at_most": 28}
    ours = ask("bound", "lost-sales", "--alpha", 0.999999, "--gap", 1e-4, lead_time=6, **caps)
    yield Row("lost sales, lead time 6, α = 0.999999, to 0.01 %", ours)


def curves() -> dict[str, list[Trial]]:
    return {
        "localmdp": [baseline("localmdp", PAPER, 0.7, 1e-3)],
        "BRTDP": [baseline("brtdp", PAPER, 0.7, 1e-3, tau) for tau in (2, 5, 20, 100)],
        "HSVI": [baseline("hsvi", PAPER, 0.7, 1e-3, aim) for aim in (0.01, 0.5, 0.8, 0.95)],
        "one state a round, native": [baseline("single", PAPER, 0.7, 0.05)],
        "one state a round, CLP": [baseline("single-clp", PAPER, 0.7, 0.05)],
        "value iteration": [baseline("value-iteration", PAPER, 0.7, 0.01)],
    }


def paper(_: Setting) -> Iterator[Row]:
    def row(gap: float, *against: Other, alpha: float = 0.7) -> Row:
        ours = command("bound", PAPER, "--alpha", alpha, "--gap", gap)
        return Row(f"α = {alpha}, to {percent(gap)}", ours, against)

    def other(name: str) -> Other:
        return Other(name + ", on {states:,} states", curves()[name])

    yield row(0.1)
    yield row(0.05)
    loop = command("bound", PAPER, "--gap", 0.05, "--pricing", "single")
    yield Row("α = 0.7, to 5 %, one state a round", loop, [other("one state a round, CLP")])
    yield row(0.01, other("value iteration"))
    yield row(0.001, other("BRTDP"), other("HSVI"))
    yield from map(row, (1e-4, 1e-6))
    yield from (row(0.1, alpha=alpha) for alpha in (0.8, 0.9, 0.95))
    yield row(
        0.05, Other("value iteration", [baseline("value-iteration", PAPER, 0.9, 0.05)]), alpha=0.9
    )
    for gap in 0.05, 0.001:
        hints = {"tight_outside_bounds": "true", "merge_equivalent_states": "true"}
        yield Row(
            f"α = 0.7, to {percent(gap)}, with hints",
            ask("bound", "target-date", "--gap", gap, **hints),
        )
    yield Row("α = 0.7, to 0.5 %, certified and verified", job("runs.certified", PAPER, 0.005))
    path = "follow", PAPER, "--steps", 2000, "--gap", 0.1, "--max-states", 30_000
    cold = job("runs.cold_path", PAPER, 0.1, command(*path).words)
    yield Row(
        "`follow` for 2,000 steps, each to 10 %",
        command(*path),
        [itself("`bound` at each step", cold)],
    )


def criteria(setting: Setting) -> Iterator[Row]:
    average = "--criterion", "average", "--gap"
    for arrival, gap in (0.3, 1e-3), (0.6, 1e-3), (0.9, 1e-2):
        for service in 1.5, 1:
            rates = {f"classes.{k}.arrival": arrival for k in (0, 2)} | {
                "classes.1.service": service
            }
            name = f"criss-cross, arrivals at {arrival}, B at {service}, average to {percent(gap)}"
            yield Row(name, ask("bound", "criss-cross-rates", *average, gap, **rates))
    for name in "eight-machines", "lost-sales":
        yield Row(f"{name}, average to 0.01 %", ask("bound", name, *average, 1e-4))
    yield Row(
        "the random file, average to 0.01 %",
        command("bound", setting.random_file("csv"), *average, 1e-4),
    )
    ours = ask("bound", "zipkin", "--gap", 1e-4, lead_time=6, lost_sale_cost=39)
    tuned = Other("NumPy, tuned for this model", [job("dense_solver.lost_sales", 6, 39)])
    yield Row("lost sales, lead time 6, penalty 39, average to 0.01 %", ours, [tuned])

    numpy = Other("NumPy and SciPy", [job("whole_space.solved", "three_legs", [20, 100], 1e-6)])
    yield Row(
        "seats on three legs, 100 steps", job("runs.events", "three_legs", [20, 100], 1e-6), [numpy]
    )
    quantecon = Other("QuantEcon", [job("peers.one_leg", 1000)])
    yield Row("one leg, 1,000 steps", job("runs.function", "one_leg", [1000], 1e-6), [quantecon])
    yield Row("one leg, 10,000 steps", job("runs.function", "one_leg", [10_000], 1e-6))
    for steps in 1000, 10_000:
        ours = job("runs.function", "admission", [{"horizon": steps}], 1e-3)
        yield Row(f"the admission queue, {steps:,} steps, to 0.1 %", ours)
    yield in_function("a racetrack, total", "racetrack", 1e-6)
    grid = setting.scratch / "grid.drn"
    setting.build.run(job("files.write_grid", grid, 1000))
    methods = "topological", "optimistic value iteration", "sound value iteration"
    storm = Other(
        "Storm ({setting})", [job("peers.to_goal", grid, each, patience=40) for each in methods]
    )
    yield Row(
        "a grid to a goal, total",
        command("bound", grid, "--goal", "goal", "--minimize", "--gap", 1e-6),
        [storm],
    )


def questions(setting: Setting) -> Iterator[Row]:
    start = "four-queues", "--start", "[2,2,2,2]"
    simpler = [itself("`bound`", ask("bound", *start))]
    yield Row("four-queues at [2,2,2,2], `decide --once`", ask("decide", *start, "--once"), simpler)
    yield Row("four-queues at [2,2,2,2], `decide`", ask("decide", *start), simpler)
    for name, rule in RULES.items():
        yield Row(f"{name}, `solve`", ask("solve", name))
        compared = itself("`compare`", ask("compare", name, "--policy", rule))
        yield Row(f"{name}, `improve`", ask("improve", name, "--policy", rule), [compared])
    file = setting.random_file("csv")
    yield Row("the random file, `solve --all`", command("solve", file, "--alpha", 0.99, "--all"))
    for name, batched in ("", False), (", batched", True):
        compared = itself("15 calls of `compare`", job("runs.ranking", batched, False))
        yield Row(
            f"15 base-stock rules{name}, `rank`", job("runs.ranking", batched, True), [compared]
        )


def in_function(name: str, model: str, gap: float = 0.01) -> Row:
    ours = job("runs.function", model, [], gap, True)
    return Row(name, ours, [Other("the time in that function", [ours], key="inside")])


def python(setting: Setting) -> Iterator[Row]:
    def as_events(name: str, model: str, *arguments: int, extra: Sequence[Other] = ()) -> Row:
        numpy = Other("NumPy and SciPy", [job("whole_space.solved", model, arguments, 1e-4)])
        return Row(
            f"{name}, as events", job("runs.events", model, arguments, 1e-4), [numpy, *extra]
        )

    tuned = Other("NumPy, tuned for this model", [job("dense_solver.lost_sales", 6, 4)])
    one = Other("one thread", [job("runs.events", "lost_sales", [6], 1e-4, {"threads": 1})])
    yield Row(
        "lost sales, lead time 6, as events",
        job("runs.events", "lost_sales", [6], 1e-4),
        [tuned, one],
    )
    yield Row("lost sales, lead time 5, as events", job("runs.events", "lost_sales", [5], 1e-4))
    yield as_events("lost sales, lead time 4", "lost_sales", 4)
    yield as_events("dual sourcing, lead time 6", "dual_sourcing", 6)
    quantecon = Other(
        "QuantEcon (mpi, k = {sweeps})", [job("peers.perishable", 4, k) for k in (5, 10, 20)]
    )
    yield as_events("perishable, life 4", "perishable", 4, extra=[quantecon])
    yield Row(
        "four-queues, as events, to 1 %",
        job("runs.events", "shipped", [INSTANCES / "four-queues.yaml"], 0.01),
    )
    for name in "lost-sales", "four-queues":
        model = name.replace("-", "_")
        yield in_function(f"{name}, as a function, to 1 %", model)
        piped = job("pipe.bound", model)
        loading = Other("`json.loads` on its lines", [piped], key="loading")
        yield Row(f"{name}, as a program: our processor time", piped, [loading])
    quantecon = Other(
        "QuantEcon (mpi, k = {sweeps})", [job("peers.arrays", k) for k in (2, 5, 10, 20)]
    )
    yield Row(
        "a million pairs in arrays, `solve(all=True)`", job("peers.arrays", None), [quantecon]
    )
    for name, model, arguments in (
        ("the README's queue", "admission", [{"criterion": "average"}, True]),
        ("the README's queue at α = 0.9999", "admission", [{"alpha": 0.9999}, True]),
        ("the README's queue over 2,000 steps", "admission", [{"horizon": 2000}, True]),
        ("a queue at a load of 0.98, with a cost of return", "two_speeds", [0.98]),
    ):
        unprobed = Other(
            "without the probe",
            [job("runs.function", model, arguments, 0.01, False, {"probe": False})],
        )
        yield Row(f"{name}, probed", job("runs.function", model, arguments, 0.01), [unprobed])
    for suffix in "csv", "mdp", "drn":
        for millions in 1, 10:
            file = setting.random_file(suffix, millions * 10**6)
            yield Row(
                f"reading {millions} million transitions from .{suffix}", job("files.read", file)
            )


def box(_: Setting) -> Iterator[Row]:
    for name, model, arguments, has_room_for_arcs in (
        ("perishable stock, life 4, lead time 2", "perishable_with_lead_time", [4, 2], True),
        ("perishable stock, life 5, lead time 2", "perishable_with_lead_time", [5, 2], False),
        ("lost sales, lead time 7", "lost_sales", [7], False),
        ("two products, life 2", "two_products", [2], True),
        ("the blood bank, life 3", "blood_bank", [3], True),
        ("the blood bank, life 4", "blood_bank", [4], False),
    ):
        stored = Other("stored arcs", [job("runs.large", model, arguments, "local")])
        yield Row(name, job("runs.large", model, arguments), [stored] if has_room_for_arcs else [])
    for name, model, arguments, gap in (
        ("lost sales, lead time 5, as a function", "zipkin", [5, 35], 1e-4),
        ("lost-sales, as a function with slices and a `range`, to 1 %", "lost_sales", [], 0.01),
        ("four-queues, as a function, to 1 %, which stays local", "four_queues", [], 0.01),
    ):
        without = Other("`formula=False`", [job("runs.traced", model, arguments, gap, False)])
        yield Row(
            f"{name}, with `formula=True`",
            job("runs.traced", model, arguments, gap, True),
            [without],
        )


def stalls(_: Setting) -> Iterator[Row]:
    def finite(name: str, model: str, *arguments: object) -> Row:
        ours = job("runs.events", model, arguments, 1e-6, {"max_states": 10**7})
        methods = [
            job("whole_space.solved", model, arguments, 1e-6, each, patience=12)
            for each in ("lu", "values")
        ]
        return Row(name, ours, [Other("SciPy: {setting}", methods)])

    average, total = {"criterion": "average"}, {"criterion": "total"}
    for room in 63, 200:
        yield finite(
            f"two queues in tandem at a load of 0.98, {room} places each, average",
            "line",
            [0.98, 1, 1],
            room,
            average,
        )
    yield finite("the N-model under a threshold, average", "n_model", 350)
    yield finite("three sources whose oldest sends, average", "oldest_first", 29)
    yield finite(
        "three queues in tandem at a load of 0.95, average", "line", [0.95, 1, 1, 1], 25, average
    )
    yield finite(
        "four queues in tandem at a load of 0.95, average", "line", [0.95, 1, 1, 1, 1], 10, average
    )
    yield finite(
        "two queues whose rates lie 1,000 apart, average", "line", [0.9, 1000, 1], 150, average
    )
    yield finite("a queue in two modes that seldom change, average", "two_modes", 20_000)
    yield finite(
        "two queues in tandem until they are empty, total", "line", [0.9, 1, 1], 150, total
    )
    yield finite("a random grid, total", "grid", 300, total)
    for loss in 1e-3, 1e-9:
        discount = {"alpha": 1 - loss}
        yield finite(f"a random grid, α = 1 − {loss:g}", "grid", 300, discount)
        yield finite(f"two queues in tandem, α = 1 − {loss:g}", "line", [0.98, 1, 1], 150, discount)

    capped = itself("capped at 50,000", job("runs.function", "two_speeds", [0.999, 50_000], 0.01))
    yield Row(
        "a queue at a load of 0.999, average",
        job("runs.function", "two_speeds", [0.999], 0.01),
        [capped],
    )
    bare, promised = (
        job("runs.events", "bins", [30, each], 0.01, {"max_states": 10**8})
        for each in (False, True)
    )
    yield Row(
        "bin packing over 30 steps, with a cost range", promised, [Other("without it", [bare])]
    )
    yield Row(
        "the time until four redundant parts fail", job("runs.function", "redundant", [4], 0.01)
    )
    yield Row(
        "two servers at a load of 0.96, α = 1 − 4e-7", job("runs.function", "two_servers", [], 1e-4)
    )
    yield in_function("100 seats over 1,000 days, α = 1 − 1e-9", "seats_by_day")


def infinite(_: Setting) -> Iterator[Row]:
    rules = {
        "two_servers": ["the shorter queue"],
        "plant": ["base stock"],
        "call_centre": ["c-mu", "c-mu/theta"],
    }
    for model, names in rules.items():
        title = model.replace("_", " ")
        for rule in names:
            for gap in 1e-3, 1e-4:
                ours = job("runs.open_model", model, rule, gap)
                yield Row(f"{title}, {rule}, to {percent(gap)}", ours)
        yield Row(f"{title}, the optimum, to 0.01 %", job("runs.open_model", model, None, 1e-4))
    for judged in "the shorter queue", None:
        ours = job("runs.open_model", "two_servers", judged, 1e-4, 1000)
        yield Row(f"two servers, {judged or 'the optimum'}, to 0.01 %, with 1,000·V", ours)
    ours = job("runs.open_model", "two_servers", None, 1e-4, 1, {"cost_floor": 12})
    yield Row("two servers, the optimum, to 0.01 %, with a floor in place of marginals", ours)


def derived(setting: Setting) -> Iterator[Row]:
    yield Row("the README's example", job("runs.readme"))
    for second in 1.5, 1:
        hinted = ask("bound", "criss-cross-rates", "--gap", 1e-3, **{"classes.1.service": second})
        yield Row(
            f"criss-cross, B serves at {second}, the optimum",
            job("runs.derived_criss_cross", second),
            [Other("the built-in model and its hints, on {states:,} states", [hinted])],
        )
    for name, rule in setting.build.figures(job("runs.derived_cases"))["cases"]:
        if (name, rule) != ("Rybko-Stolyar", None):  # That takes millions of states.
            ours = job("runs.derived", name, rule)
            proving = Other("its tracing and proving", [ours], key="proving")
            yield Row(f"{name}, {rule or 'the optimum'}", ours, [proving])


def measures(_: Setting) -> Iterator[Row]:
    def beside(name: str, job_name: str, simpler: str) -> Row:
        return Row(name, job(job_name, True), [itself(simpler, job(job_name, False))])

    yield beside("five measures of lost sales, lead time 4", "measures.lost_sales", "`bound`")
    yield beside("the jobs at two servers, each share to 1e-6", "measures.two_servers", "`bound`")
    yield Row("the age on a budget", job("measures.age", True))
    yield Row("the age on a budget, with no message sent again", job("measures.age", False))
    yield beside(
        "perishable, life 4, under a fill rate, to 0.1 %", "measures.perishable", "`solve`"
    )
    steps = 2 * 10**8
    numpy = itself("NumPy, 1,000 runs side by side", job("measures.six_classes_in_numpy", steps))
    ours = job("measures.six_classes", INSTANCES / "criss-cross-rates.yaml", steps)
    yield Row("six classes, `simulate` for 200 million steps", ours, [numpy])
    ours = job("measures.six_classes_without_preemption", 2 * steps)
    yield Row("the same without preemption, as events, for 400 million steps", ours)


def simulators(_: Setting) -> Iterator[Row]:
    for name in "access control", "a slow server", "the shop", "two radios", "Blackjack":
        yield Row(name, job("simulators.judged", name))
        ours = job("simulators.replayed", name)
        yield Row(
            f"{name}, its replays alone",
            ours,
            [Other("{runs:,} plain calls of its step", [ours], key="plain")],
        )


TABLES: dict[str, tuple[str, Callable[[Setting], Iterator[Row]]]] = {
    "textbook": ("Textbook models under a discount", textbook),
    "paper": ("The paper's instance", paper),
    "criteria": ("The average, a horizon and the total", criteria),
    "infinite": ("Queues without a limit", infinite),
    "derived": ("Promises that are proven from the code", derived),
    "measures": ("Measures, limits and simulations", measures),
    "questions": ("The other questions", questions),
    "python": ("Models in Python and in files", python),
    "box": ("Passes over a box", box),
    "simulators": ("Simulators", simulators),
    "stalls": ("Models on which a solver may stall", stalls),
}
