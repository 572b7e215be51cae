"""Dispatch the design in one batch of sampled years."""

from typing import TYPE_CHECKING

from h2grid import open_weather
from h2grid.adequacy.files import labelled, save_results
from h2grid.adequacy.stage import evaluate_sampled
from h2grid.job import logged_job
from h2grid.network.files import open_network

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with logged_job(snakemake.log[0]):
    result = evaluate_sampled(
        open_network(snakemake.input.solution),
        open_weather(snakemake.input.model),
        range(int(snakemake.wildcards.first), int(snakemake.wildcards.last) + 1),
        snakemake.params.sampling,
        snakemake.params.value_of_lost_load,
        snakemake.threads,
    )
    save_results(labelled(result, "sampled"), snakemake.output.results)
