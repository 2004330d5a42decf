/* Lets the preconditioner of a nonlinear model's step see the force's tangent. Collective. */
#ifndef HAMROM_MODEL_TANGENT_H
#define HAMROM_MODEL_TANGENT_H

#include "model/interface/equation.h"
#include "model/interface/stepsolver.h"

typedef struct {
  const HamEquation *equation;
  HamStepSolver     *solver;
  SNES               snes;
  KSP                ksp;
  HamTangentUse      use;
  Mat                P;     /* the whole Jacobian at some earlier point; NULL while its constant part serves. The caller destroys it */
  PetscBool          fresh; /* P is the Jacobian of the last solve */
} HamTangentPC;

/* Before the SNES reads its options. The equation and its solver must outlive it. */
PetscErrorCode HamTangentPCSetUp(const HamEquation *equation, HamStepSolver *solver, SNES snes, HamTangentPC *tangent);
/* Once the equation has been linearized for the next solve, with the Jacobian J. */
PetscErrorCode HamTangentPCUpdate(HamTangentPC *tangent, Mat J);
/* After a Newton iteration: amends its verdict if the linear solve failed. */
PetscErrorCode HamTangentPCJudge(const HamTangentPC *tangent, SNESConvergedReason *reason);

#endif
