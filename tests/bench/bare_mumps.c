/* The floor under any run of a large structure: one factorisation of M + h^2/4 K by MUMPS as it comes, and a solve for each step.
   Prints their seconds, without the reading of the files, and the peak bytes of all ranks. */
#include "io/input.h"
#include "sys/memory.h"
#include <petscksp.h>

int main(int argc, char **argv)
{
  PetscLogDouble start, end;
  PetscReal      bytes;
  Mat            A, M;
  Vec            x, b;
  PC             pc;

  PetscCall(PetscInitialize(&argc, &argv, NULL, NULL));
  PetscCheck(argc == 5, PETSC_COMM_WORLD, PETSC_ERR_USER_INPUT, "usage: bare_mumps STIFFNESS MASS TIME_STEP STEPS");
  PetscCall(HamInitializePackage());
  PetscCall(HamReadMatrix(PETSC_COMM_WORLD, argv[1], NULL, &A));
  PetscCall(HamReadMatrix(PETSC_COMM_WORLD, argv[2], NULL, &M));
  PetscCall(MatScale(A, PetscSqr(strtod(argv[3], NULL) / 2)));
  PetscCall(MatAXPY(A, 1, M, DIFFERENT_NONZERO_PATTERN));
  PetscCall(MatDestroy(&M));
  PetscCall(MatCreateVecs(A, &x, &b));
  PetscCall(VecSet(b, 1));
  PetscCall(PetscTime(&start));
  PetscCall(PCCreate(PETSC_COMM_WORLD, &pc));
  PetscCall(PCSetOperators(pc, A, A));
  PetscCall(PCSetType(pc, PCCHOLESKY));
  PetscCall(PCFactorSetMatSolverType(pc, MATSOLVERMUMPS));
  for (long step = strtol(argv[4], NULL, 10); step > 0; step--) PetscCall(PCApply(pc, b, x));
  PetscCall(PetscTime(&end));
  bytes = HamMemoryPeak();
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &bytes, 1, MPIU_REAL, MPI_SUM, PETSC_COMM_WORLD));
  PetscCall(PetscPrintf(PETSC_COMM_WORLD, "%g %g\n", end - start, bytes));
  PetscCall(PCDestroy(&pc));
  PetscCall(MatDestroy(&A));
  PetscCall(VecDestroy(&x));
  PetscCall(VecDestroy(&b));
  PetscCall(PetscFinalize());
  return 0;
}
