"""What jobs ask of a cluster. tests/slurm/prove.sh runs them on a real one."""

import subprocess

import pypsa

from h2grid import cluster
from h2grid.config.runs import Runs
from h2grid.files import workflow_path


def run(**settings):
    return Runs({"runs": {"r": settings}})["r"]


def test_memory_and_time_grow_with_nodes_and_with_scenarios():
    small = run(scenarios={"count": 1})
    for larger in (run(scenarios={"count": 50}), run(base="europe")):
        assert cluster.solve_memory(larger) > cluster.solve_memory(small)
        assert cluster.solve_minutes(larger) > cluster.solve_minutes(small)


def test_a_job_outlasts_the_solvers_time_limit():
    assert cluster.solve_minutes(run(solve={"time_limit": 36_000})) > 600


def test_a_users_network_is_sized_from_its_file(tmp_path):
    network = pypsa.Network(snapshots=range(30))
    network.add("Bus", list("abcdef"))
    network.set_scenarios(["x", "y"])
    network.export_to_netcdf(tmp_path / "own.nc")
    assert cluster.size(run(network=str(tmp_path / "own.nc"))) == (3, 2, 30)


def test_the_slurm_proof_does_nothing_unless_asked():
    call = subprocess.run(["bash", workflow_path("tests/slurm/prove.sh")], capture_output=True)
    assert call.returncode == 1
    assert b"--start-slurm" in call.stderr
