"""One timed solve of a network file. It uses public names only, so it runs on any release.

python benchmarks/timed_solve.py network.nc '{"threads": 2}'
"""

import json
import logging
import os
import resource
import subprocess
import sys
import time
from pathlib import Path

import pypsa

import h2grid

# On 1095 hours, faster than simplex, than IPX, and than HiPO unscaled or with crossover.
BEST_HIGHS = {
    "solver": "hipo",
    "run_crossover": "off",
    "ipm_optimality_tolerance": 1e-4,
    "user_objective_scale": -10,
    "user_bound_scale": -10,
    "time_limit": 900.0,
    "threads": 1,
}


def measure(path: Path, options: dict, library: Path | None = None) -> dict:
    """`timed` in a process of its own, with the h2grid in the folder `library` if one is given."""
    command = [sys.executable, "-W", "ignore", __file__, str(path), json.dumps(options)]
    environment = os.environ | ({"PYTHONPATH": str(library)} if library else {})
    return json.loads(subprocess.check_output(command, env=environment, text=True).splitlines()[-1])


def timed(path: Path, options: dict) -> dict:
    """Time from a network in memory to a solved one. Memory is the whole process's peak."""
    if "highs" not in options:
        compile_kernels(path)
    network = pypsa.Network(path)
    started = time.perf_counter()
    used = time.process_time()
    if "highs" in options:
        _, status = network.optimize(
            solver_options=options["highs"], log_to_console=False, progress=False
        )
        found = {"status": status, "upper_bound": network.objective}
        found["solver_seconds"] = network.model.solver_model.getRunTime()
    else:
        network = h2grid.solve(network, **options)
        found = network.meta["certificate"] | {"convergence": network.meta["convergence"]}
    return found | {
        "seconds": time.perf_counter() - started,
        "cpu_seconds": time.process_time() - used,
        "gigabytes": peak_gigabytes(),
    }


def compile_kernels(path: Path) -> None:
    """A release's kernels may depend on the size of the network, so solve its first steps."""
    start = pypsa.Network(path)
    start.set_snapshots(start.snapshots[:4])
    logging.disable(logging.WARNING)
    try:
        h2grid.solve(start, gap=0.1)
    except h2grid.H2gridError:
        pass  # four steps may well be infeasible, and have compiled all the same
    finally:
        logging.disable(logging.NOTSET)


def peak_gigabytes() -> float:
    status = Path("/proc/self/status")
    if status.exists():  # on Linux, getrusage would count the parent's memory too
        return int(status.read_text().split("VmHWM:")[1].split()[0]) * 1024 / 1e9
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e9


if __name__ == "__main__":
    logging.basicConfig(format="%(message)s")
    logging.getLogger("h2grid").setLevel(logging.INFO)
    print(json.dumps(timed(Path(sys.argv[1]), json.loads(sys.argv[2]))))
