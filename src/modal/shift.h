/* The shift that makes a pencil's A definite, and the reason if there is none. Collective. */
#ifndef HAMROM_MODAL_SHIFT_H
#define HAMROM_MODAL_SHIFT_H

#include "modal/pencil.h"

/* Factors a positive definite A, with the least shift from this one up that gives one; or refuses, with the reason.
   Warns if the stiffness is negative, or its rounding leaves the lowest frequencies uncertain. */
PetscErrorCode HamPencilFactor(HamPencil *pencil, PetscReal least);
/* The same without the refusal and the warnings. */
PetscErrorCode HamPencilTryFactor(HamPencil *pencil, PetscReal least, PetscBool *definite);
/* Refuses a stiffness that no shift made definite, with the reason. */
PetscErrorCode HamPencilRefuseIndefinite(HamPencil *pencil);
/* Refuses the frequency 0 for a stiffness that needed a shift, with the reason. */
PetscErrorCode HamPencilRefuseStatic(const HamPencil *pencil);
/* Refuses a stiffness that is negative in so many directions: as unstable, unless a constraint is the cause. */
PetscErrorCode HamPencilRefuseNegative(const HamPencil *pencil, PetscInt count);

#endif
