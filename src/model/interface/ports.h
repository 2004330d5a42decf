/* The inputs B u(t) and the outputs y = Cp q + Cv q'. Collective. */
#ifndef HAMROM_MODEL_PORTS_H
#define HAMROM_MODEL_PORTS_H

#include "model/interface/model.h"

typedef enum { HAM_PORT_INPUT, HAM_PORT_DISPLACEMENT, HAM_PORT_VELOCITY, HAM_PORT_KINDS } HamPortKind;

/* y is outputs by states, and every rank gets it. */
PetscErrorCode HamModelOutputs(HamModel model, const HamDense states[2], HamDense y);
/* Appends the rank's rows of more columns of B, or of the transpose of Cp or Cv. */
PetscErrorCode HamModelAppendPorts(HamModel model, HamPortKind kind, HamDense columns);
/* Not collective. Makes model->input the B of these parameters. Whatever takes parameters and then reads B calls this first. */
void HamModelUpdateInputs(HamModel model, const PetscReal mu[]);
/* With a NULL model this only declares the options. */
PetscErrorCode HamModelPortOptions(HamModel model);
/* Does not communicate. A new table as in linalg/signal.h, from a user's `count` times and the inputs at each, which are checked. */
PetscErrorCode HamSignalCreate(MPI_Comm comm, PetscInt inputs, PetscInt count, const PetscReal t[], const PetscReal u[], HamDense *signal);

#endif
