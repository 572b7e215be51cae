"""How a design is tested on years that it has not seen, and how reliable it has to be."""

import math
from typing import Any, Literal, Self

from pydantic import field_validator, model_validator

from h2grid.config.base import Name, Place, Section, invalid, option
from h2grid.config.weather import Scenarios, Year
from h2grid.constants import HOURS_PER_YEAR

MAX_YEARS = 100_000
VALUE_OF_LOST_LOAD = 10_000.0
POOL_FACTOR = 20
FEWEST_STRATIFIED_YEARS = 18  # three strata


class Risk(Section):
    """Aversion to dear years: the conditional value at risk (CVaR) of the operating cost."""

    omega: float = option(
        0.0, "Weight of the dearest scenarios' cost beside the expected one.", ge=0, le=1
    )
    alpha: float = option(0.9, "The dearest scenarios are those beyond this quantile.", gt=0, lt=1)


class Limits(Section):
    """A reliability standard. Set one limit or more."""

    unserved_share: float | None = option(
        None, "Most expected unserved energy, as a share of all demand.", ge=0, le=1
    )
    loss_of_load_hours: float | None = option(
        None,
        "Most expected hours with electric load cut (LOLE).",
        unit="h/year",
        ge=0,
        le=HOURS_PER_YEAR,
    )
    shortfall_share: float | None = option(
        None, "Largest share of years with any shortfall.", ge=0, le=1
    )

    @property
    def by_figure(self) -> dict[str, float]:
        """The limits that are set."""
        return self.model_dump(include=set(Limits.model_fields), exclude_none=True)


class Target(Limits):
    """The reliability to reach by adding hard years to the design's. Set one limit or more."""

    per_node: bool = option(False, "The limits hold for each node and country, not the system.")
    nodes: dict[Name, Limits] = option({}, "Limits that hold at one node, by its name.")
    screening_years: int = option(
        100, "Fresh years in which each round's design is dispatched.", ge=1, le=MAX_YEARS
    )
    added_years: int = option(1, "Failing years that each round adds.", ge=1, le=100)
    max_rounds: int = option(3, "Most times to add years and solve again.", ge=1, le=100)

    @property
    def limits(self) -> dict[str, Any]:
        """The limits by their figure, with `per_node` and `nodes` if used. Empty without any."""
        limits: dict[str, Any] = self.by_figure
        if limits and self.per_node:
            limits["per_node"] = True
        if nodes := {name: own.by_figure for name, own in self.nodes.items() if own.by_figure}:
            limits["nodes"] = nodes
        return limits


class Adequacy(Section):
    """The test of a design on other years."""

    years: int = option(100, "Sampled years to test on; 0 for none.", ge=0, le=MAX_YEARS)
    pool_years: int | None = option(
        None,
        "Years to score cheaply, so that the test years are drawn mostly from the hard ones and"
        f" weighted. Unset, it is {POOL_FACTOR} for each test year with a target, and else 0.",
        ge=0,
        le=MAX_YEARS,
    )
    historical_years: list[Year] | Literal["all"] = option(
        [], "Years of the history to test on, or `all` that the design did not use."
    )
    batch_years: int = option(25, "Sampled years in each job.", ge=1, le=MAX_YEARS)
    value_of_lost_load: float = option(
        VALUE_OF_LOST_LOAD,
        "What unserved energy adds to the expected cost (VoLL), where `demand` gives it no price.",
        unit="EUR/MWh",
        gt=0,
        le=1e6,
    )
    target: Target = option(Target(), "The reliability to reach.")

    @property
    def batches(self) -> list[str]:
        """The names of the jobs, such as `sampled-0-24` for the first 25 sampled years."""
        firsts = range(0, self.years, self.batch_years)
        names = [f"sampled-{n}-{min(n + self.batch_years, self.years) - 1}" for n in firsts]
        return [*names, "historical"] if self.historical_years else names

    @property
    def pool(self) -> int:
        """How many years the test years are drawn from."""
        return self.pool_for(self.years)

    @property
    def is_stratified(self) -> bool:
        return self.pool > self.years

    def pool_for(self, years: int) -> int:
        """How many years a test of `years` draws from: no more than those, if it is plain."""
        if years < FEWEST_STRATIFIED_YEARS:
            return years
        if self.pool_years is None:
            return POOL_FACTOR * years if self.target.limits else years
        return max(self.pool_years, years)

    def in_scenarios(self, years_per_scenario: int) -> Self:
        """These settings with each number of sampled years as a number of scenarios."""

        def scenarios(years: int) -> int:
            return math.ceil(years / years_per_scenario)

        screening = {"screening_years": scenarios(self.target.screening_years)}
        counts = {
            "years": scenarios(self.years),
            "batch_years": scenarios(self.batch_years),
            "pool_years": self.pool_years and scenarios(self.pool_years),
            "target": self.target.model_copy(update=screening),
        }
        return self.model_copy(update=counts)

    @field_validator("historical_years", mode="wrap")
    @classmethod
    def _check_years(cls, years: Any, check: Any) -> Any:
        try:
            years = check([years] if type(years) is int else years)
        except ValueError:
            raise ValueError(
                f"should be `all` or a list of years such as [2017, 2018], not {years!r:.60}"
            ) from None
        return years if years == "all" else sorted(set(years))

    @model_validator(mode="after")
    def _check_final_test(self) -> Self:
        if self.target.limits and not (self.years or self.historical_years):
            raise invalid({("years",): "a target needs years to be checked on; give 1 or more"})
        return self


def check_against_run(
    adequacy: Adequacy, scenarios: Scenarios, *, has_history: bool, own_network: bool
) -> None:
    """Refuse what the rest of the run makes impossible."""
    problems: dict[Place, str] = {}
    place, years = ("adequacy", "historical_years"), adequacy.historical_years
    if own_network:
        text = "a network of your own follows no weather, so it cannot be tested on other years"
        asked = {place: years, ("adequacy", "target"): adequacy.target.limits}
        problems = {where: text for where, value in asked.items() if value}
    elif years and not has_history:
        problems[place] = (
            "the bundled model holds no real years; name files in data.weather, or set"
            " data.source to download"
        )
    elif seen := [year for year in scenarios.historical_years if years != "all" and year in years]:
        problems[place] = f"the design is made for {seen}, so they are no test of it; remove them"
    if problems:
        raise invalid(problems)
