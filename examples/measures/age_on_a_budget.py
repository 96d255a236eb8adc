"""A sensor sends in at most 35 % of the steps, and loses half. How fresh can its news be?"""

from collections.abc import Iterator
from typing import Any

import localmdp

OLDEST = 100


def controls(age: int) -> Iterator[Any]:
    older = min(age + 1, OLDEST)
    yield "idle", age, [(1, older)]
    yield "send", age, [(0.5, 1), (0.5, older)]


def sendings(age: int, control: str) -> bool:
    return control == "send"


model = localmdp.Model(controls, start=1, criterion="average")
print(localmdp.solve(model, subject_to=[localmdp.at_most(sendings, 0.35)], gap="0.01%"))
