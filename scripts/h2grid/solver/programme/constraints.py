"""Side constraints: sums over one scenario's horizon, and linear constraints among capacities.

Each reads `on_capacity @ capacity + sum of dispatch = limit`, and has a price for being under the
limit and one for being over it. So `<=` is under for free and over at an infinite price.
"""

from dataclasses import dataclass, fields, replace
from typing import Any, NamedTuple, Self

import numpy as np

from h2grid.solver.programme.arrays import Flags, Floats, Ints, Label

# The `scenario` of a constraint among capacities alone.
NO_SCENARIO = -1


class Sums(NamedTuple):
    """The dispatch in one scenario's constraints. A term is one variable's part in one of them."""

    constraint: Ints  # (term,) counted among the scenario's own
    variable: Ints  # (term,)
    coefficient: Floats  # (term, step)

    def of(self, dispatch: Floats, count: int) -> Floats:
        """The value of each of the `count` sums."""
        terms = np.einsum("it,it->i", self.coefficient, dispatch[self.variable])
        return np.bincount(self.constraint, terms, count).astype(float)

    def keeping(self, kept: Flags) -> "Sums":
        terms = kept[self.constraint]
        renumbered = np.cumsum(kept) - 1
        return Sums(
            renumbered[self.constraint[terms]], self.variable[terms], self.coefficient[terms]
        )

    def with_variables(self, kept: Flags) -> "Sums":
        terms = kept[self.variable]
        renumbered = np.cumsum(kept) - 1
        return Sums(
            self.constraint[terms], renumbered[self.variable[terms]], self.coefficient[terms]
        )


@dataclass(frozen=True)
class Constraints:
    labels: list[Label]
    scenario: Ints  # (constraint,) whose dispatch it sums, counted from this rank's first
    on_capacity: Floats  # (constraint, asset)
    limit: Floats
    stated_limit: Floats  # as the user gave it, before constant terms were moved over
    under_price: Floats  # EUR per unit
    over_price: Floats
    resolution: Floats  # what one typical flow or capacity adds to it
    mwh_per_unit: Floats  # what breaking it weighs against breaking a balance

    @classmethod
    def joined(cls, tables: list[Self]) -> Self:
        arrays: dict[str, Any] = {
            field.name: np.concatenate([getattr(table, field.name) for table in tables])
            for field in fields(cls)
            if field.name != "labels"
        }
        return cls(labels=[label for table in tables for label in table.labels], **arrays)

    def __len__(self) -> int:
        return len(self.labels)

    @property
    def is_hard(self) -> Flags:
        return np.isinf(self.under_price) | np.isinf(self.over_price)

    def of(self, scenario: int) -> Ints:
        return np.flatnonzero(self.scenario == scenario)

    def violation(self, activity: Floats) -> Floats:
        """By how much each is broken, given its left-hand side."""
        excess = activity - self.limit
        forbidden = np.isinf(np.where(excess > 0, self.over_price, self.under_price))
        return np.where(forbidden, np.abs(excess), 0.0)

    def penalty(self, activity: Floats) -> float:
        """EUR; the finite prices that are due."""
        excess = activity - self.limit
        price = np.where(excess > 0, self.over_price, self.under_price)
        return float(np.where(np.isinf(price), 0.0, price) @ np.abs(excess))

    def admissible(self, multipliers: Floats) -> Floats:
        """The nearest multipliers that give a valid bound. Each is d(cost) / d(limit)."""
        return np.clip(multipliers, -self.over_price, self.under_price)

    def elastic(self, price: float) -> Self:
        """The constraints that may be broken at what equals `price` EUR/MWh."""
        penalty = price * self.mwh_per_unit
        return replace(
            self,
            under_price=np.where(np.isinf(self.under_price), penalty, self.under_price),
            over_price=np.where(np.isinf(self.over_price), penalty, self.over_price),
        )

    def keeping(self, kept: Flags) -> Self:
        arrays: dict[str, Any] = {
            field.name: getattr(self, field.name)[kept]
            for field in fields(self)
            if field.name != "labels"
        }
        return replace(self, labels=[self.labels[n] for n in np.flatnonzero(kept)], **arrays)
