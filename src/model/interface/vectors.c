/* Reading users' vectors, and converting the units in their headers. */
#include "model/interface/vectors.h"
#include "io/input.h"
#include "io/units.h"
#include "model/interface/columns.h"
#include "sys/console.h"
#include "sys/text.h"

/* The sensor's unit, or else that of -units for the same quantity as `like`; or "". */
static const char *UnitOfUnknown(HamModel model, PetscInt unknown, const char like[])
{
  const char *own = HamModelUnit(model, HAM_NAME_SENSOR, unknown);

  return *own ? own : HamNamesDeclaredUnit(&model->names, like);
}

PetscReal HamModelDisplacementFactor(HamModel model, PetscInt unknown, const char unit[])
{
  return HamUnitFactor(unit, UnitOfUnknown(model, unknown, unit));
}

PetscReal HamModelDeclaredFactor(HamModel model, PetscInt unknown, const char unit[])
{
  (void)unknown;
  return HamUnitFactor(unit, HamNamesDeclaredUnit(&model->names, unit));
}

PetscReal HamModelVelocityFactor(HamModel model, PetscInt unknown, const char unit[])
{
  const char *slash = strchr(unit, '/'), *time = HamModelTimeUnit(model), *length;
  char        given[HAM_HEADINGS_TEXT], own[HAM_HEADINGS_TEXT];

  if (*HamNamesDeclaredUnit(&model->names, unit) && !*HamModelUnit(model, HAM_NAME_SENSOR, unknown))
    return HamModelDeclaredFactor(model, unknown, unit);
  if (!slash) return 0;
  (void)HamFormatText(given, sizeof(given), "%.*s", (int)(slash - unit), unit);
  length = UnitOfUnknown(model, unknown, given);
  (void)HamFormatText(own, sizeof(own), "%s/%s", *length ? length : given, *time ? time : slash + 1);
  return HamUnitFactor(unit, own);
}

/* Whether a unit such as mm, or either part of one such as mm/ms, has nothing to be converted to; or is at odds with the sensor's. */
static PetscBool IsInDoubt(HamModel model, PetscInt unknown, const char unit[], PetscReal factor)
{
  const char *slash = strchr(unit, '/');
  char        length[HAM_HEADINGS_TEXT];

  if (!HamUnitIsKnown(unit)) return PETSC_FALSE;
  if (factor == 0) return (PetscBool)(HamUnitIsScaled(unit) || *HamModelUnit(model, HAM_NAME_SENSOR, unknown));
  if (!slash || *HamNamesDeclaredUnit(&model->names, unit)) return PETSC_FALSE;
  (void)HamFormatText(length, sizeof(length), "%.*s", (int)(slash - unit), unit);
  return (PetscBool)((HamUnitIsScaled(length) && !*UnitOfUnknown(model, unknown, length)) ||
                     (HamUnitIsScaled(slash + 1) && !*HamModelTimeUnit(model)));
}

/* There is a heading for each entry, or one for all. Every rank looks at all of them, so that the first can speak of any. */
static PetscErrorCode Convert(HamModel model, const char spec[], const HamHeadings *headings, HamUnitFactorFn *factorOf, Vec v)
{
  const PetscInt    distinct = PetscMax(headings->count, model->names.of[HAM_NAME_SENSOR].count);
  const HamHeading *doubtful = NULL, *converted = NULL;
  PetscInt          first, end;
  PetscScalar      *entries;
  HamDense          factors;

  PetscFunctionBegin;
  PetscCall(HamDenseCreate(distinct, 1, &factors));
  for (PetscInt i = 0; i < distinct; i++) {
    const HamHeading *heading = &headings->items[PetscMin(i, headings->count - 1)];
    const PetscReal   factor  = factorOf(model, i, heading->unit);

    if (!doubtful && IsInDoubt(model, i, heading->unit, factor)) doubtful = heading;
    factors.a[i] = factor > 0 ? factor : 1;
    if (!converted && factors.a[i] != 1) converted = heading;
  }
  if (converted) HamSay("%s: '%s' is converted from %s to the model's unit", spec, converted->name, converted->unit);
  if (doubtful)
    HamWarn("%s: '%s' is in %s, but the model has no unit to convert that to; its numbers are taken as they are, unless -units gives one",
            spec, doubtful->name, doubtful->unit);
  PetscCall(VecGetOwnershipRange(v, &first, &end));
  PetscCall(VecGetArray(v, &entries));
  for (PetscInt i = first; i < end; i++) entries[i - first] *= factors.a[PetscMin(i, distinct - 1)];
  PetscCall(VecRestoreArray(v, &entries));
  PetscCall(HamDenseDestroy(&factors));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamModelReadVector(HamModel model, const char spec[], const HamLabels *order, HamUnitFactorFn *factorOf, Vec *v)
{
  HamHeadings headings = {0};
  HamWanted   wanted;

  PetscFunctionBegin;
  PetscCall(HamModelWantColumns(model, HAM_NAME_SENSOR, &wanted));
  /* Such as v1 and v2 are no sensors' names, and need not be. */
  wanted.renamable = PETSC_TRUE;
  PetscCall(HamReadNamedVector(HamModelComm(model), spec, order, &wanted, &headings, v));
  PetscCall(HamWantedDestroy(&wanted));
  if (headings.count) PetscCall(Convert(model, spec, &headings, factorOf, *v));
  PetscCall(HamHeadingsDestroy(&headings));
  PetscFunctionReturn(PETSC_SUCCESS);
}
