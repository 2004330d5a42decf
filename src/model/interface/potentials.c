/* The pointwise potentials that are known by name, each times a strength and perhaps a parameter. */
#include "model/interface/model.h"

const char *const HamPotentialNames[] = {"none", "quartic", "sine_gordon", NULL};

PetscErrorCode HamModelSetNamedPotential(HamModel model, HamPotential potential)
{
  PetscFunctionBegin;
  if (potential.kind == HAM_POTENTIAL_NONE) PetscFunctionReturn(PETSC_SUCCESS);
  model->potential = potential;
  PetscCall(HamModelSetParameterCount(model, potential.parameter + 1));
  PetscCall(HamModelSetPotential(model, HamPotentialEvaluate, &model->potential));
  PetscFunctionReturn(PETSC_SUCCESS);
}
