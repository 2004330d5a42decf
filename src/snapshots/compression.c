#include "snapshots/compression.h"
#include "linalg/factor.h"
#include "sys/memory.h"
#include <slepcbv.h>

/* A Gram matrix resolves singular values down to this share of the largest; smaller ones wait for the next round. */
static const PetscReal resolution = 1e-6;

PetscErrorCode HamCompressionCreate(MPI_Comm comm, PetscInt n, Mat mass, HamCompression *compression)
{
  PetscFunctionBegin;
  *compression = (HamCompression){.comm = comm, .mass = mass, .F = {.m = n, .ld = PetscMax(n, 1)}};
  PetscCallMPI(MPI_Allreduce(&n, &compression->N, 1, MPIU_INT, MPI_SUM, comm));
  compression->limit = compression->N;
  return HamCompressionGrow(compression, 0, &(HamDense){0});
}

PetscErrorCode HamCompressionDestroy(HamCompression *compression)
{
  free(compression->F.a);
  compression->F = (HamDense){0};
  return PETSC_SUCCESS;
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
  /* realloc() remaps a large block, where PetscRealloc() and BVResize() would hold two copies of it. */
  larger = realloc(F->a, bytes);
  PetscCheck(larger, PETSC_COMM_SELF, PETSC_ERR_MEM, "out of memory for %" PetscInt_FMT " directions of the snapshots", F->n + count);
  F->a = larger;
  HamAdviseHugePages(larger, bytes);
  F->n += count;
  *columns = HamColumns(*F, F->n - count, count);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* *MX is X itself without a mass matrix; destroy it either way. */
static PetscErrorCode Weigh(const HamCompression *compression, HamDense X, HamDense *MX)
{
  PetscFunctionBegin;
  *MX = HamColumns(X, 0, X.n);
  if (!compression->mass) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(HamDenseCreate(X.m, X.n, MX));
  PetscCall(HamMatMultColumns(compression->mass, X, *MX));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode InnerProducts(const HamCompression *compression, HamDense U, HamDense X, HamDense *C)
{
  HamDense MX;

  PetscFunctionBegin;
  PetscCall(Weigh(compression, X, &MX));
  PetscCall(HamProduct("TN", U, MX, C));
  PetscCall(HamDenseSum(compression->comm, *C));
  PetscCall(HamDenseDestroy(&MX));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ProjectOut(const HamCompression *compression, HamDense U, HamDense X)
{
  HamDense C;

  PetscFunctionBegin;
  PetscCall(InnerProducts(compression, U, X, &C));
  PetscCall(HamGemm("NN", -1, U, C, 1, X));
  PetscCall(HamDenseDestroy(&C));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The columns are nearly orthonormal already, so one Cholesky pass makes them so to rounding. */
static PetscErrorCode Orthonormalize(const HamCompression *compression, HamDense columns)
{
  PetscScalar *values;
  PetscInt     ld = columns.m;
  BV           bv;

  PetscFunctionBegin;
  PetscCall(BVCreate(compression->comm, &bv));
  PetscCall(BVSetSizes(bv, columns.m, compression->N, columns.n));
  PetscCall(BVSetType(bv, BVMAT));
  PetscCall(BVSetMatrix(bv, compression->mass, PETSC_FALSE));
  PetscCall(BVSetMatMultMethod(bv, BV_MATMULT_VECS));
  PetscCall(BVSetOrthogonalization(bv, BV_ORTHOG_CGS, BV_ORTHOG_REFINE_IFNEEDED, PETSC_DEFAULT, BV_ORTHOG_BLOCK_CHOL));
  PetscCall(HamBVGetLeadingDimension(bv, &ld));
  PetscCall(BVGetArray(bv, &values));
  HamDenseCopy(columns, (HamDense){columns.m, columns.n, ld, values, NULL});
  PetscCall(BVRestoreArray(bv, &values));
  PetscCall(BVOrthogonalize(bv, NULL));
  PetscCall(BVGetArray(bv, &values));
  HamDenseCopy((HamDense){columns.m, columns.n, ld, values, NULL}, columns);
  PetscCall(BVRestoreArray(bv, &values));
  PetscCall(BVDestroy(&bv));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Adds the directions of the remainder R that its Gram matrix resolves. *more says whether R may hide others above the threshold. */
static PetscErrorCode AppendResolved(HamCompression *compression, HamDense R, PetscReal threshold, PetscBool *more)
{
  const PetscInt old = compression->F.n;
  HamDense       gram, fresh;
  HamSvd         svd;
  PetscReal      floor;
  PetscInt       count;

  PetscFunctionBegin;
  PetscCall(InnerProducts(compression, R, R, &gram));
  PetscCall(HamSvdCreate(gram, &svd));
  floor = PetscSqr(resolution) * svd.sigma.a[0];
  count = HamSvdRank(&svd, PetscMax(PetscSqr(threshold), floor));
  count = PetscMin(count, compression->N - old);
  *more = (PetscBool)(count && floor > PetscSqr(threshold));
  if (count) {
    for (PetscInt j = 0; j < count; j++) HamDenseScale(HamColumns(svd.U, j, 1), 1 / PetscSqrtReal(svd.sigma.a[j]));
    PetscCall(HamCompressionGrow(compression, count, &fresh));
    PetscCall(HamGemm("NN", 1, R, HamColumns(svd.U, 0, count), 0, fresh));
    PetscCall(ProjectOut(compression, HamColumns(compression->F, 0, old), fresh));
    PetscCall(Orthonormalize(compression, fresh));
    if (*more) PetscCall(ProjectOut(compression, fresh, R));
  }
  PetscCall(HamSvdDestroy(&svd));
  PetscCall(HamDenseDestroy(&gram));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamCompressionAppend(HamCompression *compression, HamDense X, PetscReal threshold)
{
  const PetscInt width = HamBlockWidth(compression->N);

  PetscFunctionBegin;
  for (PetscInt first = 0; first < X.n && compression->F.n < compression->N; first += width) {
    HamDense R;

    PetscCall(HamDenseDuplicate(HamColumns(X, first, PetscMin(width, X.n - first)), &R));
    PetscCall(ProjectOut(compression, compression->F, R));
    for (PetscBool more = PETSC_TRUE; more;) PetscCall(AppendResolved(compression, R, threshold, &more));
    PetscCall(HamDenseDestroy(&R));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamCompressionSquaredNorms(const HamCompression *compression, HamDense X, PetscReal squares[])
{
  HamDense MX;

  PetscFunctionBegin;
  PetscCall(Weigh(compression, X, &MX));
  for (PetscInt j = 0; j < X.n; j++) squares[j] = HamDenseDot(HamColumns(X, j, 1), HamColumns(MX, j, 1));
  PetscCall(HamDenseSum(compression->comm, HamWrap(squares, X.n, 1)));
  PetscCall(HamDenseDestroy(&MX));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamCompressionAppendRelative(HamCompression *compression, HamDense X, PetscReal tolerance, PetscReal *scale)
{
  HamDense squares;

  PetscFunctionBegin;
  PetscCall(HamDenseCreate(X.n, 1, &squares));
  PetscCall(HamCompressionSquaredNorms(compression, X, squares.a));
  *scale = fmax(*scale, PetscSqrtReal(HamDenseMaxNorm(squares)));
  PetscCall(HamDenseDestroy(&squares));
  PetscCall(HamCompressionAppend(compression, X, tolerance * *scale));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamCompressionAppendWhole(HamCompression *compression, HamDense X)
{
  HamDense squares;

  PetscFunctionBegin;
  PetscCall(HamDenseCreate(X.n, 1, &squares));
  PetscCall(HamCompressionSquaredNorms(compression, X, squares.a));
  for (PetscInt j = 0; j < X.n; j++)
    if (squares.a[j] > 0) HamDenseScale(HamColumns(X, j, 1), 1 / PetscSqrtReal(squares.a[j]));
  PetscCall(HamDenseDestroy(&squares));
  PetscCall(HamCompressionAppend(compression, X, 1e-13));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The remainder is formed, since a difference of squared norms would lose half the digits; without a mass matrix, a few rows at a time. */
static PetscErrorCode MeasureOutside(const HamCompression *compression, HamDense X, HamDense C, PetscReal outside[])
{
  const PetscInt height = compression->mass ? X.m : PetscMin(X.m, 1024);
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
  PetscCall(compression->mass ? HamCompressionSquaredNorms(compression, R, outside)
                              : HamDenseSum(compression->comm, HamWrap(outside, X.n, 1)));
  PetscCall(HamDenseDestroy(&R));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamCompressionProject(const HamCompression *compression, HamDense X, HamDense C, PetscReal outside[])
{
  HamDense coordinates;

  PetscFunctionBegin;
  PetscCall(InnerProducts(compression, compression->F, X, &coordinates));
  HamDenseCopy(coordinates, C);
  PetscCall(HamDenseDestroy(&coordinates));
  if (outside) PetscCall(MeasureOutside(compression, X, C, outside));
  PetscFunctionReturn(PETSC_SUCCESS);
}
