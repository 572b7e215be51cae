"""Two sets of weather years side by side, by the statistics that size a power system."""

from collections.abc import Callable, Iterator, Mapping

import numpy as np
import pandas as pd
import xarray as xr
from scipy import special

from h2grid.weather.year import CARRIERS, by_day

ALL = "all"
WIND_SHARE = 0.6  # Of the capacity in the mix whose lulls are counted; the rest is solar.
LAGS = (24, 72)  # Hours
WORST_DAYS = (1, 3, 14)
LULL_LEVEL = 0.6  # A lull lasts while the mix's 24-hour mean is below this share of its usual mean.
LULL_HOURS = (12, 24, 48, 72, 120, 168, 240, 336)

# Largest accepted error, for copulas that keep the history and for the compact one.
TOLERANCES = {
    "mean": (0.01, 0.02),
    "correlation error": (0.02, 0.04),
    **{f"autocorrelation {lag} h": (0.02, 0.05) for lag in LAGS},
    **{f"worst {days} d": (0.03, 0.05) for days in WORST_DAYS},
    "hourly ramp": (0.08, 0.15),
    "annual spread": (0.20, 0.25),
}

# A statistic: a row of numbers for each year, and what turns the mean of those rows into its value.
Estimator = tuple[np.ndarray, Callable[[np.ndarray], np.ndarray]]


def compare(
    historical: xr.Dataset | None,
    sampled: xr.Dataset,
    weights: Mapping[str, float],
    *,
    compact: bool = False,
) -> pd.DataFrame:
    """One row per statistic, carrier and country; `weights` are the countries' mean loads.

    `error` is relative, or a difference for correlations. `standard_error` is what the number of
    years on both sides leaves uncertain about it. Tolerances apply to each mean, and otherwise to
    the group as a whole.
    """
    ours = _measure(sampled, weights)
    theirs = ours * np.nan if historical is None else _measure(historical, weights)
    table = pd.DataFrame({"historical": theirs.value, "sampled": ours.value})
    statistic = table.index.get_level_values("statistic")
    scale = np.where(statistic.str.contains("correlation"), 1, theirs.value)
    table["error"] = (ours.value - theirs.value) / scale
    table["standard_error"] = np.hypot(ours.error, theirs.error) / scale

    pairs = table[statistic == "correlation"]
    table = table[statistic != "correlation"].copy()
    # The standard error given is the mean error that chance alone would bring.
    chance = np.sqrt(2 / np.pi) * pairs.standard_error.mean()
    table.loc[("correlation error", ALL, ALL), :] = np.nan, np.nan, pairs.error.abs().mean(), chance

    table = table.reset_index()
    judged = (table.statistic == "mean") | (table.country == ALL)
    limits = {name: limits[compact] for name, limits in TOLERANCES.items()}
    table["tolerance"] = table.statistic.map(limits).where(judged & table.error.notna())
    within = (table.error.abs() <= table.tolerance).astype("boolean")
    table["within"] = within.where(table.tolerance.notna())
    return table


def mix(years: xr.Dataset, weights: Mapping[str, float]) -> np.ndarray:
    """(year, hour): output per capacity of a fleet spread over the countries like load."""
    share = np.array(list(weights.values())) / sum(weights.values())
    wind, solar = _series(years, list(weights))
    return share @ (WIND_SHARE * wind + (1 - WIND_SHARE) * solar)


def lull_frequencies(output: np.ndarray, level: float) -> pd.DataFrame:
    """How many lulls a year last at least each of `LULL_HOURS`, for `output` on (year, hour)."""
    counts = []
    for low in _running_mean(output, 24) < level:
        starts, ends = np.flatnonzero(np.diff(low, prepend=False, append=False)).reshape(-1, 2).T
        counts.append([(ends - starts >= hours).sum() for hours in LULL_HOURS])
    per_year = pd.DataFrame(counts, columns=pd.Index(LULL_HOURS, name="hours"))
    return pd.DataFrame({"per_year": per_year.mean(), "standard_error": per_year.sem()})


def quantiles(years: xr.Dataset) -> pd.Series:
    """Quantiles of the hourly values by carrier and country, denser in the tails."""
    probability = special.ndtr(np.linspace(-3.5, 3.5, 57)).round(5)
    values = (
        years[list(CARRIERS)].quantile(probability, ["scenario", "time"]).to_dataarray("carrier")
    )
    return values.rename(quantile="probability").transpose("carrier", "country", ...).to_series()


def _measure(years: xr.Dataset, weights: Mapping[str, float]) -> pd.DataFrame:
    """Each statistic's value, and its standard error by leaving out one year at a time."""
    rows = {}
    for key, (yearly, finish) in _estimators(years, weights):
        count = len(yearly)
        left_out = finish((yearly.sum(axis=0) - yearly) / (count - 1))
        rows[key] = float(finish(yearly.mean(axis=0))), np.sqrt((count - 1) * left_out.var())
    table = pd.DataFrame(rows, index=["value", "error"]).T
    return table.rename_axis(["statistic", "carrier", "country"])


def _estimators(
    years: xr.Dataset, weights: Mapping[str, float]
) -> Iterator[tuple[tuple[str, str, str], Estimator]]:
    countries = list(weights)
    series = _series(years, countries)
    count = series.shape[1]

    def each_and_all(name: str, carrier: str, yearly: np.ndarray, finish: Callable) -> Iterator:
        """`yearly` is (year, country, moment); the group's figure is the countries' mean."""
        yield (name, carrier, ALL), (yearly, lambda moments: finish(moments).mean(axis=-1))
        for index, country in enumerate(countries):
            yield (name, carrier, country), (yearly[:, index], finish)

    def spread(moments: np.ndarray) -> np.ndarray:
        return np.sqrt(np.maximum(moments[..., 1] - moments[..., 0] ** 2, 0) * count / (count - 1))

    for carrier, values in zip(CARRIERS, series, strict=True):
        yield from each_and_all("mean", carrier, values.mean(-1)[..., None], lambda m: m[..., 0])
        ramps = np.diff(values).var(axis=-1)[..., None]
        yield from each_and_all("hourly ramp", carrier, ramps, lambda m: np.sqrt(m[..., 0]))

    annual = series[0].mean(axis=-1)
    for country, means in zip([ALL, *countries], [annual.mean(axis=1), *annual.T], strict=True):
        yield ("annual spread", "wind", country), (np.column_stack([means, means**2]), spread)

    series -= series.mean(axis=1, keepdims=True)  # From here on, anomalies from the season.
    for lag in LAGS:
        moments = _products(series[0, ..., :-lag], series[0, ..., lag:])
        yield from each_and_all(f"autocorrelation {lag} h", "wind", moments, _correlation)

    daily = np.concatenate(by_day(series).mean(axis=-1), axis=1)  # (year, series, day)
    for first, second in zip(*np.triu_indices(daily.shape[1], 1), strict=True):
        moments = _products(daily[:, first], daily[:, second])
        yield ("correlation", str(first), str(second)), (moments, _correlation)

    output = mix(years, weights)
    for days in WORST_DAYS:
        worst = _running_mean(output, 24 * days).min(axis=-1)
        yield (f"worst {days} d", "mix", ALL), (worst, np.asarray)


def _series(years: xr.Dataset, countries: list[str]) -> np.ndarray:
    """(carrier, year, country, hour)."""
    ordered = years.sel(country=countries).transpose("scenario", "country", "time")
    return np.array([ordered[carrier] for carrier in CARRIERS], dtype=float)


def _products(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    pairs = (first, second), (first, first), (second, second)
    return np.stack([np.vecdot(*pair) for pair in pairs], axis=-1)


def _correlation(products: np.ndarray) -> np.ndarray:
    return products[..., 0] / np.sqrt(products[..., 1] * products[..., 2])


def _running_mean(values: np.ndarray, hours: int) -> np.ndarray:
    total = np.cumulative_sum(values, axis=-1, include_initial=True)
    return (total[..., hours:] - total[..., :-hours]) / hours
