"""Measures speed and memory, and writes OUT/bench.md and OUT/bench.svg."""

import argparse
import statistics
import tempfile
from collections.abc import Iterator
from pathlib import Path

from harness import Build, Figures, Trial, measure_in_turns
from tables import TABLES, Other, Row, Setting, curves

COLUMNS = ["run", "states", "seconds", "MB", "against", "its seconds", "ratio"]
COMPARED = "seconds", "states", "MB"


def rounded(value: float) -> str:
    return f"{value:.3g}" if value < 999.5 else f"{value:,.0f}"


def line(cells: list[str]) -> str:
    return f"| {' | '.join(cells)} |"


def header(columns: list[str]) -> list[str]:
    return [line(columns), line(["---"] * len(columns))]


def cross_check(name: str, runs: list[Figures]) -> None:
    bounded = [run for run in runs if None not in (run.get("lower"), run.get("upper"))]
    if any(a["lower"] > b["upper"] + 1e-9 * abs(b["upper"]) for a in bounded for b in bounded):
        raise RuntimeError(f"{name}: two methods contradict each other")


class Sheet:
    def __init__(self, build: Build, beside: dict[str, Build]) -> None:
        self.build, self.beside = build, beside
        self.ratios: dict[tuple[str, str], list[float]] = {}
        self.comparison = header(["run", "over", ", ".join(COMPARED)])

    def lines_of(self, row: Row) -> Iterator[str]:
        others = [trial for other in row.against for trial in other.trials]
        # An earlier commit may stall.
        self.build.run(row.ours)
        patient = row.ours._replace(patience=10 + 3 * round(self.build.wall_seconds(row.ours)))
        earlier = [(build, patient) for build in self.beside.values()]
        measure_in_turns(
            [*((self.build, trial) for trial in {row.ours: 0, **dict.fromkeys(others)}), *earlier]
        )
        ours = self.build.figures(row.ours)
        same_value = [trial for other in row.against if other.same_value for trial in other.trials]
        cross_check(row.name, [ours, *map(self.build.figures, same_value)])

        status = ours.get("status", "gap-reached")
        name = row.name if status in ("gap-reached", "exact") else f"{row.name} ({status})"
        states = f"{ours['states']:,}" if "states" in ours else ""
        own = [name, states, rounded(ours["seconds"]), rounded(ours["MB"])]
        for cells in [self._against(ours, other) for other in row.against] or [[""] * 3]:
            yield line(own + cells)
            own = [""] * len(own)
        for commit in self.beside:
            self.comparison.append(line([name, commit, self._over(commit, ours, patient)]))
            print(self.comparison[-1], flush=True)

    def means(self) -> Iterator[str]:
        for (commit, key), ratios in self.ratios.items():
            yield f"{key} over {commit}, geometric mean: {statistics.geometric_mean(ratios):.3g}"

    def _against(self, ours: Figures, other: Other) -> list[str]:
        runs = [run for run in map(self.build.figures, other.trials) if run]
        if not runs:
            return [f"{other.name}: not installed, or no answer in time", "", ""]
        best = min(runs, key=lambda run: run[other.key])
        seconds = best[other.key]
        return [other.name.format(**best), rounded(seconds), rounded(ours["seconds"] / seconds)]

    def _over(self, commit: str, now: Figures, trial: Trial) -> str:
        then = self.beside[commit].figures(trial)
        if not then:
            return f"it had no answer within {trial.patience} s"
        if then.get("status") not in (now.get("status"), "gap-reached", "exact"):
            return f"it ended with {then['status']}"
        # Below a few megabytes, a process's peak is noise.
        floor = {"seconds": 0, "states": 1, "MB": 10}
        ratios = {k: max(now.get(k, 1), floor[k]) / max(then.get(k, 1), floor[k]) for k in COMPARED}
        for key, ratio in ratios.items():
            self.ratios.setdefault((commit, key), []).append(ratio)
        return ", ".join(f"{ratio:.2f}" for ratio in ratios.values())


def plot(build: Build, path: Path) -> None:
    from matplotlib import rc_context
    from matplotlib.figure import Figure

    axes = Figure((7, 4.2), layout="constrained").subplots()
    for label, trials in curves().items():
        best = min(map(build.figures, trials), key=lambda run: run["seconds"])
        seconds, gaps = zip(*best["gap_by_time"], strict=True)
        axes.loglog(seconds, [100 * gap for gap in gaps], label=label)
    axes.set(xlabel="seconds", ylabel="relative gap, in %")
    axes.legend()
    with rc_context({"svg.fonttype": "none", "svg.hashsalt": "localmdp"}):
        axes.figure.savefig(path, metadata={"Date": None})  # type: ignore[union-attr]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("build", type=Path)
    parser.add_argument("out", type=Path)
    parser.add_argument("--only", default="", choices=["", *TABLES], help="one table")
    parser.add_argument("--beside", default="", help="commits to compare with")
    asked = parser.parse_args()
    build = Build(asked.build.resolve())
    beside = {each: Build.of_commit(each, build.folder / "beside") for each in asked.beside.split()}
    sheet, page = Sheet(build, beside), []
    with tempfile.TemporaryDirectory() as scratch:
        for title, rows in [TABLES[asked.only]] if asked.only else TABLES.values():
            page += [f"## {title}", "", *header(COLUMNS)]
            for row in rows(Setting(build, Path(scratch))):
                for text in sheet.lines_of(row):
                    print(text, flush=True)
                    page.append(text)
            page.append("")
    if beside:
        page += ["## Beside earlier commits", "", *sheet.comparison, "", *sheet.means(), ""]
        print(*sheet.means(), sep="\n")
    asked.out.mkdir(parents=True, exist_ok=True)
    (asked.out / "bench.md").write_text("\n".join(page), "utf-8")
    if asked.only in ("", "paper"):
        plot(build, asked.out / "bench.svg")


if __name__ == "__main__":
    main()
