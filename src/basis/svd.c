/* SLEPc's SVD, with defaults that do not square the condition number. */
#include "basis/basis.h"
#include "linalg/factor.h"
#include "linalg/share.h"
#include "sys/options.h"
#include "sys/root.h"
#include <slepcsvd.h>

/* A full decomposition is cheaper than Lanczos up to this many rows, and for more than one in so many of all singular vectors. */
enum { DIRECT_UP_TO = 700, DIRECT_FRACTION = 4 };
/* Each Lanczos vector reads A twice, so a restart has only these and a quarter more than are wanted, where SLEPc would take twice as many.
 */
enum { SPARE_VECTORS = 8 };
/* Residuals at the level of rounding in A, which is as accurate as a direct method. */
static const PetscReal rounding = 1e-14;

static PetscErrorCode Solve(Mat A, const char prefix[], SVDType type, PetscInt count, HamDense *U, HamDense *sigma)
{
  PetscInt  M, N, found = 0;
  PetscReal squares;
  HamDense  local;
  SVD       svd;
  Vec       u;

  PetscFunctionBegin;
  PetscCall(MatGetSize(A, &M, &N));
  PetscCall(HamDenseOfMat(A, &local));
  squares = HamDenseDot(local, local);
  PetscCall(HamDenseSum(PetscObjectComm((PetscObject)A), HamWrap(&squares, 1, 1)));
  count = PetscMin(count, PetscMin(M, N));
  PetscCall(SVDCreate(PetscObjectComm((PetscObject)A), &svd));
  PetscCall(SVDSetOptionsPrefix(svd, HamOptionsSolverPrefix(prefix)));
  PetscCall(SVDSetOperators(svd, A, NULL));
  PetscCall(SVDSetType(svd, type));
  PetscCall(SVDSetImplicitTranspose(svd, PETSC_TRUE));
  PetscCall(SVDSetDimensions(svd, count, PetscMin(count + SPARE_VECTORS + count / 4, PetscMin(M, N)), PETSC_DEFAULT));
  PetscCall(SVDSetConvergenceTest(svd, SVD_CONV_ABS));
  PetscCall(SVDSetTolerances(svd, PetscMax(rounding * PetscSqrtReal(squares), DBL_MIN), PETSC_DEFAULT));
  PetscCall(SVDSetFromOptions(svd));
  if (squares > 0) PetscCall(SVDSolve(svd));
  if (squares > 0) PetscCall(SVDGetConverged(svd, &found));
  PetscCheck(found >= count || squares == 0, PetscObjectComm((PetscObject)A), PETSC_ERR_NOT_CONVERGED,
             "the SVD found %" PetscInt_FMT " of %" PetscInt_FMT " singular vectors; try another -svd_type or a larger -svd_tol", found,
             count);
  PetscCall(HamDenseCreate(local.m, PetscMin(count, found), U));
  PetscCall(HamDenseCreate(found, 1, sigma));
  PetscCall(MatCreateVecs(A, NULL, &u));
  for (PetscInt j = 0; j < found; j++) {
    if (j < count) PetscCall(VecPlaceArray(u, HamColumn(*U, j)));
    PetscCall(SVDGetSingularTriplet(svd, j, &sigma->a[j], j < count ? u : NULL, NULL));
    if (j < count) PetscCall(VecResetArray(u));
  }
  PetscCall(VecDestroy(&u));
  PetscCall(SVDDestroy(&svd));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamLeftSingularDistributed(Mat A, const char prefix[], PetscInt count, HamDense *U, HamDense *sigma)
{
  return Solve(A, prefix, SVDTRLANCZOS, count, U, sigma);
}

static PetscErrorCode SolveAlone(const char prefix[], HamDense A, PetscInt count, HamDense *U, HamDense *sigma)
{
  const PetscBool direct = (PetscBool)(A.m <= DIRECT_UP_TO || DIRECT_FRACTION * count > PetscMin(A.m, A.n));
  HamDense        L      = HamColumns(A, 0, A.n);
  Mat             mat;

  PetscFunctionBegin;
  /* SLEPc's dense solver takes the square of the longer side in memory. */
  if (direct) PetscCall(HamDenseSquareRoot(A, &L));
  PetscCall(HamDenseAsMat(PETSC_COMM_SELF, L, &mat));
  PetscCall(Solve(mat, prefix, direct ? SVDLAPACK : SVDTRLANCZOS, count, U, sigma));
  PetscCall(MatDestroy(&mat));
  PetscCall(HamDenseDestroy(&L));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamLeftSingular(const HamBasisData *data, HamDense A, PetscInt count, HamDense *U, HamDense *sigma)
{
  PetscFunctionBegin;
  *U = *sigma = (HamDense){0};
  HamCallOnRoot(data->comm, SolveAlone(data->prefix, A, count, U, sigma));
  PetscCall(HamShare(data->comm, 0, U, U));
  PetscCall(HamShare(data->comm, 0, sigma, sigma));
  PetscFunctionReturn(PETSC_SUCCESS);
}
