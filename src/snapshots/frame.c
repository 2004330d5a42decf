#include "snapshots/frame.h"
#include "sys/factor.h"
#include "sys/memory.h"
#include <slepcbv.h>

/* A Gram matrix resolves singular values down to this share of the largest; smaller ones wait for the next round. */
static const PetscReal resolution = 1e-6;

PetscErrorCode HamFrameCreate(MPI_Comm comm, PetscInt n, Mat mass, HamFrame *frame)
{
  PetscFunctionBegin;
  *frame = (HamFrame){.comm = comm, .mass = mass, .F = {.m = n, .ld = PetscMax(n, 1)}};
  PetscCallMPI(MPI_Allreduce(&n, &frame->N, 1, MPIU_INT, MPI_SUM, comm));
  frame->limit = frame->N;
  return HamFrameGrow(frame, 0, &(HamDense){0});
}

PetscErrorCode HamFrameDestroy(HamFrame *frame)
{
  free(frame->F.a);
  frame->F = (HamDense){0};
  return PETSC_SUCCESS;
}

PetscErrorCode HamFrameGrow(HamFrame *frame, PetscInt count, HamDense *columns)
{
  HamDense    *F     = &frame->F;
  const size_t bytes = sizeof(PetscReal) * ((size_t)F->ld * (size_t)(F->n + count) + 1);
  PetscReal   *larger;

  PetscFunctionBegin;
  PetscCheck(F->n + count <= frame->limit, frame->comm, PETSC_ERR_MEM,
             "-memory_budget leaves room for %" PetscInt_FMT " directions, and the snapshots have more; raise it, or raise -compress_tol",
             frame->limit);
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
static PetscErrorCode Weigh(const HamFrame *frame, HamDense X, HamDense *MX)
{
  PetscFunctionBegin;
  *MX = HamColumns(X, 0, X.n);
  if (!frame->mass) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(HamDenseCreate(X.m, X.n, MX));
  PetscCall(HamMatMultColumns(frame->mass, X, *MX));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode InnerProducts(const HamFrame *frame, HamDense U, HamDense X, HamDense *C)
{
  HamDense MX;

  PetscFunctionBegin;
  PetscCall(Weigh(frame, X, &MX));
  PetscCall(HamProduct("TN", U, MX, C));
  PetscCall(HamDenseSum(frame->comm, *C));
  PetscCall(HamDenseDestroy(&MX));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ProjectOut(const HamFrame *frame, HamDense U, HamDense X)
{
  HamDense C;

  PetscFunctionBegin;
  PetscCall(InnerProducts(frame, U, X, &C));
  PetscCall(HamGemm("NN", -1, U, C, 1, X));
  PetscCall(HamDenseDestroy(&C));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The columns are nearly orthonormal already, so one Cholesky pass makes them so to rounding. */
static PetscErrorCode Orthonormalize(const HamFrame *frame, HamDense columns)
{
  PetscScalar *values;
  PetscInt     ld = columns.m;
  BV           bv;

  PetscFunctionBegin;
  PetscCall(BVCreate(frame->comm, &bv));
  PetscCall(BVSetSizes(bv, columns.m, frame->N, columns.n));
  PetscCall(BVSetType(bv, BVMAT));
  PetscCall(BVSetMatrix(bv, frame->mass, PETSC_FALSE));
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
static PetscErrorCode AppendResolved(HamFrame *frame, HamDense R, PetscReal threshold, PetscBool *more)
{
  const PetscInt old = frame->F.n;
  HamDense       gram, fresh;
  HamSvd         svd;
  PetscReal      floor;
  PetscInt       count;

  PetscFunctionBegin;
  PetscCall(InnerProducts(frame, R, R, &gram));
  PetscCall(HamSvdCreate(gram, &svd));
  floor = PetscSqr(resolution) * svd.sigma.a[0];
  count = HamSvdRank(&svd, PetscMax(PetscSqr(threshold), floor));
  count = PetscMin(count, frame->N - old);
  *more = (PetscBool)(count && floor > PetscSqr(threshold));
  if (count) {
    for (PetscInt j = 0; j < count; j++) HamDenseScale(HamColumns(svd.U, j, 1), 1 / PetscSqrtReal(svd.sigma.a[j]));
    PetscCall(HamFrameGrow(frame, count, &fresh));
    PetscCall(HamGemm("NN", 1, R, HamColumns(svd.U, 0, count), 0, fresh));
    PetscCall(ProjectOut(frame, HamColumns(frame->F, 0, old), fresh));
    PetscCall(Orthonormalize(frame, fresh));
    if (*more) PetscCall(ProjectOut(frame, fresh, R));
  }
  PetscCall(HamSvdDestroy(&svd));
  PetscCall(HamDenseDestroy(&gram));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamFrameAppend(HamFrame *frame, HamDense X, PetscReal threshold)
{
  const PetscInt width = HamBlockWidth(frame->N);

  PetscFunctionBegin;
  for (PetscInt first = 0; first < X.n && frame->F.n < frame->N; first += width) {
    HamDense R;

    PetscCall(HamDenseDuplicate(HamColumns(X, first, PetscMin(width, X.n - first)), &R));
    PetscCall(ProjectOut(frame, frame->F, R));
    for (PetscBool more = PETSC_TRUE; more;) PetscCall(AppendResolved(frame, R, threshold, &more));
    PetscCall(HamDenseDestroy(&R));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamFrameSquaredNorms(const HamFrame *frame, HamDense X, PetscReal squares[])
{
  HamDense MX;

  PetscFunctionBegin;
  PetscCall(Weigh(frame, X, &MX));
  for (PetscInt j = 0; j < X.n; j++) squares[j] = HamDenseDot(HamColumns(X, j, 1), HamColumns(MX, j, 1));
  PetscCall(HamDenseSum(frame->comm, HamWrap(squares, X.n, 1)));
  PetscCall(HamDenseDestroy(&MX));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamFrameAppendRelative(HamFrame *frame, HamDense X, PetscReal tolerance, PetscReal *scale)
{
  HamDense squares;

  PetscFunctionBegin;
  PetscCall(HamDenseCreate(X.n, 1, &squares));
  PetscCall(HamFrameSquaredNorms(frame, X, squares.a));
  *scale = fmax(*scale, PetscSqrtReal(HamDenseMaxNorm(squares)));
  PetscCall(HamDenseDestroy(&squares));
  PetscCall(HamFrameAppend(frame, X, tolerance * *scale));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The remainder is formed, since a difference of squared norms would lose half the digits; without a mass matrix, a few rows at a time. */
static PetscErrorCode MeasureOutside(const HamFrame *frame, HamDense X, HamDense C, PetscReal outside[])
{
  const PetscInt height = frame->mass ? X.m : PetscMin(X.m, 1024);
  HamDense       R;

  PetscFunctionBegin;
  PetscCall(PetscArrayzero(outside, X.n));
  if (frame->F.n == frame->N) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(HamDenseCreate(height, X.n, &R));
  for (PetscInt first = 0; first < X.m; first += height) {
    const HamDense rows = HamRows(R, 0, PetscMin(height, X.m - first));

    HamDenseCopy(HamRows(X, first, rows.m), rows);
    PetscCall(HamGemm("NN", -1, HamRows(frame->F, first, rows.m), C, 1, rows));
    for (PetscInt j = 0; j < X.n; j++) outside[j] += HamDenseDot(HamColumns(rows, j, 1), HamColumns(rows, j, 1));
  }
  PetscCall(frame->mass ? HamFrameSquaredNorms(frame, R, outside) : HamDenseSum(frame->comm, HamWrap(outside, X.n, 1)));
  PetscCall(HamDenseDestroy(&R));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamFrameProject(const HamFrame *frame, HamDense X, HamDense C, PetscReal outside[])
{
  HamDense coordinates;

  PetscFunctionBegin;
  PetscCall(InnerProducts(frame, frame->F, X, &coordinates));
  HamDenseCopy(coordinates, C);
  PetscCall(HamDenseDestroy(&coordinates));
  if (outside) PetscCall(MeasureOutside(frame, X, C, outside));
  PetscFunctionReturn(PETSC_SUCCESS);
}
