#include "model/interface/grid.h"
#include "sys/memory.h"
#include "sys/options.h"

enum { MAX_STENCIL = 2 * HAM_MAX_AXES + 1 };

PetscErrorCode HamGridSizeOptions(const char prefix[], HamCartesianGrid *grid)
{
  const char *const names[HAM_MAX_AXES] = {"-da_grid_x", "-da_grid_y", "-da_grid_z"};
  const char *const helps[HAM_MAX_AXES] = {"unknowns along x; wave1d has 2048 by default",
                                           "unknowns along y; as many as along x by default",
                                           "unknowns along z; as many as along x by default"};

  PetscFunctionBegin;
  for (int axis = 0; axis < HAM_MAX_AXES; axis++) {
    grid->size[axis] = axis < grid->dim ? grid->size[0] : 1;
    if (axis < grid->dim) PetscCall(HamOptionsGetInt(prefix, names[axis], helps[axis], 1, &grid->size[axis], NULL));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

void HamGridSetAxis(HamCartesianGrid *grid, PetscInt axis, PetscReal low, PetscReal high, HamBoundary boundary)
{
  const PetscReal firstPoint[] = {[HAM_BOUNDARY_PERIODIC] = 0, [HAM_BOUNDARY_FIXED] = 1, [HAM_BOUNDARY_FREE] = 0.5};

  grid->boundary[axis] = boundary;
  grid->spacing[axis]  = (high - low) / (grid->size[axis] + (boundary == HAM_BOUNDARY_FIXED));
  grid->origin[axis]   = low + firstPoint[boundary] * grid->spacing[axis];
}

/* Finds the split with the smallest cuts that leaves every rank two points each way; on a tie whole rows, which files like. */
static PetscBool SplitRanks(PetscInt ranks, const HamCartesianGrid *grid, PetscInt best[HAM_MAX_AXES])
{
  PetscReal smallest = PETSC_MAX_REAL;

  for (PetscInt alongX = 1; alongX <= ranks; alongX++) {
    if (ranks % alongX) continue;
    for (PetscInt alongY = 1; alongY <= ranks / alongX; alongY++) {
      const PetscInt split[HAM_MAX_AXES] = {alongX, alongY, ranks / alongX / alongY};
      PetscBool      fits                = (PetscBool)(alongX * alongY * split[2] == ranks);
      PetscReal      cuts                = 0;

      for (int axis = 0; axis < HAM_MAX_AXES; axis++) {
        if (split[axis] > (axis < grid->dim ? grid->size[axis] / 2 : 1)) fits = PETSC_FALSE;
        cuts += (PetscReal)split[axis] * grid->size[(axis + 1) % HAM_MAX_AXES] * grid->size[(axis + 2) % HAM_MAX_AXES];
      }
      if (!fits || cuts >= smallest) continue;
      memcpy(best, split, sizeof(split));
      smallest = cuts;
    }
  }
  return (PetscBool)(smallest < PETSC_MAX_REAL);
}

static PetscErrorCode CreateDMDA(HamModel model, const HamCartesianGrid *grid, const PetscInt split[HAM_MAX_AXES])
{
  DMBoundaryType ends[HAM_MAX_AXES];
  DM             da;

  PetscFunctionBegin;
  for (int axis = 0; axis < HAM_MAX_AXES; axis++)
    ends[axis] = axis < grid->dim && grid->boundary[axis] == HAM_BOUNDARY_PERIODIC ? DM_BOUNDARY_PERIODIC : DM_BOUNDARY_NONE;
  PetscCall(DMDACreate(model->comm, &da));
  PetscCall(DMSetDimension(da, grid->dim));
  PetscCall(DMDASetSizes(da, grid->size[0], grid->size[1], grid->size[2]));
  PetscCall(DMDASetNumProcs(da, split[0], split[1], split[2]));
  PetscCall(DMDASetBoundaryType(da, ends[0], ends[1], ends[2]));
  PetscCall(DMDASetDof(da, 1));
  PetscCall(DMDASetStencilType(da, DMDA_STENCIL_STAR));
  PetscCall(DMDASetStencilWidth(da, 1));
  PetscCall(DMSetUp(da));
  PetscCall(DMViewFromOptions(da, NULL, "-dm_view"));
  PetscCall(HamModelSetDM(model, da));
  PetscCall(DMDestroy(&da));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamModelCreateGrid(HamModel model, const HamCartesianGrid *grid)
{
  const PetscReal points              = (PetscReal)grid->size[0] * grid->size[1] * grid->size[2];
  PetscInt        split[HAM_MAX_AXES] = {0};
  PetscMPIInt     ranks;

  PetscFunctionBegin;
  PetscCheck(2 * points < (PetscReal)PETSC_MAX_INT, model->comm, PETSC_ERR_USER_INPUT,
             "-da_grid_x: %g unknowns need a PETSc with 64-bit indices", points);
  PetscCall(HamMemoryRequire(model->comm, HAM_SOLVER_BYTES * points, "-da_grid_x: the full model"));
  PetscCallMPI(MPI_Comm_size(model->comm, &ranks));
  if (SplitRanks(ranks, grid, split)) PetscCall(CreateDMDA(model, grid, split));
  else PetscCall(HamModelSetSizes(model, PETSC_DECIDE, (PetscInt)points));
  model->grid = *grid;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A column a point, without the padding that would treble their memory. */
static PetscErrorCode CreatePoints(PetscInt dim, PetscInt count, HamDense *points)
{
  PetscFunctionBegin;
  PetscCall(HamDenseCreate(count, dim, points));
  *points = (HamDense){dim, count, dim, points->a, points->memory};
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamModelCreatePositions(HamModel model, HamDense *positions)
{
  PetscFunctionBegin;
  PetscCall(CreatePoints(model->grid.dim, model->layout.n, positions));
  for (PetscInt local = 0; local < positions->n; local++) {
    PetscReal x[HAM_MAX_AXES];

    HamModelPosition(model, local, x);
    HamDenseCopy(HamWrap(x, positions->m, 1), HamColumns(*positions, local, 1));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Whether a step along the axis from a point with this index leaves the grid at an end that is not periodic. */
static PetscBool MeetsEnd(const HamCartesianGrid *grid, PetscInt axis, PetscInt index, int side)
{
  return (PetscBool)(grid->boundary[axis] != HAM_BOUNDARY_PERIODIC && index == (side ? grid->size[axis] - 1 : 0));
}

/* Finds the link on one side of a local point, or appends it. The points before this one have theirs. */
static PetscInt FindLink(HamModel model, HamGridLinks *links, PetscInt local, PetscInt axis, int side)
{
  const HamCartesianGrid *grid = &model->grid;
  PetscInt                start[HAM_MAX_AXES]; /* of the link */

  HamGridIndices(grid, HamLayoutNatural(&model->layout, local), start);
  if (grid->boundary[axis] == HAM_BOUNDARY_FREE && MeetsEnd(grid, axis, start[axis], side)) return -1;
  if (!side) start[axis]--;
  if (!side && start[axis] >= 0) {
    const PetscInt neighbour = HamLayoutLocal(&model->layout, HamGridNatural(grid, start));

    if (neighbour >= 0) return *HamGridLink(links, neighbour, axis, 1);
  }
  if (start[axis] < 0 && grid->boundary[axis] == HAM_BOUNDARY_PERIODIC) start[axis] += grid->size[axis];
  for (PetscInt d = 0; d < grid->dim; d++)
    HamEntry(links->middles, d, links->middles.n) = grid->origin[d] + (start[d] + (d == axis ? 0.5 : 0)) * grid->spacing[d];
  return links->middles.n++;
}

PetscErrorCode HamGridLinksCreate(HamModel model, HamGridLinks *links)
{
  const PetscInt dim = model->grid.dim;
  PetscInt       sides;
  HamDense       roomy;

  PetscFunctionBegin;
  *links = (HamGridLinks){.dim = dim};
  PetscCall(PetscIntMultError(2 * dim, model->layout.n, &sides));
  PetscCall(PetscMalloc1(sides, &links->ofPoints));
  PetscCall(CreatePoints(dim, sides, &roomy));
  links->middles = HamColumns(roomy, 0, 0);
  for (PetscInt local = 0; local < model->layout.n; local++)
    for (PetscInt axis = 0; axis < dim; axis++)
      for (int side = 0; side < 2; side++) *HamGridLink(links, local, axis, side) = FindLink(model, links, local, axis, side);
  PetscCall(CreatePoints(dim, links->middles.n, &links->middles));
  HamDenseCopy(HamColumns(roomy, 0, links->middles.n), links->middles);
  PetscCall(HamDenseDestroy(&roomy));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamGridLinksDestroy(HamGridLinks *links)
{
  PetscFunctionBegin;
  PetscCall(HamDenseDestroy(&links->middles));
  PetscCall(PetscFree(links->ofPoints));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* PETSc's numbers for the points of a DMDA's box and of its border. Without a DMDA there are none, and the order is the natural one. */
typedef struct {
  ISLocalToGlobalMapping mapping;
  const PetscInt        *numbers;
  PetscInt               first[HAM_MAX_AXES], width[HAM_MAX_AXES];
} Numbering;

/* A periodic neighbour may lie just outside the grid. */
static PetscInt NumberOf(const HamCartesianGrid *grid, const Numbering *numbering, const PetscInt point[HAM_MAX_AXES])
{
  const PetscInt *first = numbering->first, *width = numbering->width;
  PetscInt        inside[HAM_MAX_AXES];

  if (numbering->mapping)
    return numbering->numbers[point[0] - first[0] + width[0] * (point[1] - first[1] + width[1] * (point[2] - first[2]))];
  for (int axis = 0; axis < HAM_MAX_AXES; axis++) inside[axis] = (point[axis] + grid->size[axis]) % grid->size[axis];
  return HamGridNatural(grid, inside);
}

/* DMCreateMatrix() and MatSetValuesStencil() would take as long as a whole explicit run. */
PetscErrorCode HamModelCreateGridStiffness(HamModel model, const HamGridLinks *links, const PetscReal k[], Mat *A)
{
  const HamCartesianGrid *grid      = &model->grid;
  const HamLayout        *layout    = &model->layout;
  Numbering               numbering = {0};

  PetscFunctionBegin;
  PetscCall(MatCreateAIJ(model->comm, layout->n, layout->n, layout->N, layout->N, 2 * grid->dim + 1, NULL, 2 * grid->dim, NULL, A));
  PetscCall(MatSetOption(*A, MAT_NO_OFF_PROC_ENTRIES, PETSC_TRUE));
  if (model->da) {
    PetscInt *first = numbering.first, *width = numbering.width;

    PetscCall(DMDAGetGhostCorners(model->da, &first[0], &first[1], &first[2], &width[0], &width[1], &width[2]));
    PetscCall(DMGetLocalToGlobalMapping(model->da, &numbering.mapping));
    PetscCall(ISLocalToGlobalMappingGetIndices(numbering.mapping, &numbering.numbers));
  }
  for (PetscInt local = 0; local < layout->n; local++) {
    PetscInt  point[HAM_MAX_AXES], columns[MAX_STENCIL], count = 1;
    PetscReal values[MAX_STENCIL] = {0};

    HamGridIndices(grid, HamLayoutNatural(layout, local), point);
    columns[0] = NumberOf(grid, &numbering, point);
    for (PetscInt axis = 0; axis < grid->dim; axis++) {
      PetscReal sum = 0;

      for (int side = 0; side < 2; side++) {
        const PetscBool end = MeetsEnd(grid, axis, point[axis], side);

        if (end && grid->boundary[axis] == HAM_BOUNDARY_FREE) continue;
        const PetscReal coupling = (links ? k[*HamGridLink(links, local, axis, side)] : 1) / PetscSqr(grid->spacing[axis]);

        sum += coupling;
        if (end) continue;
        PetscInt neighbour[HAM_MAX_AXES] = {point[0], point[1], point[2]};

        neighbour[axis] += side ? 1 : -1;
        columns[count]  = NumberOf(grid, &numbering, neighbour);
        values[count++] = -coupling;
      }
      values[0] += sum;
    }
    PetscCall(MatSetValues(*A, 1, columns, count, columns, values, ADD_VALUES));
  }
  if (model->da) PetscCall(ISLocalToGlobalMappingRestoreIndices(numbering.mapping, &numbering.numbers));
  PetscCall(MatAssemblyBegin(*A, MAT_FINAL_ASSEMBLY));
  PetscCall(MatAssemblyEnd(*A, MAT_FINAL_ASSEMBLY));
  PetscCall(MatSetOption(*A, MAT_SYMMETRIC, PETSC_TRUE));
  PetscFunctionReturn(PETSC_SUCCESS);
}
