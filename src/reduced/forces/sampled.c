/* A force that is a sum of the full model's local terms:

     N(x) = sum_e weights_e F_e(rows_e (x, 1))

   A hyper-reduced system has the few terms of an empirical quadrature, as the operators "rows" and "weights". If their type can be stored,
   "potential" and "term_data" describe them; else the callbacks evaluate them. Any other system sums all terms, through its callbacks.
   "nonlinear_blocks" counts the blocks of x that the terms depend on.

   Farhat, Avery, Chapman and Cortial, Int. J. Numer. Methods Engrg. 98 (2014). */
#include "reduced/callbacks.h"
#include "reduced/force.h"

typedef struct {
  HamLocalTerms    terms;
  HamLaneDense     rows;
  const PetscReal *weights;                /* NULL if all are 1 */
  PetscInt         perTile, tiles, active; /* active counts the entries of x that the terms depend on */

  /* Of one tile. */
  HamLane     *unknowns, *values;
  HamLaneDense directions, responses;
  PetscReal   *laneWork;

  HamLaneDense sum; /* over the rank's tiles */
} Sampled;

typedef struct {
  HamLocalTerms terms;
  HamLaneDense  rows;
} Tile;

static PetscBool Suits(const HamSystem *system)
{
  return (PetscBool)(HamSystemNumber(system, "nonlinear_blocks", 0) >= 1);
}

static PetscErrorCode FindQuadrature(const HamSystem *system, Sampled *data)
{
  HamDense weights, rows;

  PetscFunctionBegin;
  PetscCall(HamSystemRequire(system, "weights", data->terms.type ? data->terms.count : -1, 1, &weights));
  if (!data->terms.type) {
    HamDense  potential;
    PetscBool sound;

    PetscCall(HamSystemRequire(system, "potential", -1, 1, &potential));
    sound = HamLocalTermsFromPotential(potential, HamSystemOperator(system, "term_data"), weights.m, system->parameters, &data->terms);
    PetscCheck(sound && data->terms.type, PETSC_COMM_SELF, PETSC_ERR_FILE_UNEXPECTED,
               "the reduced system is damaged: its potential is unknown");
  }
  PetscCall(HamSystemRequire(system, "rows", weights.m * data->terms.width, data->active + 1, &rows));
  data->rows    = HamShared(rows);
  data->perTile = PetscMax(weights.m, 1);
  data->weights = weights.a;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode SetUp(HamForce *force)
{
  const HamSystem          *system    = force->stepper->system;
  const HamCallbacks       *callbacks = force->stepper->callbacks;
  HamArena                 *arena     = force->stepper->arena;
  const HamCoordinateBlock *last;
  Sampled                  *data;
  size_t                    values;

  PetscFunctionBegin;
  PetscCall(HamArenaTake(arena, sizeof(*data), &data));
  force->data = data;
  if (HamSystemNumber(system, "nonlinear_blocks", 0) < 2) force->blockCount = 1;
  last         = &force->blocks[force->blockCount - 1];
  data->active = last->start + last->size;
  if (callbacks) data->terms = callbacks->terms;
  if (callbacks && callbacks->rows.a) {
    data->rows    = HamShared(callbacks->rows);
    data->perTile = callbacks->perTile;
    /* Of all ranks together, so that they agree on when a Jacobian pays. */
    force->cost = callbacks->unknowns;
  } else {
    PetscCall(FindQuadrature(system, data));
    force->cost = data->rows.m;
  }
  force->cost *= 2.0 * (data->active + force->blockCount * force->blocks[0].equations);
  data->tiles = (data->terms.count + data->perTile - 1) / data->perTile;
  values      = (size_t)PetscMax(data->rows.m, 1) * (size_t)(callbacks && callbacks->hessian ? 1 : data->terms.width);
  PetscCall(HamArenaLanes(arena, data->rows.m, &data->unknowns));
  PetscCall(HamArenaTake(arena, sizeof(HamLane) * values, &data->values));
  if (HAM_LANES > 1) PetscCall(HamArenaTake(arena, 2 * sizeof(PetscReal) * values, &data->laneWork));
  PetscCall(HamArenaDense(arena, data->rows.m, system->dim, &data->directions));
  PetscCall(HamArenaDense(arena, data->rows.m, system->dim, &data->responses));
  PetscCall(HamArenaDense(arena, PetscMax(data->active, system->dim), system->dim, &data->sum));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Leaves the unknowns of the tile's terms in data->unknowns. */
static Tile Gather(const Sampled *data, PetscInt t, const HamLane x[])
{
  const PetscInt first = t * data->perTile, count = PetscMin(data->perTile, data->terms.count - first), columns = data->active + 1;
  const Tile     tile = {HamLocalTermsRange(&data->terms, first, count),
                         HamBlockOf(data->rows, 0, t * columns, count * data->terms.width, columns)};

  HamMultAffine(&tile.rows, x, data->unknowns);
  return tile;
}

/* Leaves the terms' weighted derivatives of that order in data->values. */
static PetscErrorCode Evaluate(const HamForce *force, const Tile *tile, HamTermOrder order)
{
  const Sampled *data   = force->data;
  const PetscInt each   = HamLocalTermsValuesPerTerm(&tile->terms, order);
  HamLane       *values = data->values, factors = HamEveryLane(1);

  PetscFunctionBegin;
#if HAM_LANES == 1
  PetscCall(HamLocalTermsEvaluate(&tile->terms, order, force->stepper->mu, data->unknowns, values));
#else
  PetscCall(HamLocalTermsEvaluateLanes(&tile->terms, order, force->stepper->laneParameters, (const PetscReal *)data->unknowns,
                                       (PetscReal *)values, (PetscReal *)&factors, data->laneWork));
#endif
  if (!data->weights) PetscFunctionReturn(PETSC_SUCCESS);
  if (each == 1)
    for (PetscInt e = 0; e < tile->terms.count; e++) values[e] *= data->weights[e] * factors;
  else
    for (PetscInt e = 0; e < tile->terms.count; e++)
      for (PetscInt i = 0; i < each; i++) *values++ *= data->weights[e] * factors;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode SumOverRanks(const HamForce *force, HamLaneDense sum)
{
  const HamCallbacks *callbacks = force->stepper->callbacks;

  return callbacks && callbacks->sum ? callbacks->sum(callbacks->owner, sum) : PETSC_SUCCESS;
}

static PetscErrorCode AddEnergy(const HamForce *force, const HamLane x[], HamLane *energy)
{
  const Sampled *data = force->data;
  HamLane        sum  = HamEveryLane(0);

  PetscFunctionBegin;
  for (PetscInt t = 0; t < data->tiles; t++) {
    const Tile tile = Gather(data, t, x);

    PetscCall(Evaluate(force, &tile, HAM_TERM_ENERGY));
    for (PetscInt e = 0; e < tile.terms.count; e++) sum += data->values[e];
  }
  PetscCall(SumOverRanks(force, HamWrap(&sum, 1, 1)));
  *energy += sum;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode AddGradient(const HamForce *force, const HamLane x[], HamLane g[])
{
  const Sampled            *data = force->data;
  const HamLaneDense        sum  = HamColumns(data->sum, 0, 1);
  const HamCoordinateBlock *end  = force->blocks + force->blockCount;

  PetscFunctionBegin;
  HamDenseZero(sum);
  for (PetscInt t = 0; t < data->tiles; t++) {
    const Tile tile = Gather(data, t, x);

    PetscCall(Evaluate(force, &tile, HAM_TERM_FORCE));
    for (const HamCoordinateBlock *block = force->blocks; block < end; block++) {
      const HamLaneDense rows = HamColumns(tile.rows, block->start, block->equations);

      HamMultTransposeAdd(&rows, 1, data->values, sum.a + block->start);
    }
  }
  PetscCall(SumOverRanks(force, sum));
  for (const HamCoordinateBlock *block = force->blocks; block < end; block++)
    HamCombine(block->equations, g + block->start, 1, sum.a + block->start, g + block->start);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* out = the terms' weighted tangents times in. */
static PetscErrorCode MultiplyTangents(const HamForce *force, const Tile *tile, HamLaneDense in, HamLaneDense out)
{
  const Sampled      *data      = force->data;
  const HamCallbacks *callbacks = force->stepper->callbacks;
  const PetscInt      width     = tile->terms.width;

  PetscFunctionBegin;
  if (callbacks && callbacks->hessian) PetscFunctionReturn(callbacks->hessian(callbacks->owner, data->unknowns, in, out));
  PetscCall(Evaluate(force, tile, HAM_TERM_TANGENT));
  for (PetscInt j = 0; j < in.n; j++) {
    const HamLane *du = HamColumn(in, j), *tangents = data->values;
    HamLane       *dg = HamColumn(out, j);

    if (width == 1)
      for (PetscInt i = 0; i < in.m; i++) dg[i] = tangents[i] * du[i];
    else
      for (PetscInt i = 0; i < in.m; i++) {
        dg[i] = HamEveryLane(0);
        for (PetscInt k = 0; k < width; k++) dg[i] += *tangents++ * du[i / width * width + k];
      }
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode AddHessian(const HamForce *force, const HamLane x[], PetscReal alpha, PetscInt along, HamTangent T,
                                 PetscBool twoSided, HamLaneDense C)
{
  const Sampled            *data = force->data;
  const PetscInt            n    = T.curved.n;
  const HamLaneDense        sum = HamColumns(data->sum, 0, n), square = HamRows(sum, 0, n);
  const HamCoordinateBlock *end = force->blocks + force->blockCount;

  PetscFunctionBegin;
  HamDenseZero(sum);
  for (PetscInt t = 0; t < data->tiles; t++) {
    const Tile         tile = Gather(data, t, x);
    const HamLaneDense in = HamBlockOf(data->directions, 0, 0, tile.rows.m, n), out = HamBlockOf(data->responses, 0, 0, tile.rows.m, n);

    HamDenseZero(in);
    HamTangentProductAdd(1, HamColumns(tile.rows, force->blocks[along].start, force->blocks[along].size), T, in);
    PetscCall(MultiplyTangents(force, &tile, in, out));
    if (twoSided) HamSmallProductAdd("SN", 1, in, out, square);
    else
      for (const HamCoordinateBlock *block = force->blocks; block < end; block++)
        HamSmallProductAdd("TN", 1, HamColumns(tile.rows, block->start, block->equations), out,
                           HamRows(sum, block->start, block->equations));
  }
  PetscCall(SumOverRanks(force, sum));
  if (twoSided) HamDenseAdd(C, alpha, square);
  else
    for (const HamCoordinateBlock *block = force->blocks; block < end; block++)
      HamDenseAdd(HamRows(C, block->start, block->equations), alpha, HamRows(sum, block->start, block->equations));
  PetscFunctionReturn(PETSC_SUCCESS);
}

const HamReducedForceType HamReducedForceSampled = {
  .name = "sampled", .suits = Suits, .setUp = SetUp, .addEnergy = AddEnergy, .addGradient = AddGradient, .addHessian = AddHessian};
