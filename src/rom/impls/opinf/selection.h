/* The choice of the potential's degree, the damping's nodes and the ridge, by how a fit runs on records that it has not seen; and of
   the step. Collective. */
#ifndef HAMROM_ROM_OPINF_SELECTION_H
#define HAMROM_ROM_OPINF_SELECTION_H

#include "rom/impls/opinf/forecast.h"

/* Whether a fit of this size is allowed. */
PetscBool HamAnsatzFits(PetscInt r, PetscInt inputs, PetscInt terms, HamAnsatz ansatz);
/* What to try first; degree is 0 if it is open. */
HamAnsatz HamFirstAnsatz(const HamDataset *set, PetscInt degree);

typedef enum {
  HAM_STEP_COMPOSED,         /* see composition.h */
  HAM_STEP_SINGLE,           /* one stage, as the solver that made the data took */
  HAM_STEP_SINGLE_BY_FAILURE /* one stage, whose error is in the coefficients, since no composed fit was found */
} HamStepChoice;

typedef struct {
  HamSlaves       slaves;
  HamCoefficients coefficients; /* fitted to all records */
  HamDense        Vbar;
  HamDataset      set; /* with the stages that were fitted */
  HamStepChoice   step;
  PetscReal       longestSubstep; /* of a composed step */
  HamForecasts    training, leftOut;
  PetscBool       leftOutRuns; /* whole ones, not pieces */
} HamSelection;

/* The caller sets the selection's set and the form of its slaves, and destroys its coefficients; the rest is in the arena. */
PetscErrorCode HamSelect(HamArena *arena, PetscInt degree, HamSelection *selection);

#endif
