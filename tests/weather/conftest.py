import pytest
from weather import made_up

from h2grid import fit_weather


@pytest.fixture(scope="session")
def history():
    return made_up.weather(20)


@pytest.fixture(scope="session")
def models(history):
    """A model per copula, which between them use every kind of marginal."""
    kinds = {
        "banded": "empirical",
        "joint": "empirical",
        "independent": "parametric",
        "autoregression": "harmonic",
    }
    load = made_up.load(made_up.hours(2010, 1))
    return {
        copula: fit_weather(*history, load=load, copula=copula, marginals=marginals)
        for copula, marginals in kinds.items()
    }
