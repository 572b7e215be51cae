"""What a job tells the workflow around it: progress, warnings, its answer or its failure.

A job's log is for people. Beside it lies a `.jsonl` file with one record to a line, for the
terminal, the app and the sweeps. Every record has an `event`:

    round      a row of convergence.csv
    working    the job is alive, with a `message`
    compiling  the solver's kernels are being compiled
    warning    a `message`
    answer     a `message` that sums up the job's result, and a line that holds `for_now`
    failure    a `status` and a `message`
"""

import json
import logging
import shutil
from pathlib import Path
from typing import Any, NamedTuple

Record = dict[str, Any]

FULL_DISK = "The disk is full. Free some space and run again; finished steps are kept."
_FULL_DISK_BYTES = 2**20


class Failure(NamedTuple):
    status: str  # "infeasible" or "failed"
    message: str


class RecordFormatter(logging.Formatter):
    """A log record's `progress` as a line of JSON. One without it is a warning."""

    def format(self, record: logging.LogRecord) -> str:
        fields = getattr(record, "progress", {"event": "warning"})
        return json.dumps({"message": record.getMessage().strip()} | fields, default=plain)


def plain(value: Any) -> Any:
    return value.tolist() if hasattr(value, "tolist") else str(value)


def records_path(log: str | Path) -> Path:
    return Path(log).with_suffix(".jsonl")


def read_records(log: str | Path, event: str | None = None) -> list[Record]:
    """The records, or those of one `event`, of the job that writes to `log`."""
    # Snakemake removes only the log before a job, so records without one are an earlier job's.
    if not Path(log).is_file():
        return []
    try:
        text = records_path(log).read_text(encoding="utf-8")
    except OSError:
        return []
    *whole_lines, _ = text.split("\n")  # the job may be writing the last one
    records = map(json.loads, whole_lines)
    return [record for record in records if event in (None, record["event"])]


def read_failure(rule: str, logs: list[str]) -> Failure:
    """Why a job of `rule` failed. One that was killed, or could not write, has left no record."""
    failures = [record for log in logs for record in read_records(log, "failure")]
    if failures:
        return Failure(failures[-1]["status"], failures[-1]["message"])
    if is_disk_full():
        return Failure("failed", FULL_DISK)
    return Failure(
        "failed",
        f"The job {rule} was killed, or never started. If it ran out of memory, use fewer"
        " scenarios, or fewer jobs at once (-j).",
    )


def is_disk_full() -> bool:
    """Whether the working directory has no room left."""
    return shutil.disk_usage(".").free < _FULL_DISK_BYTES
