/* Cholesky's factorisation of a small matrix that may be singular, for code that cannot count on LAPACK. It allocates nothing. */
#ifndef HAMROM_LINALG_SEMIDEFINITE_H
#define HAMROM_LINALG_SEMIDEFINITE_H

#include "linalg/lanes.h"

/* A = L L^T, with L in A and zeros above. A pivot at the level of rounding gives a zero column, and the result false. */
PetscBool HamSmallCholesky(HamLaneDense A);
/* x = L^-1 x, or L^-T x; the entries of zero columns become zero. */
void HamSmallSubstitute(HamLaneDense L, PetscBool transpose, HamLane x[]);

#endif
