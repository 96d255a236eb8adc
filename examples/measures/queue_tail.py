"""Jobs join the shorter of two queues that have no limit. How many are there at bad times?"""

from typing import Any

import numpy as np

import localmdp

ARRIVAL = -1


def step(jobs: Any, queue: Any, event: Any) -> Any:
    """An event is an arrival, or the server that has done a job."""
    joins = [(event == ARRIVAL) & (queue == k) for k in (0, 1)]
    return tuple(np.maximum(jobs[k] + joins[k] - (event == k), 0) for k in (0, 1)), 0


def shorter(jobs: Any) -> int:
    return 0 if jobs[0] <= jobs[1] else 1


model = localmdp.EventModel(
    step,
    controls=[0, 1],
    events={ARRIVAL: 1.8, 0: 1, 1: 1},
    start=(0, 0),
    rates=True,
    cost_rate=lambda jobs, _: sum(jobs),
    criterion="average",
)
print(localmdp.simulate(model, shorter, {"over 30": lambda jobs, _: sum(jobs) > 30}))
print(localmdp.measure(model, shorter, {"over 30": lambda jobs, _: sum(jobs) > 30}))
shares = localmdp.distribution(model, shorter, of=sum, gap=1e-6)
print("For 99.9 % of the time there are at most", shares.quantile(0.999).upper, "jobs.")
