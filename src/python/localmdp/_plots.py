"""Pictures, by matplotlib. A user's text stays text: it is never read as a formula."""

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from ._options import Progress

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

Map = tuple[list[tuple[float, float, int, bool, bool]], list[str], list[str], str]

# Okabe and Ito's, which stay apart under colour blindness.
_COLOURS = ("#56B4E9", "#D55E00", "#009E73", "#F0E442", "#CC79A7", "#0072B2", "#E69F00")
_MOST_IN_LEGEND = 14
_MOST_INTERVALS = 40


def _new_figure(width: float, height: float) -> "Figure":
    try:
        from matplotlib import pyplot
    except ImportError as error:
        raise ImportError("plot() needs matplotlib: pip install matplotlib") from error
    return pyplot.figure(figsize=(width, height), layout="constrained")


def intervals(
    optimal: tuple[float, float] | None, policies: Sequence[tuple[Any, float, float]]
) -> "Figure":
    """The best ones, from the top down. An open end runs to the edge."""
    rows = [*([("optimal", *optimal)] if optimal else []), *policies[:_MOST_INTERVALS]]
    picture = _new_figure(6, 1.2 + 0.25 * len(rows))
    axes = picture.add_subplot()
    ends = [end for _, *both in rows for end in both if math.isfinite(end)] or [0, 1]
    room = 0.05 * (max(ends) - min(ends)) + 1e-9 * abs(max(ends)) + 1e-12
    left, right = min(ends) - room, max(ends) + room
    for k, (_, lower, upper) in enumerate(rows):
        shown = max(lower, left - room), min(upper, right + room)
        is_optimum = k == 0 and optimal is not None
        axes.plot(shown, (k, k), color=_COLOURS[1 if is_optimum else 5], marker="|", linewidth=3)
        if is_optimum:
            axes.axvspan(*shown, color=_COLOURS[1], alpha=0.25)
    names = [_printable(str(name)) for name, _, _ in rows]
    axes.set_yticks(range(len(rows)), names, parse_math=False, usetex=False)
    axes.set(xlim=(left, right), ylim=(len(rows) - 0.5, -0.5), xlabel="lower and upper bound")
    return picture


def shares(rows: Sequence[tuple[int, float, float]]) -> "Figure":
    """Each is a value and its two bounds. A lower bound of 0 runs to the edge."""
    picture = _new_figure(6, 4)
    axes = picture.add_subplot()
    values, lower, upper = zip(*rows, strict=True) if rows else ((), (), ())
    least = min((end for end in upper if end > 0), default=1) / 10
    axes.vlines(values, [max(end, least) for end in lower], upper, color=_COLOURS[0])
    axes.plot(values, upper, "_", color=_COLOURS[1], label="upper bound")
    axes.plot(
        values, [end or math.nan for end in lower], "_", color=_COLOURS[5], label="lower bound"
    )
    axes.set(yscale="log", ylim=(least, 1.5), xlabel="value", ylabel="share of the long run")
    axes.legend()
    return picture


def figure(history: Sequence[Progress], policy: Map | None) -> "Figure":
    panels = 2 if policy and policy[0] else 1
    picture = _new_figure(6 * panels, 4)
    _draw_bounds(picture.add_subplot(1, panels, 1), history)
    if policy and policy[0]:
        _draw_policy(picture.add_subplot(1, panels, 2), policy)
    return picture


def _printable(text: str) -> str:
    """An SVG file cannot hold control characters."""
    return "".join(c if c.isprintable() else ascii(c)[1:-1] for c in text)


def _legend(axes: "Axes", entries: list[tuple[Any, str]], **place: Any) -> None:
    step = math.ceil(len(entries) / _MOST_IN_LEGEND)
    shown = entries[:-2:step] + entries[-2:] if entries else []
    legend = axes.legend([mark for mark, _ in shown], ["?"] * len(shown), frameon=False, **place)
    for text, (_, label) in zip(legend.get_texts(), shown, strict=True):
        text.set(text=_printable(label), parse_math=False, usetex=False)


def _draw_bounds(axes: "Axes", history: Sequence[Progress]) -> None:
    entries: list[tuple[Any, str]] = []
    final: list[float] = []
    for subject in dict.fromkeys(now.subject for now in history):
        by_states = {
            now.states: (now.lower, now.upper) for now in history if now.subject == subject
        }
        last = by_states[history[-1].states] = list(by_states.values())[-1]
        lower, upper = zip(*by_states.values(), strict=True)
        # Later lines are thinner, so that they do not hide those with the same bounds.
        width = max(1, 3.5 - 1.2 * len(entries))
        style: dict[str, Any] = {"marker": ".", "drawstyle": "steps-post"}
        style |= {"linewidth": width, "markersize": 4 * width}
        (line,) = axes.plot(list(by_states), lower, **style)
        axes.plot(list(by_states), upper, color=line.get_color(), **style)
        entries.append((line, subject or "bounds"))
        final += filter(math.isfinite, last)
    # The first bounds are so far apart that they would flatten the last.
    if final and (room := max(max(final) - min(final), max(map(abs, final)) / 10)) > 1e-200:
        axes.set_ylim(min(final) - room, max(final) + room)
    axes.set(xlabel="states", ylabel="lower and upper bound")
    _legend(axes, entries)


def _draw_policy(axes: "Axes", policy: Map) -> None:
    from matplotlib import colormaps, ticker
    from matplotlib.collections import PolyCollection
    from matplotlib.patches import Patch

    cells, controls, (x_title, y_title), plane = policy
    colours: Sequence[Any] = _COLOURS
    if len(controls) > len(_COLOURS):
        colours = [
            colormaps["turbo"](0.15 + 0.75 * k / len(controls)) for k in range(len(controls))
        ]
    corners = ((-0.5, -0.5), (0.5, -0.5), (0.5, 0.5), (-0.5, 0.5))
    squares = [[(x + right, y + up) for right, up in corners] for x, y, *_ in cells]
    axes.add_collection(PolyCollection(squares, facecolors=[colours[cell[2]] for cell in cells]))
    entries: list[tuple[Any, str]] = [
        (Patch(color=colours[k]), name) for k, name in enumerate(controls)
    ]
    size = min(
        10, 150 / (1 + max(max(c[k] for c in cells) - min(c[k] for c in cells) for k in (0, 1)))
    )
    for label, marked, style in (
        (
            "not proven",
            [cell for cell in cells if not cell[3]],
            {"marker": ".", "markersize": size / 3},
        ),
        (
            "changed",
            [cell for cell in cells if cell[4]],
            {"marker": "s", "markersize": size, "fillstyle": "none"},
        ),
    ):
        if marked:
            (points,) = axes.plot(
                [cell[0] for cell in marked], [cell[1] for cell in marked], "k", linestyle=""
            )
            points.update(style)
            entries.append((points, label))
    axes.margins(0)
    axes.autoscale_view()
    for name, text in (
        (axes.set_title, plane),
        (axes.set_xlabel, x_title),
        (axes.set_ylabel, y_title),
    ):
        name(_printable(text), parse_math=False, usetex=False)
    axes.xaxis.set_major_locator(ticker.MaxNLocator(integer=True, min_n_ticks=1))
    axes.yaxis.set_major_locator(
        ticker.MaxNLocator(integer=True, min_n_ticks=1) if y_title else ticker.NullLocator()
    )
    _legend(axes, entries, loc="upper left", bbox_to_anchor=(1, 1))
