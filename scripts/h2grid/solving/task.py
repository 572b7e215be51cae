"""One solve from a network's file to a solution's, of which each rank does its share."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import pypsa
import xarray as xr

from h2grid.errors import InputError
from h2grid.files import reading_stored
from h2grid.network.files import open_network, scenarios_in
from h2grid.network.risk import set_risk
from h2grid.ranks import ALONE, Ranks
from h2grid.results.magnitudes import counted
from h2grid.solver.api import solve_part
from h2grid.solving.storing import Stored, chosen_scenarios, store_solution


@dataclass(frozen=True)
class Task:
    network: Path
    solution: Path
    options: dict[str, Any]  # of `h2grid.solve`
    stored: Stored = "all"
    partition: Path | None = None
    risk: dict[str, float] | None = None
    meta: dict[str, Any] = field(default_factory=dict)

    def run(self, ranks: Ranks = ALONE) -> pypsa.Network:
        """Solve and store. Returns this rank's part, whose costs and totals are those of all."""
        network = self.open(ranks)
        solved = solve_part(network, ranks, **self.options | self.first_partition())
        del network
        self.store(solved, ranks)
        return solved

    def store(self, solved: pypsa.Network, ranks: Ranks = ALONE) -> None:
        meta = self.meta
        if "run" in meta:
            meta = meta | {"seed": solved.meta["data"].get("seed")}
        store_solution(solved, self.solution, self.stored, ranks, **meta)

    def open(self, ranks: Ranks = ALONE) -> pypsa.Network:
        network = open_network(self.network, None if ranks.size == 1 else self._share(ranks))
        chosen_scenarios(self.stored, ranks.each(map(str, network.scenarios)))  # refuses early
        if self.risk:
            set_risk(network, **self.risk)
        return network

    def first_partition(self) -> dict[str, Any]:
        if self.partition is None:
            return {}
        with reading_stored(self.partition):
            return {"partition": xr.load_dataarray(self.partition)}

    def _share(self, ranks: Ranks) -> list[str]:
        names = scenarios_in(self.network)
        if len(names) < ranks.size:
            raise InputError(
                f"{self.network} has {counted(len(names) or 1, 'scenario')} for {ranks.size} ranks."
                " A rank needs one or more: use fewer ranks, and more threads on each."
            )
        return [names[number] for number in ranks.share_of(len(names))]
