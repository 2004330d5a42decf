/* Operator inference: linear least squares on the step's own equation, with the data's differences for its velocities. Each equation is
   weighted by the inverse of its own residual, which takes a few passes, since that depends on the fit.

   Peherstorfer and Willcox, Data-driven operator inference for nonintrusive projection-based model reduction, CMAME 306 (2016). */
#include "rom/impls/opinf/equations.h"
#include "rom/impls/opinf/update.h"
#include "linalg/kernels.h"

enum { BLOCK = 256, REWEIGHTINGS = 4 };

/* An equation's squared residual, relative to its inertia's square: as it is guessed at first, and the least that counts. */
static const PetscReal guessedResidual = 1e-2, leastResidual = 1e-14;

static PetscReal Hann(PetscInt k, PetscInt window)
{
  return PetscAbsInt(k) < window ? PetscSqr(PetscCosReal(PETSC_PI * k / (2 * window))) / window : 0;
}

/* The equations of two steps in a row hold no velocity but their own w. This averages such pairs around the step `centre`. */
static void AverageFeatures(const HamDataset *set, const HamTimeSeries *record, PetscInt centre, HamAvf *avf, HamDense mean)
{
  const PetscInt r = set->r, forces = mean.m - r, stages = HamStagesPerSample(set);
  PetscReal      z[2 * HAM_MAX_OSCILLATORS] = {0}, residual[HAM_MAX_OSCILLATORS], *u = avf->meanInput.a;

  HamDenseZero(mean);
  for (PetscInt k = centre - set->window + 1; k <= centre + set->window; k++) {
    const PetscReal before = Hann(k - 1 - centre, set->window), after = Hann(k - centre, set->window);

    for (PetscInt i = 0; i < r; i++) {
      z[i]      = HamEntry(record->a, i, k);
      avf->w[i] = (HamEntry(record->a, i, k + 1) - z[i]) / set->spacing;
    }
    for (PetscInt j = 0; j < set->inputs; j++) {
      u[j] = 0;
      for (PetscInt s = k * stages; s < (k + 1) * stages; s++) u[j] += HamEntry(record->u, j, s) * HamStageLength(set, s) / set->spacing;
    }
    HamAvfResidual(avf, set->spacing, u, z, residual);
    HamCombine(forces, mean.a, (before + after) / 2, avf->features, mean.a);
    HamCombine(r, mean.a + forces, (before - after) / set->spacing, avf->w, mean.a + forces);
  }
}

PetscErrorCode HamFeatureMoments(HamArena *arena, const HamDataset *set, const HamOscillator *o, HamDense *moments)
{
  const PetscInt n = o->forces.n, stride = (set->window + 1) / 2;
  HamDense       block, G;
  HamAvf         avf;

  PetscFunctionBegin;
  PetscCall(HamArenaDense(arena, n * set->terms, n * set->terms, moments));
  PetscCall(HamArenaDense(arena, n, BLOCK, &block));
  PetscCall(HamArenaDense(arena, n, n, &G));
  PetscCall(HamAvfCreate(arena, o, &avf));
  for (const HamTimeSeries *record = set->records; record < set->records + set->count; record++) {
    const PetscInt end    = record->a.n - 1 - set->window;
    PetscInt       filled = 0;

    HamDenseZero(G);
    for (PetscInt centre = set->window - 1; centre < end; centre += stride) {
      AverageFeatures(set, record, centre, &avf, HamColumns(block, filled++, 1));
      if (filled < BLOCK && centre + stride < end) continue;
      PetscCall(HamDenseAddGram(G, set->records->norm / record->norm, HamColumns(block, 0, filled)));
      filled = 0;
    }
    HamKroneckerAdd(record->terms, G, *moments);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Adds equation i, divided by its present squared residual, or by a guess at that. work has two columns. */
static void AddEquation(const HamCoefficients *c, HamDense moments, PetscInt i, PetscBool guess, HamDense work, HamQuadratic quadratic)
{
  const PetscInt  r = c->factor.m, n = c->factor.n, own = n - r + i;
  const PetscReal mass = PetscSqr(c->oscillator.tau[i]), inertia = PetscSqr(mass) * HamEntry(moments, own, own);
  PetscReal      *row = work.a, *product = HamColumn(work, 1), square;

  for (PetscInt k = 0; k < moments.m; k++) row[k] = HamEntry(c->factor, i, k % n) * HamEntry(c->theta, c->index[i + k % n * r], k / n);
  row[own] += mass;
  HamMult(&moments, row, NULL, product);
  square =
    guess ? guessedResidual * inertia : PetscMax(HamDenseDot(HamColumns(work, 0, 1), HamColumns(work, 1, 1)), leastResidual * inertia);
  if (!(square > 0)) return;
  for (PetscInt l = 0; l < moments.m; l++) {
    const PetscInt  q      = l / n * c->theta.m + c->index[i + l % n * r];
    const PetscReal factor = HamEntry(c->factor, i, l % n) / (r * square);

    quadratic.g.a[q] += factor * product[l];
    for (PetscInt t = 0; t < c->theta.n; t++)
      for (PetscInt k = 0; k < n; k++)
        HamEntry(quadratic.H, t * c->theta.m + c->index[i + k * r], q) +=
          factor * HamEntry(c->factor, i, k) * HamEntry(moments, t * n + k, l);
  }
}

PetscErrorCode HamFitEquations(const HamDataset *set, HamAnsatz ansatz, HamCoefficients *coefficients)
{
  const HamUpdateSettings settings = {.weight = ansatz.ridge, .keepMass = PETSC_TRUE, .keepStiff = PETSC_TRUE};
  HamAnsatz               plain    = ansatz;
  HamCoefficients         c;
  HamQuadratic            quadratic;
  HamDense                moments, work;

  PetscFunctionBegin;
  plain.nodes = 1;
  PetscCall(HamCoefficientsCreate(set, plain, NULL, &c));
  PetscCall(HamFeatureMoments(&c.arena, set, &c.oscillator, &moments));
  PetscCall(HamArenaDense(&c.arena, moments.m, 2, &work));
  PetscCall(HamArenaDense(&c.arena, c.theta.m * c.theta.n, c.theta.m * c.theta.n, &quadratic.H));
  PetscCall(HamArenaDense(&c.arena, quadratic.H.m, 1, &quadratic.g));
  for (int pass = 0; pass < REWEIGHTINGS; pass++) {
    HamDenseZero(quadratic.H);
    HamDenseZero(quadratic.g);
    for (PetscInt i = 0; i < set->r; i++) AddEquation(&c, moments, i, (PetscBool)!pass, work, quadratic);
    PetscCall(HamUpdate(&c, set, quadratic, settings, c.theta));
  }
  PetscCall(HamCoefficientsCreate(set, ansatz, &c, coefficients));
  PetscCall(HamCoefficientsDestroy(&c));
  PetscFunctionReturn(PETSC_SUCCESS);
}
