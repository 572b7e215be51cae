"""How a workflow's job solves: itself, or on the ranks that its resources name."""

import os
from dataclasses import dataclass, replace
from typing import Any, Self

import pypsa

from h2grid.network.files import open_network, scenarios_in
from h2grid.solver.api import solve
from h2grid.solving.launcher import Launcher
from h2grid.solving.task import Task


@dataclass(frozen=True)
class Solvers:
    task: Task
    launcher: Launcher | None

    @classmethod
    def of_job(cls, task: Task, threads: int, resources: Any) -> Self:
        """From Snakemake's resources `mpi` and `tasks`."""
        launcher = None
        if (ranks := resources.get("tasks") or 1) > 1:
            launcher = Launcher(resources.get("mpi") or "mpiexec", ranks)
            # Slurm gives each rank the job's threads. Anywhere else, the ranks share them.
            threads = threads if "SLURM_NTASKS" in os.environ else max(threads // ranks, 1)
        return cls(replace(task, options=task.options | {"threads": threads}), launcher)

    def of_file(self) -> pypsa.Network:
        """Do the task. The result may hold a single scenario, but has the costs of all."""
        if self.launcher is None:
            return self.task.run()
        self.launcher.run(self.task)
        return open_network(self.task.solution, scenarios_in(self.task.solution)[:1])

    def of_first_network(self, network: pypsa.Network) -> pypsa.Network:
        """Solve the task's own network, which its partition was made for."""
        return self._solve(network, self.task)

    def of_network(self, network: pypsa.Network) -> pypsa.Network:
        return self._solve(network, replace(self.task, partition=None))

    def _solve(self, network: pypsa.Network, task: Task) -> pypsa.Network:
        if self.launcher is None:
            return solve(network, **task.options | task.first_partition())
        # The first designs of a reliability loop may have fewer years than there are ranks.
        ranks = min(self.launcher.ranks, len(network.scenarios))
        return replace(self.launcher, ranks=ranks).solve(network, task)
