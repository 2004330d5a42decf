/* A small model's modes come from LAPACK. A larger one's come from SLEPc, and a large one starts with block Lanczos, which usually leaves
   SLEPc nothing to find (eigensolvers.c). By Sylvester's law of inertia the negative pivots of K - lambda M count the eigenvalues below
   lambda, and SLEPc goes on, with the known modes deflated, until that count agrees. */
#include "modal/modes.h"
#include "modal/eigensolvers.h"
#include "modal/hourglass.h"
#include "modal/shift.h"
#include "modal/stability.h"
#include "model/interface/scales.h"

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

/* Makes the modes those columns of X that have mass. Their Rayleigh quotients are more accurate than 1 / theta - shift. */
static PetscErrorCode SetModes(Search *search, HamDense X)
{
  const PetscReal    highest = 1e12 * search->pencil->scale; /* a mode above it has only a rounding error for its mass */
  const PetscReal    lost    = 4 * PETSC_MACHINE_EPSILON;    /* of the diagonal's strain energy, in the product with K */
  HamModes          *modes   = search->modes;
  PetscInt           count   = 0, *order;
  HamQuadraticForms *forms;

  PetscFunctionBegin;
  PetscCall(HamPencilQuadraticForms(search->pencil, X, &forms));
  PetscCall(HamDenseDestroyAll(&modes->lambda, &modes->shapes, &search->rounding));
  PetscCall(HamDenseCreate(X.n, 1, &modes->lambda));
  PetscCall(PetscMalloc1(X.n, &order));
  for (PetscInt j = 0; j < X.n; j++) {
    const HamQuadraticForms form = forms[j];

    if (!HamHasMass(form.mass, form.diagonalMass) || form.stiffness > highest * form.mass) continue;
    modes->lambda.a[count] = fabs(form.stiffness) > lost * form.diagonalStiffness ? form.stiffness / form.mass : 0;
    order[count++]         = j;
  }
  modes->lambda.m = count;
  PetscCall(PetscSortRealWithArrayInt(count, modes->lambda.a, order));
  PetscCall(HamDenseCreate(X.m, count, &modes->shapes));
  PetscCall(HamDenseCreate(count, 1, &search->rounding));
  for (PetscInt k = 0; k < count; k++) {
    const HamQuadraticForms form = forms[order[k]];

    HamDenseAdd(HamColumns(modes->shapes, k, 1), 1 / sqrt(form.mass), HamColumns(X, order[k], 1));
    search->rounding.a[k] = form.diagonalStiffness / form.mass;
  }
  PetscCall(PetscFree(order));
  PetscCall(PetscFree(forms));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode SolveDense(Search *search)
{
  HamSecondOrder system;
  HamDense       X;

  PetscFunctionBegin;
  PetscCall(HamPencilGather(search->pencil, &system, &X));
  PetscCall(SetModes(search, HamColumns(X, 0, system.modes)));
  PetscCall(HamSecondOrderDestroy(&system));
  PetscCall(HamDenseDestroy(&X));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The next `count` modes besides those that are known. */
static PetscErrorCode AddModes(Search *search, PetscInt count)
{
  const HamDense known = search->modes->shapes;
  HamDense       found, all;

  PetscFunctionBegin;
  PetscCall(HamShapesBySlepc(search->pencil, known, count, &found));
  PetscCall(HamDenseCreate(known.m, known.n + found.n, &all));
  HamDenseCopy(known, all);
  HamDenseCopy(found, HamColumns(all, known.n, found.n));
  PetscCall(HamDenseDestroyAll(&found, &search->modes->shapes));
  PetscCall(SetModes(search, all));
  PetscCall(HamDenseDestroy(&all));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* How well eigenvalue k is known: by the solver's tolerance, by the rounding of K, and by that of the shift. */
static PetscReal Resolution(const Search *search, PetscInt k)
{
  const PetscReal ofSolver = 1e-7, ofStiffness = 1e-14, ofShift = 1e-10;

  return ofSolver * fabs(search->modes->lambda.a[k]) + ofStiffness * search->rounding.a[k] + ofShift * search->pencil->shift;
}

/* Counts just below the last mode that is wanted, and below its equals: one more of those would not change the list. If the modes ran
   out, it counts far above the last. */
static PetscErrorCode CountMissing(const Search *search, PetscInt count, PetscInt *missing)
{
  const PetscReal clearance = 10; /* resolutions between the count and the eigenvalues on either side */
  const PetscReal farAbove  = 10;
  const HamDense  lambda    = search->modes->lambda;
  PetscInt        below = PetscMin(count - 1, lambda.m), exist = -1;
  PetscReal       at;

  PetscFunctionBegin;
  if (below < lambda.m) {
    while (below > 0 && lambda.a[below] - lambda.a[below - 1] < 2 * clearance * Resolution(search, below)) below--;
    at = lambda.a[below] - clearance * Resolution(search, below);
  } else at = farAbove * fmax(lambda.a[below - 1], search->pencil->scale);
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

/* Rounding in the largest theta would swamp one that is far smaller: then a larger shift starts afresh. */
static PetscErrorCode FindCandidates(Search *search, PetscInt count)
{
  enum { ATTEMPTS = 3, MAX_LANCZOS_MODES = 200 };
  const PetscReal widestSpread = 1e6;
  HamPencil      *pencil       = search->pencil;
  const HamDense *lambda       = &search->modes->lambda;
  PetscReal       highest      = 0;

  PetscFunctionBegin;
  for (int attempt = 0; attempt < ATTEMPTS; attempt++) {
    HamDense X = HamColumns(pencil->diagonalM, 0, 0);

    if (attempt) PetscCall(HamPencilFactor(pencil, HAM_SMALL_SHIFT * highest));
    if (pencil->model->layout.N >= pencil->options.blockFrom && count <= MAX_LANCZOS_MODES)
      PetscCall(HamShapesByLanczos(pencil, count, &X));
    PetscCall(SetModes(search, X));
    PetscCall(HamDenseDestroy(&X));
    if (lambda->m < count) PetscCall(AddModes(search, count - lambda->m));
    PetscCheck(lambda->m, pencil->comm, PETSC_ERR_USER_INPUT, "the model has no mass that can move");
    highest = lambda->a[PetscMin(count, lambda->m) - 1];
    if (highest <= widestSpread * fmin(pencil->lowest, fabs(lambda->a[0]) + pencil->shift)) break;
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
    if (missing > 0) PetscCall(AddModes(search, missing));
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
  const PetscReal equal  = 0.1; /* of the resolution */
  const HamDense  lambda = search->modes->lambda, shapes = search->modes->shapes;
  PetscInt        first = 0;
  HamDense        weights;

  PetscFunctionBegin;
  PetscCall(HamDenseCreate(shapes.m, 1, &weights));
  HamPencilRandom(search->pencil, 0, weights);
  for (PetscInt end = 1; end <= lambda.m; end++) {
    if (end < lambda.m && lambda.a[end] - lambda.a[end - 1] < equal * Resolution(search, end)) continue;
    PetscCall(HamAlignWithWeights(search->pencil->comm, weights.a, HamColumns(shapes, first, end - first)));
    first = end;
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
  *modes = (HamModes){0};
  for (PetscInt i = 0; i < pencil->model->layout.n; i++) massive += pencil->diagonalM.a[i] > 0;
  PetscCall(HamDenseSum(pencil->comm, HamWrap(&massive, 1, 1)));
  count = PetscMin(count, (PetscInt)massive);
  /* A Krylov space for a third of all modes would be most of the model. */
  if (N < pencil->options.denseBelow || count > N / 3) PetscCall(SolveDense(&search));
  else PetscCall(SolveSparse(&search, count));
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
