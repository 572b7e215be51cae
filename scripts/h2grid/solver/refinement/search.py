"""All that the refinement loop knows between two rounds."""

from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from h2grid.errors import SolverError
from h2grid.ranks import ALONE, Ranks
from h2grid.solver.programme import slack
from h2grid.solver.programme.arrays import Flags, Floats
from h2grid.solver.programme.balance import imbalance
from h2grid.solver.programme.bound import DualFunction, relative_gap
from h2grid.solver.programme.model import Design, Duals, Model
from h2grid.solver.refinement import stages
from h2grid.solver.refinement.design import dispatch_options

# By which shares a bound may pass a cost: for rounding, and at most for inexact balances.
ROUNDING = 1e-7
RESIDUALS = 1e-5


class Branch(NamedTuple):
    """A box of capacities. There is only one until whole units call for a split."""

    bound: float  # no design in the box costs less
    minimum: Floats
    maximum: Floats


@dataclass
class Search:
    partition: Flags  # (scenario, snapshot)
    branches: list[Branch]
    duals: Duals  # those of the best bound before any split
    slack_price: float  # EUR/MWh, in the relaxation
    stage: stages.Stage = stages.REFINE
    best: Design | None = None
    polished: bool = False  # whether `best` was dispatched exactly enough to be stored
    branched: bool = False
    priced_gap: float = np.inf  # the last round's gap, with its slack priced in
    convergence: list[dict[str, Any]] = field(default_factory=list)
    ranks: Ranks = ALONE  # hold the other scenarios' partition, prices and dispatch

    @property
    def is_hourly(self) -> bool:
        return self.ranks.all(self.partition.all())

    @property
    def intervals(self) -> int:
        return self.ranks.sum(int(self.partition.sum()))

    @property
    def upper_bound(self) -> float:
        return np.inf if self.best is None else self.best.cost

    @property
    def lower_bound(self) -> float:
        """A bound may pass the cost by rounding; `require_consistent` refuses more."""
        return min([self.upper_bound, *(branch.bound for branch in self.branches)])

    @property
    def gap(self) -> float:
        return relative_gap(self.lower_bound, self.upper_bound)

    def bounds(self) -> dict[str, float | None]:
        """For a file's metadata, which cannot hold an infinite number."""
        values = {"lower_bound": self.lower_bound, "upper_bound": self.upper_bound, "gap": self.gap}
        return {
            name: float(value) if np.isfinite(value) else None for name, value in values.items()
        }

    def require_consistent(self, model: Model) -> None:
        """Raise a SolverError if a design costs less than the bound, for one of them is wrong."""
        bound = min(branch.bound for branch in self.branches)
        if self.best is None or bound <= self.best.cost:
            return
        rounding = ROUNDING * (abs(bound) + abs(model.constant)) + model.negligible_cost
        # An ill-conditioned network can make much of a residual, and that is no rounding.
        residuals = min(_value_of_residuals(model, self.best, self.duals), RESIDUALS * abs(bound))
        if bound - self.best.cost > rounding + residuals:
            raise SolverError(
                f"The lower bound {bound:.9g} is above the cost {self.best.cost:.9g} of a feasible"
                " design, so one of them is wrong. Narrow the range of the network's impedances and"
                " costs, or use method 'pypsa'. If neither is extreme, please report this."
            )

    def offer_design(self, design: Design | None, polished: bool) -> None:
        """Keep a design that serves every hour, if it is the cheapest so far."""
        if design is not None and design.cost < self.upper_bound:
            self.best = design
            self.polished = polished

    def offer_bound(self, bound: float, duals: Duals) -> None:
        """Keep a lower bound on the first branch, if it is the highest so far."""
        if bound <= self.branches[0].bound:
            return
        self.branches[0] = self.branches[0]._replace(bound=bound)
        if not self.branched:
            self.duals = duals


def _value_of_residuals(model: Model, design: Design, duals: Duals) -> float:
    """EUR; the most that a design can have saved by balancing only to within the tolerance."""
    violation = model.constraints.violation(model.activity(design.capacity, design.dispatch))
    value = 0.0
    for scenario, flows, price in zip(model.scenarios, design.dispatch, duals.prices, strict=True):
        value += float(np.abs(imbalance(model.entries, scenario, flows) * price).sum())
    return model.ranks.sum(value) + float(violation @ np.abs(duals.multipliers))


def begin_search(model: Model, partition: Flags) -> Search:
    whole = Branch(DualFunction(model).at_zero_prices, model.assets.minimum, model.assets.maximum)
    options = dispatch_options(model, model.typical_cost, tolerance=0.0)
    # An unlikely scenario must not find slack cheaper than a likely one does.
    chances = model.each(lambda scenario: float(scenario.weight.sum()))
    slack_price = slack.PENALTY_FACTOR * options.slack_price * (max(chances) / min(chances))
    return Search(partition, [whole], Duals.zero(model), slack_price, ranks=model.ranks)
