/* What modes and response work on: the ROM in -rom, or else the model, at one parameter vector. Collective. */
#ifndef HAMROM_COMMANDS_SUBJECT_H
#define HAMROM_COMMANDS_SUBJECT_H

#include "commands/settings.h"
#include "rom/interface/linearize.h"

typedef struct {
  HamRom   rom;   /* or NULL */
  HamModel model; /* the ROM's, if there is one */
  HamDense mu;
} HamSubject;

/* Says so if it will be linearised. Without `fields`, a ROM's model may be an outline. */
PetscErrorCode HamSubjectCreate(const HamSettings *settings, const char command[], PetscBool fields, HamSubject *subject);
PetscErrorCode HamSubjectDestroy(HamSubject *subject);

#endif
