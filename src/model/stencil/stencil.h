/* A model on a DMDA at fixed parameters, as coefficients on its grid: the mass and the damping are diagonal, and

     (Hq u)_i = ground_i u_i + the sum over the neighbours j along each axis of link_ij (u_i - u_j).

   A fixed boundary is a ground, and a free one is a missing link. */
#ifndef HAMROM_MODEL_STENCIL_H
#define HAMROM_MODEL_STENCIL_H

#include "linalg/widest.h"
#include "model/interface/model.h"
#include "model/stencil/patch.h"

/* The rank's points along x. Equal arrays of successive rows share their memory, so constant coefficients stay in the cache. */
typedef struct {
  const PetscReal *lower[HAM_AXES], *upper[HAM_AXES], *ground; /* none is negative */
  const PetscReal *density, *damping;                          /* the damping lacks Rayleigh's multiple of Hq */
  const PetscReal *copies[HAM_AXES][2];                        /* of the lower and the upper neighbours; NULL if the rank owns them */
  PetscBool        uniform; /* apart from its ends, the row has no ground, and one value of link for each axis */
} HamStencilRow;

typedef struct HamStencilData {
  PetscInt       length, rows; /* the rank's unknowns are these rows, one after the other */
  PetscInt       lag;          /* the rows from one to its farthest neighbour */
  HamStencilRow *row;
  PetscBool      unitDensity, damped; /* the model has no mass matrix; it has damping of any kind */
  HamPatch       patch;
  PetscReal     *copies;
  PetscSF        halo;
  HamArena       arena;
} * HamStencil;

/* Collective. Reads the stencil off the model's matrices. It is NULL if they have another form, or if a density is not positive. */
PetscErrorCode HamStencilCreate(HamModel model, const PetscReal mu[], HamStencil *result);
PetscErrorCode HamStencilDestroy(HamStencil *handle);

/* Collective. Copies the neighbours of the rank's entries u, in one exchange. */
PetscErrorCode HamStencilExchange(HamStencil stencil, const PetscReal u[]);

/* The lower (0) or upper (1) neighbours of row j along axis 1 or 2. */
HAM_LOOP const PetscReal *HamStencilNeighbours(const struct HamStencilData *stencil, const PetscReal u[], PetscInt j, int d, int side)
{
  const PetscReal *copy = stencil->row[j].copies[d][side];

  return copy ? copy : u + (ptrdiff_t)(j + (side ? 1 : -1) * (d == 1 ? 1 : stencil->lag)) * stencil->length;
}

/* The pull on point i along one axis. Differences come first, so that rounding is relative to them and not to u. */
HAM_LOOP PetscReal HamStencilPull(const HamStencilRow *row, PetscBool uniform, int d, ptrdiff_t i, PetscReal u, PetscReal below,
                                  PetscReal above)
{
  return uniform ? row->lower[d][1] * ((u - below) + (u - above)) : row->lower[d][i] * (u - below) + row->upper[d][i] * (u - above);
}

/* What may be done with Hq u in the loop that forms it: out += scale weights (Hq u + rest). */
typedef struct {
  PetscReal        scale;
  const PetscReal *weights, *rest;
} HamStencilUpdate;

/* Without an update, out gets the product itself. */
HAM_LOOP void HamStencilStore(const HamStencilUpdate *update, ptrdiff_t i, PetscReal product, PetscReal *restrict out)
{
  out[i] = update ? out[i] + update->scale * update->weights[i] * (product + update->rest[i]) : product;
}

/* The two flags are constants, so that each case gets a loop of its own. */
HAM_LOOP void HamStencilApplyCase(const struct HamStencilData *stencil, const PetscReal whole[], PetscInt j, PetscBool uniform,
                                  PetscBool solid, const HamStencilUpdate *update, PetscReal *restrict out)
{
  const HamStencilRow *row   = &stencil->row[j];
  const ptrdiff_t      last  = stencil->length - 1;
  const PetscReal     *u     = whole + (ptrdiff_t)j * stencil->length;
  const PetscReal     *south = HamStencilNeighbours(stencil, whole, j, 1, 0), *north = HamStencilNeighbours(stencil, whole, j, 1, 1);
  const PetscReal     *below = HamStencilNeighbours(stencil, whole, j, 2, 0), *above = HamStencilNeighbours(stencil, whole, j, 2, 1);

  for (ptrdiff_t i = 1; i < last; i++) {
    PetscReal sum =
      HamStencilPull(row, uniform, 0, i, u[i], u[i - 1], u[i + 1]) + HamStencilPull(row, uniform, 2, i, u[i], below[i], above[i]);

    if (solid) sum += HamStencilPull(row, uniform, 1, i, u[i], south[i], north[i]);
    HamStencilStore(update, i, uniform ? sum : sum + row->ground[i] * u[i], out);
  }
  for (ptrdiff_t i = 0; i <= last; i += PetscMax(last, 1)) {
    const PetscReal west = i > 0 ? u[i - 1] : *row->copies[0][0], east = i < last ? u[i + 1] : *row->copies[0][1];
    PetscReal       sum =
      HamStencilPull(row, PETSC_FALSE, 0, i, u[i], west, east) + HamStencilPull(row, PETSC_FALSE, 2, i, u[i], below[i], above[i]);

    if (solid) sum += HamStencilPull(row, PETSC_FALSE, 1, i, u[i], south[i], north[i]);
    HamStencilStore(update, i, sum + row->ground[i] * u[i], out);
  }
}

/* For row j of Hq u, after HamStencilExchange(). The update may be NULL. */
HAM_LOOP void HamStencilUpdateRow(const struct HamStencilData *stencil, const PetscReal u[], PetscInt j, const HamStencilUpdate *update,
                                  PetscReal *restrict out)
{
  const PetscBool uniform = stencil->row[j].uniform, solid = HamPatchIsSolid(&stencil->patch);

  if (uniform && solid) HamStencilApplyCase(stencil, u, j, PETSC_TRUE, PETSC_TRUE, update, out);
  else if (uniform) HamStencilApplyCase(stencil, u, j, PETSC_TRUE, PETSC_FALSE, update, out);
  else if (solid) HamStencilApplyCase(stencil, u, j, PETSC_FALSE, PETSC_TRUE, update, out);
  else HamStencilApplyCase(stencil, u, j, PETSC_FALSE, PETSC_FALSE, update, out);
}

HAM_LOOP void HamStencilApplyRow(const struct HamStencilData *stencil, const PetscReal u[], PetscInt j, PetscReal *restrict out)
{
  HamStencilUpdateRow(stencil, u, j, NULL, out);
}

#endif
