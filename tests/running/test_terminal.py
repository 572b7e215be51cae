"""What `h2grid run` builds, what it makes of Snakemake's events, and how it ends."""

import errno
import logging
import os
from pathlib import Path

import pytest

from h2grid.config.loading import read_config
from h2grid.config.runs import Runs
from h2grid.errors import InputError
from h2grid.files import workflow_path
from h2grid.job import conclude, logged_job, logger
from h2grid.running.ending import ending
from h2grid.running.monitor import Monitor
from h2grid.running.progress import Progress
from h2grid.running.targets import default_targets

OWN = {"runs": {"a": {}, 2040: {}}, "sweeps": {"s": {}}}
LOG = "logs/solve_network/a.log"


@pytest.fixture(autouse=True)
def empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize(
    ("setting", "folders"),
    [
        ({}, ["small-eu"]),
        ({"targets": "own"}, ["a", "2040"]),
        ({"targets": [2040, "s", "europe"]}, ["2040", "sweeps/s", "europe"]),
        ({"targets": "a"}, ["a"]),
    ],
)
def test_a_bare_command_builds_what_the_config_asks_for(setting, folders):
    assert default_targets(OWN | setting) == [f"results/{f}/report.html" for f in folders]


@pytest.mark.parametrize(
    ("config", "words"),
    [(OWN | {"targets": "owm"}, "did you mean 'own'"), ({"targets": "own"}, "nothing to build")],
)
def test_wrong_targets_are_refused(config, words):
    with pytest.raises(InputError, match=words):
        default_targets(config)


def test_the_starter_builds_its_own_run():
    starter = read_config(workflow_path("config/starter.yaml"))
    assert default_targets(starter) == ["results/mine/report.html"]
    assert Runs(starter)["mine"].nodes


def tell(monitor, event, **fields):
    monitor.filter(logging.makeLogRecord({"event": event, **fields}))


def test_a_job_is_followed_through_a_failure_and_a_retry():
    monitor = Monitor(on_start=dict, is_compact=True)
    job = {"jobid": 4, "rule_name": "solve_network", "log": [LOG], "wildcards": {"run": "a"}}
    tell(monitor, "run_info", stats={"solve_network": 2, "all": 1, "total": 3})
    tell(monitor, "job_info", **job)
    with pytest.raises(SystemExit), logged_job(LOG):
        logger.info("", extra={"progress": {"event": "round", "gap": None}})
        assert monitor.progress().activity.endswith("round 1, no design yet")
        logger.info("", extra={"progress": {"event": "round", "gap": 0.012}})
        assert monitor.progress().activity.endswith("round 2, gap 1.20%")
        logger.info("", extra={"progress": {"event": "step", "doing": "testing it"}})
        logger.info("", extra={"progress": {"event": "working", "doing": "iteration 3"}})
        assert monitor.progress().activity.endswith("design: testing it")
        raise InputError("No wind.")
    tell(monitor, "job_error", **job)
    assert "a: No wind." in ending(monitor.progress(), [], False, Path("all.log"))
    monitor.was_interrupted = True
    assert ending(monitor.progress(), [], False, Path("all.log")).startswith("Interrupted.")

    tell(monitor, "job_info", **job)
    retried = monitor.progress()
    assert (retried.problems, retried.rounds) == ([], [])
    tell(monitor, "job_finished", job_id=4)
    (stage,) = monitor.progress().stages
    assert (stage.total, stage.finished, stage.running, stage.failed) == (2, 1, 0, 0)


def answer(log, *texts):
    with logged_job(log):
        conclude(*texts)


def test_the_end_has_the_current_answers_and_then_the_path():
    def end(*runs):
        targets = [f"results/{run}/report.html" for run in runs]
        return ending(Progress(), targets, True, Path("all.log")).split("\n\n")

    answer(LOG, "90 EUR/MWh\n5 GW", "Untested.")
    answer("logs/summarise_adequacy/a.log", "Safe.")
    answer("logs/solve_network/b.log", "80 EUR/MWh\n7 GW")
    assert end("a") == ["90 EUR/MWh\n5 GW", "Safe.", "The report: results/a/report.html"]
    os.utime("logs/summarise_adequacy/a.log", (0, 0))  # of an earlier design
    assert end("a") == ["90 EUR/MWh\n5 GW\nUntested.", "The report: results/a/report.html"]
    assert end("a", "b") == [
        "90 EUR/MWh\nThe report: results/a/report.html",
        "80 EUR/MWh\nThe report: results/b/report.html",
    ]


def test_snakemakes_own_failure_to_write_is_one_line():
    monitor = Monitor(on_start=dict, is_compact=True)
    try:
        raise OSError(errno.EROFS, "Read-only file system", ".snakemake/locks")
    except OSError:
        tell(monitor, "error", msg="Traceback ...")
    (problem,) = monitor.progress().problems
    assert problem.message.endswith("file system. Work in a folder that you may write to.")
