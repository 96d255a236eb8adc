"""An environment and its wrappers: which of them are stepped, and with which actions."""

import inspect
import itertools
import math
from typing import Any, NoReturn

import numpy as np

from .._core import Error
from .._criteria import Objective
from .._slots import Slot
from .states import plain
from .tape import active, refuse

RESETS = {"Autoreset", "AutoResetWrapper"}
# Gymnasium's wrappers that leave rewards, actions and observations as they are.
HARMLESS = {
    *RESETS,
    "EnvCompatibility",
    "HumanRendering",
    "Monitor",
    "OrderEnforcing",
    "PassiveEnvChecker",
    "RecordEpisodeStatistics",
    "RecordVideo",
    "RenderCollection",
    "TimeLimit",
}
COUNTER = "_elapsed_steps"
_MOST_ACTIONS = 100_000


def layers_of(env: Any) -> list[Any]:
    """From the outermost wrapper to the environment itself."""
    layers = [env]
    inner = getattr(env, "unwrapped", env)
    while layers[-1] is not inner:
        following = getattr(layers[-1], "env", inner)
        layers.append(inner if any(following is layer for layer in layers) else following)
    return layers


def has(layer: Any, name: str) -> bool:
    """Older wrappers pass on any attribute that they lack, so `hasattr` would not do."""
    if (
        getattr(layer, "unwrapped", layer) is not layer
        and inspect.getattr_static(layer, name, None) is None
    ):
        return False
    return getattr(layer, name, None) is not None


def is_gymnasiums(kind: type) -> bool:
    return kind.__module__.partition(".")[0] in ("gym", "gymnasium")


def _name(layer: Any) -> str | None:
    """Of one of Gymnasium's own wrappers. A subclass or a namesake may do anything."""
    return type(layer).__name__ if is_gymnasiums(type(layer)) else None


def is_recorder(layer: Any) -> bool:
    return _name(layer) == "RecordEpisodeStatistics"


class _Unrecorded:
    """It stands for an episode's statistics, which hold the time of day."""

    def __getattr__(self, _: Any = None) -> NoReturn:
        refuse("a wrapper reads the statistics of RecordEpisodeStatistics, which are not replayed")

    __getitem__ = __iter__ = __getattr__


def _unrecorded(recorder: Any) -> list[tuple[Slot, Any]]:
    """In a replay it records nothing, but a wrapper around it must not miss that in silence."""
    own_step, own_reset = recorder.step, recorder.reset

    def step(action: Any) -> Any:
        if active.tape is None:
            return own_step(action)
        *answer, info = recorder.env.step(action)
        key = getattr(recorder, "_stats_key", "episode")
        return *answer, info | {key: _Unrecorded()} if any(answer[2:]) else info

    def reset(**given: Any) -> Any:
        return (own_reset if active.tape is None else recorder.env.reset)(**given)

    return [(Slot(vars(recorder), "step"), step), (Slot(vars(recorder), "reset"), reset)]


class Stack:
    """The layers that matter under a criterion. The others are passed by."""

    def __init__(self, env: Any, objective: Objective) -> None:
        self.all = layers_of(env)
        is_average = (objective.criterion or "").lower() == "average"
        is_total = (objective.criterion or "").lower() == "total" or objective.alpha == 1
        self.counts_truncation = is_total or objective.horizon is not None
        self.restarts = is_average and any(_name(layer) in RESETS for layer in self.all)
        self.layers: list[Any] = []
        for layer in self.all:
            if self._matters(layer, objective.horizon or math.inf):
                self.layers.append(layer)
        self.timer = next((x for x in self.layers if _name(x) == "TimeLimit"), None)
        """The outermost time limit. Its counter is kept beside the state."""
        self.shared = [
            (f"{kind.__name__}.{name}", value)
            for layer in self.layers
            for kind in type(layer).__mro__
            if not is_gymnasiums(kind)
            for name, value in vars(kind).items()
            if isinstance(value, list | dict | set | np.ndarray) and not name.startswith("__")
        ]
        """The attributes of their classes that a step can change in place."""

    def _matters(self, layer: Any, horizon: float) -> bool:
        name = _name(layer)
        if name in RESETS:
            return self.restarts
        if is_recorder(layer):
            return not all(map(_name, self.layers))
        if name != "TimeLimit":
            return name not in HARMLESS or name == "EnvCompatibility"
        if self.layers and _name(self.layers[-1]) == "TimeLimit":
            if self.layers[-1]._max_episode_steps <= layer._max_episode_steps:
                return False
            self.layers.pop()
        if self.restarts:
            return any(_name(outer) in RESETS for outer in self.layers)
        return self.counts_truncation and (bool(self.layers) or horizon > layer._max_episode_steps)

    def swaps(self) -> list[tuple[Slot, Any]]:
        links = itertools.pairwise(self.layers)
        swaps = [(Slot(vars(outer), "env"), inner) for outer, inner in links]
        swaps += [swap for x in filter(is_recorder, self.layers) for swap in _unrecorded(x)]
        is_shown = vars(self.all[-1]).get("render_mode") == "human"
        return swaps + [(Slot(vars(self.all[-1]), "render_mode"), None)] * is_shown

    def reset(self) -> Any:
        answer = self.layers[0].reset()
        has_info = type(answer) is tuple and len(answer) == 2 and isinstance(answer[1], dict)
        return answer[0] if has_info else answer

    def step(self, action: Any) -> tuple[Any, Any, bool]:
        """The observation, the reward, and whether the process has ended."""
        answer = self.layers[0].step(action)
        if len(answer) == 4:  # As in Gym, before 0.26.
            is_cut = answer[3].get("TimeLimit.truncated", False)
            answer = *answer[:2], answer[2] and not is_cut, is_cut, None
        observation, reward, terminated, truncated, _ = answer
        has_ended = terminated or (self.counts_truncation and truncated)
        return observation, reward, bool(has_ended) and not self.restarts


def actions_of(space: Any) -> dict[Any, Any]:
    """By their plain form."""
    return {plain(action): action for action in _members(space)}


def _members(space: Any) -> list[Any]:
    kinds = {kind.__name__ for kind in type(space).__mro__}
    if "Discrete" in kinds:
        first = int(getattr(space, "start", 0))
        return [own for (own,) in _product([range(first, first + int(space.n))])]
    if "Tuple" in kinds:
        return _product(list(map(_members, space.spaces)))
    if "Dict" in kinds:
        parts = _product(list(map(_members, space.spaces.values())))
        return [dict(zip(space.spaces, own, strict=True)) for own in parts]
    if "MultiDiscrete" in kinds:
        low = np.broadcast_to(getattr(space, "start", 0), space.shape)
        high = low + space.nvec - 1
    elif "MultiBinary" in kinds:
        low, high = np.zeros(space.shape), np.ones(space.shape)
    elif "Box" in kinds and space.dtype.kind in "biu":
        low, high = space.low, space.high
    else:
        raise Error(f"the action space must have finitely many actions, but is {space!r:.100}")
    ranges = [range(int(a), int(b) + 1) for a, b in zip(low.flat, high.flat, strict=True)]
    return [np.array(own, space.dtype).reshape(space.shape) for own in _product(ranges)]


def _product(parts: list[Any]) -> list[Any]:
    if math.prod(x.stop - x.start if type(x) is range else len(x) for x in parts) > _MOST_ACTIONS:
        raise Error(f"the action space has more than {_MOST_ACTIONS:,} actions")
    return list(itertools.product(*parts))
