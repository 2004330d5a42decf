#include "rom/interface/quadrature.h"

static PetscErrorCode FetchRows(HamSpace space, HamQuadrature *quadrature)
{
  const HamLocalTerms *local = &space->model->local;
  PetscInt            *which, *places, own = 0, found;
  HamDense             rows;

  PetscFunctionBegin;
  PetscCall(PetscMalloc2(quadrature->count + 1, &which, quadrature->count + 1, &places));
  for (PetscInt e = 0; e < local->count && own < quadrature->count; e++) {
    PetscCall(PetscFindInt(local->ids[e], quadrature->count, quadrature->ids, &places[own]));
    if (places[own] >= 0) which[own++] = e;
  }
  PetscCallMPI(MPI_Allreduce(&own, &found, 1, MPIU_INT, MPI_SUM, HamModelComm(space->model)));
  PetscCheck(found == quadrature->count, HamModelComm(space->model), PETSC_ERR_ARG_WRONG,
             "the model has %" PetscInt_FMT " local terms with the ids of the ROM's %" PetscInt_FMT " points", found, quadrature->count);
  PetscCall(HamSpaceTermRows(space, own, which, &rows));
  PetscCall(HamDenseCreate(quadrature->count * local->width, rows.n, &quadrature->rows));
  for (PetscInt i = 0; i < own; i++)
    HamDenseCopy(HamRows(rows, i * local->width, local->width), HamRows(quadrature->rows, places[i] * local->width, local->width));
  PetscCall(HamDenseSum(HamModelComm(space->model), quadrature->rows));
  PetscCall(HamDenseDestroy(&rows));
  PetscCall(PetscFree2(which, places));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode SetPoints(PetscInt count, const PetscInt ids[], const PetscReal weights[], HamQuadrature *quadrature)
{
  PetscFunctionBegin;
  quadrature->count = count;
  PetscCall(PetscMalloc1(count + 1, &quadrature->ids));
  PetscCall(PetscArraycpy(quadrature->ids, ids, count));
  PetscCall(HamDenseDuplicate(HamWrap(weights, count, 1), &quadrature->weights));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamQuadratureCreate(HamSpace space, PetscInt count, const PetscInt ids[], const PetscReal weights[],
                                   HamQuadrature *quadrature)
{
  PetscFunctionBegin;
  PetscCall(SetPoints(count, ids, weights, quadrature));
  PetscCall(PetscSortIntWithScalarArray(count, quadrature->ids, quadrature->weights.a));
  if (space) PetscCall(FetchRows(space, quadrature));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamQuadratureCopy(const HamQuadrature *quadrature, HamQuadrature *copy)
{
  PetscFunctionBegin;
  PetscCall(SetPoints(quadrature->count, quadrature->ids, quadrature->weights.a, copy));
  PetscCall(HamDenseDuplicate(quadrature->rows, &copy->rows));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamQuadratureDestroy(HamQuadrature *quadrature)
{
  PetscFunctionBegin;
  quadrature->count = 0;
  PetscCall(PetscFree(quadrature->ids));
  PetscCall(HamDenseDestroyAll(&quadrature->weights, &quadrature->rows));
  PetscFunctionReturn(PETSC_SUCCESS);
}
