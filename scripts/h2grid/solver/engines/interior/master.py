"""The master problem: the capacities and the side constraints, once the scenarios are eliminated.

It is a small, dense quadratic programme. One Newton step on it would be cut short by whichever
capacity meets its bound first, and with it the step of every variable. So it is solved to its own
centre, by a few inner iterations, and the step that comes of that can be taken whole.
"""

from typing import NamedTuple

import numpy as np

from h2grid.solver.engines.interior.start import Start
from h2grid.solver.programme.arrays import Flags, Floats, Ints
from h2grid.solver.programme.model import Model

# A bound here governs all steps, so it gets the barrier weight of this share of them. With
# less, a capacity that is hardly worth building can vanish too early and then swing back and forth.
WEIGHT_PER_STEP = 0.5
# The share of the way to a bound that one inner iteration may go.
TO_BOUNDARY = 0.99
INNER_ITERATIONS = 40
# With more side constraints than this, each scenario's are eliminated before the dense solve.
MANY_CONSTRAINTS = 500
# Centred means that each slack times its dual is within this factor of the barrier parameter.
CENTRED = 3.0


class Curvature(NamedTuple):
    """The second-order terms of one scenario."""

    hessian: Floats  # (column, column) of its cost in the capacities
    jacobian: Floats  # (sum, column)
    compliance: Floats  # (sum, sum) change in the sums per change in their multipliers


class Gradient(NamedTuple):
    """The first-order terms of one scenario, at the step so far."""

    descent: Floats  # (column,) minus the gradient of its cost
    drift: Floats  # (sum,) the change in its sums


class MasterStep(NamedTuple):
    d_capacity: Floats  # (asset,)
    d_multipliers: Floats  # (constraint,)


class Master:
    """Unknowns are the extendable capacities, then the multipliers.

    Each has up to two pairs of a slack and a dual. A capacity's slacks are the distances to its
    bounds. A constraint's are the amounts under and over its limit, and their duals are the
    multiplier's distances to its prices.
    """

    def __init__(self, model: Model, start: Start, unlimited: Flags) -> None:
        self.model = model
        assets, constraints = model.assets, model.constraints
        self.capacity = capacity = start.capacity.copy()
        self.multipliers = np.zeros(len(constraints))
        self.columns = columns = np.flatnonzero(assets.extendable)
        self.weight = max(1.0, WEIGHT_PER_STEP * model.steps)
        barrier = self.weight * start.barrier

        limited = np.flatnonzero(~unlimited[columns])
        rows = len(columns) + np.arange(len(constraints))
        self.owner: Ints = np.concatenate([np.arange(len(columns)), limited, rows, rows])
        counts = [len(columns), len(limited), len(rows), len(rows)]
        self.slope = np.repeat([1.0, -1.0, -1.0, 1.0], counts)
        self.of_row = self.owner >= len(columns)
        self.prices = np.append(constraints.under_price, constraints.over_price)
        generous = np.tile(barrier / (model.typical_cost / model.energy), 2 * len(rows))
        generous /= np.tile(constraints.mwh_per_unit, 2)
        generous += np.tile(np.abs(constraints.limit), 2)
        distance = self.prices + barrier / generous
        if start.multipliers is not None:
            self.multipliers = constraints.admissible(start.multipliers)
            distance = self.prices + self.slope[self.of_row] * np.tile(self.multipliers, 2)
            distance = np.maximum(distance, barrier / generous)
        self.slack = np.concatenate(
            [
                (capacity - assets.minimum)[columns],
                (assets.maximum - capacity)[columns[limited]],
                barrier / distance,
            ]
        )
        self.dual = barrier / self.slack
        self.least_growth = 0.0  # of any capacity's distance to a bound, in the last step

    def excess(self, activity: Floats) -> Floats:
        """By how much the constraints are off, beyond their slacks."""
        under, over = self.slack[self.of_row].reshape(2, -1)
        return activity + under - over - self.model.constraints.limit

    def factor(self, blocks: list[Curvature], kept: float) -> None:
        """Begin a step. The equations are stationarity in the capacities, then the constraints.

        Each capacity will keep the share `kept` of its distance to a bound.
        """
        constraints, ranks = self.model.constraints, self.model.ranks
        jacobian = constraints.on_capacity[:, self.columns]
        compliance = np.zeros((len(constraints), len(constraints)))
        sums = ranks.each(
            (constraints.of(number), block.jacobian, block.compliance)
            for number, block in enumerate(blocks)
        )
        for own, own_jacobian, own_compliance in sums:
            jacobian[own] += own_jacobian
            compliance[own[:, None], own] = own_compliance
        is_large = len(constraints) > MANY_CONSTRAINTS
        self.groups = [len(self.columns) + own for own, _, _ in sums if is_large and len(own)]
        # Rounding may leave a sum that cannot move with a compliance below zero.
        np.fill_diagonal(compliance, np.abs(compliance.diagonal()))
        hessian = ranks.sum(np.sum([block.hessian for block in blocks], axis=0))
        self.matrix = np.block([[hessian, -jacobian.T], [jacobian, compliance]])

        of_row = self.of_row
        self.change = np.zeros(len(self.matrix))
        # One of each pair follows its unknown linearly; the other stands in its equation.
        self.reserve = np.where(of_row, 0.0, kept * self.slack)
        self.linear = np.where(of_row, self.dual, self.slack - self.reserve)
        self.other = np.where(of_row, self.slack, self.dual)
        self.offset = np.zeros(len(of_row))
        distance = self.prices + self.slope[of_row] * np.tile(self.multipliers, 2)
        self.offset[of_row] = distance - self.dual[of_row]

    def solve(self, blocks: list[Gradient], activity: Floats, barrier: float) -> MasterStep:
        """Extend the step so far to the centre. Raises LinAlgError if none is to be found."""
        constraints, count = self.model.constraints, len(self.columns)
        ranks = self.model.ranks
        on_capacity = constraints.on_capacity[:, self.columns]
        descent = (self.multipliers + self.change[count:]) @ on_capacity
        descent -= self.model.assets.cost[self.columns]
        missing = constraints.limit - activity - on_capacity @ self.change[:count]
        of_blocks = np.zeros_like(self.change)
        for number, block in enumerate(blocks):
            of_blocks[:count] += block.descent
            of_blocks[count + constraints.of(number)] -= block.drift
        residual = np.append(descent, missing) + ranks.sum(of_blocks)
        if len(self.change):
            centred = ranks.of_one(lambda: self._centre(residual, self.weight * barrier))
            self.change, self.linear, self.other, self.offset = centred
        d_capacity = np.zeros_like(self.capacity)
        d_capacity[self.columns] = self.change[:count]
        return MasterStep(d_capacity, self.change[count:].copy())

    @np.errstate(all="ignore")  # a step that overflows is refused at the end
    def _centre(self, residual: Floats, barrier: float) -> tuple[Floats, ...]:
        owner, slope = self.owner, self.slope
        for _ in range(INNER_ITERATIONS):
            stiffness = self.other / self.linear
            pushes = np.bincount(owner, slope * (barrier / self.linear - stiffness * self.offset))
            newton = self._newton(np.bincount(owner, stiffness).astype(float), residual + pushes)
            d_linear = slope * newton[owner] + self.offset
            d_other = barrier / self.linear - stiffness * d_linear - self.other
            length = _longest_step(self.linear, d_linear)
            self.change += length * newton
            self.linear += length * d_linear
            self.other += _longest_step(self.other, d_other) * d_other
            self.offset *= 1 - length
            residual = residual - length * (self.matrix @ newton)
            off_centre = np.abs(np.log(self.linear * self.other / barrier)).max()
            if length == 1 and off_centre < np.log(CENTRED):
                break
        if not np.isfinite(self.change).all():
            raise np.linalg.LinAlgError
        return self.change, self.linear, self.other, self.offset

    def _newton(self, diagonal: Floats, right: Floats) -> Floats:
        """Solve with `diagonal` added to the matrix. The `groups` are eliminated first."""
        matrix = self.matrix
        if not self.groups:
            return _solve_scaled(matrix + np.diag(diagonal), right[:, None])[:, 0]
        eliminated = np.concatenate(self.groups)
        rest = np.setdiff1d(np.arange(len(right)), eliminated)
        system = matrix[np.ix_(rest, rest)] + np.diag(diagonal[rest])
        reduced = np.column_stack([system, right[rest]])
        responses = []
        for group in self.groups:
            own = matrix[np.ix_(group, group)] + np.diag(diagonal[group])
            sides = np.column_stack([matrix[np.ix_(group, rest)], right[group]])
            responses.append(_solve_scaled(own, sides))
        response = np.vstack(responses)
        reduced -= matrix[np.ix_(rest, eliminated)] @ response
        solution = np.empty_like(right)
        solution[rest] = _solve_scaled(reduced[:, :-1], reduced[:, -1:])[:, 0]
        solution[eliminated] = response[:, -1] - response[:, :-1] @ solution[rest]
        return solution

    def advance(self, length: float) -> None:
        count, before = len(self.columns), self.slack.copy()
        self.slack += length * (
            np.where(self.of_row, self.other, self.linear + self.reserve) - self.slack
        )
        self.dual += length * (np.where(self.of_row, self.linear, self.other) - self.dual)
        self.least_growth = float(np.min(self.slack / before, where=~self.of_row, initial=1.0))
        self.capacity[self.columns] += length * self.change[:count]
        self.multipliers = self.multipliers + length * self.change[count:]


def _solve_scaled(system: Floats, sides: Floats) -> Floats:
    scale = system.diagonal()[:, None] ** -0.5
    return scale * np.linalg.solve(scale * system * scale.T, scale * sides)


def _longest_step(values: Floats, change: Floats) -> float:
    return TO_BOUNDARY / max(float(np.max(-change / values)), TO_BOUNDARY)
