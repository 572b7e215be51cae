"""One scenario's part of the interior-point method. Blocks share nothing but the sizes."""

from typing import NamedTuple

import numpy as np

from h2grid.solver.interior import newton, pairs
from h2grid.solver.interior.newton import Slopes
from h2grid.solver.interior.normal import NormalEquations
from h2grid.solver.interior.pairs import Aim, Pairs
from h2grid.solver.interior.schedule import Schedule
from h2grid.solver.model import Floats, Model, Scenario

# The room, relative to a typical flow, given to a variable whose limits meet, as solar at night.
SLIVER = 1e-13


class Stepper:
    """Pairs, the best direction so far, and a trial direction."""

    def __init__(self, room: Floats, product: float | Floats) -> None:
        self.at = Pairs(room, product / room)
        self.best, self.trial = (Pairs(*np.empty((2, len(room)))) for _ in range(2))

    def accept(self) -> None:
        self.best, self.trial = self.trial, self.best


class Status(NamedTuple):
    cost: float
    demand_value: float
    least: Floats  # (variable,) see newton.best_response
    imbalance: float  # MW, the largest
    imbalance_value: float  # EUR, at the current prices
    curvature: Floats  # (variable,)


class Block(Stepper):
    def __init__(
        self, model: Model, plan: Schedule, scenario: Scenario, size: Floats, product: float
    ) -> None:
        self.entries, self.scenario = model.entries, scenario
        self.sized = np.flatnonzero(model.assets.free[model.asset])
        self.dispatch, room = _central_dispatch(model, scenario, size, product)
        super().__init__(room.ravel(), product)
        self.price = np.zeros_like(scenario.demand)
        self.slopes = Slopes(*np.empty((3, *self.dispatch.shape)))
        self.normal = NormalEquations(plan, model.entries, scenario)
        self.imbalance, self.best_price, self.trial_price = np.zeros((3, *self.price.shape))

    def measure(self) -> Status:
        entries, scenario = self.entries, self.scenario
        least = newton.best_response(entries, scenario, self.price, self.slopes.reduced_cost)
        cost, curvature = newton.linearise(scenario, self.at, self.dispatch, self.slopes)
        self.imbalance = newton.imbalance(entries, scenario, self.dispatch)
        error = np.abs(self.imbalance)
        demand_value = float(np.vdot(scenario.demand, self.price))
        error_value = float(np.vdot(error, np.abs(self.price)))
        return Status(cost, demand_value, least, float(error.max()), error_value, curvature)

    def begin(self, aim: Aim) -> Floats:
        """Start a trial direction. Returns each variable's pull on its asset's size."""
        entries, scenario = self.entries, self.scenario
        self.trial_price[:] = self.imbalance
        pull = newton.eliminate(
            entries,
            scenario,
            self.slopes,
            aim,
            self.emphasis,
            self.at,
            self.best,
            self.trial,
            self.trial_price,
        )
        if len(self.sized):
            price = self.normal.solve(self.trial_price.copy())
            pull += newton.size_value(entries, scenario, self.slopes.follow, self.sized, price)
        return pull

    def finish(self, growth: Floats, refine: bool) -> Floats:
        """Complete the trial direction for this change in each variable's size.

        A full store turns the last bit of a price into a visible flow. `refine` solves once more
        for what that leaves unbalanced.
        """
        entries, scenario, slopes, rows = self.entries, self.scenario, self.slopes, self.trial_price
        newton.deduct_growth(entries, scenario, slopes.follow, growth, rows)
        if refine:
            first = self.normal.solve(rows.copy())
            newton.respond(entries, scenario, slopes.response, first, self.trial, rows)
        self.normal.solve(rows)
        totals = newton.recover(entries, scenario, slopes, rows, growth, self.at, self.trial)
        if refine:
            rows += first
        return totals

    def accept(self) -> None:
        super().accept()
        self.best_price, self.trial_price = self.trial_price, self.best_price

    def advance(self, growth: Floats, primal: float, dual: float) -> float:
        newton.move_dispatch(self.scenario, self.best, growth, primal, self.dispatch)
        self.price += dual * self.best_price
        return pairs.advance(self.at, self.best, primal, dual)


def _central_dispatch(
    model: Model, scenario: Scenario, size: Floats, product: float
) -> tuple[Floats, Floats]:
    """A dispatch well inside its limits, and the room to them, (variable, limit, step)."""
    lower = scenario.lower.dense() * size[model.asset, None]
    upper = scenario.upper.dense() * size[model.asset, None]
    reach = 3 * model.typical_size[model.asset, None]
    # A dear variable starts where its dual, product / room, matches its cost.
    reach = reach * product / (product + reach * np.maximum(scenario.cost.dense(), 0.0))
    margin = np.minimum(0.5 * (upper - lower), reach)
    dispatch = np.clip(0.0, lower + margin, upper - margin)
    room = np.stack([dispatch - lower, upper - dispatch], axis=1)
    return dispatch, np.maximum(room, SLIVER * model.power)
