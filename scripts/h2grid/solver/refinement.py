"""Rules that choose which intervals to split after a round."""

import os
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.ndimage import maximum_filter1d

from h2grid.solver.interior.method import Solution
from h2grid.solver.model import Flags, Floats, Model, Scenario
from h2grid.solver.partition import edges

P = lambda k, v: float(os.environ.get(k, v))
# Intervals stay whole while together they hold less than this share of all scores...
IGNORED_SHARE = P("IS", 0.005)
# ...and less than this share of the gap that is asked for.
IGNORED_GAP = P("IG", 0.5)
# A chosen interval is cut where a price changes by more than this share.
PRICE_STEP = P("PS", 0.1)
# Snapshots either side of a shortfall that become single steps.
SCARCITY_REACH = int(P("SR", 6))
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
    """Split the intervals in which hourly prices move with the net load, where those prices move."""
    scores = [
        _scores(model, scenario, starts, evidence.size, solution)
        for scenario, starts, solution in zip(
            model.scenarios, partition, evidence.operated, strict=True
        )
    ]
    caution = 0.2**evidence.setbacks
    ranked = np.sort(np.concatenate([score.sum(axis=0) for score in scores]))
    ignored = caution * min(IGNORED_SHARE * ranked.sum(), IGNORED_GAP * evidence.allowed)
    threshold = ranked[: np.searchsorted(np.cumsum(ranked), ignored)].max(initial=0.0)
    finer = partition.copy()
    for starts, scenario, solution, (varying, holding) in zip(
        finer, model.scenarios, evidence.operated, scores, strict=True
    ):
        interval = np.cumsum(starts) - 1
        price = np.abs(solution.prices[0] / scenario.weight)
        before = np.roll(price, 1, axis=1)
        noise = P("NZ", 0.01) * np.median(price.max(axis=0))
        cuts = (
            np.abs(price - before) > caution * PRICE_STEP * np.maximum(price, before) + noise
        ).any(axis=0)
        cuts |= (holding > varying)[interval]
        starts |= cuts & (varying + holding > threshold)[interval]
        if evidence.round >= P("SRR", 2):
            short = (
                solution.dispatch[0][model.is_slack].max(axis=0, initial=0.0) > 1e-5 * model.power
            )
            short |= price.max(axis=0) > P("SC", 1e9) * price.max(axis=0).mean()
            starts |= maximum_filter1d(short, 2 * SCARCITY_REACH + 1, mode="wrap")
    net = np.array([_net_load(model, s, evidence.size) for s in model.scenarios])
    tot = net.sum(axis=1)
    finer |= tot > np.quantile(tot, 1 - P("Q", 0.02))
    finer |= (
        net > np.quantile(net, 1 - P("QN", 0.005), axis=(0, 2))[:, None] + 1e-6 * model.power
    ).any(axis=1)
    return finer


def _net_load(model, scenario, size):
    net_load = scenario.demand.copy()
    coefficient, upper = scenario.coefficient.dense(), scenario.upper.dense()
    for variable, entry in enumerate(model.entries.start[:-1]):
        if (
            model.entries.start[variable + 1] == entry + 1
            and not scenario.cost.distinct[scenario.cost.which[variable]].any()
        ):
            net_load[model.entries.row[entry]] -= coefficient[entry] * np.minimum(
                upper[variable] * size[model.asset[variable]], 100 * model.power
            )
    return net_load


def _scores(
    model: Model, scenario: Scenario, starts: Flags, size: Floats, operated: Solution
) -> Floats:
    """What each interval overlooks, in EUR: the value of variation, and the cost of holding."""
    first, last = edges(starts)
    interval, hours = np.cumsum(starts) - 1, scenario.hours
    price, dispatch = operated.prices[0], operated.dispatch[0]

    def deviation(series: Floats) -> Floats:
        mean = np.add.reduceat(series * hours, first, axis=-1) / np.add.reduceat(hours, first)
        return series - mean[..., interval]

    net_load, holding = scenario.demand.copy(), np.zeros_like(hours)
    coefficient, upper, cost = (
        scenario.coefficient.dense(),
        scenario.upper.dense(),
        scenario.cost.dense(),
    )
    for variable, entry in enumerate(model.entries.start[:-1]):
        row = model.entries.row[entry]
        if model.is_level[variable]:
            lost = np.roll(1.0 - coefficient[entry + 1] * hours, -1) / hours
            holding += np.abs((cost[variable] + lost * price[row]) * dispatch[variable])
        elif model.entries.start[variable + 1] == entry + 1:
            available = upper[variable] * size[model.asset[variable]]
            net_load[row] -= coefficient[entry] * np.minimum(available, 100 * model.power)
    holding[last] = 0.0
    moves = np.add.reduceat(deviation(price / hours) * hours * deviation(net_load), first, axis=1)
    return np.array([np.abs(moves).sum(axis=0), np.add.reduceat(holding, first)])


REFINEMENTS: dict[str, Refinement] = {"prices": split_by_prices, "random": split_at_random}
