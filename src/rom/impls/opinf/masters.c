#include "rom/impls/opinf/masters.h"

/* The manifold's ridges are the powers of ten from 10^-10, which is plain least squares but for rounding, to 1. */
enum { RIDGES = 11, PROBES = 128 };
/* A ridge is too weak if its left-out error is this many times a stronger one's. So it is if, away from the data, the fitted rest grows
   to this many times the data's, and by more than a harmless fraction of the motion. */
static const PetscReal overfit = 2, harmless = 0.02;

/* The fraction of each row of C that no quadratic function of the rows of A explains, its noise aside; 1 if it is mostly noise. */
static PetscErrorCode Unexplained(HamDense A, HamDense C, PetscReal fractions[])
{
  HamArena   arena   = {0};
  HamLifting lifting = {.ridge = 1e-8};
  HamSeries  record  = {.a = A, .rest = C, .norm = 1};
  HamDense   lift;

  PetscFunctionBegin;
  PetscCall(HamMonomialsCreate(&arena, A.m, 2, &lifting.monomials));
  PetscCall(HamLiftingFit(&arena, &lifting, &(HamDataset){.count = 1, .records = &record}, &lift));
  PetscCall(HamLiftingTabulate(&arena, &lifting, A, &A));
  PetscCall(HamArenaCopy(&arena, C, &record.rest));
  PetscCall(HamGemm("TN", -1, lift, A, 1, record.rest));
  for (PetscInt j = 0; j < C.m; j++) {
    const HamDense  residual = HamRows(record.rest, j, 1), row = HamRows(C, j, 1);
    const PetscReal noise = HamNoiseSquare(residual) * C.n, signal = HamDenseDot(row, row) - noise;

    fractions[j] = signal > noise ? PetscSqrtReal(fabs(HamDenseDot(residual, residual) - noise) / signal) : 1;
  }
  PetscCall(HamArenaDestroy(&arena));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The next master is the first mode that is no slave, unless what is left of a slave is ten times its size. */
PetscErrorCode HamChooseMasters(HamArena *arena, HamDense Q, const HamSvd *modes, PetscInt r, PetscBool slaves, HamDense *masters)
{
  const PetscInt candidates = PetscMax(r, PetscMin(4 * r + 8, HamSvdRank(modes, 1e-9 * modes->sigma.a[0])));
  HamArena       scratch    = {0};
  HamDense       C, A, sizes, fractions;

  PetscFunctionBegin;
  PetscCall(HamArenaCopy(arena, HamColumns(modes->U, 0, r), masters));
  if (!slaves || candidates == r) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(HamArenaProduct(&scratch, "TN", HamColumns(modes->U, 0, candidates), Q, &C));
  PetscCall(HamArenaCopy(&scratch, modes->sigma, &sizes));
  PetscCall(HamArenaDense(&scratch, r, Q.n, &A));
  PetscCall(HamArenaDense(&scratch, candidates, 1, &fractions));
  for (PetscInt j = 0; j < candidates; j++) HamDenseScale(HamRows(C, j, 1), PetscSqrtReal((PetscReal)Q.n) / sizes.a[j]);
  for (PetscInt taken = 0; taken < r; taken++) {
    /* Too many monomials would explain anything. */
    const PetscBool judged = (PetscBool)(taken && 10 * HamMonomialCount(taken, 2) < Q.n);
    PetscReal       most   = -1;
    PetscInt        next   = 0;

    if (judged) PetscCall(Unexplained(HamRows(A, 0, taken), C, fractions.a));
    for (PetscInt j = 0; j < candidates; j++) {
      const PetscReal claim = sizes.a[j] * (judged && fractions.a[j] < 0.3 ? 0.1 * fractions.a[j] : 1);

      if (sizes.a[j] > 0 && claim > most) most = claim, next = j;
    }
    sizes.a[next] = 0;
    HamDenseCopy(HamRows(C, next, 1), HamRows(A, taken, 1));
    HamDenseCopy(HamColumns(modes->U, next, 1), HamColumns(*masters, taken, 1));
  }
  PetscCall(HamArenaDestroy(&scratch));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscInt Size(const HamLifting *lifting)
{
  return lifting->monomials.below[lifting->monomials.degree + 1];
}

PetscErrorCode HamLiftingTabulate(HamArena *arena, const HamLifting *lifting, HamDense a, HamDense *table)
{
  PetscFunctionBegin;
  PetscCall(HamArenaDense(arena, Size(lifting), a.n, table));
  for (PetscInt k = 0; k < a.n; k++)
    HamMonomialsEvaluate(&lifting->monomials, lifting->monomials.degree, HamColumn(a, k), HamColumn(*table, k));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamLiftingFit(HamArena *arena, const HamLifting *lifting, const HamDataset *set, HamDense *lift)
{
  PetscReal trace = 0;
  HamDense  G;

  PetscFunctionBegin;
  PetscCall(HamArenaDense(arena, Size(lifting), set->records->rest.m, lift));
  if (!lift->n) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(HamDenseCreate(lift->m, lift->m, &G));
  for (PetscInt k = 0; k < set->count; k++) {
    HamArena scratch = {0};
    HamDense table;

    PetscCall(HamLiftingTabulate(&scratch, lifting, set->records[k].a, &table));
    PetscCall(HamGramAdd(1 / set->records[k].norm, table, G));
    PetscCall(HamGemm("NT", 1 / set->records[k].norm, table, set->records[k].rest, 1, *lift));
    PetscCall(HamArenaDestroy(&scratch));
  }
  for (PetscInt i = 1; i < G.m; i++) trace += HamEntry(G, i, i);
  HamDenseAddToDiagonal(HamBlockOf(G, 1, 1, G.m - 1, G.m - 1), lifting->ridge * trace);
  if (lifting->throughOrigin) HamEntry(G, 0, 0) = 0;
  PetscCall(HamGramSolve(G, 0, *lift));
  PetscCall(HamDenseDestroy(&G));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamManifoldMatrix(HamArena *arena, HamDense masters, HamDense T, HamDense lift, HamDense *manifold)
{
  PetscFunctionBegin;
  PetscCall(HamArenaDense(arena, lift.n, lift.m, manifold));
  for (PetscInt j = 0; j < lift.m; j++)
    for (PetscInt i = 0; i < lift.n; i++) HamEntry(*manifold, i, j) = HamEntry(lift, j, i);
  PetscCall(HamGemm("NN", 1, masters, T, 1, HamColumns(*manifold, 1, T.n)));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamLiftingDecode(HamArena *arena, const HamLifting *lifting, HamDense manifold, HamDense Z, HamDense *Y)
{
  const HamMonomials *monomials = &lifting->monomials;
  HamDense            values, rates;

  PetscFunctionBegin;
  PetscCall(HamLiftingTabulate(arena, lifting, Z, &values));
  PetscCall(HamArenaDense(arena, values.m, values.n, &rates));
  for (PetscInt k = 0; k < Z.n; k++)
    HamMonomialsDifferentiate(monomials, monomials->degree, HamColumn(values, k), HamColumn(Z, k) + monomials->r, HamColumn(rates, k));
  PetscCall(HamArenaDense(arena, 2 * manifold.m, Z.n, Y));
  PetscCall(HamGemm("NN", 1, manifold, values, 0, HamHalf(*Y, 0)));
  PetscCall(HamGemm("NN", 1, manifold, rates, 0, HamHalf(*Y, 1)));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamLiftingDistance(const HamLifting *lifting, HamDense lift, HamDense a, HamDense rest, PetscReal *square)
{
  HamArena arena = {0};

  PetscFunctionBegin;
  PetscCall(HamLiftingTabulate(&arena, lifting, a, &a));
  PetscCall(HamArenaCopy(&arena, rest, &rest));
  PetscCall(HamGemm("TN", -1, lift, a, 1, rest));
  *square = HamDenseDot(rest, rest);
  PetscCall(HamArenaDestroy(&arena));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The geometric mean over the holdouts, so that one which extrapolates does not decide alone. */
static PetscErrorCode LeftOutDistance(const HamLifting *lifting, PetscInt count, const HamHoldout holdouts[], PetscReal *distance)
{
  PetscFunctionBegin;
  *distance = 1;
  for (const HamHoldout *holdout = holdouts; holdout < holdouts + count; holdout++) {
    PetscReal sum = 0, square = 0;
    HamArena  arena = {0};
    HamDense  lift;

    PetscCall(HamLiftingFit(&arena, lifting, &holdout->kept, &lift));
    for (const HamSeries *record = holdout->leftOut.records; record < holdout->leftOut.records + holdout->leftOut.count; record++) {
      PetscCall(HamLiftingDistance(lifting, lift, record->a, record->rest, &square));
      sum += square / record->norm + PETSC_MACHINE_EPSILON * record->a.n;
    }
    *distance *= PetscPowReal(sum, 0.5 / count);
    PetscCall(HamArenaDestroy(&arena));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* How large the fitted rest becomes where a run strays from the data, relative to the motion: at points whose coordinates are each from
   another sample. *own is the same for the data's rest. */
static PetscErrorCode StrayingSize(const HamLifting *lifting, const HamDataset *set, PetscReal *fitted, PetscReal *own)
{
  HamArena  arena = {0};
  HamDense  lift, a, none;
  PetscReal square;

  PetscFunctionBegin;
  *fitted = *own = 0;
  PetscCall(HamLiftingFit(&arena, lifting, set, &lift));
  PetscCall(HamArenaDense(&arena, set->r, PROBES, &a));
  PetscCall(HamArenaDense(&arena, lift.n, PROBES, &none));
  for (const HamSeries *record = set->records; record < set->records + set->count; record++) {
    for (PetscInt k = 0; k < PROBES; k++)
      for (PetscInt i = 0; i < set->r; i++)
        HamEntry(a, i, k) = HamEntry(record->a, i, (PetscInt)(record->a.n * HamHashUniform(k * set->r + i)));
    PetscCall(HamLiftingDistance(lifting, lift, a, none, &square));
    *fitted += square / (PROBES * record->norm * set->count);
    *own += HamDenseDot(record->rest, record->rest) / (record->a.n * record->norm * set->count);
  }
  *fitted = PetscSqrtReal(*fitted);
  *own    = PetscSqrtReal(*own);
  PetscCall(HamArenaDestroy(&arena));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The weakest ridge that will do, not the best. Most of the distance is from modes that no polynomial explains, so the best ridge is
   strong, and would wipe out a small motion that one does explain, such as a panel's stretching. */
PetscErrorCode HamLiftingChooseRidge(HamLifting *lifting, const HamDataset *set, PetscInt count, const HamHoldout holdouts[])
{
  HamLifting trial = *lifting;
  PetscReal  least = PETSC_INFINITY;

  PetscFunctionBegin;
  for (int i = 0; i < RIDGES; i++) {
    PetscReal distance, fitted, own;

    trial.ridge = PetscPowRealInt(10, -i);
    PetscCall(LeftOutDistance(&trial, count, holdouts, &distance));
    PetscCall(StrayingSize(&trial, set, &fitted, &own));
    PetscCall(PetscInfo(NULL, "ridge %g: left out %.3e, straying %.3e beside %.3e\n", trial.ridge, distance, fitted, own));
    least = fmin(least, distance);
    if (!i || (distance <= overfit * least && fitted <= overfit * own + harmless)) lifting->ridge = trial.ridge;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}
