"""One rule on a table of instances, in parallel.

Give the address of a Dask scheduler as the argument to send them to that cluster.
"""

import sys
from itertools import product
from typing import Any

import numpy as np
from joblib import Parallel, delayed, parallel_config
from scipy import stats

import localmdp


def judge_base_stock(lead_time: int, penalty: int) -> str:
    def step(state: Any, order: Any, demand: Any) -> Any:
        left = np.maximum(state[0] - demand, 0)
        coming = [*state[1:], order]
        return (left + coming[0], *coming[1:]), left + penalty * np.maximum(demand - state[0], 0)

    def up_to(level: int) -> localmdp.Batched:
        return localmdp.batched(lambda states: np.maximum(level - states.sum(axis=1), 0))

    most = int(stats.poisson(5 * (lead_time + 1)).ppf(penalty / (penalty + 1)))
    model = localmdp.EventModel(
        step,
        controls=range(most + 1),
        events=localmdp.outcomes(stats.poisson(5), at_most=30),
        start=(0,) * lead_time,
        allowed=lambda state, order: sum(state) + order <= most,
        criterion="average",
    )
    rules = {f"Level {level}": up_to(level) for level in range(most - 5, most + 1)}
    # The jobs already fill the cores.
    ranking = localmdp.rank(model, rules, gap="0.001%", threads=1)
    return f"lead time {lead_time}, penalty {penalty:2}: {ranking.sentence}"


def judge_all() -> None:
    jobs = [delayed(judge_base_stock)(*instance) for instance in product((1, 2, 3), (4, 9, 19))]
    print("\n".join(Parallel(n_jobs=-1)(jobs)))


if __name__ == "__main__" and len(sys.argv) > 1:
    from distributed import Client

    with Client(sys.argv[1]), parallel_config(backend="dask"):  # type: ignore[no-untyped-call]
        judge_all()
elif __name__ == "__main__":
    judge_all()
