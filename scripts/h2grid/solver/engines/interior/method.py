"""The outline of the primal-dual interior-point method.

It follows the central path with one corrected Newton step per iteration. The textbook method
shortens that step until no variable crosses a limit, and among a million variables a handful always
would. Here the step is taken almost whole and those few are held back. That unbalances their rows,
which the next steps mend: the barrier parameter falls only as fast as they keep up. No result rests
on this heuristic, since every bound and balance is checked afresh.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from h2grid.solver.engines.interior.block import Block
from h2grid.solver.engines.interior.master import Curvature, Gradient, Master
from h2grid.solver.engines.interior.newton import StepLength
from h2grid.solver.engines.interior.schedule import plan
from h2grid.solver.engines.interior.start import Point, Start
from h2grid.solver.programme.arrays import Floats
from h2grid.solver.programme.bound import DualFunction, with_constraints
from h2grid.solver.programme.model import Duals, Model
from h2grid.solver.workers import Workers


class StepRule(NamedTuple):
    fastest: float  # the share of the barrier parameter that is left after one iteration
    slowest: float  # the same while rows are out of balance
    length: StepLength
    correctors: int
    # Once imbalances are worth this many times the complementarity, the barrier waits for them.
    most_lag: float = 10.0
    capacity_kept: float = 0.0  # see Master.factor

    def barrier_kept(self, lag: float) -> float:
        """The share of the barrier parameter to aim at, if the imbalances have this `lag`."""
        usual = np.clip(IMBALANCE_MARGIN * lag, self.fastest, self.slowest)
        return min(usual * max(lag / self.most_lag, 1.0), 1.0)


MAX_ITERATIONS = 600
SIZING = StepRule(fastest=0.15, slowest=0.5, length=StepLength(share=1.0, kept=0.15), correctors=2)
DISPATCH = StepRule(
    fastest=0.1, slowest=0.3, length=StepLength(share=1.0, kept=0.1), correctors=2, most_lag=3.0
)
# For a model that has stalled, and for one with so few slacks that its time is of no account.
CAUTIOUS = StepRule(
    fastest=0.3, slowest=1.0, length=StepLength(share=0.95, kept=0.25), correctors=0
)
FEW_PAIRS = 50_000
# Capacities that have become dearer would collapse in one step, as nothing resists them until they
# meet the dispatch. They are eased down for some iterations, and the barrier waits for them.
RESIZING = SIZING._replace(fastest=0.5, slowest=1.0)
EASED_ITERATIONS, EASED_KEPT = 6, 0.8
# An estimate is good once the imbalances are worth less than this share of the complementarity,
# and no capacity falls by more than this share.
SETTLED = 0.1
# Rows are out of balance unless the complementarity is this many times the imbalances' value.
IMBALANCE_MARGIN = 5.0
# Iterations without progress after which steps are shortened, and how often that is tried.
PATIENCE, RETRIES = 12, 5
# A complementarity that has grown this many times shows at once that the steps are too long.
DIVERGED = 300.0
# How much more barrier dear hours get. Their limits matter most, so it pays to near them late.
EMPHASIS = 2.0
# The largest imbalance that counts as none, relative to a typical flow.
BALANCED = 1e-8


class Solution(NamedTuple):
    capacity: Floats  # (asset,)
    dispatch: list[Floats]  # per scenario, (variable, step)
    duals: Duals
    cost: float
    gap: float
    iterations: int
    point: Point | None = None  # if the tolerance was reached


class Residuals(NamedTuple):
    cost: float
    bound: float
    complementarity: float
    imbalance: float  # the largest, relative to a typical flow
    imbalance_value: float  # EUR


@dataclass
class StallWatch:
    """Counts the iterations since the complementarity, or at its goal the error, last fell."""

    least_complementarity: float = np.inf
    least_error: float = np.inf
    waited: int = 0
    retries: int = 0

    def note(self, complementarity: float, error: float, arrived: bool) -> bool:
        """Returns whether this is the best iterate at the goal so far."""
        is_best = arrived and error < 0.7 * self.least_error
        self.waited += 1
        if is_best or (not arrived and complementarity < 0.7 * self.least_complementarity):
            self.least_complementarity = min(complementarity, self.least_complementarity)
            self.waited = 0
        if is_best:
            self.least_error = error
        diverges = not self.retries and complementarity > DIVERGED * self.least_complementarity
        if diverges or self.waited > PATIENCE * (1 + self.retries):
            self.retries += 1
            self.waited = 0
            self.least_complementarity = complementarity
        return is_best


def solve_interior(
    model: Model,
    tolerance: float,
    workers: Workers,
    *,
    balanced: float = BALANCED,
    scale: float = 0.0,
    earlier: Point | None = None,
    estimate: bool = False,
    loosest: float = 0.0,
) -> Solution:
    """Solve an elastic model until cost and bound agree and the rows balance.

    Args:
        tolerance: Relative to the cost, or to `scale` EUR if that is larger. If it is out of
            reach, the best iterate is returned, and its `gap` tells.
        balanced: The most that a row may be off by, relative to a typical flow.
        earlier: Where a solve with the same variables and steps ended, to go on from. If
            that stalls, the method starts afresh.
        estimate: Stop once the capacities have settled, without waiting for the bound or for the
            rows to balance. That takes half the iterations.
        loosest: A tolerance that will do if long steps stall short of `tolerance`. Where prices
            are high, rounding errors can spoil the last digits however short the steps are.
    """

    def follow(start: Point | None, tolerance: float, retries: int) -> Solution:
        method = InteriorPoint(model, workers, scale, start)
        return _follow_path(method, tolerance, balanced, estimate, retries)

    start = earlier if earlier is not None and earlier.suits(model) else None
    may_loosen = loosest > tolerance and _pairs(model) >= FEW_PAIRS
    if start is not None or may_loosen:
        solution = follow(start, tolerance, retries=0)
        if solution.point is not None:
            return solution
    return follow(None, loosest if may_loosen else tolerance, RETRIES)


def _pairs(model: Model) -> int:
    """How many slacks there are, each with its dual."""
    return 2 * len(model.variables) * model.steps


def _follow_path(
    method: "InteriorPoint", tolerance: float, balanced: float, estimate: bool, retries: int
) -> Solution:
    model = method.model
    watch = StallWatch()
    fallback = None
    for iteration in range(MAX_ITERATIONS):
        now = method.measure()
        reference = max(abs(now.cost), method.scale or model.negligible_cost)
        gap = (abs(now.cost - now.bound) + now.imbalance_value) / reference
        error = max(gap / tolerance, now.imbalance / balanced)
        # On the central path the gap is a little below the complementarity.
        goal = 0.6 * tolerance * reference
        arrived = now.complementarity < 1.5 * goal
        if error <= 1 or (estimate and arrived and method.has_settled(now)):
            return method.last_solution(now, gap, iteration)

        if watch.note(now.complementarity, error, arrived):
            fallback = method.solution(now.cost, gap, iteration)
        if watch.retries > retries:
            break
        method.workers.tick(f"iteration {iteration}, gap {now.complementarity / reference:.0e}")

        rule = method.step_rule(iteration, watch.retries)
        kept = rule.barrier_kept(now.imbalance_value / now.complementarity)
        aim = max(kept * now.complementarity, goal)
        is_late = aim < (1e-4 * reference if rule.correctors == 0 else 10 * goal)
        passes = 2 if is_late and balanced < 1e-5 else 1
        try:
            method.step(min(aim, now.complementarity), rule, passes)
        except np.linalg.LinAlgError:
            break
    return fallback or method.solution(now.cost, gap, iteration)


class InteriorPoint:
    def __init__(self, model: Model, workers: Workers, scale: float, earlier: Point | None) -> None:
        self.model = model
        self.workers = workers
        self.scale = scale
        self.is_resumed = earlier is not None
        self.dual_function = DualFunction(model)
        self.pairs = _pairs(model)
        start = Start(model, scale, self.pairs, earlier)
        self.master = Master(model, start, self.dual_function.unlimited)
        schedule = plan(model)
        within = workers.within(model.scenarios)
        self.blocks = workers.map(
            lambda number: Block(model, number, schedule, start, self.master.multipliers, within),
            range(len(model.scenarios)),
        )

    def _activity(self) -> Floats:
        model = self.model
        sums = np.zeros(len(model.constraints))
        for block in self.blocks:
            sums[block.constraints] = block.sums
        return model.constraints.on_capacity @ self.master.capacity + model.ranks.sum(sums)

    def measure(self) -> Residuals:
        model, master = self.model, self.master
        own = [block.status for block in self.blocks]
        statuses = model.ranks.each(own)
        activity = self._activity()
        excess = master.excess(activity)
        under, over = master.slack[master.of_row].reshape(2, -1)
        above_limit = activity - over - model.constraints.limit
        below_limit = model.constraints.limit - activity - under
        off = np.maximum(above_limit, below_limit)
        cost = model.constant + float(model.assets.cost @ master.capacity)
        cost += sum(status.cost for status in statuses)
        cost += float(master.prices @ master.slack[master.of_row])
        terms = with_constraints(
            model,
            demand_value=sum(status.demand_value for status in own),
            least_cost=np.sum([status.least_cost for status in own], axis=0),
            multipliers=master.multipliers,
        )
        residuals = Residuals(
            cost=cost,
            bound=self.dual_function.of(terms),
            complementarity=sum(status.complementarity for status in statuses),
            imbalance=max(
                max(status.imbalance for status in statuses) / model.power,
                np.max(off / model.constraints.resolution, initial=0.0),
            ),
            imbalance_value=sum(status.imbalance_value for status in statuses)
            + float(np.abs(excess * master.multipliers).sum()),
        )
        # Processors of two kinds may round differently, and all ranks have to decide alike.
        return model.ranks.of_one(lambda: residuals)

    def has_settled(self, now: Residuals) -> bool:
        is_balanced = now.imbalance_value < SETTLED * now.complementarity
        return is_balanced and self.master.least_growth > 1 - SETTLED

    def step_rule(self, iteration: int, retries: int) -> StepRule:
        if retries or self.pairs < FEW_PAIRS:
            share = CAUTIOUS.length.share * 0.7**retries
            rule = CAUTIOUS._replace(length=CAUTIOUS.length._replace(share=share))
        elif self.model.assets.extendable.any():
            rule = RESIZING if self.is_resumed else SIZING
        else:
            rule = DISPATCH
        is_eased = self.is_resumed and iteration < EASED_ITERATIONS
        return rule._replace(capacity_kept=EASED_KEPT) if is_eased else rule

    def step(self, complementarity: float, rule: StepRule, passes: int) -> None:
        """Go towards the point of the central path that has this complementarity.

        Raises LinAlgError if rounding errors have spoilt the equations.
        """
        barrier = complementarity / self.pairs
        ranks = self.model.ranks
        mean = ranks.sum(sum(block.price_level.sum() for block in self.blocks)) / self.model.steps

        def factor(block: Block) -> Curvature:
            dearness = block.price_level / mean if mean > 0 else np.ones_like(block.price_level)
            return block.factor(barrier * (1 + EMPHASIS * dearness) / (1 + EMPHASIS))

        master, activity = self.master, self._activity()
        master.factor(self.workers.map(factor, self.blocks), rule.capacity_kept)
        step = master.solve(self.workers.map(Block.gradient, self.blocks), activity, barrier)

        def corrected(block: Block) -> Gradient:
            block.substitute(step, passes=1)
            block.correct(step)
            return block.gradient()

        for _ in range(rule.correctors):
            step = master.solve(self.workers.map(corrected, self.blocks), activity, barrier)
        master.advance(rule.length.share)

        def finish(block: Block) -> None:
            block.substitute(step, passes)
            block.advance(step, master.capacity, master.multipliers, rule.length)
            if not np.isfinite(block.status.imbalance_value):
                raise np.linalg.LinAlgError

        self.workers.map(finish, self.blocks)

    def last_solution(self, now: Residuals, gap: float, iterations: int) -> Solution:
        """The solution with the point to go on from, and without copies, as no step follows."""
        assets, master = self.model.assets, self.master
        point = Point(
            capacity=master.capacity,
            multipliers=master.multipliers,
            iterates=[block.at for block in self.blocks],
            prices=[block.price for block in self.blocks],
            barrier=now.complementarity / self.pairs,
        )
        return Solution(
            capacity=np.clip(master.capacity, assets.minimum, assets.maximum),
            dispatch=[at.dispatch for at in point.iterates],
            duals=Duals(point.prices, point.multipliers),
            cost=now.cost,
            gap=gap,
            iterations=iterations,
            point=point,
        )

    def solution(self, cost: float, gap: float, iterations: int) -> Solution:
        assets = self.model.assets
        return Solution(
            capacity=np.clip(self.master.capacity, assets.minimum, assets.maximum),
            dispatch=[block.at.dispatch.copy() for block in self.blocks],
            duals=Duals([block.price.copy() for block in self.blocks], self.master.multipliers),
            cost=cost,
            gap=gap,
            iterations=iterations,
        )
