/* The lowest undamped modes: K x = lambda M x. Collective. */
#ifndef HAMROM_MODAL_MODES_H
#define HAMROM_MODAL_MODES_H

#include "modal/pencil.h"

typedef struct {
  HamDense lambda;     /* a column, ascending */
  HamDense shapes;     /* the rank's rows, orthonormal in M */
  PetscInt unresolved; /* the leading modes whose strain energy is near the rounding of the stiffness, as a rigid motion's is */
  PetscInt hourglass;  /* motions without stiffness or mass that were left out */
} HamModes;

/* `count` modes, or all if fewer have mass. The pencil must be factored, and is left with another shift, and factored at yet another. */
PetscErrorCode HamModesCreate(HamPencil *pencil, PetscInt count, HamModes *modes);
PetscErrorCode HamModelModes(HamModel model, const PetscReal mu[], PetscInt count, HamModes *modes);
PetscErrorCode HamModesDestroy(HamModes *modes);
/* Gives each shape a sign that depends on neither the solver nor the ranks. */
PetscErrorCode HamModesFixSigns(HamModel model, HamDense shapes);
/* Not collective. Turns eigenvalues into frequencies in cycles, in place. Negative ones become 0. */
void HamModesToFrequencies(HamDense lambda);

#endif
