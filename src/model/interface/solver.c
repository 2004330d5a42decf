/* Chooses among PETSc's factorisations by a matrix's size and kind, makes solvers independent of units, and gives MUMPS the memory that
   it needs. */
#include "model/interface/solver.h"
#include "sys/options.h"

/* Controls of MUMPS. ICNTL_ROOT = 1 keeps the last block from ScaLAPACK, which counts no pivots. ICNTL_ROOM is the spare working space,
   in per cent of what the analysis foresees; pivoting needs more than MUMPS's default. */
enum { ICNTL_PERMUTATION = 6, ICNTL_SCALING = 8, ICNTL_ROOT = 13, ICNTL_ROOM = 14, CNTL_PIVOT_THRESHOLD = 1 };
enum { FIRST_ROOM = 60, MAX_ROOM = 100000 };

PetscErrorCode HamSolverOptions(HamSolverLimits *limits)
{
  const char *const uses[] = {"auto", "always", "never", NULL};
  int               use    = HAM_TANGENT_AUTO;

  PetscFunctionBegin;
  *limits = (HamSolverLimits){.redundantBelow = 20000, .factorBelow = 200000, .mumps = PETSC_TRUE};
  PetscCall(HamOptionsGetInt(NULL, "-solver_redundant_below", "unknowns below which every rank factors a whole matrix", 0,
                             &limits->redundantBelow, &limits->redundantGiven));
  PetscCall(HamOptionsGetInt(NULL, "-solver_factor_below", "unknowns below which a nonlinear model's preconditioner is a factorisation", 0,
                             &limits->factorBelow, &limits->factorGiven));
  PetscCall(HamOptionsGetBool(NULL, "-solver_mumps", "factor with MUMPS, if PETSc has it", &limits->mumps));
  PetscCall(HamOptionsGetChoice(NULL, "-solver_tangent",
                                "when a step's preconditioner sees the nonlinear term: auto (after a slow solve), always or never", uses,
                                &use));
  limits->tangent = (HamTangentUse)use;
  limits->mumps   = (PetscBool)(limits->mumps && PetscDefined(HAVE_MUMPS));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The preconditioner, or with PCREDUNDANT the rank's own copy. */
static PetscErrorCode FactoringPC(KSP ksp, PC *pc)
{
  PetscBool redundant;

  PetscFunctionBegin;
  PetscCall(KSPGetPC(ksp, pc));
  PetscCall(PetscObjectTypeCompare((PetscObject)*pc, PCREDUNDANT, &redundant));
  if (!redundant) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(PCRedundantGetKSP(*pc, &ksp));
  PetscCall(KSPGetPC(ksp, pc));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamSolverFactorisationBySize(Mat A, HamMatrixKind kind, HamFactorisation *choice)
{
  HamSolverLimits limits;
  PetscMPIInt     size;
  PetscInt        N;

  PetscFunctionBegin;
  PetscCall(HamSolverOptions(&limits));
  PetscCallMPI(MPI_Comm_size(PetscObjectComm((PetscObject)A), &size));
  PetscCall(MatGetSize(A, &N, NULL));
  /* PETSc's own factors solve small systems faster, but do not pivot. */
  const PetscBool large = (PetscBool)(N >= limits.redundantBelow);

  choice->mumps     = (PetscBool)(limits.mumps && (large || kind == HAM_MATRIX_SYMMETRIC));
  choice->redundant = (PetscBool)(size > 1 && !(large && choice->mumps));
  choice->cholesky  = (PetscBool)(kind == HAM_MATRIX_SYMMETRIC || (kind == HAM_MATRIX_DEFINITE && choice->mumps));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamSolverSetFactorisation(KSP ksp, Mat A, HamMatrixKind kind, HamFactorisation choice)
{
  const PetscBool mumps = choice.mumps, redundant = choice.redundant;
  PC              pc;

  PetscFunctionBegin;
  PetscCall(KSPSetOperators(ksp, A, A));
  PetscCall(KSPSetType(ksp, KSPPREONLY));
  PetscCall(KSPGetPC(ksp, &pc));
  if (redundant) PetscCall(PCSetType(pc, PCREDUNDANT));
  PetscCall(FactoringPC(ksp, &pc));
  PetscCall(PCSetType(pc, choice.cholesky ? PCCHOLESKY : PCLU));
  PetscCall(PCFactorSetMatSolverType(pc, mumps ? MATSOLVERMUMPS : MATSOLVERPETSC));
  /* PETSc's zero pivot is absolute, and a matrix in small units has small pivots. */
  PetscCall(PCFactorSetZeroPivot(pc, 0));
  PetscCall(PCFactorSetShiftType(pc, MAT_SHIFT_NONE));
  if (!mumps) PetscCall(PCFactorSetMatOrderingType(pc, MATORDERINGND));
#if defined(PETSC_HAVE_MUMPS)
  const char *prefix;
  PetscBool   chosen;
  Mat         factor;

  /* Tuning makes the factor, which then keeps its package whatever the options say. */
  PetscCall(KSPGetOptionsPrefix(ksp, &prefix));
  PetscCall(PetscOptionsHasName(NULL, prefix, "-pc_factor_mat_solver_type", &chosen));
  if (!mumps || redundant || kind == HAM_MATRIX_DEFINITE || (kind == HAM_MATRIX_GENERAL && chosen)) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(PCFactorSetUpMatSolverType(pc));
  PetscCall(PCFactorGetMatrix(pc, &factor));
  if (kind == HAM_MATRIX_SYMMETRIC) PetscCall(MatMumpsSetIcntl(factor, ICNTL_ROOT, 1));
  PetscCall(MatMumpsSetIcntl(factor, ICNTL_ROOM, FIRST_ROOM));
#else
  (void)kind;
#endif
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamSolverSetExact(KSP ksp, Mat A, HamMatrixKind kind)
{
  HamFactorisation choice;

  PetscFunctionBegin;
  PetscCall(HamSolverFactorisationBySize(A, kind, &choice));
  PetscCall(HamSolverSetFactorisation(ksp, A, kind, choice));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* PETSc makes a new factor whenever it takes the pattern for changed, and only an option reaches that one before it is computed. So a
   setting of MUMPS stands in the options for the time of a factorisation, in place of the user's. */
typedef struct {
  char      name[PETSC_MAX_OPTION_NAME], value[32]; /* the user's, if it is given */
  PetscBool given;
} MumpsOption;

static PetscErrorCode FindMumpsOption(PC pc, int icntl, MumpsOption *option)
{
  const char *prefix;

  PetscFunctionBegin;
  PetscCall(PCGetOptionsPrefix(pc, &prefix));
  PetscCall(PetscSNPrintf(option->name, sizeof(option->name), "-%smat_mumps_icntl_%d", prefix ? prefix : "", icntl));
  PetscCall(PetscOptionsGetString(NULL, NULL, option->name, option->value, sizeof(option->value), &option->given));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode RestoreMumpsOption(MumpsOption *option)
{
  PetscFunctionBegin;
  PetscCall(option->given ? PetscOptionsSetValue(NULL, option->name, option->value) : PetscOptionsClearValue(NULL, option->name));
  /* This marks it as used again. */
  PetscCall(PetscOptionsHasName(NULL, NULL, option->name, &option->given));
  PetscFunctionReturn(PETSC_SUCCESS);
}

#if defined(PETSC_HAVE_MUMPS)
/* A factor that has failed stays so. The new one gets the settings that hamrom makes: permutation, scaling, root and pivoting. */
static PetscErrorCode RenewFactor(PC pc)
{
  const PetscInt kept[] = {ICNTL_PERMUTATION, ICNTL_SCALING, ICNTL_ROOT};
  PetscInt       values[PETSC_STATIC_ARRAY_LENGTH(kept)];
  PetscReal      threshold;
  Mat            A, P, factor;

  PetscFunctionBegin;
  PetscCall(PCFactorGetMatrix(pc, &factor));
  for (size_t k = 0; k < PETSC_STATIC_ARRAY_LENGTH(kept); k++) PetscCall(MatMumpsGetIcntl(factor, kept[k], &values[k]));
  PetscCall(MatMumpsGetCntl(factor, CNTL_PIVOT_THRESHOLD, &threshold));
  PetscCall(PCGetOperators(pc, &A, &P));
  PetscCall(PetscObjectReference((PetscObject)A));
  PetscCall(PetscObjectReference((PetscObject)P));
  PetscCall(PCReset(pc));
  PetscCall(PCSetOperators(pc, A, P));
  PetscCall(MatDestroy(&A));
  PetscCall(MatDestroy(&P));
  PetscCall(PCFactorSetUpMatSolverType(pc));
  PetscCall(PCFactorGetMatrix(pc, &factor));
  for (size_t k = 0; k < PETSC_STATIC_ARRAY_LENGTH(kept); k++) PetscCall(MatMumpsSetIcntl(factor, kept[k], values[k]));
  PetscCall(MatMumpsSetCntl(factor, CNTL_PIVOT_THRESHOLD, threshold));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Repeats a factorisation by MUMPS that ran short of working space. *exhausted says that there is none to be had. */
static PetscErrorCode FactorWithMoreRoom(PC pc, const MumpsOption *option, PetscBool *exhausted)
{
  PetscBool     factors, mumps;
  MatSolverType package = NULL;

  PetscFunctionBegin;
  PetscCall(PetscObjectTypeCompareAny((PetscObject)pc, &factors, PCLU, PCCHOLESKY, ""));
  if (factors) PetscCall(PCFactorGetMatSolverType(pc, &package));
  PetscCall(PetscStrcmp(package, MATSOLVERMUMPS, &mumps));
  while (mumps) {
    PetscInt error, room;
    Mat      factor;
    char     text[32];

    PetscCall(PCFactorGetMatrix(pc, &factor));
    PetscCall(MatMumpsGetInfog(factor, 1, &error));
    PetscCall(MatMumpsGetIcntl(factor, ICNTL_ROOM, &room));
    /* The errors for which the manual of MUMPS advises more room. */
    *exhausted = (PetscBool)(error == -8 || error == -9 || error == -14 || error == -15 || error == -17 || error == -20);
    if (!*exhausted || room > MAX_ROOM) break;
    PetscCall(PetscSNPrintf(text, sizeof(text), "%" PetscInt_FMT, 2 * PetscMax(room, 0) + 100));
    PetscCall(PetscInfo(pc, "MUMPS is short of working space with ICNTL(14) = %" PetscInt_FMT ", and gets %s\n", room, text));
    PetscCall(PetscOptionsSetValue(NULL, option->name, text));
    PetscCall(RenewFactor(pc));
    PetscCall(PCSetUp(pc));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}
#endif

PetscErrorCode HamSolverFactor(KSP ksp, PetscBool *singular)
{
  enum { FACTORED, SINGULAR, NO_MEMORY };
  MumpsOption    outerRoom, room;
  PCFailedReason failed;
  PetscBool      exhausted = PETSC_FALSE;
  PC             outer, pc;
  int            outcome;

  PetscFunctionBegin;
  PetscCall(KSPGetPC(ksp, &outer));
  PetscCall(FactoringPC(ksp, &pc));
  PetscCall(FindMumpsOption(outer, ICNTL_ROOM, &outerRoom));
  PetscCall(FindMumpsOption(pc, ICNTL_ROOM, &room));
  /* The copies on each rank have a prefix of their own, which the user need not know. */
  if (outerRoom.given && !room.given) PetscCall(PetscOptionsSetValue(NULL, room.name, outerRoom.value));
  /* A KSP does not notice new values in its matrix, and a newer PCREDUNDANT leaves its inner factorisation to the first solve. */
  PetscCall(PCSetUp(outer));
  PetscCall(PCSetUp(pc));
#if defined(PETSC_HAVE_MUMPS)
  PetscCall(FactorWithMoreRoom(pc, &room, &exhausted));
#endif
  PetscCall(RestoreMumpsOption(&room));
  PetscCall(HamPCGetFailedReason(pc, &failed));
  outcome = failed ? SINGULAR : FACTORED;
  if (exhausted || failed == PC_FACTOR_OUTMEMORY) outcome = NO_MEMORY;
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &outcome, 1, MPI_INT, MPI_MAX, PetscObjectComm((PetscObject)ksp)));
  PetscCheck(outcome != NO_MEMORY, PetscObjectComm((PetscObject)ksp), PETSC_ERR_MEM, "a factorisation ran out of memory; use more nodes");
  if (singular) *singular = (PetscBool)(outcome == SINGULAR);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamSolverGetInertia(KSP ksp, PetscInt *negative, PetscBool *singular)
{
  MumpsOption root;
  Mat         factor;
  PC          pc;

  PetscFunctionBegin;
  *negative = 0;
  PetscCall(FactoringPC(ksp, &pc));
  PetscCall(FindMumpsOption(pc, ICNTL_ROOT, &root));
  if (!root.given) PetscCall(PetscOptionsSetValue(NULL, root.name, "1"));
  PetscCall(HamSolverFactor(ksp, singular));
  PetscCall(RestoreMumpsOption(&root));
  PetscCall(PCFactorGetMatrix(pc, &factor));
  if (!*singular) PetscCall(MatGetInertia(factor, negative, NULL, NULL));
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, negative, 1, MPIU_INT, MPI_MAX, PetscObjectComm((PetscObject)ksp)));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamSolverIgnoreUnits(PC pc)
{
  PetscBool multigrid, jacobi, schwarz, redundant;
  PetscInt  count = 1;
  KSP       one, *inner = &one;

  PetscFunctionBegin;
  PetscCall(PCFactorSetZeroPivot(pc, 0));
  PetscCall(PetscObjectTypeCompareAny((PetscObject)pc, &multigrid, PCGAMG, PCMG, ""));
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

PetscErrorCode HamSolverIsExact(KSP ksp, PetscBool *exact)
{
  PC pc;

  PetscFunctionBegin;
  PetscCall(KSPGetPC(ksp, &pc));
  PetscCall(PetscObjectTypeCompareAny((PetscObject)pc, exact, PCLU, PCCHOLESKY, PCREDUNDANT, PCSHELL, ""));
  PetscFunctionReturn(PETSC_SUCCESS);
}
