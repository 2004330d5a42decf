/* Writing a ROM for other programs. Collective. */
#ifndef HAMROM_EXPORT_EXPORT_H
#define HAMROM_EXPORT_EXPORT_H

#include "export/formats.h"

/* Writes the format "c" or "fmu", once the caller has set the ROM, the name and `binary`. What else it has not set
   comes from the ROM. Y, which may be NULL, has the coordinates of the initial state; probeRows map coordinates to the probes. */
PetscErrorCode HamExportWrite(HamExport export, const char format[], const PetscReal Y[], HamDense probeRows, const char folder[]);
/* Refuses a ROM that does not stand alone, saying what to do instead. */
PetscErrorCode HamExportRequireAlone(HamRom rom);

#endif
