"""The root model: every setting of one run."""

from typing import Any, Literal, Self

from pydantic import field_validator, model_validator

from h2grid.config.adequacy import Adequacy, Risk, check_against_run
from h2grid.config.base import Country, Name, Section, invalid, option, suggest
from h2grid.config.data import Data
from h2grid.config.grid import MAX_NODES, Demand, Lines, Node, Pipes
from h2grid.config.policy import Policy, check_policy
from h2grid.config.ranges import Ranges, buildable_at
from h2grid.config.reading import SeriesReading, names_file
from h2grid.config.solve import Solve, stored_scenarios
from h2grid.config.technologies import AnyTechnology
from h2grid.config.weather import Scenarios, Weather, check_first_edition, check_without_history
from h2grid.constants import HOURS_PER_YEAR
from h2grid.validation import Place

SYSTEM_KEYS = (
    "hours",
    "resolution",
    "discount_rate",
    "countries",
    "nodes",
    "demand",
    "technologies",
    "lines",
    "pipes",
    "policy",
    "series",
)


class RunConfig(Section):
    """The settings of one run."""

    resolved_keys = ("runs", "sweeps", "targets", "base")

    data: Data = option(Data(), "Where weather and load come from.")
    weather: Weather = option(Weather(), "The weather model.")
    scenarios: Scenarios = option(Scenarios(), "The weather years to design for.")
    network: str | None = option(
        None, "A PyPSA file to solve, in place of the weather and system that the config describes."
    )
    hours: int = option(
        HOURS_PER_YEAR,
        "Model only the year's first hours, at that share of capital costs.",
        ge=2,
        le=HOURS_PER_YEAR,
    )
    resolution: int = option(
        1,
        "Length of a time step. 4 or 6 give a quick look at the whole year.",
        unit="h",
        ge=1,
        le=24,
    )
    discount_rate: float | None = option(
        None, "Turns prices into annuities. Without it, they count once and in full.", ge=0, le=1
    )
    named_countries: list[Country] | None = option(
        None,
        "Countries that bring their demand, plants, limits and borders. `nodes` and `edges` then"
        " amend those.",
        alias="countries",
    )
    nodes: list[Node] = option(
        ..., "The nodes, or a CSV or xlsx table of them.", min_length=1, max_length=MAX_NODES
    )
    demand: Demand = option(Demand(), "Hydrogen load and unserved load.")
    technologies: dict[Name, AnyTechnology] = option(
        {}, "What can stand at a node, by name.", max_length=100
    )
    lines: Lines = option(Lines(), "Power lines.")
    pipes: Pipes = option(Pipes(), "Hydrogen pipes.")
    policy: Policy = option(Policy(), "Limits on the whole system.")
    series: SeriesReading = option(
        SeriesReading(), "How to read `file`, `inflow_file` and `hydrogen_file`."
    )
    risk: Risk = option(Risk(), "How much more the dearest scenarios count.")
    solve: Solve = option(Solve(), "How the network is solved.")
    ranks: int = option(
        1, "MPI processes that share out the scenarios of a solve.", ge=1, le=10_000
    )
    stored_scenarios: Literal["all"] | int | list[str] = option(
        "all",
        "Whose hourly results the solution holds: `all`, the first so many, or a list of names."
        " Capacities, costs and the proof are always of all.",
    )
    adequacy: Adequacy = option(Adequacy(), "How the design is tested on other years.")
    ranges: Ranges = option(Ranges(), "What else is nearly as cheap.")

    @property
    def countries(self) -> list[str]:
        """The countries whose weather and load the run needs."""
        return sorted({node.country for node in self.nodes})

    @property
    def series_files(self) -> list[str]:
        """The user's own series that the network is built from."""
        files = {self.demand.hydrogen_file}
        for technology in self.technologies.values():
            for local in (technology.at(node.name) for node in self.nodes):
                if local.enabled:
                    files |= {getattr(local, key, None) for key in ("file", "inflow_file")}
        return sorted(file for file in files if file)

    @property
    def design_keys(self) -> tuple[str, ...]:
        """The settings that the solution depends on, and records."""
        if self.network:
            return ("network", "risk", "solve", "stored_scenarios")
        return ("data", "weather", "scenarios", *SYSTEM_KEYS, "risk", "solve", "stored_scenarios")

    @property
    def sampling(self) -> dict[str, Any]:
        """The arguments to a weather model's `sample` that all of the run's years share."""
        keys = {"seed", "years_per_scenario", "target_year", "shifts"}
        return self.scenarios.model_dump(mode="json", include=keys) | {"countries": self.countries}

    @property
    def reliability(self) -> dict[str, Any] | None:
        """All that the reliability loop depends on, or None without a target."""
        testing = self.testing
        if not testing.target.limits:
            return None
        own = testing.model_dump(mode="json", include={"target", "value_of_lost_load"})
        pool_years = testing.pool_for(testing.target.screening_years)
        return own | {"pool_years": pool_years, "sampling": self.sampling}

    @property
    def testing(self) -> Adequacy:
        """The `adequacy` section, counted in scenarios, which may span several years."""
        return self.adequacy.in_scenarios(self.scenarios.years_per_scenario)

    @property
    def adequacy_batches(self) -> list[str]:
        """The jobs that test the design. A network of the user's own follows no weather."""
        return [] if self.network else self.testing.batches

    @property
    def range_ends(self) -> list[str]:
        """The jobs behind `ranges.csv`."""
        return self.ranges.files(None if self.network else self._buildable())

    def _buildable(self) -> dict[str, set[str]]:
        edges = {"line": self.lines, "pipe": self.pipes}
        return buildable_at([node.name for node in self.nodes], self.technologies, edges)

    def only(self, *keys: str) -> dict[str, Any]:
        """Some of the settings as plain values, so that a rule depends on no others."""
        fields = type(self).model_fields
        names = {name for name, field in fields.items() if (field.alias or name) in keys}
        return self.model_dump(mode="json", include=names)

    @field_validator("technologies", mode="before")
    @classmethod
    def _check_technology_names(cls, entries: Any) -> Any:
        """An entry without a kind is more often a misspelt technology than a new one."""
        if isinstance(entries, dict):
            known = [str(name) for name, entry in entries.items() if _has_kind(entry)]
            if unknown := [name for name in entries if name not in known]:
                name = unknown[0]
                text = f"unknown technology (a new one needs a `kind`); {suggest(name, known)}"
                raise invalid({(str(name),): text})
        return entries

    @field_validator("stored_scenarios", mode="before")
    @classmethod
    def _check_stored_scenarios(cls, given: Any) -> Any:
        return stored_scenarios(given)

    @model_validator(mode="after")
    def _check_ranks(self) -> Self:
        if self.ranks > 1 and self.solve.method != "interior-point":
            raise invalid({("ranks",): "needs solve.method interior-point; remove one of the two"})
        is_fixed = not self.network and not self.adequacy.target.limits
        if is_fixed and self.ranks > self.scenarios.size:
            text = f"is more than the {self.scenarios.size} scenarios; a rank needs one or more"
            raise invalid({("ranks",): text})
        return self

    @model_validator(mode="after")
    def _check_weather_source(self) -> Self:
        if self.data.weather_source == "bundled" and not self.network:
            check_without_history(self.weather, self.scenarios)
            # The job that builds the network gets the system's settings alone, without `data`.
            if self.data.bundled_edition == 1 and "data" in self.model_fields_set:
                check_first_edition(self.technologies)
        return self

    @model_validator(mode="after")
    def _check_whole_years(self) -> Self:
        if self.scenarios.years_per_scenario > 1 and self.hours < HOURS_PER_YEAR:
            text = "must be the whole year if scenarios.years_per_scenario is above 1; remove one"
            raise invalid({("hours",): text})
        return self

    @model_validator(mode="after")
    def _check_adequacy(self) -> Self:
        check_against_run(
            self.adequacy,
            self.scenarios,
            has_history=self.data.weather_source != "bundled",
            own_network=bool(self.network),
        )
        return self

    @model_validator(mode="after")
    def _check_demand_year(self) -> Self:
        if self.demand.year != "today" and not self.named_countries:
            raise invalid({("demand", "year"): "applies to `countries`, and this run names none"})
        return self

    @model_validator(mode="after")
    def _check_policy(self) -> Self:
        check_policy(self.policy, self.technologies, self.nodes)
        return self

    @model_validator(mode="after")
    def _check_series_settings(self) -> Self:
        for index, entry in enumerate(self.series.files):
            if not any(names_file(entry, path) for path in self.series_files):
                text = "is not the `file`, `inflow_file` or `hydrogen_file` of anything enabled"
                raise invalid({("series", "files", index, "path"): text})
        return self

    @model_validator(mode="after")
    def _check_node_names(self) -> Self:
        names = [node.name for node in self.nodes]
        problems: dict[Place, str] = {
            ("nodes", index, "name"): f"{name} is used twice"
            for index, name in enumerate(names)
            if name in names[:index]
        }
        mentions: dict[Place, str] = {
            ("technologies", name, "nodes", node): node
            for name, technology in self.technologies.items()
            for node in technology.nodes
        }
        for node in self.adequacy.target.nodes:
            mentions["adequacy", "target", "nodes", node] = node
        for key, group in (("lines", self.lines), ("pipes", self.pipes)):
            for index, edge in enumerate(group.resolved().values()):
                mentions[key, "edges", index, "from"] = edge.start
                mentions[key, "edges", index, "to"] = edge.end
        for place, name in mentions.items():
            if name not in names:
                problems[place] = f"there is no node {name}; {suggest(name, names)}"
        if problems:
            raise invalid(problems)
        return self

    @model_validator(mode="after")
    def _check_ranges(self) -> Self:
        if not self.network and (self.ranges.technologies or self.ranges.nodes):
            self.ranges.check_names(self._buildable(), [node.name for node in self.nodes])
        return self


def _has_kind(entry: object) -> bool:
    return "kind" in entry if isinstance(entry, dict) else hasattr(entry, "kind")
