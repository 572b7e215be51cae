"""Two solved runs side by side, as tables of text."""

from typing import NamedTuple

import pandas as pd
import pypsa
import xarray as xr

from h2grid.adequacy.places import WHOLE_SYSTEM
from h2grid.adequacy.standards import assess
from h2grid.adequacy.statistics import adequacy_table
from h2grid.adequacy.wording import LABELS, amount, place_name
from h2grid.results.assets import asset_table
from h2grid.results.basis import cost_basis
from h2grid.results.magnitudes import readable, rounded
from h2grid.results.settings import Key, Value, flattened, recorded_config
from h2grid.results.totals import system_cost

NOT_COMPARED = "not comparable"
NOT_TESTED = "not tested"
_OUTCOMES = {"met": "Meets", "unproven": "Not proved to meet", "missed": "Misses"}
_METRICS = ("loss_of_load_hours", "unserved_share", "shortfall_share")


class Solved(NamedTuple):
    name: str
    solution: pypsa.Network
    tests: dict[str, xr.Dataset]  # by kind of weather
    limits: dict[str, object]  # of its reliability target


def totals(first: Solved, second: Solved) -> pd.DataFrame:
    """The costs and each technology's capacity, and the second run's less the first's."""
    rows = [*_costs(first.solution, second.solution)]
    sizes = [
        asset_table(run.solution).groupby(["label", "unit"], sort=False)["total"].sum().to_dict()
        for run in (first, second)
    ]
    for label, unit in sizes[0] | sizes[1]:
        one, other = (size.get((label, unit), 0.0) for size in sizes)
        if one or other:
            title = f"{label}, energy" if unit == "MWh" else label
            change = _signed(readable(other - one, unit), other - one)
            rows.append([title, readable(one, unit), readable(other, unit), change])
    return pd.DataFrame(rows, columns=["", first.name, second.name, "Change"])


def _costs(first: pypsa.Network, second: pypsa.Network) -> list[list[str]]:
    one, other = system_cost(first), system_cost(second)
    are_alike = one.basis == other.basis
    change = other.total - one.total
    shown = _signed(readable(change, "EUR"), change) if are_alike else NOT_COMPARED
    rows = [["Cost", one.basis.amount(one.total), other.basis.amount(other.total), shown]]
    if one.per_mwh is not None and other.per_mwh is not None:
        change = other.per_mwh - one.per_mwh
        shown = _signed(_per_mwh(change), change) if are_alike else NOT_COMPARED
        rows.append(["Cost per MWh", _per_mwh(one.per_mwh), _per_mwh(other.per_mwh), shown])
    return rows


def reliability(first: Solved, second: Solved) -> pd.DataFrame:
    """Each run's test on sampled years or, without any, on historical ones."""
    columns = {run.name: _reliability(run) for run in (first, second)}
    return pd.DataFrame(columns).fillna(NOT_TESTED).rename_axis("").reset_index()


def _reliability(run: Solved) -> pd.Series:
    if not run.tests:
        return pd.Series({"Test years": "none"})
    weather = "sampled" if "sampled" in run.tests else "historical"
    table = adequacy_table({weather: run.tests[weather]})
    system = table[table["node"] == WHOLE_SYSTEM].set_index("figure")
    worst = assess(run.tests[weather], run.limits)
    source = "its target" if run.limits else "the usual standard"
    standard = f"{_OUTCOMES[worst.status]} {source} of {amount(worst.figure, worst.limit)}"
    if cost_basis(run.solution.meta).is_part_of_year:
        standard = "Unknown: tested on part of the year only"
    found = amount(worst.figure, worst.mean)
    return pd.Series(
        {
            "Test years": f"{system['years'].iloc[0]} {weather}",
            "Standard": standard,
            "Worst place": f"{found} {place_name(worst.node)}",
            **{LABELS[metric]: amount(metric, system.loc[metric, "mean"]) for metric in _METRICS},
        }
    )


def changed_settings(first: Solved, second: Solved) -> pd.DataFrame:
    """Each setting that differs, with both of its values. Places that agree share a row."""
    sides = [_settings(first.solution), _settings(second.solution)]
    places: dict[tuple[str, str, str], list[str]] = {}
    for key in sides[0] | sides[1]:
        one, other = (side.get(key) for side in sides)
        # What a node or an edge has that only one run has goes without saying.
        if one and other and one.meaning != other.meaning:
            setting = key.setting.removeprefix("technologies.")
            places.setdefault((setting, _written(one), _written(other)), []).append(key.place)
    rows = [
        [f"{setting} ({', '.join(names)})" if any(names) else setting, one, other]
        for (setting, one, other), names in places.items()
    ]
    return pd.DataFrame(rows, columns=["", first.name, second.name])


def _settings(solution: pypsa.Network) -> dict[Key, Value]:
    if config := recorded_config(solution):
        return flattened(config)
    file = str(solution.meta.get("config", {}).get("network"))
    return {Key("network"): Value(file, "", file)}


def _written(value: Value) -> str:
    number = f"{value.written:.10g}" if isinstance(value.written, float) else value.written
    return f"{number} {value.unit}".strip()


def _per_mwh(euros: float) -> str:
    return f"{rounded(euros)} EUR/MWh"


def _signed(text: str, change: float) -> str:
    return f"+{text}" if change > 0 else text
