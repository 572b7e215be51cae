"""Rules that choose which intervals to split after a round."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.ndimage import maximum_filter1d

from h2grid.solver.interior.method import Solution
from h2grid.solver.model import Flags, Floats, Model, Scenario
from h2grid.solver.partition import edges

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
NETWORK_PEAKS, BUS_PEAKS = 0.02, 0.005
RANDOM_SHARE = 0.2


class Evidence(NamedTuple):
    """What the last round found."""

    size: Floats
    operated: list[Solution]  # per scenario, its hourly dispatch at those sizes
    allowed: float  # EUR; the gap that is asked for
    round: int
    setbacks: int  # rounds so far that hardly narrowed the gap


Refinement = Callable[[Model, Flags, Evidence], Flags]


def split_at_random(model: Model, partition: Flags, evidence: Evidence) -> Flags:
    """Split random intervals into single snapshots, a fifth of the horizon in each round."""
    generator, finer = np.random.default_rng(evidence.round), partition.copy()
    for starts in finer:
        first, last = edges(starts)
        order = generator.permutation(np.flatnonzero(last > first))
        covered = np.cumsum((last - first + 1)[order])
        chosen = order[: np.searchsorted(covered, RANDOM_SHARE * len(starts)) + 1]
        starts |= np.isin(np.cumsum(starts) - 1, chosen)
    return finer


def split_by_prices(model: Model, partition: Flags, evidence: Evidence) -> Flags:
    """Split the intervals in which hourly prices move with the net load, and the hours of need."""
    net_loads = np.array([_net_load(model, s, evidence.size) for s in model.scenarios])
    each = list(zip(model.scenarios, partition, evidence.operated, strict=True))
    varying = [_variation(*one, net_load) for one, net_load in zip(each, net_loads, strict=True)]
    holding = [_holding(model, *one) for one in each]
    ranked = np.sort(np.concatenate(varying) + np.concatenate(holding))
    caution, total = 0.2**evidence.setbacks, np.cumsum(ranked)
    ignored = caution * min(IGNORED_SHARE * total[-1], IGNORED_GAP * evidence.allowed)
    chosen, widened = (
        ranked[total <= below].max(initial=0.0)
        for below in (ignored, caution * (1 - WIDENED_SHARE) * total[-1])
    )

    finer = partition | _peaks(net_loads)
    for number, (scenario, starts, operated) in enumerate(each):
        interval = np.cumsum(starts) - 1
        score = (varying[number] + holding[number])[interval]
        cuts = _price_steps(operated.prices[0] / scenario.weight, caution * PRICE_STEP)
        cuts |= maximum_filter1d(cuts, 3) & (score > widened)
        cuts |= (holding[number] > varying[number])[interval]
        finer[number] |= cuts & (score > chosen)
        if evidence.round > 1:  # the first design falls short too often to learn from it
            short = operated.dispatch[0][model.is_slack].max(axis=0, initial=0.0)
            finer[number] |= maximum_filter1d(short, 2 * SCARCITY_REACH + 1) > 1e-5 * model.power
    return finer


def _net_load(model: Model, scenario: Scenario, size: Floats) -> Floats:
    """Demand less all that generators can give at no cost, (row, snapshot)."""
    net_load = scenario.demand.copy()
    for variable in np.flatnonzero(
        (np.diff(model.entries.start) == 1) & (scenario.cost.greatest() <= 0)
    ):
        entry = model.entries.start[variable]
        available = scenario.upper.of(variable) * size[model.asset[variable]]
        supply = scenario.coefficient.of(entry) * np.minimum(available, 100 * model.power)
        net_load[model.entries.row[entry]] -= supply
    return net_load


def _variation(scenario: Scenario, starts: Flags, operated: Solution, net_load: Floats) -> Floats:
    """EUR per interval: price times net load, each less its mean. Steady prices lose nothing."""
    first, interval, hours = np.flatnonzero(starts), np.cumsum(starts) - 1, scenario.hours

    def deviation(series: Floats) -> Floats:
        mean = np.add.reduceat(series * hours, first, axis=1) / np.add.reduceat(hours, first)
        return series - mean[:, interval]

    value = deviation(operated.prices[0] / hours) * deviation(net_load) * hours
    return np.abs(np.add.reduceat(value, first, axis=1)).sum(axis=0)


def _holding(model: Model, scenario: Scenario, starts: Flags, operated: Solution) -> Floats:
    """EUR per interval: the holding costs and standing losses that aggregation leaves out."""
    first, last = edges(starts)
    uncharged = np.zeros_like(scenario.hours)
    for variable in np.flatnonzero(model.is_level):
        entry = model.entries.start[variable]
        lost = np.roll(1.0 - scenario.coefficient.of(entry + 1) * scenario.hours, -1)
        price = operated.prices[0][model.entries.row[entry]] / scenario.hours
        uncharged += np.abs(
            (scenario.cost.of(variable) + lost * price) * operated.dispatch[0][variable]
        )
    uncharged[last] = 0.0
    return np.add.reduceat(uncharged, first)


def _price_steps(prices: Floats, step: float) -> Flags:
    now = np.abs(prices)
    before, noise = np.roll(now, 1, axis=1), 0.01 * np.median(now.max(axis=0))
    return (np.abs(now - before) > step * np.maximum(now, before) + noise).any(axis=0)


def _peaks(net_loads: Floats) -> Flags:
    """`net_loads` is (scenario, row, snapshot)."""
    network = net_loads.sum(axis=1)
    at_a_bus = net_loads > np.quantile(net_loads, 1 - BUS_PEAKS, axis=(0, 2), keepdims=True)
    return (network > np.quantile(network, 1 - NETWORK_PEAKS)) | at_a_bus.any(axis=1)


REFINEMENTS: dict[str, Refinement] = {"prices": split_by_prices, "random": split_at_random}
