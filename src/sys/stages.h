/* Log events, and the clock that the timings use. */
#ifndef HAMROM_SYS_STAGES_H
#define HAMROM_SYS_STAGES_H

#include <hamrom/sys.h>

typedef enum {
  HAM_STAGE_FOM,
  HAM_STAGE_BASIS,
  HAM_STAGE_FIT,
  HAM_STAGE_OPERATORS,
  HAM_STAGE_HYPER,
  HAM_STAGE_ROM,
  HAM_STAGE_DECODE,
  HAM_STAGE_SELECT,
  HAM_STAGE_FILES,
  HAM_STAGE_COUNT
} HamStage;

extern const char *const HamStageNames[HAM_STAGE_COUNT];

/* Stages nest, and each is charged only the time that no inner one took. */
PetscErrorCode HamStageBegin(HamStage stage);
PetscErrorCode HamStageEnd(HamStage stage);

/* This rank's running total, and its peak resident bytes when the stage last ended. */
PetscReal HamStageSeconds(HamStage stage);
PetscReal HamStagePeakBytes(HamStage stage);

/* Registers the stages as log events, once; *first says whether this call did. */
PetscErrorCode HamStagesInitialize(PetscBool *first);

#endif
