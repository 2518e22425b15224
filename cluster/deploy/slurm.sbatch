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
port=$((20000 + SLURM_JOB_ID % 10000))

# Slurm ends these processes with the job.
ray start --head --port="$port" --num-cpus=$((SLURM_CPUS_PER_TASK - 2)) --include-dashboard=false
others=$((SLURM_JOB_NUM_NODES - 1))
if ((others)); then
  srun --nodes="$others" --ntasks="$others" --exclude="$SLURMD_NODENAME" \
    ray start --block --address="$head:$port" --num-cpus="$SLURM_CPUS_PER_TASK" &
fi

# Nodes get work as they join, so there is no need to wait for them.
holdbox certify "$1" --address "$head:$port" --out "$2"
