"""Run under mpiexec by the tests: does the tasks in a file, and notes how each one ends."""

import logging
import os
import pickle
import subprocess
import sys
from pathlib import Path
from unittest import mock

INTERFACES = ("HYDRA_IFACE", "FI_TCP_IFACE", "UCX_NET_DEVICES")
LOOPBACK = dict.fromkeys(INTERFACES, "lo") if sys.platform == "linux" else {}


def mpiexec(ranks, *arguments, **options):
    """A hang fails the test by its timeout."""
    command = [Path(sys.executable).with_name("mpiexec"), "-n", str(ranks), sys.executable]
    return subprocess.run(
        [*command, *arguments],
        env=os.environ | LOOPBACK,
        capture_output=True,
        text=True,
        timeout=400,
        **options,
    )


def run_tasks(folder, ranks, tasks):
    """By name, and then by rank: (the error or None, the scenarios that it held, its log)."""
    (folder / f"tasks-{ranks}").write_bytes(pickle.dumps(tasks))
    call = mpiexec(ranks, __file__, folder / f"tasks-{ranks}")
    assert call.returncode == 0, call.stdout + call.stderr
    ends = [pickle.loads((folder / f"tasks-{ranks}.{n}").read_bytes()) for n in range(ranks)]
    return {name: [own[name] for own in ends] for name in tasks}


def planted(fault, ranks):
    from h2grid.solver.engines.interior import master
    from h2grid.solver.engines.interior.block import Block
    from h2grid.solver.refinement.checkpoint import Checkpoint

    save = Checkpoint.save

    def save_and_stop(self, search):
        save(self, search)
        if len(search.convergence) == 2 and ranks.rank == 1:
            raise RuntimeError("stopped after two rounds")

    is_last = ranks.rank == ranks.size - 1
    if fault == "stop":
        return mock.patch.object(Checkpoint, "save", save_and_stop)
    if fault == "no memory" and is_last:
        return mock.patch.object(Block, "factor", side_effect=MemoryError("planted"))
    if fault == "wrong dispatch" and is_last:
        from h2grid.solver import structured

        write = structured.write_design

        def write_too_much(network, *arguments):
            write(network, *arguments)
            network.generators_t.p.iloc[3] += 1.0

        return mock.patch.object(structured, "write_design", write_too_much)
    return mock.patch.object(master, "MANY_CONSTRAINTS", 0 if fault == "eliminated" else 500)


class Lines(logging.Handler, list):
    __hash__ = logging.Handler.__hash__

    def emit(self, record):
        self.append(record.getMessage())


if __name__ == "__main__":
    from h2grid.ranks import mpi_ranks

    ranks, ends, log = mpi_ranks(), {}, Lines()
    logging.getLogger("h2grid").addHandler(log)
    logging.getLogger("h2grid").setLevel(logging.INFO)
    for name, (task, fault) in pickle.loads(Path(sys.argv[1]).read_bytes()).items():
        log.clear()
        try:
            with ranks.ending_together(), planted(fault, ranks):
                held = list(task.run(ranks).scenarios)
            ends[name] = None, held, "\n".join(log)
        except Exception as error:
            ends[name] = error, [], "\n".join(log)
    Path(f"{sys.argv[1]}.{ranks.rank}").write_bytes(pickle.dumps(ends))
