"""The lower bound that a set of prices proves.

Whatever the prices, no design costs less than the demand's value at those prices plus the least
net cost that each asset can reach by trading at them on its own. Nothing is assumed about where
the prices came from, so an inexact solve can weaken the bound but cannot make it wrong.
"""

from typing import NamedTuple

import numpy as np

from h2grid.solver.interior.balance import best_response
from h2grid.solver.model import Floats, Model


class Trade(NamedTuple):
    demand_value: float
    net_cost: Floats  # (asset,) capital cost less the best trading profit, per unit of size


def trade(model: Model, prices: list[Floats]) -> Trade:
    demand_value, least = 0.0, np.zeros(len(model.variables))
    reduced = np.empty((len(model.variables), 0))
    for scenario, price in zip(model.scenarios, prices, strict=True):
        if reduced.shape[1] != price.shape[1]:
            reduced = np.empty((len(model.variables), price.shape[1]))
        demand_value += float(np.vdot(scenario.demand, price))
        least += best_response(model.entries, scenario, price, reduced)
    return Trade(demand_value, model.assets.cost + model.per_asset(least))


class Bound:
    def __init__(self, model: Model) -> None:
        self.model, assets = model, model.assets
        self.unpriced = trade(model, [np.zeros_like(s.demand) for s in model.scenarios]).net_cost
        # These need no ceiling: their own cost limits them.
        self.unlimited = assets.capped & assets.free & (self.unpriced > 0)

    def at(self, prices: list[Floats]) -> float:
        return self.of(trade(self.model, prices))

    def of(self, traded: Trade) -> float:
        assets = self.model.assets
        # An unlimited asset that makes a profit would make it without end. Shrink the prices
        # until none does. Net costs are concave in the prices, so interpolating understates them.
        profit = -traded.net_cost[self.unlimited] / self.unpriced[self.unlimited]
        share = 1.0 / (1.0 + profit.max(initial=0.0))
        net_cost = share * traded.net_cost + (1.0 - share) * self.unpriced
        size = np.where((net_cost >= 0) | self.unlimited, assets.minimum, assets.maximum)
        return float(self.model.constant + share * traded.demand_value + net_cost @ size)

    @property
    def floor(self) -> float:
        """The bound at zero prices."""
        return self.of(Trade(0.0, self.unpriced))
