/* Writing a ROM for other programs. Collective. */
#ifndef HAMROM_EXPORT_EXPORT_H
#define HAMROM_EXPORT_EXPORT_H

#include "export/formats.h"

typedef struct {
  const char *format, *name;
  PetscBool   binary;
} HamExportOptions;

PetscErrorCode HamExportOptionsRead(HamExportOptions *options);
PetscErrorCode HamExportDeclareOptions(void);

/* Writes the format "c" or "fmu", for a ROM that stands alone, once the caller has set it, the model, the name and `binary`.
   What else it has not set comes from the ROM.
   probeRows map (x, 1) to the probes. */
PetscErrorCode HamExportWrite(HamExport export, const char format[], HamDense probeRows, const char folder[]);
/* Refuses a ROM that does not stand alone, saying what to do instead. */
PetscErrorCode HamExportRequireAlone(HamRom rom);

#endif
