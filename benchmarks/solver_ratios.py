"""The solver against its first release, against HiGHS, and on two threads against one.

python benchmarks/solver_ratios.py [release] [cold] [highs] [threads]

Run it alone on the machine, in a clone with its history. Both sides get the same network file.
"""

import os
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from solver_cases import OUTPUT, ROOT, case_file, skipped
from timed_solve import BEST_HIGHS, measure

RELEASE = "a24f8a9"
ONE, TWO = {"threads": 1}, {"threads": 2}
# HiGHS is stopped at this multiple of h2grid's time, as it might run for hours.
HIGHS_PATIENCE = {"eur-fr-50": 6, "eur-5-1h": 25}


def export(commit: str, folder: Path) -> Path:
    folder.mkdir(parents=True, exist_ok=True)
    archive = subprocess.check_output(["git", "archive", commit], cwd=ROOT)
    subprocess.run(["tar", "-x", "-C", folder], input=archive, check=True)
    return folder


def show(case: str, other: str, theirs: float, ours: float, remark: str = "") -> None:
    print(f"| {case} | {other} | {theirs:.1f} | {ours:.1f} | {theirs / ours:.2f} | {remark} |")
    sys.stdout.flush()


def require_overlap(case: str, *certificates: dict) -> None:
    highest_lower = max(found["lower_bound"] for found in certificates)
    if highest_lower > min(found["upper_bound"] for found in certificates) * (1 + 1e-7):
        sys.exit(f"The certificates of {case} contradict each other: {certificates}")


def against_release() -> None:
    library = export(RELEASE, OUTPUT / RELEASE) / "scripts"
    cases = {"small-eu-5": TWO, "europe-1": TWO, "fixed-europe-1": ONE, "sampled-100": TWO}
    for case, options in cases.items():
        if not skipped(case):
            ours, theirs = (measure(case_file(case), options, own) for own in (None, library))
            require_overlap(case, ours, theirs)
            memory = f"{theirs['gigabytes']:.2f} and {ours['gigabytes']:.2f} GB"
            show(case, RELEASE, theirs["seconds"], ours["seconds"], memory)


def from_cold() -> None:
    show("the main command", RELEASE, _cold_seconds(RELEASE), _cold_seconds("HEAD"))


def _cold_seconds(commit: str) -> float:
    """In a fresh checkout, which has no results and no compiled kernels."""
    snakemake = shutil.which("snakemake", path=Path(sys.executable).parent) or "snakemake"
    with tempfile.TemporaryDirectory() as name:
        folder = export(commit, Path(name))
        environment = os.environ | {"PYTHONPATH": str(folder / "scripts")}
        started = time.perf_counter()
        command = [snakemake, "-j8", "results/small-eu/solution.nc"]
        subprocess.run(command, cwd=folder, env=environment, stdout=sys.stderr, check=True)
        return time.perf_counter() - started


def against_highs() -> None:
    """One thread each. HiGHS's time is its own, without the time to build its model."""
    for case, patience in HIGHS_PATIENCE.items():
        if not skipped(case):
            ours = measure(case_file(case), ONE)
            limit = {"time_limit": patience * ours["seconds"]}
            theirs = measure(case_file(case), {"highs": BEST_HIGHS | limit})
            show(case, "HiGHS", theirs["solver_seconds"], ours["seconds"], theirs["status"])


def on_two_threads() -> None:
    for case in ("small-eu-2030-10", "europe-1"):
        one, two = (measure(case_file(case), options) for options in (ONE, TWO))
        require_overlap(case, one, two)
        show(case, "one thread", one["seconds"], two["seconds"])


GROUPS = {
    "release": against_release,
    "cold": from_cold,
    "highs": against_highs,
    "threads": on_two_threads,
}

if __name__ == "__main__":
    if unknown := set(sys.argv[1:]) - set(GROUPS):
        sys.exit(f"There is no group {unknown.pop()}. Choose from {', '.join(GROUPS)}.")
    print("| Case | Against | Its seconds | Ours | Ratio | |\n" + "|---" * 6 + "|")
    for group in sys.argv[1:] or GROUPS:
        GROUPS[group]()
