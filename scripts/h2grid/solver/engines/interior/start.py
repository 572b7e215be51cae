"""Where the interior-point method starts: far inside all limits, or where another solve ended.

A point on the central path is still on it once its capacities are held. So after an hourly solve,
a like problem takes a fraction of the iterations.
"""

from typing import NamedTuple, Self

import numpy as np

from h2grid.solver.engines.interior.newton import SLIVER, Iterate
from h2grid.solver.programme.arrays import Flags, Floats
from h2grid.solver.programme.model import Model, Scenario

# The first complementarity, relative to a known cost. Too low a start costs more than too high.
HIGH_START = 30.0
# A price that few rows come near, relative to the first complementarity per MWh.
HIGH_PRICE = 30.0
# A capacity that is free again starts at no more than this many times what it was used for.
SPARE = 1.3


class Point(NamedTuple):
    """Where a solve ended."""

    capacity: Floats  # (asset,)
    multipliers: Floats  # (constraint,)
    iterates: list[Iterate]  # per scenario
    prices: list[Floats]
    barrier: float

    def suits(self, model: Model) -> bool:
        """Whether the dispatch can be scaled to the model's capacities, and free ones can move."""
        assets, capacity = model.assets, self.capacity
        is_inside = (assets.minimum < capacity) & (capacity < assets.maximum)
        can_scale = (capacity > 0) | (assets.maximum == 0)
        return bool(np.where(assets.extendable, is_inside, can_scale).all())

    def only(self, scenario: int, variables: Flags, constraints: Flags) -> Self:
        """The point of one scenario, in a model with fewer variables and constraints."""
        return self._replace(
            multipliers=self.multipliers[constraints],
            iterates=[Iterate(*(values[variables] for values in self.iterates[scenario]))],
            prices=[self.prices[scenario]],
        )


class Start:
    def __init__(self, model: Model, scale: float, pairs: int, earlier: Point | None) -> None:
        self.model = model
        self.earlier = earlier
        budget = HIGH_START * scale or model.typical_cost
        # Dual regularisation lets each row give way by barrier * price / high_price**2. Otherwise
        # a row that forces flows to their limits, as in a battery without an inverter, would drive
        # its price to infinity. This way it stays of the order of `high_price` EUR/MWh.
        self.high_price = max(model.highest_running_cost, HIGH_PRICE * budget / model.energy)
        self.capacity = _generous_capacities(model, budget)
        self.barrier = budget / pairs
        self.multipliers: Floats | None = None
        if earlier is not None:
            assets = model.assets
            self.capacity = assets.maximum.copy()
            self.is_trimmed = np.zeros_like(assets.extendable)
            if assets.extendable.any():
                used = model.capacity_in_use([at.dispatch for at in earlier.iterates])
                ample = assets.minimum + SPARE * used
                self.is_trimmed = assets.extendable & (used > 0) & (ample < earlier.capacity)
                self.is_trimmed &= model.can_idle
                free = np.where(self.is_trimmed, ample, earlier.capacity)
                self.capacity = np.where(assets.extendable, free, assets.maximum)
            self.barrier = earlier.barrier
            self.multipliers = earlier.multipliers

    def of(self, number: int) -> tuple[Iterate, Floats]:
        """One scenario's first iterate and prices."""
        model, scenario = self.model, self.model.scenarios[number]
        if self.earlier is None:
            at = _central_point(model, scenario, self.capacity, self.barrier)
            return at, np.zeros_like(scenario.demand)
        at = Iterate(*np.array(self.earlier.iterates[number]))
        for variable, asset in enumerate(model.asset):
            now, before = self.capacity[asset], self.earlier.capacity[asset]
            own = Iterate(*(values[variable] for values in at))
            if self.is_trimmed[asset]:
                limits = scenario.lower.of(variable) * now, scenario.upper.of(variable) * now
                _narrow(own, *limits, SLIVER * model.power)
            elif now != before:
                _scale(own, now / before, self.barrier, SLIVER * model.power)
        return at, self.earlier.prices[number].copy()


def _narrow(at: Iterate, lower: Floats, upper: Floats, sliver: float) -> None:
    """Bring one variable's limits nearer to its dispatch, and keep each slack times its dual."""
    for slack, dual, room in (
        (at.lower_slack, at.lower_dual, at.dispatch - lower),
        (at.upper_slack, at.upper_dual, upper - at.dispatch),
    ):
        narrowed = np.clip(room, sliver, slack)
        dual *= slack / narrowed
        slack[:] = narrowed


def _scale(at: Iterate, factor: float, barrier: float, sliver: float) -> None:
    """Let one variable's dispatch follow its capacity."""
    at.dispatch[:] *= factor
    for slack, dual in ((at.lower_slack, at.lower_dual), (at.upper_slack, at.upper_dual)):
        np.maximum(factor * slack, sliver, out=slack)
        if factor == 0:
            dual[:] = barrier / sliver


def _central_point(model: Model, scenario: Scenario, capacity: Floats, barrier: float) -> Iterate:
    """A dispatch well inside its limits, with each slack times its dual at `barrier`."""
    at = Iterate(*np.empty((5, len(model.variables), len(scenario.hours))))
    for variable, asset in enumerate(model.asset):
        lower = scenario.lower.of(variable) * capacity[asset]
        upper = scenario.upper.of(variable) * capacity[asset]
        reach = 3 * model.typical_capacity[asset]
        # A dear variable starts where its dual, barrier / slack, matches its cost.
        reach = reach * barrier / (barrier + reach * np.maximum(scenario.cost.of(variable), 0.0))
        margin = np.minimum(0.5 * (upper - lower), reach)
        dispatch = np.minimum(np.maximum(lower + margin, 0.0), upper - margin)
        at.dispatch[variable] = dispatch
        np.maximum(dispatch - lower, SLIVER * model.power, out=at.lower_slack[variable])
        np.maximum(upper - dispatch, SLIVER * model.power, out=at.upper_slack[variable])
    np.divide(barrier, at.lower_slack, out=at.lower_dual)
    np.divide(barrier, at.upper_slack, out=at.upper_dual)
    return at


def _generous_capacities(model: Model, budget: float) -> Floats:
    """Capacities to start from, if the gap is of the order of `budget` EUR."""
    assets = model.assets
    # On the central path every asset takes a like share of the gap, so a cheap one is large.
    share = budget / len(model.variables) / np.where(assets.cost > 0, assets.cost, np.inf)
    extra = np.maximum(model.typical_capacity, share)
    least = np.where(model.is_account, np.clip(0.0, assets.minimum, assets.maximum), assets.minimum)
    start = least + np.minimum(extra, 0.5 * (assets.maximum - least))
    no_room_above = assets.extendable & (start >= assets.maximum)
    return np.where(no_room_above, 0.5 * (assets.minimum + assets.maximum), start)
