/* Bases for q that need no snapshots. Collective. */
#ifndef HAMROM_MODAL_DIRECTIONS_H
#define HAMROM_MODAL_DIRECTIONS_H

#include "model/interface/model.h"

/* A new matrix with the rank's rows of up to `count` independent directions, the most important first, for the parameters in the
   columns of mu. They are fewer if the model has no more, and are not orthonormal in the model's weight. */
typedef PetscErrorCode HamDirectionsFn(HamModel model, HamDense mu, PetscInt count, HamDense *directions);

/* The static responses to the inputs and the constant load, and the initial state; then the lowest modes, or the Krylov space. */
HamDirectionsFn HamModalDirections, HamKrylovDirections;

#endif
