"""The report's figures as PNG files.

Plotly's own export needs a browser, which a cluster seldom has. So matplotlib draws the bars,
lines and areas of the same Figure, and each figure is still defined only once.
"""

import html
from pathlib import Path
from typing import Any

import numpy as np
import plotly.graph_objects as go
from matplotlib import dates, patheffects, rc_context, ticker
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from h2grid.files import atomic_path
from h2grid.report.style import GRID, INK

_POINTS = 0.72  # per pixel
_STYLE = {
    "text.parse_math": False,  # a name may hold a $
    "text.color": INK,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.axisbelow": True,
    "axes.formatter.useoffset": False,
    "axes.titlelocation": "left",
    "grid.color": GRID,
}
_DASHES = {"dash": "--", "dot": ":", "dashdot": "-."}
_ALIGNMENT = {"top": "bottom", "bottom": "top", "left": "right", "right": "left"}
_SHIFT = {"top": 4, "right": 4, "bottom": -4, "left": -4}


def save_png(figure: go.Figure, path: str | Path) -> None:
    with rc_context(_STYLE), atomic_path(path) as scratch:  # type: ignore[arg-type]
        draw(figure).savefig(scratch, dpi=130, bbox_inches="tight")


def draw(figure: go.Figure) -> Figure:
    """`figure` in matplotlib."""
    picture = Figure((10, figure.layout.height / 90), layout="constrained")
    axes = picture.subplots()
    bars = [trace for trace in figure.data if trace.type == "bar"]
    if bars:
        _draw_bars(axes, bars, grouped=figure.layout.barmode == "group")
    stacks: dict[str, np.ndarray] = {}
    for order, trace in enumerate(figure.select_traces({"type": "scatter"})):
        _draw_scatter(axes, trace, stacks, order + 2)
    _arrange(axes, figure.layout)
    return picture


def _label(trace: Any) -> str | None:
    return None if trace.showlegend is False else html.unescape(trace.name or "")


def _draw_bars(axes: Axes, bars: list[go.Bar], grouped: bool) -> None:
    level = bars[0].orientation == "h"
    names = bars[0].y if level else bars[0].x
    named = isinstance(names[0], str)
    places = np.arange(len(names)) if named else np.asarray(names)
    width, tops = 0.8 / (len(bars) if grouped else 1), np.zeros((2, len(names)))
    for number, bar in enumerate(bars):
        values = np.asarray(bar.x if level else bar.y)
        side = (values < 0).astype(int), np.arange(len(names))
        at = places + grouped * (width * (number + 0.5) - 0.4)
        style = {"color": bar.marker.color, "label": _label(bar)}
        if bar.marker.pattern.shape:
            style |= {"color": "white", "edgecolor": bar.marker.color, "hatch": "////"}
        (axes.barh if level else axes.bar)(at, values, width, tops[side], **style)
        tops[side] += 0 if grouped else values
    axis = axes.yaxis if level else axes.xaxis
    if named:
        axis.set_ticks(
            places, map(html.unescape, names), rotation=90 * (not level and len(names) > 12)
        )
    else:
        axis.set_major_locator(ticker.MaxNLocator(integer=True))
    if not tops[1].any():
        highest = max(tops[0].max(), *(max(bar.x if level else bar.y) for bar in bars))
        (axes.set_xlim if level else axes.set_ylim)(0, 1.05 * highest or 1)


def _draw_scatter(axes: Axes, trace: go.Scatter, stacks: dict[str, np.ndarray], order: int) -> None:
    y, line = np.asarray(trace.y, float), trace.line
    x = trace.x
    if x is None:
        x = np.datetime64(trace.x0[:19]) + np.arange(len(y)) * np.timedelta64(int(trace.dx), "ms")
    common = {"label": _label(trace), "alpha": trace.opacity, "zorder": order}
    width = _POINTS * (2 if line.width is None else line.width)
    if trace.stackgroup:
        base = stacks.get(trace.stackgroup, 0 * y)
        stacks[trace.stackgroup] = base + y
        axes.fill_between(x, base, base + y, color=trace.fillcolor, linewidth=0, **common)
    elif trace.fill == "toself":
        axes.fill(x, y, facecolor=trace.fillcolor, edgecolor=line.color, linewidth=width, **common)
    elif trace.marker.opacity != 0:
        axes.plot(
            x,
            y,
            color=line.color or trace.marker.color,
            linewidth=width * ("lines" in trace.mode),
            linestyle=_DASHES.get(line.dash, "-"),
            solid_capstyle="butt",
            marker=("D" if trace.marker.symbol else "o") if "markers" in trace.mode else "",
            markersize=_POINTS * (trace.marker.size or 6),
            **common,
        )
    if "text" in trace.mode:
        _draw_text(axes, trace)


def _draw_text(axes: Axes, trace: go.Scatter) -> None:
    positions = np.broadcast_to(trace.textposition, len(trace.text))
    for x, y, text, position in zip(trace.x, trace.y, trace.text, positions, strict=True):
        vertical, horizontal = position.split()
        axes.annotate(
            html.unescape(text),
            (x, y),
            (_SHIFT.get(horizontal, 0), _SHIFT.get(vertical, 0)),
            textcoords="offset points",
            ha=_ALIGNMENT.get(horizontal, "center"),
            va=_ALIGNMENT.get(vertical, "center"),
            color=trace.textfont.color or INK,
            size=_POINTS * (trace.textfont.size or 13),
            weight=trace.textfont.weight,
            path_effects=[patheffects.withStroke(linewidth=3, foreground="white")],
            zorder=1000,
        )


def _arrange(axes: Axes, layout: go.Layout) -> None:
    x, y = layout.xaxis, layout.yaxis
    axes.set(title=html.unescape(layout.title.text), xlabel=x.title.text, ylabel=y.title.text)
    axes.grid()
    for limits, set_limits in ((x.range, axes.set_xlim), (y.range, axes.set_ylim)):
        if limits:
            set_limits(*limits)
    if x.type == "category" and axes.lines:
        axes.set_xticks(axes.lines[0].get_xdata())
    if y.rangemode == "tozero":
        axes.set_ylim(bottom=0)
    if x.tickformatstops:
        days = np.ptp(axes.get_xlim())
        axes.xaxis.set_major_formatter(dates.DateFormatter("%d %b" if days > 5 else "%H:%M\n%d %b"))
    if y.scaleanchor:
        axes.set_aspect("equal")
        axes.set_axis_off()
    if layout.showlegend is not False and (count := len(axes.get_legend_handles_labels()[0])):
        axes.legend(loc="upper left", bbox_to_anchor=(1, 1), frameon=False, ncols=1 + count // 18)
