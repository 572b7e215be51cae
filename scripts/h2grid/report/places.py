"""A network as nodes and edges. In a network of the user's own, every bus is a node."""

import numpy as np
import pandas as pd
import pypsa

from h2grid.network.static import first_scenario
from h2grid.results.tables import capacities

ELECTRIC_CARRIERS = ("AC", "DC", "electricity")
HYDROGEN_CARRIERS = ("H2", "hydrogen", "pipe")
# A line or pipe with a marginal cost ends in a junction bus that has its carrier.
_MEDIA = dict.fromkeys([*ELECTRIC_CARRIERS, "line"], "electricity")
_MEDIA |= dict.fromkeys(HYDROGEN_CARRIERS, "hydrogen")
NEGLIGIBLE = 1e-6  # of the largest capacity: what an interior point leaves of an unused asset


def bus_nodes(network: pypsa.Network) -> pd.Series:
    """The node of each bus."""
    buses = first_scenario(network, "Bus")
    return buses["node"] if "node" in buses else buses.index.to_series()


def node_table(network: pypsa.Network) -> pd.DataFrame:
    """By node: `longitude` and `latitude`, which are NaN if unknown, and `country`."""
    buses = first_scenario(network, "Bus")
    x, y = (buses[axis].where((buses["x"] != 0) | (buses["y"] != 0)) for axis in "xy")
    table = pd.DataFrame({"longitude": x, "latitude": y, "country": buses.get("country", "")})
    return table.groupby(bus_nodes(network).to_numpy(), sort=False).first()


def asset_table(solution: pypsa.Network) -> pd.DataFrame:
    """The capacities, with each asset's `node`, its far `end`, and whether it is an edge."""
    table, node = capacities(solution), bus_nodes(solution)
    table = table.assign(node="", end="", carries="line")
    medium = first_scenario(solution, "Bus")["carrier"].replace(_MEDIA)
    for component, rows in table.groupby("component"):
        static = first_scenario(solution, component).loc[rows["name"]]
        start, end = (static["bus" if "bus" in static else side] for side in ("bus0", "bus1"))
        # What converts one medium into another stands where it delivers.
        start = start.where(medium[start].to_numpy() == medium[end].to_numpy(), end)
        table.loc[rows.index, ["node", "end", "carries"]] = np.c_[
            node[start], node[end], np.where(medium[end] == "electricity", "line", "pipe")
        ]
    dust = NEGLIGIBLE * table.loc[table["unit"] == "MW", "total"].max()
    for column in ("new", "total"):
        table[column] = table[column].mask(table[column].abs() < dust, 0.0)
    return table.assign(
        technology=table["technology"].mask(table["technology"] == "", table["component"]),
        is_edge=table["node"] != table["end"],
    )


def edge_table(assets: pd.DataFrame) -> pd.DataFrame:
    """`start`, `end`, `kind` (line or pipe), and `new` and `total` MW, parallel edges together."""
    edges = assets[assets["is_edge"]]
    start, end = np.sort(edges[["node", "end"]].to_numpy(str), axis=1).T
    table = edges.assign(start=start, end=end, kind=edges["carries"])
    return table.groupby(["kind", "start", "end"], as_index=False)[["new", "total"]].sum()
