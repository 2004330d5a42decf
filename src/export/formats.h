/* A ROM for other programs. Each format is a function that writes its files. Not collective. */
#ifndef HAMROM_EXPORT_FORMATS_H
#define HAMROM_EXPORT_FORMATS_H

#include "rom/interface/rom.h"

typedef struct {
  HamRom      rom;
  HamModel    model;  /* or its outline, for the names */
  const char *name;   /* a C identifier */
  HamDense    start;  /* the local coordinates nearest to the initial state */
  HamDense    output; /* the system's outputs and then the probes, from (x, 1) */
  PetscReal   h;
  PetscBool   binary; /* an FMU gets one */

  const PetscReal   *mu; /* the default parameters */
  const char *const *parameterNames, *const *probeNames;
} HamExport;

typedef PetscErrorCode HamExportFn(const HamExport *export, const char folder[]);

HamExportFn HamExportC, HamExportFmu;

/* The two files of the C format. The source includes the header as "rom.h". */
PetscErrorCode HamExportHeader(const HamExport *export, FILE *out);
PetscErrorCode HamExportSource(const HamExport *export, FILE *out);

#endif
