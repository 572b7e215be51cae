"""The kinds of file that h2grid stores, and the format version of each.

Raise a version when an older h2grid would misread the new files. Older versions must still open.
"""

from numbers import Real
from pathlib import Path
from typing import NamedTuple

from h2grid.errors import InputError


class FileFormat(NamedTuple):
    content: str  # stored in NetCDF files to tell the kinds apart, so it never changes
    version: int

    def refuse_newer(self, stored_version: object, path: str | Path) -> None:
        """Raise an InputError if the file at `path` was written in a later format."""
        if isinstance(stored_version, Real) and float(stored_version) > self.version:
            raise InputError(
                f"{path} has format version {stored_version}, and this h2grid reads up to "
                f"{self.version}. Upgrade h2grid."
            )


CLEAN_SERIES = FileFormat("clean series", 1)
MARGINALS = FileFormat("marginals", 1)
WEATHER_MODEL = FileFormat("weather model", 2)
SCENARIOS = FileFormat("set of scenarios", 1)
NETWORK = FileFormat("network", 1)  # solved or not
PARTIAL_SOLUTION = FileFormat("network", 2)  # one that holds only some of its scenarios
PARTITION = FileFormat("time partition", 1)
CHECKPOINT = FileFormat("checkpoint", 3)
ADEQUACY_RESULTS = FileFormat("set of adequacy results", 2)  # 2: years have weights
