#!/usr/bin/env bash
# Runs a command against a private one-node Slurm on the loopback interface, and stops it afterwards.
# Needs Debian's slurmctld, slurmd, slurm-client and munge.
set -euo pipefail
PATH=$PATH:/usr/sbin
for program in munged slurmctld slurmd sbatch; do
  command -v $program >/dev/null || { echo "$program is missing: apt install slurmctld slurmd slurm-client munge" >&2; exit 1; }
done

# The daemons listen on the address of the host's own name, so that must be a loopback address.
host=$(hostname -s)
address=$(getent ahostsv4 "$(hostname)" | awk 'NR == 1 { print $1 }' || true)
if [[ $address != 127.* ]]; then
  [ "$host" != localhost ] || { echo "localhost is not a loopback address here." >&2; exit 1; }
  exec unshare --uts bash -c 'hostname localhost && exec bash "$@"' - "$0" "$@"
fi

state=$(mktemp -d)
chmod 755 "$state"
export SLURM_CONF=$state/slurm.conf
stop() {
  timeout 10 scancel --user "$(id -un)" 2>/dev/null || true
  kill $(jobs -p) 2>/dev/null || true
  wait
  rm -rf "$state"
}
trap stop EXIT

port=$((20000 + $$ % 5000 * 2))
mkdir "$state/controller" "$state/node"
cat >"$SLURM_CONF" <<CONFIGURATION
ClusterName=test
SlurmctldHost=$host($address)
SlurmctldPort=$port
SlurmdPort=$((port + 1))
CommunicationParameters=NoCtldInAddrAny,NoInAddrAny
SlurmUser=$(id -un)
SlurmdUser=$(id -un)
AuthType=auth/munge
AuthInfo=socket=$state/munge.socket,cred_expire=5
StateSaveLocation=$state/controller
SlurmdSpoolDir=$state/node
SlurmctldPidFile=$state/controller.pid
SlurmdPidFile=$state/node.pid
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
MpiDefault=none
MailProg=/bin/true
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU
SchedulerParameters=sched_interval=1,batch_sched_delay=0
SlurmdParameters=config_overrides
NodeName=node NodeHostname=$host NodeAddr=$address CPUs=3
PartitionName=main Nodes=node Default=YES State=UP
CONFIGURATION

(umask 077 && head -c 1024 /dev/urandom >"$state/munge.key")
munged --foreground --force --key-file "$state/munge.key" --socket "$state/munge.socket" \
  --pid-file "$state/munge.pid" --seed-file "$state/munge.seed" >"$state/munge.log" 2>&1 &
for _ in $(seq 50); do [ -S "$state/munge.socket" ] || sleep 0.1; done
slurmctld -D >"$state/controller.log" 2>&1 &
slurmd -D -N node >"$state/node.log" 2>&1 &
for attempt in $(seq 60); do
  [ "$(sinfo --noheader --format %t 2>/dev/null)" != idle ] || break
  [ "$attempt" != 60 ] || { tail -n 20 "$state"/*.log >&2; exit 1; }
  sleep 0.5
done

"$@"
