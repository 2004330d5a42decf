#include "rom/interface/quadrature.h"

PetscErrorCode HamSubspaceTermRows(HamSubspace subspace, PetscInt count, const PetscInt which[], HamDense *rows)
{
  const HamNonlinear *nonlinear = &subspace->model->nonlinear;
  const HamDense      basis     = subspace->compression.F;
  const PetscInt      width     = nonlinear->terms.width;
  HamDense            zero, all;

  PetscFunctionBegin;
  *rows = HamColumns(basis, 0, basis.n);
  if (!which && !nonlinear->unknowns) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(HamDenseCreate(count * width, nonlinear->usesP ? 2 * basis.n : basis.n, rows));
  PetscCall(HamDenseCreate(basis.m, 1, &zero));
  PetscCall(HamDenseCreate(nonlinear->terms.count * width, 1, &all));
  for (PetscInt j = 0; j < rows->n; j++) {
    const PetscReal *column = HamColumn(basis, j % basis.n), *u = nonlinear->unknowns ? all.a : column;

    if (nonlinear->unknowns)
      PetscCall(HamModelGather(subspace->model, j < basis.n ? column : zero.a, j < basis.n ? zero.a : column, all.a));
    for (PetscInt i = 0; i < rows->m; i++) HamEntry(*rows, i, j) = u[which ? which[i / width] * width + i % width : i];
  }
  PetscCall(HamDenseDestroyAll(&zero, &all));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamSubspaceGatherTerms(HamSubspace subspace, PetscInt count, const PetscInt which[], const PetscInt places[], PetscInt total,
                                      HamDense *rows, HamDense *data)
{
  const HamLocalTerms *terms = &subspace->model->nonlinear.terms;
  const PetscInt       width = terms->width;
  PetscInt             height;
  HamDense             own;

  PetscFunctionBegin;
  PetscCall(PetscIntMultError(total, width, &height));
  PetscCall(HamSubspaceTermRows(subspace, count, which, &own));
  PetscCall(HamDenseCreate(height, own.n, rows));
  PetscCall(HamDenseCreate(terms->data.m, terms->data.m ? total : 0, data));
  for (PetscInt i = 0; i < count; i++) {
    HamDenseCopy(HamRows(own, i * width, width), HamRows(*rows, places[i] * width, width));
    if (data->m) HamDenseCopy(HamColumns(terms->data, which[i], 1), HamColumns(*data, places[i], 1));
  }
  PetscCall(HamDenseSum(HamModelComm(subspace->model), *rows));
  if (data->m) PetscCall(HamDenseSum(HamModelComm(subspace->model), *data));
  PetscCall(HamDenseDestroy(&own));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamQuadratureCreate(HamSubspace subspace, PetscInt count, const PetscInt ids[], const PetscReal weights[],
                                   HamQuadrature *quadrature)
{
  PetscInt *which, *places, own = 0, found;

  PetscFunctionBegin;
  quadrature->count = count;
  PetscCall(PetscMalloc1(count + 1, &quadrature->ids));
  PetscCall(PetscArraycpy(quadrature->ids, ids, count));
  PetscCall(HamDenseDuplicate(HamWrap(weights, count, 1), &quadrature->weights));
  PetscCall(PetscSortIntWithScalarArray(count, quadrature->ids, quadrature->weights.a));
  if (!subspace) PetscFunctionReturn(PETSC_SUCCESS);
  const HamLocalTerms *terms = &subspace->model->nonlinear.terms;

  PetscCall(PetscMalloc2(terms->count + 1, &which, terms->count + 1, &places));
  for (PetscInt e = 0; e < terms->count; e++) {
    places[own] = -1;
    if (terms->ids) PetscCall(PetscFindInt(terms->ids[e], count, quadrature->ids, &places[own]));
    if (places[own] >= 0) which[own++] = e;
  }
  PetscCallMPI(MPI_Allreduce(&own, &found, 1, MPIU_INT, MPI_SUM, HamModelComm(subspace->model)));
  PetscCheck(found == count, HamModelComm(subspace->model), PETSC_ERR_ARG_WRONG,
             "the model has %" PetscInt_FMT " local terms with the ids of the ROM's %" PetscInt_FMT " points", found, count);
  PetscCall(HamSubspaceGatherTerms(subspace, own, which, places, found, &quadrature->rows, &quadrature->data));
  PetscCall(PetscFree2(which, places));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamQuadratureCopy(const HamQuadrature *quadrature, HamQuadrature *copy)
{
  PetscFunctionBegin;
  PetscCall(HamQuadratureCreate(NULL, quadrature->count, quadrature->ids, quadrature->weights.a, copy));
  PetscCall(HamDenseDuplicate(quadrature->rows, &copy->rows));
  PetscCall(HamDenseDuplicate(quadrature->data, &copy->data));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamQuadratureDestroy(HamQuadrature *quadrature)
{
  PetscFunctionBegin;
  quadrature->count = 0;
  PetscCall(PetscFree(quadrature->ids));
  PetscCall(HamDenseDestroyAll(&quadrature->weights, &quadrature->rows, &quadrature->data));
  PetscFunctionReturn(PETSC_SUCCESS);
}
