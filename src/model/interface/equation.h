/* The equation of a midpoint step of the full model. Its unknown x is the velocity at the midpoint if the model is separable, and else
   the slope of the whole state. Arrays hold the rank's entries, and every operation is collective. */
#ifndef HAMROM_MODEL_EQUATION_H
#define HAMROM_MODEL_EQUATION_H

#include "model/interface/model.h"

typedef struct {
  /* Starts a step from y under the mean input u. Makes x, the last step's unless this is a restart, a guess. A nonlinear model
     also gives the norm of the right-hand side. */
  PetscErrorCode (*begin)(void *data, const PetscReal y[], const PetscReal u[], PetscBool restart, PetscReal x[], PetscReal *norm);
  PetscErrorCode (*residual)(void *data, const PetscReal x[], PetscReal f[]);
  /* Sets the Jacobian, for products and for the KSP. */
  PetscErrorCode (*linearise)(void *data, const PetscReal x[]);
  PetscErrorCode (*mult)(void *data, const PetscReal dx[], PetscReal df[]);
  /* Moves y to the end of the step, and gives the rank's part of the damping's power x'D x. */
  PetscErrorCode (*finish)(void *data, const PetscReal x[], PetscReal y[], PetscReal *power);
  /* Chooses the default solver. */
  PetscErrorCode (*setKSP)(void *data, KSP ksp);
  PetscErrorCode (*destroy)(void *data);
} HamEquationOps;

struct HamEquation {
  HamModel              model;
  const PetscReal      *mu;
  PetscReal             h;
  PetscInt              size; /* of x on this rank */
  const HamEquationOps *ops;
  void                 *data;
  Mat                   A; /* the Jacobian's constant part, and the right-hand side, if they are assembled */
  Vec                   rhs;
};

/* Fills in the equation that serves every model, with assembled matrices. */
PetscErrorCode HamEquationAssemble(HamEquation *equation);

/* From the velocity x at the midpoint to the end of the step. */
static inline void HamReflect(PetscInt n, PetscReal h, const PetscReal *restrict x, PetscReal *restrict q, PetscReal *restrict v)
{
  for (PetscInt i = 0; i < n; i++) q[i] += h * x[i], v[i] = 2 * x[i] - v[i];
}

#endif
