"""The kinds of array and label that the linear programme is made of."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Flags = NDArray[np.bool_]


class Label(NamedTuple):
    component: str
    name: str
    attribute: str = ""
    scenario: str | None = None

    def __str__(self) -> str:
        return f"{self.component} {self.name!r}"


class Profiles(NamedTuple):
    """Many time series, of which most are alike and are stored once."""

    distinct: Floats  # (profile, step)
    which: Ints  # (series,)

    def dense(self) -> Floats:
        return self.distinct[self.which]

    def of(self, series: int | np.integer) -> Floats:
        return self.distinct[self.which[series]]

    def keeping(self, kept: Flags) -> "Profiles":
        return Profiles(self.distinct, self.which[kept])

    def least(self) -> Floats:
        return self.distinct.min(axis=1)[self.which]

    def greatest(self) -> Floats:
        return self.distinct.max(axis=1)[self.which]


def compress(series: Floats) -> Profiles:
    seen: dict[bytes, int] = {}
    which = np.array([seen.setdefault(row.tobytes(), len(seen)) for row in series], dtype=np.int64)
    first = np.unique(which, return_index=True)[1]
    return Profiles(np.ascontiguousarray(series[first]), which)
