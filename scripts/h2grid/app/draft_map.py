"""The map beside the Network page. It stands outside that page, which every click redraws."""

import contextlib
from typing import Any

import pandas as pd
import plotly.graph_objects as go
from dash import Input, Output, State, callback, dcc, html
from dash.exceptions import PreventUpdate
from pydantic import ValidationError

from h2grid.app.draft import EDGE_TYPES, Draft
from h2grid.app.widgets import graph, note
from h2grid.config.grid import Node
from h2grid.network.geography import position
from h2grid.report.map import network_map
from h2grid.report.outlines import CREDIT

Nodes = dict[str, tuple[float | None, float | None, str]]  # longitude, latitude, country
Edges = list[tuple[str, str, str, float]]  # kind, start, end, existing MW


def layout() -> list[Any]:
    return [html.Aside(id="map"), dcc.Store("mapped")]


@callback(
    Output("map", "children"),
    Output("mapped", "data"),
    Input("draft", "data"),
    State("mapped", "data"),
)
def _redraw(text: str | None, mapped: str | None) -> tuple[list[Any], str]:
    draft = Draft.from_text(text)
    is_shown = draft.view.get("page") == "network" and not draft.get(("network",))
    nodes = _valid_nodes(draft) if is_shown else {}
    edges = _valid_edges(draft, nodes) if nodes else []
    if (content := repr((nodes, edges))) == mapped:
        raise PreventUpdate
    legend = note(f"Lines and pipes show what exists already; point at one for its size. {CREDIT}")
    return [graph(_figure(nodes, edges), 480), legend] if nodes else [], content


def _valid_nodes(draft: Draft) -> Nodes:
    nodes: Nodes = {}
    for settings in draft.items("nodes"):
        with contextlib.suppress(ValidationError):
            # A node has a place before it has a load.
            node = Node.model_validate(settings | {"mean_load": 0, "hydrogen_load": 0})
            longitude, latitude = position(node) or (None, None)
            nodes[node.name] = longitude, latitude, node.country
    return nodes


def _valid_edges(draft: Draft, nodes: Nodes) -> Edges:
    edges = []
    for group, edge_type in EDGE_TYPES.items():
        common = {key: value for key, value in draft.settings[group].items() if key != "edges"}
        for own in draft.items(group):
            with contextlib.suppress(ValidationError):
                edge = edge_type.model_validate(common | own)
                start, end = sorted((edge.start, edge.end))
                if start in nodes and end in nodes:
                    edges.append((group[:-1], start, end, edge.figure("existing_capacity")))
    return edges


def _figure(nodes: Nodes, edges: Edges) -> go.Figure:
    table = pd.DataFrame(edges, columns=["kind", "start", "end", "total"])
    figure = network_map(
        pd.DataFrame(nodes.values(), list(nodes), ["longitude", "latitude", "country"]),
        table.groupby(["kind", "start", "end"], as_index=False).sum(),
    )
    figure.update_traces(mode="markers", selector=_is_edge_label)  # too crowded at this size
    return figure.update_layout(legend={"orientation": "h", "y": 0})


def _is_edge_label(trace: go.Scatter) -> bool:
    return bool(trace.legendgroup) and trace.mode == "markers+text"
