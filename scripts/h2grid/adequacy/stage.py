"""The years that the workflow evaluates, and the files that hold the results."""

from collections.abc import Mapping
from typing import Any

import pypsa
import xarray as xr

from h2grid.adequacy.evaluation import evaluate_parts, years_at_once
from h2grid.errors import InputError
from h2grid.weather.model import WeatherModel

EVALUATION_STREAM = "evaluation"


def evaluate_sampled(
    solution: pypsa.Network,
    model: WeatherModel,
    numbers: range,
    sampling: Mapping[str, Any],
    value_of_lost_load: float,
    threads: int | None,
    stream: str = EVALUATION_STREAM,
) -> xr.Dataset:
    """Evaluate the years `numbers` of `stream`. `sampling` is the run's `sampling`."""
    size = years_at_once(solution, threads)
    parts = (
        model.sample(min(size, numbers.stop - first), start=first, stream=stream, **sampling)
        for first in numbers[::size]
    )
    return evaluate_parts(solution, parts, len(numbers), value_of_lost_load, threads)


def unseen_years(history: xr.Dataset, solution: pypsa.Network) -> xr.Dataset:
    """The years of `history` that are not among the solution's scenarios."""
    unseen = history.drop_sel(scenario=list(solution.scenarios), errors="ignore")
    if not unseen.sizes["scenario"]:
        raise InputError(
            "The design is made for every year of the history, which leaves none to test it on."
            " Remove adequacy.historical_years, or some of scenarios.historical_years."
        )
    return unseen
