/* The options that only predict acts on. */
#ifndef HAMROM_COMMANDS_PREDICTOPTIONS_H
#define HAMROM_COMMANDS_PREDICTOPTIONS_H

#include <hamrom/sys.h>

typedef struct {
  const char *initial[3]; /* q, p and the velocity */
  PetscInt    probeCount, *probes;
} HamPredictOptions;

PetscErrorCode HamPredictOptionsRead(HamPredictOptions *options);
PetscErrorCode HamPredictOptionsDestroy(HamPredictOptions *options);

#endif
