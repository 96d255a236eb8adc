"""What every question takes beside its model, and the progress that it reports."""

import math
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from decimal import Decimal
from typing import Any, Literal, NamedTuple, TypedDict

from . import _containers, _core
from ._core import Error


class Progress(NamedTuple):
    """True bounds after a round. `subject` says whose, where a question has several values.

    It is "proving", with open bounds, while promises are being proven from the model's code.
    """

    subject: str
    states: int
    lower: float
    upper: float
    seconds: float


class Options(TypedDict, total=False):
    """The keywords of every question. A limit is no error: the result's `status` names it.

    Attributes:
        gap: Stop at this relative gap, as 0.001 or "0.1%". With neither gap, it is 1 %.
        abs_gap: Stop once upper - lower is at most this.
        start: A state in place of the model's, or a dict or a Series of states and their chances.
        max_states: A limit on the states that are explored.
        time_limit: In seconds.
        max_memory: In megabytes, for the whole process.
        threads: The most to use; by default, one for each core. Results do not depend on it.
        engine: What solves the linear programs under a discount. "clp" is the paper's way.
        pricing: "batch" adds many states a round, and "single" one, as the paper does.
        search: "local" goes state by state from the start, and "box" passes over a box that holds
            all states. By default the solver chooses.
        probe: False turns off the search for a contradiction of the model's marginals and hints.
        verbose: Logs what the solver chooses, and why, to standard error.
        progress: Gets a `Progress` after each round. By default, a long run in a terminal shows a
            bar; False turns that off.
    """

    gap: float | str | None
    abs_gap: float | None
    start: Any
    max_states: int | None
    time_limit: float | None
    max_memory: float | None
    threads: int | None
    engine: Literal["native", "clp"]
    pricing: Literal["batch", "single"]
    search: Literal["auto", "local", "box"]
    probe: bool
    verbose: bool
    progress: Callable[[Progress], object] | bool | None


def amount(name: str, value: float | str | None) -> float | None:
    if value is None:
        return None
    try:
        if isinstance(value, str) and value.strip().endswith("%"):
            sign, digits, exponent = Decimal(value.strip()[:-1]).as_tuple()
            number = float(Decimal((sign, digits, int(exponent) - 2)))  # With one rounding.
        else:
            number = _containers.number(value, name)
    except (Error, ValueError, ArithmeticError):
        number = math.nan
    if not number >= 0:
        raise Error(f"{name} must be a number that is not negative, not {value!r}")
    return number


def count(name: str, value: float | None) -> int | None:
    number = amount(name, value)
    return None if number is None or number >= 2**63 else int(number)


def new_run(options: Options, report: Callable[[Progress], object] | None) -> _core.Run:
    known = [*_core.OPTIONS, "start", "progress"]
    given: dict[str, Any] = dict(options)
    for name in given:
        if name not in known:
            raise TypeError(f"unknown keyword {name!r}; every question takes {', '.join(known)}")
    threads = given.get("threads")
    if threads is not None and not (
        _containers.is_number(threads) and threads >= 1 and threads % 1 == 0
    ):
        raise Error(f"threads must be a whole number from 1 on, not {threads!r}")
    return _core.Run(
        {
            name: given[name] if is_choice else amount(name, given[name])
            for name, is_choice in _core.OPTIONS.items()
            if given.get(name) is not None
        },
        None if report is None else lambda now: report(Progress(*now)),
    )


class _Bar:
    """One line on standard error, from half a second on. It fills as the gap's digits come."""

    def __init__(self, target: float) -> None:
        self.target = target
        self.due = time.monotonic() + 0.5
        self.visible = False

    def __call__(self, now: Progress) -> None:
        if time.monotonic() < self.due:
            return
        self.due = time.monotonic() + 0.1
        self.visible = True
        line = f"proving promises, {now.seconds:.1f} s"
        if now.subject != "proving":
            line = _core.progress_line(now.lower, now.upper, now.states, self.target)
        print(f"\r{line}\x1b[K", end="", file=sys.stderr, flush=True)


@contextmanager
def running(options: Options) -> Iterator[_core.Run]:
    progress = options.get("progress")
    if progress is None:
        progress = sys.stderr is not None and sys.stderr.isatty()
    bar = _Bar(amount("gap", options.get("gap")) or 0.01)
    try:
        yield new_run(options, progress if callable(progress) else bar if progress else None)
    finally:
        if bar.visible:
            print("\r\x1b[K", end="", file=sys.stderr, flush=True)
