/* The complex SVD of Peng and Mohseni, that of Q + iP. In real arithmetic it is the SVD of [X, JX] for the stacked X,
   where each complex vector shows as a plane. */
#include "basis/basis.h"

PetscErrorCode HamBasisComplexSvd(MPI_Comm comm, Mat Q, Mat P, PetscInt pairs, Mat *V, Vec *sigma)
{
  HamDense X, doubled, U, values, columns, weights;

  PetscFunctionBegin;
  PetscCall(HamJoinSnapshots(Q, P, PETSC_TRUE, &X));
  PetscCall(HamDenseCreate(X.m, 2 * X.n, &doubled));
  HamDenseCopy(X, doubled);
  HamApplyJ(X, HamColumns(doubled, X.n, X.n));
  PetscCall(HamDenseDestroy(&X));
  PetscCall(HamLeftSingular(comm, doubled, 2 * pairs, &U, &values));
  PetscCall(HamPickPairs(U, values, NULL, pairs, &columns, &weights));
  PetscCall(HamBasisResult(&columns, &weights, V, sigma));
  PetscCall(HamDenseDestroy(&doubled));
  PetscCall(HamDenseDestroy(&U));
  PetscCall(HamDenseDestroy(&values));
  PetscFunctionReturn(PETSC_SUCCESS);
}
