from typing import TYPE_CHECKING

import xarray as xr

from h2grid import formats
from h2grid.files import atomic_path
from h2grid.job import logged_job
from h2grid.network.files import open_in_parts
from h2grid.solver.translation.partition import initial_partition

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with logged_job(snakemake.log[0]):
    count, parts = open_in_parts(snakemake.input.network)
    kind = snakemake.params.kind
    partition = xr.concat([initial_partition(part, kind, count) for part in parts], "scenario")
    with atomic_path(snakemake.output.partition) as scratch:
        partition.assign_attrs(format_version=formats.PARTITION.version).to_netcdf(scratch)
