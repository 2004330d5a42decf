/* A block of snapshots first loses its part in the basis. The singular vectors of the remainder that stand above the threshold come from
   its Gram matrix, by the method of snapshots (Sirovich, Quart. Appl. Math. 45, 1987), and join the basis. A Gram matrix resolves only half
   the digits, so this is repeated on what they leave. MX below is the product of the mass matrix with X. */
#include "snapshots/compression.h"
#include "linalg/factor.h"
#include "linalg/orthogonal.h"
#include "sys/memory.h"

/* A Gram matrix resolves singular values down to this fraction of the largest; smaller ones wait for the next round. */
static const PetscReal resolution = 1e-6;

PetscErrorCode HamCompressionCreate(MPI_Comm comm, PetscInt n, Mat mass, HamCompression *compression)
{
  PetscFunctionBegin;
  *compression = (HamCompression){.comm = comm, .mass = mass, .F = {.m = n, .ld = PetscMax(n, 1)}};
  PetscCallMPI(MPI_Allreduce(&n, &compression->N, 1, MPIU_INT, MPI_SUM, comm));
  compression->limit = compression->N;
  PetscCall(PetscMalloc1(1, &compression->receipt));
  PetscCall(HamCompressionGrow(compression, 0, &(HamDense){0}));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamCompressionDestroy(HamCompression *compression)
{
  free(compression->F.a);
  compression->F = (HamDense){0};
  return PetscFree(compression->receipt);
}

PetscErrorCode HamCompressionGrow(HamCompression *compression, PetscInt count, HamDense *columns)
{
  HamDense    *F     = &compression->F;
  const size_t bytes = sizeof(PetscReal) * ((size_t)F->ld * (size_t)(F->n + count) + 1);
  PetscReal   *larger;

  PetscFunctionBegin;
  PetscCheck(F->n + count <= compression->limit, compression->comm, PETSC_ERR_MEM,
             "-memory_budget leaves room for %" PetscInt_FMT " directions, and the snapshots have more; raise it, or raise -compress_tol",
             compression->limit);
  /* realloc() remaps a large block, where PetscRealloc() and BVResize() would hold two copies of it. So the basis becomes
     such a block while it is still small; pages that are not touched cost nothing. */
  larger = realloc(F->a, bytes > HAM_MAPPED_BYTES / 8 ? PetscMax(bytes, HAM_MAPPED_BYTES) : bytes);
  PetscCheck(larger, PETSC_COMM_SELF, PETSC_ERR_MEM, "out of memory for %" PetscInt_FMT " directions of the snapshots", F->n + count);
  F->a = larger;
  HamAdviseHugePages(larger, bytes);
  F->n += count;
  *columns = HamColumns(*F, F->n - count, count);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static HamInnerProduct InnerProduct(const HamCompression *compression)
{
  return (HamInnerProduct){compression->comm, compression->mass};
}

/* One pass. MX, which may be X itself, is out of date afterwards. */
static PetscErrorCode ProjectOut(const HamCompression *compression, HamDense U, HamDense MX, HamDense X)
{
  HamDense C;

  PetscFunctionBegin;
  PetscCall(HamProductSum(compression->comm, U, MX, &C));
  PetscCall(HamGemm("NN", -1, U, C, 1, X));
  PetscCall(HamDenseDestroy(&C));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The last `count` columns of F are nearly orthonormal already, so that one pass seldom fails to make them so to rounding. */
static PetscErrorCode Reorthonormalize(const HamCompression *compression, PetscInt count)
{
  const PetscReal cancellation = 1.1; /* next to none: errors are measured against this basis, down to rounding */
  const HamDense  F = compression->F, old = HamColumns(F, 0, F.n - count);
  HamDense        fresh = HamColumns(F, old.n, count);

  PetscFunctionBegin;
  PetscCall(HamOrthonormalize(InnerProduct(compression), cancellation, old, &fresh));
  PetscCheck(fresh.n == count, compression->comm, PETSC_ERR_FP,
             "the snapshots' weakest directions are lost in rounding; raise -compress_tol");
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Adds the directions of the remainder R that its Gram matrix resolves. *more says whether R may hide others above the threshold. */
static PetscErrorCode AppendResolved(HamCompression *compression, HamDense R, PetscReal threshold, PetscBool *more)
{
  HamDense  MR, gram, fresh;
  HamSvd    svd;
  PetscReal unresolved, trace = 0;
  PetscInt  count;

  PetscFunctionBegin;
  PetscCall(HamInnerProductApply(InnerProduct(compression), R, &MR));
  PetscCall(HamProductSum(compression->comm, R, MR, &gram));
  /* The trace bounds the squared singular values, and often spares every rank the SVD. */
  for (PetscInt j = 0; j < gram.n; j++) trace += HamEntry(gram, j, j);
  *more = PETSC_FALSE;
  if (isfinite(trace) && trace <= PetscSqr(threshold)) PetscFunctionReturn(HamDenseDestroyAll(&MR, &gram));
  PetscCall(HamSvdCreate(gram, &svd));
  unresolved = PetscSqr(resolution) * svd.sigma.a[0];
  count      = HamSvdRank(&svd, PetscMax(PetscSqr(threshold), unresolved));
  count      = PetscMin(count, compression->N - compression->F.n);
  *more      = (PetscBool)(count && unresolved > PetscSqr(threshold));
  if (count) {
    for (PetscInt j = 0; j < count; j++) HamDenseScale(HamColumns(svd.U, j, 1), 1 / PetscSqrtReal(svd.sigma.a[j]));
    PetscCall(HamCompressionGrow(compression, count, &fresh));
    PetscCall(HamGemm("NN", 1, R, HamColumns(svd.U, 0, count), 0, fresh));
    PetscCall(Reorthonormalize(compression, count));
    if (*more) PetscCall(ProjectOut(compression, fresh, MR, R));
  }
  PetscCall(HamSvdDestroy(&svd));
  PetscCall(HamDenseDestroyAll(&MR, &gram));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode SumSquares(const HamCompression *compression, HamDense X, HamDense MX, PetscReal squares[])
{
  for (PetscInt j = 0; j < X.n; j++) squares[j] = HamDenseDot(HamColumns(X, j, 1), HamColumns(MX, j, 1));
  return HamDenseSum(compression->comm, HamWrap(squares, X.n, 1));
}

PetscErrorCode HamCompressionSquaredNorms(const HamCompression *compression, HamDense X, PetscReal squares[])
{
  HamDense MX;

  PetscFunctionBegin;
  PetscCall(HamInnerProductApply(InnerProduct(compression), X, &MX));
  PetscCall(SumSquares(compression, X, MX, squares));
  PetscCall(HamDenseDestroy(&MX));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Destroys MX as early as it can, to leave the memory to the basis. */
static PetscErrorCode AppendBlocks(HamCompression *compression, HamDense X, HamDense *MX, PetscReal threshold)
{
  const PetscInt width = HamBlockWidth(compression->N);

  PetscFunctionBegin;
  for (PetscInt first = 0; first < X.n; first += width) {
    PetscBool more = PETSC_TRUE;
    HamDense  R;

    if (compression->F.n == compression->N) break;
    PetscCall(HamDenseDuplicate(HamColumns(X, first, PetscMin(width, X.n - first)), &R));
    PetscCall(ProjectOut(compression, compression->F, HamColumns(*MX, first, R.n), R));
    if (first + R.n == X.n) PetscCall(HamDenseDestroy(MX));
    while (more) PetscCall(AppendResolved(compression, R, threshold, &more));
    PetscCall(HamDenseDestroy(&R));
  }
  PetscCall(HamDenseDestroy(MX));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamCompressionAppend(HamCompression *compression, HamDense X, PetscReal threshold)
{
  HamDense MX;

  PetscFunctionBegin;
  PetscCall(HamInnerProductApply(InnerProduct(compression), X, &MX));
  PetscCall(AppendBlocks(compression, X, &MX, threshold));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamCompressionAppendRelative(HamCompression *compression, HamDense X, PetscReal tolerance, PetscReal *scale)
{
  HamDense MX, squares;

  PetscFunctionBegin;
  PetscCall(HamInnerProductApply(InnerProduct(compression), X, &MX));
  PetscCall(HamDenseCreate(X.n, 1, &squares));
  PetscCall(SumSquares(compression, X, MX, squares.a));
  *scale = fmax(*scale, PetscSqrtReal(HamDenseMaxNorm(squares)));
  PetscCall(HamDenseDestroy(&squares));
  PetscCall(AppendBlocks(compression, X, &MX, tolerance * *scale));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamCompressionAppendWhole(HamCompression *compression, HamDense X)
{
  const PetscReal rounding = 1e-13;
  HamDense        squares;

  PetscFunctionBegin;
  PetscCall(HamDenseCreate(X.n, 1, &squares));
  PetscCall(HamCompressionSquaredNorms(compression, X, squares.a));
  for (PetscInt j = 0; j < X.n; j++)
    if (squares.a[j] > 0) HamDenseScale(HamColumns(X, j, 1), 1 / PetscSqrtReal(squares.a[j]));
  PetscCall(HamDenseDestroy(&squares));
  PetscCall(HamCompressionAppend(compression, X, rounding));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The remainder is formed, since a difference of squared norms would lose half the digits; without a mass matrix, a few rows at a time. */
static PetscErrorCode MeasureOutside(const HamCompression *compression, HamDense X, HamDense C, PetscReal outside[])
{
  enum { SLICE = 1024 }; /* rows that stay in the cache */
  const PetscInt height = compression->mass ? X.m : PetscMin(X.m, SLICE);
  HamDense       R;

  PetscFunctionBegin;
  PetscCall(PetscArrayzero(outside, X.n));
  if (compression->F.n == compression->N) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(HamDenseCreate(height, X.n, &R));
  for (PetscInt first = 0; first < X.m; first += height) {
    const HamDense rows = HamRows(R, 0, PetscMin(height, X.m - first));

    HamDenseCopy(HamRows(X, first, rows.m), rows);
    PetscCall(HamGemm("NN", -1, HamRows(compression->F, first, rows.m), C, 1, rows));
    for (PetscInt j = 0; j < X.n; j++) outside[j] += HamDenseDot(HamColumns(rows, j, 1), HamColumns(rows, j, 1));
  }
  if (compression->mass) PetscCall(HamCompressionSquaredNorms(compression, R, outside));
  else PetscCall(HamDenseSum(compression->comm, HamWrap(outside, X.n, 1)));
  PetscCall(HamDenseDestroy(&R));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamCompressionProject(const HamCompression *compression, HamDense X, HamDense C, PetscReal outside[])
{
  HamDense coordinates;

  PetscFunctionBegin;
  PetscCall(HamInnerProducts(InnerProduct(compression), compression->F, X, &coordinates));
  HamDenseCopy(coordinates, C);
  PetscCall(HamDenseDestroy(&coordinates));
  if (outside) PetscCall(MeasureOutside(compression, X, C, outside));
  PetscFunctionReturn(PETSC_SUCCESS);
}
