"""Reading and writing networks and solutions."""

import platform
from importlib.metadata import version
from pathlib import Path
from typing import Any

import pypsa

import h2grid
from h2grid import formats
from h2grid.errors import InputError
from h2grid.files import atomic_path, damaged
from h2grid.network.statistics_view import restore, statistics_view

_RECORDED_PACKAGES = ("highspy", "linopy", "numba", "numpy", "pandas", "pypsa", "scipy", "xarray")


def open_network(path: str | Path) -> pypsa.Network:
    """A network in any format that PyPSA reads, whether h2grid wrote it or not.

    Raises an InputError if the file is missing, is no network, or is of a later format.
    """
    # As a Path, so that PyPSA never takes the name for an address to download.
    if not Path(path).exists():
        raise InputError(f"{path} does not exist.")
    try:
        # PyPSA would ask GitHub for a newer release, and wait for it where there is no internet.
        with pypsa.option_context("general.allow_network_requests", False):
            network = pypsa.Network(Path(path).resolve())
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
    formats.NETWORK.refuse_newer(network.meta.get("format_version"), path)
    restore(network)
    if (risk := network.meta.get("risk_preference")) and network.has_scenarios:
        network.set_risk_preference(**risk)  # PyPSA leaves it out of its files
    return network


def save_network(network: pypsa.Network, path: str | Path, **meta: Any) -> None:
    """Write NetCDF, after adding `meta` and the versions in use to the network's own."""
    versions = {"h2grid": h2grid.__version__, "python": platform.python_version()}
    versions |= {package: version(package) for package in _RECORDED_PACKAGES}
    stamp = {"format_version": formats.NETWORK.version, "versions": versions}
    network.meta = network.meta | meta | stamp
    with atomic_path(path) as scratch, statistics_view(network):
        network.export_to_netcdf(scratch)
