"""job.py MODULE.FUNCTION ARGUMENTS: measures work in Python, and prints its figures as JSON.

The function gets the arguments, which are a JSON list. It prepares what is not timed, and returns
the work. That returns a result of localmdp, or figures of its own.
"""

import importlib
import json
import os
import resource
import sys
import time
from collections.abc import Callable
from typing import Any

Work = Callable[[], Any]
SECONDS_FOR_REPEATS = 1


def peak_megabytes() -> float:
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * 1024e-6


def figures_of(work: Work) -> dict[str, Any]:
    before, began = peak_megabytes(), time.perf_counter()
    found = work()
    own = {"seconds": time.perf_counter() - began, "MB": peak_megabytes() - before}
    if isinstance(found, dict):
        return own | found
    keys = "lower", "upper", "states", "status"
    return own | {key: getattr(found, key) for key in keys if hasattr(found, key)}


def main(name: str, arguments: str) -> None:
    out = os.fdopen(os.dup(1), "w")
    os.dup2(2, 1)  # Some solvers print.
    module, function = name.split(".")
    work = getattr(importlib.import_module(module), function)(*json.loads(arguments))
    began, runs = time.perf_counter(), [figures_of(work)]
    # The first run is cold, so it gets a second unless it is long.
    while time.perf_counter() - began < SECONDS_FOR_REPEATS * (3 if len(runs) == 1 else 1):
        runs.append(figures_of(work))
    best = min(runs, key=lambda run: run["seconds"])
    print(json.dumps(best | {"MB": runs[0]["MB"]}, default=float), file=out, flush=True)


if __name__ == "__main__":
    main(*sys.argv[1:])
