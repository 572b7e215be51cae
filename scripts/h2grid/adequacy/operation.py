"""One dispatched year as plain arrays: buses, the branches between them, and storage."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd
import pypsa

from h2grid.network.demand import UNSERVED
from h2grid.network.static import first_scenario

_COMPONENTS = ("Bus", "Load", "Store", "StorageUnit", "Generator", "Link", "Line")


class Branches(NamedTuple):
    start: np.ndarray  # (branch,) number of the bus
    end: np.ndarray
    efficiency: np.ndarray  # (branch, hour), like all that follow
    cost: np.ndarray  # EUR/MWh
    flow: np.ndarray  # MW at the start
    lowest: np.ndarray
    highest: np.ndarray


class Operation(NamedTuple):
    """A reservoir counts as one more bus, with a branch for its turbine and one for its pump."""

    node: np.ndarray  # (bus,) name
    is_hydrogen: np.ndarray  # (bus,)
    penalty: np.ndarray  # (bus,) EUR/MWh of shed load; infinite where there is no load
    retention: np.ndarray  # (bus,) share of stored energy left after an hour; 0 without a store
    price: np.ndarray  # (bus, hour) EUR/MWh
    load: np.ndarray  # (bus, hour) MW, like all that follow
    shed: np.ndarray
    discharge: np.ndarray
    branches: Branches


def read_operations(network: pypsa.Network) -> Iterator[tuple[str, Operation]]:
    """Each scenario of a network that was dispatched after `allow_lost_load`."""
    static = {kind: first_scenario(network, kind) for kind in _COMPONENTS}
    for scenario in network.scenarios:
        yield scenario, _operation(_Year(network, scenario, static))


class _Year(NamedTuple):
    network: pypsa.Network
    scenario: str
    static: dict[str, pd.DataFrame]

    def series(self, component: str, attribute: str, table: pd.DataFrame) -> np.ndarray:
        """(row of `table`, hour); from the static value where there is no series, or else zero."""
        fixed = table[attribute].to_numpy(float) if attribute in table else np.zeros(len(table))
        values = np.repeat(fixed[:, None], len(self.network.snapshots), axis=1)
        hourly = self.network.components[component].dynamic.get(attribute)
        if hourly is not None and not hourly.empty and len(table):
            position = {label: number for number, label in enumerate(hourly.columns.to_numpy())}
            found = np.array([position.get((self.scenario, name), -1) for name in table.index])
            values[found >= 0] = hourly.take(found[found >= 0], axis=1).to_numpy().T
        return values


def _operation(year: _Year) -> Operation:
    buses, loads, stores, reservoirs, generators = (year.static[kind] for kind in _COMPONENTS[:5])
    shedding = generators[generators["carrier"].isin(UNSERVED.values())]
    count = len(buses) + len(reservoirs)

    def at_buses(table: pd.DataFrame, values: np.ndarray) -> np.ndarray:
        total = np.zeros((count, *values.shape[1:]))
        for bus, row in zip(buses.index.get_indexer(table["bus"]), values, strict=True):
            total[bus] += row
        return total

    penalty = at_buses(shedding, shedding["marginal_cost"].to_numpy())
    has_load = at_buses(shedding, np.ones(len(shedding))) > 0
    retention = np.r_[np.zeros(len(buses)), 1 - reservoirs["standing_loss"]]
    np.maximum.at(retention, buses.index.get_indexer(stores["bus"]), 1 - stores["standing_loss"])
    water_value = np.abs(year.series("StorageUnit", "mu_energy_balance", reservoirs))
    return Operation(
        node=np.r_[buses["node"], buses["node"].loc[reservoirs["bus"]]],
        is_hydrogen=at_buses(loads, (loads["carrier"] == "hydrogen").to_numpy()) > 0,
        penalty=np.where(has_load, penalty, np.inf),
        retention=retention,
        price=np.r_[year.series("Bus", "marginal_price", buses), water_value],
        load=at_buses(loads, year.series("Load", "p_set", loads)),
        shed=at_buses(shedding, year.series("Generator", "p", shedding)),
        discharge=at_buses(stores, year.series("Store", "p", stores)),
        branches=_branches(year, buses.index, reservoirs),
    )


def _branches(year: _Year, buses: pd.Index, reservoirs: pd.DataFrame) -> Branches:
    def series(component: str, table: pd.DataFrame, *attributes: str) -> list[np.ndarray]:
        return [year.series(component, attribute, table) for attribute in attributes]

    def ends(table: pd.DataFrame) -> tuple[np.ndarray, np.ndarray]:
        return buses.get_indexer(table["bus0"]), buses.get_indexer(table["bus1"])

    links = year.static["Link"]
    *terms, size, least, most = series(
        "Link", links, "efficiency", "marginal_cost", "p0", "p_nom_opt", "p_min_pu", "p_max_pu"
    )
    limits = (np.where(share == 0, 0.0, size) * share for share in (least, most))  # size may be inf
    parts = [Branches(*ends(links), *terms, *limits)]

    lines = year.static["Line"]
    flow, size, most = series("Line", lines, "p0", "s_nom_opt", "s_max_pu")
    parts.append(Branches(*ends(lines), 0 * flow + 1, 0 * flow, flow, -size * most, size * most))

    inside, outside = len(buses) + np.arange(len(reservoirs)), buses.get_indexer(reservoirs["bus"])
    size, least, most, cost = series(
        "StorageUnit", reservoirs, "p_nom_opt", "p_min_pu", "p_max_pu", "marginal_cost"
    )
    output, out, intake, into = series(
        "StorageUnit",
        reservoirs,
        "p_dispatch",
        "efficiency_dispatch",
        "p_store",
        "efficiency_store",
    )
    zero = np.zeros_like(size)
    parts.append(Branches(inside, outside, out, cost * out, output / out, zero, size * most / out))
    parts.append(Branches(outside, inside, into, zero, intake, zero, -size * least))
    return Branches(*map(np.concatenate, zip(*parts, strict=True)))
