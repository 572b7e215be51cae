"""Adding, changing and removing nodes, lines and pipes."""

from typing import Any

from dash import ALL, Input, Output, callback, ctx, html, no_update

from h2grid.app.draft import EDGE_TYPES, Draft, list_place
from h2grid.app.fields import long_form
from h2grid.app.widgets import action, ask, button, chips, labelled, note
from h2grid.config.grid import Node
from h2grid.errors import InputError

_NODE_FIELDS = ("name", "country", "mean_load", "hydrogen_load", "latitude", "longitude")
_EDGE_FIELDS = ("from", "to", "existing_capacity", "reverse_capacity", "max_capacity", "length")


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
    return [html.Div([tabs, items, html.Div(buttons, className="buttons"), *form])]


def _form(draft: Draft, group: str, index: int) -> list[Any]:
    at = (*list_place(group), index)
    if group == "nodes":
        return long_form(draft, Node, at, _NODE_FIELDS)
    ends = dict.fromkeys(("from", "to"), draft.node_names)
    return long_form(draft, EDGE_TYPES[group], at, _EDGE_FIELDS, inherits=(group,), choices=ends)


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


@callback(Output({"pick": ALL}, "options"), Input("draft", "data"))
def _relabel(text: str | None) -> list[Any]:
    """Follow a change of name without redrawing the form that is being typed in."""
    draft = Draft.from_text(text)
    group = draft.view.get("group")
    return [
        labelled(_labels(draft, group)) if group and pick["id"]["pick"] == group else no_update
        for pick in ctx.outputs_list
    ]
