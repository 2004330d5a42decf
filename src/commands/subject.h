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

/* Not collective. The first parameter outside a ROM's training range, which has a row for each; or -1. */
PetscInt HamParameterOutside(HamDense range, const PetscReal mu[]);

/* Says so if it will be linearised. Without `fields`, a ROM's model may be only its summary. */
PetscErrorCode HamSubjectCreate(const HamSettings *settings, PetscBool fields, HamSubject *subject);
PetscErrorCode HamSubjectDestroy(HamSubject *subject);

#endif
