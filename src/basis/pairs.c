/* What the types share that mix q and p in conjugate pairs. */
#include "basis/basis.h"
#include "linalg/orthogonal.h"

/* A singular value below this fraction of the first is rounding. */
static const PetscReal rounding = 1e-14;
/* A vector of which less than this is left lies in a plane that was taken already. */
static const PetscReal newPlane = 0.1;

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

PetscErrorCode HamPickPairs(HamDense U, HamDense sigma, const HamDense *K, PetscInt maxPairs, HamDense *pairs, HamDense *weights)
{
  PetscInt found = 0;

  PetscFunctionBegin;
  maxPairs = PetscMin(maxPairs, U.n);
  PetscCall(HamDenseCreate(U.m, 2 * maxPairs, pairs));
  PetscCall(HamDenseCreate(maxPairs, 1, weights));
  for (PetscInt j = 0; j < U.n; j++) {
    const HamDense u = HamColumns(*pairs, 2 * found, 1), partner = HamColumns(*pairs, 2 * found + 1, 1);
    PetscReal      kept;

    if (found == maxPairs || !(sigma.a[j] > rounding * sigma.a[0])) break;
    HamDenseCopy(HamColumns(U, j, 1), u);
    PetscCall(HamGramSchmidt(*pairs, 2 * found, NULL, &kept));
    if (kept < newPlane) continue;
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
