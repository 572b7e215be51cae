"""Costs, efficiencies and bounds, for all nodes or for one."""

from typing import Any

from dash import html

from h2grid.app.draft import Draft
from h2grid.app.fields import form, long_form
from h2grid.app.widgets import chips, menu, note
from h2grid.config.grid import Demand, Lines, Pipes
from h2grid.config.run import RunConfig
from h2grid.config.technologies import KINDS
from h2grid.report.style import caption

_FIRST = (
    "enabled",
    "capital_cost",
    "capital_cost_per_km",
    "marginal_cost",
    "holding_cost",
    "efficiency",
    "existing_capacity",
    "max_capacity",
)
# A technology's name cannot start with a dot.
_OTHERS = {".lines": "Power lines", ".pipes": "Hydrogen pipes", ".system": "Demand and finance"}
_UNITS = (
    "A bare number has the unit that appears beside it. You may also type one: 500 turbines,"
    " 400 EUR/panel, 80 GW, 10 EUR/kg. An empty field takes the value in grey."
)


def layout(draft: Draft) -> list[Any]:
    technologies = draft.settings["technologies"]
    on = {name: caption(name) for name, entry in technologies.items() if _is_used(entry)}
    off = {name: f"{caption(name)} (off)" for name in technologies if name not in on}
    subjects = chips(draft, "subject", on | _OTHERS | off, "list")
    return [html.Div([subjects, html.Div([*_form(draft), note(_UNITS)])], className="sidebar")]


def _is_used(technology: dict[str, Any]) -> bool:
    at_nodes = (own.get("enabled") for own in technology.get("nodes", {}).values())
    return technology.get("enabled", True) or any(at_nodes)


def _form(draft: Draft) -> list[Any]:
    subject = draft.view["subject"]
    if subject not in _OTHERS:
        return _technology_form(draft, subject)
    heading = html.H3(_OTHERS[subject])
    if subject == ".system":
        demand = form(draft, Demand, ("demand",), Demand.model_fields)
        return [heading, *form(draft, RunConfig, (), ["discount_rate"]), *demand]
    group = subject.removeprefix(".")
    return [
        heading,
        note(f"These hold for all {group}. Change a single one on the Network page."),
        *long_form(draft, Lines if group == "lines" else Pipes, (group,), _FIRST, ["edges"]),
    ]


def _technology_form(draft: Draft, name: str) -> list[Any]:
    at = ("technologies", name)
    model, differing = KINDS[draft.get((*at, "kind"))], draft.get((*at, "nodes"), {})
    nodes = {node: node + " (differs)" * (node in differing) for node in draft.node_names}
    where = menu(draft, "where", "Applies to", {".all": "All nodes"} | nodes)
    head: list[Any] = [html.Div([html.H3(caption(name)), where], className="heading")]
    head.append(note((model.__doc__ or "").strip()))
    if (node := draft.view["where"]) != ".all":
        own = (*at, "nodes", node)
        return [*head, *long_form(draft, model, own, _FIRST, ["kind", "nodes"], inherits=at)]
    if differing:
        keys = (
            f"{node} ({', '.join(map(caption, own)).lower()})" for node, own in differing.items()
        )
        head.append(note(f"Nodes with settings of their own: {'; '.join(keys)}."))
    return [*head, *long_form(draft, model, at, _FIRST, ["kind", "nodes"])]
