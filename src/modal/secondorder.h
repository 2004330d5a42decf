/* A small linear system M a'' + D a' + K a = B u, y = Cp a + Cv a', whole on one rank. Frequencies are angular throughout src/modal. */
#ifndef HAMROM_MODAL_SECONDORDER_H
#define HAMROM_MODAL_SECONDORDER_H

#include "linalg/eigen.h"

#define HAM_RADIANS_PER_CYCLE (2 * PETSC_PI)

typedef struct {
  HamDense  M, D, K, B, Cp, Cv;
  PetscInt  modes;   /* once it is diagonalised: how many coordinates have mass, */
  PetscBool coupled; /* and whether D is still not diagonal */
} HamSecondOrder;

/* All zero. */
PetscErrorCode HamSecondOrderCreate(PetscInt size, PetscInt inputs, PetscInt outputs, HamSecondOrder *system);
PetscErrorCode HamSecondOrderDestroy(HamSecondOrder *system);
/* Changes to coordinates in which the symmetric M and K are diagonal, the lowest mode first; the old ones are the new matrix X, which may
   be NULL, times the new. They are orthonormal in K + shift M; a shift of 0 stands for a small one of the matrices' own scale. */
PetscErrorCode HamSecondOrderDiagonalize(HamSecondOrder *system, PetscReal shift, HamDense *X);

/* These four are for a system in those coordinates. A mode's frequency is that without damping. */
static inline PetscReal HamSecondOrderFrequency(const HamSecondOrder *system, PetscInt mode)
{
  return sqrt(fmax(HamEntry(system->K, mode, mode), 0) / HamEntry(system->M, mode, mode));
}
void HamSecondOrderAddModalDamping(const HamSecondOrder *system, PetscReal ratio);
/* The complex amplitudes of the coordinates for each input: the real parts, and beside them the imaginary parts. NaN at a pole. */
PetscErrorCode HamSecondOrderSolve(const HamSecondOrder *system, PetscReal omega, HamDense a);
/* A new matrix with a column (frequency, rate of decay) for each pole that oscillates; those near `scale` are the most accurate. */
PetscErrorCode HamSecondOrderPoles(const HamSecondOrder *system, PetscReal scale, HamDense *poles);

/* Whether a shape has mass, from its x'Mx and the same with M's diagonal alone: the digits of a file leave a singular M a little. */
static inline PetscBool HamHasMass(PetscReal mass, PetscReal diagonalMass)
{
  return (PetscBool)(mass > 1e-9 * diagonalMass);
}

#endif
