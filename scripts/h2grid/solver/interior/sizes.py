"""The free assets' part of the interior-point method: a small, dense system."""

import numpy as np
from scipy.linalg import cho_factor, cho_solve

from h2grid.solver.interior.block import SizeTerms
from h2grid.solver.model import Flags, Floats, Model

# The longest step, as a share of the Newton step and of the way to a size's limit.
LONGEST_STEP = 0.95


class Sizes:
    def __init__(self, model: Model, size: Floats, unlimited: Flags, target: float) -> None:
        self.model, self.size, assets = model, size.copy(), model.assets
        self.free = np.flatnonzero(assets.free)
        limited = np.flatnonzero(~unlimited[self.free])
        # A room and a dual for each lower limit, then for each upper limit.
        self.column = np.concatenate([np.arange(len(self.free)), limited])
        self.sign = np.repeat([1.0, -1.0], [len(self.free), len(limited)])
        self.room = np.concatenate(
            [(size - assets.minimum)[self.free], (assets.maximum - size)[self.free[limited]]]
        )
        self.dual = target / self.room

    def step(self, terms: SizeTerms, target: float, length: float) -> tuple[Floats, float, float]:
        """Move the sizes. Returns their Newton step, and the primal and dual shares of it taken.

        Raises ValueError if rounding errors have spoilt the equations.
        """
        model, free = self.model, self.free
        own = self._per_column(self.dual / self.room)
        matrix = terms.gram + np.diag(model.per_asset(terms.curvature)[free] + own)
        matrix[np.diag_indices_from(matrix)] *= 1 + 1e-13
        force = (model.per_asset(terms.pull) - model.assets.cost)[free]
        force += self._per_column(self.sign * target / self.room)
        growth = np.zeros_like(self.size)
        growth[free] = cho_solve(cho_factor(matrix), force)

        d_room = self.sign * growth[free][self.column]
        d_dual = (target - self.dual * d_room) / self.room - self.dual
        primal = min(length, LONGEST_STEP / np.max(-d_room / self.room, initial=1.0))
        dual = min(length, LONGEST_STEP / np.max(-d_dual / self.dual, initial=1.0))
        self.size += primal * growth
        self.room += primal * d_room
        self.dual += dual * d_dual
        return growth, primal, dual

    def _per_column(self, values: Floats) -> Floats:
        return np.bincount(self.column, values, len(self.free)).astype(float)
