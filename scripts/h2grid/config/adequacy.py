"""How a design is tested on years that it has not seen, and how reliable it has to be."""

from typing import Any, Literal, Self

from pydantic import field_validator, model_validator

from h2grid.config.base import Place, Section, invalid, option
from h2grid.config.weather import Scenarios, Year

MAX_YEARS = 100_000
VALUE_OF_LOST_LOAD = 10_000.0


class Target(Section):
    """The reliability to reach by adding failing years to the design's. Set one limit or more."""

    unserved_share: float | None = option(
        None, "Most expected unserved energy, as a share of all demand.", ge=0, le=1
    )
    loss_of_load_hours: float | None = option(
        None, "Most expected hours with electric load cut.", unit="h/year", ge=0, le=8760
    )
    shortfall_share: float | None = option(
        None, "Largest share of years with any shortfall.", ge=0, le=1
    )
    screening_years: int = option(
        100, "Fresh years on which each round's design is tried.", ge=1, le=MAX_YEARS
    )
    added_years: int = option(1, "Worst failing years that each round adds.", ge=1, le=100)
    max_rounds: int = option(3, "Most times to add years and solve again.", ge=1, le=100)

    @property
    def limits(self) -> dict[str, float]:
        """The limits that are set, by the name of their figure."""
        names = ("unserved_share", "loss_of_load_hours", "shortfall_share")
        return {name: limit for name in names if (limit := getattr(self, name)) is not None}


class Adequacy(Section):
    """The test of a design on other years."""

    years: int = option(100, "Sampled years to test on; 0 for none.", ge=0, le=MAX_YEARS)
    historical_years: list[Year] | Literal["all"] = option(
        [], "Years of the history to test on, or `all` that the design did not use."
    )
    batch_years: int = option(25, "Sampled years in each job.", ge=1, le=MAX_YEARS)
    value_of_lost_load: float = option(
        VALUE_OF_LOST_LOAD,
        "What unserved energy adds to the expected cost, where `demand` gives it no price.",
        unit="EUR/MWh",
        gt=0,
        le=1e6,
    )
    target: Target = option(Target(), "The reliability to reach.")

    @property
    def batches(self) -> list[str]:
        """The names of the jobs, such as `sampled-0-24` for the first 25 sampled years."""
        firsts = range(0, self.years, self.batch_years)
        sampled = [f"sampled-{n}-{min(n + self.batch_years, self.years) - 1}" for n in firsts]
        return sampled + ["historical"] * bool(self.historical_years)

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
