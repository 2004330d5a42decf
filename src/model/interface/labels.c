/* The labels of a model's unknowns. */
#include "model/interface/modelimpl.h"
#include <ctype.h>

/*@
  HamModelSetLabels - Gives each unknown the node and the direction that a finite-element program knows it by.

  Collective

  Parameters:
+ model      - a model that has its layout
. nodes      - for each of this rank's unknowns
- directions - likewise

  Notes: Options may then name an unknown as NODE.DIRECTION, such as 101.3. Both arrays are copied.

.seealso: HamModelGetLabels()
@*/
PetscErrorCode HamModelSetLabels(HamModel model, const PetscInt64 nodes[], const PetscInt directions[])
{
  PetscInt n;

  PetscFunctionBegin;
  HamValidHandle(model, HamModel);
  HamModelCheckSized(model);
  n = model->layout.n;
  HamValidArray(nodes, n);
  HamValidArray(directions, n);
  if (!model->nodes) PetscCall(PetscMalloc1(n + 1, &model->nodes));
  if (!model->directions) PetscCall(PetscMalloc1(n + 1, &model->directions));
  PetscCall(PetscArraycpy(model->nodes, nodes, n));
  PetscCall(PetscArraycpy(model->directions, directions, n));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*@
  HamModelGetLabels - Gets the nodes and directions of this rank's unknowns.

  Not collective

  Parameters:
+ model      - the model
. nodes      - the model's own array, or NULL if it has no labels; pass NULL if it is not wanted
- directions - likewise

.seealso: HamModelSetLabels()
@*/
PetscErrorCode HamModelGetLabels(HamModel model, const PetscInt64 *nodes[], const PetscInt *directions[])
{
  PetscFunctionBegin;
  HamValidHandle(model, HamModel);
  if (nodes) *nodes = model->nodes;
  if (directions) *directions = model->directions;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamModelFindUnknown(HamModel model, const char option[], const char text[], PetscInt *natural)
{
  char           *end;
  const long long number    = strtoll(text, &end, 10);
  const PetscBool labelled  = (PetscBool)(end != text && *end == '.' && isdigit((unsigned char)end[1]));
  const long long direction = labelled ? strtoll(end + 1, &end, 10) : 0;
  struct {
    PetscInt unknown, node; /* its natural index, and whether its node exists */
  } found = {-1, 0};

  PetscFunctionBegin;
  PetscCheck(end != text && !*end, model->comm, PETSC_ERR_USER_INPUT,
             "%s: '%s' is neither an unknown's index from 0 nor a NODE.DIRECTION such as 101.3", option, text);
  if (!labelled) {
    PetscCheck(number >= 0 && number < model->layout.N, model->comm, PETSC_ERR_USER_INPUT,
               "%s: there is no unknown %s: the model's run from 0 to %" PetscInt_FMT, option, text, model->layout.N - 1);
    *natural = (PetscInt)number;
    PetscFunctionReturn(PETSC_SUCCESS);
  }
  PetscCheck(model->nodes, model->comm, PETSC_ERR_USER_INPUT,
             "%s: %s names a node and a direction, but the model's unknowns have no labels: give an index from 0. "
             "Labels come from a solver's files or a list of the unknowns, but CalculiX gives none that hold for shells and beams, which "
             "it expands to solids, or for a cyclic sector",
             option, text);
  for (PetscInt i = 0; i < model->layout.n; i++) {
    if (model->nodes[i] == number) found.node = 1;
    if (model->nodes[i] == number && model->directions[i] == direction) found.unknown = HamLayoutNatural(&model->layout, i);
  }
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &found, 2, MPIU_INT, MPI_MAX, model->comm));
  PetscCheck(found.unknown >= 0, model->comm, PETSC_ERR_USER_INPUT, "%s: there is no unknown %s: node %lld %s", option, text, number,
             found.node ? "does not have that direction, or is held in it" : "is not in the matrices, or is held");
  *natural = found.unknown;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamModelDescribeUnknown(HamModel model, PetscInt local, char text[HAM_UNKNOWN_TEXT])
{
  const PetscInt own = local < 0 ? PETSC_MAX_INT : HamLayoutNatural(&model->layout, local);
  struct {
    PetscInt64 node, direction;
  } label = {0, 0};
  PetscInt first;

  PetscFunctionBegin;
  PetscCallMPI(MPI_Allreduce(&own, &first, 1, MPIU_INT, MPI_MIN, model->comm));
  if (model->nodes && local >= 0 && own == first) {
    label.node      = model->nodes[local];
    label.direction = model->directions[local];
  }
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &label, 2, MPIU_INT64, MPI_SUM, model->comm));
  if (first == PETSC_MAX_INT) text[0] = '\0';
  else if (model->nodes)
    (void)snprintf(text, HAM_UNKNOWN_TEXT, "unknown %" PetscInt64_FMT ".%" PetscInt64_FMT, label.node, label.direction);
  else (void)snprintf(text, HAM_UNKNOWN_TEXT, "unknown %" PetscInt_FMT " (from 0)", first);
  PetscFunctionReturn(PETSC_SUCCESS);
}
