"""The shortfalls of one dispatched year, by node and by event."""

import numpy as np
import pandas as pd
import xarray as xr
from scipy import ndimage

from h2grid.adequacy.operation import Operation
from h2grid.adequacy.pools import Pool, find_pools

EVENTS_KEPT = 10  # per year
CALM_HOURS = 24  # without scarcity, after which an event is over


def measure_shortfalls(operation: Operation, nodes: pd.Index, time: pd.Index) -> xr.Dataset:
    """Demand, unserved energy and hours of shortfall by node, and the year's largest events."""
    pools = list(find_pools(operation))
    member = operation.node == nodes.to_numpy()[:, None]  # (node, bus)
    electric, hydrogen = member & ~operation.is_hydrogen, member & operation.is_hydrogen
    unserved = sum((pool.unserved for pool in pools), np.zeros(len(operation.node)))
    scarce, cut = np.zeros((2, *operation.load.shape), bool)
    for pool in pools:
        scarce[pool.scarce], cut[pool.cut] = True, True
    figures = {
        "electricity_demand": ("node", electric @ operation.load.sum(axis=1)),
        "hydrogen_demand": ("node", hydrogen @ operation.load.sum(axis=1)),
        "unserved_electricity": ("node", electric @ unserved),
        "unserved_hydrogen": ("node", hydrogen @ unserved),
    }
    year = xr.Dataset(figures, {"node": nodes.to_numpy(str)})
    for name, cells in (("loss_of_load_hours", cut), ("scarcity_hours", scarce)):
        at_nodes = electric @ cells
        year[name] = "node", at_nodes.sum(axis=1)
        year[f"system_{name}"] = at_nodes.any(axis=0).sum()
    return year.assign(_largest_events(operation, pools, electric, hydrogen, time))


def _largest_events(
    operation: Operation,
    pools: list[Pool],
    electric: np.ndarray,
    hydrogen: np.ndarray,
    time: pd.Index,
) -> dict[str, tuple[object, np.ndarray]]:
    dates = np.full((3, EVENTS_KEPT), np.datetime64("NaT"), "datetime64[ns]")
    unserved = np.zeros((EVENTS_KEPT, len(operation.node)))
    events = _group_in_time(pools, len(time))
    events.sort(key=lambda event: -sum(pool.unserved.sum() for pool in event))
    for rank, event in enumerate(events[:EVENTS_KEPT]):
        hours = np.concatenate([pool.scarce[1] for pool in event])
        depth = np.bincount(hours, np.concatenate([pool.deficit for pool in event]), len(time))
        span = _span(hours, len(time))
        deepest = span[np.isclose(depth[span], depth[span].max(), rtol=1e-4)][0]
        dates[:, rank] = time[[span[0], deepest, span[-1]]]
        unserved[rank] = sum(pool.unserved for pool in event)
    return {
        "event_start": ("event", dates[0]),
        "event_peak": ("event", dates[1]),
        "event_end": ("event", dates[2]),
        "event_unserved_electricity": (("event", "node"), unserved @ electric.T),
        "event_unserved_hydrogen": (("event", "node"), unserved @ hydrogen.T),
    }


def _group_in_time(pools: list[Pool], length: int) -> list[list[Pool]]:
    busy = np.zeros(length, bool)
    for pool in pools:
        busy[_span(pool.scarce[1], length)] = True
    labels = ndimage.label(ndimage.maximum_filter1d(busy, CALM_HOURS, mode="wrap"))[0]
    if labels[0] and labels[-1]:
        labels[labels == labels[-1]] = labels[0]
    events: dict[int, list[Pool]] = {}
    for pool in pools:
        events.setdefault(labels[pool.scarce[1][0]], []).append(pool)
    return list(events.values())


def _span(hours: np.ndarray, length: int) -> np.ndarray:
    """The shortest stretch that holds `hours`. Stores are cyclic, so it may pass the year's end."""
    hours = np.unique(hours)
    gaps = np.diff(hours, prepend=hours[-1] - length)
    widest = 0 if gaps.max() <= CALM_HOURS else gaps.argmax()
    return (hours[widest] + np.arange(length - gaps[widest] + 1)) % length
