"""Models from files, and from tables of transitions."""

import csv
import hashlib
import io
import json
import os
from collections.abc import Mapping
from decimal import Decimal
from fractions import Fraction
from os import PathLike
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from . import _containers, _core
from ._core import Error
from ._criteria import Objective
from ._model import Model, Parts
from ._names import ByName, name_in_file, number_or_text, plain_text
from ._terms import Ends


def load(
    path: str | PathLike[str] | Any,
    alpha: float | None = None,
    *,
    criterion: str | None = None,
    horizon: int | None = None,
    terminal_cost: Any = None,
    goal: Any = None,
    reach: Any = None,
    rates: bool | None = None,
    discount_rate: float | None = None,
    value_range: Ends | None = None,
    start: Any = None,
    start_from: str | PathLike[str] | None = None,
    maximize: bool | None = None,
    settings: Mapping[str, object] | None = None,
    reward_model: str | None = None,
    where: Mapping[str, object] | None = None,
) -> Model:
    """Reads an instance (.yaml), a model file (.csv, .tsv, .mdp, .drn), or a DataFrame with the
    columns of a CSV file.

    The arguments are the command's flags; ``settings`` is ``--set``, and ``terminal_cost`` is as
    in `Model`. A file's states and controls
    come back as strings, but whole numbers as ints, and a built-in model's arrays as tuples.
    """
    if start_from is not None:
        if start is not None:
            raise Error("give either one start or a file of them")
        if _containers.is_frame(start_from) or _containers.is_series(start_from):
            start, start_from = start_from, None
        elif not isinstance(start_from, str | PathLike):
            raise _containers.refuse("start_from", "a path or a table", start_from)
    chances = (
        [] if start is None else _containers.start(start, None, lambda x: not hasattr(x, "keys"))
    )
    spell = _text_of if _containers.is_frame(path) else str
    model = Model._of(
        _file_parts,
        _source_of(path),
        Objective.read(criterion, alpha, rates, discount_rate, horizon),
        name_in_file(chances[0][1]) if chances else None,
        start_from,
        maximize,
        [f"{key}={_as_yaml(value)}" for key, value in _pairs(settings, "settings")],
        reward_model,
        [f"{column}={spell(value)}" for column, value in _pairs(where, "where")],
        *(None if label is None else name_in_file(label) for label in (goal, reach)),
    )._end_with(terminal_cost, value_range)
    if start is not None:
        model._core.start = [(chance, model._names.key(state)) for chance, state in chances]
    return model


class _Source(NamedTuple):
    """A file, or the text of a table. A pickled one holds a file's place, but not its content."""

    name: str
    table: str | None = None
    objects: Mapping[str, Any] | None = None
    place: str = ""
    digest: bytes | None = None

    def __reduce__(self) -> tuple[Any, ...]:
        if self.table is not None:
            return _Source, tuple(self)
        return _same_file, (self.place, self.digest)


def _source_of(given: Any) -> _Source:
    if isinstance(given, str | bytes | PathLike):
        path = os.fsdecode(given)
        return _Source(path, place=os.path.abspath(path), digest=_digest(path))
    if not _containers.is_frame(given):
        raise _containers.refuse("a model to load", "a path, or a DataFrame of transitions", given)
    objects: dict[str, Any] = {}

    def cells(title: Any, column: list[Any]) -> list[str]:
        holds_numbers = _containers.means(title, _containers.CHANCE + _containers.VALUE)
        return [number(x) if holds_numbers else name(x) for x in column]

    def number(value: Any) -> str:
        if isinstance(value, Decimal | Fraction):
            return str(value)
        return _text_of(int(value) if isinstance(value, bool | np.bool_) else value)

    def name(value: Any) -> str:
        value = _containers.with_tuples(value.tolist() if isinstance(value, np.ndarray) else value)
        text = _text_of(value)
        if (
            text
            and _containers.is_hashable(value)
            and not (_containers.is_number(value) and isinstance(number_or_text(text), int))
        ):
            objects.setdefault(text, value)
        return text

    columns = _containers.columns(given)
    text = io.StringIO()
    writer = csv.writer(text, quoting=csv.QUOTE_ALL, lineterminator="\n")
    writer.writerow(map(plain_text, columns))
    writer.writerows(zip(*(cells(*column) for column in columns.items()), strict=True))
    return _Source("the DataFrame", text.getvalue(), objects)


def _text_of(value: Any) -> str:
    is_missing = value is None or (_containers.is_number(value) and value != value)
    return "" if is_missing else name_in_file(value)


def _digest(path: str) -> bytes | None:
    if not Path(path).is_file() or not os.access(path, os.R_OK):
        return None
    with open(path, "rb") as file:
        return hashlib.file_digest(file, "sha1").digest()


def _same_file(path: str, digest: bytes | None) -> _Source:
    if digest is None or _digest(path) != digest:
        raise Error(f"{path}: a pickled model needs its file as it was when it was loaded")
    return _Source(path, place=path, digest=digest)


def _file_parts(source: _Source, objective: Objective | float | None, *flags: Any) -> Parts:
    """The pickles of release 94e9869 have no goal and no reach."""
    filled: Any = (*flags, None, None)[:8]
    core = _core.load(source.name, source.table, Objective.pickled(objective), *filled)
    return Parts(core, ByName(core, source.objects))


def _pairs(given: Any, subject: str) -> list[tuple[Any, Any]]:
    pairs = [] if given is None else _containers.items(given)
    if pairs is None:
        raise _containers.refuse(subject, "a dict", given)
    return pairs


def _as_yaml(value: object) -> str:
    def as_list(given: Any) -> Any:
        return (
            dict(given)
            if isinstance(given, Mapping)
            else _containers.array(given, "a setting").tolist()
        )

    return value if isinstance(value, str) else json.dumps(value, default=as_list)
