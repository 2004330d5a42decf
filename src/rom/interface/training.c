#include "rom/interface/training.h"

PetscErrorCode HamTrainingCreate(HamSpace space, const HamMethod *method, HamSnapshots snapshots, PetscInt count,
                                 const HamProjectedTrajectory trajectories[], HamTraining *training)
{
  PetscInt states = 0, averaged;

  PetscFunctionBegin;
  *training =
    (HamTraining){.space = HamSpaceReference(space), .method = *method, .h = snapshots->h, .substeps = snapshots->substeps, .count = count};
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

PetscErrorCode HamTrainingDestroy(HamTraining *training)
{
  PetscFunctionBegin;
  for (int pod = 0; pod < 2; pod++) PetscCall(HamBasisDestroy(&training->bases[pod]));
  for (int part = 0; part < 3; part++) PetscCall(HamFitDestroy(&training->fits[part]));
  PetscCall(HamDenseDestroyAll(&training->ref, &training->X));
  PetscCall(PetscFree(training->trajectories));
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
    PetscCall(HamPhaseBegin(HAM_PHASE_BASIS));
    PetscCall(HamBasisDestroy(basis));
    for (int part = 0; part < 3; part++) PetscCall(HamFitDestroy(&training->fits[part]));
    if (!pod) PetscCall(HamBasisFind(training->method.basisType, &compute));
    PetscCall(HamBasisCreate(HamModelComm(training->space->model), compute, training->X, training->method.scaleP,
                             PetscMax(count, training->most[pod]), basis));
    PetscCall(HamPhaseEnd(HAM_PHASE_BASIS));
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
  PetscCall(HamPhaseBegin(HAM_PHASE_FIT));
  PetscCall(HamFitDestroy(fit));
  PetscCall(HamFitCreate(part == HAM_PART_STATE ? training->X : HamHalf(training->X, part), HamColumns(basis->V, 0, spec.r), spec, fit));
  PetscCall(HamPhaseEnd(HAM_PHASE_FIT));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscReal HamTrainingEnergy(const HamTraining *training, PetscReal scaleP)
{
  PetscReal squares[2];

  for (int half = 0; half < 2; half++) {
    squares[half] = HamDenseDot(HamHalf(training->X, half), HamHalf(training->X, half));
    for (const HamProjectedTrajectory *projected = training->trajectories; projected < training->trajectories + training->count;
         projected++)
      for (PetscInt j = 0; j < projected->Y.n; j++) squares[half] += HamEntry(projected->outside, j, half);
  }
  return squares[0] + scaleP * scaleP * squares[1];
}
