"""Network files that are too large for one process: read and written a few scenarios at a time."""

import json
import re
from collections.abc import Collection, Sequence
from contextlib import ExitStack
from functools import cache
from pathlib import Path
from typing import Any

import netCDF4
import numpy as np
import pandas as pd
import pypsa
import xarray as xr

from h2grid.files import atomic_path

_SERIES_DIMENSIONS = ("snapshots", "scenario")


def read_part(path: Path, scenarios: Sequence[str]) -> pypsa.Network:
    """Those scenarios of a NetCDF file, at the weights that they have in it."""
    with xr.open_dataset(path, engine="netcdf4") as stored:
        names = list(map(str, stored.indexes["scenario"]))
        part = stored.isel(scenario=[names.index(name) for name in scenarios]).load()
    weights = part["scenario_weight"].to_numpy()
    part["scenario_weight"] = part["scenario_weight"] / weights.sum()  # PyPSA insists on that
    network = pypsa.Network()
    network.import_from_netcdf(_with_plain_text(part))
    network.scenario_weightings["weight"] = weights
    return network


def join_parts(
    parts: Sequence[Path], path: str | Path, kept: Collection[str] | None = None, **meta: Any
) -> None:
    """Write the scenarios of `parts`, or those `kept`, as one network, with the first's `meta`.

    Only one series of one scenario is in memory at a time. Weights are scaled to add up to one.
    """
    with ExitStack() as files, atomic_path(path) as scratch:
        opened = [files.enter_context(xr.open_dataset(part, cache=False)) for part in parts]
        if kept is not None:
            opened = [part.isel(scenario=part["scenario"].isin(list(kept))) for part in opened]
        series = list(dict.fromkeys(name for part in opened for name in _series(part)))
        static = _joined_static(opened, series)
        static.attrs["meta"] = json.dumps(json.loads(static.attrs["meta"]) | meta)
        static.to_netcdf(scratch, engine="netcdf4")
        with netCDF4.Dataset(scratch, "a") as file:
            for name in series:
                _write_series(file, name, static.indexes[f"{name}_i"], opened)


def _series(part: xr.Dataset) -> list[str]:
    return [str(name) for name, array in part.items() if array.dims[:2] == _SERIES_DIMENSIONS]


def _joined_static(parts: list[xr.Dataset], series: list[str]) -> xr.Dataset:
    """All but the series. PyPSA leaves out what is at its default, which may differ by part."""
    columns = {
        f"{name}_i": sorted({c for part in parts for c in part.indexes.get(f"{name}_i", ())})
        for name in series
    }
    tables = [part.drop_vars([*series, *columns], errors="ignore").load() for part in parts]
    tables = list(map(_with_plain_text, tables))
    for name, array in {name: array for table in tables for name, array in table.items()}.items():
        for table in (table for table in tables if name not in table):
            shape = [table.sizes[dimension] for dimension in array.dims]
            table[name] = array.dims, np.full(shape, _default(str(name)), array.dtype)
    static = xr.concat(tables, "scenario", data_vars="minimal", coords="minimal", compat="override")
    static["scenario_weight"] = static["scenario_weight"] / static["scenario_weight"].sum()
    return _with_plain_text(static.assign_coords(columns)).drop_encoding()


def _write_series(
    file: netCDF4.Dataset, name: str, columns: pd.Index, parts: list[xr.Dataset]
) -> None:
    steps, default = len(file.dimensions["snapshots"]), _default(name)
    variable = file.createVariable(
        name,
        "f8",
        (*_SERIES_DIMENSIONS, f"{name}_i"),
        compression="zlib",
        complevel=1,
        chunksizes=(steps, 1, len(columns)),
        chunk_cache=0,
        fill_value=np.nan,
    )
    scenarios = ((part, n) for part in parts for n in range(part.sizes["scenario"]))
    for place, (part, number) in enumerate(scenarios):
        values = np.full((steps, len(columns)), np.nan)
        if name in part:
            values[:, columns.get_indexer(part.indexes[f"{name}_i"])] = part[name][:, number]
        values[:, np.isnan(values).all(axis=0)] = default
        variable[:, place] = values


def _default(variable: str) -> Any:
    """Of a variable such as generators_p_nom or generators_t_p."""
    for list_name, defaults in _defaults().items():
        if variable.startswith(f"{list_name}_"):
            attribute = variable.removeprefix(f"{list_name}_").removeprefix("t_")
            # Further ports, such as p2, have the defaults of the first.
            return defaults.get(attribute, defaults.get(re.sub(r"\d+$", "1", attribute), np.nan))
    return np.nan


@cache
def _defaults() -> dict[str, pd.Series]:
    components = pypsa.Network().components.values()
    return {component.list_name: component.defaults["default"] for component in components}


def _with_plain_text(data: xr.Dataset) -> xr.Dataset:
    """Text as Python's strings, which neither pad nor cut each other."""
    is_text = {name for name, array in data.variables.items() if array.dtype.kind in "UT"}
    return data.assign({name: data[name].variable.astype(object) for name in is_text})
