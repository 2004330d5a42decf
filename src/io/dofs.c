/* Files that label another file's unknowns. */
#include "io/arrayimpl.h"
#include "io/entries.h"
#include "io/headers.h"
#include "sys/console.h"

/* The source's path with the other extension; gzip's may follow on either. */
static PetscBool FindBeside(const HamSource *source, HamPath path)
{
  size_t length = strlen(source->path);

  if (length > 3 && !strcmp(source->path + length - 3, ".gz")) length -= 3;
  for (size_t k = length; k > 0 && source->path[k - 1] != '/'; k--)
    if (source->path[k - 1] == '.') {
      length = k - 1;
      break;
    }
  for (int packed = 0; packed < 2; packed++)
    if (snprintf(path, sizeof(HamPath), "%.*s%s%s", (int)length, source->path, source->labelsExtension, packed ? ".gz" : "") <
          (int)sizeof(HamPath) &&
        HamPathIsFile(path))
      return PETSC_TRUE;
  return PETSC_FALSE;
}

static PetscBool IsFromCalculix(const HamSource *source)
{
  return (PetscBool)(source->labelsExtension && !strcmp(source->labelsExtension, ".dof"));
}

static PetscErrorCode Label(HamSource *source, HamSource *dofs, const char spec[])
{
  const PetscInt64 unknowns = source->shape[0];
  PetscInt64       count, width, perNode;
  PetscBool        nodesOnly;
  const PetscReal *numbers;
  char             place[32];

  PetscFunctionBegin;
  PetscCall(HamSourceOpen(spec, HAM_FOR_TABLE, 0, dofs));
  width = dofs->shape[0] == 1 && dofs->shape[1] > 2 ? 1 : dofs->shape[1];
  count = dofs->shape[0] * dofs->shape[1] / width;
  HamSourceCheck(width <= 2, dofs, "has %" PetscInt64_FMT " columns; labels are one like 101.3, or two of nodes and directions", width);
  PetscCall(HamSourceAllocateNumbers(dofs, (double)(count * width), dofs->scratch + 1));
  PetscCall(HamSourceGetValues(dofs, &(HamRegion){{0, 0}, {dofs->shape[0], dofs->shape[1]}}, dofs->scratch[1].values,
                               (const size_t[]){(size_t)dofs->shape[1], 1}));
  numbers   = dofs->scratch[1].values;
  nodesOnly = (PetscBool)(width == 1);
  for (PetscInt64 i = 0; i < count * width; i++) nodesOnly = (PetscBool)(nodesOnly && numbers[i] == PetscFloorReal(numbers[i]));
  perNode = nodesOnly && unknowns / count <= 6 ? PetscMax(unknowns / count, 1) : 1;
  if (IsFromCalculix(source) && !nodesOnly && 2 * count == unknowns) {
    HamWarn(
      "%s has twice the unknowns that %s lists, as with cyclic symmetry: it is a sector at one nodal diameter, with real and imaginary "
      "parts. Each frequency comes twice, the unknowns have no labels, and a response is not that of the whole structure",
      source->spec, spec);
    PetscFunctionReturn(PETSC_SUCCESS);
  }
  HamSourceCheck(count * perNode == unknowns, source,
                 "has %" PetscInt64_FMT " unknowns, but %s lists %" PetscInt64_FMT " %s; one of them is truncated, or from another job",
                 unknowns, spec, count, nodesOnly ? "nodes" : "labels");
  for (PetscInt64 i = 0; i < unknowns; i++) {
    const PetscReal *row = numbers + i / perNode * width, node = width == 1 ? trunc(row[0]) : row[0],
                    tenths    = 10 * PetscAbsReal(row[0] - node);
    const PetscReal direction = width == 2 ? row[1] : nodesOnly ? (PetscReal)(i % perNode + 1) : round(tenths);
    PetscInt        position;

    HamSourceCheck(HamIsLabel(node, direction) && PetscAbsReal(tenths - round(tenths)) < 0.01, dofs,
                   "%s: %.15g does not start a label of a node and a direction",
                   HamSourceRowPlace(dofs, dofs->shape[0] > 1 ? i / perNode : 0, place), row[0]);
    PetscCall(HamLabelsAdd(&source->labels, (PetscInt64)node, (PetscInt)direction, &position));
    if (position == i) continue;
    /* From CalculiX itself that is no fault. */
    (IsFromCalculix(source) ? HamSay : HamWarn)(
      "%s, %s, repeats the label %.15g.%.15g, as CalculiX does for the solids that it makes of beams and shells; so %s has no "
      "labels, and its unknowns go by their indices",
      spec, HamSourceRowPlace(dofs, dofs->shape[0] > 1 ? i / perNode : 0, place), node, direction, source->spec);
    PetscFunctionReturn(HamLabelsDestroy(&source->labels));
  }
  source->labelled[0] = PETSC_TRUE;
  source->labelled[1] = (PetscBool)(source->shape[1] == unknowns);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamSourceReadDofs(HamSource *source, const char spec[])
{
  HamSource      dofs = {0};
  HamPath        beside;
  PetscErrorCode status;

  PetscFunctionBegin;
  HamSourceCheck(!spec || !source->labels.count, source, "labels its own unknowns, so %s is not needed; leave out -matrix_dofs", spec);
  if (source->labels.count || !source->shape[0] || (!spec && !(source->labelsExtension && FindBeside(source, beside))))
    PetscFunctionReturn(PETSC_SUCCESS);
  status = Label(source, &dofs, spec ? spec : beside);
  PetscCall(HamSourceClose(&dofs));
  PetscCall(status);
  PetscFunctionReturn(PETSC_SUCCESS);
}
