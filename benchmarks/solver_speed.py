"""The solver's time and memory. Run it alone on the machine.

python benchmarks/solver_speed.py [group ...]

Prints a table row for each solve, and keeps them all in results/benchmarks/speed.jsonl.
"""

import json
import sys
from typing import NamedTuple

import solver_cases
import timed_solve
from timed_solve import BEST_HIGHS


class Optimum(NamedTuple):
    cost: float  # EUR
    accuracy: float  # relative
    found_by: str


INDEPENDENT = "PyPSA with HiGHS"
PROTOTYPE = "a prototype of h2grid's own method"
OPTIMA = {
    "annual-2-336": Optimum(6.442080e9, 1e-7, INDEPENDENT),
    "paper-2-336": Optimum(2.723418e10, 2e-7, INDEPENDENT),
    "annual-1": Optimum(2.00696e11, 1e-5, PROTOTYPE),
    "paper-1": Optimum(8.94216e11, 1e-5, PROTOTYPE),
    "annual-3": Optimum(2.08752e11, 1e-5, PROTOTYPE),
    "paper-3": Optimum(9.13977e11, 1e-5, PROTOTYPE),
    "annual-10": Optimum(2.08497e11, 1e-5, PROTOTYPE),
}
REFINED, TIGHT = {"partition": "day-night"}, {"gap": 1e-6}
GROUPS = {
    "runs": [(case, {}) for case in ("small-eu-5", "small-eu-2030-10", "small-eu-2040-1")],
    "europe": [("europe-2040-1", {})],
    "nodes": [(case, {}) for case in ("europe-1-5", "europe-1-10", "europe-1-20", "europe-1")],
    "pypsa": [
        (case, options)
        for case in ("small-eu-2030-1", "annual-1-4380", "annual-1")
        for options in ({"threads": 1}, {"highs": BEST_HIGHS})
    ],
    "short": [
        *[(case, {}) for case in OPTIMA if case != "annual-10"],
        ("annual-1", TIGHT),
        ("paper-1", TIGHT),
    ],
    "ten": [(case, options) for case in ("annual-10", "paper-10") for options in ({}, REFINED)],
    "long": [("annual-30", {}), ("sampled-100", {})],
}
HEADER = "| Case | Options | Status | Cost | Gap | Rounds | Seconds | CPU-seconds | GB | Encloses |"


def measure(case: str, options: dict) -> dict:
    found = timed_solve.measure(solver_cases.case_file(case), {"threads": 2} | options)
    result = {"case": case, "options": options, **found}
    if case in OPTIMA and "lower_bound" in result:
        optimum = OPTIMA[case]
        margin = optimum.cost * optimum.accuracy
        if not result["lower_bound"] - margin <= optimum.cost <= result["upper_bound"] + margin:
            sys.exit(f"The certificate of {case} misses {optimum}: {result}")
        result["encloses"] = f"the optimum of {optimum.found_by}"
    return result


def table_row(found: dict) -> str:
    options = "HiGHS" if "highs" in found["options"] else found["options"] or ""
    return (
        f"| {found['case']} | {options} | {found['status']}"
        f" | {found['upper_bound'] or 0:.6e} | {found.get('gap', 0):.1e}"
        f" | {len(found.get('convergence', []))} | {found['seconds']:.1f}"
        f" | {found['cpu_seconds']:.1f} | {found['gigabytes']:.2f} | {found.get('encloses', '')} |"
    )


def main(groups: list[str]) -> None:
    if unknown := set(groups) - set(GROUPS):
        sys.exit(f"There is no group {unknown.pop()}. Choose from {', '.join(GROUPS)}.")
    jobs = [job for group in groups or GROUPS for job in GROUPS[group]]
    skipped = set(filter(solver_cases.skipped, dict.fromkeys(case for case, _ in jobs)))
    print(HEADER)
    for case, options in jobs:
        if case in skipped:
            continue
        found = measure(case, options)
        with (solver_cases.OUTPUT / "speed.jsonl").open("a") as log:
            print(json.dumps(found), file=log)
        print(table_row(found), flush=True)


if __name__ == "__main__":
    main(sys.argv[1:])
