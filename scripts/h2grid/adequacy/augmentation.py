"""Scenario augmentation: test a design on fresh years, add hard ones, and solve again."""

import logging
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any, Self

import numpy as np
import pandas as pd
import pypsa
import xarray as xr

from h2grid.adequacy.evaluation import unserved
from h2grid.adequacy.files import join
from h2grid.adequacy.journal import Journal
from h2grid.adequacy.places import places
from h2grid.adequacy.stage import Stream, choose_years, evaluate_chosen
from h2grid.adequacy.standards import Assessment, assess_each, each_limit, gravest
from h2grid.adequacy.statistics import adequacy_table, year_weights, yearly_figures
from h2grid.adequacy.summary import ENDINGS
from h2grid.config.adequacy import Limits, Target
from h2grid.errors import InfeasibleError
from h2grid.network.demand import UNSERVED
from h2grid.network.weather import with_weather
from h2grid.weather.model import open_weather
from h2grid.weather.scenarios import open_scenarios

logger = logging.getLogger(__name__)

# Not the stream of the final test, whose years thus play no part in the choice.
SCREENING_STREAM = "screening"
# The first years are a fair sample already, so any weight on a hard one overstates the expected
# cost. An added year acts as a constraint, and has a weight only because a scenario needs one.
ADDED_WEIGHT = 1e-3
MOST_ADDED_WEIGHT = 0.01  # of all added years together
# A round aims at this share of the loss that a limit allows, as its forecast is rough.
AIM = 0.5
YEARS_PER_STEP = 12  # that are dispatched between one look at the limits and the next

Solver = Callable[[pypsa.Network], pypsa.Network]


@dataclass(frozen=True)
class Augmentation:
    network: pypsa.Network  # unsolved, with the scenarios of `weather`
    weather: xr.Dataset
    stream: Stream
    target: Target
    pool_years: int  # scored in each round
    value_of_lost_load: float
    threads: int | None
    journal: Journal

    @classmethod
    def of_run(
        cls,
        network: pypsa.Network,
        files: Sequence[str],
        settings: Mapping[str, Any],
        threads: int,
        journal: Journal,
    ) -> Self:
        """From the `files` of a run's scenarios and weather model, and its `reliability`."""
        scenarios_file, model_file = files
        return cls(
            network=network,
            weather=open_scenarios(scenarios_file),
            stream=Stream(open_weather(model_file), settings["sampling"], SCREENING_STREAM),
            target=Target(**settings["target"]),
            pool_years=settings["pool_years"],
            value_of_lost_load=settings["value_of_lost_load"],
            threads=threads,
            journal=journal,
        )

    def run(self, solve_first: Solver, solve: Solver) -> pypsa.Network:
        """The last design, with the course of the loop in `meta["reliability"]`."""
        solution = self.journal.network("design-0", partial(solve_first, self.network))
        added: list[int] = []
        rounds: list[dict[str, Any]] = []
        status = "max_rounds"
        for number in range(self.target.max_rounds + 1):
            result = self._test(solution, number)
            assessments = assess_each(adequacy_table({"": result}), self.target.limits)
            rounds.append(self._record(number, solution, result, gravest(assessments)))
            unmet = [assessment for assessment in assessments if assessment.status != "met"]
            hard = years_to_add(result, unmet)[: self.target.added_years]
            if not hard:
                status = "unproven" if unmet else "met"
                break
            if number == self.target.max_rounds:
                break
            doing = _progress(f"solving again with {len(added + hard)} hard years")
            logger.info("Adding %d hard years and solving again.", len(hard), extra=doing)
            network = self._with_years(added + hard)
            try:
                solution = self.journal.network(f"design-{number + 1}", partial(solve, network))
            except InfeasibleError:
                status = "infeasible"
                break
            added += hard
        logger.log(logging.INFO if status == "met" else logging.WARNING, ENDINGS[status])
        course = {
            "target": self.target.limits,
            "status": status,
            "added": [f"{self.stream.name}-{year}" for year in added],
            "rounds": rounds,
        }
        solution.meta = solution.meta | {"reliability": course}
        return solution

    def _test(self, solution: pypsa.Network, number: int) -> xr.Dataset:
        """Dispatch a round's fresh years, hardest first, until they are done or break a limit."""
        count = self.target.screening_years
        doing = f"looking for hard years for design {number + 1}"
        logger.info("Trying the design on %d fresh years.", count, extra=_progress(doing))
        pool = range(number * self.pool_years, (number + 1) * self.pool_years)
        choose = partial(choose_years, solution, self.stream, pool, count, self.threads)
        chosen = self.journal.years(f"chosen-{number}", choose)
        parts = []
        size = max(YEARS_PER_STEP, self.threads or 1)
        for first in range(0, count, size):
            years = chosen.isel(scenario=slice(first, first + size))
            doing = f"fresh years {first + 1} to {min(first + size, count)} of {count}"
            logger.info("Dispatching %s:", doing, extra=_progress(f"testing it in {doing}"))
            evaluate = partial(
                evaluate_chosen, solution, self.stream, years, self.value_of_lost_load, self.threads
            )
            part = self.journal.years(f"tested-{number}-{first}-{first + size}", evaluate)
            parts.append(part.assign(number=years["number"]))
            if self._is_missed(join(parts)):
                break
        return join(parts)

    def _is_missed(self, result: xr.Dataset) -> bool:
        """Whether these years break a limit even if all the others are served in full."""
        weights = year_weights(result)
        return any(
            weights @ yearly_figures(result, limit.node)[limit.figure] > limit.value
            for limit in each_limit(self.target.limits, places(result))
        )

    def _with_years(self, added: list[int]) -> pypsa.Network:
        hard = self.stream.take(added)
        weather = xr.concat([self.weather, hard], "scenario", join="inner")
        weights = scenario_weights(self.weather.sizes["scenario"], len(added))
        network = with_weather(self.network, weather.assign(weight=("scenario", weights)))
        _forbid_shedding(network, list(hard.indexes["scenario"]))
        if risk := self.network.risk_preference:
            network.set_risk_preference(**risk)
        data = self.network.meta.get("data", {})
        summary = f"{data.get('summary', 'the first years')}, and {len(added)} hard years added"
        network.meta = self.network.meta | {"data": data | {"summary": summary}}
        return network

    def _record(
        self, number: int, solution: pypsa.Network, result: xr.Dataset, worst: Assessment
    ) -> dict[str, Any]:
        is_complete = result.sizes["scenario"] == self.target.screening_years
        logger.info(worst.finding if is_complete else worst.early_finding)
        means = year_weights(result) @ yearly_figures(result)
        return {
            "round": number,
            "design_years": len(solution.scenarios),
            "design_cost": solution.meta["certificate"]["upper_bound"],
            "screened_years": result.sizes["scenario"],
            **means[list(Limits.model_fields)].to_dict(),
            "pool_years": self.pool_years,
            "complete": is_complete,
            "worst_node": worst.node,
            "worst_figure": worst.figure,
            "worst_mean": worst.mean,
            "worst_upper": worst.upper if is_complete else None,
        }


def _progress(doing: str) -> dict[str, Any]:
    """For the line that the terminal and the app show."""
    return {"progress": {"event": "step", "doing": doing}}


def years_to_add(result: xr.Dataset, unmet: Sequence[Assessment]) -> list[int]:
    """The numbers of the years that count against `unmet`, in the order in which to add them.

    A standard allows some loss, so designing for the worst of a large pool would overshoot it. The
    first is the mildest year that is forecast to do; then come the worse ones, and then the rest.
    """
    if not unmet:
        return []
    burdens = pd.concat([_burden(result, assessment) for assessment in unmet], axis=1)
    years = pd.DataFrame(
        {
            "burden": burdens.max(axis=1),
            "energy": unserved(result).to_series(),
            "weight": year_weights(result),
            "number": result["number"].to_series(),
        }
    )
    failing = years[years["burden"] > 0].sort_values(["burden", "energy"], ascending=False)
    numbers = failing["number"].tolist()
    too_mild = (rank for rank in range(len(failing)) if _left_if_served(failing, rank) > AIM)
    enough = next(too_mild, len(failing))
    return numbers[:enough][::-1] + numbers[enough:]


def _left_if_served(worst_first: pd.DataFrame, rank: int) -> float:
    """The mean burden that remains, if serving the year of that rank takes as much off all others.

    A worse year with the same burden, as in a count of failing years, keeps all of it.
    """
    served = worst_first["burden"].iloc[rank]
    worse = worst_first.iloc[:rank]
    left = worse["burden"].where(worse["burden"] == served, worse["burden"] - served)
    return float(worse["weight"] @ left)


def _burden(result: xr.Dataset, assessment: Assessment) -> pd.Series:
    """Each year's figure, over the mean at which the interval would just reach the limit."""
    allowed = assessment.mean * assessment.limit / assessment.upper
    return yearly_figures(result, assessment.node)[assessment.figure] / max(allowed, 1e-12)


def scenario_weights(first: int, added: int) -> np.ndarray:
    """Probabilities for the `first` years, and then for those `added`."""
    each_added = min(ADDED_WEIGHT, MOST_ADDED_WEIGHT / added)
    each_first = (1 - added * each_added) / first
    return np.repeat([each_first, each_added], [first, added])


def _forbid_shedding(network: pypsa.Network, scenarios: list[str]) -> None:
    """At its small weight, a year whose load could be shed would hardly change the design."""
    generators = network.generators
    chosen = generators.index.get_level_values("scenario").isin(scenarios)
    limit = network.get_switchable_as_dense("Generator", "p_max_pu")
    limit.loc[:, generators.index[chosen & generators["carrier"].isin(UNSERVED.values())]] = 0.0
    network.generators_t["p_max_pu"] = limit
