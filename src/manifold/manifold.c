#include "manifold/manifold.h"
#include "linalg/orthogonal.h"

/* Against the largest, smaller singular values are rounding: of a fitted Vbar, and of a user's matrix. */
static const PetscReal fittedRounding = 1e-14, givenRounding = 1e-13;

PetscErrorCode HamManifoldCreateLinear(HamDense V, HamManifold *manifold)
{
  PetscFunctionBegin;
  PetscCall(HamDenseDuplicate(V, &manifold->basis));
  PetscCall(HamDenseCreate(0, 0, &manifold->coefficients));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamManifoldCreateFitted(HamDense V, const HamFit *fit, HamDense Vbar, PetscReal threshold, HamManifold *manifold)
{
  HamDense weighted, basis, curved, coefficients;
  HamSvd   svd;
  PetscInt rank;

  PetscFunctionBegin;
  PetscCall(HamDenseDuplicate(Vbar, &weighted));
  for (PetscInt f = 0; f < Vbar.n; f++) HamDenseScale(HamColumns(weighted, f, 1), fit->featureNorms.a[f]);
  PetscCall(HamSvdCreate(weighted, &svd));
  rank = HamSvdRank(&svd, PetscMax(threshold, fittedRounding * svd.sigma.a[0]));
  rank = PetscMin(rank, V.m - V.n);
  PetscCall(HamDenseCreate(V.m, V.n + rank, &basis));
  curved = HamColumns(basis, V.n, rank);
  HamDenseCopy(V, basis);
  HamDenseCopy(HamColumns(svd.U, 0, rank), curved);
  PetscCall(HamSvdDestroy(&svd));
  /* Weak directions are orthogonal to V only up to rounding over their strength. */
  PetscCall(HamProjectOut(V, curved, NULL));
  /* The nearest orthonormal columns. */
  PetscCall(HamSvdCreate(curved, &svd));
  PetscCall(HamGemm("NN", 1, svd.U, svd.Vt, 0, curved));
  PetscCall(HamProduct("TN", curved, Vbar, &coefficients));
  *manifold = (HamManifold){basis, coefficients};
  PetscCall(HamSvdDestroy(&svd));
  PetscCall(HamDenseDestroy(&weighted));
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
