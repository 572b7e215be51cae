"""Which years a run tests its design on, and their dispatch."""

import logging
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
import pypsa
import xarray as xr

from h2grid.adequacy.evaluation import evaluate_parts, years_at_once
from h2grid.adequacy.score import Score, hardest_first
from h2grid.adequacy.strata import Sample, draw_years
from h2grid.errors import InputError
from h2grid.results.all_scenarios import designed_for
from h2grid.solver.workers import start_workers
from h2grid.weather.model import WeatherModel

logger = logging.getLogger(__name__)

EVALUATION_STREAM = "evaluation"
NODE_YEARS_SCORED_AT_ONCE = 250  # by each thread; bounds the memory


@dataclass(frozen=True)
class Stream:
    """One stream of a run's sampled years, each known by its number."""

    model: WeatherModel
    sampling: Mapping[str, Any]  # the run's arguments to `model.sample`
    name: str = EVALUATION_STREAM

    def take(self, numbers: Sequence[int] | np.ndarray) -> xr.Dataset:
        """Those years as scenarios, in that order."""
        runs = np.split(np.asarray(numbers), np.flatnonzero(np.diff(numbers) != 1) + 1)
        parts = [
            self.model.sample(len(run), start=int(run[0]), stream=self.name, **self.sampling)
            for run in runs
        ]
        return parts[0] if len(parts) == 1 else xr.concat(parts, "scenario")

    @property
    def years_per_scenario(self) -> int:
        return self.sampling.get("years_per_scenario", 1)


def choose_years(
    solution: pypsa.Network, stream: Stream, pool: range, count: int, threads: int | None
) -> xr.Dataset:
    """The `number` of `count` years of `pool`, with the variables of their `Sample`.

    If the pool is larger than that, they are a stratified sample with the hardest years first.
    """
    if len(pool) <= count:
        positions, sample = np.arange(count), Sample.plain(count)
    else:
        order = hardest_first(score_years(solution, stream, pool, threads))
        positions, sample = draw_years(order, count, seed=pool.start)
    return xr.Dataset({"number": ("scenario", pool.start + positions), **sample.variables()})


def score_years(
    solution: pypsa.Network, stream: Stream, pool: range, threads: int | None
) -> pd.DataFrame:
    """The margins of each year of `pool`."""
    logger.info("Scoring %d years.", len(pool))
    score = Score(solution)
    node_years = solution.buses["node"].nunique() * stream.years_per_scenario
    size = max(NODE_YEARS_SCORED_AT_ONCE // node_years, 1)
    with start_workers(threads) as workers:

        def score_part(first: int) -> pd.DataFrame:
            workers.tick(f"scored {first} of {len(pool)} years")
            return score.margins(stream.take(pool[first : first + size]))

        return pd.concat(workers.map(score_part, range(0, len(pool), size)))


def evaluate_chosen(
    solution: pypsa.Network,
    stream: Stream,
    chosen: xr.Dataset,
    value_of_lost_load: float,
    threads: int | None,
) -> xr.Dataset:
    """Evaluate some or all of what `choose_years` gave, and keep its variables."""
    numbers = chosen["number"].to_numpy()
    result = evaluate_sampled(solution, stream, numbers, value_of_lost_load, threads)
    return result.assign(chosen.drop_vars("number").data_vars)


def evaluate_sampled(
    solution: pypsa.Network,
    stream: Stream,
    numbers: Sequence[int] | np.ndarray,
    value_of_lost_load: float,
    threads: int | None,
) -> xr.Dataset:
    """Evaluate the years `numbers` of `stream`, sampling only a few at a time."""
    size = years_at_once(solution, threads, stream.years_per_scenario)
    parts = (stream.take(numbers[first : first + size]) for first in range(0, len(numbers), size))
    return evaluate_parts(solution, parts, len(numbers), value_of_lost_load, threads)


def unseen_years(history: xr.Dataset, solution: pypsa.Network) -> xr.Dataset:
    """The scenarios of `history` that have no year in common with the solution's."""
    seen = set().union(*map(_real_years, designed_for(solution)))
    is_unseen = [not seen & _real_years(name) for name in history.indexes["scenario"]]
    unseen = history.isel(scenario=is_unseen)
    if not unseen.sizes["scenario"]:
        raise InputError(
            "The design is made for every year of the history, which leaves none to test it on."
            " Remove adequacy.historical_years, or some of scenarios.historical_years."
        )
    return unseen


def _real_years(scenario: str) -> set[int]:
    """Those of a scenario called 1990 or 1990-1992. A sampled one has none."""
    first, _, last = scenario.partition("-")
    return set(range(int(first), int(last or first) + 1)) if first.isdecimal() else set()
