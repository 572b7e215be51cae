"""Initial partitions, refinement rules and the warm start, set against each other.

python benchmarks/solver_methods.py

Prints tables, and draws docs/images/partitions.png and docs/images/refinement.png.
"""

import sys
import time

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pypsa
from solver_cases import ROOT, case_file, skipped
from timed_solve import compile_kernels

import h2grid
from h2grid.solver.engines.interior.method import solve_interior
from h2grid.solver.engines.simplex import WarmSimplex
from h2grid.solver.programme import slack
from h2grid.solver.programme.aggregation import aggregate, edges
from h2grid.solver.refinement.search import begin_search
from h2grid.solver.translation.partition import initial_partition
from h2grid.solver.translation.reading import read_model
from h2grid.solver.workers import Workers, start_workers

IMAGES = ROOT / "docs/images"
PARTITIONS = {"days": "T1: days, ten hourly", "day-night": "T2: day and night", "hourly": "hourly"}


def compare_partitions() -> None:
    network = pypsa.Network(case_file("paper-1"))
    model = read_model(network)
    figure, axes = plt.subplots(figsize=(8, 3.4), layout="constrained")
    print("| Partition | Intervals | Optimum, EUR | Seconds |")
    for kind, label in PARTITIONS.items():
        partition = initial_partition(network, kind).to_numpy()
        price = begin_search(model, partition).slack_price
        with start_workers(2) as workers:
            started = time.perf_counter()
            coarse = slack.elastic(aggregate(model, partition), price)
            solution = solve_interior(coarse, 1e-4, workers, balanced=1e-4)
        seconds = time.perf_counter() - started
        print(f"| {label} | {partition.sum()} | {solution.cost:.5e} | {seconds:.2f} |")
        stored = solution.dispatch[0][model.is_level].sum(axis=0)
        axes.plot(edges(partition[0])[1] / 24, stored / 1e6, label=label, linewidth=1)
    axes.set(xlabel="Day of the year", ylabel="Stored hydrogen, TWh", xlim=(0, 365))
    axes.legend(frameon=False)
    figure.savefig(IMAGES / "partitions.png", dpi=110)


def compare_refinements() -> None:
    network = pypsa.Network(case_file("annual-3"))
    figure, axes = plt.subplots(figsize=(8, 3.8), layout="constrained")
    print("| Refinement | Rounds | Intervals | Lower bound | Upper bound | Seconds |")
    for rule in ("prices", "random", "none"):
        solution = h2grid.solve(network, partition="day-night", refinement=rule, threads=2)
        rounds = pd.DataFrame(solution.meta["convergence"], dtype=float)
        last = rounds.iloc[-1]
        print(
            f"| {rule} | {len(rounds)} | {last.intervals:.0f} | {last.lower_bound:.5e}"
            f" | {last.upper_bound:.5e} | {last.seconds:.1f} |"
        )
        (line,) = axes.plot(rounds.seconds, rounds.upper_bound / 1e9, "v-", label=f"{rule}: upper")
        lower = rounds.lower_bound / 1e9
        axes.plot(rounds.seconds, lower, "^--", color=line.get_color(), label=f"{rule}: lower")
    axes.set(xlabel="Seconds", ylabel="Bound, billion EUR a year", xlim=0)
    axes.legend(frameon=False, ncols=3)
    figure.savefig(IMAGES / "refinement.png", dpi=110)


def compare_starts() -> None:
    """Split a few random intervals into hours in each round, as the method's authors do."""
    network = pypsa.Network(case_file("annual-2-336"))
    model, partition = read_model(network), initial_partition(network, "day-night").to_numpy()
    price = begin_search(model, partition).slack_price
    warm, generator = WarmSimplex(), np.random.default_rng(0)
    print("| Intervals | Warm: iterations | seconds | Cold: iterations | seconds |")
    for splits in (0, 1, 1, 4, 4):
        for starts in partition:
            first, last = edges(starts)
            for interval in generator.choice(np.flatnonzero(last > first), splits, replace=False):
                starts[first[interval] : last[interval] + 1] = True
        cells = []
        for simplex in (warm, WarmSimplex()):
            started = time.perf_counter()
            relaxed = simplex(model, partition.copy(), price, 0.0, Workers())
            cells += [relaxed.iterations, f"{time.perf_counter() - started:.2f}"]
        print("", partition.sum(), *cells, "", sep=" | ")


if __name__ == "__main__":
    if skipped("annual-2-336"):
        sys.exit()
    compile_kernels(case_file("annual-2-336"))
    compare_partitions()
    compare_refinements()
    compare_starts()
