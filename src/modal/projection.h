/* A small system that has a model's frequency response, to a residual that is checked. Collective. */
#ifndef HAMROM_MODAL_PROJECTION_H
#define HAMROM_MODAL_PROJECTION_H

#include "modal/frf.h"
#include "modal/krylov.h"

/* A shift far below the band's top costs the projection nothing, and keeps the lowest modes from swamping the others. */
static inline PetscReal HamProjectionShift(HamInterval band)
{
  return HAM_SMALL_SHIFT * band.high * band.high;
}

/* For the frequencies in the band; or for just these, if omega has a few. The pencil is factored. The system is diagonalised, and has
   the model's modal damping too. *accurate is false if the options allow too few vectors.
   The new basis, which may be NULL, has the rank's rows of vectors that span the system's space. */
PetscErrorCode HamPencilProject(const HamPencil *pencil, HamInterval band, HamDense omega, HamSecondOrder *system, HamDense *basis,
                                PetscBool *accurate);
/* Grows a Krylov space that has a D until `count` vectors are expanded, for the response at the lowest frequencies. */
PetscErrorCode HamKrylovFollowResponse(HamKrylov *krylov, PetscInt count);
/* Not collective. For a system that has M and D in a basis that is orthonormal in A: sets K, diagonalises it, and
   adds Rayleigh's damping. */
PetscErrorCode HamProjectionDiagonalize(const HamPencil *pencil, HamSecondOrder *system, HamDense *X);

#endif
