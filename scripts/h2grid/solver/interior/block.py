"""One scenario's part of the interior-point method. Blocks share nothing but the sizes."""

from typing import NamedTuple

import numpy as np

from h2grid.solver.interior import balance, newton
from h2grid.solver.interior.newton import SLIVER, Point, Slopes
from h2grid.solver.interior.normal import NormalEquations
from h2grid.solver.interior.schedule import Schedule
from h2grid.solver.model import Floats, Model, Scenario
from h2grid.solver.workers import Workers


class Status(NamedTuple):
    cost: float
    product: float  # of all rooms with their duals
    demand_value: float
    least: Floats  # (variable,) see balance.best_response
    imbalance: float  # MW, the largest beyond the rows' give
    imbalance_value: float  # EUR, at the current prices


class SizeTerms(NamedTuple):
    """A block's terms in the equations for the sizes."""

    gram: Floats  # (free asset, free asset)
    curvature: Floats  # (variable,)
    pull: Floats  # (variable,)


class Block:
    """Each row gives way by `target * price / dear**2`, which vanishes with the target.

    Otherwise a row that forces flows to their limits, as in a battery without an inverter, would
    drive its price to infinity. This way it stays of the order of `dear` EUR/MWh.
    """

    def __init__(
        self,
        model: Model,
        plan: Schedule,
        scenario: Scenario,
        size: Floats,
        target: float,
        dear: float,
    ) -> None:
        self.entries, self.scenario, self.power = model.entries, scenario, model.power
        self.sized = np.flatnonzero(model.assets.free[model.asset])
        self.generators = np.flatnonzero(np.diff(model.entries.start) == 1)
        self.at = _central_point(model, scenario, size, target)
        self.price = np.zeros_like(scenario.demand)
        self.slopes = Slopes(*np.empty((3, *self.at.dispatch.shape)))
        self.normal = NormalEquations(plan, model.entries, scenario)
        self.softness = (dear * scenario.weight) ** -2.0
        self.give = target * self.softness
        self.status = self._measure(2 * self.at.dispatch.size * target)

    def _measure(self, product: float) -> Status:
        entries, scenario, dispatch = self.entries, self.scenario, self.at.dispatch
        # The reduced costs are needed only until `move` is filled in, so they share its memory.
        least = balance.best_response(entries, scenario, self.price, self.slopes.move)
        self.rows = balance.imbalance(entries, scenario, dispatch)
        self.rows -= self.give * self.price
        error, level = np.abs(self.rows), np.abs(self.price)
        self.price_level = level.sum(axis=0) / scenario.weight
        return Status(
            cost=balance.running_cost(scenario, dispatch),
            product=product,
            demand_value=float(np.vdot(scenario.demand, self.price)),
            least=least,
            imbalance=float(error.max()),
            imbalance_value=float(np.vdot(error, level)),
        )

    def begin(self, target: Floats, workers: Workers) -> SizeTerms:
        """Set up the Newton step towards these products, (step,), as far as the sizes allow."""
        entries, scenario, slopes, self.target = self.entries, self.scenario, self.slopes, target
        # A network that sells far more than its load has far larger flows.
        power = max(self.power, 0.1 * self.at.dispatch[self.generators].max(initial=0.0))
        give = target.mean() * self.softness
        self.rows += (self.give - give) * self.price
        self.give = give
        curvature, pull = newton.linearise(
            entries, scenario, self.at, target, power, slopes, self.rows
        )
        gram = self.normal.factor(slopes, give, workers)
        if len(self.sized):
            price = self.normal.solve(self.rows.copy())
            pull += newton.size_value(entries, scenario, slopes.follow, self.sized, price)
        return SizeTerms(gram, curvature, pull)

    def finish(
        self, size: Floats, growth: Floats, primal: float, dual: float, kept: float, passes: int
    ) -> None:
        """Take the step, given each variable's new size and its Newton step.

        A full store turns the last bit of a price into a visible flow. A second pass solves for
        what the first leaves unbalanced.
        """
        entries, scenario, slopes = self.entries, self.scenario, self.slopes
        newton.deduct_growth(entries, scenario, slopes.follow, growth, self.rows)
        for _ in range(passes):
            price = self.normal.solve(self.rows.copy())
            newton.respond(entries, scenario, slopes, price, self.rows)
            self.rows -= self.give * price
            self.price += dual * price
        product = newton.advance(
            scenario, self.at, slopes, size, growth, self.target, primal, dual, kept, self.power
        )
        self.status = self._measure(product)


def _central_point(model: Model, scenario: Scenario, size: Floats, target: float) -> Point:
    """A dispatch well inside its limits, with every product at `target`."""
    lower = scenario.lower.dense() * size[model.asset, None]
    upper = scenario.upper.dense() * size[model.asset, None]
    reach = 3 * model.typical_size[model.asset, None]
    # A dear variable starts where its dual, target / room, matches its cost.
    reach = reach * target / (target + reach * np.maximum(scenario.cost.dense(), 0.0))
    margin = np.minimum(0.5 * (upper - lower), reach)
    dispatch = np.clip(0.0, lower + margin, upper - margin)
    below = np.maximum(dispatch - lower, SLIVER * model.power)
    above = np.maximum(upper - dispatch, SLIVER * model.power)
    return Point(dispatch, below, above, target / below, target / above)
