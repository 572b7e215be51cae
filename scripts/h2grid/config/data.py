"""Where weather and load come from, and how their files are read."""

import zoneinfo
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, BeforeValidator, model_validator

from h2grid.config.base import Section, invalid, option, suggest
from h2grid.countries import country_code

MAX_FILES = 1000
DOWNLOAD_LOAD_YEAR = 2023


def _as_list(paths: Any) -> list[str]:
    paths = [] if paths is None else [paths] if isinstance(paths, str) else paths
    if not isinstance(paths, list) or not all(isinstance(path, str) and path for path in paths):
        raise ValueError("expected a path or a list of paths")
    if len(paths) > MAX_FILES:
        raise ValueError(f"lists more than {MAX_FILES} paths")
    return paths


def _as_files(files: Any) -> list[str] | dict[str, list[str]]:
    """Checked here, as a union's own errors would list both of its forms."""
    if not isinstance(files, dict):
        return _as_list(files)
    by_country = {country_code(name): _as_list(paths) for name, paths in files.items()}
    if len(by_country) < len(files):
        raise ValueError("names a country twice")
    return by_country


def _known_zone(name: str) -> str:
    zones = {zone.casefold(): zone for zone in zoneinfo.available_timezones()}
    if name.casefold() not in zones:
        nearest = suggest(name, zones.values())
        hint = nearest if nearest.startswith("did") else "use a name such as Europe/Berlin"
        raise ValueError(f"{name!r:.80} is not a time zone; {hint}")
    return zones[name.casefold()]


def _web_address(address: str) -> str:
    scheme, _, rest = address.partition("://")
    if scheme not in ("http", "https") or not rest or any(c.isspace() for c in rest):
        raise ValueError("expected an address that starts with https:// or http://")
    if "@" in rest.partition("/")[0]:
        raise ValueError("must not hold a password, as results record it; use ~/.netrc")
    return address.rstrip("/")


_PathOrPaths = str | list[str]
Paths = Annotated[list[str], BeforeValidator(_as_list, json_schema_input_type=_PathOrPaths)]
Files = Annotated[
    list[str] | dict[str, list[str]],
    BeforeValidator(_as_files, json_schema_input_type=_PathOrPaths | dict[str, _PathOrPaths]),
]
Address = Annotated[str, AfterValidator(_web_address)]
_FILES = "a path or pattern, a list of them, or {country: path} for files that name no country."


class Reading(Section):
    """What a file may leave open, and how much of it may be missing."""

    column: str | None = option(None, "The column to read, where the layout does not tell.")
    timezone: Annotated[str, AfterValidator(_known_zone)] | None = option(
        None, "The zone of times that carry no offset, such as Europe/Berlin. Otherwise UTC."
    )
    dayfirst: bool | None = option(
        None, "Whether 01/02/2023 is in February. Needed only if no date in the file tells."
    )
    decimal: Literal[".", ","] | None = option(
        None, "The decimal mark. Needed only if no number in the file tells."
    )
    max_gap_hours: int = option(
        6, "The longest gap that is filled; a longer one is an error.", unit="h", ge=0, le=2000
    )


class Atlite(Section):
    """National series computed from reanalysis cutouts."""

    cutouts: Paths = option([], "Prepared cutouts: a path or pattern, or a list of them.")
    shapes: str | None = option(None, "A GeoJSON, GeoPackage or shapefile of the countries.")
    turbine: str = option("Vestas_V112_3MW", "One of atlite's wind turbines.")
    panel: str = option("CSi", "One of atlite's solar panels.")
    slope: float = option(35.0, "The panels' tilt.", unit="degrees", ge=0, le=90)
    azimuth: float = option(180.0, "Where panels face; 180 is south.", unit="degrees", ge=0, le=360)
    min_coverage: float = option(
        0.9, "The least share of a country's area that must lie in the cutout.", gt=0, le=1
    )


class WeatherData(Reading):
    """The history of wind and solar capacity factors."""

    source: Literal["auto", "bundled", "ninja", "opsd", "atlite", "files"] = option(
        "auto", "`auto` takes the files or cutouts named here, or else follows `data.source`."
    )
    wind: Files = option([], f"Wind capacity factors: {_FILES}")
    solar: Files = option([], f"Solar capacity factors: {_FILES}")
    atlite: Atlite = option(Atlite(), "Cutouts and shapes for atlite.")
    first_year: int | None = option(None, "Leave out earlier years.", ge=1500, le=2999)
    last_year: int | None = option(None, "Leave out later years.", ge=1500, le=2999)

    @model_validator(mode="after")
    def _check_source(self) -> Self:
        has_files = bool(self.wind or self.solar)
        has_cutouts = bool(self.atlite.cutouts or self.atlite.shapes)
        needed: dict[tuple[str, ...], object] = {}
        if self.source == "auto" and has_files and has_cutouts:
            raise invalid({("source",): "both files and cutouts are named; choose files or atlite"})
        if self.source == "files" or (self.source == "auto" and has_files):
            needed = {("wind",): self.wind, ("solar",): self.solar}
        if self.source == "atlite" or (self.source == "auto" and has_cutouts):
            needed = {("atlite", key): getattr(self.atlite, key) for key in ("cutouts", "shapes")}
        if missing := [place for place, value in needed.items() if not value]:
            raise invalid(dict.fromkeys(missing, "missing; this source needs it"))
        if self.first_year and self.last_year and self.first_year > self.last_year:
            raise invalid({("last_year",): "is before first_year"})
        return self


class LoadData(Reading):
    """The history of load. Only its shape is used; each node sets its own mean."""

    source: Literal["auto", "bundled", "entsoe", "pypsa-eur", "files"] = option(
        "auto", "`auto` takes the files named here, or else follows `data.source`."
    )
    files: Files = option([], f"Load: {_FILES}")
    year: int | None = option(
        None,
        f"The year to use. Otherwise {DOWNLOAD_LOAD_YEAR} of a download, or every year of a file.",
        ge=1500,
        le=2999,
    )
    spike_factor: float | None = option(
        1.4, "An hour this many times above or below both neighbours is replaced.", gt=1, le=1000
    )

    @model_validator(mode="after")
    def _check_source(self) -> Self:
        if self.source == "files" and not self.files:
            raise invalid({("files",): "missing; this source needs it"})
        return self


class Download(Section):
    """The providers' addresses, and patience with them."""

    ninja_url: Address = option(
        "https://www.renewables.ninja/country_downloads", "Renewables.ninja's country files."
    )
    opsd_url: Address = option(
        "https://data.open-power-system-data.org/ninja_pv_wind_profiles/2020-09-16",
        "Open Power System Data's copy of Renewables.ninja.",
    )
    entsoe_url: Address = option(
        "https://www.entsoe.eu/publications/data/power-stats", "ENTSO-E's Power Statistics."
    )
    pypsa_eur_url: Address = option(
        "https://data.pypsa.org/workflows/eur/entsoe_electricity_demand/2026-02-02",
        "PyPSA-Eur's archive of ENTSO-E load.",
    )
    timeout: int = option(60, "How long a server may stay silent.", unit="s", ge=1, le=3600)
    retries: int = option(4, "Further attempts after a failure that may pass.", ge=0, le=10)


class Data(Section):
    """The sources of weather and load."""

    source: Literal["bundled", "download"] = option(
        "bundled", "The model that ships with h2grid, or Renewables.ninja and ENTSO-E."
    )
    weather: WeatherData = option(WeatherData(), "Wind and solar history.")
    load: LoadData = option(LoadData(), "Load history.")
    download: Download = option(Download(), "Addresses, time-out and retries.")

    @property
    def weather_source(self) -> str:
        if self.weather.source != "auto":
            return self.weather.source
        if self.weather.wind or self.weather.atlite.cutouts:
            return "files" if self.weather.wind else "atlite"
        return "ninja" if self.source == "download" else "bundled"

    @property
    def load_source(self) -> str:
        if self.load.source != "auto":
            return self.load.source
        return "files" if self.load.files else "entsoe" if self.source == "download" else "bundled"

    @property
    def load_year(self) -> int | None:
        return self.load.year or (None if self.load_source == "files" else DOWNLOAD_LOAD_YEAR)

    @model_validator(mode="after")
    def _check_load_year(self) -> Self:
        first = {"entsoe": 2019, "pypsa-eur": 2015}.get(self.load_source, 0)
        if self.load.year and self.load.year < first:
            problem = (
                f"entsoe starts in 2019 and pypsa-eur in 2015; name files for {self.load.year}"
            )
            raise invalid({("load", "year"): problem})
        if self.load.source == "auto" and self.load_source == "bundled" and self.load.year:
            raise invalid({("load", "year"): "the bundled load has no years; choose a source"})
        return self
