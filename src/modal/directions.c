#include "modal/directions.h"
#include "modal/krylov.h"
#include "modal/modes.h"

/* Sets a new *X, orthonormal in the pencil's A, whose first *leading columns answer to the loads. */
typedef PetscErrorCode Generator(HamPencil *pencil, const PetscReal mu[], PetscInt count, HamDense *X, PetscInt *leading);

/* The inputs, the constant load, and the forces that would hold the initial displacement and velocity as shapes. */
static PetscErrorCode CollectLoads(const HamPencil *pencil, const PetscReal mu[], HamDense *loads)
{
  HamModel           model = pencil->model;
  const PetscInt     n = model->layout.n, m = model->inputs;
  const PetscScalar *f;
  HamDense           y;

  PetscFunctionBegin;
  PetscCall(HamDenseCreate(n, m + 3, loads));
  if (m) HamDenseCopy(model->input, HamColumns(*loads, 0, m));
  if (model->load) {
    PetscCall(VecGetArrayRead(model->load, &f));
    PetscCall(PetscArraycpy(HamColumn(*loads, m), f, n));
    PetscCall(VecRestoreArrayRead(model->load, &f));
  }
  PetscCall(HamDenseCreate(2 * n, 1, &y));
  PetscCall(HamModelInitial(model, mu, y.a));
  PetscCall(HamPencilMult(pencil->A, HamWrap(y.a, n, 2), HamColumns(*loads, m + 1, 2)));
  PetscCall(HamDenseDestroy(&y));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode KrylovVectors(HamPencil *pencil, const PetscReal mu[], PetscInt count, HamDense *X, PetscInt *leading)
{
  HamKrylov krylov;
  HamDense  loads;

  PetscFunctionBegin;
  /* Rigid modes that the rounding of a file left barely positive would swamp every new vector. */
  if (pencil->lowest < 1e-10 * pencil->scale) PetscCall(HamPencilFactor(pencil, 1e-8 * pencil->scale));
  PetscCall(CollectLoads(pencil, mu, &loads));
  PetscCall(HamKrylovCreate(pencil, loads, &krylov));
  *leading = krylov.size;
  PetscCheck(krylov.size, pencil->comm, PETSC_ERR_USER_INPUT,
             "-basis_type krylov starts from the inputs, the constant load and the initial state, and the model has none; try modal");
  while (krylov.expanded < krylov.size && krylov.size < count) PetscCall(HamKrylovExpand(&krylov, krylov.size - krylov.expanded));
  PetscCall(HamDenseDuplicate(HamColumns(krylov.W, 0, PetscMin(count, krylov.size)), X));
  PetscCall(HamKrylovDestroy(&krylov));
  PetscCall(HamDenseDestroy(&loads));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The modes are found last, since counting them takes the factors; the products with A that follow need only its values. */
static PetscErrorCode StaticThenModes(HamPencil *pencil, const PetscReal mu[], PetscInt count, HamDense *X, PetscInt *leading)
{
  const PetscReal shift = pencil->shift, lowest = pencil->lowest;
  HamKrylov       statics;
  HamModes        modes;
  HamDense        loads, rest;

  PetscFunctionBegin;
  PetscCall(CollectLoads(pencil, mu, &loads));
  PetscCall(HamKrylovCreate(pencil, loads, &statics));
  *leading = statics.size;
  /* A static response may be one of the modes, and the last one wanted may have a twin. */
  PetscCall(HamModesCreate(pencil, count + 1, &modes));
  PetscCall(HamPencilSetShift(pencil, pencil->shift = shift));
  PetscCall(HamDenseCreate(loads.m, statics.size + modes.shapes.n, X));
  HamDenseCopy(HamColumns(statics.W, 0, statics.size), HamColumns(*X, 0, statics.size));
  rest = HamColumns(*X, statics.size, modes.shapes.n);
  for (PetscInt j = 0; j < rest.n; j++)
    HamDenseAdd(HamColumns(rest, j, 1), 1 / sqrt(fmax(modes.lambda.a[j] + shift, lowest)), HamColumns(modes.shapes, j, 1));
  PetscCall(HamOrthonormalize(pencil, HamColumns(*X, 0, statics.size), &rest));
  X->n = PetscMin(PetscMin(count, statics.size + rest.n), pencil->model->layout.N);
  PetscCall(HamKrylovDestroy(&statics));
  PetscCall(HamModesDestroy(&modes));
  PetscCall(HamDenseDestroy(&loads));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The leading left singular vectors of X in the energy norm of the mean parameter. */
static PetscErrorCode Compress(HamModel model, HamDense mu, PetscReal shift, HamDense X, PetscInt count, HamDense *directions)
{
  HamDense  mean, Y, G, squares;
  HamPencil pencil;
  PetscInt  rank = 0;

  PetscFunctionBegin;
  PetscCall(HamDenseCreate(mu.m, 1, &mean));
  for (PetscInt k = 0; k < mu.n; k++) HamDenseAdd(mean, 1.0 / mu.n, HamColumns(mu, k, 1));
  PetscCall(HamPencilCreate(model, mean.a, "this basis", PETSC_FALSE, &pencil));
  PetscCall(HamPencilSetShift(&pencil, shift));
  PetscCall(HamDenseCreate(X.m, X.n, &Y));
  PetscCall(HamDenseCreate(X.n, 1, &squares));
  PetscCall(HamPencilMult(pencil.A, X, Y));
  PetscCall(HamPencilDot(&pencil, X, Y, &G));
  PetscCall(HamSymmetricEigen(G, NULL, squares.a, NULL));
  PetscCall(HamDenseBroadcast(pencil.comm, 0, G));
  PetscCall(HamDenseBroadcast(pencil.comm, 0, squares));
  while (rank < PetscMin(count, X.n) && squares.a[rank] > 1e-13 * squares.a[0]) rank++;
  PetscCall(HamProduct("NN", X, HamColumns(G, 0, rank), directions));
  for (PetscInt j = 0; j < rank; j++) HamDenseScale(HamColumns(*directions, j, 1), 1 / sqrt(squares.a[j]));
  PetscCall(HamDenseDestroyAll(&mean, &Y, &G, &squares));
  PetscCall(HamPencilDestroy(&pencil));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscBool IsRepeated(HamDense mu, PetscInt k)
{
  for (PetscInt earlier = 0; earlier < k; earlier++)
    if (!memcmp(HamColumn(mu, earlier), HamColumn(mu, k), sizeof(PetscReal) * (size_t)mu.m)) return PETSC_TRUE;
  return PETSC_FALSE;
}

/* Each parameter's own directions get weights that fall like the amplitudes of a structure's modes, and are then compressed. */
static PetscErrorCode Generate(Generator *generator, const char task[], HamModel model, HamDense mu, PetscInt count, HamDense *directions)
{
  PetscInt  distinct = 0, used = 0;
  PetscReal shift = 0;
  HamDense  all;

  PetscFunctionBegin;
  count = PetscMin(count, model->layout.N);
  for (PetscInt k = 0; k < mu.n; k++) distinct += !IsRepeated(mu, k);
  PetscCall(HamDenseCreate(model->layout.n, distinct * count, &all));
  for (PetscInt k = 0; k < mu.n; k++) {
    PetscInt  leading = 0;
    HamPencil pencil;
    HamDense  X;

    if (IsRepeated(mu, k)) continue;
    PetscCall(HamPencilCreate(model, HamColumn(mu, k), task, PETSC_FALSE, &pencil));
    PetscCall(HamPencilFactor(&pencil, 0));
    PetscCall(generator(&pencil, HamColumn(mu, k), count, &X, &leading));
    for (PetscInt j = 0; j < X.n; j++)
      HamDenseAdd(HamColumns(all, used++, 1), distinct > 1 ? pow(PetscMax(1, j + 2 - leading), -2) : 1, HamColumns(X, j, 1));
    shift = fmax(shift, pencil.shift);
    PetscCall(HamDenseDestroy(&X));
    PetscCall(HamPencilDestroy(&pencil));
  }
  all.n = used;
  if (distinct == 1) *directions = all;
  else {
    PetscCall(Compress(model, mu, shift, all, count, directions));
    PetscCall(HamDenseDestroy(&all));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamModalDirections(HamModel model, HamDense mu, PetscInt count, HamDense *directions)
{
  return Generate(StaticThenModes, "-basis_type modal", model, mu, count, directions);
}

PetscErrorCode HamKrylovDirections(HamModel model, HamDense mu, PetscInt count, HamDense *directions)
{
  return Generate(KrylovVectors, "-basis_type krylov", model, mu, count, directions);
}
