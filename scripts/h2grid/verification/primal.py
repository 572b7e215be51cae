"""The check that ends every solve: the design is feasible, and costs what its certificate says."""

from typing import Any, NamedTuple

import numpy as np

from h2grid.verification import cost, operation, scope
from h2grid.verification.constraints import CAPACITY, Constraint, constraints
from h2grid.verification.grid import Grid, read_grid
from h2grid.verification.tables import NOMINAL, Floats, Scenario
from h2grid.verification.variables import variables
from h2grid.verification.violations import (
    ROUNDING,
    Violations,
    in_scenario,
    is_structured,
    no_violations,
)

# Mixed-integer solvers take a number this near a whole one to be whole.
UNIT_TOLERANCE = 1e-5
# Both sides add up the same flows, so costs agree more closely than balances do.
COST_SHARE_OF_TOLERANCE = 0.1


class Primal(NamedTuple):
    cost: cost.Cost | None  # None if it is beyond the check
    violations: Violations
    unchecked: list[str]


def check_primal(scenarios: list[Scenario], *, are_all: bool = True) -> Primal:
    """The cost is checked only if the scenarios, with those of other ranks, `are_all`."""
    first = scenarios[0]
    violations = no_violations(scenarios)
    grid = read_grid(first)
    operating = []
    ranks = first.ranks
    common = ranks.of_one(lambda: {t.kind: t.nominal("_opt") for t in first.each(*NOMINAL)})
    # NaN is reported as a violation, and need not be warned of too.
    with np.errstate(invalid="ignore", divide="ignore"):
        for scenario in scenarios:
            _check_capacities(scenario, common, violations)
            operating.append(_check_operation(scenario, grid, violations))
        known = scope.has_plain_costs(first) and not first.network.has_investment_periods
        objective = cost.objective(scenarios, operating) if ranks.all(known and are_all) else None
    violations.found = ranks.each(violations.found)
    if certificate := first.network.meta.get("certificate"):
        _check_certificate(certificate, objective, violations)
    left_out = (part for scenario in scenarios for part in scope.beyond_scope(scenario))
    return Primal(objective, violations, list(dict.fromkeys(ranks.each(left_out))))


def _check_operation(scenario: Scenario, grid: Grid | None, violations: Violations) -> cost.Cost:
    """Check one scenario, and return its operating cost."""
    operation.check_balances(scenario, violations)
    operation.check_ports(scenario, violations)
    costs = [cost.commitment_cost(scenario)]
    for variable in variables(scenario):
        operation.check_limits(scenario, variable, violations)
        costs.append(cost.running_cost(scenario, variable))
    if not scenario.network.has_investment_periods:
        operation.check_storage(scenario, violations)
        operation.check_angle_limits(scenario, violations)
        if grid is not None:
            # PyPSA's own angles ignore phase shifts, and older solutions have none.
            stored_angles = is_structured(scenario.network.meta)
            operation.check_voltage_law(scenario, grid, violations, stored_angles=stored_angles)
        for constraint in constraints(scenario):
            if constraint.family != "GlobalConstraint" or scope.has_plain_fuel_use(scenario):
                _check_sum(scenario, constraint, violations)
    return cost.total(costs)


def _check_capacities(
    scenario: Scenario, common: dict[str, Floats], violations: Violations
) -> None:
    for table in scenario.each(*NOMINAL):
        nominal = NOMINAL[table.kind]
        chosen = table.nominal("_opt")
        target = table.nominal("_set", np.nan)
        unit = table.nominal("_mod")
        off_whole = np.abs(chosen - unit * np.round(chosen / unit)) - UNIT_TOLERANCE * unit
        excesses = {
            f"{nominal}_min of": table.nominal("_min") - chosen,
            f"{nominal}_max of": chosen - table.nominal("_max"),
            f"{nominal}_set of": np.where(np.isnan(target), 0.0, np.abs(chosen - target)),
            "the whole number of units of": np.where(unit > 0, off_whole, 0.0),
            "the capacity common to all scenarios of": np.abs(chosen - common[table.kind]),
        }
        tolerance = violations.power + ROUNDING * np.abs(np.nan_to_num(chosen, posinf=0.0))
        for what, excess in excesses.items():
            violations.limit(
                scenario, what, table, np.where(table.extendable, excess, 0), tolerance
            )
        # Stored solutions keep auxiliary components out of the statistics with next to nothing.
        kept = table.extendable | (chosen == table.capacity) | (np.abs(chosen) < 1e-6)
        change = np.where(kept, 0.0, np.abs(chosen - table.capacity))
        violations.limit(scenario, f"the fixed {nominal}_opt of", table, change, tolerance)


def _check_sum(scenario: Scenario, constraint: Constraint, violations: Violations) -> None:
    value = constraint.offset
    gross = 0.0
    largest_weight = 0.0
    for table, attribute, members, weights in constraint.terms:
        values = table.capacity if attribute == CAPACITY else table.result(attribute)
        parts = weights * values[members]
        value += parts.sum()
        gross += np.abs(parts).sum()
        largest_weight = max(largest_weight, np.abs(weights).sum(axis=1).max())
    above = value - constraint.constant
    excess = {"<=": above, ">=": -above}.get(constraint.sense, abs(above))
    # As if its weightiest component were off by a flow's tolerance in every snapshot.
    tolerance = violations.power * largest_weight + ROUNDING * (gross + abs(constraint.offset))
    if not excess <= tolerance:
        violations.add(str(constraint), excess, in_scenario(scenario))


def cost_tolerance(objective: cost.Cost, violations: Violations) -> float:
    return COST_SHARE_OF_TOLERANCE * violations.relative * max(objective.gross, 1.0)


def _check_certificate(
    certificate: dict[str, Any], objective: cost.Cost | None, violations: Violations
) -> None:
    upper = certificate["upper_bound"]
    lower = certificate["lower_bound"]
    tolerance = cost_tolerance(objective or cost.Cost(upper, abs(upper)), violations)
    if objective and not abs(objective.net - upper) <= tolerance:
        what = f"the stated cost of {upper:.10g}, where the design costs {objective.net:.10g},"
        violations.add(what, abs(objective.net - upper))
    if lower is None:
        return
    if not lower <= upper + tolerance:
        violations.found.append(f"the lower bound {lower:.10g} is above the cost {upper:.10g}")
    gap = certificate["gap"]
    if gap is not None and not upper - lower <= gap * abs(upper) + tolerance:
        violations.found.append(f"the bounds are further apart than the stated gap of {gap:.3g}")
