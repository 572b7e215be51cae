"""h2grid's own NetCDF files: compressed, versioned and written atomically."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import netCDF4
import xarray as xr

from h2grid.errors import InputError
from h2grid.files import atomic_path
from h2grid.formats import FileFormat

# Larger arrays hold hourly data, which compress slowly and gain little.
_LARGEST_COMPRESSED = 500_000


def write(data: xr.Dataset | xr.DataTree, path: str | Path, file_format: FileFormat) -> None:
    """Store `data`, stamped with the content and version of `file_format`."""
    tree = data.copy() if isinstance(data, xr.DataTree) else xr.DataTree(data)
    tree.attrs = {**tree.attrs, **_stamp(file_format)}
    encoding = {
        node.path: {name: _encoding(array) for name, array in node.data_vars.items()}
        for node in tree.subtree
    }
    with atomic_path(path) as scratch:
        tree.to_netcdf(scratch, engine="netcdf4", encoding=encoding)


def write_in_parts(
    parts: Iterator[xr.Dataset], dimension: str, path: str | Path, file_format: FileFormat
) -> None:
    """Store `parts` joined along their first `dimension`, without holding them all."""
    with atomic_path(path) as scratch:
        first = next(parts).assign_attrs(_stamp(file_format))
        encoding = {
            name: _encoding(array) | {"chunksizes": (1, *array.shape[1:])}
            for name, array in first.items()
        }
        labelled = first.assign_coords({dimension: first[dimension].astype(object)})
        labelled.to_netcdf(scratch, engine="netcdf4", encoding=encoding, unlimited_dims=[dimension])
        with netCDF4.Dataset(scratch, "a") as file:
            for part in parts:
                start = len(file.dimensions[dimension])
                place = slice(start, start + part.sizes[dimension])
                file[dimension][place] = part[dimension].to_numpy().astype(object)
                for name, array in part.items():
                    file[str(name)][place] = array.to_numpy()


def open_lazily(path: str | Path, file_format: FileFormat) -> xr.Dataset:
    """Like `read`, for a plain dataset whose arrays stay on disk until they are used."""
    with _opening(path, file_format):
        data = xr.open_dataset(path, engine="netcdf4", cache=False)
    file_format.refuse_newer(data.attrs.get("format_version"), path)
    _require_content(data.attrs, path, file_format)
    return data


def read(path: str | Path, file_format: FileFormat) -> xr.DataTree:
    """Load a file that `write` stored. Its `attrs["format_version"]` may be an older one.

    Raises:
        InputError: The file is absent, damaged, of another kind or of a newer format.
    """
    tree = load(path, file_format)
    _require_content(tree.attrs, path, file_format)
    return tree


def load(path: str | Path, file_format: FileFormat) -> xr.DataTree:
    """Like `read`, for the kinds of file that do not all state their content."""
    with _opening(path, file_format), xr.open_datatree(path, engine="netcdf4") as stored:
        tree = stored.load()
    file_format.refuse_newer(tree.attrs.get("format_version"), path)
    return tree


@contextmanager
def _opening(path: str | Path, file_format: FileFormat) -> Iterator[None]:
    try:
        yield
    except FileNotFoundError as error:
        raise InputError(
            f"{path} does not exist. Give the path of a {file_format.content} file."
        ) from error
    except (OSError, RuntimeError, ValueError) as error:
        raise InputError(
            f"{path} is not a readable NetCDF file. Write it again: delete it, if the workflow "
            "made it, and rerun."
        ) from error


def _stamp(file_format: FileFormat) -> dict[str, object]:
    return {"content": file_format.content, "format_version": file_format.version}


def _require_content(attrs: dict, path: str | Path, file_format: FileFormat) -> None:
    if attrs.get("content") != file_format.content:
        raise InputError(
            f"{path} holds no {file_format.content}. Give a file that h2grid wrote as one."
        )


def _encoding(array: xr.DataArray) -> dict[str, object]:
    if array.size >= _LARGEST_COMPRESSED:
        return {}
    return {"zlib": True, "shuffle": True, "complevel": 6}
