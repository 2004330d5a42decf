#include "rom/impls/opinf/steps.h"
#include "rom/impls/opinf/shooting.h"

/* Data count as made by single stages if those leave less than the first multiple of the composed step's error. A solver's results most
   likely are, so for them the second holds. */
static const PetscReal singleStageRatio = 0.9, solverRatio = 2;

/* The highest frequency among the coordinates. The step's error goes with its fourth power, and counts less in a coordinate that moves q
   little, but `modes` lists that too. */
PetscReal HamFrequencyToResolve(const HamDataset *set)
{
  const PetscReal leastWeight                = 0.33;
  PetscReal       sizes[HAM_MAX_OSCILLATORS] = {0}, highest = 0;

  for (PetscInt i = 0; i < set->r; i++) sizes[i] = HamDatasetNorm(set, i) * HamDenseNorm(HamColumns(set->T, i, 1));
  for (PetscInt i = 0; i < set->r; i++) {
    const PetscReal weight = PetscPowReal(sizes[i] / HamDenseMaxNorm(HamWrap(sizes, set->r, 1)), 0.25);

    highest = fmax(highest, fmax(weight, leastWeight) * HamSteppedFrequency(1 / set->tau[i], set->spacing));
  }
  return highest;
}

/* Whether the records can tell one step from another. */
static PetscBool HasLoadsOrVelocities(const HamDataset *set)
{
  for (PetscInt k = 0; k < set->count; k++)
    if (set->records[k].v.n || HamDenseMaxNorm(set->records[k].u) > 0) return PETSC_TRUE;
  return PETSC_FALSE;
}

HamStepChoice HamCompareSteps(const HamDataset *set, PetscReal singleError, PetscReal composedError)
{
  const PetscBool failed = (PetscBool)(composedError > HAM_FIT_CLOSE && singleError < composedError / 2);

  if (singleError > HAM_FIT_CLOSE || composedError < HAM_FIT_NEGLIGIBLE) return HAM_STEP_COMPOSED;
  if (!HasLoadsOrVelocities(set)) return failed ? HAM_STEP_SINGLE_BY_FAILURE : HAM_STEP_COMPOSED;
  if (set->fromSolver) return singleError < solverRatio * composedError ? HAM_STEP_SINGLE : HAM_STEP_COMPOSED;
  if (failed && singleError > HAM_FIT_NEGLIGIBLE) return HAM_STEP_SINGLE_BY_FAILURE;
  return singleError < singleStageRatio * composedError ? HAM_STEP_SINGLE : HAM_STEP_COMPOSED;
}
