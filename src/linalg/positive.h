/* Least squares with positive weights, for a square system whose exact solution has few negative ones. Lawson and Hanson's method, which
   starts from no weights, would take an iteration for each of the others. */
#ifndef HAMROM_LINALG_POSITIVE_H
#define HAMROM_LINALG_POSITIVE_H

#include "linalg/dense.h"

/* Ab is a regular A and then b, and is lost. The column with the most negative weight is dropped and the others are fitted again, until
   none is negative. x has zeros for those that were dropped, and *residual is |A x - b|. */
PetscErrorCode HamDropNegativeWeights(HamDense Ab, PetscReal x[], PetscReal *residual);

#endif
