import numpy as np
import pandas as pd
import pytest
import xarray as xr
from systems import made_up_weather, run_config, small_network

from h2grid.config.data import Reading
from h2grid.config.grid import Node
from h2grid.errors import InputError
from h2grid.network.build import build_network
from h2grid.network.costs import capital_recovery_factor
from h2grid.network.files import open_network, save_network
from h2grid.network.series import UserSeries
from h2grid.network.weather import with_weather

GERMANY = Node(name="DE", mean_load=1)


def series_file(path, years, **columns):
    time = pd.date_range(str(years[0]), f"{years[-1]}-12-31 23:00", freq="h", name="time")
    pd.DataFrame({name: values(time) for name, values in columns.items()}, time).to_csv(path)
    return str(path)


@pytest.fixture(scope="module")
def europe():
    return small_network(hours=24, base="europe")


def test_prices_match_the_published_annuities(europe):
    per_year = 8760 / 24 / 1000  # EUR per kW and year
    prices = pd.concat([europe.generators, europe.links, europe.stores])["capital_cost"]["2019"]
    published = {"wind": 128.3, "solar": 48.14, "electrolyser": 237.3, "fuel_cell": 282.7 * 0.5}
    published |= {"hydrogen_storage": 0.1874, "battery": 16.29, "battery inverter": 31.18}
    found = {name: prices[f"DE {name}"] * per_year for name in published}
    assert found == pytest.approx(published, rel=5e-4)
    line = europe.links.loc["2019", "DE-FR line"]
    assert line.length == pytest.approx(1.25 * 765, rel=0.01)
    assert line.capital_cost * per_year * 1000 / line.length == pytest.approx(67.51, rel=5e-4)


def test_without_interest_a_price_is_spread_evenly():
    factors = [capital_recovery_factor(rate, 20) for rate in (0, 1e-15, None)]
    assert factors == pytest.approx([0.05, 0.05, 1])


def test_a_stored_network_takes_other_weather(tmp_path):
    inflow = series_file(tmp_path / "inflow.csv", [2018, 2019], DE=lambda time: time.year - 2000.0)
    hydro = {"enabled": True, "existing_capacity": 5, "inflow_file": inflow}
    config = run_config(
        hours=24,
        nodes=[{"name": "DE", "mean_load": 40}],
        demand={"unserved_electricity_cost": 1e4},
        technologies={"wind": {"availability": 0.9, "min_output": 0.1}, "reservoir_hydro": hydro},
    )
    save_network(build_network(config, made_up_weather(["DE"], 24)), tmp_path / "network.nc")
    other = made_up_weather(["FR", "DE"], 48, ("c", "b", "a"), seed=1)
    moved = with_weather(open_network(tmp_path / "network.nc"), other)

    year = other.sel(scenario="b", country="DE").isel(time=slice(24))
    generators = moved.generators_t
    np.testing.assert_allclose(generators.p_max_pu["b", "DE wind"], 0.9 * year.wind)
    np.testing.assert_allclose(generators.p_min_pu["b", "DE wind"], 0.09 * year.wind)
    np.testing.assert_allclose(generators.p_max_pu["b", "DE unserved electricity"], year["load"])
    np.testing.assert_allclose(moved.loads_t.p_set["b", "DE"], 40 * year["load"])
    assert list(moved.scenario_weightings["weight"]) == pytest.approx([1 / 3] * 3)
    assert set(moved.storage_units_t.inflow.iloc[0]) == {18, 19}

    batch = with_weather(moved, other.assign_coords(scenario=["b", "x-3", "x-2"]))
    inflows = moved.storage_units_t.inflow.iloc[0].droplevel("name")[["b", "c", "a"]]
    assert list(batch.storage_units_t.inflow.iloc[0]) == list(inflows)


def test_a_gap_in_the_load_is_never_zero_demand():
    weather = made_up_weather(["DE"], 24)
    weather["load"][1, 5] = np.nan
    with pytest.raises(InputError, match=r"load for DE.* nan in scenario 2019 at 2023-01-01 05:00"):
        build_network(run_config(hours=24, base="single-site"), weather)


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"technologies": {"offshore_wind": {"enabled": True}}}, "offshore_wind.file"),
        (
            {"technologies": {"reservoir_hydro": {"enabled": True, "existing_capacity": 1}}},
            "Nothing fills AT reservoir_hydro",
        ),
        (
            {
                "nodes": [
                    {"name": name, "country": "DE", "mean_load": 1} for name in ("DE", "DE H2")
                ]
            },
            "both be called 'DE H2'",
        ),
        (
            {"nodes": [{"name": name, "country": "DE", "mean_load": 1} for name in ("DE", "FR")]},
            "length of DE-FR line is unknown",
        ),
    ],
)
def test_a_system_that_cannot_be_built_is_refused(settings, message):
    with pytest.raises(InputError, match=message):
        small_network(**settings)


def test_settings_that_are_likely_slips_are_pointed_out(caplog):
    technologies = {
        "nuclear": {"nodes": {"site": {"existing_capacity": 5}}},
        "pumped_hydro": {"enabled": True},
        "geothermal": {"enabled": True, "extendable": True},
    }
    small_network(base="single-site", technologies=technologies)
    assert "nuclear has settings at site but is not enabled" in caplog.text
    assert "pumped_hydro is left out" in caplog.text
    assert "geothermal has no capital_cost" in caplog.text


def test_a_users_series_follows_the_scenarios_year_without_its_leap_day(tmp_path):
    path = series_file(tmp_path / "s.csv", [2019, 2020], DE=lambda t: t.year + t.month / 100)
    values = UserSeries(["2020", "2019", "x", "y"], 8760, Reading()).power(path, GERMANY)
    first_of_march = 59 * 24
    assert list(values[:, first_of_march]) == pytest.approx([2020.03, 2019.03, 2019.03, 2020.03])


def test_a_users_series_that_is_paired_with_unrelated_years_gets_one_warning(tmp_path, caplog):
    path = series_file(tmp_path / "s.csv", [2019], DE=lambda time: time.hour / 24)
    UserSeries(["2019"], 24, Reading()).capacity_factors(path, GERMANY)
    assert "unrelated" not in caplog.text
    series = UserSeries(["2019", "design-0"], 24, Reading())
    for _ in range(2):
        series.capacity_factors(path, GERMANY)
    assert caplog.text.count("no year of its own for design-0, so") == 1


def test_a_users_series_takes_a_mean_capacity_factor_over_its_whole_file(tmp_path):
    path = series_file(tmp_path / "s.csv", [2018, 2019], DE=lambda time: (time.year - 2017) / 4)
    sea = {"enabled": True, "file": path, "mean_capacity_factor": 0.3}
    network = small_network(base="single-site", technologies={"offshore_wind": sea})
    np.testing.assert_allclose(network.generators_t.p_max_pu["2019", "site offshore_wind"], 0.4)


def test_a_users_series_is_checked(tmp_path):
    path = series_file(tmp_path / "s.csv", [2019], DE=lambda t: t.hour, Hamburk=lambda t: t.hour)
    series = UserSeries(["a"], 8760, Reading())
    hamburg = Node(name="Hamburg", country="DE", mean_load=1)
    with pytest.raises(InputError, match="if these are percent"):
        series.capacity_factors(path, GERMANY)
    with pytest.raises(InputError, match="no column for Hamburg"):
        series.power(path, hamburg)
    with pytest.raises(InputError, match="did you mean 'Hamburg'"):
        series.require_only_nodes(path, [GERMANY, hamburg])


def test_files_that_are_no_network_of_ours_are_refused(tmp_path):
    (tmp_path / "text.nc").write_text("hello")
    xr.Dataset({"wind": ("time", [0.5])}).to_netcdf(tmp_path / "weather.nc")
    newer = small_network(base="single-site")
    newer.meta["format_version"] = 3
    newer.export_to_netcdf(tmp_path / "newer.nc")
    expected = {"text": "cannot be read", "weather": "PyPSA network", "newer": "Upgrade h2grid"}
    for name, message in (expected | {"absent": "does not exist"}).items():
        with pytest.raises(InputError, match=message):
            open_network(tmp_path / f"{name}.nc")
