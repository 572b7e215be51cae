"""Windy and calm years: annual means drawn first, and each year's scores moved to meet them.

A copula that forgets within months misstates how much whole years vary. Here the annual means of
all series are normal, with the history's covariance. The move is a small fraction of a standard
deviation, so the hourly marginals hardly notice.
"""

import numpy as np
import xarray as xr

from h2grid.weather.marginals import KNOT_PROBABILITY, KNOTS, to_values
from h2grid.weather.randomness import Draw

STRIDE = 5  # Every fifth hour tells a year's mean, and visits all times of day equally.


def fit_annual_means(history: xr.DataArray) -> xr.Dataset:
    """The mean of the annual means, and a factor of their covariance whose mode 0 is the trend."""
    means = history.mean("hour")  # (country, carrier, year)
    years = history.year.to_numpy()
    anomalies = (means - means.mean("year")).to_numpy().reshape(-1, len(years))
    elapsed = (years - years.mean()) / np.linalg.norm(years - years.mean())
    trend = anomalies @ elapsed
    modes, sizes, _ = np.linalg.svd(anomalies - np.outer(trend, elapsed), full_matrices=False)
    factor = np.column_stack([trend, modes * sizes]) / np.sqrt(len(years) - 1)
    return xr.Dataset(
        {
            "annual_mean": means.mean("year"),
            "annual_factor": (("country", "carrier", "mode"), factor.reshape(*means.shape[:2], -1)),
        }
    )


class AnnualMeans:
    """Moves scores on (country, carrier, hour), whose marginals are `table`."""

    def __init__(self, fitted: xr.Dataset, table: np.ndarray, *, detrended: bool) -> None:
        self.table = table[..., ::STRIDE, :].copy()
        self.mean = fitted.annual_mean.to_numpy()
        self.factor = fitted.annual_factor.to_numpy().copy()
        if detrended:  # One year's climate does not vary with the trend.
            self.factor[..., 0] = 0
        # The change of the annual mean per unit of score, by Stein's lemma.
        self.slope = np.maximum(table.mean(axis=-2) @ (KNOTS * KNOT_PROBABILITY), 1e-3)

    def impose(self, draw: Draw, scores: np.ndarray) -> np.ndarray:
        wanted = self.mean + self.factor @ draw.stratified_normal("annual", self.factor.shape[-1])
        move = (wanted - to_values(self.table, scores[..., ::STRIDE]).mean(axis=-1)) / self.slope
        return scores + move[..., None].astype(scores.dtype)
