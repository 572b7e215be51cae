"""Writing a solution whose scenarios may lie on several ranks, and may not all be wanted."""

import tempfile
from collections.abc import Sequence
from contextlib import ExitStack
from functools import partial
from pathlib import Path
from typing import Any, Literal

import pandas as pd
import pypsa

from h2grid import formats
from h2grid.config.base import suggest
from h2grid.errors import InputError
from h2grid.network.files import save_network
from h2grid.network.parts import join_parts
from h2grid.ranks import ALONE, Ranks
from h2grid.results import all_scenarios
from h2grid.results.tables import LABELS, itemised_costs
from h2grid.results.totals import totals, unserved_energy

Stored = Literal["all"] | int | Sequence[str]


def chosen_scenarios(stored: Stored, names: Sequence[str]) -> list[str]:
    """Those of `names` whose series are `stored`. A number takes the first, a fair sample."""
    if stored == "all" or not names:
        return list(names)
    if isinstance(stored, int):
        return sorted(names, key=lambda name: (len(name), name))[:stored]
    if unknown := [name for name in stored if name not in names]:
        raise InputError(
            f"stored_scenarios names {unknown[0]!r}, which is no scenario of the network;"
            f" {suggest(unknown[0], names)}"
        )
    return list(stored)


def store_solution(
    part: pypsa.Network, path: str | Path, stored: Stored = "all", ranks: Ranks = ALONE, **meta: Any
) -> None:
    """Write the `stored` scenarios of all ranks to one file, with `meta` and the totals."""
    names = ranks.each(map(str, part.scenarios))
    chosen = set(chosen_scenarios(stored, names))
    if ranks.size == 1 and chosen == set(names):
        save_network(part, path, **meta, totals=totals(part)._asdict())
        return
    part.meta = part.meta | {all_scenarios.KEY: _of_all_scenarios(part, ranks)}
    meta["totals"] = totals(part)._asdict()
    file_format = formats.NETWORK if chosen == set(names) else formats.PARTIAL_SOLUTION
    with ExitStack() as leader:
        scratch = partial(tempfile.TemporaryDirectory, prefix=".parts-", dir=Path(path).parent)
        folder = ranks.of_one(lambda: leader.enter_context(scratch()))
        own = Path(folder, f"{ranks.rank}.nc")
        is_wanted = bool(chosen & set(part.scenarios))
        if is_wanted:
            save_network(part, own, compressed=False, **meta)
        parts = ranks.each([own] if is_wanted else [])
        ranks.of_one(lambda: join_parts(parts, path, chosen, format_version=file_format.version))


def _of_all_scenarios(part: pypsa.Network, ranks: Ranks) -> dict[str, Any]:
    """Each rank's expected values are at its scenarios' weights among all, so they add up."""
    sums = dict.fromkeys(["capital", "operating", "total"], "sum") | {"existing_fom": "first"}
    by_asset = pd.concat(ranks.each([itemised_costs(part)])).groupby(
        LABELS, sort=False, dropna=False
    )
    own = totals(part)
    return {
        "weights": dict(ranks.each(part.scenario_weightings["weight"].items())),
        "costs": by_asset.agg(sums).reset_index().to_dict("list"),
        "totals": own._replace(served_mwh=ranks.sum(own.served_mwh))._asdict(),
        "unserved_mwh": pd.DataFrame(ranks.each([unserved_energy(part)])).sum().to_dict(),
    }
