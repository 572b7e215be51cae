"""Evaluation against cases solved on paper, and against PyPSA with HiGHS."""

import pypsa
import pytest
import xarray as xr
from paper_systems import HOURS, fixed, hydrogen_chain, paper_design, windy_but_for
from systems import made_up_weather, run_config, small_network

import h2grid
from h2grid.adequacy.evaluation import unserved
from h2grid.adequacy.files import open_results, save_results
from h2grid.adequacy.operation import read_operations
from h2grid.adequacy.shortfalls import measure_shortfalls
from h2grid.adequacy.standards import assess_each
from h2grid.adequacy.statistics import adequacy_table, event_table
from h2grid.network.build import build_network

COUNTRIES = ["AT", "DE", "ES", "FR", "IT"]


def test_without_storage_the_hours_are_those_in_which_load_exceeds_supply():
    lulls = {"z, a": {("DE", 5): 0.2, ("DE", 6): 0.1, ("DE", 40): 0.0}, "2019": {}}
    result = h2grid.evaluate(paper_design({"DE": 100}), windy_but_for(lulls), value_of_lost_load=50)
    assert list(result["scenario"]) == ["z, a", "2019"]
    assert result["unserved_electricity"].sel(node="DE").data == pytest.approx([20 + 60 + 100, 0])
    assert list(result["loss_of_load_hours"].sel(node="DE")) == [3, 0]
    assert list(result["system_scarcity_hours"]) == [3, 0]
    assert result["cost"].data == pytest.approx([180 * 50, 0], abs=0.01)
    events = event_table({"sampled": result}).query("node == ''")
    assert events[["first_hour", "deepest_hour", "last_hour", "hours"]].to_numpy().tolist() == [
        ["2 Jan 16:00", "2 Jan 16:00", "2 Jan 16:00", 1],
        ["1 Jan 05:00", "1 Jan 06:00", "1 Jan 06:00", 2],
    ]
    assert result["lost_load_cost"].data == pytest.approx([180 * 50, 0], abs=0.01)
    assert list(events["unserved_electricity"]) == pytest.approx([100, 80])


@pytest.mark.parametrize(
    ("stored", "output", "energy", "cut"),
    [
        (750, 200, 250, 3),  # The store lasts for seven and a half of the ten hours.
        (5000, 90, 100, 10),  # The fuel cell is 10 MW short in each.
        (0.01, 200, 999.99, 10),  # A trace of storage does not merge the hours.
    ],
)
def test_a_lull_over_new_year_is_one_event_and_cuts_the_fewest_hours(stored, output, energy, cut):
    design = paper_design({"DE": 100}, **hydrogen_chain(stored, output))
    result = h2grid.evaluate(design, windy_but_for({"y": {("DE", h): 0 for h in range(-4, 6)}}))
    assert unserved(result).item() == pytest.approx(energy, rel=1e-5)
    assert result["system_loss_of_load_hours"].item() == cut
    assert result["system_scarcity_hours"].item() == 10
    (event,) = event_table({"sampled": result}).query("node == ''").itertuples()
    assert (event.first_hour, event.last_hour, event.hours) == ("3 Jan 20:00", "1 Jan 05:00", 10)


@pytest.mark.parametrize(
    ("line", "wind", "expected"),
    [
        (500, (0.0, 0.5), [50, 150]),  # 200 MW short of 400: half of each load
        (10, (0.0, 0.5), [90, 110]),  # The line carries only 10 of the 50 MW that would take.
        (10, (0.0, 1.0), [90, 0]),
    ],
)
def test_nodes_share_a_shortfall_by_load_as_far_as_the_line_allows(line, wind, expected):
    weather = windy_but_for({"y": {("DE", 9): wind[0], ("FR", 9): wind[1]}})
    year = h2grid.evaluate(paper_design({"DE": 100, "FR": 300}, line), weather).squeeze("scenario")
    assert year["unserved_electricity"].data == pytest.approx(expected, abs=1e-3)
    assert list(year["loss_of_load_hours"]) == [energy > 0 for energy in expected]
    assert year["system_loss_of_load_hours"] == 1


def test_a_country_of_several_nodes_counts_each_of_its_hours_once(tmp_path):
    nodes = [
        {"name": "north", "country": "DE", "mean_load": 100},
        {"name": "south", "country": "DE", "mean_load": 200},
        {"name": "FR", "mean_load": 100},
    ]
    design = paper_design({}, settings={"nodes": nodes})
    lulls = {"y": {("DE", 1): 0.0, ("DE", 2): 0.4, ("FR", 3): 0.0}, "z": {}}
    save_results(h2grid.evaluate(design, windy_but_for(lulls)), tmp_path / "years.nc")
    table = adequacy_table({"sampled": open_results([tmp_path / "years.nc"])})
    worst = table.pivot(index="node", columns="figure", values="worst")
    hours = {"": 3, "DE (all nodes)": 2, "FR": 1, "north": 1, "south": 2}
    assert worst["loss_of_load_hours"].to_dict() == hours
    assert worst.loc["DE (all nodes)", "unserved_electricity"] == pytest.approx(300 + 40)
    judged = assess_each(table, {"loss_of_load_hours": 3, "per_node": True})
    assert {assessment.node for assessment in judged} == set(hours) - {""}


def test_unserved_hydrogen_is_counted_apart_and_cuts_no_hours():
    design = paper_design({"DE": 100}, hydrogen_share=0.33, electrolyser=fixed(300))
    result = h2grid.evaluate(design, windy_but_for({"y": {("DE", 3): 0.3}}))
    assert result["unserved_hydrogen"].item() == pytest.approx(33 - 20 * 0.66)
    assert result["unserved_electricity"].item() == result["loss_of_load_hours"].item() == 0


@pytest.mark.parametrize(
    ("prices", "electricity", "hydrogen"),
    [
        ({"unserved_electricity_cost": 10_000}, 0, 10 - 5 * 0.66),
        ({"unserved_electricity_cost": 10_000, "unserved_hydrogen_cost": 1e5}, 10 / 0.66 - 5, 0),
    ],
)
def test_electrolysers_give_way_unless_hydrogen_is_priced_higher(prices, electricity, hydrogen):
    design = paper_design(
        {"DE": 100}, hydrogen_share=0.1, settings={"demand": prices}, electrolyser=fixed(300)
    )
    result = h2grid.evaluate(design, windy_but_for({"y": {("DE", 3): 105 / 400}}))
    assert result["unserved_electricity"].item() == pytest.approx(electricity, abs=1e-3)
    assert result["unserved_hydrogen"].item() == pytest.approx(hydrogen, abs=1e-3)


def test_stored_hydrogen_goes_to_consumers_before_hydrogen_demand():
    design = paper_design({"DE": 100}, hydrogen_share=0.1, **hydrogen_chain(200, 200))
    result = h2grid.evaluate(design, windy_but_for({"y": {("DE", 3): 0, ("DE", 4): 0}}))
    assert result["unserved_electricity"].item() == pytest.approx(0, abs=1e-3)
    assert result["unserved_hydrogen"].item() == pytest.approx(20, abs=1e-3)


PLANT = fixed(100, kind="generator", marginal_cost=30)
OVER_HORIZON = 8760 / HOURS  # limits are given for a whole year
LIMITED = {
    "fuel": ({}, {"max_energy": 375 * OVER_HORIZON}),
    "technology": ({"max_energy": {"plant": 750 * OVER_HORIZON}}, {}),
    "co2": ({"co2_limit": 300e-6 * OVER_HORIZON}, {"co2_emissions": 0.2, "efficiency": 0.5}),
}


@pytest.mark.parametrize(("policy", "plant"), LIMITED.values(), ids=LIMITED)
def test_a_yearly_limit_runs_out_like_a_store(policy, plant):
    """Two nodes with no line lack 1000 MWh in five hours, and their plants may make 750."""
    design = paper_design({"DE": 100, "FR": 100}, settings={"policy": policy}, plant=PLANT | plant)
    lull = {(country, 10 * day): 0 for country in ("DE", "FR") for day in range(5)}
    year = h2grid.evaluate(design, windy_but_for({"y": lull})).squeeze("scenario")
    assert year["unserved_electricity"].data == pytest.approx([125, 125], rel=1e-4)
    assert list(year["scarcity_hours"]) == [5, 5]
    assert list(year["loss_of_load_hours"]) == [2, 2]


def test_the_designs_own_weather_is_named_in_a_warning(caplog):
    weather = windy_but_for({"easy": {("DE", 1): 0.9}, "renamed": {}})
    h2grid.evaluate(paper_design({"DE": 100}), weather)
    assert "made for the weather of renamed, which is no test" in caplog.text


def test_output_that_cannot_be_turned_down_is_spilt_at_no_cost():
    nuclear = fixed(100, enabled=True, availability=1, min_output=1, marginal_cost=2)
    weather = windy_but_for({"y": {}})
    weather["load"][0, 7] = 0.4
    result = h2grid.evaluate(paper_design({"DE": 100}, nuclear=nuclear), weather)
    assert result["cost"].item() == pytest.approx(2 * 100 * HOURS, rel=1e-5)
    assert unserved(result) == 0


HYDRO = {"enabled": True, "existing_capacity": 8000, "hours": 5, "inflow": 1000}
SYSTEMS = {
    "hydro and dc": {
        "technologies": {"reservoir_hydro": HYDRO},
        "lines": {"flow": "dc"},
        "demand": {"unserved_electricity_cost": 1e5, "unserved_hydrogen_cost": 1e5},
    },
    "batteries": {"base": "small-eu-2030", "demand": {"unserved_hydrogen_cost": 1e5}},
}


@pytest.mark.parametrize("settings", SYSTEMS.values(), ids=SYSTEMS)
def test_a_design_reproduces_its_cost_and_matches_highs_in_a_poor_year(settings):
    design = h2grid.solve(small_network(30, ["own"], **settings), threads=1)
    poor = made_up_weather(COUNTRIES, 30, ["poor"], seed=3)
    poor = poor.assign(wind=0.85 * poor["wind"], solar=0.85 * poor["solar"])
    years = xr.concat([made_up_weather(COUNTRIES, 30, ["own"]), poor], "scenario")
    result = h2grid.evaluate(design, years)
    assert result["cost"].sel(scenario="own") == pytest.approx(design.objective, rel=1e-5)
    assert result["node_cost"].sum("node").data == pytest.approx(result["cost"].data)

    ours, network = result.sel(scenario="poor", drop=True), with_highs(design, poor, settings)
    assert ours["cost"] == pytest.approx(network.objective, rel=1e-6)
    shed = network.generators_t.p["poor"].filter(like="unserved")
    for carrier in ("electricity", "hydrogen"):
        total = shed.filter(like=carrier).sum().sum()
        assert ours[f"unserved_{carrier}"].sum() == pytest.approx(total, rel=1e-4, abs=1)

    # HiGHS leaves the shortfall elsewhere, and yet its dispatch gives the same figures.
    left = shed.filter(like="electricity").sum().sort_index().to_numpy()
    assert left != pytest.approx(ours["unserved_electricity"].data, rel=0.1)
    ((_, operation),) = read_operations(network)
    theirs = measure_shortfalls(operation, ours.indexes["node"], network.snapshots)
    xr.testing.assert_allclose(theirs, ours[list(theirs)], rtol=0.01, atol=0.5)
    assert ours["system_scarcity_hours"] > ours["system_loss_of_load_hours"] > 0


def with_highs(design, weather, settings):
    """The design, built anew and dispatched by PyPSA's simplex."""
    network = build_network(run_config(hours=30, **settings), weather)
    for kind, nominal in (("Generator", "p"), ("Link", "p"), ("Store", "e"), ("Line", "s")):
        static, sizes = network.components[kind].static, design.components[kind].static
        for label in static.index[static[f"{nominal}_nom_extendable"]]:
            size = sizes.loc[("own", label[1]), f"{nominal}_nom_opt"]
            static.loc[label, [f"{nominal}_nom_min", f"{nominal}_nom_max"]] = size
    options = {"include_objective_constant": True, "assign_all_duals": True}
    assert network.optimize(log_to_console=False, **options) == ("ok", "optimal")
    return network


def test_wrong_arguments_are_refused_with_their_cause():
    design, weather = paper_design({"DE": 100}), windy_but_for({"y": {}})
    calls = {
        "Solve it first": (small_network(), weather),
        "not built from an h2grid config": (pypsa.Network(), weather),
        "not str": ("solution.nc", weather),
        "no load for DE": (design, weather.drop_vars("load")),
        "a name of its own": (design, weather.isel(scenario=[0, 0])),
        "coordinates scenario": (design, weather.squeeze("scenario")),
        "is nan": (design, weather.where(weather["time"] > weather["time"][0])),
    }
    for message, arguments in calls.items():
        with pytest.raises(h2grid.InputError, match=message):
            h2grid.evaluate(*arguments)
    with pytest.raises(h2grid.InputError, match="value_of_lost_load"):
        h2grid.evaluate(design, weather, value_of_lost_load=float("nan"))
