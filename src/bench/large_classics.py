"""large_classics.py BUILD FILE: proves the optima of the largest classic models, as a page."""

import sys
from pathlib import Path

from harness import Build, job
from main import header, line, rounded

import localmdp

PAGE = """# The largest classic models

Each optimum is proven to 0.01 % by [passes over a box](../docs/guides/large.md), from a model in
Python that promises nothing. `make classics-large` writes this page. The times are for two cores,
and include tracing.

- **Lost sales** is Zipkin's model, with a Poisson demand of 5 and a penalty of 4. The value is the
  average cost of a step.
- **Perishable stock** is that of De Moor and others. Customers take the freshest units. The value
  is a cost, discounted by 0.99.
- **Two products** is the model of Hendrix and others, in which one stands in for the other. The
  value is the average profit of a step.
- **The blood bank** is Mirjalili's. Units arrive with random ages, and the demand goes by the
  weekday. The value is a cost, discounted by 0.95.

We know of no published optimum for them. The figure beside each is from value iteration in NumPy,
written for that model alone, which proves nothing. It *agrees* if it lies within 0.01 % of the
proven interval.

"""
CASES = [
    ("lost sales, lead time 7", "lost_sales", [7], 4.9161),
    ("lost sales, lead time 8", "lost_sales", [8], 4.9485),
    ("perishable stock, life 5, lead time 3", "perishable_with_lead_time", [5, 3], 1551.66),
    ("two products, life 3", "two_products", [3], 4.8293),
    ("the blood bank, life 5", "blood_bank", [5], 314.659),
]


def main(folder: str, file: str) -> None:
    build = Build(Path(folder).resolve())
    lines = header(["model", "states", "proven", "by NumPy", "verdict", "seconds", "MB"])
    for name, model, arguments, other in CASES:
        run = build.figures(job("runs.large", model, arguments))
        ends = ", ".join(localmdp._core.rounded(run["lower"], run["upper"]))
        agrees = run["lower"] - 1e-4 * other <= other <= run["upper"] + 1e-4 * other
        verdict = "agrees" if agrees else "mismatch"
        cells = [name, f"{run['states']:,}", f"[{ends}]", str(other)]
        cells.append(verdict if run["status"] == "gap-reached" else run["status"])
        lines.append(line([*cells, rounded(run["seconds"]), rounded(run["MB"])]))
        print(lines[-1], flush=True)
    draft = Path(file + ".part")
    draft.write_text(PAGE + "\n".join(lines) + "\n", "utf-8")
    draft.replace(file)


if __name__ == "__main__":
    main(*sys.argv[1:])
