"""The names and amounts of adequacy figures."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from h2grid.adequacy.places import WHOLE_SYSTEM
from h2grid.results.magnitudes import readable

LABELS = {
    "loss_of_load_hours": "LOLE",
    "unserved_electricity": "EENS",
    "unserved_hydrogen": "Unserved hydrogen",
    "unserved_share": "Unserved share of demand",
    "shortfall_share": "Years with any shortfall",
    "scarcity_hours": "Scarcity hours",
    "cost": "Expected cost",
}


def amount(figure: str, value: float) -> str:
    """A value of a figure of the `adequacy_table`, to three digits and with its unit."""
    if figure.endswith("share"):
        percent = np.format_float_positional(_three_digits(100 * value), trim="-")
        return f"{percent}%"
    if figure.endswith("hours"):
        return f"{_three_digits(value):,g} h"
    return readable(value, "EUR") if figure == "cost" else readable(_three_digits(value), "MWh")


def interval(row: Mapping[str, Any]) -> str:
    """The confidence interval of a row of the `adequacy_table`, if it has one."""
    if np.isnan(row["low"]):
        return ""
    low = amount(row["figure"], row["low"])
    high = amount(row["figure"], row["high"])
    number, _, unit = low.partition(" ")
    needs_no_unit = number == "0" or unit == high.partition(" ")[2]
    return f"{number if needs_no_unit else low} to {high}"


def place_name(node: str) -> str:
    return "of the whole system" if node == WHOLE_SYSTEM else f"in {node}"


def _three_digits(value: float) -> float:
    return float(f"{value:.3g}")
