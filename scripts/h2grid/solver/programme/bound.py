"""The Lagrangian dual function: the lower bound that a set of prices proves.

Whatever the prices, no design costs less than the demand's value at those prices plus the least
reduced cost that each asset can reach by trading at them on its own. Nothing is assumed about where
the prices came from, so an inexact solve can weaken the bound but cannot make it wrong.
"""

from typing import NamedTuple

import numpy as np

from h2grid.solver.programme.arrays import Floats
from h2grid.solver.programme.balance import minimise_lagrangian
from h2grid.solver.programme.model import Duals, Model, Scenario


class DualTerms(NamedTuple):
    demand_value: float  # EUR; with the value of the side constraints' limits
    reduced_cost: Floats  # (asset,) capital cost less the best operating profit, per unit


def dual_terms(model: Model, duals: Duals) -> DualTerms:
    multipliers = model.constraints.admissible(duals.multipliers)
    demand_value = 0.0
    least_cost = np.zeros(len(model.variables))
    for number, (scenario, price) in enumerate(zip(model.scenarios, duals.prices, strict=True)):
        demand_value += float(np.vdot(scenario.demand, price))
        least_cost += reduced_costs(model, number, price, multipliers)[1]
    return with_constraints(model, demand_value, least_cost, multipliers)


def reduced_costs(
    model: Model, number: int, price: Floats, multipliers: Floats
) -> tuple[Floats, Floats]:
    """One scenario's reduced costs, and each variable's least total per unit of capacity."""
    scenario = model.scenarios[number].at_multipliers(multipliers[model.constraints.of(number)])
    reduced = np.empty((len(model.variables), price.shape[1]))
    least = minimise_lagrangian(model.entries, scenario, 0, len(reduced), price, reduced)
    return reduced, least


def with_constraints(
    model: Model, demand_value: float, least_cost: Floats, multipliers: Floats
) -> DualTerms:
    """The terms, from this rank's totals and the multipliers that those were found at."""
    constraints = model.constraints
    demand_value, least_cost = model.ranks.sum(demand_value), model.ranks.sum(least_cost)
    return DualTerms(
        demand_value + float(multipliers @ constraints.limit),
        model.assets.cost + model.per_asset(least_cost) - multipliers @ constraints.on_capacity,
    )


class DualFunction:
    def __init__(self, model: Model) -> None:
        self.model = model
        # At zero prices only costs below zero and flows that cannot stop count.
        least_cost = sum(model.each(_least_running_cost))
        self.cost_at_zero_prices = model.assets.cost + model.per_asset(np.asarray(least_cost))
        # These need no big-M: their own cost limits them.
        assets = model.assets
        self.unlimited = assets.uses_big_m & assets.extendable & (self.cost_at_zero_prices > 0)

    def at(self, duals: Duals) -> float:
        return self.of(dual_terms(self.model, duals))

    def feasible(self, duals: Duals) -> Duals:
        """The duals that `at` really uses, at which no unlimited asset makes a profit."""
        share = self._feasible_share(dual_terms(self.model, duals))
        multipliers = self.model.constraints.admissible(duals.multipliers)
        return Duals([share * price for price in duals.prices], share * multipliers)

    def _feasible_share(self, terms: DualTerms) -> float:
        """An unlimited asset would profit without end, so all duals shrink until none profits."""
        profit = -terms.reduced_cost[self.unlimited] / self.cost_at_zero_prices[self.unlimited]
        return 1.0 / (1.0 + profit.max(initial=0.0))

    def of(self, terms: DualTerms) -> float:
        assets = self.model.assets
        share = self._feasible_share(terms)
        # Reduced costs are concave in the duals, so interpolating understates them.
        reduced_cost = share * terms.reduced_cost + (1.0 - share) * self.cost_at_zero_prices
        capacity = np.where((reduced_cost >= 0) | self.unlimited, assets.minimum, assets.maximum)
        return float(self.model.constant + share * terms.demand_value + reduced_cost @ capacity)

    @property
    def at_zero_prices(self) -> float:
        return self.of(DualTerms(0.0, self.cost_at_zero_prices))


def _least_running_cost(scenario: Scenario) -> Floats:
    """(variable,) per unit of capacity, if each step may be anywhere within its limits."""
    least = np.zeros(len(scenario.cost.which))
    for variable in np.flatnonzero((scenario.cost.least() != 0) | (scenario.cost.greatest() != 0)):
        cost = scenario.cost.of(variable)
        least[variable] = cost @ np.where(
            cost > 0, scenario.lower.of(variable), scenario.upper.of(variable)
        )
    return least


def relative_gap(lower: float, upper: float) -> float:
    if lower >= upper:
        return 0.0
    if upper == 0 or np.isinf(upper):
        return np.inf
    return (upper - lower) / abs(upper)
