"""Dispatch at given capacities, each scenario on its own."""

import logging

import numpy as np
import pypsa

from h2grid.errors import InfeasibleError, SolverError
from h2grid.solver.programme.constraints import NO_SCENARIO
from h2grid.solver.programme.model import Design
from h2grid.solver.refinement import design
from h2grid.solver.translation.items import scenario_names
from h2grid.solver.translation.reading import own_copy, read_model
from h2grid.solver.translation.support import NOMINAL
from h2grid.solver.translation.writing import write_design
from h2grid.solver.workers import start_workers

logger = logging.getLogger(__name__)

# What is aimed for, and the most that is accepted.
TOLERANCE, LOOSEST = 1e-8, 1e-5


def dispatch(network: pypsa.Network, threads: int | None = None) -> pypsa.Network:
    """A copy of `network` with the cheapest dispatch at its `*_nom_opt`.

    `meta["dispatch"]["cost"]` gives each scenario's capital and operating cost, by its name.
    """
    operated = own_copy(network)
    names = scenario_names(network)
    model = read_model(operated)
    # Neither limits on capacities nor the attitude to risk bear on the dispatch.
    model = model.keeping(model.constraints.is_hard & (model.constraints.scenario != NO_SCENARIO))
    capacity = model.assets.minimum.copy()
    for asset in np.flatnonzero(model.assets.extendable & ~model.is_account):
        kind, own, *_ = model.assets.labels[asset]
        chosen = operated.components[kind].static[f"{NOMINAL[kind]}_opt"]
        capacity[asset] = chosen[own if names[0] is None else (names[0], own)]
    capital = model.constant + float(model.assets.cost @ capacity)
    options = design.dispatch_options(
        model, capital if capital > 0 else model.typical_cost, TOLERANCE
    )
    with start_workers(threads) as workers:
        check = design.check_hourly(model, capacity, options, workers)
    costs, flows = {}, []
    for number, name in enumerate(names):
        alone = model.only(number)
        operation = check.operations[number]
        served = design.accept(alone, capacity, [operation.dispatch])
        if not operation.gap <= LOOSEST or (served is None and not operation.falls_short):
            raise SolverError(
                f"The dispatch of scenario {name!r} stalled at a gap of {operation.gap:.1e},"
                " so its cost and shortfall cannot be trusted. Narrow the range of the"
                " network's costs."
            )
        if served is None:
            raise InfeasibleError(
                f"These capacities cannot serve scenario {name!r} within its limits."
                " Allow unserved load at a price."
            )
        probability = 1.0 if name is None else operated.scenario_weightings.loc[name, "weight"]
        costs[name or ""] = (
            capital + (alone.cost(capacity, served.dispatch) - capital) / probability
        )
        flows += served.dispatch
    result = Design(capacity, capacity, flows, model.cost(capacity, flows))
    write_design(operated, model, result, [o.prices for o in check.operations.values()])
    operated.meta = {**operated.meta, "dispatch": {"cost": costs}}
    return operated
