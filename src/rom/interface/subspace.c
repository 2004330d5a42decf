#include "rom/interface/subspace.h"
#include "linalg/sparse.h"
#include "model/interface/variables.h"

/* Probes decode this many directions at a time. */
enum { BLOCK = 16 };

PetscErrorCode HamSubspaceCreate(HamModel model, HamSubspace *subspace)
{
  PetscFunctionBegin;
  PetscCall(PetscNew(subspace));
  (*subspace)->references = 1;
  PetscCall(HamModelReference(model, &(*subspace)->model));
  PetscCall(PetscCalloc1(model->allTermCount, &(*subspace)->terms));
  model->weightInUse = PETSC_TRUE;
  PetscCall(HamCompressionCreate(HamModelComm(model), model->layout.n, model->weight, &(*subspace)->compression));
  PetscFunctionReturn(PETSC_SUCCESS);
}

HamSubspace HamSubspaceReference(HamSubspace subspace)
{
  subspace->references++;
  return subspace;
}

static PetscErrorCode ForgetProjections(HamSubspace subspace)
{
  PetscFunctionBegin;
  for (PetscInt t = 0; t < subspace->model->allTermCount; t++) PetscCall(HamDenseDestroy(&subspace->terms[t]));
  PetscCall(HamDenseDestroyAll(&subspace->load, &subspace->input, &subspace->output, &subspace->initial));
  PetscCall(HamPackedTermsDestroy(&subspace->inputTerms));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamSubspaceDestroy(HamSubspace *handle)
{
  HamSubspace subspace = *handle;

  PetscFunctionBegin;
  *handle = NULL;
  if (!subspace || --subspace->references) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(ForgetProjections(subspace));
  PetscCall(PetscFree(subspace->terms));
  PetscCall(HamCompressionDestroy(&subspace->compression));
  PetscCall(HamModelDestroy(&subspace->model));
  PetscCall(PetscFree(subspace));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ProjectTerm(HamSubspace subspace, PetscInt t)
{
  HamModel       model = subspace->model;
  const HamDense F     = subspace->compression.F;
  HamDense       work;

  PetscFunctionBegin;
  if (model->terms[t].A == model->weight) PetscFunctionReturn(PETSC_SUCCESS);
  for (PetscInt earlier = 0; earlier < t; earlier++)
    if (model->terms[earlier].A == model->terms[t].A) PetscFunctionReturn(HamDenseDuplicate(subspace->terms[earlier], &subspace->terms[t]));
  PetscCall(HamDenseCreate(F.m, HamBlockWidth(subspace->compression.N), &work));
  PetscCall(HamDenseCreate(F.n, F.n, &subspace->terms[t]));
  for (PetscInt first = 0; first < F.n; first += work.n) {
    const HamDense product = HamColumns(work, 0, PetscMin(work.n, F.n - first));

    PetscCall(HamMatMultBlock(model->terms[t].A, HamColumns(F, first, product.n), product));
    PetscCall(HamGemm("TN", 1, F, product, 0, HamColumns(subspace->terms[t], first, product.n)));
  }
  PetscCall(HamDenseSum(HamModelComm(model), subspace->terms[t]));
  PetscCall(HamDenseDestroy(&work));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ProjectInitialState(HamSubspace subspace)
{
  HamModel       model = subspace->model;
  const PetscInt rows  = 2 * subspace->compression.F.n;
  HamDense       y;

  PetscFunctionBegin;
  /* A momentum stands for another velocity at each mass. */
  if (model->initialFn || (HamModelBlockVaries(model, HAM_MASS) && model->initial[1] && !model->initialIsVelocity))
    PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(HamDenseCreate(2 * model->layout.n, 1, &y));
  PetscCall(HamDenseCreate(rows + 1, 1, &subspace->initial));
  if (model->initial[0] || model->initial[1]) {
    PetscCall(HamModelInitial(model, NULL, y.a));
    PetscCall(HamSubspaceReduce(subspace, y.a, subspace->initial.a, subspace->initial.a + rows));
  }
  PetscCall(HamDenseDestroy(&y));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ProjectInputTerms(HamSubspace subspace)
{
  const HamVectorTerms *terms = &subspace->model->inputTerms;
  const HamDense        F     = subspace->compression.F;
  HamDense              shapes;

  PetscFunctionBegin;
  if (!terms->count) PetscFunctionReturn(PETSC_SUCCESS);
  HamVectorTermsZero(terms, subspace->input);
  PetscCall(HamDenseCreate(F.n, terms->count, &shapes));
  for (PetscInt t = 0; t < terms->count; t++) PetscCall(HamGemm("TN", 1, F, terms->list[t].shape, 0, HamColumns(shapes, t, 1)));
  PetscCall(HamDenseSum(HamModelComm(subspace->model), shapes));
  PetscCall(HamVectorTermsPack(terms, shapes, &subspace->inputTerms));
  PetscCall(HamDenseDestroy(&shapes));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamSubspaceProjectModel(HamSubspace subspace)
{
  HamModel       model = subspace->model;
  const HamDense F     = subspace->compression.F;

  PetscFunctionBegin;
  PetscCall(HamPhaseBegin(HAM_PHASE_OPERATORS));
  PetscCall(ForgetProjections(subspace));
  for (PetscInt t = 0; t < model->allTermCount; t++) PetscCall(ProjectTerm(subspace, t));
  PetscCall(HamDenseCreate(2 * F.n, 1, &subspace->load));
  PetscCall(HamDenseCreate(2 * F.n, model->outputs, &subspace->output));
  PetscCall(HamDenseCreate(F.n, model->inputs, &subspace->input));
  if (model->inputs) PetscCall(HamGemm("TN", 1, F, model->input, 0, subspace->input));
  for (int half = 0; half < 2; half++) {
    const PetscScalar *values;

    if (model->outputs) PetscCall(HamGemm("TN", 1, F, model->output[half], 0, HamHalf(subspace->output, half)));
    if (!model->canonicalLoad[half]) continue;
    PetscCall(VecGetArrayRead(model->canonicalLoad[half], &values));
    PetscCall(HamGemm("TN", 1, F, HamWrap(values, F.m, 1), 0, HamHalf(subspace->load, half)));
    PetscCall(VecRestoreArrayRead(model->canonicalLoad[half], &values));
  }
  PetscCall(HamDenseSum(HamModelComm(model), subspace->load));
  PetscCall(HamDenseSum(HamModelComm(model), subspace->input));
  PetscCall(HamDenseSum(HamModelComm(model), subspace->output));
  PetscCall(ProjectInputTerms(subspace));
  PetscCall(ProjectInitialState(subspace));
  PetscCall(HamModelFingerprint(model, subspace->fingerprint));
  PetscCall(HamPhaseEnd(HAM_PHASE_OPERATORS));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamSubspaceReduce(HamSubspace subspace, const PetscReal y[], PetscReal Y[], PetscReal *outside)
{
  PetscReal rest[2] = {0, 0};

  PetscFunctionBegin;
  PetscCall(HamCompressionProject(&subspace->compression, HamWrap(y, subspace->compression.F.m, 2),
                                  HamWrap(Y, subspace->compression.F.n, 2), outside ? rest : NULL));
  if (outside) *outside = rest[0] + rest[1];
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamProbeStates(HamModel model, const PetscReal mu[], const PetscInt points[], const HamDense states[2],
                              const HamDense values[2])
{
  HamDense user[2];

  PetscFunctionBegin;
  PetscCall(HamModelCreateUserStates(model, mu, states, user));
  for (int half = 0; half < 2; half++) {
    HamDenseZero(values[half]);
    for (PetscInt i = 0; i < values[half].m; i++) {
      const PetscInt local = model->layout.n ? HamLayoutLocal(&model->layout, points[i]) : -1;

      if (local >= 0) HamDenseCopy(HamRows(user[half], local, 1), HamRows(values[half], i, 1));
    }
    PetscCall(HamDenseSum(HamModelComm(model), values[half]));
    PetscCall(HamDenseDestroy(&user[half]));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamSubspaceProbeRows(HamSubspace subspace, const PetscReal mu[], PetscInt count, const PetscInt points[], HamDense rows[2])
{
  const HamDense F = subspace->compression.F;
  HamDense       zero;

  PetscFunctionBegin;
  PetscCall(HamDenseCreate(F.m, BLOCK, &zero));
  for (int half = 0; half < 2; half++) PetscCall(HamDenseCreate(count, 2 * F.n, &rows[half]));
  for (int half = 0; half < 2; half++)
    for (PetscInt first = 0; first < F.n; first += BLOCK) {
      const PetscInt n = PetscMin(BLOCK, F.n - first), column = half * F.n + first;
      HamDense       states[2] = {HamColumns(zero, 0, n), HamColumns(zero, 0, n)};

      states[half] = HamColumns(F, first, n);
      PetscCall(
        HamProbeStates(subspace->model, mu, points, states, (HamDense[]){HamColumns(rows[0], column, n), HamColumns(rows[1], column, n)}));
    }
  PetscCall(HamDenseDestroy(&zero));
  PetscFunctionReturn(PETSC_SUCCESS);
}
