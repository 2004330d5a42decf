/* Dense eigenvalue problems, by LAPACK. Symmetric matrices are read from their lower triangle. */
#ifndef HAMROM_LINALG_EIGEN_H
#define HAMROM_LINALG_EIGEN_H

#include "linalg/dense.h"

typedef enum { HAM_ASCENDING, HAM_DESCENDING } HamEigenOrder;

/* Overwrites a symmetric A with its orthonormal eigenvectors. */
PetscErrorCode HamEigenSymmetric(HamDense A, HamEigenOrder order, PetscReal values[]);
/* Collective, for an A that every rank has. The same in descending order with a new column of values, and alike on all ranks even if their
   processors round differently. */
PetscErrorCode HamEigenSymmetricOnAll(MPI_Comm comm, HamDense A, HamDense *values);
/* The ascending values alone, or NaN if they cannot be found. A is lost. */
PetscErrorCode HamEigenvaluesSymmetric(HamDense A, PetscReal values[]);
/* A x = value B x for symmetric A and B, if B is positive definite. A becomes the vectors, which are orthonormal in B, and B is lost. */
PetscErrorCode HamEigenGeneralized(HamDense A, HamDense B, HamEigenOrder order, PetscReal values[], PetscBool *definite);
/* Of any square A, which is lost. `values` has the real parts in its first column and the imaginary parts in its second. X, which may be
   NULL, gets unit columns: the vector of each real value, and the real and the imaginary part of the vector of each complex pair. */
PetscErrorCode HamEigenNonsymmetric(HamDense A, HamDense values, const HamDense *X);

#endif
