/* The nonlinear part of a ROM's Hamiltonian: over a rule's few terms on one rank, or over all the terms of all ranks.
   An N that is no sum of local terms is one tile, whose slots are the rank's whole state. */
#include "rom/field.h"
#include "linalg/kernels.h"

enum { TILE_SLOTS = 80 };

typedef struct {
  PetscInt   first, count; /* terms */
  HamDense   rows;
  PetscReal *ref;
} Tile;

static PetscBool IsLocal(const HamField *field)
{
  return HamModelHasLocalTerms(field->space->model);
}

static Tile TileOf(const HamForce *force, PetscInt t)
{
  const PetscInt first = t * force->perTile, count = PetscMin(force->perTile, force->count - first), column = t * (force->active + 1);

  return (Tile){first, count, HamBlockOf(force->rows, 0, column, count * force->width, force->active),
                HamColumn(force->rows, column + force->active)};
}

static PetscErrorCode FillTiles(const HamField *field, HamDense rows)
{
  const HamForce *force = &field->force;
  const HamDense  B     = HamRows(field->B, 0, rows.n);

  PetscFunctionBegin;
  for (PetscInt t = 0; t < force->tiles; t++) {
    const Tile     tile = TileOf(force, t);
    const HamDense part = HamRows(rows, tile.first * force->width, tile.rows.m);

    PetscCall(HamGemm("NN", 1, part, HamColumns(B, 0, force->active), 0, tile.rows));
    PetscCall(HamGemm("NN", 1, part, HamColumns(B, field->size, 1), 0, HamWrap(tile.ref, tile.rows.m, 1)));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamForceCreate(HamField *field, const HamRule *rule, PetscInt columns)
{
  HamModel       model = field->space->model;
  HamForce      *force = &field->force;
  const HamDense F     = field->space->compression.F;
  HamDense       rows  = {0};
  PetscReal      slots;

  PetscFunctionBegin;
  if (HamModelIsLinear(model)) PetscFunctionReturn(PETSC_SUCCESS);
  if (!IsLocal(field)) *force = (HamForce){.collective = PETSC_TRUE, .count = 1, .width = 2 * F.m, .perTile = 1};
  else if (rule->ids)
    *force = (HamForce){
      .count = rule->count, .width = model->local.width, .perTile = PetscMax(rule->count, 1), .ids = rule->ids, .weights = rule->weights.a};
  else
    *force = (HamForce){.collective = PETSC_TRUE,
                        .count      = model->local.count,
                        .width      = model->local.width,
                        .perTile    = PetscMax(1, TILE_SLOTS / model->local.width),
                        .ids        = model->local.ids};
  force->tiles  = (force->count + force->perTile - 1) / force->perTile;
  force->blocks = IsLocal(field) && !model->local.usesP ? 1 : field->blockCount;
  force->active = force->blocks == 1 ? field->blocks[0].size : field->size;
  PetscCall(HamDenseCreate(force->perTile * force->width, force->tiles * (force->active + 1), &force->rows));
  PetscCall(HamDenseCreate(force->rows.m, 2, &force->slots));
  PetscCall(HamDenseCreate(force->rows.m, columns, &force->directions));
  PetscCall(HamDenseCreate(force->rows.m, columns, &force->weighted));
  PetscCall(HamDenseCreate(force->active, columns, &force->sum));
  if (IsLocal(field)) {
    PetscCall(HamDenseCreate(force->rows.m * force->width, 1, &force->second));
    if (!rule->ids) PetscCall(HamSpaceTermRows(field->space, force->count, NULL, &rows));
    PetscCall(FillTiles(field, rule->ids ? rule->rows : rows));
    PetscCall(HamDenseDestroy(&rows));
  } else {
    for (int half = 0; half < 2; half++) PetscCall(HamGemm("NN", 1, F, HamHalf(field->B, half), 0, HamHalf(force->rows, half)));
    PetscCall(HamHessianCreate(model, &force->hessian));
  }
  /* Of all ranks together, so that they agree on when a Jacobian pays. */
  slots = (PetscReal)force->count * force->width;
  if (force->collective) PetscCall(HamDenseSum(model->comm, HamWrap(&slots, 1, 1)));
  force->cost = 2 * slots * (force->active + force->blocks * field->blocks[0].tests);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamForceDestroy(HamForce *force)
{
  PetscFunctionBegin;
  PetscCall(HamDenseDestroyAll(&force->rows, &force->slots, &force->second, &force->directions, &force->weighted, &force->sum));
  PetscCall(HamHessianDestroy(&force->hessian));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Evaluate(const HamField *field, const Tile *tile, const PetscReal u[], PetscReal F[], PetscReal dF[], PetscReal d2F[])
{
  HamModel        model  = field->space->model;
  const HamForce *force  = &field->force;
  const PetscInt  each   = F ? 1 : dF ? force->width : force->width * force->width;
  PetscReal      *values = F ? F : dF ? dF : d2F;

  PetscFunctionBegin;
  if (!IsLocal(field)) PetscFunctionReturn(HamModelNonlinear(model, field->mu.a, u, u + model->layout.n, F, dF));
  PetscCall(model->local.evaluate(field->mu.a, tile->count, force->ids + tile->first, u, F, dF, d2F, model->local.ctx));
  if (!force->weights || !values) PetscFunctionReturn(PETSC_SUCCESS);
  if (each == 1)
    for (PetscInt e = 0; e < tile->count; e++) values[e] *= force->weights[e];
  else
    for (PetscInt e = 0; e < tile->count; e++)
      for (PetscInt i = 0; i < each; i++) values[e * each + i] *= force->weights[e];
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode AddSum(const HamField *field, HamDense sum, HamDense to)
{
  PetscFunctionBegin;
  if (field->force.collective) PetscCall(HamDenseSum(field->space->model->comm, sum));
  for (const HamBlockRange *block = field->blocks; block < field->blocks + field->force.blocks; block++)
    HamDenseAdd(HamRows(to, block->start, block->tests), 1, HamRows(sum, block->start, block->tests));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamForceAddGradient(const HamField *field, const PetscReal x[], PetscReal g[])
{
  const HamForce *force = &field->force;
  const HamDense  sum   = HamColumns(force->sum, 0, 1);
  PetscReal      *u = HamColumn(force->slots, 0), *dF = HamColumn(force->slots, 1);

  PetscFunctionBegin;
  HamDenseZero(sum);
  for (PetscInt t = 0; t < force->tiles; t++) {
    const Tile tile = TileOf(force, t);

    HamMult(&tile.rows, x, tile.ref, u);
    PetscCall(Evaluate(field, &tile, u, NULL, dF, NULL));
    for (const HamBlockRange *block = field->blocks; block < field->blocks + force->blocks; block++) {
      const HamDense tests = HamColumns(tile.rows, block->start, block->tests);

      HamMultTransposeAdd(&tests, 1, dF, sum.a + block->start);
    }
  }
  PetscCall(AddSum(field, sum, HamWrap(g, force->active, 1)));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ApplyHessians(HamField *field, const Tile *tile, const PetscReal u[], HamDense in, HamDense out)
{
  HamForce        *force = &field->force;
  const PetscInt   width = force->width;
  const PetscReal *d2F   = force->second.a;

  PetscFunctionBegin;
  if (!IsLocal(field)) {
    PetscCall(HamHessianSet(field->space->model, field->mu.a, u, &force->hessian));
    for (PetscInt j = 0; j < in.n; j++)
      PetscCall(HamHessianApply(field->space->model, field->mu.a, &force->hessian, HamColumn(in, j), HamColumn(out, j)));
    PetscFunctionReturn(PETSC_SUCCESS);
  }
  PetscCall(Evaluate(field, tile, u, NULL, NULL, force->second.a));
  for (PetscInt j = 0; j < in.n; j++) {
    const PetscReal *du = HamColumn(in, j);
    PetscReal       *dg = HamColumn(out, j);

    for (PetscInt i = 0; width == 1 && i < in.m; i++) dg[i] = d2F[i] * du[i];
    for (PetscInt i = 0; width > 1 && i < in.m; i++) {
      dg[i] = 0;
      for (PetscInt k = 0; k < width; k++) dg[i] += d2F[i * width + k] * du[i / width * width + k];
    }
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamForceAddHessian(HamField *field, const PetscReal x[], PetscInt along, HamDense T, PetscBool twoSided, HamDense HT)
{
  const HamForce *force = &field->force;
  const HamDense  sum   = HamColumns(force->sum, 0, T.n);

  PetscFunctionBegin;
  HamDenseZero(sum);
  for (PetscInt t = 0; t < force->tiles; t++) {
    const Tile     tile = TileOf(force, t);
    const HamDense in = HamBlockOf(force->directions, 0, 0, tile.rows.m, T.n), out = HamBlockOf(force->weighted, 0, 0, tile.rows.m, T.n);

    HamMult(&tile.rows, x, tile.ref, force->slots.a);
    HamDenseZero(in);
    HamSmallProductAdd("NN", 1, HamColumns(tile.rows, field->blocks[along].start, T.m), T, in);
    PetscCall(ApplyHessians(field, &tile, force->slots.a, in, out));
    if (twoSided) HamSmallProductAdd("TN", 1, in, out, HamRows(sum, 0, T.n));
    for (const HamBlockRange *block = field->blocks; !twoSided && block < field->blocks + force->blocks; block++)
      HamSmallProductAdd("TN", 1, HamColumns(tile.rows, block->start, block->tests), out, HamRows(sum, block->start, block->tests));
  }
  if (twoSided && force->collective) PetscCall(HamDenseSum(field->space->model->comm, sum));
  if (twoSided) HamDenseAdd(HT, 1, HamRows(sum, 0, T.n));
  else PetscCall(AddSum(field, sum, HT));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamForceAddEnergies(const HamField *field, HamDense X, PetscReal energy[])
{
  const HamForce *force = &field->force;
  HamDense        sum, U, F;

  PetscFunctionBegin;
  PetscCall(HamDenseCreate(X.n, 1, &sum));
  PetscCall(HamDenseCreate(force->rows.m, PetscMin(X.n, HamBlockWidth(force->rows.m)), &U));
  PetscCall(HamDenseCreate(force->perTile, 1, &F));
  for (PetscInt t = 0; t < force->tiles; t++)
    for (PetscInt first = 0; first < X.n; first += U.n) {
      const Tile     tile = TileOf(force, t);
      const HamDense u    = HamBlockOf(U, 0, 0, tile.rows.m, PetscMin(U.n, X.n - first));

      PetscCall(HamGemm("NN", 1, tile.rows, HamBlockOf(X, 0, first, force->active, u.n), 0, u));
      HamDenseAddToColumns(u, 1, tile.ref);
      for (PetscInt j = 0; j < u.n; j++) {
        PetscCall(Evaluate(field, &tile, HamColumn(u, j), F.a, NULL, NULL));
        for (PetscInt e = 0; e < tile.count; e++) sum.a[first + j] += F.a[e];
      }
    }
  if (force->collective) PetscCall(HamDenseSum(field->space->model->comm, sum));
  HamDenseAdd(HamWrap(energy, X.n, 1), 1, sum);
  PetscCall(HamDenseDestroyAll(&sum, &U, &F));
  PetscFunctionReturn(PETSC_SUCCESS);
}
