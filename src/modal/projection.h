/* A small system that has a model's frequency response, to a residual that is checked. Collective. */
#ifndef HAMROM_MODAL_PROJECTION_H
#define HAMROM_MODAL_PROJECTION_H

#include "modal/pencil.h"

/* A shift far below the band's top costs the projection nothing, and keeps the lowest modes from swamping the others. */
static inline PetscReal HamProjectionShift(const PetscReal band[2])
{
  return 1e-4 * band[1] * band[1];
}

/* For the frequencies in the band; or for just these, if omega has a few. The pencil is factored. The system is diagonalised, and has
   the model's modal damping too. *accurate is false if the most vectors that the options allow were too few.
   The new basis, which may be NULL, has the rank's rows of vectors that span the system's space. */
PetscErrorCode HamPencilProject(const HamPencil *pencil, const PetscReal band[2], HamDense omega, HamSecondOrder *system, HamDense *basis,
                                PetscBool *accurate);

typedef struct {
  HamDense  loads; /* the rank's rows */
  PetscReal band[2];
  HamDense  omega;
  PetscReal tolerance; /* of the residual against the solution, both in A's norm */
  PetscInt  maxVectors;
} HamProjectionGoal;

/* The same for any loads and tolerance, however small the model is, and without its modal damping. The basis is orthonormal in A. */
PetscErrorCode HamPencilProjectOnKrylovSpace(const HamPencil *pencil, const HamProjectionGoal *goal, HamSecondOrder *system,
                                             HamDense *basis, PetscBool *accurate);
/* Not collective. For a system that has M and D in a basis that is orthonormal in A: sets K, diagonalises it, and adds Rayleigh's damping.
 */
PetscErrorCode HamProjectionDiagonalize(const HamPencil *pencil, HamSecondOrder *system, HamDense *X);

#endif
