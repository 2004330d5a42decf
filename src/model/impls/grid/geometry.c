#include "model/impls/grid/geometry.h"
#include "model/interface/grid.h"
#include "model/interface/ports.h"
#include "sys/options.h"
#include "sys/text.h"

/* The points along each axis unless -da_grid_x says, by dimension: a first run should take seconds. */
static const PetscInt defaultSizes[HAM_MAX_AXES] = {100, 100, 32};

PetscErrorCode HamGridOptionsRead(const char prefix[], HamGridOptions *options)
{
  PetscFunctionBegin;
  PetscCall(HamOptionsGetReals(prefix, "-grid_domain", "X0,X1[,Y0,Y1[,Z0,Z1]]: the box of -model_type grid", PETSC_MIN_REAL,
                               &options->endCount, &options->ends));
  PetscCall(HamOptionsGetWords(prefix, "-grid_boundary", "periodic, fixed or free: one for all directions, or one for each", "periodic",
                               &options->boundaryCount, &options->boundaries));
  PetscCall(HamOptionsGetReals(prefix, "-grid_outputs", "the coordinates of some places: q at the nearest point to each is an output",
                               PETSC_MIN_REAL, &options->outputCount, &options->outputs));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamGridOptionsDestroy(HamGridOptions *options)
{
  PetscFunctionBegin;
  PetscCall(PetscFree(options->ends));
  PetscCall(PetscFree(options->boundaries));
  PetscCall(PetscFree(options->outputs));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode FindBoundary(const char word[], HamBoundary *boundary)
{
  const char *const names[] = {[HAM_BOUNDARY_PERIODIC] = "periodic", [HAM_BOUNDARY_FIXED] = "fixed", [HAM_BOUNDARY_FREE] = "free"};

  for (*boundary = HAM_BOUNDARY_PERIODIC; *boundary <= HAM_BOUNDARY_FREE; ++*boundary)
    if (!strcmp(word, names[*boundary])) return PETSC_SUCCESS;
  return HamRefuseChoice("-grid_boundary", word, PETSC_STATIC_ARRAY_LENGTH(names), names);
}

static PetscErrorCode RefuseFurtherSizes(HamModel model, PetscInt dim)
{
  PetscFunctionBegin;
  for (int axis = (int)dim; axis < HAM_MAX_AXES; axis++) {
    char      name[] = "-da_grid_x";
    PetscBool given;

    name[strlen(name) - 1] = (char)('x' + axis);
    PetscCall(PetscOptionsHasName(NULL, model->hdr.prefix, name, &given));
    PetscCheck(!given, model->comm, PETSC_ERR_USER_INPUT, "%s is given, but -grid_domain has no ends for %c", name, 'x' + axis);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamGridOfOptions(HamModel model, const HamGridOptions *options, HamCartesianGrid *grid)
{
  const PetscInt dim = options->endCount / 2;

  PetscFunctionBegin;
  PetscCheck(options->endCount, model->comm, PETSC_ERR_USER_INPUT, "-model_type grid needs its box: -grid_domain X0,X1[,Y0,Y1[,Z0,Z1]]");
  PetscCheck(options->endCount == 2 * dim && dim <= HAM_MAX_AXES, model->comm, PETSC_ERR_USER_INPUT,
             "-grid_domain takes the two ends of one, two or three axes, not %" PetscInt_FMT " value%s", options->endCount, dim ? "s" : "");
  PetscCheck(options->boundaryCount == 1 || options->boundaryCount == dim, model->comm, PETSC_ERR_USER_INPUT,
             "-grid_boundary takes one word, or one for each axis of -grid_domain, which has %" PetscInt_FMT "; not %" PetscInt_FMT, dim,
             options->boundaryCount);
  PetscCall(RefuseFurtherSizes(model, dim));
  *grid = (HamCartesianGrid){.dim = dim, .size = {defaultSizes[dim - 1]}};
  PetscCall(HamGridSizeOptions(model->hdr.prefix, grid));
  for (int axis = 0; axis < dim; axis++) {
    const PetscReal low = options->ends[2 * axis], high = options->ends[2 * axis + 1];
    HamBoundary     boundary;

    PetscCheck(low < high, model->comm, PETSC_ERR_USER_INPUT, "-grid_domain: %c goes from %g to %g, but its second end must be the larger",
               'x' + axis, low, high);
    PetscCall(FindBoundary(options->boundaries[axis % options->boundaryCount], &boundary));
    HamGridSetAxis(grid, axis, low, high, boundary);
    PetscCheck(isnormal(PetscSqr(grid->spacing[axis])), model->comm, PETSC_ERR_USER_INPUT,
               "-grid_domain: the square of the spacing along %c, %g, is beyond the range of real numbers", 'x' + axis,
               grid->spacing[axis]);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Of two that are equally near but for rounding, the lower. The far end of a periodic axis is its first point. */
static PetscInt NearestIndex(const HamCartesianGrid *grid, int axis, PetscReal x)
{
  const PetscReal rounding = 1e-9;
  const PetscInt  index    = (PetscInt)floor((x - grid->origin[axis]) / grid->spacing[axis] + 0.5 - rounding);

  return grid->boundary[axis] == HAM_BOUNDARY_PERIODIC ? index % grid->size[axis] : PetscClipInterval(index, 0, grid->size[axis] - 1);
}

PetscErrorCode HamModelAddGridOutputs(HamModel model, const HamGridOptions *options, HamDense *points)
{
  const HamCartesianGrid *grid = &model->grid;
  HamDense                columns;

  PetscFunctionBegin;
  PetscCheck(options->outputCount % grid->dim == 0, model->comm, PETSC_ERR_USER_INPUT,
             "-grid_outputs has %" PetscInt_FMT " values, but each place takes %" PetscInt_FMT, options->outputCount, grid->dim);
  PetscCall(HamDenseCreate(model->layout.n, options->outputCount / grid->dim, &columns));
  PetscCall(HamDenseCreate(grid->dim, columns.n, points));
  for (PetscInt j = 0; j < columns.n; j++) {
    PetscInt indices[HAM_MAX_AXES] = {0};

    for (int axis = 0; axis < grid->dim; axis++) {
      const PetscReal x = options->outputs[j * grid->dim + axis], low = options->ends[2 * axis], high = options->ends[2 * axis + 1];

      PetscCheck(x >= low && x <= high, model->comm, PETSC_ERR_USER_INPUT,
                 "-grid_outputs: output %" PetscInt_FMT " is at %c = %g, outside the box, which goes from %g to %g", j + 1, 'x' + axis, x,
                 low, high);
      indices[axis]              = NearestIndex(grid, axis, x);
      HamEntry(*points, axis, j) = grid->origin[axis] + indices[axis] * grid->spacing[axis];
    }
    const PetscInt local = model->layout.n ? HamLayoutLocal(&model->layout, HamGridNatural(grid, indices)) : -1;

    if (local >= 0) HamEntry(columns, local, j) = 1;
  }
  PetscCall(HamModelAppendPorts(model, HAM_PORT_DISPLACEMENT, columns));
  PetscCall(HamDenseDestroy(&columns));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamGridOutputsView(HamDense points, PetscViewer viewer)
{
  enum { MAX_LISTED = 16 };

  PetscFunctionBegin;
  for (PetscInt j = 0; j < PetscMin(points.n, MAX_LISTED); j++) {
    char where[128] = "";

    for (int axis = 0; axis < points.m; axis++)
      (void)HamAppendText(where, sizeof(where), "%s%c = %g", axis ? ", " : "", 'x' + axis, HamEntry(points, axis, j));
    PetscCall(PetscViewerASCIIPrintf(viewer, "  output %" PetscInt_FMT " is q at %s\n", j + 1, where));
  }
  if (points.n > MAX_LISTED) PetscCall(PetscViewerASCIIPrintf(viewer, "  and %" PetscInt_FMT " more\n", points.n - MAX_LISTED));
  PetscFunctionReturn(PETSC_SUCCESS);
}
