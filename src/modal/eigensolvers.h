/* Two iterations for the lowest modes of a factored pencil. Each gives the rank's rows of a new X, in no order and of any length.
   Collective. */
#ifndef HAMROM_MODAL_EIGENSOLVERS_H
#define HAMROM_MODAL_EIGENSOLVERS_H

#include "modal/pencil.h"

/* Up to `count`: those that converge in a space of a few times that size. */
PetscErrorCode HamShapesByLanczos(const HamPencil *pencil, PetscInt count, HamDense *X);
/* At least `count` besides the known ones. */
PetscErrorCode HamShapesBySlepc(HamPencil *pencil, HamDense known, PetscInt count, HamDense *X);

#endif
