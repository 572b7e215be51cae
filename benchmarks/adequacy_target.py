"""Whether a run's target holds in years that played no part, and what it costs, for several seeds.

python benchmarks/adequacy_target.py scratch-folder

The years are a plain sample from a stream of their own, so the check owes nothing to the score. The
real years are those that the weather model was fitted to. It takes hours, and resumes.
"""

import argparse
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
import pypsa
import xarray as xr
from workflow_runs import REFERENCE_DATA, build, history

import h2grid
from h2grid.adequacy.evaluation import unserved
from h2grid.adequacy.files import join
from h2grid.adequacy.intervals import shortfall_interval
from h2grid.adequacy.score import hardest_first
from h2grid.adequacy.stage import Stream, evaluate_sampled, score_years
from h2grid.adequacy.standards import assess_each
from h2grid.adequacy.statistics import adequacy_table
from h2grid.adequacy.strata import Sample, draw_years
from h2grid.config.run import RunConfig
from h2grid.config.runs import Runs
from h2grid.files import atomic_path
from h2grid.network.files import open_network
from h2grid.weather.bundled import model_path
from h2grid.weather.scenarios import open_scenarios

YEARS_AT_ONCE = 50
TRIALS = 2000
SCORED_PER_DISPATCH = 50  # years, in the same CPU time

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
        print(f"{name}, {weather} years. {assessment.finding}", flush=True)
    energy = unserved(result)
    print(
        f"{name}: {np.count_nonzero(energy)} of {energy.size} {weather} years fall short of"
        f" electricity or hydrogen, by {float(energy.mean()) / 1e3:.1f} GWh a year in the mean.",
        flush=True,
    )


def compare_samples(name: str, values: np.ndarray, order: np.ndarray, run: RunConfig) -> None:
    """Resample years with known `values`: as the run's test draws them, and plainly."""
    count, pool_years = run.adequacy.years, run.adequacy.pool
    same_work = count + round(pool_years / SCORED_PER_DISPATCH)
    generator, rank = np.random.default_rng(0), np.argsort(order)
    found: dict[str, list] = {"stratified": [], "plain": []}
    for trial in range(TRIALS):
        pool = generator.integers(len(values), size=pool_years)
        drawn = draw_years(np.argsort(rank[pool], kind="stable"), count, trial)
        plain = np.arange(same_work), Sample.plain(same_work)
        for trials, (numbers, sample) in zip(found.values(), (drawn, plain), strict=True):
            seen = values[pool[numbers]] / values.mean()
            trials.append([sample.weight @ seen, *shortfall_interval(seen, sample)])
    for kind, trials in found.items():
        mean, low, high = np.array(trials).T
        text = f"{name}, {kind}: standard error {mean.std():.2f} of the mean"
        if (published := ~np.isnan(high)).any():
            covers = ((low <= 1) & (high >= 1))[published].mean()
            text += f"; {published.mean():.0%} of intervals published, of which {covers:.1%} cover"
            text += f", {np.nanmedian(high - low):.1f} means wide"
        print(text, flush=True)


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
        order = hardest_first(score_years(solution, stream, range(arguments.years), cores))
        compare_samples(name, unserved(join(parts)).to_numpy(), order, run)
