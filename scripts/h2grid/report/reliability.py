"""Figures and tables of a design's adequacy."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
import plotly.graph_objects as go
import xarray as xr

from h2grid.adequacy.places import WHOLE_SYSTEM
from h2grid.adequacy.statistics import year_weights, yearly_figures
from h2grid.adequacy.wording import LABELS, amount, interval
from h2grid.constants import HOURS_PER_YEAR
from h2grid.network.demand import UNSERVED
from h2grid.palette import colour
from h2grid.report.charts import Chart, step_figure
from h2grid.results.magnitudes import readable, scale

_ENERGIES = {f"unserved_{carrier}": name for carrier, name in UNSERVED.items()}
_WITH_PERCENTILE = ("loss_of_load_hours", "unserved_electricity")
_BY_NODE = (*_WITH_PERCENTILE, "unserved_hydrogen", "shortfall_share", "scarcity_hours")
_MOST_NAMED = 5  # nodes of an event


def shortfall_figure(result: xr.Dataset, weather: str) -> go.Figure:
    """The figure of `shortfall_chart`."""
    return step_figure(shortfall_chart(result, weather))


def shortfall_chart(result: xr.Dataset, weather: str) -> Chart:
    """Unserved energy in a result of `evaluate`, worst year first.

    Each test year is as wide as the share of all years that it stands for.
    """
    years = yearly_figures(result).sort_values("unserved_share", ascending=False)
    failing = years[years["shortfall_share"] > 0]
    edges = np.r_[0.0, 100 * year_weights(result)[failing.index].cumsum()]
    share = edges[-1]
    end = min(1.25 * share, 100.0) or 100.0
    unserved = np.vstack([failing[list(_ENERGIES)], np.zeros((2, len(_ENERGIES)))])
    index = pd.Index([*edges, end], name="Share of years, worst first (%)")
    divisor, unit = scale(unserved.sum(axis=1), "MWh")
    title = f"{amount('share', share / 100)} of {weather} years fall short"
    return Chart(
        title if share else f"No {weather} test year falls short",
        pd.DataFrame(unserved / divisor, index, [name.capitalize() for name in UNSERVED.values()]),
        axis=f"Unserved in the year ({unit})",
        colours=[colour(carrier) for carrier in _ENERGIES.values()],
    )


def metrics_by_node(table: pd.DataFrame) -> pd.DataFrame:
    """One weather's rows of an `adequacy_table` as text: each mean above its interval.

    The cost of a node is left out: it is that of the plants there, and not what anyone pays.
    """
    rows: dict[str, dict[str, str]] = {}
    for metric in _BY_NODE:
        for row in table[table["figure"] == metric].to_dict("records"):
            cells = rows.setdefault(row["node"], {})
            cells[LABELS[metric]] = f"{amount(metric, row['mean'])}\n{interval(row)}".strip()
            if metric in _WITH_PERCENTILE and pd.notna(row["p95"]):
                cells[f"{LABELS[metric]}\nin a 1-in-20 year"] = amount(metric, row["p95"])
    text = pd.DataFrame.from_dict(rows, orient="index").fillna("")
    return text.rename(index={WHOLE_SYSTEM: "Whole system"}).rename_axis("Node").reset_index()


def worst_events(events: pd.DataFrame) -> pd.DataFrame:
    """One weather's rows of an `event_table` as text."""
    rows = []
    for _, event in events.groupby("rank"):
        whole = event.iloc[0]
        by_node = event.iloc[1:].set_index("node")[list(_ENERGIES)].sum(axis=1)
        hit = list(by_node.sort_values(ascending=False).index)
        if len(hit) > _MOST_NAMED:
            hit[_MOST_NAMED:] = [f"and {len(hit) - _MOST_NAMED} more"]
        row = {"Year": whole["scenario"], "When": _when(whole)}
        row |= {name.capitalize(): amount(key, whole[key]) for key, name in _ENERGIES.items()}
        rows.append(row | {"Nodes, worst first": ", ".join(hit)})
    return pd.DataFrame(rows)


def _when(event: pd.Series) -> str:
    if event["hours"] > 0.9 * HOURS_PER_YEAR:
        return "All year\ntoo little energy to refill the stores"
    return f"{event['first_hour']} to {event['last_hour']}\ndeepest {event['deepest_hour']}"


def loop_rounds(rounds: list[Mapping[str, Any]], basis: str) -> pd.DataFrame:
    """The rounds of the reliability loop as text. `basis` is that of their costs."""
    rows = []
    for entry in rounds:
        row = {
            "Design years": entry["design_years"],
            f"Objective\n{basis}": readable(entry["design_cost"], "EUR"),
            "Fresh years": entry["screened_years"],
        }
        at_least = "" if entry.get("complete", True) else "at least "
        for metric in ("shortfall_share", "unserved_share", "loss_of_load_hours"):
            row[LABELS[metric]] = at_least + amount(metric, entry[metric])
        rows.append(row)
    return pd.DataFrame(rows)
