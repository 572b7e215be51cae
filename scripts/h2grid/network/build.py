"""The network of a run."""

import json
import logging

import pypsa
import xarray as xr

from h2grid.config.run import RunConfig
from h2grid.network.blueprint import Blueprint
from h2grid.network.demand import add_electric_load, add_hydrogen_load
from h2grid.network.edges import add_edge
from h2grid.network.series import UserSeries
from h2grid.network.technologies import add_technology, is_present
from h2grid.network.weather import set_scenarios

logger = logging.getLogger(__name__)


def build_network(config: RunConfig, weather: xr.Dataset) -> pypsa.Network:
    """The system of `config`, with a scenario for each year of `weather`."""
    plan = Blueprint(config)
    scenarios = [str(name) for name in weather.indexes["scenario"]]
    series = UserSeries(scenarios, config.hours, config.series)
    nodes = {node.name: node for node in config.nodes}
    for node in nodes.values():
        add_electric_load(plan, node)
        add_hydrogen_load(plan, series, node)
    if config.demand.hydrogen_file:
        series.require_only_nodes(config.demand.hydrogen_file, config.nodes)
    for label, technology in config.technologies.items():
        sites = [(node, technology.at(node.name)) for node in nodes.values()]
        sites = [(node, local) for node, local in sites if is_present(local)]
        if technology.enabled and not technology.extendable and not sites:
            logger.warning("%s is left out: it is not extendable and none exists.", label)
        for node, local in sites:
            add_technology(plan, series, node, label, local)
    for group in (config.lines, config.pipes):
        for label, edge in group.resolved().items():
            add_edge(plan, label, edge, nodes[edge.start], nodes[edge.end])

    network = plan.network(weather.indexes["time"][: config.hours])
    set_scenarios(network, weather, plan.series)
    network.meta = {"data": {key: _plain(value) for key, value in weather.attrs.items()}}
    logger.info(
        "Built a network of %d nodes, %d scenarios and %d hours.",
        len(nodes),
        len(network.scenarios),
        len(network.snapshots),
    )
    return network


def _plain(attribute: object) -> object:
    """NetCDF gives numbers back as NumPy's, and holds lists as JSON text."""
    if isinstance(attribute, str) and attribute.startswith(("[", "{")):
        return json.loads(attribute)
    return attribute.tolist() if hasattr(attribute, "tolist") else attribute
