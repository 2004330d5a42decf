/* The choice of the potential's degree, the damping's nodes and the ridge, by how a fit runs on records that it has not seen; and of
   the step. Collective. */
#ifndef HAMROM_ROM_OPINF_SELECTION_H
#define HAMROM_ROM_OPINF_SELECTION_H

#include "rom/impls/opinf/forecast.h"
#include "rom/impls/opinf/steps.h"

/* Whether a fit of this size is allowed. */
PetscBool HamAnsatzFits(PetscInt r, PetscInt inputs, PetscInt terms, HamAnsatz ansatz);
/* What to try first; degree is 0 if it is open. */
HamAnsatz HamFirstAnsatz(const HamDataset *set, PetscInt degree);

typedef struct {
  HamCoefficients coefficients; /* fitted to all records */
  HamDense        Vbar;
  HamDataset      set; /* with the stages that were fitted */
  HamStepChoice   step;
  PetscReal       longestSubstep; /* of a composed step */
  HamForecasts    training, leftOut;
  PetscBool       leftOutRuns; /* whole ones, not pieces */
} HamSelection;

/* Chooses the slaves' ridge too. The caller destroys the coefficients; the rest is in the arena. */
PetscErrorCode HamSelect(HamArena *arena, const HamDataset *set, PetscInt degree, HamSlaves *slaves, HamSelection *selection);

#endif
