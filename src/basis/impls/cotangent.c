/* The cotangent lift of Peng and Mohseni: one basis for q and p, the leading left singular vectors of [Q, P]. */
#include "basis/basis.h"

PetscErrorCode HamBasisCotangent(MPI_Comm comm, Mat Q, Mat P, PetscInt pairs, Mat *V, Vec *sigma)
{
  HamDense X, U, values;

  PetscFunctionBegin;
  PetscCall(HamJoinSnapshots(Q, P, PETSC_FALSE, &X));
  PetscCall(HamLeftSingular(comm, X, pairs, &U, &values));
  PetscCall(HamBasisResult(&U, &values, V, sigma));
  PetscCall(HamDenseDestroy(&X));
  PetscFunctionReturn(PETSC_SUCCESS);
}
