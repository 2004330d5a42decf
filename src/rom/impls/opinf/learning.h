/* What goes with ROMs that are learned from data. */
#ifndef HAMROM_ROM_OPINF_LEARNING_H
#define HAMROM_ROM_OPINF_LEARNING_H

#include "rom/impls/opinf/oscillator.h"
#include "rom/interface/rom.h"

/* The header of backbone.csv. */
#define HAM_BACKBONE_COLUMNS "rom,dim,source,amplitude,frequency,damping,sensor\n"

/* The largest amplitude among the states Z, as a multiple of the training's largest; 0 for a ROM that was not learned. */
PetscReal HamRomAmplitude(HamRom rom, HamDense Z);
/* Prints the ROM's rows of backbone.csv, if it has any and the stream is not NULL. */
void HamRomPrintBackbone(HamRom rom, FILE *stream);
/* Collective. Writes that file for one ROM, or removes an earlier one. */
PetscErrorCode HamRomSaveBackbone(HamRom rom, const char folder[]);
/* Of a learned ROM's training runs, in cycles; otherwise infinite. */
PetscReal HamRomNyquistFrequency(HamRom rom);
/* Warns if a learned mode's frequency is too high for the records' samples. */
void HamRomWarnOfAliasing(HamRom rom, PetscReal cycles);

#endif
