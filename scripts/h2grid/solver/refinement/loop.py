"""The refinement loop: bound the optimum from both sides until the bounds meet."""

import logging
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from h2grid.errors import InfeasibleError, SolverError
from h2grid.solver.engines.relaxation import End, Relaxation, Relaxed
from h2grid.solver.programme.arrays import Flags, Floats
from h2grid.solver.programme.bound import DualFunction, relative_gap
from h2grid.solver.programme.model import Model
from h2grid.solver.refinement import design, stages
from h2grid.solver.refinement.branching import NEARLY_WHOLE, split_branch
from h2grid.solver.refinement.candidate import candidate
from h2grid.solver.refinement.design import Check, DispatchOptions
from h2grid.solver.refinement.idle_prices import with_ordinary_prices
from h2grid.solver.refinement.screening import MANY_SCENARIOS, Screened, Screening
from h2grid.solver.refinement.search import Search
from h2grid.solver.refinement.splitting import Evidence, SplittingRule
from h2grid.solver.refinement.tidying import tidied
from h2grid.solver.workers import OutOfTimeError, Workers

logger = logging.getLogger(__name__)

# Early rounds only guide the splitting, so they are solved to these loose tolerances.
EARLY_TOLERANCES = (3e-2, 3e-3)
# How the gap is shared out, beside the headroom in `candidate`.
SOLVER_SHARE = 0.25  # the tolerance of the last rounds
HOURLY_SOLVER_SHARE = 0.55  # the same where no part of the gap is lost to intervals
ROUNDING_SHARE = 0.3  # rounding up to whole units
PRICE_SHARE = 1e-3
# A dispatch that may be stored is solved this exactly, so that idle assets show as idle.
FINE_TOLERANCE = 1e-8
# How often one round may make slack ten times dearer.
SLACK_PRICE_ATTEMPTS = 8
# A partition with more intervals than this share of the snapshots saves nothing.
NEARLY_HOURLY = 0.9


@dataclass
class Loop:
    model: Model
    search: Search
    gap: float
    time_limit: float | None
    relax: Relaxation
    split: SplittingRule | None  # None stops after one round
    require_feasible: Callable[[Model, Flags, Workers], None]
    save: Callable[[Search], None]
    workers: Workers

    def __post_init__(self) -> None:
        rounds = self.search.convergence  # of a solve that this one resumes
        self.earlier_seconds = rounds[-1]["seconds"] if rounds else 0.0
        self.screening = Screening(self.model)
        self.end: End | None = None  # of the relaxation that closed the gap by itself

    def run(self) -> str:
        """Improve `search` until it is good enough, and return the certificate's status."""
        search = self.search
        try:
            while self._needs_another_round():
                if search.stage == stages.STALLED:
                    raise SolverError(_stalled(search, self.gap))
                self._arm_clock()
                self._round()
                self.save(search)
            self._tidy()
        except OutOfTimeError:
            self._tidy_prices()
            return "time_limit"
        self._tidy_prices()
        return "optimal" if search.gap <= self.gap else "relaxed"

    def _round(self) -> None:
        """Relax for a lower bound, check hourly for an upper bound, and refine."""
        search = self.search
        search.branches.sort(key=lambda branch: branch.bound)
        boxed = self.model.bounded(search.branches[0].minimum, search.branches[0].maximum)
        tolerance = self._tolerance()
        final = tolerance <= self._solver_share() * self.gap

        try:
            relaxed = self._relax(boxed, tolerance)
        except InfeasibleError:
            if len(search.branches) == 1:  # every other box is empty too
                raise
            del search.branches[0]
            return
        search.offer_bound(DualFunction(boxed).at(relaxed.duals), relaxed.duals)

        if search.is_hourly and self._offer_own_dispatch(relaxed):
            self.end = relaxed.end
            search.require_consistent(self.model)
            self._record(relaxed.iterations, 0.0)
            return

        options = self._dispatch_options(relaxed.cost, FINE_TOLERANCE if final else 0.1 * tolerance)
        if final:
            capacity = candidate(boxed, relaxed.capacity, relaxed.duals, search, self.gap)
        else:
            capacity = design.round_up(boxed, relaxed.capacity, NEARLY_WHOLE)
        check, excess = self._check(capacity, relaxed, options)
        unserved = check.unserved(self.model)
        if excess is None:
            self._offer_designs(check, relaxed, options, final)
            priced_cost = self.model.cost(capacity, check.dispatch) + options.slack_price * unserved
        else:
            priced_cost = search.branches[0].bound + excess
        search.require_consistent(self.model)
        self._record(relaxed.iterations, unserved)

        if search.gap > self.gap and self.split is not None:
            branched = final and self._branch(relaxed)
            if not branched:
                self._advance_stage(priced_cost, final)
            self._refine(self.split, check, relaxed.cost)

    def _relax(self, boxed: Model, tolerance: float) -> Relaxed:
        """Slack that the optimum leans on is either too cheap or cannot be done without."""
        search = self.search
        built = boxed.with_costless_assets_built()
        leans_on_slack = search.stage.doubts_feasibility
        for _ in range(SLACK_PRICE_ATTEMPTS):
            if leans_on_slack:
                self.require_feasible(boxed, search.partition, self.workers)
                search.slack_price *= 10
            relaxed = self.relax(
                built, search.partition, search.slack_price, tolerance, self.workers
            )
            negligible = tolerance * max(abs(relaxed.cost), boxed.negligible_cost)
            leans_on_slack = relaxed.slack * search.slack_price > negligible
            if not leans_on_slack:
                break
        return relaxed

    def _offer_own_dispatch(self, relaxed: Relaxed) -> bool:
        """An hourly relaxation's dispatch spares the check. Returns whether it closes the gap."""
        whole = design.round_up(self.model, relaxed.capacity)
        own = design.accept(self.model, whole, relaxed.dispatch)
        if own is None or relative_gap(self.search.lower_bound, own.cost) > self.gap:
            return False
        self.search.offer_design(own, polished=False)
        return self.search.gap <= self.gap

    def _check(self, capacity: Floats, relaxed: Relaxed, options: DispatchOptions) -> Screened:
        """Dispatch these capacities hourly, in all scenarios if this round may be the last."""
        may_skip = self.split is not None and self.time_limit is None and not self.search.is_hourly
        if may_skip and self.screening.count > MANY_SCENARIOS:
            allowed = self.gap * abs(relaxed.cost)
            return self.screening.check(capacity, relaxed, options, allowed, self.workers)
        check = design.check_hourly(self.model, capacity, options, self.workers, relaxed.end)
        return Screened(check, None)

    def _offer_designs(
        self, check: Check, relaxed: Relaxed, options: DispatchOptions, final: bool
    ) -> None:
        model, search, capacity = self.model, self.search, check.capacity
        search.offer_design(design.accept(model, capacity, check.dispatch), polished=final)
        if search.gap > self.gap and search.is_hourly:
            # The relaxation's own dispatch stands in where the check fails.
            whole = design.round_up(model, relaxed.capacity)
            search.offer_design(design.accept(model, whole, relaxed.dispatch), polished=False)
        if check.unserved(model) and self._may_be_last_round():
            search.offer_design(design.repair(model, check, options, self.workers), polished=False)

    def _branch(self, relaxed: Relaxed) -> bool:
        """Split the round's box, if rounding to whole units is what holds the gap open."""
        search = self.search
        # On an hourly partition nothing but rounding is left to blame.
        allowed = 0.0 if search.is_hourly else ROUNDING_SHARE * self.gap * abs(relaxed.cost)
        parts = split_branch(self.model, search.branches[0], relaxed.capacity, allowed)
        if parts:
            search.branches[:1] = parts
            search.branched = True
        return bool(parts)

    def _advance_stage(self, priced_cost: float, final: bool) -> None:
        """`priced_cost` is that of the round's capacities, with their slack."""
        search = self.search
        bound = search.branches[0].bound
        if relative_gap(bound, search.upper_bound) <= self.gap:
            return  # this branch is settled; others hold the gap open
        priced_gap = relative_gap(bound, priced_cost)
        if final and search.is_hourly:
            search.stage = stages.after_hourly_round(search.stage)
        elif final and priced_gap > 0.5 * search.priced_gap:
            search.stage = stages.after_coarse_round(search.stage)
        search.priced_gap = priced_gap

    def _refine(self, split: SplittingRule, check: Check, cost: float) -> None:
        search = self.search
        if search.is_hourly:
            return
        evidence = Evidence(
            check=check,
            allowed=self.gap * abs(cost),
            round=len(search.convergence),
            split_threshold=search.stage.split_threshold,
        )
        search.partition = split(self.model, search.partition, evidence)
        if search.stage.hourly or search.intervals > NEARLY_HOURLY * self.model.steps:
            search.partition = np.ones_like(search.partition)

    def _tidy(self) -> None:
        """Rid the best design of what costs too little to show in the gap."""
        search = self.search
        if search.best is None:
            return
        self._arm_clock()
        options = self._dispatch_options(search.best.cost, FINE_TOLERANCE)
        search.best = tidied(self.model, search, self.gap, options, self.workers, self.end)
        self.end = None
        search.require_consistent(self.model)
        if search.convergence:
            search.convergence[-1] |= search.bounds() | {"seconds": self._seconds()}

    def _tidy_prices(self) -> None:
        """Make the duals those that are stored, and the bound the one that they prove."""
        model, search = self.model, self.search
        dual_function = DualFunction(model)
        search.duals = dual_function.feasible(search.duals)
        if search.best is None:
            return
        proved = search.lower_bound if not search.branched else dual_function.at(search.duals)
        # Prices at idle buses may move at the expense of a sliver of what is left of the gap.
        spare = PRICE_SHARE * max(self.gap - search.gap, 0.0) * abs(search.best.cost)
        ordinary = with_ordinary_prices(model, search.best, search.duals, proved - spare)
        if ordinary is not search.duals:
            search.duals = dual_function.feasible(ordinary)
            if not search.branched:
                bound = min(search.branches[0].bound, dual_function.at(search.duals))
                search.branches[0] = search.branches[0]._replace(bound=bound)
                if search.convergence:
                    search.convergence[-1] |= search.bounds()

    def _needs_another_round(self) -> bool:
        if self.split is None and self.search.convergence:
            return False
        return self.search.gap > self.gap

    def _may_be_last_round(self) -> bool:
        if self.time_limit is None:
            return self.split is None
        is_late = self.workers.ranks.any(self.workers.clock.seconds > 0.5 * self.time_limit)
        return self.search.best is None or is_late

    def _solver_share(self) -> float:
        is_exact = self.search.is_hourly and not self.model.assets.unit.any()
        return HOURLY_SOLVER_SHARE if is_exact else SOLVER_SHARE

    def _tolerance(self) -> float:
        search = self.search
        rounds_done = len(search.convergence)
        tight = self._solver_share() * self.gap * search.stage.tolerance_factor
        # With a time limit even an hourly partition starts loosely, to have a design early.
        direct = search.is_hourly and (self.time_limit is None or rounds_done > 0)
        if direct or self.split is None or rounds_done >= len(EARLY_TOLERANCES):
            return tight
        return max(EARLY_TOLERANCES[rounds_done], tight)

    def _dispatch_options(self, cost: float, tolerance: float) -> DispatchOptions:
        options = design.dispatch_options(self.model, cost, tolerance, self.gap)
        return options._replace(slack_price=self.search.stage.slack_factor * options.slack_price)

    def _arm_clock(self) -> None:
        """The time limit bites only once there is a design to return."""
        if self.search.best is not None:
            self.workers.clock.limit = self.time_limit
        self.workers.tick(f"round {len(self.search.convergence) + 1}")

    def _seconds(self) -> float:
        return self.earlier_seconds + self.workers.clock.seconds

    def _record(self, iterations: int, unserved: float) -> None:
        search = self.search
        row = {
            "round": len(search.convergence) + 1,
            "intervals": search.intervals,
            **search.bounds(),
            "seconds": self._seconds(),
            "iterations": iterations,
            "unserved_mwh": unserved,
        }
        search.convergence.append(row)
        if search.best is None:
            upper = f"none yet ({unserved:.3g} MWh short)" if unserved else "none yet"
        else:
            upper = f"{search.upper_bound:.6g}, gap {search.gap:.3%}"
        logger.info(
            "Round %d: %d of %d intervals, lower bound %.6g, upper bound %s, %.1f s",
            row["round"],
            row["intervals"],
            self.model.steps,
            search.lower_bound,
            upper,
            row["seconds"],
            extra={"progress": {"event": "round", **row}},
        )


def _stalled(search: Search, gap: float) -> str:
    if search.best is None:
        reached = "it found no design that serves every hour"
    else:
        reached = f"the optimum lies between {search.lower_bound:.9g} and {search.upper_bound:.9g}"
    return (
        f"The solver stalled before it could prove a gap of {gap:g}: {reached}. Ask for a wider"
        " gap, narrow the range of the network's costs and sizes, or use method 'pypsa'."
    )
