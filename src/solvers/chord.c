#include "solvers/chord.h"
#include "linalg/kernels.h"

enum { HIGHEST_ORDER = 10, MAX_ITERATIONS = 40, RENEW_AFTER = 12 };

/* A step counts as long if its guess is off by this fraction. */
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
  chord->scale = chord->flops = chord->weight = 0;
}

static PetscReal PlainDot(PetscInt n, const PetscReal x[], const PetscReal y[])
{
  const HamDense column = {n, 1, n, (PetscReal *)x, NULL};
  PetscReal      sum    = 0;

  HamMultTransposeAdd(&column, 1, y, &sum);
  return sum;
}

static PetscReal Dot(const HamChord *chord, const PetscReal x[], const PetscReal y[])
{
  const PetscInt n = chord->inverse.m, half = n / 2;

  if (chord->weight == 0) return PlainDot(n, x, y);
  return PlainDot(half, x, y) + chord->weight * chord->weight * PlainDot(half, x + half, y + half);
}

void HamChordPredict(const HamChord *chord, PetscReal x[])
{
  static const PetscReal ones[HIGHEST_ORDER] = {1, 1, 1, 1, 1, 1, 1, 1, 1, 1};
  const HamDense         used                = HamColumns(chord->differences, 0, chord->order);

  HamMult(&used, ones, NULL, x);
}

/* The k-th difference is the error of extrapolating with k terms, so the smallest one names the best order. */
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
  chord->scale = PetscMax(chord->scale, PetscSqrtReal(Dot(chord, table.a, table.a)));
  chord->order = 1;
  for (PetscInt k = 1; k < chord->known; k++) {
    const PetscReal error = Dot(chord, HamColumn(table, k), HamColumn(table, k));

    if (error < least) least = error, chord->order = k;
  }
}

/* A = W A W^-1, for W = diag(I, weight I). */
static void Balance(HamDense A, PetscReal weight)
{
  const PetscInt half = A.m / 2;

  HamDenseScale(HamBlockOf(A, half, 0, half, half), weight);
  HamDenseScale(HamBlockOf(A, 0, half, half, half), 1 / weight);
}

/* The second half of a mixed x is measured by what it does to the first, which no choice of units changes. */
static void ChooseWeight(HamChord *chord)
{
  const PetscInt  half = chord->inverse.m / 2;
  const PetscReal weight =
    HamDenseMaxNorm(HamBlockOf(chord->inverse, 0, half, half, half)) / HamDenseMaxNorm(HamBlockOf(chord->inverse, 0, 0, half, half));

  chord->weight = weight > 0 && isfinite(weight) ? weight : 1;
}

static PetscErrorCode Renew(HamChord *chord, const HamStage *stage, const PetscReal x[], PetscBool exact)
{
  PetscFunctionBegin;
  PetscCall(stage->jacobian(stage->ctx, x, exact, chord->inverse));
  if (stage->mixed && chord->weight == 0) ChooseWeight(chord);
  if (stage->mixed) Balance(chord->inverse, chord->weight);
  chord->haveInverse = HamSmallInvert(&chord->inverse);
  if (stage->mixed) Balance(chord->inverse, 1 / chord->weight);
  chord->flops += exact ? stage->jacobianCost : stage->updateCost;
  if (!exact) PetscFunctionReturn(PETSC_SUCCESS);
  chord->freshIterations = 0;
  chord->excessCost      = 0;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A Jacobian is renewed once its extra iterations have cost as much as a new one. Long steps change it so much that an update
   pays in each. */
static PetscErrorCode Prepare(HamChord *chord, const HamStage *stage, const PetscReal x[])
{
  const PetscBool updates = (PetscBool)(chord->longSteps && stage->updateCost > 0);

  if (!chord->haveInverse || chord->excessCost >= stage->jacobianCost - (updates ? stage->updateCost : 0) ||
      stage->jacobianCost < stage->residualCost)
    return Renew(chord, stage, x, PETSC_TRUE);
  return updates ? Renew(chord, stage, x, PETSC_FALSE) : PETSC_SUCCESS;
}

/* After the correction `last` the inverse proposes `next`; this makes it exact along that step and corrects the proposal.
   `last` is used up. */
static void UpdateInverse(HamChord *chord, PetscReal last[], PetscReal lastNorm, PetscReal next[])
{
  const PetscInt  n       = chord->inverse.m;
  const PetscReal overlap = Dot(chord, last, next), denominator = lastNorm * lastNorm - overlap;
  PetscReal      *row = HamColumn(chord->vectors, 3);

  if (PetscAbsReal(denominator) < 0.1 * lastNorm * lastNorm) return;
  for (PetscInt j = 0; j < n; j++) row[j] = 0;
  for (PetscInt j = n / 2; chord->weight != 0 && j < n; j++) last[j] *= chord->weight * chord->weight;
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
  for (PetscInt it = 1; it <= MAX_ITERATIONS; it++) {
    PetscReal norm, goal;

    PetscCall(stage->residual(stage->ctx, x, f));
    chord->flops += stage->residualCost;
    if (it == 1) PetscCall(Prepare(chord, stage, x));
    if (!chord->haveInverse) break;
    HamMult(&chord->inverse, f, NULL, next);
    norm = PetscSqrtReal(Dot(chord, next, next));
    if (!isfinite(norm)) break;
    if (it == 1) chord->longSteps = (PetscBool)(norm > poorGuess * chord->scale);
    else chord->contraction = PetscMin(1, 2 * norm / lastNorm);
    goal = stage->tolerance * (it == 1 && chord->scale > 0 ? chord->scale : PetscMax(chord->scale, PetscSqrtReal(Dot(chord, x, x))));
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
    lastNorm = PetscSqrtReal(Dot(chord, next, next));
    swap = last, last = next, next = swap;
  }
  chord->haveInverse = PETSC_FALSE;
  chord->order       = PetscMin(chord->order, 1);
  HamChordPredict(chord, x);
  *iterations = -1;
  PetscFunctionReturn(PETSC_SUCCESS);
}
