#include "solvers/chord.h"
#include "linalg/kernels.h"

enum { HIGHEST_ORDER = 10, MOST_ITERATIONS = 40, RENEW_AFTER = 12 };

/* A step counts as long if its guess is off by this share. */
static const PetscReal poorGuess = 1e-4;

PetscErrorCode HamChordCreate(HamArena *arena, PetscInt size, HamChord *chord)
{
  PetscFunctionBegin;
  PetscCall(HamArenaDense(arena, size, size, &chord->inverse));
  PetscCall(HamArenaDense(arena, size, size, &chord->work));
  PetscCall(HamArenaDense(arena, size, 4, &chord->vectors));
  PetscCall(HamArenaDense(arena, size, HIGHEST_ORDER + 1, &chord->differences));
  HamChordRestart(chord);
  PetscFunctionReturn(PETSC_SUCCESS);
}

void HamChordRestart(HamChord *chord)
{
  chord->known = chord->order = chord->steps = 0;
  chord->haveInverse                         = PETSC_FALSE;
  chord->contraction                         = 1;
  chord->scale = chord->flops = 0;
}

static PetscReal Dot(PetscInt n, const PetscReal x[], const PetscReal y[])
{
  const HamDense column = {n, 1, n, (PetscReal *)x, NULL};
  PetscReal      sum    = 0;

  HamMultTransposeAdd(&column, 1, y, &sum);
  return sum;
}

void HamChordPredict(const HamChord *chord, PetscReal x[])
{
  static const PetscReal ones[HIGHEST_ORDER] = {1, 1, 1, 1, 1, 1, 1, 1, 1, 1};
  const HamDense         used                = HamColumns(chord->differences, 0, chord->order);

  HamMult(&used, ones, NULL, x);
}

/* The k-th difference is what extrapolating with k terms would have missed, so the smallest one names the best order. */
void HamChordRemember(HamChord *chord, const PetscReal x[])
{
  const HamDense table = chord->differences;
  PetscReal      least = PETSC_MAX_REAL;

  chord->known = PetscMin(chord->known + 1, HIGHEST_ORDER + 1);
  for (PetscInt i = 0; i < table.m; i++) {
    PetscReal newer = x[i];

    for (PetscInt k = 0; k < chord->known; k++) {
      const PetscReal older = HamEntry(table, i, k);

      HamEntry(table, i, k) = newer;
      newer -= older;
    }
  }
  if (chord->steps++ > 2 * HIGHEST_ORDER && chord->steps % 8) return;
  chord->scale = PetscMax(chord->scale, PetscSqrtReal(Dot(table.m, table.a, table.a)));
  chord->order = 1;
  for (PetscInt k = 1; k < chord->known; k++) {
    const PetscReal miss = Dot(table.m, HamColumn(table, k), HamColumn(table, k));

    if (miss < least) least = miss, chord->order = k;
  }
}

static PetscErrorCode Renew(HamChord *chord, const HamStage *stage, const PetscReal x[], PetscBool exact)
{
  PetscFunctionBegin;
  PetscCall(stage->jacobian(stage->ctx, x, exact, chord->inverse));
  chord->haveInverse = HamSmallInvert(&chord->inverse);
  chord->flops += exact ? stage->jacobianCost : stage->updateCost;
  if (!exact) PetscFunctionReturn(PETSC_SUCCESS);
  chord->freshIterations = 0;
  chord->excessCost      = 0;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A Jacobian is renewed once its extra iterations have cost as much as a new one. Long steps change it so much that an update pays in each.
 */
static PetscErrorCode Prepare(HamChord *chord, const HamStage *stage, const PetscReal x[])
{
  const PetscBool updates = (PetscBool)(chord->longSteps && stage->updateCost > 0);

  if (!chord->haveInverse || chord->excessCost >= stage->jacobianCost - (updates ? stage->updateCost : 0) ||
      stage->jacobianCost < stage->residualCost)
    return Renew(chord, stage, x, PETSC_TRUE);
  return updates ? Renew(chord, stage, x, PETSC_FALSE) : PETSC_SUCCESS;
}

/* After the correction `last` the inverse proposes `next`; this makes it exact along that step and corrects the proposal. */
static void UpdateInverse(HamChord *chord, const PetscReal last[], PetscReal lastNorm, PetscReal next[])
{
  const PetscInt  n       = chord->inverse.m;
  const PetscReal overlap = Dot(n, last, next), denominator = lastNorm * lastNorm - overlap;
  PetscReal      *row = HamColumn(chord->vectors, 3);

  if (PetscAbsReal(denominator) < 0.1 * lastNorm * lastNorm) return;
  for (PetscInt j = 0; j < n; j++) row[j] = 0;
  HamMultTransposeAdd(&chord->inverse, 1 / denominator, last, row);
  for (PetscInt j = 0; j < n; j++) HamCombine(n, HamColumn(chord->inverse, j), row[j], next, HamColumn(chord->inverse, j));
  HamCombine(n, next, overlap / denominator, next, next);
}

PetscErrorCode HamChordSolve(HamChord *chord, const HamStage *stage, PetscReal x[], PetscInt *iterations)
{
  const PetscInt n = stage->size;
  PetscReal     *f = HamColumn(chord->vectors, 0), *last = HamColumn(chord->vectors, 1), *next = HamColumn(chord->vectors, 2), *swap;
  PetscReal      lastNorm = 0;

  PetscFunctionBegin;
  HamChordPredict(chord, x);
  /* The contraction is measured only in a step of two iterations, and is trusted less with each step of one. */
  chord->contraction = PetscMin(1, 1.5 * PetscMax(chord->contraction, 1e-3));
  for (PetscInt it = 1; it <= MOST_ITERATIONS; it++) {
    PetscReal norm, goal;

    PetscCall(stage->residual(stage->ctx, x, f));
    chord->flops += stage->residualCost;
    if (it == 1) PetscCall(Prepare(chord, stage, x));
    if (!chord->haveInverse) break;
    HamMult(&chord->inverse, f, NULL, next);
    norm = PetscSqrtReal(Dot(n, next, next));
    if (!isfinite(norm)) break;
    if (it == 1) chord->longSteps = (PetscBool)(norm > poorGuess * chord->scale);
    else chord->contraction = PetscMin(1, 2 * norm / lastNorm);
    goal = stage->tolerance * (it == 1 && chord->scale > 0 ? chord->scale : PetscMax(chord->scale, PetscSqrtReal(Dot(n, x, x))));
    /* The second test accepts a correction that rounding keeps from shrinking. */
    if (norm * chord->contraction <= goal || (it > 2 && chord->contraction == 1 && norm <= 1e3 * goal)) {
      HamCombine(n, x, -1, next, x);
      if (!chord->freshIterations || it < chord->freshIterations) chord->freshIterations = it;
      chord->excessCost += (it - chord->freshIterations) * stage->residualCost;
      *iterations = it;
      PetscFunctionReturn(PETSC_SUCCESS);
    }
    if (it > 1 && (chord->contraction == 1 || it % RENEW_AFTER == 0)) {
      PetscCall(Renew(chord, stage, x, PETSC_TRUE));
      HamMult(&chord->inverse, f, NULL, next);
    } else if (it > 1 && norm > 10 * goal) UpdateInverse(chord, last, lastNorm, next);
    HamCombine(n, x, -1, next, x);
    lastNorm = PetscSqrtReal(Dot(n, next, next));
    swap = last, last = next, next = swap;
  }
  chord->haveInverse = PETSC_FALSE;
  chord->order       = PetscMin(chord->order, 1);
  HamChordPredict(chord, x);
  *iterations = -1;
  PetscFunctionReturn(PETSC_SUCCESS);
}
