/* The force on an unknown is the sum over all the terms that have it, so those terms are kept whole. A file has them as the datasets
   "potential" and "term_data" of forces/localterms.h, and "term_rows" and "term_targets". */
#include "rom/indicator/sampledforce.h"
#include "linalg/kernels.h"
#include "rom/interface/quadrature.h"

PetscErrorCode HamSampledForceCreate(HamSubspace subspace, PetscInt count, const PetscInt drawn[], HamSampledForce *force)
{
  HamModel             model = subspace->model;
  const HamLocalTerms *terms = &model->nonlinear.terms;
  const PetscInt       width = terms->width;
  PetscInt            *which, *places, own = 0;
  HamLayout            samples, kept;
  HamDense             state, marks;

  PetscFunctionBegin;
  *force = (HamSampledForce){.pointwise = model->nonlinear.pointwise};
  PetscCall(HamDenseCreate(HAM_POTENTIAL_CONSTANTS + terms->constants.m, 1, &force->potential));
  HamLocalTermsToPotential(terms, force->potential.a);
  if (!terms->type) PetscFunctionReturn(PETSC_SUCCESS);
  /* Gathering each sample's target plus one marks the terms' unknowns that are sampled. */
  PetscCall(HamLayoutCreate(HamModelComm(model), count, PETSC_DECIDE, &samples));
  PetscCall(HamDenseCreate(model->layout.n, 2, &state));
  for (int half = 0; half < 2; half++)
    for (PetscInt i = 0; i < count; i++) HamEntry(state, drawn[i], half) = half * samples.N + samples.start + i + 1;
  PetscCall(HamDenseCreate(terms->count * width, 1, &marks));
  PetscCall(HamModelGather(model, HamColumn(state, 0), HamColumn(state, 1), marks.a));
  PetscCall(PetscMalloc2(terms->count + 1, &which, terms->count + 1, &places));
  for (PetscInt e = 0; e < terms->count; e++)
    if (HamDenseMaxNorm(HamRows(marks, e * width, width)) > 0) which[own++] = e;
  PetscCall(HamLayoutCreate(HamModelComm(model), own, PETSC_DECIDE, &kept));
  for (PetscInt i = 0; i < own; i++) places[i] = kept.start + i;
  PetscCall(HamSubspaceGatherTerms(subspace, own, which, places, kept.N, &force->rows, &force->data));
  PetscCall(HamDenseCreate(force->rows.m, 1, &force->targets));
  for (PetscInt i = 0; i < own; i++)
    for (PetscInt j = 0; j < width; j++) force->targets.a[places[i] * width + j] = marks.a[which[i] * width + j] - 1;
  PetscCall(HamDenseSum(HamModelComm(model), force->targets));
  (void)HamLocalTermsFromPotential(force->potential, force->data, kept.N, model->parameters, &force->terms);
  PetscCall(PetscFree2(which, places));
  PetscCall(HamDenseDestroyAll(&state, &marks));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamRotateBlocks(HamDense A, HamDense U, HamDense *rotated)
{
  const PetscInt blocks = A.n / U.m;

  PetscFunctionBegin;
  PetscCall(HamDenseCreate(A.m, blocks * U.n, rotated));
  for (PetscInt t = 0; t < blocks; t++) PetscCall(HamGemm("NN", 1, HamColumns(A, t * U.m, U.m), U, 0, HamColumns(*rotated, t * U.n, U.n)));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamWriteRotatedBlocks(HamFile file, const char name[], HamDense A, HamDense U)
{
  HamDense rotated;

  PetscFunctionBegin;
  PetscCall(HamRotateBlocks(A, U, &rotated));
  PetscCall(HamFileWriteDense(file, name, rotated));
  PetscCall(HamDenseDestroy(&rotated));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamSampledForceWrite(const HamSampledForce *force, HamFile file, HamDense U)
{
  PetscFunctionBegin;
  PetscCall(HamFileWriteDense(file, "potential", force->potential));
  if (force->data.m) PetscCall(HamFileWriteDense(file, "term_data", force->data));
  if (!force->terms.type || force->pointwise) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(HamWriteRotatedBlocks(file, "term_rows", force->rows, U));
  PetscCall(HamFileWriteDense(file, "term_targets", force->targets));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode MakePointwise(HamDense basisRows, HamSampledForce *force)
{
  const PetscInt width = force->terms.width, samples = basisRows.m, k = basisRows.n;

  PetscFunctionBegin;
  PetscCall(HamDenseCreate(samples * width, width * k, &force->rows));
  PetscCall(HamDenseCreate(samples * width, 1, &force->targets));
  for (PetscInt i = 0; i < samples; i++)
    for (PetscInt half = 0; half < width; half++) {
      HamDenseCopy(HamRows(basisRows, i, 1), HamBlockOf(force->rows, i * width + half, half * k, 1, k));
      force->targets.a[i * width + half] = half * samples + i;
    }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscBool IsSound(HamDense basisRows, PetscInt parameters, HamSampledForce *force)
{
  HamLocalTerms *terms = &force->terms;

  if (!HamLocalTermsFromPotential(force->potential, force->data, force->data.n, parameters, terms)) return PETSC_FALSE;
  if (!terms->type) return PETSC_TRUE;
  terms->count = force->pointwise ? basisRows.m : force->rows.m / terms->width;
  if (force->data.m && force->data.n != terms->count) return PETSC_FALSE;
  if (force->pointwise) return (PetscBool)(terms->width <= 2);
  return (PetscBool)(force->rows.m == terms->count * terms->width && (force->rows.n == basisRows.n || force->rows.n == 2 * basisRows.n) &&
                     HamDenseMaxNorm(force->targets) < 2 * basisRows.m);
}

PetscErrorCode HamSampledForceRead(HamFile file, HamDense basisRows, PetscInt parameters, HamSampledForce *force)
{
  const PetscBool hasRows = HamFileHas(file, "term_rows");

  PetscFunctionBegin;
  *force = (HamSampledForce){.pointwise = (PetscBool)!hasRows};
  PetscCall(HamFileReadDense(file, "potential", PETSC_DECIDE, 1, &force->potential));
  if (HamFileHas(file, "term_data")) PetscCall(HamFileReadDense(file, "term_data", PETSC_DECIDE, PETSC_DECIDE, &force->data));
  if (hasRows) {
    PetscCall(HamFileReadDense(file, "term_rows", PETSC_DECIDE, PETSC_DECIDE, &force->rows));
    PetscCall(HamFileReadDense(file, "term_targets", force->rows.m, 1, &force->targets));
  }
  PetscCheck(IsSound(basisRows, parameters, force), PETSC_COMM_SELF, PETSC_ERR_FILE_UNEXPECTED,
             "%s is damaged: /indicator does not fit the ROM", HamFilePath(file));
  if (force->terms.type && force->pointwise) PetscCall(MakePointwise(basisRows, force));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamSampledForceAdd(const HamSampledForce *force, const PetscReal mu[], HamDense q, HamDense s, HamDense velocities,
                                  HamDense forces)
{
  const PetscInt samples = forces.m;
  HamDense       unknowns, values;

  PetscFunctionBegin;
  if (!force->terms.type) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(HamDenseCreate(force->rows.m, q.n, &unknowns));
  PetscCall(HamDenseCreate(force->rows.m, 1, &values));
  HamSmallProductAdd("NN", 1, HamColumns(force->rows, 0, q.m), q, unknowns);
  if (force->rows.n > q.m) HamSmallProductAdd("NN", 1, HamColumns(force->rows, q.m, s.m), s, unknowns);
  for (PetscInt j = 0; j < q.n; j++) {
    PetscCall(HamLocalTermsEvaluate(&force->terms, HAM_TERM_FORCE, mu, HamColumn(unknowns, j), values.a));
    for (PetscInt i = 0; i < values.m; i++) {
      const PetscInt target = (PetscInt)force->targets.a[i];

      if (target >= samples) HamEntry(velocities, target - samples, j) += values.a[i];
      else if (target >= 0) HamEntry(forces, target, j) += values.a[i];
    }
  }
  PetscCall(HamDenseDestroyAll(&unknowns, &values));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamSampledForceDestroy(HamSampledForce *force)
{
  force->terms = (HamLocalTerms){0};
  return HamDenseDestroyAll(&force->potential, &force->data, &force->rows, &force->targets);
}
