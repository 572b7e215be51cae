"""One scenario's normal equations, M = A theta A', and the Schur complement of their border.

The cycle of steps is cut open into stretches. The levels at each cut leave M and join the
extendable assets in the border, so that each stretch is a chain that a thread can factor alone.
"""

from itertools import pairwise

import numpy as np

from h2grid.solver.engines.interior import chain, lanes, local, sketch
from h2grid.solver.engines.interior.newton import Linearisation
from h2grid.solver.engines.interior.schedule import Schedule
from h2grid.solver.programme.arrays import Floats
from h2grid.solver.programme.model import Entries, Scenario
from h2grid.solver.workers import Workers

# Steps are assembled in chunks of about this many numbers, which stay in the cache.
CHUNK_NUMBERS = 150_000


class NormalEquations:
    def __init__(
        self, plan: Schedule, entries: Entries, scenario: Scenario, assets: int, workers: Workers
    ) -> None:
        self.plan = plan
        self.entries = entries
        self.table = scenario.coefficient
        self.assets = assets
        self.workers = workers
        steps = len(scenario.hours)
        ends = np.linspace(0, steps, min(workers.threads, steps) + 1).astype(int)
        self.stretches = list(pairwise(ends.tolist()))
        self.cuts = ends[1:] - 1

        size = len(plan.storage_rows)
        self.lower = np.empty((plan.slot_start[-1], steps))
        self.chain = chain.empty_chain(size, steps)
        self.factorisations = 0
        rows = len(plan.diagonal) if len(plan.border) else size
        self.buckets = [
            sketch.Buckets(stop - start, max(rows, 1), len(self._columns(number)))
            for number, (start, stop) in enumerate(self.stretches)
        ]

    def _columns(self, stretch: int) -> np.ndarray:
        """A stretch's columns of the border, whose order is: assets, then the levels cut by cut."""
        levels = np.arange(len(self.plan.levels))
        cuts = dict.fromkeys([(stretch - 1) % len(self.cuts), stretch])
        at_cuts = [self.assets + cut * len(levels) + levels for cut in cuts]
        return np.concatenate([np.arange(self.assets), *at_cuts])

    def factor(self, linear: Linearisation, regularisation: Floats, curvature: Floats) -> Floats:
        """Factor M, with `regularisation` added to each step's diagonal.

        Returns diag(curvature) + E' inv(M) E for the border E.
        """
        chain.tie_steps(self.plan, self.table, linear.theta, self.chain)
        self.factorisations += 1
        parts = self.workers.map(
            lambda stretch: self._factor_stretch(stretch, linear, regularisation, curvature),
            range(len(self.stretches)),
        )
        hessian = np.diag(curvature)
        for stretch, part in enumerate(parts):
            columns = self._columns(stretch)
            hessian[np.ix_(columns, columns)] += part
        return hessian

    def _factor_stretch(
        self, stretch: int, linear: Linearisation, regularisation: Floats, curvature: Floats
    ) -> Floats:
        plan, buckets = self.plan, self.buckets[stretch]
        start, stop = self.stretches[stretch]
        columns = self._columns(stretch)
        size = lanes.padded(len(plan.storage_rows))
        levels_after = len(columns) - len(plan.levels)
        border = sketch.Border(
            self.entries, self.table, linear.sensitivity, start, stop, self.assets, levels_after
        )
        block = lanes.zeros(size, size)
        carried = lanes.zeros(lanes.padded(len(columns)), size)
        sketched = np.empty((buckets.start[-1], len(columns)))
        chunk = max(CHUNK_NUMBERS // (len(plan.partner) + size**2), 32)
        chunk = min(chunk + -chunk % buckets.batch, stop - start)
        slot_buffer = np.empty(len(plan.partner) * chunk)
        transfer = lanes.empty(chunk * size, size)
        for first in range(start, stop, chunk):
            steps = min(chunk, stop - first)
            slots = slot_buffer[: len(plan.partner) * steps].reshape(-1, steps)
            local.assemble(plan, self.table, linear.theta, first, slots)
            local.factor(plan, slots, first, regularisation, self.lower)
            chain.factor(plan, slots, first, self.chain, block, transfer)
            if len(columns):
                sketch.add_batches(
                    plan,
                    border,
                    self.lower,
                    self.chain,
                    transfer,
                    first,
                    first + steps,
                    buckets.batch,
                    buckets.start,
                    self.factorisations << 40,
                    carried,
                    sketched,
                )
        schur = sketched.T @ sketched
        if len(columns):
            buckets.adapt(sketched, schur + np.diag(curvature[columns]))
        return schur

    def solve(self, sides: Floats) -> Floats:
        """Overwrite `sides`, (right-hand side, row, step), with inv(M) times them."""
        plan = self.plan

        def solve_stretch(stretch: tuple[int, int]) -> None:
            local.forward(plan, self.lower, *stretch, sides)
            chain.solve(self.chain, plan.storage_rows, *stretch, sides)
            local.backward(plan, self.lower, *stretch, sides)

        self.workers.map(solve_stretch, self.stretches)
        return sides
