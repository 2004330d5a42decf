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

typedef struct HamLocalJob HamLocalJob;

/* What follows the static responses. */
typedef struct {
  const char *task; /* names the basis in a refusal */
  PetscErrorCode (*generate)(HamLocalJob *job);
} HamLocalMethod;

/* The lowest modes, or the responses' own Krylov space. */
extern const HamLocalMethod HamStaticThenModes, HamStaticThenKrylov;

/* For the request's parameter k; the caller destroys X. */
PetscErrorCode HamLocalBasisCreate(const HamLocalMethod *method, HamModel model, const HamDirectionsRequest *request, PetscInt k,
                                   HamLocalBasis *basis);

/* Not collective. How many vectors a reference has, for `count` directions: a few more blocks show the next resonances of each load.
   Each costs a solve. */
static inline PetscInt HamReferenceSize(PetscInt count, PetscInt loads)
{
  enum { SPARE = 4 };

  return count + count / 4 + 2 * loads + SPARE;
}

#endif
