/* Each new tie is reduced by the earlier ones, and its largest coefficient makes the slave (partial pivoting). A backward sweep then takes
   the later slaves out of the earlier ties. */
#include "model/constraints/elimination.h"

/* A coefficient that has cancelled to this fraction of its parts is the rounding of a file. */
static const PetscReal cancelled = 1e-6;

PetscErrorCode HamEliminationCreate(PetscInt unknowns, PetscInt maxTies, HamElimination *elimination)
{
  PetscFunctionBegin;
  *elimination = (HamElimination){0};
  PetscCall(PetscCalloc5(maxTies, &elimination->ties, unknowns, &elimination->tieOf, unknowns, &elimination->row.unknowns, unknowns,
                         &elimination->row.values, unknowns, &elimination->row.magnitudes));
  for (PetscInt i = 0; i < unknowns; i++) elimination->tieOf[i] = -1;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamEliminationDestroy(HamElimination *elimination)
{
  PetscFunctionBegin;
  for (PetscInt k = 0; k < elimination->count; k++) PetscCall(PetscFree2(elimination->ties[k].masters, elimination->ties[k].weights));
  PetscCall(
    PetscFree5(elimination->ties, elimination->tieOf, elimination->row.unknowns, elimination->row.values, elimination->row.magnitudes));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static void AddToRow(HamElimination *elimination, PetscReal scale, PetscInt count, const PetscInt unknowns[], const PetscReal values[])
{
  for (PetscInt k = 0; k < count; k++) {
    const PetscInt  i     = unknowns[k];
    const PetscReal value = scale * values[k];

    if (value == 0) continue;
    if (elimination->row.magnitudes[i] == 0) elimination->row.unknowns[elimination->row.count++] = i;
    elimination->row.values[i] += value;
    elimination->row.magnitudes[i] += PetscAbsReal(value);
  }
}

/* Takes the entry in that place out of the row. Returns its value, or 0 if that has cancelled. */
static PetscReal TakeFromRow(HamElimination *elimination, PetscInt place)
{
  const PetscInt  i     = elimination->row.unknowns[place];
  const PetscReal value = elimination->row.values[i], magnitude = elimination->row.magnitudes[i];

  elimination->row.unknowns[place] = elimination->row.unknowns[--elimination->row.count];
  elimination->row.values[i]       = 0;
  elimination->row.magnitudes[i]   = 0;
  return PetscAbsReal(value) > cancelled * magnitude ? value : 0;
}

/* Replaces the row's slaves by their masters. A tie's masters are slaves of later ties only, so the earliest goes first. */
static void Substitute(HamElimination *elimination)
{
  for (;;) {
    PetscInt earliest = elimination->count, place = -1;

    for (PetscInt k = 0; k < elimination->row.count; k++) {
      const PetscInt index = elimination->tieOf[elimination->row.unknowns[k]];

      if (index < 0 || index > earliest) continue;
      earliest = index;
      place    = k;
    }
    if (place < 0) return;
    const HamTie *tie = &elimination->ties[earliest];

    AddToRow(elimination, TakeFromRow(elimination, place), tie->count, tie->masters, tie->weights);
  }
}

/* Gives the tie new masters and weights: the combination that is given, without slaves. */
static PetscErrorCode Reduce(HamElimination *elimination, PetscInt count, const PetscInt unknowns[], const PetscReal values[], HamTie *tie)
{
  PetscFunctionBegin;
  AddToRow(elimination, 1, count, unknowns, values);
  Substitute(elimination);
  PetscCall(PetscFree2(tie->masters, tie->weights));
  PetscCall(PetscMalloc2(elimination->row.count, &tie->masters, elimination->row.count, &tie->weights));
  tie->count = 0;
  for (PetscInt place = elimination->row.count - 1; place >= 0; place--) {
    tie->masters[tie->count] = elimination->row.unknowns[place];
    tie->weights[tie->count] = TakeFromRow(elimination, place);
    if (tie->weights[tie->count] != 0) tie->count++;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamEliminationAdd(HamElimination *elimination, PetscInt count, const PetscInt unknowns[], const PetscReal values[])
{
  HamTie   tie   = {0};
  PetscInt pivot = 0;

  PetscFunctionBegin;
  if (elimination->tooWide) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(Reduce(elimination, count, unknowns, values, &tie));
  if (!tie.count) PetscFunctionReturn(PetscFree2(tie.masters, tie.weights));
  for (PetscInt k = 1; k < tie.count; k++)
    if (PetscAbsReal(tie.weights[k]) > PetscAbsReal(tie.weights[pivot])) pivot = k;
  const PetscReal largest = tie.weights[pivot];

  tie.slave = tie.masters[pivot];
  tie.count--;
  tie.masters[pivot] = tie.masters[tie.count];
  tie.weights[pivot] = tie.weights[tie.count];
  for (PetscInt k = 0; k < tie.count; k++) tie.weights[k] /= -largest;
  elimination->tooWide                    = (PetscBool)(tie.count > HAM_MAX_MASTERS);
  elimination->tieOf[tie.slave]           = elimination->count;
  elimination->ties[elimination->count++] = tie;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamEliminationFinish(HamElimination *elimination)
{
  PetscFunctionBegin;
  for (PetscInt k = elimination->count - 1; k >= 0; k--) {
    HamTie *tie = &elimination->ties[k];

    if (elimination->tooWide) break;
    PetscCall(Reduce(elimination, tie->count, tie->masters, tie->weights, tie));
    elimination->tooWide = (PetscBool)(tie->count > HAM_MAX_MASTERS);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}
