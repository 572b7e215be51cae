from typing import TYPE_CHECKING

from h2grid.config.run import RunConfig
from h2grid.job import logged_job
from h2grid.network.build import build_network
from h2grid.network.files import open_network, save_network
from h2grid.weather.scenarios import open_scenarios

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with logged_job(snakemake.log[0]):
    if path := snakemake.input.own_network:
        network = open_network(path)
        network.meta = {"data": {"summary": f"the network {path}"}, "imported": network.meta}
    else:
        config = RunConfig.model_validate(snakemake.params.system)
        network = build_network(config, open_scenarios(snakemake.input.scenarios))
    save_network(network, snakemake.output.network)
