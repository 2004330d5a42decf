#include "rom/impls/opinf/sensitivity.h"
#include "linalg/kernels.h"

enum { BLOCK = 256, MAX_START_ITERATIONS = 8 };

/* Velocities count less than displacements, since they are richer in the modes that were left out. */
static PetscReal VelocityWeight(const HamDataset *set)
{
  PetscReal squares[2] = {0, 0}, amplitudes[HAM_MAX_OSCILLATORS];

  for (const HamSeries *record = set->records; record < set->records + set->count; record++)
    for (PetscInt k = 0; k < record->v.n; k++)
      for (int half = 0; half < 2; half++) {
        HamMult(&set->T, HamColumn(half ? record->v : record->a, k), NULL, amplitudes);
        for (PetscInt i = 0; i < set->r; i++) squares[half] += PetscSqr(amplitudes[i]);
      }
  return squares[1] > 0 ? 0.3 * PetscSqrtReal(squares[0] / squares[1]) : 0;
}

PetscErrorCode HamSensitivityCreate(HamArena *arena, const HamDataset *set, HamCoefficients *coefficients, PetscBool all, HamSensitivity *s)
{
  const PetscInt r = set->r, unknowns = all ? coefficients->theta.m : 0, n = 2 * r + unknowns;

  PetscFunctionBegin;
  *s = (HamSensitivity){.set = set, .coefficients = coefficients, .unknowns = unknowns, .velocityWeight = VelocityWeight(set)};
  PetscCall(HamArenaDense(arena, n + 1, n + 1, &s->G));
  PetscCall(HamArenaDense(arena, n, all ? 3 * r : 2 * r, &s->S));
  PetscCall(HamArenaDense(arena, n, r, &s->Sw));
  PetscCall(HamArenaDense(arena, 3 * r, 1, &s->chain));
  PetscCall(HamArenaDense(arena, n + 1, BLOCK, &s->block));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* S has a column for the derivatives of each a, of each v, and of each equation at a fixed state. The step's residual stays zero, which
   gives those of w. */
static PetscBool Differentiate(HamSensitivity *s, PetscReal h, const PetscReal u[], const PetscReal z[])
{
  const HamCoefficients *c     = s->coefficients;
  HamOscillator         *o     = &s->coefficients->oscillator;
  const PetscInt         r     = o->form.r;
  PetscReal             *chain = s->chain.a;

  HamOscillatorResidual(o, h, u, z, chain);
  if (!HamOscillatorLinearize(o, h, z)) return PETSC_FALSE;
  for (PetscInt k = 0; s->unknowns && k < o->forces.n; k++)
    for (PetscInt i = 0; i < r; i++) HamEntry(s->S, 2 * r + c->index[i + k * r], 2 * r + i) = HamEntry(c->factor, i, k) * o->features[k];
  for (PetscInt i = 0; i < r; i++) {
    for (PetscInt j = 0; j < r; j++) chain[2 * r + j] = -HamEntry(o->inverse, i, j);
    for (PetscInt j = 0; j < r; j++) {
      PetscReal byPosition = 0, byVelocity = 0;

      for (PetscInt l = 0; l < r; l++) {
        byPosition += chain[2 * r + l] * HamEntry(o->byPosition, l, j);
        byVelocity += chain[2 * r + l] * HamEntry(o->mass, l, j);
      }
      chain[j]     = byPosition;
      chain[r + j] = -2 / h * byVelocity;
    }
    HamMult(&s->S, chain, NULL, HamColumn(s->Sw, i));
  }
  for (PetscReal *a = s->S.a, *v = HamColumn(s->S, r), *w = s->Sw.a; w < HamColumn(s->Sw, r); a++, v++, w++) {
    *a += h * *w;
    *v = 2 * *w - *v;
  }
  return PETSC_TRUE;
}

static PetscBool Step(HamSensitivity *s, PetscReal h, const PetscReal u[], PetscBool derivatives, PetscReal z[])
{
  HamOscillator *o = &s->coefficients->oscillator;
  const PetscInt r = o->form.r;

  if (!HamOscillatorSolve(o, h, u, z) || (derivatives && !Differentiate(s, h, u, z))) return PETSC_FALSE;
  for (PetscInt i = 0; i < r; i++) {
    z[i] += h * o->w[i];
    z[r + i] = 2 * o->w[i] - z[r + i];
  }
  return PETSC_TRUE;
}

static PetscErrorCode Flush(HamSensitivity *s)
{
  const HamDense filled = HamColumns(s->block, 0, s->filled);

  s->filled = 0;
  return HamGramAdd(1, filled, s->G);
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

PetscErrorCode HamSensitivityRun(HamSensitivity *s, const HamSeries *record, const PetscReal start[], PetscBool derivatives,
                                 PetscReal *square)
{
  const PetscInt  r = s->set->r, stages = HamStagesPerSample(s->set);
  const PetscReal weight = 1 / PetscSqrtReal(record->norm);
  PetscReal       z[2 * HAM_MAX_OSCILLATORS];

  PetscFunctionBegin;
  *square = 0;
  PetscCall(PetscArraycpy(z, start, 2 * r));
  s->coefficients->oscillator.inverseStep = 0;
  if (derivatives) HamDenseZero(s->S);
  for (PetscInt i = 0; derivatives && !record->atRest && i < 2 * r; i++) HamEntry(s->S, i, i) = i < r ? 1 : 1 / s->set->tau[i - r];
  for (PetscInt k = 0; k < record->a.n; k++) {
    PetscBool solved = PETSC_TRUE;

    for (PetscInt stage = (k - 1) * stages; k && solved && stage < k * stages; stage++)
      solved = Step(s, HamStageLength(s->set, stage), HamColumn(record->u, stage), derivatives, z);
    if (!solved) {
      /* Worse than any run of the data's size, and the worse the sooner it failed. */
      *square += 10 * (PetscReal)(record->a.n - k);
      break;
    }
    PetscCall(Compare(s, 0, weight, z, HamColumn(record->a, k), derivatives, square));
    if (record->v.n) PetscCall(Compare(s, 1, weight * s->velocityWeight, z, HamColumn(record->v, k), derivatives, square));
  }
  PetscCall(Flush(s));
  PetscFunctionReturn(PETSC_SUCCESS);
}

void HamMoveStart(const HamDataset *set, const PetscReal start[], PetscReal fraction, const PetscReal change[], PetscReal moved[])
{
  for (PetscInt i = 0; i < 2 * set->r; i++) moved[i] = start[i] - fraction * change[i] / (i < set->r ? 1 : set->tau[i - set->r]);
}

/* Gauss and Newton's method, which halves a step that does not help. */
static PetscErrorCode ImproveStart(HamSensitivity *s, const HamSeries *record, PetscReal start[])
{
  const PetscInt n = 2 * s->set->r;
  PetscReal      change[2 * HAM_MAX_OSCILLATORS], trial[2 * HAM_MAX_OSCILLATORS], square, better;

  PetscFunctionBegin;
  for (int it = 0; it < MAX_START_ITERATIONS; it++) {
    HamDenseZero(s->G);
    PetscCall(HamSensitivityRun(s, record, start, PETSC_TRUE, &square));
    for (PetscInt i = 0; i < n; i++) change[i] = HamEntry(s->G, n, i);
    PetscCall(HamGramSolve(HamBlockOf(s->G, 0, 0, n, n), 1e-8, HamWrap(change, n, 1)));
    better = square;
    for (int halvings = 0; halvings < 4 && !(better < square); halvings++) {
      HamMoveStart(s->set, start, 1.0 / (1 << halvings), change, trial);
      PetscCall(HamSensitivityRun(s, record, trial, PETSC_FALSE, &better));
    }
    if (better < square) PetscCall(PetscArraycpy(start, trial, n));
    if (!(better < 0.8 * square)) break;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamFitStart(HamSensitivity *s, const HamSeries *record, PetscInt count, PetscReal start[])
{
  PetscFunctionBegin;
  HamSeriesState(s->set, record, 0, start);
  count = PetscMin(count, record->a.n);
  for (PetscInt done = 0, next = PetscMax(s->set->period, 8); !record->atRest && done < count; done = next, next *= 8) {
    const HamSeries head = HamSeriesPiece(s->set, record, 0, PetscMin(next, count));

    PetscCall(ImproveStart(s, &head, start));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}
