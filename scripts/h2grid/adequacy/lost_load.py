"""The Generators that let a fixed design balance in any weather."""

import numpy as np
import pandas as pd
import pypsa

from h2grid.network.demand import UNSERVED
from h2grid.network.static import first_scenario

SURPLUS = "surplus"
# Load that a run must serve is shed only at this multiple of the dearest way to avoid it.
LAST_RESORT = 10.0


def allow_lost_load(network: pypsa.Network, value_of_lost_load: float) -> pd.Series:
    """Let every load be shed, and forced output be spilt, in a network with scenarios.

    Returns, by Generator, the EUR/MWh by which the price that steers the dispatch overstates the
    cost. A price that the run set is kept, so that the design's own years cost what they did.
    """
    generators, loads = first_scenario(network, "Generator"), first_scenario(network, "Load")
    steering = max(value_of_lost_load, LAST_RESORT * _dearest(network))
    priced = generators[generators["carrier"].isin(UNSERVED.values())]
    unpriced = loads[~loads["bus"].isin(priced["bus"])]
    carriers = unpriced["carrier"].map(UNSERVED)
    shedding = pd.DataFrame(
        {"bus": unpriced["bus"], "carrier": carriers, "marginal_cost": steering}
    ).set_axis(unpriced["node"] + " " + carriers)

    lowest = network.get_switchable_as_dense("Generator", "p_min_pu")
    forced = generators.loc[lowest.max().groupby(level="name").max().loc[lambda x: x > 0].index]
    spill = forced.groupby("bus")["p_nom_opt"].sum()
    spilling = pd.DataFrame(
        {"bus": spill.index, "carrier": SURPLUS, "p_nom": spill, "p_min_pu": -1.0, "p_max_pu": 0.0}
    ).assign(marginal_cost=-steering)
    spilling.index = spilling.index.astype(str) + f" {SURPLUS}"

    for table in (shedding, spilling):
        if len(table):
            network.add("Generator", table.index, **table)
    _limit_to_load(network)
    markups = dict.fromkeys(shedding.index, steering - value_of_lost_load)
    return pd.Series(markups | dict.fromkeys(spilling.index, -steering), dtype=float)


def _dearest(network: pypsa.Network) -> float:
    tables = (network.generators, network.links, network.storage_units)
    return max(np.abs(table["marginal_cost"].to_numpy()).max(initial=0.0) for table in tables)


def _limit_to_load(network: pypsa.Network) -> None:
    """No more than the hour's load can be shed, or shedding would feed neighbours and stores."""
    shedding = network.generators[network.generators["carrier"].isin(UNSERVED.values())]
    demand = network.get_switchable_as_dense("Load", "p_set")
    at_bus = demand.T.groupby([demand.columns.get_level_values(0), network.loads["bus"]]).sum()
    limit = at_bus.loc[list(zip(shedding.index.get_level_values(0), shedding["bus"], strict=True))]
    limit = limit.set_axis(shedding.index).T
    peak = limit.max().groupby(level="name").transform("max").clip(lower=1.0)
    network.generators.loc[shedding.index, ["p_nom", "p_nom_opt"]] = np.c_[peak, peak]
    others = network.generators_t.p_max_pu.drop(columns=shedding.index, errors="ignore")
    network.generators_t["p_max_pu"] = pd.concat([others, limit / peak], axis=1)
