"""Runs trials, each in a process of its own, on this build or on that of an earlier commit."""

import json
import os
import subprocess
import sys
import time
from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Literal, NamedTuple

ROOT = Path(__file__).resolve().parents[2]
MOST_RUNS = 15
SECONDS_FOR_REPEATS = 3

Figures = dict[str, Any]  # "seconds" and "MB", and often "states", "lower" and "upper".


class Trial(NamedTuple):
    """A process that prints its figures as JSON."""

    program: Literal["localmdp", "baselines", "job"]
    words: tuple[str, ...]
    patience: int = 0  # In seconds, for another's solver, which may be missing, crash or never end.


def command(*words: object) -> Trial:
    return Trial("localmdp", (*map(str, words), "--json"))


def baseline(method: str, file: Path, alpha: float, gap: float, setting: float = 0) -> Trial:
    return Trial("baselines", tuple(map(str, (method, file, alpha, gap, setting))))


def job(name: str, *arguments: object, patience: int = 0) -> Trial:
    """`name` is a function that job.py calls, as "module.function"."""
    return Trial("job", (name, json.dumps(arguments, default=str)), patience)


@dataclass
class Build:
    """A folder with the command in bin/, and the package in python/."""

    folder: Path
    _best: dict[Trial, Figures] = field(default_factory=dict)
    _seconds: dict[Trial, list[float]] = field(default_factory=dict)  # Of each process.

    @staticmethod
    def of_commit(commit: str, below: Path) -> "Build":
        """Builds it from the repository's history, unless that was done before."""
        source = below / commit
        if not source.exists():
            source.mkdir(parents=True)
            archive = subprocess.check_output(["git", "-C", ROOT, "archive", commit])
            subprocess.run(["tar", "-x", "-C", source], input=archive, check=True)
        folder = source / "build"
        python = "-DLOCALMDP_PYTHON=ON", f"-DPython_EXECUTABLE={sys.executable}"
        for words in (
            ("-S", source, "-B", folder, "-G", "Ninja", *python),
            ("--build", folder, "-j", os.cpu_count(), "--target", "localmdp_app", "_core"),
        ):
            subprocess.run(["cmake", *map(str, words)], stdout=subprocess.DEVNULL, check=True)
        return Build(folder)

    def figures(self, trial: Trial) -> Figures:
        """Those of its fastest run, as other load only adds time. A failed peer has none."""
        measure_in_turns([(self, trial)])
        return self._best[trial]

    def wall_seconds(self, trial: Trial) -> float:
        return min(self._seconds[trial])

    def wants_run(self, trial: Trial) -> bool:
        so_far = self._seconds.get(trial, [])
        return len(so_far) < MOST_RUNS and sum(so_far) < SECONDS_FOR_REPEATS

    def run(self, trial: Trial) -> None:
        began = time.perf_counter()
        found = self._figures_of_a_process(trial)
        self._seconds.setdefault(trial, []).append(time.perf_counter() - began if found else 1e9)
        best = self._best.setdefault(trial, found)
        if found and best and found["seconds"] < best["seconds"]:
            self._best[trial] = found

    def _figures_of_a_process(self, trial: Trial) -> Figures:
        start = ["timeout", str(trial.patience)] if trial.patience else []
        is_job = trial.program == "job"
        start += (
            [sys.executable, "-B", str(ROOT / "src/bench/job.py")] if is_job else [trial.program]
        )
        paths = {
            "PATH": f"{self.folder / 'bin'}:{os.environ['PATH']}",
            "PYTHONPATH": str(self.folder / "python"),
        }
        process = subprocess.Popen(
            [*start, *trial.words],
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL if trial.patience else None,
            env=os.environ | paths,
        )
        assert process.stdout is not None
        lines = process.stdout.readlines()
        _, status, usage = os.wait4(process.pid, 0)
        process.returncode = os.waitstatus_to_exitcode(status)
        if process.returncode not in (0, 3):  # 3 is for a run that has missed its gap.
            if trial.patience:
                return {}
            raise RuntimeError(f"this failed: {' '.join(start + list(trial.words))}")
        return {"MB": usage.ru_maxrss * 1024e-6} | _sum_of(map(json.loads, lines))


def _sum_of(answers: Iterable[Figures]) -> Figures:
    """`follow` prints an answer for each step."""
    first, *later = answers
    if not later:
        return {key: value for key, value in first.items() if key not in ("table", "changes")}
    return {
        "seconds": sum(step["seconds"] for step in (first, *later)),
        "states": sum(step["added"] for step in (first, *later)),
    }


def measure_in_turns(trials: Iterable[tuple[Build, Trial]]) -> None:
    """So the times in a ratio come from about the same moments."""
    left = list(trials)
    while left := [(build, trial) for build, trial in left if build.wants_run(trial)]:
        for build, trial in left:
            build.run(trial)
