#include "rom/interface/training.h"

PetscErrorCode HamTrainingCreate(HamSpace space, const HamMethod *method, HamSnapshots snapshots, PetscInt count,
                                 const HamProjectedTrajectory trajectories[], HamTraining *training)
{
  PetscInt states = 0, averaged;

  PetscFunctionBegin;
  *training = (HamTraining){.space    = HamSpaceReference(space),
                            .method   = *method,
                            .h        = snapshots->h,
                            .substeps = snapshots->substeps,
                            .start    = snapshots->start,
                            .adopted  = snapshots->adopted,
                            .count    = count};
  PetscCall(PetscMalloc1(count, &training->trajectories));
  for (PetscInt k = 0; k < count; states += trajectories[k++].Y.n)
    training->trajectories[k] = HamProjectedHead(&trajectories[k], trajectories[k].Y.n);
  PetscCall(HamDenseCreate(trajectories[0].Y.m, states, &training->X));
  PetscCall(HamDenseCreate(trajectories[0].Y.m, 1, &training->ref));
  for (PetscInt k = 0, first = 0; k < count; first += trajectories[k++].Y.n)
    HamDenseCopy(trajectories[k].Y, HamColumns(training->X, first, trajectories[k].Y.n));
  averaged = method->center == HAM_CENTER_MEAN ? states : method->center == HAM_CENTER_INITIAL;
  for (PetscInt j = 0; j < averaged; j++) HamDenseAdd(training->ref, 1.0 / averaged, HamColumns(training->X, j, 1));
  if (HamSpaceHasPorts(space)) HamDenseZero(HamHalf(training->ref, 1));
  HamDenseAddToColumns(training->X, -1, training->ref.a);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ForgetFits(HamTraining *training)
{
  PetscFunctionBegin;
  for (int part = 0; part < 3; part++) PetscCall(HamFitDestroy(&training->fits[part]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamTrainingDestroy(HamTraining *training)
{
  PetscFunctionBegin;
  for (int i = 0; i < 2 * HAM_MAX_BASES; i++) PetscCall(HamBasisDestroy(&training->bases[i / 2][i % 2]));
  PetscCall(ForgetFits(training));
  PetscCall(HamDenseDestroyAll(&training->ref, &training->X));
  PetscCall(PetscFree(training->trajectories));
  PetscCall(HamSpaceDestroy(&training->space));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamTrainingUseBasisType(HamTraining *training, PetscInt slot, const HamBasisType *type, HamDense directions)
{
  PetscFunctionBegin;
  if (slot != training->slot) PetscCall(ForgetFits(training));
  training->slot       = slot;
  training->type       = *type;
  training->directions = HamColumns(directions, 0, directions.n);
  PetscCall(PetscStrncpy(training->method.basisType, type->name, sizeof(training->method.basisType)));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode RequireBasis(HamTraining *training, PetscBool pod, PetscInt count)
{
  HamBasis    *basis = &training->bases[training->slot][pod];
  HamBasisData data  = {.type       = pod ? NULL : &training->type,
                        .model      = training->space->model,
                        .terms      = training->space->terms,
                        .X          = training->X,
                        .directions = training->directions,
                        .scaleP     = training->method.scaleP,
                        .prefix     = training->method.prefix[0] ? training->method.prefix : NULL};
  HamDense     mean;

  PetscFunctionBegin;
  if (basis->asked >= count) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(HamPhaseBegin(HAM_PHASE_BASIS));
  PetscCall(HamBasisDestroy(basis));
  PetscCall(ForgetFits(training));
  PetscCall(HamDenseCreate(data.model->parameters, 1, &mean));
  for (PetscInt k = 0; k < training->count; k++) {
    HamDenseAdd(mean, 1.0 / training->count, training->trajectories[k].mu);
    data.duration = fmax(data.duration, (training->trajectories[k].Y.n - 1) * training->h);
  }
  data.mu = mean.a;
  PetscCall(HamBasisCreate(&data, PetscMax(count, training->most[pod]), basis));
  PetscCall(HamDenseDestroy(&mean));
  PetscCall(HamPhaseEnd(HAM_PHASE_BASIS));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamTrainingGetBasis(HamTraining *training, PetscBool pod, PetscInt count, const HamBasis **result, PetscInt *rank)
{
  HamBasis *bases = training->bases[training->slot], *basis = &bases[pod];

  PetscFunctionBegin;
  *result = basis;
  *rank   = 0;
  if (!training->X.m) PetscFunctionReturn(PETSC_SUCCESS);
  if (pod && training->type.halves < 2 && basis->asked < count) {
    PetscCall(RequireBasis(training, PETSC_FALSE, (count + 1) / 2));
    PetscCall(HamBasisDestroy(basis));
    PetscCall(HamBasisForBothHalves(bases, basis));
  }
  PetscCall(RequireBasis(training, pod, count));
  count = PetscMin(count, PetscMin(basis->sigma.m, basis->paired ? basis->V.n / 2 : basis->V.n));
  while (*rank < count && basis->sigma.a[*rank] > fmax(1e-12, 0.01 * training->method.compressTolerance) * basis->sigma.a[0]) ++*rank;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamTrainingGetFit(HamTraining *training, HamPart part, HamFeatureSpec spec, const HamFit **result)
{
  HamFit         *fit = &training->fits[part];
  const HamBasis *basis;
  PetscInt        rank;

  PetscFunctionBegin;
  *result = fit;
  PetscCall(HamTrainingGetBasis(training, (PetscBool)(part == HAM_PART_STATE), spec.r, &basis, &rank));
  if (fit->spec.r == spec.r && fit->spec.degree == spec.degree && fit->spec.pure == spec.pure) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(HamPhaseBegin(HAM_PHASE_FIT));
  PetscCall(HamFitDestroy(fit));
  PetscCall(HamFitCreate(part == HAM_PART_STATE ? training->X : HamHalf(training->X, part), HamColumns(basis->V, 0, spec.r), spec, fit));
  PetscCall(HamPhaseEnd(HAM_PHASE_FIT));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscReal HamTrainingSquares(const HamTraining *training, int half)
{
  PetscReal squares = HamDenseDot(HamHalf(training->X, half), HamHalf(training->X, half));

  for (PetscInt k = 0; k < training->count; k++)
    for (PetscInt j = 0; j < training->trajectories[k].Y.n; j++) squares += HamEntry(training->trajectories[k].outside, j, half);
  return squares;
}
