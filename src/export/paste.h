/* Pasting the library's own sources into one C file. Not collective. */
#ifndef HAMROM_EXPORT_PASTE_H
#define HAMROM_EXPORT_PASTE_H

#include "reduced/force.h"

typedef struct {
  const char *path, *text;
} HamEmbeddedFile;

/* Made by sources.mk; it ends with a NULL path. */
extern const HamEmbeddedFile HamEmbeddedFiles[];

/* A file of export/templates, with the name in place of each @name@, and in capitals of each @NAME@. */
PetscErrorCode HamPasteTemplate(FILE *out, const char template[], const char name[]);
/* The stepper's scheme, step and force, the chord iteration, the start and all that they need, with internal linkage; and the macros
   SCHEME, STEP and FORCE for the addresses of the three tables. */
PetscErrorCode HamPasteStepper(FILE *out, const HamStepper *stepper);

#endif
