/* Log events, and the clock that the timings use. */
#ifndef HAMROM_SYS_PHASES_H
#define HAMROM_SYS_PHASES_H

#include <hamrom/sys.h>

typedef enum {
  HAM_PHASE_FOM,
  HAM_PHASE_BASIS,
  HAM_PHASE_FIT,
  HAM_PHASE_OPERATORS,
  HAM_PHASE_HYPER,
  HAM_PHASE_ROM,
  HAM_PHASE_DECODE,
  HAM_PHASE_SELECT,
  HAM_PHASE_FILES,
  HAM_PHASE_COUNT
} HamPhase;

extern const char *const HamPhaseNames[HAM_PHASE_COUNT];

/* Phases nest, and each is charged only the time that no inner one took. */
PetscErrorCode HamPhaseBegin(HamPhase phase);
PetscErrorCode HamPhaseEnd(HamPhase phase);

/* This rank's running total, and its peak resident bytes when the phase last ended. */
PetscReal HamPhaseSeconds(HamPhase phase);
PetscReal HamPhasePeakBytes(HamPhase phase);

/* Registers the phases as log events, once; *first says whether this call did. */
PetscErrorCode HamPhasesInitialize(PetscBool *first);

#endif
