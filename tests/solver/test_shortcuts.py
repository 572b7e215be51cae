"""What only large models get: long steps, warm starts, partial checks, and an hourly start."""

import logging

import numpy as np
import pytest
from random_networks import highs_optimum, random_network
from systems import small_network

import h2grid
from h2grid.solver import memory
from h2grid.solver.engines.interior import method
from h2grid.solver.programme import slack
from h2grid.solver.refinement import screening
from h2grid.solver.refinement.search import begin_search
from h2grid.solver.translation import partition
from h2grid.solver.translation.reading import read_model
from h2grid.solver.workers import Workers

ONE_NODE = {
    "nodes": [{"name": "DE", "mean_load": 500}],
    "lines": {"edges": []},
    "pipes": {"edges": []},
}


@pytest.fixture(autouse=True)
def long_steps(monkeypatch):
    monkeypatch.setattr(method, "FEW_PAIRS", 0)


def assert_proves_optimum(solution, network):
    certificate, optimum = solution.meta["certificate"], highs_optimum(network)
    assert certificate["lower_bound"] * (1 - 1e-7) <= optimum
    assert optimum <= certificate["upper_bound"] * (1 + 1e-7)
    assert certificate["gap"] <= 1e-3


@pytest.mark.parametrize("seed", range(3))
def test_long_steps_prove_the_optimum(seed):
    network = random_network(seed, spread=3)
    assert_proves_optimum(h2grid.solve(network), network)


def test_a_dispatch_goes_on_from_the_sizing_in_fewer_iterations():
    model = read_model(small_network(72))
    price = begin_search(model, np.ones((2, 72), bool)).slack_price
    sizing = slack.elastic(model, price)
    sized = method.solve_interior(sizing, 1e-4, Workers())
    fixed = sizing.bounded(sized.capacity, sized.capacity)
    cold = method.solve_interior(fixed, 1e-6, Workers())
    warm = method.solve_interior(fixed, 1e-6, Workers(), earlier=sized.point)
    assert warm.cost == pytest.approx(cold.cost, rel=2e-6)
    assert warm.iterations < cold.iterations / 2


def test_a_tolerance_that_rounding_errors_deny_gives_way_to_a_looser_one():
    model = read_model(small_network(48, **ONE_NODE))
    sizing = slack.elastic(model, begin_search(model, np.ones((2, 48), bool)).slack_price)
    solution = method.solve_interior(sizing, 1e-18, Workers(), loosest=1e-6)
    assert solution.point is not None
    assert solution.gap <= 1e-6


def test_of_many_scenarios_only_some_are_checked_until_the_last_round(monkeypatch):
    network = small_network(48, [f"year-{n}" for n in range(24)], **ONE_NODE)
    checked, check = [], screening.Screening.check

    def counted(*arguments):
        screened = check(*arguments)
        checked.append(len(screened.check.operations))
        return screened

    monkeypatch.setattr(screening.Screening, "check", counted)
    assert_proves_optimum(h2grid.solve(network, partition=12), network)
    assert checked[0] < 12
    assert checked[-1] == 24


@pytest.mark.parametrize(("megabytes", "is_hourly"), [("100000", True), ("1", False)])
def test_auto_starts_hourly_if_the_jobs_memory_allows(monkeypatch, caplog, megabytes, is_hourly):
    monkeypatch.setattr(partition, "SMALL_CASE", 0)
    monkeypatch.setenv(memory.SLURM_MEGABYTES, megabytes)
    with caplog.at_level(logging.INFO, "h2grid"):
        solution = h2grid.solve(small_network(48, **ONE_NODE))
    assert (solution.meta["convergence"][0]["intervals"] == 2 * 48) == is_hourly
    assert ("Starting on intervals" in caplog.text) != is_hourly
