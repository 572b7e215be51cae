"""The solver against PyPSA's own model, on a few of the benchmark's networks and others' files."""

from functools import cache

import published
import pytest
from attribute_networks import attribute_network
from comparison import compare, reference_models

import h2grid
from h2grid.solver.translation import equations, reading, side_constraints

# All of one batch, which has scenarios and CVaR, since each batch costs PyPSA several seconds.
SEEDS = (50, 52, 54, 56, 57, 83)
NOT_SOLVED = {52: "infeasible, as HiGHS finds", 57: "refused by name"}


@cache
def models():
    return reference_models(SEEDS)


def outcome(seed):
    return compare(seed, models().get(seed))


@pytest.mark.parametrize("seed", SEEDS)
def test_each_network_is_solved_rightly_or_refused_by_name(seed):
    verdict, detail = outcome(seed)
    assert verdict == NOT_SOLVED.get(seed, "solved rightly"), detail


def test_a_weak_line_in_several_loops_hides_no_error_between_strong_ones():
    network, capacity_constraints, _ = attribute_network(47)
    solution = h2grid.solve(network, 1e-5, capacity_constraints=capacity_constraints, threads=1)
    assert published.encloses(solution, 7790.161958, accuracy=1e-6)  # from PyPSA + HiGHS


def without_loops(monkeypatch):
    monkeypatch.setattr(reading, "read_loops", lambda network: {})


def without_sums(monkeypatch):
    monkeypatch.setattr(side_constraints.Reader, "all", lambda reader: iter([]))


def without_capacity_constraints(monkeypatch):
    monkeypatch.setattr(reading, "among_capacities", lambda *arguments: [])


def with_generators_derated(monkeypatch):
    """Its designs are feasible and rightly costed. Only the lower bound is false."""
    add_generator = equations.Equations.add_generator

    def derated(system, generator):
        add_generator(system, generator)
        system.variables[-1].upper = 0.98 * system.variables[-1].upper

    monkeypatch.setattr(equations.Equations, "add_generator", derated)


@pytest.mark.parametrize(
    ("plant", "seed", "check_finds", "pypsa_finds"),
    [
        (without_loops, 56, "voltage law", "breaks a constraint"),
        (without_sums, 50, "e_sum_max", "breaks a constraint"),
        (without_capacity_constraints, 83, "capacity constraint", "breaks a constraint"),
        (with_generators_derated, 50, "the stored prices prove only", "bounds miss the optimum"),
    ],
)
def test_a_fault_planted_in_the_translation_is_caught_twice(
    plant, seed, check_finds, pypsa_finds, monkeypatch
):
    plant(monkeypatch)
    verdict, detail = outcome(seed)
    assert verdict == "WRONG: fails its own check"
    assert check_finds in detail
    monkeypatch.setattr("h2grid.solver.api.check_solution", lambda solution, ranks: None)
    monkeypatch.setattr(h2grid, "verify", lambda solution: None, raising=False)
    assert pypsa_finds in outcome(seed).verdict


@pytest.mark.skipif(not published.NETWORKS.exists(), reason="needs the networks in ../shared")
def test_a_public_network_is_solved_as_it_is():
    name = "storage-hvdc.nc"
    solution = h2grid.solve(published.public_network(name), threads=1)
    assert published.encloses(solution, published.public_optima()[name], accuracy=1e-7)
    assert h2grid.verify(solution).bound_confirmed
