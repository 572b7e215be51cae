"""Designs: sizes, with an hourly dispatch that proves what they cost."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from h2grid.solver import slack
from h2grid.solver.interior.balance import imbalance
from h2grid.solver.interior.method import Solution, solve_interior
from h2grid.solver.model import Floats, Model
from h2grid.solver.workers import Workers

# The largest error in a stored balance, relative to a typical flow.
BALANCE_TOLERANCE = 2e-7
# A size this little above a whole number of units is taken to be that number.
UNIT_TOLERANCE = 1e-9
# The price of slack at fixed sizes, relative to the mean cost of a MWh.
SLACK_MARKUP = 100.0


class Design(NamedTuple):
    size: Floats  # (asset,) the least that `dispatch` needs
    offered: Floats  # (asset,) the sizes that it was found for
    dispatch: list[Floats]  # per scenario, (variable, snapshot)
    cost: float


class Terms(NamedTuple):
    """How to dispatch."""

    cost: float  # EUR; the order of magnitude of the optimum
    tolerance: float  # relative to `cost`
    slack_price: float  # EUR/MWh
    friction: float  # EUR/MWh on one-way Links, which stops flows in circles that cost nothing


def terms_for(model: Model, cost: float, tolerance: float, gap: float = 1e-3) -> Terms:
    cost = max(abs(cost), 1e-9 * model.typical_cost)
    price = cost / model.energy
    slack_price = max(SLACK_MARKUP * price, 10 * model.dearest)
    return Terms(cost, tolerance, slack_price, min(1e-4, 0.1 * gap) * price)


def dispatch_model(model: Model, terms: Terms) -> Model:
    one_way = (np.diff(model.entries.start) > 1) & ~model.is_level & (model.lowest >= 0)
    return slack.elastic(model, terms.slack_price, np.where(one_way, terms.friction, 0.0))


def operate(
    model: Model, size: Floats, terms: Terms, workers: Workers, *, brisk: bool = False
) -> list[Solution]:
    """Dispatch every scenario at these sizes, with slack where they fall short."""
    assets = replace(model.assets, cost=np.zeros_like(size), minimum=size, maximum=size)
    fixed = replace(model, assets=assets, constant=0.0)

    def operate_one(scenario: int) -> Solution:
        alone = dispatch_model(fixed.only(scenario), terms)
        share = alone.energy / model.energy
        own = workers.within(model.scenarios)
        return solve_interior(alone, terms.tolerance, own, scale=terms.cost * share, brisk=brisk)

    return workers.map(operate_one, range(len(model.scenarios)))


def accept(model: Model, size: Floats, dispatch: list[Floats]) -> Design | None:
    """The design, if this dispatch serves every hour. Every upper bound is made here."""
    cleaned, limit = [], size[model.asset, None]
    for scenario, flows in zip(model.scenarios, dispatch, strict=True):
        flows = np.where(np.abs(flows) < 1e-11 * model.power, 0.0, flows)
        flows = np.clip(flows, scenario.lower.dense() * limit, scenario.upper.dense() * limit)
        error = np.abs(imbalance(model.entries, scenario, flows)).max()
        if not error <= BALANCE_TOLERANCE * model.power:
            return None
        cleaned.append(flows)
    least = round_up(model, np.maximum(model.assets.minimum, size_in_use(model, cleaned)))
    may_shrink = model.can_idle & (model.assets.cost >= 0)
    trimmed = np.where(may_shrink, np.minimum(least, size), size)
    return Design(trimmed, size, cleaned, model.cost(trimmed, cleaned))


def size_in_use(model: Model, dispatch: list[Floats]) -> Floats:
    """The size of each asset that a dispatch within its limits calls on."""
    needed = np.zeros(len(model.assets.labels))
    for scenario, flows in zip(model.scenarios, dispatch, strict=True):
        side = np.where(flows > 0, scenario.upper.dense(), scenario.lower.dense())
        use = np.divide(flows, side, out=np.zeros_like(flows), where=flows != 0)
        np.maximum.at(needed, model.asset, use.max(axis=1))
    return needed


def round_up(model: Model, size: Floats, tolerance: float = UNIT_TOLERANCE) -> Floats:
    unit = model.assets.unit
    whole = unit * np.ceil(size / np.where(unit > 0, unit, 1.0) - tolerance)
    return np.where(unit > 0, whole, size)


def repair(
    model: Model, size: Floats, operated: list[Solution], terms: Terms, workers: Workers
) -> Design | None:
    """Let a design grow until it serves every hour, one failing scenario at a time.

    Only assets that can idle grow, so a scenario that was served stays served.
    """
    dispatch = [solution.dispatch[0] for solution in operated]
    maximum = np.where(model.can_idle, model.assets.maximum, size)
    dear = terms._replace(slack_price=slack.DEAR * terms.slack_price)
    shortfalls = [slack.energy(model.only(n), [flows]) for n, flows in enumerate(dispatch)]
    for count, scenario in enumerate(np.argsort(shortfalls)[::-1]):
        alone = model.only(scenario)
        if count and slack.falls_short(model, dispatch[scenario]):
            dispatch[scenario] = operate(alone, size, terms, workers)[0].dispatch[0]
        if slack.falls_short(model, dispatch[scenario]):
            growing = dispatch_model(alone.bounded(size, maximum).with_free_assets_built(), dear)
            grown = solve_interior(growing, 1e-4, workers, scale=terms.cost)
            dispatch[scenario] = grown.dispatch[0]
            size = np.append(round_up(model, grown.size, 1e-4)[:-1], 0.0)
    return accept(model, size, dispatch)
