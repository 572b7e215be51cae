import subprocess
import sys

import pytest
import yaml
from pydantic import ValidationError
from systems import run_config

from h2grid.config.loading import read_config
from h2grid.config.resolve import ConfigError
from h2grid.config.runs import Runs
from h2grid.errors import InputError


def typed(text):
    """A run as someone types it."""
    return run_config(**yaml.safe_load(text))


def test_a_users_run_needs_only_its_differences():
    runs = Runs({"runs": {"mine": {"scenarios": {"count": 10, "seed": 7}}, "bare": None}})
    mine, default = runs["mine"], runs["small-eu"]
    assert (mine.scenarios.count, mine.scenarios.seed) == (10, 7)
    assert mine.model_copy(update={"scenarios": default.scenarios}) == default == runs["bare"]


def test_a_run_beats_its_base_which_beats_the_users_defaults():
    own = {"base": "small-eu-2030", "technologies": {"wind": {"lifetime": 20}}}
    run = Runs({"hours": 48, "discount_rate": 0.01, "runs": {"mine": own}})["mine"]
    wind = run.technologies["wind"]
    assert (run.hours, run.discount_rate, wind.lifetime) == (48, 0.07, 20)
    assert wind.figure("capital_cost") == pytest.approx(1383.31e3)


def test_new_nodes_leave_behind_what_was_said_of_the_old():
    runs = Runs(
        {
            "technologies": {"wind": {"nodes": {"ES": {"lifetime": 5}, "DE": {"lifetime": 6}}}},
            "runs": {"two": {"nodes": [{"name": n, "mean_load": 1} for n in ("DE", "FR")]}},
        }
    )
    assert list(runs["two"].lines.resolved()) == ["DE-FR"]
    assert list(runs["two"].technologies["wind"].nodes) == ["DE"]
    assert len(runs["small-eu"].lines.edges) == 6


def test_a_shipped_run_that_the_users_defaults_break_fails_only_when_asked_for():
    runs = Runs({"technologies": {"wind": {"existing_capacity": "600 turbines"}}})
    assert runs["small-eu"].technologies["wind"].figure("existing_capacity") == 2400
    with pytest.raises(ConfigError, match="max_capacity: is below existing_capacity"):
        runs["single-site"]


def test_norway_is_not_false():
    run = typed("""
        nodes: [{name: NO, mean_load: 1}, {name: Oslo, country: NO, mean_load: 1}]
        technologies: {wind: {nodes: {NO: {max_capacity: 5}}}}
        lines: {edges: [{from: NO, to: Oslo}]}
        scenarios: {shifts: [{carrier: wind, change: -0.1, countries: [NO]}]}
    """)
    assert run.countries == run.scenarios.shifts[0].countries == ["NO"]
    assert run.technologies["wind"].at("NO").max_capacity == 5
    assert list(run.lines.resolved()) == ["NO-Oslo"]


def test_countries_in_any_spelling():
    names = ["UK", "EL", "de", "DEU", "Germany"]
    run = run_config(nodes=[{"name": name, "mean_load": 1} for name in names])
    assert [node.country for node in run.nodes] == ["GB", "GR", "DE", "DE", "DE"]


def test_numbers_that_yaml_reads_as_text():
    run = typed("{scenarios: {seed: 1e6}, solve: {gap: 1e-4}, lines: {capital_cost: 3_000_000}}")
    assert (run.scenarios.seed, run.solve.gap, run.lines.capital_cost) == (1_000_000, 1e-4, 3e6)


@pytest.mark.parametrize(
    ("technology", "key", "figure", "expected"),
    [
        ("wind", "max_capacity", "500 turbines", 2000),
        ("wind", "max_capacity", "1.5GW", 1500),
        ("wind", "capital_cost", "2e6 EUR / turbine", 5e5),
        ("solar", "capital_cost", "400 €/panel", 5e5),
        ("solar", "capital_cost", "480 EUR/kW", 4.8e5),
        ("fuel_cell", "max_capacity", "1000 kg/h", 33),
        ("fuel_cell", "marginal_cost", "3.3 EUR/kg", 100),
        ("fuel_cell", "capital_cost", "33 EUR/(kg/h)", 1000),
        ("hydrogen_storage", "max_capacity", "2 t", 66),
        ("hydrogen_storage", "holding_cost", "0.033 EUR/kg/h", 1),
    ],
)
def test_figures_with_units(technology, key, figure, expected):
    run = run_config(technologies={technology: {key: figure}})
    assert run.technologies[technology].figure(key) == pytest.approx(expected)


def test_a_price_per_turbine_follows_the_nodes_own_turbine():
    wind = typed("technologies: {wind: {nodes: {DE: {unit_size: 6 MW}}}}").technologies["wind"]
    assert [wind.at(node).figure("capital_cost") for node in ("DE", "FR")] == [5e5, 7.5e5]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("scenario: {count: 2}", "scenario: unknown key; did you mean 'scenarios'?"),
        ("solve: {Gap: 0.1}", "solve.Gap: unknown key; did you mean 'gap'?"),
        ("bse: europe", "did you mean 'base'?"),
        ("technologies: {wnd: {lifetime: 9}}", "did you mean 'wind'?"),
        ("technologies: {tidal: {kind: generater}}", "did you mean 'generator'?"),
        (
            "technologies: {wind: {nodes: {DE: {max_capcity: 1}}}}",
            "technologies.wind.nodes.DE.max_capcity: unknown key; did you mean 'max_capacity'?",
        ),
        ("technologies: {wind: {nodes: {de: {lifetime: 9}}}}", "no node de; did you mean 'DE'?"),
        ("lines: {edges: [{from: DE, to: FR, lenght: 1}]}", "edges[1].lenght: unknown key; did"),
        ("lines: {edges: [{from: DE, to: DE}]}", "two different nodes"),
        ("lines: {flow: dc, edges: [{from: DE, to: FR, reverse_capacity: 1}]}", "same both ways"),
        ("lines: {flow: dc, marginal_cost: 1}", "no cost of flow"),
        ("base: smalleu", "did you mean 'small-eu'?"),
        ("base: test", "goes in a circle"),
        ("nodes: [{name: Atlantis, mean_load: 1}]", "nodes[1].country: missing"),
        ("nodes: [{name: DE, mean_load: 1}, {name: DE, mean_load: 2}]", "DE is used twice"),
        ("nodes: [{name: DE, mean_load: .nan}]", "must lie between"),
        ("nodes: [{name: DE, mean_load: -1}]", "must lie between"),
        ("nodes: [{name: DE, mean_load: '52,281'}]", "no thousands separator"),
        ("nodes: [DE, FR]", "should hold settings as `key: value`"),
        ("{network: mine.nc, hours: 48}", "hours: has no effect on a `network` of your own"),
        ("hours: yes", "not true or false"),
        ("technologies: {wind: {max_capacity: 5 kg/h}}", "measures hydrogen"),
        ("technologies: {wind: {max_capacity: 5 MWh}}", "write a number in kW, MW, GW"),
        ("technologies: {nuclear: {max_capacity: 2 units}}", "needs the technology's unit_size"),
        ("technologies: {nuclear: {whole_units: true}}", "needs a unit_size"),
        ("technologies: {wind: {file: mine.csv}}", "only with `profile: file`"),
        ("technologies: {electrolyser: {efficiency: 66}}", "less than or equal to 1, not 66"),
    ],
)
def test_a_mistake_is_named_with_its_remedy(text, message):
    with pytest.raises(ConfigError) as error:
        typed(text)
    assert message in str(error.value)


@pytest.mark.parametrize(
    "name", ["../up", "a/b", "..", "-rf", "a;b", "$(x)", "{x}", "a\n", "", "x" * 201]
)
def test_names_stay_inside_the_results_folder_and_out_of_shells(name):
    with pytest.raises(InputError, match="cannot name a run"):
        Runs({"runs": {name: {}}})
    if name != "a\n":  # a node's name is trimmed
        with pytest.raises(ConfigError, match="is not a name"):
            run_config(nodes=[{"name": name, "country": "DE", "mean_load": 1}])


@pytest.mark.parametrize(
    "settings",
    [
        {"scenarios": {"count": 10**9}},
        {"hours": 10**9},
        {"nodes": [{"name": f"n{i}", "country": "DE", "mean_load": 1} for i in range(1001)]},
        {"lines": {"edges": [{"from": "DE", "to": "FR"}] * 10_001}},
        {"lines": {"capital_cost": 10**400}},
        {"network": "x" * 5000},
    ],
)
def test_values_past_the_limits_are_refused(settings):
    with pytest.raises(ConfigError, match=r"at most|less than|must lie between"):
        run_config(**settings)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"runs:\n  a: {}\n  a: {hours: 5}\n", "line 3: 'a' is given twice"),
        (b"runs:\n\ta: {}\n", "line 2"),
        (b"a: &a [*a]\n", "alias that repeats itself"),
        (b"- 1\n", "must hold settings"),
        (b"# caf\xe9\n", "UTF-8"),
    ],
)
def test_faulty_yaml(tmp_path, content, message):
    (tmp_path / "mine.yaml").write_bytes(content)
    with pytest.raises(InputError, match=message):
        read_config(tmp_path / "mine.yaml")


def test_a_checked_run_cannot_change():
    with pytest.raises(ValidationError, match="frozen"):
        run_config().hours = 5


def test_runs_share_a_stage_unless_they_differ_in_what_it_depends_on():
    runs = Runs(
        {"runs": {"cheap": {"lines": {"lifetime": 9}}, "other": {"scenarios": {"seed": 9}}}}
    )
    runs.share("sample", "countries", "scenarios")
    path = {run: runs.shared("{sample}.nc")({"run": run}) for run in ("small-eu", "cheap", "other")}
    assert path["small-eu"] == path["cheap"] != path["other"]
    assert runs.setting("scenarios.seed")({"sample": path["other"].removesuffix(".nc")}) == 9
    with pytest.raises(RuntimeError, match="differs between runs that share"):
        runs.setting("lines.lifetime")({"sample": path["cheap"].removesuffix(".nc")})


def test_checking_the_config_loads_no_heavy_library():
    code = "import sys, h2grid.config.runs as r; r.Runs({}); print(*sys.modules)"
    loaded = subprocess.run(
        [sys.executable, "-c", code], capture_output=True, text=True, check=True
    )
    assert not {"pandas", "pypsa", "xarray", "snakemake"} & set(loaded.stdout.split())
