/* A model's frequency response by a sparse factorisation at each frequency. Collective. */
#ifndef HAMROM_MODAL_DIRECT_H
#define HAMROM_MODAL_DIRECT_H

#include "modal/frf.h"
#include "modal/pencil.h"

/* Every rank gets the whole new response. It is NaN where the matrix is singular. */
PetscErrorCode HamPencilRespondDirectly(const HamPencil *pencil, HamDense omega, HamFrf *frf);

#endif
