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
enum { ACCELERATION, APPLIED, WORK, LOSS, COLUMNS };

/* Some consecutive unknowns, and their part of each array. */
typedef struct {
  PetscInt         first, count;
  const PetscReal *inverseMass, *damping;
  const PetscReal *acceleration, *applied; /* -grad U over the mass, and B u */
} Tile;

static PetscBool ExchangesEnergy(HamModel model)
{
  return (PetscBool)(model->inputs || HamModelHasBlock(model, HAM_DAMPING));
}

/* `implicit` is 1 if the damping acts on the new velocity, and 0 if on the old one. The sums lack the factor h/2. */
HAM_LOOP void KickDrivenLoop(Tile tile, PetscReal duration, PetscReal implicit, PetscReal *restrict v, PetscReal *restrict work,
                             PetscReal *restrict loss)
{
  for (ptrdiff_t i = 0; i < tile.count; i++) {
    const PetscReal acceleration = tile.acceleration[i] + tile.inverseMass[i] * (tile.applied[i] - tile.damping[i] * v[i]);
    const PetscReal change       = duration * acceleration / (1 + implicit * duration * tile.inverseMass[i] * tile.damping[i]);
    const PetscReal mean         = v[i] + change / 2;

    work[i] += mean * tile.applied[i];
    loss[i] += mean * tile.damping[i] * (v[i] + implicit * change);
    v[i] += change;
  }
}
HAM_WIDEST(KickDriven, (Tile tile, PetscReal duration, PetscReal implicit, PetscReal *v, PetscReal *work, PetscReal *loss),
           (tile, duration, implicit, v, work, loss))

/* The kicks from `from` to `to`. q is whole, and v is the tile's. */
static PetscErrorCode KickTile(const HamLeapfrog *leapfrog, Tile tile, Kick from, Kick to, const PetscReal q[], PetscReal v[])
{
  HamModel           model        = leapfrog->model;
  const HamGradient *gradient     = &leapfrog->gradient;
  const PetscReal    half         = leapfrog->h / 2;
  PetscReal         *acceleration = HamColumn(leapfrog->tiles, ACCELERATION), *applied = HamColumn(leapfrog->tiles, APPLIED);

  PetscFunctionBegin;
  /* Without inputs and damping, two kicks are one of twice the duration. */
  if (!ExchangesEnergy(model))
    PetscFunctionReturn(HamGradientAddTile(gradient, q, tile.first, tile.count, from == to ? -half : -2 * half, tile.inverseMass, v));
  tile.damping      = leapfrog->damping.a + tile.first;
  tile.acceleration = acceleration;
  tile.applied      = applied;
  PetscCall(PetscArrayzero(acceleration, tile.count));
  PetscCall(HamGradientAddTile(gradient, q, tile.first, tile.count, -1, tile.inverseMass, acceleration));
  for (Kick kick = from; kick <= to; kick++) {
    if (model->inputs) PetscCall(PetscArrayzero(applied, tile.count));
    for (PetscInt j = 0; j < model->inputs; j++)
      HamCombine(tile.count, applied, HamEntry(leapfrog->u, j, kick), HamColumn(model->input, j) + tile.first, applied);
    KickDriven(tile, half, kick == CLOSING, v, HamColumn(leapfrog->tiles, WORK), HamColumn(leapfrog->tiles, LOSS));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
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
    const Tile     tile = {.first       = first,
                           .count       = PetscMin(gradient->tile, n - first),
                           .inverseMass = leapfrog->inverseMass.a + (leapfrog->unitMass ? 0 : first)};
    const PetscInt end = first + tile.count, unread = end < n ? end - gradient->lag : n;

    PetscCall(KickTile(leapfrog, tile, from, to, q, v + first));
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
