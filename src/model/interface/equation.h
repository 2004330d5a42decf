/* The equation of an implicit step of the full model. Its unknown x is the step's mean velocity if the model is separable, and else the
   mean slope of the whole state. Arrays hold the rank's entries, and every operation is collective. */
#ifndef HAMROM_MODEL_EQUATION_H
#define HAMROM_MODEL_EQUATION_H

#include "model/interface/fomimpl.h"

typedef struct {
  /* Starts a step from y under the mean input u. Makes x, the last step's unless this is a restart, a guess. If Newton's
     method solves the equation, it also gives the norm of the right-hand side. */
  PetscErrorCode (*begin)(void *data, const PetscReal y[], const PetscReal u[], PetscBool restart, PetscReal x[], PetscReal *norm);
  PetscErrorCode (*residual)(void *data, const PetscReal x[], PetscReal f[]);
  /* Sets the point of the Jacobian. */
  PetscErrorCode (*linearize)(void *data, const PetscReal x[]);
  PetscErrorCode (*mult)(void *data, const PetscReal dx[], PetscReal df[]);
  /* A new matrix: the Jacobian less A, always with the same pattern. Only for an equation that has A, and a model with local terms. */
  PetscErrorCode (*assembleTangent)(void *data, Mat *T);
  /* Of the Jacobian's constant part. Only for an equation that lacks A. */
  PetscErrorCode (*getDiagonal)(void *data, PetscReal diagonal[]);
  /* Moves y to the end of the step, and gives the rank's part of the power that the damping took. */
  PetscErrorCode (*finish)(void *data, const PetscReal x[], PetscReal y[], PetscReal *power);
  /* Chooses the default solver. Only for an equation that lacks A. */
  PetscErrorCode (*setKSP)(void *data, KSP ksp);
  PetscErrorCode (*destroy)(void *data);
} HamEquationOps;

struct HamEquation {
  HamFom                fom;
  const HamEquationOps *ops;
  void                 *data;
  Mat                   A; /* the Jacobian's constant part, and the right-hand side, if they are assembled */
  Vec                   rhs;
};

/* The rank's entries of x. */
static inline PetscInt HamEquationSize(HamModel model)
{
  return (HamModelIsSeparable(model) ? 1 : 2) * model->layout.n;
}

/* From the mean velocity x to the end of the step. */
static inline void HamEquationAdvance(PetscInt n, PetscReal h, const PetscReal *restrict x, PetscReal *restrict q, PetscReal *restrict v)
{
  for (PetscInt i = 0; i < n; i++) {
    q[i] += h * x[i];
    v[i] = 2 * x[i] - v[i];
  }
}

/* implicit.c. The set-up of a method whose steps solve this equation, which it takes over; and that method's destroy. */
PetscErrorCode HamImplicitSetUp(HamEquation equation);
PetscErrorCode HamImplicitDestroy(HamFom fom);

#endif
