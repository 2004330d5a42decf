#include "model/interface/solver.h"
#include "solvers/tridiagonal.h"
#include "sys/options.h"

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

PetscErrorCode HamSolverOptions(HamSolverLimits *limits)
{
  *limits = (HamSolverLimits){20000, 200000, (PetscBool)PetscDefined(HAVE_MUMPS)};

  PetscFunctionBegin;
  PetscCall(
    HamOptionsInt("-solver_redundant_below", "unknowns below which every rank factors a whole matrix", 0, &limits->redundantBelow, NULL));
  PetscCall(HamOptionsInt("-solver_factor_below", "unknowns below which a nonlinear model's preconditioner is a factorisation", 0,
                          &limits->factorBelow, NULL));
  PetscCall(HamOptionsBool("-solver_mumps", "factor with MUMPS, if PETSc has it", &limits->mumps));
  limits->mumps = (PetscBool)(limits->mumps && PetscDefined(HAVE_MUMPS));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode TuneMumps(PC pc, HamMatrixKind kind)
{
  PetscFunctionBegin;
#if defined(PETSC_HAVE_MUMPS)
  Mat factor;

  PetscCall(PCFactorSetUpMatSolverType(pc));
  PetscCall(PCFactorGetMatrix(pc, &factor));
  /* MUMPS counts pivots only if it keeps the last block from ScaLAPACK. Pivoting may need more room than it foresees. */
  if (kind == HAM_MATRIX_SYMMETRIC) PetscCall(MatMumpsSetIcntl(factor, 13, 1));
  if (kind != HAM_MATRIX_DEFINITE) PetscCall(MatMumpsSetIcntl(factor, 14, 60));
#else
  (void)pc, (void)kind;
#endif
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode FactoringPC(KSP ksp, PC *pc)
{
  PetscBool redundant;

  PetscFunctionBegin;
  PetscCall(KSPGetPC(ksp, pc));
  PetscCall(PetscObjectTypeCompare((PetscObject)*pc, PCREDUNDANT, &redundant));
  if (redundant) PetscCall(PCRedundantGetKSP(*pc, &ksp));
  if (redundant) PetscCall(KSPGetPC(ksp, pc));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamSolverSetExact(KSP ksp, Mat A, HamMatrixKind kind)
{
  HamSolverLimits limits;
  PetscMPIInt     size;
  PetscInt        N;
  PC              pc;

  PetscFunctionBegin;
  PetscCall(HamSolverOptions(&limits));
  PetscCallMPI(MPI_Comm_size(PetscObjectComm((PetscObject)A), &size));
  PetscCall(MatGetSize(A, &N, NULL));
  /* PETSc's own factors solve small systems faster, but do not pivot. */
  const PetscBool large     = (PetscBool)(N >= limits.redundantBelow),
                  mumps     = (PetscBool)(limits.mumps && (large || kind == HAM_MATRIX_SYMMETRIC));
  const PetscBool redundant = (PetscBool)(size > 1 && !(large && mumps));

  PetscCall(KSPSetOperators(ksp, A, A));
  PetscCall(KSPSetType(ksp, KSPPREONLY));
  PetscCall(KSPGetPC(ksp, &pc));
  if (redundant) PetscCall(PCSetType(pc, PCREDUNDANT));
  PetscCall(FactoringPC(ksp, &pc));
  PetscCall(PCSetType(pc, kind == HAM_MATRIX_SYMMETRIC || (kind == HAM_MATRIX_DEFINITE && mumps) ? PCCHOLESKY : PCLU));
  PetscCall(PCFactorSetMatSolverType(pc, mumps ? MATSOLVERMUMPS : MATSOLVERPETSC));
  /* PETSc's zero pivot is absolute, and a matrix in small units has small pivots. */
  PetscCall(PCFactorSetZeroPivot(pc, 0));
  PetscCall(PCFactorSetShiftType(pc, MAT_SHIFT_NONE));
  if (!mumps) PetscCall(PCFactorSetMatOrderingType(pc, MATORDERINGND));
  if (mumps && !redundant) PetscCall(TuneMumps(pc, kind));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamSolverGetInertia(KSP ksp, PetscInt *negative, PetscBool *singular)
{
  PetscInt       found[2] = {0, 0};
  PCFailedReason failed;
  Mat            factor;
  PC             pc;

  PetscFunctionBegin;
  PetscCall(KSPSetUp(ksp));
  PetscCall(FactoringPC(ksp, &pc));
  PetscCall(HamPCGetFailedReason(pc, &failed));
  PetscCheck(failed != PC_FACTOR_OUTMEMORY, PetscObjectComm((PetscObject)ksp), PETSC_ERR_MEM,
             "a factorisation ran out of memory; use more nodes, or raise -mat_mumps_icntl_14");
  PetscCall(PCFactorGetMatrix(pc, &factor));
  if (!failed) PetscCall(MatGetInertia(factor, &found[0], NULL, NULL));
  found[1] = failed != PC_NOERROR;
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, found, 2, MPIU_INT, MPI_MAX, PetscObjectComm((PetscObject)ksp)));
  *negative = found[0], *singular = (PetscBool)found[1];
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
    PetscCall(MatMumpsSetIcntl(factor, 24, 1));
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
