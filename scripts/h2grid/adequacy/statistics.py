"""What many evaluated years say about any year: means with confidence intervals, and events."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
import xarray as xr

from h2grid.adequacy import intervals
from h2grid.adequacy.places import WHOLE_SYSTEM, at_place, places
from h2grid.adequacy.strata import Sample
from h2grid.constants import HOURS_PER_YEAR
from h2grid.weather.year import TIME

UNITS = {
    "unserved_electricity": "MWh",
    "unserved_hydrogen": "MWh",
    "unserved_share": "share of demand",
    "loss_of_load_hours": "h",
    "scarcity_hours": "h",
    "shortfall_share": "share of years",
    "cost": "EUR",
}
INDICATORS = {"loss_of_load_hours": "LOLE", "unserved_electricity": "EENS"}
FEWEST_YEARS_FOR_P95 = 20
# Where too few years fail to tell how bad one can be, it is taken to be this long without supply.
ASSUMED_OUTAGE_HOURS = 168
_ENERGIES = ("unserved_electricity", "unserved_hydrogen")


def year_weights(result: xr.Dataset) -> pd.Series:
    """The share of all years that each year of one kind of weather stands for."""
    return pd.Series(Sample.of(result).weight, result.indexes["scenario"])


def yearly_figures(result: xr.Dataset, node: str = WHOLE_SYSTEM) -> pd.DataFrame:
    """A row for each year, and a column for each figure of `UNITS`."""
    place = at_place(result, node)
    energy = place["unserved_electricity"] + place["unserved_hydrogen"]
    demand = place["electricity_demand"] + place["hydrogen_demand"]
    mean_demand = np.average(demand, weights=Sample.of(result).weight)
    columns = {
        "unserved_electricity": place["unserved_electricity"],
        "unserved_hydrogen": place["unserved_hydrogen"],
        "unserved_share": energy / (mean_demand or 1.0),
        "loss_of_load_hours": place["loss_of_load_hours"],
        "scarcity_hours": place["scarcity_hours"],
        "shortfall_share": energy > 0,
        "cost": place["node_cost"],
    }
    return pd.DataFrame(columns, result.indexes["scenario"], dtype=float)


def adequacy_table(results: Mapping[str, xr.Dataset]) -> pd.DataFrame:
    """For each kind of weather, node and figure: the mean, its interval, and the bad years."""
    rows = []
    for weather, result in results.items():
        sample = Sample.of(result)
        span = result.attrs.get("years_per_scenario", 1)
        for node in (WHOLE_SYSTEM, *places(result)):
            for figure, column in yearly_figures(result, node).items():
                values = column.to_numpy()
                interval = _interval(result, node, figure, values, sample)
                row = {
                    "weather": weather,
                    "years": len(values) * span,
                    "node": node,
                    "figure": figure,
                    "unit": UNITS[figure],
                    "mean": sample.weight @ values,
                    "low": interval.low,
                    "high": interval.high,
                    "worst": values.max(),
                    "indicator": INDICATORS.get(figure, ""),
                    "p95": _percentile_95(values, sample),
                    "assumed_high": np.nan,
                    "failing_years": np.nan if figure == "cost" else np.count_nonzero(values),
                    "pool_years": sample.pool_years * span,
                    "years_per_scenario": span,
                }
                severity = _assumed_severity(result, figure)
                if interval is intervals.WITHHELD and severity:
                    row["assumed_high"] = intervals.shortfall_ceiling(values, sample, severity)
                rows.append(row)
    return pd.DataFrame(rows).astype({"failing_years": "Int64"})


def _interval(
    result: xr.Dataset, node: str, figure: str, values: np.ndarray, sample: Sample
) -> intervals.Interval:
    if figure == "shortfall_share":
        return intervals.share_interval(values, sample)
    if figure == "cost":
        return intervals.cost_interval(values, _lost_load_cost(result, node), sample)
    return intervals.shortfall_interval(values, sample)


def _lost_load_cost(result: xr.Dataset, node: str) -> np.ndarray:
    """(year,) EUR. A node bears the system's in proportion to its unserved energy."""
    if node == WHOLE_SYSTEM:
        return result["lost_load_cost"].to_numpy()
    own, whole = (
        sum(at_place(result, place)[name] for name in _ENERGIES) for place in (node, WHOLE_SYSTEM)
    )
    return (result["lost_load_cost"] * own / whole).fillna(0.0).to_numpy()


def _percentile_95(values: np.ndarray, sample: Sample) -> float:
    """The value that one year in twenty exceeds."""
    if len(values) < FEWEST_YEARS_FOR_P95:
        return np.nan
    # A hair below, so that round-off in the sum of equal weights cannot pick the next year.
    return float(np.quantile(values, 0.95 - 1e-9, weights=sample.weight, method="inverted_cdf"))


def _assumed_severity(result: xr.Dataset, figure: str) -> float | None:
    """A figure's value in a year with the assumed outage, if a target can limit the figure."""
    hours = min(result.attrs.get("hours", HOURS_PER_YEAR), HOURS_PER_YEAR)
    outage = min(ASSUMED_OUTAGE_HOURS, hours)
    values = {"loss_of_load_hours": outage, "unserved_share": outage / hours, "shortfall_share": 1}
    return values.get(figure)


def event_table(results: Mapping[str, xr.Dataset], count: int = 10) -> pd.DataFrame:
    """The `count` largest events of each kind of weather, for the whole system and by node."""
    rows = []
    for weather, result in results.items():
        energy = result["event_unserved_electricity"] + result["event_unserved_hydrogen"]
        sizes = energy.sum("node").to_series()
        largest = sizes[sizes > 0].nlargest(count)
        for rank, (scenario, number) in enumerate(largest.index, start=1):
            event = result.sel(scenario=scenario).isel(event=number)
            label = {"weather": weather, "rank": rank, "scenario": scenario} | _timing(event)
            by_node = pd.DataFrame({key: event[f"event_{key}"].to_series() for key in _ENERGIES})
            rows.append(label | {"node": WHOLE_SYSTEM} | by_node.sum().to_dict())
            for node, unserved in by_node[by_node.sum(axis=1) > 0].iterrows():
                rows.append(label | {"node": node} | unserved.to_dict())
    timing = ["first_hour", "deepest_hour", "last_hour", "hours"]
    return pd.DataFrame(rows, columns=["weather", "rank", "scenario", *timing, "node", *_ENERGIES])


def _timing(event: xr.Dataset) -> dict[str, object]:
    first = pd.Timestamp(event["event_start"].item())
    deepest = pd.Timestamp(event["event_peak"].item())
    last = pd.Timestamp(event["event_end"].item())
    is_span = event.attrs.get("years_per_scenario", 1) > 1
    # An event that passes the year's end ends before it starts.
    elapsed = (_hour_number(last) - _hour_number(first)) % event.attrs["hours"]
    return {
        "first_hour": _day_and_hour(first, is_span),
        "deepest_hour": _day_and_hour(deepest, is_span),
        "last_hour": _day_and_hour(last, is_span),
        "hours": elapsed + 1,
    }


def _hour_number(time: pd.Timestamp) -> int:
    """Counted in model years, which have no 29 February."""
    leap_days = int(time.is_leap_year and time.month > 2)
    return time.year * HOURS_PER_YEAR + 24 * (time.day_of_year - 1 - leap_days) + time.hour


def _day_and_hour(time: pd.Timestamp, with_year: bool) -> str:
    text = f"{time.day} {time:%b %H:%M}"
    return f"{text} in year {time.year - TIME[0].year + 1}" if with_year else text
