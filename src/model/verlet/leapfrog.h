/* The arithmetic of Verlet's steps; leapfrog.c has the method. Collective. */
#ifndef HAMROM_MODEL_LEAPFROG_H
#define HAMROM_MODEL_LEAPFROG_H

#include "model/verlet/gradient.h"

typedef struct {
  HamModel    model;
  PetscReal   h;
  HamGradient gradient;
  HamDense    inverseMass, damping;
  PetscBool   unitMass;
  HamDense    u;         /* two columns: the mean inputs over the half steps before and after the present time */
  HamDense    tiles;     /* work space, and the rank's work and loss since the last balance */
  PetscBool   staggered; /* the velocity is half a step behind q */
  PetscBool   exchanged; /* the gradient is ready at the present q */
} HamLeapfrog;

PetscErrorCode HamLeapfrogCreate(HamModel model, const PetscReal mu[], PetscReal h, HamLeapfrog *leapfrog);
/* Not collective. Before the first step from a new state. */
void HamLeapfrogRestart(HamLeapfrog *leapfrog);
/* Moves q from t to t + h, and leaves the velocity half a step behind. */
PetscErrorCode HamLeapfrogStep(HamLeapfrog *leapfrog, HamDense signal, PetscReal t, PetscReal y[]);
/* Brings that velocity to the time t of q. */
PetscErrorCode HamLeapfrogSynchronize(HamLeapfrog *leapfrog, HamDense signal, PetscReal t, PetscReal y[]);
/* Adds the work and the loss since the last call, in the units of the reported energy. */
PetscErrorCode HamLeapfrogAddBalance(HamLeapfrog *leapfrog, PetscReal *work, PetscReal *loss);
PetscErrorCode HamLeapfrogDestroy(HamLeapfrog *leapfrog);

#endif
