#ifndef HAMROM_ENSEMBLE_ENSEMBLEIMPL_H
#define HAMROM_ENSEMBLE_ENSEMBLEIMPL_H

#include "ensemble/ensemble.h"
#include "linalg/dense.h"
#include "linalg/widest.h"
#include "reduced/schemes/schemes.h"
#include <string.h>

typedef PetscErrorCode HamLanesFn(HamEnsemble ensemble, PetscInt count, HamMember members[]);

struct HamEnsembleData {
  HamStepper     *stepper;
  HamEnsemblePlan plan;
  HamArena        arena;
  HamLanesFn     *run;
  void           *pack; /* that function's own */
};

/* lanes/run.h for each vector width. */
HamLanesFn HamLanesPortable, HamLanesAvx2, HamLanesAvx512;

#endif
