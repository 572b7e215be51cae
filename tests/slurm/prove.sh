#!/bin/bash
# Starts a one-node Slurm, runs small-eu, a sweep and an MPI job on it, and kills one solve midway.
# Needs root, h2grid on the PATH, and Debian's slurmctld, slurmd, slurm-client and munge.
set -euo pipefail

CONF=/etc/slurm/slurm.conf # jobs do not inherit SLURM_CONF, so it can lie nowhere else

fail() { echo "Error: $*" >&2; exit 1; }
check() { if "${@:2}"; then echo "ok: $1"; else fail "not so: $1"; fi; }
bytes() { numfmt --from iec "$1"; }

[[ $* == --start-slurm ]] || fail "this starts Slurm and writes $CONF. To agree: $0 --start-slurm"
[[ $EUID == 0 ]] || fail "Slurm's daemons need root."
[[ ! -e $CONF && ! -L $CONF ]] || fail "$CONF exists. Use a machine on which Slurm is not set up."
for program in munged mungekey slurmctld slurmd sbatch h2grid; do
    command -v $program >/dev/null || fail "$program is not on the PATH."
done
unset "${!SLURM_@}"

folder=$(mktemp -d)
chmod 755 "$folder"
daemons=() workflow=

stop() {
    set +e
    [[ -z $workflow ]] || kill "$workflow" 2>/dev/null
    if ((${#daemons[@]} == 3)); then # every job in this Slurm is one of ours
        timeout 20 scancel --user root
        for _ in {1..20}; do [[ -n $(timeout 5 squeue --noheader) ]] && sleep 1 || break; done
    fi
    ((${#daemons[@]})) && kill "${daemons[@]}" 2>/dev/null
    wait
    cmp -s "$folder/slurm.conf" $CONF && rm $CONF
    echo "Logs and results: $folder"
}
trap stop EXIT

start_slurm() {
    local host
    host=$(hostname -s)
    mkdir "$folder"/{state,spool}
    cat >"$folder/slurm.conf" <<END
ClusterName=h2grid
SlurmctldHost=$host(127.0.0.1)
CommunicationParameters=NoInAddrAny,NoCtldInAddrAny
AuthInfo=socket=$folder/munge.socket
SlurmUser=root
StateSaveLocation=$folder/state
SlurmdSpoolDir=$folder/spool
SlurmctldPidFile=$folder/slurmctld.pid
SlurmdPidFile=$folder/slurmd.pid
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
MpiDefault=none
MinJobAge=86400
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU_Memory
SlurmdParameters=config_overrides
NodeName=$host NodeAddr=127.0.0.1 CPUs=4 RealMemory=16000
PartitionName=main Nodes=ALL Default=YES State=UP
END
    (set -o noclobber && cat "$folder/slurm.conf" >$CONF)
    mungekey --create --keyfile "$folder/munge.key"
    munged --foreground --key-file "$folder/munge.key" --socket "$folder/munge.socket" \
        --pid-file "$folder/munged.pid" --seed-file "$folder/munged.seed" 2>"$folder/munged.log" &
    daemons+=($!)
    until [[ -S $folder/munge.socket ]]; do kill -0 $! && sleep 0.5 || fail "munged stopped."; done
    for daemon in slurmctld slurmd; do
        $daemon -D >"$folder/$daemon.log" 2>&1 &
        daemons+=($!)
    done
    for _ in {1..30}; do
        [[ $(sinfo --noheader --format %t) == idle ]] && return
        sleep 1
    done
    fail "the node did not come up."
}

# The id, state, memory and time limit of each attempt to solve small-eu.
attempts() {
    squeue --noheader --states all --sort i --format "%i %T %m %l %k" |
        awk '$5 == "rule_solve_network_wildcards_small-eu" { print $1, $2, $3, $4 }'
}

start_slurm
mkdir "$folder/work"
cd "$folder/work"
cat >h2grid.yaml <<END
runs:
  small-eu: { solve: { partition: day-night } } # has several rounds
  shared: { hours: 336, scenarios: { count: 4 }, ranks: 2 }
  short: { base: small-eu, hours: 48, scenarios: { count: 1 }, adequacy: { years: 1 } }
sweeps:
  proof:
    base: short
    values: { technologies.fuel_cell.efficiency: [0.4, 0.6] }
END
h2grid run results/{small-eu,shared}/solution.nc results/sweeps/proof/report.html \
    --profile profiles/slurm --max-threads 2 --slurm-status-command squeue --slurm-no-account \
    --slurm-init-seconds-before-status-checks 3 --seconds-between-status-checks 3 \
    >snakemake.log 2>&1 &
workflow=$!
echo "Slurm is up. To follow the workflow: tail -f $PWD/snakemake.log"

until [[ -e resources/small-eu/checkpoint.npz ]]; do
    kill -0 $workflow 2>/dev/null || fail "the workflow ended before the solve's first checkpoint."
    sleep 1
done
read -r job _ < <(attempts)
for pid in $(scontrol listpids "$job" | awk 'NR > 1 { print $1 }'); do
    if grep -qa 'solve_network\.py.$' "/proc/$pid/cmdline"; then
        limits=$(tr '\0' '\n' <"/proc/$pid/environ" | grep -E '^(OMP|OPENBLAS|MKL)_NUM_THREADS=')
    fi
done
scancel --full --signal KILL "$job"
echo "Killed job $job, which had solved at least a round of small-eu."

check "BLAS was held to the job's two threads" test "$(grep -c '=2$' <<<"${limits-}")" == 3
check "the workflow succeeds" wait $workflow
workflow=
squeue --states all --sort i --format "%.5i %.10T %.4C %.10m %.10l %.6M  %k"
{ read -r _ state memory limit && read -r _ next_state next_memory next_limit; } < <(attempts)
check "the killed solve did not finish" test "$state" != COMPLETED
check "its retry did" test "$next_state" == COMPLETED
check "the retry has more memory" test "$(bytes "$next_memory")" -gt "$(bytes "$memory")"
check "the retry has more time" test "${next_limit//:/}" -gt "${limit//:/}"
check "the retry resumed" grep "^Resuming after round" logs/solve_network/small-eu.log
check "small-eu is solved" grep "^Every hour is feasible" logs/solve_network/small-eu.log
tasks=$(squeue --noheader --states COMPLETED --Format NumTasks,Comment:80 | grep solve_network.*shared)
check "the MPI job had two tasks" test "${tasks%% *}" == 2
check "its ranks solved it" grep "^Every hour is feasible in 4" logs/solve_network/shared.log
check "both points are solved" test "$(grep -c ,optimal, results/sweeps/proof/points.csv)" == 2
