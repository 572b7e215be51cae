"""Confidence intervals, words and settings."""

import numpy as np
import pytest
import xarray as xr
from scipy import stats
from systems import run_config

from h2grid import InputError
from h2grid.adequacy.statistics import adequacy_table, mean_interval, share_interval
from h2grid.adequacy.summary import verdicts


@pytest.mark.parametrize(("failed", "years"), [(0, 100), (7, 100), (10, 10), (0, 1)])
def test_the_interval_of_a_share_is_the_exact_one(failed, years):
    exact = stats.binomtest(failed, years).proportion_ci()
    assert share_interval(np.arange(years) < failed) == pytest.approx(exact)


def test_the_interval_of_a_mean_covers_a_skewed_shortfall():
    rng = np.random.default_rng(1)
    samples = (rng.random((150, 100)) < 0.2) * rng.exponential(5, (150, 100))
    low, high = np.transpose([mean_interval(sample) for sample in samples])
    assert 0.9 <= np.mean((low <= 1) & (high >= 1)) < 1
    assert (low > 0).all()


def two_nodes(north, south):
    zero = np.zeros((len(north), 2))
    energy = np.transpose([north, south]).astype(float)
    by_node = {
        "electricity_demand": zero + 900,
        "hydrogen_demand": zero + 100,
        "unserved_electricity": energy,
        "unserved_hydrogen": zero,
        "loss_of_load_hours": 2 * (energy > 0),
        "scarcity_hours": 3 * (energy > 0),
        "node_cost": 1e9 + energy,
    }
    result = xr.Dataset(
        {name: (("scenario", "node"), values) for name, values in by_node.items()},
        {"scenario": [str(year) for year in range(len(north))], "node": ["north", "south"]},
    )
    hours = {f"system_{name}": result[name].max("node") for name in by_node if "hours" in name}
    return result.assign(**hours, cost=result["node_cost"].sum("node"))


def test_the_system_counts_a_year_or_an_hour_once_however_many_nodes_fail():
    table = adequacy_table({"sampled": two_nodes([10, 0, 0, 0], [30, 40, 0, 0])})
    mean = table.set_index(["figure", "node"])["mean"]
    assert mean["shortfall_share"].to_dict() == {"": 0.5, "north": 0.25, "south": 0.5}
    assert mean["loss_of_load_hours"].to_dict() == {"": 1, "north": 0.5, "south": 1}
    assert mean["unserved_share"].to_dict() == {"": 0.01, "north": 0.0025, "south": 0.0175}
    (text,) = verdicts(table, {"loss_of_load_hours": 3, "unserved_share": 0.005})
    assert "fell short in 2 of 4 sampled years" in text
    assert "3 h, is met" in text
    assert "0.5%, is missed" in text


def test_no_shortfall_in_any_year_is_not_reported_as_certainty():
    table = adequacy_table({"historical": two_nodes([0] * 10, [0] * 10)})
    assert table.query("figure == 'unserved_electricity'")["high"].isna().all()
    assert "at most 30.8% of years" in verdicts(table, {})[0]


HISTORY = {"data": {"source": "download"}}


def test_batches_hold_each_year_once():
    run = run_config(adequacy={"years": 51, "historical_years": 2018}, **HISTORY)
    assert run.adequacy_batches == ["sampled-0-24", "sampled-25-49", "sampled-50-50", "historical"]
    assert run_config(network="mine.nc").adequacy_batches == []


@pytest.mark.parametrize(
    ("adequacy", "others", "message"),
    [
        ({"historical_years": "all"}, {}, "holds no real years"),
        ({"historical_years": "2009-2018"}, HISTORY, "should be `all` or a list"),
        (
            {"historical_years": [2018]},
            HISTORY | {"scenarios": {"historical_years": [2018]}},
            "no test",
        ),
        ({"target": {"shortfall_share": 5}}, {}, "less than or equal to 1"),
        ({"years": 0, "target": {"shortfall_share": 0}}, {}, "needs years"),
        ({"target": {"shortfall_share": 0}}, {"network": "mine.nc"}, "follows no weather"),
    ],
)
def test_impossible_settings_are_refused(adequacy, others, message):
    with pytest.raises(InputError, match=message):
        run_config(adequacy=adequacy, **others)
