"""Shortfalls, described so that every optimal dispatch gives the same figures.

A line or a store can often move a shortfall to another node or hour at no cost, and solvers differ
in where they leave it. Prices do not differ, and they show where it could go: the buses and hours
whose prices are tied to one another form a pool. A pool's unserved energy is unique, and so is
the load that each of its hours has left after all supply that cannot move. Fixed rules do the rest.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy.optimize import lsq_linear
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from h2grid.adequacy.operation import Operation

# Prices within this share are tied: a pipe's few EUR/MWh should not decide who goes without.
TIE = 0.01
# A shortfall under this share of an average hour's demand is the solver's round-off.
NEGLIGIBLE = 1e-5

Cells = tuple[np.ndarray, np.ndarray]  # numbers of buses or branches, and their hours


class Pool(NamedTuple):
    unserved: np.ndarray  # (bus,) MWh
    scarce: Cells  # where any more load would go unserved
    deficit: np.ndarray  # MW in each of those
    cut: Cells  # where electric load is cut, if it is cut in as few hours as may be


def find_pools(operation: Operation) -> Iterator[Pool]:
    """The pools that leave energy unserved."""
    negligible = NEGLIGIBLE * operation.load.sum(axis=0).mean()
    scarce = (operation.price >= (1 - TIE) * operation.penalty[:, None]) & (operation.load > 0)
    if operation.shed[scarce].sum() <= negligible:
        return
    tied = _tied_branches(operation)
    labels = _label_pools(operation, tied)
    short = np.flatnonzero(np.bincount(labels[scarce], operation.shed[scarce]) > negligible)
    deficit = _deficit(operation, tied)
    for cells, routes in zip(
        _by_pool(scarce, labels, short),
        _by_pool(tied, labels[operation.branches.start], short),
        strict=True,
    ):
        # Above the penalty the whole load is shed, so there is nothing to choose.
        pinned = operation.price[cells] > (1 + TIE) * operation.penalty[cells[0]]
        fixed, free = _where(cells, pinned), _where(cells, ~pinned)
        shares = _share(operation, free, routes)
        shares[shares < 1e-3 * negligible] = 0.0
        chosen = _fewest_hours(operation, free, shares, deficit, negligible)
        cut = np.r_[fixed[0], chosen[0]], np.r_[fixed[1], chosen[1]]
        unserved = shares + np.bincount(fixed[0], operation.load[fixed], len(shares))
        yield Pool(unserved, cells, deficit[cells], _where(cut, ~operation.is_hydrogen[cut[0]]))


def _tied_branches(operation: Operation) -> np.ndarray:
    """(branch, hour): where more or less flow would cost the same."""
    branches, price = operation.branches, operation.price
    paid, earned = price[branches.start] + branches.cost, price[branches.end] * branches.efficiency
    return _are_tied(paid, earned) & (branches.highest > branches.lowest)


def _are_tied(one: np.ndarray, other: np.ndarray) -> np.ndarray:
    return (one > 0) & (np.abs(one - other) <= TIE * np.maximum(one, other))


def _label_pools(operation: Operation, tied: np.ndarray) -> np.ndarray:
    """(bus, hour): the number of the pool."""
    price, branches = operation.price, operation.branches
    cell = np.arange(price.size).reshape(price.shape)
    held = _are_tied(price, np.roll(price, -1, axis=1) * operation.retention[:, None])
    here = np.r_[cell[branches.start][tied], cell[held]]
    there = np.r_[cell[branches.end][tied], np.roll(cell, -1, axis=1)[held]]
    ties = coo_array((np.ones(len(here), bool), (here, there)), shape=(price.size, price.size))
    return connected_components(ties, directed=False)[1].reshape(price.shape)


def _by_pool(chosen: np.ndarray, labels: np.ndarray, pools: np.ndarray) -> Iterator[Cells]:
    cells = np.nonzero(chosen)
    order = np.argsort(labels[cells], kind="stable")
    bounds = (np.searchsorted(labels[cells][order], pools, side) for side in ("left", "right"))
    for first, last in zip(*bounds, strict=True):
        yield cells[0][order[first:last]], cells[1][order[first:last]]


def _where(cells: Cells, keep: np.ndarray) -> Cells:
    return cells[0][keep], cells[1][keep]


def _deficit(operation: Operation, tied: np.ndarray) -> np.ndarray:
    """(bus, hour) MW: load that is shed, or served by what could go elsewhere in the pool."""
    branches = operation.branches
    deficit = operation.shed + operation.discharge
    for branch, flow in enumerate(branches.flow * tied):
        deficit[branches.start[branch]] -= flow
        deficit[branches.end[branch]] += flow * branches.efficiency[branch]
    return deficit


def _share(operation: Operation, cells: Cells, routes: Cells) -> np.ndarray:
    """(bus,) MWh: the shortfall in proportion to load, as far as the branches can carry it.

    That is the least sum of shortfall squared over load. Both count in EUR, so that converters
    neither gain nor lose.
    """
    count, penalty = len(operation.penalty), operation.penalty[cells[0]]
    shed, load = (
        np.bincount(cells[0], penalty * values[cells].clip(0), count)
        for values in (operation.shed, operation.load)
    )
    total = shed.sum()
    if np.count_nonzero(load) < 2 or total == 0:
        return shed / operation.penalty
    branches = operation.branches
    value = operation.price[branches.end[routes[0]], routes[1]] * branches.efficiency[routes]
    used, which = np.unique(routes[0], return_inverse=True)
    less, more = (
        np.bincount(which, value * room.clip(0), len(used)).clip(1e-12 * total, total) / total
        for room in (
            branches.flow[routes] - branches.lowest[routes],
            branches.highest[routes] - branches.flow[routes],
        )
    )
    effect = np.zeros((count, len(used)))
    effect[branches.start[used], np.arange(len(used))] = 1.0
    effect[branches.end[used], np.arange(len(used))] = -1.0
    # A bus without load only passes energy on, which a very small load stands for.
    weight = np.maximum(load / load.sum(), 1e-9) ** -0.5
    if len(used):
        fit = lsq_linear(weight[:, None] * effect, -weight * shed / total, (-less, more), "bvls")
        shed = np.where(load > 0, shed / total + effect @ fit.x, 0.0).clip(0)
    return shed * (total / shed.sum()) / operation.penalty


def _fewest_hours(
    operation: Operation, cells: Cells, shares: np.ndarray, deficit: np.ndarray, negligible: float
) -> Cells:
    """The hours of deepest deficit that together hold the pool's unserved electricity."""
    electric = ~operation.is_hydrogen
    cells = _where(cells, electric[cells[0]])
    if not shares[electric].any():
        return _where(cells, np.zeros(len(cells[0]), bool))
    hours, which = np.unique(cells[1], return_inverse=True)
    depth = np.bincount(which, deficit[cells]).clip(0, np.bincount(which, operation.load[cells]))
    order = np.argsort(-np.round(depth / negligible), kind="stable")
    held = np.cumsum(depth[order])
    needed = np.searchsorted(held, min(shares[electric].sum(), held[-1]) - negligible) + 1
    rank = np.argsort(order)[which]
    # A bus that has a share is cut in one hour at least.
    best = np.full(len(shares), len(hours))
    np.minimum.at(best, cells[0], rank)
    return _where(cells, ((rank < needed) | (rank == best[cells[0]])) & (shares[cells[0]] > 0))
