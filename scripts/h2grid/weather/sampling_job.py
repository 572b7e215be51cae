"""Sampling a run's design years into a file, a few at a time."""

import logging
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import xarray as xr

from h2grid.constants import COUNTRY_YEARS_AT_ONCE
from h2grid.weather.model import WeatherModel
from h2grid.weather.scenarios import write_scenarios_in_parts

logger = logging.getLogger(__name__)


def write_sample(
    model: WeatherModel, count: int, sampling: Mapping[str, Any], path: str | Path
) -> None:
    """Store `count` scenarios. `sampling` holds the other arguments to `model.sample`."""
    country_years = len(sampling["countries"]) * sampling["years_per_scenario"]
    size = max(COUNTRY_YEARS_AT_ONCE // country_years, 1)

    def parts() -> Iterator[xr.Dataset]:
        for start in range(0, count, size):
            part = model.sample(min(size, count - start), start=start, **sampling)
            if start == 0:
                logger.info("Scenarios: %s.", part.attrs["summary"])
            else:
                logger.info("Sampled %d of %d.", min(start + size, count), count)
            yield part

    write_scenarios_in_parts(parts(), path)
