/* Column-major matrices on one rank: their memory, their products, and their exchange between ranks. */
#ifndef HAMROM_LINALG_DENSE_H
#define HAMROM_LINALG_DENSE_H

#include "linalg/view.h"
#include <petscmat.h>

/* Zeroed, with every column on a cache line and room for the kernels to read past the last row. */
PetscErrorCode HamDenseCreate(PetscInt m, PetscInt n, HamDense *A);
PetscErrorCode HamDenseDuplicate(HamDense A, HamDense *copy);
PetscErrorCode HamDenseTranspose(HamDense A, HamDense *transpose);
PetscErrorCode HamDenseDestroy(HamDense *A);
PetscErrorCode HamDenseDestroyList(HamDense *const list[]);
#define HamDenseDestroyAll(...) HamDenseDestroyList((HamDense *const[]){__VA_ARGS__, NULL})

/* Frobenius's inner product and norm. */
PetscReal HamDenseDot(HamDense A, HamDense B);
PetscReal HamDenseNorm(HamDense A);
/* Multiplies row i by factors[i]. */
void HamDenseScaleRows(HamDense A, const PetscReal factors[]);

/* C = alpha op(A) op(B) + beta C, with ops "NN", "NT", "TN" or "TT". */
PetscErrorCode HamGemm(const char ops[2], PetscReal alpha, HamDense A, HamDense B, PetscReal beta, HamDense C);
/* The same into a new matrix. */
PetscErrorCode HamProduct(const char ops[2], HamDense A, HamDense B, HamDense *C);
/* A becomes Q^T A for a square Q. */
PetscErrorCode HamDenseMultiplyLeft(HamDense Q, HamDense A);
/* The leading columns of A become A Q, for a Q that has no more columns than rows. */
PetscErrorCode HamDenseMultiplyRight(HamDense A, HamDense Q);

/* Collective. The gaps between A's columns travel too, so A must not be a view of some rows. */
PetscErrorCode HamDenseSum(MPI_Comm comm, HamDense A);
PetscErrorCode HamDenseBroadcast(MPI_Comm comm, PetscMPIInt root, HamDense A);
/* Collective. A new X^T Y on every rank, from the local rows of distributed columns. */
PetscErrorCode HamProductSum(MPI_Comm comm, HamDense X, HamDense Y, HamDense *C);

/* A Mat whose local rows are A's, in the same memory; and a view of a dense Mat's local rows. */
PetscErrorCode HamDenseAsMat(MPI_Comm comm, HamDense A, Mat *mat);
PetscErrorCode HamDenseOfMat(Mat mat, HamDense *A);

/* Collective. Y = A X for the local rows of distributed columns. */
PetscErrorCode HamMatMultColumns(Mat A, HamDense X, HamDense Y);

/* A number in (0, 1) that looks random and depends on the key alone. */
PetscReal HamHashUniform(PetscInt64 key);

#endif
