"""Time partitions, and the model on one.

A scenario's partition is a flag for each snapshot, true where an interval starts.
"""

from dataclasses import replace

import numpy as np
import pandas as pd
import pypsa
import xarray as xr

from h2grid.errors import InputError
from h2grid.solver.items import scenario_names
from h2grid.solver.model import Flags, Floats, Ints, Model, Profiles, Scenario, compress

# Up to this many snapshots over all scenarios, one hourly round beats several coarse ones.
SMALL_CASE = 8784
HOURLY_DAYS = 10


def initial_partition(network: pypsa.Network, kind: str | int = "auto") -> xr.DataArray:
    """The partition to start from, (scenario, snapshot), for this `solve.partition`."""
    scenarios = _stored_names(network)
    step = np.arange(len(network.snapshots))
    hours = network.snapshot_weightings["stores"].to_numpy()
    elapsed = np.cumsum(hours) - hours
    if kind == "auto":
        kind = "hourly" if len(scenarios) * len(step) <= SMALL_CASE else "day-night"
    if kind == "hourly":
        group = step
    elif kind == "day-night":
        group = _daylight(network, elapsed).astype(int)
    elif kind == "days":
        day = elapsed // 24
        days = day.max(initial=0) + 1
        hourly = np.floor((np.arange(HOURLY_DAYS) + 0.5) * days / HOURLY_DAYS)
        group = np.where(np.isin(day, hourly), -1 - step, day)
    else:
        group = elapsed // int(kind)
    starts = np.diff(group.astype(float), prepend=np.inf) != 0
    return xr.DataArray(
        np.tile(starts, (len(scenarios), 1)),
        dims=("scenario", "snapshot"),
        coords={"scenario": scenarios},
        name="starts_interval",
    )


def _stored_names(network: pypsa.Network) -> list[str]:
    return ["" if name is None else str(name) for name in scenario_names(network)]


def _daylight(network: pypsa.Network, elapsed: Floats) -> Flags:
    """When the network's solar generators run, or without any, from 6 to 18 o'clock."""
    available = network.generators_t.p_max_pu
    carrier = network.generators.carrier.reindex(available.columns).astype(str)
    solar = available.loc[:, carrier.str.contains("solar|pv", case=False).to_numpy(bool)]
    sun = solar.mean(axis=1).reindex(network.snapshots).fillna(0.0)
    if sun.max() > 0:
        # Dawn and dusk are more like night, so day begins at a share of that day's peak.
        return (sun > 0.2 * sun.groupby(elapsed // 24).transform("max")).to_numpy()
    dated = isinstance(network.snapshots, pd.DatetimeIndex)
    clock = np.asarray(network.snapshots.hour) if dated else elapsed % 24
    return (clock >= 6) & (clock < 18)


def read_partition(partition: xr.DataArray, network: pypsa.Network) -> Flags:
    """A stored partition's flags, in the order of this network's scenarios."""
    names = _stored_names(network)
    found = list(map(str, partition["scenario"].to_numpy()))
    if sorted(found) != sorted(names) or partition.sizes["snapshot"] != len(network.snapshots):
        raise InputError("The partition was made for other scenarios or snapshots. Make it again.")
    starts = partition.transpose("scenario", "snapshot").to_numpy().astype(bool)
    starts[:, 0] = True
    return starts[[found.index(name) for name in names]]


def aggregate(model: Model, partition: Flags) -> Model:
    """The model in which each interval is one step.

    A flow becomes its mean over the interval and a level its value at the end. Holding costs and
    standing losses are charged for one snapshot of each interval only: the levels in between are
    unknown and may be zero, and charging more would overstate the optimum.
    """
    pairs = zip(model.scenarios, partition, strict=True)
    return replace(model, scenarios=[aggregate_scenario(model, *pair) for pair in pairs])


def aggregate_scenario(model: Model, hourly: Scenario, starts: Flags) -> Scenario:
    if starts.all():
        return hourly
    first, last = edges(starts)
    hours = np.add.reduceat(hourly.hours, first)

    def mean(series: Floats) -> Floats:
        return np.add.reduceat(series * hourly.hours, first, axis=1) / hours

    def per_variable(profiles: Profiles, of_flows: Floats) -> Profiles:
        at_end = profiles.distinct[:, last][profiles.which]
        return compress(np.where(model.is_level[:, None], at_end, of_flows[profiles.which]))

    distinct, which = hourly.coefficient
    coefficient = mean(distinct)[which]
    for entry in np.flatnonzero(model.is_level[model.entry_variable]):
        at = first if model.entries.lag[entry] else last
        coefficient[entry] = distinct[which[entry], at] * hourly.hours[at] / hours
    return Scenario(
        hours=hours,
        weight=np.add.reduceat(hourly.weight, first),
        demand=np.ascontiguousarray(mean(hourly.demand)),
        coefficient=compress(coefficient),
        lower=per_variable(hourly.lower, mean(hourly.lower.distinct)),
        upper=per_variable(hourly.upper, mean(hourly.upper.distinct)),
        cost=per_variable(hourly.cost, np.add.reduceat(hourly.cost.distinct, first, axis=1)),
    )


def edges(starts: Flags) -> tuple[Ints, Ints]:
    """The first and the last snapshot of each interval."""
    first = np.flatnonzero(starts)
    return first, np.append(first[1:], len(starts)) - 1


def hourly_prices(hourly: Scenario, starts: Flags, prices: Floats) -> Floats:
    """Spread each interval's prices over its snapshots, at one price per MWh."""
    per_hour = prices / np.add.reduceat(hourly.hours, np.flatnonzero(starts))
    return np.ascontiguousarray(per_hour[:, np.cumsum(starts) - 1] * hourly.hours)
