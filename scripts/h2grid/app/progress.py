"""What the workflow's output says of its stages, its bounds and the cause of a failure."""

import re
from pathlib import Path
from typing import NamedTuple

import pandas as pd

from h2grid.job import BUG, ERROR, INFEASIBLE
from h2grid.report.style import caption

# In the order of the workflow. A rule that is not named here comes first.
_STAGES = {
    "retrieve_file": "Download data",
    "clean_weather": "Clean the weather history",
    "clean_load": "Clean the load history",
    "tabulate_data": "Record the data sources",
    "fit_marginals": "Fit each country's weather",
    "fit_copula": "Fit the weather's dependence",
    "fit_load": "Fit the load",
    "validate_weather": "Check the weather model",
    "sample_scenarios": "Sample weather years",
    "select_historical_years": "Select weather years",
    "build_network": "Build the network",
    "partition_time": "Group the hours",
    "solve_network": "Find the least-cost design",
    "evaluate_sampled_years": "Test it on other years",
    "evaluate_historical_years": "Test it on historical years",
    "summarise_adequacy": "Sum up the test",
    "build_report": "Write the report",
}
_ROUND = re.compile(r"^Round \d+: .*?lower bound (\S+), upper bound ([^\s,]+)", re.MULTILINE)


class Stage(NamedTuple):
    label: str
    total: int  # jobs
    started: int
    finished: int


def stages(output: str) -> list[Stage]:
    """Empty until Snakemake has planned its jobs."""
    plan = re.search(r"^Job stats:\n(.*?)^total", output, re.MULTILINE | re.DOTALL)
    counts = dict(re.findall(r"^(\w+) +(\d+)$", plan[1], re.MULTILINE)) if plan else {}
    started = re.findall(r"^(?:local)?rule (\w+):$", output, re.MULTILINE)
    finished = re.findall(r"^Finished jobid: \d+ \(Rule: (\w+)\)", output, re.MULTILINE)
    rules = [rule for rule in counts if rule not in _STAGES] + [r for r in _STAGES if r in counts]
    return [
        Stage(_STAGES.get(r, caption(r)), int(counts[r]), started.count(r), finished.count(r))
        for r in rules
    ]


def rounds(output: str) -> pd.DataFrame:
    """`round`, `lower_bound` and `upper_bound`, which is NaN until a design serves every hour."""
    table = pd.DataFrame(_ROUND.findall(output), columns=["lower_bound", "upper_bound"])
    return table.apply(pd.to_numeric, errors="coerce").assign(round=table.index + 1)


def cause(output: str) -> str:
    """Why the workflow failed, without Snakemake's own account of it."""
    if failed := re.search(r"^Error in rule (\w+):.*?^ +log: (\S+)", output, re.M | re.S):
        log = Path(failed[2])
        text = log.read_text(encoding="utf-8", errors="replace") if log.is_file() else ""
        return _job_cause(_STAGES.get(failed[1], caption(failed[1])), text)
    if "LockException" in output:
        return (
            "Another workflow is at work in this folder, or one was killed here. Wait for it to"
            " end, or else run `h2grid run --unlock`."
        )
    if missing := re.search(r"^Missing input files.*?affected files:\n(.*)", output, re.M | re.S):
        return f"These files do not exist: {', '.join(re.findall(r'(?m)^ +(.+)', missing[1]))}"
    if refused := re.search(r"^WorkflowError.*\n((?:.+\n?)+)", output, re.MULTILINE):
        return refused[1].strip()
    return "The workflow ended early, and gave no reason. The log below may show more."


def _job_cause(stage: str, log: str) -> str:
    if message := re.search(rf"^(?:{INFEASIBLE}|{ERROR}) (.*)", log, re.MULTILINE | re.DOTALL):
        return re.sub(r"\b[pes]_nom_max = ", "max capacity is ", message[1].strip())
    if BUG in log:
        return f"“{stage}” met an unexpected error: {log.strip().splitlines()[-1]}"
    return f"“{stage}” was stopped from outside, perhaps for lack of memory. Try fewer scenarios."
