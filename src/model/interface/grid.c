/* The uniform grids of the built-in models. */
#include "model/interface/modelimpl.h"
#include "sys/memory.h"
#include "sys/options.h"

PetscErrorCode HamGridSizeOptions(const char prefix[], HamGrid *grid)
{
  PetscFunctionBegin;
  PetscCall(HamOptionsGetInt(prefix, "-da_grid_x", "unknowns along x; wave1d has 2048 by default", 1, &grid->size[0], NULL));
  grid->size[1] = grid->dim == 2 ? grid->size[0] : 1;
  if (grid->dim == 2)
    PetscCall(HamOptionsGetInt(prefix, "-da_grid_y", "unknowns along y; as many as along x by default", 1, &grid->size[1], NULL));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The split with the shortest cuts that leaves every rank two points each way; on a tie whole rows, which files like.
   Returns 0 if there is none. */
static PetscInt RanksAlongX(PetscInt ranks, const HamGrid *grid)
{
  PetscReal shortest = PETSC_MAX_REAL;
  PetscInt  best     = 0;

  for (PetscInt alongX = 1; alongX <= PetscMin(ranks, grid->size[0] / 2); alongX++) {
    const PetscInt  alongY = ranks / alongX, maxAlongY = grid->dim == 2 ? grid->size[1] / 2 : 1;
    const PetscReal cuts = (PetscReal)alongX * grid->size[1] + (PetscReal)alongY * grid->size[0];

    if (alongX * alongY != ranks || alongY > maxAlongY || cuts >= shortest) continue;
    best     = alongX;
    shortest = cuts;
  }
  return best;
}

PetscErrorCode HamModelCreateGrid(HamModel model, DMBoundaryType boundary, const HamGrid *grid)
{
  const PetscReal points = (PetscReal)grid->size[0] * grid->size[1];
  PetscInt        alongX;
  PetscMPIInt     ranks;
  DM              da = NULL;

  PetscFunctionBegin;
  PetscCheck(2 * points < (PetscReal)PETSC_MAX_INT, model->comm, PETSC_ERR_USER_INPUT,
             "-da_grid_x: %g unknowns need a PETSc with 64-bit indices", points);
  PetscCall(HamMemoryRequire(model->comm, HAM_SOLVER_BYTES * points, "-da_grid_x: the full model"));
  PetscCallMPI(MPI_Comm_size(model->comm, &ranks));
  alongX = RanksAlongX(ranks, grid);
  if (alongX && grid->dim == 1) PetscCall(DMDACreate1d(model->comm, boundary, grid->size[0], 1, 1, NULL, &da));
  else if (alongX)
    PetscCall(DMDACreate2d(model->comm, boundary, boundary, DMDA_STENCIL_STAR, grid->size[0], grid->size[1], alongX, ranks / alongX, 1, 1,
                           NULL, NULL, &da));
  if (da) {
    PetscCall(DMSetUp(da));
    PetscCall(DMViewFromOptions(da, NULL, "-dm_view"));
    PetscCall(HamModelSetDM(model, da));
  } else PetscCall(HamModelSetSizes(model, PETSC_DECIDE, grid->size[0] * grid->size[1]));
  PetscCall(HamModelSetGrid(model, grid));
  PetscCall(DMDestroy(&da));
  PetscFunctionReturn(PETSC_SUCCESS);
}

void HamModelPosition(HamModel model, PetscInt local, PetscReal x[2])
{
  const HamGrid *grid    = &model->grid;
  const PetscInt natural = HamLayoutNatural(&model->layout, local), row = natural / grid->size[0];

  x[0] = grid->origin[0] + (natural % grid->size[0]) * grid->spacing[0];
  x[1] = grid->origin[1] + row * grid->spacing[1];
}

/* Adds to the entry between two points, given by their indices along x and y; a periodic neighbour may lie just outside the grid. */
static PetscErrorCode Couple(HamModel model, Mat A, const PetscInt from[2], const PetscInt to[2], PetscReal value)
{
  const PetscInt  *size = model->grid.size;
  const MatStencil row = {.j = from[1], .i = from[0]}, column = {.j = to[1], .i = to[0]};

  if (model->da) return MatSetValuesStencil(A, 1, &row, 1, &column, &value, ADD_VALUES);
  return MatSetValue(A, from[0] + size[0] * from[1], (to[0] + size[0]) % size[0] + size[0] * ((to[1] + size[1]) % size[1]), value,
                     ADD_VALUES);
}

PetscErrorCode HamModelCreateLaplacian(HamModel model, DMBoundaryType boundary, Mat *A)
{
  const HamGrid   *grid   = &model->grid;
  const HamLayout *layout = &model->layout;

  PetscFunctionBegin;
  if (model->da) PetscCall(DMCreateMatrix(model->da, A));
  else PetscCall(MatCreateAIJ(model->comm, layout->n, layout->n, layout->N, layout->N, 5, NULL, 5, NULL, A));
  for (PetscInt local = 0; local < layout->n; local++) {
    const PetscInt natural = HamLayoutNatural(layout, local), point[2] = {natural % grid->size[0], natural / grid->size[0]};

    for (PetscInt d = 0; d < grid->dim; d++)
      for (PetscInt step = -1; step <= 1; step++) {
        PetscInt neighbour[2] = {point[0], point[1]};

        neighbour[d] += step;
        if (boundary == DM_BOUNDARY_PERIODIC || (neighbour[d] >= 0 && neighbour[d] < grid->size[d]))
          PetscCall(Couple(model, *A, point, neighbour, (step ? -1 : 2) / PetscSqr(grid->spacing[d])));
      }
  }
  PetscCall(MatAssemblyBegin(*A, MAT_FINAL_ASSEMBLY));
  PetscCall(MatAssemblyEnd(*A, MAT_FINAL_ASSEMBLY));
  PetscCall(MatSetOption(*A, MAT_SYMMETRIC, PETSC_TRUE));
  PetscFunctionReturn(PETSC_SUCCESS);
}
