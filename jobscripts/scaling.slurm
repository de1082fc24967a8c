#!/usr/bin/env bash
# Strong or weak scaling, on 1, 2, 4, ... ranks up to the whole allocation:
#   sbatch jobscripts/scaling.slurm strong [OPTIONS OF bench]
#   sbatch jobscripts/scaling.slurm weak --mesh 128
# A weak run's mesh is that of one rank, and its cells grow in proportion to the ranks.
# If the site's default is not PMIx, submit with SLURM_MPI_TYPE=pmix set, which stands for
# srun --mpi=pmix. `srun --mpi=list` shows what there is.
#SBATCH --job-name=skypoles-scaling
#SBATCH --nodes=4
#SBATCH --ntasks-per-node=32
#SBATCH --exclusive
#SBATCH --mem=0
#SBATCH --time=02:00:00
set -euo pipefail

srun "${SKYPOLES:-skypoles}" bench --scaling "$1" --threads 1 \
  --json "scaling-$1-$SLURM_JOB_ID.json" "${@:2}"
