"""The kernel cache under jobs that start together on a slow disk."""

import multiprocessing
import os
import time

import numba
import pytest

from h2grid.kernel_cache import shareable

pytestmark = pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")


def times(factor):
    return shareable(numba.njit(cache=True)(lambda x: factor * x))


def compile_with_delays(factor, together, delays):
    """Wait for the other job at the first write, then stall each write by its delay."""
    replace, waits = os.replace, [together.wait]

    def slow_replace(source, target):
        if waits:
            waits.pop()(timeout=60)
        time.sleep(delays.pop(0))
        replace(source, target)

    os.replace = slow_replace
    times(factor)(1)


def test_jobs_that_compile_at_once_each_leave_their_own_kernel(tmp_path, monkeypatch):
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path))
    processes = multiprocessing.get_context("fork")
    together = processes.Barrier(2)
    # With numba's own files, this order leaves the first job's code under the second's entry.
    jobs = [
        processes.Process(target=compile_with_delays, args=(factor, together, delays))
        for factor, delays in ((2, [0, 0.6]), (3, [0.3, 0]))
    ]
    for job in jobs:
        job.start()
    for job in jobs:
        job.join()
    kernels = times(3), times(2)
    assert [kernel(10) for kernel in kernels] == [30, 20]
    assert all(kernel.stats.cache_hits for kernel in kernels)


def test_a_damaged_file_is_compiled_again(tmp_path, monkeypatch):
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path))
    times(5)(1)
    (file,) = tmp_path.rglob("*.nbc")
    file.write_bytes(file.read_bytes()[:100])
    assert times(5)(10) == 50
