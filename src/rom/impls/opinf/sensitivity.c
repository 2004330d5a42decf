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
/* The most that a close run's squared error may be, a sample. Guesses from a wilder run might lead a step to another root. */
static const PetscReal closeSample = 0.1;
/* One of Newton's steps will do if a guess from the last run is as good as this. What is left is of second order in the change between
   the runs, like the error of the fit's own linear model, and vanishes as the fit converges. */
static const PetscReal goodGuess = 1e-4;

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

PetscErrorCode HamRunHistoryCreate(HamArena *arena, const HamDataset *set, PetscInt samples, HamRunHistory *history)
{
  *history = (HamRunHistory){0};
  return HamArenaTake(arena, sizeof(PetscReal) * (size_t)set->r * (size_t)samples * (size_t)HamStagesPerSample(set),
                      &history->accelerations);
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
    for (PetscInt i = 0; i < r; i++) {
      PetscReal *byUnknown = &HamEntry(s->S, 2 * r, 2 * r + i);

      for (PetscInt k = 0; k < o->forces.n; k++) byUnknown[c->index[i + k * r]] = HamEntry(c->factor, i, k) * avf->features[k];
    }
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

/* Replaces the last run's acceleration in a stage. The guess is that it changes as much as it did in the stage before. */
static PetscBool SolveStage(HamSensitivity *s, PetscReal h, const PetscReal u[], const PetscReal z[], PetscReal acceleration[])
{
  const PetscInt   r   = s->set->r;
  const PetscReal *v   = z + r;
  HamAvf          *avf = &s->avf;

  for (PetscInt i = 0; i < r; i++) avf->w[i] = v[i] + h * (acceleration[i] + s->change[i]);
  if (!HamAvfIterate(avf, h, u, z) && !HamAvfSolve(avf, h, u, z)) return PETSC_FALSE;
  for (PetscInt i = 0; i < r; i++) {
    const PetscReal found = (avf->w[i] - v[i]) / h;

    s->change[i]    = found - acceleration[i];
    acceleration[i] = found;
  }
  return PETSC_TRUE;
}

/* From sample k to the next. Both kinds of run take w from the history, so that they agree to the last bit. */
static PetscBool Advance(HamSensitivity *s, const HamTimeSeries *record, PetscInt k, PetscBool derivatives, HamRunHistory *history,
                         PetscReal z[])
{
  const PetscInt r = s->set->r, stages = HamStagesPerSample(s->set);

  for (PetscInt stage = k * stages; stage < (k + 1) * stages; stage++) {
    const PetscReal h = HamStageLength(s->set, stage), *u = HamColumn(record->u, stage);
    PetscReal      *acceleration = history->accelerations + (size_t)stage * (size_t)r;

    if (!derivatives && SolveStage(s, h, u, z, acceleration)) history->solved++;
    if (stage == history->solved) return PETSC_FALSE;
    for (PetscInt i = 0; i < r; i++) s->avf.w[i] = z[r + i] + h * acceleration[i];
    if (derivatives && !Differentiate(s, h, u, z)) return PETSC_FALSE;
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

/* A history that was not close is forgotten. Each stage is then guessed to keep the acceleration of the one before. */
static PetscErrorCode BeginHistory(HamSensitivity *s, HamRunHistory *history)
{
  PetscFunctionBegin;
  if (!history->close) PetscCall(PetscArrayzero(history->accelerations, (size_t)history->solved * (size_t)s->set->r));
  history->solved  = 0;
  s->avf.goodGuess = history->close ? goodGuess : 0;
  PetscCall(PetscArrayzero(s->change, s->set->r));
  HamAvfRestart(&s->avf);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamSensitivityRun(HamSensitivity *s, const HamTimeSeries *record, const PetscReal start[], PetscBool derivatives,
                                 HamRunHistory *history, PetscReal *square)
{
  const PetscInt  r      = s->set->r;
  const PetscReal weight = 1 / PetscSqrtReal(record->norm);
  PetscReal       z[2 * HAM_MAX_OSCILLATORS];

  PetscFunctionBegin;
  *square = 0;
  PetscCall(PetscArraycpy(z, start, 2 * r));
  if (derivatives) HamDenseZero(s->S);
  else PetscCall(BeginHistory(s, history));
  if (derivatives && !record->atRest) HamDenseAddToDiagonal(HamBlockOf(s->S, 0, 0, 2 * r, 2 * r), 1);
  for (PetscInt k = 0; k < record->a.n; k++) {
    if (k > 0 && !Advance(s, record, k - 1, derivatives, history, z)) {
      *square += failedSample * (PetscReal)(record->a.n - k);
      break;
    }
    PetscCall(Compare(s, 0, weight, z, HamColumn(record->a, k), derivatives, square));
    if (record->v.n) PetscCall(Compare(s, 1, weight * s->velocityWeight, z, HamColumn(record->v, k), derivatives, square));
  }
  history->close = (PetscBool)(*square < closeSample * (PetscReal)record->a.n);
  if (derivatives) PetscCall(Flush(s));
  PetscFunctionReturn(PETSC_SUCCESS);
}

typedef struct {
  HamSensitivity *sensitivity;
  HamTimeSeries   head; /* of the record */
  HamRunHistory   history;
} StartFit;

static PetscErrorCode StartCost(void *ctx, const PetscReal start[], PetscReal *cost)
{
  StartFit *fit = ctx;

  return HamSensitivityRun(fit->sensitivity, &fit->head, start, PETSC_FALSE, &fit->history, cost);
}

static PetscErrorCode StartEquations(void *ctx, const PetscReal start[], HamDense G, PetscReal g[])
{
  StartFit      *fit = ctx;
  const HamDense all = fit->sensitivity->G;
  PetscReal      cost;

  PetscFunctionBegin;
  HamDenseZero(all);
  PetscCall(HamSensitivityRun(fit->sensitivity, &fit->head, start, PETSC_TRUE, &fit->history, &cost));
  HamDenseCopy(HamBlockOf(all, 0, 0, G.m, G.n), G);
  for (PetscInt i = 0; i < G.m; i++) g[i] = HamEntry(all, G.m, i);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamFitStart(HamSensitivity *s, const HamTimeSeries *record, PetscInt count, PetscReal start[])
{
  StartFit              fit     = {.sensitivity = s};
  const HamLeastSquares problem = {.n = 2 * s->set->r, .ctx = &fit, .cost = StartCost, .normalEquations = StartEquations};
  PetscInt64            length  = PetscMax(s->set->period, HAM_SHORTEST_SEGMENT);
  HamArena              arena   = {0};

  PetscFunctionBegin;
  HamTimeSeriesState(s->set, record, 0, start);
  count = record->atRest ? 0 : PetscMin(count, record->a.n);
  PetscCall(HamRunHistoryCreate(&arena, s->set, count, &fit.history));
  while (fit.head.a.n < count) {
    HamMarquardt lm = {
      .maxIterations = 8, .maxRejections = 8, .leastGain = -HAM_COST_ROUNDING, .slowGain = 0.2, .maxSlowSteps = 1, .damping = 1e-8};

    fit.head = HamTimeSeriesPiece(s->set, record, 0, (PetscInt)PetscMin(length, count));
    PetscCall(HamMarquardtMinimize(&lm, &problem, start));
    length *= LENGTHENING;
  }
  PetscCall(HamArenaDestroy(&arena));
  PetscFunctionReturn(PETSC_SUCCESS);
}
