"""What all figures share: the layout, readable units, and labels that stay text."""

import html
from typing import Any

import numpy as np
import plotly.graph_objects as go

INK, GRID = "#22303c", "#e4e8ec"
_UNITS = {
    "EUR": ("EUR", "thousand EUR", "million EUR", "billion EUR"),
    "MW": ("MW", "GW", "TW"),
    "MWh": ("MWh", "GWh", "TWh"),
}
_AXIS = {"gridcolor": GRID, "zerolinecolor": "#9aa5af", "automargin": True, "ticklabelstandoff": 4}
_TEMPLATE = {
    "layout": {
        "font": {"family": "system-ui, sans-serif", "size": 13, "color": INK},
        "title": {"x": 0, "xref": "paper", "y": 1, "yanchor": "top", "pad": {"t": 12}},
        "margin": {"l": 60, "r": 20, "t": 48, "b": 48},
        "hoverlabel": {"namelength": -1},
        "xaxis": _AXIS | {"title": {"standoff": 10}},
        "yaxis": _AXIS | {"title": {"standoff": 10}, "hoverformat": ",.3~r", "tickformat": ",~r"},
    }
}


def new_figure(title: str, x: str, y: str, **layout: Any) -> go.Figure:
    """An empty figure with the titles of itself and its axes."""
    titles = {"title_text": plain(title), "xaxis_title_text": x, "yaxis_title_text": y}
    return go.Figure(layout={"template": _TEMPLATE, "height": 400}).update_layout(titles | layout)


def plain(label: object) -> str:
    """`label` such that plotly, which reads some HTML, shows it as it is."""
    return html.escape(str(label), quote=False)


def caption(carrier: str) -> str:
    """`fuel_cell` as `Fuel cell`."""
    words = str(carrier).replace("_", " ")
    return words[:1].upper() + words[1:]


def scale(values: Any, unit: str) -> tuple[float, str]:
    """The divisor and the name of the multiple of EUR, MW or MWh that suits `values`."""
    largest = np.nanmax(np.abs(np.asarray(values, float)), initial=0.0)
    step = sum(largest >= 1000**power for power in range(1, len(_UNITS[unit])))
    return 1000.0**step, _UNITS[unit][step]


def compact(values: Any) -> np.ndarray:
    """A scaled series to a little over three digits, which halves its compressed size."""
    mantissa, exponent = np.frexp(np.asarray(values, np.float32))
    return np.ldexp(np.round(mantissa * 2048) / 2048, exponent)
