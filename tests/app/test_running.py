"""Asking before a run, and telling why one failed."""

import logging
import time
from pathlib import Path

import pytest

pytest.importorskip("dash")

from systems import small_network

import h2grid
from h2grid.app import progress
from h2grid.app.draft import Draft
from h2grid.app.job import Runner
from h2grid.app.pages import solve
from h2grid.app.settings import completed
from h2grid.app.widgets import QuestionError
from h2grid.errors import InputError
from h2grid.job import INFEASIBLE

FAILED_JOB = "Error in rule solve_network:\n    jobid: 1\n    log: job.log (check log file(s))\n"
SITE = [{"name": "DE", "mean_load": 100}]


@pytest.mark.parametrize(
    ("settings", "existing", "question"),
    [
        ({}, "runs/mine.yaml", "Replace the settings in runs/mine.yaml"),
        ({}, "results/mine/solution.nc", "Replace the results in results/mine"),
        ({"data": {"source": "download"}}, "other/file", "needs data from the internet"),
    ],
)
def test_solve_asks_first(settings, existing, question, monkeypatch):
    started = []
    monkeypatch.setattr(solve.RUNNER, "start", lambda name, config: started.append(name))
    Path(existing).parent.mkdir(parents=True)
    Path(existing).write_text("precious")
    draft = Draft.of("mine", completed(settings))
    with pytest.raises(QuestionError, match=question):
        solve.solve(draft, "")
    assert not started
    draft.view["agreed"] = True
    solve.solve(draft, "")
    assert started == ["mine"]


def test_one_run_at_a_time_and_a_missing_file_is_named():
    runner = Runner()
    runner.start("mine", "runs: {mine: {network: lost.nc}}")
    try:
        with pytest.raises(InputError, match="mine is still running"):
            runner.start("other", "")
        while runner.job.is_active:
            time.sleep(0.2)
    finally:
        runner.stop()
    assert runner.job.state == "failed"
    assert progress.cause(runner.job.output()) == "These files do not exist: lost.nc"


def test_an_infeasible_run_names_the_limit_as_the_app_does():
    limits = {name: {"max_capacity": 20} for name in ("wind", "solar")}
    with pytest.raises(h2grid.InfeasibleError) as raised:
        h2grid.solve(small_network(nodes=SITE, technologies=limits))
    Path("job.log").write_text(f"A warning.\n{INFEASIBLE} {raised.value}\n")
    cause = progress.cause(FAILED_JOB)
    assert cause.startswith("No design within the bounds serves every hour")
    assert "wind': max capacity is 20 MW" in cause


def test_a_job_that_was_killed_is_not_passed_over_in_silence():
    assert "stopped from outside" in progress.cause(FAILED_JOB)


def test_the_live_bounds_are_those_of_the_solver(caplog):
    with caplog.at_level(logging.INFO, "h2grid"):
        solution = h2grid.solve(small_network(hours=96, nodes=SITE), partition=24)
    recorded = solution.meta["convergence"]
    shown = progress.rounds("\n".join(caplog.messages))
    assert len(shown) == len(recorded) > 1
    lower = [entry["lower_bound"] for entry in recorded]
    assert shown["lower_bound"].tolist() == pytest.approx(lower, rel=1e-5)
    assert shown["upper_bound"].isna().tolist() == [e["upper_bound"] is None for e in recorded]
