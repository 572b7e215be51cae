"""Hourly tables checked and folded into whole years."""

import logging

import numpy as np
import pandas as pd
import xarray as xr

from h2grid.errors import InputError
from h2grid.weather.year import CARRIERS, HOURS, hours_of

logger = logging.getLogger(__name__)

ROUNDING = 0.01  # Capacity factors this far outside 0..1 are clipped; further is an error.


def weather_history(wind: pd.DataFrame, solar: pd.DataFrame) -> xr.DataArray:
    """Capacity factors on (country, carrier, year, hour), for the whole years that both hold."""
    tables = [_fold(wind, "wind"), _fold(solar, "solar")]
    if unmatched := set(wind.columns) ^ set(solar.columns):
        raise InputError(
            f"Wind and solar must cover the same countries, but only one of them has "
            f"{', '.join(sorted(map(str, unmatched)))}. Add or drop those columns."
        )
    years = [set(table.year.to_numpy().tolist()) for table in tables]
    if not years[0] & years[1]:
        raise InputError("Wind and solar share no whole year. Give both for the same years.")
    if unshared := years[0] ^ years[1]:
        logger.warning("Left out %s: wind or solar is missing.", sorted(unshared))

    shared = {"year": sorted(years[0] & years[1]), "country": tables[0].country}
    history = xr.concat([table.sel(shared) for table in tables], pd.Index(CARRIERS, name="carrier"))
    history = history.transpose("country", "carrier", "year", "hour")
    _refuse(
        (history.min("hour") < -ROUNDING) | (history.max("hour") > 1 + ROUNDING),
        "lies outside 0..1. Give capacity factors, not percent or MW",
    )
    _refuse(history.max("hour") <= 0, "is zero all year. Leave out that year or country")
    return history.clip(0, 1)


def load_history(load: pd.DataFrame, countries: list[str] | None = None) -> xr.DataArray:
    """Load on (country, year, hour), each year divided by its mean."""
    history = _fold(load, "load", countries)
    _refuse(history.min("hour") <= 0, "has load of zero or less. Read it with h2grid.read_load")
    return history / history.mean("hour")


def _fold(table: pd.DataFrame, name: str, countries: list[str] | None = None) -> xr.DataArray:
    """One table on (country, year, hour). Years that it holds only in part are left out."""
    if not isinstance(table, pd.DataFrame) or not isinstance(table.index, pd.DatetimeIndex):
        raise InputError(f"{name} must be a DataFrame with a time index and a column per country.")
    if table.columns.has_duplicates or table.columns.empty:
        raise InputError(f"{name} must have one column per country, not {list(table.columns)}.")
    if countries is not None:
        if missing := [country for country in countries if country not in table]:
            raise InputError(f"{name} has no column for {', '.join(missing)}. Add it.")
        table = table[countries]
    time = table.index if table.index.tz is None else table.index.tz_convert(None)
    if (odd := time.duplicated() | (time != time.floor("h"))).any():
        raise InputError(f"{name} must have one row per full UTC hour, but see {time[odd][0]}.")

    rows = {int(year): time.get_indexer(hours_of(year)) for year in sorted(time.year.unique())}
    years = [year for year in rows if rows[year].min() >= 0]
    if not years:
        raise InputError(
            f"{name} holds no whole calendar year. Give 1 January to 31 December, UTC."
        )
    if partial := sorted(set(rows) - set(years)):
        logger.warning("Left out %s of %s: hours are missing.", partial, name)

    rows_kept = np.concatenate([rows[year] for year in years])
    try:
        values = table.to_numpy(dtype=float).T[:, rows_kept]
    except (TypeError, ValueError) as error:
        raise InputError(f"{name} must hold only numbers: {error}.") from error
    if not np.isfinite(values).all():
        column, row = np.argwhere(~np.isfinite(values))[0]
        raise InputError(
            f"{name} of {table.columns[column]} is {values[column, row]} at "
            f"{time[rows_kept[row]]}. Fill the gap or leave out that year."
        )
    return xr.DataArray(
        values.reshape(-1, len(years), HOURS),
        coords={"country": [str(column) for column in table.columns], "year": years},
        dims=("country", "year", "hour"),
    )


def _refuse(faulty: xr.DataArray, problem: str) -> None:
    if faulty.any():
        place = faulty.to_series().idxmax()
        raise InputError(f"{' '.join(map(str, place))} {problem}.")
