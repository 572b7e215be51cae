"""Sample the years that a design has to serve."""

from typing import TYPE_CHECKING

from h2grid import open_weather
from h2grid.job import logged_job
from h2grid.shared_folders import record_settings
from h2grid.weather.sampling_job import write_sample

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with logged_job(snakemake.log[0]):
    record_settings(snakemake.params.folder_settings, beside=snakemake.output.scenarios)
    model = open_weather(snakemake.input.model)
    write_sample(
        model, snakemake.params.years, snakemake.params.sampling, snakemake.output.scenarios
    )
