"""Set sampled years against the history that the model was fitted to."""

from pathlib import Path
from typing import TYPE_CHECKING

from h2grid import open_weather
from h2grid.job import logged_job, logger
from h2grid.spreadsheet import write_csv
from h2grid.weather import validation
from h2grid.weather.plots import save_figures
from h2grid.weather.stage import open_history

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with logged_job(snakemake.log[0]):
    model = open_weather(snakemake.input.model)
    weights = validation.country_weights(snakemake.params.mean_loads)
    years = {"sampled": model.sample(validation.YEARS, snakemake.params.seed, countries=weights)}
    if snakemake.input.weather:
        years["historical"] = validation.as_years(open_history(snakemake.input.weather))
    tables = validation.validation_tables(model, years, weights)
    for name, table in tables.items():
        write_csv(table, snakemake.output[name])
    save_figures(tables, years, next(iter(weights)), Path(snakemake.output.statistics).parent)
    logger.info(validation.verdict(tables["statistics"]))
