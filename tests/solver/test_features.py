"""Each PyPSA feature is either modelled as PyPSA does, or refused by name."""

import numpy as np
import pandas as pd
import pypsa
import pytest
from random_networks import highs_optimum

import h2grid
from h2grid.solver.engines.interior import method as interior
from h2grid.solver.fixed_capacities import dispatch

HOURS = 30
WAVE = np.sin(np.arange(HOURS) / 2.0)


def town():
    """A load, gusty wind, dear gas, and a store behind lossy converters."""
    n = pypsa.Network()
    n.set_snapshots(pd.date_range("2023-01-01", periods=HOURS, freq="h"))
    n.add("Bus", ["town", "tank"])
    n.add("Load", "town", bus="town", p_set=100 + 20 * np.cos(np.arange(HOURS)))
    build = {"p_nom_extendable": True}
    n.add("Generator", "wind", bus="town", p_max_pu=WAVE.clip(0), capital_cost=300, **build)
    n.add("Generator", "gas", bus="town", marginal_cost=200, capital_cost=100, **build)
    n.add("Link", "in", bus0="town", bus1="tank", efficiency=0.7, capital_cost=50, **build)
    n.add("Link", "out", bus0="tank", bus1="town", efficiency=0.6, capital_cost=50, **build)
    n.add("Store", "tank", bus="tank", e_cyclic=True, e_nom_extendable=True, capital_cost=5)
    return n


def change(kind, name, **values):
    def apply(n):
        for attribute, value in values.items():
            if np.ndim(value):
                n.components[kind].dynamic[attribute][name] = value
            else:
                n.components[kind].static.loc[name, attribute] = value

    return apply


def add(kind, **values):
    return lambda n: n.add(kind, "extra", **values)


def weigh(n):
    n.snapshot_weightings["stores"] = 1.0 + np.arange(HOURS) % 3
    n.snapshot_weightings["objective"] = 2.0 + np.arange(HOURS) % 2
    n.stores["standing_loss"] = 0.01


def recover_heat(n):
    n.add("Bus", "heat")
    n.add("Load", "heat", bus="heat", p_set=30)
    n.add("Generator", "boiler", bus="heat", p_nom=50, marginal_cost=80)
    n.add(
        "Link",
        "chp",
        bus0="tank",
        bus1="town",
        bus2="heat",
        efficiency=0.5,
        efficiency2=0.4,
        p_nom=60,
    )


def mesh(n):
    n.add("Bus", ["a", "b"])
    n.add("Generator", "far", bus="a", p_nom=500, marginal_cost=10)
    ends = {"bus0": ["a", "a", "b", "a"], "bus1": ["town", "b", "town", "b"]}
    n.add("Line", list("wxyz"), **ends, x=[1, 2, 0.5, 3], s_nom=[20, 90, 90, 50], s_max_pu=0.9)


def shift_phase(n):
    mesh(n)
    n.add("Transformer", "shifter", bus0="a", bus1="town", x=40, s_nom=60, phase_shift=30.0)


def limit_wind(n):
    n.add("Carrier", "wind")
    n.generators.loc["wind", "carrier"] = "wind"
    n.buses.loc["town", "nom_max_wind"] = 100.0


MODELLED = {
    "non-cyclic store": change("Store", "tank", e_cyclic=False, e_initial=400, standing_loss=0.02),
    "standing loss": change("Store", "tank", standing_loss=0.03),
    "store output cost": change(
        "Store", "tank", marginal_cost=20 * WAVE, e_cyclic=False, e_initial=50.0
    ),
    "least level": change("Store", "tank", e_min_pu=0.3 + 0.2 * WAVE),
    "two stores on a bus": add("Store", bus="tank", e_nom=300, e_cyclic=True, standing_loss=0.05),
    "varying efficiency": change("Link", "in", efficiency=0.6 - 0.3 * WAVE),
    "varying cost": change("Generator", "gas", marginal_cost=100 + 90 * WAVE),
    "must run": add("Generator", bus="town", p_nom_extendable=True, p_min_pu=0.8, capital_cost=900),
    "fixed output": add("Generator", bus="town", p_nom=90, p_min_pu=1),
    "sale": add("Generator", bus="town", p_nom=80, sign=-1, marginal_cost=-300),
    "negative load": add("Load", bus="tank", p_set=-15),
    "set size": change("Generator", "wind", p_nom_set=150.0),
    "inactive": change("Link", "out", active=False),
    "existing that may go": change("Generator", "gas", p_nom=60.0),
    "idle but priced": add(
        "Generator", bus="town", p_max_pu=0, p_nom=100, p_nom_extendable=True, capital_cost=100
    ),
    "huge stock": add("Store", bus="tank", e_nom=1e9, e_initial=1e9),
    "snapshot weights": weigh,
    "several outputs": recover_heat,
    "lines": mesh,
    "phase shifter": shift_phase,
    "most energy": change("Generator", "wind", e_sum_max=2000.0),
    "least energy": change("Generator", "gas", e_sum_min=2000.0),
    "limit at a bus": limit_wind,
    "set flow": change("Link", "in", p_set=np.where(WAVE < -0.9, 80.0, np.nan)),
    "set level": change("Store", "tank", e_set=np.where(np.arange(HOURS) == 9, 2000.0, np.nan)),
    "set output": change("Store", "tank", p_set=np.where(np.arange(HOURS) == 9, -90.0, np.nan)),
    "storage unit": add(
        "StorageUnit", bus="town", p_nom=40, max_hours=3, inflow=30 + 30 * WAVE, spill_cost=2,
        efficiency_store=0.9, efficiency_dispatch=0.8, state_of_charge_initial=60, marginal_cost=1,
    ),
}  # fmt: skip
REFUSED = {
    "committable of Generator 'extra'": add("Generator", bus="town", p_nom=9, committable=True),
    "ramp_limit_up of Generator 'gas'": change("Generator", "gas", ramp_limit_up=0.1),
    "ramp_limit_start_up of Link": change("Link", "in", ramp_limit_start_up=0.5),
    "marginal_cost_quadratic of": change("Generator", "gas", marginal_cost_quadratic=1.0),
    "delay of Link 'out'": change("Link", "out", delay=2),
    "investment_period of GlobalConstraint": add("GlobalConstraint", investment_period=2030),
    "phase_shift_max of": add("Transformer", bus0="town", bus1="tank", x=1, phase_shift_max=9),
}


@pytest.mark.parametrize("feature", MODELLED)
def test_feature_is_modelled_as_in_pypsa(feature, plain_optimum):
    n = town()
    MODELLED[feature](n)
    optimum = highs_optimum(n)
    assert abs(optimum / plain_optimum - 1) > 1e-3, "the feature does not bind"
    for method in ("interior-point", "simplex"):
        solution = h2grid.solve(n, gap=1e-4, partition=6, method=method)
        certificate, margin = solution.meta["certificate"], 1e-7 * abs(optimum)
        assert certificate["lower_bound"] - margin <= optimum <= certificate["upper_bound"] + margin
        assert certificate["gap"] <= 1e-4
        h2grid.verify(solution)


def test_correctors_save_iterations_and_keep_the_optimum(monkeypatch):
    n = town()
    n.generators.loc["wind", "e_sum_max"] = 2000.0
    plain = h2grid.solve(n, gap=1e-6).meta
    monkeypatch.setattr(interior, "FEW_PAIRS", 0)
    corrected = h2grid.solve(n, gap=1e-6).meta
    assert corrected["convergence"][0]["iterations"] < plain["convergence"][0]["iterations"]
    cost = plain["certificate"]["upper_bound"]
    assert corrected["certificate"]["upper_bound"] == pytest.approx(cost, rel=1e-6)


@pytest.fixture(scope="module")
def plain_optimum():
    return highs_optimum(town())


@pytest.mark.parametrize("named", REFUSED)
def test_feature_is_refused_by_name(named):
    n = town()
    REFUSED[named](n)
    with pytest.raises(h2grid.UnsupportedError, match=f"{named}.*method 'pypsa'"):
        h2grid.solve(n)


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (
            change("Load", "town", p_set=np.where(np.arange(HOURS) == 5, np.nan, 1)),
            "p_set of Load 'town'.*05:00",
        ),
        (change("Link", "in", efficiency=np.nan), "efficiency of Link 'in' is NaN"),
        (change("Store", "tank", capital_cost=np.inf), "capital_cost of Store 'tank'"),
        (change("Link", "in", bus1="tnak"), "Link 'in' is attached to Bus 'tnak'"),
        (change("Generator", "gas", p_nom_min=9.0, p_nom_max=5.0), "Generator 'gas'.*p_nom_min"),
        (change("Generator", "wind", p_min_pu=0.5), "Generator 'wind' has a lower limit above"),
    ],
)
def test_bad_values_are_named(spoil, message):
    n = town()
    spoil(n)
    with pytest.raises(h2grid.InputError, match=message):
        h2grid.solve(n)


def test_load_dated_in_another_year_is_not_zero_demand():
    n = town()
    n.loads_t.p_set.index = n.snapshots + pd.DateOffset(years=1)
    with pytest.raises(h2grid.InputError, match="p_set of Load 'town'"):
        h2grid.solve(n)


def test_infeasible_case_names_the_node_the_time_and_the_bounds():
    n = town()
    n.remove("Generator", "gas")
    n.links.loc["out", "p_nom_max"] = 100.0
    with pytest.raises(h2grid.InfeasibleError) as error:
        h2grid.solve(n, partition=24)
    calm_peak = n.loads_t.p_set["town"].where(WAVE <= 0).idxmax()
    assert "'town' falls short" in str(error.value)
    assert f"most at {calm_peak}" in str(error.value)
    assert "Link 'out': p_nom_max = 100 MW" in str(error.value)
    assert "Link 'in'" not in str(error.value)


def test_a_bound_far_too_low_is_named_too():
    n = town()
    n.add("Load", "works", bus="tank", p_set=10)
    n.links.loc["in", "p_nom_max"] = 1e-3
    with pytest.raises(h2grid.InfeasibleError, match=r"(?s)'tank' falls.*'in': p_nom_max = 0.001"):
        h2grid.solve(n)


def test_unbounded_profit_is_no_solution():
    n = town()
    n.add("Generator", "sale", bus="town", p_nom_extendable=True, sign=-1, marginal_cost=-500)
    with pytest.raises(h2grid.SolverError, match="unbounded"):
        h2grid.solve(n)


@pytest.mark.parametrize("size", [{"p_nom": np.inf}, {"p_nom_extendable": True, "capital_cost": 1}])
def test_the_solvers_ceiling_never_passes_for_the_networks_own_limit(size):
    n = town()
    n.generators["active"] = [False, "p_nom" in size]
    n.add("Generator", "faint", bus="town", p_max_pu=1e-5, **size)
    with pytest.raises(h2grid.SolverError, match="Generator 'faint'"):
        h2grid.solve(n)


def with_battery(inverter, cells):
    n = town()
    n.add("Bus", ["terminal", "cells"])
    n.add("Link", "inverter", bus0="town", bus1="terminal", p_min_pu=-1, **inverter)
    ends = {"bus0": ["terminal", "cells"], "bus1": ["cells", "terminal"]}
    n.add("Link", ["charge", "discharge"], **ends, efficiency=0.95, p_nom=np.inf)
    n.add("Store", "cells", bus="cells", e_cyclic=True, **cells)
    return n


def test_a_battery_without_an_inverter_does_not_stall_the_dispatch(plain_optimum, monkeypatch):
    solution = h2grid.solve(with_battery({"p_nom": 0}, {"e_nom": 1e4}))
    assert solution.objective == pytest.approx(plain_optimum, rel=1e-3)
    monkeypatch.setattr(interior, "MAX_ITERATIONS", 60)
    assert dispatch(solution).objective == pytest.approx(solution.objective, rel=1e-6)


def test_a_battery_is_left_out_with_its_inverter():
    inverter = {"p_nom_extendable": True, "capital_cost": 2000}
    solution = h2grid.solve(with_battery(inverter, {"e_nom_extendable": True, "capital_cost": 200}))
    assert solution.links.p_nom_opt["inverter"] == solution.stores.e_nom_opt["cells"] == 0


def test_traces_are_left_out_but_not_the_only_supply_of_a_tiny_node():
    n = town()
    n.add("Generator", "dear", bus="town", p_nom_extendable=True, capital_cost=1e5)
    n.add("Bus", "hamlet")
    n.add("Load", "hamlet", bus="hamlet", p_set=1e-4)
    n.add("Link", "spur", bus0="town", bus1="hamlet", p_nom_extendable=True, capital_cost=1e3)
    solution = h2grid.solve(n)
    assert solution.generators.p_nom_opt["dear"] == 0
    assert solution.links.p_nom_opt["spur"] == pytest.approx(1e-4, rel=1e-2)


def test_a_single_snapshot():
    n = town()
    n.set_snapshots(n.snapshots[:1])
    assert h2grid.solve(n).objective == pytest.approx(120 * (100 + 200), rel=1e-3)


def test_a_network_that_needs_nothing_costs_nothing():
    n = town()
    n.add("Generator", "river", bus="town", p_nom=200)
    certificate = h2grid.solve(n).meta["certificate"]
    assert (certificate["lower_bound"], certificate["upper_bound"], certificate["gap"]) == (0, 0, 0)


@pytest.mark.parametrize("method", ["interior-point", "pypsa"])
def test_prices_are_per_mwh_in_each_scenario(method):
    n = pypsa.Network(snapshots=range(2))
    n.add("Bus", "b")
    n.add("Load", "b", bus="b", p_set=[5, 15])
    n.add("Generator", ["base", "peak"], bus="b", p_nom=10, marginal_cost=[20, 70])
    n.snapshot_weightings[:] = 3.0
    n.set_scenarios({"z, a": 0.25, "2019": 0.75})
    prices = h2grid.solve(n, gap=1e-6, method=method).buses_t.marginal_price
    for scenario in n.scenarios:
        assert prices[scenario, "b"].tolist() == pytest.approx([20, 70], rel=1e-3)


def test_the_network_given_is_left_alone_and_may_be_solved_already():
    n = town()
    before = n.copy()
    h2grid.solve(n)
    assert n.equals(before)
    n.optimize(include_objective_constant=True, log_to_console=False)
    assert h2grid.solve(n).objective == pytest.approx(n.objective, rel=1e-3)


@pytest.mark.parametrize("price", [0.01, 0.0])
def test_token_priced_converters_are_the_least_that_the_design_needs(price):
    n = town()
    n.remove("Generator", "gas")
    n.generators["capital_cost"] *= 1e5
    n.stores["capital_cost"] *= 1e5
    n.links["capital_cost"] = price
    solution = h2grid.solve(n, partition=6)
    h2grid.verify(solution)
    flows = solution.links_t.p0
    assert np.minimum(flows["in"], flows["out"]).max() < 1e-3

    n.generators["p_nom"], n.stores["e_nom"] = (
        solution.generators.p_nom_opt,
        solution.stores.e_nom_opt,
    )
    n.generators["p_nom_extendable"] = n.stores["e_nom_extendable"] = False
    n.links["capital_cost"] = 1.0
    assert solution.links.p_nom_opt.sum() == pytest.approx(highs_optimum(n), rel=0.015)
