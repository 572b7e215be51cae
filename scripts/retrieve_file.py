"""Download one file from a provider."""

from typing import TYPE_CHECKING

from h2grid.data.download import download
from h2grid.data.providers import SourceFile
from h2grid.job import logged_job

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with logged_job(snakemake.log[0]):
    file = SourceFile(*snakemake.params.file)
    download(file, snakemake.resources.timeout_s, snakemake.resources.further_attempts)
