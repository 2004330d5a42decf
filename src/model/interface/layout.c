/* How a model's unknowns are spread over the ranks. */
#include "model/interface/modelimpl.h"

/*@
  HamModelSetSizes - Splits q and p over the ranks in consecutive blocks, as in a Vec.

  Collective

  Parameters:
+ model - the model
. n     - this rank's unknowns, or PETSC_DECIDE
- N     - all unknowns, or PETSC_DETERMINE

  Notes: The first Mat given to a model without a layout sets it.

.seealso: HamModelGetSizes(), HamModelSetDM()
@*/
PetscErrorCode HamModelSetSizes(HamModel model, PetscInt n, PetscInt N)
{
  PetscFunctionBegin;
  HamValidHandle(model, HamModel);
  HamValidCollective(model, N);
  HamModelCheckOpen(model);
  PetscCall(HamLayoutCreate(model->comm, n, N, &model->layout));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*@
  HamModelGetSizes - Gets the numbers of unknowns and of parameters.

  Not collective

  Parameters:
+ model      - the model
. n          - this rank's unknowns, or NULL
. N          - all unknowns, or NULL
- parameters - the length of mu, or NULL

.seealso: HamModelSetSizes(), HamModelSetParameterCount()
@*/
PetscErrorCode HamModelGetSizes(HamModel model, PetscInt *n, PetscInt *N, PetscInt *parameters)
{
  PetscFunctionBegin;
  HamValidHandle(model, HamModel);
  if (n) *n = model->layout.n;
  if (N) *N = model->layout.N;
  if (parameters) *parameters = model->parameters;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*@
  HamModelSetDM - Gives q and p the layout of a DMDA.

  Collective

  Parameters:
+ model - the model
- da    - a DMDA that is set up

.seealso: HamModelGetDM(), HamModelSetSizes()
@*/
PetscErrorCode HamModelSetDM(HamModel model, DM da)
{
  DMDALocalInfo info;
  PetscInt      across, down;

  PetscFunctionBegin;
  HamValidHandle(model, HamModel);
  HamValidHandle(da, DM);
  HamModelCheckOpen(model);
  PetscCall(DMDAGetLocalInfo(da, &info));
  PetscCall(DMDAGetInfo(da, NULL, NULL, NULL, NULL, &across, &down, NULL, NULL, NULL, NULL, NULL, NULL, NULL));
  PetscCall(PetscObjectReference((PetscObject)da));
  PetscCall(DMDestroy(&model->da));
  model->da     = da;
  model->layout = (HamLayout){.n           = info.dof * info.xm * info.ym * info.zm,
                              .N           = info.dof * info.mx * info.my * info.mz,
                              .start       = info.dof * (info.xs + info.mx * (info.ys + info.my * info.zs)),
                              .run         = info.dof * info.xm,
                              .rows        = info.ym,
                              .rowStride   = info.dof * info.mx,
                              .planes      = info.zm,
                              .planeStride = info.dof * info.mx * info.my,
                              .strided     = (PetscBool)((info.dim > 1 && across > 1) || (info.dim > 2 && down > 1))};
  if (!model->layout.strided) model->layout = HamLayoutContiguous(model->layout.start, model->layout.n, model->layout.N);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*@
  HamModelGetDM - Gets the model's DMDA.

  Not collective

  Parameters:
+ model - the model
- da    - the DMDA, or NULL if there is none

.seealso: HamModelSetDM()
@*/
PetscErrorCode HamModelGetDM(HamModel model, DM *da)
{
  PetscFunctionBegin;
  HamValidHandle(model, HamModel);
  HamValidPointer(da);
  *da = model->da;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*@
  HamModelSetGridAxes - Says where the unknowns lie: on a uniform grid, with x fastest.

  Not collective

  Parameters:
+ model   - a model that has its layout
. dim     - the number of axes, up to 3; or 0 for no grid
. size    - the points along each
. origin  - the first point
- spacing - the distance between points along each

  Notes: The grid serves pictures, and the reported energy, which is H times the cell size.

.seealso: HamModelGetGridAxes(), HamModelSetGrid(), HamModelSetDM()
@*/
PetscErrorCode HamModelSetGridAxes(HamModel model, PetscInt dim, const PetscInt size[], const PetscReal origin[], const PetscReal spacing[])
{
  HamCartesianGrid grid   = {.dim = dim, .size = {1, 1, 1}};
  PetscReal        points = 1;

  PetscFunctionBegin;
  HamValidHandle(model, HamModel);
  HamModelCheckSized(model);
  PetscCheck(dim >= 0 && dim <= HAM_MAX_AXES, model->comm, PETSC_ERR_ARG_OUTOFRANGE, "a grid has 1 to 3 dimensions, not %" PetscInt_FMT,
             dim);
  HamValidArray(size, dim);
  HamValidArray(origin, dim);
  HamValidArray(spacing, dim);
  for (PetscInt axis = 0; axis < dim; axis++) {
    grid.size[axis]    = size[axis];
    grid.origin[axis]  = origin[axis];
    grid.spacing[axis] = spacing[axis];
    points *= PetscMax(size[axis], 0);
  }
  PetscCheck(!dim || points == (PetscReal)model->layout.N, model->comm, PETSC_ERR_ARG_SIZ,
             "a grid has a point for each of the %" PetscInt_FMT " unknowns, but this one has %g", model->layout.N, points);
  model->grid = grid;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*@
  HamModelGetGridAxes - Gets the model's grid, of any dimension.

  Not collective

  Parameters:
+ model   - the model
. dim     - the number of axes, which is 0 if there is no grid; like all that follow it may be NULL
. size    - the points along each, in the model's own array
. origin  - the first point, likewise
- spacing - the distance between points along each, likewise

.seealso: HamModelSetGridAxes()
@*/
PetscErrorCode HamModelGetGridAxes(HamModel model, PetscInt *dim, const PetscInt *size[], const PetscReal *origin[],
                                   const PetscReal *spacing[])
{
  PetscFunctionBegin;
  HamValidHandle(model, HamModel);
  if (dim) *dim = model->grid.dim;
  if (size) *size = model->grid.size;
  if (origin) *origin = model->grid.origin;
  if (spacing) *spacing = model->grid.spacing;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*@
  HamModelSetGrid - Does what HamModelSetGridAxes() does, for one or two dimensions.

  Not collective

  Parameters:
+ model - a model that has its layout
- grid  - the grid, which is copied

.seealso: HamModelGetGrid()
@*/
PetscErrorCode HamModelSetGrid(HamModel model, const HamGrid *grid)
{
  PetscFunctionBegin;
  HamValidHandle(model, HamModel);
  HamValidPointer(grid);
  PetscCheck(grid->dim <= 2, model->comm, PETSC_ERR_ARG_SIZ, "a HamGrid has 1 or 2 dimensions; for 3, call HamModelSetGridAxes()");
  PetscCall(HamModelSetGridAxes(model, grid->dim, grid->size, grid->origin, grid->spacing));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*@
  HamModelGetGrid - Gets the model's grid, if it has one or two dimensions.

  Not collective

  Parameters:
+ model - the model
- grid  - a copy, whose dim is 0 if there is no such grid

.seealso: HamModelSetGrid(), HamModelGetGridAxes()
@*/
PetscErrorCode HamModelGetGrid(HamModel model, HamGrid *grid)
{
  PetscFunctionBegin;
  HamValidHandle(model, HamModel);
  HamValidPointer(grid);
  const HamCartesianGrid *own = &model->grid;

  *grid = (HamGrid){own->dim, {own->size[0], own->size[1]}, {own->origin[0], own->origin[1]}, {own->spacing[0], own->spacing[1]}};
  if (own->dim > 2) *grid = (HamGrid){0};
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*@
  HamModelCreateVec - Creates a vector for q or p.

  Collective

  Parameters:
+ model - a model that has its layout
- v     - the new vector

.seealso: HamModelSetSizes(), HamModelSetDM()
@*/
PetscErrorCode HamModelCreateVec(HamModel model, Vec *v)
{
  PetscFunctionBegin;
  HamValidHandle(model, HamModel);
  HamValidPointer(v);
  HamModelCheckSized(model);
  if (model->da) PetscFunctionReturn(DMCreateGlobalVector(model->da, v));
  PetscCall(VecCreate(model->comm, v));
  PetscCall(VecSetSizes(*v, model->layout.n, model->layout.N));
  PetscCall(VecSetType(*v, VECSTANDARD));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamModelCheckLayout(HamModel model, PetscInt n, PetscInt N, const char what[])
{
  int same = n == model->layout.n;

  PetscFunctionBegin;
  HamModelCheckOpen(model);
  HamModelCheckSized(model);
  PetscCheck(N == model->layout.N, model->comm, PETSC_ERR_ARG_SIZ,
             "%s has size %" PetscInt_FMT ", but the model has %" PetscInt_FMT " unknowns", what, N, model->layout.N);
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &same, 1, MPI_INT, MPI_LAND, model->comm));
  PetscCheck(same, model->comm, PETSC_ERR_ARG_SIZ, "%s is not split over the ranks as the model is", what);
  PetscFunctionReturn(PETSC_SUCCESS);
}
