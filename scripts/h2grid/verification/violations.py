"""Tolerances, and the list of what exceeds them."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from h2grid.errors import VerificationError
from h2grid.verification.tables import NOMINAL, Floats, Scenario, Table

# Shares of the mean total load. The structured solver promises 2e-7. Others keep to their own
# tolerances, which are absolute, so for them the load counts as at least SMALLEST_GENERAL_LOAD.
STRUCTURED_TOLERANCE = 3e-7
GENERAL_TOLERANCE = 2e-6
SMALLEST_GENERAL_LOAD = 10.0
# A sum of large numbers may be off by this share of them.
ROUNDING = 1e-11
MOST_LISTED = 5


@dataclass
class Violations:
    relative: float  # the tolerance, as a share of the quantity's own scale
    power: float  # the tolerance on a flow, in MW
    found: list[str] = field(default_factory=list)

    def limit(
        self,
        scenario: Scenario,
        what: str,
        owners: Table | Sequence[str],
        excess: Floats,
        tolerance: Floats | float,
    ) -> None:
        """Note the worst `excess`, of shape (owner, snapshot or 1), if any is NaN or too large."""
        within = excess <= tolerance
        if within.all():
            return
        excess = np.broadcast_to(excess, within.shape)
        worst = int(np.where(within, -np.inf, excess).argmax())
        row, column = divmod(worst, within.shape[1])
        owner = f"{owners.kind} {owners.names[row]!r}" if isinstance(owners, Table) else owners[row]
        when = f" at {scenario.snapshots[column]}" if within.shape[1] > 1 else ""
        self.add(f"{what} {owner}".strip(), excess[row, column], when + in_scenario(scenario))

    def add(self, what: str, amount: float, place: str = "") -> None:
        fault = "is not a number" if np.isnan(amount) else f"is off by {amount:.4g}"
        self.found.append(f"{what} {fault}{place}")

    def raise_any(self, remedy: str) -> None:
        if not self.found:
            return
        lines = [f"  - {violation}" for violation in self.found[:MOST_LISTED]]
        if len(self.found) > MOST_LISTED:
            lines.append(f"  - and {len(self.found) - MOST_LISTED} more")
        heading = "The solution fails the check against its own network:"
        raise VerificationError("\n".join([heading, *lines, remedy]))


def in_scenario(scenario: Scenario) -> str:
    return "" if scenario.name is None else f" in scenario {scenario.name!r}"


def is_structured(meta: dict[str, Any]) -> bool:
    """Whether the structured solver made the solution, and stored all that proves its bound."""
    return "multipliers" in meta


def no_violations(scenarios: list[Scenario]) -> Violations:
    """An empty list, with the tolerances for this network."""
    ranks = scenarios[0].ranks
    load = float(np.mean(ranks.each(scenario.total_load().mean() for scenario in scenarios)))
    scale = load or ranks.of_one(lambda: _largest_capacity(scenarios[0]))
    if is_structured(scenarios[0].network.meta):
        return Violations(STRUCTURED_TOLERANCE, STRUCTURED_TOLERANCE * scale)
    return Violations(GENERAL_TOLERANCE, GENERAL_TOLERANCE * max(scale, SMALLEST_GENERAL_LOAD))


def _largest_capacity(scenario: Scenario) -> float:
    """The scale of a network without load."""
    sizes = [table.nominal() for table in scenario.each(*NOMINAL) if table.kind != "Store"]
    return max((size[np.isfinite(size)].max(initial=1.0) for size in sizes), default=1.0)
