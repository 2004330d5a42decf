/* How far a square matrix is from symmetry. */
#ifndef HAMROM_IO_SYMMETRY_H
#define HAMROM_IO_SYMMETRY_H

#include <hamrom/sys.h>
#include <petscmat.h>

/* gap is 0 if there is no mismatch beyond the rounding in a printed file. */
typedef struct {
  PetscReal gap, value, mirror;
  PetscInt  row, column;
} HamAsymmetry;

/* Collective. Finds the worst mismatch between A and sign * its transpose; if there is none, averages rounding away. */
PetscErrorCode HamSymmetrize(Mat A, PetscReal sign, HamAsymmetry *worst);

#endif
