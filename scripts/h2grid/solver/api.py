"""`h2grid.solve`."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import pypsa
import xarray as xr

from h2grid import formats
from h2grid.config.capacity_constraints import CapacityConstraints
from h2grid.config.solve import Solve
from h2grid.errors import InputError
from h2grid.ranks import ALONE, Ranks
from h2grid.solver.general import solve_general
from h2grid.solver.structured import solve_structured
from h2grid.solver.translation.reading import own_copy
from h2grid.solver.workers import start_workers
from h2grid.validation import checked
from h2grid.verification.api import check_solution

# What a solve leaves in `meta`, and so must not be inherited from an earlier one.
_OWN_META = (
    "certificate",
    "convergence",
    "multipliers",
    "capacity_constraints",
    "risk_preference",
    "all_scenarios",
)


def solve(
    network: pypsa.Network,
    gap: float = 1e-3,
    *,
    threads: int | None = None,
    checkpoint: str | Path | None = None,
    capacity_constraints: Mapping[str, Mapping[str, Any]] | None = None,
    **options: Any,
) -> pypsa.Network:
    """Find the least-cost capacities and dispatch of a network, with a proof.

    Args:
        network: A PyPSA network, with or without scenarios. It is left as it is.
        gap: Stop once the cost is proved to be within this share of the optimum.
        threads: How many cores to use; by default, all.
        checkpoint: A file that each round is saved to. A solve of the same inputs resumes from it.
        capacity_constraints: Linear constraints among capacities, by name, such as
            `{"ratio": {"terms": {"Link": {"charger": 1, "discharger": -0.9}}, "sense": "==",
            "constant": 0}}`. A capacity counts in total, with what exists.
        **options: The keys of the config's `solve` section: `method`, `partition`, `refinement`,
            `time_limit`, `solver_name` and `solver_options`.

    Returns:
        A solved copy, checked as by `verify`. Its `meta["certificate"]` holds
        `lower_bound`, `upper_bound`, `gap` and `status`, which is "optimal" unless the time limit
        ended the solve ("time_limit") or `refinement="none"` left a wider gap ("relaxed").
        `meta["convergence"]` has an entry for each round.

    Raises:
        InputError: An argument, or a value in the network, is wrong.
        UnsupportedError: The method does not model a feature of the network.
        InfeasibleError: No design within the bounds serves every hour.
        SolverError: There is no result that can be proved, or the result failed its check.
    """
    return solve_part(
        network,
        ALONE,
        gap=gap,
        threads=threads,
        checkpoint=checkpoint,
        capacity_constraints=capacity_constraints,
        **options,
    )


def solve_part(
    network: pypsa.Network,
    ranks: Ranks,
    *,
    threads: int | None = None,
    checkpoint: str | Path | None = None,
    capacity_constraints: Mapping[str, Mapping[str, Any]] | None = None,
    **options: Any,
) -> pypsa.Network:
    """As `solve`, if `network` holds this rank's scenarios at their weights among all."""
    stored = None
    if isinstance(options.get("partition"), xr.DataArray):
        stored = options.pop("partition")
    settings = checked(Solve, options)
    given = checked(CapacityConstraints, {"capacity_constraints": capacity_constraints or {}})
    constraints = given.capacity_constraints
    if threads is not None and (not isinstance(threads, int) or threads < 1):
        raise InputError(f"threads is {threads!r}. Give a whole number from 1 up.")

    if ranks.size > 1 and settings.method != "interior-point":
        raise InputError(
            f"Method {settings.method!r} runs in one process. Leave out MPI, or use method"
            " 'interior-point'."
        )

    with start_workers(threads, ranks) as workers:
        solved = own_copy(network)
        solved.meta = {key: value for key, value in solved.meta.items() if key not in _OWN_META}
        if settings.method == "pypsa":
            results = solve_general(solved, settings, constraints, workers)
        else:
            results = solve_structured(solved, settings, constraints, stored, checkpoint, workers)
        if constraints:
            results |= given.model_dump()
        if solved.risk_preference:  # PyPSA leaves it out of its files
            results["risk_preference"] = dict(solved.risk_preference)
        solved.meta = {**solved.meta, **results, "format_version": formats.NETWORK.version}
        check_solution(solved, ranks)
    return solved
