/* The modes are the dominant eigenvectors of M x = theta A x, with theta = 1 / (lambda + shift): a definite problem even if M and K are
   both singular. SLEPc finds them. By Sylvester's law the negative pivots of K - lambda M count the eigenvalues below lambda, and SLEPc
   goes on, with the known modes deflated, until that count agrees.

   A solve with large factors waits for memory, so eight at once cost little more than one. SLEPc's Krylov-Schur takes one vector at a
   time, and so a large model starts with block Lanczos, which usually leaves nothing to find. */
#include "modal/modes.h"
#include "modal/hourglass.h"
#include "modal/krylov.h"
#include "modal/stability.h"
#include "model/interface/scales.h"
#include "sys/console.h"
#include "sys/options.h"
#include <slepceps.h>

/* Of a residual, relative; the eigenvalue's error is its square. */
static const PetscReal tolerance = 1e-8;

enum { BLOCK = 8 };

typedef struct {
  HamPencil *pencil;
  HamModes  *modes;
  HamDense   rounding; /* by how much the matrices' last digit could move each eigenvalue, over the machine's epsilon */
} Search;

PetscErrorCode HamModesDestroy(HamModes *modes)
{
  return HamDenseDestroyAll(&modes->lambda, &modes->shapes);
}

void HamModesToFrequencies(HamDense lambda)
{
  for (PetscInt k = 0; k < lambda.m; k++) lambda.a[k] = sqrt(fmax(lambda.a[k], 0)) / HAM_RADIANS_PER_CYCLE;
}

/* A ROM does not know the rounding of its model, which makes some of a free structure's eigenvalues negative. A gap follows those. */
PetscBool HamModesAreUnstable(const HamSecondOrder *system)
{
  enum { COMPARED = 16 }; /* more than the rigid motions of two bodies */
  PetscReal below = 0;

  if (!system->modes || HamEntry(system->K, 0, 0) >= 0) return PETSC_FALSE;
  for (PetscInt k = 0; k < PetscMin(COMPARED, system->modes); k++) {
    const PetscReal lambda = HamEntry(system->K, k, k) / HamEntry(system->M, k, k);

    if (k && lambda > HAM_RIGID_GAP * below) return PETSC_FALSE;
    below = fmax(below, fabs(lambda));
  }
  return PETSC_TRUE;
}

void HamModesWarnIfUnstable(const HamSecondOrder *system)
{
  if (HamModesAreUnstable(system))
    HamWarn("the ROM's lowest eigenvalue is negative, %g, and is shown as a frequency of 0: its reduced state 0 is unstable, unless that "
            "mode is a rigid motion",
            HamEntry(system->K, 0, 0) / HamEntry(system->M, 0, 0));
}

/* Merges the columns of X that have mass into the modes. Their Rayleigh quotients are more accurate than 1 / theta - shift. */
static PetscErrorCode Accept(Search *search, HamDense X)
{
  const HamModes old   = *search->modes;
  PetscInt       count = 0, *order;
  PetscReal     *lambda;
  HamDense       forms, rounding;

  PetscFunctionBegin;
  PetscCall(HamPencilQuadraticForms(search->pencil, X, &forms));
  PetscCall(PetscMalloc2(old.lambda.m + X.n, &lambda, old.lambda.m + X.n, &order));
  for (; count < old.lambda.m; count++) lambda[count] = old.lambda.a[count], order[count] = -1 - count;
  for (PetscInt j = 0; j < X.n; j++) {
    const PetscReal *form = HamColumn(forms, j);

    if (!HamHasMass(form[0], form[2]) || form[1] > 1e12 * search->pencil->scale * form[0]) continue;
    lambda[count]  = fabs(form[1]) > 4 * PETSC_MACHINE_EPSILON * form[3] ? form[1] / form[0] : 0;
    order[count++] = j;
  }
  PetscCall(PetscSortRealWithArrayInt(count, lambda, order));
  PetscCall(HamDenseDuplicate(HamWrap(lambda, count, 1), &search->modes->lambda));
  PetscCall(HamDenseCreate(X.m, count, &search->modes->shapes));
  PetscCall(HamDenseCreate(count, 1, &rounding));
  for (PetscInt k = 0; k < count; k++) {
    const HamDense shape = HamColumns(search->modes->shapes, k, 1);
    const PetscInt j     = order[k];

    if (j < 0) HamDenseCopy(HamColumns(old.shapes, -1 - j, 1), shape);
    else HamDenseAdd(shape, 1 / sqrt(HamEntry(forms, 0, j)), HamColumns(X, j, 1));
    rounding.a[k] = j < 0 ? search->rounding.a[-1 - j] : HamEntry(forms, 3, j) / HamEntry(forms, 0, j);
  }
  PetscCall(HamModesDestroy(&(HamModes){.lambda = old.lambda, .shapes = old.shapes}));
  PetscCall(HamDenseDestroyAll(&search->rounding, &forms));
  search->rounding = rounding;
  PetscCall(PetscFree2(lambda, order));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode SolveDense(Search *search)
{
  HamSecondOrder system;
  HamDense       X;

  PetscFunctionBegin;
  PetscCall(HamPencilGather(search->pencil, &system, &X));
  PetscCall(Accept(search, HamColumns(X, 0, system.modes)));
  PetscCall(HamSecondOrderDestroy(&system));
  PetscCall(HamDenseDestroy(&X));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The new *images has the coordinates of A^-1 M x for the leading Ritz vectors x that have converged, up to `count`. They are a step
   better than x, so that x may stop short of the tolerance. */
static PetscErrorCode ConvergedImages(const HamKrylov *krylov, PetscInt count, HamDense *images)
{
  const PetscInt k         = krylov->expanded;
  PetscInt       converged = 0;
  HamDense       Y, theta;

  PetscFunctionBegin;
  PetscCall(HamDenseCreate(k, k, &Y));
  PetscCall(HamDenseCreate(k, 1, &theta));
  HamKrylovGetMass(krylov, Y);
  PetscCall(HamEigenSymmetric(Y, HAM_DESCENDING, theta.a));
  PetscCall(HamProduct("NN", HamBlockOf(krylov->T[0], 0, 0, krylov->size, k), HamColumns(Y, 0, PetscMin(count, k)), images));
  for (; converged < images->n; converged++) {
    const HamDense residual = HamBlockOf(*images, k, converged, krylov->size - k, 1), inside = HamBlockOf(*images, 0, converged, k, 1);

    if (!(HamDenseNorm(residual) < 100 * tolerance * theta.a[converged])) break;
    HamDenseCopy(HamColumns(Y, converged, 1), inside);
    HamDenseScale(residual, 1 / theta.a[converged]);
  }
  images->n = converged;
  PetscCallMPI(MPI_Bcast(&images->n, 1, MPIU_INT, 0, krylov->pencil->comm));
  PetscCall(HamDenseBroadcast(krylov->pencil->comm, 0, *images));
  PetscCall(HamDenseDestroyAll(&Y, &theta));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode SolveByBlocks(Search *search, PetscInt count)
{
  const HamPencil *pencil = search->pencil;
  HamDense         X, loads, images = {0};
  HamKrylov        krylov;

  PetscFunctionBegin;
  PetscCall(HamDenseCreate(pencil->diagonals.m, BLOCK, &X));
  PetscCall(HamDenseDuplicate(X, &loads));
  HamPencilRandom(pencil, 0, X);
  PetscCall(HamPencilMult(pencil->M, X, loads));
  PetscCall(HamKrylovCreate(pencil, loads, &krylov));
  PetscCall(HamDenseDestroyAll(&X, &loads));
  while (images.n < count && krylov.expanded < PetscMin(krylov.size, 4 * count + 120)) {
    PetscCall(HamKrylovExpand(&krylov, krylov.size - krylov.expanded));
    PetscCall(HamDenseDestroy(&images));
    PetscCall(ConvergedImages(&krylov, count, &images));
  }
  PetscCall(PetscInfo(pencil->A, "block Lanczos found %" PetscInt_FMT " modes with %" PetscInt_FMT " vectors\n", images.n, krylov.size));
  if (images.n) PetscCall(HamProduct("NN", HamColumns(krylov.W, 0, krylov.size), images, &X));
  PetscCall(HamKrylovDestroy(&krylov));
  if (images.n) PetscCall(Accept(search, X));
  PetscCall(HamDenseDestroyAll(&X, &images));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ApplyFactors(PC pc, Vec x, Vec y)
{
  HamPencil *pencil;

  PetscFunctionBegin;
  PetscCall(PCShellGetContext(pc, &pencil));
  PetscCall(KSPSolve(pencil->ksp, x, y));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Relative, but directions without mass have theta = 0, and would never converge so. */
static PetscErrorCode Converged(EPS eps, PetscScalar theta, PetscScalar imaginary, PetscReal residual, PetscReal *estimate, void *ctx)
{
  const HamPencil *pencil = ctx;

  (void)eps, (void)imaginary;
  *estimate = residual / fmax(fabs(theta), 1e-6 / pencil->scale);
  return PETSC_SUCCESS;
}

/* Calls one of the EPS functions that take a list of vectors. */
static PetscErrorCode GiveColumns(EPS eps, PetscErrorCode (*give)(EPS, PetscInt, Vec[]), const HamPencil *pencil, HamDense X)
{
  Vec *columns;

  PetscFunctionBegin;
  PetscCall(PetscMalloc1(X.n, &columns));
  for (PetscInt j = 0; j < X.n; j++)
    PetscCall(VecCreateMPIWithArray(pencil->comm, 1, X.m, pencil->model->layout.N, HamColumn(X, j), &columns[j]));
  PetscCall(give(eps, X.n, columns));
  for (PetscInt j = 0; j < X.n; j++) PetscCall(VecDestroy(&columns[j]));
  PetscCall(PetscFree(columns));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CreateSolver(HamPencil *pencil, PetscInt count, PetscInt known, EPS *eps)
{
  const PetscInt extra = PetscMin(PetscMax(count, 16), 200);
  ST             st;
  KSP            ksp;
  PC             pc;

  PetscFunctionBegin;
  PetscCall(EPSCreate(pencil->comm, eps));
  PetscCall(EPSSetOptionsPrefix(*eps, HamOptionsSolverPrefix(NULL)));
  PetscCall(EPSSetOperators(*eps, pencil->M, pencil->A));
  PetscCall(EPSSetProblemType(*eps, EPS_GHEP));
  PetscCall(EPSSetWhichEigenpairs(*eps, EPS_LARGEST_REAL));
  PetscCall(EPSSetDimensions(*eps, count, PetscMin(count + extra, pencil->model->layout.N - known), PETSC_DEFAULT));
  PetscCall(EPSSetTolerances(*eps, tolerance, 1000));
  PetscCall(EPSSetConvergenceTestFunction(*eps, Converged, pencil, NULL));
  PetscCall(EPSSetPurify(*eps, PETSC_FALSE));
  PetscCall(EPSGetST(*eps, &st));
  PetscCall(STGetKSP(st, &ksp));
  PetscCall(KSPSetType(ksp, KSPPREONLY));
  PetscCall(KSPGetPC(ksp, &pc));
  PetscCall(PCSetType(pc, PCSHELL));
  PetscCall(PCShellSetContext(pc, pencil));
  PetscCall(PCShellSetApply(pc, ApplyFactors));
  PetscCall(EPSSetFromOptions(*eps));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The next `count` modes besides those that are known. */
static PetscErrorCode SolveBySlepc(Search *search, PetscInt count)
{
  HamPencil     *pencil = search->pencil;
  const HamDense known  = search->modes->shapes;
  PetscInt       converged;
  HamDense       X, deflated;
  Vec            view = pencil->model->views[0];
  EPS            eps;

  PetscFunctionBegin;
  PetscCall(CreateSolver(pencil, count, known.n, &eps));
  PetscCall(HamDenseCreate(known.m, 1, &X));
  PetscCall(HamDenseDuplicate(known, &deflated));
  HamPencilRandom(pencil, BLOCK + known.n, X);
  /* Of one size in A's norm, whatever the unknowns' units. */
  for (PetscInt i = 0; i < X.m; i++) X.a[i] /= sqrt(HamEntry(pencil->diagonals, i, 1) + pencil->scale * HamEntry(pencil->diagonals, i, 0));
  PetscCall(GiveColumns(eps, EPSSetInitialSpace, pencil, X));
  if (known.n) PetscCall(GiveColumns(eps, EPSSetDeflationSpace, pencil, deflated));
  PetscCall(EPSSolve(eps));
  PetscCall(EPSGetConverged(eps, &converged));
  PetscCheck(converged >= count, pencil->comm, PETSC_ERR_NOT_CONVERGED,
             "SLEPc found only %" PetscInt_FMT " of %" PetscInt_FMT " modes; try a larger -eps_ncv or -eps_max_it", converged, count);
  PetscCall(HamDenseDestroyAll(&X, &deflated));
  PetscCall(HamDenseCreate(known.m, converged, &X));
  for (PetscInt j = 0; j < converged; j++) {
    PetscCall(VecPlaceArray(view, HamColumn(X, j)));
    PetscCall(EPSGetEigenvector(eps, j, view, NULL));
    PetscCall(VecResetArray(view));
  }
  PetscCall(EPSDestroy(&eps));
  PetscCall(Accept(search, X));
  PetscCall(HamDenseDestroy(&X));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Closer than this, two eigenvalues count as one. */
static PetscReal Resolution(const Search *search, PetscInt k)
{
  return 1e-7 * fabs(search->modes->lambda.a[k]) + 1e-14 * search->rounding.a[k] + 1e-10 * search->pencil->shift;
}

/* Counts just below the last mode that is wanted, and below its equals: one more of those would not change the list. If the modes ran
   out, it counts far above the last. */
static PetscErrorCode CountMissing(const Search *search, PetscInt count, PetscInt *missing)
{
  const HamDense lambda = search->modes->lambda;
  PetscInt       below = PetscMin(count - 1, lambda.m), exist = -1;
  PetscReal      at;

  PetscFunctionBegin;
  while (below > 0 && below < lambda.m && lambda.a[below] - lambda.a[below - 1] < 20 * Resolution(search, below)) below--;
  at = below < lambda.m ? lambda.a[below] - 10 * Resolution(search, below) : 10 * fmax(lambda.a[below - 1], search->pencil->scale);
  PetscCall(HamPencilCountBelow(search->pencil, at, PETSC_FALSE, &exist));
  if (exist != below) PetscCall(HamPencilCountBelow(search->pencil, at, PETSC_TRUE, &exist));
  PetscCheck(exist >= below, search->pencil->comm, PETSC_ERR_NOT_CONVERGED,
             "%" PetscInt_FMT " modes were found below the frequency %g, but the factorisation there does not confirm them: the "
             "matrices are too ill-conditioned",
             below, sqrt(fmax(at, 0)) / HAM_RADIANS_PER_CYCLE);
  *missing = PetscMin(exist - below, count);
  PetscCall(
    PetscInfo(search->pencil->A, "%" PetscInt_FMT " eigenvalues lie below %g, and %" PetscInt_FMT " are known\n", exist, at, below));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Rounding in the largest theta would swamp one that is a million times smaller: then a larger shift starts afresh. */
static PetscErrorCode FindCandidates(Search *search, PetscInt count)
{
  HamPencil *pencil = search->pencil;
  HamDense  *lambda = &search->modes->lambda;

  PetscFunctionBegin;
  for (int attempt = 0; attempt < 3; attempt++) {
    if (attempt) PetscCall(HamPencilFactor(pencil, 1e-4 * lambda->a[PetscMin(count, lambda->m) - 1]));
    lambda->m = search->modes->shapes.n = 0;
    if (pencil->model->layout.N >= pencil->options.blockFrom && count <= 200) PetscCall(SolveByBlocks(search, count));
    if (lambda->m < count) PetscCall(SolveBySlepc(search, count - lambda->m));
    PetscCheck(lambda->m, pencil->comm, PETSC_ERR_USER_INPUT, "the model has no mass that can move");
    if (lambda->a[PetscMin(count, lambda->m) - 1] <= 1e6 * fmin(pencil->lowest, fabs(lambda->a[0]) + pencil->shift)) break;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode SolveSparse(Search *search, PetscInt count)
{
  HamPencil      *pencil  = search->pencil;
  const HamDense *lambda  = &search->modes->lambda;
  PetscInt        missing = 0, unused;

  PetscFunctionBegin;
  PetscCall(FindCandidates(search, count));
  for (;;) {
    const PetscInt known = lambda->m;

    PetscCall(CountMissing(search, count, &missing));
    if (!missing) PetscFunctionReturn(PETSC_SUCCESS);
    PetscCall(HamPencilCountBelow(pencil, -pencil->shift, PETSC_FALSE, &unused));
    missing = PetscMin(missing, pencil->model->layout.N - known - 1);
    if (missing > 0) PetscCall(SolveBySlepc(search, missing));
    PetscCheck(lambda->m > known, pencil->comm, PETSC_ERR_NOT_CONVERGED, "the inertia shows modes that SLEPc does not find");
  }
}

PetscErrorCode HamModesFixSigns(HamModel model, HamDense shapes)
{
  HamDense sums;

  PetscFunctionBegin;
  PetscCall(HamDenseCreate(shapes.n, 1, &sums));
  for (PetscInt i = 0; i < shapes.m; i++) {
    const PetscReal weight = HamHashUniform(HamLayoutNatural(&model->layout, i));

    for (PetscInt j = 0; j < shapes.n; j++) sums.a[j] += weight * HamEntry(shapes, i, j);
  }
  PetscCall(HamDenseSum(HamModelComm(model), sums));
  for (PetscInt j = 0; j < shapes.n; j++) HamDenseScale(HamColumns(shapes, j, 1), copysign(1, sums.a[j]));
  PetscCall(HamDenseDestroy(&sums));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Any basis would do for equal frequencies. This one depends on neither the solver nor the ranks. */
static PetscErrorCode FixShapes(const Search *search)
{
  const HamDense lambda = search->modes->lambda, shapes = search->modes->shapes;
  HamDense       weights;

  PetscFunctionBegin;
  PetscCall(HamDenseCreate(shapes.m, 1, &weights));
  HamPencilRandom(search->pencil, 0, weights);
  for (PetscInt first = 0, end = 1; first < lambda.m; first = end++) {
    while (end < lambda.m && lambda.a[end] - lambda.a[end - 1] < 0.1 * Resolution(search, end)) end++;
    const HamDense X = HamColumns(shapes, first, end - first);
    PetscReal      values[X.n];
    HamDense       Y, Q;

    if (X.n == 1) continue;
    PetscCall(HamDenseDuplicate(X, &Y));
    for (PetscInt j = 0; j < X.n; j++)
      for (PetscInt i = 0; i < X.m; i++) HamEntry(Y, i, j) *= weights.a[i];
    PetscCall(HamPencilDot(search->pencil, X, Y, &Q));
    PetscCall(HamEigenSymmetric(Q, HAM_DESCENDING, values));
    PetscCall(HamDenseBroadcast(search->pencil->comm, 0, Q));
    PetscCall(HamDenseMultiplyRight(X, Q));
    PetscCall(HamDenseDestroyAll(&Y, &Q));
  }
  PetscCall(HamModesFixSigns(search->pencil->model, shapes));
  PetscCall(HamDenseDestroy(&weights));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Penalties and hourglass modes are solved only while the error from rounding is small, since the user can export the model without
   them. If the list ends among the rigid motions, an earlier look may have seen further. */
static PetscErrorCode Judge(const Search *search, PetscInt hourglass)
{
  const PetscReal allowedWithHourglass = 2e-5;
  HamPencil      *pencil               = search->pencil;
  HamModes       *modes                = search->modes;
  HamStability   *verdict              = &pencil->verdict, own;
  PetscInt        negative             = 0;

  PetscFunctionBegin;
  for (PetscInt k = 0; k < modes->lambda.m; k++)
    negative += HamPencilStrainFraction(pencil, modes->lambda.a[k], search->rounding.a[k]) < -HAM_ROUNDING;
  if (negative) PetscCall(HamPencilRefuseNegative(pencil, negative));
  PetscCall(HamPencilJudge(pencil, modes->lambda, search->rounding.a, &own));
  const PetscBool sawFurther = (PetscBool)(HamStabilityIsUncertain(verdict) || verdict->unresolved >= own.unresolved);

  if (own.complete || own.unstable || !sawFurther) *verdict = own;
  modes->unresolved = verdict->unstable ? 0 : PetscMin(verdict->unresolved, modes->lambda.m);
  PetscCheck(!HamStabilityIsUncertain(verdict) || !pencil->model->constraints.counts[HAM_CONSTRAINT_STIFF_TIE], pencil->comm,
             PETSC_ERR_USER_INPUT,
             "the rounding of the penalties that tie unknowns leaves the lowest frequencies fewer than three digits; " HAM_PENALTY_ADVICE);
  PetscCheck(verdict->error <= allowedWithHourglass || !hourglass, pencil->comm, PETSC_ERR_USER_INPUT,
             "the model has %" PetscInt_FMT " hourglass modes, mechanisms without stiffness or mass, and its slowest true motions are "
             "so near the rounding of the stiffness that mode %" PetscInt_FMT " would be uncertain by up to %.2g%%; use fully integrated "
             "elements, or more than one across",
             hourglass, verdict->unresolved + 1, 100 * verdict->error);
  HamPencilWarn(pencil);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode FindModes(HamPencil *pencil, PetscInt count, HamDense hourglass, HamModes *modes)
{
  const PetscInt N       = pencil->model->layout.N;
  Search         search  = {.pencil = pencil, .modes = modes};
  PetscReal      massive = 0;

  PetscFunctionBegin;
  *modes = (HamModes){.shapes = {.m = pencil->diagonals.m, .ld = 1}};
  PetscCall(HamDenseCreate(0, 1, &search.rounding));
  for (PetscInt i = 0; i < pencil->diagonals.m; i++) massive += HamEntry(pencil->diagonals, i, 0) > 0;
  PetscCall(HamDenseSum(pencil->comm, HamWrap(&massive, 1, 1)));
  count = PetscMin(count, (PetscInt)massive);
  PetscCall(N < pencil->options.denseBelow || count > N / 3 ? SolveDense(&search) : SolveSparse(&search, count));
  PetscCall(HamHourglassRemove(pencil, hourglass, modes->shapes));
  PetscCall(FixShapes(&search));
  modes->lambda.m = modes->shapes.n = PetscMin(count, modes->lambda.m);
  PetscCall(Judge(&search, hourglass.n));
  PetscCall(HamDenseDestroy(&search.rounding));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamModesCreate(HamPencil *pencil, PetscInt count, HamModes *modes)
{
  return FindModes(pencil, count, (HamDense){0}, modes);
}

PetscErrorCode HamModelModes(HamModel model, const PetscReal mu[], PetscInt count, HamModes *modes)
{
  PetscBool definite;
  HamDense  hourglass = {0};
  HamPencil pencil;

  PetscFunctionBegin;
  PetscCall(HamPencilCreate(model, mu, "finding modes", PETSC_FALSE, &pencil));
  PetscCall(HamPencilTryFactor(&pencil, 0, &definite));
  if (!definite) {
    /* Beside penalties a true stiffness looks like none. */
    if (!model->constraints.counts[HAM_CONSTRAINT_STIFF_TIE]) PetscCall(HamHourglassPin(&pencil, &hourglass));
    PetscCall(HamPencilTryFactor(&pencil, 0, &definite));
  }
  if (!definite) PetscCall(HamPencilRefuseIndefinite(&pencil));
  PetscCall(HamPencilExamine(&pencil));
  PetscCall(FindModes(&pencil, count, hourglass, modes));
  modes->hourglass = hourglass.n;
  PetscCall(HamDenseDestroy(&hourglass));
  PetscCall(HamPencilDestroy(&pencil));
  PetscFunctionReturn(PETSC_SUCCESS);
}
