"""Ordinary prices at buses where nothing happens.

Any price within a wide range is optimal there, and an interior point takes one from the middle of
it, which may be millions of EUR/MWh. They are moved towards the other buses' as far as the lower
bound allows.
"""

import numpy as np

from h2grid.solver.programme.arrays import Flags, Floats
from h2grid.solver.programme.bound import DualFunction
from h2grid.solver.programme.model import Design, Duals, Model

# A bus is idle if no flow at it reaches this share of a typical flow.
IDLE = 1e-6
# Its price is left alone up to this many times the highest at any other bus.
ORDINARY = 1.5
# The distance to the other buses' price is cut by a power of two, up to this one.
HALVINGS = 32


def with_ordinary_prices(model: Model, design: Design, duals: Duals, least_bound: float) -> Duals:
    """Duals with ordinary prices at idle buses, that still prove `least_bound`."""
    idle = _idle_rows(model, design)
    busy = ~idle & np.array([row.component == "Bus" for row in model.rows])
    if not idle.any() or not busy.any():
        return duals
    usual = [np.median(price[busy], axis=0) for price in duals.prices]
    outlandish = np.zeros_like(idle)
    for price, scenario in zip(duals.prices, model.scenarios, strict=True):
        highest = np.abs(price / scenario.weight).max(axis=1)
        outlandish |= idle & (highest > ORDINARY * highest[busy].max())
    outlandish = model.ranks.max(outlandish)
    if not outlandish.any():
        return duals

    dual_function = DualFunction(model)
    island = model.islands(idle[model.entries.row])
    for number in np.unique(island[outlandish]):
        rows = island == number
        possible, impossible = 0, HALVINGS + 1
        while impossible - possible > 1:
            halvings = HALVINGS if impossible > HALVINGS else (possible + impossible) // 2
            if dual_function.at(_moved(duals, rows, usual, halvings)) >= least_bound:
                possible = halvings
            else:
                impossible = halvings
        duals = _moved(duals, rows, usual, possible)
    return duals


def _idle_rows(model: Model, design: Design) -> Flags:
    used = np.max([np.abs(flows).max(axis=1) for flows in design.dispatch], axis=0)
    running = (model.ranks.max(used) > IDLE * model.power) & ~model.is_level
    has_flow = np.bincount(model.entries.row, running[model.entry_variable], len(model.rows)) > 0
    has_demand = np.any(model.each(lambda scenario: scenario.demand.any(axis=1)), axis=0)
    is_loop = np.array([row.component == "Cycle" for row in model.rows])
    return ~(has_flow | has_demand | is_loop)


def _moved(duals: Duals, rows: Flags, usual: list[Floats], halvings: int) -> Duals:
    prices = [
        np.where(rows[:, None], aim + 0.5**halvings * (price - aim), price)
        for price, aim in zip(duals.prices, usual, strict=True)
    ]
    return duals._replace(prices=prices)
