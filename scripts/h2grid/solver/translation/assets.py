"""The capacities that all scenarios share, with their prices and bounds."""

from typing import NamedTuple

import numpy as np
import pypsa

from h2grid.errors import InputError
from h2grid.ranks import Ranks
from h2grid.solver.programme.arrays import Floats, Label
from h2grid.solver.programme.model import SLACK, Assets
from h2grid.solver.translation.equations import CapacityRange, Equations, Variable, beyond_limits
from h2grid.solver.translation.items import Item
from h2grid.solver.translation.support import NOMINAL


class Asset(NamedTuple):
    minimum: float
    maximum: float
    uses_big_m: bool = False
    cost: float = 0.0
    unit: float = 0.0
    existing_cost: float = 0.0  # EUR; the price of the capacity that is there already


class SharedAssets(NamedTuple):
    assets: Assets
    owners: list[int]  # each variable's asset
    existing_cost: float


class Terms(NamedTuple):
    """What one scenario says of a variable's capacity, or all of them together."""

    nominal: float
    minimum: float
    maximum: float
    least_needed: float  # for set points
    most_allowed: float
    cost: float  # times the probability
    existing_cost: float

    @classmethod
    def of_all(cls, by_scenario: Floats) -> "Terms":
        largest, least, total = (cls(*f(by_scenario, axis=0)) for f in (np.max, np.min, np.sum))
        return largest._replace(
            maximum=least.maximum,
            most_allowed=least.most_allowed,
            cost=total.cost,
            existing_cost=total.existing_cost,
        )


def read_assets(
    network: pypsa.Network, systems: list[Equations], big_m: float, ranks: Ranks
) -> SharedAssets:
    variables = systems[0].variables
    kinds = {v.item.label.component for v in variables if v.item.extendable}
    prices = {kind: _prices(network, kind) for kind in kinds}
    own = [np.array([_terms(v, system, prices) for v in system.variables]) for system in systems]
    by_scenario = np.array(ranks.each(own))
    table: dict[Label, Asset] = {}
    labels = []
    for number, variable in enumerate(variables):
        with np.errstate(invalid="ignore"):  # infinite limits are summed, but not used so
            terms = Terms.of_all(by_scenario[:, number])
        label = variable.item.label if variable.own_capacity is None else variable.label
        is_extendable = variable.own_capacity is None and variable.item.extendable
        if label not in table:
            top = big_m * systems[0].hours.sum() if variable.attribute == "e" else big_m
            if is_extendable:
                table[label] = _extendable(variable.item, terms, top)
            else:
                table[label] = _fixed(terms.nominal, top)
        if is_extendable:
            table[label] = _allowing_set_points(table[label], terms, variable)
        labels.append(label)
    table[Label(SLACK, "")] = Asset(0.0, 0.0)

    _refuse_negative_capacities(systems, ranks)

    place = {label: number for number, label in enumerate(table)}
    columns = {
        field: np.array([getattr(asset, field) for asset in table.values()], dtype)
        for field, dtype in Asset.__annotations__.items()
    }
    existing_cost = float(columns.pop("existing_cost").sum())
    if not np.isfinite(existing_cost):
        raise InputError("An extendable component has an infinite size. Set it to what exists.")
    assets = Assets(list(table), **columns)
    return SharedAssets(assets, [place[label] for label in labels], existing_cost)


def _refuse_negative_capacities(systems: list[Equations], ranks: Ranks) -> None:
    """Limits that lie apart rule out a capacity below zero. Without any, PyPSA would take one."""
    variables = [v for system in systems for v in system.variables if v.own_capacity is None]
    negative = {v.item.label for v in variables if v.item.extendable and v.item.nominal("_min") < 0}
    negative = set(ranks.each(negative))
    kept_above = {v.item.label for v in variables if negative and np.any(v.lower < v.upper)}
    negative -= set(ranks.each(kept_above))
    if negative:
        label = min(negative)
        raise InputError(
            f"{NOMINAL[label.component]}_min of {label} is below zero, and nothing else keeps its"
            " capacity from being so. Give it zero or more."
        )


def _terms(variable: Variable, system: Equations, prices: dict[str, dict[object, float]]) -> Terms:
    item, needs = variable.item, variable.needs
    if variable.own_capacity is not None:
        return Terms(variable.own_capacity, *[0.0] * 6)
    if not item.extendable:
        if item.nominal() < 0:
            raise InputError(f"{item.label} has a capacity below zero. Give it zero or more.")
        if not needs.minimum * (1 - 1e-12) <= item.nominal() <= needs.maximum * (1 + 1e-12):
            raise beyond_limits(variable)
        return Terms(item.nominal(), *[0.0] * 6)
    kind, name, *_ = item.label
    cost = prices[kind][name if system.scenario is None else (system.scenario, name)]
    return Terms(
        nominal=item.nominal(),
        minimum=np.fmax(max(0.0, item.nominal("_min")), item.nominal("_set")),
        maximum=np.fmin(item.nominal("_max"), item.nominal("_set")),
        least_needed=needs.minimum,
        most_allowed=needs.maximum,
        cost=system.probability * cost,
        existing_cost=system.probability * cost * item.nominal(),
    )


def _prices(network: pypsa.Network, kind: str) -> dict[object, float]:
    """By name, or by scenario and name."""
    prices = network.components[kind].periodized_cost.to_series()
    return (
        prices.reorder_levels(["scenario", "name"]) if network.has_scenarios else prices
    ).to_dict()


def _fixed(capacity: float, big_m: float) -> Asset:
    return Asset(big_m, big_m, uses_big_m=True) if np.isinf(capacity) else Asset(capacity, capacity)


def _extendable(item: Item, terms: Terms, big_m: float) -> Asset:
    label = item.label
    asset = Asset(
        minimum=terms.minimum,
        maximum=terms.minimum + big_m if np.isinf(terms.maximum) else terms.maximum,
        uses_big_m=bool(np.isinf(terms.maximum)),
        cost=terms.cost,
        unit=item.nominal("_mod"),
        existing_cost=terms.existing_cost,
    )
    asset = _in_whole_units(asset)
    if asset.minimum > asset.maximum or not np.isfinite(asset.cost):
        nominal = NOMINAL[label.component]
        raise InputError(
            f"{label} has no valid size or price. Check that 0 <= {nominal}_min <="
            f" {nominal}_max, with a whole unit between them, and that its costs are numbers."
        )
    return asset


def _in_whole_units(asset: Asset) -> Asset:
    if asset.unit <= 0:
        return asset
    return asset._replace(
        minimum=asset.unit * np.ceil(asset.minimum / asset.unit - 1e-9),
        maximum=asset.unit * np.floor(asset.maximum / asset.unit + 1e-9),
    )


def _allowing_set_points(asset: Asset, terms: Terms, variable: Variable) -> Asset:
    needs = CapacityRange(terms.least_needed, terms.most_allowed)
    if asset.uses_big_m and needs.minimum > asset.minimum:  # it stays as far above the minimum
        asset = asset._replace(maximum=asset.maximum + needs.minimum - asset.minimum)
    narrowed = _in_whole_units(
        asset._replace(
            minimum=max(asset.minimum, needs.minimum),
            maximum=min(asset.maximum, needs.maximum),
            uses_big_m=asset.uses_big_m and needs.maximum >= asset.maximum,
        )
    )
    if narrowed.minimum > narrowed.maximum * (1 + 1e-12):
        raise beyond_limits(variable)
    return narrowed._replace(maximum=max(narrowed.minimum, narrowed.maximum))
