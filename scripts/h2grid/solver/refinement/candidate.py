"""From a relaxation's capacities to the capacities that are checked hour by hour."""

import numpy as np

from h2grid.solver.programme.arrays import Flags, Floats
from h2grid.solver.programme.bound import dual_terms
from h2grid.solver.programme.model import Duals, Model
from h2grid.solver.refinement.branching import NEARLY_WHOLE
from h2grid.solver.refinement.design import round_up, within_constraints
from h2grid.solver.refinement.search import Search

# A trace is below these shares of the whole load and of the load on each of its own buses...
OF_WHOLE_LOAD, OF_OWN_LOAD = 1e-3, 2e-2
# ...and fails to earn this share of its price.
LOSS = 0.2
# The share of the gap that is spent on a little more of everything.
HEADROOM_SHARE = 0.4


def candidate(model: Model, relaxed: Floats, duals: Duals, search: Search, gap: float) -> Floats:
    """The `relaxed` capacities of a last round without traces, with headroom and in whole units."""
    capacity = relaxed
    if search.stage.drops_traces:
        capacity = np.where(traces(model, relaxed, duals), model.assets.minimum, relaxed)
    known_to_serve = search.is_hourly and (capacity >= relaxed).all()
    if not known_to_serve:
        capacity = with_headroom(model, capacity, HEADROOM_SHARE * gap)
    return round_up(model, within_constraints(model, capacity, relaxed), NEARLY_WHOLE)


def traces(model: Model, capacity: Floats, duals: Duals) -> Flags:
    """An interior point builds a little of everything. These assets are small and far from paying.

    A small node's only supply is lost in the whole system's gap too, so it may look like a trace.
    """
    assets = model.assets
    load = np.mean(model.each(lambda scenario: np.abs(scenario.demand).mean(axis=1)), axis=0)
    own_limit = np.where(load > 0, OF_OWN_LOAD * load / model.power, np.inf)
    limit = np.full(len(capacity), OF_WHOLE_LOAD)
    np.minimum.at(limit, model.asset[model.entry_variable], own_limit[model.entries.row])
    small = (capacity > assets.minimum) & (
        capacity - assets.minimum < limit * model.typical_capacity
    )
    losing = small & (dual_terms(model, duals).reduced_cost > LOSS * np.abs(assets.cost))
    gone = losing & (assets.minimum == 0)
    return losing | (small & _cut_off(model, gone, load > 0) & (assets.cost > 0))


def _cut_off(model: Model, gone: Flags, loaded: Flags) -> Flags:
    """Assets that reach no load but through those `gone`, as a battery without its inverter."""
    owner = model.asset[model.entry_variable]
    rows = model.entries.row
    island = model.islands(~gone[owner])
    reaches_load = np.isin(island[rows], island[loaded])
    return np.bincount(owner, reaches_load, len(gone)) == 0


def with_headroom(model: Model, capacity: Floats, share: float) -> Floats:
    """The capacities with `share` more of what is newly built, where more cannot hurt."""
    assets = model.assets
    extra = share * (capacity - assets.minimum) * (model.can_idle & (assets.cost > 0))
    return np.minimum(capacity + extra, assets.maximum)
