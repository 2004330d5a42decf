/* A ROM for other programs. Each format is a function that writes its files. Not collective. */
#ifndef HAMROM_EXPORT_FORMATS_H
#define HAMROM_EXPORT_FORMATS_H

#include "reduced/start.h"
#include "rom/interface/rom.h"

/* Users' texts. The unit is empty if it is not known. */
typedef struct {
  char *name, *unit;
} HamExportLabel;

typedef struct {
  HamRom      rom;
  HamModel    model; /* or, if the ROM was loaded without it, one that has just its names */
  const char *name;  /* a C identifier */
  HamStartMap start;
  HamDense    output; /* the system's outputs and then the probes, from (x, 1) */
  PetscReal   h;
  PetscBool   binary; /* an FMU gets one */

  const PetscReal *mu; /* the default parameters */
  const PetscInt  *probes;
  char *const     *probeNames; /* as the user gave them, or NULL */
  HamExportLabel  *labels;     /* of the parameters, then of the inputs, then of the outputs and the probes */
  const char      *timeUnit;
} HamExport;

static inline PetscInt HamExportLabelCount(const HamExport *export)
{
  return export->rom->system.parameters + export->rom->system.inputs + export->output.m;
}

typedef PetscErrorCode HamExportFn(const HamExport *export, const char folder[]);

HamExportFn HamExportC, HamExportFmu;

/* The two files of the C format. The source includes the header as "rom.h". */
PetscErrorCode HamExportHeader(const HamExport *export, FILE *out);
PetscErrorCode HamExportSource(const HamExport *export, FILE *out);

#endif
