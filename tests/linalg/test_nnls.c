/* Non-negative least squares must end where the conditions of optimality hold. */
#include "support/check.h"
#include "linalg/nnls.h"

static PetscErrorCode CheckProblem(PetscInt seed, PetscInt m, PetscInt n)
{
  HamDense  A, b, x, ones, slopes;
  PetscReal miss, norm;
  PetscInt  used = 0;

  PetscFunctionBeginUser;
  PetscCall(HamDenseCreate(m, n, &A));
  PetscCall(HamDenseCreate(m, 1, &b));
  PetscCall(HamDenseCreate(n, 1, &x));
  PetscCall(HamDenseCreate(n, 1, &ones));
  for (PetscInt j = 0; j < n; j++) ones.a[j] = 1;
  for (PetscInt i = 0; i < m; i++) {
    b.a[i] = Seeded(seed, i, n);
    /* Every fifth column repeats the one before. */
    for (PetscInt j = 0; j < n; j++) HamEntry(A, i, j) = Seeded(seed, i, j - (j % 5 == 4)) + 0.3;
  }
  norm = PetscSqrtReal(HamDenseDot(b, b));
  PetscCall(HamNonNegativeSolve(A, b.a, ones.a, 1e-13, x.a, &miss));
  PetscCall(HamGemm("NN", -1, A, x, 1, b));
  PetscCall(HamProduct("TN", A, b, &slopes));
  CheckBelow(fabs(PetscSqrtReal(HamDenseDot(b, b)) / norm - miss), 1e-12, "the reported miss");
  for (PetscInt j = 0; j < n; j++) {
    used += x.a[j] > 0;
    CheckBelow(-x.a[j], 0, "a weight");
    CheckBelow(x.a[j] > 0 ? fabs(slopes.a[j]) : slopes.a[j], 1e-10, "a slope");
  }
  CheckBelow(used, m, "the columns in use");
  PetscCall(HamDenseDestroyAll(&A, &b, &x, &ones, &slopes));
  PetscFunctionReturn(PETSC_SUCCESS);
}

int main(int argc, char **argv)
{
  PetscCall(PetscInitialize(&argc, &argv, NULL, NULL));
  for (PetscInt seed = 0; seed < 60; seed++) PetscCall(CheckProblem(seed, 1 + seed % 23, 1 + 7 * seed % 90));
  PetscCall(PetscFinalize());
  return 0;
}
