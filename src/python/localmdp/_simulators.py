"""A model that is read from a simulator."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any, Self, TypedDict, Unpack

import numpy as np

from . import _containers, _core
from ._containers import FormError
from ._core import Error
from ._cores import Outside
from ._criteria import Objective
from ._model import Model, Parts
from ._names import END, OwnObjects
from ._replay import Controls, Function, Limits, Simulator, Step, Timed, observation_in, plain
from ._terms import Ends, Hints, Terms, hints_by_key

TAIL, MOST_OUTCOMES = 1e-12, 100_000

_SEES_MORE = (
    "The state holds more than the observation, so the optimum is that of a controller who sees "
    "all of it, and a policy may be unable to reach it."
)
_NO_POLICY = " The controls that are listed need the whole state: they are no policy."


class Promises(TypedDict, total=False):
    """The keywords of `Model` that speak of states which are not explored."""

    cost_range: Ends | None
    cost_growth: float | Mapping[str, float] | None
    marginals: Ends | Sequence[Ends] | None
    hints: Hints | None
    core: Iterable[Any] | None
    lyapunov: Callable[[Any], Any] | None
    cost_floor: float | None


class Observations(OwnObjects):
    """The user's functions get a state as the simulator gave it, without what is hidden in it."""

    def __init__(self, seen: Callable[[Any], Any], state_for: Callable[[Any], Any]) -> None:
        super().__init__()
        self._seen, self._state_for = seen, state_for

    def key(self, state: Any) -> bytes:
        return super().key(self._state_for(state))

    def seen(self, state: Any) -> Any:
        return END if state is END else self._seen(state)

    def seen_of(self, keys: Any) -> list[Any]:
        return list(map(self.seen, self.states_of(keys)))

    def batch_of(self, keys: Any) -> Any:
        seen = self.seen_of(keys)
        are_arrays = all(isinstance(x, np.ndarray) and x.shape == seen[0].shape for x in seen)
        return np.stack(seen) if seen and are_arrays else _containers.as_batch(seen)

    def label(self, state: Any) -> Any:
        return plain(observation_in(state))

    def aliases(self, state: Any) -> Sequence[Any]:
        own = observation_in(state)
        return [own] * (own is not state) + list(super().aliases(own))


def simulator_parts(
    make: Callable[..., Simulator], given: tuple[Any, ...], hints: Hints | None, terms: Terms
) -> Parts:
    simulator = make(*given)
    names = Observations(simulator.seen, simulator.state_for)
    moves, read = simulator.moves, hints_by_key(hints, names)
    return Parts(
        _core.function_model(moves, read, names, terms, True), names, (simulator, moves, read)
    )


class SimulatorModel(Model):
    """`from_simulator` and `from_gymnasium` make one."""

    _formula = False

    @classmethod
    def _read(
        cls,
        make: Callable[..., Simulator],
        given: tuple[Any, ...],
        objective: Objective,
        maximize: bool,
        value_range: Ends | None,
        promises: Promises,
    ) -> Self:
        for name in promises.keys() - Promises.__annotations__:
            raise TypeError(f"unknown keyword {name!r} for a simulator")
        if objective.rates or objective.discount_rate is not None:
            raise Error("a simulator goes in steps, and has no rates")
        ranges = (promises.get(name) for name in ("cost_range", "cost_growth", "marginals"))
        cost_range, growth, marginals = ranges
        terms = Terms.read(objective, maximize, cost_range, growth, marginals, value_range)
        return cls._of(simulator_parts, make, given, promises.get("hints"), terms)

    def _finish(self, start: Any, terminal_cost: Any, promises: Promises) -> Self:
        self._end_with(terminal_cost)
        self._start_at(start)
        outside = (promises.get(name) for name in ("core", "lyapunov", "cost_floor"))
        core, lyapunov, floor = outside
        self._promise(Outside.read(core, lyapunov, floor, False))
        return self

    @property
    def _simulator(self) -> Simulator:
        simulator: Simulator = self._borrowed[0]
        return simulator

    def _chances(self, start: Any) -> list[tuple[float, bytes]]:
        """An array of floats or a dict may be one state here."""
        weights = list(start.values()) if isinstance(start, dict) else []
        are_chances = all(map(_containers.is_number, weights)) and abs(sum(weights) - 1) < 1e-3
        if weights and all(isinstance(key, str) for key in start):
            are_chances &= any(isinstance(weight, float) for weight in weights)
        if isinstance(start, np.ndarray) or (isinstance(start, dict) and not are_chances):
            return [(1.0, self._names.key(start))]
        return super()._chances(start)

    @contextmanager
    def _in_use(self, start: Any = None) -> Iterator[None]:
        with self._lock, self._simulator.in_use(), super()._in_use(start):
            yield

    def _check_answers(self) -> None:
        self._simulator.check()
        if self._outside is not None and (self._sees_more() or type(self._first_start()) is Timed):
            raise Error("a core needs observations that tell the whole state; see state=")

    def _sees_more(self) -> bool:
        return self._simulator.sees_more

    def _most_states(self) -> int | None:
        return self._simulator.most_states()

    def _complete(self, fields: dict[str, Any]) -> None:
        if "trusted" not in fields:  # A simulation rests on nothing.
            return
        simulator, remarks = self._simulator, []
        if simulator.sees_more:
            fields["sees_more"] = True
            has_controls = fields.keys() & {"rows", "control"}
            remarks.append(_SEES_MORE + _NO_POLICY * bool(has_controls))
            remarks += ["So no change is proposed."] * ("changes" in fields)
        if type(self._first_start()) is Timed and fields.keys() & {"optimal", "rows"}:
            remarks.append("The optimum knows how many steps the time limit leaves.")
        if simulator.has_key:
            remarks.append(
                "This holds if state= leaves out nothing that matters; a sample found nothing."
            )
        if (name := simulator.changed_variable) is not None:
            remarks.append(f"The step changes {name}, which is taken not to matter.")
        fields["trusted"] += ["state"] * (simulator.has_key or name is not None)
        if simulator.tape.has_cut:
            fields["trusted"].append("tail")
            remarks.append(
                f"A draw without a last value is cut where a chance of {simulator.tape.tail:g} is "
                "left."
            )
        if remarks:
            fields["sentence"] += " " + " ".join(remarks)
            _add_line(fields, " ".join(remarks))
        if fields.get("advice") and (advice := simulator.advice()) is not None:
            fields["advice"] = f"{fields['advice']} {advice}"
            _add_line(fields, advice)


def _add_line(fields: dict[str, Any], line: str) -> None:
    opening, closing = fields["_words"]
    fields["text"] += "\n" + line
    fields["_words"] = opening, f"{closing}\n{line}".lstrip("\n")


def from_simulator(
    step: Step,
    controls: Controls,
    start: Any,
    *,
    alpha: float | None = None,
    criterion: str | None = None,
    horizon: int | None = None,
    terminal_cost: Any = None,
    value_range: Ends | None = None,
    maximize: bool = False,
    rates: bool = False,
    discount_rate: float | None = None,
    formula: bool | None = None,
    tail: float = TAIL,
    max_outcomes: int = MOST_OUTCOMES,
    **promises: Unpack[Promises],
) -> Model:
    """The model of a function that draws random numbers. It is run for each way that they can fall.

    Args:
        step: ``step(state, control, rng)`` returns the next state, the cost, and perhaps whether
            the process has ended. It may draw from `rng`, which is like NumPy's ``Generator``, and
            from NumPy's, SciPy's and the standard library's global generators.
        controls: A list, or a function that gives a state's.
        start: As in `Model`, as are the other keywords. A state may also be a list, an array or a
            dict. A simulator has no rates, and no formula.
        tail: A draw without a last value, such as a Poisson one, is cut where at most this chance
            is left. The rest counts as the last value.
        max_outcomes: The most ways in which the draws of one step may fall.
    """
    if not callable(step):
        raise FormError("step must be a function of a state, a control and a generator")
    if formula:
        raise Error("a simulator is replayed, and cannot be traced as a formula")
    objective = Objective.read(criterion, alpha, rates, discount_rate, horizon)
    listed = controls if callable(controls) else Function.listed(controls)
    given = step, listed, Limits.read(tail, max_outcomes)
    model = SimulatorModel._read(Function, given, objective, maximize, value_range, promises)
    return model._finish(start, terminal_cost, promises)
