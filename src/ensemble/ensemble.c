#include "ensemble/ensemble.h"

PetscErrorCode HamEnsembleCreate(HamStepper *stepper, const HamEnsemblePlan *plan, HamEnsemble *ensemble)
{
  (void)stepper, (void)plan;
  *ensemble = NULL;
  return PETSC_SUCCESS;
}

PetscErrorCode HamEnsembleRun(HamEnsemble ensemble, PetscInt count, HamMember members[])
{
  (void)ensemble, (void)count, (void)members;
  return PETSC_SUCCESS;
}

PetscErrorCode HamEnsembleDestroy(HamEnsemble *ensemble)
{
  return PetscFree(*ensemble);
}
