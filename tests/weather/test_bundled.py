from pathlib import Path

import pytest
import xarray as xr
from weather import made_up

from h2grid import InputError, open_weather, read_capacity_factors
from h2grid.config.runs import Runs
from h2grid.files import workflow_path
from h2grid.weather import BUNDLED_MODEL, stage, statistics
from h2grid.weather.history import weather_history
from h2grid.weather.model import read_parts
from h2grid.weather.validation import as_years

SAMPLES = Path(__file__).resolve().parents[3] / "shared" / "data" / "samples"
BUNDLED = workflow_path(BUNDLED_MODEL)


def test_the_bundle_is_small_and_holds_no_hourly_series():
    assert sum(file.stat().st_size for file in BUNDLED.parent.iterdir()) < 2_000_000
    parts = read_parts(BUNDLED).values()
    hourly = {name for part in parts for name in part.data_vars if part[name].size % 8760 == 0}
    assert hourly == {"daylight"}


def test_every_country_has_weather_and_load_in_range_and_dark_nights():
    years = open_weather().sample(2, 0)
    assert years.sizes["country"] == 28
    for carrier in ("wind", "solar"):
        assert ((years[carrier] >= 0) & (years[carrier] <= 1)).all()
    assert ((years["load"] > 0.3) & (years["load"] < 2.2)).all()
    midnight_sun = ["FI", "NO", "SE"]
    assert years.solar.drop_sel(country=midnight_sun)[:, 23::24].max() == 0
    assert years.solar.sel(time=slice("2023-11", None))[:, 18::24].max() < 0.02
    pair = open_weather().sample(1, 0, start=1, countries=["UK", "AT"])
    xr.testing.assert_equal(pair, years.sel(scenario=["design-1"], country=["GB", "AT"]))


@pytest.mark.skipif(not SAMPLES.is_dir(), reason=f"needs the real data in {SAMPLES}")
def test_the_bundled_model_resembles_renewables_ninja():
    wind = read_capacity_factors(SAMPLES / "ninja_wind_2015_2019.csv", "wind")
    solar = read_capacity_factors(SAMPLES / "ninja_pv_2015_2019.csv", "solar")
    weights = {"DE": 52, "FR": 49, "IT": 32, "ES": 26}
    sampled = open_weather().sample(32, 0, countries=weights)
    table = statistics.compare(as_years(weather_history(wind, solar)), sampled, weights)
    errors = table.set_index("statistic").error.abs()
    assert errors["mean"].max() < 0.05
    assert errors["correlation error"] < 0.1  # Independent series are off by 0.2.
    assert errors[["worst 1 d", "worst 3 d", "worst 14 d"]].max() < 0.15


def test_a_model_that_holds_its_data_is_not_bundled(models, tmp_path):
    models["banded"].to_netcdf(tmp_path / "model.nc")
    with pytest.raises(InputError, match="would publish its data"):
        stage.bundled(tmp_path / "model.nc")


def test_bundled_weather_takes_own_load_or_its_own_load_uncoupled(tmp_path):
    load = made_up.load(made_up.hours(2023, 1))
    series = xr.Dataset({"load": xr.DataArray(load, dims=("time", "country"))})
    series.assign_attrs(sources='[{"name": "mine"}]').to_netcdf(tmp_path / "load.nc")
    model = stage.model_with_load(BUNDLED, tmp_path / "load.nc", None, couple=True)
    years = model.sample(1, countries=["DE", "FR"])
    assert years["load"][0].to_numpy() == pytest.approx((load / load.mean()).to_numpy())
    assert "mine" in years.attrs["sources"] and "Bundled load" not in years.attrs["sources"]
    with pytest.raises(InputError, match="load model lacks AT"):
        model.sample(1, countries=["AT"])

    fixed = stage.model_with_load(BUNDLED, BUNDLED, None, couple=False).sample(2, countries="DE")
    assert (fixed["load"].diff("scenario") == 0).all()


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"weather": {"copula": "independent"}}, "fitted already"),
        ({"scenarios": {"historical_years": [2018]}}, "holds no real years"),
        ({"scenarios": {"historical_years": [2018, 2018]}}, "2018 is listed twice"),
        ({"scenarios": {"historical_years": [2018], "target_year": 2050}}, "sampled years"),
    ],
)
def test_settings_that_could_only_be_ignored_are_refused(settings, message):
    with pytest.raises(InputError, match=message):
        Runs({"runs": {"mine": settings}})
