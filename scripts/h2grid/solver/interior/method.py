"""Mehrotra's predictor-corrector method with Gondzio's extra correctors."""

import logging
import os
from typing import NamedTuple

import numpy as np

from h2grid.solver.bound import Bound, Trade
from h2grid.solver.interior.block import Block, Status
from h2grid.solver.interior.pairs import CORRECT, PREDICT, RECENTRE, Aim
from h2grid.solver.interior.schedule import plan
from h2grid.solver.interior.sizes import Sizes
from h2grid.solver.model import Floats, Model
from h2grid.solver.workers import Workers

logger = logging.getLogger(__name__)
P = lambda k, v: float(os.environ.get(k, v))

DIRS = 0
MAX_ITERATIONS = 1000
# Give up after this many iterations in which neither gap nor imbalance has fallen by a tenth.
PATIENCE = 60
CORRECTORS = int(P("NC", 2))
# The largest imbalance that counts as none, relative to a typical flow.
BALANCED = 1e-8


class Solution(NamedTuple):
    size: Floats  # (asset,)
    dispatch: list[Floats]  # per scenario, (variable, step)
    prices: list[Floats]  # per scenario, (row, step), times the step's weight
    cost: float
    gap: float
    iterations: int


class Direction(NamedTuple):
    growth: Floats  # (asset,)
    primal: float  # the longest steps that keep every room and dual positive, at most 1
    dual: float
    change: Floats  # of the total product: per primal step, per dual step, and per both

    def product_after(self, product: float) -> float:
        return product + self.change @ [self.primal, self.dual, self.primal * self.dual]


def solve_interior(
    model: Model,
    tolerance: float,
    workers: Workers,
    *,
    balanced: float = BALANCED,
    scale: float = 0.0,
) -> Solution:
    """Solve until cost and bound agree to `tolerance` and no row is off by more than `balanced`.

    The tolerance is relative to the cost, or to `scale` EUR if that is larger. If rounding errors
    put it out of reach, the best point is returned; its `gap` tells.
    """
    method = InteriorPoint(model, workers, scale, balanced * model.power)
    fallback, least_error, waited = None, np.inf, 0
    for iteration in range(MAX_ITERATIONS):
        cost, bound, imbalance, imbalance_value = method.measure()
        reference = max(abs(cost), scale or 1e-9 * model.typical_cost)
        gap = (abs(cost - bound) + imbalance_value) / reference
        error = max(gap / tolerance, imbalance / (balanced * model.power))
        if P("V", 0):
            logger.debug(
                "%3d cost %.9e bound %.9e gap %.1e imbalance %.1e mu %.1e",
                iteration,
                cost,
                bound,
                gap,
                imbalance / model.power,
                method.product / reference,
            )
        if error <= 1:
            return method.solution(cost, gap, iteration)
        # Once the products are this small, only rounding errors are left, and steps may do harm.
        exhausted = method.product < 0.1 * tolerance * reference
        if error < least_error and (exhausted or fallback):
            fallback = method.solution(cost, gap, iteration)
        waited = 0 if error < 0.95 * least_error else waited + 1
        least_error = min(least_error, error) if fallback or not waited else least_error
        workers.tick(f"iteration {iteration}, gap {gap:.1e}")
        if waited > (4 if exhausted else PATIENCE) or not method.step():
            break
    return fallback or method.solution(cost, gap, iteration)


class InteriorPoint:
    def __init__(self, model: Model, workers: Workers, scale: float, balanced: float) -> None:
        self.balanced, self.refining = balanced, False
        self.model, self.workers, self.bound = model, workers, Bound(model)
        budget = P("B1", 300) * scale or P("B0", 1) * model.typical_cost
        size = _generous_sizes(model, budget)
        self.pairs = 2 * len(model.variables) * sum(len(s.hours) for s in model.scenarios)
        centre, schedule = budget / self.pairs, plan(model)
        self.sizes = Sizes(model, size, self.bound.unlimited, centre)
        self.blocks = workers.map(
            lambda s: Block(model, schedule, s, size, centre), model.scenarios
        )
        # Longest first, so that the threads finish together.
        self.queue = sorted(self.blocks, key=lambda block: -block.dispatch.size)
        self.pairs += len(self.sizes.at.room)
        self.product = centre * self.pairs
        self.statuses: list[Status] = workers.map(Block.measure, self.queue)

    @property
    def imbalance(self) -> float:
        return max(status.imbalance for status in self.statuses)

    def measure(self) -> tuple[float, float, float, float]:
        """Cost, lower bound, largest imbalance and the value of all imbalances."""
        model, total = self.model, Status(*map(sum, zip(*self.statuses, strict=True)))
        self.curvature = total.curvature
        cost = model.constant + float(model.assets.cost @ self.sizes.size) + total.cost
        traded = Trade(total.demand_value, model.assets.cost + model.per_asset(total.least))
        return cost, self.bound.of(traded), self.imbalance, total.imbalance_value

    def step(self) -> bool:
        """Take one step, unless rounding errors have spoilt the equations."""
        lv = [np.abs(b.price).sum(axis=0) / b.scenario.weight ** P("WD", 1) for b in self.blocks]
        mean = np.concatenate(lv).mean() + 1e-300
        lv = [(1 + P("WK", 3) * l / mean) ** P("WP", 1) for l in lv]
        mean = np.concatenate(lv).mean()
        for b, l in zip(self.blocks, lv):
            b.emphasis = np.tile(l / mean, 2)
        gram = sum(self.workers.map(lambda block: block.normal.factor(block.slopes), self.queue))
        if not self.sizes.factor(gram, self.curvature):
            return False
        best = self._accept(self._try(Aim(PREDICT)))
        shrink = max(best.product_after(self.product), 0.0) / self.product
        centre = (
            min(max(shrink ** P("EXP", 3), P("SMIN", 0.01)), P("SMAX", 1))
            * self.product
            / self.pairs
        )
        trust = max(best.primal * best.dual, 1e-9) ** P("TR", 0)
        best = self._accept(self._try(Aim(CORRECT, centre, trust, 1.0)))
        for _ in range(CORRECTORS):
            if min(best.primal, best.dual) > P("ENOUGH", 0.7):
                break
            longer = (
                min(P("GA", 1.5) * length + P("GB", 0.2), 1.0)
                for length in (best.primal, best.dual)
            )
            trial = self._try(Aim(RECENTRE, centre, *longer, P("LO", 0.1), P("HI", 10)))
            if trial.primal + trial.dual < 1.01 * (best.primal + best.dual):
                break
            best = self._accept(trial)
        if not np.isfinite(best.change).all():
            return False
        if P("V", 0):
            logger.debug(
                "      steps %.3f %.3f sigma %.2f",
                best.primal,
                best.dual,
                centre * self.pairs / self.product,
            )
        move = best.growth[self.model.asset], P("FR", 0.95) * best.primal, P("FR", 0.95) * best.dual
        moved = self.workers.map(lambda block: (block.advance(*move), block.measure()), self.queue)
        self.product = self.sizes.advance(best.growth, *move[1:]) + sum(p for p, _ in moved)
        expected = (1 - move[1]) * self.imbalance
        self.statuses = [status for _, status in moved]
        self.refining |= self.imbalance > expected + 0.3 * self.balanced
        return True

    def _try(self, aim: Aim) -> Direction:
        global DIRS
        DIRS += 1
        pull = sum(self.workers.map(lambda block: block.begin(aim), self.queue))
        growth, limits = self.sizes.solve(aim, pull)
        refine = self.refining and aim.kind != PREDICT
        per_variable = growth[self.model.asset]
        parts = self.workers.map(lambda block: block.finish(per_variable, refine), self.queue)
        table = np.array([limits, *parts])
        primal, dual = 1.0 / np.maximum(table[:, :2].max(axis=0), 1.0)
        return Direction(growth, primal, dual, table[:, 2:].sum(axis=0))

    def _accept(self, direction: Direction) -> Direction:
        for part in (self.sizes, *self.blocks):
            part.accept()
        return direction

    def solution(self, cost: float, gap: float, iterations: int) -> Solution:
        dispatch = [block.dispatch.copy() for block in self.blocks]
        prices = [block.price.copy() for block in self.blocks]
        size = np.clip(self.sizes.size, self.model.assets.minimum, self.model.assets.maximum)
        return Solution(size, dispatch, prices, cost, gap, iterations)


def _generous_sizes(model: Model, budget: float) -> Floats:
    """Sizes to start from, if the gap is of the order of `budget` EUR."""
    assets = model.assets
    # On the central path every asset takes a like share of the gap, so a cheap one is large.
    share = (
        P("SH", 1) * budget / len(model.variables) / np.where(assets.cost > 0, assets.cost, np.inf)
    )
    extra = np.maximum(P("X0", 1) * model.typical_size, share)
    return assets.minimum + np.minimum(extra, 0.5 * (assets.maximum - assets.minimum))
