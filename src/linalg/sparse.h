/* A sparse matrix times many distributed columns. */
#ifndef HAMROM_LINALG_SPARSE_H
#define HAMROM_LINALG_SPARSE_H

#include "linalg/dense.h"

/* Collective. Y = A X, as HamMatMultColumns(), but a matrix with long rows is read once for several columns. */
PetscErrorCode HamMatMultBlock(Mat A, HamDense X, HamDense Y);

#endif
