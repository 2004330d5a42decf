/* The records that a fit leaves out, to be judged by them. Not collective. */
#ifndef HAMROM_ROM_OPINF_FOLDS_H
#define HAMROM_ROM_OPINF_FOLDS_H

#include "rom/impls/opinf/dataset.h"
#include "train/leftout.h"

typedef struct {
  HamDataset kept, leftOut;
} HamDatasetFold;

/* Each leaves out every third run; or, if the others could not stand in for them, a quarter of every run. */
PetscErrorCode HamDatasetFolds(HamArena *arena, const HamDataset *set, PetscInt wanted, PetscInt *count, HamDatasetFold folds[]);
/* Whether a record has an amplitude beyond the set's, or parameters outside the convex hull of the set's. */
PetscErrorCode HamTimeSeriesIsBeyond(const HamDataset *set, const HamTimeSeries *record, PetscBool *beyond);

#endif
