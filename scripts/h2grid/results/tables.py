"""Capacities, costs and convergence of a solved network, whether h2grid built it or not."""

import numpy as np
import pandas as pd
import pypsa

from h2grid.network.demand import UNSERVED
from h2grid.network.policy import is_auxiliary
from h2grid.results import all_scenarios
from h2grid.results.components import ELECTRICITY, bus_table, expected, expected_sum

NOMINAL = {
    "Generator": "p_nom",
    "Link": "p_nom",
    "Line": "s_nom",
    "Transformer": "s_nom",
    "StorageUnit": "p_nom",
    "Store": "e_nom",
}
# For each component, its prices and the hourly variable that each is charged on.
_CHARGED_ON = {
    "Generator": {"marginal_cost": "p"},
    "Link": {"marginal_cost": "p0"},
    "StorageUnit": {
        "marginal_cost": "p_dispatch",
        "marginal_cost_storage": "state_of_charge",
        "spill_cost": "spill",
    },
    "Store": {"marginal_cost": "p", "marginal_cost_storage": "e"},
}
_ROUND_OFF = 1e-7
LABELS = ["name", "component", "technology", "node"]


def capacities(solution: pypsa.Network) -> pd.DataFrame:
    """A row for each asset: MW or MWh, and the same as turbines, panels or kg where it applies.

    A Link's capacity is that of its input. If it makes electricity, `electric_output` has that.
    """
    tables = []
    for component, nominal in NOMINAL.items():
        assets = _equipment(solution, component)
        assets = assets[np.isfinite(assets[nominal]) & ~assets["carrier"].isin(UNSERVED.values())]
        new = _new_capacity(assets, nominal)
        total = assets[nominal] + new
        unit_size = assets.get("unit_size", pd.Series(0.0, assets.index))
        table = _labels(assets, component).assign(
            unit="MWh" if nominal == "e_nom" else "MW",
            existing=assets[nominal],
            new=new,
            total=total,
            quantity=total / unit_size.where(unit_size > 0),
            quantity_unit=assets.get("unit_name", ""),
            electric_output=total * electric_efficiency(solution, component, assets),
        )
        tables.append(table)
    return _stacked(tables)


def costs(solution: pypsa.Network) -> pd.DataFrame:
    """A row for each asset that has a price, in EUR. The totals add up to the solution's cost.

    `existing_fom` is no part of them: it is the upkeep of what exists, which no decision changes.
    """
    tables = [itemised_costs(solution)]
    total = solution.meta.get("certificate", {}).get("upper_bound")
    rest = 0.0 if total is None else total - tables[0]["total"].sum()
    if abs(rest) > _ROUND_OFF * max(abs(total or 0.0), 1.0):  # start-up costs and the like
        tables.append(pd.DataFrame({"name": ["not itemised"], "total": [rest]}))
    return _stacked(tables)


def itemised_costs(solution: pypsa.Network) -> pd.DataFrame:
    if kept := solution.meta.get(all_scenarios.KEY):
        return pd.DataFrame(kept["costs"])
    tables = []
    for component, nominal in NOMINAL.items():
        assets = _equipment(solution, component)
        if assets.empty:
            continue
        capital = capital_costs(solution, component).reindex(assets.index) * _new_capacity(
            assets, nominal
        )
        operating = _operating_cost(solution, component).reindex(assets.index, fill_value=0.0)
        table = _labels(assets, component).assign(
            capital=capital,
            operating=operating,
            total=capital + operating,
            existing_fom=assets.get("existing_fom", 0.0),
        )
        has_cost = table[["operating", "existing_fom"]].any(axis=1)
        tables.append(table[assets[f"{nominal}_extendable"] | has_cost])
    return _stacked(tables)


def convergence(solution: pypsa.Network) -> pd.DataFrame:
    """A row for each round of refinement."""
    return pd.DataFrame(solution.meta["convergence"])


def capital_costs(solution: pypsa.Network, component: str) -> pd.Series:
    """EUR for each MW or MWh of new capacity, by name."""
    return expected(solution, solution.components[component].periodized_cost.to_series())


def electric_efficiency(solution: pypsa.Network, component: str, assets: pd.DataFrame) -> pd.Series:
    """Of the Links that turn something else into electricity; NaN for all other assets."""
    if component != "Link" or assets.empty:
        return pd.Series(np.nan, assets.index)
    is_electric = bus_table(solution)["medium"] == ELECTRICITY
    generates = assets["bus1"].map(is_electric) & ~assets["bus0"].map(is_electric)
    efficiency = assets["efficiency"].copy()
    if not solution.links_t.efficiency.empty:
        efficiency.update(expected(solution, solution.links_t.efficiency.mean()))
    return efficiency.where(generates)


def _operating_cost(solution: pypsa.Network, component: str) -> pd.Series:
    total = pd.Series(dtype=float)
    dynamic = solution.components[component].dynamic
    for price, variable in _CHARGED_ON.get(component, {}).items():
        amounts = dynamic[variable]
        if amounts.empty:
            continue
        rate = solution.get_switchable_as_dense(component, price)[amounts.columns]
        if price == "marginal_cost":
            quadratic = solution.get_switchable_as_dense(component, "marginal_cost_quadratic")
            rate = rate + quadratic[amounts.columns] * amounts
        total = total.add(expected_sum(solution, rate * amounts), fill_value=0.0)
    return total


def _equipment(solution: pypsa.Network, component: str) -> pd.DataFrame:
    """The active assets, once each: capacities are the same in every scenario."""
    static = solution.components[component].static
    if "scenario" in static.index.names:
        static = static.droplevel("scenario")
    if "carrier" not in static:
        static = static.assign(carrier=component.lower())
    return static[~static.index.duplicated() & static["active"] & ~is_auxiliary(static)]


def _new_capacity(assets: pd.DataFrame, nominal: str) -> pd.Series:
    built = assets[f"{nominal}_opt"] - assets[nominal]
    return built.where(assets[f"{nominal}_extendable"], 0.0)


def _labels(assets: pd.DataFrame, component: str) -> pd.DataFrame:
    node = assets["node"] if "node" in assets else assets.get("bus", "")
    values = [assets.index, component, assets["carrier"], node]
    return pd.DataFrame(dict(zip(LABELS, values, strict=True)), index=assets.index)


def _stacked(tables: list[pd.DataFrame]) -> pd.DataFrame:
    return pd.concat([table for table in tables if len(table)] or tables, ignore_index=True)
