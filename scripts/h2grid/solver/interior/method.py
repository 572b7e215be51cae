"""The outline of the interior-point method.

It follows the central path with one Newton step per iteration. The textbook method shortens that
step until no variable crosses a limit, and among a million variables a handful always would. Here
the step is taken almost whole and those few are held back. That unbalances their rows, which the
next steps mend: the target is lowered only as fast as they keep up. No result rests on this
heuristic, since every bound and balance is checked afresh.
"""

from typing import NamedTuple, TypeVar

import numpy as np

from h2grid.solver.bound import Bound, Trade
from h2grid.solver.interior.block import Block, SizeTerms, Status
from h2grid.solver.interior.schedule import plan
from h2grid.solver.interior.sizes import LONGEST_STEP, Sizes
from h2grid.solver.model import Floats, Model
from h2grid.solver.workers import Workers

Parts = TypeVar("Parts", Status, SizeTerms)


class Pace(NamedTuple):
    """The least shares of their values that are left after one iteration."""

    target: float
    kept: float  # of a room or a dual


MAX_ITERATIONS = 600
STEADY, BRISK = Pace(0.3, 0.25), Pace(0.1, 0.05)
# A brisk step needs imbalances that are worth less than this share of the total product.
CALM = 0.1
# The target stays at this many times the value of the imbalances.
IMBALANCE_MARGIN = 5.0
# Iterations without progress after which steps are shortened, and how often that is tried.
PATIENCE, RETRIES = 12, 5
# How much more room dear hours get. Their limits matter most, so it pays to near them late.
EMPHASIS = 2.0
# The first target, relative to a known cost. Too low a start costs far more than too high a one.
HIGH_START = 30.0
# A price that few rows come near, relative to the first target's cost per MWh.
DEAR = 30.0
# The largest imbalance that counts as none, relative to a typical flow.
BALANCED = 1e-8


class Solution(NamedTuple):
    size: Floats  # (asset,)
    dispatch: list[Floats]  # per scenario, (variable, step)
    prices: list[Floats]  # per scenario, (row, step), times the step's weight
    cost: float
    gap: float
    iterations: int


def solve_interior(
    model: Model,
    tolerance: float,
    workers: Workers,
    *,
    balanced: float = BALANCED,
    scale: float = 0.0,
    brisk: bool = False,
) -> Solution:
    """Solve until cost and bound agree to `tolerance` and no row is off by more than `balanced`.

    The tolerance is relative to the cost, or to `scale` EUR if that is larger. If it is out of
    reach, the best point is returned, and its `gap` tells. `brisk` suits an easy problem.
    """
    method = InteriorPoint(model, workers, scale)
    fallback, least_error, least_product, waited, retries = None, np.inf, np.inf, 0, 0
    for iteration in range(MAX_ITERATIONS):
        total, cost, bound = method.measure()
        reference = max(abs(cost), scale or 1e-9 * model.typical_cost)
        gap = (abs(cost - bound) + total.imbalance_value) / reference
        error = max(gap / tolerance, total.imbalance / (balanced * model.power))
        if error <= 1:
            return method.solution(cost, gap, iteration)
        # On the central path the gap is a little below the total product.
        goal = 0.6 * tolerance * reference
        arrived = total.product < 1.5 * goal
        waited += 1
        if (arrived and error < 0.7 * least_error) or (
            not arrived and total.product < 0.7 * least_product
        ):
            least_product, waited = min(total.product, least_product), 0
            if arrived:
                fallback, least_error = method.solution(cost, gap, iteration), error
        if waited > PATIENCE * (1 + retries):
            retries, waited, least_product = retries + 1, 0, total.product
        if retries > RETRIES:
            break
        workers.tick(f"iteration {iteration}, gap {total.product / reference:.0e}")
        calm = not retries and total.imbalance_value < CALM * total.product
        pace = BRISK if brisk and calm else STEADY
        product = max(pace.target * total.product, IMBALANCE_MARGIN * total.imbalance_value, goal)
        passes = 2 if total.product < 1e-4 * reference and balanced < 1e-5 else 1
        if not method.step(min(product, total.product), LONGEST_STEP * 0.7**retries, pace, passes):
            break
    return fallback or method.solution(cost, gap, iteration)


class InteriorPoint:
    def __init__(self, model: Model, workers: Workers, scale: float) -> None:
        self.model, self.workers, self.bound = model, workers, Bound(model)
        budget = HIGH_START * scale or model.typical_cost
        size = _generous_sizes(model, budget)
        self.pairs = 2 * len(model.variables) * sum(len(s.hours) for s in model.scenarios)
        target, schedule = budget / self.pairs, plan(model)
        self.sizes = Sizes(model, size, self.bound.unlimited, target)
        dear = max(model.dearest, DEAR * budget / model.energy)
        self.blocks = workers.map(
            lambda s: Block(model, schedule, s, size, target, dear), model.scenarios
        )
        # Longest first, so that the threads finish together.
        self.queue = sorted(self.blocks, key=lambda block: -block.price.size)

    def measure(self) -> tuple[Status, float, float]:
        """All blocks' status in one, the cost and the lower bound."""
        model, statuses = self.model, [block.status for block in self.blocks]
        total = _add_up(statuses)
        total = total._replace(imbalance=max(status.imbalance for status in statuses))
        cost = model.constant + float(model.assets.cost @ self.sizes.size) + total.cost
        traded = Trade(total.demand_value, model.assets.cost + model.per_asset(total.least))
        return total, cost, self.bound.of(traded)

    def step(self, product: float, length: float, pace: Pace, passes: int) -> bool:
        """Go `length` of the way to the point whose products add up to `product`, if possible."""
        target = product / self.pairs
        mean = np.concatenate([block.price_level for block in self.blocks]).mean()

        within = self.workers.within(self.blocks)

        def begin(block: Block) -> SizeTerms:
            dearness = block.price_level / mean if mean > 0 else np.ones_like(block.price_level)
            return block.begin(target * (1 + EMPHASIS * dearness) / (1 + EMPHASIS), within)

        terms = _add_up(self.workers.map(begin, self.queue))
        try:
            growth, primal, dual = self.sizes.step(terms, target, length)
        except ValueError:
            return False
        size, growth = self.sizes.size[self.model.asset], growth[self.model.asset]
        self.workers.map(
            lambda block: block.finish(size, growth, primal, dual, pace.kept, passes), self.queue
        )
        return all(np.isfinite(block.status.imbalance_value) for block in self.blocks)

    def solution(self, cost: float, gap: float, iterations: int) -> Solution:
        dispatch = [block.at.dispatch.copy() for block in self.blocks]
        prices = [block.price.copy() for block in self.blocks]
        size = np.clip(self.sizes.size, self.model.assets.minimum, self.model.assets.maximum)
        return Solution(size, dispatch, prices, cost, gap, iterations)


def _add_up(parts: list[Parts]) -> Parts:
    totals: list = [sum(field) for field in zip(*parts, strict=True)]
    return type(parts[0])(*totals)


def _generous_sizes(model: Model, budget: float) -> Floats:
    """Sizes to start from, if the gap is of the order of `budget` EUR."""
    assets = model.assets
    # On the central path every asset takes a like share of the gap, so a cheap one is large.
    share = budget / len(model.variables) / np.where(assets.cost > 0, assets.cost, np.inf)
    extra = np.maximum(model.typical_size, share)
    return assets.minimum + np.minimum(extra, 0.5 * (assets.maximum - assets.minimum))
