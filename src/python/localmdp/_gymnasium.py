"""A model from a Gymnasium environment: from its table, or else by replaying its step."""

import math
from typing import Any, Unpack

import numpy as np

from . import _containers
from ._arrays import Labels, Pairs, Rewards, Rows, pair_model
from ._containers import FormError, warn
from ._core import Error
from ._criteria import Objective
from ._model import Model
from ._replay import Environment, Key, Limits
from ._replay.layers import HARMLESS, RESETS, has, is_gymnasiums, layers_of
from ._simulators import MOST_OUTCOMES, TAIL, Promises, SimulatorModel
from ._terms import Ends

_FORM = "P[state][action] must be a list of (probability, next state, reward, terminated)"


def from_gymnasium(
    env: Any,
    alpha: float | None = None,
    *,
    criterion: str | None = None,
    horizon: int | None = None,
    terminal_cost: Any = None,
    rates: bool = False,
    discount_rate: float | None = None,
    value_range: Ends | None = None,
    start: Any = None,
    replay: bool | None = None,
    state: Key = None,
    tail: float = TAIL,
    max_outcomes: int = MOST_OUTCOMES,
    **promises: Unpack[Promises],
) -> Model:
    """The model of an environment. It maximises, and nothing is paid after a step that terminates.

    If the environment or a wrapper has a table ``P``, the outermost one is read. A time limit is
    then no part of the model, nor is any other wrapper around that table; it warns of those that
    could matter. Without `start`, the start distribution counts, or else state 0. With the
    shortest time limit as `horizon`, the value is the expected return of an episode.

    Otherwise ``reset`` and ``step`` are replayed, with all wrappers, as in `from_simulator`. A
    policy gets the observation. A truncation ends the episode under the total or a horizon.

    Args:
        replay: True replays an environment that has a table too, as `state` or a promise does.
        state: The names of the attributes that make up the state, or a function from the unwrapped
            environment to a key. By default all attributes do. The observation is always a part.
        start: An observation, or a dict of them and their chances. The other arguments are those
            of `from_simulator`.
    """
    if rates:
        raise Error("an environment goes in steps, and has no rates")
    objective = Objective.read(criterion, alpha, rates, discount_rate, horizon)
    if objective == Objective(rates=False):
        raise Error(
            "alpha and criterion are not given, and horizon is None, as env.spec.max_episode_steps "
            "is without a time limit; give one of the three"
        )
    layers = layers_of(env)
    owner = next((k for k, layer in enumerate(layers) if has(layer, "P")), None)
    is_fickle = getattr(layers[-1], "fickle_passenger", False)  # Taxi's table leaves that out.
    is_table = owner is not None and not is_fickle and not _is_parameter(layers[owner], "P")
    if replay is False and (not is_table or state is not None or promises):
        raise Error("replay=False needs a true table P, and takes neither state nor promises")
    if owner is None or replay or not is_table or state is not None or promises:
        given = env, objective, state, Limits.read(tail, max_outcomes)
        read = SimulatorModel._read(Environment, given, objective, True, value_range, promises)
        _warn_of_ends(read)
        own = read._simulator.starts if start is None else start
        return read._finish(own, terminal_cost, promises)
    # A wrapper that only hands on an inner table is not described by it.
    table = layers[owner].P
    owner = max(k for k, x in enumerate(layers) if k == owner or (has(x, "P") and x.P is table))
    model, ends = _model_of(table, objective)
    _warn_of_episodes(model, layers, ends)
    model._end_with(terminal_cost, value_range)
    for wrapper in layers[:owner]:
        if _may_change(wrapper, "step") or _may_change(wrapper, "reset"):
            warn(
                f"the wrapper {type(wrapper).__name__} is left out: the rewards, actions and "
                f"states are those of the table P of {type(layers[owner]).__name__}"
            )
    if _overrides(layers[owner], "step"):
        warn(f"{type(layers[owner]).__name__} has a step of its own, but only its table P is read")
    model._start_at(_start_of(layers, owner) if start is None else start)
    return model


def _is_parameter(layer: Any, name: str) -> bool:
    """A simulator may call a price or a matrix of chances P."""
    own = getattr(layer, name)
    is_numbers = _containers.is_number(own) or (
        isinstance(own, np.ndarray) and own.ndim < 3 and own.dtype != object
    )
    return is_numbers and hasattr(layer, "step")


def _warn_of_ends(model: SimulatorModel) -> None:
    if model.criterion == "average" and getattr(model._simulator, "can_end", False):
        warn(
            "the average is over one episode, and one that ends counts as 0 from then on. Wrap the "
            "environment in Autoreset, or give a horizon or the total"
        )


def _warn_of_episodes(model: Model, layers: list[Any], ends: bool) -> None:
    """The model knows of no time limit, and starts no second episode."""
    limits = [x._max_episode_steps for x in layers if has(x, "_max_episode_steps")]
    steps = {"total": math.inf, "horizon": model.horizon}.get(model.criterion)
    if limits and steps is not None and steps > min(limits):
        warn(
            f"TimeLimit cuts an episode after {min(limits)} steps, which the {model.criterion} "
            f"leaves out; for the return of an episode, give horizon={min(limits)}"
        )
    elif steps is not None and ends and any(type(x).__name__ in RESETS for x in layers):
        warn(f"the {model.criterion} is over one episode; Autoreset is left out")
    elif model.criterion == "average" and (ends or limits):
        effect = "one that ends counts as 0 from then on" if ends else "TimeLimit does not cut it"
        warn(
            f"the average is over one episode, and {effect}; Autoreset and reset() are left out. "
            "For the return of an episode, give a horizon or the total"
        )


def _defining(layer: Any, method: str) -> list[type]:
    return [kind for kind in type(layer).__mro__ if method in vars(kind)]


def _may_change(wrapper: Any, method: str) -> bool:
    kinds = _defining(wrapper, method)
    passing = {*HARMLESS, "Wrapper", "Env"}
    return not kinds or any(kind.__name__ not in passing for kind in kinds)


def _overrides(layer: Any, method: str) -> bool:
    """Whether this method replaces another, which the layer's table may be about."""
    if getattr(layer, "unwrapped", layer) is not layer:
        return _may_change(layer, method)
    kinds = [kind for kind in _defining(layer, method) if kind.__name__ != "Env"]
    replaces = len(kinds) > 1 and not is_gymnasiums(kinds[0])
    return replaces or method in getattr(layer, "__dict__", ())


def _start_of(layers: list[Any], owner: int) -> Any:
    found = [
        (k, getattr(layer, name))
        for k, layer in enumerate(layers)
        for name in ("initial_state_distrib", "isd")
        if has(layer, name)
    ]
    # The start of an inner environment is about its own table.
    if found and (found[0][0] <= owner or np.size(found[0][1]) == len(layers[owner].P)):
        k, start = found[0]
        resets = any(_may_change(layer, "reset") for layer in layers[owner:k])
        if resets or _overrides(layers[k], "reset"):
            warn(
                "the start is taken from the start distribution, not from reset(); else give start="
            )
        return start
    warn("the environment has no initial_state_distrib, so state 0 is assumed; else give start=")
    return 0


def _model_of(table: Any, objective: Objective) -> tuple[Model, bool]:
    """With whether an episode can end."""
    by_state = _containers.entries(table, "P")
    names = [state for state, _ in by_state]
    numbered = _containers.are_numbers(names)
    numbers = {state: int(state) if numbered else k for k, state in enumerate(names)}
    if not names or len(numbers) < len(names):
        raise Error("P must have one entry for each state")
    controls: dict[Any, int] = {}
    pairs, outcomes = [], []
    for state, actions in by_state:
        for action, listed in _containers.entries(actions, f"P[{state!r}]"):
            try:
                read = [_outcome(each, numbers) for each in _outcomes(listed)]
            except Error as error:
                raise type(error)(f"P[{state!r}][{action!r}]: {error}") from None
            pairs.append((numbers[state], controls.setdefault(action, len(controls)), len(read)))
            outcomes += read
    if not outcomes:
        raise Error(f"P has no transitions: {_FORM}")
    states, taken, lengths = np.array(pairs).T
    chances, targets, rewards = map(np.array, zip(*outcomes, strict=True))
    rows = Rows(np.concatenate([[0], np.cumsum(lengths)]), targets, chances)
    ends = bool((targets == len(names)).any())
    model = pair_model(
        objective,
        Pairs(states, taken, Rewards.by_arc(rows, rewards), rows),
        Labels(len(names), None if numbered else names, list(controls)),
        ends=ends,
    )
    return model, ends


def _outcomes(listed: Any) -> Any:
    outcomes = _containers.in_any_order(listed)
    if outcomes is None:
        raise FormError(f"{_FORM}, not {listed!r:.100}; for matrices, see from_quantecon")
    return outcomes


def _outcome(given: Any, numbers: dict[Any, int]) -> tuple[float, int, float]:
    """An outcome that terminates leads to one more state."""
    ordered = _containers.in_order(given)
    parts = () if ordered is None else tuple(ordered)
    ends = _containers.single(parts[3]) if len(parts) >= 4 else None
    if not _containers.is_number(ends) or ends not in (False, True):
        raise FormError(f"{_FORM}, but holds {given!r:.100}")
    chance = _containers.number(parts[0], "the probability")
    reward = _containers.number(parts[2], "the reward")
    if -_containers.rounding_of(parts[0]) <= chance < 0:
        chance = 0
    if ends:
        return chance, len(numbers), reward
    target = _containers.single(parts[1])
    if not _containers.is_hashable(target) or target not in numbers:
        raise Error(f"it leads to {parts[1]!r:.100}, which is not a state of P")
    return chance, numbers[target], reward
