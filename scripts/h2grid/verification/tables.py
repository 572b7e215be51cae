"""A network's tables as arrays, one scenario at a time.

Attributes have the shape (component, snapshot), or (component, 1) if they are constant in time.
"""

import re
from collections.abc import Iterator
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
import pypsa
from numpy.typing import NDArray
from scipy.sparse import csr_array

from h2grid.errors import InputError
from h2grid.ranks import Ranks

Floats = NDArray[np.float64]
Flags = NDArray[np.bool_]
Positions = NDArray[np.intp]

NOMINAL = {
    "Generator": "p_nom",
    "Link": "p_nom",
    "Process": "p_nom",
    "Line": "s_nom",
    "Transformer": "s_nom",
    "Store": "e_nom",
    "StorageUnit": "p_nom",
}
ONE_PORTS = ("Generator", "Store", "StorageUnit")
MULTI_PORTS = ("Link", "Process")
PASSIVE_BRANCHES = ("Line", "Transformer")


class Columns:
    """One kind of component in all scenarios. Each column is taken out of pandas only once."""

    def __init__(self, network: pypsa.Network, kind: str) -> None:
        self.component = network.components[kind]
        self.frame: pd.DataFrame = self.component.static
        self.attributes = set(self.frame.columns.tolist())
        self._is_load = kind == "Load"
        self._snapshots = network.snapshots
        self._static: dict[str, NDArray[Any]] = {}
        self._dynamic: dict[str, tuple[Floats, Positions] | None] = {}

    @cached_property
    def names(self) -> NDArray[Any]:
        return self.frame.index.get_level_values(-1).to_numpy(object)

    @cached_property
    def scenarios(self) -> NDArray[Any]:
        return self.frame.index.get_level_values(0).to_numpy(object)

    @cached_property
    def _row_of(self) -> dict[Any, int]:
        return {label: row for row, label in enumerate(self.frame.index.tolist())}

    @cached_property
    def capital_cost(self) -> Floats:
        """With overnight costs annualised, and without FOM."""
        if np.isnan(self.static("overnight_cost").astype(float)).all():
            return self.static("capital_cost").astype(float)
        return self.component.capital_cost.to_numpy(float)

    def static(self, attribute: str) -> NDArray[Any]:
        if attribute not in self._static:
            self._static[attribute] = self.frame[attribute].to_numpy()
        return self._static[attribute]

    def dynamic(self, attribute: str) -> tuple[Floats, Positions] | None:
        """The stored series, and each component's place among them or -1. None if it has none."""
        if attribute not in self._dynamic:
            self._dynamic[attribute] = self._read_dynamic(attribute)
        return self._dynamic[attribute]

    def _read_dynamic(self, attribute: str) -> tuple[Floats, Positions] | None:
        frame = self.component.dynamic.get(attribute)
        if frame is None or not len(frame.columns):
            return None
        if not frame.index.equals(self._snapshots):
            frame = frame.reindex(self._snapshots)
        values = frame.to_numpy(float).T
        # A file has NaN for a series that only other scenarios store. In set points it means none.
        absent = np.isnan(values[:, 0]) & (not attribute.endswith("_set") or self._is_load)
        absent[absent] = np.isnan(values[absent]).all(axis=1)
        places = np.full(len(self.frame), -1)
        for place, label in enumerate(frame.columns.tolist()):
            if label in self._row_of and not absent[place]:
                places[self._row_of[label]] = place
        return values, places


class Table:
    """The active components of one kind in one scenario, in the order of their names."""

    def __init__(self, kind: str, columns: Columns, scenario: str | None) -> None:
        self.kind = kind
        self.columns = columns
        chosen = np.ones(len(columns.frame), bool)
        if scenario is not None:
            chosen &= columns.scenarios == scenario
        if "active" in columns.attributes:
            chosen &= columns.static("active").astype(bool)
        rows = np.flatnonzero(chosen)
        self.rows = rows[np.argsort(columns.names[rows])]
        self.names = columns.names[self.rows]
        # Static values that take the place of the table's own, such as those of a standard type.
        self.derived: dict[str, Floats] = {}

    def __len__(self) -> int:
        return len(self.rows)

    def has(self, attribute: str) -> bool:
        return attribute in self.columns.attributes

    def text(self, attribute: str) -> NDArray[Any]:
        """Shape (component,). Missing text is empty."""
        values = self.columns.static(attribute)[self.rows]
        return np.array([value if isinstance(value, str) else "" for value in values], object)

    def flag(self, attribute: str) -> Flags:
        """Shape (component, 1). False if this kind has no such attribute."""
        return self.number(attribute) > 0

    def number(self, attribute: str, default: float = 0.0) -> Floats:
        """The static value, of shape (component, 1)."""
        if attribute in self.derived:
            return self.derived[attribute]
        if not self.has(attribute):
            return np.full((len(self), 1), default)
        return self.columns.static(attribute)[self.rows, None].astype(float)

    def series(self, attribute: str, default: float = 0.0) -> Floats:
        """An input: its time series where it has one, else its static value."""
        return self._stored_or(attribute, self.number(attribute, default))

    def result(self, attribute: str, default: float = 0.0) -> Floats:
        """An output. Files leave out those that are at their `default` throughout."""
        return self._stored_or(attribute, np.full((len(self), 1), default))

    def stores(self, attribute: str) -> bool:
        return self.columns.dynamic(attribute) is not None

    def _stored_or(self, attribute: str, constant: Floats) -> Floats:
        stored = self.columns.dynamic(attribute)
        if stored is None:
            return constant
        values, all_places = stored
        places = all_places[self.rows]
        missing = places < 0
        if missing.all():
            return constant
        found = values[places]
        found[missing] = constant[missing]
        return found

    def nominal(self, suffix: str = "", default: float = 0.0) -> Floats:
        """`p_nom`, `s_nom` or `e_nom`, or with a suffix such as "_max" one of their relatives."""
        return self.number(NOMINAL[self.kind] + suffix, default)

    @cached_property
    def extendable(self) -> Flags:
        return self.nominal("_extendable") > 0

    @cached_property
    def capacity(self) -> Floats:
        return np.where(self.extendable, self.nominal("_opt"), self.nominal())

    @property
    def capital_cost(self) -> Floats:
        return self.columns.capital_cost[self.rows, None]

    @property
    def capacity_price(self) -> Floats:
        """What the objective charges for a unit of extendable capacity."""
        return self.capital_cost + np.nan_to_num(self.number("fom_cost"))

    @property
    def ports(self) -> list[str]:
        """The numbers of a branch's `bus0`, `bus1` and so on."""
        found = (re.fullmatch(r"bus(\d+)", attribute) for attribute in self.columns.attributes)
        return sorted(match[1] for match in found if match)


class Scenario:
    """One scenario's tables, or those of a network without scenarios."""

    def __init__(
        self,
        network: pypsa.Network,
        columns: dict[str, Columns],
        name: str | None,
        probability: float,
        ranks: Ranks,
    ) -> None:
        self.ranks = ranks  # hold the network's other scenarios
        self.network = network
        self.name = name
        self.probability = probability
        self.snapshots = network.snapshots
        weightings = network.snapshot_weightings
        self.cost_weights: Floats = weightings["objective"].to_numpy(float)
        self.store_hours: Floats = weightings["stores"].to_numpy(float)
        self.generator_hours: Floats = weightings["generators"].to_numpy(float)
        tables = (Table(kind, of_kind, name) for kind, of_kind in columns.items())
        self.tables = {table.kind: table for table in tables if len(table)}
        self.buses = self.tables["Bus"]
        self._bus_number = {bus: number for number, bus in enumerate(self.buses.names)}

    def each(self, *kinds: str) -> Iterator[Table]:
        """The tables of those kinds of which the scenario has any active component."""
        return (self.tables[kind] for kind in kinds if kind in self.tables)

    def bus_numbers(self, table: Table, port: str = "") -> Positions:
        """Each component's bus, or -1 at a port that it does not use."""
        buses = table.text(f"bus{port}")
        numbers = np.array([self._bus_number.get(bus, -1) for bus in buses], np.intp)
        unknown = (numbers < 0) & (buses != "")
        if unknown.any():
            raise InputError(
                f"{table.kind} {table.names[unknown][0]!r} is attached to Bus"
                f" {buses[unknown][0]!r}, which does not exist. Add the bus or correct the name."
            )
        return numbers

    def incidence(self, table: Table, port: str = "") -> csr_array:
        """Shape (component, bus): 1 where the component's port is on the bus."""
        numbers = self.bus_numbers(table, port)
        used = numbers >= 0
        starts = np.append(0, np.cumsum(used))
        shape = len(table), len(self.buses)
        return csr_array((np.ones(used.sum()), numbers[used], starts), shape)

    def carriers(self, table: Table) -> NDArray[Any]:
        """PyPSA gives a Line, Link or Store without a carrier that of its first bus."""
        if not table.has("carrier"):
            return np.full(len(table), None)
        own = table.text("carrier")
        if table.kind not in ("Line", "Link", "Store"):
            return own
        first_bus = self.bus_numbers(table, "" if table.kind == "Store" else "0")
        return np.where(own == "", self.buses.text("carrier")[first_bus], own)

    def total_load(self) -> Floats:
        """Shape (snapshot,), in MW."""
        total = np.zeros(len(self.snapshots))
        for loads in self.each("Load"):
            total += np.abs(loads.number("sign") * loads.series("p_set")).sum(axis=0)
        return total
