"""Gaussian copulas with the empirical covariance, sampled without ever forming it.

With the centred, unit-variance scores `Z[j, t]` of `n` years and standard normal weights `g`,

    z[t] = sum over j of g[j, t] * Z[j, t] / sqrt(n - 1)

has the empirical covariance when `g` is constant in time, and that covariance times the
autocorrelation of `g` when it varies. Series that share `g` keep their cross-covariance.
All three copulas draw normal scores on (country, carrier, hour).
"""

import math

import numpy as np
import xarray as xr

from h2grid.weather.marginals import LONG_HISTORY
from h2grid.weather.randomness import Draw
from h2grid.weather.year import CARRIERS, HOURS

POOLING_SHIFT = 5 * 24  # Hours between the copies that fill up a short history.


class IndependentCopula:
    """The report's: weights of its own for each series."""

    def __init__(self, copula: xr.Dataset, countries: list[str]) -> None:
        self.members = _members(copula.scores.sel(country=countries).to_numpy())
        self.series = [[f"{country} {carrier}" for carrier in CARRIERS] for country in countries]

    def sample(self, draw: Draw) -> np.ndarray:
        size = self.members.shape[2]
        weights = np.array([[draw.normal(name, size) for name in pair] for pair in self.series])
        return np.vecmat(weights, self.members)


class JointCopula:
    """One set of weights for all series and the whole year."""

    def __init__(self, copula: xr.Dataset, countries: list[str]) -> None:
        self.members = _members(copula.scores.sel(country=countries).to_numpy())

    def sample(self, draw: Draw) -> np.ndarray:
        return draw.normal("weights", self.members.shape[2]) @ self.members


class BandedCopula:
    """One set of weights for all series, which drifts through the year."""

    def __init__(self, copula: xr.Dataset, countries: list[str]) -> None:
        self.members = _members(copula.scores.sel(country=countries).to_numpy())
        self.bumps = _bumps(24 * copula.attrs["band_days"])

    def sample(self, draw: Draw) -> np.ndarray:
        weights = draw.normal("weights", (self.members.shape[2], len(self.bumps))) @ self.bumps
        return np.einsum("ckmh,mh->ckh", self.members, weights)


def _members(scores: np.ndarray) -> np.ndarray:
    """`Z / sqrt(n - 1)` on (country, carrier, member, hour).

    The members are the years and, if those are too few, copies of them moved by some days.
    """
    reach = math.ceil((LONG_HISTORY / scores.shape[2] - 1) / 2)
    margin = POOLING_SHIFT * reach
    # Mirrored at the ends: wrapping round would join 31 December to 1 January within a year.
    padded = np.pad(scores, [(0, 0)] * 3 + [(margin, margin)], mode="reflect")
    starts = range(0, 2 * margin + 1, POOLING_SHIFT)
    members = np.concatenate([padded[..., start : start + HOURS] for start in starts], axis=2)
    members -= members.mean(axis=2, keepdims=True)
    members /= np.maximum(np.linalg.norm(members, axis=2, keepdims=True), 1e-6)
    return members


def _bumps(band: float) -> np.ndarray:
    """(bump, hour): smooth bumps, `band` hours wide, whose squares add up to 1 in each hour.

    Hours further apart than `band` share no bump, so their weights are independent.
    """
    centres = np.arange(-band / 4, HOURS + band / 2, band / 4)
    distance = (np.arange(HOURS) - centres[:, None]) / band
    bumps = np.where(np.abs(distance) < 0.5, np.cos(np.pi * distance), 0)
    return (bumps / np.linalg.norm(bumps, axis=0)).astype(np.float32)
