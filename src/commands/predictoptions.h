/* The options that only predict acts on. */
#ifndef HAMROM_COMMANDS_PREDICTOPTIONS_H
#define HAMROM_COMMANDS_PREDICTOPTIONS_H

#include <hamrom/sys.h>

enum { HAM_LAYOUT_AUTO, HAM_LAYOUT_GROUPS, HAM_LAYOUT_ARRAYS };

typedef struct {
  const char *initialQ, *initialP, *initialVelocity;
  const char *initialRecord;       /* displacements from which to estimate them instead */
  PetscInt    probeCount, *probes; /* natural indices; room for them, if there are names */
  char      **probeNames;          /* NULL unless some are labels */
  int         layout;
  PetscBool   reduced, reducedGiven;
  PetscInt    lanes;
  PetscBool   checkStep;
} HamPredictOptions;

static inline PetscBool HamPredictHasNewState(const HamPredictOptions *options)
{
  return (PetscBool)(options->initialQ || options->initialP || options->initialVelocity);
}

PetscErrorCode HamPredictOptionsRead(HamPredictOptions *options);
PetscErrorCode HamPredictOptionsDestroy(HamPredictOptions *options);

#endif
