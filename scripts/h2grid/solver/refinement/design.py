"""The hourly check of given capacities, and the designs that come of it."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from h2grid.solver.engines.interior.method import solve_interior
from h2grid.solver.engines.relaxation import End
from h2grid.solver.programme import slack
from h2grid.solver.programme.arrays import Floats
from h2grid.solver.programme.balance import imbalance
from h2grid.solver.programme.constraints import NO_SCENARIO
from h2grid.solver.programme.model import Design, Model, Scenario
from h2grid.solver.workers import Workers

# The largest error in a stored balance, relative to a typical flow.
BALANCE_TOLERANCE = 2e-7
# A capacity this little above a whole number of units is taken to be that number.
UNIT_TOLERANCE = 1e-9
# The price of slack at fixed capacities, relative to the mean cost of a MWh.
SLACK_MARKUP = 100.0


class DispatchOptions(NamedTuple):
    cost_scale: float  # EUR; the order of magnitude of the optimum
    tolerance: float  # relative to `cost_scale`
    loosest: float  # the tolerance that will do if that one is out of reach
    slack_price: float  # EUR/MWh
    tie_break_cost: float  # EUR/MWh on one-way Links, which stops circular flows that cost nothing


class Operation(NamedTuple):
    """One scenario's hourly dispatch at given capacities, with slack where they fail."""

    dispatch: Floats  # (variable, snapshot)
    prices: Floats  # (row, snapshot)
    gap: float  # how far the dispatch may be from the cheapest
    unserved: float  # expected MWh of slack
    falls_short: bool  # whether that is more than the solver's residue


class Check(NamedTuple):
    capacity: Floats  # (asset,)
    operations: dict[int, Operation]  # by scenario; a check may leave some out

    @property
    def dispatch(self) -> list[Floats]:
        return [self.operations[number].dispatch for number in range(len(self.operations))]

    def unserved(self, model: Model) -> float:
        """Expected MWh of slack; zero if there is no more than the solver's residue."""
        results = model.ranks.each((o.unserved, o.falls_short) for o in self.operations.values())
        return sum(mwh for mwh, _ in results) if any(short for _, short in results) else 0.0


def dispatch_options(
    model: Model, cost: float, tolerance: float, gap: float = 1e-3
) -> DispatchOptions:
    cost_scale = max(abs(cost), model.negligible_cost)
    mean_price = cost_scale / model.energy
    return DispatchOptions(
        cost_scale=cost_scale,
        tolerance=tolerance,
        loosest=1e-3 * gap,
        slack_price=max(SLACK_MARKUP * mean_price, 10 * model.highest_running_cost),
        tie_break_cost=min(1e-4, 0.1 * gap) * mean_price,
    )


def dispatch_model(model: Model, options: DispatchOptions) -> Model:
    one_way = (np.diff(model.entries.start) > 1) & ~model.is_level & (model.lowest >= 0)
    return slack.elastic(model, options.slack_price, np.where(one_way, options.tie_break_cost, 0.0))


def check_hourly(
    model: Model,
    capacity: Floats,
    options: DispatchOptions,
    workers: Workers,
    end: End | None = None,
    scenarios: Sequence[int] | None = None,
) -> Check:
    """Dispatch `scenarios`, by default all, from the `end` of an hourly relaxation if given."""
    numbers = range(len(model.scenarios)) if scenarios is None else scenarios
    assets = replace(model.assets, cost=np.zeros_like(capacity), minimum=capacity, maximum=capacity)
    # Each scenario does best by its own cheapest dispatch, whatever the attitude to risk.
    hard_sums = model.constraints.is_hard & (model.constraints.scenario != NO_SCENARIO)
    fixed = replace(model.keeping(hard_sums), assets=assets, constant=0.0)
    # What is not built would only cost time, and a store most of all.
    built = (capacity[model.asset] > 0) | model.is_slack
    built |= not built.any()
    if end is not None:
        options = options._replace(slack_price=end.slack_price)
    within = workers.within(numbers)
    energy = model.energy

    def solve_one(scenario: int) -> Operation:
        alone = fixed.only(scenario).with_variables(built)
        scale = options.cost_scale * (alone.energy / energy)
        own_sums = hard_sums & (model.constraints.scenario == scenario)
        earlier = None if end is None else end.point.only(scenario, built, own_sums)
        solution = solve_interior(
            dispatch_model(alone, options),
            options.tolerance,
            within,
            scale=scale,
            earlier=earlier,
            loosest=options.loosest,
        )
        flows = np.zeros((len(built), solution.dispatch[0].shape[1]))
        flows[built] = solution.dispatch[0]
        return Operation(
            dispatch=flows,
            prices=solution.duals.prices[0],
            gap=solution.gap,
            unserved=slack.energy(alone, capacity, solution.dispatch),
            falls_short=slack.falls_short(alone, capacity, solution.dispatch),
        )

    return Check(capacity, dict(zip(numbers, workers.map(solve_one, numbers), strict=True)))


def accept(model: Model, capacity: Floats, dispatch: list[Floats]) -> Design | None:
    """The design, if this dispatch serves every hour. Every upper bound is made here."""
    pairs = zip(model.scenarios, dispatch, strict=True)
    cleaned = [_within_limits(model, scenario, capacity, flows) for scenario, flows in pairs]
    errors = map(partial(imbalance, model.entries), model.scenarios, cleaned)
    balances = all(np.abs(error).max() <= BALANCE_TOLERANCE * model.power for error in errors)
    if not model.ranks.all(balances) or slack.broken(model, capacity, cleaned).any():
        return None
    needed = round_up(model, np.maximum(model.assets.minimum, model.capacity_in_use(cleaned)))
    may_shrink = model.can_idle & (model.assets.cost >= 0) & ~model.is_account
    trimmed = np.where(may_shrink, np.minimum(needed, capacity), capacity)
    trimmed = _settle_accounts(model, within_constraints(model, trimmed, capacity), cleaned)
    return Design(trimmed, capacity, cleaned, model.cost(trimmed, cleaned))


def _within_limits(model: Model, scenario: Scenario, capacity: Floats, dispatch: Floats) -> Floats:
    cleaned = np.empty_like(dispatch)
    for variable, (flow, limit) in enumerate(zip(dispatch, capacity[model.asset], strict=True)):
        flow = np.where(np.abs(flow) < 1e-11 * model.power, 0.0, flow)
        lower, upper = scenario.lower.of(variable) * limit, scenario.upper.of(variable) * limit
        np.clip(flow, lower, upper, out=cleaned[variable])
    return cleaned


def within_constraints(model: Model, wanted: Floats, fallback: Floats) -> Floats:
    """The `wanted` capacities, but the `fallback` for those in a constraint that they break."""
    among = model.constraints.keeping(model.constraints.scenario == NO_SCENARIO)
    allowed = among.violation(among.on_capacity @ fallback) + 1e-12 * among.resolution
    capacity = wanted
    while (broken := among.violation(among.on_capacity @ capacity) > allowed).any():
        capacity = np.where(among.on_capacity[broken].any(axis=0), fallback, capacity)
    return capacity


def _settle_accounts(model: Model, capacity: Floats, dispatch: list[Floats]) -> Floats:
    """Set the value at risk to the operating cost of that scenario which makes the total least."""
    constraints, settled = model.constraints, capacity.copy()
    for account in np.flatnonzero(model.is_account):
        column = constraints.on_capacity[:, account]
        if column.any() and not column[constraints.is_hard].any():
            activity = model.activity(settled, dispatch)
            changes = (constraints.limit - activity)[column != 0] / column[column != 0]
            penalties = [constraints.penalty(activity + change * column) for change in changes]
            settled[account] += changes[np.argmin(penalties)]
    return settled


def round_up(model: Model, capacity: Floats, tolerance: float = UNIT_TOLERANCE) -> Floats:
    unit = model.assets.unit
    whole = unit * np.ceil(capacity / np.where(unit > 0, unit, 1.0) - tolerance)
    return np.where(unit > 0, whole, capacity)


def repair(model: Model, check: Check, options: DispatchOptions, workers: Workers) -> Design | None:
    """Let a design grow until it serves every hour, one failing scenario at a time.

    Only assets that can idle grow, so a scenario that was served stays served.
    """
    capacity, dispatch = check.capacity, check.dispatch
    maximum = np.where(model.can_idle, model.assets.maximum, capacity)
    penalised = options._replace(slack_price=slack.PENALTY_FACTOR * options.slack_price)
    ranks, own_workers = model.ranks, workers.of_this_rank()

    def grown_for(scenario: int, capacity: Floats) -> Floats:
        alone = model.keeping(model.constraints.is_hard).only(scenario)
        has_grown = not np.array_equal(capacity, check.capacity)
        if has_grown and slack.falls_short(alone, capacity, [dispatch[scenario]]):
            dispatch[scenario] = check_hourly(alone, capacity, options, own_workers).dispatch[0]
        if not slack.falls_short(alone, capacity, [dispatch[scenario]]):
            return capacity
        growing = alone.bounded(capacity, maximum).with_costless_assets_built()
        grown = solve_interior(
            dispatch_model(growing, penalised), 1e-4, own_workers, scale=options.cost_scale
        )
        dispatch[scenario] = grown.dispatch[0]
        return slack.closed(round_up(model, grown.capacity, 1e-4))

    shortfalls = ranks.each((o.unserved, ranks.rank, n) for n, o in check.operations.items())
    for _, rank, scenario in sorted(shortfalls, reverse=True):
        capacity = ranks.of_one(partial(grown_for, scenario, capacity), rank)
    return accept(model, capacity, dispatch)
