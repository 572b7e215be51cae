"""The shortfalls of one dispatched year, by node and by event."""

from typing import NamedTuple

import numpy as np
import pandas as pd
import xarray as xr
from scipy import ndimage

from h2grid.adequacy.operation import Operation
from h2grid.adequacy.pools import Pool, find_pools

EVENTS_KEPT = 10  # per year
CALM_HOURS = 24  # without scarcity, after which an event is over


class _Event(NamedTuple):
    first_hour: int
    deepest_hour: int
    last_hour: int
    unserved: np.ndarray  # (bus,) MWh


def measure_shortfalls(
    operation: Operation, nodes: pd.Index, time: pd.Index, countries: pd.Series | None = None
) -> xr.Dataset:
    """Demand, unserved energy and hours of shortfall by node, and the year's largest events.

    `countries` gives, by node, those whose hours are counted as well.
    """
    pools = list(find_pools(operation))
    unserved = np.zeros(len(operation.node))
    is_scarce = np.zeros(operation.load.shape, bool)
    is_cut = np.zeros(operation.load.shape, bool)
    for pool in pools:
        unserved += pool.unserved
        is_scarce[pool.scarce] = True
        is_cut[pool.cut] = True

    events = _largest_events(pools, len(time))
    unserved_by_event = np.zeros((EVENTS_KEPT, len(operation.node)))
    for rank, event in enumerate(events):
        unserved_by_event[rank] = event.unserved

    # These are on (node, bus), so a product with them sums a node's buses.
    at_node = operation.node == nodes.to_numpy()[:, None]
    electric = at_node & ~operation.is_hydrogen
    hydrogen = at_node & operation.is_hydrogen
    demand = operation.load.sum(axis=1)
    cut_at_node = electric @ is_cut
    scarce_at_node = electric @ is_scarce
    variables = {
        "electricity_demand": ("node", electric @ demand),
        "hydrogen_demand": ("node", hydrogen @ demand),
        "unserved_electricity": ("node", electric @ unserved),
        "unserved_hydrogen": ("node", hydrogen @ unserved),
        "loss_of_load_hours": ("node", cut_at_node.sum(axis=1)),
        "system_loss_of_load_hours": cut_at_node.any(axis=0).sum(),
        "scarcity_hours": ("node", scarce_at_node.sum(axis=1)),
        "system_scarcity_hours": scarce_at_node.any(axis=0).sum(),
        "event_start": ("event", _dates(time, [event.first_hour for event in events])),
        "event_peak": ("event", _dates(time, [event.deepest_hour for event in events])),
        "event_end": ("event", _dates(time, [event.last_hour for event in events])),
        "event_unserved_electricity": (("event", "node"), unserved_by_event @ electric.T),
        "event_unserved_hydrogen": (("event", "node"), unserved_by_event @ hydrogen.T),
    }
    year = xr.Dataset(variables, coords={"node": nodes.to_numpy(str)})
    if countries is None or countries.empty:
        return year
    of_node, names = countries.reindex(nodes, fill_value="").to_numpy(str), np.unique(countries)
    in_country = of_node == names[:, None]
    return year.assign(
        country_loss_of_load_hours=("country", (in_country @ cut_at_node).sum(axis=1)),
        country_scarcity_hours=("country", (in_country @ scarce_at_node).sum(axis=1)),
    ).assign_coords(country=names.astype(str), node_country=("node", of_node))


def _dates(time: pd.Index, hours: list[int]) -> np.ndarray:
    """(event,) blank where the year has fewer events."""
    dates = np.full(EVENTS_KEPT, np.datetime64("NaT"), "datetime64[ns]")
    dates[: len(hours)] = time[hours]
    return dates


def _largest_events(pools: list[Pool], length: int) -> list[_Event]:
    groups = _group_in_time(pools, length)
    groups.sort(key=lambda group: -sum(pool.unserved.sum() for pool in group))
    return [_event(group, length) for group in groups[:EVENTS_KEPT]]


def _event(pools: list[Pool], length: int) -> _Event:
    hours = np.concatenate([pool.scarce.hour for pool in pools])
    deficits = np.concatenate([pool.deficit for pool in pools])
    span = _span(hours, length)
    depth = np.bincount(hours, weights=deficits, minlength=length)[span]
    deepest = span[np.isclose(depth, depth.max(), rtol=1e-4)]
    return _Event(
        first_hour=span[0],
        deepest_hour=deepest[0],
        last_hour=span[-1],
        unserved=np.sum([pool.unserved for pool in pools], axis=0),
    )


def _group_in_time(pools: list[Pool], length: int) -> list[list[Pool]]:
    """Pools that overlap, or that fewer than `CALM_HOURS` lie between."""
    is_scarce = np.zeros(length, bool)
    for pool in pools:
        is_scarce[_span(pool.scarce.hour, length)] = True
    near_scarcity = ndimage.maximum_filter1d(is_scarce, CALM_HOURS, mode="wrap")
    event_of_hour, _ = ndimage.label(near_scarcity)
    passes_year_end = near_scarcity[0] and near_scarcity[-1]
    if passes_year_end:
        event_of_hour[event_of_hour == event_of_hour[-1]] = event_of_hour[0]
    groups: dict[int, list[Pool]] = {}
    for pool in pools:
        groups.setdefault(event_of_hour[pool.scarce.hour[0]], []).append(pool)
    return list(groups.values())


def _span(hours: np.ndarray, length: int) -> np.ndarray:
    """The shortest stretch that holds `hours`. Stores are cyclic, so it may pass the year's end."""
    hours = np.unique(hours)
    gap_before = np.diff(hours, prepend=hours[-1] - length)
    first = 0 if gap_before.max() <= CALM_HOURS else gap_before.argmax()
    duration = length - gap_before[first] + 1
    return (hours[first] + np.arange(duration)) % length
