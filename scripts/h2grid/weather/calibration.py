"""Wind scores adjusted so that sampled output, not just its scores, is as persistent as history.

Real wind is no Gaussian copula: its scores jitter in a calm, where that moves no power. A Gaussian
copula spreads the jitter over all wind speeds, which makes ramps too rough and spells too short.
The remedy is to find the autocorrelation that the marginals turn into the historical one, and to
filter the history's anomalies to it. The filter shifts no phase, so leads and lags between
countries survive.
"""

import numpy as np
from numpy.polynomial import hermite_e, polynomial
from scipy import fft, special

from h2grid.weather.marginals import KNOT_PROBABILITY, KNOTS

HERMITE_TERMS = 6
BANDS = 20  # Of frequency, evenly spaced in its logarithm from a year to two hours.
GAIN_LIMITS = (0.2, 2.0)


def calibrated_scores(values: np.ndarray, table: np.ndarray) -> np.ndarray:
    """Scores for one series' `values` (year, hour), whose marginals are `table` (hour, knot)."""
    variance_by_order = _variance_by_order(table)
    deviation = np.sqrt(variance_by_order.sum(axis=1))
    anomalies = values - values.mean(axis=0)
    observed = _autocorrelation(anomalies)
    scores = anomalies / np.maximum(deviation, 1e-3)

    # Scores of correlation r give values of correlation sum(share[k] * r**k) (Mehler's formula).
    share = variance_by_order.sum(axis=0) / max(variance_by_order.sum(), 1e-12)
    grid = np.linspace(-0.5, 1, 1501)
    wanted = np.interp(observed, polynomial.polyval(grid, [0, *share]), grid)

    frequency = fft.rfftfreq(scores.size)
    edges = np.geomspace(1 / scores.shape[1], 0.5, BANDS)
    band = np.searchsorted(edges, frequency).clip(max=BANDS - 1)
    power, target = (np.bincount(band, fft.rfft(r).real) for r in (observed, wanted))
    gain = np.sqrt(np.maximum(target, 0) / np.maximum(power, 1e-12)).clip(*GAIN_LIMITS)
    centres = np.log(edges) - np.log(edges[1] / edges[0]) / 2
    response = np.interp(np.log(np.maximum(frequency, frequency[1])), centres, gain)
    return fft.irfft(response * fft.rfft(scores.ravel()), scores.size).reshape(scores.shape)


def _variance_by_order(table: np.ndarray) -> np.ndarray:
    """(hour, order): the variance that each Hermite polynomial of the score gives the value."""
    orders = np.arange(1, HERMITE_TERMS + 1)
    basis = hermite_e.hermevander(KNOTS, HERMITE_TERMS)[:, 1:] / np.sqrt(special.factorial(orders))
    return ((table * KNOT_PROBABILITY) @ basis) ** 2


def _autocorrelation(anomalies: np.ndarray) -> np.ndarray:
    """At every lag, with the years joined in a ring."""
    covariance = fft.irfft(np.abs(fft.rfft(anomalies.ravel())) ** 2, anomalies.size)
    return covariance / max(covariance[0], 1e-12)
