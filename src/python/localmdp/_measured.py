"""The answers about measures."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, NamedTuple

from . import _core, _plots
from ._results import Bounds, ConstraintBounds, _Answer, _html_table, _Printed

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def _frame(rows: list[Any], columns: tuple[str, ...]) -> Any:
    try:
        import pandas
    except ImportError as error:
        raise ImportError("to_frame() needs pandas: pip install pandas") from error
    return pandas.DataFrame(rows, columns=list(columns)).set_index(columns[0])


@dataclass(frozen=True, repr=False, eq=False, kw_only=True)
class Measurement(_Answer):
    """``result["name"]`` has the bounds on a measure, and `value` those on the policy's cost."""

    value: Bounds
    measures: dict[Any, Bounds]

    def __getitem__(self, name: Any) -> Bounds:
        return self.measures[name]

    def __iter__(self) -> Iterator[Any]:
        return iter(self.measures)

    def ratio(self, dividend: Any, divisor: Any) -> Bounds:
        """Bounds on a quotient, such as a fill rate. It is an `Error` if the divisor may be 0."""
        for name in dividend, divisor:
            if name not in self.measures:
                raise _core.Error(f"there is no measure {name!r}")
        return Bounds(*_core.ratio(str(dividend), self[dividend], str(divisor), self[divisor]))

    def to_frame(self) -> Any:
        """A row for each measure. It needs pandas."""
        return _frame(self._rows(), ("measure", *Bounds._fields))

    def plot(self) -> "Figure":
        """Draws each measure's interval. It needs matplotlib."""
        return _plots.intervals(None, self._rows())

    def _rows(self) -> list[tuple[Any, float, float]]:
        return [(name, *ends) for name, ends in self.measures.items()]

    def _tables(self) -> str:
        return _html_table(("measure", *Bounds._fields), self._rows())


@dataclass(frozen=True, repr=False, eq=False, kw_only=True)
class Distribution(_Answer):
    """``result[n]`` bounds the long-run share of the value n. `shares` has those for the values
    that were met, and `rest` bounds all others together. `at_most` has, for each value that was
    met, the share of it and of all lesser ones. `value` bounds the policy's own cost."""

    value: Bounds
    shares: dict[int, Bounds]
    at_most: dict[int, Bounds]
    rest: Bounds

    def __getitem__(self, value: int) -> Bounds:
        return self.shares.get(value, Bounds(0.0, self.rest.upper))

    def __iter__(self) -> Iterator[int]:
        return iter(self.shares)

    def quantile(self, share: float) -> Bounds:
        """Bounds on the least value that, with all lesser ones, has at least this share."""
        ends = _core.quantile(list(self.at_most.items()), self.rest, share)
        return Bounds(*(int(end) if abs(end) < 1e300 else end for end in ends))

    def to_frame(self) -> Any:
        """A row for each value that was met. It needs pandas."""
        return _frame(self._rows(), ("value", *Bounds._fields))

    def plot(self) -> "Figure":
        """Draws both bounds of each share, on a logarithmic scale. It needs matplotlib."""
        return _plots.shares(self._rows())

    def _rows(self) -> list[tuple[int, float, float]]:
        return [(value, *ends) for value, ends in self.shares.items()]

    def _tables(self) -> str:
        return _html_table(("value", *Bounds._fields), self._rows())


class Estimate(NamedTuple):
    """A mean, and the ends of its 95 % confidence interval. They are no bounds."""

    mean: float
    low: float
    high: float


@dataclass(frozen=True, repr=False, eq=False, kw_only=True)
class Simulation(_Printed):
    """Nothing here is proven. `mean`, `low` and `high` are for the policy's cost, and
    ``result["name"]`` has them for a measure. `path` holds the first states of the first of `runs`.
    `warning` says if the means have not settled."""

    mean: float
    low: float
    high: float
    measures: dict[Any, Estimate]
    path: list[Any]
    steps: int
    runs: int
    states: int
    state: Any
    status: str
    seconds: float
    warning: str | None

    def __getitem__(self, name: Any) -> Estimate:
        return self.measures[name]

    def __iter__(self) -> Iterator[Any]:
        return iter(self.measures)

    def _tables(self) -> str:
        rows = [(name, *(f"{x:.6g}" for x in own)) for name, own in self.measures.items()]
        return _html_table(("measure", *Estimate._fields), rows)


class MixedRow(NamedTuple):
    """`control` is a dict of chances where the policy mixes. `step` is None without a horizon."""

    state: Any
    control: Any
    step: int | None


@dataclass(frozen=True, repr=False, eq=False, kw_only=True)
class ConstrainedSolution(_Answer):
    """The bounds enclose the optimum under the limits, and the value of `policy`, which may mix.
    `constraints` has the proven bounds on each measure under it. It is None if no policy was
    proven to keep the limits. `whole` is as in `Solution`."""

    lower: float
    upper: float
    policy: Mapping[Any, Any] | None
    table: list[MixedRow]
    constraints: list[ConstraintBounds]
    rows: int
    proven_rows: int
    whole: bool

    def _tables(self) -> str:
        return _html_table(ConstraintBounds._fields, self.constraints)
