"""Starting a task on MPI ranks from a process that is none of them, such as a workflow's job.

The leading rank prints its log as lines of JSON, which are logged again here. An error comes back
in a file, as the exception that it was.
"""

import json
import logging
import os
import pickle
import shlex
import shutil
import subprocess
import sys
import tempfile
from collections import deque
from dataclasses import dataclass, replace
from pathlib import Path

import pypsa

from h2grid.errors import InputError, SolverError
from h2grid.network.files import open_network, save_network
from h2grid.solving.task import Task

logger = logging.getLogger(__name__)

TASK_FILE, ERROR_FILE = "task.pickle", "error.pickle"
LINES_SHOWN = 12


@dataclass(frozen=True)
class Launcher:
    command: str  # such as "mpiexec" or "srun --mpi=pmi2"
    ranks: int

    def run(self, task: Task) -> None:
        # Beside the network, since ranks on other machines have to see it.
        with tempfile.TemporaryDirectory(prefix=".ranks-", dir=task.network.parent) as name:
            folder = Path(name).resolve()
            (folder / TASK_FILE).write_bytes(pickle.dumps(task))
            program = [sys.executable, "-m", "h2grid.solving.rank", str(folder)]
            status, last_lines = _relay([*self._words(), "-n", str(self.ranks), *program])
            if (folder / ERROR_FILE).exists():
                raise pickle.loads((folder / ERROR_FILE).read_bytes())
        if status:
            raise SolverError(
                f"{self.command} ended with status {status}. If a rank was killed for lack of"
                f" memory, use more ranks or ask for more. It said:\n{last_lines}"
            )

    def solve(self, network: pypsa.Network, like: Task) -> pypsa.Network:
        """Solve a network in memory, with the options of `like`."""
        with tempfile.TemporaryDirectory(prefix=".ranks-", dir=like.network.parent) as name:
            files = Path(name, "network.nc"), Path(name, "solution.nc")
            save_network(network, files[0], compressed=False)
            self.run(replace(like, network=files[0], solution=files[1], stored="all", meta={}))
            return open_network(files[1])

    def _words(self) -> list[str]:
        name, *arguments = shlex.split(self.command)
        places = os.pathsep.join([str(Path(sys.executable).parent), os.environ.get("PATH", "")])
        if (program := shutil.which(name, path=places)) is None:
            raise InputError(
                f"ranks is {self.ranks}, but {name} is not on the PATH. Load your cluster's MPI"
                " module, `pip install mpich`, or set ranks to 1."
            )
        return [program, *arguments]


def _relay(command: list[str]) -> tuple[int, str]:
    """Run `command`, and log what it logs. Returns its status and the end of its other output."""
    others: deque[str] = deque(maxlen=LINES_SHOWN)
    pipes = {"stdin": subprocess.DEVNULL, "stdout": subprocess.PIPE, "stderr": subprocess.STDOUT}
    with subprocess.Popen(command, text=True, errors="replace", **pipes) as process:  # type: ignore[call-overload]
        try:
            for line in process.stdout:
                try:
                    level, message, extra = json.loads(line)
                except (ValueError, TypeError):
                    others.append(line)
                else:
                    logger.log(level, "%s", message, extra=extra)
        except BaseException:
            process.terminate()
            raise
    return process.returncode, "".join(others).rstrip()
