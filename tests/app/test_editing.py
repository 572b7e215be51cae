"""From what is typed to the config file, without a browser."""

import json
from pathlib import Path

import pytest
import yaml

pytest.importorskip("dash")

from h2grid import open_weather
from h2grid.app import fields
from h2grid.app.draft import Draft
from h2grid.app.pages import costs, network, solve, start, weather
from h2grid.app.settings import as_yaml, runs_in_upload, shipped_names
from h2grid.app.widgets import QuestionError
from h2grid.config.loading import read_config
from h2grid.config.resolve import run_settings
from h2grid.config.runs import Runs
from h2grid.errors import InputError


def draft_of(name="small-eu"):
    return Draft.of(name, run_settings({})[name])


def controls(draft, page, **view):
    """The page's fields by their dotted place."""
    draft.view = view
    parts = (part for top in page.layout(draft) for part in top._traverse())
    found = [part for part in parts if "field" in (getattr(part, "id", None) or {})]
    return {".".join(map(str, json.loads(part.id["field"]))): part for part in found}


def type_in(draft, page, place, text, **view):
    fields.enter(draft, controls(draft, page, **view)[place].id, text)


def on_the_command_line(draft):
    draft = Draft.from_text(draft.to_text())
    Path("run.yaml").write_text(as_yaml(draft.name, draft.settings), encoding="utf-8")
    return Runs(read_config("run.yaml"))[draft.name]


@pytest.mark.parametrize("name", shipped_names())
def test_looking_at_a_shipped_run_leaves_it_as_it_is(name):
    draft = draft_of(name)
    views = [(network, {"group": group}) for group in ("nodes", "lines", "pipes")]
    views += [(costs, {"subject": key}) for key in ("wind", "battery", ".pipes", ".system")]
    for page, view in [*views, (weather, {}), (solve, {})]:
        for control in controls(draft, page, **view).values():
            fields.enter(draft, control.id, control.value)
    assert not draft.is_edited
    assert on_the_command_line(draft) == Runs({})[name]


@pytest.mark.parametrize("where", [".all", "DE"])
@pytest.mark.parametrize(
    ("technology", "key", "typed", "in_mw_and_eur"),
    [
        ("solar", "capital_cost", "320 €/panel", 400_000),
        ("wind", "capital_cost", "2e6 EUR/turbine", 500_000),
        ("fuel_cell", "marginal_cost", "3.3 EUR/kg", 100),
        ("electrolyser", "marginal_cost", " 150 ", 150),
        ("hydrogen_storage", "capital_cost", "33 EUR/kg", 1000),
        ("hydrogen_storage", "holding_cost", "0.033 EUR/kg/h", 1),
        ("fuel_cell", "efficiency", ".5", 0.5),
        ("electrolyser", "efficiency", "0.8", 0.8),
        ("solar", "max_capacity", "1e6 panels", 800),
        ("wind", "max_capacity", "500 turbines", 2000),
        ("hydrogen_storage", "max_capacity", "1_000_000 kg", 33_000),
        ("fuel_cell", "max_capacity", "1000 kg/h", 33),
        ("electrolyser", "max_capacity", "1e5", 100_000),
    ],
)
def test_each_parameter_of_the_report_reaches_the_run(technology, key, typed, in_mw_and_eur, where):
    draft = draft_of()
    place = f"technologies.{technology}{'.nodes.DE' * (where == 'DE')}.{key}"
    type_in(draft, costs, place, typed, subject=technology, where=where)
    result = on_the_command_line(draft).technologies[technology]
    for node, is_changed in (("DE", True), ("FR", where == ".all")):
        local = result.at(node)
        found = local.efficiency if key == "efficiency" else local.figure(key)
        assert (found == pytest.approx(in_mw_and_eur)) == is_changed


def test_a_pipe_takes_the_common_cost_unless_it_has_its_own():
    draft = draft_of()
    type_in(draft, costs, "pipes.marginal_cost", "7", subject=".pipes")
    type_in(draft, network, "pipes.edges.1.marginal_cost", "9", group="pipes", pipes=1)
    run = on_the_command_line(draft)
    assert [pipe.marginal_cost for pipe in run.pipes.resolved().values()] == [7, 9, 7, 7, 7, 7]
    assert {line.marginal_cost for line in run.lines.resolved().values()} == {0}


@pytest.mark.parametrize("typed", ["-1", "3,5", "1,000", "nan", "1e999", "yes", "5 kg", "[1", "{}"])
def test_a_bad_figure_is_a_problem_of_its_own_field_until_it_is_emptied(typed):
    draft, place = draft_of(), ("technologies", "wind", "nodes", "DE", "max_capacity")
    type_in(draft, costs, ".".join(place), typed, subject="wind", where="DE")
    assert list(Draft.from_text(draft.to_text()).problems()) == [place]
    with pytest.raises(InputError, match="Mend the settings"):
        solve.solve(draft, "")
    type_in(draft, costs, ".".join(place), "", subject="wind", where="DE")
    assert draft.settings == draft_of().settings


def test_an_empty_field_takes_the_value_that_it_shows_in_grey():
    draft, place = draft_of("small-eu-2030"), "technologies.electrolyser.efficiency"
    type_in(draft, costs, place, "", subject="electrolyser")
    assert controls(draft, costs, subject="electrolyser")[place].placeholder == "0.66"
    assert on_the_command_line(draft).technologies["electrolyser"].efficiency == 0.66


def test_names_and_seeds_survive_yaml_and_json():
    draft = draft_of()
    type_in(draft, weather, "scenarios.seed", str(2**62 + 1))
    type_in(draft, solve, "name", "2030")
    for index, name in enumerate(["NO", "on", "Köln"]):
        type_in(draft, network, f"nodes.{index}.name", name, nodes=index)
        type_in(draft, network, f"nodes.{index}.country", "no", nodes=index)
    run = on_the_command_line(draft)
    assert run.scenarios.seed == 2**62 + 1
    assert [(n.name, n.country) for n in run.nodes[:3]] == [(n, "NO") for n in ("NO", "on", "Köln")]


def test_a_renamed_node_keeps_its_edges_even_by_way_of_a_bad_name():
    draft = draft_of()
    draft.set(("technologies", "wind", "nodes", "DE", "max_capacity"), 5)
    for name in ("FR", "", "Germany"):
        type_in(draft, network, "nodes.2.name", name, nodes=2)
        assert bool(draft.problems()) == (name != "Germany")
    run = on_the_command_line(draft)
    assert list(run.lines.resolved())[-3:] == ["FR-AT", "Germany-AT", "Germany-FR"]
    assert run.technologies["wind"].nodes == {"Germany": {"max_capacity": 5}}


def test_a_removed_node_takes_its_edges_and_settings_along():
    draft = draft_of()
    draft.set(("technologies", "wind", "nodes", "FR", "max_capacity"), 5)
    draft.remove("nodes", 1)
    draft.remove("pipes", 0)
    run = on_the_command_line(draft)
    assert (list(run.lines.resolved()), list(run.pipes.resolved())) == (
        ["AT-IT", "DE-AT"],
        ["DE-AT"],
    )
    assert run.technologies["wind"].nodes == {}


def test_the_preview_is_the_chosen_scenario_of_the_run():
    draft = draft_of()
    draft.set(("scenarios", "shifts"), [{"carrier": "solar", "change": -0.5}])
    run = draft.config()
    years = open_weather().sample(
        3, 0, countries=run.countries, shifts=draft.get(("scenarios", "shifts"))
    )
    expected = years["solar"].sel(country="ES", scenario="design-2")
    assert weather.sampled_year(run, "ES", 2)["solar"].tolist() == expected.to_numpy().tolist()


def test_unsaved_changes_are_not_discarded_without_asking():
    draft = draft_of()
    type_in(draft, weather, "scenarios.seed", "3")
    with pytest.raises(QuestionError, match="not saved"):
        start.open_shipped(draft, "europe")
    assert draft.config().scenarios.seed == 3


@pytest.mark.parametrize("name", ["../up", "", "europe", "a b", "sweeps"])
def test_a_name_that_cannot_be_a_new_run_is_refused(name):
    draft = draft_of()
    type_in(draft, solve, "name", name)
    assert list(draft.problems()) == [("name",)]


def test_an_uploaded_file_means_what_it_means_on_the_command_line():
    Path("nodes.csv").write_text("name;mean_load\nDE;1,5\nNO;2\n")
    text = "hours: 48\nruns:\n  a: {base: small-eu-2030, nodes: nodes.csv}\n  2040: {base: a}\n"
    runs = runs_in_upload("mine.yaml", text.encode("utf-16"))
    assert list(runs) == ["a", "2040"]
    assert on_the_command_line(Draft.of("a", runs["a"])) == Runs(yaml.safe_load(text))["a"]
    assert runs_in_upload("../My case.yml", b"hours: 48").keys() == {"My-case"}


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"runs: {a: {hour: 48}}", "hour: unknown key; did you mean 'hours'"),
        (b"", "^mine.yaml holds no settings"),
        (b"hours: 1\nhours: 2", "^mine.yaml, line 2"),
        (b"\x89PNG\x00\xff", "^mine.yaml is not YAML"),
        (b"name,mean_load\nDE,3", "^mine.yaml must hold settings"),
    ],
)
def test_a_bad_upload_names_its_fault(content, message):
    with pytest.raises(InputError, match=message):
        runs_in_upload("mine.yaml", content)
