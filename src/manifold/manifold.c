#include "manifold/manifold.h"
#include "linalg/eigen.h"
#include "linalg/orthogonal.h"

/* Against the largest, smaller singular values are rounding: of a fitted Vbar, and of a user's matrix. */
static const PetscReal fittedRounding = 1e-14, givenRounding = 1e-13;

/* Down to this fraction of a matrix's norm, its Gram matrix resolves the singular vectors to six digits. */
static const PetscReal gramResolution = 1e-5;

/* A new *U: the left singular vectors of A whose values are above the threshold. A wide A's Gram matrix gives them much sooner. */
static PetscErrorCode LeadingDirections(HamDense A, PetscReal threshold, HamDense *U)
{
  PetscInt rank;
  HamSvd   svd = {0};

  PetscFunctionBegin;
  if (threshold > gramResolution * HamDenseNorm(A) && A.m <= A.n) {
    PetscCall(HamDenseCreate(A.m, A.m, &svd.U));
    PetscCall(HamDenseCreate(A.m, 1, &svd.sigma));
    PetscCall(HamDenseAddGram(svd.U, 1, A));
    PetscCall(HamEigenSymmetric(svd.U, HAM_DESCENDING, svd.sigma.a));
    rank = HamSvdRank(&svd, PetscSqr(threshold));
  } else {
    PetscCall(HamSvdCreate(A, &svd));
    rank = HamSvdRank(&svd, PetscMax(threshold, fittedRounding * svd.sigma.a[0]));
  }
  PetscCall(HamDenseDuplicate(HamColumns(svd.U, 0, rank), U));
  PetscCall(HamSvdDestroy(&svd));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamManifoldCreateLinear(HamDense V, HamManifold *manifold)
{
  PetscFunctionBegin;
  PetscCall(HamDenseDuplicate(V, &manifold->basis));
  PetscCall(HamDenseCreate(0, 0, &manifold->coefficients));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamManifoldCreateFitted(HamDense V, const HamFit *fit, HamDense Vbar, PetscReal threshold, HamManifold *manifold)
{
  HamDense weighted, U, basis, curved, coefficients;
  HamSvd   svd;
  PetscInt rank;

  PetscFunctionBegin;
  PetscCall(HamDenseDuplicate(Vbar, &weighted));
  for (PetscInt f = 0; f < Vbar.n; f++) HamDenseScale(HamColumns(weighted, f, 1), fit->featureNorms.a[f]);
  PetscCall(LeadingDirections(weighted, threshold, &U));
  rank = PetscMin(U.n, V.m - V.n);
  PetscCall(HamDenseCreate(V.m, V.n + rank, &basis));
  curved = HamColumns(basis, V.n, rank);
  HamDenseCopy(V, basis);
  HamDenseCopy(HamColumns(U, 0, rank), curved);
  /* Weak directions are orthogonal to V only up to rounding over their strength. */
  PetscCall(HamProjectOut(V, curved, NULL));
  /* The nearest orthonormal columns. */
  PetscCall(HamSvdCreate(curved, &svd));
  PetscCall(HamGemm("NN", 1, svd.U, svd.Vt, 0, curved));
  PetscCall(HamProduct("TN", curved, Vbar, &coefficients));
  *manifold = (HamManifold){basis, coefficients};
  PetscCall(HamSvdDestroy(&svd));
  PetscCall(HamDenseDestroyAll(&weighted, &U));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamManifoldCreateSpanned(PetscInt r, HamDense E, HamManifold *manifold)
{
  HamDense basis, coefficients;
  HamSvd   svd;
  PetscInt rank;

  PetscFunctionBegin;
  PetscCall(HamSvdCreate(E, &svd));
  rank = HamSvdRank(&svd, givenRounding * svd.sigma.a[0]);
  PetscCheck(rank >= r, PETSC_COMM_SELF, PETSC_ERR_ARG_SIZ,
             "the decoder's matrix has rank %" PetscInt_FMT ", too little for an immersion of %" PetscInt_FMT " coordinates", rank, r);
  PetscCall(HamDenseDuplicate(HamColumns(svd.U, 0, rank), &basis));
  PetscCall(HamDenseDuplicate(HamRows(svd.Vt, 0, rank), &coefficients));
  for (PetscInt i = 0; i < rank; i++) HamDenseScale(HamRows(coefficients, i, 1), svd.sigma.a[i]);
  *manifold = (HamManifold){basis, coefficients};
  PetscCall(HamSvdDestroy(&svd));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamManifoldDestroy(HamManifold *manifold)
{
  return HamDenseDestroyAll(&manifold->basis, &manifold->coefficients);
}
