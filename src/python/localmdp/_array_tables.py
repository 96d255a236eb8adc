"""The table and the policy of a solution with millions of rows. They make no object for a row."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import cached_property
from typing import Any, NamedTuple, overload

import numpy as np

from ._containers import Array
from ._tracing import Layout

_MADE_AT_ONCE = 4096


class Cells(NamedTuple):
    """The arrays have an axis for the step if there is a horizon, and one for each coordinate."""

    layout: Layout
    origin: tuple[int, ...]
    controls: list[Any]
    control: Array
    choices: Array
    """Where there are none, there is no row."""
    lower: Array
    upper: Array
    proven: Array


def _places_in(is_row: Array) -> Iterator[Array]:
    """Some at a time, each as a row of indices."""
    for first in range(0, is_row.size, _MADE_AT_ONCE):
        found = first + np.flatnonzero(is_row.flat[first : first + _MADE_AT_ONCE])
        yield np.column_stack(np.unravel_index(found, is_row.shape))


class ArrayPolicy(Mapping[Any, Any]):
    """The `policy` of a solution with over a million rows: a mapping from states to controls.

    Attributes:
        array: By the coordinates of a state less `origin`, the place of its control in `controls`,
            or -1. Under a horizon, the step is one more axis, which comes first.
        origin: The least value of each coordinate.
        controls: All of the model's.
    """

    name = "the table"

    def __init__(self, cells: Cells) -> None:
        self._layout, self.origin, self.controls = cells.layout, cells.origin, cells.controls
        self.array: Array = cells.control.astype(np.int32)
        self.array[cells.choices == 0] = -1

    def _has_steps(self) -> bool:
        return self.array.ndim > len(self.origin)

    def __getitem__(self, key: Any) -> Any:
        try:
            *step, state = key if self._has_steps() else (key,)
            point = zip(self._layout.numbers(state), self.origin, strict=True)
            given = [*step, *(x - least for x, least in point)]
            place = tuple(map(int, given))
            if list(place) == given and min(place) >= 0 and (number := self.array[place]) >= 0:
                return self.controls[number.item()]
        except (TypeError, ValueError, IndexError, OverflowError):
            pass
        raise KeyError(key)

    def __iter__(self) -> Iterator[Any]:
        for places in _places_in(self.array >= 0):
            places[:, -len(self.origin) :] += self.origin
            for place in places.tolist():
                state = self._layout.state(place[-len(self.origin) :])
                yield (place[0], state) if self._has_steps() else state

    def __len__(self) -> int:
        return int(np.count_nonzero(self.array >= 0))

    def __repr__(self) -> str:
        return f"<ArrayPolicy of {len(self):,} rows>"


class ArrayRows(Sequence[Any]):
    """The `table` of a solution with over a million rows, in the order of their coordinates.

    It makes each `Row` or `StepRow` when that is asked for. ``np.asarray`` gives them all as one
    array with those fields, in which a state is a row of coordinates.
    """

    def __init__(self, cells: Cells, make_row: Callable[..., Any]) -> None:
        self._cells, self._make_row = cells, make_row

    @cached_property
    def _places(self) -> Array:
        return np.flatnonzero(self._cells.choices)

    def __len__(self) -> int:
        return len(self._places)

    def _columns(self, places: Array) -> dict[str, Array]:
        cells = self._cells
        index = np.unravel_index(places, cells.choices.shape)
        count = len(cells.origin)
        return ({"step": index[0]} if len(index) > count else {}) | {
            "state": np.column_stack(index[-count:]) + cells.origin,
            "control": cells.control[index],
            "lower": cells.lower[index],
            "upper": cells.upper[index],
            "proven": cells.proven[index],
        }

    def _rows(self, places: Array) -> list[Any]:
        columns = {name: column.tolist() for name, column in self._columns(places).items()}
        columns["state"] = map(self._cells.layout.state, columns["state"])
        columns["control"] = map(self._cells.controls.__getitem__, columns["control"])
        return list(map(self._make_row, *columns.values()))

    @overload
    def __getitem__(self, index: int) -> Any: ...
    @overload
    def __getitem__(self, index: slice) -> list[Any]: ...
    def __getitem__(self, index: int | slice) -> Any:
        rows = self._rows(np.atleast_1d(self._places[index]))
        return rows if isinstance(index, slice) else rows[0]

    def __iter__(self) -> Iterator[Any]:
        for first in range(0, len(self), _MADE_AT_ONCE):
            yield from self[first : first + _MADE_AT_ONCE]

    def __array__(self, dtype: Any = None, copy: Any = None) -> Array:
        controls = np.array(self._cells.controls)
        found = None
        for first in range(0, len(self), 256 * _MADE_AT_ONCE):
            columns = self._columns(self._places[first : first + 256 * _MADE_AT_ONCE])
            columns["control"] = controls[columns["control"]]
            if found is None:
                fields = [(name, x.dtype, x.shape[1:]) for name, x in columns.items()]
                found = np.empty(len(self), fields)
            for name, column in columns.items():
                found[name][first : first + len(column)] = column
        return np.asarray(found, dtype)

    def __repr__(self) -> str:
        return f"<ArrayRows of {len(self):,} rows>"
