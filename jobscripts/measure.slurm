#!/usr/bin/env bash
# One large measurement:  sbatch jobscripts/measure.slurm run.ini result.h5
# Try it first with --dry-run --ranks N, which shows each rank's memory and the efficiency. If it
# warns that ranks would idle, ask for fewer tasks, with more cores each.
# If the site's default is not PMIx, submit with SLURM_MPI_TYPE=pmix set, which stands for
# srun --mpi=pmix. `srun --mpi=list` shows what there is.
#SBATCH --job-name=skypoles
#SBATCH --nodes=4
#SBATCH --ntasks-per-node=8
#SBATCH --cpus-per-task=4
#SBATCH --mem=0
#SBATCH --time=01:00:00
set -euo pipefail

threads=${SLURM_CPUS_PER_TASK:-1}
srun --cpus-per-task="$threads" "${SKYPOLES:-skypoles}" measure \
  --config "$1" --output "$2" --threads "$threads" "${@:3}"
