"""The free assets' part of the interior-point method: a small, dense system."""

import os

import numpy as np
from scipy.linalg import cho_factor, cho_solve

from h2grid.solver.interior import pairs
from h2grid.solver.interior.block import Stepper
from h2grid.solver.interior.pairs import Aim
from h2grid.solver.model import Flags, Floats, Model

P = lambda k, v: float(os.environ.get(k, v))


class Sizes(Stepper):
    def __init__(self, model: Model, size: Floats, unlimited: Flags, product: float) -> None:
        self.model, self.size, assets = model, size.copy(), model.assets
        self.free = np.flatnonzero(assets.free)
        limited = np.flatnonzero(~unlimited[self.free])
        # One pair for each lower limit, then one for each upper limit.
        self.column = np.concatenate([np.arange(len(self.free)), limited])
        self.sign = np.repeat([1.0, -1.0], [len(self.free), len(limited)])
        room = [(size - assets.minimum)[self.free], (assets.maximum - size)[self.free[limited]]]
        super().__init__(np.concatenate(room), product)

    def factor(self, gram: Floats, curvature: Floats) -> bool:
        own = self._per_column(self.at.dual / self.at.room)
        matrix = gram + np.diag(self.model.per_asset(curvature)[self.free] + own)
        matrix[np.diag_indices_from(matrix)] *= 1 + 1e-13
        try:
            self.cholesky = cho_factor(matrix)
        except ValueError:  # not finite, or not positive definite
            return False
        return True

    def solve(self, aim: Aim, pull: Floats) -> tuple[Floats, Floats]:
        """The trial change in every asset's size, and the limits to a step along it."""
        pairs.set_targets(
            aim, self.at, self.best, np.full(len(self.column), P("WX", 1)), self.trial.dual
        )
        force = (self.model.per_asset(pull) - self.model.assets.cost)[self.free]
        force += self._per_column(self.sign * self.trial.dual / self.at.room)
        growth = np.zeros_like(self.size)
        growth[self.free] = cho_solve(self.cholesky, force, check_finite=False)
        self.trial.room[:] = self.sign * growth[self.free][self.column]
        totals = np.zeros(5)
        pairs.complete(self.at, self.trial, totals)
        return growth, totals

    def advance(self, growth: Floats, primal: float, dual: float) -> float:
        self.size += primal * growth
        return pairs.advance(self.at, self.best, primal, dual)

    def _per_column(self, values: Floats) -> Floats:
        return np.bincount(self.column, values, len(self.free)).astype(float)
