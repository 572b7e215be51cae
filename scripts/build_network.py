from typing import TYPE_CHECKING

import xarray as xr

from h2grid.config.run import RunConfig
from h2grid.job import logged_job
from h2grid.network.build import build_network
from h2grid.network.files import open_network, save_network

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with logged_job(snakemake.log[0]):
    if snakemake.input.own_network:
        network = open_network(snakemake.input.own_network)
    else:
        config = RunConfig.model_validate(snakemake.params.system)
        network = build_network(config, xr.load_dataset(snakemake.input.scenarios))
    save_network(network, snakemake.output.network)
