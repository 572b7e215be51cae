"""Proving that no design serves every hour, and saying where and why."""

from dataclasses import replace

import numpy as np
import pandas as pd

from h2grid.errors import InfeasibleError, SolverError
from h2grid.solver import slack
from h2grid.solver.bound import Bound, trade
from h2grid.solver.design import Terms, operate
from h2grid.solver.model import Flags, Floats, Model, compress
from h2grid.solver.relaxation import interior_relaxation
from h2grid.solver.support import NOMINAL
from h2grid.solver.workers import Workers

SHOWN = 6


def require_feasible(
    snapshots: pd.Index,
    scenarios: list[str | None],
    model: Model,
    partition: Flags,
    workers: Workers,
) -> None:
    """Raise InfeasibleError if the least possible slack is proved to be above zero."""
    costless = replace(
        model,
        assets=replace(model.assets, cost=np.zeros_like(model.assets.cost)),
        scenarios=[s._replace(cost=compress(0.0 * s.cost.dense())) for s in model.scenarios],
        constant=0.0,
    )
    # The constant gives the tolerance something to refer to when no slack is needed.
    built = replace(costless.with_free_assets_built(), constant=1e-7 * model.energy)
    relaxed = interior_relaxation(built, partition, 1.0, 1e-3, workers)
    least = Bound(slack.elastic(costless, 1.0)).at(relaxed.prices)
    if least <= 1e-10 * model.energy:
        return
    net_cost, assets = trade(costless, relaxed.prices).net_cost, model.assets
    for asset in np.flatnonzero(assets.capped & (-net_cost * assets.maximum > 1e-2 * least)):
        raise SolverError(
            f"The network may be feasible, but only if {assets.labels[asset]} exceeds"
            f" {assets.maximum[asset]:.3g}. Give it a higher upper limit, or use method 'pypsa'."
        )
    operated = operate(costless, relaxed.size, Terms(least, 1e-6, 1.0, 1e-4), workers)
    lines = [
        f"No design within the bounds serves every hour: at least {least:.4g} MWh stay unbalanced.",
        *_shortfalls(model, [solution.dispatch[0] for solution in operated], snapshots, scenarios),
        *_binding(model, net_cost, relaxed.size, least),
        "Raise these bounds, connect the node to others, or allow unserved load at a price.",
    ]
    raise InfeasibleError("\n".join(lines))


def _shortfalls(
    model: Model, dispatch: list[Floats], snapshots: pd.Index, scenarios: list[str | None]
) -> list[str]:
    labels = [
        label for label, is_slack in zip(model.variables, model.is_slack, strict=True) if is_slack
    ]
    power = np.array([flows[model.is_slack] for flows in dispatch])  # (scenario, slack, snapshot)
    energy = power @ model.scenarios[0].hours
    lines = []
    for index in np.argsort(-energy.max(axis=0))[:SHOWN]:
        worst = energy[:, index].argmax()
        if energy[worst, index] < 1e-3 * energy.max():
            break
        series, label = power[worst, index], labels[index]
        when = snapshots[series > 1e-3 * series.max()]
        verb = "falls short by" if label.attribute == "shortfall" else "cannot take up"
        where = "" if scenarios[worst] is None else f" in scenario {scenarios[worst]!r}"
        lines.append(
            f"  {label.name!r} {verb} {energy[worst, index]:.4g} MWh{where},"
            f" in {len(when)} snapshots from {when[0]} to {when[-1]};"
            f" most at {snapshots[series.argmax()]} ({series.max():.4g} MW)."
        )
    return lines


def _binding(model: Model, net_cost: Floats, size: Floats, least: float) -> list[str]:
    """The limits that hold the shortfall up, by how much of it a large rise would remove."""
    assets = model.assets
    relief = np.abs(net_cost) * np.maximum(size, 0.1 * model.power)
    lines = []
    for asset in np.argsort(-relief):
        label = assets.labels[asset]
        if relief[asset] < 1e-2 * least or label.component not in NOMINAL or label.attribute:
            continue
        nominal, unit = NOMINAL[label.component], "MWh" if label.component == "Store" else "MW"
        if net_cost[asset] > 0:
            lines.append(f"  {label} must run, and is at least {assets.minimum[asset]:.6g} {unit}")
        else:
            attribute = f"{nominal}_max" if assets.free[asset] else nominal
            lines.append(f"  {label}: {attribute} = {assets.maximum[asset]:.6g} {unit}")
    if not lines:
        return ["No bound on a size binds: nothing that is connected can run at those times."]
    more = [f"  and {len(lines) - 2 * SHOWN} more"] if len(lines) > 2 * SHOWN else []
    return ["These bounds bind:", *lines[: 2 * SHOWN], *more]
