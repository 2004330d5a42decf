/* Bases for q that need no snapshots. Collective. */
#ifndef HAMROM_MODAL_DIRECTIONS_H
#define HAMROM_MODAL_DIRECTIONS_H

#include "modal/localbasis.h"

/* A new matrix with the rank's rows of up to `count` independent directions, the most important first. They are fewer if the model has
   no more, and are not orthonormal in the model's weight. */
typedef PetscErrorCode HamDirectionsFn(HamModel model, const HamDirectionsRequest *request, HamDense *directions);

/* The static responses to the inputs and the constant load, and the initial state; then the lowest modes, or the Krylov space; and among
   those what the damping drives. */
HamDirectionsFn HamModalDirections, HamKrylovDirections;

#endif
