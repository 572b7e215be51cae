"""The frame around the pages, and the one callback through which the draft changes.

That callback reads the whole page each time, not just what triggered it. A value that is typed
just before a click is therefore never lost, in whatever order the two arrive.
"""

from typing import Any

from dash import ALL, Input, Output, State, callback, ctx, dcc, html, no_update, remount

from h2grid.app import draft_map, fields
from h2grid.app.draft import EDGE_TYPES, Draft
from h2grid.app.pages import costs, network, results, solve, start, weather
from h2grid.app.widgets import action, button, chips, note, perform
from h2grid.config.base import Place
from h2grid.errors import InputError
from h2grid.report.style import caption

PROBLEMS_SHOWN = 4

_PAGES = {
    "start": ("Start", start.layout),
    "network": ("Network", network.layout),
    "costs": ("Costs and limits", costs.layout),
    "weather": ("Weather", weather.layout),
    "solve": ("Solve", solve.layout),
    "results": ("Results", results.layout),
}


def layout() -> html.Div:
    stores = [dcc.Store("draft", storage_type="session"), dcc.Download("download")]
    return html.Div([*stores, html.Div(note("Loading…"), id="page"), *draft_map.layout()])


@callback(
    Output("draft", "data"),
    Output("page", "children"),
    Input({"field": ALL, "is_text": ALL}, "value"),
    Input({"pick": ALL}, "value"),
    Input({"action": ALL, "on": ALL}, "n_clicks"),
    Input({"upload": ALL}, "contents"),
    State({"upload": ALL}, "filename"),
    State("draft", "data"),
    Input("draft", "id"),  # never changes: it makes this run when the page loads
)
def _update(*values: Any) -> tuple[Any, Any]:
    *_, file_names, stored, _ = values
    entries, picks, buttons, uploads, _ = ctx.inputs_list
    draft, message = Draft.from_text(stored), ""
    for entry in entries:
        fields.enter(draft, entry["id"], entry.get("value"))
    picked = {pick["id"]["pick"]: pick.get("value") for pick in picks}
    redraw = not picks or any(draft.view.get(key) != value for key, value in picked.items())
    draft.view |= picked
    try:
        for file, name in zip(uploads, file_names, strict=True):
            if file.get("value"):
                redraw = True
                start.upload(draft, name, file["value"])
        if clicked := next((entry["id"] for entry in buttons if entry.get("value")), None):
            redraw = True
            perform(draft, clicked["action"], clicked["on"])
    except InputError as error:
        message = str(error)
    except OSError as error:
        message = f"{error.filename or 'A file'}: {error.strerror or error}."
    page = remount(_page(draft, message)) if redraw else no_update
    text = draft.to_text()
    return text if redraw or text != stored else no_update, page


def _page(draft: Draft, message: str) -> html.Div:
    steps = chips(draft, "page", {key: label for key, (label, _) in _PAGES.items()}, "steps")
    page = draft.view["page"]
    if (own := draft.get(("network",))) and page in ("network", "costs", "weather"):
        content = [note(f"This run solves the PyPSA network {own} as it is. Change that file.")]
    else:
        content = _PAGES[page][1](draft)
    header = [html.H1("h2grid"), steps, html.Span(id={"summary": "name"})]
    alert = html.Div(message, className="failure", role="alert", hidden=not message)
    return html.Div(
        [
            html.Header(header),
            html.Main([alert, *content], className=f"page-{page}"),
            html.Div(id={"summary": "problems"}, className="problems"),
            *_question(draft),
        ]
    )


def _question(draft: Draft) -> list[Any]:
    if "question" not in draft.view:
        return []
    answers = [button("Yes", agree, style="primary"), button("No", decline)]
    box = [html.P(draft.view["question"]["text"]), html.Div(answers, className="buttons")]
    return [html.Div(html.Div(box, role="alertdialog"), className="question")]


@action
def agree(draft: Draft, _: str) -> None:
    asked_by = draft.view.pop("question")["asked_by"]
    draft.view["agreed"] = True
    try:
        perform(draft, *asked_by)
    finally:
        draft.view.pop("agreed", None)


@action
def decline(draft: Draft, _: str) -> None:
    draft.view.pop("question", None)


@callback(
    Output({"problem": ALL}, "children"),
    Output({"unit": ALL, "text": ALL, "default": ALL}, "children"),
    Output({"summary": ALL}, "children"),
    Input("draft", "data"),
)
def _annotate(stored: str | None) -> tuple[list[Any], ...]:
    """Each problem beside its field, or else at the foot of the page."""
    draft = Draft.from_text(stored)
    beside, units, summaries = ([entry["id"] for entry in part] for part in ctx.outputs_list)
    problems = draft.problems()
    own = [problems.get(fields.place_of(entry["problem"])) for entry in beside]
    listed = [html.Div(f"{_where(draft, place)}: {text}") for place, text in problems.items()]
    if len(listed) > PROBLEMS_SHOWN:
        listed[PROBLEMS_SHOWN:] = [html.Div(f"and {len(listed) - PROBLEMS_SHOWN} more")]
    summary = {"name": f"Editing {draft.name}", "problems": listed}
    return (
        [text and text[:1].upper() + text[1:] for text in own],
        [fields.unit_beside(draft, entry) for entry in units],
        [summary[entry["summary"]] for entry in summaries],
    )


def _where(draft: Draft, place: Place) -> str:
    """`("technologies", "wind", "nodes", "DE", "max_capacity")` as the pages name it."""
    words = []
    for depth, step in enumerate(place):
        if isinstance(step, int) and place[0] in ("nodes", *EDGE_TYPES):
            words.append(network.item_label(draft.get(place[: depth + 1], {})))
        elif depth == 0 or step not in ("nodes", "edges"):
            words.append(str(step + 1) if isinstance(step, int) else caption(step))
    return " / ".join(words) or "This run"
