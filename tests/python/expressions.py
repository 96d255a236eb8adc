"""Seeded expressions in two whole numbers, from every operation that can be traced."""

import math

import numpy as np

import localmdp

WHOLES = ["0", "1", "2", "3", "-1", "-3", "7"]
REALS = ["0.5", "0.1", "0.7", "-1.25", "2.0", "1 / 3"]
NAMES = {"np": np, "math": math, "T": localmdp.table([4, -1, 0, 2, 2]), "L": [4, -1, 0, 2, 2]}

# {w} is whole, {r} any number, {m} a mask, {d} and {q} divisors, and {k} a small count.
SHARED = {
    "w": [
        *("{w} + {w}", "{w} - {w}", "{w} * {d}", "-{w}", "abs({w})", "{w} // {d}", "{w} % {d}"),
        *("divmod({w}, {d})[1]", "{m} * {w}", "{w} + {m}", "~{w}", "{w} >> {k}", "{w} << {k}"),
        *("{w} & 1", "T[{w} % 5]", "T[{w} % 5 - 5]"),
    ],
    "r": ["{w}", "{r} + {r}", "{r} - {r}", "{r} * {q}", "{r} / {q}", "abs({r})", "{r} // {q}"],
    "m": [
        *("{r} < {r}", "{r} <= {r}", "{w} > {w}", "{w} >= {w}", "{w} == {w}", "{r} != {r}"),
        *("{m} & {m}", "{m} | {m}", "{m} ^ {m}", "({w} + 1) / 2 <= ({w} + 1) / 0.7"),
    ],
}
PLAIN = {
    "w": [
        *("min({w}, {w})", "max({w}, {w}, {w})", "{w} if {m} else {w}", "sum([{w}, {m}, {m}])"),
        *("sorted([{w}, {w}, {w}])[1]", "{m} + {m}", "math.floor({r})", "math.ceil({r})"),
        *("round({r})", "L[{w} % 5]", "{w} or {w}", "len(range(min(max({w}, 0), 3)))"),
    ],
    "r": ["min({r}, {r})", "{r} if {m} else {r}"],
    "m": ["not {m}", "{m} and {m}", "{m} or {m}", "{w} in (0, 2)", "{w} < {w} <= {w}"],
}
ARRAYS = {
    "w": [
        *("np.minimum({w}, {w})", "np.maximum({w}, {w})", "np.where({m}, {w}, {w})"),
        *("np.clip({w}, -2, 5)", "np.sign({w})", "np.select([{m}, {m}], [{w}, {w}], 1)"),
        *("np.floor({r}).astype(int)", "np.trunc({r}).astype(int)"),
        *("np.stack([a, b, a - b]).argmin(axis=0)", "np.stack([a, b, -a]).max(axis=0)"),
        *("np.sort(np.stack([a, b, -b]), axis=0)[1]", "np.stack([a > 0, b > 1]).sum(axis=0)"),
    ],
    "r": ["np.ceil({r})", "np.rint({r})", "np.maximum({r}, {r})", "np.where({m}, {r}, {r})"],
    "m": ["~{m}", "{m} + {m}", "{m} * {m}", "np.logical_not({w})", "np.isin({w}, [0, 2])"],
}


def expression(draw, style, kind="r", depth=3):
    """Text in the names `a` and `b`. `style` is PLAIN or ARRAYS."""
    if kind in "dqk":
        return draw.choice({"d": WHOLES[1:], "q": REALS, "k": WHOLES[:4]}[kind]).join("()")
    if depth == 0:
        own = draw.choice("ab")
        if kind == "m":
            return f"({own} > {draw.choice(WHOLES)})"
        return f"({own} + {draw.choice(WHOLES if kind == 'w' else REALS)})"
    first, *parts = draw.choice(SHARED[kind] + style[kind]).split("{")
    filled = (expression(draw, style, p[0], draw.randrange(depth)) + p[2:] for p in parts)
    return f"({first}{''.join(filled)})"


def function_of(text):
    return eval(f"lambda a, b: {text}", NAMES)
