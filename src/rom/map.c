/* Encoding, decoding and energies, for blocks of states. */
#include "rom/rom.h"
#include "linalg/kernels.h"

enum { BLOCK = 256 };

static PetscErrorCode EncodeSplit(HamRom rom, HamDense centred, PetscBool linear, HamDense Z)
{
  const HamChart *chart   = &rom->charts[0];
  const PetscBool tangent = (PetscBool)(HamRomIsLift(rom) && !linear);
  HamDense        x, p, T;

  PetscFunctionBegin;
  PetscCall(HamProduct("TN", HamColumns(chart->basis, 0, chart->decoder.decode ? chart->d : chart->r), HamHalf(centred, 0), &x));
  PetscCall(HamProduct("TN", HamColumns(chart->basis, 0, tangent ? chart->d : chart->r), HamHalf(centred, 1), &p));
  PetscCall(HamDenseCreate(chart->d, chart->r, &T));
  HamDenseZero(Z);
  if (!tangent) HamDenseCopy(p, HamHalf(Z, 1));
  for (PetscInt j = 0; j < Z.n; j++) {
    PetscReal *a = HamColumn(Z, j);

    PetscCall(HamChartEncode(chart, HamColumn(x, j), j ? HamColumn(Z, j - 1) : NULL, a));
    if (!tangent) continue;
    PetscCall(HamChartEvaluate(chart, a, NULL, &T));
    HamMultTransposeAdd(&T, 1, HamColumn(p, j), a + chart->r);
  }
  PetscCall(HamDenseDestroyAll(&x, &p, &T));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamRomEncodeColumns(HamRom rom, HamDense Y, PetscBool linear, HamDense Z)
{
  HamDense centred;

  PetscFunctionBegin;
  PetscCall(HamDenseDuplicate(Y, &centred));
  HamDenseAddToColumns(centred, -1, rom->ref.a);
  PetscCall(rom->stacked ? HamGemm("TN", 1, rom->encoder, centred, 0, Z) : EncodeSplit(rom, centred, linear, Z));
  PetscCall(HamDenseDestroy(&centred));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode LiftColumns(const HamChart *chart, HamDense Z, HamDense X)
{
  HamDense T, M, v;

  PetscFunctionBegin;
  PetscCall(HamDenseCreate(chart->d, chart->r, &T));
  PetscCall(HamDenseCreate(chart->r, chart->r, &M));
  PetscCall(HamDenseCreate(chart->r, 1, &v));
  for (PetscInt j = 0; j < Z.n; j++) {
    PetscBool solved;

    PetscCall(HamChartEvaluate(chart, HamColumn(Z, j), HamColumn(X, j), &T));
    HamDenseZero(M);
    HamSmallProductAdd("TN", 1, T, T, M);
    HamDenseCopy(HamColumns(HamHalf(Z, 1), j, 1), v);
    PetscCall(HamDenseSolvePositive(M, v, &solved));
    if (!solved) HamDenseScale(v, NAN);
    HamMult(&T, v.a, NULL, HamColumn(X, j) + chart->d);
  }
  PetscCall(HamDenseDestroyAll(&T, &M, &v));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode PolynomialColumns(const HamChart *chart, HamDense A, HamDense X)
{
  HamDense W;

  PetscFunctionBegin;
  HamDenseCopy(A, X);
  PetscCall(HamDenseCreate(chart->features.m, A.n, &W));
  for (PetscInt j = 0; j < A.n; j++) HamFeaturesEvaluate(&chart->features, HamColumn(A, j), HamColumn(W, j));
  PetscCall(HamGemm("NN", 1, chart->mix, W, 0, HamRows(X, chart->r, chart->d - chart->r)));
  PetscCall(HamDenseDestroy(&W));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamRomLocalColumns(HamRom rom, HamDense Z, HamDense X)
{
  const HamChart *charts = rom->charts;

  PetscFunctionBegin;
  if (HamRomIsLift(rom)) PetscFunctionReturn(LiftColumns(charts, Z, X));
  if (rom->stacked) {
    HamDenseZero(HamRows(X, 0, Z.m));
    PetscFunctionReturn(PolynomialColumns(charts, Z, HamRows(X, Z.m, charts->d)));
  }
  for (int half = 0; half < 2; half++)
    PetscCall(PolynomialColumns(&charts[half], HamHalf(Z, half), HamRows(X, half * charts->d, charts[half].d)));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamRomDecodeColumns(HamRom rom, HamDense Z, HamDense Y)
{
  const HamField *field = &rom->field;
  HamDense        X;

  PetscFunctionBegin;
  PetscCall(HamDenseCreate(field->size, Z.n, &X));
  PetscCall(HamRomLocalColumns(rom, Z, X));
  if (rom->stacked) PetscCall(HamGemm("NN", 1, rom->charts[0].basis, HamRows(X, Z.m, rom->charts[0].d), 0, Y));
  for (int half = 0; half < 2 && !rom->stacked; half++) {
    const HamBlockRange *block = &field->blocks[half];

    PetscCall(HamGemm("NN", 1, HamColumns(HamHalf(field->B, half), block->start, block->size), HamRows(X, block->start, block->size), 0,
                      HamHalf(Y, half)));
  }
  HamDenseAddToColumns(Y, 1, rom->ref.a);
  PetscCall(HamDenseDestroy(&X));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamRomVisitStates(HamRom rom, HamDense Z, int halves, HamBlockFn *visit, void *ctx)
{
  const HamCompression *compression = &rom->space->compression;
  const PetscInt        width       = PetscMin(Z.n, HamBlockWidth(compression->N) / 2 * 2);
  HamDense              Y, buffers[2];

  PetscFunctionBegin;
  PetscCall(HamDenseCreate(rom->ref.m, width, &Y));
  for (int half = 0; half < 2; half++) PetscCall(HamDenseCreate(compression->F.m, half < halves ? width : 1, &buffers[half]));
  if (halves == 1) buffers[1].ld = 0;
  for (PetscInt first = 0; first < Z.n; first += width) {
    const PetscInt n         = PetscMin(width, Z.n - first);
    const HamDense states[2] = {HamColumns(buffers[0], 0, n), HamColumns(buffers[1], 0, n)};

    PetscCall(HamRomDecodeColumns(rom, HamColumns(Z, first, n), HamColumns(Y, 0, n)));
    for (int half = 0; half < halves; half++)
      PetscCall(HamGemm("NN", 1, compression->F, HamColumns(HamHalf(Y, half), 0, n), 0, states[half]));
    PetscCall(visit(ctx, first, states));
  }
  PetscCall(HamDenseDestroyAll(&Y, &buffers[0], &buffers[1]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamRomOwnEnergies(HamRom rom, HamDense Z, PetscBool withForce, PetscReal energy[])
{
  HamDense X;

  PetscFunctionBegin;
  PetscCall(HamDenseCreate(rom->field.size, PetscMin(Z.n, BLOCK), &X));
  for (PetscInt first = 0; first < Z.n; first += BLOCK) {
    const HamDense x = HamColumns(X, 0, PetscMin(BLOCK, Z.n - first));

    PetscCall(HamRomLocalColumns(rom, HamColumns(Z, first, x.n), x));
    PetscCall(HamFieldEnergies(&rom->field, x, withForce, energy + first));
  }
  PetscCall(HamDenseDestroy(&X));
  PetscFunctionReturn(PETSC_SUCCESS);
}

typedef struct {
  HamRom     rom;
  PetscReal *values;
} Target;

static PetscErrorCode AddNonlinearEnergies(void *ctx, PetscInt first, const HamDense states[2])
{
  const Target *target = ctx;

  return HamModelAddEnergies(target->rom->model, target->rom->field.mu.a, states, PETSC_TRUE, target->values + first);
}

PetscErrorCode HamRomFullEnergies(HamRom rom, HamDense Z, PetscReal energy[])
{
  PetscFunctionBegin;
  PetscCall(HamRomOwnEnergies(rom, Z, (PetscBool)!rom->rule.ids, energy));
  if (rom->rule.ids) PetscCall(HamRomVisitStates(rom, Z, rom->model->local.usesP ? 2 : 1, AddNonlinearEnergies, &(Target){rom, energy}));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamRomEncode(HamRom rom, Vec q, Vec p, PetscReal z[])
{
  HamDense y, Y;

  PetscFunctionBegin;
  PetscCall(HamRomRequireBuilt(rom));
  PetscCall(HamDenseCreate(2 * rom->model->layout.n, 1, &y));
  PetscCall(HamDenseCreate(rom->ref.m, 1, &Y));
  PetscCall(HamModelPack(rom->model, q, p, y.a));
  PetscCall(HamSpaceReduce(rom->space, y.a, Y.a, NULL));
  PetscCall(HamRomEncodeColumns(rom, Y, PETSC_FALSE, HamWrap(z, rom->spec.dim, 1)));
  PetscCall(HamDenseDestroyAll(&y, &Y));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamRomDecode(HamRom rom, const PetscReal z[], Vec q, Vec p)
{
  HamDense y, Y;

  PetscFunctionBegin;
  PetscCall(HamRomRequireBuilt(rom));
  PetscCall(HamDenseCreate(2 * rom->model->layout.n, 1, &y));
  PetscCall(HamDenseCreate(rom->ref.m, 1, &Y));
  PetscCall(HamRomDecodeColumns(rom, HamWrap(z, rom->spec.dim, 1), Y));
  PetscCall(HamGemm("NN", 1, rom->space->compression.F, HamWrap(Y.a, Y.m / 2, 2), 0, HamWrap(y.a, y.m / 2, 2)));
  PetscCall(HamModelUnpack(rom->model, y.a, q, p));
  PetscCall(HamDenseDestroyAll(&y, &Y));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ExpandToMat(HamRom rom, HamDense coordinates, Mat *A)
{
  const HamCompression *compression = &rom->space->compression;
  HamDense              local;

  PetscFunctionBegin;
  if (!A) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(MatCreateDense(rom->comm, compression->F.m, PETSC_DECIDE, compression->N, coordinates.n, NULL, A));
  PetscCall(HamDenseOfMat(*A, &local));
  PetscCall(HamGemm("NN", 1, compression->F, coordinates, 0, local));
  PetscCall(MatAssemblyBegin(*A, MAT_FINAL_ASSEMBLY));
  PetscCall(MatAssemblyEnd(*A, MAT_FINAL_ASSEMBLY));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamRomGetManifold(HamRom rom, Mat *Phi, Mat *Vbar)
{
  const HamChart *chart = &rom->charts[0];
  HamDense        product;

  PetscFunctionBegin;
  PetscCall(HamRomRequireBuilt(rom));
  PetscCheck(!rom->stacked && !chart->decoder.decode && !rom->model->poisson, rom->comm, PETSC_ERR_SUP,
             "this ROM's q is no polynomial in coordinates of its own");
  PetscCall(HamProduct("NN", HamColumns(chart->basis, chart->r, chart->d - chart->r), chart->mix, &product));
  PetscCall(ExpandToMat(rom, HamColumns(chart->basis, 0, chart->r), Phi));
  PetscCall(ExpandToMat(rom, product, Vbar));
  PetscCall(HamDenseDestroy(&product));
  PetscFunctionReturn(PETSC_SUCCESS);
}
