#include "basis/basis.h"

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

PetscErrorCode HamOrthonormalizeColumn(HamDense columns, PetscInt j, PetscReal *kept)
{
  const HamDense  column = HamColumns(columns, j, 1), earlier = HamColumns(columns, 0, j);
  const PetscReal before = PetscSqrtReal(HamDenseDot(column, column));
  PetscReal       after;

  PetscFunctionBegin;
  for (int pass = 0; pass < 2; pass++) {
    HamDense overlap;

    PetscCall(HamProduct("TN", earlier, column, &overlap));
    PetscCall(HamGemm("NN", -1, earlier, overlap, 1, column));
    PetscCall(HamDenseDestroy(&overlap));
  }
  after = PetscSqrtReal(HamDenseDot(column, column));
  *kept = after > 0 ? after / before : 0;
  if (after > 0) HamDenseScale(column, 1 / after);
  PetscFunctionReturn(PETSC_SUCCESS);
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
    PetscCall(HamOrthonormalizeColumn(*pairs, 2 * found, &kept));
    if (kept < 0.1) continue;
    if (K) PetscCall(HamGemm("NN", 1, *K, u, 0, partner));
    else HamApplyJ(u, partner);
    HamDenseScale(partner, -1);
    PetscCall(HamOrthonormalizeColumn(*pairs, 2 * found + 1, &kept));
    weights->a[found++] = sigma.a[j];
  }
  pairs->n   = 2 * found;
  weights->m = found;
  PetscFunctionReturn(PETSC_SUCCESS);
}
