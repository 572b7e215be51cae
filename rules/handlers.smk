# What happens before the first job and after the last.

from snakemake.script import PythonScript

from h2grid import earlier_results
from h2grid.running.compiling import compile_meanwhile
from h2grid.running.forking import fork_jobs
from h2grid.sweep.failures import missing_inputs


def outputs(jobs):
    return [str(file) for job in jobs for file in job.output]


def compare_unfinished_sweeps():
    """Snakemake starts no job whose input has failed, so such a sweep is compared here."""
    for job in workflow.dag.needrun_jobs():
        is_sweep = job.name.endswith("compare_sweep")  # importers add a prefix
        if is_sweep and (missing := missing_inputs(workflow.dag, job)):
            from h2grid.sweep.comparison import write_comparison

            sweep, plan = job.wildcards.sweep, job.params.plan
            summary = write_comparison(sweep, plan, job.output, missing)
            logger.warning(summary, extra={"is_comparison": True})


onstart:
    earlier_results.set_aside(outputs(workflow.dag.needrun_jobs()))
    if workflow.local_exec:
        jobs = workflow.dag.needrun_jobs()
        if workflow.is_main_process and any(
            job.name.endswith("solve_network") for job in jobs
        ):
            compile_meanwhile()
        fork_jobs(PythonScript, job_count=len(workflow.dag))


onsuccess:
    earlier_results.drop_replaced(outputs(workflow.dag.jobs))


onerror:
    compare_unfinished_sweeps()
    if folders := earlier_results.drop_replaced(outputs(workflow.dag.jobs)):
        logger.warning(
            f"Results that were not made again are kept in {', '.join(folders)}."
        )
