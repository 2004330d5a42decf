#include "rom/impls/opinf/coordinates.h"
#include "rom/impls/opinf/equations.h"
#include "rom/impls/opinf/shooting.h"

enum { PROBES = 64 };
/* A guess is judged by a short fit. With fewer iterations, chance decides between two good ones. */
enum { JUDGING_ITERATIONS = 6 };

/* a'' + force(a, a', u) = 0, fitted with no structure at all, and so with no need of a mass. */
typedef struct {
  const HamDataset *set;
  HamOscillator     oscillator;
  HamDense          weights; /* a column an equation, a row for each term times each feature */
  HamDense          mean;    /* of the force's derivative by a */
} Regression;

/* J = the force's derivative by a, where the monomials have those values. */
static void Derivative(const Regression *fit, const PetscReal terms[], const PetscReal values[], HamDense J)
{
  const HamOscillator *o = &fit->oscillator;
  const PetscInt       r = J.m;

  HamDenseZero(J);
  for (PetscInt t = 0; t < (terms ? fit->set->terms : 1); t++)
    for (PetscInt k = 0; k < o->hessian.n; k++)
      for (PetscInt j = 0; j < r; j++) {
        const PetscReal factor = (terms ? terms[t] : 1) * (o->monomials.power[k * r + j] + 1) * values[k];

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
    else if (k > r && k < o->monomials.below[degree]) HamEntry(moments, l, l) *= 1 + 1e-5;
  }
  PetscCall(HamGramSolve(moments, 1e-13, fit->weights));
  HamDenseScale(fit->weights, -1);
  Derivative(fit, NULL, o->values.a, fit->mean);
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

/* The mean squares of what couples the modes X: the damping, and the force's derivative here and there along the records. */
static PetscErrorCode Couplings(HamArena *arena, Regression *fit, HamDense X, HamDense inverse, HamDense squares)
{
  const HamDataset *set = fit->set;
  HamOscillator    *o   = &fit->oscillator;
  const PetscInt    r   = set->r;
  HamDense          J, modal;

  PetscFunctionBegin;
  PetscCall(HamArenaDense(arena, r, r, &J));
  for (PetscInt probe = 0; probe <= PROBES; probe++) {
    const HamSeries *record = &set->records[probe % set->count];

    HamMonomialsEvaluate(&o->monomials, o->form.degree - 1, HamColumn(record->a, (PetscInt)(record->a.n * HamHashUniform(probe))),
                         o->values.a);
    Derivative(fit, record->terms, o->values.a, J);
    for (PetscInt j = 0; probe == PROBES && j < r; j++)
      for (PetscInt i = 0; i < r; i++)
        HamEntry(J, i, j) = PetscSqrtReal(PROBES) * MainFrequency(set) * HamEntry(fit->weights, o->monomials.below[o->form.degree] + j, i);
    PetscCall(Similar(arena, inverse, J, X, &modal));
    for (PetscInt j = 0; j < r; j++)
      for (PetscInt i = 0; i < r; i++) HamEntry(squares, i, j) += PetscSqr(HamEntry(modal, i, j) / PetscSqr(MainFrequency(set))) / PROBES;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Stiffness alone leaves each mode's mass open. Scales the modes so that their couplings are as symmetric as they can be. */
static PetscErrorCode Balance(HamArena *arena, Regression *fit, HamDense X)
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
  HamDenseAddToDiagonal(laplacian, 1e-16);
  PetscCall(HamGramSolve(laplacian, 1e-9, logarithms));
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
  if (!*ok || !isfinite(HamDenseMaxNorm(inverse))) *ok = PETSC_FALSE;
  if (!*ok) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(Similar(arena, inverse, fit->mean, X, &K));
  for (PetscInt j = 0; j < r; j++)
    for (PetscInt i = j; i < r; i++) HamEntry(K, i, j) = (HamEntry(K, i, j) + HamEntry(K, j, i)) / 2;
  PetscCall(HamSymmetricEigenvectors(K, squares));
  PetscCall(HamArenaProduct(arena, "NN", X, K, &modes));
  for (PetscInt j = 0; j < r; j++) {
    PetscReal lean = 0;

    set.tau[j]  = 1 / PetscMax(PetscSqrtReal(PetscAbsReal(squares[j])), 0.2 * MainFrequency(&set));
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
  PetscCall(HamFitSegments(set, HamFirstHorizon(set), JUDGING_ITERATIONS, 3e-2, &c));
  *error = c.error;
  PetscCall(HamCoefficientsDestroy(&c));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The guesses at the mass: the identity; that for which the mean stiffness is symmetric, with balanced modes; the same with unit modes. */
PetscErrorCode HamChooseCoordinates(HamArena *arena, const HamDataset *given, HamAnsatz ansatz, HamDataset *chosen)
{
  const PetscInt r = given->r, guesses = given->massKnown || r == 1 ? 1 : 3;
  PetscReal      least = PETSC_INFINITY;
  Regression     fit;
  HamDense       X, A;

  PetscFunctionBegin;
  PetscCall(Regress(arena, given, PetscMin(ansatz.degree, 4), &fit));
  PetscCall(HamArenaDense(arena, r, r, &X));
  PetscCall(HamArenaCopy(arena, fit.mean, &A));
  HamDenseAddToDiagonal(X, 1);
  for (PetscInt guess = 0; guess < guesses && least > 1e-8; guess++) {
    HamDataset candidate;
    PetscReal  error = 0;
    PetscBool  ok;

    if (guess) {
      HamDenseCopy(fit.mean, A);
      PetscCall(HamRealEigenvectors(A, X));
    }
    if (guess == 1) PetscCall(Balance(arena, &fit, X));
    PetscCall(Normalize(arena, &fit, X, &candidate, &ok));
    PetscCheck(ok || guess, given->comm, PETSC_ERR_FP, "the data overflow: rescale the snapshots");
    if (ok && guesses > 1) PetscCall(Judge(&candidate, ansatz, &error));
    if (guess && !(ok && error < 0.7 * least)) continue;
    *chosen = candidate;
    least   = error;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}
