"""Whether a run's target holds in years that played no part, and what it costs, for several seeds.

python benchmarks/adequacy_target.py scratch-folder

The years are a plain sample from a stream of their own, so the check owes nothing to the score. The
real years are those that the weather model was fitted to. It takes an hour, and resumes.
"""

import argparse
from collections.abc import Callable
from functools import partial
from pathlib import Path

import pypsa
import xarray as xr
from workflow_runs import REFERENCE_DATA, build, history

import h2grid
from h2grid.adequacy.files import join
from h2grid.adequacy.stage import Stream, evaluate_sampled
from h2grid.adequacy.standards import assess_each
from h2grid.adequacy.statistics import adequacy_table
from h2grid.config.run import RunConfig
from h2grid.config.runs import Runs
from h2grid.files import atomic_path
from h2grid.network.files import open_network
from h2grid.weather.bundled import model_path
from h2grid.weather.scenarios import open_scenarios

YEARS_AT_ONCE = 50

parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
parser.add_argument("folder", type=Path)
parser.add_argument("--run", default="small-eu-2040")
parser.add_argument("--seeds", type=int, default=3)
parser.add_argument("--years", type=int, default=500)
parser.add_argument("--cores", type=int, default=2)
parser.add_argument("--data", type=Path, default=REFERENCE_DATA)
arguments = parser.parse_args()
folder, cores = arguments.folder, arguments.cores


def real_years() -> xr.Dataset | None:
    if not (data := history(arguments.data)):
        return None
    years = {"historical_years": list(range(1989, 2019))}
    run = {"base": arguments.run, "data": data, "scenarios": years}
    build(folder / "history", {"history": run}, ["resources/history/network.nc"], cores)
    (path,) = folder.glob("history/resources/scenarios/*/historical.nc")
    return open_scenarios(path)


def kept(name: str, evaluate: Callable[[], xr.Dataset]) -> xr.Dataset:
    path = folder / "tested" / f"{name}.nc"
    if not path.exists():
        result = evaluate()
        with atomic_path(path) as scratch:
            result.to_netcdf(scratch)
    return xr.load_dataset(path)


def design(name: str, seed: int) -> tuple[RunConfig, pypsa.Network]:
    runs = {name: {"base": arguments.run, "scenarios": {"seed": seed}}}
    effort = build(folder, runs, [f"results/{name}/report.html"], cores)
    solution = open_network(folder / f"results/{name}/solution.nc")
    course = solution.meta["reliability"]
    extra = solution.meta["certificate"]["upper_bound"] / course["rounds"][0]["design_cost"] - 1
    print(
        f"Seed {seed}: {course['status']} with {len(course['added'])} years added, for {extra:.2%}"
        f" more; {effort.seconds:.0f} s and {effort.cpu_seconds:.0f} CPU-s with the report.",
        flush=True,
    )
    return Runs({"runs": runs})[name], solution


def report(name: str, weather: str, result: xr.Dataset, run: RunConfig) -> None:
    for assessment in assess_each(adequacy_table({weather: result}), run.adequacy.target.limits):
        years = result.sizes["scenario"]
        print(f"{name}, {years} {weather} years. {assessment.finding}", flush=True)


designs = {f"seed-{seed}": design(f"seed-{seed}", seed) for seed in range(arguments.seeds)}
if (real := real_years()) is not None:
    for name, (run, solution) in designs.items():
        options = {"value_of_lost_load": run.adequacy.value_of_lost_load, "threads": cores}
        result = kept(f"{name}-real", partial(h2grid.evaluate, solution, real, **options))
        report(name, "real", result, run)
for name, (run, solution) in designs.items():
    model = h2grid.open_weather(model_path(run.data.bundled_edition))
    stream, voll = Stream(model, run.sampling, "benchmark"), run.adequacy.value_of_lost_load
    parts = []
    for first in range(0, arguments.years, YEARS_AT_ONCE):
        years = range(first, min(first + YEARS_AT_ONCE, arguments.years))
        evaluate = partial(evaluate_sampled, solution, stream, years, voll, cores)
        parts.append(kept(f"{name}-{years.start}-{years.stop}", evaluate))
    if parts:
        report(name, "sampled", join(parts), run)
