/* The mass as an inner product, and between momenta and velocities. Nothing is factored before it is needed. */
#include "model/interface/solver.h"
#include "model/interface/modelimpl.h"
#include "sys/spelling.h"

/* Relative residuals: of a solve to rounding, and of one whose result only goes into an error estimate. */
static const PetscReal fullTolerance = 1e-15, roughTolerance = 1e-2;
/* Refinement ends when a step leaves more than this fraction of the residual. */
static const PetscReal stagnation = 0.7;
/* Relative to the mass's diagonal: a shift that outweighs the negative eigenvalues which rounding may have made, and the part of a momentum
   that rounding may have put where there is no mass. */
static const PetscReal shift = 4 * HAM_ROUNDING, strayMomentum = 100 * HAM_ROUNDING;

PetscErrorCode HamModelSetUpWeight(HamModel model)
{
  HamDense scale;

  PetscFunctionBegin;
  model->weightIsMass = PETSC_TRUE;
  if (!HamModelHasBlock(model, HAM_MASS)) PetscFunctionReturn(PETSC_SUCCESS);
  model->weightIsMass = (PetscBool)(!HamModelBlockVaries(model, HAM_MASS) && !model->massless);
  if (model->weightIsMass) PetscCall(HamModelGetOperator(model, NULL, HAM_MASS, &model->weight));
  else {
    PetscCall(HamModelGetMassScale(model, NULL, &scale));
    PetscCall(HamModelCreateDiagonal(model, scale.a, &model->weight));
    PetscCall(HamDenseDestroy(&scale));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode RenewWeight(HamModel model)
{
  PetscFunctionBegin;
  if (model->weightIsMass) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(MatDestroy(&model->weight));
  PetscCall(KSPDestroy(&model->massSolver.iterative));
  PetscCall(KSPDestroy(&model->massSolver.direct));
  PetscCall(HamModelSetUpWeight(model));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode SetTypical(HamModel model, HamDense mu)
{
  PetscFunctionBegin;
  PetscCall(HamDenseDestroy(&model->typical));
  PetscCall(HamDenseDuplicate(mu, &model->typical));
  PetscCall(RenewWeight(model));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The squared distance of a column from the middle of their range, with each parameter in units of its own. */
static PetscReal Eccentricity(HamDense mu, PetscInt column)
{
  PetscReal sum = 0;

  for (PetscInt i = 0; i < mu.m; i++) {
    PetscReal low = INFINITY, high = -INFINITY;

    for (PetscInt k = 0; k < mu.n; k++) {
      low  = fmin(low, HamEntry(mu, i, k));
      high = fmax(high, HamEntry(mu, i, k));
    }
    if (high > low) sum += PetscSqr((HamEntry(mu, i, column) - low) / (high - low) - 0.5);
  }
  return sum;
}

PetscErrorCode HamModelChooseTypical(HamModel model, HamDense mu)
{
  const PetscReal tie     = 1e-6; /* within which rounding, and so the units, must not decide */
  PetscInt        nearest = 0;

  PetscFunctionBegin;
  if (model->typical.m || model->weightInUse || !HamModelHasFormulas(model)) PetscFunctionReturn(PETSC_SUCCESS);
  for (PetscInt k = 1; k < mu.n; k++)
    if (Eccentricity(mu, k) < Eccentricity(mu, nearest) - tie) nearest = k;
  PetscCall(SetTypical(model, HamColumns(mu, nearest, 1)));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode MatchTypical(HamModel model, HamFile file)
{
  HamDense  stored = {0};
  PetscBool same;

  PetscFunctionBegin;
  PetscCall(HamFileEnter(file, "/model"));
  if (HamFileHas(file, "typical_parameters")) PetscCall(HamFileReadDense(file, "typical_parameters", PETSC_DECIDE, 1, &stored));
  same = (PetscBool)(stored.m == model->typical.m);
  if (same) PetscCall(PetscArraycmp(stored.a, model->typical.a, stored.m, &same));
  /* A ROM of another model is refused later, by its fingerprint. */
  if (stored.m && stored.m != model->parameters) same = PETSC_TRUE;
  /* The typical parameters of a model that interpolates its mass are the middle of its range. */
  const PetscBool ownRange = (PetscBool)(model->interpolation.limits.n && model->typical.m);

  if (!same && !ownRange && !model->weightInUse) PetscCall(SetTypical(model, stored));
  PetscCall(HamDenseDestroy(&stored));
  PetscCheck(same || !ownRange, model->comm, PETSC_ERR_ARG_INCOMP, "%s was trained with another -interpolation_range than this model's",
             HamFilePath(file));
  PetscCheck(same || !model->weightInUse, model->comm, PETSC_ERR_ARG_INCOMP,
             "%s was trained at other parameters than the ROM that this model already serves, which gives it another inner product; "
             "load it with a model of its own",
             HamFilePath(file));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamModelMatchWeight(HamModel model, HamFile file)
{
  PetscFunctionBegin;
  if (model->weightIsMass) PetscFunctionReturn(PETSC_SUCCESS);
  if (HamFileVersion(file) >= 3) PetscFunctionReturn(MatchTypical(model, file));
  if (model->roundedWeight) PetscFunctionReturn(PETSC_SUCCESS);
  model->roundedWeight = PETSC_TRUE;
  PetscCall(RenewWeight(model));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode RequireParameters(HamModel model, const PetscReal mu[])
{
  PetscFunctionBegin;
  PetscCheck(mu || !HamModelBlockVaries(model, HAM_MASS), model->comm, PETSC_ERR_ARG_INCOMP,
             "the mass depends on the parameters, so a momentum means nothing without them");
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamModelApplyMass(HamModel model, const PetscReal mu[], HamDense columns)
{
  HamDense product;

  PetscFunctionBegin;
  PetscCall(RequireParameters(model, mu));
  PetscCall(HamDenseCreate(columns.m, 1, &product));
  for (PetscInt j = 0; j < columns.n; j++) {
    HamDenseZero(product);
    PetscCall(HamModelAddProduct(model, mu, HAM_MASS, PETSC_FALSE, 1, HamColumn(columns, j), product.a));
    HamDenseCopy(product, HamColumns(columns, j, 1));
  }
  PetscCall(HamDenseDestroy(&product));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode SetPrefixAndErrors(HamModel model, KSP ksp)
{
  PetscFunctionBegin;
  PetscCall(KSPSetOptionsPrefix(ksp, model->hdr.prefix));
  PetscCall(KSPAppendOptionsPrefix(ksp, "mass_"));
  PetscCall(KSPSetErrorIfNotConverged(ksp, PETSC_TRUE));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode SetUpIterative(HamModel model)
{
  KSP *ksp = &model->massSolver.iterative;

  PetscFunctionBegin;
  if (*ksp) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(HamJacobiCGCreate(model->weight, model->weight, ksp));
  PetscCall(SetPrefixAndErrors(model, *ksp));
  PetscCall(KSPSetNormType(*ksp, KSP_NORM_NATURAL));
  PetscCall(KSPSetTolerances(*ksp, fullTolerance, 0, PETSC_DEFAULT, PETSC_DEFAULT));
  PetscCall(KSPSetFromOptions(*ksp));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Factors M, shifted past its rounding unless it is known to be definite. */
static PetscErrorCode SetUpDirect(HamModel model, const PetscReal mu[], HamDense scale)
{
  KSP           *ksp       = &model->massSolver.direct;
  const HamDense wanted    = HamWrap(mu, mu && HamModelBlockVaries(model, HAM_MASS) ? model->parameters : 0, 1);
  HamPiece       pieces[2] = {{.scale = 1}, {.scale = shift}};
  Mat            shifted   = NULL;

  PetscFunctionBegin;
  if (*ksp && (!wanted.m || !memcmp(mu, model->massSolver.mu.a, sizeof(PetscReal) * (size_t)wanted.m))) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(KSPDestroy(ksp));
  PetscCall(HamDenseDestroy(&model->massSolver.mu));
  if (wanted.m) PetscCall(HamDenseDuplicate(wanted, &model->massSolver.mu));
  if (wanted.m) PetscCall(HamModelCheckSigns(model, mu, &(PetscInt){0}));
  if (!model->weightIsMass) {
    PetscCall(HamModelGetOperator(model, mu, HAM_MASS, &pieces[0].A));
    PetscCall(HamModelCreateDiagonal(model, scale.a, &pieces[1].A));
    PetscCall(HamModelSumPieces(model, 1, 2, pieces, &shifted));
    for (int k = 0; k < 2; k++) PetscCall(MatDestroy(&pieces[k].A));
  }

  PetscCall(KSPCreate(model->comm, ksp));
  PetscCall(SetPrefixAndErrors(model, *ksp));
  PetscCall(HamSolverSetExact(*ksp, shifted ? shifted : model->weight, HAM_MATRIX_DEFINITE));
  PetscCall(HamSolverFactor(*ksp, NULL));
  PetscCall(MatDestroy(&shifted));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode SolveColumns(HamModel model, KSP ksp, HamDense columns)
{
  Vec column = model->views[0], copy;

  PetscFunctionBegin;
  PetscCall(VecDuplicate(column, &copy));
  for (PetscInt j = 0; j < columns.n; j++) {
    PetscCall(VecPlaceArray(column, HamColumn(columns, j)));
    PetscCall(VecCopy(column, copy));
    PetscCall(KSPSolve(ksp, copy, column));
    PetscCall(VecResetArray(column));
  }
  PetscCall(VecDestroy(&copy));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ScaledNorm(HamModel model, HamDense scale, HamDense p, PetscReal *norm)
{
  PetscFunctionBegin;
  *norm = 0;
  for (PetscInt i = 0; i < p.m; i++) *norm += p.a[i] * p.a[i] / scale.a[i];
  PetscCall(HamDenseSum(model->comm, HamWrap(norm, 1, 1)));
  *norm = PetscSqrtReal(*norm);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Iterative refinement takes the shift out again wherever there is mass. */
static PetscErrorCode Refine(HamModel model, const PetscReal mu[], HamDense scale, HamDense column)
{
  PetscReal given, before, remaining;
  HamDense  residual, correction;

  PetscFunctionBegin;
  PetscCall(HamDenseDuplicate(column, &residual));
  PetscCall(HamDenseDuplicate(column, &correction));
  PetscCall(ScaledNorm(model, scale, residual, &given));
  HamDenseZero(column);
  remaining = given;
  do {
    before = remaining;
    HamDenseCopy(residual, correction);
    PetscCall(SolveColumns(model, model->massSolver.direct, correction));
    HamDenseAdd(column, 1, correction);
    PetscCall(HamModelAddProduct(model, mu, HAM_MASS, PETSC_FALSE, -1, correction.a, residual.a));
    PetscCall(ScaledNorm(model, scale, residual, &remaining));
  } while (remaining > fullTolerance * given && remaining < stagnation * before);
  PetscCall(HamDenseDestroyAll(&residual, &correction));
  PetscCheck(!(remaining > strayMomentum * given), model->comm, PETSC_ERR_USER_INPUT,
             "%.2g%% of a given momentum lies where the singular mass matrix has no mass, so no velocity has it; give velocities instead",
             100 * remaining / given);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamModelSolveMass(HamModel model, const PetscReal mu[], HamDense columns)
{
  const char *const stems[] = {"mass_ksp_", "mass_pc_", NULL};
  int               moving  = HamDenseMaxNorm(columns) != 0;
  PetscBool         chosen;
  HamSolverLimits   limits;
  HamDense          scale = {0};

  PetscFunctionBegin;
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &moving, 1, MPI_INT, MPI_LOR, model->comm));
  if (!moving) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(RequireParameters(model, mu));
  PetscCall(HamSolverOptions(&limits));
  PetscCall(HamOptionsAnyWith(model->hdr.prefix, stems, &chosen));
  /* A large model's factors pay only for blocks of snapshots. */
  if (model->weightIsMass && (chosen || (model->layout.N >= limits.redundantBelow && columns.n == 1))) {
    PetscCall(SetUpIterative(model));
    PetscFunctionReturn(SolveColumns(model, model->massSolver.iterative, columns));
  }
  if (!model->weightIsMass) PetscCall(HamModelGetMassScale(model, HamModelBlockVaries(model, HAM_MASS) ? mu : NULL, &scale));
  PetscCall(SetUpDirect(model, mu, scale));
  if (model->weightIsMass) PetscCall(SolveColumns(model, model->massSolver.direct, columns));
  else
    for (PetscInt j = 0; j < columns.n; j++) PetscCall(Refine(model, mu, scale, HamColumns(columns, j, 1)));
  PetscCall(HamDenseDestroy(&scale));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamModelSolveWeight(HamModel model, HamDense columns)
{
  PetscReal       relative, absolute, divergence;
  PetscInt        iterations;
  HamSolverLimits limits;

  PetscFunctionBegin;
  PetscCall(HamSolverOptions(&limits));
  if (model->weightIsMass && model->layout.N < limits.redundantBelow) PetscFunctionReturn(HamModelSolveMass(model, NULL, columns));
  /* A diagonal stand-in takes one step. */
  PetscCall(SetUpIterative(model));
  KSP ksp = model->massSolver.iterative;

  PetscCall(KSPGetTolerances(ksp, &relative, &absolute, &divergence, &iterations));
  PetscCall(KSPSetTolerances(ksp, roughTolerance, absolute, divergence, iterations));
  PetscCall(SolveColumns(model, ksp, columns));
  PetscCall(KSPSetTolerances(ksp, relative, absolute, divergence, iterations));
  PetscFunctionReturn(PETSC_SUCCESS);
}
