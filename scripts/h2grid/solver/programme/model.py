"""The linear programme that every part of the solver works on, in MW, MWh and EUR.

Assets have a capacity that all scenarios share. In each scenario and step, dispatch obeys

    sum over entries of coefficient[entry, t] * dispatch[variable, t - lag] = demand[row, t]
    lower[variable, t] <= dispatch[variable, t] / capacity[asset] <= upper[variable, t]

Only storage levels have an entry with a lag, and step -1 is the last step. Whatever else ties
steps or capacities together is one of the side constraints in `constraints`.

Each rank's model holds its own scenarios, but all assets and all side constraints. What is said of
"any" or "all" scenarios takes in those of the other ranks, and so all ranks have to ask for it.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import compress
from typing import NamedTuple, Self, TypeVar

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from h2grid.ranks import ALONE, Ranks
from h2grid.solver.programme.arrays import Flags, Floats, Ints, Label, Profiles
from h2grid.solver.programme.constraints import NO_SCENARIO, Constraints, Sums

# The component of the variables that measure a broken balance. Their asset is the last one, and
# has capacity zero until `slack.elastic` opens it.
SLACK = "Slack"
# The component of an asset that stands for an amount of money, such as the value at risk.
ACCOUNT = "Account"

Value = TypeVar("Value")


class Scenario(NamedTuple):
    hours: Floats  # (step,) length of each step
    weight: Floats  # (step,) probability times the step's weight in the objective
    demand: Floats  # (row, step)
    coefficient: Profiles  # (entry, step)
    lower: Profiles  # (variable, step), per unit of capacity
    upper: Profiles
    cost: Profiles  # (variable, step), times `weight` already
    sums: Sums

    def running_cost(self, dispatch: Floats) -> float:
        return float(sum(self.cost.of(variable) @ flow for variable, flow in enumerate(dispatch)))

    def at_multipliers(self, multipliers: Floats) -> "Scenario":
        """The scenario whose costs include its sums, at their Lagrange multipliers."""
        if not len(self.sums.variable):
            return self
        variables, position = np.unique(self.sums.variable, return_inverse=True)
        cost = self.cost.distinct[self.cost.which[variables]]
        for term, constraint in enumerate(self.sums.constraint):
            cost[position[term]] -= multipliers[constraint] * self.sums.coefficient[term]
        which = self.cost.which.copy()
        which[variables] = len(self.cost.distinct) + np.arange(len(variables))
        return self._replace(cost=Profiles(np.vstack([self.cost.distinct, cost]), which))


class Entries(NamedTuple):
    """Where each variable enters the balances. A level has two entries: lag 0, then lag 1."""

    start: Ints  # (variable + 1,) a variable's entries are start[v]:start[v + 1]
    row: Ints  # (entry,)
    lag: Ints  # (entry,)


@dataclass(frozen=True)
class Assets:
    labels: list[Label]
    cost: Floats  # EUR per unit of capacity
    minimum: Floats
    maximum: Floats
    unit: Floats  # capacities are whole multiples of this; 0 where they are continuous
    uses_big_m: Flags  # the network sets no limit, and `maximum` is the solver's big-M

    @property
    def extendable(self) -> Flags:
        return self.maximum > self.minimum


@dataclass(frozen=True)
class Model:
    rows: list[Label]
    variables: list[Label]
    asset: Ints  # (variable,) whose capacity limits it
    entries: Entries
    assets: Assets
    scenarios: list[Scenario]
    constraints: Constraints
    constant: float  # EUR; takes out the cost of existing capacity
    existing: float  # EUR; that cost
    power: float  # MW; a typical flow, which tolerances and starting points refer to
    big_m: float  # MW; stands in for a missing limit
    ranks: Ranks = ALONE

    def each(self, value: Callable[[Scenario], Value]) -> list[Value]:
        """A value for each scenario, of all ranks."""
        return self.ranks.each(map(value, self.scenarios))

    @cached_property
    def entry_variable(self) -> Ints:
        return np.repeat(np.arange(len(self.variables)), np.diff(self.entries.start))

    @cached_property
    def is_level(self) -> Flags:
        lags = np.bincount(self.entry_variable, self.entries.lag, len(self.variables))
        return lags > 0

    @cached_property
    def is_slack(self) -> Flags:
        return np.array([label.component == SLACK for label in self.variables])

    @cached_property
    def is_account(self) -> Flags:
        return np.array([label.component == ACCOUNT for label in self.assets.labels])

    @cached_property
    def is_constrained(self) -> Flags:
        """Assets whose capacity is in a side constraint."""
        return (self.constraints.on_capacity != 0).any(axis=0)

    @cached_property
    def lowest(self) -> Floats:
        """Each variable's lowest limit in any step, per unit of capacity."""
        return np.min(self.each(lambda scenario: scenario.lower.least()), axis=0)

    @cached_property
    def can_idle(self) -> Flags:
        """Assets that never have to run, so that a larger one can do all that a smaller can."""
        forced = self.each(lambda s: (s.lower.greatest() > 0) | (s.upper.least() < 0))
        return self.per_asset(np.any(forced, axis=0)) == 0

    @cached_property
    def typical_capacity(self) -> Floats:
        """The order of magnitude of each asset, before anything is solved."""
        flows = self.per_asset(~self.is_level) > 0
        return self.power * np.where(flows, 1.0, min(100.0, self.scenarios[0].hours.sum()))

    @cached_property
    def energy(self) -> float:
        """MWh; the expected energy of a typical flow."""
        return self.power * sum(self.each(lambda scenario: float(scenario.weight.sum())))

    @cached_property
    def typical_cost(self) -> float:
        """EUR; the order of magnitude of a generous design's cost, before anything is solved."""
        assets = self.assets
        extra = np.minimum(self.typical_capacity, assets.maximum - assets.minimum)
        running = np.sum(self.each(lambda s: np.abs(s.cost.distinct).sum(axis=1)[s.cost.which]), 0)
        running = np.extract(~self.is_slack & (running > 0), running)
        operation = self.power * float(np.median(running)) if len(running) else 0.0
        return float(np.abs(assets.cost) @ extra) + operation or self.energy

    @property
    def negligible_cost(self) -> float:
        """EUR; what tolerances refer to where the optimum is zero."""
        return 1e-9 * self.typical_cost

    @cached_property
    def highest_running_cost(self) -> float:
        """EUR/MWh; the highest running cost."""
        return max(self.each(lambda s: float(np.abs(s.cost.distinct / s.weight).max())))

    @cached_property
    def steps(self) -> int:
        """Of all scenarios together."""
        return sum(self.each(lambda scenario: len(scenario.hours)))

    def per_asset(self, values: Floats | Flags) -> Floats:
        return np.bincount(self.asset, values, len(self.assets.labels)).astype(float)

    def islands(self, kept: Flags) -> Ints:
        """A number for each row, the same for rows that the `kept` entries connect."""
        place = self.entry_variable[kept], self.entries.row[kept]
        enters = coo_array((np.ones(kept.sum()), place), (len(self.variables), len(self.rows)))
        return connected_components(enters.T @ enters)[1]

    def bounded(self, minimum: Floats, maximum: Floats) -> Self:
        uses_big_m = self.assets.uses_big_m & (maximum >= self.assets.maximum)
        assets = replace(self.assets, minimum=minimum, maximum=maximum, uses_big_m=uses_big_m)
        return replace(self, assets=assets)

    def with_costless_assets_built(self) -> Self:
        """The model in which whatever costs nothing and can idle is as large as it may be."""
        assets = self.assets
        gratis = (assets.cost == 0) & self.can_idle & ~self.is_constrained
        return self.bounded(np.where(gratis, assets.maximum, assets.minimum), assets.maximum)

    def only(self, scenario: int) -> Self:
        """One scenario, with its own constraints and those among capacities."""
        constraints = self.constraints
        constraints = constraints.keeping(np.isin(constraints.scenario, [scenario, NO_SCENARIO]))
        renumbered = np.where(constraints.scenario == scenario, 0, NO_SCENARIO)
        return replace(
            self,
            scenarios=[self.scenarios[scenario]],
            constraints=replace(constraints, scenario=renumbered),
            ranks=ALONE,
        )

    def keeping(self, kept: Flags) -> Self:
        """The model with only some of its side constraints."""
        scenarios = [
            scenario._replace(sums=scenario.sums.keeping(kept[self.constraints.of(number)]))
            for number, scenario in enumerate(self.scenarios)
        ]
        return replace(self, scenarios=scenarios, constraints=self.constraints.keeping(kept))

    def with_variables(self, kept: Flags) -> Self:
        """The model in which the other variables are zero."""
        entries, is_kept = self.entries, kept[self.entry_variable]
        start = np.append(0, np.cumsum(np.diff(entries.start)[kept]))
        scenarios = [
            scenario._replace(
                coefficient=scenario.coefficient.keeping(is_kept),
                lower=scenario.lower.keeping(kept),
                upper=scenario.upper.keeping(kept),
                cost=scenario.cost.keeping(kept),
                sums=scenario.sums.with_variables(kept),
            )
            for scenario in self.scenarios
        ]
        return replace(
            self,
            variables=list(compress(self.variables, kept)),
            asset=self.asset[kept],
            entries=Entries(start, entries.row[is_kept], entries.lag[is_kept]),
            scenarios=scenarios,
        )

    def surcharged(self, price: Floats) -> Self:
        """The model with `price` EUR/MWh added to the cost of each variable."""
        scenarios = []
        for scenario in self.scenarios:
            pairs = np.column_stack([scenario.cost.which, price])
            distinct, which = np.unique(pairs, axis=0, return_inverse=True)
            cost = scenario.cost.distinct[distinct[:, 0].astype(int)]
            cost += np.outer(distinct[:, 1], scenario.weight)
            scenarios.append(scenario._replace(cost=Profiles(cost, which.ravel())))
        return replace(self, scenarios=scenarios)

    def activity(self, capacity: Floats, dispatch: list[Floats]) -> Floats:
        """The left-hand side of each side constraint."""
        sums = np.zeros(len(self.constraints))
        for number, (scenario, flows) in enumerate(zip(self.scenarios, dispatch, strict=True)):
            own = self.constraints.of(number)
            sums[own] = scenario.sums.of(flows, len(own))
        return self.constraints.on_capacity @ capacity + self.ranks.sum(sums)

    def capacity_in_use(self, dispatch: list[Floats]) -> Floats:
        """The capacity of each asset that a dispatch within its limits calls on."""
        needed = np.zeros(len(self.assets.labels))
        for scenario, flows in zip(self.scenarios, dispatch, strict=True):
            for variable, flow in enumerate(flows):
                side = np.where(flow > 0, scenario.upper.of(variable), scenario.lower.of(variable))
                use = np.divide(flow, side, out=np.zeros_like(flow), where=side != 0).max()
                needed[self.asset[variable]] = max(needed[self.asset[variable]], use)
        return self.ranks.max(needed)

    def cost(self, capacity: Floats, dispatch: list[Floats]) -> float:
        pairs = zip(self.scenarios, dispatch, strict=True)
        operation = self.ranks.sum(sum(s.running_cost(flows) for s, flows in pairs))
        penalty = self.constraints.penalty(self.activity(capacity, dispatch))
        return float(self.constant + self.assets.cost @ capacity + operation + penalty)


class Duals(NamedTuple):
    prices: list[Floats]  # per scenario, (row, step), times the step's weight
    multipliers: Floats  # (constraint,)

    @classmethod
    def zero(cls, model: Model) -> "Duals":
        prices = [np.zeros_like(scenario.demand) for scenario in model.scenarios]
        return cls(prices, np.zeros(len(model.constraints)))


class Design(NamedTuple):
    """Capacities, with an hourly dispatch that proves what they cost."""

    capacity: Floats  # (asset,) the least that `dispatch` needs
    offered: Floats  # (asset,) the capacities that it was found for
    dispatch: list[Floats]  # per scenario, (variable, snapshot)
    cost: float
