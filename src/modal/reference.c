#include "modal/reference.h"
#include "modal/projection.h"
#include "model/interface/scales.h"

PetscErrorCode HamReferencesAppend(HamReferences *references, HamReference *reference)
{
  HamReference *longer;

  PetscFunctionBegin;
  PetscCall(PetscMalloc1(references->count + 1, &longer));
  PetscCall(PetscArraycpy(longer, references->list, references->count));
  PetscCall(PetscFree(references->list));
  references->list                      = longer;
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

/* A new (basis X)^T [first, second], on every rank. */
static PetscErrorCode Project(MPI_Comm comm, HamDense basis, HamDense X, HamDense first, HamDense second, HamDense *projected)
{
  HamDense products;

  PetscFunctionBegin;
  PetscCall(HamDenseCreate(basis.n, first.n + second.n, &products));
  if (first.n) PetscCall(HamGemm("TN", 1, basis, first, 0, HamColumns(products, 0, first.n)));
  if (second.n) PetscCall(HamGemm("TN", 1, basis, second, 0, HamColumns(products, first.n, second.n)));
  PetscCall(HamDenseSum(comm, products));
  PetscCall(HamProduct("TN", X, products, projected));
  PetscCall(HamDenseDestroy(&products));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamReferenceSetPorts(HamModel model, HamDense startingLoads, HamDense basis, HamDense X, HamSecondOrder *system)
{
  MPI_Comm comm = HamModelComm(model);
  HamDense sensors, transposed;

  PetscFunctionBegin;
  PetscCall(HamDenseDestroyAll(&system->B, &system->Cp, &system->Cv));
  PetscCall(Project(comm, basis, X, model->input, startingLoads, &system->B));
  PetscCall(CreateFieldSensors(model, &sensors));
  PetscCall(Project(comm, basis, X, model->output[0], sensors, &transposed));
  PetscCall(HamDenseTranspose(transposed, &system->Cp));
  PetscCall(HamDenseDestroy(&transposed));
  HamDenseZero(sensors);
  PetscCall(Project(comm, basis, X, model->output[1], sensors, &transposed));
  PetscCall(HamDenseTranspose(transposed, &system->Cv));
  PetscCall(HamDenseDestroyAll(&sensors, &transposed));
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
