#include "linalg/differences.h"

/* No one step suits every function: on a fine grid neighbours differ by little, and a sum of many terms is rounded coarsely. */
static const PetscReal steps[] = {1e-4, 1e-5, 1e-6, 1e-7, 1e-8};
static const PetscReal slight  = 1e-3;
/* Two steps' differences are believed if they are this much nearer to each other than to the derivative. */
static const PetscReal agreement = 10;

/* The norm of a + factor b. */
static PetscErrorCode Norm(MPI_Comm comm, HamDense a, PetscReal factor, HamDense b, PetscReal *norm)
{
  PetscReal square = 0;

  PetscFunctionBegin;
  for (PetscInt i = 0; i < a.m; i++) square += PetscSqr(a.a[i] + factor * b.a[i]);
  PetscCall(HamDenseSum(comm, HamWrap(&square, 1, 1)));
  *norm = PetscSqrtReal(square);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamDerivativeMismatch(MPI_Comm comm, HamCurveFn *curve, void *ctx, HamDense derivative, PetscReal size, PetscReal *mismatch)
{
  HamDense difference, previous, behind;

  PetscFunctionBegin;
  *mismatch = 0;
  PetscCall(HamDenseCreate(derivative.m, 1, &difference));
  PetscCall(HamDenseCreate(derivative.m, 1, &previous));
  PetscCall(HamDenseCreate(derivative.m, 1, &behind));
  for (size_t k = 0; k < PETSC_STATIC_ARRAY_LENGTH(steps); k++) {
    PetscReal norm, error, change;

    PetscCall(curve(ctx, steps[k], difference.a));
    PetscCall(curve(ctx, -steps[k], behind.a));
    HamDenseAdd(difference, -1, behind);
    HamDenseScale(difference, 0.5 / steps[k]);
    PetscCall(Norm(comm, difference, 0, difference, &norm));
    PetscCall(Norm(comm, difference, -1, derivative, &error));
    PetscCall(Norm(comm, difference, -1, previous, &change));
    if (error <= slight * fmax(norm, size)) {
      *mismatch = 0;
      break;
    }
    if (*mismatch == 0 && agreement * change < fmin(error, norm)) *mismatch = error / norm;
    HamDenseCopy(difference, previous);
  }
  PetscCall(HamDenseDestroyAll(&difference, &previous, &behind));
  PetscFunctionReturn(PETSC_SUCCESS);
}
