"""The compiled part. It knows a state by a key of bytes, and a control by its name."""

from collections.abc import Callable, Sequence
from os import PathLike
from typing import Any

from numpy.typing import ArrayLike

version: str

# The command's JSON keys, its words as `text`, and the bounds so far as `history`.
_Answer = dict[str, Any]
# Cells as (x, y, control, proven, changed), the controls' names, and the plane's.
_Map = tuple[list[tuple[float, float, int, bool, bool]], list[str], str]
# The criterion, alpha, rates, discount_rate and the horizon.
_Objective = tuple[str | None, float | None, bool | None, float | None, float | None]

# The objective, whether to maximise, the cost range, its growth, marginals and the value range.
_Terms = tuple[
    _Objective,
    bool,
    tuple[float, float],
    tuple[float, float, float | None] | None,
    Sequence[tuple[float, float]],
    tuple[float, float],
]
# Of an event model, the coordinates by row. Of any other, a list of keys.
_States = Any

LARGEST_COORDINATE: int

class Error(Exception):
    """Bad input, or a model or a policy that breaks its rules. The message names the cause."""

class Model:
    start: list[tuple[float, bytes]]
    @property
    def objective(self) -> tuple[str, float | None, bool, float | None, float | None]: ...
    def set_terminal_costs(self, costs: Callable[[_States], list[float]], /) -> None: ...
    @property
    def maximize(self) -> bool: ...
    @property
    def names_are_json(self) -> bool: ...
    def listed_names(self) -> list[str]: ...
    def promise_values(self, least: float, most: float, /) -> None: ...
    @property
    def coordinates(self) -> list[str]: ...
    def name_coordinates(self, names: list[str], /) -> None: ...
    def write_with(self, writer: object, /) -> None: ...
    def state_name(self, key: bytes, /) -> str: ...
    def parse_state(self, name: str, /) -> bytes: ...

def rounded(lower: float, upper: float, /) -> list[str]: ...

class Policy:
    @property
    def name(self) -> str: ...
    def missed_all(self) -> bytes | None: ...
    def named(self, name: str, /) -> Policy: ...
    def answers(self) -> tuple[_States, list[list[tuple[float, str]]]]: ...

class Packing:
    def __init__(self, coordinates: int, /) -> None: ...
    def key(self, point: Sequence[int], /) -> bytes: ...
    def point(self, key: bytes, /) -> list[int]: ...

OPTIONS: dict[str, bool]

class Run:
    def __init__(
        self,
        options: dict[str, object],
        progress: Callable[[tuple[str, int, float, float, float]], object] | None,
        /,
    ) -> None: ...

class Solution:
    def rows(self, most: int, /) -> list[tuple[bytes, str, float, float, bool, int | None]]: ...
    def columns(self, model: Model, /) -> tuple[_States, list[str], bytes, bytes]: ...
    def map(
        self, model: Model, axes: Sequence[int], through: Sequence[float] | None, /
    ) -> _Map: ...

class Improvement:
    def choices(self) -> list[tuple[bytes, list[tuple[float, str]], int | None]]: ...
    def map(
        self, model: Model, axes: Sequence[int], through: Sequence[float] | None, /
    ) -> _Map: ...

class Online:
    def __init__(self, model: Model, run: Run, policy: Policy | None, /) -> None: ...
    def ask(self, key: bytes, step: int, /) -> _Answer: ...

def function_model(
    controls: Callable[[Any], object],
    hints: Callable[[bytes], object] | None,
    names: object,
    terms: _Terms,
    /,
) -> Model: ...
def event_model(
    functions: object,
    hints: Callable[[bytes], object] | None,
    terms: _Terms,
    coordinates: int,
    is_number: bool,
    controls: list[str],
    events: int,
    /,
) -> Model: ...
def array_model(
    objective: _Objective,
    reward_range: tuple[float, float],
    reward_error: float,
    first_row: ArrayLike,
    controls: ArrayLike,
    rewards: ArrayLike,
    reward_errors: ArrayLike,
    first_arc: ArrayLike,
    targets: ArrayLike,
    chances: ArrayLike,
    control_names: list[str],
    state_names: list[str],
    /,
) -> Model: ...
def load(
    path: str | PathLike[str],
    table: str | None,
    objective: _Objective,
    start: str | None,
    start_from: str | PathLike[str] | None,
    maximize: bool | None,
    settings: list[str],
    reward_model: str | None,
    where: list[str],
    goal: str | None,
    reach: str | None,
    /,
) -> Model: ...
def as_json(printed: str, /) -> str: ...
def policy_from(model: Model, name: str, asker: object, /) -> Policy: ...
def batched_policy(model: Model, name: str, asker: object, /) -> Policy: ...
def array_policy(name: str, array: ArrayLike, labels: list[float], /) -> Policy: ...
def load_policy(model: Model, name_or_path: str, /) -> Policy: ...
def policy_by_step(name: str, at_step: Callable[[int], Policy], /) -> Policy: ...
def any_policy() -> Policy: ...
def chain(policies: list[Policy], /) -> Policy: ...
def bound(
    model: Model, run: Run, policy: Policy | None, control: str | None, certified: bool, /
) -> _Answer: ...
def compare(
    model: Model, run: Run, policy: Policy | None, control: str | None, within: float | None, /
) -> _Answer: ...
def decide(model: Model, run: Run, once: bool, /) -> _Answer: ...
def rank(model: Model, run: Run, policies: list[Policy], /) -> _Answer: ...
def solve(model: Model, run: Run, all: bool, listed: int, /) -> _Answer: ...
def improve(model: Model, run: Run, policy: Policy, most_changes: int | None, /) -> _Answer: ...
def verify(model: Model, certificate: str, policy: Policy | None, /) -> _Answer: ...
