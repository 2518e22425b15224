#!/bin/bash
# sbatch slurm.sbatch NETWORK FOLDER, from an environment with holdbox that every node can see.
#SBATCH --job-name=holdbox
#SBATCH --nodes=4
#SBATCH --ntasks-per-node=1
#SBATCH --cpus-per-task=16
#SBATCH --time=08:00:00
set -euo pipefail

RAY_AUTH_TOKEN=$(python -c 'import secrets; print(secrets.token_hex(32))')
export RAY_AUTH_TOKEN RAY_AUTH_MODE=token RAY_USAGE_STATS_ENABLED=0
head=$(hostname)
# Another job may share a host, so each takes a block of 500 ports: one for the head, the rest for workers.
port=$((20000 + SLURM_JOB_ID % 24 * 500))
worker_ports=(--min-worker-port=$((port + 1)) --max-worker-port=$((port + 499)))

# Slurm ends these processes with the job. Two of the head's cores are the driver's.
ray start --head --port="$port" "${worker_ports[@]}" --include-dashboard=false \
  --num-cpus=$((SLURM_CPUS_PER_TASK > 2 ? SLURM_CPUS_PER_TASK - 2 : 1))
others=$((SLURM_JOB_NUM_NODES - 1))
if ((others)); then
  # Not every version of srun inherits --cpus-per-task.
  srun --nodes="$others" --ntasks="$others" --cpus-per-task="$SLURM_CPUS_PER_TASK" --exclude="$SLURMD_NODENAME" \
    ray start --block --address="$head:$port" "${worker_ports[@]}" --num-cpus="$SLURM_CPUS_PER_TASK" &
fi

# Nodes get work as they join, so there is no need to wait for them.
holdbox certify "$1" --address "$head:$port" --out "$2"
