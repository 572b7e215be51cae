"""The few lines that end a run."""

import pandas as pd
import pypsa

from h2grid.results.all_scenarios import counted_scenarios
from h2grid.results.assets import asset_table
from h2grid.results.magnitudes import caption, readable, rounded
from h2grid.results.totals import REFERENCE_RATE, SystemCost, system_cost, unserved_energy

_VERDICTS = {
    "optimal": "Every hour is feasible",
    "time_limit": "STOPPED AT THE TIME LIMIT. Every hour is feasible",
    "relaxed": "SIZED ON COARSE TIME STEPS, without refinement",
}
_MOST_TECHNOLOGIES = 10


def summary(solution: pypsa.Network) -> str:
    """The `headline`, the data behind it, and what to build."""
    lines = [headline(solution)]
    if data := solution.meta.get("data", {}).get("summary"):
        lines.append(f"Data: {data}.")
    assets = asset_table(solution)
    if "node" not in solution.buses:  # in a user's network, a carrier need not name a technology
        is_named = assets["technology"] != assets["component"]
        is_bare = is_named & (assets["label"] == assets["technology"].map(caption))
        assets["label"] = assets["label"].mask(is_bare, assets["label"] + " " + assets["component"])
    return "\n".join([*lines, *_by_technology(assets)])


def headline(solution: pypsa.Network) -> str:
    """The cost with its basis, how near the optimum it is, and what the run leaves out."""
    certificate = solution.meta["certificate"]
    cost = system_cost(solution)
    verdict = _VERDICTS.get(certificate["status"], certificate["status"])
    if cost.basis.resolution > 1:
        verdict = verdict.replace("hour", "step")
    least = readable(certificate["lower_bound"] + cost.existing_fom, "EUR")
    if certificate["upper_bound"] is None:
        lines = [f"{verdict}. The optimum costs at least {least} {cost.basis.label}."]
    else:
        years = counted_scenarios(solution)
        lines = [
            f"{'Rough cost' if cost.basis.caveat else 'Cost'}: {cost.basis.amount(cost.total)}"
            f"{_per_mwh(cost)}.",
            f"{verdict} in {years}, and no design costs less than {least}"
            f" (solver's gap {certificate['gap']:.3%}).",
        ]
    shed = [
        f"{readable(round(energy, 2), 'MWh')} of {medium}"
        for medium, energy in unserved_energy(solution).items()
    ]
    if shed:
        lines.append(f"Expected unserved in those scenarios: {', '.join(shed)}.")
    return "\n".join(filter(None, [*lines, cost.basis.caveat]))


def _per_mwh(cost: SystemCost) -> str:
    if cost.per_mwh is None:
        return ""
    if cost.basis.prices == "one-off":
        return f"; {rounded(cost.per_mwh)} EUR/MWh if spread over lifetimes at {REFERENCE_RATE:.0%}"
    return f", or {rounded(cost.per_mwh)} EUR/MWh served"


def _by_technology(assets: pd.DataFrame) -> list[str]:
    """Of many technologies, only those with new capacity."""
    groups = [rows for _, rows in assets.groupby(["label", "unit"], sort=False)]
    if len(groups) > _MOST_TECHNOLOGIES:
        groups = [rows for rows in groups if rows["new"].any()]
    width = max((len(rows["label"].iloc[0]) for rows in groups), default=0)
    lines = [f"  {'':<{width}}{'new':>12}{'total':>12}"]
    for rows in groups:
        first = rows.iloc[0]
        new = readable(rows["new"].sum(), first["unit"])
        total = readable(rows["total"].sum(), first["unit"])
        line = f"  {first['label']:<{width}}{new:>12}{total:>12}"
        is_counted = rows["quantity"].notna().all() and rows["quantity_unit"].nunique() == 1
        if rows["total"].any() and is_counted:
            line += f"   {readable(rows['quantity'].sum(), '')} {first['quantity_unit']}"
        lines.append(line)
    return lines
