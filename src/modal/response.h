/* The frequency response of a model, by whichever method suits it. Collective. */
#ifndef HAMROM_MODAL_RESPONSE_H
#define HAMROM_MODAL_RESPONSE_H

#include "modal/frf.h"
#include "modal/pencil.h"

/* Refuses a model without inputs or without outputs, in the name of the task. */
PetscErrorCode HamModelRequirePorts(HamModel model, const char task[]);
/* Every rank gets the whole new response. */
PetscErrorCode HamModelFrf(HamModel model, const PetscReal mu[], const HamSampling *sampling, HamFrf *frf);
/* The same for a diagonalised system that every rank has. */
PetscErrorCode HamSecondOrderSampleFrf(MPI_Comm comm, const HamSecondOrder *system, const HamSampling *sampling, HamFrf *frf);

#endif
