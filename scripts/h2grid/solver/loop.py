"""The refinement loop: bound the optimum from both sides until the bounds meet."""

import logging
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from h2grid.errors import InfeasibleError, SolverError
from h2grid.solver import design, slack
from h2grid.solver.bound import Bound
from h2grid.solver.branching import NEARLY_WHOLE, split_branch
from h2grid.solver.candidate import traces, with_headroom
from h2grid.solver.design import Terms
from h2grid.solver.interior.method import Solution
from h2grid.solver.model import Flags, Floats, Model
from h2grid.solver.refinement import Evidence, Refinement
from h2grid.solver.relaxation import Relaxation, Relaxed
from h2grid.solver.search import Branch, Search, relative_gap
from h2grid.solver.shrinking import shrink_cheap_assets
from h2grid.solver.workers import OutOfTimeError, Workers

logger = logging.getLogger(__name__)

# Early rounds only guide the refinement, so they are solved to these loose tolerances.
EARLY_TOLERANCES = (3e-2, 3e-3)
# Shares of the gap: the last rounds' tolerance, headroom on the sizes, and rounding them up.
SOLVER_SHARE, HEADROOM_SHARE, ROUNDING_SHARE = 0.25, 0.4, 0.3
# Setbacks after which the partition becomes hourly, and after which the loop gives up.
HOURLY_AFTER, GIVE_UP_AFTER = 3, 8
# A dispatch that may be stored is solved this exactly, so that idle assets show as idle.
FINE_TOLERANCE = 1e-8


class Checked(NamedTuple):
    size: Floats  # (asset,)
    operated: list[Solution]  # per scenario
    unserved: float  # expected MWh of slack
    short: bool  # whether that is more than the solver's residue


def begin_search(model: Model, partition: Flags) -> Search:
    whole = Branch(Bound(model).floor, model.assets.minimum, model.assets.maximum)
    prices = [np.zeros_like(scenario.demand) for scenario in model.scenarios]
    price = slack.DEAR * design.terms_for(model, model.typical_cost, 0.0).slack_price
    # An unlikely scenario must not find slack cheaper than a likely one does.
    chances = [float(scenario.weight.sum()) for scenario in model.scenarios]
    price *= max(chances) / min(chances)
    return Search(partition, [whole], prices, price)


@dataclass
class Loop:
    model: Model
    search: Search
    gap: float
    time_limit: float | None
    relax: Relaxation
    refine: Refinement | None
    require_feasible: Callable[[Model, Flags, Workers], None]
    save: Callable[[Search], None]
    workers: Workers

    def __post_init__(self) -> None:
        rounds = self.search.convergence  # of a solve that this one resumes
        self.earlier_seconds = rounds[-1]["seconds"] if rounds else 0.0

    def run(self) -> str:
        """Improve `search` until it is good enough, and say why it stopped."""
        search = self.search
        try:
            while search.gap > self.gap and not (self.refine is None and search.convergence):
                if search.setbacks > GIVE_UP_AFTER:
                    raise SolverError(_stalled(search, self.gap))
                self._arm_clock()
                self._round()
                self.save(search)
            self._tidy()
        except OutOfTimeError:
            return "time_limit"
        return "optimal" if search.gap <= self.gap else "relaxed"

    def _tidy(self) -> None:
        """Rid the best design of what costs too little to show in the gap."""
        model, search = self.model, self.search
        if (best := search.best) is None:
            return
        self._arm_clock()
        most = max(best.cost, search.lower_bound + 0.99 * self.gap * abs(search.lower_bound))
        terms = self._terms(best.cost, FINE_TOLERANCE)
        search.best = shrink_cheap_assets(model, best, search.partition, most, terms, self.workers)
        if search.best is best and not search.polished:
            operated = design.operate(model, best.offered, terms, self.workers)
            dispatch = [solution.dispatch[0] for solution in operated]
            self._offer(design.accept(model, best.offered, dispatch), polished=True)
        if search.convergence:
            search.convergence[-1] |= search.bounds() | {"seconds": self._seconds()}

    def _round(self) -> None:
        model, search = self.model, self.search
        search.branches.sort(key=lambda branch: branch.bound)
        branch, tolerance = search.branches[0], self._tolerance()
        boxed = model.bounded(branch.minimum, branch.maximum)
        try:
            relaxed = self._relax_without_slack(boxed, tolerance)
        except InfeasibleError:
            if len(search.branches) == 1:  # every other box is empty too
                raise
            del search.branches[0]
            return
        self._raise_bound(Bound(boxed).at(relaxed.prices), relaxed.prices)

        final = tolerance <= SOLVER_SHARE * self.gap
        terms = self._terms(relaxed.cost, FINE_TOLERANCE if final else 0.1 * tolerance)
        checked = self._check(self._candidate(boxed, relaxed, final), relaxed, terms, final)
        self._record(relaxed.iterations, checked.unserved if checked.short else 0.0)

        if search.gap > self.gap and self.refine is not None:
            if not (final and self._branch(relaxed)):
                self._count_setback(checked, terms.slack_price, final)
            self._refine(self.refine, checked, relaxed.cost)

    def _check(self, size: Floats, relaxed: Relaxed, terms: Terms, final: bool) -> Checked:
        """Dispatch these sizes hourly, and offer the designs that come of it."""
        model, search = self.model, self.search
        operated = design.operate(model, size, terms, self.workers)
        dispatch = [solution.dispatch[0] for solution in operated]
        self._offer(design.accept(model, size, dispatch), polished=final)
        if search.gap > self.gap and search.partition.all():
            # An hourly relaxation has a dispatch of its own, which stands in where the check fails.
            whole = design.round_up(model, relaxed.size)
            self._offer(design.accept(model, whole, relaxed.dispatch), polished=False)
        short = any(slack.falls_short(model, flows) for flows in dispatch)
        if short and self._needs_repair():
            self._offer(design.repair(model, size, operated, terms, self.workers), polished=False)
        return Checked(size, operated, slack.energy(model, dispatch), short)

    def _branch(self, relaxed: Relaxed) -> bool:
        """Split the round's box, if rounding to whole units is what holds the gap open."""
        search = self.search
        # On an hourly partition nothing but rounding is left to blame.
        allowed = 0.0 if search.partition.all() else ROUNDING_SHARE * self.gap * abs(relaxed.cost)
        if parts := split_branch(self.model, search.branches[0], relaxed.size, allowed):
            search.branches[:1] = parts
        return bool(parts)

    def _tolerance(self) -> float:
        search, number = self.search, len(self.search.convergence)
        tight = SOLVER_SHARE * self.gap * 0.1 ** max(search.setbacks - HOURLY_AFTER, 0)
        # With a time limit even an hourly partition starts loosely, to have a design early.
        direct = search.partition.all() and (self.time_limit is None or number > 0)
        if direct or self.refine is None or number >= len(EARLY_TOLERANCES):
            return tight
        return max(EARLY_TOLERANCES[number], tight)

    def _relax_without_slack(self, boxed: Model, tolerance: float) -> Relaxed:
        """Slack that the optimum leans on is either too cheap or cannot be done without."""
        search, built = self.search, boxed.with_free_assets_built()
        suspect = search.setbacks > HOURLY_AFTER
        for _ in range(GIVE_UP_AFTER):
            if suspect:
                self.require_feasible(boxed, search.partition, self.workers)
                search.slack_price *= 10
            relaxed = self.relax(
                built, search.partition, search.slack_price, tolerance, self.workers
            )
            negligible = max(abs(relaxed.cost), 1e-9 * boxed.typical_cost) * tolerance
            if not (suspect := relaxed.slack * search.slack_price > negligible):
                break
        return relaxed

    def _raise_bound(self, bound: float, prices: list[Floats]) -> None:
        search, assets = self.search, self.model.assets
        branch = search.branches[0]
        if bound > branch.bound:
            search.branches[0] = branch._replace(bound=bound)
            if (branch.minimum == assets.minimum).all() and (
                branch.maximum == assets.maximum
            ).all():
                search.prices = prices

    def _candidate(self, boxed: Model, relaxed: Relaxed, final: bool) -> Floats:
        """The relaxed sizes in whole units; in the last rounds, tidied and with headroom."""
        size, search = relaxed.size, self.search
        if final and not search.setbacks:
            size = np.where(traces(boxed, size, relaxed.prices), boxed.assets.minimum, size)
        if final and ((size < relaxed.size).any() or not search.partition.all()):
            size = with_headroom(boxed, size, HEADROOM_SHARE * self.gap)
        return design.round_up(boxed, size, NEARLY_WHOLE)

    def _terms(self, cost: float, tolerance: float) -> Terms:
        terms = design.terms_for(self.model, cost, tolerance, self.gap)
        doubt = 10.0 ** max(self.search.setbacks - 1, 0)
        return terms._replace(slack_price=doubt * terms.slack_price)

    def _offer(self, candidate: design.Design | None, polished: bool) -> None:
        if candidate is not None and candidate.cost < self.search.upper_bound:
            self.search.best, self.search.polished = candidate, polished

    def _needs_repair(self) -> bool:
        """Repair is slow, so it is only for when there may be no further round."""
        if self.time_limit is None:
            return self.refine is None
        return self.search.best is None or self.workers.clock.seconds > 0.5 * self.time_limit

    def _arm_clock(self) -> None:
        """The time limit bites only once there is a design to return."""
        if self.search.best is not None:
            self.workers.clock.limit = self.time_limit
        self.workers.tick(f"round {len(self.search.convergence) + 1}")

    def _count_setback(self, checked: Checked, slack_price: float, final: bool) -> None:
        search = self.search
        if relative_gap(search.branches[0].bound, search.upper_bound) <= self.gap:
            return  # this branch is settled; others hold the gap open
        dispatch = [solution.dispatch[0] for solution in checked.operated]
        priced = self.model.cost(checked.size, dispatch) + slack_price * checked.unserved
        priced_gap = relative_gap(search.branches[0].bound, priced)
        if search.partition.all() and final:
            search.setbacks = max(search.setbacks, HOURLY_AFTER) + 1
        elif final and priced_gap > 0.5 * search.priced_gap:
            search.setbacks = min(search.setbacks + 1, HOURLY_AFTER)
        search.priced_gap = priced_gap

    def _refine(self, refine: Refinement, checked: Checked, cost: float) -> None:
        search, number = self.search, len(self.search.convergence)
        if search.partition.all():
            return
        allowed = self.gap * abs(cost)
        evidence = Evidence(checked.size, checked.operated, allowed, number, search.setbacks)
        search.partition = refine(self.model, search.partition, evidence)
        if search.setbacks >= HOURLY_AFTER or search.partition.mean() > 0.9:
            search.partition = np.ones_like(search.partition)

    def _seconds(self) -> float:
        return self.earlier_seconds + self.workers.clock.seconds

    def _record(self, iterations: int, unserved: float) -> None:
        search, partition = self.search, self.search.partition
        number = len(search.convergence) + 1
        work = {"seconds": self._seconds(), "iterations": iterations, "unserved_mwh": unserved}
        intervals = int(partition.sum())
        search.convergence.append(
            {"round": number, "intervals": intervals, **search.bounds(), **work}
        )
        upper = f"{search.upper_bound:.6g}, gap {search.gap:.3%}"
        logger.info(
            "Round %d: %d of %d intervals, lower bound %.6g, upper bound %s, %.1f s",
            *(number, intervals, partition.size, search.lower_bound),
            upper if search.best else f"none yet ({unserved:.3g} MWh short)",
            work["seconds"],
        )


def _stalled(search: Search, gap: float) -> str:
    reached = (
        "it found no design that serves every hour"
        if search.best is None
        else f"the optimum lies between {search.lower_bound:.9g} and {search.upper_bound:.9g}"
    )
    return (
        f"The solver stalled before it could prove a gap of {gap:g}: {reached}. Ask for a wider"
        " gap, narrow the range of the network's costs and sizes, or use method 'pypsa'."
    )
