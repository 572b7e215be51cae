"""Read, repair and store whole years of load."""

from typing import TYPE_CHECKING

from h2grid.data.stage import clean_load
from h2grid.job import logged_job

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with logged_job(snakemake.log[0]):
    clean_load(snakemake.params.recipe).save(snakemake.output.series, snakemake.output.record)
