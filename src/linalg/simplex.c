/* Phase one of the simplex method, which lowers the sum of the negative weights (Wolfe, The composite simplex algorithm, SIAM Rev. 7,
   1965).

   With the basis's columns B, the system becomes the tableau B^-1 [A b], whose last column holds the weights. Those of a pivoted QR's
   columns are mostly positive already, so the exchanges are far fewer than the equations. In each round:

   1. A pool of the columns along which the sum falls most steeply is gathered.
   2. Some of them enter the basis, one by one. Each goes as far as the sum falls, although other weights change their signs on the way.
   3. Each rank brings its part of the tableau up to date, in one matrix product.

   The last negative weights take most of the rounds, and may never go. But the equations are only approximate, so those columns are dropped
   as soon as the others can nearly make up for them. */
#include "linalg/spread.h"
#include "linalg/factor.h"
#include "linalg/positive.h"

enum { POOL = 96 };
/* Dropping is tried after FIRST_ROUNDS, which cost about as much, and then whenever the rounds have doubled. */
enum { FIRST_ROUNDS = 8, MAX_ROUNDS = 256 };

/* A weight counts as negative, and a slope as falling, beyond this fraction: of the largest weight, and of the edge's length. */
static const PetscReal rounding = 1e-10;
/* A pool is used up when its best slope has fallen to this fraction of the first. */
static const PetscReal usedUp = 0.1;

/* Sets a 1 for each negative weight, and a 0 for the others. */
static void MarkNegative(HamDense x, HamDense negative)
{
  const PetscReal threshold = -rounding * HamDenseMaxNorm(x);

  for (PetscInt i = 0; i < x.m; i++) negative.a[i] = x.a[i] < threshold;
}

/* How steeply the sum falls as a column of the tableau enters; 0 if it does not. */
static PetscReal Slope(HamDense column, HamDense negative, PetscReal preference)
{
  const PetscReal slope = -HamDenseDot(column, negative) / PetscSqrtReal(1 + HamDenseDot(column, column));

  return slope > rounding ? preference * slope : 0;
}

/* As the weight of a column t grows to s, the others become x - s t. Returns the row whose change of sign ends the sum's fall. */
static PetscInt FindLeaving(HamDense t, HamDense x, HamDense negative, PetscReal steps[])
{
  const PetscReal fall    = -HamDenseDot(t, negative);
  PetscReal       lost    = 0;
  PetscInt        leaving = 0;

  for (PetscInt i = 0; i < t.m; i++) steps[i] = (negative.a[i] != 0 ? t.a[i] < 0 : t.a[i] > 0) ? x.a[i] / t.a[i] : INFINITY;
  while (lost < (1 - rounding) * fall) {
    for (PetscInt i = 0; i < t.m; i++)
      if (steps[i] < steps[leaving]) leaving = i;
    lost += fabs(t.a[leaving]);
    steps[leaving] = INFINITY;
  }
  return leaving;
}

/* The elimination that turns a column t into a row's unit vector, applied to T. t is not part of T. */
static void Pivot(HamDense t, PetscInt row, HamDense T)
{
  for (PetscInt j = 0; j < T.n; j++) {
    const PetscReal factor = HamEntry(T, row, j) / t.a[row];

    HamDenseAdd(HamColumns(T, j, 1), -factor, t);
    HamEntry(T, row, j) = factor;
  }
}

/* Step 2, on one rank. entered[i] becomes the place in the pool of the column that row i ends with, if it changes. */
static PetscErrorCode Exchange(const HamSpreadSystem *system, HamDense pool, const PetscInt columns[], PetscInt entered[])
{
  PetscReal first = 0;
  HamDense  T, x, t, negative, steps;

  PetscFunctionBegin;
  PetscCall(HamDenseDuplicate(pool, &T));
  PetscCall(HamDenseDuplicate(HamSpreadRhs(system), &x));
  PetscCall(HamDenseCreate(x.m, 1, &t));
  PetscCall(HamDenseCreate(x.m, 1, &negative));
  PetscCall(HamDenseCreate(x.m, 1, &steps));
  for (PetscInt exchange = 0; exchange < T.n; exchange++) {
    PetscReal steepest = usedUp * first;
    PetscInt  entering = -1, row;

    MarkNegative(x, negative);
    for (PetscInt j = 0; j < T.n; j++) {
      const PetscReal slope = Slope(HamColumns(T, j, 1), negative, HamSpreadPreference(system, columns[j]));

      if (slope <= steepest) continue;
      steepest = slope;
      entering = j;
    }
    if (entering < 0) break;
    if (!exchange) first = steepest;
    HamDenseCopy(HamColumns(T, entering, 1), t);
    row = FindLeaving(t, x, negative, steps.a);
    Pivot(t, row, T);
    Pivot(t, row, x);
    entered[row] = entering;
  }
  PetscCall(HamDenseDestroyAll(&T, &x, &t, &negative, &steps));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Step 3. With the new columns G in the rows I, the tableau's rows I become X = G(I)^-1 T(I), and the others lose G X. */
static PetscErrorCode UpdateTableau(HamDense T, HamDense pool, const PetscInt entered[])
{
  PetscInt  rows[POOL], count = 0;
  HamDense  G, square, X;
  PetscBool regular;

  PetscFunctionBegin;
  for (PetscInt i = 0; i < T.m; i++)
    if (entered[i] >= 0) rows[count++] = i;
  if (!count) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(HamDenseCreate(T.m, count, &G));
  PetscCall(HamDenseCreate(count, count, &square));
  PetscCall(HamDenseCreate(count, T.n, &X));
  for (PetscInt i = 0; i < count; i++) HamDenseCopy(HamColumns(pool, entered[rows[i]], 1), HamColumns(G, i, 1));
  for (PetscInt i = 0; i < count; i++) {
    HamDenseCopy(HamRows(G, rows[i], 1), HamRows(square, i, 1));
    HamDenseCopy(HamRows(T, rows[i], 1), HamRows(X, i, 1));
    /* The product then leaves X in that row. */
    HamEntry(G, rows[i], i) -= 1;
  }
  PetscCall(HamDenseSolve(square, X, &regular));
  PetscCheck(regular, PETSC_COMM_SELF, PETSC_ERR_PLIB, "the simplex method's basis is singular");
  PetscCall(HamGemm("NN", -1, G, X, 1, T));
  PetscCall(HamDenseDestroyAll(&G, &square, &X));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* *more is false if no column can lower the sum. */
static PetscErrorCode Round(const HamSpreadSystem *system, PetscInt basis[], PetscBool *more)
{
  const HamDense x = HamSpreadRhs(system);
  PetscInt       columns[POOL], *entered;
  PetscMPIInt    rank, length;
  HamDense       negative, slopes, pool;

  PetscFunctionBegin;
  PetscCallMPI(MPI_Comm_rank(system->comm, &rank));
  PetscCall(PetscMPIIntCast(x.m, &length));
  PetscCall(HamDenseCreate(x.m, 1, &negative));
  PetscCall(HamDenseCreate(system->layout.n, 1, &slopes));
  /* Processors may round differently. */
  PetscCall(HamDenseBroadcast(system->comm, 0, x));
  MarkNegative(x, negative);
  for (PetscInt j = 0; j < slopes.m; j++)
    slopes.a[j] = Slope(HamColumns(system->Ab, j, 1), negative, HamSpreadPreference(system, system->layout.start + j));
  PetscCall(HamSpreadGatherBest(system, slopes.a, POOL, columns, &pool));
  *more = (PetscBool)(pool.n > 0);

  PetscCall(PetscMalloc1(x.m, &entered));
  for (PetscInt i = 0; i < x.m; i++) entered[i] = -1;
  if (!rank) PetscCall(Exchange(system, pool, columns, entered));
  PetscCallMPI(MPI_Bcast(entered, length, MPIU_INT, 0, system->comm));
  for (PetscInt i = 0; i < x.m; i++)
    if (entered[i] >= 0) basis[i] = columns[entered[i]];
  PetscCall(UpdateTableau(system->Ab, pool, entered));
  PetscCall(PetscFree(entered));
  PetscCall(HamDenseDestroyAll(&negative, &slopes, &pool));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The weights x of the basis's columns, without those that would be negative, and what they leave of the equations. */
static PetscErrorCode DropNegative(const HamSpreadSystem *equations, const PetscInt basis[], HamDense x, PetscReal *residual)
{
  PetscMPIInt rank;
  HamDense    B, Bb;

  PetscFunctionBegin;
  PetscCallMPI(MPI_Comm_rank(equations->comm, &rank));
  PetscCall(HamSpreadGather(equations, x.m, basis, &B));
  if (!rank) {
    PetscCall(HamDenseCreate(x.m, x.m + 1, &Bb));
    HamDenseCopy(B, Bb);
    HamDenseCopy(HamSpreadRhs(equations), HamColumns(Bb, x.m, 1));
    PetscCall(HamDropNegativeWeights(Bb, x.a, residual));
    PetscCall(HamDenseDestroy(&Bb));
  }
  PetscCall(HamDenseBroadcast(equations->comm, 0, x));
  PetscCall(HamDenseBroadcast(equations->comm, 0, HamWrap(residual, 1, 1)));
  PetscCall(HamDenseDestroy(&B));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamSpreadSolveNonNegative(const HamSpreadSystem *system, PetscReal tolerance, PetscInt basis[], HamDense x,
                                         PetscBool *solved)
{
  const HamDense  b         = HamSpreadRhs(system);
  PetscReal       allowed   = fmax(HamDenseNorm(HamRows(b, x.m, b.m - x.m)), fmax(tolerance, rounding) * HamDenseNorm(b));
  HamSpreadSystem equations = *system, tableau = *system;
  PetscBool       more   = PETSC_TRUE;
  PetscInt        rounds = 0;
  HamDense        triangle;

  PetscFunctionBegin;
  PetscCall(HamDenseBroadcast(system->comm, 0, HamWrap(&allowed, 1, 1)));
  equations.Ab = HamRows(system->Ab, 0, x.m);
  tableau.Ab   = HamRows(system->Ab, x.m, x.m);
  HamDenseCopy(equations.Ab, tableau.Ab);
  PetscCall(HamSpreadGather(&equations, x.m, basis, &triangle));
  PetscCall(HamDenseSolveUpper(triangle, tableau.Ab));
  PetscCall(HamDenseDestroy(&triangle));
  for (PetscInt limit = FIRST_ROUNDS; limit <= MAX_ROUNDS; limit *= 2) {
    PetscReal residual;

    while (more && rounds++ < limit) PetscCall(Round(&tableau, basis, &more));
    PetscCall(DropNegative(&equations, basis, x, &residual));
    *solved = (PetscBool)(residual <= allowed);
    if (*solved || !more) break;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}
