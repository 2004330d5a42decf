#include "reduced/ensemble.h"
#include "linalg/widest.h"
#include "reduced/lockstep.h"
#include "reduced/registry.h"

static HamLockstepFn *WidestRun(PetscInt allowed)
{
#if defined(__x86_64__)
  if (allowed >= 8 && HAM_HAS_AVX512) return HamLockstepRun8;
  if (allowed >= 4 && HAM_HAS_AVX2) return HamLockstepRun4;
#endif
  return allowed >= 2 ? HamLockstepRun2 : HamLockstepRun;
}

PetscErrorCode HamEnsembleCreate(const HamStepper *stepper, const HamEnsemblePlan *plan, HamEnsemble *ensemble)
{
  PetscFunctionBegin;
  *ensemble = NULL;
  if (stepper->callbacks || !HamLaneSchemeFind(stepper->system->scheme->name)) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(PetscNew(ensemble));
  **ensemble = (struct HamEnsembleData){stepper->system, stepper->step->name,          stepper->tolerance, stepper->quasiNewton,
                                        *plan,           .run = WidestRun(plan->lanes)};
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamEnsembleRun(HamEnsemble ensemble, PetscInt count, HamMember members[])
{
  for (PetscInt k = 0; k < count; k++) members[k].finished = PETSC_FALSE;
  return ensemble->run(ensemble, count, members);
}

PetscErrorCode HamEnsembleDestroy(HamEnsemble *ensemble)
{
  PetscFunctionBegin;
  if (*ensemble) PetscCall(HamArenaDestroy(&(*ensemble)->arena));
  PetscCall(PetscFree(*ensemble));
  PetscFunctionReturn(PETSC_SUCCESS);
}
