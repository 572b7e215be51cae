"""The first half of a round: sizes and prices from the model on a time partition."""

from typing import NamedTuple, Protocol

from h2grid.solver import slack
from h2grid.solver.interior.method import BALANCED, solve_interior
from h2grid.solver.model import Flags, Floats, Model
from h2grid.solver.partition import aggregate, hourly_prices
from h2grid.solver.workers import Workers


class Relaxed(NamedTuple):
    size: Floats  # (asset,)
    prices: list[Floats]  # per scenario, (row, snapshot)
    dispatch: list[Floats]  # per scenario, (variable, interval)
    cost: float  # with the slack
    slack: float  # expected MWh
    iterations: int


class Relaxation(Protocol):
    def __call__(
        self, model: Model, partition: Flags, slack_price: float, tolerance: float, workers: Workers
    ) -> Relaxed: ...


def interior_relaxation(
    model: Model, partition: Flags, slack_price: float, tolerance: float, workers: Workers
) -> Relaxed:
    coarse = slack.elastic(aggregate(model, partition), slack_price)
    # Only an hourly dispatch may be stored, so only that needs to balance exactly.
    balanced = BALANCED if partition.all() else tolerance
    solution = solve_interior(coarse, tolerance, workers, balanced=balanced)
    prices = list(map(hourly_prices, model.scenarios, partition, solution.prices))
    size = solution.size.clip(model.assets.minimum, model.assets.maximum)
    used = slack.energy(coarse, solution.dispatch)
    return Relaxed(size, prices, solution.dispatch, solution.cost, used, solution.iterations)
