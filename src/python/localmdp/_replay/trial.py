"""A walk through an environment, which tries the user's key and looks for bookkeeping."""

import random
from typing import TYPE_CHECKING, Any

from .._core import Error
from .._names import END
from .._notation import written
from .heap import Snapshot, described
from .simulator import Move, are_alike, move_of
from .situations import Situation, listed
from .tape import Unreadable

if TYPE_CHECKING:
    from .environment import Environment

_STEPS, _LONGEST_EPISODE = 1_000, 600
_MOST_COMPARISONS = 64
_SHORTEST_GROWTH = 64  # Steps, over which an attribute has hardly a value twice.
_ROUNDING = 1e-9  # A reward may be the difference of two running sums.


class Trial:
    def __init__(self, environment: "Environment") -> None:
        self._environment, self._situations = environment, environment.situations
        self._compared = 0
        self._first: dict[str, Any] = {}
        self.has_ended = False
        self.varying: set[str] = set()
        self.growing: list[str] = []
        self.branching = 1
        """How many states one state leads to, if some attribute is growing."""

    def walk(self) -> None:
        chooser, left = random.Random(0), _STEPS
        while left > 0:
            visited = self._episode(chooser, min(left, _LONGEST_EPISODE))
            left -= len(visited)
            self.growing = self.growing or self._growing_in(visited)
        if self.growing:
            moves = self._moves(visited[0].snapshot, 0)
            self.branching = sum(len(move.successors) for move in moves)

    def _episode(self, chooser: random.Random, steps: int) -> list[Situation]:
        """It goes on from what it has really reached, and not from the snapshot for that key."""
        environment = self._environment
        actions = list(environment.actions.values())
        ((situation, step), _), _ = environment.tape.one_way(environment.reset, chooser)
        visited, self._first = [situation], self._first or self._attributes()
        while len(visited) < steps:
            here = self._situations.heap.take()
            action = actions[int(chooser.random() * len(actions))]
            try:
                way = environment.tape.one_way(environment.run_from(here, step, action), chooser)
            except Exception:  # It comes again, with its state, if a question leads there.
                break
            self.varying.update(_differing(self._first, self._attributes()))
            if environment.has_key:
                reached = self._situations.heap.take()
                self._try_same_way(situation, here, step, action, way)
                environment.heap.restore(reached)
            if (end := way[0][0]) is END:
                self.has_ended = True
                break
            situation, step = end[0], step + end[1]
            visited.append(situation)
        return visited

    def _try_same_way(
        self, situation: Situation, twin: Snapshot, step: int, action: Any, way: Any
    ) -> None:
        """That is quick, but other draws may have the same effect."""
        run = self._environment.run_from(situation.snapshot, step, action)
        try:
            if self._environment.tape.same_way(run) == way:
                return
        except Unreadable:
            pass
        if self._compared < _MOST_COMPARISONS:
            self._compared += 1
            self.compare(situation, twin, step, self._moves(situation.snapshot, step))

    def compare(self, situation: Situation, twin: Snapshot, step: int, own: list[Move]) -> None:
        if are_alike(own, self._moves(twin, step), _ROUNDING):
            return
        self._environment.check_objects()
        first, second = map(self._attributes, (situation.snapshot, twin))
        names = _differing(first, second)
        blamed = [
            name for name in names if self._matters(name, situation, twin, step, own)
        ] or names
        if not blamed:
            return  # The audit of the step finds what else it depends on.
        values = (
            described(each[blamed[0]])[:60] if blamed[0] in each else "not set"
            for each in (first, second)
        )
        raise Error(
            f"state leaves out too much: two snapshots with one key and the observation "
            f"{written(situation.observation)} do not behave alike. They differ in "
            f"{listed(blamed)} ({' and '.join(values)})"
        )

    def _matters(
        self, name: str, situation: Situation, twin: Snapshot, step: int, own: list[Move]
    ) -> bool:
        heap = self._environment.heap
        try:
            holder, bare = self._situations.place_of(name)
            heap.restore(twin)
            value = heap.copy_of(holder[bare])
            heap.restore(situation.snapshot)
            holder[bare] = value
            return not are_alike(own, self._moves(self._situations.heap.take(), step), _ROUNDING)
        except Exception:  # Such a mix may be no state at all.
            return True

    def _moves(self, snapshot: Snapshot, step: int) -> list[Move]:
        tape, runs = self._environment.tape, self._environment.runs_from(snapshot, step)
        return [move_of(control, tape.all_ways(run)) for control, run in runs]

    def _attributes(self, snapshot: Snapshot | None = None) -> dict[str, Any]:
        heap = self._environment.heap
        if snapshot is not None:
            heap.restore(snapshot)
        return {x[0]: heap.key([x])[0][1] for x in self._situations.all_attributes()}

    def _growing_in(self, visited: list[Situation]) -> list[str]:
        if len(visited) < _SHORTEST_GROWTH or not self._situations.hides:
            return []
        hidden, half = self._situations.hidden_names(), len(visited) // 2
        rows = [dict(situation.attributes) for situation in visited]
        observations = {situation.observation for situation in visited[half:]}
        new_observations = observations - {situation.observation for situation in visited[:half]}

        def new_values(name: str) -> int:
            return len(
                {row.get(name) for row in rows[half:]} - {row.get(name) for row in rows[:half]}
            )

        return [name for name in hidden if new_values(name) > max(half // 4, len(new_observations))]


def _differing(first: dict[str, Any], second: dict[str, Any]) -> list[str]:
    def differs(name: str) -> bool:
        try:
            return name not in first or name not in second or bool(first[name] != second[name])
        except Unreadable:  # It holds a continuous draw.
            return True

    return list(filter(differs, first | second))
