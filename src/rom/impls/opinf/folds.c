#include "rom/impls/opinf/folds.h"
#include "linalg/nnls.h"

static PetscErrorCode BeginFold(HamArena *arena, const HamDataset *set, HamDatasetFold *fold)
{
  PetscFunctionBegin;
  fold->kept       = *set;
  fold->kept.count = 0;
  fold->leftOut    = fold->kept;
  PetscCall(HamArenaTake(arena, sizeof(HamTimeSeries) * 2 * (size_t)set->count, &fold->kept.records));
  PetscCall(HamArenaTake(arena, sizeof(HamTimeSeries) * (size_t)set->count, &fold->leftOut.records));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static void Append(HamDataset *set, HamTimeSeries record)
{
  set->records[set->count++] = record;
}

PetscErrorCode HamDatasetFolds(HamArena *arena, const HamDataset *set, PetscInt wanted, PetscInt *count, HamDatasetFold folds[])
{
  const PetscInt groups = set->count > 1 ? PetscMin(set->count, HAM_MAX_FOLDS) : 0;
  HamDatasetRank all, kept;

  PetscFunctionBegin;
  *count = 0;
  PetscCall(HamDatasetGetRank(set, &all));
  for (PetscInt group = 0; group < groups; group++) {
    HamDatasetFold *fold = &folds[*count];

    PetscCall(BeginFold(arena, set, fold));
    for (PetscInt k = 0; k < set->count; k++) Append(HamFoldLeavesOut(group, groups, k) ? &fold->leftOut : &fold->kept, set->records[k]);
    PetscCall(HamDatasetGetRank(&fold->kept, &kept));
    if (kept.terms == all.terms && kept.inputs == all.inputs) ++*count;
    if (*count == wanted) break;
  }
  if (*count) PetscFunctionReturn(PETSC_SUCCESS);
  /* The second quarter, where a decay is still strong, and then the last. */
  for (PetscInt quarter = 1; quarter < PetscMin(4, 2 * wanted); quarter += 2) {
    HamDatasetFold *fold = &folds[(*count)++];

    PetscCall(BeginFold(arena, set, fold));
    for (const HamTimeSeries *record = set->records; record < set->records + set->count; record++) {
      const PetscInt n = record->a.n, from = (PetscInt)(n * 0.25 * quarter), to = (PetscInt)(n * 0.25 * (quarter + 1));

      Append(&fold->kept, HamTimeSeriesPiece(set, record, 0, from));
      Append(&fold->leftOut, HamTimeSeriesPiece(set, record, from, to - from));
      if (to < n) Append(&fold->kept, HamTimeSeriesPiece(set, record, to, n - to));
    }
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The first term is 1, so weights that give a record's terms from the set's add up to 1: it is in their convex hull if none is negative. */
PetscErrorCode HamTimeSeriesIsBeyond(const HamDataset *set, const HamTimeSeries *record, PetscBool *beyond)
{
  const PetscReal onBoundary = 1e-3; /* of the parameters' ranges, as for values that were rounded */
  HamTimeSeries   only       = *record;
  HamDataset      alone      = *set;
  HamDense        terms, preference, weights;
  PetscReal       distance;

  PetscFunctionBegin;
  PetscCall(HamDenseCreate(set->terms, set->count, &terms));
  PetscCall(HamDenseCreate(set->count, 1, &preference));
  PetscCall(HamDenseCreate(set->count, 1, &weights));
  for (PetscInt k = 0; k < set->count; k++) {
    PetscCall(PetscArraycpy(HamColumn(terms, k), set->records[k].terms, set->terms));
    preference.a[k] = 1;
  }
  PetscCall(HamNonNegativeSolve(terms, record->terms, preference.a, onBoundary, weights.a, &distance));
  PetscCall(HamDenseDestroyAll(&terms, &preference, &weights));
  alone.count   = 1;
  alone.records = &only;
  *beyond       = (PetscBool)(distance > onBoundary || HamDatasetAmplitude(&alone) > set->highAmplitude * HamDatasetAmplitude(set));
  PetscFunctionReturn(PETSC_SUCCESS);
}
