#include "reduced/registry.h"
#include "reduced/schemes/schemes.h"

extern const HamStep             HamMidpointLinear, HamMidpointSecondOrder, HamMidpointVelocity, HamMidpointLift, HamMidpointGalerkin;
extern const HamReducedForceType HamReducedForceSampled;

static const HamStep *const             steps[]  = {&HamMidpointLinear, &HamMidpointSecondOrder, &HamMidpointVelocity, &HamMidpointLift,
                                                    &HamMidpointGalerkin};
static const HamReducedForceType *const forces[] = {&HamReducedForceSampled};
static const HamScheme *const schemes[] = {&HamSchemeLinear, &HamSchemeSecondOrder, &HamSchemeVelocity, &HamSchemeLift, &HamSchemeGalerkin};

static const HamStep *FindStep(const HamSystem *system, const char name[], const HamStep *fallback)
{
  for (size_t i = 0; i < PETSC_STATIC_ARRAY_LENGTH(steps); i++)
    if ((!name || !strcmp(steps[i]->name, name)) && steps[i]->suits(system)) return steps[i];
  return fallback;
}

static const HamReducedForceType *FindForce(const HamSystem *system)
{
  for (size_t i = 0; i < PETSC_STATIC_ARRAY_LENGTH(forces); i++)
    if (forces[i]->suits(system)) return forces[i];
  return NULL;
}

void HamStepperChoose(HamStepper *stepper, const char stepName[])
{
  const HamSystem *system = stepper->system;
  const HamStep   *usual  = system->scheme->step ? system->scheme->step : FindStep(system, NULL, NULL);

  stepper->step      = FindStep(system, stepName, usual);
  stepper->forceType = FindForce(system);
}

const HamScheme *HamLaneSchemeFind(const char name[])
{
  for (size_t i = 0; i < PETSC_STATIC_ARRAY_LENGTH(schemes); i++)
    if (!strcmp(schemes[i]->name, name)) return schemes[i];
  return NULL;
}
