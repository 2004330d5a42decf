/* The band in which a ROM without snapshots follows its model, and the warnings of a use outside it. A ROM that was not checked gives
   none. Frequencies are angular unless they are said to be in cycles. */
#ifndef HAMROM_ROM_VALIDITY_H
#define HAMROM_ROM_VALIDITY_H

#include "modal/spectrum.h"
#include "rom/interface/rom.h"

/* Room for the texts below. */
enum { HAM_BAND_TEXT = 96 };

/* A response is accurate up to this relative error. */
#define HAM_BAND_TOLERANCE 0.05

/* Collective. Sets the record's levels, and its band unless the ROM was fitted in one. The new column has each output's largest error
   in the band, or at the lowest frequency if the ROM holds nowhere. */
PetscErrorCode HamRomMeasureBand(HamRom rom, const HamReferences *references, HamDense *errors);

/* The others are not collective. The band is empty if the ROM holds nowhere, or was not checked. */
static inline HamInterval HamRomBand(HamRom rom)
{
  /* Files of format 2 have an frf ROM's band here alone. */
  const HamDense fitted = HamSystemOperator(&rom->system, "band");

  if (fitted.m == 2) return (HamInterval){fitted.a[0], fitted.a[1]};
  return (HamInterval){HAM_RADIANS_PER_CYCLE * rom->trained.band[0], HAM_RADIANS_PER_CYCLE * rom->trained.band[1]};
}

PetscBool HamRomKnowsItsBand(HamRom rom);
/* Such as "from the frequency 0 to 12.5". Returns text. */
const char *HamFormatBand(HamInterval band, char text[HAM_BAND_TEXT]);
/* Such as "the output y2". Returns text. */
const char *HamFormatCheckedOutput(HamModel model, PetscInt output, char text[HAM_BAND_TEXT]);
/* Each takes a column; that of the modes is ascending, and in cycles. */
void HamRomWarnOfFrequencies(HamRom rom, HamDense omega);
void HamRomWarnOfModes(HamRom rom, HamDense cycles);
/* Sets whether the run may be far off, and warns of that if it is given a name for the table of inputs. Of the model it takes only names.
 */
PetscErrorCode HamRomWarnOfRun(HamRom rom, HamModel model, const HamExcitation *run, const char name[], PetscBool *doubtful);

#endif
