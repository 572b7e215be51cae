"""Form fields, generated from the config model."""

import json
import re
from collections.abc import Iterable, Mapping, Sequence
from functools import cache
from typing import Any

import yaml
from dash import dcc, html

from h2grid.app.draft import NAME, Draft
from h2grid.app.settings import completed, look_up
from h2grid.config.base import Place, Section, as_text
from h2grid.config.loading import plain
from h2grid.errors import InputError
from h2grid.report.style import caption

_WORDS = {"yes": True, "no": False, "none": None, "null": None}
_NUMBER = re.compile(r"[-+]?(\d+(_\d+)*\.?\d*|\.\d+)([eE][-+]?\d{1,2})?")
_LIMITS = {"minimum": "≥", "exclusiveMinimum": ">", "maximum": "≤", "exclusiveMaximum": "<"}
_ABSENT = object()


def form(
    draft: Draft,
    model: type[Section],
    at: Place,
    keys: Iterable[str],
    *,
    inherits: Place | None = None,
    choices: Mapping[str, list[str]] = {},
) -> list[html.Div]:
    """A row for each of `keys` that `model` has. A blank field takes the value at `inherits`."""
    defaults, rows = completed({}), []
    for key in (key for key in keys if key in _properties(model)):
        inner = getattr(model.model_fields.get(key), "annotation", None)
        if isinstance(inner, type) and issubclass(inner, Section):
            nested = form(
                draft, inner, (*at, key), _properties(inner), inherits=inherits and (*inherits, key)
            )
            rows.append(html.Div([html.H4(caption(key)), *nested]))
            continue
        schema = _properties(model)[key]
        default = schema.get("default", _ABSENT)
        if inherits or not any(isinstance(step, int) for step in at):
            default = look_up(defaults, (*(inherits or at), key), default)
        if inherits:
            default = draft.get((*inherits, key), default)
        rows.append(row(draft, (*at, key), schema, default, choices.get(key)))
    return rows


def long_form(
    draft: Draft,
    model: type[Section],
    at: Place,
    first: Sequence[str],
    without: Sequence[str] = (),
    **options: Any,
) -> list[Any]:
    """The fields `first`, and the model's others folded away."""
    others = [key for key in _properties(model) if key not in (*first, *without)]
    more = [html.Summary("More settings"), *form(draft, model, at, others, **options)]
    is_wrong = any(p[: len(at) + 1] == (*at, key) for p in draft.problems() for key in others)
    folded = [html.Details(more, open=is_wrong)] if others else []
    return [*form(draft, model, at, first, **options), *folded]


def row(
    draft: Draft,
    place: Place,
    schema: Mapping[str, Any],
    default: Any = _ABSENT,
    choices: list[str] | None = None,
) -> html.Div:
    """A label, a field, its unit, and beside them its meaning and what is wrong with it."""
    is_text = place == NAME or _is_text(schema)
    identity = {"field": json.dumps(place), "is_text": is_text}
    shared: dict[str, Any] = {
        "id": identity,
        "value": _shown(draft.get(place, _ABSENT), is_text) or None,
        "placeholder": "not set" if default is None else _shown(default, is_text),
    }
    choices = ["yes", "no"] if schema.get("type") == "boolean" else choices or schema.get("enum")
    control = (
        dcc.Dropdown(choices, searchable=len(choices) > 8, **shared)
        if choices
        else dcc.Input(debounce=True, autoComplete="off", spellCheck=False, **shared)
    )
    unit = {
        "unit": identity["field"],
        "text": schema.get("unit", ""),
        "default": shared["placeholder"],
    }
    problem = html.Div(id={"problem": identity["field"]}, className="problem", role="alert")
    return html.Div(
        [
            html.Label([html.Span(caption(str(place[-1]))), control]),
            html.Span(id=unit, className="unit"),
            html.Div([problem, html.Div(_meaning(schema), className="hint")]),
        ],
        className="field",
        **{"data-place": ".".join(map(str, place))},  # type: ignore[arg-type]
    )


def enter(draft: Draft, identity: Mapping[str, Any], text: str | None) -> None:
    """Take what a field shows into the draft."""
    place, is_text = place_of(identity["field"]), identity["is_text"]
    text = as_text(text or "").strip()
    if text == _shown(draft.get(place, _ABSENT), is_text):
        return
    if not text:
        draft.clear(place)
    elif (value := text if is_text else _read(text)) != draft.get(place, _ABSENT):
        draft.set(place, value)


def place_of(text: str) -> Place:
    return tuple(json.loads(text))


def unit_beside(draft: Draft, identity: Mapping[str, str]) -> str:
    """The unit of a bare number; nothing if the figure in force names its own."""
    text = _shown(draft.get(place_of(identity["unit"]), _ABSENT), False) or identity["default"]
    return "" if _NUMBER.match(text) and not _NUMBER.fullmatch(text) else identity["text"]


def _shown(value: Any, is_text: bool) -> str:
    if value is _ABSENT or (value is None and is_text):
        return ""
    if is_text:
        return str(as_text(value))
    if isinstance(value, list | dict):
        return yaml.safe_dump(value, default_flow_style=True, width=1e9, sort_keys=False).strip()
    word = next((word for word, meant in _WORDS.items() if value is meant), None)
    return word or (str(value).removesuffix(".0") if isinstance(value, float) else str(value))


def _read(text: str) -> Any:
    """Text that is not understood stays text, for the config model to say what is wrong."""
    if text.casefold() in _WORDS:
        return _WORDS[text.casefold()]
    if _NUMBER.fullmatch(text) and len(text) < 100:
        return float(text) if re.search("[.eE]", text) else int(text)
    try:
        return plain(yaml.safe_load(text)) if text[0] in "[{" else text
    except (yaml.YAMLError, InputError, ValueError, RecursionError):
        return text


@cache
def _properties(model: type[Section]) -> dict[str, dict[str, Any]]:
    return model.model_json_schema()["properties"]


def _is_text(schema: Mapping[str, Any]) -> bool:
    return {form.get("type") for form in schema.get("anyOf", [schema])} <= {"string", "null"}


def _meaning(schema: Mapping[str, Any]) -> list[Any]:
    limits = [
        f"{sign}\N{NO-BREAK SPACE}{form[limit]:g}"
        for form in schema.get("anyOf", [schema])
        for limit, sign in _LIMITS.items()
        if limit in form and "unit" not in schema and form[limit] < 1e9
    ]
    text = schema.get("description", "") + (f" ({', '.join(limits)})" if limits else "")
    return [html.Code(part) if odd % 2 else part for odd, part in enumerate(text.split("`"))]
