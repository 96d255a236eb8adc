"""Jobs are sent to one of three queues that have no limit.

docs/guides/hints.md derives its promises.

localmdp decide --once --model-command 'python3 examples/python/routing.py' --start '[0,2,1]'
"""

import json
import sys

ALPHA = 0.99
ARRIVAL = 0.45
SERVICE = (0.3, 0.15, 0.1)
HINTS = "--no-hints" not in sys.argv


def changed(jobs: list[int], queue: int, by: int) -> list[int]:
    return [max(0, count + by) if k == queue else count for k, count in enumerate(jobs)]


def hints(jobs: list[int]) -> dict[str, object]:
    """One more job never helps, and costs at most 1 a step for ever."""
    fewer = [changed(jobs, k, -1) for k, count in enumerate(jobs) if count > 0 and HINTS]
    return {"like": [{"state": state, "lower": 0, "upper": 100} for state in fewer]}


def controls(jobs: list[int]) -> list[dict[str, object]]:
    served = [(chance, changed(jobs, k, -1)) for k, chance in enumerate(SERVICE)]
    listed: list[dict[str, object]] = []
    for queue in range(len(SERVICE)):
        joined = changed(jobs, queue, 1)
        successors = [(ARRIVAL, joined, hints(joined)), *served]
        listed.append({"control": queue, "cost": sum(jobs), "next": successors})
    return listed


header = {"alpha": ALPHA, "start": [0, 0, 0], "cost_range": [0, None], "cost_growth": 1}
print(json.dumps(header), flush=True)
for line in sys.stdin:
    print(json.dumps(controls(json.loads(line))), flush=True)
