/* The directions that a damping drives, if the modes do not make it diagonal. Not collective. */
#ifndef HAMROM_MODAL_DRIVEN_H
#define HAMROM_MODAL_DRIVEN_H

#include "modal/reference.h"

/* The directions that an undamped structure would get, in a reference's coordinates. */
typedef struct {
  HamDense  columns;
  PetscInt  leading;  /* those that answer to the loads, and stay first */
  PetscBool complete; /* they would reach every motion in the end, as modes do and the loads' Krylov vectors do not */
} HamSequence;

/* Sets a new V, with up to `count` orthonormal columns: the sequence, and in between what the damping drives. V has no columns if the
   sequence needs nothing in between. */
PetscErrorCode HamInsertDrivenDirections(const HamReference *reference, const HamSequence *sequence, PetscInt count, HamDense *V);

#endif
