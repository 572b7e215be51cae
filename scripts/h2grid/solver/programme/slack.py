"""Priced slack, which keeps every model feasible and shows where a design falls short."""

from dataclasses import replace

import numpy as np

from h2grid.solver.programme.arrays import Flags, Floats
from h2grid.solver.programme.model import Model

# The most slack in any row and step that counts as none, relative to a typical flow.
NEGLIGIBLE = 1e-7
# Where capacities are free, slack must beat building for one hour's need: it costs this much more
# than where they are fixed.
PENALTY_FACTOR = 100.0


def elastic(model: Model, price: float, surcharge: Floats | float = 0.0) -> Model:
    """The model in which a balance or a side constraint may be broken at `price` EUR/MWh."""
    minimum = model.assets.minimum.copy()
    maximum = model.assets.maximum.copy()
    minimum[-1] = maximum[-1] = model.big_m
    opened = replace(model.bounded(minimum, maximum), constraints=model.constraints.elastic(price))
    return opened.surcharged(price * model.is_slack + surcharge)


def closed(capacity: Floats) -> Floats:
    """An elastic model's capacities as those of the model itself, which allows no slack."""
    return np.append(capacity[:-1], 0.0)


def falls_short(model: Model, capacity: Floats, dispatch: list[Floats]) -> bool:
    """Whether more slack is used than the solver's residue."""
    most = max(np.max(flows[model.is_slack], initial=0.0) for flows in dispatch)
    most = model.ranks.max(most)
    return bool(most > NEGLIGIBLE * model.power or broken(model, capacity, dispatch).any())


def broken(model: Model, capacity: Floats, dispatch: list[Floats]) -> Flags:
    """The side constraints that do not hold."""
    violation = model.constraints.violation(model.activity(capacity, dispatch))
    return violation > NEGLIGIBLE * model.constraints.resolution


def energy(model: Model, capacity: Floats, dispatch: list[Floats]) -> float:
    """Expected MWh of slack, with their like for broken side constraints."""
    pairs = zip(model.scenarios, dispatch, strict=True)
    in_balances = sum(float(flows[model.is_slack].sum(axis=0) @ s.weight) for s, flows in pairs)
    violation = model.constraints.violation(model.activity(capacity, dispatch))
    return model.ranks.sum(in_balances) + float(violation @ model.constraints.mwh_per_unit)
