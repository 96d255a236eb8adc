"""The short cut for a generator that ends on a `range`, against the code itself."""

from itertools import chain

import pytest
from known import encloses

import localmdp

calls = []


def row(n, order):
    return order, (n * 7 + 3) % 5 - order, [(0.5, (n + 1) % 12), (0.5, (n + order) % 12)]


def plain(n):
    calls.append(n)
    for order in range(min(n, 9)):
        yield row(n, order)


def with_branches(n):
    total = 0
    for order in range(-1, min(n, 6)):
        total += order
        if n == 2 * order:
            continue
        if total > n:
            break
        yield row(n, total + 1 if order else -1)


def with_more_after_it(n):
    order = 0
    for order in range(min(n, 9)):
        yield row(n, order)
    yield row(n, order + 2)


def with_finally(n):
    try:
        for order in range(min(n, 9)):
            yield row(n, order)
    finally:
        yield row(n, 10)


def within_another(n):
    for first in 0, 4:
        for order in range(first, min(n, first + 3)):
            yield row(n, order)


def in_a_helper(n):
    yield from plain(n)
    yield row(n, 11)


def through_map(n):
    for order in chain(*map(range, [0, 9], [min(n, 4), 10])):
        yield row(n, order)


def with_a_long_body(n):
    for order in range(70 + min(max(n, 0), 2)):
        if order > 9 * n or order > 80 - n:
            break
        yield row(n, order)


def over_ranges(n):
    for orders in list(map(range, [min(n, 3) + 1])):
        yield row(n, len(orders))


@pytest.mark.parametrize(
    "controls",
    [
        *(plain, with_branches, with_a_long_body, with_more_after_it, with_finally),
        *(within_another, in_a_helper, through_map, over_ranges),
    ],
)
def test_the_formula_has_the_controls_of_the_code(controls, capsys):
    def model(formula):
        start = dict.fromkeys(range(12), 1 / 12)
        return localmdp.Model(controls, start=start, horizon=6, formula=formula)

    traced = localmdp.bound(model(True), search="box", verbose=True)
    assert "the search is local" not in capsys.readouterr().err
    assert encloses(traced, localmdp.bound(model(False), gap=1e-12).lower, 1e-9)


def test_such_a_loop_is_run_once():
    calls.clear()
    localmdp.Model(plain, start=0, alpha=0.5, formula=True)
    assert len([n for n in calls if type(n) is not int]) == 1
