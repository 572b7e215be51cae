"""Figures of what is built, what it costs, and how the solver proved it."""

import pandas as pd
import plotly.graph_objects as go
import pypsa

from h2grid.palette import colour
from h2grid.report.places import asset_table
from h2grid.report.style import INK, caption, new_figure, plain, scale
from h2grid.results import tables


def capacity_figures(solution: pypsa.Network) -> dict[str, go.Figure]:
    """Capacity by node, existing and new: `generation`, `conversion`, and each kind of storage.

    Batteries and caverns are a thousandfold apart, so they do not share an axis.
    """
    assets = asset_table(solution)
    assets = assets[~assets["is_edge"]]
    built = assets[assets.groupby(["technology", "unit"])["total"].transform("any")]
    kind = built["component"]
    groups = {
        "generation": ("Generation", built[kind.isin(["Generator", "StorageUnit"])], "stack"),
        "conversion": ("Conversion, rated by its input", built[kind == "Link"], "group"),
    }
    stores = built[kind == "Store"].groupby("technology", sort=False)
    for number, (technology, rows) in enumerate(stores, start=1):
        groups[f"storage-{number}"] = caption(technology), rows, "stack"
    nodes = assets["node"].unique()
    return {
        name: _bars(title, rows, nodes, mode)
        for name, (title, rows, mode) in groups.items()
        if len(rows)
    }


def _bars(title: str, assets: pd.DataFrame, nodes: pd.Index, mode: str) -> go.Figure:
    sizes = assets.pivot_table("total", "node", "technology", "sum", sort=False)
    sizes = sizes.reindex(nodes).fillna(0.0)
    divisor, unit = scale(sizes.sum(axis=1) if mode == "stack" else sizes, assets["unit"].iloc[0])
    figure = new_figure(title, "Node", f"Capacity ({unit})", barmode=mode, hovermode="x unified")
    for technology, size in sizes.items():
        figure.add_bar(
            x=[plain(node) for node in nodes],
            y=size.to_numpy() / divisor,
            name=plain(caption(technology)),
            marker_color=colour(technology),
        )
    return figure.update_xaxes(type="category", dtick=1 + len(nodes) // 40)


def cost_figure(solution: pypsa.Network) -> go.Figure:
    """The solution's cost by technology: new capacity, and expected operation."""
    parts = cost_by_technology(solution)[::-1]
    divisor, unit = scale(parts.sum(axis=1), "EUR")
    title = "Cost of new capacity (solid) and of operation (hatched)"
    figure = new_figure(title, f"Cost ({unit})", "", barmode="relative", showlegend=False)
    for part, name, hatch in (("capital", "New capacity", ""), ("operating", "Operation", "/")):
        figure.add_bar(
            x=parts[part].to_numpy() / divisor,
            y=[plain(caption(technology)) for technology in parts.index],
            orientation="h",
            name=name,
            marker={"color": list(map(colour, parts.index)), "pattern_shape": hatch},
        )
    return figure.update_yaxes(type="category").update_xaxes(hoverformat=",.4~r", tickformat=",~r")


def cost_by_technology(solution: pypsa.Network) -> pd.DataFrame:
    """`capital` and `operating` EUR, dearest first."""
    costs = tables.costs(solution).reindex(columns=["technology", "component", "capital", "total"])
    named = costs["technology"].mask(costs["technology"] == "", costs["component"])
    sums = costs[["capital", "total"]].groupby(named.fillna("not itemised")).sum()
    sums = sums.sort_values("total", ascending=False)
    return sums.assign(operating=sums["total"] - sums["capital"]).drop(columns="total")


def convergence_figure(rounds: pd.DataFrame) -> go.Figure:
    """Both bounds after each round, from a table such as `convergence.csv`."""
    bounds = rounds[["upper_bound", "lower_bound"]].astype(float)
    divisor, unit = scale(bounds, "EUR")
    figure = new_figure("The optimum lies between the bounds", "Round", f"Cost ({unit})")
    lines = {
        "upper_bound": ("Upper bound: best design", "#2a9d6f", {"size": 13, "symbol": "diamond"}),
        "lower_bound": ("Lower bound: none is cheaper", INK, {"size": 7}),
    }
    for column, (name, ink, marker) in lines.items():
        figure.add_scatter(
            x=rounds["round"].to_numpy(),
            y=bounds[column].to_numpy() / divisor,
            mode="lines+markers",
            name=name,
            line_color=ink,
            marker=marker,
            marker_color=ink,
        )
    figure.update_layout(hovermode="x unified", yaxis_hoverformat=",.6~r")
    return figure.update_xaxes(type="category")
