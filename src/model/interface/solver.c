#include "model/interface/solver.h"
#include "solvers/tridiagonal.h"

/* Below this size a copy of the factors on every rank beats a distributed solve. Above the next, a factorisation that only
   preconditions is not worth its memory. */
enum { REDUNDANT_BELOW = 20000, FACTOR_BELOW = 200000 };

PetscErrorCode HamSolverSetDirect(PC pc, Mat A, PetscBool symmetric, PetscBool *done)
{
  PetscMPIInt size;
  PetscInt    N;
  PetscBool   mumps = (PetscBool)PetscDefined(HAVE_MUMPS);

  PetscFunctionBegin;
  PetscCallMPI(MPI_Comm_size(PetscObjectComm((PetscObject)A), &size));
  PetscCall(MatGetSize(A, &N, NULL));
  *done = (PetscBool)(size == 1 || N < REDUNDANT_BELOW || mumps);
  if (!*done) PetscFunctionReturn(PETSC_SUCCESS);
  if (size > 1 && N < REDUNDANT_BELOW) PetscFunctionReturn(PCSetType(pc, PCREDUNDANT));
  mumps = (PetscBool)(mumps && N >= REDUNDANT_BELOW);
  PetscCall(PCSetType(pc, symmetric && mumps ? PCCHOLESKY : PCLU));
  if (mumps) PetscCall(PCFactorSetMatSolverType(pc, MATSOLVERMUMPS));
  /* PETSc's zero pivot is absolute, and a matrix in small units has small pivots. */
  else PetscCall(PCFactorSetZeroPivot(pc, 0));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* By Sylvester's law the pivots have the eigenvalues' signs. */
static PetscErrorCode CountPivots(Mat A, PetscBool *positive)
{
  PetscMPIInt    size;
  PetscInt       N, negative = 0, zero = 0, above;
  PCFailedReason failed;
  PetscBool      mumps;
  Mat            copy, factor;
  Vec            scale;
  PC             pc;
  int            all;

  PetscFunctionBegin;
  PetscCallMPI(MPI_Comm_size(PetscObjectComm((PetscObject)A), &size));
  PetscCall(MatGetSize(A, &N, NULL));
  mumps = (PetscBool)(PetscDefined(HAVE_MUMPS) && N >= REDUNDANT_BELOW);
  /* On a unit diagonal a tiny pivot means a singular matrix, whatever the units. */
  PetscCall(MatDuplicate(A, MAT_COPY_VALUES, &copy));
  PetscCall(MatCreateVecs(A, &scale, NULL));
  PetscCall(MatGetDiagonal(A, scale));
  PetscCall(VecSqrtAbs(scale));
  PetscCall(VecReciprocal(scale));
  PetscCall(MatDiagonalScale(copy, scale, scale));
  if (size > 1 && !mumps) {
    PetscCall(MatCreateRedundantMatrix(copy, size, PETSC_COMM_SELF, MAT_INITIAL_MATRIX, &factor));
    PetscCall(MatDestroy(&copy));
    copy = factor;
  }
  PetscCall(MatSetOption(copy, MAT_SYMMETRIC, PETSC_TRUE));
  PetscCall(PCCreate(PetscObjectComm((PetscObject)copy), &pc));
  PetscCall(PCSetOperators(pc, copy, copy));
  PetscCall(PCSetType(pc, PCCHOLESKY));
  PetscCall(PCFactorSetMatOrderingType(pc, MATORDERINGND));
  PetscCall(PCFactorSetMatSolverType(pc, mumps ? MATSOLVERMUMPS : MATSOLVERPETSC));
#if defined(PETSC_HAVE_MUMPS)
  if (mumps) {
    /* MUMPS counts pivots only if it keeps the last block from ScaLAPACK. */
    PetscCall(PCFactorSetUpMatSolverType(pc));
    PetscCall(PCFactorGetMatrix(pc, &factor));
    PetscCall(MatMumpsSetIcntl(factor, 13, 1));
  }
#endif
  PetscCall(PCSetUp(pc));
  PetscCall(HamPCGetFailedReason(pc, &failed));
  PetscCall(PCFactorGetMatrix(pc, &factor));
  if (!failed) PetscCall(MatGetInertia(factor, &negative, &zero, &above));
  all = !failed && !negative && !zero;
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &all, 1, MPI_INT, MPI_LAND, PetscObjectComm((PetscObject)A)));
  *positive = (PetscBool)all;
  PetscCall(PCDestroy(&pc));
  PetscCall(MatDestroy(&copy));
  PetscCall(VecDestroy(&scale));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamSolverSetPositive(KSP ksp, Mat A, PetscBool *positive)
{
  PetscReal smallest;
  Vec       diagonal;
  PC        pc;

  PetscFunctionBegin;
  PetscCall(MatCreateVecs(A, &diagonal, NULL));
  PetscCall(MatGetDiagonal(A, diagonal));
  PetscCall(VecMin(diagonal, NULL, &smallest));
  PetscCall(VecDestroy(&diagonal));
  *positive = (PetscBool)(smallest > 0);
  if (*positive) PetscCall(CountPivots(A, positive));
  /* Scaled by its diagonal, a mass matrix is well conditioned on any mesh. */
  PetscCall(KSPSetOperators(ksp, A, A));
  PetscCall(KSPSetType(ksp, KSPCG));
  PetscCall(KSPSetTolerances(ksp, 1e-15, 0, PETSC_DEFAULT, PETSC_DEFAULT));
  PetscCall(KSPSetErrorIfNotConverged(ksp, PETSC_TRUE));
  PetscCall(KSPGetPC(ksp, &pc));
  PetscCall(PCSetType(pc, PCJACOBI));
  PetscCall(KSPSetFromOptions(ksp));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamSolverSetForStep(HamModel model, KSP ksp, Mat A, PetscBool symmetric)
{
  const PetscBool linear = HamModelIsLinear(model);
  PetscBool       direct = PETSC_FALSE;
  PC              pc;

  PetscFunctionBegin;
  PetscCall(KSPGetPC(ksp, &pc));
  PetscCall(KSPSetType(ksp, symmetric ? KSPCG : KSPGMRES));
  PetscCall(KSPSetNormType(ksp, KSP_NORM_UNPRECONDITIONED));
  PetscCall(HamTridiagonalSetPC(A, pc, &direct));
  if (direct) PetscFunctionReturn(PETSC_SUCCESS);
  if (linear || model->layout.N < FACTOR_BELOW || !symmetric) PetscCall(HamSolverSetDirect(pc, A, symmetric, &direct));
  if (!direct) PetscCall(PCSetType(pc, symmetric ? PCGAMG : PCBJACOBI));
  PetscFunctionReturn(PETSC_SUCCESS);
}
