/* Matching the headers of a record to the model's sensors. */
#include "snapshots/sources/sensors.h"
#include "model/interface/columns.h"
#include "model/interface/vectors.h"
#include "sys/console.h"

static PetscErrorCode CreateFactors(PetscInt count, HamSensorMap *map)
{
  PetscFunctionBegin;
  PetscCall(HamDenseCreate(count, 1, &map->factors));
  for (PetscInt i = 0; i < count; i++) map->factors.a[i] = 1;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Match(HamModel model, const char spec[], HamArray array, PetscBool renamable, HamColumnList *order)
{
  HamWanted wanted;

  PetscFunctionBegin;
  PetscCall(HamModelWantColumns(model, HAM_NAME_SENSOR, &wanted));
  wanted.renamable = renamable;
  PetscCall(HamMatchColumns(HamModelComm(model), spec, HamArrayHeadings(array), &wanted, order));
  PetscCall(HamWantedDestroy(&wanted));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamSensorsMatch(HamModel model, const char spec[], HamArray array, PetscBool trains, HamSensorMap *map)
{
  const HamHeadings *headings = HamArrayHeadings(array);
  const PetscInt     N = model->layout.N, width = headings->count;
  char               list[HAM_HEADINGS_TEXT];

  PetscFunctionBegin;
  if (!width) PetscFunctionReturn(PETSC_SUCCESS);
  /* FILE:NAME has said which column is meant. */
  PetscCall(Match(model, spec, array, HamArrayIsPicked(array), &map->order));
  PetscCheck(map->order.byName || width == N || !model->names.of[HAM_NAME_SENSOR].count, HamModelComm(model), PETSC_ERR_USER_INPUT,
             "%s has %" PetscInt_FMT " columns of values, but the first run has %" PetscInt_FMT " unknowns: %s", spec, width, N,
             HamHeadingsList(&model->names.of[HAM_NAME_SENSOR], list));
  if (!map->order.byName && width != N) PetscFunctionReturn(HamSensorMapDestroy(map));
  PetscCall(HamArraySelectColumns(array, &map->order));
  if (width > N) HamSay("%s: of its %" PetscInt_FMT " columns of values, these are read: %s", spec, width, HamHeadingsList(headings, list));
  PetscCall(CreateFactors(N, map));
  PetscCall(HamModelConvertColumns(model, HAM_NAME_SENSOR, (HamHeadedFile){spec, headings, trains}, map->factors));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamSensorsMatchRates(HamModel model, const char spec[], HamArray array, const HamSensorMap *displacements,
                                    PetscReal timeFactor, HamSensorMap *map)
{
  const HamHeadings *headings = HamArrayHeadings(array);
  PetscBool          guessed  = PETSC_FALSE;
  const PetscInt64  *shape    = HamArrayShape(array);
  PetscInt           needed   = 0;

  PetscFunctionBegin;
  if (!displacements->order.count && timeFactor == 1) PetscFunctionReturn(PETSC_SUCCESS);
  for (PetscInt j = 0; j < displacements->order.count; j++) needed = PetscMax(needed, displacements->order.columns[j] + 1);
  if (needed) {
    PetscCall(Match(model, spec, array, PETSC_TRUE, &map->order));
    if (!map->order.byName) PetscCall(PetscArraycpy(map->order.columns, displacements->order.columns, map->order.count));
    /* An array that is turned the other way, or of a wrong size, has no such columns. */
    if (!map->order.byName && (shape[1] < needed || (!headings->count && shape[1] != needed))) map->order.count = 0;
    PetscCall(HamArraySelectColumns(array, &map->order));
  }
  PetscCall(CreateFactors(model->layout.N, map));
  for (PetscInt i = 0; i < map->factors.m; i++) {
    const PetscReal stated = HamModelVelocityFactor(model, i, HamHeadingsGet(headings, i)->unit);

    map->factors.a[i] = stated > 0 ? stated : (needed ? displacements->factors.a[i] : 1) / timeFactor;
    if (stated == 0 && map->factors.a[i] != 1) guessed = PETSC_TRUE;
  }
  if (guessed) HamWarn("%s is taken to be in the units of its run's displacements and times, and is converted with them", spec);
  PetscFunctionReturn(PETSC_SUCCESS);
}

void HamSensorsConvert(const HamSensorMap *map, const HamLayout *layout, HamDense columns)
{
  if (!map->factors.m) return;
  for (PetscInt i = 0; i < columns.m; i++) {
    const PetscReal factor = map->factors.a[HamLayoutNatural(layout, i)];

    if (factor != 1) HamDenseScale(HamRows(columns, i, 1), factor);
  }
}

PetscErrorCode HamSensorMapDestroy(HamSensorMap *map)
{
  PetscFunctionBegin;
  PetscCall(PetscFree(map->order.columns));
  PetscCall(HamDenseDestroy(&map->factors));
  *map = (HamSensorMap){0};
  PetscFunctionReturn(PETSC_SUCCESS);
}
