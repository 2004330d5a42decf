/* The choice of the potential's degree, the damping's nodes and the ridge, by how a fit runs on records that it has not seen. Collective.
 */
#ifndef HAMROM_INFER_SELECTION_H
#define HAMROM_INFER_SELECTION_H

#include "infer/coefficients.h"
#include "infer/masters.h"

/* The most coordinates for a degree. */
PetscInt HamMostOscillators(PetscInt degree);
/* Whether a fit of this size is allowed. */
PetscBool HamAnsatzFits(PetscInt r, PetscInt inputs, PetscInt terms, HamAnsatz ansatz);
/* What to try first; degree is 0 if it is open. */
HamAnsatz HamFirstAnsatz(const HamDataset *set, PetscInt degree);

typedef struct {
  HamCoefficients coefficients; /* fitted to all records */
  HamDense        lift;
  PetscReal       trainingError, leftOutError; /* of q, relative */
  PetscBool       leftOutRuns;                 /* whole ones, not pieces */
} HamSelection;

/* Chooses the lifting's ridge too. The caller destroys the coefficients; the lift is in the arena. */
PetscErrorCode HamSelect(HamArena *arena, const HamDataset *set, PetscInt degree, HamLifting *lifting, HamSelection *selection);

#endif
