"""The clean stage: from a recipe of `providers` to whole years without gaps."""

import logging
from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any

import pandas as pd

from h2grid.config.data import LoadData, Reading, WeatherData
from h2grid.data import clean
from h2grid.data.extract import Readings, extract
from h2grid.data.provenance import describe
from h2grid.data.providers import PROVIDERS, SourceFile
from h2grid.data.quality import Repairs
from h2grid.data.store import CleanSeries
from h2grid.errors import InputError

logger = logging.getLogger(__name__)


@contextmanager
def _settings_under(section: str) -> Iterator[None]:
    """The readers' errors name a setting as `key`. Add where it goes in the config."""
    try:
        yield
    except InputError as error:
        if "`" not in str(error):
            raise
        raise InputError(f"{error} Such settings go under `{section}`.") from error


@_settings_under("data.weather")
def clean_weather(recipe: Mapping[str, Any]) -> CleanSeries:
    """Wind and solar for the years that both have in every country."""
    settings, countries = WeatherData(**recipe["settings"]), recipe["countries"]
    files = [SourceFile(*file) for file in recipe["files"]]
    if settings.source == "atlite":
        readings = _from_cutouts(files, settings, countries)
    else:
        readings = {name: _from_files(files, name, settings, countries) for name in clean.CARRIERS}
    years = None
    if settings.first_year or settings.last_year:
        years = range(settings.first_year or 1500, (settings.last_year or 2999) + 1)
    return _finish(readings, files, settings, years)


@_settings_under("data.load")
def clean_load(recipe: Mapping[str, Any]) -> CleanSeries:
    """Load for the chosen year, or for the years that every country has."""
    settings = LoadData(**recipe["settings"])
    files = [SourceFile(*file) for file in recipe["files"]]
    readings = {"load": _from_files(files, "load", settings, recipe["countries"])}
    return _finish(readings, files, settings, [settings.year] if settings.year else None)


def _from_files(
    files: Sequence[SourceFile], series: str, settings: Reading, countries: Sequence[str]
) -> list[Readings]:
    files = [file for file in files if file.role == series]
    readings = [
        part
        for file in files
        for part in extract(file.path, series, settings, file.country, countries)
    ]
    names = ", ".join(file.path for file in files[:5]) or "the files named in the config"
    clean.require_countries(readings, countries, series, names)
    return readings


def _from_cutouts(
    files: Sequence[SourceFile], settings: WeatherData, countries: Sequence[str]
) -> dict[str, list[Readings]]:
    import dask

    from h2grid.data import cutout  # atlite takes seconds to import

    *cutouts, shapes_file = files
    shapes = cutout.read_shapes(shapes_file.path, countries)
    with dask.config.set(scheduler="synchronous"):  # the rule has one thread
        converted = [cutout.convert(file.path, shapes, settings.atlite) for file in cutouts]
    return {name: [part for one in converted for part in one[name]] for name in clean.CARRIERS}


def _finish(
    readings: Mapping[str, Sequence[Readings]],
    files: Sequence[SourceFile],
    settings: WeatherData | LoadData,
    years: Collection[int] | None,
) -> CleanSeries:
    repairs = {name: Repairs(name) for name in readings}
    origins = {name: clean.origin(parts) for name, parts in readings.items()}
    frames = {}
    for name, parts in readings.items():
        frame = clean.screen(parts, settings, repairs[name], years).sort_index(axis="columns")
        frames[name] = clean.pad_to_years(
            frame, settings.max_gap_hours, repairs[name], origins[name]
        )
    common = _common_years(frames)
    for name, frame in frames.items():
        frame = clean.keep_years(frame, common, repairs[name])
        frame = clean.fill_gaps(frame, settings.max_gap_hours, repairs[name], origins[name])
        frames[name] = clean.whole_years(frame, repairs[name])
        repairs[name].log()
        logger.info("Clean %s: %s; %s", name, ", ".join(frame), clean.years_text(common))
    if provider := PROVIDERS.get(settings.source):
        logger.warning("Terms of %s. %s.", provider.name, provider.licence)
    sources = [describe(file) for file in {file.path: file for file in files}.values()]
    return CleanSeries(frames, settings.source, sources, list(repairs.values()))


def _common_years(frames: Mapping[str, pd.DataFrame]) -> list[int]:
    years = {name: set(frame.index.year.unique()) for name, frame in frames.items()}
    if common := sorted(set.intersection(*years.values())):
        return common
    found = " and ".join(f"{name} covers {clean.years_text(own)}" for name, own in years.items())
    raise InputError(f"There is no year in common: {found}. Supply files for the same years.")
