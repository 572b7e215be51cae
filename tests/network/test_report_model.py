"""The built network against the report's equations, written out in panels, turbines and kg."""

import highspy
import pytest
from systems import made_up_weather, optimum, run_config

from h2grid.network.build import build_network
from h2grid.network.files import open_network, save_network
from h2grid.results import tables

HOURS = 26
SHARE = HOURS / 8760
KG_PER_MWH = 1000 / 33
WEIGHTS = {"z, a": 0.25, "2019": 0.75}
NODES = {
    "north": {"country": "DE", "load": 90, "turbine": 3e6, "max_turbines": 40, "to_h2": 0.66},
    "south": {"country": "DE", "load": 30, "turbine": 4e6, "max_turbines": 500, "to_h2": 0.66},
    "sunny": {"country": "ES", "load": 50, "turbine": 3e6, "max_turbines": 30, "to_h2": 0.8},
}
EDGES = [("north", "south", 300), ("north", "south", 500), ("sunny", "north", 900)]


def cost_by_the_reports_equations(weather):
    lp = highspy.Highs()
    lp.silent()

    def variable(cost=0.0, low=0.0, high=highspy.kHighsInf):
        return lp.addVariable(lb=low, ub=high, obj=cost)

    built = {
        name: {
            "turbines": variable(node["turbine"] * SHARE, high=node["max_turbines"]),
            "panels": variable(400 * SHARE),
            "storage": variable(10 * SHARE),
            "to_h2": variable(0.01 * SHARE),
            "to_power": variable(0.01 * SHARE),
        }
        for name, node in NODES.items()
    }
    lines = [5 + variable(750 * km * SHARE) for *_, km in EDGES]
    pipes = [20 + variable(380 / KG_PER_MWH * km * SHARE) for *_, km in EDGES]
    for scenario, weight in WEIGHTS.items():
        stored = {name: [variable(0.001 * weight) for _ in range(HOURS)] for name in NODES}
        for hour in range(HOURS):
            power_in, hydrogen_in = dict.fromkeys(NODES, 0), dict.fromkeys(NODES, 0)
            for (start, end, _), line, pipe in zip(EDGES, lines, pipes, strict=True):
                for source, sink in ((start, end), (end, start)):
                    for net, limit, cost in ((power_in, line, 0), (hydrogen_in, pipe, 0.1)):
                        flow = variable(cost * weight)
                        lp.addConstr(flow <= limit)
                        net[source], net[sink] = net[source] - flow, net[sink] + flow
            for name, node in NODES.items():
                now = weather.sel(scenario=scenario, country=node["country"]).isel(time=hour)
                size, level = built[name], stored[name]
                to_h2, to_power = variable(200 * weight), variable(2 * weight)
                supply = 4 * float(now.wind) * size["turbines"] + power_in[name]
                supply += 0.0008 * float(now.solar) * size["panels"] + 0.033 * 0.75 * to_power
                lp.addConstr(supply - to_h2 >= node["load"] * float(now["load"]))
                gain = KG_PER_MWH * node["to_h2"] * to_h2 - to_power + hydrogen_in[name]
                gain -= 0.1 * node["load"] * KG_PER_MWH
                lp.addConstr(level[(hour + 1) % HOURS] == level[hour] + gain)
                lp.addConstr(level[hour] <= size["storage"])
                lp.addConstr(to_h2 <= size["to_h2"])
                lp.addConstr(to_power <= size["to_power"])
    lp.run()
    assert lp.getModelStatus() == highspy.HighsModelStatus.kOptimal
    return lp.getObjectiveValue()


@pytest.fixture(scope="module")
def weather():
    years = made_up_weather(["DE", "ES"], HOURS, tuple(WEIGHTS))
    return years.assign(weight=("scenario", list(WEIGHTS.values())))


@pytest.fixture(scope="module")
def solution(weather, tmp_path_factory):
    edges = [{"from": start, "to": end, "length": km} for start, end, km in EDGES]
    wind = {
        name: {
            "capital_cost": f"{node['turbine']} EUR/turbine",
            "max_capacity": f"{node['max_turbines']} turbines",
        }
        for name, node in NODES.items()
    }
    config = run_config(
        hours=HOURS,
        nodes=[
            {"name": name, "country": node["country"], "mean_load": node["load"]}
            for name, node in NODES.items()
        ],
        technologies={
            "wind": {"nodes": wind},
            "electrolyser": {"nodes": {"sunny": {"efficiency": 0.8}}},
            "hydrogen_storage": {"holding_cost": "0.001 EUR/kg/h"},
        },
        lines={"edges": edges, "existing_capacity": 5},
        pipes={"edges": edges, "existing_capacity": "20 kg/h"},
    )
    path = tmp_path_factory.mktemp("report") / "network.nc"
    save_network(build_network(config, weather), path)
    network = open_network(path)
    optimum(network)
    return network


def test_plain_pypsa_reaches_the_optimum_of_the_reports_equations(solution, weather):
    assert solution.objective == pytest.approx(cost_by_the_reports_equations(weather), rel=1e-7)


def test_costs_add_up_to_the_objective(solution):
    costs = tables.costs(solution).set_index("name")
    assert costs["total"].sum() == pytest.approx(solution.objective, rel=1e-9)
    operating = costs.groupby("technology")["operating"].sum()
    assert (operating[["pipe", "hydrogen_storage", "electrolyser", "fuel_cell"]] > 0).all()


def test_capacities_are_given_in_the_reports_units_too(solution):
    table = tables.capacities(solution).set_index("name")
    wind, storage = table.loc["north wind"], table[table["technology"] == "hydrogen_storage"]
    assert (wind.total, wind.quantity) == pytest.approx((160, 40))  # its bound binds
    assert (wind.unit, wind.quantity_unit) == ("MW", "turbines")
    assert storage["quantity"].sum() == pytest.approx(storage["total"].sum() * KG_PER_MWH)
    assert table.loc["north-south 2 pipe", "existing"] == pytest.approx(0.66)
    assert "north-south pipe forward" not in table.index
