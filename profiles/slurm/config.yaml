# snakemake --profile profiles/slurm results/europe/solution.nc
# Each rule states its own threads, memory and run time: see docs/how-to/cluster.md.
executor: slurm
jobs: 100 # in the queue at once
cores: 8 # for any one job
local-cores: 2 # downloads and small tables stay on the machine that you start from
retries: 2 # each with twice the memory and time; a solve resumes from its checkpoint
rerun-incomplete: true
latency-wait: 60 # s, for files to appear on a shared disk

default-resources:
  # slurm_account: my-account
  # slurm_partition: my-partition
  runtime: 30 * 2 ** (attempt - 1) # minutes, for the rules that state none

# A run with `ranks` asks for as many tasks, and starts them with mpiexec. If all of your runs have
# ranks, another launcher can be named here:
# set-resources:
#   solve_network: { mpi: srun }

# Steps of a few seconds share a job.
groups:
  build_network: prepare_network
  partition_time: prepare_network
  fit_marginals: fit_weather
  fit_copula: fit_weather
  fit_load: fit_weather
