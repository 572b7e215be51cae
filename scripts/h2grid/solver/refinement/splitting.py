"""Rules that choose which intervals to split after a round."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.ndimage import maximum_filter1d

from h2grid.solver.programme.aggregation import edges
from h2grid.solver.programme.arrays import Flags, Floats
from h2grid.solver.programme.model import Model, Scenario
from h2grid.solver.refinement.design import Check

# Intervals stay whole while together they hold less than this share of all scores...
IGNORED_SHARE = 0.02
# ...and less than this share of the gap that is asked for.
IGNORED_GAP = 0.5
# A chosen interval is cut where a price changes by more than this share.
PRICE_STEP = 0.1
# The next design will move those places a little, so the intervals that hold this share of all
# scores are also cut one snapshot earlier and later.
WIDENED_SHARE = 0.95
# Snapshots either side of a shortfall that become single steps.
SCARCITY_REACH = 6
# The shares of all snapshots, by the whole network's net load and by each bus's, that become
# single steps because the next design may fall short in them.
NETWORK_PEAKS = 0.02
BUS_PEAKS = 0.005
RANDOM_SHARE = 0.2


class Evidence(NamedTuple):
    """What the last round found."""

    check: Check
    allowed: float  # EUR; the gap that is asked for
    round: int
    split_threshold: float  # see stages.Stage


class Checked(NamedTuple):
    """One scenario's part of the check."""

    scenario: Scenario
    starts: Flags  # (snapshot,) its partition
    dispatch: Floats
    prices: Floats


SplittingRule = Callable[[Model, Flags, Evidence], Flags]


def split_at_random(model: Model, partition: Flags, evidence: Evidence) -> Flags:
    """Split random intervals into single snapshots, a fifth of the horizon in each round."""
    generator = np.random.default_rng(evidence.round)
    finer = partition.copy()
    for starts in finer:
        first, last = edges(starts)
        order = generator.permutation(np.flatnonzero(last > first))
        covered = np.cumsum((last - first + 1)[order])
        chosen = order[: np.searchsorted(covered, RANDOM_SHARE * len(starts)) + 1]
        starts |= np.isin(np.cumsum(starts) - 1, chosen)
    return finer


def split_by_prices(model: Model, partition: Flags, evidence: Evidence) -> Flags:
    """Split the intervals in which hourly prices move with the net load, and the hours of need."""
    check, threshold = evidence.check, evidence.split_threshold
    net_loads = np.array([_net_load(model, s, check.capacity) for s in model.scenarios])
    operations = {
        number: Checked(model.scenarios[number], partition[number], own.dispatch, own.prices)
        for number, own in check.operations.items()
    }
    covariances = {n: _covariance(operation, net_loads[n]) for n, operation in operations.items()}
    holding_costs = {n: _holding_cost(model, operation) for n, operation in operations.items()}

    scores = np.concatenate(model.ranks.each(covariances[n] + holding_costs[n] for n in operations))
    scores.sort()
    total = np.cumsum(scores)
    ignored = threshold * min(IGNORED_SHARE * total[-1], IGNORED_GAP * evidence.allowed)
    not_widened = threshold * (1 - WIDENED_SHARE) * total[-1]
    cut_above = scores[total <= ignored].max(initial=0.0)
    widen_above = scores[total <= not_widened].max(initial=0.0)

    finer = partition | _peaks(model, net_loads)
    for number, operation in operations.items():
        interval = np.cumsum(operation.starts) - 1
        covariance = covariances[number][interval]
        holding_cost = holding_costs[number][interval]
        score = covariance + holding_cost
        cuts = _price_steps(operation.prices / operation.scenario.weight, threshold * PRICE_STEP)
        cuts |= maximum_filter1d(cuts, 3) & (score > widen_above)
        cuts |= holding_cost > covariance
        finer[number] |= cuts & (score > cut_above)
        if evidence.round > 1:  # the first design falls short too often to learn from it
            short = operation.dispatch[model.is_slack].max(axis=0, initial=0.0)
            finer[number] |= maximum_filter1d(short, 2 * SCARCITY_REACH + 1) > 1e-5 * model.power
    return finer


def _net_load(model: Model, scenario: Scenario, capacity: Floats) -> Floats:
    """Demand less all that generators can give at no cost, (row, snapshot)."""
    net_load = scenario.demand.copy()
    for variable in np.flatnonzero(
        (np.diff(model.entries.start) == 1) & (scenario.cost.greatest() <= 0)
    ):
        entry = model.entries.start[variable]
        available = scenario.upper.of(variable) * capacity[model.asset[variable]]
        supply = scenario.coefficient.of(entry) * np.minimum(available, 100 * model.power)
        net_load[model.entries.row[entry]] -= supply
    return net_load


def _covariance(operation: Checked, net_load: Floats) -> Floats:
    """EUR per interval: price times net load, each less its mean. Steady prices lose nothing."""
    hours = operation.scenario.hours
    first = np.flatnonzero(operation.starts)
    interval = np.cumsum(operation.starts) - 1

    def deviation(series: Floats) -> Floats:
        mean = np.add.reduceat(series * hours, first, axis=1) / np.add.reduceat(hours, first)
        return series - mean[:, interval]

    value = deviation(operation.prices / hours) * deviation(net_load) * hours
    return np.abs(np.add.reduceat(value, first, axis=1)).sum(axis=0)


def _holding_cost(model: Model, operation: Checked) -> Floats:
    """EUR per interval: the holding costs and standing losses that aggregation leaves out."""
    scenario = operation.scenario
    first, last = edges(operation.starts)
    uncharged = np.zeros_like(scenario.hours)
    for variable in np.flatnonzero(model.is_level):
        entry = model.entries.start[variable]
        lost = np.roll(1.0 - scenario.coefficient.of(entry + 1) * scenario.hours, -1)
        price = operation.prices[model.entries.row[entry]] / scenario.hours
        uncharged += np.abs(
            (scenario.cost.of(variable) + lost * price) * operation.dispatch[variable]
        )
    uncharged[last] = 0.0
    return np.add.reduceat(uncharged, first)


def _price_steps(prices: Floats, step: float) -> Flags:
    now = np.abs(prices)
    before = np.roll(now, 1, axis=1)
    noise = 0.01 * np.median(now.max(axis=0))
    return (np.abs(now - before) > step * np.maximum(now, before) + noise).any(axis=0)


def _peaks(model: Model, net_loads: Floats) -> Flags:
    """`net_loads` is (scenario, row, snapshot)."""
    network = net_loads.sum(axis=1, keepdims=True)
    of_network = network > _exceeded(model, network, NETWORK_PEAKS)
    return (of_network | (net_loads > _exceeded(model, net_loads, BUS_PEAKS))).any(axis=1)


def _exceeded(model: Model, series: Floats, share: float) -> Floats:
    """(row, 1): what each row of `series` exceeds in `share` of all scenarios' snapshots."""
    count = int(share * (model.steps - 1)) + 2

    def highest(values: Floats) -> Floats:
        return np.partition(values, max(len(values) - count, 0))[-count:]

    own = np.array([highest(series[:, row].ravel()) for row in range(series.shape[1])])
    return np.array([[highest(row).min()] for row in np.hstack(model.ranks.each([own]))])


SPLITTING_RULES: dict[str, SplittingRule] = {"prices": split_by_prices, "random": split_at_random}
