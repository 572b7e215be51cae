"""Proving that no design serves every hour, and saying where and why."""

from dataclasses import replace

import numpy as np
import pandas as pd

from h2grid.errors import BindingLimit, InfeasibleError, Shortfall, SolverError
from h2grid.solver.engines.relaxation import interior_relaxation
from h2grid.solver.programme import slack
from h2grid.solver.programme.arrays import Flags, Floats
from h2grid.solver.programme.bound import DualFunction, dual_terms
from h2grid.solver.programme.extension import costless
from h2grid.solver.programme.model import Model
from h2grid.solver.refinement.design import DispatchOptions, check_hourly
from h2grid.solver.translation.support import NOMINAL
from h2grid.solver.workers import Workers

SHORTFALLS_SHOWN = 6
LIMITS_SHOWN = 12


def require_feasible(
    snapshots: pd.Index,
    scenarios: list[str | None],
    model: Model,
    partition: Flags,
    workers: Workers,
) -> None:
    """Raise InfeasibleError if the least possible slack is proved to be above zero (phase one)."""
    model = costless(model)
    # The constant gives the tolerance something to refer to when no slack is needed.
    built = replace(model.with_costless_assets_built(), constant=1e-7 * model.energy)
    relaxed = interior_relaxation(built, partition, 1.0, 1e-3, workers)
    least = DualFunction(slack.elastic(model, 1.0)).at(relaxed.duals)
    if least <= 1e-10 * model.energy:
        return
    assets = model.assets
    reduced_cost = dual_terms(model, relaxed.duals).reduced_cost
    big_m_binds = assets.uses_big_m & (-reduced_cost * assets.maximum > 1e-2 * least)
    if big_m_binds.any():
        asset = big_m_binds.argmax()
        raise SolverError(
            f"The network may be feasible, but only if {assets.labels[asset]} exceeds"
            f" {assets.maximum[asset]:.3g}. Give it a higher upper limit, or use method 'pypsa'."
        )
    options = DispatchOptions(
        least, tolerance=1e-6, loosest=1e-6, slack_price=1.0, tie_break_cost=1e-4
    )
    check = check_hourly(model, relaxed.capacity, options, workers)
    shortfalls = _shortfalls(model, check.dispatch, snapshots, scenarios)
    limits = _binding_constraints(model, relaxed.duals.multipliers, least)
    limits += _binding_limits(model, reduced_cost, relaxed.capacity, least)
    raise InfeasibleError(_message(least, shortfalls, limits), shortfalls=shortfalls, limits=limits)


def _shortfalls(
    model: Model, dispatch: list[Floats], snapshots: pd.Index, scenarios: list[str | None]
) -> list[Shortfall]:
    """The balances that fail most, each in its worst scenario."""
    labels = [model.variables[variable] for variable in np.flatnonzero(model.is_slack)]
    found = []
    for name, flows in zip(scenarios, dispatch, strict=True):
        for label, series in zip(labels, flows[model.is_slack], strict=True):
            if len(when := snapshots[series > 1e-3 * abs(series.max())]):
                shortfall = Shortfall(
                    bus=label.name,
                    is_surplus=label.attribute == "surplus",
                    energy=float(series @ model.scenarios[0].hours),
                    scenario=name,
                    snapshots=len(when),
                    first=str(when[0]),
                    last=str(when[-1]),
                    peak=float(series.max()),
                    peak_at=str(snapshots[series.argmax()]),
                )
                found.append(shortfall)
    found = sorted(model.ranks.each(found), key=lambda shortfall: -shortfall.energy)
    least = max(1e-3 * found[0].energy if found else 0.0, slack.NEGLIGIBLE * model.energy)
    worst: dict[tuple[str, bool], Shortfall] = {}
    for shortfall in found:
        if shortfall.energy >= least:
            worst.setdefault((shortfall.bus, shortfall.is_surplus), shortfall)
    return list(worst.values())[:SHORTFALLS_SHOWN]


def _binding_limits(
    model: Model, reduced_cost: Floats, capacity: Floats, least: float
) -> list[BindingLimit]:
    """The limits that hold the shortfall up, by how much of it a large change would remove."""
    assets = model.assets
    relief = np.abs(reduced_cost) * np.maximum(capacity, 0.1 * model.power)
    limits = []
    for asset in np.argsort(-relief):
        label = assets.labels[asset]
        if relief[asset] < 1e-2 * least or label.component not in NOMINAL or label.attribute:
            continue
        too_high = bool(reduced_cost[asset] > 0)
        attribute = NOMINAL[label.component]
        if assets.extendable[asset]:
            attribute += "_min" if too_high else "_max"
        limit = BindingLimit(
            component=label.component,
            name=label.name,
            attribute=attribute,
            value=float(assets.minimum[asset] if too_high else assets.maximum[asset]),
            unit="MWh" if label.component == "Store" else "MW",
            too_high=too_high,
            relief=float(abs(reduced_cost[asset])),
        )
        limits.append(limit)
    return limits


def _binding_constraints(model: Model, multipliers: Floats, least: float) -> list[BindingLimit]:
    """The side constraints that hold the shortfall up, each in the scenario where it does most."""
    constraints = model.constraints
    reach = np.maximum(np.abs(constraints.limit), 0.1 * constraints.resolution)
    relief = np.abs(multipliers) * reach
    limits: dict[tuple[str, ...], BindingLimit] = {}
    for number in np.argsort(-relief)[: (relief >= 1e-2 * least).sum()]:
        label = constraints.labels[number]
        limit = BindingLimit(
            component=label.component,
            name=label.name,
            attribute=label.attribute,
            value=float(constraints.stated_limit[number]),
            unit="MWh" if label.attribute.startswith("e_sum") else "",
            too_high=bool(multipliers[number] > 0),
            relief=float(abs(multipliers[number])),
        )
        limits.setdefault(limit[:3], limit)
    return list(limits.values())


def _message(least: float, shortfalls: list[Shortfall], limits: list[BindingLimit]) -> str:
    lines = [
        f"No design within the bounds serves every hour: at least {least:.4g} MWh stay unbalanced."
    ]
    for short in shortfalls:
        verb = "cannot take up" if short.is_surplus else "falls short by"
        where = "" if short.scenario is None else f" in scenario {short.scenario!r}"
        lines.append(
            f"  {short.bus!r} {verb} {short.energy:.4g} MWh{where},"
            f" in {short.snapshots} snapshots from {short.first} to {short.last};"
            f" most at {short.peak_at} ({short.peak:.4g} MW)."
        )
    if limits:
        lines.append("These bounds bind:")
    else:
        lines.append("No bound on a size binds: nothing that is connected can run at those times.")
    for limit in limits[:LIMITS_SHOWN]:
        setting = f"{limit.attribute} = {limit.value:.6g} {limit.unit}".rstrip()
        remark = ", which is too much" if limit.too_high else ""
        lines.append(f"  {limit.component} {limit.name!r}: {setting}{remark}")
    if len(limits) > LIMITS_SHOWN:
        lines.append(f"  and {len(limits) - LIMITS_SHOWN} more")
    lines.append(
        "Relax these bounds, connect the node to others, or allow unserved load at a price."
    )
    return "\n".join(lines)
