/* A step of the oscillators whose error is of fourth order: five of their own steps, the stages, of which the middle one goes backwards.
   One stage alone lowers a frequency by (omega h)^2 / 12, and the five by (omega h)^4 / 1100. Each stage balances the
   energy, and so does the whole.

   Suzuki, Fractal decomposition of exponential operators, Phys. Lett. A 146 (1990). */
#ifndef HAMROM_ROM_OPINF_COMPOSITION_H
#define HAMROM_ROM_OPINF_COMPOSITION_H

#include "rom/impls/opinf/avf.h"

enum { HAM_MAX_STAGES = 5 };

/* A step as equal substeps, each of one stage or of five. */
typedef struct {
  PetscInt substeps, stages;
} HamDivision;

/* The angular frequency that single stages of length h make of omega. */
PetscReal HamSteppedFrequency(PetscReal omega, PetscReal h);
/* The longest substep that leaves this angular frequency nearly as it is. */
PetscReal HamLongestSubstep(PetscReal omega);
/* With 0 for the longest substep, the step is one stage. */
HamDivision HamDivideStep(PetscReal h, PetscReal longest);
/* The part of a substep that a stage takes. */
PetscReal HamStageFraction(PetscInt stages, PetscInt stage);
/* u has a column for each stage of the substep from t, and gets the signal's mean over that stage. */
void HamStageInputs(HamDense signal, PetscReal t, PetscReal h, HamDense u);
/* As HamAvfStep(), with a stage for each column of u. Where they fail or would gain energy, one stage serves instead. */
void HamComposedStep(HamAvf *avf, PetscReal h, HamDense u, PetscReal z[]);

#endif
