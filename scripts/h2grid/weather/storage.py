"""The NetCDF files of this package: compressed, versioned and written atomically."""

from pathlib import Path

import numpy as np
import xarray as xr

from h2grid.errors import InputError
from h2grid.files import atomic_path

FORMAT_VERSION = 1


def rounded(coefficients: np.ndarray, bits: int) -> np.ndarray:
    """Round to a multiple of 2**-bits: the digits beyond are noise, and they do not compress."""
    return (np.round(coefficients * 2.0**bits) / 2.0**bits + 0.0).astype(np.float32)


def write(data: xr.Dataset | xr.DataTree, path: str | Path, content: str) -> None:
    """Store `data`, marked as holding `content`."""
    tree = data.copy() if isinstance(data, xr.DataTree) else xr.DataTree(data)
    tree.attrs = {**tree.attrs, "content": content, "format_version": FORMAT_VERSION}
    encoding = {
        node.path: {name: _encoding(array) for name, array in node.data_vars.items()}
        for node in tree.subtree
    }
    with atomic_path(path) as scratch:
        tree.to_netcdf(scratch, engine="netcdf4", encoding=encoding)


def read(path: str | Path, content: str) -> xr.DataTree:
    """Load a file that `write` marked as holding `content`."""
    try:
        with xr.open_datatree(path, engine="netcdf4") as stored:
            tree = stored.load()
    except FileNotFoundError as error:
        raise InputError(f"{path} does not exist. Give the path of a {content} file.") from error
    except (OSError, RuntimeError, ValueError) as error:
        raise InputError(f"{path} is not a readable NetCDF file. Write it again.") from error
    if (version := tree.attrs.get("format_version", 0)) > FORMAT_VERSION:
        raise InputError(
            f"{path} has format version {version}, and this h2grid reads up to "
            f"{FORMAT_VERSION}. Upgrade h2grid."
        )
    if tree.attrs.get("content") != content:
        raise InputError(f"{path} holds no {content}. Give a file that h2grid wrote as one.")
    return tree


def _encoding(array: xr.DataArray) -> dict[str, object]:
    # Large arrays hold hourly data, which compress slowly and gain little.
    return {"zlib": True, "shuffle": True, "complevel": 6} if array.size < 500_000 else {}
