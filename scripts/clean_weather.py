"""Read, repair and store whole years of wind and solar."""

from typing import TYPE_CHECKING

from h2grid.data.stage import clean_weather
from h2grid.job import logged_job

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with logged_job(snakemake.log[0]):
    clean_weather(snakemake.params.recipe).save(snakemake.output.series, snakemake.output.record)
