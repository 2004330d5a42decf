/* Lets the preconditioner of a nonlinear model's step see the force's tangent. Collective. */
#ifndef HAMROM_MODEL_TANGENT_H
#define HAMROM_MODEL_TANGENT_H

#include "model/interface/equation.h"
#include "model/interface/solver.h"

typedef struct {
  const HamEquation *equation;
  HamTangentUse      use;
  Mat                P;     /* the whole Jacobian at some earlier point; NULL while its constant part serves */
  PetscBool          fresh; /* P is the Jacobian of the last solve */
} HamTangent;

/* Before the SNES reads its options. The equation must outlive it. */
PetscErrorCode HamTangentSetUp(const HamEquation *equation, SNES snes, HamTangent *tangent);
/* Once the equation has been linearized for the next solve, with the Jacobian J. */
PetscErrorCode HamTangentUpdate(HamTangent *tangent, SNES snes, Mat J);
PetscErrorCode HamTangentDestroy(HamTangent *tangent);

#endif
