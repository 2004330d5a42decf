/* Householder's QR with column pivoting, by blocks, and cut short at a tolerance. The norms of R's rows follow the singular values closely
   (Stewart, The QLP approximation to the singular value decomposition, SIAM J. Sci. Comput. 20, 1999), so they say where to cut.

   1. A pool of long columns is gathered. It is drawn at random, since the very longest are often nearly the same column.
   2. The pivoted Cholesky factorisation of its Gram matrix picks the block, for as long as the pivots stay large.
   3. Each rank applies the block's reflectors to its own columns. That is nearly all the work, and it is done in matrix products. */
#include "linalg/spread.h"
#include "linalg/factor.h"

/* A block has up to BLOCK columns, out of POOL. The work ends after LOOKAHEAD small rows, since their norms do not fall steadily. */
enum { BLOCK = 64, POOL = 2 * BLOCK, LOOKAHEAD = 16 };

/* A block's squared pivots stay above this fraction of its first. Smaller ones are better left to the next pool. */
static const PetscReal leastPivot = 0.1;
/* Against the longest row, a late one is about this many times as long as its singular value is against the largest. */
static const PetscReal rowExcess = 1.5;
/* Rows below this fraction of the longest are rounding. */
static const PetscReal rounding = 1e-13;

/* The squared lengths of the rank's columns, and their sum over all ranks. */
static PetscErrorCode MeasureColumns(const HamSpreadSystem *system, PetscReal squares[], PetscReal *sum)
{
  PetscFunctionBegin;
  *sum = 0;
  for (PetscInt j = 0; j < system->layout.n; j++) {
    squares[j] = HamDenseDot(HamColumns(system->Ab, j, 1), HamColumns(system->Ab, j, 1));
    *sum += squares[j];
  }
  PetscCall(HamDenseSum(system->comm, HamWrap(sum, 1, 1)));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The norms of A's first rows. */
static PetscErrorCode MeasureRows(const HamSpreadSystem *system, HamDense norms)
{
  PetscFunctionBegin;
  for (PetscInt j = 0; j < system->layout.n; j++)
    for (PetscInt i = 0; i < norms.m; i++) norms.a[i] += PetscSqr(HamEntry(system->Ab, i, j));
  PetscCall(HamDenseSum(system->comm, norms));
  for (PetscInt i = 0; i < norms.m; i++) norms.a[i] = PetscSqrtReal(norms.a[i]);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Step 2. order[] lists places in the pool, of which the first *count make the block. */
static PetscErrorCode PickBlock(const HamSpreadSystem *system, HamDense pool, const PetscInt columns[], PetscInt order[POOL],
                                PetscInt *count)
{
  HamLayout rows;
  HamDense  own, gram;

  PetscFunctionBegin;
  /* The block's reflectors do not depend on its columns' lengths. */
  for (PetscInt j = 0; j < pool.n; j++) HamDenseScale(HamColumns(pool, j, 1), HamSpreadPreference(system, columns[j]));
  PetscCall(HamLayoutCreate(system->comm, PETSC_DECIDE, pool.m, &rows));
  own = HamRows(pool, rows.start, rows.n);
  PetscCall(HamProductSum(system->comm, own, own, &gram));
  PetscCall(HamCholeskyPivots(gram, leastPivot, order, count));
  PetscCall(HamDenseDestroy(&gram));
  *count = PetscMin(*count, PetscMin(BLOCK, pool.m));
  /* Processors may round differently. */
  PetscCallMPI(MPI_Bcast(count, 1, MPIU_INT, 0, system->comm));
  PetscCallMPI(MPI_Bcast(order, POOL, MPIU_INT, 0, system->comm));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Steps 1 to 3 for the rows that are left. The squared lengths of their columns are lost. */
static PetscErrorCode Eliminate(const HamSpreadSystem *rest, PetscReal squares[], PetscInt pivots[], PetscInt *count)
{
  PetscInt columns[POOL], order[POOL] = {0};
  HamDense pool, block;

  PetscFunctionBegin;
  /* The least exponential variates, each over a weight, are a draw by those weights: here the cubes of the squares. */
  for (PetscInt j = 0; j < rest->layout.n; j++)
    squares[j] /= cbrt(-log(HamHashUniform((PetscInt64)rest->Ab.m * INT32_MAX + rest->ids[rest->layout.start + j])));
  PetscCall(HamSpreadGatherBest(rest, squares, POOL, columns, &pool));
  PetscCall(PickBlock(rest, pool, columns, order, count));
  PetscCall(HamDenseCreate(pool.m, *count, &block));
  for (PetscInt j = 0; j < *count; j++) {
    pivots[j] = columns[order[j]];
    HamDenseCopy(HamColumns(pool, order[j], 1), HamColumns(block, j, 1));
  }
  PetscCall(HamDenseReflect(block, rest->Ab));
  PetscCall(HamDenseDestroyAll(&pool, &block));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamSpreadTriangulate(const HamSpreadSystem *system, PetscReal tolerance, PetscInt *rank, PetscInt *pivots[],
                                    PetscReal *reached)
{
  const PetscInt  maxRank = system->Ab.m / 2;
  HamSpreadSystem rest    = *system;
  PetscInt        done = 0, needed = 0, count;
  PetscReal       remaining, scale = 0, threshold = 0;
  HamDense        squares, rowNorms;

  PetscFunctionBegin;
  PetscCall(PetscMalloc1(system->Ab.m, pivots));
  PetscCall(HamDenseCreate(system->layout.n, 1, &squares));
  PetscCall(HamDenseCreate(system->Ab.m, 1, &rowNorms));
  PetscCall(MeasureColumns(&rest, squares.a, &remaining));
  PetscCheck(isfinite(remaining), system->comm, PETSC_ERR_FP, "the data overflow: rescale the model's unknowns");
  while (PetscSqrtReal(remaining) > threshold && done < needed + LOOKAHEAD && needed <= maxRank) {
    PetscCall(Eliminate(&rest, squares.a, *pivots + done, &count));
    PetscCall(MeasureRows(&rest, HamRows(rowNorms, done, count)));
    done += count;
    scale     = rowExcess * HamDenseMaxNorm(rowNorms);
    threshold = fmax(tolerance, rounding) * scale;
    needed    = done;
    while (needed && rowNorms.a[needed - 1] <= threshold) needed--;
    rest.Ab = HamRows(system->Ab, done, system->Ab.m - done);
    PetscCall(MeasureColumns(&rest, squares.a, &remaining));
  }
  *rank    = PetscMin(needed, maxRank);
  *reached = needed > maxRank ? HamDenseMaxNorm(HamRows(rowNorms, maxRank, done - maxRank)) / scale : tolerance;
  PetscCall(HamDenseDestroyAll(&squares, &rowNorms));
  PetscFunctionReturn(PETSC_SUCCESS);
}
