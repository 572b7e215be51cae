"""The main job, on a few days, in an empty folder."""

import os
import re
import shutil
import subprocess
import sys

import pandas as pd
import pypsa
import pytest
import yaml
from on_ranks import LOOPBACK

import h2grid
from h2grid.files import workflow_path
from h2grid.network.files import open_network

RUN = {"hours": 72, "scenarios": {"count": 2, "seed": 7}}


def snakemake(folder, settings, *arguments, installation=None):
    installation = installation or workflow_path()
    (folder / "mine.yaml").write_text(yaml.safe_dump({"runs": {"mine": settings}}))
    command = [sys.executable, "-m", "snakemake", "results/mine/solution.nc", "-j2", *arguments]
    command += ["--snakefile", installation / "Snakefile", "--configfile", "mine.yaml"]
    return subprocess.run(
        command,
        cwd=folder,
        env=os.environ | {"PYTHONPATH": str(installation / "scripts")},
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
    )


def jobs(call):
    assert call.returncode == 0, call.stdout
    return re.findall(r"^(?:local)?rule (\w+):", call.stdout, re.MULTILINE)


@pytest.fixture(scope="module")
def finished(tmp_path_factory):
    folder = tmp_path_factory.mktemp("workflow")
    call = snakemake(folder, RUN)
    assert call.returncode == 0, call.stdout
    return folder, call.stdout


def test_the_run_leaves_a_certified_solution_with_its_tables_and_a_summary(finished):
    folder, screen = finished
    solution = open_network(folder / "results/mine/solution.nc")
    h2grid.verify(solution)
    meta = solution.meta
    assert meta["certificate"]["gap"] <= 1e-3
    assert (meta["format_version"], meta["seed"], meta["config"]["hours"]) == (1, 7, 72)
    assert meta["versions"]["pypsa"] == pypsa.__version__
    assert meta["data"]["sources"]

    costs, capacities, convergence = (
        pd.read_csv(folder / f"results/mine/{name}.csv")
        for name in ("costs", "capacities", "convergence")
    )
    assert costs["capital"].sum() + costs["operating"].sum() == pytest.approx(
        meta["certificate"]["upper_bound"], rel=1e-7
    )
    assert {"turbines", "panels", "kg"} <= set(capacities["quantity_unit"])
    assert convergence["gap"].iloc[-1] == pytest.approx(meta["certificate"]["gap"])
    for text in (screen, (folder / "logs/solve_network/mine.log").read_text()):
        assert "Every hour is feasible" in text
        assert "bundled" in text


@pytest.mark.parametrize(
    ("change", "rules"),
    [
        ({"solve": {"gap": 1e-4}}, ["solve_network"]),
        ({"lines": {"existing_capacity": 5}}, ["build_network", "partition_time", "solve_network"]),
    ],
)
def test_a_change_reruns_what_depends_on_it_and_no_more(finished, change, rules):
    call = snakemake(finished[0], RUN | change, "--dry-run")
    assert jobs(call) == rules


def test_results_follow_the_code_and_not_where_or_when_it_was_installed(finished, tmp_path):
    for part in ("config", "envs", "profiles", "resources/bundled", "rules", "scripts"):
        fresh = {"copy_function": shutil.copy, "ignore": shutil.ignore_patterns("__pycache__")}
        shutil.copytree(workflow_path(part), tmp_path / part, **fresh)
    shutil.copy(workflow_path("Snakefile"), tmp_path)

    def jobs_after_changing(file):
        with (tmp_path / file).open("a") as module:
            module.write("CHANGED = True\n")
        return jobs(snakemake(finished[0], RUN, "--dry-run", installation=tmp_path))

    assert jobs_after_changing("scripts/h2grid/report/page.py") == []
    assert jobs_after_changing("scripts/h2grid/solver/api.py") == ["solve_network"]


def test_two_ranks_give_the_costs_of_one_process(finished, tmp_path, monkeypatch):
    pytest.importorskip("mpi4py")
    for name, value in LOOPBACK.items():
        monkeypatch.setenv(name, value)
    folder = shutil.copytree(finished[0], tmp_path / "copy")
    call = snakemake(folder, RUN | {"ranks": 2, "stored_scenarios": 1}, "--forcerun=solve_network")
    assert "tasks=2" in call.stdout
    assert call.stdout.count("Every hour is feasible in 2 scenarios") == 1
    assert len(open_network(folder / "results/mine/solution.nc").scenarios) == 1
    shared, alone = (pd.read_csv(own / "results/mine/costs.csv") for own in (folder, finished[0]))
    assert shared["total"].sum() == pytest.approx(alone["total"].sum(), rel=1e-6)


def test_a_damaged_file_is_named_and_the_earlier_solution_survives(finished, tmp_path):
    folder = shutil.copytree(finished[0], tmp_path / "copy")
    solution = (folder / "results/mine/solution.nc").read_bytes()
    os.truncate(folder / "resources/mine/partition.nc", 100)
    call = snakemake(folder, RUN)
    assert call.returncode != 0
    assert "Error: resources/mine/partition.nc is damaged. Delete it and run again" in call.stdout
    assert "Traceback" not in (folder / "logs/solve_network/mine.log").read_text()
    assert "are kept in results/mine/earlier" in call.stdout
    assert not (folder / "results/mine/solution.nc").exists()
    assert (folder / "results/mine/earlier/solution.nc").read_bytes() == solution


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"scenarios": {"cuont": 2}}, "scenarios.cuont: unknown key; did you mean 'count'?"),
        ({"nodes": [{"name": "Morocco", "mean_load": 1}]}, "has no weather or load for MA"),
    ],
)
def test_a_wrong_setting_is_refused_before_any_job(tmp_path, settings, message):
    call = snakemake(tmp_path, settings)
    assert call.returncode != 0
    assert message in call.stdout
    assert not (tmp_path / "resources").exists()
