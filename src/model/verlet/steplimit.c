/* A step h is stable up to 2 / omega, where omega^2 is the largest eigenvalue of M^-1 (K + T) and T is the nonlinear force's tangent.
   Three upper bounds of omega^2 are tried, the cheapest first, until one admits h:

     1. In the course of a run, the last bound plus Gershgorin's of the change in T (Weyl's inequality).
     2. Gershgorin's, which is sharp on a uniform grid.
     3. Lanczos's largest Ritz value, plus what it may still be short of. After k iterations from a random start, its relative error is
        above e with a probability of at most 1.648 sqrt(N) exp(-(2k - 1) sqrt(e)), whatever the spectrum.

   Kuczynski and Wozniakowski, SIAM J. Matrix Anal. Appl. 13 (1992). */
#include "model/verlet/steplimit.h"
#include "linalg/eigen.h"
#include "model/interface/assemble.h"
#include "model/verlet/diagonals.h"

/* The relative accuracy of omega^2 before a step is refused, and the probability that Lanczos's bound is none. */
static const PetscReal sharpness = 1e-3, risk = 1e-6;
/* Relative errors: of a step that is meant to be at the limit, as dx / c is in one dimension; of a Lanczos vector that should be zero. */
static const PetscReal stepRounding = 1e-12, breakdown = 1e-10;
/* The Ritz values are found after so many iterations, and then whenever there are half as many again. */
enum { FIRST_RITZ_VALUES = 8 };

static PetscReal LargestStep(PetscReal bound)
{
  return bound > 0 ? 2 * (1 + stepRounding) / PetscSqrtReal(bound) : INFINITY;
}

/* Gershgorin's bound of the inverse mass times a matrix with these sums of magnitudes; infinite if any is NaN. */
static PetscErrorCode LargestRow(const HamStepLimit *limit, HamDense sums, PetscReal *largest)
{
  PetscFunctionBegin;
  HamDenseScaleRows(sums, limit->inverseMass.a);
  *largest = HamDenseMaxNorm(sums);
  if (isnan(*largest)) *largest = INFINITY;
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, largest, 1, MPIU_REAL, MPI_MAX, limit->model->comm));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A new column: the sums of the rows of a Hessian; zeros for a linear model. */
static PetscErrorCode SumRows(const HamStepLimit *limit, const HamHessian *hessian, HamDense *sums)
{
  HamDense ones;

  PetscFunctionBegin;
  PetscCall(HamDenseCreate(limit->model->layout.n, 1, sums));
  if (HamModelIsLinear(limit->model)) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(HamDenseCreate(sums->m, 1, &ones));
  for (PetscInt i = 0; i < ones.m; i++) ones.a[i] = 1;
  PetscCall(HamHessianApply(limit->model, limit->mu, hessian, ones.a, sums->a));
  PetscCall(HamDenseDestroy(&ones));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode BoundByGershgorin(HamStepLimit *limit)
{
  HamModel       model      = limit->model;
  const HamDense magnitudes = limit->present.tangents;
  HamDense       sums;

  PetscFunctionBegin;
  for (PetscInt k = 0; k < magnitudes.m; k++) magnitudes.a[k] = fabs(limit->stiffest.tangents.a[k]);
  PetscCall(SumRows(limit, &limit->present, &sums));
  for (const HamTerm *term = model->terms; term < model->terms + model->termCount; term++)
    PetscCall(HamTermAddRowSums(term, limit->mu, sums));
  PetscCall(LargestRow(limit, sums, &limit->bound));
  PetscCall(HamDenseDestroy(&sums));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Lanczos's method for S (K + T) S, where S^2 is the inverse mass. */
typedef struct {
  HamDense  scale, previous, present, next, scaled;
  HamDense  coefficients; /* a row for each iteration: the tridiagonal matrix's diagonal entry, and the one below it */
  PetscReal reach;        /* the relative error may be reach^2 / (2k - 1)^2 */
} Lanczos;

static PetscErrorCode Dot(HamModel model, HamDense x, HamDense y, PetscReal *dot)
{
  *dot = HamDenseDot(x, y);
  return HamDenseSum(model->comm, HamWrap(dot, 1, 1));
}

static PetscErrorCode CreateLanczos(const HamStepLimit *limit, Lanczos *lanczos)
{
  const HamLayout *layout    = &limit->model->layout;
  HamDense *const  vectors[] = {&lanczos->scale, &lanczos->previous, &lanczos->present, &lanczos->next, &lanczos->scaled};
  PetscReal        square;

  PetscFunctionBegin;
  lanczos->reach = log(1.648 * PetscSqrtReal((PetscReal)layout->N) / risk);
  for (size_t i = 0; i < PETSC_STATIC_ARRAY_LENGTH(vectors); i++) PetscCall(HamDenseCreate(layout->n, 1, vectors[i]));
  PetscCall(HamDenseCreate((PetscInt)ceil((lanczos->reach / PetscSqrtReal(sharpness) + 1) / 2), 2, &lanczos->coefficients));
  for (PetscInt i = 0; i < layout->n; i++) {
    lanczos->scale.a[i]   = PetscSqrtReal(limit->inverseMass.a[i]);
    lanczos->present.a[i] = HamHashUniform(HamLayoutNatural(layout, i)) - 0.5;
  }
  PetscCall(Dot(limit->model, lanczos->present, lanczos->present, &square));
  HamDenseScale(lanczos->present, 1 / PetscSqrtReal(square));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Iteration number k, from 0. */
static PetscErrorCode Iterate(const HamStepLimit *limit, Lanczos *lanczos, PetscInt k)
{
  HamModel       model = limit->model;
  const HamDense next  = lanczos->next;
  const HamDense x     = lanczos->scaled;
  PetscReal      alpha, beta;

  PetscFunctionBegin;
  HamDenseCopy(lanczos->present, x);
  HamDenseScaleRows(x, lanczos->scale.a);
  if (HamModelIsLinear(model)) HamDenseZero(next);
  else PetscCall(HamHessianApply(model, limit->mu, &limit->stiffest, x.a, next.a));
  PetscCall(HamModelAddProduct(model, limit->mu, HAM_HQ, PETSC_FALSE, 1, x.a, next.a));
  HamDenseScaleRows(next, lanczos->scale.a);
  if (k) HamDenseAdd(next, -HamEntry(lanczos->coefficients, k - 1, 1), lanczos->previous);
  PetscCall(Dot(model, next, lanczos->present, &alpha));
  HamDenseAdd(next, -alpha, lanczos->present);
  PetscCall(Dot(model, next, next, &beta));
  beta = PetscSqrtReal(beta);
  if (beta > 0) HamDenseScale(next, 1 / beta);
  HamEntry(lanczos->coefficients, k, 0) = alpha;
  HamEntry(lanczos->coefficients, k, 1) = beta;
  lanczos->next                         = lanczos->previous;
  lanczos->previous                     = lanczos->present;
  lanczos->present                      = next;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The largest Ritz value of k iterations, and how far the largest eigenvalue may be above it. The ranks must agree on both. */
static PetscErrorCode FindRitzValue(const HamStepLimit *limit, const Lanczos *lanczos, PetscInt k, PetscReal *largest, PetscReal *shortfall)
{
  const PetscReal error = PetscSqr(lanczos->reach / (2 * k - 1));
  HamDense        T, values;

  PetscFunctionBegin;
  PetscCall(HamDenseCreate(k, k, &T));
  PetscCall(HamDenseCreate(k, 1, &values));
  for (PetscInt i = 0; i < k; i++) {
    HamEntry(T, i, i) = HamEntry(lanczos->coefficients, i, 0);
    if (i) HamEntry(T, i, i - 1) = HamEntry(lanczos->coefficients, i - 1, 1);
  }
  PetscCall(HamEigenvaluesSymmetric(T, values.a));
  PetscCall(HamDenseBroadcast(limit->model->comm, 0, values));
  *largest = values.a[k - 1];
  /* The theorem is for a spectrum that is not negative, and holds for any other after a shift. */
  *shortfall = error < 1 ? error / (1 - error) * (*largest - fmin(values.a[0], 0)) : INFINITY;
  PetscCall(HamDenseDestroyAll(&T, &values));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode BoundByLanczos(HamStepLimit *limit)
{
  const PetscReal critical = PetscSqr(2 / limit->h);
  PetscInt        due      = FIRST_RITZ_VALUES;
  Lanczos         lanczos;

  PetscFunctionBegin;
  PetscCall(CreateLanczos(limit, &lanczos));
  for (PetscInt k = 1; k <= lanczos.coefficients.m; k++) {
    PetscReal ritz = 0, shortfall = 0;

    PetscCall(Iterate(limit, &lanczos, k - 1));
    const PetscBool exhausted = (PetscBool) !(HamEntry(lanczos.coefficients, k - 1, 1) > breakdown * fabs(lanczos.coefficients.a[0]));

    if (k < due && !exhausted) continue;
    due               = PetscMin(due + due / 2, lanczos.coefficients.m);
    limit->iterations = k;
    PetscCall(FindRitzValue(limit, &lanczos, k, &ritz, &shortfall));
    limit->bound = fmin(limit->bound, exhausted ? ritz : ritz + shortfall);
    /* A bound that only just admits the step would leave no room for the tangent to change. */
    if (exhausted || limit->bound <= fmax((1 + sharpness) * ritz, (ritz + critical) / 2)) break;
  }
  PetscCall(HamDenseDestroyAll(&lanczos.scale, &lanczos.previous, &lanczos.present, &lanczos.next, &lanczos.scaled, &lanczos.coefficients));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Estimate(HamStepLimit *limit)
{
  PetscFunctionBegin;
  limit->iterations = 0;
  HamDenseZero(limit->change.tangents);
  PetscCall(BoundByGershgorin(limit));
  if (isfinite(limit->bound) && fabs(limit->h) > LargestStep(limit->bound)) PetscCall(BoundByLanczos(limit));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamStepLimitCreate(HamModel model, const PetscReal mu[], PetscReal h, HamDense inverseMass, HamStepLimit *limit)
{
  PetscFunctionBegin;
  *limit = (HamStepLimit){.model = model, .mu = mu, .h = h, .inverseMass = HamColumns(inverseMass, 0, 1)};
  if (HamModelIsLinear(model)) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(HamHessianCreate(model, &limit->stiffest));
  PetscCall(HamHessianCreate(model, &limit->present));
  PetscCall(HamHessianCreate(model, &limit->change));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamStepLimitStart(HamStepLimit *limit, const PetscReal y[], PetscReal *largest)
{
  PetscFunctionBegin;
  if (!HamModelIsLinear(limit->model)) PetscCall(HamHessianSet(limit->model, limit->mu, y, &limit->stiffest));
  PetscCall(Estimate(limit));
  *largest = LargestStep(limit->bound);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamStepLimitSample(HamStepLimit *limit, const PetscReal y[])
{
  const PetscInt   width    = limit->model->nonlinear.terms.width;
  const PetscReal *present  = limit->present.tangents.a;
  PetscReal       *stiffest = limit->stiffest.tangents.a, *change = limit->change.tangents.a;

  PetscFunctionBegin;
  PetscCall(HamHessianSet(limit->model, limit->mu, y, &limit->present));
  for (PetscInt first = 0, entries = width * width; first < limit->present.tangents.m; first += entries) {
    PetscReal rise = 0;

    for (PetscInt k = first; k < first + entries; k += width + 1) rise += present[k] - stiffest[k];
    if (rise <= 0) continue;
    for (PetscInt k = first; k < first + entries; k++) {
      change[k] += fabs(present[k] - stiffest[k]);
      stiffest[k] = present[k];
    }
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamStepLimitUpdate(HamStepLimit *limit, PetscReal *largest)
{
  PetscReal rise = 0;
  HamDense  sums;

  PetscFunctionBegin;
  PetscCall(SumRows(limit, &limit->change, &sums));
  PetscCall(LargestRow(limit, sums, &rise));
  PetscCall(HamDenseDestroy(&sums));
  *largest = LargestStep(limit->bound + rise);
  if (fabs(limit->h) <= *largest) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(Estimate(limit));
  *largest = LargestStep(limit->bound);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamStepLimitDestroy(HamStepLimit *limit)
{
  PetscFunctionBegin;
  PetscCall(HamHessianDestroy(&limit->stiffest));
  PetscCall(HamHessianDestroy(&limit->present));
  PetscCall(HamHessianDestroy(&limit->change));
  PetscFunctionReturn(PETSC_SUCCESS);
}
