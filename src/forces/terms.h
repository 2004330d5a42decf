/* The nonlinear local terms that are known by name, so that a file can hold them. Full models and reduced systems share them. */
#ifndef HAMROM_FORCES_TERMS_H
#define HAMROM_FORCES_TERMS_H

#include <hamrom/sys.h>

typedef enum {
  HAM_POTENTIAL_NONE,
  HAM_POTENTIAL_QUARTIC,     /* c u^4 / 4 */
  HAM_POTENTIAL_SINE_GORDON, /* c (1 - cos u) */
  HAM_POTENTIAL_FOCUSING,    /* c (u_0^2 + u_1^2)^2 / 4, of two unknowns */
  HAM_POTENTIAL_COUNT
} HamPotentialKind;

/* c is the strength, times mu[parameter] unless that is negative. */
typedef struct {
  HamPotentialKind kind;
  PetscReal        strength;
  PetscInt         parameter;
} HamPotential;

static inline PetscInt HamPotentialWidth(HamPotentialKind kind)
{
  return kind == HAM_POTENTIAL_FOCUSING ? 2 : 1;
}

/* A HamTermsFn whose context is a HamPotential. */
PetscErrorCode HamPotentialEvaluate(const PetscReal mu[], PetscInt count, const PetscInt ids[], const PetscReal u[], PetscReal F[],
                                    PetscReal dF[], PetscReal d2F[], void *ctx);

#endif
