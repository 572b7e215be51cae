"""Each technology on an island of its own, where it binds and the optimum is known on paper.

The islands do not touch, so one PyPSA + HiGHS solve of all of them gives the optimum of each.
"""

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from systems import optimum, run_config

import h2grid
from h2grid.config.resolve import merge
from h2grid.network.build import build_network
from h2grid.results import tables

HOURS = 24
YEARLY = 8760 / HOURS  # the price that costs 1 EUR over these hours
NIGHT = np.arange(HOURS) >= 12
# The load is flat, and the sun shines fully for 12 hours.
WEATHER = xr.Dataset(
    {"solar": ("time", 1.0 - NIGHT), "load": ("time", np.ones(HOURS))},
    coords={"time": pd.date_range("2023", periods=HOURS, freq="h")},
).expand_dims(scenario=["only"], country=["DE"])


def priced(eur, **settings):
    plain = {"capital_cost": eur * YEARLY, "fixed_cost_share": 0, "extendable": True}
    return plain | settings


def existing(capacity, **settings):
    return {"existing_capacity": capacity, "extendable": False} | settings


SUN = existing(1000)
PLANT = existing(100, availability=1, min_output=0, marginal_cost=1)
# name: (technologies at a node with 10 MW of load, cost). Unserved load costs 100 EUR/MWh.
ISLANDS = {
    # 120 MWh by night are 150 MWh stored, and 250 MWh drawn in 12 hours.
    "battery": (
        {
            "solar": SUN,
            "battery": priced(
                2, inverter=priced(3), charge_efficiency=0.6, discharge_efficiency=0.8
            ),
        },
        2 * 150 + 3 * 250 / 12,
    ),
    "leaky-battery": (
        {
            "solar": SUN,
            "battery": priced(
                2, inverter=existing(1000), charge_efficiency=1, discharge_efficiency=1
            )
            | {"standing_loss": 0.1},
        },
        2 * sum(10 / 0.9**hour for hour in range(1, 13)),
    ),
    # By day 20 MW flow in: the load takes its share, 40 MWh are kept and the rest is spilt.
    "reservoir": (
        {"reservoir_hydro": existing(10, hours=4, inflow_file="by-day-20.csv")},
        100 * (120 - 0.9 * 40),
    ),
    # Pumps of 5 MW store 12 * 5 * 0.866 MWh, and 0.866 of that comes back.
    "pumped": (
        {"solar": SUN, "pumped_hydro": existing(10, hours=12, pump_share=0.5)},
        100 * (120 - 60 * 0.866**2),
    ),
    "river": ({"run_of_river": existing(8, file="half.csv")}, 100 * 24 * (10 - 4)),
    "offshore": (
        {"offshore_wind": priced(7, file="half.csv", marginal_cost=0, existing_capacity=5)},
        7 * (20 - 5),
    ),
    # 9 MW are in service, and half of them must run though the sun is free.
    "nuclear": (
        {"solar": SUN, "nuclear": existing(10, marginal_cost=20)},
        12 * (20 * 4.5 + 20 * 9 + 100 * 1),
    ),
    "geothermal": (
        {"solar": SUN, "geothermal": priced(5, max_capacity=10, marginal_cost=2)},
        5 * 10 + 12 * (2 * 0.8 * 9 + 2 * 9 + 100 * 1),
    ),
    "turbine": (
        {
            "solar": SUN,
            "electrolyser": priced(1, efficiency=0.5, marginal_cost=0),
            "hydrogen_storage": priced(0.5),
            "hydrogen_turbine": priced(2, efficiency=0.4, marginal_cost=3),
        },
        1 * 50 + 0.5 * 300 + 2 * 25 + 3 * 300,
    ),
    # Imports run flat out at 10 MW, and a store bridges the night.
    "hydrogen-load": (
        {"geothermal": PLANT, "imports": priced(30), "hydrogen_storage": priced(1)},
        240 + 30 * 10 + 1 * 120,
    ),
    # Rounding 10 / 0.9 MW down to 8 leaves 2.8 MW unserved, so 3 units it is.
    "whole-units": (
        {"nuclear": priced(50, unit_size=4, whole_units=True, marginal_cost=0, min_output=0)},
        50 * 12,
    ),
}


def island(name):
    at_node = {
        technology: {"nodes": {name: {"enabled": True} | settings}}
        for technology, settings in ISLANDS[name][0].items()
    }
    return {"nodes": [{"name": name, "country": "DE", "mean_load": 10}], "technologies": at_node}


def grid(name, lines, **settings):
    """A plant at a, and 10 MW of load at b."""
    loads = {"a": 0, "b": 10, "c": 0}
    ends = sorted({end for line in lines for end in line[:2]})
    return {
        "nodes": [{"name": f"{name} {n}", "country": "DE", "mean_load": loads[n]} for n in ends],
        "technologies": {"geothermal": {"nodes": {f"{name} a": {"enabled": True} | PLANT}}},
        "lines": {
            "edges": [
                {"from": f"{name} {start}", "to": f"{name} {end}", "length": 1}
                | {"capital_cost_per_km": 0}
                | settings
                | own
                for start, end, own in lines
            ]
        },
    }


MESH = [("a", "b", existing(4)), ("a", "c", existing(9)), ("c", "b", existing(9))]
GRIDS = {
    # Two thirds of the flow take the direct line, so its 4 MW let only 6 MW through.
    "dc": (grid("dc", MESH, flow="dc"), 24 * (6 + 100 * 4)),
    "transport": (grid("transport", MESH), 24 * 10),
    "dc-growth": (
        grid("dc-growth", [("a", "b", priced(6, existing_capacity=4)), *MESH[1:]], flow="dc"),
        24 * 10 + 6 * (20 / 3 - 4),
    ),
    # Against the edge's direction 3 MW exist, and the limit of 9 leaves room for 2 more.
    "border": (
        grid(
            "border",
            [("b", "a", priced(6, existing_capacity=7, reverse_capacity=3))],
            max_capacity=9,
        ),
        6 * 2 + 24 * (5 + 100 * 5),
    ),
    "one-way": (
        grid("one-way", [("a", "b", existing(8, reverse_capacity=0, marginal_cost=2))]),
        24 * (8 * 3 + 100 * 2),
    ),
}
CASES = {name: (island(name), cost) for name, (_, cost) in ISLANDS.items()} | GRIDS


def network_of(*names):
    off = ("wind", "solar", "electrolyser", "fuel_cell", "hydrogen_storage")
    technologies = {name: {"enabled": False} for name in off}
    technologies["imports"] = {"kind": "generator", "carrier": "hydrogen", "enabled": False}
    demand = {"hydrogen_share": 0, "unserved_electricity_cost": 100}
    if "hydrogen-load" in names:
        demand["hydrogen_file"] = "hydrogen.csv"
    nodes, edges = [], []
    for name in names:
        case = CASES[name][0]
        technologies = merge(technologies, case["technologies"])
        nodes += case["nodes"]
        edges += case.get("lines", {}).get("edges", [])
    config = run_config(
        hours=HOURS, nodes=nodes, technologies=technologies, demand=demand, lines={"edges": edges}
    )
    return build_network(config, WEATHER)


@pytest.fixture(scope="module", autouse=True)
def series_files(tmp_path_factory):
    folder = tmp_path_factory.mktemp("series")
    time = pd.date_range("2023", periods=8760, freq="h", name="time")
    by_day = 20.0 * (time.hour < 12)
    pd.DataFrame({"reservoir": by_day}, time).to_csv(folder / "by-day-20.csv")
    pd.DataFrame({"hydrogen-load": by_day}, time).to_csv(folder / "hydrogen.csv")
    pd.DataFrame({"Germany": 0.5}, time).to_csv(folder / "half.csv")
    with pytest.MonkeyPatch.context() as patch:
        patch.chdir(folder)
        yield


@pytest.fixture(scope="module")
def pypsa_optima():
    network = network_of(*CASES)
    objective = optimum(network)
    costs = tables.costs(network)
    assert costs["total"].sum() == pytest.approx(objective)
    return costs.groupby(costs["name"].str.split().str[0])["total"].sum()


@pytest.mark.parametrize("name", CASES)
def test_pypsa_finds_the_optimum_worked_out_on_paper(name, pypsa_optima):
    assert pypsa_optima[name] == pytest.approx(CASES[name][1], rel=1e-6)


@pytest.mark.parametrize("name", CASES)
def test_the_certificate_encloses_that_optimum(name, pypsa_optima):
    # Steps of five hours straddle dusk, so the first bound is not yet tight.
    solution = h2grid.solve(network_of(name), gap=1e-4, partition=5, threads=1)
    certificate, best = solution.meta["certificate"], pypsa_optima[name]
    assert certificate["lower_bound"] <= best * (1 + 1e-7)
    assert best * (1 - 1e-7) <= certificate["upper_bound"] <= best / (1 - 1e-4)
    assert "not itemised" not in set(tables.costs(solution)["name"])
