"""Sample the years that a design has to serve."""

from typing import TYPE_CHECKING

from h2grid import open_weather
from h2grid.job import logged_job, logger
from h2grid.weather.scenarios import write_scenarios

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with logged_job(snakemake.log[0]):
    scenarios = open_weather(snakemake.input.model).sample(**snakemake.params)
    write_scenarios(scenarios, snakemake.output.scenarios)
    logger.info("Scenarios: %s.", scenarios.attrs["summary"])
