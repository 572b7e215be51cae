"""From a design back to the PyPSA network, in the places where `n.optimize()` puts its results."""

from collections import defaultdict
from typing import Any

import numpy as np
import pandas as pd
import pypsa

from h2grid.solver.programme.arrays import Floats, Label
from h2grid.solver.programme.bound import reduced_costs
from h2grid.solver.programme.model import Design, Duals, Model
from h2grid.solver.translation.equations import SET_POINTS, link_outputs
from h2grid.solver.translation.items import Item, read_items, scenario_names
from h2grid.solver.translation.loops import PASSIVE, voltage_angles
from h2grid.solver.translation.support import NOMINAL

# One scenario's time series, by component, name and attribute.
Results = dict[Label, Floats]
# The variable whose limits PyPSA's mu_lower and mu_upper are of.
LIMITED = {"Generator": "p", "Store": "e", "StorageUnit": "state_of_charge"}


def write_design(
    network: pypsa.Network, model: Model, design: Design, prices: list[Floats]
) -> None:
    """Write the capacities, the dispatch and the balances' prices."""
    _clear_results(network)
    capacities = dict(zip(model.assets.labels, design.capacity, strict=True))
    for kind, nominal in NOMINAL.items():
        static = network.components[kind].static
        names = static.index.get_level_values(-1)
        chosen = pd.Series([capacities.get(Label(kind, n)) for n in names], static.index, float)
        idle = static[f"{nominal}_min"].where(static["active"], static[nominal])
        extendable = static[f"{nominal}_extendable"]
        static[f"{nominal}_opt"] = chosen.fillna(idle).where(extendable, static[nominal])

    results = [
        _dispatch(items, model, number, design.dispatch[number])
        | _prices(model, number, prices[number])
        for number, items in enumerate(read_items(network).values())
    ]
    _write_series(network, results)
    # PyPSA has no public way to set these, and `is_solved` depends on them.
    network._objective = design.cost
    network._objective_constant = model.existing


def write_angles_and_shadow_prices(network: pypsa.Network, model: Model, duals: Duals) -> None:
    """Add the rest of PyPSA's results, and in `meta` the multipliers that it has no place for."""
    results = []
    for number, (scenario, items) in enumerate(read_items(network).items()):
        angles = voltage_angles(network, scenario)
        own = {Label("Bus", name, "v_ang"): angle for name, angle in angles.items()}
        results.append(own | _limit_prices(items, model, number, duals))
    zero = np.zeros(len(network.snapshots))
    results[0].setdefault(model.rows[0]._replace(attribute="v_ang"), zero)
    _write_series(network, results)

    records: list[dict[str, Any]] = []
    constraints = model.constraints
    for number, (label, mu) in enumerate(zip(constraints.labels, duals.multipliers, strict=True)):
        record = {"constraint": label.attribute, "name": label.name, "scenario": label.scenario}
        if label.component == "GlobalConstraint":
            row = label.name if label.scenario is None else (label.scenario, label.name)
            if label.scenario in scenario_names(network):  # or it is another rank's
                network.global_constraints.loc[row, "mu"] = mu
            continue
        if label.attribute == "cvar":
            mu = constraints.under_price[number] - mu
        elif label.component == "capacity constraint":
            record["constraint"] = "capacity_constraint"
        records.append(record | {"mu": float(mu)})
    network.meta = {**network.meta, "multipliers": records}


def _clear_results(network: pypsa.Network) -> None:
    """Results of an earlier solve must not pass for this one's."""
    for component in network.components:
        outputs = component.defaults.index[component.defaults.status == "Output"]
        for attribute in outputs.intersection(list(component.dynamic)):
            component.dynamic[attribute] = component.dynamic[attribute].iloc[:, :0]
    network.global_constraints["mu"] = 0.0


def _write_series(network: pypsa.Network, results: list[Results]) -> None:
    tables: dict[tuple[str, str], dict[object, Floats]] = defaultdict(dict)
    for scenario, own in zip(scenario_names(network), results, strict=True):
        for label, series in own.items():
            column = label.name if scenario is None else (scenario, label.name)
            tables[label.component, label.attribute][column] = series
    zero = np.zeros(len(network.snapshots))
    for (kind, attribute), columns in tables.items():
        component = network.components[kind]
        values = np.array([columns.get(label, zero) for label in component.static.index])
        component.dynamic[attribute] = pd.DataFrame(
            values.T, network.snapshots, component.static.index, copy=False
        )


def _dispatch(items: list[Item], model: Model, number: int, dispatch: Floats) -> Results:
    hours = model.scenarios[number].hours
    zero = np.zeros_like(hours)
    variables: dict[Label, dict[str, Floats]] = defaultdict(dict)
    for label, series in zip(model.variables, dispatch, strict=True):
        variables[label._replace(attribute="")][label.attribute] = series

    results: Results = {}
    injected: dict[str, Floats] = defaultdict(lambda: zero)
    for item in items:
        kind = item.label.component
        own: dict[str, Floats] = defaultdict(lambda: zero)
        for attribute, series in variables[item.label].items():
            given = item.set_points(SET_POINTS.get(attribute, ""))
            own[attribute] = series if given is None else np.where(np.isnan(given), series, given)
        if kind in PASSIVE:
            own["p1"] = -own["p0"]
            if kind == "Transformer":
                own["phase_shift_opt"] = item.phase_shift + zero
        elif kind == "Link":
            own["p"] = own["p0"]
            injected[item.bus0] = injected[item.bus0] - own["p0"]
            for port, efficiency in link_outputs(item):
                own[f"p{port}"] = -efficiency * own["p0"]
                target = item.static[f"bus{port}"]
                injected[target] = injected[target] - own[f"p{port}"]
        else:
            own["p"] = _one_port_power(item, own, hours)
            injected[item.bus] = injected[item.bus] + item.sign * own["p"]
        results |= {item.label._replace(attribute=a): series for a, series in own.items()}
    return results | {Label("Bus", name, "p"): power for name, power in injected.items()}


def _one_port_power(item: Item, own: dict[str, Floats], hours: Floats) -> Floats:
    kind = item.label.component
    if kind == "Load":
        return item.p_set + np.zeros_like(hours)
    if kind == "StorageUnit":
        return own["p_dispatch"] - own["p_store"]
    if kind == "Store" and "p" not in own:
        before = np.roll(own["e"], 1) * (1 - item.standing_loss) ** hours
        if not item.e_cyclic:
            before[0] = item.e_initial
        return (before - own["e"]) / hours
    return own["p"]


def _prices(model: Model, number: int, prices: Floats) -> Results:
    results = {}
    for row, price in zip(model.rows, prices / model.scenarios[number].weight, strict=True):
        if row.component == "Bus":
            results[row._replace(attribute="marginal_price")] = price
        elif row.component != "Cycle":
            results[row._replace(attribute=f"mu_{row.attribute or 'energy_balance'}")] = price
    return results


def _limit_prices(items: list[Item], model: Model, number: int, duals: Duals) -> Results:
    """Reduced costs per MWh, as the shadow prices of set points or else of the limits."""
    reduced = reduced_costs(model, number, duals.prices[number], duals.multipliers)[0]
    reduced /= model.scenarios[number].weight
    by_variable = dict(zip(model.variables, reduced, strict=True))
    results = {}
    for item in items:
        label = item.label
        attribute = LIMITED.get(label.component, "p0")
        cost = by_variable.get(label._replace(attribute=attribute))
        if cost is None:
            continue
        set_point = SET_POINTS[attribute]
        if (given := item.set_points(set_point)) is not None:
            results[label._replace(attribute=f"mu_{set_point}")] = np.where(
                np.isnan(given), 0, cost
            )
            cost = np.where(np.isnan(given), cost, 0.0)
        results[label._replace(attribute="mu_lower")] = np.maximum(cost, 0.0)
        results[label._replace(attribute="mu_upper")] = np.minimum(cost, 0.0)
    return results
