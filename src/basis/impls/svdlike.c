/* The SVD-like decomposition: symplectic but not orthonormal. The stacked snapshots X map the leading
   planes of the skew matrix X^T J X to the pairs.

   Buchfink, Bhatt and Haasdonk, Math. Comput. Appl. 24 (2019). */
#include "basis/impls/impls.h"
#include "linalg/factor.h"

/* X^T J X squares the snapshots' range of scales, so the weaker pairs need a symplectic Gram-Schmidt pass. */
static PetscErrorCode MakeSymplectic(HamDense V)
{
  HamDense turned, form;

  PetscFunctionBegin;
  PetscCall(HamDenseCreate(V.m, 2, &turned));
  for (PetscInt j = 0; j < V.n; j += 2) {
    const HamDense pair = HamColumns(V, j, 2);
    PetscReal      area;

    HamApplyJ(pair, turned);
    PetscCall(HamProduct("TN", HamColumns(V, 0, j), turned, &form));
    for (PetscInt i = 0; i < j; i += 2)
      for (int c = 0; c < 2; c++) {
        HamDenseAdd(HamColumns(pair, c, 1), HamEntry(form, i + 1, c), HamColumns(V, i, 1));
        HamDenseAdd(HamColumns(pair, c, 1), -HamEntry(form, i, c), HamColumns(V, i + 1, 1));
      }
    PetscCall(HamDenseDestroy(&form));
    HamApplyJ(pair, turned);
    area = HamDenseDot(HamColumns(pair, 0, 1), HamColumns(turned, 1, 1));
    HamDenseScale(pair, 1 / PetscSqrtReal(PetscAbsReal(area)));
    HamDenseScale(HamColumns(pair, 1, 1), PetscSignReal(area));
  }
  PetscCall(HamDenseDestroy(&turned));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Compute(const HamBasisData *data, HamBasis *basis)
{
  HamDense X, L, K, U, values, planes;

  PetscFunctionBegin;
  PetscCall(HamBasisJoinSnapshots(data, PETSC_TRUE, &X));
  PetscCall(HamDenseSquareRoot(X, &L));
  PetscCall(HamProduct("TN", HamHalf(L, 0), HamHalf(L, 1), &K));
  PetscCall(HamGemm("TN", -1, HamHalf(L, 1), HamHalf(L, 0), 1, K));
  PetscCall(HamLeftSingular(data, K, 2 * basis->asked, &U, &values));
  PetscCall(HamPickPairs(U, values, &K, basis->asked, &planes, &basis->sigma));
  PetscCall(HamProduct("NN", L, planes, &basis->V));
  PetscCall(MakeSymplectic(basis->V));
  for (PetscInt i = 0; i < basis->sigma.m; i++) basis->sigma.a[i] = PetscSqrtReal(2 * basis->sigma.a[i]);
  PetscCall(HamDenseDestroyAll(&X, &L, &K, &U, &values, &planes));
  PetscFunctionReturn(PETSC_SUCCESS);
}

const HamBasisType HamBasisSvdLike = {
  .name = "svd_like", .romType = "lsl", .halves = 2, .paired = PETSC_TRUE, .compute = Compute, .suits = HamBasisPairsSuit};
