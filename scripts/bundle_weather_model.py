"""Prepare a run's compact model to replace the bundled one."""

from typing import TYPE_CHECKING

from h2grid.job import logged_job
from h2grid.weather.stage import bundled

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with logged_job(snakemake.log[0]):
    bundled(snakemake.input.model).to_netcdf(snakemake.output.model)
