"""The first half of a round: capacities and prices from the model on a time partition."""

from typing import NamedTuple, Protocol

from h2grid.solver.engines.interior.method import BALANCED, solve_interior
from h2grid.solver.engines.interior.start import Point
from h2grid.solver.programme import slack
from h2grid.solver.programme.aggregation import aggregate, hourly_prices
from h2grid.solver.programme.arrays import Flags, Floats
from h2grid.solver.programme.model import Duals, Model
from h2grid.solver.workers import Workers


class End(NamedTuple):
    """Where an hourly relaxation ended. A solve that goes on from there keeps its slack's price."""

    point: Point
    slack_price: float


class Relaxed(NamedTuple):
    capacity: Floats  # (asset,)
    duals: Duals  # for each snapshot
    dispatch: list[Floats]  # per scenario, (variable, interval)
    cost: float  # with the slack
    slack: float  # expected MWh
    iterations: int
    end: End | None = None


class Relaxation(Protocol):
    def __call__(
        self, model: Model, partition: Flags, slack_price: float, tolerance: float, workers: Workers
    ) -> Relaxed: ...


def interior_relaxation(
    model: Model,
    partition: Flags,
    slack_price: float,
    tolerance: float,
    workers: Workers,
    end: End | None = None,
    estimate: bool = False,
) -> Relaxed:
    coarse = aggregate(model, partition)
    # Only an hourly dispatch may be stored, so only that needs to balance exactly.
    is_hourly = model.ranks.all(partition.all())
    balanced = BALANCED if is_hourly else tolerance
    elastic = slack.elastic(coarse, slack_price)
    solution = solve_interior(
        elastic, tolerance, workers, balanced=balanced, earlier=end and end.point, estimate=estimate
    )
    prices = list(map(hourly_prices, model.scenarios, partition, solution.duals.prices))
    capacity = solution.capacity.clip(model.assets.minimum, model.assets.maximum)
    used = slack.energy(coarse, capacity, solution.dispatch)
    return Relaxed(
        capacity,
        Duals(prices, solution.duals.multipliers),
        solution.dispatch,
        solution.cost,
        used,
        solution.iterations,
        End(solution.point, slack_price) if solution.point and is_hourly else None,
    )
