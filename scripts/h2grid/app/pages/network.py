"""Nodes, lines and pipes, with their map."""

import contextlib
from typing import Any

import pandas as pd
import plotly.graph_objects as go
from dash import ALL, Input, Output, callback, ctx, html, no_update
from dash.exceptions import PreventUpdate
from pydantic import ValidationError

from h2grid.app.draft import EDGE_GROUPS, Draft, list_place
from h2grid.app.fields import long_form
from h2grid.app.widgets import action, ask, button, chips, graph, labelled, note
from h2grid.config.grid import Edge, Line, Node, Pipe
from h2grid.errors import InputError
from h2grid.network.geography import position
from h2grid.report.map import network_map
from h2grid.report.outlines import CREDIT

_EDGE_TYPES: dict[str, type[Edge]] = {"lines": Line, "pipes": Pipe}
_NODE_FIELDS = ("name", "country", "mean_load", "hydrogen_load", "latitude", "longitude")
_EDGE_FIELDS = ("from", "to", "existing_capacity", "max_capacity", "length")


def layout(draft: Draft) -> list[Any]:
    groups = {"nodes": "Nodes", "lines": "Power lines", "pipes": "Hydrogen pipes"}
    tabs = chips(draft, "group", groups, "tabs")
    group = draft.view["group"]
    items = chips(draft, group, _labels(draft, group))
    buttons, index = [button(f"Add a {group[:-1]}", add_item, group)], draft.view[group]
    if index is None:
        form = [note(f"There are no {group}.")]
    else:
        buttons.append(button(f"Remove this {group[:-1]}", remove_item, group))
        form = _form(draft, group, index)
    editor = html.Div([tabs, items, html.Div(buttons, className="buttons"), *form])
    credit = note(f"Lines and pipes show what exists already; point at one for its size. {CREDIT}")
    drawn = html.Div([html.Div(id={"map": "network"}, style={"height": 480}), credit])
    return [html.Div([editor, drawn], className="split")]


def _form(draft: Draft, group: str, index: int) -> list[Any]:
    at = (*list_place(group), index)
    if group == "nodes":
        return long_form(draft, Node, at, _NODE_FIELDS)
    ends = dict.fromkeys(("from", "to"), draft.node_names)
    return long_form(draft, _EDGE_TYPES[group], at, _EDGE_FIELDS, inherits=(group,), choices=ends)


def item_label(item: dict[str, Any]) -> str:
    ends = [item.get("from"), item.get("to")]
    return str(item.get("name") or ("-".join(map(str, ends)) if all(ends) else "new"))


def _labels(draft: Draft, group: str) -> dict[int, str]:
    return dict(enumerate(map(item_label, draft.items(group))))


@action
def add_item(draft: Draft, group: str) -> None:
    if group != "nodes" and len(draft.node_names) < 2:
        raise InputError(f"A {group[:-1]} joins two nodes. Add another node first.")
    draft.add(group)
    draft.view[group] = len(draft.items(group)) - 1


@action
def remove_item(draft: Draft, group: str) -> None:
    index = draft.view[group]
    if group == "nodes" and len(draft.items(group)) == 1:
        raise InputError("A network needs a node. Add another before you remove this one.")
    if group == "nodes" and (name := draft.handles[index]):
        ask(draft, f"Remove {name}, with its lines, its pipes and its own settings?")
    draft.remove(group, index)


@callback(
    Output({"map": ALL}, "children"), Output({"pick": ALL}, "options"), Input("draft", "data")
)
def _redraw(text: str | None) -> tuple[list[Any], list[Any]]:
    maps, picks = ctx.outputs_list
    if not maps:
        raise PreventUpdate
    draft = Draft.from_text(text)
    group = draft.view["group"]
    labels = labelled(_labels(draft, group))
    return [graph(draft_map(draft), 480)], [
        labels if pick["id"]["pick"] == group else no_update for pick in picks
    ]


def draft_map(draft: Draft) -> go.Figure:
    """The nodes and edges that are valid so far."""
    places, edges = {}, []
    for settings in draft.items("nodes"):
        with contextlib.suppress(ValidationError):
            # A node has a place before it has a load.
            node = Node.model_validate(settings | {"mean_load": 0, "hydrogen_load": 0})
            places[node.name] = (*(position(node) or (None, None)), node.country)
    for group in EDGE_GROUPS:
        common = {key: value for key, value in draft.settings[group].items() if key != "edges"}
        for own in draft.items(group):
            with contextlib.suppress(ValidationError):
                edge = _EDGE_TYPES[group].model_validate(common | own)
                if {edge.start, edge.end} <= set(places):
                    ends = sorted((edge.start, edge.end))
                    edges.append((group[:-1], *ends, edge.figure("existing_capacity")))
    if not places:
        return go.Figure(
            layout={"template": "none", "xaxis_visible": False, "yaxis_visible": False}
        )
    table = pd.DataFrame(edges, columns=["kind", "start", "end", "total"])
    figure = network_map(
        pd.DataFrame(places.values(), list(places), ["longitude", "latitude", "country"]),
        table.groupby(["kind", "start", "end"], as_index=False).sum(),
    )
    figure.update_traces(
        mode="markers", selector=_is_edge_label
    )  # too crowded; hovering shows them
    return figure.update_layout(legend={"orientation": "h", "y": 0})


def _is_edge_label(trace: go.Scatter) -> bool:
    return bool(trace.legendgroup) and trace.mode == "markers+text"
