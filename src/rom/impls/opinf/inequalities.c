/* The projection on linear matrix inequalities, by a primal-dual interior-point method.

   The nearest point to x is x + H^-1 C z, where z holds the multipliers. There the matrices have the entries

       y = y0 + G z,     with G = C^T H^-1 C, and y0 their entries at x.

   Each matrix Y and its multiplier Z must be semidefinite, with Y Z = 0. Newton's method follows the solutions of Y = mu Z^-1 as mu falls:

       (G + K) dz = mu Z^-1 - y0 - G z,     where K dz is the symmetric part of Y dZ Z^-1.

   It ends at a fixed ratio of mu to the squared distance z^T G z, and converges there to rounding. So the result is a continuous function
   of the data, however many iterations it took. A fit repeats this step, and would magnify any jump.

   Each matrix is written in the basis of its eigenvectors at x. That changes only the rounding: an eigenvalue far from zero stays in a row
   of its own, and cannot swamp those near zero.

   Helmberg, Rendl, Vanderbei and Wolkowicz, An interior-point method for semidefinite programming, SIAM J. Optim. 6 (1996). */
#include "rom/impls/opinf/inequalities.h"
#include "linalg/small.h"

enum { MAX_ITERATIONS = 50, MAX_STARTS = 5 };

/* The last mu, over the squared distance. That then exceeds the least by 2 mu for each row of the matrices. */
static const PetscReal finalRatio = 1e-6;
/* mu falls by the first factor after a whole step, and by the second after a shortened one. */
static const PetscReal fastReduction = 0.05, slowReduction = 0.4;
/* A step goes at most this fraction of the way to the boundary, which is found by shortening it repeatedly by the second. */
static const PetscReal toBoundary = 0.97, backtracking = 0.8;
/* A shorter step shows that the start was too near the boundary. The next is so many times as far. */
static const PetscReal shortestStep = 0.02, startGrowth = 30;
/* Convergence is quadratic, so a step whose squared length is this fraction of mu leaves only rounding. */
static const PetscReal lastStep = 1e-10;

typedef struct {
  PetscInt order, count; /* of the matrices */
  HamDense G, y0;
  HamDense y, z, dy, dz, Gz;
  HamDense newton, residual; /* G + K, and the right-hand side */
  HamDense Y, Z, inverse;    /* room for one matrix each */
} Path;

/* An entry off the diagonal stands for two of its matrix, so that matrix's multiplier has half of the entry's in each place. */
typedef enum { ENTRIES, MULTIPLIERS } Packing;

/* A gains alpha times matrix k of those in the vector. */
static void AddMatrix(HamDense A, PetscReal alpha, HamDense vector, Packing packing, PetscInt k)
{
  const PetscReal *triangle    = vector.a + k * HamPairCount(A.m);
  const PetscReal  offDiagonal = packing == MULTIPLIERS ? alpha / 2 : alpha;

  for (PetscInt j = 0; j < A.n; j++)
    for (PetscInt i = 0; i < A.m; i++) HamEntry(A, i, j) += (i == j ? alpha : offDiagonal) * triangle[HamPair(i, j)];
}

static void GetMatrix(HamDense A, HamDense vector, Packing packing, PetscInt k)
{
  HamDenseZero(A);
  AddMatrix(A, 1, vector, packing, k);
}

/* Writes each matrix in the basis of its eigenvectors at x, in y0 and in C. */
static PetscErrorCode Diagonalize(HamArena *arena, Path *path, HamDense C, HamDense rotated)
{
  const PetscInt pairs = HamPairCount(path->order);
  const HamDense X     = path->Y;
  PetscReal      values[HAM_MAX_OSCILLATORS];
  HamDense       rotation;

  PetscFunctionBegin;
  PetscCall(HamArenaDense(arena, pairs, pairs, &rotation));
  for (PetscInt k = 0; k < path->count; k++) {
    GetMatrix(X, path->y0, ENTRIES, k);
    PetscCall(HamEigenSymmetric(X, HAM_ASCENDING, values));
    HamDenseZero(rotation);
    for (PetscInt b = 0; b < X.n; b++)
      for (PetscInt a = 0; a <= b; a++) {
        path->y0.a[k * pairs + HamPair(a, b)] = a == b ? values[a] : 0;
        for (PetscInt j = 0; j < X.m; j++)
          for (PetscInt i = 0; i < X.m; i++) HamEntry(rotation, HamPair(i, j), HamPair(a, b)) += HamEntry(X, i, a) * HamEntry(X, j, b);
      }
    PetscCall(HamGemm("NN", 1, HamColumns(C, k * pairs, pairs), rotation, 0, HamColumns(rotated, k * pairs, pairs)));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Diagonal matrices with Y = mu Z^-1, whose distance from the boundary is a multiple of the worst violation. Each entry is measured in the
   root of G's, so that it costs the same to move any by 1. The multipliers grow faster than the distance, since they are the larger where
   G is nearly singular. */
static void Start(Path *path, PetscReal multiple)
{
  PetscReal distance = 0;

  for (PetscInt p = 0; p < path->y.m; p++) distance = fmax(distance, -multiple * path->y0.a[p] / PetscSqrtReal(HamEntry(path->G, p, p)));
  HamDenseZero(path->y);
  HamDenseZero(path->z);
  for (PetscInt first = 0; first < path->y.m; first += HamPairCount(path->order))
    for (PetscInt i = 0; i < path->order; i++) {
      const PetscInt p = first + HamPair(i, i);

      path->y.a[p] = PetscMax(path->y0.a[p], 0) + distance * PetscSqrtReal(HamEntry(path->G, p, p));
      path->z.a[p] = multiple * distance * distance / path->y.a[p];
    }
}

/* Adds one matrix's K and mu Z^-1 to Newton's equation. */
static PetscErrorCode AddBarrier(Path *path, PetscInt matrix, PetscReal mu)
{
  const PetscInt first = matrix * HamPairCount(path->order);
  const HamDense Y = path->Y, W = path->inverse;

  PetscFunctionBegin;
  GetMatrix(Y, path->y, ENTRIES, matrix);
  GetMatrix(path->Z, path->z, MULTIPLIERS, matrix);
  HamDenseZero(W);
  HamDenseAddToDiagonal(W, 1);
  PetscCall(HamSemidefiniteSolve(path->Z, 0, W));
  for (PetscInt l = 0; l < path->order; l++)
    for (PetscInt k = 0; k <= l; k++) {
      PetscReal *column = &HamEntry(path->newton, first, first + HamPair(k, l));

      path->residual.a[first + HamPair(k, l)] += mu * HamEntry(W, k, l);
      for (PetscInt j = l; j < path->order; j++)
        for (PetscInt i = 0; i <= j; i++)
          column[HamPair(i, j)] += (HamEntry(Y, i, k) * HamEntry(W, j, l) + HamEntry(Y, i, l) * HamEntry(W, j, k) +
                                    HamEntry(W, i, k) * HamEntry(Y, j, l) + HamEntry(W, i, l) * HamEntry(Y, j, k)) /
                                   4;
    }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode NewtonDirection(Path *path, PetscReal mu)
{
  PetscFunctionBegin;
  HamDenseCopy(path->y0, path->dy);
  HamDenseAdd(path->dy, 1, path->Gz);
  HamDenseZero(path->residual);
  HamDenseAdd(path->residual, -1, path->dy);
  HamDenseCopy(path->G, path->newton);
  for (PetscInt k = 0; k < path->count; k++) PetscCall(AddBarrier(path, k, mu));
  HamDenseCopy(path->residual, path->dz);
  PetscCall(HamSemidefiniteSolve(path->newton, 0, path->dz));
  PetscCall(HamGemm("NN", 1, path->G, path->dz, 1, path->dy));
  HamDenseAdd(path->dy, -1, path->y);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscBool StaysDefinite(Path *path, PetscReal length)
{
  for (PetscInt k = 0; k < path->count; k++) {
    GetMatrix(path->Y, path->y, ENTRIES, k);
    AddMatrix(path->Y, length, path->dy, ENTRIES, k);
    GetMatrix(path->Z, path->z, MULTIPLIERS, k);
    AddMatrix(path->Z, length, path->dz, MULTIPLIERS, k);
    if (!HamSmallCholesky(path->Y) || !HamSmallCholesky(path->Z)) return PETSC_FALSE;
  }
  return PETSC_TRUE;
}

static PetscErrorCode Follow(Path *path, PetscBool *jammed)
{
  PetscReal reduction = slowReduction;

  PetscFunctionBegin;
  for (int it = 0; it < MAX_ITERATIONS; it++) {
    PetscReal length = 1, mu, finalMu;

    PetscCall(HamGemm("NN", 1, path->G, path->z, 0, path->Gz));
    finalMu = finalRatio * HamDenseDot(path->z, path->Gz);
    mu      = PetscMax(reduction * HamDenseDot(path->y, path->z) / (path->count * path->order), finalMu);
    PetscCall(NewtonDirection(path, mu));
    while (length >= shortestStep && !StaysDefinite(path, length / toBoundary)) length *= backtracking;
    *jammed = (PetscBool)(length < shortestStep);
    if (*jammed) break;
    HamDenseAdd(path->y, length, path->dy);
    HamDenseAdd(path->z, length, path->dz);
    if (mu == finalMu && HamDenseDot(path->dz, path->residual) < lastStep * mu) break;
    reduction = length == 1 ? fastReduction : slowReduction;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamProjectOnInequalities(HamArena *arena, HamDense factor, HamInequalities inequalities, HamDense x)
{
  const PetscInt  m = inequalities.C.n, order = inequalities.order;
  Path            path       = {.order = order, .count = m / HamPairCount(order)};
  HamDense *const vectors[]  = {&path.y, &path.z, &path.dy, &path.dz, &path.Gz, &path.residual};
  HamDense *const matrices[] = {&path.Y, &path.Z, &path.inverse};
  HamDense        C, responses; /* H^-1 C */
  PetscBool       jammed = PETSC_TRUE;
  PetscReal       least  = 0;

  PetscFunctionBegin;
  for (size_t i = 0; i < PETSC_STATIC_ARRAY_LENGTH(matrices); i++) PetscCall(HamArenaDense(arena, order, order, matrices[i]));
  PetscCall(HamArenaDense(arena, x.m, m, &C));
  PetscCall(HamArenaProduct(arena, "TN", inequalities.C, x, &path.y0));
  HamDenseAdd(path.y0, -1, inequalities.offsets);
  PetscCall(Diagonalize(arena, &path, inequalities.C, C));
  for (PetscInt p = 0; p < m; p++) least = PetscMin(least, path.y0.a[p]);
  if (least == 0) PetscFunctionReturn(PETSC_SUCCESS);

  PetscCall(HamArenaCopy(arena, C, &responses));
  PetscCall(HamSemidefiniteSubstitute(factor, responses));
  PetscCall(HamArenaProduct(arena, "TN", C, responses, &path.G));
  PetscCall(HamArenaDense(arena, m, m, &path.newton));
  for (size_t i = 0; i < PETSC_STATIC_ARRAY_LENGTH(vectors); i++) PetscCall(HamArenaDense(arena, m, 1, vectors[i]));
  for (PetscInt start = 0; start < MAX_STARTS; start++) {
    Start(&path, PetscPowRealInt(startGrowth, start));
    PetscCall(Follow(&path, &jammed));
    if (!jammed) break;
  }
  if (!jammed && isfinite(HamDenseMaxNorm(path.z))) PetscCall(HamGemm("NN", 1, responses, path.z, 1, x));
  PetscFunctionReturn(PETSC_SUCCESS);
}
