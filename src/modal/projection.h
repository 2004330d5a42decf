/* A small system that has a model's frequency response, to a residual that is checked. Collective. */
#ifndef HAMROM_MODAL_PROJECTION_H
#define HAMROM_MODAL_PROJECTION_H

#include "modal/pencil.h"

/* For the frequencies in the band; or for just these, if omega has a few. The pencil is factored. The system is diagonalised, and has
   the model's modal damping too. *accurate is false if the most vectors that the options allow were too few. */
PetscErrorCode HamPencilProject(const HamPencil *pencil, const PetscReal band[2], HamDense omega, HamSecondOrder *system,
                                PetscBool *accurate);

#endif
