#include "model/interface/range.h"
#include "sys/options.h"

static PetscErrorCode ReadEnds(const char prefix[], PetscInt *count, PetscReal *ends[])
{
  return HamOptionsGetReals(prefix, "-train_range", "LOW,HIGH for each parameter: with -target_error, choose the training runs in this box",
                            PETSC_MIN_REAL, count, ends);
}

PetscErrorCode HamRangeDeclareOption(void)
{
  PetscInt   count;
  PetscReal *ends;

  PetscFunctionBegin;
  PetscCall(ReadEnds(NULL, &count, &ends));
  PetscCall(PetscFree(ends));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamRangeCheck(MPI_Comm comm, HamDense range)
{
  PetscFunctionBegin;
  PetscCheck(range.m, comm, PETSC_ERR_USER_INPUT, "-train_range: this model has no parameters");
  for (PetscInt i = 0; i < range.m; i++) {
    const PetscReal low = HamEntry(range, i, 0), high = HamEntry(range, i, 1);

    PetscCheck(isfinite(high - low) && low <= high, comm, PETSC_ERR_USER_INPUT,
               "-train_range: parameter %" PetscInt_FMT " goes from %.10g to %.10g; give two finite values, the lower one first", i + 1,
               low, high);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamRangeRead(MPI_Comm comm, const char prefix[], PetscInt parameters, HamDense *range)
{
  PetscInt   count;
  PetscReal *ends;

  PetscFunctionBegin;
  *range = (HamDense){0};
  PetscCall(ReadEnds(prefix, &count, &ends));
  if (count) {
    PetscCheck(count == 2 * parameters || !parameters, comm, PETSC_ERR_USER_INPUT,
               "-train_range needs LOW,HIGH for each of the model's parameters, which makes %" PetscInt_FMT " values, not %" PetscInt_FMT,
               2 * parameters, count);
    PetscCall(HamDenseTranspose(HamWrap(ends, 2, parameters), range));
    PetscCall(HamRangeCheck(comm, *range));
  }
  PetscCall(PetscFree(ends));
  PetscFunctionReturn(PETSC_SUCCESS);
}
