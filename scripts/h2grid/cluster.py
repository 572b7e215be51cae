"""What a run's jobs ask of a cluster. docs/how-to/cluster.md explains the formula."""

import math
from functools import cache
from pathlib import Path
from typing import NamedTuple

from h2grid.config.run import RunConfig
from h2grid.constants import HOURS_PER_YEAR

MOST_THREADS = 8
MEMORY_MARGIN = 1.5
TIME_MARGIN = 3.0  # for slower cores and harder cases
SNAKEMAKE_MB = 400  # a Slurm job also holds two of Snakemake's own processes
START_MINUTES = 10  # for imports and compiling, on a slow shared disk


class Formula(NamedTuple):
    fixed: float
    per_year: float  # of five nodes
    node_exponent: float

    def __call__(self, nodes: float, years: float) -> float:
        return self.fixed + self.per_year * years * (nodes / 5) ** self.node_exponent


SOLVE_MB = Formula(fixed=750, per_year=100, node_exponent=1.32)
SOLVE_SECONDS = Formula(fixed=0, per_year=7.5, node_exponent=2.1)
DISPATCH_SECONDS = Formula(fixed=0, per_year=4, node_exponent=1.7)
SCORE_SECONDS = Formula(fixed=0, per_year=0.06, node_exponent=1.2)
NETWORK_MB = Formula(fixed=600, per_year=40, node_exponent=1)


class Size(NamedTuple):
    nodes: float
    scenarios: int
    hours: int

    @property
    def years(self) -> float:
        return self.scenarios * self.hours / HOURS_PER_YEAR


def size(run: RunConfig) -> Size:
    """The largest problem that the run may solve."""
    if run.network and (own := _size_of_file(run.network)):
        return own
    target = run.adequacy.target
    added = target.max_rounds * target.added_years if target.limits else 0
    steps = math.ceil(run.hours / run.resolution) * run.scenarios.years_per_scenario
    return Size(len(run.nodes), run.scenarios.size + added, steps)


def solve_threads(run: RunConfig) -> int:
    """Threads share out the scenarios, and a second one helps a single large scenario."""
    if run.solve.method == "pypsa" or run.adequacy.target.limits:
        return MOST_THREADS
    return min(max(_of_one_rank(run).scenarios, 2), MOST_THREADS)


def solve_memory(run: RunConfig) -> int:
    return _megabytes(SOLVE_MB(size(run).nodes, size(run).years))


def memory_per_core(run: RunConfig, threads: int, attempt: int) -> int | None:
    """For a solve on several ranks, whose memory Slurm has to find wherever it puts them."""
    if run.ranks == 1:
        return None
    # The reliability loop holds all of its years in the process that starts the ranks.
    loop = dispatch_memory(run) if run.adequacy.target.limits else 0
    own = _of_one_rank(run)
    return math.ceil((_megabytes(SOLVE_MB(own.nodes, own.years)) + loop) / threads) * 2 ** (
        attempt - 1
    )


def _of_one_rank(run: RunConfig) -> Size:
    whole = size(run)
    return whole._replace(scenarios=math.ceil(whole.scenarios / run.ranks))


def solve_minutes(run: RunConfig) -> int:
    """Counts on one core only: how much more threads help depends on the machine."""
    problem, target = _of_one_rank(run), run.adequacy.target
    seconds = SOLVE_SECONDS(problem.nodes, problem.years)
    if target.limits:
        screening = _dispatch_seconds(run, target.screening_years)
        screening += _scoring_seconds(run, run.adequacy.pool_for(target.screening_years))
        seconds = (target.max_rounds + 1) * (seconds + screening)
    return max(_minutes(seconds), START_MINUTES + math.ceil((run.solve.time_limit or 0) / 60))


def network_memory(run: RunConfig) -> int:
    """For a job that holds the run's network and solves nothing."""
    return _megabytes(NETWORK_MB(size(run).nodes, size(run).years))


def dispatch_memory(run: RunConfig) -> int:
    """For a job that holds the solution, and dispatches a year or two at a time."""
    nodes, years = size(run).nodes, size(run).years
    return _megabytes(NETWORK_MB.per_year * years * nodes / 5 + SOLVE_MB(nodes, 2))


def sampled_minutes(run: RunConfig) -> int:
    return _minutes(_dispatch_seconds(run, min(run.adequacy.batch_years, run.adequacy.years)))


def scoring_minutes(run: RunConfig) -> int:
    return _minutes(_scoring_seconds(run, run.adequacy.pool))


def historical_minutes(run: RunConfig) -> int:
    years = run.adequacy.historical_years
    return _minutes(_dispatch_seconds(run, 50 if years == "all" else len(years)))


def _dispatch_seconds(run: RunConfig, scenarios: int) -> float:
    return DISPATCH_SECONDS(len(run.nodes), scenarios * run.hours / HOURS_PER_YEAR)


def _scoring_seconds(run: RunConfig, years: int) -> float:
    return SCORE_SECONDS(len(run.nodes), years)


def _megabytes(expected: float) -> int:
    return 100 * math.ceil((SNAKEMAKE_MB + MEMORY_MARGIN * expected) / 100)


def _minutes(expected_seconds: float) -> int:
    return START_MINUTES + math.ceil(TIME_MARGIN * expected_seconds / 60)


@cache
def _size_of_file(path: str) -> Size | None:
    """Of a user's network, in which two buses count as a node. Another rule may yet write it."""
    import netCDF4

    try:
        with netCDF4.Dataset(Path(path).resolve()) as file:
            lengths = {name: len(dimension) for name, dimension in file.dimensions.items()}
    except OSError:
        return None
    scenarios = lengths.get("scenario", 1)
    return Size(lengths.get("buses_i", 2) / 2, scenarios, lengths.get("snapshots", 1))
