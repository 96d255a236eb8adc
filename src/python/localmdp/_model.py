"""A model, and how a function becomes one."""

import functools
import threading
import uuid
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any, NamedTuple, Self

import numpy as np

from . import _containers, _core
from ._containers import FormError
from ._cores import Outside, keys_of
from ._criteria import Objective
from ._names import Names, OwnObjects
from ._notation import Writer, written
from ._terms import Ends, Hints, Terms, hints_by_key, one_by_one, read_pair, terminal_costs
from ._tracing import FunctionSource, Source

Controls = Callable[[Any], Iterable[tuple[Any, float, Iterable[tuple[float, Any]]]]]


class Parts(NamedTuple):
    core: _core.Model
    names: Names
    borrowed: Any = None
    """What the compiled part uses, but does not keep alive."""


class Model:
    """A Markov decision problem, which may have infinitely many states.

    Args:
        controls: For a state, yields ``(control, cost, [(probability, next state), ...])``.
            States and controls are any hashable values. A state without controls is absorbing
            at no cost. The same state must always get the same answer.
        start: The state to ask about, or a dict or a Series of states and their chances.
        alpha: The discount factor, above 0 and at most 1.
        criterion: "average" asks for the cost of a step in the long run, and "total" for the sum of
            all costs, as an alpha of 1 does. Neither takes an alpha below 1.
        horizon: Asks for the sum over so many steps, discounted if there is an alpha.
        terminal_cost: What a state pays after those steps, unless it has no controls. It is a
            function of the state, a dict or an array.
        rates: Whether time is continuous. A probability is then a rate, and a cost is per unit of
            time. It needs ``discount_rate``, the average or the total.
        cost_range: The least and the greatest cost of any step. An end may be infinite or None.
        value_range: The least and the greatest value of any policy at any state.
        cost_growth: For an open range, under discounting or a horizon. With G the largest absolute
            cost of a state's controls, no successor's G exceeds ``times * G + plus``. Give
            ``plus``, or a dict. Under rates it has ``plus`` and ``rate``, the most at which jumps
            raise G.
        marginals: For states that are whole numbers or tuples of them: the least and the most that
            one more adds to the optimal value, as one pair or a list with one for each coordinate.
        maximize: Whether the costs are rewards.
        hints: For a state, returns None or a dict with any of ``lower``, ``upper``, ``same_as``
            and ``like``. They speak of the optimal value, and are taken on trust.
        core: Under the average, the finitely many states outside which the next two hold.
        lyapunov: A function V of the state that is never negative. Outside the core, some control
            lowers it by max(1, abs(cost)) in the mean. It bounds the optimal cost from above.
        cost_floor: Outside the core, no control costs less, or earns more. It bounds the cost of
            every policy from below.
        formula: By default, the model's code is traced if a side will not close, and promises are
            proven from it. True traces it at once, and trusts no promise. False never traces it.
    """

    _formula: bool | None = None

    def __init__(
        self,
        controls: Controls,
        *,
        start: Any,
        alpha: float | None = None,
        criterion: str | None = None,
        horizon: int | None = None,
        terminal_cost: Any = None,
        rates: bool = False,
        discount_rate: float | None = None,
        cost_range: Ends | None = None,
        cost_growth: float | Mapping[str, float] | None = None,
        value_range: Ends | None = None,
        marginals: Ends | Sequence[Ends] | None = None,
        maximize: bool = False,
        hints: Hints | None = None,
        core: Iterable[Any] | None = None,
        lyapunov: Callable[[Any], Any] | None = None,
        cost_floor: float | None = None,
        formula: bool | None = None,
    ) -> None:
        if not callable(controls):
            raise FormError("controls must be a function of a state; for arrays, use an adapter")
        objective = Objective.read(criterion, alpha, rates, discount_rate, horizon)
        terms = Terms.read(objective, maximize, cost_range, cost_growth, marginals, value_range)
        self._build(_function_parts, controls, hints, terms)
        self._end_with(terminal_cost)
        self._start_at(start)
        self._trace_as(formula, hints)
        self._promise(Outside.read(core, lyapunov, cost_floor, self._formula))

    @classmethod
    def _of(cls, make: Callable[..., Parts], *arguments: Any) -> Self:
        model = cls.__new__(cls)
        model._build(make, *arguments)
        return model

    def _build(self, make: Callable[..., Parts], *arguments: Any) -> None:
        """A pickled model is built anew in the same way."""
        self._recipe = make, *arguments
        self._core, self._names, self._borrowed = make(*arguments)
        self._source: Source | None = None
        self._writer = Writer(self._names)
        self._core.write_with(self._writer)
        self._lock = threading.RLock()
        self._after_use: list[Callable[[], None]] = []
        self._identity: uuid.UUID = vars(self).get("_identity", uuid.uuid4())  # Copies share it.

    def _end_with(self, terminal_cost: Any, value_range: Ends | None = None) -> Self:
        """Adds what the parts of a loaded model do not hold."""
        self._terminal_cost, self._value_range = terminal_cost, value_range
        if value_range is not None:
            self._core.promise_values(*read_pair(value_range, "value_range"))
        if terminal_cost is not None:
            self._terminal_reader = self._terminal_costs(terminal_cost)
            self._core.set_terminal_costs(self._terminal_reader)
        return self

    def _terminal_costs(self, given: Any) -> Callable[[Any], list[float]]:
        return terminal_costs(given, self._names)

    def _trace_as(self, formula: bool | None, hints: Hints | None) -> None:
        if formula is not None and not isinstance(formula, bool | np.bool_):
            raise FormError(f"formula must be True, False or None, not {formula!r:.100}")
        self._formula = None if formula is None else bool(formula)
        self._has_hints = hints is not None
        self._offer_formula()

    def _offer_formula(self) -> None:
        if self._formula is False:
            return
        self._source = self._formula_source()
        self._source.terminal_cost = self._terminal_cost
        _core.set_source(self._core, self._source, bool(self._formula), self._has_hints)
        if self._formula:
            _core.check_trace(self._core)

    def _formula_source(self) -> Source:
        return FunctionSource(self._names, self._first_start(), self._borrowed[0])

    def _trace_of(self, function: Callable[[Any], Any]) -> Callable[..., Any] | None:
        """For a function that gives each state a number."""
        return None if self._source is None else functools.partial(self._source.value, function)

    def _promise(self, outside: Outside | None) -> None:
        self._outside = outside
        if outside is None:
            return
        core = keys_of(outside.core, self._names, self._first_start())
        if outside.cost_floor is not None:
            self._core.promise_cost_floor(outside.cost_floor, core)
        if outside.lyapunov is not None:
            values, trace = (
                self._lyapunov_values(outside.lyapunov),
                self._trace_of(outside.lyapunov),
            )
            self._lyapunov_reader = values, trace
            self._core.promise_lyapunov(values, core, trace)

    def _lyapunov_values(self, function: Callable[[Any], Any]) -> Callable[[Any], list[float]]:
        return one_by_one("lyapunov", function, self._names)

    def _first_start(self) -> Any:
        return self._names.state(self._core.start[0][1])

    def _check_answers(self) -> None:
        """Raises an Error if what the model has answered is not what its user meant."""

    def _sees_more(self) -> bool:
        """Whether its states hold more than a policy sees."""
        return False

    def _most_states(self) -> int | None:
        """For a question that sets no limit."""
        return None

    def _complete(self, fields: dict[str, Any]) -> None:
        """Adds to an answer what only Python knows of the model."""

    def __getstate__(self) -> dict[str, Any]:
        with self._lock:
            start = {self._names.state(key): chance for chance, key in self._core.start}
        rebuilt = (
            "_core",
            "_names",
            "_borrowed",
            "_source",
            "_writer",
            "_lock",
            "_after_use",
            "_terminal_reader",
            "_lyapunov_reader",
        )
        return {key: x for key, x in vars(self).items() if key not in rebuilt} | {"_start": start}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        self._build(*self._recipe)
        self._end_with(state.get("_terminal_cost"), state.get("_value_range"))
        self._start_at(vars(self).pop("_start"))
        if self._recipe[0].__name__ in ("_function_parts", "_event_parts"):
            self._formula, self._has_hints = state.get("_formula"), state.get("_has_hints", False)
            self._offer_formula()
        self._promise(state.get("_outside"))

    @property
    def alpha(self) -> float | None:
        """The discount factor, if it has one."""
        return self._core.objective[1]

    @property
    def criterion(self) -> str:
        """How its costs add up: "discounted", "average", "total" or "horizon"."""
        return self._core.objective[0]

    @property
    def horizon(self) -> int | None:
        """The number of steps, if it has one."""
        steps = self._core.objective[4]
        return None if steps is None else int(steps)

    @property
    def rates(self) -> bool:
        """Whether its time is continuous."""
        return self._core.objective[2]

    @property
    def discount_rate(self) -> float | None:
        """What discounts under rates."""
        return self._core.objective[3]

    @property
    def maximize(self) -> bool:
        """Whether its values are rewards."""
        return self._core.maximize

    @property
    def start(self) -> Any:
        """The state that questions are about, or a dict of states and their chances."""
        chances = {self._names.state(key): chance for chance, key in self._core.start}
        return chances if len(chances) > 1 else next(iter(chances))

    def __repr__(self) -> str:
        starts = len(self._core.start)
        start = f"{starts} starts" if starts > 1 else f"start {written(self.start)}"
        value = f"alpha {self.alpha}" if self.alpha else f"discount_rate {self.discount_rate}"
        if self.criterion in ("average", "total"):
            value = f"the {self.criterion}{' under rates' if self.rates else ''}"
        if self.horizon:
            value = f"horizon {self.horizon}{'' if self.alpha == 1 else ', ' + value}"
        return f"<Model of {'rewards' if self.maximize else 'costs'}, {value}, {start}>"

    def _start_at(self, start: Any) -> None:
        self._core.start = self._chances(start)
        if fields := getattr(self._first_start(), "_fields", ()):
            self._core.name_coordinates(list(fields))
        if isinstance(self._names, OwnObjects):
            for _, key in self._core.start:
                self._names.states.number(self._names.state(key), is_own=True)

    def _chances(self, start: Any) -> list[tuple[float, bytes]]:
        chances = _containers.start(start, self._names.positions, self._names.is_state)
        if len(titles := _containers.axis_titles(start)) > 1 and self._core.start:
            own = self._first_start()
            if (places := _containers.places_of_fields(titles, own)) is not None:
                order = sorted(range(len(places)), key=places.__getitem__)
                chances = [(p, own._make(state[k] for k in order)) for p, state in chances]
        return [(chance, self._names.key(state)) for chance, state in chances]

    @contextmanager
    def _in_use(self, start: Any = None) -> Iterator[None]:
        """The solver runs without the GIL, so threads take turns with a model."""
        with self._lock:
            own = self._core.start if start is not None else None
            if start is not None:
                self._core.start = self._chances(start)
            try:
                try:
                    yield
                except _core.Error:
                    self._check_answers()  # What it finds is the cause.
                    raise
                self._check_answers()
                for check in self._after_use:
                    check()
            finally:
                self._after_use.clear()
                if own is not None:
                    self._core.start = own


def _function_parts(controls: Controls, hints: Hints | None, *given: Any) -> Parts:
    """The pickles of release 94e9869 hold alpha, maximize, the cost range and its growth."""
    if len(given) > 1:
        alpha, maximize, cost_range, growth = given
        given = (
            Terms(Objective(alpha=alpha), maximize, cost_range, growth and (*growth, None), ()),
        )
    names = OwnObjects()
    read = hints_by_key(hints, names)
    return Parts(
        _core.function_model(controls, read, names, given[0], False), names, (controls, read)
    )
