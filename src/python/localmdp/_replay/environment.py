"""A simulator that is a Gymnasium environment. It is stepped in place, from snapshots."""

import contextlib
import inspect
import threading
import weakref
from collections import deque
from collections.abc import Iterator
from typing import Any

from .._core import Error
from .._criteria import Objective
from .._lines import is_of_user
from .._names import END
from .._notation import written
from .._slots import Slot, Surroundings, swapped
from .generators import lazy_generator
from .heap import Snapshot
from .layers import COUNTER, Stack, actions_of
from .simulator import RESET, Episode, Limits, Move, Simulator, cost_of, line_of
from .situations import Key, Situation, Situations, listed
from .states import ATOMS, Hidden, Timed, copied, observation_in, plain
from .tape import Run, Unreadable
from .trial import Trial

UNREAD_START = "(reset)"
"""The start of a model whose reset cannot be read."""
_MOST_SEARCHED = 20_000  # States, for one that the user has named.
_MOST_SNAPSHOTS = 100_000  # By default, if they seem to have no end.

_locks: weakref.WeakValueDictionary[int, Any] = weakref.WeakValueDictionary()


class Environment(Simulator):
    """A run ends in `END`, or in a situation and the steps by which the time limit came nearer."""

    def __init__(self, env: Any, objective: Objective, key: Key, limits: Limits) -> None:
        self.stack = Stack(env, objective)
        own = self.stack.all[-1]
        if not all(hasattr(env, name) for name in ("reset", "step", "action_space")):
            raise Error(
                f"{type(own).__name__} has no table P, and no reset, step and action_space either"
            )
        super().__init__(limits, line_of(own.step))
        self._lock = _locks.setdefault(id(own), threading.RLock())  # Models may share it.
        self.has_key = key is not None
        self.actions = actions_of(env.action_space)
        self.situations = Situations(self.stack, key)
        self.heap = self.situations.heap
        self.starts = {UNREAD_START: 1.0}
        self._trial = Trial(self)
        self._kept: dict[tuple[Situation, bool], list[Move]] = {}
        self._unsearched: deque[Situation] = deque()
        self._searched: set[Situation] = set()
        with self.in_use():
            self._first = self.heap.take()
            try:
                self._begin()
            except Unreadable as fault:
                self.fault = fault

    def _begin(self) -> None:
        (move,) = self._read(RESET, [(RESET, self.reset)])
        self._watched(self._trial.walk, self._generators)
        self.check_objects()
        self.situations.settle_names()
        self.starts = {self._state(*end): chance for chance, end in move.successors}
        self._unsearched.extend(situation for _, (situation, _) in move.successors)

    @property
    def sees_more(self) -> bool:  # type: ignore[override]
        return self.situations.hides

    @property
    def can_end(self) -> bool:
        return self._trial.has_ended

    def reset(self) -> tuple[tuple[Situation, int], int]:
        self.heap.restore(self._first)
        return (self.situations.meet(self.stack.reset()), self._count()), 0

    def run_from(self, snapshot: Snapshot, step: int, action: Any) -> Run:
        restore, stack, meet = self.heap.restore, self.stack, self.situations.meet
        is_constant = type(action) in ATOMS

        def run() -> tuple[Any, Any]:
            restore(snapshot)
            if stack.timer is not None:
                setattr(stack.timer, COUNTER, step)
            seen, reward, has_ended = stack.step(action if is_constant else copied(action))
            reward = reward if type(reward) in (int, float) else cost_of(reward)
            return END if has_ended else (meet(seen), self._count() - step), reward

        return run

    def runs_from(self, snapshot: Snapshot, step: int) -> list[tuple[Any, Run]]:
        return [(name, self.run_from(snapshot, step, x)) for name, x in self.actions.items()]

    def _count(self) -> int:
        return 0 if self.stack.timer is None else int(getattr(self.stack.timer, COUNTER))

    def moves(self, state: Any) -> list[Move]:
        if self.fault is not None:
            raise self.fault
        if state is END:
            return []
        step, inner = state if type(state) is Timed else (0, state)
        try:
            found = self._moves_at(self._situation(inner), step)
        finally:
            self._withdraw()

        def state_at(end: Any) -> Any:
            return END if end is END else self._state(end[0], step + end[1])

        return [
            move._replace(successors=[(chance, state_at(end)) for chance, end in move.successors])
            for move in found
        ]

    def _moves_at(self, situation: Situation, step: int) -> list[Move]:
        """With no wrapper around the time limit, only its last step differs from the others."""
        timer = self.stack.timer
        key = situation, timer is not None and step + 1 >= timer._max_episode_steps
        if key in self._kept:
            return self._kept[key]
        found = self._read(situation.observation, self.runs_from(situation.snapshot, step))
        if situation.twin is not None and self._is_audit():
            self._trial.compare(situation, situation.twin, step, found)
        if timer is self.stack.layers[0]:
            self._kept[key] = found
        return found

    def _withdraw(self) -> None:
        """A policy that peeked at the environment would see some other state than its own."""
        for name in self.situations.varying.union(self._trial.varying):
            with contextlib.suppress(StopIteration):
                holder, bare = self.situations.place_of(name)
                holder.pop(bare, None)

    def _state(self, situation: Situation, step: int) -> Any:
        state = self.situations.state_of(situation)
        return state if self.stack.timer is None else Timed(step, state)

    def _situation(self, state: Any) -> Situation:
        """One that has not been met yet is searched for, breadth first from the start."""
        known = self.situations
        while state not in known.by_state and state not in known.by_observation:
            if not self._unsearched or len(self._searched) > _MOST_SEARCHED:
                raise Error(
                    f"the observation {written(state)} is not among the {len(known):,} states that "
                    "were reached from the environment's start"
                )
            if (situation := self._unsearched.popleft()) not in self._searched:
                self._searched.add(situation)
                ends = (end for move in self._moves_at(situation, 0) for _, end in move.successors)
                for found in dict.fromkeys(end[0] for end in ends if end is not END):
                    known.state_of(found)
                    self._unsearched.append(found)
        return known.by_state.get(state) or known.only_one_with(state)

    def seen(self, state: Any) -> Any:
        observation = observation_in(state)
        alike = self.situations.by_observation.get(observation)
        return copied(alike[0].seen) if alike else observation

    def state_for(self, given: Any) -> Any:
        if type(given) in (Hidden, Timed) or given is END or given is UNREAD_START:
            return given
        if self.fault is not None or not (self.situations.spells_all or self.stack.timer):
            return plain(given)
        with self.in_use():
            return self._state(self._situation(plain(given)), 0)

    def advice(self) -> str | None:
        growing, hidden = self._trial.growing, self.situations.hidden_names()
        remedy = "If that is only bookkeeping, name the other attributes in state=."
        if growing:
            verb = "keeps" if len(growing) == 1 else "keep"
            return f"The states have no end, as {listed(growing)} {verb} growing. {remedy}"
        if hidden and not self.has_key:
            return f"States with one observation differ in {listed(hidden)}. {remedy}"
        return None

    def most_states(self) -> int | None:
        return max(50, _MOST_SNAPSHOTS // self._trial.branching) if self._trial.growing else None

    def episode(self, start: Any) -> Episode:
        if start is None:
            self.heap.restore(self._first)
            return _Episode(self, self.stack.reset())
        if self.fault is not None:
            raise self.fault
        step, inner = start if type(start) is Timed else (0, start)
        self.heap.restore(self._situation(inner).snapshot)
        if self.stack.timer is not None:
            setattr(self.stack.timer, COUNTER, step)
        return _Episode(self, self.seen(start))

    def _look_around(self) -> Surroundings:
        files = set()
        for layer in self.stack.layers:
            with contextlib.suppress(TypeError, OSError):  # A notebook's class has no file.
                files.add(inspect.getfile(type(layer)))
        return Surroundings(self.stack.layers, lambda file: file in files or is_of_user(file))

    @contextlib.contextmanager
    def _borrowed(self) -> Iterator[list[tuple[Slot, Any]]]:
        self.heap.expect_changes()
        users = self.heap.take()
        try:
            with swapped(self.stack.swaps()):
                yield list(lazy_generator(self.stack.all[-1]))
        except AttributeError as error:
            if error.name in self.situations.varying.union(self._trial.varying):
                error.add_note("A policy sees only its observation, and not the environment.")
            raise
        finally:
            self.heap.expect_changes()
            self.heap.restore(users)

    def _settle(self) -> None:
        self.heap.restore(self._first)

    def check_objects(self) -> None:
        if (fault := self.heap.fault()) is not None:
            self.fault = Unreadable(f"{self.tape.home}: {fault}")
            raise self.fault


class _Episode(Episode):
    def __init__(self, environment: Environment, seen: Any) -> None:
        self._environment, self.seen = environment, seen

    def controls(self) -> dict[Any, Any]:
        return self._environment.actions

    def step(self, control: Any) -> tuple[float, bool]:
        self._environment.heap.expect_changes()
        self.seen, reward, has_ended = self._environment.stack.step(copied(control))
        return cost_of(reward), has_ended
