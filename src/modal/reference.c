#include "modal/reference.h"
#include "modal/projection.h"
#include "model/interface/scales.h"

PetscErrorCode HamReferencesAppend(HamReferences *references, HamReference *reference)
{
  PetscFunctionBegin;
  PetscCall(PetscRealloc(sizeof(HamReference) * (size_t)(references->count + 1), &references->list));
  references->list[references->count++] = *reference;
  *reference                            = (HamReference){0};
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamReferenceDestroy(HamReference *reference)
{
  PetscFunctionBegin;
  PetscCall(HamSecondOrderDestroy(&reference->system));
  PetscCall(HamDenseDestroyAll(&reference->mu, &reference->startingLoads));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamReferencesDestroy(HamReferences *references)
{
  PetscFunctionBegin;
  for (PetscInt k = 0; k < references->count; k++) PetscCall(HamReferenceDestroy(&references->list[k]));
  PetscCall(PetscFree(references->list));
  references->count = 0;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Weighted by the root of the mass, so that the unknowns' units do not matter. The sum of their squares is then about x' diag(M) x. */
static PetscErrorCode CreateFieldSensors(HamModel model, HamDense *sensors)
{
  const PetscReal amplitude = sqrt(3.0 / HAM_FIELD_SENSORS);
  HamDense        masses;

  PetscFunctionBegin;
  PetscCall(HamModelGetMassScale(model, NULL, &masses));
  PetscCall(HamDenseCreate(masses.m, HAM_FIELD_SENSORS, sensors));
  for (PetscInt i = 0; i < masses.m; i++) {
    const PetscInt64 key    = (PetscInt64)HAM_FIELD_SENSORS * HamLayoutNatural(&model->layout, i);
    const PetscReal  weight = amplitude * sqrt(masses.a[i]);

    for (PetscInt j = 0; j < HAM_FIELD_SENSORS; j++) HamEntry(*sensors, i, j) = weight * (2 * HamHashUniform(key + j) - 1);
  }
  PetscCall(HamDenseDestroy(&masses));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* All ports are projected at once, side by side: the inputs and the starting loads, Cp^T and the sensors, and Cv^T. */
PetscErrorCode HamReferenceSetPorts(HamModel model, HamDense startingLoads, HamDense basis, HamDense X, HamSecondOrder *system)
{
  const PetscInt loads = model->inputs + startingLoads.n, outputs = model->outputs + HAM_FIELD_SENSORS;
  PetscInt       first = 0;
  HamDense       sensors, products, projected;

  PetscFunctionBegin;
  PetscCall(CreateFieldSensors(model, &sensors));
  const HamDense ports[] = {model->input, startingLoads, model->output[0], sensors, model->output[1]};

  PetscCall(HamDenseCreate(basis.n, loads + 2 * outputs, &products));
  for (size_t k = 0; k < PETSC_STATIC_ARRAY_LENGTH(ports); k++) {
    if (ports[k].n) PetscCall(HamGemm("TN", 1, basis, ports[k], 0, HamColumns(products, first, ports[k].n)));
    first += ports[k].n;
  }
  PetscCall(HamDenseSum(HamModelComm(model), products));
  PetscCall(HamProduct("TN", X, products, &projected));
  PetscCall(HamDenseDestroyAll(&system->B, &system->Cp, &system->Cv));
  PetscCall(HamDenseDuplicate(HamColumns(projected, 0, loads), &system->B));
  PetscCall(HamDenseTranspose(HamColumns(projected, loads, outputs), &system->Cp));
  PetscCall(HamDenseTranspose(HamColumns(projected, loads + outputs, outputs), &system->Cv));
  PetscCall(HamDenseDestroyAll(&sensors, &products, &projected));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamReferenceCreate(const HamPencil *pencil, HamDense startingLoads, HamDense basis, HamReference *reference,
                                  HamDense *shapes)
{
  HamModel        model  = pencil->model;
  HamSecondOrder *system = &reference->system;

  PetscFunctionBegin;
  *reference = (HamReference){0};
  PetscCall(HamDenseDuplicate(HamWrap(pencil->mu, model->parameters, 1), &reference->mu));
  PetscCall(HamDenseDuplicate(startingLoads, &reference->startingLoads));
  PetscCall(HamSecondOrderCreate(basis.n, 0, 0, system));
  PetscCall(HamDenseDestroy(&system->M));
  PetscCall(HamPencilGram(pencil, pencil->M, basis, &system->M));
  if (pencil->D) {
    PetscCall(HamDenseDestroy(&system->D));
    PetscCall(HamPencilGram(pencil, pencil->D, basis, &system->D));
  }
  PetscCall(HamProjectionDiagonalize(pencil, system, shapes));
  HamSecondOrderAddModalDamping(system, model->modalDamping);
  PetscCall(HamReferenceSetPorts(model, startingLoads, basis, *shapes, system));
  /* About the lower half of a Krylov space's modes have converged. */
  if (system->modes) reference->resolved = basis.n == model->layout.N ? INFINITY : HamSecondOrderFrequency(system, system->modes / 2);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamOutputGains(HamModel model, HamDense *gains)
{
  HamDense masses;

  PetscFunctionBegin;
  PetscCall(HamModelGetMassScale(model, NULL, &masses));
  PetscCall(HamDenseCreate(model->outputs, 2, gains));
  for (int half = 0; half < 2; half++)
    for (PetscInt o = 0; o < model->outputs; o++)
      for (PetscInt i = 0; i < masses.m; i++) HamEntry(*gains, o, half) += PetscSqr(HamEntry(model->output[half], i, o)) / masses.a[i];
  PetscCall(HamDenseSum(HamModelComm(model), *gains));
  for (int half = 0; half < 2; half++)
    for (PetscInt o = 0; o < model->outputs; o++) HamEntry(*gains, o, half) = sqrt(HamEntry(*gains, o, half) / model->layout.N);
  PetscCall(HamDenseDestroy(&masses));
  PetscFunctionReturn(PETSC_SUCCESS);
}
