/* The complex SVD, that of Q + iP. In real arithmetic it is the SVD of [X, JX] for the stacked X,
   where each complex vector shows as a plane.

   Peng and Mohseni, SIAM J. Sci. Comput. 38 (2016). */
#include "basis/impls/impls.h"

static PetscErrorCode Compute(const HamBasisData *data, HamBasis *basis)
{
  HamDense X, doubled, U, values;

  PetscFunctionBegin;
  PetscCall(HamBasisJoinSnapshots(data, PETSC_TRUE, &X));
  PetscCall(HamDenseCreate(X.m, 2 * X.n, &doubled));
  HamDenseCopy(X, doubled);
  HamApplyJ(X, HamColumns(doubled, X.n, X.n));
  PetscCall(HamDenseDestroy(&X));
  PetscCall(HamLeftSingular(data, doubled, 2 * basis->asked, &U, &values));
  PetscCall(HamPickPairs(U, values, NULL, basis->asked, &basis->V, &basis->sigma));
  PetscCall(HamDenseDestroyAll(&doubled, &U, &values));
  PetscFunctionReturn(PETSC_SUCCESS);
}

const HamBasisType HamBasisComplexSvd = {
  .name = "complex_svd", .romType = "lsl", .halves = 2, .paired = PETSC_TRUE, .compute = Compute, .suits = HamBasisPairsSuit};
