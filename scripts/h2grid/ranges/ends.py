"""One end of a range: the design with the least or the most of a technology."""

import logging
import math
from collections.abc import Callable
from typing import Any, Literal

import numpy as np
import pandas as pd
import pypsa

from h2grid.config.base import suggest
from h2grid.errors import InfeasibleError, InputError
from h2grid.network.static import first_scenario
from h2grid.ranges.search import TOLERANCE_SHARE, Probe, Search
from h2grid.results.all_scenarios import is_partial
from h2grid.results.assets import asset_table
from h2grid.results.magnitudes import readable
from h2grid.results.tables import NOMINAL, capacities

logger = logging.getLogger(__name__)

End = Literal["least", "most"]

# Idle capacity would use up the budget at some distance; useful capacity gets about this far.
FIRST_GUESS = 3.0
# What costs next to nothing has no most, so the search stops at this many of all the design's MW.
HORIZON = {"MW": 10.0, "MWh": 10_000.0}
# Less room than this share of those MW is the solver's trace, and not worth a solve.
TRACE = 1e-7


def solve_end(
    solution: pypsa.Network,
    technology: str,
    node: str,
    end: End,
    *,
    slack: float,
    precision: float,
    solve: Callable[..., pypsa.Network],
) -> pypsa.Network:
    """A design with the least or most of `technology` that costs at most `slack` more.

    Args:
        solution: The least-cost design, whose scenarios the other has to serve as well.
        technology: A carrier. One with a Store, such as a battery, is measured by its MWh.
        node: Count only what stands at this node or leads to it; blank for the whole system.
        end: Which way to push.
        slack: A share of the solution's cost.
        precision: The share of its distance from `solution` by which the end may fall short.
        solve: `h2grid.solve`, with any options but the gap.

    Returns:
        The solved network. `meta["range"]` holds its `capacity`, existing and new, and the `bound`
        that no design within the cost passes.

    Raises:
        InputError: The network has no such technology there, or its design costs nothing.
    """
    if is_partial(solution):
        raise InputError(
            "Ranges need every scenario, and the solution holds only some. Set stored_scenarios"
            " to all."
        )
    assets = _assets(solution)
    counted = _counted(assets, technology, node)
    free = counted[counted["extendable"]]
    optimum = float(counted["total"].sum())
    unit = counted["unit"].iloc[0]
    cost = solution.meta["certificate"]["upper_bound"]
    budget = slack * abs(cost)
    if not budget:
        raise InputError("The design costs nothing, so no share of its cost leaves any freedom.")
    sign = 1 if end == "most" else -1
    best, best_distance = solution, 0.0

    def probe(distance: float) -> Probe:
        nonlocal best, best_distance
        logger.info("Trying %s of %s.", readable(optimum + sign * distance, unit), technology)
        constraint = _constraint(free, end, float(free["total"].sum()) + sign * distance)
        constraints = (solution.meta.get("capacity_constraints") or {}) | {"range": constraint}
        gap = max(TOLERANCE_SHARE * precision * slack, 1e-8)
        try:
            design = solve(solution, gap=gap, capacity_constraints=constraints)
        except InfeasibleError:
            return Probe(distance, math.inf, math.inf)
        bounds = design.meta["certificate"]
        lower = (bounds["lower_bound"] - cost) / budget
        upper = (bounds["upper_bound"] - cost) / budget
        if upper <= 1 and distance > best_distance:
            best, best_distance = design, distance
        return Probe(distance, lower, upper)

    room = free["maximum"] - free["total"] if end == "most" else free["total"] - free["minimum"]
    limit = float(room.clip(lower=0).sum())
    price = max(free["price"].to_numpy().max(initial=0.0), np.finfo(float).eps)
    megawatts = float(assets.loc[assets["unit"] == "MW", "total"].sum())
    search = Search(
        first_guess=FIRST_GUESS * budget / price,
        limit=limit,
        horizon=HORIZON[unit] * megawatts if limit > TRACE * megawatts else 0.0,
        precision=precision,
        is_convex=not assets["is_whole"].any(),
    )
    reach = search.run(probe)
    found = {
        "technology": technology,
        "nodes": node,
        "unit": unit,
        "optimum": optimum,
        "slack": slack,
        "end": end,
        "capacity": float(_counted(_assets(best), technology, node)["total"].sum()),
        "bound": max(float(optimum + sign * reach.bound), 0.0),
        "cost": best.meta["certificate"]["upper_bound"],
    }
    design = best.copy() if best is solution else best
    # What was recorded of the least-cost design does not hold for this one.
    kept = {key: value for key, value in best.meta.items() if key not in ("reliability", "totals")}
    design.meta = kept | {"range": found}
    return design


def _constraint(free: pd.DataFrame, end: End, total: float) -> dict[str, Any]:
    terms = {kind: dict.fromkeys(rows["name"], 1.0) for kind, rows in free.groupby("component")}
    return {"terms": terms, "sense": ">=" if end == "most" else "<=", "constant": total}


def _assets(solution: pypsa.Network) -> pd.DataFrame:
    """The table of `capacities`, with each asset's place, limits and price."""
    placed = asset_table(solution)
    table = capacities(solution).assign(node=placed["node"], end=placed["end"])
    parts = []
    for component, rows in table.groupby("component"):
        static = first_scenario(solution, component).loc[rows["name"]].set_axis(rows.index)
        nominal = NOMINAL[component]
        extendable = static[f"{nominal}_extendable"]
        limits = {
            "extendable": extendable,
            "minimum": static[f"{nominal}_min"],
            "maximum": static[f"{nominal}_max"],
            "price": static["capital_cost"],
            "is_whole": (extendable & (static[f"{nominal}_mod"] > 0))
            | static.get("committable", False),
        }
        parts.append(rows.assign(**limits))
    return pd.concat(parts)


def _counted(assets: pd.DataFrame, technology: str, node: str) -> pd.DataFrame:
    if node:
        assets = assets[(assets["node"] == node) | (assets["end"] == node)]
        if assets.empty:
            raise InputError(f"ranges.nodes: nothing stands at {node}. Check its spelling.")
    counted = assets[assets["technology"] == technology]
    if counted.empty:
        place = f" at {node}" if node else ""
        hint = suggest(technology, assets["technology"].unique())
        raise InputError(f"ranges.technologies: the network has no {technology}{place}; {hint}")
    stores = counted[counted["component"] == "Store"]
    return counted if stores.empty else stores
