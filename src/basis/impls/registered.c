/* A program's own type, behind the public HamBasisFn. */
#include "basis/impls/impls.h"

static PetscErrorCode Compute(const HamBasisData *data, HamBasis *basis)
{
  MPI_Comm           comm = HamModelComm(data->model);
  const PetscScalar *values;
  HamDense           X, view;
  PetscInt           count;
  Mat                Q, P, V;
  Vec                sigma;

  PetscFunctionBegin;
  PetscCall(HamBasisJoinSnapshots(data, PETSC_FALSE, &X));
  PetscCall(HamDenseAsMat(PETSC_COMM_SELF, HamColumns(X, 0, X.n / 2), &Q));
  PetscCall(HamDenseAsMat(PETSC_COMM_SELF, HamColumns(X, X.n / 2, X.n / 2), &P));
  PetscCall(data->type->registered(comm, Q, P, basis->asked, &V, &sigma));
  PetscCall(HamDenseOfMat(V, &view));
  PetscCheck(view.m == X.m || (view.m == 2 * X.m && view.n % 2 == 0), comm, PETSC_ERR_ARG_SIZ,
             "-basis_type: the basis is %" PetscInt_FMT " by %" PetscInt_FMT ", which fits neither form", view.m, view.n);
  basis->paired = (PetscBool)(view.m > X.m);
  PetscCall(HamDenseDuplicate(view, &basis->V));
  PetscCall(VecGetSize(sigma, &count));
  PetscCall(VecGetArrayRead(sigma, &values));
  PetscCall(HamDenseDuplicate(HamWrap(values, count, 1), &basis->sigma));
  PetscCall(VecRestoreArrayRead(sigma, &values));
  PetscCall(VecDestroy(&sigma));
  PetscCall(MatDestroy(&V));
  PetscCall(MatDestroy(&Q));
  PetscCall(MatDestroy(&P));
  PetscCall(HamDenseDestroy(&X));
  PetscFunctionReturn(PETSC_SUCCESS);
}

const HamBasisType HamBasisRegistered = {.halves = 2, .compute = Compute};
