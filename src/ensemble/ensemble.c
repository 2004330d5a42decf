#include "ensemble/ensembleimpl.h"

static PetscBool HasLanes(const HamStepper *stepper)
{
  const HamScheme      *scheme = stepper->system->scheme;
  const HamHamiltonian *H      = stepper->data;

  if (stepper->door) return PETSC_FALSE;
  if (scheme == &HamSchemeLinear) return (PetscBool)(!H->force.active && !(H->offset && H->ports));
  if (scheme != &HamSchemeVelocity && scheme != &HamSchemeSecondOrder) return PETSC_FALSE;
  if (H->coupled || (H->force.active && (H->force.blockCount > 1 || H->force.terms.width > 1))) return PETSC_FALSE;
  if (scheme == &HamSchemeSecondOrder && H->ports && H->blocks[1].size > H->decoders->r) return PETSC_FALSE;
  return (PetscBool)(HamDecoderIsQuadratic(H->decoders) ? !H->decoders->features.spec.pure
                                                        : scheme == &HamSchemeSecondOrder && !H->decoders->mix.n);
}

PetscErrorCode HamEnsembleCreate(HamStepper *stepper, const HamEnsemblePlan *plan, HamEnsemble *ensemble)
{
  PetscFunctionBegin;
  *ensemble = NULL;
  if (!HasLanes(stepper)) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(PetscNew(ensemble));
  (*ensemble)->stepper = stepper;
  (*ensemble)->plan    = *plan;
  (*ensemble)->run     = HAM_WIDEST_OF(HamLanes, HamLanesPortable);
#if defined(__x86_64__)
  if (plan->lanes < 8 && (*ensemble)->run == HamLanesAvx512) (*ensemble)->run = HamLanesAvx2;
#endif
  if (plan->lanes < 4) (*ensemble)->run = HamLanesPortable;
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
