#include "manifold/manifold.h"

PetscErrorCode HamManifoldCreateLinear(HamDense V, HamManifold *manifold)
{
  PetscFunctionBegin;
  PetscCall(HamDenseDuplicate(V, &manifold->basis));
  PetscCall(HamDenseCreate(0, 0, &manifold->mix));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamManifoldCreateFitted(HamDense V, const HamFit *fit, HamDense Vbar, PetscReal threshold, HamManifold *manifold)
{
  HamDense weighted, overlap, basis, curved, mix;
  HamSvd   svd;
  PetscInt rank;

  PetscFunctionBegin;
  PetscCall(HamDenseDuplicate(Vbar, &weighted));
  for (PetscInt f = 0; f < Vbar.n; f++) HamDenseScale(HamColumns(weighted, f, 1), fit->featureNorms.a[f]);
  PetscCall(HamSvdCreate(weighted, &svd));
  rank = HamSvdRank(&svd, PetscMax(threshold, 1e-14 * svd.sigma.a[0]));
  rank = PetscMin(rank, V.m - V.n);
  PetscCall(HamDenseCreate(V.m, V.n + rank, &basis));
  curved = HamColumns(basis, V.n, rank);
  HamDenseCopy(V, basis);
  HamDenseCopy(HamColumns(svd.U, 0, rank), curved);
  PetscCall(HamSvdDestroy(&svd));
  /* Weak directions are orthogonal to V only up to rounding over their strength. */
  for (int pass = 0; pass < 2; pass++) {
    PetscCall(HamProduct("TN", V, curved, &overlap));
    PetscCall(HamGemm("NN", -1, V, overlap, 1, curved));
    PetscCall(HamDenseDestroy(&overlap));
  }
  PetscCall(HamSvdCreate(curved, &svd));
  PetscCall(HamGemm("NN", 1, svd.U, svd.Vt, 0, curved));
  PetscCall(HamProduct("TN", curved, Vbar, &mix));
  *manifold = (HamManifold){basis, mix};
  PetscCall(HamSvdDestroy(&svd));
  PetscCall(HamDenseDestroy(&weighted));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamManifoldCreateSpanned(PetscInt r, HamDense E, HamManifold *manifold)
{
  HamDense basis, mix;
  HamSvd   svd;
  PetscInt rank;

  PetscFunctionBegin;
  PetscCall(HamSvdCreate(E, &svd));
  rank = HamSvdRank(&svd, 1e-13 * svd.sigma.a[0]);
  PetscCheck(rank >= r, PETSC_COMM_SELF, PETSC_ERR_ARG_SIZ,
             "the decoder's matrix has rank %" PetscInt_FMT ", too little for an immersion of %" PetscInt_FMT " coordinates", rank, r);
  PetscCall(HamDenseDuplicate(HamColumns(svd.U, 0, rank), &basis));
  PetscCall(HamDenseDuplicate(HamRows(svd.Vt, 0, rank), &mix));
  for (PetscInt i = 0; i < rank; i++) HamDenseScale(HamRows(mix, i, 1), svd.sigma.a[i]);
  *manifold = (HamManifold){basis, mix};
  PetscCall(HamSvdDestroy(&svd));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamManifoldDestroy(HamManifold *manifold)
{
  return HamDenseDestroyAll(&manifold->basis, &manifold->mix);
}
