#include "model/interface/footprint.h"
#include "model/interface/assemble.h"
#include "model/interface/fom.h"

/* Vectors of the model's size. An implicit step has those of Newton's method, of a Krylov method and of a multigrid's levels. */
enum { EXPLICIT_VECTORS = 12, IMPLICIT_VECTORS = 40 };
/* A matrix with fewer entries has a factor that is small beside the libraries themselves. */
enum { FEW_ENTRIES = 100000 };

/* An entry of the step's matrix is held whole with its index, and as one triangle twice more by MUMPS. */
static const PetscReal entryBytes = 28;
/* A factor's entry, with its share of the indices and of the fronts that wait. */
static const PetscReal factorEntryBytes = 11;

/* Of Cholesky's factor, by the analysis of MUMPS; 0 without that. */
static PetscErrorCode CountFactorEntries(Mat A, PetscReal *entries)
{
  PetscFunctionBegin;
  *entries = 0;
#if defined(PETSC_HAVE_MUMPS)
  enum { ICNTL_PERMUTATION = 6, ICNTL_SCALING = 8, ICNTL_PAIRING = 12, INFOG_ENTRIES = 20 };
  MatFactorInfo info;
  PetscBool     available;
  PetscInt      count;
  Mat           factor;

  PetscCall(MatGetFactorAvailable(A, MATSOLVERMUMPS, MAT_FACTOR_CHOLESKY, &available));
  if (!available) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(MatGetFactor(A, MATSOLVERMUMPS, MAT_FACTOR_CHOLESKY, &factor));
  /* Only the pattern is to count. */
  PetscCall(MatMumpsSetIcntl(factor, ICNTL_PERMUTATION, 0));
  PetscCall(MatMumpsSetIcntl(factor, ICNTL_SCALING, 0));
  PetscCall(MatMumpsSetIcntl(factor, ICNTL_PAIRING, 1));
  PetscCall(MatFactorInfoInitialize(&info));
  PetscCall(MatCholeskyFactorSymbolic(factor, A, NULL, &info));
  PetscCall(MatMumpsGetInfog(factor, INFOG_ENTRIES, &count));
  /* A negative count is in millions. */
  *entries = count < 0 ? -1e6 * count : count;
  PetscCall(MatDestroy(&factor));
#else
  (void)A;
#endif
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamModelRunMemory(HamModel model, const PetscReal mu[], PetscReal *bytes)
{
  PetscReal factorEntries = 0;
  PetscBool isExplicit;
  MatInfo   info;
  Mat       K;

  PetscFunctionBegin;
  PetscCall(HamFomWillBeExplicit(model, &isExplicit));
  *bytes = sizeof(PetscReal) * (PetscReal)model->layout.N * (isExplicit ? EXPLICIT_VECTORS : IMPLICIT_VECTORS);
  /* A grid's steps need no matrix, or a tridiagonal one. */
  if (isExplicit || model->da) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(HamModelGetOperator(model, mu, HAM_HQ, &K));
  PetscCall(MatGetInfo(K, MAT_GLOBAL_SUM, &info));
  if (info.nz_used >= FEW_ENTRIES) PetscCall(CountFactorEntries(K, &factorEntries));
  *bytes += entryBytes * info.nz_used + factorEntryBytes * factorEntries;
  PetscCall(MatDestroy(&K));
  PetscFunctionReturn(PETSC_SUCCESS);
}
