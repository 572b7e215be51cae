"""Fit one country's wind and solar distribution in each hour of the year."""

from typing import TYPE_CHECKING

from h2grid.job import logged_job
from h2grid.weather import stage, storage

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with logged_job(snakemake.log[0]):
    country, kind = snakemake.wildcards.country, snakemake.params.kind
    marginals = stage.country_marginals(snakemake.input.weather, country, kind)
    storage.write(marginals, snakemake.output.marginals, "marginals")
