#!/bin/bash
# Runs the paper's panels on a Slurm cluster, one job for each. Submit it from a built clone that all nodes can reach:
#
#   sbatch examples/paper.sbatch [FLAGS OF paper]
#
# A job that is requeued, or submitted again after its time limit, goes on where it stopped.
#SBATCH --job-name=quadboost
#SBATCH --array=0-6
#SBATCH --exclusive
#SBATCH --time=1:00:00
#SBATCH --requeue
#SBATCH --open-mode=append
set -euo pipefail

# Panels 7 and 8 share their cells.
figures=(1 2 3 4 5 6 7,8)
out="results/part-$SLURM_ARRAY_TASK_ID"
flags=(--figure "${figures[SLURM_ARRAY_TASK_ID]}" --out "$out")
if [ -e "$out/results.json" ]; then flags+=(--resume); fi
exec node dist/quadboost.js paper "${flags[@]}" "$@"
