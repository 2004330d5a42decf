#include "model/interface/solver.h"
#include "solvers/tridiagonal.h"
#include "sys/options.h"
#include "sys/spelling.h"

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
  PetscCall(MatMumpsSetIcntl(factor, 14, 60));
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
  PetscBool       chosen;
  const char     *prefix;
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
  /* Tuning makes the factor, which then keeps its package whatever the options say. */
  PetscCall(KSPGetOptionsPrefix(ksp, &prefix));
  PetscCall(PetscOptionsHasName(NULL, prefix, "-pc_factor_mat_solver_type", &chosen));
  if (mumps && !redundant && (kind == HAM_MATRIX_SYMMETRIC || (kind == HAM_MATRIX_GENERAL && !chosen))) PetscCall(TuneMumps(pc, kind));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* PETSc makes a new factor when it takes the pattern for changed, and only an option reaches that one before it is computed. */
static PetscErrorCode FactorAgain(KSP ksp, PC *pc)
{
  char        name[256];
  const char *prefix;
  PetscBool   given;

  PetscFunctionBegin;
  PetscCall(KSPGetOptionsPrefix(ksp, &prefix));
  PetscCall(PetscSNPrintf(name, sizeof(name), "-%smat_mumps_icntl_13", prefix ? prefix : ""));
  PetscCall(PetscOptionsHasName(NULL, NULL, name, &given));
  if (!given) PetscCall(PetscOptionsSetValue(NULL, name, "1"));
  PetscCall(KSPSetUp(ksp));
  /* A KSP does not notice new values in its matrix, and a newer PCREDUNDANT leaves its inner factorisation to the first solve. */
  PetscCall(KSPGetPC(ksp, pc));
  PetscCall(PCSetUp(*pc));
  PetscCall(FactoringPC(ksp, pc));
  PetscCall(PCSetUp(*pc));
  if (!given) PetscCall(PetscOptionsClearValue(NULL, name));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamSolverGetInertia(KSP ksp, PetscInt *negative, PetscBool *singular)
{
  PetscInt       found[2] = {0, 0};
  PCFailedReason failed;
  Mat            factor;
  PC             pc;

  PetscFunctionBegin;
  PetscCall(FactorAgain(ksp, &pc));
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

PetscErrorCode HamSolverIgnoreUnits(PC pc)
{
  PetscBool multigrid, jacobi, schwarz, redundant;
  PetscInt  count = 1;
  KSP       one, *inner = &one;

  PetscFunctionBegin;
  PetscCall(PCFactorSetZeroPivot(pc, 0));
  PetscCall(PetscObjectTypeCompare((PetscObject)pc, PCGAMG, &multigrid));
  PetscCall(PetscObjectTypeCompare((PetscObject)pc, PCBJACOBI, &jacobi));
  PetscCall(PetscObjectTypeCompare((PetscObject)pc, PCASM, &schwarz));
  PetscCall(PetscObjectTypeCompare((PetscObject)pc, PCREDUNDANT, &redundant));
  /* This makes the inner solvers, whose factorisations wait for the first solve. */
  if (multigrid || jacobi || schwarz) PetscCall(PCSetUp(pc));
  if (multigrid) PetscCall(PCMGGetCoarseSolve(pc, &one));
  else if (redundant) PetscCall(PCRedundantGetKSP(pc, &one));
  else if (jacobi || schwarz) PetscCall((jacobi ? PCBJacobiGetSubKSP : PCASMGetSubKSP)(pc, &count, NULL, &inner));
  else count = 0;
  for (PetscInt k = 0; k < count; k++) {
    PetscCall(KSPGetPC(inner[k], &pc));
    PetscCall(HamSolverIgnoreUnits(pc));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* On several ranks, PETSc 3.18's MatConvert() takes four times as long for this as the factorisation does. */
static PetscErrorCode KeepUpperTriangle(Mat A)
{
  const PetscInt    *columns;
  const PetscScalar *values;
  PetscInt           low, high, count, *own, *others;
  Mat                upper;

  PetscFunctionBegin;
  PetscCall(MatGetOwnershipRange(A, &low, &high));
  PetscCall(PetscCalloc2(high - low, &own, high - low, &others));
  for (PetscInt row = low; row < high; row++) {
    PetscCall(MatGetRow(A, row, &count, &columns, NULL));
    for (PetscInt k = 0; k < count; k++)
      if (columns[k] >= row) (columns[k] < high ? own : others)[row - low]++;
    PetscCall(MatRestoreRow(A, row, &count, &columns, NULL));
  }
  PetscCall(MatCreateSBAIJ(PetscObjectComm((PetscObject)A), 1, high - low, high - low, PETSC_DETERMINE, PETSC_DETERMINE, 0, own, 0, others,
                           &upper));
  for (PetscInt row = low; row < high; row++) {
    const PetscInt kept = own[row - low] + others[row - low];

    PetscCall(MatGetRow(A, row, &count, &columns, &values));
    if (kept) PetscCall(MatSetValues(upper, 1, &row, kept, columns + count - kept, values + count - kept, INSERT_VALUES));
    PetscCall(MatRestoreRow(A, row, &count, &columns, &values));
  }
  PetscCall(PetscFree2(own, others));
  PetscCall(MatAssemblyBegin(upper, MAT_FINAL_ASSEMBLY));
  PetscCall(MatAssemblyEnd(upper, MAT_FINAL_ASSEMBLY));
  PetscCall(MatHeaderReplace(A, &upper));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* MUMPS is a fifth faster without pivoting, and uses one triangle where it lies. Other preconditioners need the whole matrix. */
static PetscErrorCode PrepareForMumps(KSP ksp, Mat A, PetscBool linear)
{
  const char *const stems[] = {"pc_", NULL};
  const char       *prefix;
  PetscBool         chosen;

  PetscFunctionBegin;
  PetscCall(KSPGetOptionsPrefix(ksp, &prefix));
  PetscCall(HamOptionsAnyWith(prefix, stems, &chosen));
  PetscCall(MatSetOption(A, MAT_SYMMETRIC, PETSC_TRUE));
  if (linear && !chosen) PetscCall(KeepUpperTriangle(A));
  PetscCall(MatSetOption(A, MAT_SPD, PETSC_TRUE));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamSolverSetForStep(KSP ksp, Mat A, PetscBool symmetric, PetscBool linear)
{
  HamSolverLimits limits;
  PetscMPIInt     size;
  PetscInt        N;
  PetscBool       done;
  PC              pc;

  PetscFunctionBegin;
  PetscCall(HamSolverOptions(&limits));
  PetscCallMPI(MPI_Comm_size(PetscObjectComm((PetscObject)A), &size));
  PetscCall(MatGetSize(A, &N, NULL));
  PetscCall(KSPGetPC(ksp, &pc));
  PetscCall(HamTridiagonalSetPC(A, pc, &done));
  const PetscBool fits = (PetscBool)(size == 1 || N < limits.redundantBelow || limits.mumps);

  if (!done && symmetric && limits.mumps && N >= limits.redundantBelow) PetscCall(PrepareForMumps(ksp, A, linear));
  if (!done && fits && (linear || N < limits.factorBelow || !symmetric))
    PetscCall(HamSolverSetExact(ksp, A, symmetric ? HAM_MATRIX_DEFINITE : HAM_MATRIX_GENERAL));
  else if (!done) PetscCall(PCSetType(pc, symmetric ? PCGAMG : PCBJACOBI));
  PetscCall(KSPSetType(ksp, symmetric ? KSPCG : KSPGMRES));
  PetscCall(KSPSetNormType(ksp, KSP_NORM_UNPRECONDITIONED));
  PetscFunctionReturn(PETSC_SUCCESS);
}
