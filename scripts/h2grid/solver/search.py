"""All that the refinement loop knows between two rounds."""

from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from h2grid.solver.design import Design
from h2grid.solver.model import Flags, Floats


class Branch(NamedTuple):
    """A box of sizes. There is only one until whole units call for a split."""

    bound: float  # no design in the box costs less
    minimum: Floats
    maximum: Floats


@dataclass
class Search:
    partition: Flags  # (scenario, snapshot)
    branches: list[Branch]
    prices: list[Floats]  # per scenario, (row, snapshot): those of the best bound before any split
    slack_price: float  # EUR/MWh, where sizes are free
    best: Design | None = None
    polished: bool = False  # whether `best` was dispatched exactly enough to be stored
    setbacks: int = 0  # rounds that hardly narrowed the gap
    priced_gap: float = np.inf  # the last round's gap, with its slack priced in
    convergence: list[dict[str, Any]] = field(default_factory=list)

    @property
    def upper_bound(self) -> float:
        return np.inf if self.best is None else self.best.cost

    @property
    def lower_bound(self) -> float:
        return min([self.upper_bound, *(branch.bound for branch in self.branches)])

    @property
    def gap(self) -> float:
        return relative_gap(self.lower_bound, self.upper_bound)

    def bounds(self) -> dict[str, float | None]:
        """For a file's metadata, which cannot hold an infinite number."""
        values = {"lower_bound": self.lower_bound, "upper_bound": self.upper_bound, "gap": self.gap}
        return {
            name: float(value) if np.isfinite(value) else None for name, value in values.items()
        }


def relative_gap(lower: float, upper: float) -> float:
    if lower >= upper:
        return 0.0
    return (upper - lower) / abs(upper) if upper and np.isfinite(upper) else np.inf
