"""Compiling the solver beside a workflow's first jobs, so that the solve need not wait for it."""

import atexit
import os
import subprocess
import sys
from contextlib import suppress
from pathlib import Path

from h2grid.code_digest import PACKAGE, package_digest


def compile_meanwhile() -> None:
    """Start compiling in the background, unless an earlier run has finished that."""
    if not _marker().exists():
        quiet = subprocess.DEVNULL
        command = [sys.executable, "-m", __name__]
        process = subprocess.Popen(command, stdin=quiet, stdout=quiet, stderr=quiet)
        atexit.register(process.terminate)


def _marker() -> Path:
    """Only a hint: a solve compiles whatever it does not find."""
    folder = os.environ.get("NUMBA_CACHE_DIR") or PACKAGE / "solver/__pycache__"
    return Path(folder, f"compiled.{package_digest('solver')}")


if __name__ == "__main__":
    from h2grid.solver.engines.interior.precompile import precompile

    precompile()
    with suppress(OSError):
        _marker().parent.mkdir(exist_ok=True)
        _marker().touch()
