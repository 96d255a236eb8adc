"""The questions. Each takes the keywords of `Options`, and is about the model's start."""

from __future__ import annotations

import math
import os
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import Any, Unpack, overload

from . import _containers, _core
from ._core import Error
from ._measured import ConstrainedSolution, MixedRow
from ._meters import Limit, compiled_limits
from ._model import Model
from ._names import Indices, OwnObjects, distinct_names, plain_text
from ._options import Options, Progress, amount, count, new_run, running
from ._policies import Policy, compiled, links_of
from ._results import (
    Bound,
    Bounds,
    Change,
    Comparison,
    ConstraintBounds,
    ControlBounds,
    Decision,
    EndlessTable,
    Improvement,
    Ranking,
    Solution,
    Source,
    Standing,
    Step,
    StepChange,
    Verification,
    choice_of,
    table_of,
)

_Fields = dict[str, Any]
Limits = Limit | Iterable[Limit]


def bound(
    model: Model,
    policy: Policy | None = None,
    control: Any = None,
    *,
    subject_to: Limits | None = None,
    **options: Unpack[Options],
) -> Bound:
    """Bounds the optimal value, a policy's, or that of one control at every visit to the start.

    A policy is a function, a mapping, a Series, a DataFrame, an array indexed by state, a built-in
    name or a CSV file. It gives a control, the chances of controls in a dict or a vector, or None
    where it does not cover a state.
    A list of policies is a chain, in which the first to cover a state decides. As the last,
    "anything" makes the bounds hold whatever is done in the states that are left.

    Every question takes the keywords of `Options`: `gap`, `start`, `time_limit` and more.
    With `subject_to`, the optimum is over the policies that keep those limits.
    """
    if limits := _limits(model, subject_to):
        if policy is not None or control is not None:
            raise TypeError(
                "subject_to is about the optimum; to hold a policy against it, use compare"
            )
        fields = _ask(model, options, lambda run: _core.subject_to(model._core, run, limits, False))
        return Bound(**fields, certificate=None)
    return Bound(
        **_ask(
            model,
            options,
            lambda run: _core.bound(model._core, run, *_query(model, policy, control), False),
        )
    )


def certify(
    model: Model, policy: Policy | None = None, control: Any = None, **options: Unpack[Options]
) -> Bound:
    """As `bound`. The result's `certificate` is the text of a proof, for `verify`."""
    return Bound(
        **_ask(
            model,
            options,
            lambda run: _core.bound(model._core, run, *_query(model, policy, control), True),
        )
    )


def verify(
    model: Model,
    certificate: Bound | str | os.PathLike[str],
    policy: Policy | None = None,
    *,
    start: Any = None,
    smt: str | os.PathLike[str] | None = None,
) -> Verification:
    """Checks a certificate, its text or its file, exactly, and against `policy` if given.

    Facts that were derived from the code are proven again. `smt` names a folder, to which they are
    also written as SMT-LIB files that any solver can check.
    """
    text = certificate.certificate if isinstance(certificate, Bound) else certificate
    if not text:
        raise Error("there is no certificate; certify makes one, and bound does not")
    if start is None and isinstance(certificate, Bound) and certificate.state is not None:
        start = {certificate.state: 1}
    if not isinstance(text, str) or not text.lstrip("\ufeff \t\r\n").startswith("{"):
        text = Path(text).read_text(encoding="utf-8-sig")
    with _checked(model)._in_use(start):
        fields = _verified(model, text, _query(model, policy, None)[0], smt)
        fields["state"] = _start_of(model)
    model._complete(fields)
    return Verification(**fields)


def _verified(
    model: Model, text: str, policy: _core.Policy | None, smt: str | os.PathLike[str] | None
) -> _Fields:
    """An older certificate names a state that is a hashable dict by its repr."""
    fields = _core.verify(model._core, text, policy, smt)
    names = model._names
    if fields["valid"] or not isinstance(names, OwnObjects) or not names.spells_dicts():
        return fields
    names.dicts_by_repr = True
    try:
        older = _core.verify(model._core, text, policy, smt)
    finally:
        names.dicts_by_repr = False
    return older if older["valid"] else fields


def compare(
    model: Model,
    policy: Policy | None = None,
    control: Any = None,
    *,
    within: float | str | None = None,
    subject_to: Limits | None = None,
    **options: Unpack[Options],
) -> Comparison:
    """Proves how far a policy, or one control at the start, is from optimal.

    With `within`, it stops once the excess is proven to be at most that share, or more, and no
    default gap applies. With `subject_to`, the optimum is over the policies that keep those limits,
    and only a policy that is proven to keep them gets an excess.
    """
    if policy is None and control is None:
        raise TypeError("compare needs a policy or a control")
    share = amount("within", within)
    limits = _limits(model, subject_to)

    def question(run: _core.Run) -> _Fields:
        own, fixed = _query(model, policy, control)
        if not limits:
            return _core.compare(model._core, run, own, fixed, share)
        if own is None:
            raise TypeError("subject_to needs a policy, and not a control")
        return _core.compare_subject_to(model._core, run, own, limits, share)

    fields = _ask(model, options, question)
    if fields["lower"] is None:  # Beyond the largest float.
        fields["lower"] = math.nextafter(math.inf, 0)
    return Comparison(**fields)


def decide(model: Model, once: bool = False, **options: Unpack[Options]) -> Decision:
    """Finds a best control at the start, and proves it optimal if that comes before the gap.

    Each control is judged by taking it at every visit or, much faster, by taking it `once`. Under
    a horizon it is always taken once, at the first step.
    """
    fields = _ask(model, options, lambda run: _core.decide(model._core, run, once))
    fields["control"] = _control(model, fields["control"])
    fields["controls"] = [
        ControlBounds(**{**each, "control": _control(model, each["control"])})
        for each in fields["controls"]
    ]
    return Decision(**fields)


def rank(model: Model, policies: Mapping[Any, Policy], **options: Unpack[Options]) -> Ranking:
    """Judges policies, given by their names, on one exploration, and finds the best.

    The gap applies to the optimum, and to each policy that is not proven to lose.
    """
    pairs = _containers.items(policies)
    if pairs is None:
        raise _containers.refuse("rank's policies", "a dict of names and policies", policies)
    names = distinct_names((name for name, _ in pairs), lambda name: plain_text(str(name)))

    def question(run: _core.Run) -> _Fields:
        entries = zip(names, pairs, strict=True)
        named = [compiled(model, policy).named(text) for text, (_, policy) in entries]
        return _core.rank(model._core, run, named)

    fields = _ask(model, options, question)
    fields["best"] = names.get(fields["best"])
    fields["policies"] = [
        Standing(**{**_with_bounds(each), "name": names[each["name"]]})
        for each in fields["policies"]
    ]
    return Ranking(**fields)


@overload
def solve(model: Model, all: bool = False, **options: Unpack[Options]) -> Solution: ...
@overload
def solve(
    model: Model, *, subject_to: Limits, **options: Unpack[Options]
) -> ConstrainedSolution: ...
def solve(
    model: Model, all: bool = False, *, subject_to: Limits | None = None, **options: Unpack[Options]
) -> Solution | ConstrainedSolution:
    """Finds a table of controls that is proven to be within the gap of optimal at the start.

    With `all`, that holds at every state that can be reached, and at every state of a model from
    arrays. A function may have no last state, so there `max_states` is a million by default.
    With `subject_to`, it finds the best policy that keeps those limits, which may mix.
    """
    if limits := _limits(model, subject_to):
        if all:
            raise TypeError("limits hold from the start, so subject_to does not go with all")
        return _constrained(
            model,
            _ask(model, options, lambda run: _core.subject_to(model._core, run, limits, True)),
        )
    names = _checked(model)._names
    listed = names.count if isinstance(names, Indices) else 0
    fields = _ask(model, options, lambda run: _core.solve(model._core, run, all, listed))
    return Solution(_source=Source(model, fields.pop("core")), **fields)


def _constrained(model: Model, fields: _Fields) -> ConstrainedSolution:
    keys, mixes, keeps_lyapunov, fact = fields.pop("core")
    states = model._names.states_of(keys)
    rows = [
        MixedRow(state, choice_of(model, mix), step)
        for state, (step, mix) in zip(states, mixes, strict=True)
    ]
    policy: Any = table_of((row.step, row.state, row.control) for row in rows)
    if keeps_lyapunov:
        policy = EndlessTable(policy.items(), model, fact)
    is_usable = all(each.kept for each in fields["constraints"]) and not model._sees_more()
    return ConstrainedSolution(**fields, table=rows, policy=policy if is_usable else None)


def improve(
    model: Model, policy: Policy, changes: int | None = None, **options: Unpack[Options]
) -> Improvement:
    """Finds the states, at most `changes`, where a change gains most, and proves the gain."""
    most = count("changes", changes)
    fields = _ask(
        model, options, lambda run: _core.improve(model._core, run, compiled(model, policy), most)
    )
    found = [
        (
            step,
            Change(model._names.state(key), _control(model, control), choice_of(model, was), share),
        )
        for key, control, was, share, step in fields["changes"]
    ]
    fields["changes"] = [each if step is None else StepChange(step, *each) for step, each in found]
    table = table_of((step, each.state, each.control) for step, each in found)
    table.name = "the changes"
    changed: Any = None if model._sees_more() else [table, *links_of(policy)]
    return Improvement(_source=Source(model, fields.pop("core")), changed=changed, **fields)


def formula(model: Model, policy: Policy | None = None) -> str:
    """Traces the model, or a policy on it, and gives the formula as text to be read.

    It raises an `Error` that names the line if the code cannot be traced.
    """
    with _checked(model)._in_use():
        return _core.formula_text(model._core, _query(model, policy, None)[0])


class OnlineSolver:
    """Answers at state after state, each time starting from what it knows.

    It holds at most `max_states` states, and `time_limit` applies to each answer. It remembers what
    the policy chose, so make a new one when that changes.
    """

    def __init__(
        self, model: Model, policy: Policy | None = None, **options: Unpack[Options]
    ) -> None:
        progress = options.get("progress")
        run = new_run(options, progress if callable(progress) else None)
        self._model = _checked(model)
        run.mind_hidden_state(model._sees_more)
        self._asking = False
        self._warned: str | None = None
        with model._in_use():
            self._core = _core.Online(model._core, run, _query(model, policy, None)[0])

    def ask(self, state: Any, step: int = 0) -> Step:
        """Bounds the optimal value there, and the policy's if there is one.

        Under a horizon, that is for the steps from `step` on, which count from 0.
        """
        if not (_containers.is_number(step) and 0 <= step < 2**32 and step % 1 == 0):
            raise Error(f"step must be a whole number from 0 on, not {step!r}")
        with self._model._in_use():
            if self._asking:
                raise Error("an OnlineSolver cannot be asked while it answers; use a second one")
            self._asking = True
            try:
                fields = _with_bounds(self._core.ask(self._key(state), int(step)))
            finally:
                self._asking = False
        del fields["history"]
        self._model._complete(fields)
        if fields["warning"] not in (None, self._warned):
            self._warned = fields["warning"]
            _containers.warn(fields["warning"])
        fields["best"] = _control(self._model, fields.get("best") or fields["control"])
        fields["control"] = _control(self._model, fields["control"])
        return Step(**{**fields, "state": state})

    def _key(self, state: Any) -> bytes:
        is_scalar = getattr(state, "ndim", None) == 0 and hasattr(state, "item")
        return self._model._names.key(state.item() if is_scalar else state)


def _limits(model: Model, given: Limits | None) -> list[tuple[_core.Measure, float, bool]]:
    return [] if given is None else compiled_limits(_checked(model), given)


def _checked(model: Model) -> Model:
    if not isinstance(model, Model):
        raise _containers.FormError(
            f"expected a localmdp.Model, found {type(model).__name__}; see Model and load"
        )
    return model


def _ask(model: Model, options: Options, question: Callable[[_core.Run], _Fields]) -> _Fields:
    limits = options.get("max_states"), options.get("time_limit"), options.get("max_memory")
    if (most := _checked(model)._most_states()) is not None and limits == (None, None, None):
        options = {**options, "max_states": most}
    with running(options) as run, model._in_use(options.get("start")):
        run.mind_hidden_state(model._sees_more)
        fields = _with_bounds(question(run))
        fields["state"] = _start_of(model)
    model._complete(fields)
    if "history" in fields:
        fields["history"] = [Progress(*now) for now in fields["history"]]
    if "constraints" in fields:
        fields["constraints"] = [ConstraintBounds(**each) for each in fields["constraints"]]
    if fields["warning"]:
        _containers.warn(fields["warning"])
    return fields


def _with_bounds(fields: _Fields) -> _Fields:
    return {
        key: Bounds(**value) if isinstance(value, dict) else value for key, value in fields.items()
    }


def _start_of(model: Model) -> Any:
    start = model._core.start
    return model._names.state(start[0][1]) if len(start) == 1 else None


def _query(
    model: Model, policy: Policy | None, control: Any
) -> tuple[_core.Policy | None, str | None]:
    if policy is not None and control is not None:
        raise TypeError("give a policy or a control, not both")
    return (
        None if policy is None else compiled(model, policy),
        None if control is None else model._names.control_name(_containers.single(control)),
    )


def _control(model: Model, name: str) -> Any:
    return model._names.control(name) if name else None
