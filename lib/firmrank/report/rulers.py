"""A plot's edges, grid lines and tick labels.

They are two lines and some text here, since matplotlib's own ticks take half the time of a figure.
"""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator

from firmrank.report.plots import Plot

Ticks = list[tuple[float, str]]
Segment = tuple[tuple[float, float], tuple[float, float]]

_TICK, _GAP = 0.035, 0.07


def draw_rulers(axes: Axes, plot: Plot, inches: tuple[float, float]) -> None:
    axes.set_axis_off()
    limits = (axes.get_ylim(), axes.get_xlim()) if plot.is_horizontal else (axes.get_xlim(), axes.get_ylim())
    along = _ticks(limits[0], plot.x_kind, plot.categories, all((t.x == t.x.round()).all() for t in plot.traces))
    up = _ticks(limits[1], plot.y_kind)
    bottom, left = (up, along) if plot.is_horizontal else (along, up)

    for x, text in bottom:
        axes.text(x, -_GAP / inches[1], text, transform=axes.transAxes, ha="center", va="top")
    for y, text in left:
        axes.text(-_GAP / inches[0], y, text, transform=axes.transAxes, ha="right", va="center_baseline")
    grid: list[Segment] = [((at, 0), (at, 1)) if plot.is_horizontal else ((0, at), (1, at)) for at, _ in up]
    _draw_segments(axes, grid, "#e4e4e4")
    marks: list[Segment] = [((x, 0), (x, -_TICK / inches[1])) for x, _ in bottom]
    _draw_segments(axes, [((0, 1), (0, 0)), ((0, 0), (1, 0)), *marks], "#555555")


def _ticks(limits: tuple[float, float], kind: str, categories: Sequence[str] = (), whole: bool = False) -> Ticks:
    """Each as a fraction of the axis, with its label."""
    low, high = limits
    if categories:
        return [((i - low) / (high - low), name) for i, name in enumerate(categories)]
    steps = [1, 2, 5, 10] if whole else [1, 2, 2.5, 5, 10]
    locator = MaxNLocator(6, steps=steps, min_n_ticks=2 if whole else 3, integer=whole and kind != "share")
    ticks = [tick for tick in locator.tick_values(low, high) if low <= tick <= high]
    return [((tick - low) / (high - low), _label(tick, kind).replace("-", "−")) for tick in ticks]


def _label(tick: float, kind: str) -> str:
    if kind == "share":
        return f"{round(100 * tick, 8) + 0:g}%"
    for size, suffix in ((1e9, "bn"), (1e6, "m"), (1e3, "k")):
        if kind != "label" and abs(tick) >= size:
            return f"{tick / size:g}{suffix}"
    return f"{round(tick, 10) + 0:g}"


def _draw_segments(axes: Axes, segments: list[Segment], colour: str) -> None:
    x, y = np.array([(*segment, (np.nan, np.nan)) for segment in segments]).reshape(-1, 2).T
    axes.add_artist(Line2D(x, y, transform=axes.transAxes, color=colour, linewidth=0.6, zorder=0.5, clip_on=False))
