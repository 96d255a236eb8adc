"""The controls and events of an event model, and the arrays that its functions return."""

from itertools import islice
from numbers import Integral
from typing import Any, NamedTuple

import numpy as np

from .._core import Error
from .answers import in_order
from .arrays import items, number, probabilities, reals, summing_to_one
from .kinds import RESCALED, Array, is_frame, is_number, is_series, known, refuse

MOST_LISTED = 1_000_000


class Listed(NamedTuple):
    """Numbers, or tuples of numbers, and the same as an array for each part."""

    values: list[Any]
    columns: list[Array]

    def shaped(self, shape: tuple[int, int, int], part: slice | Array) -> Any:
        """New arrays, in the form of the values."""
        return like(self.values[0], [column[part].reshape(shape).copy() for column in self.columns])


def like(pattern: Any, parts: list[Any]) -> Any:
    """The parts as a namedtuple, a tuple or a lone item, whichever the pattern is."""
    if not isinstance(pattern, tuple):
        return parts[0]
    return getattr(pattern, "_make", tuple)(parts)


def form_of(state: Any) -> Any:
    """Zeros in the form of a state whose coordinates are arrays."""
    if isinstance(state, tuple | list) or getattr(state, "ndim", 0) == 4:
        return like(state if isinstance(state, tuple) else (), [0] * len(state))
    return 0


def listed(given: Any, subject: str) -> Listed:
    ordered = in_order(given.tolist() if is_series(given) else given)
    if ordered is None:
        raise refuse(
            subject, "numbers, or tuples of numbers, in a list, a range or an array", given
        )
    values = list(islice(ordered, MOST_LISTED + 1))
    if not 0 < len(values) <= MOST_LISTED:
        raise Error(f"{subject}: there must be 1 to {MOST_LISTED:,} of them")
    values = list(map(_plain, values))
    rows = [x if isinstance(x, tuple) else (x,) for x in values]
    for value, row in zip(values, rows, strict=True):
        if not row or not all(map(is_number, row)):
            raise refuse(f"each of the {subject}", "a number, or a tuple of numbers", value)
        if len(row) != len(rows[0]) or isinstance(value, tuple) != isinstance(values[0], tuple):
            raise Error(
                f"{subject}: {values[0]!r} and {value!r} do not have the same number of parts"
            )
    return Listed(values, [_numbers(column, subject) for column in zip(*rows, strict=True)])


def _plain(value: Any) -> Any:
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    return (
        like(value if isinstance(value, tuple) else (), list(map(_plain, value)))
        if isinstance(value, list | tuple)
        else value
    )


def _numbers(column: tuple[Any, ...], subject: str) -> Array:
    if all(isinstance(x, bool) for x in column):
        return np.array(column)
    are_whole = all(isinstance(x, Integral) for x in column)
    try:
        numbers = np.array(column, np.int64 if are_whole else float)
    except OverflowError:
        raise Error(f"{subject}: {max(column, key=abs)} is out of the range of 64 bits") from None
    if np.isnan(numbers).any():
        raise Error(f"{subject}: one of them is nan")
    return numbers


def events(given: Any, has_function: bool, are_rates: bool) -> tuple[Listed, Array | None]:
    """With their chances, unless a function gives those."""
    pairs = items(given)
    if has_function:
        if pairs is not None:
            raise Error(
                "events gives chances, and so does chances; give a plain list of events with it"
            )
        return listed(given, "events"), None
    if pairs is None:
        forms = (
            "a dict or a Series of events and their chances, or a list beside the function chances"
        )
        raise refuse(
            "events", f"{forms}. For a distribution of SciPy, use localmdp.outcomes", given
        )
    found = listed([event for event, _ in pairs], "events")
    chances = probabilities([np.nan if x is None else x for _, x in pairs], "events")
    noun = "rate" if are_rates else "chance"
    if chances.ndim != 1:
        raise refuse("each value of events", f"one {noun}", pairs[0][1])
    for place in np.flatnonzero(~((chances >= 0) & np.isfinite(chances)))[:1]:
        raise Error(f"events: event {found.values[place]!r}: {chances[place]} is not a {noun}")
    if not are_rates:
        chances = summing_to_one(chances, "the chances of the events")
        if abs(chances.sum() - 1) > RESCALED:
            raise Error(
                f"events: the chances sum to {chances.sum():.12g}, not 1; if they are rates, "
                "turn on 'rates'"
            )
    return found, chances


def returned(given: Any, shape: tuple[int, int, int], subject: str) -> Array:
    """With three axes, of int64 or doubles. It is not copied unless it has another type."""
    values = given if type(given) is np.ndarray else _as_array(given, subject)
    if values.dtype.kind == "O" and all(map(is_number, values.flat)):  # As np.frompyfunc gives.
        values = reals(values, subject)
    if values.dtype.kind not in "biuf":
        raise refuse(subject, f"numbers (its dtype is {values.dtype})", given)
    fits = values.ndim <= 3 and all(
        n in (1, most) for n, most in zip(values.shape[::-1], shape[::-1], strict=False)
    )
    if not fits:
        raise Error(f"{subject} has the shape {values.shape}, which does not broadcast to {shape}")
    values = values.reshape((1,) * (3 - values.ndim) + values.shape) if values.ndim < 3 else values
    if values.dtype in (np.int64, np.float64):
        return values
    distinct = values[tuple(slice(None if stride else 1) for stride in values.strides)]
    return distinct.astype(np.int64 if np.can_cast(values.dtype, np.int64) else float)


def mask(given: Any, shape: tuple[int, int, int], subject: str) -> Array:
    numbers = returned(given, shape, subject)
    allowed: Array = numbers == 1
    is_mask = isinstance(given, np.ndarray) and given.dtype.kind == "b"
    if not is_mask and (allowed != numbers).any():
        raise Error(f"{subject} must be true or false, not {numbers[allowed != numbers][0]}")
    return allowed


def _as_array(given: Any, subject: str) -> Array:
    given = known(given)
    if is_number(given) and not isinstance(given, np.generic):
        is_whole = isinstance(given, int) and abs(given) < 2**63
        return np.array(given if is_whole else number(given, subject))
    if is_series(given) or is_frame(given) or np.ma.is_masked(given):
        raise refuse(subject, "a plain array", given)
    try:
        return np.asarray(given)
    except ValueError:
        raise refuse(subject, "one array", given) from None
