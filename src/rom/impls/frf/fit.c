/* Oscillators are added one by one where the error is largest, and least squares (varpro.c) moves them all. Then the least important
   are exchanged for new ones. Lawson's iteration, which multiplies each frequency's weight by its error, turns the least squares
   towards the largest error; it runs before and after the exchange, and the better result is kept. */
#include "rom/impls/frf/fit.h"
#include "linalg/factor.h"
#include "rom/impls/frf/varpro.h"
#include "sys/console.h"

enum {
  PLAIN_STEPS     = 3, /* after each change of the oscillators */
  POLISHING_STEPS = 5, /* before Lawson's */
  LAWSON_STEPS    = 60,
  EXCHANGED       = 4, /* so many more oscillators are added, and as many are then removed */
  SUSPECTS        = 4, /* of the least important, among which each one to remove is sought */
  POLISHING_WORK  = 4  /* for the progress bar: as much as adding so many oscillators */
};

/* A relative error below this counts as exact. */
static const PetscReal exact = 1e-10;

typedef struct {
  HamVarpro problem;
  HamFrf    residual;
  HamDense  errors; /* the residual's norms */
} Search;

/* Oscillators and their output coefficients. */
typedef struct {
  HamDense  x, C;
  PetscReal error;
} Candidate;

static PetscErrorCode CandidateDestroy(Candidate *candidate)
{
  return HamDenseDestroyAll(&candidate->x, &candidate->C);
}

/* Destroys the worse of the two, and leaves the better in *best. */
static PetscErrorCode KeepBetter(Candidate *best, Candidate *other)
{
  const PetscBool replace = (PetscBool)(!best->x.a || other->error < best->error);

  PetscFunctionBegin;
  PetscCall(CandidateDestroy(replace ? best : other));
  if (replace) *best = *other;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Sets the errors, and returns the largest. */
static PetscReal Measure(const Search *search)
{
  for (PetscInt j = 0; j < search->errors.m; j++) search->errors.a[j] = HamFrfNorm(&search->residual, j);
  return HamDenseMaxNorm(search->errors);
}

static void ResetWeights(Search *search)
{
  for (PetscInt j = 0; j < search->errors.m; j++) search->problem.weights.a[j] = 1;
  search->problem.damping = HAM_FIRST_DAMPING;
}

static void Reweight(const Search *search, PetscReal power)
{
  const PetscReal least   = 0.03; /* of the mean: a frequency whose error grows again comes back in a few steps */
  const HamDense  weights = search->problem.weights;
  PetscReal       mean    = 0;

  for (PetscInt j = 0; j < weights.m; j++) {
    weights.a[j] *= pow(search->errors.a[j] + PETSC_MACHINE_EPSILON, power);
    mean += weights.a[j] / weights.m;
  }
  for (PetscInt j = 0; j < weights.m; j++) weights.a[j] = weights.a[j] / mean + least * power;
}

/* The best of `plain` steps with equal weights, and of `weighted` steps of Lawson's after them. */
static PetscErrorCode Refine(Search *search, HamDense x, PetscInt plain, PetscInt weighted, Candidate *best)
{
  const PetscReal lastPower = 0.1; /* of the errors in the weights; it falls from 1, to let them settle */
  HamVarproFit    fit, next;
  PetscReal       before = 0;

  PetscFunctionBegin;
  *best = (Candidate){0};
  ResetWeights(search);
  PetscCall(HamVarproFitCreate(&search->problem, x, &fit));
  /* A fit that can be exact halves its cost with every step, and goes on while it does. */
  for (PetscInt step = 0;; step++) {
    if (step >= plain && !(fit.cost < before / 2)) break;
    before = fit.cost;
    PetscCall(HamVarproFitImprove(&search->problem, &fit));
  }
  for (PetscInt step = 0;; step++) {
    Candidate now;

    HamVarproFitResidual(&search->problem, &fit, &search->residual);
    now.error = isfinite(fit.cost) ? Measure(search) : INFINITY;
    PetscCall(HamDenseDuplicate(fit.x, &now.x));
    PetscCall(HamDenseDuplicate(fit.C, &now.C));
    PetscCall(KeepBetter(best, &now));
    if (step == weighted || !isfinite(fit.cost)) break;
    Reweight(search, 1 - (1 - lastPower) * step / weighted);
    PetscCall(HamVarproFitCreate(&search->problem, fit.x, &next));
    PetscCall(HamVarproFitDestroy(&fit));
    fit = next;
    PetscCall(HamVarproFitImprove(&search->problem, &fit));
  }
  PetscCall(HamVarproFitDestroy(&fit));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The leading right singular vectors of the real and imaginary parts of H at some frequencies, one above the other. A square root stands
   for the blocks that are done. */
static PetscErrorCode InputDirections(const HamFrf *frf, PetscInt first, PetscInt count, HamSvd *svd)
{
  const PetscInt m = frf->inputs, p = frf->outputs;
  HamDense       root = {.m = m, .ld = m}, stacked = {0};

  PetscFunctionBegin;
  for (PetscInt done = 0; done < count; done += HAM_FRF_BLOCK) {
    const PetscInt block = PetscMin(HAM_FRF_BLOCK, count - done);
    HamDense       transposed;

    if (done) {
      PetscCall(HamDenseTranspose(stacked, &transposed));
      PetscCall(HamDenseDestroyAll(&stacked, &root));
      PetscCall(HamDenseSquareRoot(transposed, &root));
      PetscCall(HamDenseDestroy(&transposed));
    }
    PetscCall(HamDenseCreate(2 * p * block + root.n, m, &stacked));
    for (PetscInt j = 0; j < 2 * block; j++)
      HamDenseCopy(HamColumns(HamFrfAt(frf, first + done + j / 2), j % 2 * m, m), HamRows(stacked, j * p, p));
    for (PetscInt k = 0; k < root.n; k++)
      for (PetscInt l = 0; l < m; l++) HamEntry(stacked, 2 * p * block + k, l) = HamEntry(root, l, k);
  }
  PetscCall(HamSvdCreate(stacked, svd));
  PetscCall(HamDenseDestroyAll(&stacked, &root, &svd->U));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A new x with one more oscillator, at the highest peak of the last residual and of its half-power width. */
static PetscErrorCode Extend(const Search *search, HamDense x, HamDense *extended)
{
  const PetscReal *errors = search->errors.a, *omega = search->residual.omega.a;
  PetscInt         peak = 0, low, high;
  PetscReal        frequency;
  HamSvd           svd;

  PetscFunctionBegin;
  for (PetscInt j = 0; j < search->errors.m; j++)
    if (errors[j] > errors[peak]) peak = j;
  low = high = peak;
  while (low > 0 && errors[low] > sqrt(0.5) * errors[peak]) low--;
  while (high < search->errors.m - 1 && errors[high] > sqrt(0.5) * errors[peak]) high++;
  frequency = omega[peak] > 0 ? omega[peak] : omega[PetscMax(high, 1)];
  PetscCall(HamDenseCreate(x.m, x.n + 1, extended));
  HamDenseCopy(x, HamColumns(*extended, 0, x.n));
  HamEntry(*extended, HAM_LOG_FREQUENCY, x.n) = log(frequency);
  HamEntry(*extended, HAM_LOG_DAMPING, x.n)   = log(fmin(2, (omega[high] - omega[low]) / frequency));
  PetscCall(InputDirections(&search->residual, peak, 1, &svd));
  for (PetscInt l = 0; l < svd.Vt.n; l++) HamEntry(*extended, HAM_DIRECTION + l, x.n) = HamEntry(svd.Vt, 0, l);
  PetscCall(HamSvdDestroy(&svd));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode AddOne(Search *search, Candidate *candidate)
{
  HamDense x;

  PetscFunctionBegin;
  PetscCall(Extend(search, candidate->x, &x));
  PetscCall(CandidateDestroy(candidate));
  PetscCall(Refine(search, x, PLAIN_STEPS, 0, candidate));
  PetscCall(HamDenseDestroy(&x));
  HamProgressAdd(1);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Tries to do without each of the least important few. */
static PetscErrorCode RemoveOne(Search *search, Candidate *candidate)
{
  const HamDense x    = candidate->x;
  Candidate      best = {0}, trial;
  HamVarproFit   fit;
  HamDense       fewer;
  PetscReal     *importance;
  PetscInt      *order;

  PetscFunctionBegin;
  PetscCall(PetscCalloc2(x.n, &importance, x.n, &order));
  ResetWeights(search);
  PetscCall(HamVarproFitCreate(&search->problem, x, &fit));
  if (isfinite(fit.cost)) PetscCall(HamVarproFitImportance(&fit, importance));
  PetscCall(HamVarproFitDestroy(&fit));
  for (PetscInt k = 0; k < x.n; k++) order[k] = k;
  PetscCall(PetscSortRealWithArrayInt(x.n, importance, order));
  PetscCall(HamDenseCreate(x.m, x.n - 1, &fewer));
  for (PetscInt i = 0; i < PetscMin(x.n, SUSPECTS); i++) {
    for (PetscInt k = 0; k < fewer.n; k++) HamDenseCopy(HamColumns(x, k + (k >= order[i]), 1), HamColumns(fewer, k, 1));
    PetscCall(Refine(search, fewer, PLAIN_STEPS, 0, &trial));
    PetscCall(KeepBetter(&best, &trial));
  }
  PetscCall(PetscFree2(importance, order));
  PetscCall(HamDenseDestroy(&fewer));
  PetscCall(CandidateDestroy(candidate));
  *candidate = best;
  HamProgressAdd(1);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Polish(Search *search, HamDense x, Candidate *best)
{
  Candidate polished;

  PetscFunctionBegin;
  PetscCall(Refine(search, x, POLISHING_STEPS, LAWSON_STEPS, &polished));
  PetscCall(KeepBetter(best, &polished));
  /* The search goes on from x, and needs its residual. */
  PetscCall(Refine(search, x, 0, 0, &polished));
  PetscCall(CandidateDestroy(&polished));
  HamProgressAdd(POLISHING_WORK);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The target's largest norm is 1. */
static PetscErrorCode Fit(const HamFrf *target, PetscInt count, PetscReal enough, Candidate *best)
{
  const PetscReal polishingGain = 3; /* it seldom gains more */
  const PetscInt  spare         = PetscMin(count, EXCHANGED);
  Search          search        = {.problem.target = target};
  Candidate       current       = {.error = 1};

  PetscFunctionBegin;
  *best = (Candidate){.error = INFINITY};
  PetscCall(HamFrfCreate(target->omega, target->inputs, target->outputs, &search.residual));
  PetscCall(HamDenseCreate(target->omega.m, 1, &search.errors));
  PetscCall(HamDenseCreate(target->omega.m, 1, &search.problem.weights));
  PetscCall(HamDenseCreate(HAM_DIRECTION + target->inputs, 0, &current.x));
  HamDenseCopy(target->H, search.residual.H);
  (void)Measure(&search);
  HamProgressBegin("fitting the response", count + 2 * spare + 2 * POLISHING_WORK);
  do {
    PetscCall(AddOne(&search, &current));
    if (current.x.n < count && current.error > polishingGain * enough) continue;
    PetscCall(CandidateDestroy(best));
    PetscCall(Polish(&search, current.x, best));
  } while (current.x.n < count && best->error > enough);
  if (best->error > enough) {
    for (PetscInt k = 0; k < spare; k++) PetscCall(AddOne(&search, &current));
    while (current.x.n > count) PetscCall(RemoveOne(&search, &current));
    PetscCall(Polish(&search, current.x, best));
  }
  HamProgressEnd();
  PetscCall(CandidateDestroy(&current));
  PetscCall(HamFrfDestroy(&search.residual));
  PetscCall(HamDenseDestroyAll(&search.errors, &search.problem.weights));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The oscillators in ascending order. Each has its coordinate scaled so that B and C are of one size. */
static PetscErrorCode Assemble(const Candidate *fit, HamDense directions, PetscReal scale, HamSecondOrder *system)
{
  const PetscInt r = fit->x.n;
  PetscReal     *frequencies;
  PetscInt      *order;

  PetscFunctionBegin;
  PetscCall(HamSecondOrderCreate(r, directions.n, fit->C.n, system));
  PetscCall(PetscMalloc2(r, &frequencies, r, &order));
  for (PetscInt k = 0; k < r; k++) {
    frequencies[k] = exp(HamEntry(fit->x, HAM_LOG_FREQUENCY, k));
    order[k]       = k;
  }
  PetscCall(PetscSortRealWithArrayInt(r, frequencies, order));
  for (PetscInt i = 0; i < r; i++) {
    const PetscInt  k  = order[i];
    const HamDense  cp = HamRows(fit->C, 2 * k, 1), cv = HamRows(fit->C, 2 * k + 1, 1);
    const PetscReal size = sqrt(scale * sqrt(HamDenseDot(cp, cp) + PetscSqr(frequencies[i]) * HamDenseDot(cv, cv)));

    HamEntry(system->M, i, i) = 1;
    HamEntry(system->K, i, i) = PetscSqr(frequencies[i]);
    HamEntry(system->D, i, i) = frequencies[i] * exp(HamEntry(fit->x, HAM_LOG_DAMPING, k));
    PetscCall(HamGemm("TN", size, HamBlockOf(fit->x, HAM_DIRECTION, k, directions.m, 1), directions, 0, HamRows(system->B, i, 1)));
    if (!(size > 0)) continue;
    for (PetscInt o = 0; o < cp.n; o++) {
      HamEntry(system->Cp, o, i) = scale * HamEntry(cp, 0, o) / size;
      HamEntry(system->Cv, o, i) = scale * HamEntry(cv, 0, o) / size;
    }
  }
  system->modes = r;
  PetscCall(PetscFree2(frequencies, order));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* So many oscillators feel no more combinations of the inputs than that, and a step costs the cube of their number. */
static PetscInt MaxDirections(PetscInt count)
{
  return count + 2;
}

/* There are four of the target's size in those combinations: itself, the search's residual, and the weighted residuals of a fit and of its
   trial step. */
PetscReal HamFitCopies(PetscInt inputs, PetscInt count)
{
  return 4.0 * PetscMin(inputs, MaxDirections(count)) / inputs;
}

PetscErrorCode HamFitOscillators(const HamFrf *target, PetscInt count, PetscReal enough, HamSecondOrder *system)
{
  const PetscInt  m     = target->inputs;
  const PetscReal scale = HamFrfMaxNorm(target), rounding = 1e-13;
  HamFrf          compressed;
  HamDense        directions;
  Candidate       fit;
  HamSvd          svd;

  PetscFunctionBegin;
  PetscCall(InputDirections(target, 0, target->H.n, &svd));
  directions = HamRows(svd.Vt, 0, PetscMin(MaxDirections(count), HamSvdRank(&svd, rounding * svd.sigma.a[0])));
  PetscCall(HamFrfCreate(target->omega, directions.m, target->outputs, &compressed));
  for (PetscInt j = 0; j < 2 * target->H.n; j++)
    PetscCall(HamGemm("NT", 1 / scale, HamColumns(HamFrfAt(target, j / 2), j % 2 * m, m), directions, 0,
                      HamColumns(HamFrfAt(&compressed, j / 2), j % 2 * directions.m, directions.m)));
  PetscCall(Fit(&compressed, count, fmax(enough, exact), &fit));
  PetscCall(Assemble(&fit, directions, scale, system));
  PetscCall(CandidateDestroy(&fit));
  PetscCall(HamFrfDestroy(&compressed));
  PetscCall(HamSvdDestroy(&svd));
  PetscFunctionReturn(PETSC_SUCCESS);
}
