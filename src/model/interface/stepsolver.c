/* Chooses the solver that is likely to finish the run first. The cost of a factorisation follows from an estimate of its fill, and that
   of algebraic multigrid from the matrix's entries. The cost of an incomplete factorisation depends on the condition number, so it gets a
   trial solve, which ends once it has lost. Only counts enter, never a clock, so the same job always makes the same choice. */
#include "model/interface/stepsolver.h"
#include "model/interface/fill.h"
#include "model/interface/geometric.h"
#include "model/interface/modelimpl.h"
#include "solvers/tridiagonal.h"
#include "sys/memory.h"
#include "sys/spelling.h"

/* Below SMALL unknowns any solver is quick, and a factorisation is the safest. A run whose length the options do not give is taken to
   have USUAL_STEPS. A trial of more than MAX_TRIAL iterations would bring a linear model's solves near their limit. */
enum { SMALL = 1000, USUAL_STEPS = 200, MAX_TRIAL = 200 };

/* The trial's gain. A step needs about two such solves, or with a factorisation and a nonlinear force about five iterations. */
static const PetscReal trialReduction = 1e-6, trialsPerStep = 2.2, iterationsPerStep = 5;

/* Times in about nanoseconds, as fitted to the matrices of the benchmark `solvers`; only their ratios matter. */
typedef struct {
  PetscReal unknown, entry, fill, flop; /* for each unknown, entry of the matrix, and entry and operation of its factor */
} Price;
static const Price petscFactor = {.unknown = 3000, .flop = 1.2}, petscSolve = {.fill = 1.9};
static const Price mumpsFactor = {.unknown = 10000, .flop = 0.1}, mumpsSolve = {.unknown = 1600, .fill = 0.8};
static const Price multigridSetUp = {.entry = 1000}, multigridSolve = {.entry = 150};
static const Price krylovIteration = {.unknown = 6, .entry = 1}, incompleteIteration = {.unknown = 10, .entry = 2.2};

/* A factor may take this part of the memory. An entry takes a number and an index. */
static const PetscReal factorShare = 0.25, entryBytes = sizeof(PetscReal) + sizeof(PetscInt);
/* The fill is estimated from the ranks' diagonal blocks, which says little unless they have this part of the entries. */
static const PetscReal mostEntries = 0.9;
/* Multigrid can be relied on if no row's other entries outweigh its diagonal by more than this, as in scalar equations. */
static const PetscReal nearlyDominant = 1.1;

/* Sums over the ranks. */
typedef struct {
  PetscReal unknowns, entries, blockEntries, weakRows;
  HamFill   fill;
} Survey;

static PetscReal Cost(Price price, const Survey *survey)
{
  return price.unknown * survey->unknowns + price.entry * survey->entries + price.fill * survey->fill.entries +
         price.flop * survey->fill.flops;
}

static PetscErrorCode SurveyMatrix(Mat A, Survey *survey)
{
  PetscInt first, end;
  Mat      block;

  PetscFunctionBegin;
  PetscCall(MatGetOwnershipRange(A, &first, &end));
  *survey = (Survey){.unknowns = end - first};
  for (PetscInt row = first; row < end; row++) {
    const PetscInt    *columns;
    const PetscScalar *values;
    PetscInt           count;
    PetscReal          excess = 0;

    PetscCall(MatGetRow(A, row, &count, &columns, &values));
    for (PetscInt k = 0; k < count; k++) {
      excess += columns[k] == row ? -nearlyDominant * values[k] : PetscAbsReal(values[k]);
      survey->blockEntries += columns[k] >= first && columns[k] < end;
    }
    survey->entries += count;
    survey->weakRows += !(excess < 0);
    PetscCall(MatRestoreRow(A, row, &count, &columns, &values));
  }
  PetscCall(MatGetDiagonalBlock(A, &block));
  PetscCall(HamFillEstimate(block, &survey->fill));
  PetscCall(HamDenseSum(PetscObjectComm((PetscObject)A), HamWrap((PetscReal *)survey, sizeof(*survey) / sizeof(PetscReal), 1)));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode GuessSteps(HamFom fom, PetscReal *steps)
{
  PetscReal time = PETSC_MAX_REAL;
  PetscBool counted, timed;

  PetscFunctionBegin;
  *steps = PETSC_MAX_REAL;
  PetscCall(PetscOptionsGetReal(NULL, fom->prefix, "-ts_max_steps", steps, &counted));
  PetscCall(PetscOptionsGetReal(NULL, fom->prefix, "-ts_max_time", &time, &timed));
  if (timed && time < *steps * PetscAbsReal(fom->h)) *steps = time / PetscAbsReal(fom->h);
  *steps = counted || timed ? PetscMax(*steps, 1) : USUAL_STEPS;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Chooses between the factorisations and multigrid, within what the user's limits leave open. *iterations of an incomplete
   factorisation's trial would cost as much. */
static PetscErrorCode WeighCosts(HamStepSolver *solver, const HamSolverLimits *limits, PetscReal *iterations)
{
  HamModel        model  = solver->fom->model;
  const PetscBool linear = HamModelIsLinear(model);
  PetscReal       steps, memory;
  PetscMPIInt     ranks;
  Survey          survey;

  PetscFunctionBegin;
  PetscCallMPI(MPI_Comm_size(model->comm, &ranks));
  PetscCall(GuessSteps(solver->fom, &steps));
  PetscCall(HamMemoryAvailable(model->comm, &memory));
  PetscCall(SurveyMatrix(solver->A, &survey));
  /* The blocks lack the largest separators. Those also keep MUMPS from gaining more than about this from the ranks. */
  const PetscReal root = PetscSqrtReal(ranks), triangles = solver->symmetric ? 1 : 2;

  survey.fill.flops *= root * triangles;
  const PetscReal solves = linear ? 1 : iterationsPerStep, krylov = linear ? 0 : solves * Cost(krylovIteration, &survey) / ranks;
  const PetscReal bytes = triangles * entryBytes * survey.fill.entries;
  /* Each is a rank's time for a step. */
  const PetscReal petsc     = Cost(petscFactor, &survey) / steps + solves * Cost(petscSolve, &survey) + krylov;
  const PetscReal mumps     = (Cost(mumpsFactor, &survey) / steps + solves * Cost(mumpsSolve, &survey)) / root + krylov;
  const PetscReal multigrid = (Cost(multigridSetUp, &survey) / steps + trialsPerStep * Cost(multigridSolve, &survey)) / ranks;
  const PetscBool copiesFit = (PetscBool)(ranks * bytes < factorShare * memory && survey.blockEntries > mostEntries * survey.entries);

  if (!limits->redundantGiven) {
    HamFactorisation *choice = &solver->factorisation;

    if (copiesFit) choice->mumps = (PetscBool)(limits->mumps && mumps < petsc);
    if (copiesFit) solver->factors = PETSC_TRUE;
    choice->redundant = (PetscBool)(ranks > 1 && !choice->mumps);
    choice->cholesky  = solver->symmetric;
  }
  const PetscReal factor = solver->factorisation.mumps ? mumps : petsc;

  if (solver->symmetric && !survey.weakRows && multigrid < factor) solver->factors = PETSC_FALSE;
  if (solver->symmetric && !linear && bytes > factorShare * memory) solver->factors = PETSC_FALSE;
  *iterations = (solver->factors || survey.weakRows ? factor : multigrid) * ranks / (trialsPerStep * Cost(incompleteIteration, &survey));
  PetscCall(PetscInfo(solver->ksp, "fill %g and flops %g an unknown; a step costs %g by PETSc's factors, %g by MUMPS, %g by multigrid\n",
                      survey.fill.entries / survey.unknowns, survey.fill.flops / survey.unknowns, petsc, mumps, multigrid));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode SetKrylov(const HamStepSolver *solver, KSP ksp)
{
  PetscFunctionBegin;
  PetscCall(KSPSetType(ksp, solver->symmetric ? KSPCG : KSPGMRES));
  PetscCall(KSPSetNormType(ksp, KSP_NORM_UNPRECONDITIONED));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Of each rank's diagonal block, without fill. */
static PetscErrorCode SetIncomplete(const HamStepSolver *solver, PC outer)
{
  KSP *blocks;
  PC   pc;

  PetscFunctionBegin;
  PetscCall(PCSetOperators(outer, solver->A, solver->A));
  PetscCall(PCSetType(outer, PCBJACOBI));
  PetscCall(PCSetUp(outer));
  PetscCall(PCBJacobiGetSubKSP(outer, NULL, NULL, &blocks));
  PetscCall(KSPGetPC(blocks[0], &pc));
  PetscCall(PCSetType(pc, solver->symmetric ? PCICC : PCILU));
  PetscCall(PCFactorSetZeroPivot(pc, 0));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Whether an incomplete factorisation solves for a random right-hand side, in the scale of each row, within so many iterations. */
static PetscErrorCode TryIncomplete(const HamStepSolver *solver, PetscInt iterations, PetscBool *wins)
{
  KSPConvergedReason reason;
  PetscScalar       *values;
  PetscInt           first, end;
  KSP                trial;
  PC                 pc;
  Vec                x, b;

  PetscFunctionBegin;
  PetscCall(MatCreateVecs(solver->A, &x, &b));
  PetscCall(MatGetDiagonal(solver->A, b));
  PetscCall(VecGetOwnershipRange(b, &first, &end));
  PetscCall(VecGetArray(b, &values));
  for (PetscInt i = first; i < end; i++) values[i - first] = PetscSqrtReal(PetscAbsReal(values[i - first])) * HamHashUniform(i);
  PetscCall(VecRestoreArray(b, &values));
  PetscCall(KSPCreate(solver->fom->model->comm, &trial));
  PetscCall(KSPSetOperators(trial, solver->A, solver->A));
  PetscCall(SetKrylov(solver, trial));
  PetscCall(KSPSetTolerances(trial, trialReduction, 0, PETSC_MAX_REAL, iterations));
  PetscCall(KSPGetPC(trial, &pc));
  PetscCall(SetIncomplete(solver, pc));
  PetscCall(KSPSolve(trial, b, x));
  PetscCall(KSPGetConvergedReason(trial, &reason));
  *wins = (PetscBool)(reason == KSP_CONVERGED_RTOL);
  PetscCall(KSPDestroy(&trial));
  PetscCall(VecDestroy(&x));
  PetscCall(VecDestroy(&b));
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

static PetscErrorCode SetFactorsOrMultigrid(const HamStepSolver *solver, PetscBool tuned)
{
  PC pc;

  PetscFunctionBegin;
  PetscCall(KSPGetPC(solver->ksp, &pc));
  /* MUMPS is a fifth faster without pivoting, and uses one triangle where it lies. Other preconditioners need the whole matrix. */
  if (solver->symmetric && solver->factorisation.mumps) {
    PetscCall(MatSetOption(solver->A, MAT_SYMMETRIC, PETSC_TRUE));
    if (solver->factors && !tuned && HamModelIsLinear(solver->fom->model)) PetscCall(KeepUpperTriangle(solver->A));
    PetscCall(MatSetOption(solver->A, MAT_SPD, PETSC_TRUE));
  }
  if (solver->factors)
    PetscCall(HamSolverSetFactorisation(solver->ksp, solver->A, solver->symmetric ? HAM_MATRIX_DEFINITE : HAM_MATRIX_GENERAL,
                                        solver->factorisation));
  else PetscCall(PCSetType(pc, solver->symmetric ? PCGAMG : PCBJACOBI));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The user's options for the linear solver are meant for a factorisation that goes by the size alone, unless they replace it. */
static PetscErrorCode Choose(HamStepSolver *solver)
{
  const char *const stems[] = {"pc_", "ksp_type", "sub_", "redundant_", "mat_mumps_", NULL};
  const PetscBool   linear  = HamModelIsLinear(solver->fom->model);
  HamSolverLimits   limits;
  PetscReal         iterations = 0;
  PetscBool         tuned, wins = PETSC_FALSE;
  PetscInt          N;
  PC                pc;

  PetscFunctionBegin;
  PetscCall(HamSolverOptions(&limits));
  PetscCall(HamOptionsAnyWith(solver->fom->prefix, stems, &tuned));
  PetscCall(MatGetSize(solver->A, &N, NULL));
  PetscCall(HamSolverFactorisationBySize(solver->A, solver->symmetric ? HAM_MATRIX_DEFINITE : HAM_MATRIX_GENERAL, &solver->factorisation));
  solver->factors = (PetscBool)(!solver->factorisation.redundant || N < limits.redundantBelow);
  if (N >= SMALL && !tuned && !limits.factorGiven) PetscCall(WeighCosts(solver, &limits, &iterations));
  else if (solver->symmetric && !linear && N >= limits.factorBelow) solver->factors = PETSC_FALSE;
  /* Restarted GMRES may never reach a linear model's tolerance. */
  if (iterations >= 1 && (linear ? solver->symmetric : limits.tangent != HAM_TANGENT_ALWAYS))
    PetscCall(TryIncomplete(solver, (PetscInt)PetscMin(iterations, MAX_TRIAL), &wins));
  if (!wins) PetscFunctionReturn(SetFactorsOrMultigrid(solver, tuned));
  /* A stiff force adds iterations to any preconditioner, so only twice the cost of the other is reason to change. */
  solver->patience = (PetscInt)(2 * PetscMin(iterations, MAX_TRIAL));
  PetscCall(KSPGetPC(solver->ksp, &pc));
  PetscCall(SetIncomplete(solver, pc));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode WantsGeometric(const HamStepSolver *solver, PetscBool *wants)
{
  char type[PETSC_MAX_OPTION_NAME] = "";

  PetscFunctionBegin;
  PetscCall(PetscOptionsGetString(NULL, solver->fom->prefix, "-pc_type", type, sizeof(type), NULL));
  *wants = (PetscBool)(solver->fom->model->da && strcmp(type, PCMG) == 0);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode SetGeometric(const HamStepSolver *solver, PC pc)
{
  HamModel model = solver->fom->model;

  return HamGeometricSetPC(model, HamModelIsSeparable(model) ? 1 : 2, solver->symmetric, pc);
}

PetscErrorCode HamStepSolverSetUp(HamFom fom, KSP ksp, Mat A, HamStepSolver *solver)
{
  PetscBool geometric, tridiagonal = PETSC_FALSE;
  PC        pc;

  PetscFunctionBegin;
  *solver = (HamStepSolver){.fom = fom, .ksp = ksp, .A = A};
  if (HamModelIsSecondOrder(fom->model)) PetscCall(HamModelDampingIsSymmetric(fom->model, &solver->symmetric));
  PetscCall(KSPGetPC(ksp, &pc));
  PetscCall(WantsGeometric(solver, &geometric));
  PetscCall(geometric ? SetGeometric(solver, pc) : HamTridiagonalSetPC(A, pc, &tridiagonal));
  if (!geometric && !tridiagonal) PetscCall(Choose(solver));
  PetscCall(SetKrylov(solver, ksp));
  /* Its smoothers are then Krylov methods themselves. */
  if (geometric && !solver->symmetric) PetscCall(KSPSetType(ksp, KSPFGMRES));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamStepSolverReview(HamStepSolver *solver, PetscBool *changed)
{
  KSPConvergedReason last;
  PetscInt           iterations;
  PC                 pc;

  PetscFunctionBegin;
  PetscCall(KSPGetConvergedReason(solver->ksp, &last));
  PetscCall(KSPGetIterationNumber(solver->ksp, &iterations));
  *changed = (PetscBool)(solver->patience && (last < 0 || iterations > solver->patience));
  if (!*changed) PetscFunctionReturn(PETSC_SUCCESS);
  solver->patience = 0;
  PetscCall(SetFactorsOrMultigrid(solver, PETSC_FALSE));
  PetscCall(SetKrylov(solver, solver->ksp));
  PetscCall(KSPGetPC(solver->ksp, &pc));
  PetscCall(solver->factors ? HamSolverFactor(solver->ksp, NULL) : HamSolverIgnoreUnits(pc));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamStepSolverUseTangent(const HamStepSolver *solver, Mat P)
{
  KSP       ksp = solver->ksp;
  char      type[PETSC_MAX_OPTION_NAME];
  PetscBool tridiagonal, algebraic, geometric;
  PC        pc;

  PetscFunctionBegin;
  PetscCall(KSPGetPC(ksp, &pc));
  PetscCall(PetscObjectTypeCompare((PetscObject)pc, PCSHELL, &tridiagonal));
  if (tridiagonal) PetscCall(HamSolverSetExact(ksp, P, HAM_MATRIX_GENERAL));
  /* A multigrid keeps the levels and the patterns that it had the first time, so it starts afresh. */
  PetscCall(PetscObjectTypeCompare((PetscObject)pc, PCGAMG, &algebraic));
  PetscCall(WantsGeometric(solver, &geometric));
  if (algebraic || geometric) {
    PetscCall(PCSetType(pc, PCNONE));
    PetscCall(geometric ? SetGeometric(solver, pc) : PCSetType(pc, PCGAMG));
    PetscCall(PCSetFromOptions(pc));
  }
  PetscCall(PetscStrncpy(type, geometric ? KSPFGMRES : KSPGMRES, sizeof(type)));
  PetscCall(PetscOptionsGetString(NULL, solver->fom->prefix, "-ksp_type", type, sizeof(type), NULL));
  PetscCall(KSPSetType(ksp, type));
  PetscFunctionReturn(PETSC_SUCCESS);
}
