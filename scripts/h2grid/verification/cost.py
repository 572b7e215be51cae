"""The objective: new capacity, plus the expected or risk-adjusted cost of operating it."""

from typing import NamedTuple

import numpy as np

from h2grid.verification.tables import NOMINAL, Floats, Scenario
from h2grid.verification.variables import Variable


class Cost(NamedTuple):
    net: float
    gross: float  # the sum of the parts' magnitudes, which sets the rounding error


def total(parts: list[Floats]) -> Cost:
    values = np.concatenate([np.zeros(0), *parts], axis=None)
    return Cost(float(values.sum()), float(np.abs(values).sum()))


def investment(scenario: Scenario) -> Cost:
    """The price of extendable capacity, less that of the part which exists."""
    parts = []
    for table in scenario.each(*NOMINAL):
        price = table.capacity_price[table.extendable]
        parts.append(price * table.capacity[table.extendable])
        parts.append(-price * table.nominal()[table.extendable])
    return total(parts)


def running_cost(scenario: Scenario, variable: Variable) -> Floats:
    """Shape (component,), for those that cost anything."""
    table = variable.table
    parts = [np.zeros(0)]
    prices = {1: variable.cost}
    if variable.attribute in ("p", "p0", "p_dispatch"):
        prices[2] = table.series("marginal_cost_quadratic")
    for power, price in prices.items():
        paid = price.any(axis=1)
        if paid.any():
            hourly = price[paid] * table.result(variable.attribute)[paid] ** power
            parts.append((hourly * scenario.cost_weights).sum(axis=1))
    return np.concatenate(parts)


def commitment_cost(scenario: Scenario) -> Floats:
    parts = [np.zeros(0)]
    for table in scenario.each(*NOMINAL):
        committable = table.flag("committable")[:, 0]
        if not committable.any():
            continue
        hourly = table.series("stand_by_cost") * table.result("status", 1.0) * scenario.cost_weights
        for event in ("start_up", "shut_down"):
            hourly += table.series(f"{event}_cost") * table.result(event, 1.0)
        parts.append(hourly[committable].sum(axis=1))
    return np.concatenate(parts)


def risk_weights(
    scenarios: list[Scenario], priority: Floats, wanted: Floats | None = None
) -> Floats:
    """Each scenario's weight in the operating cost: its probability, unless there is a CVaR term.

    CVaR moves the share omega of all weight onto the tail, and no scenario takes more than
    omega / (1 - alpha) times its probability. Scenarios get the extra weight `wanted` as far as
    that allows, and the rest goes to those of the highest `priority`. With the operating costs as
    the priority this gives the objective, and any other choice gives less. All three arrays
    are for the scenarios of all ranks.
    """
    probability = _probabilities(scenarios)
    network = scenarios[0].network
    # PyPSA does not write the preference to files, so solutions keep it in their metadata.
    preference = network.risk_preference or network.meta.get("risk_preference")
    if not preference:
        return probability
    omega = preference["omega"]
    most = omega * probability / (1 - preference["alpha"])
    extra = np.zeros_like(most) if wanted is None else wanted.clip(0, most)
    if extra.sum() > omega:
        extra *= omega / extra.sum()
    for index in np.argsort(-priority):
        extra[index] = min(most[index], extra[index] + max(omega - extra.sum(), 0.0))
    return (1 - omega) * probability + extra


def _probabilities(scenarios: list[Scenario]) -> Floats:
    return np.array(scenarios[0].ranks.each(scenario.probability for scenario in scenarios))


def objective(scenarios: list[Scenario], operating: list[Cost]) -> Cost:
    ranks = scenarios[0].ranks
    operation = np.array(ranks.each(operating))
    capital = np.array(ranks.each(map(investment, scenarios)))
    probability = _probabilities(scenarios)
    weights = risk_weights(scenarios, operation[:, 0])
    return Cost(*(probability @ capital + weights @ operation).tolist())
