"""One solve on two and on three MPI ranks, against HiGHS and against one process."""

from functools import cache

import numpy as np
import pandas as pd
import pytest
from on_ranks import mpiexec, run_tasks
from random_networks import highs_optimum
from systems import small_network

import h2grid
from h2grid.network.files import open_network, save_network
from h2grid.results import tables
from h2grid.results.totals import totals
from h2grid.solving.task import Task

pytest.importorskip("mpi4py")

NODES = [{"name": "DE", "mean_load": 500}, {"name": "FR", "mean_load": 300}]
SYSTEM = {
    "nodes": NODES,
    "lines": {"edges": [{"from": "DE", "to": "FR"}], "existing_capacity": 20},
    "pipes": {"edges": []},
}


def plain(scenarios=5, **settings):
    network = small_network(48, [f"year-{n}" for n in range(scenarios)], **SYSTEM | settings)
    weights = np.arange(1.0, scenarios + 1)
    network.scenario_weightings["weight"] = weights / weights.sum()
    return network


def with_limits_and_risk():
    """Sums in each scenario, a limit among capacities, CVaR, and prices that differ by scenario."""
    nuclear = {"enabled": True, "min_output": 0, "capital_cost": "500 EUR/kW"}
    policy = {"max_energy": {"nuclear": "2 TWh"}, "max_capacity": {"wind": "1.5 GW"}}
    demand = {"unserved_electricity_cost": 5000}
    network = plain(technologies={"nuclear": nuclear}, policy=policy, demand=demand)
    network.generators.loc[("year-4", "DE solar"), "capital_cost"] *= 2
    network.generators.loc[("year-3", "FR wind"), "p_nom_min"] = 700.0
    network.set_risk_preference(alpha=0.6, omega=0.5)
    network.meta["risk_preference"] = dict(network.risk_preference)
    return network


def infeasible():
    network = plain()
    network.generators["p_nom_max"] = 1e4
    network.loads_t.p_set[("year-4", "FR")] *= 1000
    return network


def with_nan():
    network = plain()
    network.loads_t.p_set.loc[network.snapshots[5], ("year-4", "DE")] = np.nan
    return network


def rewired():
    network = plain()
    network.generators.loc[[("year-3", "DE wind"), ("year-4", "DE wind")], "bus"] = "FR"
    return network


WHOLE = {"wind": {"whole_units": True, "unit_size": "150 MW", "capital_cost": "750 EUR/kW"}}
NETWORKS = {
    "plain": plain,
    "limits": with_limits_and_risk,
    "units": lambda: plain(3, technologies=WHOLE),
    "many": lambda: plain(22),
    "infeasible": infeasible,
    "nan": with_nan,
    "rewired": rewired,
    "single": lambda: plain(1),
}
# The network, the options, and a fault or setting that `on_ranks.planted` knows.
SOLVED = {
    2: {
        "hourly": ("plain", {}, None),
        "limits": ("limits", {"gap": 1e-5}, "eliminated"),
        "units": ("units", {}, None),
        "one round": ("plain", {"partition": 6, "refinement": "none"}, None),
    },
    3: {
        "resumed": ("plain", {"partition": 24}, None),
        "refined limits": ("limits", {"partition": "day-night", "threads": 2}, None),
        "many": ("many", {"partition": 12}, None),
        "out of time": ("plain", {"partition": 24, "time_limit": 1e-3}, None),
    },
}
FAILING = {
    "resumed": ("plain", {"partition": 24}, "stop"),
    "no memory": ("plain", {}, "no memory"),
    "wrong dispatch": ("plain", {}, "wrong dispatch"),
    "simplex": ("plain", {"method": "simplex"}, None),
    **{name: (name, {}, None) for name in ("infeasible", "nan", "rewired", "single")},
}


@cache
def optimum(name):
    return highs_optimum(NETWORKS[name]())


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("ranks")
    for name, build in NETWORKS.items():
        save_network(build(), folder / f"{name}.in.nc")
    h2grid.solve(plain(1))  # or each rank would compile the kernels
    return folder


@pytest.fixture(scope="module")
def ends(folder):
    def tasks(cases):
        return {
            name: (
                Task(
                    folder / f"{network}.in.nc",
                    folder / f"{name}.nc",
                    {"threads": 1, "checkpoint": folder / f"{name}.npz"} | options,
                ),
                fault,
            )
            for name, (network, options, fault) in cases.items()
        }

    return {
        2: run_tasks(folder, 2, tasks(SOLVED[2] | FAILING)),
        3: run_tasks(folder, 3, tasks(SOLVED[3])),
    }


@pytest.mark.parametrize(("ranks", "name"), [(n, name) for n in SOLVED for name in SOLVED[n]])
def test_the_bounds_enclose_the_optimum_of_highs(folder, ends, ranks, name):
    errors, held, _ = zip(*ends[ranks][name], strict=True)
    assert errors == (None,) * ranks
    solution = open_network(folder / f"{name}.nc")
    assert sorted(scenario for own in held for scenario in own) == sorted(solution.scenarios)
    assert all(held)

    certificate, best = solution.meta["certificate"], optimum(SOLVED[ranks][name][0])
    assert (
        certificate["lower_bound"] * (1 - 1e-7) <= best <= certificate["upper_bound"] * (1 + 1e-7)
    )
    status = {"one round": "relaxed", "out of time": "time_limit"}.get(name, "optimal")
    assert certificate["status"] == status
    assert h2grid.verify(solution).bound_confirmed or certificate["branched"]


@pytest.mark.parametrize("name", ["hourly", "limits"])
def test_ranks_give_the_bounds_and_tables_of_one_process(folder, ends, name):
    network, options, _ = SOLVED[2][name]
    alone = h2grid.solve(open_network(folder / f"{network}.in.nc"), **options)
    shared = open_network(folder / f"{name}.nc")
    for bound in ("lower_bound", "upper_bound"):
        expected = alone.meta["certificate"][bound]
        assert shared.meta["certificate"][bound] == pytest.approx(expected, rel=1e-7)

    summed_over_ranks = tables.costs(shared), totals(shared)
    del shared.meta["all_scenarios"]
    assert summed_over_ranks[1] == pytest.approx(totals(shared))
    by_name = [table.set_index("name") for table in (summed_over_ranks[0], tables.costs(shared))]
    pd.testing.assert_frame_equal(
        *by_name, check_like=True, check_dtype=False, check_index_type=False
    )


def test_a_checkpoint_of_two_ranks_resumes_on_three(ends):
    assert all("stopped after two rounds" in str(error) for error, _, _ in ends[2]["resumed"])
    log = ends[3]["resumed"][0][2]
    assert "Resuming after round 2" in log
    assert "Round 1:" not in log


@pytest.mark.parametrize(
    ("name", "kind", "words"),
    [
        ("no memory", MemoryError, "planted"),
        ("wrong dispatch", h2grid.VerificationError, "in scenario 'year-3'"),
        ("infeasible", h2grid.InfeasibleError, "MWh in scenario 'year-4'"),
        ("nan", h2grid.InputError, "p_set of Load 'DE' is NaN"),
        ("rewired", h2grid.UnsupportedError, "bus of Generator 'DE wind' differing"),
        ("simplex", h2grid.InputError, "runs in one process"),
        ("single", h2grid.InputError, "1 scenario for 2 ranks"),
    ],
)
def test_a_failure_on_one_rank_is_raised_on_all(folder, ends, name, kind, words):
    for error, _, _ in ends[2][name]:
        assert isinstance(error, kind)
        assert words in str(error)
    assert not (folder / f"{name}.nc").exists()
    assert not list(folder.glob(".part*"))


def test_the_command_speaks_once_and_stores_the_scenarios_asked_for(folder):
    arguments = "solve plain.in.nc -o few.nc --mpi --stored-scenarios year-4 year-0"
    call = mpiexec(2, "-m", "h2grid", *arguments.split(), cwd=folder)
    assert call.returncode == 0, call.stderr
    assert call.stderr.count("Every hour is feasible in 5 scenarios") == 1
    weights = open_network(folder / "few.nc").scenario_weightings["weight"]
    assert weights.to_dict() == pytest.approx({"year-0": 1 / 6, "year-4": 5 / 6})
