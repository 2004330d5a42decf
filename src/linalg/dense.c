#include "linalg/dense.h"
#include "linalg/lapack.h"
#include "sys/memory.h"

enum { LINE = 8 }; /* reals in a cache line */

PetscErrorCode HamDenseCreate(PetscInt m, PetscInt n, HamDense *A)
{
  const PetscInt ld      = HamPadded(m);
  const size_t   entries = (size_t)ld * (size_t)n + 2 * (size_t)LINE;
  PetscReal     *memory;

  PetscFunctionBegin;
  PetscCall(PetscMalloc1(entries, &memory));
  HamAdviseHugePages(memory, sizeof(PetscReal) * entries);
  PetscCall(PetscArrayzero(memory, entries));
  *A = (HamDense){m, n, ld, memory + (LINE - (PETSC_UINTPTR_T)memory / sizeof(PetscReal) % LINE) % LINE, memory};
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamDenseDuplicate(HamDense A, HamDense *copy)
{
  PetscFunctionBegin;
  PetscCall(HamDenseCreate(A.m, A.n, copy));
  HamDenseCopy(A, *copy);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamDenseTranspose(HamDense A, HamDense *transpose)
{
  PetscFunctionBegin;
  PetscCall(HamDenseCreate(A.n, A.m, transpose));
  for (PetscInt j = 0; j < A.n; j++)
    for (PetscInt i = 0; i < A.m; i++) HamEntry(*transpose, j, i) = HamEntry(A, i, j);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamDenseDestroy(HamDense *A)
{
  PetscFunctionBegin;
  PetscCall(PetscFree(A->memory));
  *A = (HamDense){0};
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamDenseDestroyList(HamDense *const list[])
{
  PetscFunctionBegin;
  for (; *list; list++) PetscCall(HamDenseDestroy(*list));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscReal HamDenseDot(HamDense A, HamDense B)
{
  const PetscBLASInt one = 1;
  PetscReal          sum = 0;

  /* A column that is too long for the BLAS's integers goes in pieces. */
  for (PetscInt64 first = 0; first < A.m; first += INT_MAX) {
    const PetscBLASInt length = (PetscBLASInt)PetscMin(A.m - first, INT_MAX);

    for (PetscInt j = 0; j < A.n; j++) sum += BLASdot_(&length, HamColumn(A, j) + first, &one, HamColumn(B, j) + first, &one);
  }
  return sum;
}

PetscReal HamDenseNorm(HamDense A)
{
  return PetscSqrtReal(HamDenseDot(A, A));
}

void HamDenseScaleRows(HamDense A, const PetscReal factors[])
{
  for (PetscInt j = 0; j < A.n; j++)
    for (PetscInt i = 0; i < A.m; i++) HamEntry(A, i, j) *= factors[i];
}

PetscErrorCode HamGemm(const char ops[2], PetscReal alpha, HamDense A, HamDense B, PetscReal beta, HamDense C)
{
  const PetscBLASInt one = 1;
  HamBlasSizes       a, b, c;
  PetscBLASInt       k;

  PetscFunctionBegin;
  PetscCall(HamGetBlasSizes(A, &a));
  PetscCall(HamGetBlasSizes(B, &b));
  PetscCall(HamGetBlasSizes(C, &c));
  k = ops[0] == 'N' ? a.n : a.m;
  PetscCheck(c.m == (ops[0] == 'N' ? a.m : a.n) && c.n == (ops[1] == 'N' ? b.n : b.m) && k == (ops[1] == 'N' ? b.m : b.n), PETSC_COMM_SELF,
             PETSC_ERR_ARG_SIZ, "the factors of a %d by %d product do not conform", (int)c.m, (int)c.n);
  if (!c.m || !c.n) PetscFunctionReturn(PETSC_SUCCESS);
  if (!k && beta == 0) HamDenseZero(C);
  else if (!k) HamDenseScale(C, beta);
  else if (c.n == 1 && ops[1] == 'N')
    PetscCallBLAS("BLASgemv", BLASgemv_(ops, &a.m, &a.n, &alpha, A.a, &a.ld, B.a, &one, &beta, C.a, &one));
  else PetscCallBLAS("BLASgemm", BLASgemm_(ops, ops + 1, &c.m, &c.n, &k, &alpha, A.a, &a.ld, B.a, &b.ld, &beta, C.a, &c.ld));
  PetscCall(PetscLogFlops(2.0 * c.m * c.n * k));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamProduct(const char ops[2], HamDense A, HamDense B, HamDense *C)
{
  PetscFunctionBegin;
  PetscCall(HamDenseCreate(ops[0] == 'N' ? A.m : A.n, ops[1] == 'N' ? B.n : B.m, C));
  PetscCall(HamGemm(ops, 1, A, B, 0, *C));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamDenseMultiplyLeft(HamDense Q, HamDense A)
{
  HamDense product;

  PetscFunctionBegin;
  PetscCall(HamProduct("TN", Q, A, &product));
  HamDenseCopy(product, A);
  PetscCall(HamDenseDestroy(&product));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A slice of rows at a time, so that a tall A needs no copy of its own size. */
PetscErrorCode HamDenseMultiplyRight(HamDense A, HamDense Q)
{
  enum { SLICE = 1024 };
  HamDense work;

  PetscFunctionBegin;
  PetscCall(HamDenseCreate(PetscMin(A.m, SLICE), Q.n, &work));
  for (PetscInt first = 0; first < A.m; first += work.m) {
    const HamDense rows = HamRows(A, first, PetscMin(work.m, A.m - first)), product = HamRows(work, 0, rows.m);

    PetscCall(HamGemm("NN", 1, rows, Q, 0, product));
    HamDenseCopy(product, rows);
  }
  PetscCall(HamDenseDestroy(&work));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Sums if root is negative. Pieces keep MPI's counts within an int. */
static PetscErrorCode Exchange(MPI_Comm comm, PetscMPIInt root, HamDense A)
{
  const size_t piece = (size_t)1 << 27, total = A.m && A.n ? (size_t)A.ld * (size_t)(A.n - 1) + (size_t)A.m : 0;

  PetscFunctionBegin;
  for (size_t done = 0; done < total; done += piece) {
    const PetscMPIInt count = (PetscMPIInt)PetscMin(piece, total - done);

    if (root < 0) PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, A.a + done, count, MPIU_REAL, MPI_SUM, comm));
    else PetscCallMPI(MPI_Bcast(A.a + done, count, MPIU_REAL, root, comm));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamDenseSum(MPI_Comm comm, HamDense A)
{
  return Exchange(comm, -1, A);
}

PetscErrorCode HamDenseBroadcast(MPI_Comm comm, PetscMPIInt root, HamDense A)
{
  return Exchange(comm, root, A);
}

PetscErrorCode HamProductSum(MPI_Comm comm, HamDense X, HamDense Y, HamDense *C)
{
  PetscFunctionBegin;
  PetscCall(HamProduct("TN", X, Y, C));
  PetscCall(HamDenseSum(comm, *C));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamDenseAsMat(MPI_Comm comm, HamDense A, Mat *mat)
{
  PetscFunctionBegin;
  PetscCall(MatCreateDense(comm, A.m, PETSC_DECIDE, PETSC_DETERMINE, A.n, A.a, mat));
  PetscCall(MatDenseSetLDA(*mat, A.ld));
  PetscCall(MatAssemblyBegin(*mat, MAT_FINAL_ASSEMBLY));
  PetscCall(MatAssemblyEnd(*mat, MAT_FINAL_ASSEMBLY));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamDenseOfMat(Mat mat, HamDense *A)
{
  const PetscScalar *values;

  PetscFunctionBegin;
  *A = (HamDense){0};
  PetscCall(MatGetLocalSize(mat, &A->m, NULL));
  PetscCall(MatGetSize(mat, NULL, &A->n));
  PetscCall(MatDenseGetLDA(mat, &A->ld));
  PetscCall(MatDenseGetArrayRead(mat, &values));
  A->a  = (PetscReal *)values;
  A->ld = PetscMax(A->ld, 1);
  PetscCall(MatDenseRestoreArrayRead(mat, &values));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamMatMultColumns(Mat A, HamDense X, HamDense Y)
{
  MPI_Comm comm = PetscObjectComm((PetscObject)A);
  PetscInt M, N;
  Vec      x, y;

  PetscFunctionBegin;
  PetscCall(MatGetSize(A, &M, &N));
  PetscCall(VecCreateMPIWithArray(comm, 1, X.m, N, NULL, &x));
  PetscCall(VecCreateMPIWithArray(comm, 1, Y.m, M, NULL, &y));
  for (PetscInt j = 0; j < X.n; j++) {
    PetscCall(VecPlaceArray(x, HamColumn(X, j)));
    PetscCall(VecPlaceArray(y, HamColumn(Y, j)));
    PetscCall(MatMult(A, x, y));
    PetscCall(VecResetArray(x));
    PetscCall(VecResetArray(y));
  }
  PetscCall(VecDestroy(&x));
  PetscCall(VecDestroy(&y));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscReal HamHashUniform(PetscInt64 key)
{
  /* The mixing constants of SplitMix64 (Steele, Lea and Flood). */
  unsigned long long bits = ((unsigned long long)key + 1) * 0x9e3779b97f4a7c15ULL;

  bits = (bits ^ bits >> 30) * 0xbf58476d1ce4e5b9ULL;
  bits = (bits ^ bits >> 27) * 0x94d049bb133111ebULL;
  return ((PetscReal)((bits ^ bits >> 31) >> 12) + 0.5) / (PetscReal)(1ULL << 52);
}
