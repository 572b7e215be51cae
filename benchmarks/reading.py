"""Time and memory of the readers on made-up provider files, at full size and ten times that.

Run as `python benchmarks/reading.py`. Each file is read in a fresh process, on one thread.
"""

import resource
import tempfile
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path

import numpy as np
import pandas as pd

from h2grid import read_capacity_factors, read_load

COUNTRIES = (
    "AL AT BA BE BG CH CY CZ DE DK EE ES FI FR GB GE GR HR HU IE IT LT LU LV MD ME MK NL NO PL PT "
    "RO RS SE SI SK UA XK"
)


def write_power_statistics(path: Path, years: int) -> None:
    hours = pd.date_range("2023", periods=8760 * years, freq="h")
    ends = (hours + pd.Timedelta(hours=1)).strftime("%H:%M")
    stamps = hours.strftime("%d-%m-%Y %H:%M\t%d-%m-%Y\t%H:%M\t") + ends
    rng = np.random.default_rng(0)
    with path.open("w") as file:
        file.write("MeasureItem\tDateUTC\tDateShort\tTimeFrom\tTimeTo\tCountryCode\tCov_ratio\t")
        file.write("Value\tValue_ScaleTo100\tCreateDate\tUpdateDate\n")
        for country in COUNTRIES.split():
            file.writelines(
                f"Monthly Hourly Load Values\t{stamp}\t{country}\t100\t{load:.2f}\t{load:.2f}\t"
                "09-09-2024 17:01:40\t09-09-2024 17:01:40\n"
                for stamp, load in zip(
                    stamps.tolist(), rng.uniform(5e3, 6e3, len(hours)), strict=True
                )
            )


def write_ninja(path: Path, years: int, regions: int) -> None:
    stamps = pd.date_range("1980", f"{1979 + years}-12-31 23:00", freq="h").astype(str)
    factors = np.random.default_rng(0).uniform(size=len(stamps))
    with path.open("w") as file:
        file.write('"# Renewables.ninja Wind"\n"# Units: time in UTC"\n"# {}"\ntime,NATIONAL')
        file.write("".join(f",DE{region:02}" for region in range(regions)) + "\n")
        file.writelines(
            f"{stamp}+00:00{f',{factor:.6f}' * (1 + regions)}\n"
            for stamp, factor in zip(stamps.tolist(), factors, strict=True)
        )


def read_wind(path: Path) -> pd.DataFrame:
    return read_capacity_factors(path, "wind", "DE")


def measure(read: Callable[[Path], pd.DataFrame], path: Path) -> tuple[float, float, int]:
    """CPU seconds, the rise of peak memory in MB, and the number of values."""
    before = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    start = time.process_time()
    values = read(path).size
    seconds = time.process_time() - start
    return seconds, (resource.getrusage(resource.RUSAGE_SELF).ru_maxrss - before) / 1e3, values


def main() -> None:
    cases = (
        ("Power Statistics, 38 countries", write_power_statistics, read_load, 1, ()),
        ("Renewables.ninja, national", write_ninja, read_wind, 45, (0,)),
        ("Renewables.ninja, with 38 regions", write_ninja, read_wind, 45, (38,)),
    )
    print("| File | Years | MB | Values | CPU seconds | Memory, MB |\n|---|---|---|---|---|---|")
    with (
        tempfile.TemporaryDirectory() as folder,
        ProcessPoolExecutor(1, get_context("spawn"), max_tasks_per_child=1) as fresh,
    ):
        path = Path(folder) / "series.csv"
        for name, write, read, base_years, options in cases:
            for years in (base_years, 10 * base_years):
                fresh.submit(write, path, years, *options).result()
                seconds, memory, values = fresh.submit(measure, read, path).result()
                size = path.stat().st_size / 1e6
                print(
                    f"| {name} | {years} | {size:.0f} | {values:,} | {seconds:.1f} | {memory:.0f} |"
                )


if __name__ == "__main__":
    main()
