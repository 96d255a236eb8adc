"""Runs a simulator as it is, with real generators that are seeded."""

import contextlib
import random
import statistics
import time
from collections.abc import Callable, Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from .escapes import Real, States
from .simulator import Episode, Simulator
from .states import plain
from .tape import active, way_at

_LONG_RUNS = 32
_PATIENCE = 8  # An episode that has begun is finished, unless it takes so many times all steps.
_PATH_LENGTH = 1_000
_NOT_SETTLED = "The means have not settled, so the intervals are not to be relied on. "

Choose = Callable[[Episode, int], Sequence[tuple[float, Any]]]
Meter = Callable[[Any, Any], float]


class Plan(NamedTuple):
    """`starts` is None for the simulator's own."""

    starts: dict[Any, float] | None
    is_average: bool
    alpha: float
    horizon: int | None
    terminal_cost: Callable[[Any], float] | None
    steps: int
    seed: int
    seconds: float


@contextlib.contextmanager
def _seeded(simulator: Simulator, seed: int) -> Iterator[None]:
    generators = [each.real for each in simulator.stand_ins]
    before = States(map(Real.of, generators))
    seeds = np.random.SeedSequence(seed).generate_state(len(generators), np.uint64).tolist()
    for own, generator in zip(seeds, generators, strict=True):
        if (bits := getattr(generator, "_bit_generator", None)) is None:
            generator.seed(own)
        else:
            bits.state = type(bits)(own).state
    was_sampling, active.is_sampling = active.is_sampling, True
    try:
        yield
    finally:
        active.is_sampling = was_sampling
        before.restore()


class Sampler:
    """`samples` has a row for each run: its cost, and then its measures."""

    def __init__(
        self, simulator: Simulator, choose: Choose, meters: list[Meter], plan: Plan
    ) -> None:
        self._simulator, self._choose, self._meters, self._plan = simulator, choose, meters, plan
        self._chooser = random.Random(plan.seed)
        self._deadline = time.monotonic() + plan.seconds
        self.samples: list[list[float]] = []
        self.path: list[Any] = []
        self.steps = self._begun = 0
        self.is_out_of_time = False
        self.warning: str | None = None
        with _seeded(simulator, plan.seed):
            self._long_runs() if plan.is_average else self._episodes()

    def _long_runs(self) -> None:
        """The first quarter of each run is left out."""
        quarter, changes = max(1, self._plan.steps // _LONG_RUNS // 4), []
        while len(self.samples) < _LONG_RUNS:
            episode: Episode | None = self._begin()
            parts = []
            for length in quarter, quarter, 2 * quarter:
                sums = [0.0] * (1 + len(self._meters))
                for _ in range(length):
                    if episode is not None and self._step(episode, 0, sums):
                        episode = None
                    if self.is_out_of_time:
                        return
                parts.append(np.array(sums) / length)
            self.samples.append(((parts[1] + 2 * parts[2]) / 3).tolist())
            changes.append(float(parts[2][0] - parts[1][0]))
        noise = statistics.stdev(changes) / len(changes) ** 0.5
        if quarter < 25 or abs(statistics.fmean(changes)) > 3 * noise + 1e-9:
            self.warning = _NOT_SETTLED + "Take more steps; the rule may also be unstable."

    def _episodes(self) -> None:
        """A discount is a chance of stopping, which leaves the mean as it is."""
        plan = self._plan
        while self.steps < plan.steps:
            episode, step, sums = self._begin(), 0, [0.0] * (1 + len(self._meters))
            while not self._step(episode, step, sums) and self._chooser.random() < plan.alpha:
                if (step := step + 1) == plan.horizon:
                    has_cost = plan.terminal_cost is not None and episode.controls()
                    sums[0] += plan.terminal_cost(episode.seen) if has_cost else 0  # type: ignore[misc]
                    break
                if self.is_out_of_time:
                    return
                if self.steps > _PATIENCE * plan.steps + (plan.horizon or 1000):
                    self.warning = _NOT_SETTLED + "An episode was cut off; it may never end."
                    break
            self.samples.append(sums)
            if self.is_out_of_time:
                return

    def _begin(self) -> Episode:
        starts, self._begun = self._plan.starts, self._begun + 1
        start = None if starts is None else self._pick([(p, x) for x, p in starts.items()])
        return self._simulator.episode(start)

    def _step(self, episode: Episode, step: int, sums: list[float]) -> bool:
        """Whether the process has ended."""
        self.steps += 1
        self.is_out_of_time = time.monotonic() > self._deadline
        if self._begun == 1 and len(self.path) < _PATH_LENGTH:
            self.path.append(plain(episode.seen))
        if not (controls := episode.controls()):
            return True
        control = self._pick(self._choose(episode, step))
        for k, meter in enumerate(self._meters, 1):
            sums[k] += meter(episode.seen, control)
        cost, has_ended = episode.step(controls[control])
        sums[0] += cost
        return has_ended

    def _pick(self, mix: Sequence[tuple[float, Any]]) -> Any:
        point = self._chooser.random() if len(mix) > 1 else 0
        return mix[way_at(point, (chance for chance, _ in mix))][1]
