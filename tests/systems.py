"""Small runs and made-up weather for tests."""

import numpy as np
import pandas as pd
import xarray as xr

from h2grid.config.resolve import check_run, run_settings
from h2grid.network.build import build_network


def run_config(**settings):
    """The defaults with `settings` on top."""
    return check_run("test", run_settings({"runs": {"test": settings}})["test"])


def made_up_weather(countries, hours, scenarios=("z, a", "2019"), seed=0):
    """Gusty wind, sun by day, and load with an evening peak."""
    rng = np.random.default_rng(seed)
    shape = (len(scenarios), hours, len(countries))
    clock = 2 * np.pi * np.arange(hours)[:, None] / 24
    phase = rng.uniform(0, 2 * np.pi, (shape[0], 1, shape[2]))
    series = {
        "wind": np.clip(
            0.3 + 0.35 * np.sin(clock / 1.3 + phase) + rng.normal(0, 0.05, shape), 0, 1
        ),
        "solar": np.clip(-np.cos(clock), 0, 1).round(3) * rng.uniform(0.4, 0.8, shape),
        "load": 1 - 0.2 * np.sin(clock) + rng.normal(0, 0.02, shape),
    }
    return xr.Dataset(
        {name: (("scenario", "time", "country"), values) for name, values in series.items()},
        coords={
            "scenario": list(scenarios),
            "time": pd.date_range("2023", periods=hours, freq="h"),
            "country": list(countries),
        },
    )


def small_network(hours=30, scenarios=("z, a", "2019"), **settings):
    config = run_config(hours=hours, **settings)
    return build_network(config, made_up_weather(config.countries, hours, scenarios))


def optimum(network):
    """Solve in place with plain PyPSA and HiGHS, and give the cost."""
    status, condition = network.optimize(log_to_console=False, include_objective_constant=True)
    assert (status, condition) == ("ok", "optimal")
    return network.objective
