"""The structured path: translate the network, run the refinement loop, and write the result."""

import logging
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pypsa
import xarray as xr

from h2grid.config.capacity_constraints import CapacityConstraint
from h2grid.config.solve import Solve
from h2grid.errors import SolverError
from h2grid.solver import memory
from h2grid.solver.engines.relaxation import interior_relaxation
from h2grid.solver.engines.simplex import WarmSimplex
from h2grid.solver.infeasibility import require_feasible
from h2grid.solver.programme.arrays import Flags
from h2grid.solver.programme.bound import DualFunction
from h2grid.solver.programme.model import Design, Model
from h2grid.solver.refinement.checkpoint import Checkpoint
from h2grid.solver.refinement.loop import Loop
from h2grid.solver.refinement.screening import MANY_SCENARIOS
from h2grid.solver.refinement.search import Search, begin_search
from h2grid.solver.refinement.splitting import SPLITTING_RULES
from h2grid.solver.translation.items import scenario_names
from h2grid.solver.translation.partition import initial_partition, read_partition
from h2grid.solver.translation.reading import read_model
from h2grid.solver.translation.writing import write_angles_and_shadow_prices, write_design
from h2grid.solver.workers import Workers

logger = logging.getLogger(__name__)


def solve_structured(
    network: pypsa.Network,
    settings: Solve,
    constraints: dict[str, CapacityConstraint],
    stored_partition: xr.DataArray | None,
    checkpoint: str | Path | None,
    workers: Workers,
) -> dict[str, Any]:
    """Solve `network` in place, and return the entries for its `meta`."""
    model = read_model(network, constraints, workers.ranks)
    if stored_partition is None:
        stored_partition = initial_partition(
            network, settings.partition, workers.ranks.sum(len(model.scenarios))
        )
    partition = read_partition(stored_partition, network, workers.ranks)
    is_automatic = bool(stored_partition.attrs.get("automatic"))
    design, search, status = close_gap(
        network, model, partition, is_automatic, settings, checkpoint, workers
    )
    write_design(network, model, design, search.duals.prices)
    write_angles_and_shadow_prices(network, model, search.duals)
    certificate: dict[str, Any] = {**search.bounds(), "status": status}
    if search.branched:
        certificate["branched"] = True
    return {"certificate": certificate, "convergence": search.convergence}


def close_gap(
    network: pypsa.Network,
    model: Model,
    partition: Flags,
    is_automatic: bool,
    settings: Solve,
    path: str | Path | None,
    workers: Workers,
) -> tuple[Design, Search, str]:
    """Run the loop on a model of `network`. Returns the best design, the search and its status."""
    # A longer time limit may take up where a shorter one left off.
    identity = partition, settings.gap, settings.method, settings.refinement
    checkpoint = None if path is None else Checkpoint(path, model, *identity)
    if checkpoint and (search := checkpoint.load()):
        logger.info("Resuming after round %d from %s", len(search.convergence), path)
    else:
        if is_automatic and _hourly_is_quicker(model, settings):
            partition = np.ones_like(partition)
        search = begin_search(model, partition)
    loop = Loop(
        model=model,
        search=search,
        gap=settings.gap,
        time_limit=settings.time_limit,
        relax=WarmSimplex() if settings.method == "simplex" else interior_relaxation,
        split=SPLITTING_RULES.get(settings.refinement),
        require_feasible=partial(require_feasible, network.snapshots, scenario_names(network)),
        save=checkpoint.save if checkpoint else lambda search: None,
        workers=workers,
    )
    try:
        status = loop.run()
    except SolverError:  # an unbounded network may stall the loop, and that is the better message
        if search.best is not None:
            _require_bounded(model, search.best)
        raise
    if search.best is None:
        raise SolverError(
            "The first round's design cannot grow to serve every hour. Use refinement 'prices'."
        )
    _require_bounded(model, search.best)
    if status != "time_limit" and checkpoint:
        checkpoint.remove()
    if status != "optimal":
        logger.warning(
            "Stopped early (%s): the design serves every hour, but its gap is %.3f%%.",
            status,
            100 * search.gap,
        )
    return search.best, search, status


def _hourly_is_quicker(model: Model, settings: Solve) -> bool:
    """Whether one hourly round beats several coarse ones, and fits into the memory at hand."""
    refines = settings.method == "interior-point" and settings.refinement == "prices"
    # A time limit asks for an early design, which a coarse round gives.
    is_many = model.ranks.sum(len(model.scenarios)) > MANY_SCENARIOS
    if not refines or settings.time_limit is not None or is_many:
        return False
    own = memory.hourly_bytes(model), memory.bytes_at_hand(model.ranks)
    needed, at_hand = max(model.ranks.each([own]), key=lambda pair: pair[0] - pair[1])
    if needed > at_hand:
        logger.info(
            "Starting on intervals: all hours at once would take %.1f GB, and %.1f GB are free.",
            needed / 1e9,
            at_hand / 1e9,
        )
    return needed <= at_hand


def _require_bounded(model: Model, design: Design) -> None:
    """A bound holds up to the solver's big-M, so the design must be far below it."""
    assets = model.assets
    used = np.where(assets.extendable, design.capacity, model.capacity_in_use(design.dispatch))
    too_large = assets.uses_big_m & ~DualFunction(model).unlimited & (used > 0.1 * assets.maximum)
    if too_large.any():
        asset = too_large.argmax()
        raise SolverError(
            f"The network seems unbounded: {assets.labels[asset]} grows to {used[asset]:.3g},"
            " a thousand times what the load calls for. Give it a price or an upper limit."
        )
