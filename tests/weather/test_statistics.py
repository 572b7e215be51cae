import numpy as np
import pandas as pd
import pytest
from weather import made_up

from h2grid.weather import statistics
from h2grid.weather.history import weather_history
from h2grid.weather.validation import as_years, verdict

WEIGHTS = {"DE": 3, "FR": 1}


def test_the_table_agrees_with_pandas_and_fails_a_wrong_sample():
    wind, solar = made_up.weather(3, 2021)
    real = as_years(weather_history(wind, solar))
    wrong = real.assign(wind=0.9 * real.wind)
    table = statistics.compare(real, wrong, WEIGHTS)
    rows = table.set_index(["statistic", "carrier", "country"])

    year = wind.index.year
    anomaly = wind.DE - wind.DE.groupby(np.arange(len(wind)) % 8760).transform("mean")
    mix = (0.6 * wind + 0.4 * solar) @ pd.Series({"DE": 0.75, "FR": 0.25})
    worst = mix.groupby(year).apply(lambda hours: hours.rolling(72).mean().min())
    expected = {
        ("mean", "solar", "FR"): solar.FR.mean(),
        ("hourly ramp", "wind", "all"): wind.groupby(year).diff().std().mean(),
        ("annual spread", "wind", "all"): wind.mean(axis=1).groupby(year).mean().std(),
        ("autocorrelation 24 h", "wind", "DE"): anomaly.corr(anomaly.groupby(year).shift(24)),
        ("worst 3 d", "mix", "all"): worst.mean(),
    }
    assert rows.historical[list(expected)].tolist() == pytest.approx([*expected.values()], rel=1e-3)

    mean = rows.loc["mean", "wind", "DE"]
    uncertainty = np.hypot(1, 0.9) * wind.DE.groupby(year).mean().sem() / wind.DE.mean()
    assert (mean.error, mean.standard_error) == pytest.approx((-0.1, uncertainty))
    assert "mean (wind, DE) is off by -0.100" in verdict(table)
    assert rows.within["mean", "solar", "DE"]


def test_countries_from_different_years_show_as_a_correlation_error():
    real = as_years(weather_history(*made_up.weather(4)))
    shuffled = real.where(real.country == "DE", real.roll(scenario=1))
    row = statistics.compare(real, shuffled, WEIGHTS).iloc[-1]
    assert (row.statistic, row.within) == ("correlation error", False)


def test_lulls_are_counted_by_length():
    output = np.ones((2, 8760))
    output[0, 1000:1130] = output[0, 5000:5030] = output[1, -60:] = 0
    # The lull that the year's end cuts off counts for the 48 hours that are seen of it.
    counts = statistics.lull_frequencies(output, 0.5).per_year
    assert counts[[24, 48, 72, 120, 168]].tolist() == [1.5, 1, 0.5, 0.5, 0]
