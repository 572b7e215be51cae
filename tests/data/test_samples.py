"""Real files from the providers, against readings that were worked out independently."""

import numpy as np
import pandas as pd
import pytest

from h2grid import InputError, read_capacity_factors, read_load
from h2grid.config.data import Reading
from h2grid.data.extract import extract


@pytest.mark.parametrize(
    ("name", "country", "hours", "start", "first", "mean"),
    [
        ("transparency_DE_2022_15min_cet.csv", "DE", 8760, "2021-12-31 23:00", 43915.5, 55095.6),
        ("transparency_AT_2022_utc.csv", "AT", 8760, "2022-01-01", 5598, 7021.1),
        ("transparency_FI_2024_new_layout.csv", "FI", 8784, "2023-12-31 23:00", 12429.75, 9331.3),
        ("power_statistics_AT_2023.xlsx", "AT", 8760, "2023-01-01", 5280.8, 6645.6),
        ("power_statistics_2023_head.csv", "AL", 4, "2023-01-01", 161, 135.5),
        ("opsd_DE_2019.csv", "DE", 8760, "2018-12-31 23:00", 42976, 55990.3),
    ],
)
def test_load(shared, name, country, hours, start, first, mean):
    load = read_load(shared / "samples" / name)
    assert list(load) == [country]
    assert load.index.equals(pd.date_range(start, periods=hours, freq="h"))
    assert load[country].iloc[0] == first
    assert load[country].mean() == pytest.approx(mean, abs=0.05)


def test_power_statistics_keeps_both_spring_hours(shared):
    load = read_load(shared / "samples/power_statistics_AT_2023.xlsx")
    assert list(load.loc["2023-03-26 02:00":"2023-03-26 03:00", "AT"]) == [4843.8, 4986.0]


def test_entsoe_py_needs_a_country_and_lacks_five_hours(shared, caplog):
    path = shared / "samples/entsoe_py_FR_2023.csv"
    with pytest.raises(InputError, match="names no country"):
        read_load(path)
    (present,) = extract(path, "load", Reading(), "FR")
    assert present.values.mean() == pytest.approx(48593.9, abs=0.05)
    assert read_load(path, "FR")["FR"].count() == 8760
    assert "gap hours filled: FR 5" in caplog.text


@pytest.mark.parametrize(
    ("name", "carrier", "mean"), [("wind", "wind", 0.2484), ("pv", "solar", 0.1317)]
)
def test_ninja_point(shared, name, carrier, mean):
    factors = read_capacity_factors(shared / f"samples/ninja_point_{name}.csv", carrier, "NL")
    assert factors["NL"].mean() == pytest.approx(mean, abs=5e-5)


@pytest.mark.parametrize(("name", "carrier"), [("wind", "wind"), ("pv", "solar")])
def test_ninja_wide(shared, name, carrier):
    path = shared / f"samples/ninja_{name}_2015_2019.csv"
    factors = read_capacity_factors(path, carrier)
    assert factors.shape == (43824, 7)
    assert list(factors) == ["FR", "BE", "DE", "CH", "IT", "ES", "GB"]
    np.testing.assert_allclose(factors, pd.read_csv(path, index_col=0).to_numpy())


def test_wide_load(shared, caplog):
    assert read_load(shared / "load/load_2023.csv").count().sum() == 5 * 8760
    assert "gap hours filled: DE 1, FR 6" in caplog.text
    load = read_load(shared / "load/load_2015_iso3.csv")
    assert load.shape == (8760, 31)
    assert load["DE"].iloc[0] == 44546
