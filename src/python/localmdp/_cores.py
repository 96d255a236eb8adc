"""Promises about all states outside a finite set, the core."""

import ast
from collections.abc import Callable, Iterable
from typing import Any, NamedTuple

from . import _containers, _core
from ._containers import FormError
from ._core import Error
from ._names import Names, OwnObjects
from ._notation import written


class Outside(NamedTuple):
    core: tuple[Any, ...]
    lyapunov: Callable[[Any], Any] | None
    cost_floor: float | None

    @staticmethod
    def read(core: Any, lyapunov: Any, cost_floor: Any, is_guess: bool | None) -> "Outside | None":
        """A guess needs no core."""
        if lyapunov is None and cost_floor is None:
            if core is not None:
                raise Error("a core serves only lyapunov and cost_floor; give one of them")
            return None
        if lyapunov is not None and not callable(lyapunov):
            raise FormError(f"lyapunov must be a function of a state, not {lyapunov!r:.100}")
        if core is None and is_guess and cost_floor is None:
            return Outside((), lyapunov, None)
        if core is None:
            name = "cost_floor" if lyapunov is None else "lyapunov"
            raise Error(f"{name} needs a core: the finitely many states outside which it holds")
        floor = None if cost_floor is None else _containers.number(cost_floor, "cost_floor")
        return Outside(_containers.core(core), lyapunov, floor)


class Stable:
    """A policy with the promise of a Lyapunov function. `stable` makes one."""

    def __init__(
        self, policy: Any, lyapunov: Callable[[Any], Any], core: Iterable[Any] | None
    ) -> None:
        outside = Outside.read(core, lyapunov, None, True) if lyapunov is not None else None
        if outside is None:
            raise FormError("stable needs lyapunov, a function of a state")
        self._policy, self._lyapunov, self._core = policy, lyapunov, outside.core

    def __call__(self, state: Any) -> Any:
        """Calls the policy itself."""
        if not callable(self._policy):
            raise FormError(
                f"this stable policy is a {type(self._policy).__name__}, not a function"
            )
        return self._policy(state)

    def __repr__(self) -> str:
        return f"stable({self._policy!r:.100}, with a core of {len(self._core):,} states)"


def stable(
    policy: Any, lyapunov: Callable[[Any], Any], core: Iterable[Any] | None = None
) -> Stable:
    """Promises that a policy comes back from far states, which bounds its average from both sides.

    `lyapunov` is a function V of the state that is never negative. At every state outside `core`,
    the policy must lower V by max(1, abs(cost)) in the mean. For an `EventModel`, V may take
    arrays.

    A chain keeps the promise if only tables of listed states come before this policy. On a model
    with ``formula=True``, V is only a guess to start from, and needs no core.
    """
    return Stable(policy, lyapunov, core)


def key_of(state: Any, names: Names, start: Any) -> bytes:
    """The model may never have given the state, and must get it in the form of its start."""
    is_bare = type(state) is tuple and hasattr(start, "_make") and len(state) == len(start)
    return names.key(start._make(state) if is_bare else state)


def keys_of(core: tuple[Any, ...], names: Names, start: Any) -> list[bytes]:
    """The start stands in for the core of a guess."""
    if (
        isinstance(start, tuple)
        and len(start) == len(core) > 0
        and all(map(_containers.is_number, core))
    ):
        raise Error(
            f"core must be a collection of states; for the one state, write [{written(core)}]"
        )
    try:
        return [key_of(state, names, start) for state in core or (start,)]
    except Error as error:
        raise type(error)(f"core: {error}") from None


def listed_keys(labels: Iterable[Any], names: Names, start: Any) -> list[bytes] | None:
    """Of the states that a table's labels mean. It is None if one of them is in doubt."""
    try:
        return [key_of(_meant(label, names, start), names, start) for label in labels]
    except (Error, ValueError, SyntaxError):
        return None


def _meant(label: Any, names: Names, start: Any) -> Any:
    """A table that has been through a CSV file has text for states, or numbers for text."""
    label = _containers.plain_state(label)
    if names.is_state(label) or isinstance(label, str) == isinstance(start, str):
        return label
    if isinstance(start, str):
        return (
            str(label) if isinstance(names, OwnObjects) and _containers.is_number(label) else label
        )
    if label.isidentifier() and label not in ("True", "False", "None"):
        return label
    return _containers.plain_state(ast.literal_eval(_core.without_numpy(label)))
