"""Sparing most of many scenarios the hourly check, in rounds that cannot close the gap anyway.

The gap is a sum over the scenarios, of what each one's dispatch costs beyond the bound. Once the
doubtful ones account for more than is allowed, the others could add evidence but give no proof.
"""

from typing import NamedTuple

import numpy as np

from h2grid.solver.engines.relaxation import Relaxed
from h2grid.solver.programme.bound import reduced_costs
from h2grid.solver.programme.model import Duals, Model
from h2grid.solver.refinement.design import Check, DispatchOptions, check_hourly
from h2grid.solver.workers import Workers

# Among more scenarios than this, most are easy.
MANY_SCENARIOS = 20
# The share of them, by the value of their demand, whose evidence does for the first round.
FIRST_SHARE = 0.25
# A scenario is in doubt if it took more than this share of its part of the gap, when last checked.
DOUBTFUL = 0.5


class Screened(NamedTuple):
    check: Check
    excess: float | None  # EUR above the bound at least; None if the check is of all scenarios


class Screening:
    def __init__(self, model: Model) -> None:
        self.model = model
        self.count = model.ranks.sum(len(model.scenarios))
        self.excess = np.full(len(model.scenarios), np.inf)
        self.is_first = True

    def check(
        self,
        capacity: np.ndarray,
        relaxed: Relaxed,
        options: DispatchOptions,
        allowed: float,
        workers: Workers,
    ) -> Screened:
        """Check the doubtful scenarios, and the others too unless these exceed `allowed` EUR."""
        model = self.model
        doubtful = self._doubtful(relaxed.duals, allowed)
        self.is_first = False
        check = Check(capacity, {})
        for chosen in (doubtful, ~doubtful):
            numbers = np.flatnonzero(chosen).tolist()
            part = check_hourly(model, capacity, options, workers, relaxed.end, numbers)
            for number in numbers:
                self.excess[number] = self._excess(part, number, relaxed.duals, options)
            check.operations.update(part.operations)
            if model.ranks.all(len(check.operations) == len(model.scenarios)):
                break
            if (excess := model.ranks.sum(self.excess[doubtful].sum())) > allowed:
                return Screened(check, float(excess))
        return Screened(check, None)

    def _doubtful(self, duals: Duals, allowed: float) -> np.ndarray:
        if not self.is_first:
            return self.excess > DOUBTFUL * allowed / self.count
        pairs = zip(self.model.scenarios, duals.prices, strict=True)
        values = np.array([np.vdot(scenario.demand, price) for scenario, price in pairs])
        return values >= np.quantile(self.model.ranks.each(values), 1 - FIRST_SHARE)

    def _excess(self, check: Check, number: int, duals: Duals, options: DispatchOptions) -> float:
        model, operation = self.model, check.operations[number]
        reduced, least = reduced_costs(model, number, duals.prices[number], duals.multipliers)
        excess = np.vdot(reduced, operation.dispatch) - least @ check.capacity[model.asset]
        return float(excess) + options.slack_price * operation.unserved
