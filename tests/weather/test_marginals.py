import numpy as np
import pytest
from scipy import stats

from h2grid.weather import marginals, parametric
from h2grid.weather.history import weather_history


def test_weibull_is_scipys_maximum_likelihood():
    rng = np.random.default_rng(1)
    samples = np.array([0.01 + 0.3 * rng.weibull(shape, 30) for shape in (0.7, 1.2, 2, 5, 12)])
    for sample, shape, scale in zip(samples, *parametric.fit_weibull(samples), strict=True):
        expected_shape, _, expected_scale = stats.weibull_min.fit(sample, floc=0)
        assert (shape, scale) == pytest.approx((expected_shape, expected_scale), rel=1e-3)


def test_beta_is_scipys_method_of_moments():
    sample = np.random.default_rng(1).beta(2, 5, 30)
    expected = stats.beta.fit(sample, floc=0, fscale=1, method="MM")[:2]
    assert parametric.fit_beta(sample) == pytest.approx(expected, rel=1e-3)


def test_the_table_gives_scipys_quantiles_and_scores_of_each_hours_own_fit(history):
    country = weather_history(*history)[0]
    fitted = marginals.fit_marginals(country, "parametric")
    noon = 24 * 100 + 12
    wind, solar = country.to_numpy()[..., noon]
    laws = (
        stats.weibull_min(*stats.weibull_min.fit(wind, floc=0)),
        stats.beta(*stats.beta.fit(solar, floc=0, fscale=1, method="MM")),
    )
    table = marginals.quantile_table(fitted)
    for score in (-2.9, -0.4, 1.3):
        values = marginals.to_values(table, np.full((2, 8760), score))[:, noon]
        assert values == pytest.approx([law.ppf(stats.norm.cdf(score)) for law in laws], abs=1e-3)
    scores = marginals.to_scores(fitted, country.to_numpy())[..., noon]
    for found, law, sample in zip(scores, laws, (wind, solar), strict=True):
        assert found == pytest.approx(stats.norm.ppf(law.cdf(sample)), abs=0.02)


@pytest.mark.parametrize("kind", ["empirical", "harmonic"])
def test_pooled_marginals_keep_the_share_of_calm_hours(history, kind):
    wind, solar = history
    wind = (wind - 0.08).clip(lower=0)
    fitted = marginals.fit_marginals(weather_history(wind, solar)[0], kind)
    scores = np.random.default_rng(0).standard_normal((20, 2, 8760))
    values = marginals.to_values(marginals.quantile_table(fitted), scores)[:, 0]
    assert (values < 0.01).mean() == pytest.approx((wind.DE < 0.01).mean(), abs=0.01)
    shares = [0.25, 0.5, 0.9, 0.99]
    assert np.quantile(values, shares) == pytest.approx(wind.DE.quantile(shares), abs=0.01)
