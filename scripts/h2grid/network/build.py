"""The network of a run."""

import gc
import json
import logging
import tempfile
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np
import pypsa
import xarray as xr

from h2grid.config.assets import Asset
from h2grid.config.run import RunConfig
from h2grid.constants import COUNTRY_YEARS_AT_ONCE
from h2grid.network.blueprint import Blueprint
from h2grid.network.demand import add_electric_load, add_hydrogen_load
from h2grid.network.edges import add_edge
from h2grid.network.files import save_network
from h2grid.network.parts import join_parts
from h2grid.network.policy import add_policy
from h2grid.network.profiles import Profiles
from h2grid.network.series import UserSeries
from h2grid.network.technologies import add_technology, is_present
from h2grid.network.weather import (
    joined,
    set_scenarios,
    set_years,
    step_hours,
    weather_series,
    years_per_scenario,
)

logger = logging.getLogger(__name__)


def build_network(config: RunConfig, weather: xr.Dataset) -> pypsa.Network:
    """The system of `config`, with a scenario for each year of `weather`."""
    return next(_build_parts(config, weather, weather.sizes["scenario"]))


def write_network(config: RunConfig, weather: xr.Dataset, path: str | Path) -> None:
    """Build and store the network, a few scenarios at a time. `weather` may be read lazily."""
    count = weather.sizes["scenario"]
    size = max(COUNTRY_YEARS_AT_ONCE // (len(config.nodes) * years_per_scenario(weather)), 1)
    if count <= size:
        save_network(build_network(config, weather), path)
        return
    with tempfile.TemporaryDirectory(prefix=".parts-", dir=Path(path).parent) as folder:
        files = [Path(folder, f"{first}.nc") for first in range(0, count, size)]
        parts = _build_parts(config, weather, size)
        for number, file in enumerate(files, 1):
            save_network(next(parts), file, compressed=False)
            gc.collect()  # A network refers to itself, so it would linger with all its series.
            logger.info("Wrote %d of %d scenarios.", min(number * size, count), count)
        join_parts(files, path)


def _build_parts(config: RunConfig, weather: xr.Dataset, size: int) -> Iterator[pypsa.Network]:
    """Networks of `size` scenarios each, at the weights that those have among all."""
    blueprint = Blueprint(config)
    series = UserSeries(_year_names(weather), config.hours, config.series)
    profiles = Profiles(weather, series)
    nodes = {node.name: node for node in config.nodes}
    for node in nodes.values():
        add_electric_load(blueprint, node)
        add_hydrogen_load(blueprint, series, node)
    if config.demand.hydrogen_file:
        series.require_only_nodes(config.demand.hydrogen_file, config.nodes)
    for label, technology in config.technologies.items():
        sites = [(node, technology.at(node.name)) for node in nodes.values()]
        sites = [(node, local) for node, local in sites if is_present(local)]
        _warn_if_left_out(config, label, is_anywhere=bool(sites))
        _warn_of_prices(config, label, [local for _, local in sites])
        for node, local in sites:
            add_technology(blueprint, profiles, node, label, local)
    for group in (config.lines, config.pipes):
        for label, edge in group.resolved().items():
            add_edge(blueprint, label, edge, nodes[edge.start], nodes[edge.end])
    add_policy(blueprint)
    profiles.warn_of_stand_ins()

    count = weather.sizes["scenario"]
    weights = weather["weight"].to_numpy() if "weight" in weather else np.ones(count)
    data = {key: _plain(value) for key, value in weather.attrs.items()}
    if series.accounts:
        data["files"] = series.accounts
    hours = config.hours * years_per_scenario(weather)
    logger.info(
        "Building a network of %d nodes, %d scenarios and %d hours.", len(nodes), count, hours
    )

    def part(chosen: slice) -> pypsa.Network:
        own = weather.isel(scenario=chosen).compute()
        network = blueprint.network(weather.indexes["time"][: config.hours])
        if years_per_scenario(weather) > 1:
            set_years(network, own, step_hours(network))
        given = {
            key: {name: values.reshape(count, -1)[chosen] for name, values in columns.items()}
            for key, columns in blueprint.series.items()
        }
        set_scenarios(network, own, joined(given, weather_series(network, own)))
        network.scenario_weightings["weight"] = weights[chosen] / weights.sum()
        network.meta = {"data": data}
        return network

    return (part(slice(first, first + size)) for first in range(0, count, size))


def _year_names(weather: xr.Dataset) -> list[str]:
    """A name for each year of each scenario. One called 1990-1992 holds 1990, 1991 and 1992."""
    span = years_per_scenario(weather)
    names = []
    for scenario in weather.indexes["scenario"].astype(str):
        first = scenario.partition("-")[0]
        is_history = span > 1 and first.isdecimal()
        names += [str(int(first) + year) if is_history else scenario for year in range(span)]
    return names


def _warn_if_left_out(config: RunConfig, label: str, is_anywhere: bool) -> None:
    technology = config.technologies[label]
    if technology.enabled:
        # Named countries enable every kind of plant, of which few have all.
        if not is_anywhere and not config.named_countries:
            logger.warning("%s is left out: none exists and none may be built.", label)
    elif nodes := [node for node, own in technology.nodes.items() if "enabled" not in own]:
        logger.warning("%s has settings at %s but is not enabled there.", label, ", ".join(nodes))


def _warn_of_prices(config: RunConfig, label: str, assets: Sequence[Asset]) -> None:
    buildable = [asset for asset in assets if asset.extendable]
    if any(asset.figure("capital_cost") == 0 for asset in buildable):
        logger.warning("%s has no capital_cost, so building it is free.", label)
    elif config.discount_rate is not None and any(asset.lifetime is None for asset in buildable):
        logger.warning("%s has no lifetime, so its whole price falls on one year.", label)


def _plain(attribute: object) -> object:
    """NetCDF gives numbers back as NumPy's, and holds lists as JSON text."""
    if isinstance(attribute, str) and attribute.startswith(("[", "{")):
        return json.loads(attribute)
    return attribute.tolist() if hasattr(attribute, "tolist") else attribute
