"""Why a point has no result, from the log of the job that stopped it."""

from collections.abc import Iterable
from pathlib import Path
from typing import Any, NamedTuple

from h2grid.job import BUG, ERROR, INFEASIBLE


class Failure(NamedTuple):
    status: str  # "infeasible" or "failed"
    message: str


def missing_inputs(dag: Any, job: Any) -> dict[str, Failure]:
    """Each input of a Snakemake job that is missing or out of date, with the failure behind it."""

    def upstream(waiting: Any) -> dict[Any, Any]:
        needs = dag.dependencies[waiting].items()
        return {other: files for other, files in needs if not dag.noneedrun_finished(other)}

    failures: dict[str, Failure] = {}
    for cause, files in upstream(job).items():
        while earlier := upstream(cause):
            cause = next(iter(earlier))
        failures |= dict.fromkeys(map(str, files), read_failure(cause.name, cause.log))
    return failures


def read_failure(rule: str, logs: Iterable[str]) -> Failure:
    """A job that was killed, as for want of memory or time, has left no message."""
    for log in map(Path, logs):
        text = "\n" + log.read_text("utf-8", errors="replace") if log.is_file() else ""
        for start, status in ((INFEASIBLE, "infeasible"), (ERROR, "failed")):
            if f"\n{start}" in text:
                return Failure(status, " ".join(text.partition(f"\n{start}")[2].split()))
        if f"\n{BUG}" in text:
            return Failure("failed", f"{text.strip().splitlines()[-1]} (see {log})")
    return Failure("failed", f"The job {rule} was killed, or never started.")
