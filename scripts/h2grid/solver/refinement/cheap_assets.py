"""Sizing the assets that cost next to nothing.

Their capacity hardly shows in the cost, so a design within the gap can have a hundred times too
much of them. With the rest of the design held, they are solved for again at a price that does show.
"""

import logging
from dataclasses import replace

import numpy as np

from h2grid.solver.engines.relaxation import End, interior_relaxation
from h2grid.solver.programme import slack
from h2grid.solver.programme.arrays import Flags, Floats
from h2grid.solver.programme.model import Design, Model
from h2grid.solver.refinement.design import (
    DispatchOptions,
    accept,
    check_hourly,
    round_up,
    within_constraints,
)
from h2grid.solver.refinement.splitting import Evidence, split_by_prices
from h2grid.solver.workers import Workers

logger = logging.getLogger(__name__)

# An asset is cheap if a typical capacity of it costs less than this share of the whole.
CHEAP = 1e-6
# The share of the whole that a typical capacity of it is then priced at.
RAISED = 1e-4
# The solver's tolerance, as a share of that. It is spread over all variables, so it may grow with
# their number.
RESOLUTION, ROUGHEST = 0.005, 0.3
# Spares further attempts.
HEADROOM = 0.005
ATTEMPTS, HOURLY_FROM = 7, 5
# Peaks set these capacities, and finding them takes several coarse attempts. Up to this many
# variables over all snapshots, one hourly attempt is quicker and still small in memory.
HOURLY_AT_ONCE = 5_000_000


def cheap_assets(model: Model, capacity: Floats, cost: float) -> Flags:
    """Those of a design of this `cost` that are built, and could be smaller at next to no cost."""
    assets, constraints = model.assets, model.constraints
    cheap = (assets.cost >= 0) & (assets.cost < CHEAP * cost / model.typical_capacity)
    equalities = np.isinf(constraints.under_price) & np.isinf(constraints.over_price)
    follows_others = constraints.on_capacity[equalities].any(axis=0) | model.is_account
    return cheap & model.can_idle & (capacity > assets.minimum) & ~follows_others


def minimise_cheap_assets(
    model: Model,
    offered: Floats,
    cheap: Flags,
    partition: Flags,
    budget: float,
    options: DispatchOptions,
    workers: Workers,
    end: End | None,
) -> Design | None:
    """The `offered` design with the least of its `cheap` assets, if that costs `budget` at most."""
    assets = model.assets
    per_capacity = options.cost_scale / model.typical_capacity
    held = model.bounded(
        np.where(cheap | model.is_account, assets.minimum, offered),
        np.where(cheap | model.is_account, assets.maximum, offered),
    )
    slack_price = slack.PENALTY_FACTOR * options.slack_price if end is None else end.slack_price
    if model.steps * len(model.variables) <= HOURLY_AT_ONCE:
        partition = np.ones_like(partition)
    share = RAISED
    resolution = min(RESOLUTION * len(model.variables), ROUGHEST)
    for attempt in range(1, ATTEMPTS + 1):
        # Pricing the held assets too keeps the tolerance relative to the whole cost.
        repriced = replace(
            held,
            assets=replace(held.assets, cost=np.where(cheap, share * per_capacity, assets.cost)),
        )
        is_hourly = model.ranks.all(partition.all())
        estimate = end is not None and attempt == 1
        relaxed = interior_relaxation(
            repriced, partition, slack_price, resolution * share, workers, end, estimate
        )
        roomy = np.minimum(relaxed.capacity * (1.0 + HEADROOM), held.assets.maximum)
        capacity = round_up(model, within_constraints(model, roomy, relaxed.capacity))
        check = check_hourly(model, capacity, options, workers, relaxed.end)
        smaller = accept(model, capacity, check.dispatch)
        if smaller is None and estimate:
            end = relaxed.end
            continue
        if smaller is None and is_hourly:
            smaller = accept(model, capacity, relaxed.dispatch)
            if smaller is None:
                break
        logger.info(
            "  on %d intervals: %.6g in all, %.1f s",
            model.ranks.sum(partition.sum()),
            capacity[cheap].sum(),
            workers.clock.seconds,
        )
        if smaller is not None and smaller.cost <= budget:
            return smaller
        if smaller is not None or is_hourly:
            share /= 5  # the smaller capacities were bought with dearer operation
        evidence = Evidence(check, np.inf, round=attempt + 1, split_threshold=0.2 ** (attempt - 1))
        partition = split_by_prices(model, partition, evidence) | (attempt + 1 >= HOURLY_FROM)
    return None
