#!/bin/bash
# The million-unknown study as a batch job: sbatch runs/wave2d_large.slurm, from hamrom's folder.
# If the time limit ends it, submit it again, on any number of ranks: it goes on from its finished trajectories.
#SBATCH --job-name=hamrom
#SBATCH --ntasks=28
#SBATCH --mem-per-cpu=2G
#SBATCH --time=00:30:00
#SBATCH --requeue

# Load the modules that hamrom was built with here, such as: module load petsc slepc
export OPENBLAS_NUM_THREADS=1 OMP_NUM_THREADS=1

# Seven groups of ranks take two of the fourteen parameters each. Every rank holds PETSc and the reduced data, hence the larger budget.
srun "${HAMROM:-build/bin/hamrom}" study -options_file runs/wave2d_large.opts -groups 7 -memory_budget 40GB
