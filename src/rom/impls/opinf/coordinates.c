/* A regression with no structure gives the mean of M^-1 K along the data. Its eigenvectors are the modes, but each mode's mass is left
   open, and the potential exists only for the right masses. So up to three guesses at M are tried, each by a short fit: the identity; the
   modes, scaled so that what couples them is as symmetric as can be; and the modes with unit length. */
#include "rom/impls/opinf/coordinates.h"
#include "rom/impls/opinf/equations.h"
#include "rom/impls/opinf/shooting.h"

/* The states at which the modes' couplings are looked at. */
enum { PROBES = 64 };
/* The regression's highest degree. */
enum { REGRESSION_DEGREE = 4 };
/* A guess is judged by a short fit. With fewer iterations, chance decides between two good ones. */
enum { JUDGING_ITERATIONS = 6 };

/* A later guess must bring the error below the first fraction. Below the second error, none is tried. */
static const PetscReal guessMargin = 0.7, goodEnough = 1e-8;
/* Relative to the diagonal: the regression's ridge on the nonlinear terms, and on all; and that which fixes the modes' common scale. */
static const PetscReal nonlinearRidge = 1e-5, regressionRidge = 1e-13, scaleRidge = 1e-9;
/* A mode that is nearly free gets its time from this fraction of the main frequency. */
static const PetscReal lowestFrequency = 0.2;

typedef enum { IDENTITY, BALANCED_MODES, UNIT_MODES } Guess;

/* a'' + force(a, a', u) = 0, fitted with no structure at all, and so with no need of a mass. */
typedef struct {
  const HamDataset *set;
  HamOscillator     oscillator;
  HamDense          weights; /* a column an equation, a row for each term times each feature */
  HamDense          mean;    /* of the force's derivative by a */
} Regression;

/* J = the force's derivative by a, with the first `count` terms, where the monomials have the oscillator's values. */
static void Derivative(const Regression *fit, PetscInt count, const PetscReal terms[], HamDense J)
{
  const HamOscillator *o = &fit->oscillator;
  const PetscInt       r = J.m;

  HamDenseZero(J);
  for (PetscInt t = 0; t < count; t++)
    for (PetscInt k = 0; k < o->hessian.n; k++)
      for (PetscInt j = 0; j < r; j++) {
        const PetscReal factor = terms[t] * (o->monomials.power[k * r + j] + 1) * o->values.a[k];

        for (PetscInt i = 0; i < r; i++)
          HamEntry(J, i, j) += factor * HamEntry(fit->weights, t * o->forces.n + o->monomials.times[k * r + j], i);
      }
}

static PetscErrorCode Regress(HamArena *arena, const HamDataset *set, PetscInt degree, Regression *fit)
{
  const PetscInt r = set->r;
  HamOscillator *o = &fit->oscillator;
  HamDense       moments;

  PetscFunctionBegin;
  fit->set = set;
  PetscCall(HamOscillatorCreate(arena, (HamOscillatorForm){r, degree, 1, set->inputs, PETSC_FALSE}, o));
  PetscCall(HamFeatureMoments(arena, set, o, &moments));
  PetscCall(HamArenaCopy(arena, HamColumns(moments, o->forces.n - r, r), &fit->weights));
  PetscCall(HamArenaDense(arena, r, r, &fit->mean));
  for (PetscInt k = 0; k < o->hessian.n; k++) o->values.a[k] = HamEntry(moments, k, 0) / HamEntry(moments, 0, 0);
  for (PetscInt l = 0; l < moments.m; l++) {
    const PetscInt k = l % o->forces.n;

    if (k >= o->forces.n - r) HamEntry(moments, l, l) = 0;
    else if (k > r && k < o->gradient.n) HamEntry(moments, l, l) *= 1 + nonlinearRidge;
  }
  PetscCall(HamSemidefiniteSolve(moments, regressionRidge, fit->weights));
  HamDenseScale(fit->weights, -1);
  Derivative(fit, 1, set->records->terms, fit->mean);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Similar(HamArena *arena, HamDense inverse, HamDense A, HamDense X, HamDense *similar)
{
  PetscFunctionBegin;
  PetscCall(HamArenaProduct(arena, "NN", A, X, similar));
  PetscCall(HamArenaProduct(arena, "NN", inverse, *similar, similar));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscReal MainFrequency(const HamDataset *set)
{
  return 2 * PETSC_PI / (set->period * set->spacing);
}

static PetscErrorCode AddCoupling(HamArena *arena, HamDense inverse, HamDense J, HamDense X, PetscReal weight, HamDense squares)
{
  HamDense modal;

  PetscFunctionBegin;
  PetscCall(Similar(arena, inverse, J, X, &modal));
  for (PetscInt j = 0; j < X.n; j++)
    for (PetscInt i = 0; i < X.n; i++) HamEntry(squares, i, j) += weight * PetscSqr(HamEntry(modal, i, j));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The mean squares, without units, of what couples the modes X: the force's derivative here and there along the records, and the damping.
 */
static PetscErrorCode Couplings(HamArena *arena, const Regression *fit, HamDense X, HamDense inverse, HamDense squares)
{
  const HamDataset    *set   = fit->set;
  const HamOscillator *o     = &fit->oscillator;
  const PetscReal      omega = MainFrequency(set);
  HamDense             J;

  PetscFunctionBegin;
  PetscCall(HamArenaDense(arena, set->r, set->r, &J));
  for (PetscInt probe = 0; probe < PROBES; probe++) {
    const HamTimeSeries *record = &set->records[probe % set->count];
    const PetscInt       sample = (PetscInt)(record->a.n * HamHashUniform(probe));

    HamMonomialsEvaluate(&o->monomials, o->form.degree - 1, HamColumn(record->a, sample), o->values.a);
    Derivative(fit, set->terms, record->terms, J);
    PetscCall(AddCoupling(arena, inverse, J, X, 1 / (PROBES * PetscPowRealInt(omega, 4)), squares));
  }
  for (PetscInt j = 0; j < set->r; j++)
    for (PetscInt i = 0; i < set->r; i++) HamEntry(J, i, j) = HamEntry(fit->weights, o->gradient.n + j, i);
  PetscCall(AddCoupling(arena, inverse, J, X, 1 / PetscSqr(omega), squares));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Stiffness alone leaves each mode's mass open. Scales the modes so that their couplings are as symmetric as they can be. */
static PetscErrorCode Balance(HamArena *arena, const Regression *fit, HamDense X)
{
  const PetscInt r = X.m;
  HamDense       inverse, squares, laplacian, logarithms;
  PetscBool      ok;

  PetscFunctionBegin;
  PetscCall(HamArenaInverse(arena, X, &inverse, &ok));
  if (!ok) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(HamArenaDense(arena, r, r, &squares));
  PetscCall(HamArenaDense(arena, r, r, &laplacian));
  PetscCall(HamArenaDense(arena, r, 1, &logarithms));
  PetscCall(Couplings(arena, fit, X, inverse, squares));
  for (PetscInt j = 0; j < r; j++)
    for (PetscInt i = 0; i < r; i++) {
      const PetscReal there = HamEntry(squares, i, j), back = HamEntry(squares, j, i);
      const PetscReal weight = PetscSqrtReal(there * back / ((1 + HamEntry(squares, i, i)) * (1 + HamEntry(squares, j, j))));

      if (i == j || !(weight > 0)) continue;
      HamEntry(laplacian, i, j) -= weight;
      HamEntry(laplacian, i, i) += weight;
      logarithms.a[i] += weight * PetscLogReal(there / back) / 4;
    }
  HamDenseAddToDiagonal(laplacian, PETSC_MACHINE_EPSILON / 2);
  PetscCall(HamSemidefiniteSolve(laplacian, scaleRidge, logarithms));
  for (PetscInt j = 0; j < r; j++) HamDenseScale(HamColumns(X, j, 1), PetscExpReal(logarithms.a[j]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* For the mass under which X's columns are orthonormal. */
static PetscErrorCode Normalize(HamArena *arena, const Regression *fit, HamDense X, HamDataset *result, PetscBool *ok)
{
  const PetscInt r = X.m;
  PetscReal      squares[HAM_MAX_OSCILLATORS], amplitude;
  HamDense       inverse, K, modes;
  HamDataset     set = *fit->set;

  PetscFunctionBegin;
  PetscCall(HamArenaInverse(arena, X, &inverse, ok));
  if (!isfinite(HamDenseMaxNorm(inverse))) *ok = PETSC_FALSE;
  if (!*ok) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(Similar(arena, inverse, fit->mean, X, &K));
  for (PetscInt j = 0; j < r; j++)
    for (PetscInt i = j; i < r; i++) HamEntry(K, i, j) = (HamEntry(K, i, j) + HamEntry(K, j, i)) / 2;
  PetscCall(HamEigenSymmetric(K, HAM_ASCENDING, squares));
  PetscCall(HamArenaProduct(arena, "NN", X, K, &modes));
  for (PetscInt j = 0; j < r; j++) {
    PetscReal lean = 0;

    set.tau[j]  = 1 / PetscMax(PetscSqrtReal(PetscAbsReal(squares[j])), lowestFrequency * MainFrequency(&set));
    set.softest = PetscMin(j ? set.softest : 1, PetscAbsReal(squares[j]) * PetscSqr(set.tau[j]));
    /* A sign that rounding cannot turn. */
    for (PetscInt i = 0; i < r; i++) lean += HamEntry(modes, i, j) * HamHashUniform(i);
    HamDenseScale(HamColumns(modes, j, 1), lean < 0 ? -set.tau[j] : set.tau[j]);
  }
  PetscCall(HamDatasetTransform(arena, &set, modes, result, ok));
  if (!*ok) PetscFunctionReturn(PETSC_SUCCESS);
  amplitude      = HamDatasetAmplitude(result);
  set.energyUnit = PetscSqr(amplitude);
  HamDenseScale(modes, amplitude);
  PetscCall(HamDatasetTransform(arena, &set, modes, result, ok));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Judge(const HamDataset *set, HamAnsatz ansatz, PetscReal *error)
{
  HamCoefficients c;

  PetscFunctionBegin;
  PetscCall(HamFitEquations(set, ansatz, &c));
  PetscCall(HamFitSegments(set, HamFirstHorizon(set), JUDGING_ITERATIONS, HAM_SEGMENT_TOLERANCE, &c));
  *error = c.error;
  PetscCall(HamCoefficientsDestroy(&c));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* X gets the vectors that are orthonormal in the guessed mass. */
static PetscErrorCode GuessMass(HamArena *arena, const Regression *fit, Guess guess, HamDense *X)
{
  const PetscInt r = fit->set->r;
  HamDense       A, values;

  PetscFunctionBegin;
  PetscCall(HamArenaDense(arena, r, r, X));
  HamDenseAddToDiagonal(*X, 1);
  if (guess == IDENTITY) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(HamArenaCopy(arena, fit->mean, &A));
  PetscCall(HamArenaDense(arena, r, 2, &values));
  PetscCall(HamEigenNonsymmetric(A, values, X));
  if (guess == BALANCED_MODES) PetscCall(Balance(arena, fit, *X));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamChooseCoordinates(HamArena *arena, const HamDataset *given, HamAnsatz ansatz, HamDataset *chosen)
{
  PetscReal  least;
  Regression fit;
  HamDense   X;
  PetscBool  ok;

  PetscFunctionBegin;
  PetscCall(Regress(arena, given, PetscMin(ansatz.degree, REGRESSION_DEGREE), &fit));
  PetscCall(GuessMass(arena, &fit, IDENTITY, &X));
  PetscCall(Normalize(arena, &fit, X, chosen, &ok));
  PetscCheck(ok, given->comm, PETSC_ERR_FP, "the data overflow: rescale the snapshots");
  if (given->massKnown || given->r == 1) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(Judge(chosen, ansatz, &least));
  for (Guess guess = BALANCED_MODES; guess <= UNIT_MODES; guess++) {
    HamDataset candidate;
    PetscReal  error = PETSC_INFINITY;

    if (least <= goodEnough) break;
    PetscCall(GuessMass(arena, &fit, guess, &X));
    PetscCall(Normalize(arena, &fit, X, &candidate, &ok));
    if (ok) PetscCall(Judge(&candidate, ansatz, &error));
    if (!ok || !(error < guessMargin * least)) continue;
    *chosen = candidate;
    least   = error;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}
