"""A cache of compiled kernels that many jobs may fill at once.

numba numbers a function's variants through an index that it does not lock. Two jobs that compile
different variants, for another node count or processor, can take the same number, and every later
job then runs the wrong code. Here a variant's file is named by what it holds, and needs no index.
"""

import hashlib
import pickle
import sys
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

import numba
from numba.core.serialize import dumps

from h2grid import __version__
from h2grid.files import atomic_path


def shareable(kernel: Any) -> Any:
    """`kernel`, made with `numba.njit(cache=True)`, with its files kept safely."""
    if hasattr(kernel, "_cache"):  # a plain function under NUMBA_DISABLE_JIT
        kernel._cache._cache_file = _Variants(Path(kernel._cache.cache_path), kernel.py_func)
    return kernel


class _Variants:
    def __init__(self, folder: Path, function: Any) -> None:
        self._folder, self._function = folder, function
        self._sources = _digest_of_sources(Path(function.__code__.co_filename).parent)

    def load(self, key: Any) -> Any:
        try:
            return pickle.loads(self._path(key).read_bytes())
        except (OSError, EOFError, pickle.UnpicklingError):
            return None

    def save(self, key: Any, compiled: Any) -> None:
        # On a full disk, the next job compiles again.
        with suppress(OSError), atomic_path(self._path(key)) as scratch:
            scratch.write_bytes(dumps(compiled))

    def _path(self, key: Any) -> Path:
        name = f"{self._function.__module__}.{self._function.__qualname__}"
        versions = self._sources, __version__, numba.__version__, sys.implementation.cache_tag
        digest = hashlib.sha256(repr((name, key, versions)).encode()).hexdigest()
        return self._folder / f"{self._function.__name__}.{digest[:24]}.nbc"


@cache
def _digest_of_sources(folder: Path) -> str:
    """Of the whole folder, since a kernel's code includes that of the kernels that it calls."""
    sources = (file.read_bytes() for file in sorted(folder.glob("*.py")))
    return hashlib.sha256(b"".join(sources)).hexdigest()
