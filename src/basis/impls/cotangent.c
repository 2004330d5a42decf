/* The cotangent lift: one basis for q and p, the leading left singular vectors of [Q, P].

   Peng and Mohseni, SIAM J. Sci. Comput. 38 (2016). */
#include "basis/impls/impls.h"

static PetscErrorCode Compute(const HamBasisData *data, HamBasis *basis)
{
  HamDense X;

  PetscFunctionBegin;
  PetscCall(HamBasisJoinSnapshots(data, PETSC_FALSE, &X));
  PetscCall(HamLeftSingular(data, X, basis->asked, &basis->V, &basis->sigma));
  PetscCall(HamDenseDestroy(&X));
  PetscFunctionReturn(PETSC_SUCCESS);
}

const HamBasisType HamBasisCotangent = {.name = "cotangent", .halves = 2, .singular = PETSC_TRUE, .compute = Compute};
