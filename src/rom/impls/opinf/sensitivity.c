/* Forward sensitivities of the discrete step. Its residual R(w, a, v, theta) stays zero, so

       dw = -R_w^-1 (R_a da + R_v dv + R_theta),     and then da gains h dw, and dv becomes 2 dw - dv.

   At each sample, the derivatives of the error and the error itself are added to their Gram matrix. So no Jacobian is ever stored. */
#include "rom/impls/opinf/sensitivity.h"
#include "linalg/kernels.h"
#include "solvers/marquardt.h"

/* So many columns are added to the Gram matrix at once. */
enum { BLOCK = 256 };
/* A start is fitted to one period, and then to ever so many times as much. */
enum { LENGTHENING = 8 };

/* Velocities count less than displacements, since they are richer in the modes that were left out. */
static const PetscReal velocityFraction = 0.3;
/* The squared error of each sample after a step has failed: worse than that of any run of the data's size. */
static const PetscReal failedSample = 10;

static PetscReal VelocityWeight(const HamDataset *set)
{
  PetscReal displacements = 0, velocities = 0;

  for (const HamTimeSeries *record = set->records; record < set->records + set->count; record++)
    for (PetscInt k = 0; k < record->v.n; k++) {
      displacements += HamSquaredAmplitudes(set, HamColumn(record->a, k));
      velocities += HamSquaredAmplitudes(set, HamColumn(record->v, k));
    }
  return velocities > 0 ? velocityFraction * PetscSqrtReal(displacements / velocities) : 0;
}

PetscErrorCode HamSensitivityCreate(HamArena *arena, const HamDataset *set, HamCoefficients *coefficients, PetscBool all, HamSensitivity *s)
{
  const PetscInt r = set->r, unknowns = all ? coefficients->theta.m : 0, n = 2 * r + unknowns;

  PetscFunctionBegin;
  *s = (HamSensitivity){.set = set, .coefficients = coefficients, .unknowns = unknowns, .velocityWeight = VelocityWeight(set)};
  PetscCall(HamAvfCreate(arena, &coefficients->oscillator, &s->avf));
  PetscCall(HamArenaDense(arena, n + 1, n + 1, &s->G));
  PetscCall(HamArenaDense(arena, n, all ? 3 * r : 2 * r, &s->S));
  PetscCall(HamArenaDense(arena, n, r, &s->Sw));
  PetscCall(HamArenaDense(arena, 3 * r, 1, &s->chain));
  PetscCall(HamArenaDense(arena, n + 1, BLOCK, &s->block));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscBool Differentiate(HamSensitivity *s, PetscReal h, const PetscReal u[], const PetscReal z[])
{
  const HamCoefficients *c     = s->coefficients;
  const HamOscillator   *o     = &c->oscillator;
  HamAvf                *avf   = &s->avf;
  const PetscInt         r     = o->form.r;
  PetscReal             *chain = s->chain.a;

  HamAvfResidual(avf, h, u, z, chain);
  if (!HamAvfLinearize(avf, h, z)) return PETSC_FALSE;
  if (s->unknowns)
    for (PetscInt k = 0; k < o->forces.n; k++)
      for (PetscInt i = 0; i < r; i++)
        HamEntry(s->S, 2 * r + c->index[i + k * r], 2 * r + i) = HamEntry(c->factor, i, k) * avf->features[k];
  for (PetscInt i = 0; i < r; i++) {
    for (PetscInt j = 0; j < r; j++) chain[2 * r + j] = -HamEntry(avf->inverse, i, j);
    for (PetscInt j = 0; j < r; j++) {
      PetscReal byPosition = 0, byVelocity = 0;

      for (PetscInt l = 0; l < r; l++) {
        byPosition += chain[2 * r + l] * HamEntry(avf->byPosition, l, j);
        byVelocity += chain[2 * r + l] * HamEntry(o->mass, l, j);
      }
      chain[j]     = byPosition;
      chain[r + j] = -2 / h * byVelocity;
    }
    HamMult(&s->S, chain, NULL, HamColumn(s->Sw, i));
  }
  for (PetscInt i = 0; i < r; i++) {
    PetscReal *da = HamColumn(s->S, i), *dv = HamColumn(s->S, r + i), *dw = HamColumn(s->Sw, i);

    for (PetscInt p = 0; p < s->S.m; p++) {
      da[p] += h * dw[p];
      dv[p] = 2 * dw[p] - dv[p];
    }
  }
  return PETSC_TRUE;
}

/* From sample k to the next. */
static PetscBool Advance(HamSensitivity *s, const HamTimeSeries *record, PetscInt k, PetscBool derivatives, PetscReal z[])
{
  const PetscInt stages = HamStagesPerSample(s->set);

  for (PetscInt stage = k * stages; stage < (k + 1) * stages; stage++) {
    const PetscReal h = HamStageLength(s->set, stage), *u = HamColumn(record->u, stage);

    if (!HamAvfSolve(&s->avf, h, u, z) || (derivatives && !Differentiate(s, h, u, z))) return PETSC_FALSE;
    HamAvfAdvance(&s->avf, h, z);
  }
  return PETSC_TRUE;
}

static PetscErrorCode Flush(HamSensitivity *s)
{
  const HamDense filled = HamColumns(s->block, 0, s->filled);

  s->filled = 0;
  return HamDenseAddGram(s->G, 1, filled);
}

/* Half 0 is a, and half 1 is v. */
static PetscErrorCode Compare(HamSensitivity *s, int half, PetscReal weight, const PetscReal z[], const PetscReal data[],
                              PetscBool derivatives, PetscReal *square)
{
  const PetscInt r = s->set->r;
  const HamDense S = HamColumns(s->S, half * r, r);

  PetscFunctionBegin;
  for (PetscInt i = 0; i < r; i++) {
    PetscReal row[HAM_MAX_OSCILLATORS], residual = 0;

    for (PetscInt j = 0; j < r; j++) {
      row[j] = weight * HamEntry(s->set->T, i, j);
      residual += row[j] * (z[half * r + j] - data[j]);
    }
    *square += residual * residual;
    if (!derivatives) continue;
    HamMult(&S, row, NULL, HamColumn(s->block, s->filled));
    HamEntry(s->block, S.m, s->filled++) = residual;
    if (s->filled == BLOCK) PetscCall(Flush(s));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamSensitivityRun(HamSensitivity *s, const HamTimeSeries *record, const PetscReal start[], PetscBool derivatives,
                                 PetscReal *square)
{
  const PetscInt  r      = s->set->r;
  const PetscReal weight = 1 / PetscSqrtReal(record->norm);
  PetscReal       z[2 * HAM_MAX_OSCILLATORS];

  PetscFunctionBegin;
  *square = 0;
  PetscCall(PetscArraycpy(z, start, 2 * r));
  HamAvfRestart(&s->avf);
  if (derivatives) HamDenseZero(s->S);
  if (derivatives && !record->atRest) HamDenseAddToDiagonal(HamBlockOf(s->S, 0, 0, 2 * r, 2 * r), 1);
  for (PetscInt k = 0; k < record->a.n; k++) {
    if (k > 0 && !Advance(s, record, k - 1, derivatives, z)) {
      *square += failedSample * (PetscReal)(record->a.n - k);
      break;
    }
    PetscCall(Compare(s, 0, weight, z, HamColumn(record->a, k), derivatives, square));
    if (record->v.n) PetscCall(Compare(s, 1, weight * s->velocityWeight, z, HamColumn(record->v, k), derivatives, square));
  }
  PetscCall(Flush(s));
  PetscFunctionReturn(PETSC_SUCCESS);
}

typedef struct {
  HamSensitivity *sensitivity;
  HamTimeSeries   head; /* of the record */
} StartFit;

static PetscErrorCode StartCost(void *ctx, const PetscReal start[], PetscReal *cost)
{
  const StartFit *fit = ctx;

  return HamSensitivityRun(fit->sensitivity, &fit->head, start, PETSC_FALSE, cost);
}

static PetscErrorCode StartEquations(void *ctx, const PetscReal start[], HamDense G, PetscReal g[])
{
  const StartFit *fit = ctx;
  const HamDense  all = fit->sensitivity->G;
  PetscReal       cost;

  PetscFunctionBegin;
  HamDenseZero(all);
  PetscCall(HamSensitivityRun(fit->sensitivity, &fit->head, start, PETSC_TRUE, &cost));
  HamDenseCopy(HamBlockOf(all, 0, 0, G.m, G.n), G);
  for (PetscInt i = 0; i < G.m; i++) g[i] = HamEntry(all, G.m, i);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamFitStart(HamSensitivity *s, const HamTimeSeries *record, PetscInt count, PetscReal start[])
{
  StartFit              fit     = {.sensitivity = s};
  const HamLeastSquares problem = {.n = 2 * s->set->r, .ctx = &fit, .cost = StartCost, .normalEquations = StartEquations};
  PetscInt64            length  = PetscMax(s->set->period, HAM_SHORTEST_SEGMENT);

  PetscFunctionBegin;
  HamTimeSeriesState(s->set, record, 0, start);
  count = record->atRest ? 0 : PetscMin(count, record->a.n);
  while (fit.head.a.n < count) {
    HamMarquardt lm = {
      .maxIterations = 8, .maxRejections = 8, .leastGain = -HAM_COST_ROUNDING, .slowGain = 0.2, .maxSlowSteps = 1, .damping = 1e-8};

    fit.head = HamTimeSeriesPiece(s->set, record, 0, (PetscInt)PetscMin(length, count));
    PetscCall(HamMarquardtMinimize(&lm, &problem, start));
    length *= LENGTHENING;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}
