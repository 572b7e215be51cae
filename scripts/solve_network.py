from pathlib import Path
from typing import TYPE_CHECKING

from h2grid.adequacy.summary import standing
from h2grid.job import conclude, logged_job, logger
from h2grid.results import tables
from h2grid.results.infeasible import in_users_terms
from h2grid.results.summary import summary
from h2grid.solving.solvers import Solvers
from h2grid.solving.task import Task
from h2grid.spreadsheet import write_csv

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with logged_job(snakemake.log[0]), in_users_terms(snakemake.params.settings):
    settings, output, given = snakemake.params.settings, snakemake.output, snakemake.input
    task = Task(
        network=Path(given.network),
        solution=Path(output.solution),
        options=settings["solve"] | {"checkpoint": snakemake.params.checkpoint},
        stored=settings["stored_scenarios"],
        partition=Path(given.partition),
        risk=settings["risk"],
        meta={"run": snakemake.wildcards.run, "config": settings},
    )
    solvers = Solvers.of_job(task, snakemake.threads, snakemake.resources)
    if reliability := snakemake.params.reliability:
        # Other runs are spared these imports.
        from h2grid.adequacy.augmentation import Augmentation
        from h2grid.adequacy.journal import Journal

        inputs = [given.network, *given.reliability]
        folder = task.network.with_name("reliability")
        journal = Journal(folder, inputs, [settings, reliability, snakemake.params.code])
        loop = Augmentation.of_run(
            task.open(), given.reliability, reliability, snakemake.threads, journal
        )
        solution = loop.run(solvers.of_first_network, solvers.of_network)
        task.store(solution)
        journal.clear()
    else:
        solution = solvers.of_file()
    write_csv(tables.capacities(solution), output.capacities)
    write_csv(tables.costs(solution), output.costs)
    write_csv(tables.convergence(solution), output.convergence)
    conclude(summary(solution), for_now=standing(solution, snakemake.wildcards.run))
    logger.info("The solution and its tables: %s\n", output.solution)
