#include "reduced/force.h"
#include "linalg/kernels.h"

typedef struct {
  PetscInt first, count; /* terms */
  HamDense rows;
} Tile;

static PetscErrorCode FindQuadrature(HamForce *force)
{
  const HamSystem *system = force->stepper->system;
  HamTerms        *terms  = &force->terms;
  HamDense         weights, named;

  PetscFunctionBegin;
  if (!terms->evaluate) {
    PetscCall(HamSystemRequire(system, "potential", 3, 1, &named));
    PetscCheck(named.a[0] > HAM_POTENTIAL_NONE && named.a[0] < HAM_POTENTIAL_COUNT && fabs(named.a[2] + 1) <= system->parameters,
               PETSC_COMM_SELF, PETSC_ERR_FILE_UNEXPECTED, "the reduced system is damaged: its potential is unknown");
    force->potential = (HamPotential){(HamPotentialKind)named.a[0], named.a[1], (PetscInt)named.a[2]};
    *terms = (HamTerms){.width = HamPotentialWidth(force->potential.kind), .evaluate = HamPotentialEvaluate, .ctx = &force->potential};
  }
  PetscCall(HamSystemRequire(system, "weights", terms->ids ? terms->count : -1, 1, &weights));
  PetscCall(HamSystemRequire(system, "rows", weights.m * terms->width, force->active + 1, &terms->rows));
  terms->count   = weights.m;
  terms->perTile = PetscMax(weights.m, 1);
  force->weights = weights.a;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamForceSetUp(const HamStepper *stepper, PetscInt blockCount, const HamRange blocks[], HamForce *force)
{
  const PetscReal reached = HamSystemNumber(stepper->system, "nonlinear_blocks", 0);
  const PetscInt  dim     = stepper->system->dim;
  PetscInt        height;

  PetscFunctionBegin;
  *force = (HamForce){.stepper = stepper, .blocks = blocks, .blockCount = reached < 1 ? 0 : reached < 2 ? 1 : blockCount};
  if (!force->blockCount) PetscFunctionReturn(PETSC_SUCCESS);
  force->active = blocks[force->blockCount - 1].start + blocks[force->blockCount - 1].size;
  if (stepper->door) force->terms = stepper->door->terms;
  if (!force->terms.rows.a) PetscCall(FindQuadrature(force));
  force->tiles = (force->terms.count + force->terms.perTile - 1) / force->terms.perTile;
  height       = force->terms.rows.m;
  PetscCall(HamArenaDense(stepper->arena, height, 2, &force->unknowns));
  PetscCall(HamArenaDense(stepper->arena, stepper->door && stepper->door->hessian ? 0 : height * force->terms.width, 1, &force->second));
  PetscCall(HamArenaDense(stepper->arena, height, dim, &force->directions));
  PetscCall(HamArenaDense(stepper->arena, height, dim, &force->weighted));
  PetscCall(HamArenaDense(stepper->arena, PetscMax(force->active, dim), dim, &force->sum));
  /* Of all parts together, so that they agree on when a Jacobian pays. */
  force->cost = 2 * (force->weights ? height : stepper->door->unknowns) * (force->active + force->blockCount * blocks[0].tests);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Leaves the unknowns of the tile's terms in the first column of force->unknowns. */
static Tile Gather(const HamForce *force, PetscInt t, const PetscReal x[])
{
  const HamTerms *terms = &force->terms;
  const PetscInt  first = t * terms->perTile, count = PetscMin(terms->perTile, terms->count - first), column = t * (force->active + 1);
  const Tile      tile = {first, count, HamBlockOf(terms->rows, 0, column, count * terms->width, force->active)};

  HamMult(&tile.rows, x, HamColumn(terms->rows, column + force->active), force->unknowns.a);
  return tile;
}

/* The derivatives of order 0, 1 or 2. */
static PetscErrorCode Evaluate(const HamForce *force, const Tile *tile, int order, PetscReal values[])
{
  const HamTerms *terms = &force->terms;
  const PetscInt  each  = order == 0 ? 1 : order == 1 ? terms->width : terms->width * terms->width;

  PetscFunctionBegin;
  PetscCall(terms->evaluate(force->stepper->mu, tile->count, terms->ids ? terms->ids + tile->first : NULL, force->unknowns.a,
                            order == 0 ? values : NULL, order == 1 ? values : NULL, order == 2 ? values : NULL, terms->ctx));
  if (!force->weights) PetscFunctionReturn(PETSC_SUCCESS);
  if (each == 1)
    for (PetscInt e = 0; e < tile->count; e++) values[e] *= force->weights[e];
  else
    for (PetscInt e = 0; e < tile->count; e++)
      for (PetscInt i = 0; i < each; i++) values[e * each + i] *= force->weights[e];
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode SumParts(const HamForce *force, HamDense sum)
{
  const HamDoor *door = force->stepper->door;

  return door && door->sum ? door->sum(door->owner, sum) : PETSC_SUCCESS;
}

static void AddTested(const HamForce *force, HamDense sum, HamDense to)
{
  for (const HamRange *block = force->blocks; block < force->blocks + force->blockCount; block++)
    HamDenseAdd(HamRows(to, block->start, block->tests), 1, HamRows(sum, block->start, block->tests));
}

PetscErrorCode HamForceAddGradient(const HamForce *force, const PetscReal x[], PetscReal g[])
{
  const HamDense sum = HamColumns(force->sum, 0, 1);
  PetscReal     *dF  = HamColumn(force->unknowns, 1);

  PetscFunctionBegin;
  HamDenseZero(sum);
  for (PetscInt t = 0; t < force->tiles; t++) {
    const Tile tile = Gather(force, t, x);

    PetscCall(Evaluate(force, &tile, 1, dF));
    for (const HamRange *block = force->blocks; block < force->blocks + force->blockCount; block++) {
      const HamDense tests = HamColumns(tile.rows, block->start, block->tests);

      HamMultTransposeAdd(&tests, 1, dF, sum.a + block->start);
    }
  }
  PetscCall(SumParts(force, sum));
  AddTested(force, sum, HamWrap(g, force->active, 1));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ApplyHessians(const HamForce *force, const Tile *tile, HamDense in, HamDense out)
{
  const HamDoor   *door  = force->stepper->door;
  const PetscInt   width = force->terms.width;
  const PetscReal *d2F   = force->second.a;

  PetscFunctionBegin;
  if (door && door->hessian) PetscFunctionReturn(door->hessian(door->owner, force->unknowns.a, in, out));
  PetscCall(Evaluate(force, tile, 2, force->second.a));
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

PetscErrorCode HamForceAddHessian(const HamForce *force, const PetscReal x[], PetscInt along, HamDense T, PetscBool twoSided, HamDense HT)
{
  const HamDense sum = HamColumns(force->sum, 0, T.n);

  PetscFunctionBegin;
  HamDenseZero(sum);
  for (PetscInt t = 0; t < force->tiles; t++) {
    const Tile     tile = Gather(force, t, x);
    const HamDense in = HamBlockOf(force->directions, 0, 0, tile.rows.m, T.n), out = HamBlockOf(force->weighted, 0, 0, tile.rows.m, T.n);

    HamDenseZero(in);
    HamSmallProductAdd("NN", 1, HamColumns(tile.rows, force->blocks[along].start, T.m), T, in);
    PetscCall(ApplyHessians(force, &tile, in, out));
    if (twoSided) HamSmallProductAdd("TN", 1, in, out, HamRows(sum, 0, T.n));
    for (const HamRange *block = force->blocks; !twoSided && block < force->blocks + force->blockCount; block++)
      HamSmallProductAdd("TN", 1, HamColumns(tile.rows, block->start, block->tests), out, HamRows(sum, block->start, block->tests));
  }
  PetscCall(SumParts(force, sum));
  if (twoSided) HamDenseAdd(HT, 1, HamRows(sum, 0, T.n));
  else AddTested(force, sum, HT);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamForceAddEnergy(const HamForce *force, const PetscReal x[], PetscReal *energy)
{
  PetscReal sum = 0, *F = HamColumn(force->unknowns, 1);

  PetscFunctionBegin;
  for (PetscInt t = 0; t < force->tiles; t++) {
    const Tile tile = Gather(force, t, x);

    PetscCall(Evaluate(force, &tile, 0, F));
    for (PetscInt e = 0; e < tile.count; e++) sum += F[e];
  }
  PetscCall(SumParts(force, HamWrap(&sum, 1, 1)));
  *energy += sum;
  PetscFunctionReturn(PETSC_SUCCESS);
}
