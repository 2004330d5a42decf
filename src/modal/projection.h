/* A small system that has a model's frequency response, to a residual that is checked. Collective. */
#ifndef HAMROM_MODAL_PROJECTION_H
#define HAMROM_MODAL_PROJECTION_H

#include "modal/krylov.h"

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
/* Grows a Krylov space of a pencil with a D of its own until `count` vectors are expanded, for the response at the lowest frequencies. */
PetscErrorCode HamKrylovFollowResponse(HamKrylov *krylov, PetscInt count);
/* Not collective. For a system that has M and D in a basis that is orthonormal in A: sets K, diagonalises it, and
   adds Rayleigh's damping. */
PetscErrorCode HamProjectionDiagonalize(const HamPencil *pencil, HamSecondOrder *system, HamDense *X);

#endif
