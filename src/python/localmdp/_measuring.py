"""The questions about a policy's measures. Each takes the keywords of `Options`."""

from collections.abc import Callable, Mapping
from typing import Any, Unpack

from . import _containers, _core
from ._core import Error
from ._measured import Distribution, Estimate, Measurement, Simulation
from ._meters import Measures, compiled_measure, compiled_measures
from ._model import Model
from ._options import Options
from ._policies import Policy, compiled
from ._questions import _ask, _checked
from ._results import Bounds
from ._sampled import sampled
from ._simulators import SimulatorModel


def measure(
    model: Model,
    policy: Policy,
    measures: Measures | None = None,
    *,
    within_cost: Mapping[Any, float] | None = None,
    **options: Unpack[Options],
) -> Measurement:
    """Bounds figures beside a policy's cost, each to the gap, under the model's criterion.

    Args:
        measures: By name, functions ``f(state, control)``. Each counts as a cost would: in a step,
            or per unit of time. For an `EventModel` they take arrays, and may be `per_event`. Or
            they are names that a file or a built-in model gives. By default they are all of those.
        within_cost: For an infinite chain and a measure that cannot be traced: by name, a promise
            that its size is at most so many times max(1, abs(cost)) outside the core.
    """
    names, own = compiled_measures(_checked(model), measures, within_cost)
    if not own:
        raise Error("give the measures, as a dict of names and functions")
    fields = _ask(
        model, options, lambda run: _core.measure(model._core, run, compiled(model, policy), own)
    )
    fields["measures"] = {names[each.pop("name")]: Bounds(**each) for each in fields["measures"]}
    return Measurement(**fields)


def distribution(
    model: Model, policy: Policy, of: Callable[[Any], Any] | str, **options: Unpack[Options]
) -> Distribution:
    """Under the average, bounds the long-run share of each whole value of ``of(state)``.

    `of` may also name a measure of the model. The gap is absolute, and 1e-4 by default.
    """
    if not isinstance(of, str) and not callable(of):
        raise _containers.refuse("of", "a function of a state, or a name", of)
    name = of if isinstance(of, str) else getattr(of, "__name__", "<")
    quantity = of if isinstance(of, str) else lambda state, _: of(state)
    own = compiled_measure(_checked(model), "of" if name.startswith("<") else name, quantity)
    fields = _ask(
        model,
        options,
        lambda run: _core.distribution(model._core, run, compiled(model, policy), own),
    )
    rows = fields.pop("values")
    return Distribution(
        **fields,
        shares={row["value"]: Bounds(row["lower"], row["upper"]) for row in rows},
        at_most={row["value"]: Bounds(**row["at_most"]) for row in rows},
    )


def simulate(
    model: Model,
    policy: Policy,
    measures: Measures | None = None,
    steps: float = 1_000_000,
    seed: int = 0,
    **options: Unpack[Options],
) -> Simulation:
    """Estimates a policy's value and its measures by drawing at random. It proves nothing.

    `steps` counts over all runs, and under rates a step is one jump. The result depends on the
    `seed`, and not on `threads`. A simulator runs as it is, with its generators seeded.
    """
    for name, given, least in ("steps", steps, 1), ("seed", seed, 0):
        if not (_containers.is_number(given) and least <= given < 2**64 and given % 1 == 0):
            raise Error(f"{name} must be a whole number from {least} on, not {given!r}")
    names, own = compiled_measures(_checked(model), {} if measures is None else measures)

    def question(run: _core.Run) -> dict[str, Any]:
        if isinstance(model, SimulatorModel):
            functions = dict(_containers.items(measures) or ())
            named = {text: functions[name] for text, name in names.items()}
            return sampled(model, policy, named, int(steps), int(seed), options)
        found = _core.simulate(
            model._core, run, compiled(model, policy), own, int(steps), int(seed)
        )
        return found | {"path": model._names.states_of(found["path"])}

    fields = _ask(model, options, question)
    fields["measures"] = {names[each.pop("name")]: Estimate(**each) for each in fields["measures"]}
    return Simulation(**fields)
