"""Ridding the best design of what costs too little to show in the gap."""

import logging

import numpy as np

from h2grid.solver.engines.relaxation import End
from h2grid.solver.programme.model import Design, Model
from h2grid.solver.refinement.candidate import candidate
from h2grid.solver.refinement.cheap_assets import cheap_assets, minimise_cheap_assets
from h2grid.solver.refinement.design import DispatchOptions, accept, check_hourly
from h2grid.solver.refinement.search import Search
from h2grid.solver.workers import Workers

logger = logging.getLogger(__name__)


def tidied(
    model: Model,
    search: Search,
    gap: float,
    options: DispatchOptions,
    workers: Workers,
    end: End | None,
) -> Design:
    """The best design without traces, with the least of its cheap assets, and dispatched exactly.

    Each of these is left undone if it would cost more than the gap allows.
    """
    best = search.best
    assert best is not None
    budget = max(best.cost, search.lower_bound + 0.99 * gap * abs(search.lower_bound))
    offers = [best.offered]
    if search.is_hourly and not search.polished:  # it is as the relaxation left it
        lean = candidate(model, best.offered, search.duals, search, gap)
        if not np.array_equal(lean, best.offered):
            offers.insert(0, lean)

    cheap = cheap_assets(model, best.capacity, options.cost_scale)
    if cheap.any():
        logger.info("Minimising %d capacities that cost next to nothing", cheap.sum())
        for offered in offers:
            is_built = offered > model.assets.minimum
            smaller = minimise_cheap_assets(
                model, offered, cheap & is_built, search.partition, budget, options, workers, end
            )
            if smaller is not None:
                return smaller
        logger.warning(
            "The cheap capacities could not be minimised: they may be larger than needed."
        )
    if not search.polished:
        for offered in offers:
            check = check_hourly(model, offered, options, workers, end)
            exact = accept(model, offered, check.dispatch)
            if exact is not None and exact.cost <= budget:
                return exact
    return best
