"""An exhibit's charts as one matplotlib figure, in SVG, PDF or PNG.

Every run draws them all, so the layout is plain arithmetic and not one of matplotlib's layout engines.
"""

import io
import math
import textwrap
import warnings
from collections.abc import Sequence
from typing import Any

import matplotlib as mpl
import pyarrow as pa
from matplotlib.figure import Figure

from firmrank.report.exhibit import Exhibit
from firmrank.report.marks import CHARACTER, LINE, draw_plot
from firmrank.report.plots import Plot, plots_of

_STYLE: dict[str, Any] = {
    "text.parse_math": False,
    "font.size": 8.5,
    "font.sans-serif": ["DejaVu Sans"],
    "axes.titlesize": 9,
    "axes.titlelocation": "left",
    "axes.titley": 1.0,
    "lines.linewidth": 1.4,
    "lines.markersize": 4,
    "legend.frameon": False,
    "legend.borderpad": 0,
    "legend.borderaxespad": 0,
    "legend.columnspacing": 1.2,
    "legend.handletextpad": 0.5,
    "svg.fonttype": "none",
}
_METADATA: dict[str, Any] = {
    "svg": dict.fromkeys(("Creator", "Date", "Format", "Type")),
    "pdf": {"CreationDate": None},
    "png": {},
}
# In inches.
_PAGE, _ALONE, _HEIGHT, _TICK_LABELS, _RIGHT = 7.4, 5.6, 2.3, 0.52, 0.2


def draw(
    exhibit: Exhibit, table: pa.Table, formats: Sequence[str] = ("png",), value: str = "value"
) -> dict[str, bytes]:
    """The figure in each of `formats`, or nothing if there is nothing to plot. `value` fills `{value}`."""
    plots = plots_of(exhibit, table, value)
    if not plots:
        return {}
    defaults: Any = {name: setting for name, setting in mpl.rcParamsDefault.items() if name != "backend"}
    with mpl.rc_context(defaults | _STYLE | {"svg.hashsalt": exhibit.table}), warnings.catch_warnings():
        # The browser has fonts for the scripts that matplotlib's own lacks.
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        figure = _figure(plots)
        return {kind: _saved(figure, kind) for kind in formats}


def _saved(figure: Figure, kind: str) -> bytes:
    file = io.BytesIO()
    figure.savefig(file, format=kind, dpi=130 if kind == "png" else 72, metadata=_METADATA[kind])
    return file.getvalue()


def _figure(plots: list[Plot]) -> Figure:
    rows: list[list[Plot]] = []
    for plot in plots:
        if rows and len(rows[-1]) == 1 and not (plot.is_wide or rows[-1][0].is_wide):
            rows[-1].append(plot)
        else:
            rows.append([plot])
    width = _ALONE if len(plots) == 1 and not plots[0].is_wide else _PAGE
    shared_legend = len({tuple(plot.legend) for plot in plots}) == 1

    figure = Figure()
    placed = []
    top = _legend_height(plots[0], width) if shared_legend else 0.0
    for row in rows:
        cell = width if len(plots) == 1 or row[0].is_wide else width / 2
        height = max(_height(plot, cell) for plot in row)
        legend = 0.0 if shared_legend else max(_legend_height(plot, cell) for plot in row)
        across = cell - max(_left(plot, height) for plot in row) - _RIGHT
        top += 0.12 + legend + LINE * max(_lines(plot.title, across) for plot in row)
        for position, plot in enumerate(row):
            placed.append((plot, (position + 1) * cell - _RIGHT - across, top, across, height, legend, cell))
        top += height + 0.34 + LINE * max(_lines(plot.bottom_label, across) for plot in row)

    figure.set_size_inches(width, top)
    for plot, left, above, across, height, legend, cell in placed:
        axes = figure.add_axes((left / width, 1 - (above + height) / top, across / width, height / top))
        handles = draw_plot(axes, plot, (across, height))
        axes.set_title(_wrapped(plot.title, across), pad=5 + 80 * legend)
        centred: dict[str, Any] = {"transform": axes.transAxes, "ha": "center"}
        axes.text(0.5, -0.27 / height, _wrapped(plot.bottom_label, across), va="top", **centred)
        if not plot.is_horizontal:
            label = _wrapped(plot.y_label, height)
            axes.text(-_TICK_LABELS / across, 0.5, label, va="bottom", rotation=90, rotation_mode="anchor", **centred)
        if plot.legend and (not shared_legend or plot is plots[0]):
            room, edge = (width, 0.04) if shared_legend else (cell, above - legend)
            corner = (min(left, left + across - cell + 0.9) / width, 1 - edge / top)
            columns = _legend_columns(plot, room)
            figure.legend(handles, plot.legend, loc="upper left", bbox_to_anchor=corner, ncols=columns)
    return figure


def _height(plot: Plot, cell: float) -> float:
    if plot.is_horizontal:
        return max(1.0, len(plot.categories) * (0.1 + 0.09 * len(plot.traces)))
    return _HEIGHT * math.sqrt(cell / (_PAGE / 2))


def _left(plot: Plot, height: float) -> float:
    if plot.is_horizontal:
        return 0.2 + CHARACTER * max(map(len, plot.categories))
    return _TICK_LABELS + 0.04 + LINE * _lines(plot.y_label, height)


def _legend_columns(plot: Plot, room: float) -> int:
    if sum(0.45 + 0.9 * CHARACTER * len(label) for label in plot.legend) < room - 0.7:
        return len(plot.legend)
    entry = 0.45 + CHARACTER * max(map(len, plot.legend))
    return max(1, min(len(plot.legend), int((room - 0.7) / entry)))


def _legend_height(plot: Plot, room: float) -> float:
    return 0.18 * math.ceil(len(plot.legend) / _legend_columns(plot, room)) if plot.legend else 0.0


def _wrapped(text: str, room: float) -> str:
    return textwrap.fill(text, max(12, int(room / (0.92 * CHARACTER))))


def _lines(text: str, room: float) -> int:
    return len(_wrapped(text, room).splitlines())
