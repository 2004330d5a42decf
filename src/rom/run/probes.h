/* What predict asks of a ROM's model without loading it: its description, and a few of its unknowns. Collective. */
#ifndef HAMROM_ROM_RUN_PROBES_H
#define HAMROM_ROM_RUN_PROBES_H

#include "rom/interface/rom.h"

/* Maps (x, 1) to q at some unknowns, and then to each term of p at them. */
typedef struct {
  PetscInt count;
  HamDense rows;
  HamDense coefficients; /* the table of those of p's terms */
} HamProbes;

/* These are for a loaded ROM and its open file, and may load its fields.
   The ROM's model if that is loaded; or else one that has its type, options, sizes and names, but cannot be set up. Destroy it. */
PetscErrorCode HamOutlineModel(HamRom rom, HamFile file, HamModel *result);
/* As HamModelFindUnknown(). */
PetscErrorCode HamOutlineFindUnknown(HamRom rom, HamFile file, const char option[], const char text[], PetscInt *natural);
PetscErrorCode HamProbesCreate(HamRom rom, HamFile file, PetscInt count, const PetscInt unknowns[], HamProbes *probes);
/* Of all unknowns, which it lists, if they are a few sensors that stand in for the ROM's outputs; otherwise of none. Opens the file itself.
 */
PetscErrorCode HamProbesCreateDefault(HamRom rom, HamModel model, PetscInt unknowns[HAM_MAX_SENSORS], HamProbes *probes);
PetscErrorCode HamProbesDestroy(HamProbes *probes);
/* Not collective. From the rows' values, a column a state. */
void HamProbesEvaluate(const HamProbes *probes, const PetscReal mu[], HamDense values, HamDense q, HamDense p);

#endif
