/* Hourglass modes without mass: reduced integration can leave motions of nodes that have mass, and yet neither K nor M resists them.
   They have no frequency, and any multiple of them may be added to a mode. Collective. */
#ifndef HAMROM_MODAL_HOURGLASS_H
#define HAMROM_MODAL_HOURGLASS_H

#include "modal/pencil.h"

/* Gives the pencil a spring on one unknown of each such motion, which changes no frequency. The new *motions are orthonormal in the
   mass's diagonal. There are none, and the pencil stays as it is, if it has any other kind of mechanism without mass. */
PetscErrorCode HamHourglassPin(HamPencil *pencil, HamDense *motions);
/* Takes those motions out of the shapes. */
PetscErrorCode HamHourglassRemove(const HamPencil *pencil, HamDense motions, HamDense shapes);

#endif
