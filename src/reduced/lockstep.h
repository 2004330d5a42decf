/* An ensemble's runs, as many at a time as a vector has lanes. */
#ifndef HAMROM_REDUCED_LOCKSTEP_H
#define HAMROM_REDUCED_LOCKSTEP_H

#include "reduced/ensemble.h"

typedef PetscErrorCode HamLockstepFn(HamEnsemble ensemble, PetscInt count, HamMember members[]);

/* Code for several lanes lays a stepper out differently, so it gets the single stepper's settings one by one. */
struct HamEnsembleData {
  const HamSystem *system;
  const char      *stepName;
  PetscReal        tolerance;
  PetscBool        quasiNewton;
  HamEnsemblePlan  plan;
  HamArena         arena;
  HamLockstepFn   *run;
  void            *data; /* made by its first call */
};

/* For one lane, and the copies that lanes.mk makes. */
HamLockstepFn HamLockstepRun;
HamLockstepFn HamLockstepRun2, HamLockstepRun4, HamLockstepRun8;

#endif
