import numpy as np
import pytest
from scipy import stats

from h2grid import InputError, fit_weather

DECLINE = 0.015  # Of German wind, per year.


@pytest.fixture(scope="module")
def declining(history):
    wind, solar = history
    wind = wind.assign(DE=wind.DE * (1 - DECLINE * (wind.index.year - 2000.5)) / 1.2)
    return wind, fit_weather(wind, solar)


def test_the_trend_and_its_error_are_scipys_regression_on_seasonal_means(declining):
    wind, model = declining
    summer = wind.DE[wind.index.month.isin([6, 7, 8])]
    means = summer.groupby(summer.index.year).mean()
    expected = stats.linregress(means.index / 10, means / means.mean())
    row = model.trend.loc["DE", "wind", "summer"]
    assert (row.change, row.standard_error) == pytest.approx((expected.slope, expected.stderr))
    assert row.high - row.change == pytest.approx(stats.t.ppf(0.975, 18) * expected.stderr)
    assert row.low < -10 * DECLINE < row.high < 0


def test_a_target_year_has_the_trends_mean_and_not_its_spread(declining):
    wind, model = declining
    usual, future = (
        model.sample(32, 1, target_year=year).wind.sel(country="DE").mean("time")
        for year in (None, 2020)
    )
    annual = wind.DE.groupby(wind.index.year).mean()
    line = np.polynomial.Polynomial.fit(annual.index, annual, 1)
    assert future.mean() == pytest.approx(line(2020), rel=0.01)
    assert usual.std() / usual.mean() == pytest.approx(annual.std() / annual.mean(), rel=0.2)
    scatter = (annual - line(annual.index.to_numpy())).std() / annual.mean()
    assert future.std() / future.mean() == pytest.approx(scatter, rel=0.2)
    with pytest.raises(InputError, match="nearer target year"):
        model.sample(1, target_year=2100)


def test_a_shift_changes_its_carrier_months_and_countries_and_nothing_else(models):
    shift = {"carrier": "wind", "change": -0.05, "months": [12, 1, 2], "countries": ["Germany"]}
    usual, shifted = (models["banded"].sample(2, 1, shifts=shifts) for shifts in ([], [shift]))
    inside = (usual.time.dt.season == "DJF") & (usual.country == "DE")
    np.testing.assert_allclose(shifted.wind, usual.wind * (1 - 0.05 * inside), rtol=1e-6)
    assert shifted.solar.equals(usual.solar)
    assert models["banded"].sample(1, shifts=[{"carrier": "wind", "change": 1}]).wind.max() == 1
