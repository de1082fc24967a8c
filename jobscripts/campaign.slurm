#!/usr/bin/env bash
# A campaign that several jobs share, each of which requeues itself until the mocks are done:
#   sbatch jobscripts/campaign.slurm --config run.ini --mocks 'mocks/*.fits' --output results
# The array's size is the number of jobs, not of mocks. The signal must come earlier than one mock takes.
# Use a task for each core: skypoles groups as many as one mock's memory needs.
# If the site's default is not PMIx, submit with SLURM_MPI_TYPE=pmix set, which stands for
# srun --mpi=pmix. `srun --mpi=list` shows what there is.
#SBATCH --job-name=skypoles-campaign
#SBATCH --array=1-8
#SBATCH --nodes=1
#SBATCH --ntasks-per-node=32
#SBATCH --mem=0
#SBATCH --time=04:00:00
#SBATCH --signal=USR1@600
#SBATCH --requeue
#SBATCH --open-mode=append
set -uo pipefail

skypoles=${SKYPOLES:-skypoles}
arguments=("$@")
count() {
  srun --nodes=1 --ntasks=1 "$skypoles" campaign "${arguments[@]}" --status |
    awk -v row="$1" '$1 == row && !seen++ { print $2 }'
}

before=$(count 'done')
srun "$skypoles" campaign "${arguments[@]}"
status=$?

# A job that made no headway, as on a full disk, would only fail again.
if (($(count remaining) > 0 && $(count 'done') > before)); then
  scontrol requeue "${SLURM_ARRAY_JOB_ID}_${SLURM_ARRAY_TASK_ID}"
fi
exit "$status"
