"""Reading and writing networks and solutions."""

import gc
import platform
from collections.abc import Iterator, Sequence
from importlib.metadata import version
from pathlib import Path
from typing import Any

import netCDF4
import pypsa

import h2grid
from h2grid import formats
from h2grid.errors import InputError
from h2grid.files import atomic_path, damaged
from h2grid.network.parts import read_part
from h2grid.network.statistics_view import restore, statistics_view

_RECORDED_PACKAGES = ("highspy", "linopy", "numba", "numpy", "pandas", "pypsa", "scipy", "xarray")
SCENARIOS_AT_ONCE = 10
# Higher levels take longer, and gain little on hourly series.
_COMPRESSION = {"zlib": True, "complevel": 1}


def open_network(path: str | Path, scenarios: Sequence[str] | None = None) -> pypsa.Network:
    """A network in any format that PyPSA reads, whether h2grid wrote it or not.

    Of a NetCDF file, only some `scenarios` may be read. They keep the weights that they have in it.

    Raises an InputError if the file is missing, is no network, or is of a later format.
    """
    # As a Path, so that PyPSA never takes the name for an address to download.
    if not Path(path).exists():
        raise InputError(f"{path} does not exist.")
    try:
        # PyPSA would ask GitHub for a newer release, and wait for it where there is no internet.
        with pypsa.option_context("general.allow_network_requests", False):
            file = Path(path).resolve()
            network = pypsa.Network(file) if scenarios is None else read_part(file, scenarios)
    except PermissionError:
        raise
    except (OSError, RuntimeError, ValueError, KeyError, AttributeError, TypeError) as error:
        if Path(path).match("resources/*/network.nc") or Path(path).match("results/*/solution.nc"):
            raise damaged(path) from error
        raise InputError(
            f"{path} cannot be read as a PyPSA network ({str(error).splitlines()[0]})."
            " If it was cut short, copy it again; else write it with `network.export_to_netcdf`."
        ) from error
    if network.buses.empty:
        raise InputError(f"{path} holds no PyPSA network: it has no buses.")
    formats.PARTIAL_SOLUTION.refuse_newer(network.meta.get("format_version"), path)
    restore(network)
    if (risk := network.meta.get("risk_preference")) and network.has_scenarios:
        network.set_risk_preference(**risk)  # PyPSA leaves it out of its files
    return network


def open_in_parts(path: str | Path) -> tuple[int, Iterator[pypsa.Network]]:
    """The number of scenarios in a network that h2grid stored, and a few of them at a time."""
    try:
        names = scenarios_in(path)
    except InputError:
        names = []  # `open_network` says better what is wrong
    if len(names) <= SCENARIOS_AT_ONCE:
        return len(names) or 1, iter([open_network(path)])

    def parts() -> Iterator[pypsa.Network]:
        for first in range(0, len(names), SCENARIOS_AT_ONCE):
            gc.collect()  # A network refers to itself, so it would linger with all its series.
            yield open_network(path, names[first : first + SCENARIOS_AT_ONCE])

    return len(names), parts()


def scenarios_in(path: str | Path) -> list[str]:
    """The names of a NetCDF file's scenarios, without reading any."""
    if not Path(path).exists():
        raise InputError(f"{path} does not exist.")
    try:
        with netCDF4.Dataset(Path(path).resolve()) as file:
            return list(map(str, file["scenario"][:])) if "scenario" in file.variables else []
    except PermissionError:
        raise
    except OSError as error:
        raise InputError(
            f"{path} is no NetCDF file, and only that can be read a few scenarios at a time."
            " Write it with `network.export_to_netcdf`."
        ) from error


def save_network(
    network: pypsa.Network, path: str | Path, *, compressed: bool = True, **meta: Any
) -> None:
    """Write NetCDF, after adding `meta` and the versions in use to the network's own."""
    versions = {"h2grid": h2grid.__version__, "python": platform.python_version()}
    versions |= {package: version(package) for package in _RECORDED_PACKAGES}
    stamp = {"format_version": formats.NETWORK.version, "versions": versions}
    network.meta = network.meta | meta | stamp
    with atomic_path(path) as scratch, statistics_view(network):
        network.export_to_netcdf(scratch, compression=_COMPRESSION if compressed else {})
