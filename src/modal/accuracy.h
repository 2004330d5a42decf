/* A ROM's response against a reference's, for each output by itself. A model without outputs has one here: its whole displacement.
   Not collective. */
#ifndef HAMROM_MODAL_ACCURACY_H
#define HAMROM_MODAL_ACCURACY_H

#include "modal/samples.h"

/* A square, over a bin of frequencies. */
typedef struct {
  PetscReal mean, peak;
} HamLevel;

typedef struct {
  HamLevel response, error;
} HamLevels;

/* Those levels for each load and output. The table has a column for each bin: its upper frequency in cycles, and then
   HamLevels for each load, and within that for each output. The first column reaches down to 0. */
typedef struct {
  HamDense columns;
  PetscInt outputs, loads;
} HamLevelTable;

static inline PetscInt64 HamLevelTableRows(PetscInt outputs, PetscInt loads)
{
  return 1 + (PetscInt64)(sizeof(HamLevels) / sizeof(PetscReal)) * outputs * loads;
}

static inline HamLevels *HamLevelsOf(const HamLevelTable *table, PetscInt bin, PetscInt output, PetscInt load)
{
  return (HamLevels *)(HamColumn(table->columns, bin) + 1) + output + load * table->outputs;
}

/* In angular frequencies. */
static inline HamInterval HamBin(const HamLevelTable *table, PetscInt bin)
{
  return (HamInterval){bin ? HAM_RADIANS_PER_CYCLE * HamEntry(table->columns, 0, bin - 1) : 0,
                       HAM_RADIANS_PER_CYCLE * HamEntry(table->columns, 0, bin)};
}

/* The last, if the frequency is above them all. */
PetscInt HamFindBin(const HamLevelTable *table, PetscReal omega);
/* With a new table of zeros. */
PetscErrorCode HamLevelTableCreate(HamInterval range, PetscInt outputs, PetscInt loads, HamLevelTable *table);

typedef struct {
  HamSamples samples;
  HamDense   errors; /* relative; a row an output, and a column a sample */
} HamComparison;

/* The ROM has the ports of a reference, and the gains are those of HamOutputGains(). The errors are for the inputs, or for the starting
   loads if there are none. They are relative to the output's response about that frequency; or, if the band that the ROM was fitted in is
   not empty, to its peak there. Raises the levels of `table` to those of this comparison. */
PetscErrorCode HamComparisonCreate(const HamReference *reference, const HamSecondOrder *rom, HamDense gains, HamInterval fitted,
                                   const HamLevelTable *table, HamComparison *comparison);
PetscErrorCode HamComparisonDestroy(HamComparison *comparison);

#endif
