#include "rom/training.h"

PetscErrorCode HamTrainingCreate(HamSpace space, const HamMethod *method, PetscReal h, PetscInt count, const HamTrack tracks[],
                                 HamTraining *training)
{
  PetscInt states = 0, averaged;

  PetscFunctionBegin;
  *training = (HamTraining){.space = HamSpaceReference(space), .method = *method, .h = h, .count = count};
  PetscCall(PetscMalloc1(count, &training->tracks));
  for (PetscInt k = 0; k < count; states += tracks[k++].Y.n) training->tracks[k] = HamTrackHead(&tracks[k], tracks[k].Y.n);
  PetscCall(HamDenseCreate(tracks[0].Y.m, states, &training->X));
  PetscCall(HamDenseCreate(tracks[0].Y.m, 1, &training->ref));
  for (PetscInt k = 0, first = 0; k < count; first += tracks[k++].Y.n)
    HamDenseCopy(tracks[k].Y, HamColumns(training->X, first, tracks[k].Y.n));
  averaged = method->center == HAM_CENTER_MEAN ? states : method->center == HAM_CENTER_INITIAL;
  for (PetscInt j = 0; j < averaged; j++) HamDenseAdd(training->ref, 1.0 / averaged, HamColumns(training->X, j, 1));
  HamDenseAddToColumns(training->X, -1, training->ref.a);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamTrainingDestroy(HamTraining *training)
{
  PetscFunctionBegin;
  for (int pod = 0; pod < 2; pod++) PetscCall(HamBasisDestroy(&training->bases[pod]));
  for (int part = 0; part < 3; part++) PetscCall(HamFitDestroy(&training->fits[part]));
  PetscCall(HamDenseDestroyAll(&training->ref, &training->X));
  PetscCall(PetscFree(training->tracks));
  PetscCall(HamSpaceDestroy(&training->space));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamTrainingGetBasis(HamTraining *training, PetscBool pod, PetscInt count, const HamBasis **result, PetscInt *rank)
{
  HamBasis   *basis   = &training->bases[pod];
  HamBasisFn *compute = NULL;

  PetscFunctionBegin;
  *result = basis;
  *rank   = 0;
  if (!training->X.m) PetscFunctionReturn(PETSC_SUCCESS);
  if (basis->asked < count) {
    PetscCall(HamStageBegin(HAM_STAGE_BASIS));
    PetscCall(HamBasisDestroy(basis));
    for (int part = 0; part < 3; part++) PetscCall(HamFitDestroy(&training->fits[part]));
    if (!pod) PetscCall(HamBasisFind(training->method.basisType, &compute));
    PetscCall(HamBasisCreate(training->space->model->comm, compute, training->X, training->method.scaleP,
                             PetscMax(count, training->most[pod]), basis));
    PetscCall(HamStageEnd(HAM_STAGE_BASIS));
  }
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
  PetscCall(HamStageBegin(HAM_STAGE_FIT));
  PetscCall(HamFitDestroy(fit));
  PetscCall(HamFitCreate(part == HAM_PART_STATE ? training->X : HamHalf(training->X, part), HamColumns(basis->V, 0, spec.r), spec, fit));
  PetscCall(HamStageEnd(HAM_STAGE_FIT));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscReal HamTrainingEnergy(const HamTraining *training, PetscReal scaleP)
{
  PetscReal squares[2];

  for (int half = 0; half < 2; half++) {
    squares[half] = HamDenseDot(HamHalf(training->X, half), HamHalf(training->X, half));
    for (const HamTrack *track = training->tracks; track < training->tracks + training->count; track++)
      for (PetscInt j = 0; j < track->Y.n; j++) squares[half] += HamEntry(track->outside, j, half);
  }
  return squares[0] + scaleP * scaleP * squares[1];
}
