/* The nonlinear terms of a projected system: a quadrature's few inside it, or all of them through its callbacks.
   An N that is no sum of local terms counts as one term, whose unknowns are the rank's whole state. */
#include "rom/impls/projection/projection.h"
#include "manifold/encode.h"

/* The rows of a tile stay in the cache between the two products of a gradient. */
enum { TILE_UNKNOWNS = 80 };

/* The entries of x that reach the terms. */
static PetscInt ActiveCount(HamRom rom)
{
  return rom->split && HamSystemNumber(&rom->system, "nonlinear_blocks", 0) < 2 ? rom->split : rom->system.size;
}

/* Turns rows that act on the coordinates from `first` on into a tile, which acts on the active entries of x and on a last 1. */
static PetscErrorCode FillTile(HamRom rom, HamDense rows, PetscInt first, HamDense tile)
{
  const HamDense B = HamRows(rom->embedding, first, rows.n);

  PetscFunctionBegin;
  PetscCall(HamGemm("NN", 1, rows, HamColumns(B, 0, tile.n - 1), 0, HamColumns(tile, 0, tile.n - 1)));
  PetscCall(HamGemm("NN", 1, rows, HamColumns(B, B.n - 1, 1), 0, HamColumns(tile, tile.n - 1, 1)));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamProjectionSetTerms(HamRom rom)
{
  HamModel             model      = rom->model;
  const HamQuadrature *quadrature = &rom->quadrature;
  const HamLocalTerms *terms      = &model->nonlinear.terms;
  HamDense             rows, potential;

  PetscFunctionBegin;
  if (HamModelIsLinear(model)) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(HamSystemSetNumber(&rom->system, "nonlinear_blocks", HamModelHasLocalTerms(model) && !model->nonlinear.usesP ? 1 : 2));
  if (!quadrature->ids) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(HamSystemSetOperator(&rom->system, "weights", quadrature->weights));
  PetscCall(HamSystemCreateOperator(&rom->system, "rows", quadrature->rows.m, ActiveCount(rom) + 1, &rows));
  PetscCall(FillTile(rom, quadrature->rows, 0, rows));
  if (!HamModelForceIsStored(model)) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(HamSystemCreateOperator(&rom->system, "potential", HAM_POTENTIAL_CONSTANTS + terms->constants.m, 1, &potential));
  HamLocalTermsToPotential(terms, potential.a);
  if (quadrature->data.m) PetscCall(HamSystemSetOperator(&rom->system, "term_data", quadrature->data));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Sum(void *owner, HamDense A)
{
  return HamDenseSum(HamRomComm(owner), A);
}

static PetscErrorCode MultiplyWhole(void *owner, const PetscReal u[], HamDense in, HamDense out)
{
  HamRom             rom  = owner;
  HamProjectionData *data = rom->data;

  PetscFunctionBegin;
  PetscCall(HamHessianSet(rom->model, rom->stepper.mu, u, &data->hessian));
  for (PetscInt j = 0; j < in.n; j++)
    PetscCall(HamHessianApply(rom->model, rom->stepper.mu, &data->hessian, HamColumn(in, j), HamColumn(out, j)));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ConnectWhole(HamRom rom, HamProjectionData *data)
{
  const HamDense basis = rom->subspace->compression.F;

  PetscFunctionBegin;
  PetscCall(HamDenseCreate(2 * basis.m, rom->embedding.n, &data->rows));
  for (int half = 0; half < 2; half++) PetscCall(FillTile(rom, basis, half * basis.n, HamHalf(data->rows, half)));
  PetscCall(HamHessianCreate(rom->model, &data->hessian));
  rom->callbacks.terms   = HamModelWholeTerm(rom->model);
  rom->callbacks.rows    = data->rows;
  rom->callbacks.perTile = 1;
  rom->callbacks.hessian = MultiplyWhole;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ConnectLocal(HamRom rom, HamProjectionData *data)
{
  const HamLocalTerms *terms   = &rom->model->nonlinear.terms;
  const PetscInt       perTile = PetscMax(1, TILE_UNKNOWNS / terms->width), columns = ActiveCount(rom) + 1;
  PetscInt             allColumns;
  HamDense             rows;

  PetscFunctionBegin;
  PetscCall(HamSubspaceTermRows(rom->subspace, terms->count, NULL, &rows));
  PetscCall(PetscIntMultError(PetscCeilInt(terms->count, perTile), columns, &allColumns));
  PetscCall(HamDenseCreate(perTile * terms->width, allColumns, &data->rows));
  for (PetscInt first = 0; first < terms->count; first += perTile) {
    const PetscInt height = PetscMin(perTile, terms->count - first) * terms->width;
    const HamDense tile   = HamBlockOf(data->rows, 0, first / perTile * columns, height, columns);

    PetscCall(FillTile(rom, HamRows(rows, first * terms->width, height), 0, tile));
  }
  PetscCall(HamDenseDestroy(&rows));
  rom->callbacks.terms   = *terms;
  rom->callbacks.rows    = data->rows;
  rom->callbacks.perTile = perTile;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamProjectionConnect(HamRom rom)
{
  HamCallbacks *callbacks = &rom->callbacks;

  PetscFunctionBegin;
  *callbacks = (HamCallbacks){
    .owner = HamRomManifold(rom)->decoder.decode ? rom : NULL, .decoder = HamRomManifold(rom)->decoder, .encode = HamDecoderEncode};
  if (HamSystemNumber(&rom->system, "nonlinear_blocks", 0) == 0 || HamSystemOperator(&rom->system, "potential").a)
    PetscFunctionReturn(PETSC_SUCCESS);
  callbacks->owner = rom;
  if (rom->quadrature.ids) {
    callbacks->terms = HamQuadratureTerms(&rom->quadrature, rom->model);
    PetscFunctionReturn(PETSC_SUCCESS);
  }
  PetscCall((HamModelHasLocalTerms(rom->model) ? ConnectLocal : ConnectWhole)(rom, rom->data));
  callbacks->sum      = Sum;
  callbacks->unknowns = (PetscReal)callbacks->terms.count * callbacks->terms.width;
  PetscCall(Sum(rom, HamWrap(&callbacks->unknowns, 1, 1)));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamProjectionReset(HamRom rom)
{
  HamProjectionData *data = rom->data;

  PetscFunctionBegin;
  PetscCall(HamDenseDestroy(&data->rows));
  PetscCall(HamHessianDestroy(&data->hessian));
  PetscFunctionReturn(PETSC_SUCCESS);
}
