"""Adequacy in plain words, for the log and the report."""

from collections.abc import Mapping
from typing import Any

import pandas as pd
import pypsa

from h2grid.adequacy.intervals import CONFIDENCE, FEWEST_FAILURES
from h2grid.adequacy.places import WHOLE_SYSTEM
from h2grid.adequacy.standards import assess_each, gravest
from h2grid.adequacy.wording import LABELS, amount, interval

FORESIGHT = (
    "Dispatch has perfect foresight within each scenario, which a real operator has not. On the"
    " other hand, each has to refill its stores, and cannot live on the stock of a better one."
)
INTERVALS = (
    "Intervals hold the chance in the test years, and leave out the weather model's own error. They"
    f" are withheld where fewer than {FEWEST_FAILURES} of those years fail."
)
HOURS = (
    "LOLE counts the fewest hours that can hold the unserved energy. A chronological simulation,"
    " whose stores run until they are empty, counts more."
)
ENDINGS = {
    "met": "The target was met on fresh years, by the upper end of its interval.",
    "max_rounds": "The target was still not met when adequacy.target.max_rounds was reached.",
    "infeasible": "The target was missed: no design within the bounds serves the hard years.",
    "unproven": (
        "No fresh year broke the target, but they were too few to prove it. Raise"
        " adequacy.target.screening_years and adequacy.pool_years; a limit of 0 is never proved."
    ),
}


def standing(solution: pypsa.Network, run: str) -> str:
    """One line on what is known, after the solve, of the design in other years."""
    if course := solution.meta.get("reliability"):
        return f"{len(course['added'])} hard years were added. {ENDINGS[course['status']]}"
    if "imported" in solution.meta:
        return ""  # it follows no weather, and so cannot be tested
    return f"Untested in other weather years. To test it: h2grid run results/{run}/report.html"


def verdicts(table: pd.DataFrame, limits: Mapping[str, Any]) -> list[str]:
    """A paragraph for each kind of weather in an `adequacy_table`, given a target's `limits`."""
    paragraphs = []
    for _, rows in table.groupby("weather", sort=False):
        sentences = _findings(rows[rows["node"] == WHOLE_SYSTEM].set_index("figure", drop=False))
        if limits:
            sentences.append(gravest(assess_each(rows, limits)).finding)
        paragraphs.append(" ".join(sentences))
    return paragraphs


def by_node(table: pd.DataFrame) -> str:
    """LOLE and EENS of each node in an `adequacy_table`, as a table of text."""
    rows = table[(table["indicator"] != "") & (table["node"] != WHOLE_SYSTEM)]
    rows = rows.sort_values("indicator", ascending=False, kind="stable")
    cells: dict[tuple[str, str], dict[str, str]] = {}
    for row in rows.to_dict("records"):
        line = cells.setdefault((row["weather"], row["node"]), {})
        line[LABELS[row["figure"]]] = _estimate(row)
        if pd.notna(row["p95"]):
            line[f"{LABELS[row['figure']]} P95"] = amount(row["figure"], row["p95"])
    return pd.DataFrame.from_dict(cells, orient="index").fillna("").to_string()


def _findings(rows: pd.DataFrame) -> list[str]:
    share = rows.loc["shortfall_share"]
    cost = f"The expected cost of new capacity and operation is {_estimate(rows.loc['cost'])}"
    if not share["failing_years"]:
        return [*_no_failure(share), f"{cost}."]
    return [
        _failures(share),
        f"LOLE is {_estimate(rows.loc['loss_of_load_hours'])} and EENS"
        f" {_estimate(rows.loc['unserved_electricity'])} a year, and"
        f" {_estimate(rows.loc['unserved_hydrogen'])} of hydrogen go unserved: in all,"
        f" {amount('share', rows.loc['unserved_share', 'mean'])} of demand.",
        f"{cost}, lost load included.",
    ]


def _no_failure(share: pd.Series) -> list[str]:
    served = f"The design served every hour of all {_tested(share)}."
    if pd.isna(share["high"]):
        return [served]
    most = f"{amount('share', share['high'])} of {_spans(share)}"
    return [served, f"With {CONFIDENCE:.0%} confidence, it falls short in at most {most}."]


def _failures(share: pd.Series) -> str:
    counted = f"The design fell short in {share['failing_years']} of {_tested(share)}"
    if share["pool_years"] > share["years"]:
        return f"{counted}. They stand for {_estimate(share)} of all {_spans(share)}."
    return f"{counted} ({CONFIDENCE:.0%} interval: {interval(share)} of {_spans(share)})."


def _tested(row: pd.Series) -> str:
    count = row["years"] // row["years_per_scenario"]
    tested = f"{count} {row['weather']} {_spans(row)} that it was not made for"
    if row["pool_years"] > row["years"]:
        return f"{tested}, drawn mostly from the hardest of {row['pool_years']:,} years"
    return tested


def _spans(row: pd.Series) -> str:
    span = row["years_per_scenario"]
    return "years" if span == 1 else f"spans of {span} years"


def _estimate(row: Mapping[str, Any]) -> str:
    mean = amount(row["figure"], row["mean"])
    bounds = interval(row)
    return f"{mean} ({bounds})" if bounds else mean
