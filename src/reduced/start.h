/* The local coordinates x of the initial state as a function of the parameters, for code that cannot make a full state:

     x(mu) = constant + terms factors(mu) + table(mu) + velocities M(mu)^-1 momentum

   The terms are those of a state that formulas give. The table interpolates a state that the model's own code gives. The last term is an
   initial momentum under a mass that varies, solved in a small basis of velocities. Each may have no columns. */
#ifndef HAMROM_REDUCED_START_H
#define HAMROM_REDUCED_START_H

#include "reduced/system.h"

/* The nodes of an axis that one value is interpolated from. */
enum { HAM_START_STENCIL = 6 };

typedef struct {
  HamDense constant;
  HamDense ranges; /* a row a parameter: between which values x is known; the largest reals if it does not depend on that one */

  HamDense terms, factors; /* the latter is a table of coefficients */

  /* Each parameter with a limited range is an axis of so many evenly spaced nodes. A column a node, the first axis fastest. */
  PetscInt nodes;
  HamDense table;

  HamDense masses, coefficients; /* as in a HamAffine */
  HamDense momentum, velocities;
} HamStartMap;

PetscBool HamStartVaries(const HamStartMap *map, PetscInt parameter);
PetscBool HamStartIsKnown(const HamStartMap *map, const PetscReal mu[]);
/* work is m by m + 1 for m velocities, and padded as the masses are. False if a factor is not finite, or the mass not positive definite. */
PetscBool HamStartAt(const HamStartMap *map, const PetscReal mu[], HamDense work, PetscReal x[]);

#endif
