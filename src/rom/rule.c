/* A quadrature rule, with the compression basis's rows at its terms on every rank. */
#include "rom/rom.h"

static PetscErrorCode FetchRows(HamSpace space, HamRule *rule)
{
  const HamLocalTerms *local = &space->model->local;
  PetscInt            *which, *places, own = 0, found;
  HamDense             rows;

  PetscFunctionBegin;
  PetscCall(PetscMalloc2(rule->count + 1, &which, rule->count + 1, &places));
  for (PetscInt e = 0; e < local->count && own < rule->count; e++) {
    PetscCall(PetscFindInt(local->ids[e], rule->count, rule->ids, &places[own]));
    if (places[own] >= 0) which[own++] = e;
  }
  PetscCallMPI(MPI_Allreduce(&own, &found, 1, MPIU_INT, MPI_SUM, space->model->comm));
  PetscCheck(found == rule->count, space->model->comm, PETSC_ERR_ARG_WRONG,
             "the model has %" PetscInt_FMT " local terms with the ids of the ROM's %" PetscInt_FMT " points", found, rule->count);
  PetscCall(HamSpaceTermRows(space, own, which, &rows));
  PetscCall(HamDenseCreate(rule->count * local->width, rows.n, &rule->rows));
  for (PetscInt i = 0; i < own; i++)
    HamDenseCopy(HamRows(rows, i * local->width, local->width), HamRows(rule->rows, places[i] * local->width, local->width));
  PetscCall(HamDenseSum(space->model->comm, rule->rows));
  PetscCall(HamDenseDestroy(&rows));
  PetscCall(PetscFree2(which, places));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode SetPoints(PetscInt count, const PetscInt ids[], const PetscReal weights[], HamRule *rule)
{
  PetscFunctionBegin;
  rule->count = count;
  PetscCall(PetscMalloc1(count + 1, &rule->ids));
  PetscCall(PetscArraycpy(rule->ids, ids, count));
  PetscCall(HamDenseDuplicate(HamWrap(weights, count, 1), &rule->weights));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamRuleCreate(HamSpace space, PetscInt count, const PetscInt ids[], const PetscReal weights[], HamRule *rule)
{
  PetscFunctionBegin;
  PetscCall(SetPoints(count, ids, weights, rule));
  PetscCall(PetscSortIntWithScalarArray(count, rule->ids, rule->weights.a));
  PetscCall(FetchRows(space, rule));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamRuleCopy(const HamRule *rule, HamRule *copy)
{
  PetscFunctionBegin;
  PetscCall(SetPoints(rule->count, rule->ids, rule->weights.a, copy));
  PetscCall(HamDenseDuplicate(rule->rows, &copy->rows));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamRuleDestroy(HamRule *rule)
{
  PetscFunctionBegin;
  rule->count = 0;
  PetscCall(PetscFree(rule->ids));
  PetscCall(HamDenseDestroyAll(&rule->weights, &rule->rows));
  PetscFunctionReturn(PETSC_SUCCESS);
}
