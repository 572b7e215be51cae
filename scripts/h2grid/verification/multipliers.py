"""The stored multipliers, as derivatives of the objective by each constraint's right-hand side."""

import numpy as np

from h2grid.verification.constraints import Constraint
from h2grid.verification.cost import risk_weights
from h2grid.verification.tables import Floats, Scenario, Table


def hourly_multiplier(scenario: Scenario, table: Table, attribute: str) -> Floats:
    """Shape (component, snapshot). They are stored per MWh, and a missing one is zero."""
    per_mwh = np.nan_to_num(table.result(attribute), posinf=0.0, neginf=0.0)
    return per_mwh * (scenario.probability * scenario.cost_weights)


def sum_multipliers(scenario: Scenario, sums: list[Constraint]) -> list[float]:
    """One for each constraint. One of the wrong sign would prove nothing, and counts as zero."""
    stored = _listed(scenario)
    for table in scenario.each("GlobalConstraint"):
        for name, mu in zip(table.names, table.number("mu")[:, 0], strict=True):
            stored["GlobalConstraint", name] = mu
    multipliers = []
    for constraint in sums:
        mu = stored.get((constraint.family, constraint.name), 0.0)
        allowed = {"<=": min(mu, 0.0), ">=": max(mu, 0.0)}.get(constraint.sense, mu)
        multipliers.append(allowed if np.isfinite(allowed) else 0.0)
    return multipliers


def scenario_weights(scenarios: list[Scenario]) -> Floats:
    """The weights of the operating costs, with the CVaR multipliers made admissible."""
    ranks = scenarios[0].ranks
    own = [
        sum(mu for (family, _), mu in _listed(scenario).items() if family == "cvar")
        for scenario in scenarios
    ]
    extra = np.nan_to_num(np.array(ranks.each(own), float))
    first = sum(ranks.each([len(own)])[: ranks.rank])
    return risk_weights(scenarios, priority=extra, wanted=extra)[first : first + len(own)]


def _listed(scenario: Scenario) -> dict[tuple[str, str], float]:
    """This scenario's part of `meta["multipliers"]`. The first takes those that name none."""
    network = scenario.network
    is_first = scenario.name is None or scenario.name == network.scenarios[0]
    is_first = is_first and scenario.ranks.is_leader
    return {
        (entry["constraint"], entry["name"]): float(entry["mu"])
        for entry in network.meta.get("multipliers", [])
        if entry["scenario"] == scenario.name or (is_first and entry["scenario"] is None)
    }
