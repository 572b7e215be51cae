"""Whether a tested design meets a reliability standard."""

from collections.abc import Mapping, Sequence
from typing import Any, Literal, NamedTuple

import numpy as np
import pandas as pd
import xarray as xr

from h2grid.adequacy.intervals import CONFIDENCE
from h2grid.adequacy.places import WHOLE_SYSTEM
from h2grid.adequacy.statistics import adequacy_table
from h2grid.adequacy.wording import LABELS, amount, place_name
from h2grid.config.adequacy import Limits

Status = Literal["met", "unproven", "missed"]

# What a design without a target is compared with: the standard of France, Great Britain and others.
USUAL_STANDARD = {"loss_of_load_hours": 3.0, "per_node": True}


class Limit(NamedTuple):
    node: str
    figure: str
    value: float


class Assessment(NamedTuple):
    """How one figure at one place compares with its limit."""

    node: str
    figure: str
    mean: float
    upper: float
    limit: float
    is_assumed: bool  # the interval is withheld, and `upper` is the table's `assumed_high`

    @property
    def status(self) -> Status:
        if self.upper <= self.limit:
            return "met"
        return "missed" if self.mean > self.limit else "unproven"

    @property
    def finding(self) -> str:
        mean = amount(self.figure, self.mean)
        upper = amount(self.figure, self.upper)
        basis = f"by its {CONFIDENCE:.0%} interval"
        if self.is_assumed:
            basis = "if a year that was not seen may bring a week without supply"
        return (
            f"{LABELS[self.figure]} {place_name(self.node)}: {mean}, and at most {upper} {basis}."
            f" The limit of {amount(self.figure, self.limit)} is {_OUTCOMES[self.status]}."
        )

    @property
    def early_finding(self) -> str:
        """For a test that was stopped once its hardest years had broken the limit."""
        return (
            f"{LABELS[self.figure]} {place_name(self.node)}: {amount(self.figure, self.mean)} or"
            f" more. The limit of {amount(self.figure, self.limit)} is missed."
        )

    @property
    def advice(self) -> str:
        return _ADVICE[self.status]


_OUTCOMES = {"met": "met", "unproven": "neither proved nor ruled out", "missed": "missed"}
_ADVICE = {
    "met": "",
    "unproven": "Raise adequacy.years and adequacy.pool_years to narrow the interval.",
    "missed": "Set adequacy.target, or raise its max_rounds, to design for the hard years too.",
}


def assess(result: xr.Dataset, limits: Mapping[str, Any]) -> Assessment:
    """The place and figure that fare worst against their limit.

    Args:
        result: The evaluated years of one kind of weather.
        limits: A target's `limits`. If there are none, the `USUAL_STANDARD` applies.
    """
    return gravest(assess_each(adequacy_table({"": result}), limits or USUAL_STANDARD))


def assess_each(table: pd.DataFrame, limits: Mapping[str, Any]) -> list[Assessment]:
    """An assessment for each limit at each place, from one weather's rows of `adequacy_table`."""
    nodes = [node for node in table["node"].unique() if node != WHOLE_SYSTEM]
    rows = table.set_index(["node", "figure"])
    assessments = []
    for node, figure, limit in each_limit(limits, nodes):
        row = rows.loc[node, figure]
        is_assumed = bool(np.isnan(row["high"]))
        upper = float(row["assumed_high" if is_assumed else "high"])
        assessments.append(Assessment(node, figure, float(row["mean"]), upper, limit, is_assumed))
    return assessments


def gravest(assessments: Sequence[Assessment]) -> Assessment:
    def gravity(assessment: Assessment) -> tuple[int, float]:
        excess = assessment.upper / assessment.limit if assessment.limit else np.inf
        return ("met", "unproven", "missed").index(assessment.status), excess

    return max(assessments, key=gravity)


def each_limit(limits: Mapping[str, Any], nodes: Sequence[str]) -> list[Limit]:
    """A target's `limits`, spelt out for each place."""
    general = {figure: limits[figure] for figure in Limits.model_fields if figure in limits}
    places = nodes if limits.get("per_node") else [WHOLE_SYSTEM]
    by_place = dict.fromkeys(places, general)
    for node, own in limits.get("nodes", {}).items():
        by_place[node] = by_place.get(node, {}) | own
    return [Limit(node, *entry) for node, own in by_place.items() for entry in own.items()]
