"""`h2grid solve`: one PyPSA network, without the workflow."""

import argparse
import os
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from h2grid.errors import InputError
from h2grid.job import logger


def add_to(commands: argparse._SubParsersAction) -> None:
    parser = commands.add_parser(
        "solve",
        help="solve a PyPSA network file",
        description="Solve a PyPSA network. If it is interrupted, the same command resumes.",
        argument_default=argparse.SUPPRESS,
    )
    add = parser.add_argument
    add("network", type=Path, help="a PyPSA network, with or without scenarios")
    add("-o", "--output", type=Path, required=True, help="the .nc file to write")
    add("--gap", type=float, help="relative distance to the optimum (default: 1e-3)")
    add("--method", help="interior-point (default), simplex or pypsa")
    add("--time-limit", type=float, metavar="SECONDS", help="default: none")
    add("-j", "--threads", type=int, help="on each rank; default: all cores")
    add(
        "--mpi",
        action="store_true",
        help="share out the scenarios among the ranks that mpiexec or srun has started",
    )
    add(
        "--stored-scenarios",
        nargs="+",
        metavar="NAME",
        help="store the hourly results of only these scenarios, or of this many (default: all)",
    )
    parser.set_defaults(command=_solve)


def _solve(
    network: Path,
    output: Path,
    mpi: bool = False,
    stored_scenarios: Sequence[str] = ("all",),
    **options: object,
) -> None:
    if not mpi:
        _prepare_output(output, network)

    from h2grid.ranks import ALONE, mpi_ranks
    from h2grid.results.summary import summary
    from h2grid.solving.task import Task

    options["checkpoint"] = output.with_suffix(".checkpoint.npz")
    with (mpi_ranks() if mpi else ALONE).ending_together() as ranks:
        if mpi:
            ranks.of_one(lambda: _prepare_output(output, network))
        solution = Task(network, output, options, _stored(stored_scenarios)).run(ranks)
        logger.info("\n%s\n\nThe solution: %s", summary(solution), output)


def _stored(words: Sequence[str]) -> Any:
    from h2grid.config.solve import stored_scenarios

    try:
        return stored_scenarios(words[0] if len(words) == 1 else list(words))
    except ValueError as error:
        raise InputError(f"--stored-scenarios {error}.") from None


def _prepare_output(output: Path, network: Path) -> None:
    """Find out before a long solve, not after it, that the solution cannot be saved."""
    if output.suffix != ".nc" or output.is_dir():
        raise InputError(f"{output} cannot hold the solution: name a file that ends in .nc.")
    if output.exists() and network.exists() and output.samefile(network):
        raise InputError(f"{output} is the network itself. Name another file for the solution.")
    output.parent.mkdir(parents=True, exist_ok=True)
    if not os.access(output.parent, os.W_OK):
        raise InputError(f"You may not write to {output.parent}. Name a file in another folder.")
