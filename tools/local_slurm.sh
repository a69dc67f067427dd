#!/usr/bin/env bash
# Runs a command with a one-node Slurm of its own, on loopback, and then stops that Slurm:
#   tools/local_slurm.sh build/bin/meniscus study study.json -o study --executor slurm
# Exit status 77 means that this machine cannot run one.
set -euo pipefail
PATH=$PATH:/usr/sbin

packages=(munge slurm-client slurmctld slurmd)
found=$(type -P munged sbatch slurmctld slurmd | wc -l) || true
if ((found == 0)); then
  # shellcheck source=tools/scripts/dependencies.sh
  . "$(dirname "$0")/scripts/dependencies.sh"
  if ! uses_debian; then
    echo "error: this script installs Slurm only on Debian; install munge and Slurm" >&2
    exit 77
  fi
  "$(dirname "$0")/scripts/install_packages.sh" "${packages[@]}"
  # Debian starts the services that it installs, but this script runs its own.
  if [[ -d /run/systemd/system ]]; then
    as_root=(env)
    ((EUID == 0)) || as_root=(sudo)
    "${as_root[@]}" systemctl disable --now munge slurmctld slurmd
  fi
elif ((found < 4)); then
  echo "error: this machine has a part of Slurm, which is left alone; install ${packages[*]}" >&2
  exit 77
fi

# Slurm can listen only on every address or on the host name's, so that name must be loopback.
if [[ $(getent ahostsv4 "$(hostname)") != 127.* ]]; then
  if unshare --uts true 2>/dev/null; then
    exec unshare --uts sh -c 'hostname localhost && exec "$@"' sh "$0" "$@"
  fi
  echo "error: $(hostname) is not a loopback address; run this as root" >&2
  exit 77
fi

folder=$(mktemp -d)
daemons=()
stop() {
  timeout 10 scancel --me 2>/dev/null || true
  kill "${daemons[@]}" 2>/dev/null || true
  wait
  rm -rf "$folder"
}
export SLURM_CONF=$folder/slurm.conf
trap stop EXIT
chmod 755 "$folder"
mkdir "$folder/state" "$folder/spool"

read -r controller_port node_port < <(/usr/bin/python3 -c '
import socket
sockets = [socket.create_server(("127.0.0.1", 0)) for _ in range(2)]
print(*(each.getsockname()[1] for each in sockets))')
host=$(hostname --short)
address=$(getent ahostsv4 "$(hostname)" | awk 'NR == 1 { print $1 }')
cat >"$SLURM_CONF" <<END
ClusterName=local
SlurmctldHost=$host($address)
SlurmctldPort=$controller_port
SlurmdPort=$node_port
CommunicationParameters=NoCtldInAddrAny,NoInAddrAny
SlurmUser=$(id -un)
SlurmdUser=$(id -un)
AuthInfo=socket=$folder/munge.socket
StateSaveLocation=$folder/state
SlurmdSpoolDir=$folder/spool
SlurmctldPidFile=$folder/slurmctld.pid
SlurmdPidFile=$folder/slurmd.pid
ProctrackType=proctrack/pgid
TaskPlugin=task/none
MpiDefault=none
MailProg=/bin/true
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU
SchedulerParameters=batch_sched_delay=0,sched_interval=1
SlurmdParameters=config_overrides
NodeName=$host NodeAddr=$address CPUs=$(nproc)
PartitionName=local Nodes=ALL Default=YES State=UP
END

wait_until() {
  for _ in {1..300}; do
    "$@" && return
    sleep 0.2
  done
  echo "error: Slurm did not start" >&2
  tail "$folder"/*.log >&2
  exit 1
}
node_is_idle() { [[ $(sinfo --noheader --format %t 2>/dev/null) == idle ]]; }

mungekey --create --keyfile "$folder/munge.key"
munged --foreground --key-file "$folder/munge.key" --socket "$folder/munge.socket" \
  --pid-file "$folder/munged.pid" --seed-file "$folder/munged.seed" &>"$folder/munged.log" &
daemons+=($!)
wait_until test -S "$folder/munge.socket"
slurmctld -D &>"$folder/slurmctld.log" &
daemons+=($!)
slurmd -D &>"$folder/slurmd.log" &
daemons+=($!)
wait_until node_is_idle

"$@"
