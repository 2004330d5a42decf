#include "infer/masters.h"

/* The fraction of each row of C that no quadratic function of the rows of A explains. */
static PetscErrorCode Unexplained(HamDense A, HamDense C, PetscReal fractions[])
{
  HamArena   arena   = {0};
  HamLifting lifting = {.ridge = 1e-8};
  HamSeries  record  = {.a = A, .rest = C};
  HamDense   lift;

  PetscFunctionBegin;
  PetscCall(HamMonomialsCreate(&arena, A.m, 2, &lifting.monomials));
  PetscCall(HamLiftingFit(&arena, &lifting, &(HamDataset){.count = 1, .records = &record}, &lift));
  PetscCall(HamLiftingTabulate(&arena, &lifting, A, &A));
  PetscCall(HamArenaCopy(&arena, C, &record.rest));
  PetscCall(HamGemm("TN", -1, lift, A, 1, record.rest));
  for (PetscInt j = 0; j < C.m; j++) {
    const HamDense residual = HamRows(record.rest, j, 1), row = HamRows(C, j, 1);

    fractions[j] = PetscSqrtReal(HamDenseDot(residual, residual) / HamDenseDot(row, row));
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
    PetscCall(HamGramAdd(1, table, G));
    PetscCall(HamGemm("NT", 1, table, set->records[k].rest, 1, *lift));
    PetscCall(HamArenaDestroy(&scratch));
  }
  for (PetscInt i = 1; i < G.m; i++) trace += HamEntry(G, i, i);
  HamDenseAddToDiagonal(HamBlockOf(G, 1, 1, G.m - 1, G.m - 1), lifting->ridge * trace);
  if (lifting->throughOrigin) HamEntry(G, 0, 0) = 0;
  PetscCall(HamGramSolve(G, 0, *lift));
  PetscCall(HamDenseDestroy(&G));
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

/* The strongest ridge that no weaker one beats by half a percent: a run strays from the data, and large coefficients would magnify that. */
PetscErrorCode HamLiftingChooseRidge(HamLifting *lifting, PetscInt count, const HamHoldout holdouts[])
{
  HamLifting trial = *lifting;
  PetscReal  least = PETSC_INFINITY;

  PetscFunctionBegin;
  for (int exponent = 0; exponent >= -10; exponent--) {
    PetscReal sum = 0, square = 0;

    trial.ridge = PetscPowRealInt(10, exponent);
    for (const HamHoldout *holdout = holdouts; holdout < holdouts + count; holdout++) {
      HamArena arena = {0};
      HamDense lift;

      PetscCall(HamLiftingFit(&arena, &trial, &holdout->kept, &lift));
      for (const HamSeries *record = holdout->leftOut.records; record < holdout->leftOut.records + holdout->leftOut.count; record++) {
        PetscCall(HamLiftingDistance(&trial, lift, record->a, record->rest, &square));
        sum += square + 1e-16 * record->norm * record->a.n;
      }
      PetscCall(HamArenaDestroy(&arena));
    }
    if (sum < 0.99 * least) least = sum, lifting->ridge = trial.ridge;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}
