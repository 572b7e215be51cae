"""Sampled years set against history, as tidy tables."""

from collections.abc import Iterable, Mapping

import pandas as pd
import xarray as xr

from h2grid.weather import statistics
from h2grid.weather.model import WeatherModel
from h2grid.weather.scenarios import scenario_dataset

YEARS = 200


def country_weights(mean_loads: Iterable[tuple[str, float]]) -> dict[str, float]:
    """Each country's mean load from its nodes', or equal weights if there is no load at all."""
    weights: dict[str, float] = {}
    for country, mean_load in mean_loads:
        weights[country] = weights.get(country, 0) + mean_load
    return weights if any(weights.values()) else dict.fromkeys(weights, 1)


def as_years(history: xr.DataArray) -> xr.Dataset:
    """A history on (country, carrier, year, hour) in the format of sampled years."""
    values = history.transpose("year", "country", "carrier", "hour").to_numpy()
    names = [str(year) for year in history.year.to_numpy()]
    return scenario_dataset(values, names, history.country.to_numpy().tolist())


def validation_tables(
    model: WeatherModel, years: Mapping[str, xr.Dataset], weights: Mapping[str, float]
) -> dict[str, pd.DataFrame]:
    """The tables by name. `years` holds "sampled" and, where there is one, "historical"."""
    historical, sampled = years.get("historical"), years["sampled"]
    mixes = {source: statistics.mix(data, weights) for source, data in years.items()}
    level = statistics.LULL_LEVEL * mixes.get("historical", mixes["sampled"]).mean()
    lulls = {source: statistics.lull_frequencies(mix, level) for source, mix in mixes.items()}
    quantiles = {source: statistics.quantiles(data) for source, data in years.items()}
    compact = sampled.attrs["copula"] == "autoregression"
    return {
        "statistics": statistics.compare(historical, sampled, weights, compact=compact),
        "quantiles": pd.concat(quantiles, names=["source"]).reset_index(name="value"),
        "lulls": pd.concat(lulls, names=["source"]).reset_index(),
        "trend": model.trend.loc[list(weights)].reset_index(),
    }


def verdict(table: pd.DataFrame) -> str:
    """The table of statistics in a few lines."""
    judged = table.dropna(subset="within")
    if judged.empty:
        return "There is no history to compare with, so the tables describe the samples alone."
    lines = [f"{judged.within.sum()} of {len(judged)} statistics are within their tolerance."]
    lines += [
        f"  {row.statistic} ({row.carrier}, {row.country}) is off by {row.error:+.3f}, against"
        f" {row.tolerance}; its standard error is {row.standard_error:.3f}."
        for row in judged[~judged.within].itertuples()
    ]
    return "\n".join(lines)
