"""sums.py: a finite horizon and the total, against other solvers.

Prints rows as events.py does.
"""

import sys
import tempfile
import time
import warnings
from collections.abc import Iterator
from functools import partial
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np
import whole_space
from event_models import Keywords
from events import in_turns, row

import localmdp

GAP = 1e-6
Control = tuple[Any, float, list[tuple[float, Any]]]


def bound(model: localmdp.Model, gap: float = GAP) -> localmdp.Bound:
    result = localmdp.bound(model, gap=gap, progress=False)
    assert result.status == "gap-reached"
    return result


def three_legs(seats: int) -> Keywords:
    """A request is for a run of legs, at a low or a high fare. A control opens runs to the low."""
    first, last = np.array([(a, b) for a in range(3) for b in range(a, 3)]).T

    def step(state: Any, opened: Any, request: Any) -> Any:
        run, fare = request
        uses = [(first[run] <= leg) & (leg <= last[run]) for leg in range(3)]
        fits = (state[0] >= uses[0]) & (state[1] >= uses[1]) & (state[2] >= uses[2])
        sold = fits & ((fare == 2) | ((fare == 1) & ((opened >> run) % 2 == 1)))
        price = fare * (100 + 80 * (last[run] - first[run]))
        return [state[leg] - (sold & uses[leg]) for leg in range(3)], sold * price

    requests = {(run, fare): (0.1, 0.04)[fare - 1] for run in range(6) for fare in (1, 2)}
    events = requests | {(0, 0): 0.16}
    return {"step": step, "controls": range(64), "events": events, "start": (seats,) * 3}


def seats_against_numpy() -> None:
    model = three_legs(20)

    def ours() -> localmdp.Bound:
        return bound(localmdp.EventModel(**model, horizon=100, maximize=True))

    def theirs() -> float:
        owners, _, fares, moves = whole_space.tabulate(model, 0, (21,) * 3)
        first_rows, values = np.flatnonzero(np.diff(owners, prepend=-1)), np.zeros(21**3)
        for _ in range(100):
            values = np.maximum.reduceat(fares + moves @ values, first_rows)
        return float(values[0])

    assert abs(ours().lower / theirs() - 1) < GAP
    own, other = in_turns(ours, theirs)
    row("seats on three legs, 100 steps", "seconds", own, "NumPy and SciPy", other)


def one_leg(seats: int) -> Iterator[Control]:
    for opened, (sells, earns) in enumerate([(0.01, 8), (0.03, 16), (0.07, 24), (0.14, 31)]):
        yield opened, earns * (seats > 0), [(sells, max(seats - 1, 0)), (1 - sells, seats)]


def one_leg_against_quantecon() -> None:
    from quantecon.markov import DiscreteDP, backward_induction
    from scipy import sparse

    warnings.filterwarnings("ignore", "infinite horizon solution methods are disabled")

    def ours(steps: int) -> localmdp.Bound:
        return bound(localmdp.Model(one_leg, start=100, horizon=steps, maximize=True))

    def theirs() -> float:
        pairs = [control for seats in range(101) for control in one_leg(seats)]
        chances, targets = np.array([arc for _, _, arcs in pairs for arc in arcs]).T
        moves = sparse.csr_matrix((chances, targets.astype(int), np.arange(0, 809, 2)))
        rewards = np.array([reward for _, reward, _ in pairs], float)
        problem = DiscreteDP(rewards, moves, 1, *np.divmod(np.arange(404), 4))
        return float(backward_induction(problem, 1000)[0][0, 100])

    assert abs(ours(1000).lower / theirs() - 1) < GAP
    own, other, longer = in_turns(partial(ours, 1000), theirs, partial(ours, 10_000), rounds=15)
    row("one leg, 1,000 steps", "seconds", own, "QuantEcon, with building", other)
    row("one leg, 10,000 steps", "seconds", longer, "1,000 steps", own)


def admission() -> None:
    def controls(n: int) -> Iterator[Control]:
        yield "admit", n, [(0.45, n + 1), (0.55, max(n - 1, 0))]
        yield "reject", n + 18, [(0.45, n), (0.55, max(n - 1, 0))]

    def ours(steps: int) -> localmdp.Bound:
        promises: Keywords = {"cost_range": (0, None), "cost_growth": 1}
        return bound(localmdp.Model(controls, start=0, horizon=steps, **promises), 1e-3)

    name = "the admission queue, 10,000 steps, to 0.1 %"
    row(name, "states", ours(10_000).states, "all that can be reached", 10_000)
    own, shorter = in_turns(partial(ours, 10_000), partial(ours, 1000), rounds=15)
    row(name, "seconds", own, "1,000 steps", shorter)


def racetrack(size: int = 68) -> None:
    """Three quarters of a ring. It has no promise, so all its states are explored."""
    middle, inside = size // 2, 0.0
    cells = {
        (x, y)
        for x, y in product(range(size), repeat=2)
        if size / 4 < np.hypot(x - middle, y - middle) < size / 2 and (x <= middle or y <= middle)
    }
    start = middle, size * 7 // 8, 0, 0

    def moved(x: int, y: int, dx: int, dy: int) -> tuple[int, ...]:
        length = max(abs(dx), abs(dy))
        for part in range(1, length + 1):
            place = x + round(dx * part / length), y + round(dy * part / length)
            if place not in cells:
                return start
            if place[1] == middle < place[0]:
                return ()
        return x + dx, y + dy, dx, dy

    def controls(car: tuple[int, ...]) -> list[Control]:
        nonlocal inside
        began, listed = time.perf_counter(), list[Control]()
        if car:
            x, y, dx, dy = car
            slipped = moved(*car)
            for ax, ay in product((-1, 0, 1), repeat=2):
                listed.append(((ax, ay), 1, [(0.9, moved(x, y, dx + ax, dy + ay)), (0.1, slipped)]))
        inside += time.perf_counter() - began
        return listed

    result = bound(localmdp.Model(controls, start=start, criterion="total"))
    name = f"a racetrack of {result.states:,} states"
    row(name, "seconds", result.seconds, "the time in its function", inside)


def write_grid(path: Path, side: int) -> None:
    """A slippery walk to the far corner. A step costs 1 to 4, by its place."""
    with path.open("w") as out:
        count = side * side
        out.write("@type: MDP\n@parameters\n\n@reward_models\ncost\n")
        out.write(f"@nr_states\n{count}\n@nr_choices\n{2 * count}\n@model\n")
        for x, y in product(range(side), repeat=2):
            own = x * side + y
            label = " init" if own == 0 else " goal" if own == count - 1 else ""
            out.write(f"state {own} [{1 + (x * x + 3 * y) % 4}]{label}\n")
            ahead = own + side * (x < side - 1), own + (y < side - 1)
            for action, back in enumerate((own - (y > 0), own - side * (x > 0))):
                chances = dict.fromkeys(sorted({*ahead, back}), 0)
                for target, tenths in ((ahead[action], 7), (ahead[1 - action], 2), (back, 1)):
                    chances[target] += tenths
                out.write(f"\taction {action} [0]\n")
                out.writelines(f"\t\t{to} : {tenths / 10}\n" for to, tenths in chances.items())


def against_storm(side: int = 1000) -> None:
    try:
        import stormpy
    except ImportError:
        return print("Storm is not installed, so its row is left out", file=sys.stderr)
    with tempfile.TemporaryDirectory() as folder:
        write_grid(path := Path(folder, "grid.drn"), side)
        ours = localmdp.load(path, goal="goal", maximize=False)
        theirs = stormpy.build_model_from_drn(str(path))
    result, seconds = bound(ours), {}
    formula = stormpy.parse_properties('Rmin=? [F "goal"]')[0]
    for method in "topological", "optimistic_value_iteration", "sound_value_iteration":
        environment = stormpy.Environment()
        environment.solver().force_soundness = True
        environment.solver().min_max().method = getattr(
            stormpy.environments.MinMaxMethod, method.upper()
        )
        began = time.perf_counter()
        found = float(stormpy.model_checking(theirs, formula, environment=environment)[0])
        seconds[method] = time.perf_counter() - began
        assert abs(found / result.lower - 1) < 3 * GAP
    fastest = min(seconds, key=seconds.__getitem__)
    other = f"Storm ({fastest.replace('_', ' ')})"
    return row(
        "a grid of a million states to a goal", "seconds", result.seconds, other, seconds[fastest]
    )


if __name__ == "__main__":
    seats_against_numpy()
    one_leg_against_quantecon()
    admission()
    racetrack()
    against_storm()
