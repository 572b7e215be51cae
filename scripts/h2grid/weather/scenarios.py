"""The scenarios dataset, and real years in its format."""

import json
from collections.abc import Iterable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from h2grid import formats, netcdf
from h2grid.config.weather import Shift, span_problem
from h2grid.errors import InputError
from h2grid.validation import checked
from h2grid.weather.climate import changed, shift_factors
from h2grid.weather.duration import duration_curve
from h2grid.weather.history import history_of, load_history
from h2grid.weather.load import Load, fit_fixed_load
from h2grid.weather.year import HOURS, time_of

UNITS = {
    "wind": "share of capacity",
    "solar": "share of capacity",
    "offshore_wind": "share of capacity",
    "run_of_river": "share of capacity",
    "inflow": "MW",
    "load": "share of mean load",
}


def scenario_dataset(
    values: np.ndarray, variables: list[str], names: list[str], countries: list[str], **attrs: Any
) -> xr.Dataset:
    """Label values given on (scenario, country, variable, hour)."""
    years = values.shape[-1] // HOURS
    arrays = zip(variables, values.transpose(2, 0, 3, 1), strict=True)
    dims = ("scenario", "time", "country")
    return xr.Dataset(
        {name: (dims, array, {"units": UNITS[name]}) for name, array in arrays},
        coords={"scenario": names, "time": time_of(years), "country": countries},
        attrs={**attrs, "years_per_scenario": years, "format_version": formats.SCENARIOS.version},
    )


def add_duration_curves(scenarios: xr.Dataset, curves: np.ndarray) -> None:
    """Put `curves` (country, variable, point) into an attribute of each variable that has one.

    As a coordinate they would add a dimension, which every table of the scenarios would inherit.
    """
    countries = scenarios.country.to_numpy().tolist()
    for variable, rows in zip(scenarios.values(), curves.swapaxes(0, 1), strict=False):
        by_country = {
            country: curve.astype(float).round(6).tolist()
            for country, curve in zip(countries, rows, strict=True)
            if np.isfinite(curve).all()
        }
        if by_country:
            variable.attrs["duration_curves"] = json.dumps(by_country)


def historical_scenarios(
    weather: xr.Dataset,
    load: xr.Dataset,
    years: Sequence[int] | None = None,
    shifts: Sequence[Mapping[str, Any]] = (),
    years_per_scenario: int = 1,
) -> xr.Dataset:
    """Real years of the clean series `weather` as scenarios.

    Args:
        weather: The clean weather series.
        load: A clean series or the load part of a model. A year for which there is measured load
            keeps it, date by date; any other year takes the typical shape.
        years: Which years. By default all, less those that do not fill a scenario.
        shifts: Changes of climate.
        years_per_scenario: Joins so many consecutive years into a scenario, such as "1989-1991".

    Raises:
        InputError: A year is not in the history, or those of a scenario are not consecutive.
    """
    history = history_of(weather)
    countries = history.country.to_numpy().tolist()
    spans = _spans(history.year.to_numpy().tolist(), years, years_per_scenario)
    years = [year for span in spans for year in span]
    variables = [*history.carrier.to_numpy().tolist(), "load"]
    by_year = history.transpose("year", "country", "carrier", "hour")

    values = np.empty((len(years), len(countries), len(variables), HOURS))
    values[:, :, :-1] = by_year.sel(year=years)
    values[:, :, -1] = _historical_load(load, countries, years)
    factors = shift_factors([checked(Shift, shift) for shift in shifts], countries, variables)
    values = changed(values, factors, variables)
    joined = np.array([np.concatenate(span, axis=-1) for span in np.split(values, len(spans))])

    names = [f"{span[0]}-{span[-1]}" if len(span) > 1 else str(span[0]) for span in spans]
    scenarios = scenario_dataset(
        joined,
        variables,
        names,
        countries,
        summary=f"the historical weather of {', '.join(names)}",
        sources=joined_sources([weather, load]),
    )
    add_duration_curves(scenarios, duration_curve(by_year.to_numpy()))
    return scenarios


def _spans(available: list[int], wanted: Sequence[int] | None, length: int) -> list[list[int]]:
    """The years of each scenario."""
    if wanted is None:
        return _whole_spans(available, length)
    if missing := sorted(set(wanted) - set(available)):
        raise InputError(
            f"The weather history has no whole year {', '.join(map(str, missing))}. Choose"
            f" historical years from {', '.join(map(str, available))}."
        )
    if problem := span_problem(wanted, length):
        raise InputError(f"The historical years {problem}.")
    return [list(wanted[start : start + length]) for start in range(0, len(wanted), length)]


def _whole_spans(available: list[int], length: int) -> list[list[int]]:
    """As many runs of `length` consecutive years as fit, from the earliest on."""
    spans: list[list[int]] = []
    for first in available:
        span = list(range(first, first + length))
        is_free = not spans or first > spans[-1][-1]
        if is_free and set(span) <= set(available):
            spans.append(span)
    if not spans:
        raise InputError(
            f"The weather history has no {length} consecutive years, only"
            f" {', '.join(map(str, available))}. Lower scenarios.years_per_scenario."
        )
    return spans


def _historical_load(load: xr.Dataset, countries: list[str], years: list[int]) -> np.ndarray:
    """(year, country, hour)."""
    if "load" not in load:
        return np.array([Load(load, countries).typical] * len(years))
    measured = load_history(load["load"].to_pandas(), countries)
    typical = Load(fit_fixed_load(measured), countries).typical
    return np.array([measured.sel(year=y) if y in measured.year else typical for y in years])


def write_scenarios(scenarios: xr.Dataset, path: str | Path) -> None:
    """Store scenarios as a plain NetCDF dataset."""
    netcdf.write(scenarios, path, formats.SCENARIOS)


def write_scenarios_in_parts(parts: Iterator[xr.Dataset], path: str | Path) -> None:
    """The same for scenarios that come a few at a time."""
    netcdf.write_in_parts(parts, "scenario", path, formats.SCENARIOS)


def opened_scenarios(path: str | Path) -> xr.Dataset:
    """As `open_scenarios`, but series are read only when asked for. Use it in a `with` block."""
    return netcdf.open_lazily(path, formats.SCENARIOS)


def open_scenarios(path: str | Path) -> xr.Dataset:
    """Read what `write_scenarios` stored."""
    return netcdf.read(path, formats.SCENARIOS).to_dataset()


def joined_sources(parts: Iterable[xr.Dataset]) -> str:
    """The JSON lists in the attribute `sources` of each part, as one without repeats."""
    sources = [entry for part in parts for entry in json.loads(part.attrs.get("sources", "[]"))]
    return json.dumps([entry for i, entry in enumerate(sources) if entry not in sources[:i]])
