/* The chord method, with Broyden's update:

     1. Extrapolate x from earlier steps by Newton's backward differences, to the order that would have served the last step best.
     2. Repeat x -= C f(x), where C is an inverse Jacobian that is kept from step to step. After each correction, improve C by Broyden's
        rank-one update, in Sherman and Morrison's form.
     3. Stop when the correction, times the observed contraction, is below the tolerance.
     4. Renew C if the iteration stalls, or once the iterations that its age has caused have cost as much as a new one.

   Each lane has its own C and stops by itself, but all lanes renew theirs together.

   Kelley, Iterative Methods for Linear and Nonlinear Equations, SIAM (1995), chapters 5 and 7. */
#include "solvers/chord.h"

enum {
  MAX_ITERATIONS = 40, /* exported code promises this bound */
  RENEW_AFTER    = 12, /* iterations, after which Broyden's updates are not trusted to catch up */
  ORDER_INTERVAL = 8   /* the steps between two choices of the order, once the table of differences has settled */
};

/* A step counts as long if its guess is off by this fraction. */
static const PetscReal poorGuess = 1e-4;
/* The contraction is taken as twice the measured one. Only a second iteration measures it, so it is trusted less with each step: it
   grows by a factor, from a floor. */
static const PetscReal contractionMargin = 2, contractionGrowth = 1.5, leastContraction = 1e-3;
/* A correction that no longer shrinks is rounding, and is accepted, if it is within this factor of the goal. */
static const PetscReal roundingAllowance = 1e3;
/* Broyden's update would magnify errors if the correction is within the first factor of the goal, or if the update's denominator is below
   the second, relative to the squared step. */
static const PetscReal leastUpdatedCorrection = 10, leastDenominator = 0.1;

/* Where one solve stands. */
typedef struct {
  PetscInt  count;
  PetscBool open[HAM_LANES];    /* the lane needs a further iteration */
  PetscBool updates[HAM_LANES]; /* and Broyden's update would help it */
  PetscBool anyOpen, anyUpdates, anyStalled;
  HamLane   previousNorm;
} Iteration;

PetscErrorCode HamChordCreate(HamArena *arena, PetscInt size, HamChord *chord)
{
  PetscFunctionBegin;
  PetscCall(HamArenaDense(arena, size, HAM_CHORD_MAX_ORDER + 1, &chord->differences));
  PetscCall(HamArenaDense(arena, size, size, &chord->inverse));
  PetscCall(HamArenaLanes(arena, size, &chord->residual));
  PetscCall(HamArenaLanes(arena, size, &chord->correction));
  PetscCall(HamArenaLanes(arena, size, &chord->previous));
  PetscCall(HamArenaLanes(arena, size, &chord->row));
  HamChordRestart(chord);
  PetscFunctionReturn(PETSC_SUCCESS);
}

void HamChordRestart(HamChord *chord)
{
  chord->order = chord->steps = 0;
  chord->haveInverse = chord->weighted = chord->longSteps = PETSC_FALSE;
  chord->contraction                                      = HamEveryLane(1);
  chord->scale                                            = HamEveryLane(0);
  chord->flops                                            = 0;
}

void HamChordRecover(HamChord *chord)
{
  chord->haveInverse = PETSC_FALSE;
  chord->order       = PetscMin(chord->order, 1);
}

static HamLane Dot(const HamChord *chord, const HamLane x[], const HamLane y[])
{
  const PetscInt n = chord->inverse.m, half = n / 2;

  if (!chord->weighted) return HamDot(n, x, y);
  return HamDot(half, x, y) + chord->weight * chord->weight * HamDot(half, x + half, y + half);
}

static HamLane Norm(const HamChord *chord, const HamLane x[])
{
  return HamLaneSqrt(Dot(chord, x, x));
}

void HamChordPredict(const HamChord *chord, HamLane x[])
{
  const HamLaneDense differences = HamColumns(chord->differences, 0, chord->order);

  HamMult(&differences, chord->used, NULL, x);
}

/* The k-th difference is the error of extrapolating with k terms, so the smallest one names the best order. */
static void ChooseOrder(HamChord *chord, PetscInt known)
{
  const HamLane size = Norm(chord, chord->differences.a);
  HamLane       errors[HAM_CHORD_MAX_ORDER + 1];

  for (PetscInt k = 1; k < known; k++) errors[k] = Dot(chord, HamColumn(chord->differences, k), HamColumn(chord->differences, k));
  chord->order = 1;
  for (int lane = 0; lane < HAM_LANES; lane++) {
    PetscInt order = 1;

    for (PetscInt k = 2; k < known; k++)
      if (HamInLane(errors[k], lane) < HamInLane(errors[order], lane)) order = k;
    for (PetscInt k = 0; k < HAM_CHORD_MAX_ORDER; k++) HamInLane(chord->used[k], lane) = k < order;
    HamInLane(chord->scale, lane) = PetscMax(HamInLane(chord->scale, lane), HamInLane(size, lane));
    chord->order                  = PetscMax(chord->order, order);
  }
}

void HamChordRemember(HamChord *chord, const HamLane x[])
{
  const HamLaneDense table = chord->differences;
  const PetscInt     known = PetscMin(chord->steps, HAM_CHORD_MAX_ORDER) + 1;

  for (PetscInt i = 0; i < table.m; i++) {
    HamLane newer = x[i];

    for (PetscInt k = 0; k < known; k++) {
      const HamLane older = HamEntry(table, i, k);

      HamEntry(table, i, k) = newer;
      newer -= older;
    }
  }
  chord->steps++;
  if (chord->steps <= 2 * HAM_CHORD_MAX_ORDER + 1 || chord->steps % ORDER_INTERVAL == 0) ChooseOrder(chord, known);
}

/* A = W A W^-1, for W = diag(I, weight I). */
static void Balance(HamLaneDense A, HamLane weight)
{
  const PetscInt half       = A.m / 2;
  const HamLane  reciprocal = 1 / weight;

  for (PetscInt j = 0; j < half; j++)
    for (PetscInt i = 0; i < half; i++) {
      HamEntry(A, half + i, j) *= weight;
      HamEntry(A, i, half + j) *= reciprocal;
    }
}

/* The second half of a partitioned x is measured by what it does to the first in the Jacobian J, which no choice of units changes. */
static HamLane WeightOf(HamLaneDense J)
{
  const PetscInt half   = J.m / 2;
  HamLane        weight = HamEveryLane(1);

  for (int lane = 0; lane < HAM_LANES; lane++) {
    PetscReal byFirst = 0, bySecond = 0;

    for (PetscInt j = 0; j < half; j++)
      for (PetscInt i = 0; i < half; i++) {
        byFirst  = fmax(byFirst, fabs(HamInLane(HamEntry(J, i, j), lane)));
        bySecond = fmax(bySecond, fabs(HamInLane(HamEntry(J, i, half + j), lane)));
      }
    if (bySecond / byFirst > 0 && isfinite(bySecond / byFirst)) HamInLane(weight, lane) = bySecond / byFirst;
  }
  return weight;
}

static PetscErrorCode Renew(HamChord *chord, const HamStage *stage, const HamLane x[], PetscBool exact)
{
  PetscFunctionBegin;
  PetscCall(stage->jacobian(stage->ctx, x, exact, chord->inverse));
  if (stage->partitioned && !chord->weighted) chord->weight = WeightOf(chord->inverse);
  chord->weighted = stage->partitioned;
  if (chord->weighted) Balance(chord->inverse, chord->weight);
  chord->haveInverse = HamSmallInvert(&chord->inverse);
  if (chord->weighted) Balance(chord->inverse, 1 / chord->weight);
  chord->flops += exact ? stage->jacobianCost : stage->updateCost;
  if (exact) {
    chord->freshIterations = 0;
    chord->excessCost      = 0;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Long steps change the Jacobian so much that one which is not exact pays in each of them. */
static PetscErrorCode RenewIfItPays(HamChord *chord, const HamStage *stage, const HamLane x[])
{
  const PetscBool inexact = (PetscBool)(chord->longSteps && stage->updateCost > 0);

  if (!chord->haveInverse || chord->excessCost >= stage->jacobianCost - (inexact ? stage->updateCost : 0))
    return Renew(chord, stage, x, PETSC_TRUE);
  return inexact ? Renew(chord, stage, x, PETSC_FALSE) : PETSC_SUCCESS;
}

/* Broyden's update makes the inverse exact along the previous correction, which it uses up, and mends the present one to match. */
static void UpdateInverse(HamChord *chord, const Iteration *iteration)
{
  const PetscInt n       = chord->inverse.m;
  const HamLane  overlap = Dot(chord, chord->previous, chord->correction), square = iteration->previousNorm * iteration->previousNorm;
  HamLane        factor = HamEveryLane(0);

  for (int lane = 0; lane < HAM_LANES; lane++) {
    const PetscReal denominator = HamInLane(square, lane) - HamInLane(overlap, lane);

    if (iteration->updates[lane] && fabs(denominator) >= leastDenominator * HamInLane(square, lane))
      HamInLane(factor, lane) = 1 / denominator;
  }
  if (chord->weighted)
    for (PetscInt j = n / 2; j < n; j++) chord->previous[j] *= chord->weight * chord->weight;
  for (PetscInt j = 0; j < n; j++) chord->row[j] = HamEveryLane(0);
  HamMultTransposeAdd(&chord->inverse, 1, chord->previous, chord->row);
  for (PetscInt j = 0; j < n; j++)
    HamCombine(n, HamColumn(chord->inverse, j), factor * chord->row[j], chord->correction, HamColumn(chord->inverse, j));
  HamCombine(n, chord->correction, factor * overlap, chord->correction, chord->correction);
}

/* Closes the lanes for which the present correction is the last, because they have converged or failed. */
static void TestConvergence(HamChord *chord, PetscReal tolerance, const HamLane x[], Iteration *iteration, PetscBool live[])
{
  const PetscBool first = (PetscBool)(iteration->count == 1);
  const HamLane   norms = Norm(chord, chord->correction), sizes = first ? chord->scale : Norm(chord, x);

  iteration->anyOpen = iteration->anyUpdates = iteration->anyStalled = PETSC_FALSE;
  if (first) chord->longSteps = PETSC_FALSE;
  for (int lane = 0; lane < HAM_LANES; lane++) {
    const PetscReal norm = HamInLane(norms, lane), scale = HamInLane(chord->scale, lane);
    const PetscReal goal = tolerance * PetscMax(scale, HamInLane(sizes, lane));
    PetscReal       contraction;
    PetscBool       stalled, converged;

    iteration->updates[lane] = PETSC_FALSE;
    if (!iteration->open[lane]) continue;
    if (first) contraction = contractionGrowth * PetscMax(HamInLane(chord->contraction, lane), leastContraction);
    else contraction = contractionMargin * norm / HamInLane(iteration->previousNorm, lane);
    contraction                         = PetscMin(contraction, 1);
    HamInLane(chord->contraction, lane) = contraction;
    if (first && norm > poorGuess * scale) chord->longSteps = PETSC_TRUE;

    stalled   = (PetscBool)(!first && contraction == 1);
    converged = (PetscBool)(norm * contraction <= goal || (stalled && iteration->count > 2 && norm <= roundingAllowance * goal));
    if (!chord->haveInverse || !isfinite(norm) || (!converged && iteration->count == MAX_ITERATIONS)) live[lane] = PETSC_FALSE;
    iteration->open[lane] = (PetscBool)(live[lane] && !converged);
    if (!iteration->open[lane]) continue;
    iteration->anyOpen = PETSC_TRUE;
    if (stalled) iteration->anyStalled = PETSC_TRUE;
    if (!first && norm > leastUpdatedCorrection * goal) iteration->updates[lane] = iteration->anyUpdates = PETSC_TRUE;
  }
}

PetscErrorCode HamChordSolve(HamChord *chord, const HamStage *stage, PetscBool live[], HamLane x[], PetscInt *iterations)
{
  Iteration iteration = {0};

  PetscFunctionBegin;
  for (int lane = 0; lane < HAM_LANES; lane++) iteration.open[lane] = live[lane];
  HamChordPredict(chord, x);
  do {
    HamLane moves = HamEveryLane(0), *spare = chord->previous;

    for (int lane = 0; lane < HAM_LANES; lane++) HamInLane(moves, lane) = iteration.open[lane];
    iteration.count++;
    PetscCall(stage->residual(stage->ctx, x, chord->residual));
    if (iteration.count == 1) PetscCall(RenewIfItPays(chord, stage, x));
    HamMult(&chord->inverse, chord->residual, NULL, chord->correction);
    TestConvergence(chord, stage->tolerance, x, &iteration, live);
    if (iteration.anyStalled || (iteration.anyOpen && iteration.count % RENEW_AFTER == 0)) {
      PetscCall(Renew(chord, stage, x, PETSC_TRUE));
      HamMult(&chord->inverse, chord->residual, NULL, chord->correction);
    } else if (iteration.anyUpdates) UpdateInverse(chord, &iteration);
    HamCombine(stage->size, x, -moves, chord->correction, x);
    if (iteration.anyOpen) iteration.previousNorm = Norm(chord, chord->correction);
    chord->previous   = chord->correction;
    chord->correction = spare;
  } while (iteration.anyOpen);
  if (!chord->freshIterations || iteration.count < chord->freshIterations) chord->freshIterations = iteration.count;
  chord->excessCost += (iteration.count - chord->freshIterations) * stage->residualCost;
  chord->flops += iteration.count * stage->residualCost;
  *iterations = iteration.count;
  PetscFunctionReturn(PETSC_SUCCESS);
}
