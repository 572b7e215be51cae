"""Sizing the assets that cost next to nothing.

Their size hardly shows in the cost, so a design within the gap can have a hundred times too much
of them. With the rest of the design held, they are solved for again at a price that does show.
"""

import logging
from dataclasses import replace

import numpy as np

from h2grid.solver.design import Design, Terms, accept, dispatch_model, round_up
from h2grid.solver.interior.method import solve_interior
from h2grid.solver.model import Model
from h2grid.solver.workers import Workers

logger = logging.getLogger(__name__)

# An asset is cheap if a typical size of it costs less than this share of the whole.
CHEAP = 1e-6
# The share of the whole that a typical size of it is then priced at.
RAISED = 1e-5


def shrink_cheap_assets(
    model: Model, design: Design, most: float, terms: Terms, workers: Workers
) -> Design:
    """The design with the least of its cheap assets, provided that it costs `most` at most."""
    assets, per_size = model.assets, terms.cost / model.typical_size
    cheap = (assets.cost >= 0) & (assets.cost < CHEAP * per_size) & model.can_idle
    cheap &= design.size > assets.minimum
    if not cheap.any():
        return design
    logger.info("Minimising %d capacities that cost next to nothing", cheap.sum())
    # A higher price is easier to resolve, but may buy smaller sizes with dearer operation.
    for share in (RAISED, 1e-2 * RAISED):
        repriced = replace(
            assets,
            cost=np.where(cheap, share * per_size, 0.0),
            minimum=np.where(cheap, assets.minimum, design.offered),
            maximum=np.where(cheap, assets.maximum, design.offered),
        )
        held = dispatch_model(replace(model, assets=repriced, constant=0.0), terms)
        solution = solve_interior(held, terms.tolerance, workers, scale=terms.cost)
        logger.debug("shrink its %d", solution.iterations)
        size = np.where(cheap, round_up(model, solution.size), design.offered)
        smaller = accept(model, size, solution.dispatch)
        if smaller is not None and smaller.cost <= most and solution.gap < 0.1 * share:
            return smaller
    logger.warning("The cheap capacities could not be minimised: they may be larger than needed.")
    return design
