#!/usr/bin/env bash
# Run the UN's world in shards on a real one-node Slurm, and compare the bytes with a local run.
#
#   apt-get install slurm-wlm munge iproute2 && pip install '.[slurm]'
#   scripts/slurm_trial.sh FOLDER_OF_WPP_TABLES [SHARDS]
#
# Run it as root. The cluster lives in namespaces of its own, with only a loopback network, and
# all its processes end with this script.
set -euo pipefail

if [ $$ -ne 1 ]; then
    exec unshare --net --uts --pid --fork --kill-child --mount-proc bash "$0" "$@"
fi
wpp=$(realpath "${1:?name the folder of WPP tables}")
shards=${2:-3}
profile=$(realpath "$(dirname "$0")/../workflow/profiles/slurm")
trial=$(mktemp -d)
chmod 755 "$trial"
cd "$trial"
echo "Working in $trial"
hostname localhost
ip link set lo up
# Slurm's name look-ups fail on a machine whose only address is 127.0.0.1.
ip address add 127.0.0.2/8 dev lo

mkdir state spool etc
mungekey --create --keyfile="$trial/munge.key"
munged --force --key-file="$trial/munge.key" --socket="$trial/munge.socket" \
    --pid-file="$trial/munge.pid" --log-file="$trial/munge.log" --seed-file="$trial/munge.seed"

# Snakemake drops SLURM_CONF from its jobs. This mount is seen only inside our namespace.
mount --bind etc /etc/slurm
cat >etc/slurm.conf <<CONF
ClusterName=trial
SlurmctldHost=localhost(127.0.0.1)
SlurmUser=root
AuthInfo=socket=$trial/munge.socket
StateSaveLocation=$trial/state
SlurmdSpoolDir=$trial/spool
SlurmctldPidFile=$trial/slurmctld.pid
SlurmdPidFile=$trial/slurmd.pid
SlurmctldLogFile=$trial/slurmctld.log
SlurmdLogFile=$trial/slurmd.log
JobCompType=jobcomp/filetxt
JobCompLoc=$trial/jobs.log
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
MpiDefault=none
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU_Memory
SlurmdParameters=config_overrides
SchedulerParameters=batch_sched_delay=0
MinJobAge=86400
NodeName=localhost NodeAddr=127.0.0.1 CPUs=4 RealMemory=8000
PartitionName=main Nodes=localhost Default=YES State=UP
CONF
slurmctld
slurmd
timeout 60 bash -c 'until sinfo --noheader --format=%t | grep -qx idle; do sleep 1; done'

# This cluster keeps no accounts, so Snakemake must ask squeue.
cp -r "$profile" site
printf 'slurm-status-command: squeue\nslurm-no-account: true\n' >>site/config.yaml

for project in local:1 "batched:$shards" "staged:$shards"; do
    mkdir -p "${project%:*}/config"
    printf "shards: %s\nsources:\n  world:\n    wpp: '%s'\n" "${project#*:}" "$wpp" \
        >"${project%:*}/config/config.yaml"
done
stablepop run --directory local
stablepop run --directory batched --profile site
# With a flag for Snakemake, each stage has jobs of its own.
stablepop run --directory staged --profile site -- --printshellcmds

completed=$(grep -c JobState=COMPLETED jobs.log)
# All that are due, but for the two releases, which are local.
planned=$(($(grep -o '"due": true' {batched,staged}/.stablepop/jobs.json | wc -l) - 2))
echo "Slurm completed $completed of $planned jobs."
[ "$completed" -eq "$planned" ]
for project in batched staged; do
    stablepop verify --directory "$project"
    for table in local/data/processed/*.parquet; do
        cmp "$table" "$project/${table#local/}"
    done
done
echo "Every Parquet file has the bytes of the local run."
