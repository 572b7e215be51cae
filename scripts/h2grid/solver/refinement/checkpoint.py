"""Saving the search after each round, so that a solve that is killed can go on."""

import hashlib
import json
import logging
import zipfile
from collections.abc import Iterator
from contextlib import ExitStack
from dataclasses import astuple, replace
from pathlib import Path
from typing import Any

import numpy as np

from h2grid import __version__, formats
from h2grid.files import atomic_path
from h2grid.solver.programme.arrays import Flags
from h2grid.solver.programme.constraints import NO_SCENARIO
from h2grid.solver.programme.model import Design, Duals, Model
from h2grid.solver.refinement import stages
from h2grid.solver.refinement.search import Branch, Search

logger = logging.getLogger(__name__)


class Checkpoint:
    """A file that only a solve of the same model, with the same `settings`, will read.

    Each scenario has arrays of its own in it, so any number of ranks can take it up.
    """

    def __init__(self, path: str | Path, model: Model, partition: Flags, *settings: Any) -> None:
        self.path = Path(path)
        self.ranks = ranks = model.ranks
        first = sum(ranks.each([len(model.scenarios)])[: ranks.rank])
        self.numbers = range(first, first + len(model.scenarios))
        constraints = replace(model.constraints, scenario=model.constraints.scenario == NO_SCENARIO)
        inputs = (
            formats.CHECKPOINT.version,
            __version__,
            (model.rows, model.variables, model.asset, model.entries, astuple(model.assets)),
            ranks.each(map(_digest, zip(model.scenarios, partition, strict=True))),
            astuple(constraints),
            model.constant,
            settings,
        )
        self.fingerprint = ranks.of_one(lambda: _digest(inputs))

    def save(self, search: Search) -> None:
        notes = {
            "format_version": formats.CHECKPOINT.version,
            "fingerprint": self.fingerprint,
            "cost": None if search.best is None else search.best.cost,
            "stage": search.stage.name,
            "state": {name: getattr(search, name) for name in _PLAIN},
        }
        shared: dict[str, Any] = {
            "notes": json.dumps(notes),
            "multipliers": search.duals.multipliers,
            "bounds": [branch.bound for branch in search.branches],
            "boxes": [(branch.minimum, branch.maximum) for branch in search.branches],
        }
        by_scenario: dict[str, Any] = {"partition": search.partition, "prices": search.duals.prices}
        if (best := search.best) is not None:
            shared |= {"size": best.capacity, "offered": best.offered}
            by_scenario["dispatch"] = best.dispatch
        arrays = shared if self.ranks.is_leader else {}
        for name, values in by_scenario.items():
            arrays |= {f"{name}-{n}": own for n, own in zip(self.numbers, values, strict=True)}
        with ExitStack() as leader:
            scratch = self.ranks.of_one(lambda: leader.enter_context(atomic_path(self.path)))
            self.ranks.in_turn(lambda: _append(scratch, arrays))
            self.ranks.of_one(leader.close)

    def load(self) -> Search | None:
        search = self._read()
        return search if self.ranks.all(search is not None) else None

    def remove(self) -> None:
        self.ranks.of_one(lambda: self.path.unlink(missing_ok=True))

    def _read(self) -> Search | None:
        try:
            with self.path.open("rb") as file, np.load(file) as stored:
                notes = json.loads(stored["notes"].item())
                if notes["fingerprint"] == self.fingerprint:
                    return self._search(notes, stored)
            logger.info("The checkpoint %s is of other inputs; starting afresh.", self.path)
        except FileNotFoundError:
            pass
        except (ValueError, KeyError, EOFError, zipfile.BadZipFile):
            logger.warning("The checkpoint %s is damaged; starting afresh.", self.path)
        return None

    def _search(self, notes: dict[str, Any], stored: Any) -> Search:
        def own(name: str) -> list[np.ndarray]:
            return [stored[f"{name}-{number}"] for number in self.numbers]

        branches = [
            Branch(float(bound), *box)
            for bound, box in zip(stored["bounds"], stored["boxes"], strict=True)
        ]
        best = None
        if notes["cost"] is not None:
            best = Design(stored["size"], stored["offered"], own("dispatch"), notes["cost"])
        return Search(
            np.array(own("partition")),
            branches,
            Duals(own("prices"), stored["multipliers"]),
            stage=stages.named(notes["stage"]),
            best=best,
            ranks=self.ranks,
            **notes["state"],
        )


_PLAIN = ("slack_price", "polished", "branched", "priced_gap", "convergence")


def _append(path: Path, arrays: dict[str, Any]) -> None:
    """Add to a file in the form of `np.savez`."""
    with zipfile.ZipFile(path, "a") as archive:
        for name, array in arrays.items():
            with archive.open(f"{name}.npy", "w", force_zip64=True) as file:
                np.save(file, array)


def _digest(value: Any) -> str:
    digest = hashlib.sha256()
    for part in _flatten(value):
        digest.update(part)
    return digest.hexdigest()


def _flatten(value: Any) -> Iterator[bytes]:
    if isinstance(value, np.ndarray):
        yield repr(value.shape).encode()
        yield value.tobytes()
    elif isinstance(value, tuple | list):
        for part in value:
            yield from _flatten(part)
    else:
        yield repr(value).encode()
