"""What an hourly solve would hold, and what this process can still get."""

import os
import socket
from pathlib import Path

import psutil

from h2grid.ranks import Ranks
from h2grid.solver.engines.interior.chain import packed_size
from h2grid.solver.engines.interior.schedule import plan
from h2grid.solver.programme.model import Model

# The iterate and its linearisation, and two designs' dispatch.
ARRAYS_PER_VARIABLE = 12
ARRAYS_PER_ROW = 8
# Containers and batch systems set these, and the machine's free memory does not show them.
CONTROL_GROUP = Path("/sys/fs/cgroup/memory.max")
SLURM_MEGABYTES = "SLURM_MEM_PER_NODE"
SLURM_PER_CORE = "SLURM_MEM_PER_CPU", "SLURM_CPUS_ON_NODE"


def hourly_bytes(model: Model) -> int:
    """For this rank's scenarios."""
    schedule = plan(model)
    per_step = ARRAYS_PER_VARIABLE * len(model.variables) + ARRAYS_PER_ROW * len(model.rows)
    per_step += int(schedule.slot_start[-1]) + packed_size(len(schedule.storage_rows))
    return 8 * per_step * sum(len(scenario.hours) for scenario in model.scenarios)


def bytes_at_hand(ranks: Ranks) -> float:
    sharers = ranks.each([socket.gethostname()]).count(socket.gethostname())
    limits = [_number(CONTROL_GROUP.read_text()) if CONTROL_GROUP.exists() else None]
    if megabytes := _number(os.environ.get(SLURM_MEGABYTES, "")):
        limits.append(megabytes * 2**20)
    per_core, cores = (_number(os.environ.get(name, "")) for name in SLURM_PER_CORE)
    if per_core and cores:
        limits.append(per_core * cores * 2**20)
    used = psutil.Process().memory_info().rss
    allowed = [limit / sharers - used for limit in limits if limit]
    return min([psutil.virtual_memory().available / sharers, *allowed])


def _number(text: str) -> int | None:
    return int(text) if text.strip().isdecimal() else None
