"""One scenario's normal equations, M = A theta A', bordered by the free assets' columns G."""

# Steps that are assembled and eliminated together: few enough to stay in the processor's cache.

import numpy as np

from h2grid.solver.interior import chain, local
from h2grid.solver.interior.newton import Slopes
from h2grid.solver.interior.schedule import Schedule
from h2grid.solver.model import Entries, Floats, Scenario

CHUNK = 360


class NormalEquations:
    def __init__(self, plan: Schedule, entries: Entries, scenario: Scenario) -> None:
        self.plan, self.entries, self.table = plan, entries, scenario.coefficient
        self.steps, self.links = steps, links = len(scenario.hours), len(plan.chain_rows)
        self.own_rows = chain.unrolled(plan.chain_rows)
        self.lower = np.empty((int((plan.column_start - plan.slot_start[:-1]).sum()), steps))
        self.chain = chain.Chain(*np.empty((3, links, steps)), *np.zeros((2, steps, links, links)))

    def factor(self, slopes: Slopes) -> Floats:
        """Factor M and return G' inv(M) G."""
        plan, links = self.plan, self.links
        chain.tie_steps(plan, self.table, slopes.response, self.chain)
        tie, ratio = self.chain.tie[:, -1], self.chain.ratio[:, -1]
        panel = np.zeros((links, 2 * links + plan.columns))
        panel[:, : 2 * links] = np.hstack([np.diag(ratio**2 * tie), np.diag(-ratio * tie)])
        halves = np.empty((min(CHUNK, self.steps), *panel.shape))
        local_gram = np.zeros((plan.columns, plan.columns))
        gram = np.zeros((links + plan.columns, links + plan.columns))
        for start in range(0, self.steps, CHUNK):
            slots = np.empty((len(plan.partner), min(CHUNK, self.steps - start)))
            local.assemble(plan, self.entries, self.table, slopes, start, slots)
            local.factor(plan, slots, start, self.lower, local_gram)
            if links:
                used = halves[: self.steps - 1 - start]
                chain.factor(plan, self.own_rows, slots, start, self.chain, panel, used)
                columns = used.reshape(-1, panel.shape[1])[:, links:]
                gram += columns.T @ columns
        local_gram += np.tril(local_gram, -1).T
        return local_gram + gram[links:, links:] + self._close_cycle(slots, gram)

    def _close_cycle(self, slots: Floats, gram: Floats) -> Floats:
        """Eliminate the last step, and return its share of G' inv(M) G."""
        links, (tie, ratio, spread, inverse, _) = self.links, self.chain
        panel = np.zeros((links, 2 * links + self.plan.columns))
        chain.gather(self.plan.block, self.plan.block_border, slots, slots.shape[1] - 1, panel)
        before = max(self.steps - 2, 0)
        ties = tie[:, -1] + ratio[:, before] ** 2 * tie[:, before] + spread[:, before]
        floor = local.DAMPING * (np.abs(panel.diagonal()) + ties)
        if self.steps == 1:  # the step is tied to itself
            ties = ties - 2 * ratio[:, 0] * tie[:, 0]
        block = panel[:, :links] + np.diag(ties + floor) - gram[:links, :links]
        chain.invert_factor(links, block, floor, inverse, self.steps - 1)
        half = inverse[-1] @ (panel[:, 2 * links :] - gram[:links, links:])
        return half.T @ half

    def solve(self, rows: Floats) -> Floats:
        """Overwrite `rows`, (row, step), with inv(M) times them."""
        local.forward(self.plan, self.lower, rows)
        chain.solve(self.chain, self.own_rows, rows)
        local.backward(self.plan, self.lower, rows)
        return rows
