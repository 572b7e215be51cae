"""Design `small-eu` on years sampled from a fit to 1989-2008, and test it on the real 2009-2018.

python benchmarks/adequacy_headline.py wind.csv.gz solar.csv.gz load.csv
"""

import argparse

import pandas as pd
import xarray as xr

import h2grid
from h2grid.adequacy.statistics import yearly_figures
from h2grid.config.runs import Runs
from h2grid.network.build import build_network
from h2grid.weather.scenarios import historical_scenarios

MODELS = {
    "independent": {"marginals": "parametric", "copula": "independent"},  # the report's
    "joint": {"marginals": "empirical", "copula": "banded"},  # the default
}

parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
for name in ("wind", "solar", "load"):
    parser.add_argument(name)
parser.add_argument("--seeds", type=int, default=5)
parser.add_argument("--threads", type=int)
arguments = parser.parse_args()

run = Runs({})["small-eu"]
wind = h2grid.read_capacity_factors(arguments.wind, "wind")[run.countries]
solar = h2grid.read_capacity_factors(arguments.solar, "solar")[run.countries]
load = h2grid.read_load(arguments.load)[run.countries]


def labelled(**series: pd.DataFrame) -> xr.Dataset:
    return xr.Dataset({k: xr.DataArray(v, dims=("time", "country")) for k, v in series.items()})


real = historical_scenarios(
    labelled(wind=wind, solar=solar), labelled(load=load), range(2009, 2019)
)
past = slice("1989", "2008")
models = {
    name: h2grid.fit_weather(wind[past], solar[past], load=load, **options)
    for name, options in MODELS.items()
}
print(
    "| Sampling | Seed | Solved cost | Cost in real years | Years short of 10"
    " | Unserved, GWh a year | Worst year, GWh | Loss-of-load hours |"
)
print("|---" * 8 + "|")
for seed in range(arguments.seeds):
    for name, model in models.items():
        network = build_network(run, model.sample(run.scenarios.count, seed))
        solution = h2grid.solve(network, threads=arguments.threads)
        years = yearly_figures(h2grid.evaluate(solution, real, threads=arguments.threads))
        unserved = (years["unserved_electricity"] + years["unserved_hydrogen"]) / 1e3
        print(
            f"| {name} | {seed} | {solution.objective / 1e9:.1f} | {years['cost'].mean() / 1e9:.1f}"
            f" | {years['shortfall_share'].sum():.0f} | {unserved.mean():,.0f}"
            f" | {unserved.max():,.0f} | {years['loss_of_load_hours'].mean():.1f} |",
            flush=True,
        )
