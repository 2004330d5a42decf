/* A basis for q at one parameter vector, from the model's matrices alone. Collective. */
#ifndef HAMROM_MODAL_LOCALBASIS_H
#define HAMROM_MODAL_LOCALBASIS_H

#include "modal/reference.h"

typedef struct {
  HamDense       mu; /* a column for each training parameter */
  PetscInt       count;
  PetscReal      budget;     /* of memory, or 0 */
  HamReferences *references; /* unless it is NULL, gets one for each parameter at which the model has any load */
} HamDirectionsRequest;

typedef struct {
  HamDense  X;       /* the rank's rows of the directions, orthonormal in K + shift M */
  PetscInt  leading; /* so many of them are the static responses to the loads */
  PetscReal shift;
} HamLocalBasis;

/* For the request's parameter k; the caller destroys X. `task` names the basis in a refusal. */
typedef PetscErrorCode HamLocalBasisFn(HamModel model, const HamDirectionsRequest *request, PetscInt k, const char task[],
                                       HamLocalBasis *basis);
/* The static responses are followed by the lowest modes, or by their own Krylov space. */
HamLocalBasisFn HamLocalBasisOfModes, HamLocalBasisOfKrylovSpace;

/* Not collective. How many vectors a reference has, for `count` directions: a few more blocks show the next resonances of each load.
   Each costs a solve. */
static inline PetscInt HamReferenceSize(PetscInt count, PetscInt loads)
{
  enum { SPARE = 4 };

  return count + count / 4 + 2 * loads + SPARE;
}

#endif
