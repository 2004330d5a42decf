#include "rom/impls/opinf/parts.h"

/* Three translations and three rotations; and more sensors than a test is likely to have. */
enum { DIRECTIONS = 6, MAX_SENSORS = 64 };

/* A motion below this fraction of the largest is a solver's rounding, as where symmetry makes it zero. */
static const PetscReal rounding = 1e-9;

static PetscBool HasSensors(HamModel model)
{
  return (PetscBool)(HamModelDefaultOutputs(model) || (HamModelIsMeasured(model) && model->layout.N <= MAX_SENSORS));
}

static PetscErrorCode ReadOutputs(HamArena *arena, const HamTraining *training, HamParts *parts)
{
  const HamDense output = training->subspace->output;
  HamModel       model  = training->subspace->model;

  PetscFunctionBegin;
  parts->count = model->outputs;
  PetscCall(HamArenaDense(arena, output.n, output.m, &parts->readout));
  PetscCall(HamArenaDense(arena, parts->count, 1, &parts->floors));
  for (PetscInt i = 0; i < parts->count; i++) {
    const HamDense Cp = HamColumns(model->output[0], i, 1), Cv = HamColumns(model->output[1], i, 1);

    for (PetscInt j = 0; j < output.m; j++) HamEntry(parts->readout, i, j) = HamEntry(output, j, i);
    parts->floors.a[i] = HamDenseDot(Cp, Cp) + HamDenseDot(Cv, Cv) / PetscSqr(training->h);
  }
  PetscCall(HamDenseSum(HamModelComm(model), parts->floors));
  for (PetscInt i = 0; i < parts->count; i++) parts->floors.a[i] = PetscSqrtReal(parts->floors.a[i]);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ReadSensors(HamArena *arena, HamSubspace subspace, HamParts *parts)
{
  const HamDense F = subspace->compression.F;

  PetscFunctionBegin;
  parts->count = subspace->model->layout.N;
  PetscCall(HamArenaDense(arena, parts->count, 2 * F.n, &parts->readout));
  for (PetscInt i = 0; i < F.m; i++)
    HamDenseCopy(HamRows(F, i, 1), HamRows(parts->readout, HamLayoutNatural(&subspace->model->layout, i), 1));
  PetscCall(HamDenseSum(subspace->compression.comm, parts->readout));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The rows are a root of the Gram matrix of the basis's rows in that direction, and so give the norm of q there. */
static PetscErrorCode ReadDirection(HamSubspace subspace, PetscInt direction, HamDense rows)
{
  const HamDense F     = subspace->compression.F;
  const PetscInt block = 256;
  HamArena       arena = {0};
  HamDense       G, picked, values;

  PetscFunctionBegin;
  PetscCall(HamArenaDense(&arena, F.n, F.n, &G));
  PetscCall(HamArenaDense(&arena, F.n, block, &picked));
  PetscCall(HamArenaDense(&arena, F.n, 1, &values));
  for (PetscInt first = 0; first < F.m; first += block) {
    PetscInt count = 0;

    for (PetscInt i = first; i < PetscMin(first + block, F.m); i++) {
      if (subspace->model->directions[i] != direction) continue;
      for (PetscInt j = 0; j < F.n; j++) HamEntry(picked, j, count) = HamEntry(F, i, j);
      count++;
    }
    PetscCall(HamDenseAddGram(G, 1, HamColumns(picked, 0, count)));
  }
  PetscCall(HamDenseSum(subspace->compression.comm, G));
  PetscCall(HamEigenSymmetric(G, HAM_ASCENDING, values.a));
  for (PetscInt j = 0; j < F.n; j++)
    for (PetscInt i = 0; i < F.n; i++) HamEntry(rows, i, j) = PetscSqrtReal(PetscMax(values.a[i], 0)) * HamEntry(G, j, i);
  PetscCall(HamArenaDestroy(&arena));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ReadDirections(HamArena *arena, HamSubspace subspace, HamParts *parts)
{
  const PetscInt k    = subspace->compression.F.n;
  PetscInt       last = 0;

  PetscFunctionBegin;
  for (PetscInt i = 0; i < subspace->model->layout.n; i++)
    if (subspace->model->directions[i] <= DIRECTIONS) last = PetscMax(last, subspace->model->directions[i]);
  PetscCallMPI(MPI_Allreduce(&last, &parts->count, 1, MPIU_INT, MPI_MAX, subspace->compression.comm));
  PetscCall(HamArenaDense(arena, parts->count * k, 2 * k, &parts->readout));
  for (PetscInt i = 0; i < parts->count; i++) PetscCall(ReadDirection(subspace, 1 + i, HamRows(parts->readout, i * k, k)));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamPartsCreate(HamArena *arena, const HamTraining *training, PetscReal size, HamParts *parts)
{
  HamModel model = training->subspace->model;

  PetscFunctionBegin;
  *parts = (HamParts){0};
  if (model->outputs) PetscCall(ReadOutputs(arena, training, parts));
  else {
    if (HasSensors(model)) PetscCall(ReadSensors(arena, training->subspace, parts));
    else if (model->directions) PetscCall(ReadDirections(arena, training->subspace, parts));
    PetscCall(HamArenaDense(arena, parts->count, 1, &parts->floors));
    for (PetscInt i = 0; i < parts->count; i++) parts->floors.a[i] = 1;
  }
  HamDenseScale(parts->floors, rounding * size);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamPartsOfTrajectory(HamArena *arena, HamModel model, const HamParts *parts, const HamProjectedTrajectory *trajectory,
                                    HamDense *y)
{
  const HamDense Q = HamHalf(trajectory->Y, 0);

  PetscFunctionBegin;
  *y = trajectory->y;
  if (parts->count && !model->outputs) PetscCall(HamArenaProduct(arena, "NN", HamColumns(parts->readout, 0, Q.m), Q, y));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscBool HamPartsAreOutputs(HamModel model)
{
  return (PetscBool)(model->outputs || HamModelDefaultOutputs(model));
}

const char *HamPartName(HamModel model, PetscInt part, char text[], size_t size)
{
  if (model->outputs) (void)snprintf(text, size, "output %s", HamModelName(model, HAM_NAME_OUTPUT, part));
  else if (HasSensors(model)) (void)snprintf(text, size, "sensor %s", HamModelName(model, HAM_NAME_SENSOR, part));
  else (void)snprintf(text, size, "direction %" PetscInt_FMT, part + 1);
  return text;
}
