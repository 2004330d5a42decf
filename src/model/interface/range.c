#include "model/interface/range.h"
#include "model/interface/model.h"
#include "sys/options.h"

static PetscErrorCode ReadEnds(PetscInt *count, PetscReal *ends[])
{
  return HamOptionsGetReals(NULL, "-train_range", "LOW,HIGH for each parameter: with -target_error, choose the training runs in this box",
                            PETSC_MIN_REAL, count, ends);
}

PetscErrorCode HamRangeDeclareOption(void)
{
  PetscInt   count;
  PetscReal *ends;

  PetscFunctionBegin;
  PetscCall(ReadEnds(&count, &ends));
  PetscCall(PetscFree(ends));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamRangeCheck(HamModel model, HamDense range)
{
  PetscFunctionBegin;
  PetscCheck(range.m, HamModelComm(model), PETSC_ERR_USER_INPUT, "-train_range: this model has no parameters");
  for (PetscInt i = 0; i < range.m; i++) {
    const PetscReal low = HamEntry(range, i, 0), high = HamEntry(range, i, 1);

    PetscCheck(isfinite(high - low) && low <= high, HamModelComm(model), PETSC_ERR_USER_INPUT,
               "-train_range: parameter %s goes from %.10g to %.10g; give two finite values, the lower one first",
               HamNameOrNumber(&model->names, i), low, high);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamRangeRead(HamModel model, HamDense *range)
{
  const PetscInt parameters = model->parameters;
  PetscInt       count;
  PetscReal     *ends;

  PetscFunctionBegin;
  *range = (HamDense){0};
  PetscCall(ReadEnds(&count, &ends));
  if (count) {
    PetscCheck(count == 2 * parameters || !parameters, HamModelComm(model), PETSC_ERR_USER_INPUT,
               "-train_range needs LOW,HIGH for each of the model's parameters, which makes %" PetscInt_FMT " values, not %" PetscInt_FMT,
               2 * parameters, count);
    PetscCall(HamDenseTranspose(HamWrap(ends, 2, parameters), range));
    PetscCall(HamRangeCheck(model, *range));
  }
  PetscCall(PetscFree(ends));
  PetscFunctionReturn(PETSC_SUCCESS);
}
