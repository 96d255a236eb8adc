"""Jobs that ask localmdp from Python. Their times include building the model."""

import json
import subprocess
import time
from functools import partial
from itertools import pairwise
from typing import Any

import derived_models
import event_models
import function_models
import large_models
import numpy as np
import open_models
from event_models import Keywords, model_of
from job import Work

import localmdp

TIME_LIMIT = 30


def _bound(model: localmdp.Model, gap: float, options: Keywords | None) -> localmdp.Bound:
    return localmdp.bound(model, gap=gap, progress=False, time_limit=TIME_LIMIT, **options or {})


def events(name: str, arguments: list[Any], gap: float, options: Keywords | None = None) -> Work:
    keywords = getattr(event_models, name)(*arguments)
    return lambda: _bound(model_of(keywords), gap, options)


def large(name: str, arguments: list[Any], search: str = "auto") -> Work:
    keywords = getattr(large_models, name)(*arguments)
    options: Keywords = {"gap": 1e-4, "progress": False, "search": search}
    return lambda: localmdp.bound(model_of(keywords), **options)


def traced(name: str, arguments: list[Any], gap: float, formula: bool) -> Work:
    keywords = getattr(function_models, name)(*arguments)
    return lambda: _bound(localmdp.Model(**keywords, formula=formula), gap, None)


def function(
    name: str,
    arguments: list[Any],
    gap: float,
    times_function: bool = False,
    options: Keywords | None = None,
) -> Work:
    keywords = getattr(function_models, name)(*arguments)
    controls = keywords.pop("controls")

    def timed() -> Keywords:
        inside = 0.0

        def listed(state: Any) -> list[Any]:
            nonlocal inside
            began = time.perf_counter()
            answer = list(controls(state))
            inside += time.perf_counter() - began
            return answer

        result = _bound(localmdp.Model(listed, **keywords), gap, options)
        return {"states": result.states, "status": result.status, "inside": inside}

    return (
        timed
        if times_function
        else lambda: _bound(localmdp.Model(controls, **keywords), gap, options)
    )


def open_model(
    name: str, rule: str | None, gap: float, looseness: float = 1, lower: Keywords | None = None
) -> Work:
    """With a `rule`, the model promises nothing."""
    own: open_models.OpenModel = getattr(open_models, name)()

    def lyapunov(state: Any) -> Any:
        return looseness * own.lyapunov(state)

    promises = {} if rule else {"lyapunov": lyapunov, "core": own.core, **(lower or own.lower)}
    policy = localmdp.stable(own.rules[rule], lyapunov, own.core) if rule else None
    keywords = own.keywords | promises | {"criterion": "average"}
    return lambda: _bound(model_of(keywords), gap, {"policy": policy})


def derived_cases() -> Work:
    cases = derived_models.CASES.items()
    return lambda: {
        "cases": [(name, rule) for name, case in cases for rule in (*case().rules, None)]
    }


def derived(name: str, rule: str | None) -> Work:
    """The time of proving includes the rounds just before it and after it."""
    case = derived_models.CASES[name]()

    def work() -> Keywords:
        reports = [localmdp.Progress("", 0, 0, 0, 0)]
        model = localmdp.EventModel(**case.keywords, criterion="average")
        policy = case.rules[rule] if rule else None
        result = localmdp.bound(model, policy, gap=1e-3, progress=reports.append)
        assert not result.trusted
        proving = sum(
            now.seconds - last.seconds
            for last, now in pairwise(reports)
            if "proving" in (last.subject, now.subject)
        )
        keys = "lower", "upper", "states", "status"
        return {"proving": proving} | {key: getattr(result, key) for key in keys}

    return work


def derived_criss_cross(second: float) -> Work:
    keywords = derived_models.criss_cross(second).keywords | {"criterion": "average"}
    return lambda: _bound(model_of(keywords), 1e-3, None)


def readme() -> Work:
    def controls(n: int) -> Any:
        yield "admit", n, [(0.45, n + 1), (0.55, max(n - 1, 0))]
        yield "reject", n + 18, [(0.45, n), (0.55, max(n - 1, 0))]

    return lambda: localmdp.improve(
        localmdp.Model(controls, start=0, criterion="average"), lambda n: "admit", progress=False
    )


def ranking(batched: bool, at_once: bool) -> Work:
    keywords = event_models.lost_sales(4)
    model, most = model_of(keywords), keywords["controls"][-1]

    def base_stock(level: int, state: Any) -> int:
        return int(min(max(level - sum(state), 0), most))

    def base_stocks(level: int, states: Any) -> Any:
        return np.clip(level - states.sum(axis=1), 0, most)

    rules: Keywords = {
        str(level): localmdp.batched(partial(base_stocks, level))
        if batched
        else partial(base_stock, level)
        for level in range(15, 30)
    }
    if at_once:
        return lambda: localmdp.rank(model, rules, gap=1e-4, progress=False)
    return lambda: [
        localmdp.compare(model, rule, gap=1e-4, progress=False) for rule in rules.values()
    ]


def certified(file: str, gap: float) -> Work:
    model = localmdp.load(file)

    def work() -> localmdp.Bound:
        result = localmdp.certify(model, gap=gap, progress=False)
        assert localmdp.verify(model, result).valid
        return result

    return work


def cold_path(file: str, gap: float, follow: list[str]) -> Work:
    """`bound` at each state of the path that the command takes."""
    model, lines = localmdp.load(file), subprocess.check_output(["localmdp", *follow]).splitlines()
    path = [json.loads(line)["state"] for line in lines]
    return lambda: [localmdp.bound(model, start=state, gap=gap, progress=False) for state in path]
