/* The sums are a sparse random sketch of q. The bounds are the 1-norms of the outputs' rows. */
#include "model/interface/gauges.h"

enum { MIN_ENTRIES = 256 };

PetscErrorCode HamFieldSumsCreate(HamModel model, PetscInt thinning, HamFieldSums *field)
{
  const HamLayout *layout = &model->layout;
  const PetscReal  chance = fmin(1, fmax(1.0 / thinning, (PetscReal)MIN_ENTRIES / layout->N));
  const PetscReal  weight = 1 / PetscSqrtReal(fmax(1, chance * layout->N / HAM_FIELD_SUMS));

  PetscFunctionBegin;
  *field = (HamFieldSums){0};
  PetscCall(PetscMalloc3(layout->n, &field->entries, layout->n, &field->sums, layout->n, &field->weights));
  for (PetscInt i = 0; i < layout->n; i++) {
    const PetscInt64 natural = HamLayoutNatural(layout, i);

    if (HamHashUniform(2 * natural) > chance) continue;
    field->entries[field->count] = i;
    field->sums[field->count]    = (PetscInt)(natural % HAM_FIELD_SUMS);
    field->weights[field->count] = copysign(weight, HamHashUniform(2 * natural + 1) - 0.5);
    field->count++;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamOutputSumsCreate(HamModel model, HamFieldSums *outputs)
{
  const PetscInt n     = model->layout.n;
  size_t         count = 0;

  PetscFunctionBegin;
  *outputs = (HamFieldSums){0};
  for (int half = 0; half < 2; half++)
    for (PetscInt j = 0; j < model->outputs; j++)
      for (PetscInt i = 0; i < n; i++) count += HamEntry(model->output[half], i, j) != 0;
  PetscCall(PetscMalloc3(count, &outputs->entries, count, &outputs->sums, count, &outputs->weights));
  for (PetscInt j = 0; j < model->outputs; j++)
    for (PetscInt i = 0; i < 2 * n; i++) {
      const PetscReal weight = i < n ? HamEntry(model->output[0], i, j) : HamEntry(model->output[1], i - n, j);

      if (weight == 0) continue;
      outputs->entries[outputs->count] = i;
      outputs->sums[outputs->count]    = j;
      outputs->weights[outputs->count] = weight;
      outputs->count++;
    }
  PetscFunctionReturn(PETSC_SUCCESS);
}

void HamFieldSumsAdd(const HamFieldSums *field, const PetscReal y[], PetscReal sums[])
{
  for (size_t e = 0; e < field->count; e++) sums[field->sums[e]] += field->weights[e] * y[field->entries[e]];
}

PetscErrorCode HamFieldSumsDestroy(HamFieldSums *field)
{
  return PetscFree3(field->entries, field->sums, field->weights);
}

PetscErrorCode HamModelOutputBounds(HamModel model, HamDense *bounds)
{
  PetscFunctionBegin;
  PetscCall(HamDenseCreate(model->outputs, 2, bounds));
  if (!model->outputs) PetscFunctionReturn(PETSC_SUCCESS);
  for (int half = 0; half < 2; half++)
    for (PetscInt j = 0; j < model->outputs; j++)
      for (PetscInt i = 0; i < model->layout.n; i++) HamEntry(*bounds, j, half) += fabs(HamEntry(model->output[half], i, j));
  PetscCall(HamDenseSum(HamModelComm(model), *bounds));
  PetscFunctionReturn(PETSC_SUCCESS);
}
