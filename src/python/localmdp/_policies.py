"""From what a user calls a policy to the solver's."""

import functools
import os
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from . import _containers, _core
from ._array_tables import ArrayPolicy
from ._asking import Asker, Batched, name_of
from ._by_step import ByStep, by_step
from ._containers import NO_CHANCES, UNCOVERED, FormError, Lookup
from ._core import Error
from ._cores import Stable, keys_of, listed_keys
from ._model import Model
from ._names import Indices, OwnObjects, plain_text
from ._results import Bounds, EndlessTable, Improvement, Ranking, Solution, StepTable, Table
from ._shapes import check_by_step, shape_of, warn_unless_by_state
from ._tracing import Source, concrete, is_same

Policy: TypeAlias = (
    Callable[..., Any] | Mapping[Any, Any] | ArrayLike | str | os.PathLike[str] | Sequence[Any]
)


def links_of(policy: Policy) -> list[Policy]:
    if not isinstance(policy, list | tuple) or _containers.is_policy_array(policy):
        return [policy]
    return [link for item in policy for link in links_of(item)]


def compiled(model: Model, policy: Policy, is_of_step: bool = False) -> _core.Policy:
    """`is_of_step` says that it is one step's part of a policy, whose shape has been checked."""
    try:
        return _core.chain([_link(model, link, is_of_step) for link in links_of(policy)])
    except Error as error:
        if not isinstance(policy, list) or not all(isinstance(link, str) for link in policy):
            raise
        raise Error(
            f"{error}. A list of names is a chain of policies; for a control at each state, give "
            "a tuple, an array or a dict"
        ) from None


def _link(model: Model, policy: Policy, is_of_step: bool) -> _core.Policy:
    if isinstance(policy, ArrayPolicy):
        return _from_box(model, policy)
    if isinstance(policy, StepTable) or (model.horizon and _containers.step_table(policy)):
        return _from_steps(model, by_step(policy))
    if isinstance(policy, ByStep):
        return _from_steps(model, policy)
    if isinstance(policy, Stable):
        return _from_stable(model, policy, is_of_step)
    if isinstance(policy, EndlessTable) and policy._model._identity == model._identity:
        tail = _core.lyapunov_policy(model._core, policy._fact)
        return _core.chain([compiled(model, Table(policy)), tail]).named(policy.name)
    if isinstance(policy, Batched):
        return _traceable(model, policy._compiled(model), policy._function_for(model), True)
    if isinstance(policy, str) and policy == "anything":
        return _core.any_policy()
    if isinstance(policy, str | os.PathLike):
        return _from_file(model, os.fspath(policy))
    policy = _containers.known(policy)
    if isinstance(policy, Bounds | Improvement | Ranking | Solution):
        raise FormError(
            f"this {type(policy).__name__} is no policy; use improve(...).changed "
            "or solve(...).policy"
        )
    if (table := _containers.policy_table(policy)) is not None:
        titles = _containers.axis_titles(policy)
        lookup = _by_fields(titles, _under_any_name(table, model))
        name = policy.name if isinstance(policy, Table) else "the table"
        own = _traceable(
            model, _from_function(model, name, lookup, True), _by_entries(table, lookup, model)
        )
        return own.listing(lambda: _covered(table, titles, model))
    if callable(policy):
        return _traceable(model, _from_function(model, name_of(policy), policy), policy)
    array = _containers.policy_array(policy)
    if is_of_step:
        return _from_array(model, array)
    _refuse_if_by_step(model, array)
    read = _from_array(model, array)
    warn_unless_by_state("the policy", shape_of(array), model._names)
    return read


def _from_box(model: Model, policy: ArrayPolicy) -> _core.Policy:
    names = list(map(model._names.control_name, policy.controls))

    def of(array: _containers.Array) -> _core.Policy:
        return _core.box_policy(model._core, policy.name, policy.origin, names, array)

    if not policy._has_steps():
        return of(policy.array)
    return _core.policy_by_step(
        policy.name,
        lambda step: of(policy.array[step] if step < len(policy.array) else np.zeros(0)),
    )


def _from_stable(model: Model, policy: Stable, is_of_step: bool) -> _core.Policy:
    if not policy._core and not model._formula:
        raise Error("lyapunov needs a core: the finitely many states outside which it holds")
    core = keys_of(policy._core, model._names, model._first_start())
    values, trace = model._lyapunov_values(policy._lyapunov), model._trace_of(policy._lyapunov)
    return _core.stable(
        model._core, compiled(model, policy._policy, is_of_step), values, core, trace
    )


def _traceable(
    model: Model, policy: _core.Policy, choose: Lookup, is_batched: bool = False
) -> _core.Policy:
    source = model._source
    if source is None:  # A built-in model may have a formula all the same.
        source = Source(model._names, model._first_start())
    return _core.traced_with(policy, functools.partial(source.policy, choose, is_batched))


def _by_entries(table: Any, lookup: Lookup, model: Model) -> Lookup:
    """A traced state is held against each key, so that all other states take one path."""

    def choose(state: Any) -> Any:
        if not isinstance(table, dict):
            return lookup(concrete(state, "as a key of the policy's table"))
        default = table.get("*", UNCOVERED) if not isinstance(table, Table) else UNCOVERED
        if isinstance(table, defaultdict) and table.default_factory is not None:
            default = table.default_factory()
        labels = [label for label in table if not isinstance(label, str) or label != "*"]
        keys = listed_keys(labels, model._names, model._first_start()) or []
        return next(
            (lookup(own) for own in map(model._names.state, keys) if is_same(state, own)), default
        )

    return choose


def _refuse_if_by_step(model: Model, table: Any) -> None:
    """QuantEcon's backward induction gives a control for each step and state."""
    shape, states = shape_of(table), model._names.extent()
    if not model.horizon or states is None or len(shape) != len(states) + 1:
        return
    if shape not in ((model.horizon, *states), (*states, model.horizon)):
        return
    values = _containers.array(table, "the policy")
    if values.dtype.kind in "iu" and (
        shape != (*states, model._names.width or shape[-1]) or (values.sum(axis=-1) != 1).any()
    ):
        spelt = "table" if shape[0] == model.horizon else "table.T"
        raise Error(f"the policy's table has a control for each step; give by_step({spelt})")


def _from_steps(model: Model, policy: ByStep) -> _core.Policy:
    at_step, shape = policy._by_step(), shape_of(policy._policy)
    if model.horizon and len(shape) > 1:
        check_by_step(shape, model.horizon, model._names)
    return _core.policy_by_step(policy._name(), lambda step: compiled(model, at_step(step), True))


def _by_fields(titles: tuple[str, ...], lookup: Lookup) -> Lookup:
    """A table whose axes are named after a state's fields may have them in any order."""

    def reordered(state: Any) -> Any:
        places = _containers.places_of_fields(titles, state)
        is_in_order = places is None or places == sorted(places)
        return lookup(state if is_in_order else tuple(state[k] for k in places or ()))

    return reordered if len(titles) > 1 else lookup


def _covered(table: Any, titles: tuple[str, ...], model: Model) -> list[bytes] | None:
    """The states of a table that answers for no others."""
    is_plain = isinstance(table, dict) and type(table).__getitem__ is dict.__getitem__
    if (
        not is_plain
        or hasattr(table, "__missing__")
        or ("*" in table and not isinstance(table, Table))
    ):
        return None
    start, labels = model._first_start(), list(table)
    if len(titles) > 1 and (places := _containers.places_of_fields(titles, start)) is not None:
        order = sorted(range(len(places)), key=places.__getitem__)
        labels = [tuple(label[k] for k in order) for label in labels]
    return listed_keys(labels, model._names, start)


def _warn_unused(missed: Any) -> None:
    """Before a fallback, a table whose keys are no states would count for nothing, in silence."""
    _containers.warn(f"the policy's table has none of the states that were met, such as {missed!r}")


def _from_file(model: Model, name_or_path: str) -> _core.Policy:
    loaded = _core.load_policy(model._core, name_or_path)

    def warn_if_unused() -> None:
        if (key := loaded.missed_all()) is not None and isinstance(model._names, OwnObjects):
            _warn_unused(model._names.state(key))

    model._after_use.append(warn_if_unused)
    return loaded


def _without_numpy(table: Mapping[Any, Any]) -> dict[Any, str]:
    """The keys in which a CSV file has spelt NumPy's numbers, by their plain spelling."""
    keys = (key for key in table if isinstance(key, str) and "np." in key)
    plain = {_core.without_numpy(plain_text(key)): key for key in keys}
    return {name: key for name, key in plain.items() if name not in table}


def _under_any_name(table: Mapping[Any, Any] | Lookup, model: Model) -> Lookup:
    names = model._names
    missed: list[Any] = []
    respelt = _without_numpy(table) if type(table) is dict else {}
    has_matched = isinstance(table, Table) or (
        isinstance(table, Mapping) and len(table) == ("*" in table)
    )

    def warn_if_unused() -> None:
        if missed and not has_matched:
            _warn_unused(missed[0])

    def lookup(state: Any) -> Any:
        nonlocal has_matched
        missed[:] = missed or [state]
        if not isinstance(table, Mapping):
            found = (table(name) for name in (state, *names.aliases(state)))
            choice = next((choice for choice in found if choice is not UNCOVERED), UNCOVERED)
            has_matched = has_matched or choice is not UNCOVERED
            return choice
        if state not in table:
            aliases = (respelt.get(name, name) for name in (state, *names.aliases(state)))
            state = next((name for name in aliases if name in table), names.label(state))
        is_default = isinstance(table, defaultdict) and state in defaults
        has_matched = has_matched or (state in table and not is_default)
        if isinstance(table, defaultdict) and state not in table:
            defaults.add(state)
        try:
            return table[state]  # A defaultdict has an answer even so.
        except KeyError:
            return UNCOVERED if isinstance(table, Table) else table.get("*", UNCOVERED)

    defaults: set[Any] = set()
    model._after_use.append(warn_if_unused)
    return lookup


def _from_array(model: Model, table: Any) -> _core.Policy:
    names = model._names
    if isinstance(names, Indices):
        if names.positions is None and not all(isinstance(x, tuple) for x in names.labels or ()):
            raise Error("the model's states have labels, so give the policy as a dict or a Series")
        if names.positions is not None and len(table) > names.count:
            raise Error(f"a policy of {len(table)} rows does not fit {names.count} states")
        if (whole := _as_whole_array(names, table)) is not None:
            return _core.array_policy("the array", whole, list(map(float, names.controls.values())))

    def lookup(state: Any) -> Any:
        own = names.label(state)
        index = next(iter(names.aliases(own)), own) if isinstance(own, str) else own
        return _containers.item_at(table, index)

    def covered() -> list[bytes] | None:
        start = model._first_start()
        if not isinstance(start, tuple):
            return listed_keys(range(len(table)), names, start)
        return listed_keys(_places_in(table, len(start)), names, start)

    def traced_lookup(state: Any) -> Any:
        return lookup(concrete(state, "as an index of the policy's array"))

    return _traceable(
        model, _from_function(model, "the array", lookup, True), traced_lookup
    ).listing(covered)


def _places_in(table: Any, depth: int) -> Iterator[tuple[int, ...]]:
    """The indices of an array, or of nested lists of any lengths."""
    if depth == 0:
        yield ()
    elif isinstance(table, list | tuple) or np.ndim(table) > 0:
        for k, part in enumerate(table):
            yield from ((k, *rest) for rest in _places_in(part, depth - 1))
    else:
        raise Error("the table has fewer axes than a state has coordinates")


def _as_whole_array(names: Indices, table: Any) -> _containers.Array | None:
    """Numbers for a model of numbers need no call of Python for each state."""
    if names.positions is None or not all(map(_containers.is_number, names.controls.values())):
        return None
    try:
        values = _containers.array(table, "the policy")
    except Error:
        return None
    if values.dtype.kind not in "biuf":
        return None
    if values.ndim == 1 or (
        values.shape[1:] == (1,) and (names.offers(1) or not (values == 1).all())
    ):
        return None if (abs(values.astype(float)) >= 2**53).any() else values.astype(float).ravel()
    if values.ndim > 2:
        raise Error(f"a policy of shape {values.shape} does not fit {names.count} states")
    chances = _containers.probabilities(values, "the policy")
    is_map = chances.size == names.count > len(chances) or (chances >= 2).any()
    if is_map or not (abs(chances.sum(axis=1) - 1) < 0.01).any():
        raise Error(NO_CHANCES)
    return _containers.summing_to_one(chances, "the chances in a row of the policy")


def _from_function(model: Model, name: str, rule: Lookup, is_table: bool = False) -> _core.Policy:
    return _core.policy_from(model._core, name, Asker(model._names, name, rule, is_table))
