"""From a sweep's config to runs."""

import re

import pytest

from h2grid.config.base import RUN_NAME_PATTERN
from h2grid.config.loading import read_config
from h2grid.config.runs import Runs
from h2grid.config.sweeps import point_name
from h2grid.errors import InputError
from h2grid.files import workflow_path

EFFICIENCY = "technologies.fuel_cell.efficiency"


def points(values, **sweep):
    return Runs({"sweeps": {"s": {"base": "small-eu", "values": values} | sweep}}).sweep("s")


def test_a_grid_has_every_combination_as_a_run_with_a_readable_name():
    runs = points({"lines.max_capacity": ["2 GW", None], EFFICIENCY: [0.4, 0.6]}).configs
    found = {
        name: (run.lines.figure("max_capacity"), run.technologies["fuel_cell"].efficiency)
        for name, run in runs.items()
    }
    assert found == {
        "small-eu+fuel_cell.efficiency=0.4+lines.max_capacity=2GW": (2000, 0.4),
        "small-eu+fuel_cell.efficiency=0.6+lines.max_capacity=2GW": (2000, 0.6),
        "small-eu+fuel_cell.efficiency=0.4+lines.max_capacity=null": (float("inf"), 0.4),
        "small-eu+fuel_cell.efficiency=0.6+lines.max_capacity=null": (float("inf"), 0.6),
    }


def test_one_at_a_time_includes_the_base_once():
    sweep = points({EFFICIENCY: [0.5, 0.75], "scenarios.seed": [3]}, mode="one-at-a-time")
    assert sweep.values == {
        "small-eu": {EFFICIENCY: 0.75, "scenarios.seed": 0},
        "small-eu+fuel_cell.efficiency=0.5": {EFFICIENCY: 0.5, "scenarios.seed": 0},
        "small-eu+scenarios.seed=3": {EFFICIENCY: 0.75, "scenarios.seed": 3},
    }


def test_names_survive_new_values_another_order_and_another_spelling():
    before = points({EFFICIENCY: [0.4], "lines.max_capacity": [1_000_000]}).configs
    nested = {"lines": {"max_capacity": ["1e6", 5e3]}, "technologies.fuel_cell.efficiency": [0.4]}
    assert before.items() < points(nested).configs.items()


def test_any_value_gives_a_valid_name_of_its_own():
    values = ["a/b.csv", "c/b.csv", "a b", "a_b", "ö", "ä", "$(x)", "x" * 300, "x" * 301]
    values += [[1, 2], [12], [], {"a": 1}, [{"a": 1}], True, None, 0.1, 0.1000001, -1, "1 EUR/kg"]
    names = {point_name(base, {"key": value}) for value in values for base in ("b", "b" * 200)}
    assert len(names) == 2 * len(values)
    assert all(re.fullmatch(RUN_NAME_PATTERN, name) for name in names)


def test_single_nodes_and_edges_are_reached_by_name():
    values = {"nodes.DE.mean_load": [7], "nodes.AT.mean_load": [8], "lines.edges.FR-ES.length": [9]}
    sweep = points(values)
    (run,) = sweep.configs.values()
    assert [node.mean_load for node in run.nodes] == [8, 48599, 7, 31532, 26177]
    assert [edge.length for edge in run.lines.resolved().values()] == [None, None, 9, *[None] * 3]
    assert sweep.base_values["nodes.DE.mean_load"] == 52281


@pytest.mark.parametrize(
    ("values", "sweep", "message"),
    [
        (
            {"scenarios.sead": [1]},
            {},
            "sweep 's'.*sead: unknown key; did you mean 'seed'",
        ),
        ({EFFICIENCY: [0.5, 75]}, {}, "efficiency=75.*less than or equal to 1"),
        ({EFFICIENCY: 0.5}, {}, "expected a list"),
        ({EFFICIENCY: []}, {}, "expected a list"),
        ({"scenarios.seed": [1, 1.0]}, {}, "a value twice"),
        ({"scenarios.seed": [1], "scenarios": {"seed": [2]}}, {}, "given twice"),
        ({"scenarios.seed": [1], "scenarios": [{"seed": 2}]}, {}, "lies within scenarios"),
        ({"nodes.PL.mean_load": [1]}, {}, "names no setting of one entry"),
        ({"base": ["europe"]}, {}, "base: is not allowed"),
        ({"hours": [24]}, {"base": "smal-eu"}, "did you mean 'small-eu'"),
        ({"hours": [24]}, {"mode": "each"}, "one-at-a-time"),
        ({key: list(range(50)) for key in "abc"}, {}, "125,000 points"),
        ({"network": ["own.nc"], EFFICIENCY: [0.5]}, {}, "has no effect"),
    ],
)
def test_a_bad_sweep_is_refused_as_the_config_is_read(values, sweep, message):
    with pytest.raises(InputError, match=f"(?s){message}"):
        Runs({"sweeps": {"s": {"base": "small-eu", "values": values} | sweep}})


def test_a_run_may_not_take_a_points_name():
    sweep = {"base": "small-eu", "values": {"hours": [24]}}
    with pytest.raises(InputError, match="name of a point"):
        Runs({"runs": {"small-eu+hours=24": {"hours": 48}}, "sweeps": {"s": sweep}})


def test_defaults_that_do_not_suit_the_shipped_sweep_matter_only_if_it_is_asked_for():
    runs = Runs({"lines": {"existing_capacity": "5 GW"}})
    assert runs["small-eu"].lines.figure("existing_capacity") == 5000
    with pytest.raises(InputError, match="below existing_capacity"):
        runs.sweep("hydrogen-and-grid")


def test_the_starter_config_and_the_shipped_sweep_are_valid():
    runs = Runs(read_config(workflow_path("config/starter.yaml")))
    assert len(runs.sweep("prices").configs) == 5
    assert len(runs.sweep("hydrogen-and-grid").configs) == 9
