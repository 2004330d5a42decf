/* Which step suits the records of a fit. Not collective. */
#ifndef HAMROM_ROM_OPINF_STEPS_H
#define HAMROM_ROM_OPINF_STEPS_H

#include "rom/impls/opinf/dataset.h"

typedef enum {
  HAM_STEP_COMPOSED,         /* see composition.h */
  HAM_STEP_SINGLE,           /* one stage, as the solver that made the data took */
  HAM_STEP_SINGLE_BY_FAILURE /* one stage, whose error is in the coefficients, since no composed fit was found */
} HamStepChoice;

/* The angular frequency by which a composed step is divided. */
PetscReal HamFrequencyToResolve(const HamDataset *set);
/* From the errors of a fit with each step. */
HamStepChoice HamCompareSteps(const HamDataset *set, PetscReal singleError, PetscReal composedError);

#endif
