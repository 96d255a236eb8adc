"""A simulator that is a function of a state, a control and a generator."""

from collections.abc import Callable, Iterable
from typing import Any

import numpy as np

from .. import _containers
from .._containers import FormError
from .._names import END
from .._slots import Surroundings
from .generators import OWN_STAND_INS
from .heap import Heap, described
from .simulator import Episode, Limits, Move, Simulator, cost_of, line_of
from .states import Hidden, copied, is_constant, plain
from .tape import Run

Step = Callable[[Any, Any, Any], Any]
Controls = Iterable[Any] | Callable[[Any], Iterable[Any]]
_GENERATOR = OWN_STAND_INS[-1]


def _parts(answer: Any) -> tuple[Any, Any, bool]:
    parts = answer if type(answer) is tuple else tuple(_containers.in_order(answer) or ())
    is_flag = len(parts) == 3 and (
        parts[2] is None or isinstance(parts[2], int | np.bool_ | np.integer)
    )
    if len(parts) != 2 and not is_flag:
        raise FormError(
            "step must return the next state, the cost and perhaps whether the process has ended, "
            f"not {answer!r:.100}"
        )
    cost = parts[1]
    has_ended = len(parts) == 3 and bool(parts[2])
    return parts[0], cost if type(cost) in (int, float) else cost_of(cost), has_ended


class Function(Simulator):
    def __init__(
        self, step: Step, controls: dict[Any, Any] | Callable[[Any], Any], limits: Limits
    ) -> None:
        super().__init__(limits, line_of(step))
        self.step = step
        self._controls = controls
        self._forms: dict[Any, Any] = {}
        """The states that a step could change in place, such as lists, by their plain form."""
        self._states: dict[Any, Any] = {}
        self._heap = Heap([], [])

    @staticmethod
    def listed(controls: Any) -> dict[Any, Any]:
        """By their plain form."""
        listed = _containers.in_any_order(controls)
        if listed is None:
            raise _containers.refuse("controls", "a list, or a function that returns one", controls)
        return {plain(each): each for each in listed}

    def controls_at(self, seen: Any) -> dict[Any, Any]:
        return self.listed(self._controls(seen)) if callable(self._controls) else self._controls

    def moves(self, state: Any) -> list[Move]:
        if state is END:
            return []
        controls = self.controls_at(self.seen(state))
        return self._read(state, [(name, self._run(state, x)) for name, x in controls.items()])

    def _run(self, state: Any, control: Any) -> Run:
        step, form, state_for = self.step, self._forms.get(state, state), self.state_for
        are_constant = form is state and is_constant(control)

        def run() -> tuple[Any, Any]:
            given = (form, control) if are_constant else (copied(form), copied(control))
            following, cost, has_ended = _parts(step(*given, _GENERATOR))
            return END if has_ended else state_for(following), cost

        return run

    def seen(self, state: Any) -> Any:
        return copied(self._forms.get(state, state))

    def state_for(self, given: Any) -> Any:
        if is_constant(given):
            return given
        (exact,) = self._heap.key([("", given)])
        if exact not in self._states:
            state = plain(given)
            if state in self._forms:  # As for a dict in another order.
                state = Hidden(state, described(exact[1])).unlike(self._forms)
            self._states[exact], self._forms[state] = state, copied(given)
        return self._states[exact]

    def episode(self, start: Any) -> Episode:
        return _Episode(self, self.seen(start))

    def _look_around(self) -> Surroundings:
        return Surroundings([self.step])


class _Episode(Episode):
    def __init__(self, function: Function, state: Any) -> None:
        self._function, self.seen = function, state

    def controls(self) -> dict[Any, Any]:
        return self._function.controls_at(self.seen)

    def step(self, control: Any) -> tuple[float, bool]:
        answer = self._function.step(copied(self.seen), copied(control), _GENERATOR)
        self.seen, cost, has_ended = _parts(answer)
        return cost, has_ended
