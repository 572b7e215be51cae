"""The verdict with which the report begins: a few questions, each answered in a line."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import pypsa
import xarray as xr

from h2grid.adequacy.standards import assess
from h2grid.adequacy.statistics import year_weights
from h2grid.report.assumptions import binding_limits, ranked
from h2grid.report.energy import trade_balance
from h2grid.results import all_scenarios
from h2grid.results.accounts import Accounts
from h2grid.results.components import ELECTRICITY, HYDROGEN
from h2grid.results.magnitudes import counted, listed, readable, rounded
from h2grid.results.prices import consumers
from h2grid.results.tables import costs
from h2grid.results.tabulation import Results
from h2grid.results.totals import REFERENCE_RATE, credits_retirement, unserved_energy

_STOPPED_EARLY = {
    "time_limit": "The solver stopped at its time limit, so a cheaper design may well exist.",
    "relaxed": "The design was sized on coarse time steps, so a cheaper one may well exist.",
}
_SAFETY = {
    "met": "Yes, it meets {standard}",
    "unproven": "Not proved: it may or may not meet {standard}",
    "missed": "No, it misses {standard}",
}
_HOW_TO_MEET_IT = (
    "To design for it, set adequacy: {target: {loss_of_load_hours: 3, per_node: true}}."
)
_NAMED = 3  # technologies, places or settings in one line
_NOTABLE_TRADE = 0.005  # of a place's demand


class Finding(NamedTuple):
    heading: str
    answer: str
    detail: str
    section: str  # of the report, which says more
    is_warning: bool = False


def findings(
    results: Results, tests: Mapping[str, xr.Dataset], limits: Mapping[str, Any]
) -> list[Finding]:
    """What a MWh costs, what to build, whether supply is safe, who imports, and what matters.

    Args:
        results: The solution's tables.
        tests: The design's test on each kind of weather; empty if it had none.
        limits: Those of the run's reliability target.
    """
    found = [
        _cost(results.accounts),
        safety(results.accounts, tests, limits),
        _what_to_build(results.accounts),
        _trade(results),
        _what_matters(results),
    ]
    return [finding for finding in found if finding is not None]


def cautions(accounts: Accounts) -> list[str]:
    """What must be known before any number is read."""
    certificate = accounts.solution.meta["certificate"]
    stopped = _STOPPED_EARLY.get(certificate["status"], "")
    if stopped and certificate["gap"] is not None:
        stopped += f" It could cost up to {certificate['gap']:.2%} less."
    partial = all_scenarios.caveat(accounts.solution)
    return [text for text in (stopped, accounts.cost.basis.caveat, partial) if text]


def footing(accounts: Accounts) -> str:
    """The data behind the design, and whether it starts from nothing."""
    solution = accounts.solution
    if own := solution.meta.get("config", {}).get("network"):
        return f"The PyPSA network {own}, as it was given. Each bus is a node of its carrier."
    scenarios = all_scenarios.counted_scenarios(solution)
    summary = solution.meta.get("data", {}).get("summary")
    text = f"It is made for {scenarios}: {summary}." if summary else f"It is made for {scenarios}."
    plants = accounts.shown_assets.query("not is_edge")
    if accounts.config is None or plants["existing"].any():
        return text
    start = "The design starts from nothing: it counts no plant that exists today"
    if not np.isfinite(accounts.assets.query("component == 'Generator'")["limit"]).any():
        start += ", and no limit on land"
    return f"{start}. {text}"


def optimality(solution: pypsa.Network) -> str:
    """The solver's gap, which says nothing of the assumptions or of other weather."""
    certificate = solution.meta["certificate"]
    if certificate["gap"] is None:
        return "No design was checked in every hour, so there is only a lower bound."
    return (
        f"For these assumptions and these weather years, at most {certificate['gap']:.3%} of the"
        " cost could be saved. That is the solver's gap, and no measure of how sure the"
        " assumptions are or of how the design fares in other years. Designs of nearly the same"
        " cost may differ in their capacities."
    )


def _cost(accounts: Accounts) -> Finding:
    cost = accounts.cost
    total = cost.basis.amount(cost.total)
    if cost.per_mwh is None:
        refund = "Capacity that ends below p_nom counts as a refund of its price."
        detail = refund if credits_retirement(costs(accounts.solution)) else ""
        return Finding("What does it cost?", total, detail, "economics")
    paid = consumers(accounts).groupby("carrier", sort=False)[["served", "payment"]].sum()
    paid = paid[paid["served"] > 0]
    served = f"{readable(cost.served_mwh, 'MWh')} of {listed(list(paid.index[:_NAMED]))}"
    detail = f"{total}, for {served}."
    if cost.basis.prices == "one-off":
        detail = (
            f"If its prices are spread over their lifetimes at {REFERENCE_RATE:.0%}. The run has no"
            f" discount_rate, so it counts them in full: {total}."
        )
    elif accounts.has_prices:
        prices = (paid["payment"] / paid["served"]).filter([ELECTRICITY, HYDROGEN])
        parts = [f"{rounded(price)} EUR/MWh for {carrier}" for carrier, price in prices.items()]
        detail += f" At hourly prices, consumers pay {listed(parts)}." if parts else ""
    if cost.existing_fom:
        detail += " The cost counts plants that exist only by their upkeep and operation."
    elif accounts.shown_assets.query("not is_edge")["existing"].any():
        detail += " The cost counts plants that exist as free."
    return Finding("What does a MWh cost?", f"{rounded(cost.per_mwh)} EUR/MWh", detail, "economics")


def safety(
    accounts: Accounts, tests: Mapping[str, xr.Dataset], limits: Mapping[str, Any]
) -> Finding:
    """The node that fares worst against the target or, without one, the usual standard."""
    heading = "Is supply safe?"
    if not tests:
        remedy = "Set adequacy.years to test it."
        if "node" not in accounts.solution.buses:
            remedy = "A network of your own follows no weather."
        detail = f"{in_its_own_years(accounts.solution)} {remedy}"
        return Finding(heading, "Unknown: not tested on other years", detail, "", True)
    assessments = {weather: assess(years, limits) for weather, years in tests.items()}
    # A few real years can show a miss, but seldom prove a standard.
    missed = [weather for weather, found in assessments.items() if found.status == "missed"]
    weather = (missed or ["sampled" if "sampled" in tests else "historical"])[0]
    assessment = assessments[weather]
    standard = "its target" if limits else "the usual standard of 3 hours a year"
    answer = _SAFETY[assessment.status].format(standard=standard)
    count = tests[weather].sizes["scenario"] * tests[weather].attrs.get("years_per_scenario", 1)
    tested = f"Tested on {counted(count, f'other {weather} year')}, with perfect foresight."
    if accounts.cost.basis.is_part_of_year:
        answer = "Unknown: tested on part of the year only"
        tested += " The limit is a whole year's."
    advice = assessment.advice
    if assessment.status == "missed" and not limits:
        advice = _HOW_TO_MEET_IT
    parts = [assessment.finding, _unserved_hydrogen(tests[weather]), tested, advice]
    detail = " ".join(filter(None, parts))
    is_safe = assessment.status == "met" and not accounts.cost.basis.is_part_of_year
    return Finding(heading, answer, detail, "adequacy", not is_safe)


def _unserved_hydrogen(years: xr.Dataset) -> str:
    """It gives way before consumers of electricity do, and no LOLE shows it."""
    mean = year_weights(years) @ years["unserved_hydrogen"].sum("node").to_numpy()
    return f"{readable(mean, 'MWh', 3)} of hydrogen go unserved on average." if mean else ""


def in_its_own_years(solution: pypsa.Network) -> str:
    """What is left unserved in the years that the design was made for."""
    unserved = round(sum(unserved_energy(solution).values()), 1)
    if not unserved:
        return "It serves all the load that it was made for."
    return f"The years that it was made for leave {readable(unserved, 'MWh')} unserved on average."


def _what_to_build(accounts: Accounts) -> Finding:
    """Dearest first: gigawatts of one thing say little beside gigawatts of another."""
    new = accounts.shown_assets.query("new > 0")
    if new.empty:
        return Finding("What to build?", "Nothing new", "", "design")
    spent = new.join(accounts.assets[["capital", "operating"]], on=["component", "name"])
    groups = spent.groupby(["label", "unit"], sort=False)[["new", "capital", "operating"]].sum()
    order = (groups["capital"] + groups["operating"]).sort_values(ascending=False).index
    parts = [
        f"{readable(groups.at[(label, unit), 'new'], unit, 3)} {_in_sentence(label)}"
        for label, unit in order
    ]
    rest = parts[_NAMED : 4 * _NAMED] + ["more"] * (len(parts) > 4 * _NAMED)
    detail = f"And {listed(rest)}." if rest else ""
    return Finding("What to build?", ", ".join(parts[:_NAMED]), detail, "design")


def _in_sentence(label: str) -> str:
    """`Wind` as `wind`, but `OCGT` as it is."""
    return label if label[1:2].isupper() else label[:1].lower() + label[1:]


def _trade(results: Results) -> Finding | None:
    balance = trade_balance(results.energy)
    if len(balance) < 2 or ELECTRICITY not in balance:
        return None
    sentences = []
    answer = "Nobody, on balance"
    for carrier in (ELECTRICITY, HYDROGEN):
        net = balance.get(carrier, pd.Series(dtype=float))
        net = net[net.abs() > _NOTABLE_TRADE * balance["demand"].sum() / len(balance)]
        importers = _amounts(net[net > 0].nlargest(_NAMED))
        exporters = _amounts(-net[net < 0].nsmallest(_NAMED))
        if importers and carrier == ELECTRICITY:
            answer = ", ".join(importers)
            sentences.append(f"Net electricity {results.accounts.cost.basis.period}.")
            sentences += [f"It comes mostly from {listed(exporters)}."] if exporters else []
        elif importers:
            sentences.append(f"Hydrogen goes mostly to {listed(importers)}.")
    return Finding("Who imports?", answer, " ".join(sentences), "energy")


def _amounts(energies: pd.Series) -> list[str]:
    return [f"{place} ({readable(energy, 'MWh', 3)})" for place, energy in energies.items()]


def _what_matters(results: Results) -> Finding | None:
    ranking = ranked(results)
    supply_side = ranking[ranking["kind"] != "demand"].head(_NAMED)
    if supply_side.empty:
        return None
    changes = [
        f"{_in_sentence(row.label)} {row.share:+.1%}"
        for row in supply_side.assign(share=10 * supply_side["share"]).itertuples()
    ]
    detail = f"Apart from demand. What 10% more does to the cost: {', '.join(changes)}."
    limits = binding_limits(results).dropna(subset="sensitivity")
    if len(limits):
        detail += f" The limit that costs most: {_in_sentence(limits['label'].iloc[0])}."
    heading = "Which assumption matters most?"
    return Finding(heading, supply_side["label"].iloc[0], detail, "assumptions")
