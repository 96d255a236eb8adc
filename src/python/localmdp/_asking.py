"""How a policy that is a function is asked: for one state at a time, or for many."""

import weakref
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from . import _containers, _core
from ._array_calls import on_arrays
from ._containers import UNCOVERED, Array, FormError
from ._core import Error
from ._cores import Stable
from ._model import Model
from ._names import Names
from ._notation import written
from ._results import Table, choice_of


def name_of(function: object) -> str:
    """Only a function at the top of its module is known by its name, and only if that tells."""
    name = getattr(function, "__name__", "")
    is_known = name == getattr(function, "__qualname__", "") and name.isidentifier()
    return name if is_known and len(name) > 2 and name not in ("rule", "policy") else "the rule"


class Asker:
    """What the compiled part calls."""

    def __init__(
        self, names: Names, name: str, function: Callable[[Any], Any], is_table: bool = False
    ) -> None:
        self.names, self.function = names, function
        self.title = name if name.startswith("the ") else f"policy {name!r}"
        self.states_of = names.states_of if is_table else names.seen_of
        self._has_warned = False

    def _warn_once(self, message: str) -> None:
        if not self._has_warned:
            _containers.warn(f"{self.title}: {message}, here and in any such state")
        self._has_warned = True

    def read(self, key: bytes, choice: Any) -> list[tuple[float, str]]:
        names = self.names
        if choice is UNCOVERED or (choice is None and key not in names.offering_none):
            return []
        try:
            mix = _containers.choice(choice, names.offers, self._warn_once)
            return [(chance, names.control_name(control)) for chance, control in mix]
        except (Error, TypeError, ValueError) as error:
            place = f"{self.title}: state {written(names.state(key))}"
            raise Error(f"{place}: it chose {choice!r}: {error}") from None

    def ask_many(self, keys: Any) -> list[Any] | Array:
        """A choice for each state, or a matrix of chances."""
        states = self.names.batch_of(keys)
        if isinstance(states, list):
            return self._ask(states)
        # Grouping and pivoting sort by state. With sorted states, that moves no answer.
        order = np.lexsort(states.reshape(len(states), -1).T[::-1])
        found = self._ask(states[order])
        places = np.empty_like(order)
        places[order] = np.arange(len(order))
        return [found[k] for k in places.tolist()] if isinstance(found, list) else found[places]

    def _ask(self, states: list[Any] | Array) -> list[Any] | Array:
        answer = self.function(states.copy())
        try:
            found = _containers.choices(answer, states, self.names.width, self._warn_once)
            if not isinstance(found, list) and self.names.offers(row := tuple(found[0].tolist())):
                raise Error(
                    f"its row {row} may be a control or chances. Give controls as a tuple of "
                    "arrays, or chances as a list with a dict for each state"
                )
            return found
        except Error as error:
            raise type(error)(f"{self.title}: {error}") from None


class Batched:
    """A policy that answers for many states at once. `batched` makes one."""

    def __init__(self, function: Callable[[Any], Any]) -> None:
        self._function = function
        self._by_model: weakref.WeakKeyDictionary[Model, _core.Policy] = weakref.WeakKeyDictionary()

    def __call__(self, states: Any) -> Any:
        """Calls the function itself."""
        return self._function(states)

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self._function,)

    def table(self, model: Model) -> Mapping[Any, Any]:
        """What it has answered for the model's states so far. That is a policy too."""
        with model._in_use():
            keys, mixes = self._compiled(model).answers()
            pairs = zip(model._names.states_of(keys), mixes, strict=True)
            return Table((state, choice_of(model, mix)) for state, mix in pairs if mix)

    def _function_for(self, model: Model) -> Callable[[Any], Any]:
        return self._function

    def _compiled(self, model: Model) -> _core.Policy:
        if model not in self._by_model:
            name = name_of(self._function)
            asker = Asker(model._names, name, self._function_for(model))
            self._by_model[model] = _core.batched_policy(model._core, name, asker)
        return self._by_model[model]


def batched(function: Callable[[Any], Any]) -> Batched:
    """Makes a policy of a function that answers for many states at once, as a neural network does.

    The function gets an (n, d) int64 array if the states are tuples of whole numbers, (n,) if they
    are whole numbers, and else a list. It returns n controls, as a tuple of arrays if controls are
    tuples. Or it returns (n, A) chances, in the order of the model's controls.

    Each state's answer is kept, and never asked for again. So once the function has changed, as by
    more training, call `batched` anew.
    """
    if isinstance(function, Stable):
        raise FormError("batched would drop the promise of stable; write stable(batched(f), ...)")
    if not callable(function):
        raise FormError(f"batched takes a function of many states, not {function!r:.100}")
    return (
        type(function)(function._function) if isinstance(function, Batched) else Batched(function)
    )


class _Vectorized(Batched):
    def _function_for(self, model: Model) -> Callable[[Any], Any]:
        function, pattern = self._function, model._first_start()

        def for_batch(states: Any) -> Any:
            if isinstance(states, list):
                raise FormError("vectorized needs states that are whole numbers, or tuples of them")
            shape = len(states), 1, 1
            columns = list(states.reshape(len(states), -1).T.reshape(-1, *shape))
            answer = on_arrays("the policy", function, _containers.like(pattern, columns))
            parts = answer if isinstance(answer, tuple) else (answer,)
            try:
                return _containers.like(answer, [np.broadcast_to(x, shape).ravel() for x in parts])
            except ValueError:
                raise Error(f"the policy's answer does not broadcast to {shape}") from None

        return for_batch


def vectorized(function: Callable[[Any], Any]) -> Batched:
    """Makes a policy of a function that takes the state as the `step` of an `EventModel` does.

    It returns a control, or a tuple of a control's parts, which need only broadcast.
    """
    if not callable(function) or isinstance(function, Stable | Batched):
        raise FormError(f"vectorized takes a function of arrays, not {function!r:.100}")
    return _Vectorized(function)
