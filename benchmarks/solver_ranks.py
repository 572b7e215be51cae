"""One solve from file to file, on one MPI rank and on two: time, memory and traffic.

python benchmarks/solver_ranks.py [case]

Each rank has one thread. Its memory is its peak beyond the imports and the compiled kernels.
"""

import json
import pickle
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from unittest import mock

from solver_cases import case_file
from timed_solve import peak_gigabytes

from h2grid.ranks import Ranks, mpi_ranks
from h2grid.solver.engines.interior.method import InteriorPoint
from h2grid.solver.engines.interior.precompile import precompile
from h2grid.solving.task import Task

ON_RANK = "--on-rank"


def on_rank(network: Path, solution: Path) -> None:
    ranks, sizes, steps = mpi_ranks(), [], []
    send, step = Ranks._send, InteriorPoint.step

    def counted_send(self, message, combine):
        sizes.append(len(pickle.dumps(message)))
        return send(self, message, combine)

    def counted_step(self, *arguments):
        steps.append((len(sizes), time.perf_counter()))
        step(self, *arguments)

    precompile()
    ranks.each([])
    imports, started = peak_gigabytes(), time.perf_counter()
    with (
        mock.patch.object(Ranks, "_send", counted_send),
        mock.patch.object(InteriorPoint, "step", counted_step),
    ):
        found = Task(network, solution, {"threads": 1}).run(ranks).meta["certificate"]
    (first, begun), (last, ended) = steps[1:3]  # one whole iteration
    found |= {
        "seconds": time.perf_counter() - started,
        "gigabytes": max(ranks.each([peak_gigabytes() - imports])),
        "iteration": f"{ended - begun:.2f} s, {last - first} messages,"
        f" {sum(sizes[first:last]) / 1e6:.2f} MB",
    }
    if ranks.is_leader:
        print(json.dumps(found))


def main(case: str = "small-eu-2030-10") -> None:
    mpiexec = Path(sys.executable).with_name("mpiexec")
    print("| Ranks | Lower bound | Upper bound | Seconds | GB a rank | An iteration |")
    print("|---" * 6 + "|")
    for ranks in (1, 2):
        with tempfile.TemporaryDirectory() as folder:
            program = [sys.executable, "-W", "ignore", __file__, ON_RANK]
            files = [case_file(case), Path(folder, "solution.nc")]
            output = subprocess.check_output([mpiexec, "-n", str(ranks), *program, *files])
        found = json.loads(output.splitlines()[-1])
        print(
            f"| {ranks} | {found['lower_bound']:.9e} | {found['upper_bound']:.9e}"
            f" | {found['seconds']:.1f} | {found['gigabytes']:.2f} | {found['iteration']} |",
            flush=True,
        )


if __name__ == "__main__":
    if sys.argv[1:2] == [ON_RANK]:
        on_rank(*map(Path, sys.argv[2:]))
    else:
        main(*sys.argv[1:])
