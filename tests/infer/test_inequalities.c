/* The projection on linear matrix inequalities, against the conditions that define it. */
#include "rom/impls/opinf/inequalities.h"
#include "support/check.h"

enum { ORDER = 3, PAIRS = 6, N = 2 * PAIRS + 2 };

/* The projection stops short of the boundary by about a millionth for each row of the matrices. */
static const PetscReal nearBoundary = 2e-5;

static PetscErrorCode Project(HamArena *arena, HamDense H, HamInequalities inequalities, HamDense x, HamDense *projected)
{
  HamDense factor;

  PetscFunctionBeginUser;
  PetscCall(HamArenaDense(arena, H.m, H.m + 1, &factor));
  PetscCall(HamSemidefiniteFactor(H, 0, factor));
  PetscCall(HamArenaCopy(arena, x, projected));
  PetscCall(HamProjectOnInequalities(arena, factor, inequalities, *projected));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The least eigenvalue over the largest size of an entry, of a triangle whose entries off the diagonal are multiplied by a factor. */
static PetscErrorCode LeastEigenvalue(const PetscReal triangle[], PetscReal offDiagonal, PetscReal *least)
{
  PetscReal      storage[ORDER * ORDER] = {0}, values[ORDER], size;
  const HamDense A                      = HamWrap(storage, ORDER, ORDER);

  PetscFunctionBeginUser;
  for (PetscInt j = 0; j < ORDER; j++)
    for (PetscInt i = 0; i < ORDER; i++) HamEntry(A, i, j) = triangle[HamPair(i, j)] * (i == j ? 1 : offDiagonal);
  size = HamDenseMaxNorm(A);
  PetscCall(HamEigenSymmetric(A, HAM_ASCENDING, values));
  *least = values[0] / size;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* In Frobenius' norm the projection drops the negative eigenvalue: (1 2; 2 1) has 3 and -1. */
static PetscErrorCode CheckClipping(HamArena *arena)
{
  PetscReal       indefinite[] = {1, 2, 1}, definite[] = {3, 2, 3};
  HamInequalities inequalities = {.order = 2};
  HamDense        H, x;

  PetscFunctionBeginUser;
  PetscCall(HamArenaDense(arena, 3, 3, &inequalities.C));
  PetscCall(HamArenaDense(arena, 3, 1, &inequalities.offsets));
  HamDenseAddToDiagonal(inequalities.C, 1);
  PetscCall(HamArenaCopy(arena, inequalities.C, &H));
  HamEntry(H, 1, 1) = 2;
  PetscCall(Project(arena, H, inequalities, HamWrap(indefinite, 3, 1), &x));
  for (int p = 0; p < 3; p++) CheckBelow(fabs(x.a[p] - 1.5), nearBoundary, "the clipped matrix");
  PetscCall(Project(arena, H, inequalities, HamWrap(definite, 3, 1), &x));
  for (int p = 0; p < 3; p++) CheckBelow(fabs(x.a[p] - definite[p]), 0, "the change of a definite matrix");
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The first entries of x are two matrices. A third is their mean, so that the inequalities depend on each other. */
static PetscErrorCode CreateProblem(HamArena *arena, PetscInt seed, PetscReal stiffening, HamDense *H, HamInequalities *inequalities,
                                    HamDense *x)
{
  HamDense root;

  PetscFunctionBeginUser;
  inequalities->order = ORDER;
  PetscCall(HamArenaDense(arena, N, 3 * PAIRS, &inequalities->C));
  PetscCall(HamArenaDense(arena, 3 * PAIRS, 1, &inequalities->offsets));
  HamDenseAddToDiagonal(HamBlockOf(inequalities->C, 0, 0, 2 * PAIRS, 2 * PAIRS), 1);
  for (int k = 0; k < 2; k++) HamDenseAddToDiagonal(HamBlockOf(inequalities->C, k * PAIRS, 2 * PAIRS, PAIRS, PAIRS), 0.5);
  PetscCall(HamArenaDense(arena, N, 2 * N, &root));
  PetscCall(HamArenaDense(arena, N, 1, x));
  for (PetscInt i = 0; i < N; i++) {
    x->a[i] = Seeded(seed, i, 2 * N);
    for (PetscInt j = 0; j < 2 * N; j++) HamEntry(root, i, j) = Seeded(seed, i, j) * (j < N - 3 ? stiffening : 1);
  }
  PetscCall(HamArenaProduct(arena, "NT", root, root, H));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* H times the move must be semidefinite multipliers that do no work at the result. A small change of x must move the result no further. */
static PetscErrorCode CheckOptimum(HamArena *arena, PetscInt seed, PetscReal stiffening)
{
  const PetscReal nudge = 1e-9;
  HamInequalities inequalities;
  HamDense        H, x, projected, other, move, multipliers;
  PetscReal       least;

  PetscFunctionBeginUser;
  PetscCall(CreateProblem(arena, seed, stiffening, &H, &inequalities, &x));
  PetscCall(Project(arena, H, inequalities, x, &projected));
  PetscCall(HamArenaCopy(arena, projected, &move));
  HamDenseAdd(move, -1, x);
  PetscCall(HamArenaProduct(arena, "NN", H, move, &multipliers));
  for (int k = 0; k < 2; k++) {
    PetscCall(LeastEigenvalue(projected.a + k * PAIRS, 1, &least));
    CheckBelow(-least, 0, "a matrix's negative eigenvalue");
    PetscCall(LeastEigenvalue(multipliers.a + k * PAIRS, 0.5, &least));
    CheckBelow(-least, 1e-8, "a multiplier's negative eigenvalue");
  }
  CheckBelow(HamDenseMaxNorm(HamRows(multipliers, 2 * PAIRS, 2)), 1e-9 * HamDenseMaxNorm(multipliers), "the force on a free unknown");
  CheckBelow(fabs(HamDenseDot(multipliers, projected)), nearBoundary * HamDenseDot(multipliers, move), "the multipliers' work");

  x.a[0] += nudge;
  PetscCall(Project(arena, H, inequalities, x, &other));
  HamDenseAdd(other, -1, projected);
  PetscCall(HamArenaProduct(arena, "NN", H, other, &multipliers));
  CheckBelow(PetscSqrtReal(HamDenseDot(other, multipliers)), 1.1 * nudge * PetscSqrtReal(HamEntry(H, 0, 0)), "the result's change");
  PetscFunctionReturn(PETSC_SUCCESS);
}

int main(int argc, char **argv)
{
  HamArena arena = {0};

  PetscCall(PetscInitialize(&argc, &argv, NULL, NULL));
  PetscCall(CheckClipping(&arena));
  for (PetscInt seed = 0; seed < 20; seed++) {
    PetscCall(CheckOptimum(&arena, seed, 1));
    PetscCall(CheckOptimum(&arena, seed, 300));
  }
  PetscCall(HamArenaDestroy(&arena));
  PetscCall(PetscFinalize());
  return 0;
}
