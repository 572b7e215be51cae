from typing import TYPE_CHECKING

from h2grid.config.run import RunConfig
from h2grid.job import logged_job
from h2grid.network.build import write_network
from h2grid.network.files import open_network, save_network
from h2grid.weather.scenarios import opened_scenarios

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with logged_job(snakemake.log[0]):
    if path := snakemake.input.own_network:
        network = open_network(path)
        network.meta = {"data": {"summary": f"the network {path}"}, "imported": network.meta}
        save_network(network, snakemake.output.network)
    else:
        config = RunConfig.model_validate(snakemake.params.system)
        with opened_scenarios(snakemake.input.scenarios) as weather:
            write_network(config, weather, snakemake.output.network)
