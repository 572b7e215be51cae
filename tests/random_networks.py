"""Seeded random networks for testing the solver against PyPSA + HiGHS."""

import numpy as np
import pandas as pd
import pypsa


def random_network(seed, spread=0.0, hours=None, nodes=None):
    """A small, usually feasible network in which each optional feature appears now and then.

    Each node's load and each cost is multiplied by a factor from a range of `spread` orders of
    magnitude. With a spread, some components also cost nothing, cannot be built, or get no sun or
    no wind.
    """
    rng = np.random.default_rng(seed)
    hours = hours or int(rng.integers(26, 71))
    names = [f"n{i}" for i in range(nodes or rng.integers(1, 4))]
    n = pypsa.Network()
    n.set_snapshots(pd.date_range("2023-01-01", periods=hours, freq="h"))

    def chance(probability):
        return bool(rng.random() < probability)

    def spread_out(value):
        return value * 10 ** (spread * rng.uniform(-0.5, 0.5))

    def cost(typical):
        return 0.0 if spread and chance(0.08) else spread_out(typical * rng.uniform(0.5, 2))

    def asset(prefix, capital_cost, size, may_be_limited=True):
        existing = size * rng.uniform(0, 0.5) if chance(0.3) else 0.0
        limit = existing + size * rng.uniform(0.2, 1) if may_be_limited and chance(0.3) else np.inf
        if spread and may_be_limited and chance(0.08):
            limit = existing
        sizes = {"": existing, "_min": existing, "_max": limit, "_extendable": True}
        return {f"{prefix}_nom{key}": value for key, value in sizes.items()} | {
            "capital_cost": cost(capital_cost * hours)
        }

    rows = {kind: {} for kind in ("Bus", "Load", "Generator", "Store", "Link")}
    load = {name: spread_out(rng.uniform(50, 500)) for name in names}
    dark, calm = (bool(spread) and chance(0.15) for _ in range(2))
    for name, mean in load.items():
        hydrogen = f"{name} H2"
        rows["Bus"] |= {name: {}, hydrogen: {}}
        rows["Load"] |= {name: {"bus": name}, hydrogen: {"bus": hydrogen, "p_set": 0.1 * mean}}
        for carrier, price in (("wind", 15), ("solar", 5)):
            limited = carrier == "solar" and not calm
            rows["Generator"][f"{name} {carrier}"] = {"bus": name, "carrier": carrier} | asset(
                "p", price, 3 * mean, limited
            )
        if chance(0.3) or (dark and calm):
            rows["Generator"][f"{name} unserved"] = {
                "bus": name,
                "p_nom": 10 * mean,
                "marginal_cost": cost(3000),
            }
        holding = cost(0.05) if chance(0.4) else 0.0
        rows["Store"][name] = {"bus": hydrogen, "e_cyclic": True, "marginal_cost_storage": holding}
        rows["Store"][name] |= asset("e", 0.1, 20 * mean, not calm)
        for link, ends in (("electrolyser", (name, hydrogen)), ("fuel cell", (hydrogen, name))):
            rows["Link"][f"{name} {link}"] = {
                "bus0": ends[0],
                "bus1": ends[1],
                "efficiency": rng.uniform(0.5, 0.8),
                "marginal_cost": cost(5),
            } | asset("p", 10, mean, link == "fuel cell" and not calm)

    joined = names[:-1] if chance(0.3) else names  # the last node may be isolated
    for number, start in enumerate(joined):
        for end in joined[:number]:
            size, edge = min(load[start], load[end]), f"{start}-{end}"
            rows["Link"][edge] = {"bus0": start, "bus1": end, "p_min_pu": -1} | asset("p", 3, size)
            outlet = f"{end} H2"
            if chance(0.5):  # the pipe's flow costs money in either direction
                outlet, toll = f"{edge} junction", cost(3)
                rows["Bus"][outlet] = {}
                for way, (a, b) in enumerate([(outlet, f"{end} H2"), (f"{end} H2", outlet)]):
                    flow = {"bus0": a, "bus1": b, "p_nom": np.inf, "marginal_cost": toll}
                    rows["Link"][f"{edge} way {way}"] = flow
            pipe = {"bus0": f"{start} H2", "bus1": outlet, "p_min_pu": -1}
            rows["Link"][f"{edge} pipe"] = pipe | asset("p", 1, size)
    for kind, components in rows.items():
        table = pd.DataFrame.from_dict(components, orient="index").reindex(list(components))
        defaults = n.components[kind].defaults["default"]
        n.add(kind, table.index, **{key: table[key].fillna(defaults[key]) for key in table})

    weights = rng.dirichlet(np.full(rng.integers(1, 4), 2.0))
    n.set_scenarios({f"s{number}": weight for number, weight in enumerate(weights)})
    clock, available, demand = np.arange(hours), {}, {}
    for scenario in n.scenarios:
        for name, mean in load.items():
            gusts = np.convolve(rng.normal(size=hours + 5), np.ones(6) / 3, "valid")
            sun = np.sin(np.pi * (clock % 24 - 6) / 12).clip(0).round(6)
            available[scenario, f"{name} wind"] = (0.3 + 0.3 * gusts).clip(0.02, 1) * (not calm)
            available[scenario, f"{name} solar"] = sun * rng.uniform(0.3, 1, hours) * (not dark)
            demand[scenario, name] = mean * rng.uniform(0.7, 1.3, hours)
    columns = {"columns": ["scenario", "name"]}
    n.generators_t.p_max_pu = pd.DataFrame(available, n.snapshots).rename_axis(**columns)
    n.loads_t.p_set = pd.DataFrame(demand, n.snapshots).rename_axis(**columns)
    return n


def highs_optimum(network):
    """The optimum by PyPSA + HiGHS, or None if it finds none."""
    model = network.copy().optimize.create_model(include_objective_constant=True)
    _, condition = model.solve("highs", io_api="direct", output_flag=False, time_limit=30.0)
    return model.objective.value if condition == "optimal" else None
