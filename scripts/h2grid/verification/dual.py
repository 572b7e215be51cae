"""The Lagrangian lower bound that the stored prices and multipliers prove.

Every constraint that joins components or snapshots is moved into the objective at its multiplier.
What is left falls apart: each variable goes to the limit that its reduced cost favours, and each
capacity likewise. The result is a lower bound whatever the multipliers are, so long as those of
inequalities have the right sign, which is enforced here.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd

from h2grid.verification.grid import read_grid
from h2grid.verification.multipliers import scenario_weights
from h2grid.verification.reduced_costs import Lagrangian
from h2grid.verification.tables import NOMINAL, Floats, Scenario, Table
from h2grid.verification.variables import Variable

# A capacity that nothing else limits counts as at most this many times the peak load (for a Store,
# over the whole horizon), or this many times what the solution uses if that is more.
BIG_M_TO_PEAK = 1e4
BIG_M_TO_USE = 10.0
UNIT_ROUNDING = 1e-9
# Huge multipliers may cancel. The bound is lowered by this share of the terms that they make.
CANCELLATION = 1e-15


class LowerBound(NamedTuple):
    value: float
    big_m: dict[str, float]  # the ceilings that it rests on, by component
    rounding: float  # what it was lowered by


class DualFunction(NamedTuple):
    """`constant + reduced_cost @ capacity`, for capacities from `least` to `most`."""

    constant: float
    assets: pd.DataFrame  # reduced_cost, least, most, unit, big_m, extendable
    rounding: float


def lower_bound(scenarios: list[Scenario], enough: float = -np.inf) -> LowerBound:
    """The bound that rests on the fewest ceilings or, if that is below `enough`, the best one."""
    stored = _dual_function(scenarios, 1.0)
    assets = stored.assets
    unlimited = np.isinf(assets["most"].to_numpy())
    reduced_cost = assets["reduced_cost"].to_numpy()
    as_stored = _minimum(stored, stored.constant, reduced_cost)
    if not as_stored.big_m:
        return as_stored
    # An unlimited asset that profits would do so without end. Scale the multipliers down until
    # none does. Reduced costs are concave in them, so interpolating errs on the safe side.
    at_zero = _dual_function(scenarios, 0.0)
    own_cost = at_zero.assets["reduced_cost"].to_numpy()
    priced = unlimited & (own_cost > 0) & assets["extendable"].to_numpy()
    share = 1 / (1 + (-reduced_cost[priced] / own_cost[priced]).max(initial=0.0))
    constant = share * stored.constant + (1 - share) * at_zero.constant
    reduced_cost = share * reduced_cost + (1 - share) * own_cost
    scaled = _minimum(stored, constant, np.where(priced, reduced_cost.clip(0), reduced_cost))
    return scaled if scaled.value >= min(enough, as_stored.value) else as_stored


def _minimum(stored: DualFunction, constant: float, reduced_cost: Floats) -> LowerBound:
    """The least of `constant + reduced_cost @ capacity` over the ranges of `stored`."""
    assets = stored.assets
    least, most = _whole_units(assets)
    ceiling = np.maximum(assets["big_m"].to_numpy(), least)
    capped = (reduced_cost < 0) & np.isinf(most)
    capacity = np.where(reduced_cost < 0, np.where(capped, ceiling, most), least)
    labels = assets.index.get_level_values("label")
    big_m = dict(zip(labels[capped], ceiling[capped].tolist(), strict=True))
    matters = reduced_cost != 0
    value = constant + float(reduced_cost[matters] @ capacity[matters])
    return LowerBound(value - stored.rounding, big_m, stored.rounding)


def _whole_units(assets: pd.DataFrame) -> tuple[Floats, Floats]:
    least, most, unit = assets[["least", "most", "unit"]].to_numpy().T.copy()
    modular = unit > 0
    least[modular] = unit[modular] * np.ceil(least[modular] / unit[modular] - UNIT_ROUNDING)
    most[modular] = unit[modular] * np.floor(most[modular] / unit[modular] + UNIT_ROUNDING)
    return least, most


def _dual_function(scenarios: list[Scenario], scale: float) -> DualFunction:
    """The Lagrangian at `scale` times the stored multipliers, minimised over operation."""
    grid = read_grid(scenarios[0])
    ranks = scenarios[0].ranks
    peak = ranks.max(max(scenario.total_load().max() for scenario in scenarios))
    constant = 0.0
    gross = 0.0
    rows = []
    for scenario, weight in zip(scenarios, scenario_weights(scenarios), strict=True):
        lagrangian = Lagrangian(scenario, grid, weight, scale)
        constant += lagrangian.constant
        gross += lagrangian.gross
        for table in scenario.each(*NOMINAL):
            fixed_part, assets = _best_response(lagrangian, table, peak)
            constant += fixed_part
            rows.append(assets)
    # Extendable capacity is common to all scenarios, and must lie in the range of each.
    shared = {"reduced_cost": "sum", "least": "max", "most": "min"}
    shared |= dict.fromkeys(("unit", "big_m", "extendable"), "max")
    assets = pd.concat(ranks.each([pd.concat(rows)])).groupby(["label", "scenario"]).agg(shared)
    return DualFunction(ranks.sum(constant), assets, CANCELLATION * ranks.sum(gross))


def _best_response(lagrangian: Lagrangian, table: Table, peak: float) -> tuple[float, pd.DataFrame]:
    """The part of a table's least cost that is fixed, and the part that goes with capacity."""
    scenario = lagrangian.scenario
    extendable = table.extendable[:, 0]
    price = np.where(extendable, scenario.probability * table.capacity_price[:, 0], 0.0)
    constant = -float(price[extendable] @ table.nominal()[extendable, 0])
    reduced_cost = price + lagrangian.capacity_costs[table.kind]
    least, most = _capacity_range(table)
    used = np.where(extendable, table.capacity[:, 0], 0.0)
    for variable, cost in lagrangian.variables_of(table):
        is_set = ~np.isnan(variable.set_point)
        constant += float((cost * np.nan_to_num(variable.set_point)).sum())
        favoured = np.where(cost > 0, variable.lower, variable.upper)
        best = (cost * np.where(is_set | (cost == 0), 0.0, favoured)).sum(axis=1)
        if not variable.per_unit:
            constant += float(best.sum())
            continue
        reduced_cost += best
        used = np.maximum(used, np.abs(table.result(variable.attribute)).max(axis=1))
        # Only a variable whose limits coincide leaves room for a negative capacity.
        least = np.where((variable.lower < variable.upper).any(axis=1), least.clip(0), least)
        for at_least, at_most in _range_for_set_points(variable):
            least = np.maximum(least, at_least)
            most = np.minimum(most, at_most)
    hours = scenario.store_hours.sum() if table.kind == "Store" else 1.0
    columns = {
        "label": [f"{table.kind} {name!r}" for name in table.names],
        "scenario": np.where(extendable, "", scenario.name or ""),
        "extendable": extendable,
        "reduced_cost": reduced_cost,
        "least": least,
        "most": most,
        "unit": np.where(extendable, table.nominal("_mod")[:, 0], 0.0),
        "big_m": np.maximum(BIG_M_TO_PEAK * peak * hours, BIG_M_TO_USE * used),
    }
    return constant, pd.DataFrame(columns)


def _capacity_range(table: Table) -> tuple[Floats, Floats]:
    """An infinite fixed capacity is one that may be as large as it likes, at no cost."""
    target = table.nominal("_set", np.nan)
    fixed = table.nominal()
    least = np.where(np.isinf(fixed), 0.0, fixed)
    least = np.where(table.extendable, np.fmax(table.nominal("_min"), target), least)
    most = np.where(table.extendable, np.fmin(table.nominal("_max"), target), fixed)
    return least[:, 0], most[:, 0]


def _range_for_set_points(variable: Variable) -> Iterator[tuple[Floats, Floats]]:
    """The capacities at which each of the two limits admits all set points."""
    if np.isnan(variable.set_point).all():
        return
    for sign, limit in ((1, variable.upper), (-1, variable.lower)):
        with np.errstate(divide="ignore", invalid="ignore"):
            needed = variable.set_point / limit
        is_set = ~np.isnan(needed)
        at_least = np.where(is_set & (sign * limit > 0), needed, -np.inf).max(axis=1)
        at_most = np.where(is_set & (sign * limit < 0), needed, np.inf).min(axis=1)
        yield at_least, at_most
