"""Policies that depend on the step of a horizon."""

from collections import defaultdict
from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

from . import _containers
from ._asking import Batched, name_of
from ._containers import FormError
from ._core import Error
from ._model import Model
from ._results import StepTable, Table


class ByStep:
    """A policy that also sees the step. `by_step` makes one."""

    def __init__(self, policy: Any) -> None:
        self._policy = policy
        self._batched: dict[int, Batched] = {}

    def __call__(self, step: int, state: Any) -> Any:
        """Calls the function itself."""
        return self._policy(step, state)

    def __reduce__(self) -> tuple[Any, ...]:
        return ByStep, (self._policy,)

    def table(self, model: Model) -> Mapping[Any, Any]:
        """The answers of a ``batched`` function so far, by step and state. They are a policy."""
        if not isinstance(self._policy, Batched):
            raise Error("only by_step(batched(f)) keeps a table of its answers")
        return StepTable(
            ((step, state), choice)
            for step, policy in sorted(self._batched.items())
            for state, choice in policy.table(model).items()
        )

    def _name(self) -> str:
        function = self._policy._function if isinstance(self._policy, Batched) else self._policy
        if isinstance(function, StepTable):
            return function.name
        return name_of(function) if callable(function) else "the table"

    def _by_step(self) -> Callable[[int], Any]:
        """For each step, a policy of the usual kind."""
        policy = self._policy
        if isinstance(policy, Batched):
            return lambda step: self._batched.setdefault(
                step, Batched(partial(policy._function, step))
            )
        if callable(policy):
            return lambda step: partial(policy, step)
        if not isinstance(policy, Mapping):
            return lambda step: policy[step] if step < len(policy) else Table()
        tables: defaultdict[Any, dict[Any, Any]] = defaultdict(Table)
        for key, choice in policy.items():
            if not isinstance(key, tuple) or len(key) != 2 or not _containers.is_number(key[0]):
                raise FormError(f"a table by step has the keys (step, state), not {key!r:.100}")
            if not isinstance(policy, StepTable):
                tables.setdefault(key[0], {})
            tables[key[0]][key[1]] = choice
        return tables.__getitem__


def by_step(policy: Any) -> ByStep:
    """Makes a policy for a horizon of a function ``f(step, state)``. Steps count from 0.

    It also takes ``batched(f)`` with ``f(step, states)``, a dict with the keys ``(step, state)``,
    or an array or a list whose item ``step`` is that step's policy.
    """
    policy = _containers.known(policy)
    if isinstance(policy, ByStep):
        return policy
    labelled: Any = _containers.step_table(policy)
    if labelled is None and not callable(policy):
        pairs = _containers.items(policy)
        labelled = policy if isinstance(policy, Mapping) else pairs and dict(pairs)
        is_listed = _containers.is_sequence(policy) or getattr(policy, "ndim", 0) > 1
        if labelled is None and (not is_listed or _containers.is_frame(policy)):
            forms = "a function of the step and the state, or a table with a column step"
            raise _containers.refuse("a policy by step", forms, policy)
    return ByStep(policy if labelled is None else labelled)
