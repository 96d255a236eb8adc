"""The keywords that all models which are written in Python share: their criterion and promises."""

import math
from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from . import _containers
from ._containers import FormError
from ._core import Error
from ._criteria import Objective
from ._names import END, Names
from ._shapes import shape_of, warn_unless_by_state

Hints = Callable[[Any], Mapping[str, Any] | None]
Ends = tuple[float | None, float | None]


class Terms(NamedTuple):
    objective: Objective
    maximize: bool
    cost_range: tuple[float, float]
    growth: tuple[float, float, float | None] | None
    marginals: Sequence[tuple[float, float]]
    value_range: tuple[float, float] = (-math.inf, math.inf)

    @staticmethod
    def read(
        objective: Objective,
        maximize: Any,
        cost_range: Any,
        growth: Any,
        marginals: Any,
        value_range: Any,
    ) -> "Terms":
        if maximize not in (False, True):
            raise FormError(f"maximize must be True or False, not {maximize!r}")
        return Terms(
            objective,
            bool(maximize),
            read_pair((None, None) if cost_range is None else cost_range, "cost_range"),
            _read_growth(growth),
            _read_marginals(marginals),
            read_pair((None, None) if value_range is None else value_range, "value_range"),
        )


def hints_by_key(hints: Hints | None, names: Names) -> Callable[[bytes], object] | None:
    if hints is None:
        return None
    if not callable(hints):
        raise FormError("hints must be a function of a state, such as a dict's get")

    def read(key: bytes) -> object:
        state = names.seen(names.state(key))
        return _read_hints(None if state is END else hints(state), state, names)

    return read


def terminal_costs(given: Any, names: Names) -> Callable[[Any], list[float]]:
    """For a function of one state, a mapping, or an array that is indexed by the state."""
    given = _containers.known(given)
    labelled = (
        None if callable(given) or _containers.is_mapping(given) else _containers.items(given)
    )
    table: Any = given if labelled is None else dict(labelled)
    if not (callable(table) or _containers.is_mapping(table) or np.ndim(table) > 0):
        raise _containers.refuse(
            "terminal_cost", "a function of a state, a dict or an array", given
        )

    warn_unless_by_state("terminal_cost", shape_of(table), names)

    def look_up(state: Any) -> Any:
        if callable(table):
            return table(state)
        state = names.label(state)
        try:
            found = (
                table[state] if _containers.is_mapping(table) else _containers.item_at(table, state)
            )
        except KeyError:
            found = _containers.UNCOVERED
        if found is _containers.UNCOVERED:
            raise Error(f"terminal_cost has no entry for state {state!r}")
        return found

    return one_by_one("terminal_cost", look_up, names)


def one_by_one(
    name: str, function: Callable[[Any], Any], names: Names
) -> Callable[[Any], list[float]]:
    """What the compiled part calls for a function that gives one state a number."""

    def value(state: Any) -> float:
        found = 0 if state is END else function(state)
        if type(found) is float or (type(found) is int and abs(found) < 2**1000):
            return float(found)
        return _containers.number(found, f"the {name} of state {state!r}")

    return lambda keys: list(map(value, names.seen_of(keys)))


def _ends(given: Mapping[str, Any]) -> tuple[float, float]:
    def end(key: str, if_open: float) -> float:
        value = given.get(key)
        return if_open if value is None else _containers.number(value, f"the {key} end")

    return end("lower", -math.inf), end("upper", math.inf)


def read_pair(given: Any, subject: str) -> tuple[float, float]:
    least, most = _containers.two_ends(given, subject)
    return _ends({"lower": least, "upper": most})


def _read_marginals(given: Any) -> list[tuple[float, float]]:
    if given is None:
        return []
    parts = list(_containers.in_order(given) or ())
    if not parts:
        raise _containers.refuse(
            "marginals", "a pair (least, most), or a list of such pairs", given
        )
    is_one = _containers.in_order(parts[0]) is None
    return [read_pair(pair, "marginals") for pair in ([parts] if is_one else parts)]


def _read_growth(growth: Any) -> tuple[float, float, float | None] | None:
    if growth is None:
        return None
    if not hasattr(growth, "keys"):
        return _containers.number(growth, "cost_growth, or a dict with plus and times"), 1.0, None
    given = _containers.keywords(growth, ("plus", "times", "rate"), "cost_growth")
    if "times" in given and "rate" in given:
        raise Error("cost_growth: times is for steps, and rate for rates; give only one of them")
    numbers = {key: _containers.number(value, key) for key, value in given.items()}
    return numbers.get("plus", 0), numbers.get("times", 1), numbers.get("rate")


def _read_hints(
    given: Any, state: Any, names: Names
) -> tuple[float, float, bytes | None, list[tuple[bytes, float, float]]]:
    if given is None:
        return -math.inf, math.inf, None, []
    try:
        hints = _containers.keywords(given, ("lower", "upper", "same_as", "like"), "hints")
        listed = () if hints.get("like") is None else _containers.in_any_order(hints["like"])
        if listed is None:
            raise _containers.refuse("like", "a list of dicts", hints["like"])
        likes = []
        for item in listed:
            like = _containers.keywords(
                item, ("state", "lower", "upper"), "an item of the list 'like'"
            )
            if "state" not in like:
                raise Error("a like hint needs the key 'state'")
            likes.append((names.key(like["state"]), *_ends(like)))
        same = hints.get("same_as")
        return *_ends(hints), None if same is None else names.key(same), likes
    except Error as error:
        raise Error(f"state {state!r}: {error}") from None
