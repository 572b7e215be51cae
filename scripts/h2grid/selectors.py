"""What the data and weather rules ask of a run: its files, and the settings of its shared folders.

Each selector is a function of a run. The rules pass it to `setting` or `share`.
"""

from typing import Any

from h2grid.code_digest import code_digest
from h2grid.config.run import RunConfig
from h2grid.config.runs import Runs
from h2grid.constants import COUNTRY_YEARS_AT_ONCE
from h2grid.data import providers
from h2grid.weather import bundled

Paths = str | list[str]  # Snakemake takes an empty list for "no such input".


def has_own_weather(run: RunConfig) -> bool:
    return run.data.weather_source != "bundled"


def has_own_load(run: RunConfig) -> bool:
    return run.data.load_source != "bundled"


def samples_weather(run: RunConfig) -> bool:
    """A run that only takes real years needs no model, and may have too few years to fit one."""
    samples_years = run.adequacy.years > 0 or not run.scenarios.historical_years
    return samples_years and not run.network


def validates_weather(run: RunConfig) -> bool:
    """Whether the run samples a model of its own, which its report sets against history."""
    return samples_weather(run) and has_own_weather(run)


def bundled_sources(run: RunConfig) -> list[dict[str, str]]:
    """The rows of data_sources.csv for what the run takes from the bundled model."""
    edition = run.data.bundled_edition
    return [bundled.source(role, edition) for role in providers.bundled_parts(run)]


def mean_loads(run: RunConfig) -> list[tuple[str, float]]:
    """The country and mean load of each node."""
    return [(node.country, node.figure("mean_load")) for node in run.nodes]


def fitting_memory(run: RunConfig) -> int:
    """In MB."""
    return 1500 + 70 * len(run.countries)


def sampling_memory(run: RunConfig) -> int:
    """In MB."""
    years = run.scenarios.count * run.scenarios.years_per_scenario
    at_once = max(COUNTRY_YEARS_AT_ONCE, run.scenarios.years_per_scenario * len(run.countries))
    return 1000 + min(years * len(run.countries), at_once) * 2 // 3


def validation_memory(run: RunConfig) -> int:
    """In MB."""
    return 1000 + 170 * len(run.countries)


def solving_code(run: RunConfig) -> str:
    """Without a target, a change to the reliability loop is no reason to solve again."""
    return code_digest("solve_network", "" if run.reliability else "h2grid.adequacy.augmentation")


def marginal_settings(run: RunConfig) -> dict[str, Any]:
    return {"weather_data": _weather_data(run), "marginals": run.weather.marginals}


def copula_settings(run: RunConfig) -> dict[str, Any]:
    return marginal_settings(run) | run.weather.model_dump(include={"copula", "band_days"})


def model_settings(run: RunConfig) -> dict[str, Any]:
    return {"weather_data": _weather_data(run), "load_data": _load_data(run), **run.only("weather")}


def sample_settings(run: RunConfig) -> dict[str, Any]:
    return model_settings(run) | {"countries": run.countries} | run.only("scenarios")


def history_settings(run: RunConfig) -> dict[str, Any]:
    keys = {"historical_years", "years_per_scenario", "shifts"}
    scenarios = run.scenarios.model_dump(mode="json", include=keys)
    return {
        "weather_data": _weather_data(run),
        "load_data": _load_data(run),
        "scenarios": scenarios,
    }


def _weather_data(run: RunConfig) -> dict[str, Any] | str:
    return providers.weather_recipe(run) if has_own_weather(run) else _edition(run)


def _load_data(run: RunConfig) -> dict[str, Any] | str:
    return providers.load_recipe(run) if has_own_load(run) else _edition(run)


def _edition(run: RunConfig) -> str:
    # Not the bundled file's path, which differs between installations.
    return f"bundled, edition {run.data.bundled_edition}"


class RunFiles:
    """The file of each kind that a run needs. `rules` is Snakemake's object of that name."""

    def __init__(self, runs: Runs, rules: Any) -> None:
        self._runs = runs
        self._rules = rules

    def raw_weather(self, run: RunConfig) -> list[str]:
        return [file.path for file in providers.weather_files(run)]

    def raw_load(self, run: RunConfig) -> list[str]:
        return [file.path for file in providers.load_files(run)]

    def cleaning_records(self, run: RunConfig) -> list[str]:
        """The sources and repairs of each series that the run reads itself."""
        records = []
        if has_own_weather(run) and not run.network:
            records.append(self._runs.path(self._rules.clean_weather.output.record, run))
        if has_own_load(run) and not run.network:
            records.append(self._runs.path(self._rules.clean_load.output.record, run))
        return records

    def weather_history(self, run: RunConfig) -> Paths:
        if not has_own_weather(run):
            return []
        return self._runs.path(self._rules.clean_weather.output.series, run)

    def weather_for_load(self, run: RunConfig) -> Paths:
        """The history that load is to respond to."""
        return self.weather_history(run) if run.weather.couple_load else []

    def load(self, run: RunConfig) -> str:
        """The clean load series, or else the model whose load is to be used."""
        if not has_own_load(run):
            return self.bundled_model(run)
        return self._runs.path(self._rules.clean_load.output.series, run)

    def marginals(self, run: RunConfig) -> list[str]:
        pattern = self._rules.fit_marginals.output.marginals
        return [self._runs.path(pattern, run, country=country) for country in run.countries]

    def copula(self, run: RunConfig) -> str:
        """The model before the run's load is added."""
        if not has_own_weather(run):
            return self.bundled_model(run)
        return self._runs.path(self._rules.fit_copula.output.model, run)

    def bundled_model(self, run: RunConfig) -> str:
        return str(bundled.model_path(run.data.bundled_edition))

    def weather_model(self, run: RunConfig) -> str:
        if has_own_weather(run) or has_own_load(run) or not run.weather.couple_load:
            return self._runs.path(self._rules.fit_load.output.model, run)
        return self.bundled_model(run)

    def scenarios(self, run: RunConfig) -> str:
        """The years to design for."""
        if run.scenarios.historical_years:
            return self._runs.path(self._rules.select_historical_years.output.scenarios, run)
        return self._runs.path(self._rules.sample_scenarios.output.scenarios, run)

    def bundled_validation(self, run: RunConfig) -> Paths:
        """The validation of the bundled model, if the run samples its weather."""
        if has_own_weather(run) or not samples_weather(run):
            return []
        return str(bundled.validation_path(run.data.bundled_edition))
