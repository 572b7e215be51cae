"""Adequacy in plain words, for the log and the report."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from h2grid.adequacy.statistics import CONFIDENCE, WHOLE_SYSTEM
from h2grid.results.magnitudes import readable

FORESIGHT = (
    "Dispatch has perfect foresight within each year, which a real operator has not. On the other"
    " hand, each year has to refill its stores, and cannot live on the stock of a better one."
)
ENDINGS = {
    "met": "The target was met on fresh years.",
    "max_rounds": "The target was still missed when adequacy.target.max_rounds was reached.",
    "infeasible": "The target was missed: no design within the bounds serves the worst years.",
}
LABELS = {
    "shortfall_share": "Years with any shortfall",
    "unserved_electricity": "Unserved electricity",
    "unserved_hydrogen": "Unserved hydrogen",
    "unserved_share": "Unserved share of demand",
    "loss_of_load_hours": "Loss-of-load hours",
    "scarcity_hours": "Scarcity hours",
    "cost": "Expected cost",
}


def verdicts(table: pd.DataFrame, limits: Mapping[str, float]) -> list[str]:
    """A paragraph for each kind of weather in an `adequacy_table`."""
    system = table[table["node"] == WHOLE_SYSTEM].set_index("figure", drop=False)
    return [
        " ".join([*_findings(rows), *(_against(rows.loc[key], limits[key]) for key in limits)])
        for _, rows in system.groupby("weather", sort=False)
    ]


def amount(figure: str, value: float) -> str:
    """A value of a figure of the `adequacy_table`, to three digits and with its unit."""
    rounded = float(f"{value:.3g}")
    if figure.endswith("share"):
        return f"{np.format_float_positional(float(f'{100 * value:.3g}'), trim='-')}%"
    if figure.endswith("hours"):
        return f"{rounded:,g} h"
    return readable(value, "EUR") if figure == "cost" else readable(rounded, "MWh")


def interval(row: Mapping[str, Any]) -> str:
    """The confidence interval of a row of the `adequacy_table`, if it has one."""
    if np.isnan(row["low"]):
        return ""
    low, high = (amount(row["figure"], row[end]) for end in ("low", "high"))
    number, _, unit = low.partition(" ")
    return f"{number if unit == high.partition(' ')[2] or number == '0' else low} to {high}"


def _findings(rows: pd.DataFrame) -> list[str]:
    share = rows.loc["shortfall_share"]
    failed = round(share["mean"] * share["years"])
    tested = f"{share['years']} {share['weather']} years that it was not made for"
    cost = f"The expected cost is {_estimate(rows.loc['cost'])}"
    if not failed:
        return [
            f"The design served every hour of all {tested}. With {CONFIDENCE:.0%} confidence, it"
            f" falls short in at most {amount('share', share['high'])} of years. {cost}."
        ]
    return [
        f"The design fell short in {failed} of {tested} ({CONFIDENCE:.0%} interval:"
        f" {interval(share)} of years).",
        f"In an average year {_estimate(rows.loc['unserved_electricity'])} of electricity and"
        f" {_estimate(rows.loc['unserved_hydrogen'])} of hydrogen go unserved, which is"
        f" {amount('share', rows.loc['unserved_share', 'mean'])} of demand, and load is cut for"
        f" {_estimate(rows.loc['loss_of_load_hours'])} at the least.",
        f"{cost}, lost load included.",
    ]


def _estimate(row: pd.Series) -> str:
    mean, bounds = amount(row["figure"], row["mean"]), interval(row)
    return f"{mean} ({bounds})" if bounds else mean


def _against(row: pd.Series, limit: float) -> str:
    target = f"The target for {LABELS[row['figure']].lower()}, {amount(row['figure'], limit)},"
    verdict = "met" if row["mean"] <= limit else "missed"
    doubt = ", though it lies within the interval" if row["low"] <= limit < row["high"] else ""
    return f"{target} is {verdict}{doubt}."
