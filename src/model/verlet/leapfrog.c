/* The Stoermer-Verlet method for M q'' + D q' + grad U(q) = B u, with diagonal M and D:

     opening kick    M (w - v)   = h/2 (B u - grad U(q) - D v)
     drift           q+          = q + h w
     closing kick    M (v+ - w)  = h/2 (B u - grad U(q+) - D v+)

   Each kick takes the exact mean of u over its half of the step. Its work and loss are the parts of the change in kinetic energy that B u
   and D v make. With damping these are the central differences of structural dynamics.

   A step's closing kick and the next one's opening kick have the same gradient. So one sweep over the unknowns takes both and the drift,
   and v+ is formed only on demand.

   Hairer, Lubich and Wanner, Geometric numerical integration illustrated by the Stoermer-Verlet method, Acta Numerica 12 (2003). */
#include "model/verlet/leapfrog.h"
#include "linalg/kernels.h"
#include "linalg/signal.h"
#include "linalg/widest.h"
#include "model/interface/scales.h"
#include "model/verlet/diagonals.h"
#include "solvers/subnormal.h"

typedef enum { CLOSING, OPENING, KICKS } Kick;

/* The columns of the tiles. */
enum { APPLIED, WORK, LOSS, COLUMNS };

/* Some consecutive unknowns. */
typedef struct {
  PetscInt         count;
  const PetscReal *gradient[2], *inverseMass, *damping;
} Tile;

static PetscBool ExchangesEnergy(HamModel model)
{
  return (PetscBool)(model->inputs || HamModelHasBlock(model, HAM_DAMPING));
}

/* Without inputs and damping, both kicks together are one of twice the duration. */
HAM_LOOP void KickFreelyLoop(const Tile *tile, PetscReal duration, PetscReal *restrict v)
{
  const PetscReal *linear = tile->gradient[0], *nonlinear = tile->gradient[1], *inverseMass = tile->inverseMass;

  for (ptrdiff_t i = 0, count = tile->count; i < count; i++) v[i] -= duration * inverseMass[i] * (linear[i] + nonlinear[i]);
}
HAM_WIDEST(KickFreely, (const Tile *tile, PetscReal duration, PetscReal *v), (tile, duration, v))

/* `implicit` is 1 if the damping acts on the new velocity, and 0 if on the old one. The sums lack the factor h/2. */
HAM_LOOP void KickDrivenLoop(const Tile *tile, PetscReal duration, PetscReal implicit, const PetscReal *applied, PetscReal *restrict v,
                             PetscReal *restrict work, PetscReal *restrict loss)
{
  const PetscReal *linear = tile->gradient[0], *nonlinear = tile->gradient[1], *inverseMass = tile->inverseMass, *damping = tile->damping;

  for (ptrdiff_t i = 0, count = tile->count; i < count; i++) {
    const PetscReal mobility = duration * inverseMass[i];
    const PetscReal change =
      mobility * (applied[i] - linear[i] - nonlinear[i] - damping[i] * v[i]) / (1 + implicit * mobility * damping[i]);
    const PetscReal mean = v[i] + change / 2;

    work[i] += mean * applied[i];
    loss[i] += mean * damping[i] * (v[i] + implicit * change);
    v[i] += change;
  }
}
HAM_WIDEST(KickDriven,
           (const Tile *tile, PetscReal duration, PetscReal implicit, const PetscReal *applied, PetscReal *v, PetscReal *work,
            PetscReal *loss),
           (tile, duration, implicit, applied, v, work, loss))

/* The kicks from `from` to `to`, on the tile that begins at the unknown `first`. */
static void KickTile(const HamLeapfrog *leapfrog, const Tile *tile, PetscInt first, Kick from, Kick to, PetscReal v[])
{
  HamModel       model   = leapfrog->model;
  const HamDense tiles   = leapfrog->tiles;
  const HamDense applied = HamBlockOf(tiles, 0, APPLIED, tile->count, 1);

  if (!ExchangesEnergy(model)) {
    KickFreely(tile, from == to ? leapfrog->h / 2 : leapfrog->h, v);
    return;
  }
  for (Kick kick = from; kick <= to; kick++) {
    if (model->inputs) HamDenseZero(applied);
    for (PetscInt j = 0; j < model->inputs; j++)
      HamCombine(tile->count, applied.a, HamEntry(leapfrog->u, j, kick), HamColumn(model->input, j) + first, applied.a);
    KickDriven(tile, leapfrog->h / 2, kick == CLOSING, applied.a, v, HamColumn(tiles, WORK), HamColumn(tiles, LOSS));
  }
}

/* An opening kick is followed by the drift, which stays behind the q that later tiles read. */
static PetscErrorCode SweepTiles(const HamLeapfrog *leapfrog, Kick from, Kick to, PetscReal q[], PetscReal v[])
{
  const HamGradient *gradient = &leapfrog->gradient;
  const PetscInt     n        = leapfrog->model->layout.n;
  PetscInt           drifted  = 0;

  PetscFunctionBegin;
  for (PetscInt first = 0; first < n; first += gradient->tile) {
    /* The first tile of a constant serves all, and stays in the cache. */
    Tile           tile = {.count       = PetscMin(gradient->tile, n - first),
                           .inverseMass = leapfrog->inverseMass.a + (leapfrog->unitMass ? 0 : first),
                           .damping     = leapfrog->damping.m ? leapfrog->damping.a + first : NULL};
    const PetscInt end = first + tile.count, unread = end < n ? end - gradient->lag : n;

    PetscCall(HamGradientGetTile(gradient, q, first, tile.count, tile.gradient));
    KickTile(leapfrog, &tile, first, from, to, v + first);
    if (to != OPENING || unread <= drifted) continue;
    HamCombine(unread - drifted, q + drifted, leapfrog->h, v + drifted, q + drifted);
    drifted = unread;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Sweep(HamLeapfrog *leapfrog, HamDense signal, PetscReal t, Kick from, Kick to, PetscReal y[])
{
  const HamDense  u    = leapfrog->u;
  const PetscReal half = leapfrog->h / 2;
  const unsigned  mode = HamSubnormalsFlush();
  PetscErrorCode  status;

  PetscFunctionBegin;
  if (u.m)
    for (Kick kick = from; kick <= to; kick++) HamSignalMean(signal, kick == CLOSING ? t - half : t, half, u.m, HamColumn(u, kick));
  status = leapfrog->exchanged ? PETSC_SUCCESS : HamGradientExchange(&leapfrog->gradient, y);
  if (!status) status = SweepTiles(leapfrog, from, to, y, y + leapfrog->model->layout.n);
  HamSubnormalsRestore(mode);
  PetscCall(status);
  leapfrog->staggered = (PetscBool)(to == OPENING);
  leapfrog->exchanged = (PetscBool)(to != OPENING);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamLeapfrogCreate(HamModel model, const PetscReal mu[], PetscReal h, HamLeapfrog *leapfrog)
{
  PetscFunctionBegin;
  *leapfrog =
    (HamLeapfrog){.model = model, .h = h, .unitMass = (PetscBool)(!HamModelHasBlock(model, HAM_MASS) && !model->constraints.count)};
  PetscCall(HamModelRequireDiagonals(model, mu));
  PetscCall(HamModelGetInverseMass(model, mu, &leapfrog->inverseMass));
  if (ExchangesEnergy(model)) PetscCall(HamModelGetDiagonal(model, mu, HAM_DAMPING, &leapfrog->damping));
  PetscCall(HamGradientCreate(model, mu, &leapfrog->gradient));
  PetscCall(HamDenseCreate(model->inputs, KICKS, &leapfrog->u));
  PetscCall(HamDenseCreate(leapfrog->gradient.tile, COLUMNS, &leapfrog->tiles));
  PetscFunctionReturn(PETSC_SUCCESS);
}

void HamLeapfrogRestart(HamLeapfrog *leapfrog)
{
  leapfrog->staggered = PETSC_FALSE;
  leapfrog->exchanged = PETSC_FALSE;
  HamDenseZero(leapfrog->tiles);
}

PetscErrorCode HamLeapfrogStep(HamLeapfrog *leapfrog, HamDense signal, PetscReal t, PetscReal y[])
{
  return Sweep(leapfrog, signal, t, leapfrog->staggered ? CLOSING : OPENING, OPENING, y);
}

PetscErrorCode HamLeapfrogSynchronize(HamLeapfrog *leapfrog, HamDense signal, PetscReal t, PetscReal y[])
{
  return Sweep(leapfrog, signal, t, CLOSING, CLOSING, y);
}

PetscErrorCode HamLeapfrogAddBalance(HamLeapfrog *leapfrog, PetscReal *work, PetscReal *loss)
{
  const HamDense  tiles         = leapfrog->tiles;
  const PetscReal factor        = leapfrog->h / 2 * HamModelCellSize(leapfrog->model);
  PetscReal       sums[COLUMNS] = {0};

  PetscFunctionBegin;
  if (!ExchangesEnergy(leapfrog->model)) PetscFunctionReturn(PETSC_SUCCESS);
  for (int column = WORK; column <= LOSS; column++)
    for (PetscInt i = 0; i < tiles.m; i++) sums[column] += HamEntry(tiles, i, column);
  HamDenseZero(tiles);
  PetscCall(HamDenseSum(leapfrog->model->comm, HamWrap(sums, COLUMNS, 1)));
  *work += factor * sums[WORK];
  *loss += factor * sums[LOSS];
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamLeapfrogDestroy(HamLeapfrog *leapfrog)
{
  PetscFunctionBegin;
  PetscCall(HamGradientDestroy(&leapfrog->gradient));
  PetscCall(HamDenseDestroyAll(&leapfrog->inverseMass, &leapfrog->damping, &leapfrog->u, &leapfrog->tiles));
  PetscFunctionReturn(PETSC_SUCCESS);
}
