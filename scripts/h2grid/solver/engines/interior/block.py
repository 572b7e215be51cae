"""One scenario's part of the interior-point method. Blocks meet only in the master problem."""

from collections.abc import Callable
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from scipy.linalg import lapack

from h2grid.solver.engines.interior import newton
from h2grid.solver.engines.interior.master import Curvature, Gradient, MasterStep
from h2grid.solver.engines.interior.newton import Linearisation, StepLength
from h2grid.solver.engines.interior.normal import NormalEquations
from h2grid.solver.engines.interior.schedule import Schedule
from h2grid.solver.engines.interior.start import Start
from h2grid.solver.programme import balance
from h2grid.solver.programme.arrays import Floats
from h2grid.solver.programme.model import Model, Scenario
from h2grid.solver.workers import Workers

# A scenario with fewer variables over all its steps is not worth sharing among threads.
WORTH_SHARING = 1_000_000
# Each sum needs a solve of its own. More at once would share more reading, but fill more memory.
SUMS_AT_ONCE = 4


class Status(NamedTuple):
    cost: float
    complementarity: float  # the sum of each slack times its dual
    demand_value: float
    least_cost: Floats  # (variable,) see balance.minimise_lagrangian
    imbalance: float  # MW, the largest beyond the regularisation
    imbalance_value: float  # EUR, at the current prices


class Block:
    def __init__(
        self,
        model: Model,
        number: int,
        plan: Schedule,
        start: Start,
        multipliers: Floats,
        workers: Workers,
    ) -> None:
        self.model = model
        self.scenario = scenario = model.scenarios[number]
        self.constraints = model.constraints.of(number)
        self.columns = np.flatnonzero(model.assets.extendable)
        self.extendable = model.assets.extendable[model.asset]
        self.generators = np.flatnonzero(np.diff(model.entries.start) == 1)

        self.at, self.price = start.of(number)
        self.linear = Linearisation(*np.empty((5, *self.at.dispatch.shape)))
        self.softness = (start.high_price * scenario.weight) ** -2.0
        self.regularisation = start.barrier * self.softness

        self.workers = workers if self.at.dispatch.size > WORTH_SHARING else workers.alone()
        shares = np.linspace(0, len(model.variables), self.workers.threads + 1).astype(int)
        self.shares = list(pairwise(shares.tolist()))
        self.normal = NormalEquations(
            plan, model.entries, scenario, len(self.columns), self.workers
        )
        # The levels at the cuts, in the order of their columns in the border.
        self.cut_variable = np.tile(plan.levels[:, 1], len(self.normal.cuts))
        self.cut_entry = np.tile(plan.levels[:, 2], len(self.normal.cuts))
        self.cut_step = np.repeat(self.normal.cuts, len(plan.levels))
        self.measure(2 * self.at.dispatch.size * start.barrier, multipliers)

    def _run(self, kernel: Callable, *arguments: Any, scenario: Scenario | None = None) -> Any:
        """Run a kernel on all variables, and add up what it returns."""
        known = self.model.entries, scenario or self.scenario
        results = self.workers.map(lambda share: kernel(*known, *share, *arguments), self.shares)
        return None if results[0] is None else sum(results[1:], results[0])

    def _run_on_rows(self, kernel: Callable, *arguments: Any) -> Any:
        """As `_run`, for a kernel whose last argument is the rows that it deducts from."""
        rows = {first: np.zeros_like(self.rows) for first, _ in self.shares[1:]}

        def on_own_rows(entries: Any, scenario: Scenario, first: int, stop: int) -> Any:
            return kernel(entries, scenario, first, stop, *arguments, rows.get(first, self.rows))

        result = self._run(on_own_rows)
        for part in rows.values():
            self.rows += part
        return result

    def measure(self, complementarity: float, multipliers: Floats) -> None:
        scenario = self.scenario
        priced = scenario.at_multipliers(multipliers[self.constraints])
        # The reduced costs are needed only until the direction is found, so they share its memory.
        least_cost = self._run(
            balance.minimise_lagrangian, self.price, self.linear.direction, scenario=priced
        )
        self.rows = scenario.demand - self.regularisation * self.price
        cost = self._run_on_rows(balance.deduct_dispatch, self.at.dispatch)
        self.sums = scenario.sums.of(self.at.dispatch, len(self.constraints))
        error, level = np.abs(self.rows), np.abs(self.price)
        self.price_level = level.sum(axis=0) / scenario.weight
        self.status = Status(
            cost=cost,
            complementarity=complementarity,
            demand_value=float(np.vdot(scenario.demand, self.price)),
            least_cost=least_cost,
            imbalance=float(error.max()),
            imbalance_value=float(np.vdot(error, level)),
        )

    def factor(self, barrier: Floats) -> Curvature:
        """Linearise for the Newton step towards `barrier`, (step,), and eliminate this scenario.

        Raises LinAlgError if rounding errors have spoilt the equations.
        """
        model, linear = self.model, self.linear
        self.barrier = barrier
        regularisation = barrier.mean() * self.softness
        self.rows += (self.regularisation - regularisation) * self.price
        self.regularisation = regularisation
        # A network that sells far more than its load has far larger flows.
        power = max(model.power, 0.1 * self.at.dispatch.max(axis=1)[self.generators].max(initial=0))
        curvature, descent = self._run_on_rows(newton.linearise, self.at, barrier, power, linear)

        cut = self.cut_variable, self.cut_step
        cut_curvature = 1.0 / linear.theta[cut]
        self.curvature = np.append(model.per_asset(curvature)[self.columns], cut_curvature)
        self.descent = np.append(
            model.per_asset(descent)[self.columns], linear.direction[cut] * cut_curvature
        )
        self._move_cut_levels(-linear.direction[cut])
        linear.theta[cut] = 0.0
        # The Newton step so far.
        self.d_border = np.zeros_like(self.descent)
        self.d_multipliers = np.zeros(len(self.constraints))
        self.d_price = np.zeros_like(self.price)

        hessian = self.normal.factor(linear, regularisation, self.curvature)
        return self._eliminate_cuts(Curvature(hessian, *self._sums_response()))

    def _sums_response(self) -> tuple[Floats, Floats]:
        """How the sums change with the border's columns, and with their own multipliers."""
        entries, scenario, linear = self.model.entries, self.scenario, self.linear
        count = len(self.constraints)
        self.direct = np.zeros((count, len(self.descent)))  # at unchanged prices
        if not count:
            return self.direct, np.zeros((0, 0))
        column = np.cumsum(self.model.assets.extendable) - 1
        for constraint, variable, coefficient in zip(*scenario.sums, strict=True):
            if self.extendable[variable]:
                following = coefficient @ linear.sensitivity[variable]
                self.direct[constraint, column[self.model.asset[variable]]] += following
            cuts = np.flatnonzero(self.cut_variable == variable)
            self.direct[constraint, len(self.columns) + cuts] += coefficient[self.cut_step[cuts]]

        jacobian, compliance = self.direct.copy(), np.empty((count, count))
        memory = np.empty((min(count, SUMS_AT_ONCE), *self.rows.shape))
        for first in range(0, count, SUMS_AT_ONCE):
            sides = memory[: count - first]
            sides[:] = 0.0
            for constraint, variable, coefficient in zip(*scenario.sums, strict=True):
                if 0 <= constraint - first < len(sides):
                    flow, side = coefficient * linear.theta[variable], sides[constraint - first]
                    balance.deduct(entries, scenario.coefficient, variable, flow, side)
            prices = self.normal.solve(sides)
            jacobian[first : first + len(prices)] += self._border_value(prices)
            for constraint, price in enumerate(prices, first):
                compliance[constraint] = self._change_in_sums(price, np.eye(count)[constraint])
        return jacobian, compliance

    def _change_in_sums(self, price: Floats, multipliers: Floats) -> Floats:
        """How the sums respond to this change in prices and multipliers."""
        return newton.change_in_sums(
            self.model.entries, self.scenario, self.linear.theta, price, multipliers
        )

    def _eliminate_cuts(self, border: Curvature) -> Curvature:
        assets = len(self.columns)
        hessian = border.hessian
        hessian[np.diag_indices_from(hessian)] *= 1 + 1e-13
        self.cut_factor = np.linalg.cholesky(hessian[assets:, assets:])
        coupling = np.hstack([-hessian[assets:, :assets], border.jacobian[:, assets:].T])
        # How the cut levels move with the capacities and with the multipliers.
        self.cut_response = self._solve_cuts(coupling)
        passed = coupling.T @ self.cut_response
        return Curvature(
            hessian=hessian[:assets, :assets] - passed[:assets, :assets],
            jacobian=border.jacobian[:, :assets] + passed[assets:, :assets],
            compliance=border.compliance + passed[assets:, assets:],
        )

    def _solve_cuts(self, right: Floats) -> Floats:
        return lapack.dpotrs(self.cut_factor, right, lower=True)[0] if right.size else right

    def gradient(self) -> Gradient:
        """The master's right-hand side after the step so far. It is exact, unlike the curvature."""
        assets, count = len(self.columns), len(self.constraints)
        price = self.normal.solve(self.rows[None].copy())
        descent = self.descent - self.curvature * self.d_border + self.d_multipliers @ self.direct
        descent += self._border_value(price + self.d_price)[0]
        drift = self.direct[:, :assets] @ self.d_border[:assets]
        if count:
            drift += self.scenario.sums.of(self.linear.direction, count)
            drift += self._change_in_sums(price[0], np.zeros(count))
        self.cut_drift = self._solve_cuts(descent[assets:])
        passed = descent[assets:] @ self.cut_response
        return Gradient(descent[:assets] + passed[:assets], drift + passed[assets:])

    def substitute(self, step: MasterStep, passes: int) -> None:
        """Bring the dispatch and prices of the step in line with the master's.

        A full store turns the last bit of a price into a visible flow. A second pass, of iterative
        refinement, solves for what the first leaves unbalanced.
        """
        model, scenario, linear = self.model, self.scenario, self.linear
        assets = len(self.columns)
        more_capacity = np.zeros_like(step.d_capacity)
        more_capacity[self.columns] = step.d_capacity[self.columns] - self.d_border[:assets]
        more_multipliers = step.d_multipliers[self.constraints] - self.d_multipliers
        causes = np.append(more_capacity[self.columns], more_multipliers)
        more_levels = self.cut_drift + self.cut_response @ causes
        self.d_border += np.append(more_capacity[self.columns], more_levels)
        self.d_multipliers += more_multipliers

        self._move_cut_levels(more_levels)
        for constraint, variable, coefficient in zip(*scenario.sums, strict=True):
            flow = more_multipliers[constraint] * coefficient * linear.theta[variable]
            linear.direction[variable] += flow
            balance.deduct(model.entries, scenario.coefficient, variable, flow, self.rows)
        if assets:
            change = more_capacity[model.asset]
            self._run_on_rows(newton.deduct_capacity_step, linear.sensitivity, change)
        for _ in range(passes):
            price = self.normal.solve(self.rows[None].copy())[0]
            self._run_on_rows(newton.respond, linear, price)
            self.rows -= self.regularisation * price
            self.d_price += price

    def correct(self, step: MasterStep) -> None:
        """Add a centrality corrector to the right-hand side of the step so far."""
        model, at, linear = self.model, self.at, self.linear
        cut = self.cut_variable, self.cut_step

        def force_on_cut_levels() -> Floats:
            upwards = linear.lower_target[cut] / at.lower_slack[cut]
            return upwards - linear.upper_target[cut] / at.upper_slack[cut]

        before = force_on_cut_levels()
        d_capacity = step.d_capacity[model.asset]
        descent = self._run_on_rows(newton.correct, at, linear, d_capacity, self.barrier)
        on_capacities = model.per_asset(descent)[self.columns]
        self.descent += np.append(on_capacities, force_on_cut_levels() - before)

    def advance(
        self, step: MasterStep, capacity: Floats, multipliers: Floats, length: StepLength
    ) -> None:
        """Take the step, after which the master has this `capacity` and these `multipliers`."""
        asset = self.model.asset
        self.price += length.share * self.d_price
        complementarity = self._run(
            newton.advance,
            self.at,
            self.linear,
            capacity[asset],
            step.d_capacity[asset],
            length,
            self.model.power,
        )
        self.measure(complementarity, multipliers)

    def _border_value(self, prices: Floats) -> Floats:
        """What a unit of each column of the border earns at each set of prices."""
        model, table = self.model, self.scenario.coefficient
        earned = np.zeros((len(prices), len(self.columns) + len(self.cut_step)))
        if len(self.columns):
            values = self._run(
                newton.capacity_value, self.linear.sensitivity, self.extendable, prices
            )
            earned[:, : len(self.columns)] = [model.per_asset(v)[self.columns] for v in values]
        rows = model.entries.row[self.cut_entry]
        for lag in (0, 1):
            step = (self.cut_step + lag) % prices.shape[2]
            coefficient = table.distinct[table.which[self.cut_entry + lag], step]
            earned[:, len(self.columns) :] += coefficient * prices[:, rows, step]
        return earned

    def _move_cut_levels(self, change: Floats) -> None:
        table = self.scenario.coefficient
        self.linear.direction[self.cut_variable, self.cut_step] += change
        rows = self.model.entries.row[self.cut_entry]
        for lag in (0, 1):
            step = (self.cut_step + lag) % self.rows.shape[1]
            coefficient = table.distinct[table.which[self.cut_entry + lag], step]
            np.subtract.at(self.rows, (rows, step), coefficient * change)
