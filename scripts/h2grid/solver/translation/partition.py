"""The time partition that a solve starts from, as it is stored beside a network."""

import numpy as np
import pandas as pd
import pypsa
import xarray as xr

from h2grid.errors import InputError
from h2grid.ranks import ALONE, Ranks
from h2grid.solver.programme.arrays import Flags, Floats
from h2grid.solver.translation.items import scenario_names

# Up to this many snapshots over all scenarios, `auto` is hourly whatever the other settings.
SMALL_CASE = 8784
HOURLY_DAYS = 10


def initial_partition(
    network: pypsa.Network, kind: str | int = "auto", count: int | None = None
) -> xr.DataArray:
    """The partition to start from, (scenario, snapshot), for this `solve.partition`.

    `count` is the number of all scenarios, if `network` holds only some.
    """
    scenarios = _stored_names(network)
    step = np.arange(len(network.snapshots))
    hours = network.snapshot_weightings["stores"].to_numpy()
    elapsed = np.cumsum(hours) - hours
    is_automatic = kind == "auto"
    if is_automatic:
        kind = "hourly" if (count or len(scenarios)) * len(step) <= SMALL_CASE else "day-night"
    if kind == "hourly":
        group = step
    elif kind == "day-night":
        group = np.array([_daylight(network, name, elapsed) for name in scenario_names(network)])
    elif kind == "days":
        day = elapsed // 24
        days = day.max(initial=0) + 1
        hourly = np.floor((np.arange(HOURLY_DAYS) + 0.5) * days / HOURLY_DAYS)
        group = np.where(np.isin(day, hourly), -1 - step, day)
    else:
        group = elapsed // int(kind)
    starts = np.diff(group.astype(float), prepend=np.inf) != 0
    return xr.DataArray(
        np.broadcast_to(starts, (len(scenarios), len(step))).copy(),
        dims=("scenario", "snapshot"),
        coords={"scenario": scenarios},
        name="starts_interval",
        attrs={"automatic": int(is_automatic)},  # the solver may then start hourly instead
    )


def _stored_names(network: pypsa.Network) -> list[str]:
    return ["" if name is None else str(name) for name in scenario_names(network)]


def _daylight(network: pypsa.Network, scenario: str | None, elapsed: Floats) -> Flags:
    """When the network's solar generators run, or without any, from 6 to 18 o'clock."""
    available = network.generators_t.p_max_pu
    if scenario is not None and len(available.columns):
        available = available.loc[:, available.columns.get_level_values(0) == scenario]
    carrier = network.generators.carrier.reindex(available.columns).astype(str)
    solar = available.loc[:, carrier.str.contains("solar|pv", case=False).to_numpy(bool)]
    sun = solar.mean(axis=1).reindex(network.snapshots).fillna(0.0)
    if sun.max() > 0:
        # Dawn and dusk are more like night, so day begins at a share of that day's peak.
        return (sun > 0.2 * sun.groupby(elapsed // 24).transform("max")).to_numpy()
    dated = isinstance(network.snapshots, pd.DatetimeIndex)
    clock = np.asarray(network.snapshots.hour) if dated else elapsed % 24
    return (clock >= 6) & (clock < 18)


def read_partition(partition: xr.DataArray, network: pypsa.Network, ranks: Ranks = ALONE) -> Flags:
    """A stored partition's flags, in the order of this network's scenarios."""
    names = _stored_names(network)
    found = list(map(str, partition["scenario"].to_numpy()))
    is_known = sorted(found) in (sorted(ranks.each(names)), sorted(names))
    if not is_known or partition.sizes["snapshot"] != len(network.snapshots):
        raise InputError("The partition was made for other scenarios or snapshots. Make it again.")
    starts = partition.transpose("scenario", "snapshot").to_numpy().astype(bool)
    starts[:, 0] = True
    return starts[[found.index(name) for name in names]] | ranks.max(_around_set_points(network))


def _around_set_points(network: pypsa.Network) -> Flags:
    """A set point of storage means nothing as an interval's mean, so its snapshot stands alone."""
    is_set = np.zeros(len(network.snapshots), bool)
    for kind in ("Store", "StorageUnit"):
        for attribute in ("p_set", "e_set", "state_of_charge_set"):
            series = network.components[kind].dynamic.get(attribute)
            if series is not None and len(series.columns):
                is_set |= series.reindex(network.snapshots).notna().any(axis=1).to_numpy()
    return is_set | np.roll(is_set, 1)
