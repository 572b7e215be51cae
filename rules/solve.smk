rule partition_time:
    input:
        network=rules.build_network.output.network,
    output:
        partition="resources/{run}/partition.nc",
    log:
        "logs/partition_time/{run}.log",
    conda:
        "../envs/environment.yaml"
    threads: 1
    resources:
        mem_mb=growing(cluster.network_memory),
    params:
        kind=setting("solve.partition"),
        code=code_of("partition_time"),
    script:
        "../scripts/partition_time.py"


rule solve_network:
    input:
        network=rules.build_network.output.network,
        partition=rules.partition_time.output.partition,
        reliability=setting(
            lambda run: (
                [FILES.scenarios(run), FILES.weather_model(run)]
                if run.reliability
                else []
            )
        ),
        # Not read: asked for so that the record of the data lies beside every solution.
        data_quality=rules.tabulate_data.output.quality,
    output:
        solution="results/{run}/solution.nc",
        capacities="results/{run}/capacities.csv",
        costs="results/{run}/costs.csv",
        convergence="results/{run}/convergence.csv",
    log:
        "logs/solve_network/{run}.log",
    conda:
        "../envs/environment.yaml"
    threads: setting(cluster.solve_threads)
    resources:
        mem_mb=growing(cluster.solve_memory),
        runtime=growing(cluster.solve_minutes),
        # Snakemake's resources for an MPI job. A run on one rank has none of them.
        mpi=setting(lambda run: "mpiexec" if run.ranks > 1 else None),
        tasks=setting(lambda run: run.ranks if run.ranks > 1 else None),
        mem_mb_per_cpu=lambda wildcards, threads, attempt: cluster.memory_per_core(
            RUNS[wildcards.run], threads, attempt
        ),
    params:
        settings=setting(lambda run: run.only(*run.design_keys)),
        reliability=setting("reliability"),
        # No output, or Snakemake would delete it when the job is killed.
        checkpoint=lambda wildcards, input: str(
            Path(input.network).with_name("checkpoint.npz")
        ),
        code=setting(selectors.solving_code),
    script:
        "../scripts/solve_network.py"
