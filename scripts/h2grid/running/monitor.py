"""Following a workflow through Snakemake's log events and its jobs' records."""

import logging
import math
import re
import sys
import threading
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Literal

from h2grid.errors import H2gridError
from h2grid.job import explanation
from h2grid.records import Record, read_failure, read_records, records_path
from h2grid.running.progress import Problem, Progress, Stage, stage_label

_LOCKED = (
    "Another workflow is at work in this folder, or one was killed here. Wait for it to end, or"
    " else run `h2grid run --unlock`."
)
_REFUSAL = re.compile(r"(?s)(?:Input|Config)Error: (.*)\nWildcards:")  # while jobs are planned
_NEEDLESS = "Assuming unrestricted shared filesystem usage."  # precedes the start
_INCOMPLETE = "A job was cut off while it wrote its files. Run again with --rerun-incomplete."


@dataclass
class _Job:
    rule: str
    run: str | None
    logs: list[str]
    state: Literal["running", "finished", "failed"] = "running"
    records: list[Record] = field(default_factory=list)

    def read(self) -> None:
        self.records = [record for log in self.logs for record in read_records(log)]

    def events(self, event: str) -> list[Record]:
        return [record for record in self.records if record["event"] == event]


class Monitor(logging.Filter):
    """A filter for Snakemake's logger, which takes note of what passes.

    It is no handler, since Snakemake removes those when it sets up its own. `on_start` is called
    once Snakemake is about to plan jobs and run them, before it prints a word of that.
    """

    def __init__(self, on_start: Callable[[], None], is_compact: bool) -> None:
        super().__init__()
        self.no_such_target: str | None = None  # to say in place of "No rule to produce"
        self.was_interrupted = False
        self._on_start = on_start
        self._is_compact = is_compact
        self._lock = threading.Lock()
        self._planned: dict[str, int] = {}
        self._jobs: dict[int, _Job] = {}
        self._warnings: list[str] = []
        self._comparisons: list[str] = []
        self._error: str | None = None

    def filter(self, record: logging.LogRecord) -> bool:
        event = getattr(record, "event", None)
        if event == "workflow_started":
            if self._is_compact:
                self._warnings.clear()  # those so far are on the screen
            self._on_start()
        with self._lock:
            self._note(event, record)
        return not (self._is_compact and record.msg == _NEEDLESS)

    def progress(self) -> Progress:
        with self._lock:
            jobs = list(self._jobs.values())
            running = [job for job in jobs if job.state == "running"]
            for job in running:
                job.read()
            solves = [job for job in running + jobs[::-1] if job.events("round")]
            warnings = [record["message"] for job in jobs for record in job.events("warning")]
            return Progress(
                stages=self._stages(),
                activity=_activity(running[0]) if running else "",
                solving=solves[0].run if solves else None,
                rounds=solves[0].events("round") if solves else [],
                warnings=list(dict.fromkeys(warnings + self._warnings)),
                problems=self._problems(),
                was_interrupted=self.was_interrupted,
                comparisons=self._comparisons,
            )

    def _note(self, event: str | None, record: logging.LogRecord) -> None:
        fields = vars(record)
        if event == "run_info":
            self._planned = dict(fields["stats"])
        elif event == "job_info":
            self._start(fields)
        elif event == "job_finished":
            self._end(fields["job_id"], "finished")
        elif event == "job_error":
            self._end(fields["jobid"], "failed")
        elif event == "error":
            plain_words = self._plain_words(sys.exception())
            self._error = plain_words or record.getMessage()
            if (self._is_compact or plain_words) and not self._planned:
                record.msg = f"Error: {self._error}"
        elif fields.get("is_comparison"):  # see rules/sweep.smk
            self._comparisons.append(record.getMessage())
        elif event is None and record.levelno == logging.WARNING:
            self._warnings.append(record.getMessage())

    def _plain_words(self, error: BaseException | None) -> str | None:
        """The error that Snakemake is reporting, without the line of the Snakefile that met it."""
        if own := _own_cause(error):
            return str(own)
        if isinstance(error, OSError | MemoryError):
            return explanation(error)
        match type(error).__name__:
            case "LockException":
                return _LOCKED
            case "IncompleteFilesException":
                return _INCOMPLETE
            case "MissingRuleException":
                return self.no_such_target
            case "MissingInputException":
                files = str(error).rpartition("affected files:")[2].strip().splitlines()
                return f"These files do not exist: {', '.join(map(str.strip, files))}"
            case "InputFunctionException" if refusal := _REFUSAL.search(str(error)):
                return refusal[1]
            case "WorkflowError":
                return str(error)
        return None

    def _start(self, fields: Record) -> None:
        logs = [str(log) for log in fields["log"]]
        for log in logs:
            records_path(log).unlink(missing_ok=True)
        run = dict(fields["wildcards"]).get("run")
        self._jobs[fields["jobid"]] = _Job(fields["rule_name"], run, logs)

    def _end(self, number: int, state: Literal["finished", "failed"]) -> None:
        if job := self._jobs.get(number):
            job.state = state
            job.read()

    def _stages(self) -> list[Stage]:
        counts = Counter((job.rule, job.state) for job in self._jobs.values())
        return [
            Stage(
                label=stage_label(rule),
                total=total,
                running=counts[rule, "running"],
                finished=counts[rule, "finished"],
                failed=counts[rule, "failed"],
            )
            for rule, total in self._planned.items()
            if rule not in ("all", "total")
        ]

    def _problems(self) -> list[Problem]:
        failed = [job for job in self._jobs.values() if job.state == "failed"]
        if not failed and self._error:
            return [Problem(message=self._error)]
        return [
            Problem(
                message=read_failure(job.rule, job.logs).message,
                run=job.run,
                log=next(iter(job.logs), None),
            )
            for job in failed
        ]


def _activity(job: _Job) -> str:
    label = stage_label(job.rule)
    if job.records and job.records[-1]["event"] == "compiling":
        return f"{label}: compiling the solver, which later runs are spared"
    latest = [record for record in job.records if record["event"] in ("round", "step")][-1:]
    if latest and latest[0]["event"] == "step":
        return f"{label}: {latest[0]['doing']}"
    if not (rounds := job.events("round")):
        return label
    gap = rounds[-1].get("gap")
    detail = f"gap {gap:.2%}" if gap is not None and math.isfinite(gap) else "no design yet"
    return f"{label}: round {len(rounds)}, {detail}"


def _own_cause(error: BaseException | None) -> H2gridError | None:
    """Snakemake wraps what a rule's functions raise."""
    while error is not None and not isinstance(error, H2gridError):
        error = error.__cause__ or error.__context__
    return error
