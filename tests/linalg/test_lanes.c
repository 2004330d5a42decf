/* The algebra for several lanes against plain loops, at every height of panel and remainder of tile. This program has its own copy of it,
   for the two lanes that every processor has. */
#include "support/check.h"

#define HAM_LANES 2
#include "linalg/semidefinite.c" // NOLINT(bugprone-suspicious-include)
#include "linalg/wide.c"         // NOLINT(bugprone-suspicious-include)

enum { MAX_SIZE = 27 };

static HamArena arena;

static PetscReal At(HamLaneDense A, PetscInt i, PetscInt j, int lane)
{
  return A.shared ? A.shared[i + j * A.ld] : HamEntry(A, i, j)[lane];
}

/* A block inside a larger matrix, set lane by lane. */
static PetscErrorCode Random(PetscInt seed, PetscInt m, PetscInt n, PetscBool shared, HamLaneDense *A)
{
  HamLaneDense whole = {0};
  HamDense     values;

  PetscFunctionBeginUser;
  PetscCall(HamArenaDense(&arena, m + 2, n + 1, &values));
  for (int lane = 0; lane < HAM_LANES; lane++) {
    for (PetscInt j = 0; j < values.n; j++)
      for (PetscInt i = 0; i < values.m; i++) HamEntry(values, i, j) = Seeded(seed + (shared ? 0 : 10 * lane), i, j);
    PetscCall(HamLaneSet(&arena, values, lane, &whole));
  }
  *A = HamBlockOf(whole, 1, 1, m, n);
  Check(!A->shared == !shared, "a matrix is shared if and only if its lanes agree");
  for (int lane = 0; lane < HAM_LANES; lane++)
    Check(At(*A, m - 1, n - 1, lane) == Seeded(seed + (shared ? 0 : 10 * lane), m, n), "a lane has lost its values");
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* That got = start + alpha op(A) B. */
static PetscErrorCode CheckProduct(HamLaneDense got, HamLaneDense start, PetscReal alpha, char op, HamLaneDense A, HamLaneDense B,
                                   const char name[])
{
  PetscFunctionBeginUser;
  for (int lane = 0; lane < HAM_LANES; lane++)
    for (PetscInt j = 0; j < got.n; j++)
      for (PetscInt i = 0; i < got.m; i++) {
        PetscReal sum = 0;

        for (PetscInt k = 0; k < B.m; k++) sum += (op == 'N' ? At(A, i, k, lane) : At(A, k, i, lane)) * At(B, k, j, lane);
        CheckBelow(fabs(At(got, i, j, lane) - At(start, i, j, lane) - alpha * sum), 1e-12, name);
      }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CheckProducts(PetscInt m, PetscInt n, PetscBool shared)
{
  HamLaneDense A, B, C, start;

  PetscFunctionBeginUser;
  PetscCall(Random(1, m, n, shared, &A));
  for (const char *op = "NT"; *op; op++) {
    const PetscInt rows = *op == 'N' ? m : n;

    PetscCall(Random(2, m + n - rows, 3, PETSC_FALSE, &B));
    PetscCall(Random(3, rows, 3, PETSC_FALSE, &start));
    PetscCall(Random(3, rows, 3, PETSC_FALSE, &C));
    HamSmallProductAdd(*op == 'N' ? "NN" : "TN", -0.5, A, B, C);
    PetscCall(CheckProduct(C, start, -0.5, *op, A, B, "HamSmallProductAdd"));
    if (*op == 'N') HamMult(&A, B.a, start.a, C.a);
    else HamMultTransposeAdd(&A, 1.5, B.a, C.a);
    PetscCall(CheckProduct(HamColumns(C, 0, 1), start, 1, *op, A, B, "a product with a vector"));
  }
  PetscCall(Random(4, n, 1, PETSC_FALSE, &B));
  PetscCall(Random(5, m, 1, PETSC_FALSE, &C));
  HamMultAffine(&A, B.a, C.a);
  PetscCall(CheckProduct(C, HamColumns(A, n - 1, 1), 1, 'N', A, HamRows(B, 0, n - 1), "HamMultAffine"));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CheckPairs(PetscInt m, PetscInt r)
{
  HamLaneDense A, x, derivative, S, zero;

  PetscFunctionBeginUser;
  PetscCall(Random(1, m, r * (r + 1) / 2, PETSC_TRUE, &A));
  PetscCall(Random(2, r, 1, PETSC_FALSE, &x));
  PetscCall(Random(3, m, r, PETSC_FALSE, &S));
  PetscCall(HamArenaDense(&arena, m, r, &zero));
  PetscCall(HamArenaDense(&arena, A.n, r, &derivative));
  for (PetscInt i = 0, pair = 0; i < r; i++)
    for (PetscInt j = i; j < r; j++, pair++) {
      HamEntry(derivative, pair, i) += x.a[j];
      HamEntry(derivative, pair, j) += x.a[i];
    }
  HamMultPairs(&A, x.a, &S);
  PetscCall(CheckProduct(S, zero, 1, 'N', A, derivative, "HamMultPairs"));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The matrix has a zero diagonal, and its largest entries beside that, so rows must be exchanged. */
static PetscErrorCode CheckInverse(PetscInt n)
{
  HamLaneDense A, inverse, zero, identity;

  PetscFunctionBeginUser;
  PetscCall(Random(1, n, n, PETSC_FALSE, &A));
  for (PetscInt i = 0; i < n; i++) {
    HamEntry(A, i, i) = HamEveryLane(0);
    HamEntry(A, (i + 1) % n, i) += 2.0 * n;
  }
  PetscCall(HamArenaDense(&arena, n, n, &inverse));
  PetscCall(HamArenaDense(&arena, n, n, &zero));
  PetscCall(HamArenaDense(&arena, n, n, &identity));
  HamDenseAddToDiagonal(identity, 1);
  HamDenseCopy(A, inverse);
  Check(HamSmallInvert(&inverse), "a regular matrix has no inverse");
  PetscCall(CheckProduct(identity, zero, 1, 'N', A, inverse, "HamSmallInvert"));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A Gram matrix G whose last column repeats the first in one lane. G x = b is solved for a b in its range. */
static PetscErrorCode CheckSemidefinite(PetscInt n)
{
  HamLaneDense A, G, L, zero, x, b;

  PetscFunctionBeginUser;
  PetscCall(Random(1, n + 2, n, PETSC_FALSE, &A));
  PetscCall(Random(2, n, 1, PETSC_FALSE, &x));
  HamDenseScale(A, 0.1);
  HamDenseAddToDiagonal(A, 1);
  for (PetscInt i = 0; i < A.m; i++) HamEntry(A, i, n - 1)[1] = HamEntry(A, i, 0)[1];
  PetscCall(HamArenaDense(&arena, n, n, &G));
  PetscCall(HamArenaDense(&arena, n, n, &L));
  PetscCall(HamArenaDense(&arena, n, n, &zero));
  PetscCall(HamArenaDense(&arena, n, 1, &b));
  HamSmallProductAdd("SN", 1, A, A, G);
  PetscCall(CheckProduct(G, zero, 1, 'T', A, A, "a symmetric product"));
  HamMult(&G, x.a, NULL, b.a);
  HamDenseCopy(G, L);
  HamDenseCopy(b, x);
  Check(HamSmallCholesky(L) == (n == 1), "a singular lane must be told");
  HamSmallSubstitute(L, PETSC_FALSE, x.a);
  HamSmallSubstitute(L, PETSC_TRUE, x.a);
  PetscCall(CheckProduct(b, zero, 1, 'N', G, x, "Cholesky's solution"));
  Check(n == 1 || (x.a[n - 1][1] == 0 && x.a[n - 1][0] != 0), "only the dependent unknown is zero");
  PetscFunctionReturn(PETSC_SUCCESS);
}

int main(int argc, char **argv)
{
  PetscCall(PetscInitialize(&argc, &argv, NULL, NULL));
  for (PetscInt size = 1; size <= MAX_SIZE; size++) {
    for (int shared = 0; shared < 2; shared++) {
      PetscCall(CheckProducts(size, 5, (PetscBool)shared));
      PetscCall(CheckProducts(4, size, (PetscBool)shared));
    }
    PetscCall(CheckPairs(size, 1 + size % 5));
    PetscCall(CheckInverse(size));
    PetscCall(CheckSemidefinite(size));
    PetscCall(HamArenaDestroy(&arena));
  }
  PetscCall(PetscFinalize());
  return 0;
}
