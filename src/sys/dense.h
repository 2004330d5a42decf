/* Column-major matrices on one rank, and views of them. Unlike a Mat they cost nothing to slice, may have no rows,
   and may hold more than 2^31 entries. */
#ifndef HAMROM_SYS_DENSE_H
#define HAMROM_SYS_DENSE_H

#include <hamrom/sys.h>
#include <petscmat.h>

typedef struct {
  PetscInt   m, n, ld;
  PetscReal *a;
  void      *memory; /* NULL in a view */
} HamDense;

#define HamEntry(A, i, j) ((A).a[(size_t)(i) + (size_t)(j) * (size_t)(A).ld])

static inline PetscReal *HamColumn(HamDense A, PetscInt j)
{
  return A.a + (size_t)j * (size_t)A.ld;
}

static inline HamDense HamBlockOf(HamDense A, PetscInt i, PetscInt j, PetscInt m, PetscInt n)
{
  return (HamDense){m, n, A.ld, HamColumn(A, j) + i, NULL};
}

static inline HamDense HamColumns(HamDense A, PetscInt j, PetscInt n)
{
  return HamBlockOf(A, 0, j, A.m, n);
}

static inline HamDense HamRows(HamDense A, PetscInt i, PetscInt m)
{
  return HamBlockOf(A, i, 0, m, A.n);
}

static inline HamDense HamWrap(const PetscReal *a, PetscInt m, PetscInt n)
{
  return (HamDense){m, n, PetscMax(m, 1), (PetscReal *)a, NULL};
}

/* Zeroed, with every column on a cache line and room for the kernels to read past the last row. */
PetscErrorCode HamDenseCreate(PetscInt m, PetscInt n, HamDense *A);
PetscErrorCode HamDenseDuplicate(HamDense A, HamDense *copy);
PetscErrorCode HamDenseTranspose(HamDense A, HamDense *transpose);
PetscErrorCode HamDenseDestroy(HamDense *A);
PetscErrorCode HamDenseDestroyList(HamDense *const list[]);
#define HamDenseDestroyAll(...) HamDenseDestroyList((HamDense *const[]){__VA_ARGS__, NULL})

void      HamDenseZero(HamDense A);
void      HamDenseCopy(HamDense from, HamDense to);
void      HamDenseScale(HamDense A, PetscReal alpha);
void      HamDenseAdd(HamDense A, PetscReal alpha, HamDense B);
void      HamDenseAddToColumns(HamDense A, PetscReal alpha, const PetscReal x[]);
void      HamDenseAddToDiagonal(HamDense A, PetscReal alpha);
PetscReal HamDenseDot(HamDense A, HamDense B);
PetscReal HamDenseMaxNorm(HamDense A); /* NaN if any entry is */

/* C = alpha op(A) op(B) + beta C, with ops "NN", "NT", "TN" or "TT". */
PetscErrorCode HamGemm(const char ops[2], PetscReal alpha, HamDense A, HamDense B, PetscReal beta, HamDense C);
/* The same into a new matrix. */
PetscErrorCode HamProduct(const char ops[2], HamDense A, HamDense B, HamDense *C);

/* Collective. The gaps between A's columns travel too, so A must not be a view of some rows. */
PetscErrorCode HamDenseSum(MPI_Comm comm, HamDense A);
PetscErrorCode HamDenseBroadcast(MPI_Comm comm, PetscMPIInt root, HamDense A);

/* A Mat whose local rows are A's, in the same memory; and a view of a dense Mat's local rows. */
PetscErrorCode HamDenseAsMat(MPI_Comm comm, HamDense A, Mat *mat);
PetscErrorCode HamDenseOfMat(Mat mat, HamDense *A);

/* Collective. Y = A X for the local rows of distributed columns. */
PetscErrorCode HamMatMultColumns(Mat A, HamDense X, HamDense Y);

/* A number in (0, 1) that looks random and depends on the key alone. */
PetscReal HamHashUniform(PetscInt64 key);

#endif
