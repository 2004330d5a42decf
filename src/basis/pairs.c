#include "basis/basis.h"
#include "linalg/orthogonal.h"

PetscBool HamBasisPairsSuit(HamModel model)
{
  return (PetscBool)!HamModelIsStructure(model);
}

void HamApplyJ(HamDense X, HamDense Y)
{
  HamDenseCopy(HamHalf(X, 1), HamHalf(Y, 0));
  HamDenseCopy(HamHalf(X, 0), HamHalf(Y, 1));
  HamDenseScale(HamHalf(Y, 1), -1);
}

PetscErrorCode HamPickPairs(HamDense U, HamDense sigma, const HamDense *K, PetscInt most, HamDense *pairs, HamDense *weights)
{
  PetscInt found = 0;

  PetscFunctionBegin;
  most = PetscMin(most, U.n);
  PetscCall(HamDenseCreate(U.m, 2 * most, pairs));
  PetscCall(HamDenseCreate(most, 1, weights));
  for (PetscInt j = 0; j < U.n && found < most && sigma.a[j] > 1e-14 * sigma.a[0]; j++) {
    const HamDense u = HamColumns(*pairs, 2 * found, 1), partner = HamColumns(*pairs, 2 * found + 1, 1);
    PetscReal      kept;

    HamDenseCopy(HamColumns(U, j, 1), u);
    PetscCall(HamGramSchmidt(*pairs, 2 * found, NULL, &kept));
    if (kept < 0.1) continue;
    if (K) PetscCall(HamGemm("NN", 1, *K, u, 0, partner));
    else HamApplyJ(u, partner);
    HamDenseScale(partner, -1);
    PetscCall(HamGramSchmidt(*pairs, 2 * found + 1, NULL, &kept));
    weights->a[found++] = sigma.a[j];
  }
  pairs->n   = 2 * found;
  weights->m = found;
  PetscFunctionReturn(PETSC_SUCCESS);
}
