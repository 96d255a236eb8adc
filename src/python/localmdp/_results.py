"""The answers. Their attributes are the command's JSON keys, and they print as its words."""

import copy
import html
import pickle
import sys
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple, Self

import numpy as np

from . import _core, _plots
from ._array_tables import ArrayPolicy, ArrayRows, Cells
from ._cores import key_of
from ._model import Model
from ._notation import written
from ._options import Progress
from ._tracing import Layout

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_ROWS_SHOWN = 20


class Bounds(NamedTuple):
    """The true value lies between these."""

    lower: float
    upper: float


class ControlBounds(NamedTuple):
    """`ruled_out` says that the chosen control is proven to do at least as well."""

    control: Any
    lower: float
    upper: float
    ruled_out: bool


class ConstraintBounds(NamedTuple):
    """Bounds on a measure that has a limit. `side` is "at_most" or "at_least", and `kept` is None
    unless it is proven either way. `price` is an estimate of what the optimum would gain for each
    unit by which the limit were eased."""

    name: str
    side: str
    limit: float
    lower: float
    upper: float
    kept: bool | None
    price: float


class Standing(NamedTuple):
    """Bounds on a policy's value, and on the share by which that is worse than the optimum.
    `ruled_out` says that the best policy is proven to do at least as well."""

    name: Any
    lower: float
    upper: float
    excess: Bounds
    ruled_out: bool


class Row(NamedTuple):
    """The bounds enclose the optimal value at the state, and that of following the table."""

    state: Any
    control: Any
    lower: float
    upper: float
    proven: bool


class Change(NamedTuple):
    """`was` is a dict for a mix, and None if nothing covered the state. `share` is an estimate."""

    state: Any
    control: Any
    was: Any
    share: float


class StepRow(NamedTuple):
    """As `Row`, under a horizon. The bounds are from that step on."""

    step: int
    state: Any
    control: Any
    lower: float
    upper: float
    proven: bool


class StepChange(NamedTuple):
    """As `Change`, under a horizon. It is made at that step alone."""

    step: int
    state: Any
    control: Any
    was: Any
    share: float


class StepTable(dict[Any, Any]):
    """From a step and a state to a control."""

    name = "the table"


class Table(dict[Any, Any]):
    """From states to controls. Here the key "*" is a state like any other."""

    name = "the table"


class EndlessTable(Table):
    """At a state that it does not list, it takes the control that best keeps the promise of the
    model's `lyapunov`, or of a derived one. If that model cannot be pickled, only the listed
    states are."""

    def __init__(self, rows: Iterable[tuple[Any, Any]], model: Model, fact: str | None) -> None:
        super().__init__(rows)
        self._model, self._fact = model, fact
        self._tail = _core.lyapunov_policy(model._core, fact)

    def __missing__(self, state: Any) -> Any:
        model = self._model
        with model._in_use():
            name = self._tail.choose(key_of(state, model._names, model._first_start()))
        if name is None:
            raise KeyError(state)
        return model._names.control(name)

    def get(self, state: Any, default: Any = None) -> Any:
        try:
            return self[state]
        except KeyError:
            return default

    def copy(self) -> "EndlessTable":
        return EndlessTable(self.items(), self._model, self._fact)

    __copy__ = copy

    def __deepcopy__(self, memo: dict[int, Any]) -> "EndlessTable":
        return self.copy()

    def __or__(self, other: Any) -> Any:
        return EndlessTable((dict(self) | other).items(), self._model, self._fact)

    def __reduce__(self) -> tuple[Any, ...]:
        rows, model = list(self.items()), _pickled(self._model)
        return (Table, (rows,)) if model is None else (EndlessTable, (rows, model, self._fact))


@dataclass(frozen=True)
class Source:
    """What rows and maps are drawn from. It stays behind when a result is pickled."""

    model: Model
    compiled: Any

    def __reduce_ex__(self, protocol: object) -> tuple[type[None], tuple[()]]:
        return type(None), ()


def table_of(rows: Iterable[tuple[int | None, Any, Any]]) -> StepTable | Table:
    """Each row has a step if there is a horizon, a state, and what is chosen there."""
    listed = list(rows)
    if listed and listed[0][0] is not None:
        return StepTable(((step, state), choice) for step, state, choice in listed)
    return Table((state, choice) for _, state, choice in listed)


def choice_of(model: Model, mix: list[tuple[float, str]]) -> Any:
    if len(mix) > 1:
        return {model._names.control(name): chance for chance, name in mix}
    return model._names.control(mix[0][1]) if mix else None


@dataclass(frozen=True)
class _Pickled:
    """It turns back into its object when it is unpickled."""

    content: bytes

    def __reduce__(self) -> tuple[Any, ...]:
        return pickle.loads, (self.content,)


def _pickled(thing: object) -> _Pickled | None:
    """Joblib and Dask bring picklers that take lambdas too."""
    for name in ("pickle", "cloudpickle", "joblib.externals.cloudpickle", "dill"):
        try:
            return _Pickled(sys.modules[name].dumps(thing))
        except Exception:  # Pickling raises what it likes.
            continue
    return None


def _cells(titles: Sequence[str], row: Iterable[Any]) -> Iterable[object]:
    cells = dict(zip(titles, row, strict=True))
    if "lower" in cells:
        cells["lower"], cells["upper"] = _core.rounded(cells["lower"], cells["upper"])
    if cells.get("excess"):
        cells["excess"] = " to ".join(_core.rounded(*cells["excess"]))
    if "share" in cells:
        cells["share"] = f"{cells['share']:.3g}"
    if "state" in cells:
        cells["state"] = written(cells["state"])
    return cells.values()


def _html_table(titles: Sequence[str], rows: Sequence[Iterable[object]]) -> str:
    def line(tag: str, cells: Iterable[object]) -> str:
        return f"<tr>{''.join(f'<{tag}>{html.escape(str(cell))}</{tag}>' for cell in cells)}</tr>"

    more = line("td", ["…"]) if len(rows) > _ROWS_SHOWN else ""
    body = "".join(line("td", _cells(titles, row)) for row in rows[:_ROWS_SHOWN])
    return f"<table>{line('th', titles)}{body}{more}</table>" if rows else ""


def _places(model: Model, axes: Sequence[int | str] | None) -> list[int]:
    start = model._names.state(model._core.start[0][1])
    count = len(start) if isinstance(start, tuple) else 1
    places = {name: k for k, name in enumerate(model._core.coordinates)}
    places |= {"step": count} if model.horizon else {}
    found = [places.get(axis, -1) if isinstance(axis, str) else axis for axis in axes or (0, 1)]
    if len(found) != 2 or min(found) < 0:
        names = f", or by the names {', '.join(map(repr, places))}" if places else ""
        raise _core.Error(f"axes must be two coordinates, by position{names}; not {axes!r}")
    return found


def _bounds_table(**values: tuple[float, float]) -> str:
    return _html_table(("", *Bounds._fields), [(name, *ends) for name, ends in values.items()])


@dataclass(frozen=True, repr=False, eq=False, kw_only=True)
class _Printed:
    """`trusted` lists the kinds of promise that the bounds rest on, by their keywords. It is None
    only in a result that was pickled by a release without it. `derived` lists those that were
    proven from the model's code. `infinite` is "+" or "-" if the value is proven to be that.
    `sentence` is the conclusion in words. `sees_more` says that an environment's state holds more
    than its observation, so that the optimum is that of a controller who sees all of it."""

    text: str
    sentence: str
    trusted: list[str] | None = None
    criterion: str = "discounted"
    infinite: str | None = None
    derived: list[str] = field(default_factory=list)
    sees_more: bool = False
    _words: tuple[str, str] = "", ""  # Those before the tables, and those after them.

    def __setstate__(self, state: dict[str, Any]) -> None:
        """Older releases pickled their words only as one text, with the tables' lines indented."""
        lines = [line for line in state["text"].split("\n") if not line.startswith("  ")]
        words = "\n".join(lines[:2]), "\n".join(lines[2:])
        self.__dict__.update(
            {"sentence": " ".join(lines[2:] or lines), "_words": words, "derived": []} | state
        )

    def __repr__(self) -> str:
        return self.text

    def _tables(self) -> str:
        return ""

    def _repr_html_(self) -> str:
        opening, closing = (html.escape(part).replace("\n", "<br>") for part in self._words)
        body = f"<p>{opening}</p>{self._tables()}<p>{closing}</p>"
        return f'<div class="tex2jax_ignore mathjax_ignore">{body}</div>'


@dataclass(frozen=True, repr=False, eq=False, kw_only=True)
class _Answer(_Printed):
    """`state` is None for a spread start. The bounds are true under every `status`. Unless the gap
    is met, `estimate` is a guess that is not proven, and `advice` says what would narrow them.
    `probed` counts the states that were added to test the model's hints, and `warning` says if
    those look false."""

    state: Any
    states: int
    status: str
    seconds: float
    history: list[Progress]
    estimate: float | None = None
    advice: str | None = None
    probed: int = 0
    warning: str | None = None

    def plot(self) -> "Figure":
        """Draws the bounds against the states explored. It needs matplotlib."""
        return _plots.figure(self.history, None)


@dataclass(frozen=True, repr=False, eq=False, kw_only=True)
class Bound(_Answer):
    """Bounds on the optimal value, a policy's or a control's. `certify` adds the `certificate`."""

    lower: float
    upper: float
    query: str
    hint_work: int
    certificate: str | None
    constraints: Sequence[ConstraintBounds] = ()

    def _tables(self) -> str:
        own = _bounds_table(**{self.query: (self.lower, self.upper)})
        return own + _html_table(ConstraintBounds._fields, self.constraints)


@dataclass(frozen=True, repr=False, eq=False, kw_only=True)
class Comparison(_Answer):
    """`lower` and `upper` bound the share by which `value` is worse than `optimal`, and `loss` the
    difference. `verdict` is "optimal", "suboptimal" or "undecided". Under limits, they are open
    unless the policy is proven to keep those, which `keeps_limits` says."""

    lower: float
    upper: float
    verdict: str
    loss: Bounds
    value: Bounds
    optimal: Bounds
    within: bool | None = None
    value_estimate: float | None = None
    optimal_estimate: float | None = None
    constraints: Sequence[ConstraintBounds] = ()
    keeps_limits: bool | None = None

    def _tables(self) -> str:
        own = _bounds_table(value=self.value, optimal=self.optimal, excess=(self.lower, self.upper))
        return own + _html_table(ConstraintBounds._fields, self.constraints)


@dataclass(frozen=True, repr=False, eq=False, kw_only=True)
class Decision(_Answer):
    """The best control found. Unless it is `proven` optimal, it loses at most `most_loss`."""

    control: Any
    proven: bool
    most_loss: float
    controls: list[ControlBounds]

    def _tables(self) -> str:
        return _html_table(ControlBounds._fields, self.controls)


@dataclass(frozen=True, repr=False, eq=False, kw_only=True)
class Ranking(_Answer):
    """`policies` has the `best` one first. `proven` says that no other does better. If none has
    a guarantee, `best` is None."""

    best: Any
    proven: bool
    optimal: Bounds
    policies: list[Standing]

    def plot(self) -> "Figure":
        """Draws each policy's interval against that of the optimum. It needs matplotlib."""
        return _plots.intervals(self.optimal, [policy[:3] for policy in self.policies])

    def _tables(self) -> str:
        optimum = ("optimal", *self.optimal, "", "")
        rows = [(*policy[:3], tuple(policy.excess), policy.ruled_out) for policy in self.policies]
        return _html_table(Standing._fields, [optimum, *rows])


@dataclass(frozen=True, repr=False, eq=False, kw_only=True)
class _WithPolicy(_Answer):
    _source: Source | None

    def plot(
        self, axes: tuple[int | str, int | str] | None = None, slice: Sequence[float] | None = None
    ) -> "Figure":
        """Draws the bounds, and a map of the policy if states are numbers or tuples of them.

        `axes` are the two coordinates of the map, by position or by name. `slice` is a state that
        gives the others. Under a horizon, "step" is one more coordinate, which comes last.
        """
        if self._source is None:
            return super().plot()
        model = self._source.model
        try:
            with model._in_use():
                cells = self._source.compiled.map(model._core, _places(model, axes), slice)
        except _core.Error:
            if axes is not None or slice is not None:
                raise
            cells = None
        return _plots.figure(self.history, cells)


@dataclass(frozen=True, repr=False, eq=False, kw_only=True)
class Solution(_WithPolicy):
    """A table of controls. The bounds enclose both the optimal value and that of following the
    table, whatever is done outside it. It is `whole` if that never happens. Under the average, the
    bounds of a table that is not whole may rest on a hint, and are then on the optimum alone.
    If the model has a `lyapunov`, they are for `policy`, which says what to do outside too."""

    lower: float
    upper: float
    rows: int
    proven_rows: int
    whole: bool

    def __getstate__(self) -> dict[str, Any]:
        return {**self.__dict__, "table": self.table, "policy": self.policy}

    @cached_property
    def table(self) -> Sequence[Any]:
        """Each is a `Row`, the most visited first. Under a horizon it is a `StepRow`, by step.

        It is a list, unless passes over a box have found over a million rows: see `ArrayRows`.
        """
        if (cells := self._cells()) is None:
            return self._first(self.rows)
        return ArrayRows(cells, Row if cells.choices.ndim == len(cells.origin) else StepRow)

    def _cells(self) -> Cells | None:
        assert self._source is not None
        model = self._source.model
        if (found := _core.arrays_of(self._source.compiled)) is None:
            return None
        origin, names, *arrays = found
        controls = list(map(model._names.control, names))
        return Cells(Layout(model._first_start()), tuple(origin), controls, *arrays)

    @cached_property
    def policy(self) -> Mapping[Any, Any]:
        """From states to controls. Unless it is whole, let "anything" or a rule follow it.

        With a `lyapunov`, given or derived, it answers for every state. Under a horizon, its keys
        are ``step, state``. It is None under `sees_more`, as no policy could follow the table.
        """
        if self.sees_more:
            return None  # type: ignore[return-value]
        if (cells := self._cells()) is not None:
            return ArrayPolicy(cells)
        assert self._source is not None
        model = self._source.model
        with model._in_use():
            keys, names, numbers, steps = self._source.compiled.columns(model._core)
            states = model._names.states_of(keys)
        controls = [model._names.control(name) for name in names]
        taken = map(controls.__getitem__, np.frombuffer(numbers, np.uint32).tolist())
        if model.horizon:
            pairs = zip(np.frombuffer(steps, np.uint32).tolist(), states, strict=True)
            return StepTable(zip(pairs, taken, strict=True))
        rows = zip(states, taken, strict=True)
        fact = self._source.compiled.kept_fact
        has_tail = fact is not None or (model._core.has_lyapunov and not model._formula)
        return EndlessTable(rows, model, fact) if has_tail else Table(rows)

    def _first(self, count: int) -> list[Any]:
        if self._source is None:
            return list(self.table[:count])
        names = self._source.model._names
        with self._source.model._in_use():
            rows = [
                (step, Row(names.state(key), names.control(control), *bounds))
                for key, control, *bounds, step in self._source.compiled.rows(count)
            ]
        return [row if step is None else StepRow(step, *row) for step, row in rows]

    def _tables(self) -> str:
        rows = self._first(_ROWS_SHOWN + 1)
        return _html_table(rows[0]._fields if rows else (), rows)


@dataclass(frozen=True, repr=False, eq=False, kw_only=True)
class Improvement(_WithPolicy):
    """Bounds on the old `policy`, the `improved` one and the `optimal` value. `verdict` is
    "improved", "optimal" or "undecided". `changed` is the new policy, for any question, or None
    under `sees_more`, where no change is proposed. Each of `changes`
    is a `Change`, or under a horizon a `StepChange`."""

    policy: Bounds
    improved: Bounds
    optimal: Bounds
    verdict: str
    changes: list[Any]
    excess: Bounds
    excess_left: Bounds
    changed: list[Any]

    def __getstate__(self) -> dict[str, Any]:
        """In place of a rule that cannot be pickled, it keeps what that chose at the states that
        were looked at."""
        if self.sees_more:
            return self.__dict__
        links = [_pickled(link) for link in self.changed]
        if None not in links or self._source is None:
            return {**self.__dict__, "changed": self.changed if None in links else links}
        model = self._source.model
        with model._in_use():
            choices = self._source.compiled.choices()
            table = table_of(
                (step, model._names.state(key), choice_of(model, mix)) for key, mix, step in choices
            )
        return {**self.__dict__, "changed": [*links[: links.index(None)], table]}

    def __copy__(self) -> Self:
        return replace(self)

    def __deepcopy__(self, memo: dict[int, Any]) -> Self:
        return type(self)(**copy.deepcopy(self.__dict__, memo))

    def _tables(self) -> str:
        values = _bounds_table(policy=self.policy, improved=self.improved, optimal=self.optimal)
        return values + _html_table(self.changes[0]._fields if self.changes else (), self.changes)


@dataclass(frozen=True, repr=False, eq=False, kw_only=True)
class Step(_Printed):
    """An online answer: bounds on the optimal value, and with a policy, on its value and excess."""

    step: int
    state: Any
    control: Any
    best: Any
    lower: float
    upper: float
    added: int
    held: int
    status: str
    seconds: float
    policy: Bounds | None = None
    excess: Bounds | None = None
    estimate: float | None = None
    advice: str | None = None
    probed: int = 0
    warning: str | None = None


@dataclass(frozen=True, repr=False, eq=False, kw_only=True)
class Verification(_Printed):
    """Whether a certificate holds, and else its `fault`. It is true if it is `valid`."""

    valid: bool
    fault: str | None = None
    lower: float = -np.inf
    upper: float = np.inf
    alpha: float | None = None
    state: Any = None
    subject: str | None = None
    states: int = 0
    trusted_bounds: int = 0
    trusted_merges: int = 0
    trusted_likes: int = 0

    def __bool__(self) -> bool:
        return self.valid
