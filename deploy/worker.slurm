#!/bin/bash
# CHEEGER_NATS=URL sbatch --array=1-8 deploy/worker.slurm
#
# Each task of the array is one worker. Other settings come from the environment too, such as
# CHEEGER_NATS_CREDS. For a GPU add --gpus=1.

#SBATCH --job-name=cheeger-worker
#SBATCH --nodes=1
#SBATCH --ntasks=1
#SBATCH --cpus-per-task=16
#SBATCH --mem-per-cpu=512M
#SBATCH --time=04:00:00
# A worker that is told to stop hands back its work, and one that is preempted can start again.
#SBATCH --signal=B:TERM@30
#SBATCH --requeue

set -eu
: "${CHEEGER_NATS:?must be the URL of a NATS server}"
exec "${CHEEGER:-cheeger}" worker --threads "${SLURM_CPUS_PER_TASK:-1}"
