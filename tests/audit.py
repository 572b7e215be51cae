"""A check of a stored solution that uses PyPSA's tables alone, and nothing of h2grid."""

import numpy as np
import pandas as pd

NOMINAL = {"Generator": "p", "Link": "p", "Line": "s", "Store": "e", "StorageUnit": "p"}


def audit(n, tolerance=1e-6):
    """Assert that balances, limits and storage hold, and that the cost is the upper bound."""
    peak = max(_series(n, "Load", "p_set", s).abs().sum(axis=1).max() for s in _scenarios(n))
    cost = 0.0
    for scenario, probability in _scenarios(n).items():
        errors, own_cost = _audit_scenario(n, scenario)
        for what, error in errors.items():
            assert error <= tolerance * peak, f"{what} is off by {error} in scenario {scenario}"
        cost += probability * own_cost
    certificate = n.meta["certificate"]
    # Existing capacity is priced in and out again, which leaves its rounding error.
    assert np.isclose(cost, certificate["upper_bound"], rtol=1e-8, atol=1e-6 * peak)
    assert certificate["lower_bound"] <= certificate["upper_bound"]


def _scenarios(n):
    return n.scenario_weightings["weight"].to_dict() if n.has_scenarios else {None: 1.0}


def _static(n, kind, scenario):
    static = n.components[kind].static
    return static if scenario is None or static.empty else static.xs(scenario, level=0)


def _series(n, kind, attribute, scenario):
    static, stored = _static(n, kind, scenario), n.components[kind].dynamic[attribute]
    if scenario is not None:
        stored = stored[scenario] if scenario in stored.columns.get_level_values(0) else {}
    # NetCDF files leave out series that are zero throughout.
    fixed = static[attribute] if attribute in static else pd.Series(0.0, static.index)
    columns = {name: stored[name] if name in stored else fixed[name] for name in static.index}
    return pd.DataFrame(columns, n.snapshots, dtype=float)


def _audit_scenario(n, scenario):
    balance = pd.DataFrame(0.0, n.snapshots, _static(n, "Bus", scenario).index)
    hours, errors, cost = n.snapshot_weightings["stores"], {}, 0.0
    for kind in ("Load", *NOMINAL):
        static = _static(n, kind, scenario)
        if static.empty:
            continue

        def get(attribute, kind=kind):
            return _series(n, kind, attribute, scenario)

        def supply(power, port="bus", static=static):
            for name, bus in static[port][static.active & (static[port] != "")].items():
                balance[bus] += power[name]

        if kind == "Load":
            supply(get("p_set") * static.sign)
            continue
        nominal = f"{NOMINAL[kind]}_nom"
        size, new = static[f"{nominal}_opt"], static[static[f"{nominal}_extendable"]]
        outside = [new[f"{nominal}_min"] - size, size - new[f"{nominal}_max"]]
        errors[f"{kind} size"] = pd.concat(outside).max() if len(new) else 0.0
        cost += ((new[f"{nominal}_opt"] - new[nominal]) * new.capital_cost).sum()

        if kind == "Line":
            limits, paid = [(get("p0"), -get("s_max_pu"), get("s_max_pu"))], []
            supply(-get("p0"), "bus0")
            supply(get("p0"), "bus1")
        elif kind == "Link":
            limits = [(get("p0"), get("p_min_pu"), get("p_max_pu"))]
            paid = [get("p0") * get("marginal_cost")]
            supply(-get("p0"), "bus0")
            for port in n.components["Link"].ports[1:]:
                supply(get("p0") * get(f"efficiency{port if port != '1' else ''}"), f"bus{port}")
        elif kind == "Generator":
            limits = [(get("p"), get("p_min_pu"), get("p_max_pu"))]
            paid = [get("p") * get("marginal_cost")]
            supply(get("p") * static.sign)
        else:
            supply(get("p"))
            if kind == "Store":
                level, cyclic, initial, gain = (
                    get("e"),
                    static.e_cyclic,
                    static.e_initial,
                    -get("p"),
                )
                limits = [(level, get("e_min_pu"), get("e_max_pu"))]
                paid = [get("p") * get("marginal_cost")]
            else:
                level, cyclic = get("state_of_charge"), static.cyclic_state_of_charge
                initial, out, into = (
                    static.state_of_charge_initial,
                    get("p_dispatch"),
                    get("p_store"),
                )
                gain = into * get("efficiency_store") - out / get("efficiency_dispatch")
                gain += get("inflow") - get("spill")
                limits = [
                    (level, 0, static.max_hours),
                    (out, 0, get("p_max_pu")),
                    (into, 0, -get("p_min_pu")),
                ]
                paid = [out * get("marginal_cost"), get("spill") * get("spill_cost")]
                errors["StorageUnit output"] = (get("p") - out + into).abs().max(axis=None)
            before = level.iloc[np.arange(-1, len(level) - 1)].set_axis(n.snapshots)
            before *= (1 - get("standing_loss")).pow(hours, axis=0)
            before.iloc[0] = before.iloc[0].where(cyclic, initial)
            errors[f"{kind} level"] = (
                (before + gain.mul(hours, axis=0) - level).abs().max(axis=None)
            )
            paid.append(level * get("marginal_cost_storage"))
        for number, (flow, lower, upper) in enumerate(limits):
            # Zero times an infinite size is a limit of zero.
            low, high = ((share * size).fillna(0.0) for share in (lower, upper))
            errors[f"{kind} limit {number}"] = np.maximum(low - flow, flow - high).max(axis=None)
        cost += sum(each.sum(axis=1) @ n.snapshot_weightings["objective"] for each in paid)
    return errors | {"balance": balance.abs().max(axis=None)}, cost
