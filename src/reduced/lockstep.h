/* An ensemble's runs, as many at a time as a vector has lanes. */
#ifndef HAMROM_REDUCED_LOCKSTEP_H
#define HAMROM_REDUCED_LOCKSTEP_H

#include "reduced/ensemble.h"

/* What code for any number of lanes can read of a stepper for one. */
typedef struct {
  const HamSystem *system;
  const char      *stepName;
  PetscReal        tolerance;
  PetscBool        quasiNewton;
  HamEnsemblePlan  plan;
  HamArena         arena;
  void            *data; /* made by the first call below */
} HamLockstep;

typedef PetscErrorCode HamLockstepFn(HamLockstep *lockstep, PetscInt count, HamMember members[]);

/* For one lane, and the copies that lanes.mk makes. */
HamLockstepFn HamLockstepRun;
HamLockstepFn HamLockstepRun2, HamLockstepRun4, HamLockstepRun8;

#endif
