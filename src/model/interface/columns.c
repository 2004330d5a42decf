/* Matching the columns of users' tables to a model's names, and converting them to its units. */
#include "model/interface/columns.h"
#include "io/units.h"
#include "model/interface/labels.h"
#include "sys/console.h"
#include "sys/options.h"
#include <string.h>

/* Headers such as mu, mu2 and U_2 say no more than the default names do. */
static PetscBool AreDescriptive(const HamHeadings *list, HamNameKind kind)
{
  PetscBool descriptive = PETSC_FALSE;

  for (PetscInt k = 0; k < list->count; k++) {
    if (!*list->items[k].name) return PETSC_FALSE;
    if (kind == HAM_NAME_SENSOR || HamNameNumber(list->items[k].name, HamNameKinds[kind].stem) < 0) descriptive = PETSC_TRUE;
  }
  return descriptive;
}

PetscErrorCode HamModelWantColumns(HamModel model, HamNameKind kind, HamWanted *wanted)
{
  const HamHeadings *names = &model->names.of[kind], *points = &model->names.of[HAM_NAME_POINT];

  PetscFunctionBegin;
  *wanted = (HamWanted){.count = HamModelCountOf(model, kind), .noun = HamNameKinds[kind].noun};
  if (kind != HAM_NAME_SENSOR) wanted->stem = HamNameKinds[kind].stem;
  if (names->count >= wanted->count && AreDescriptive(names, kind)) wanted->names = names;
  if (kind != HAM_NAME_INPUT) PetscFunctionReturn(PETSC_SUCCESS);
  /* A lone load is often called after its shape, such as ramp or pulse. */
  wanted->renamable = (PetscBool)(wanted->count == 1);
  for (PetscInt k = 0; k < points->count; k++) {
    char name[HAM_UNKNOWN_TEXT];

    (void)snprintf(name, sizeof(name), "%s%s", HAM_POINT_INPUT, points->items[k].text);
    PetscCall(HamHeadingsAdd(&wanted->aliases[0], points->items[k].text));
    PetscCall(HamHeadingsAdd(&wanted->aliases[1], name));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamWantedDestroy(HamWanted *wanted)
{
  PetscFunctionBegin;
  for (int k = 0; k < HAM_ALIASES; k++) PetscCall(HamHeadingsDestroy(&wanted->aliases[k]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The unit that the model has for a column, or "". */
static const char *ModelUnit(HamModel model, HamNameKind kind, PetscInt index, const HamHeading *given)
{
  const char *unit = kind == HAM_NAME_TIME ? HamModelTimeUnit(model) : HamHeadingsGet(&model->names.of[kind], index)->unit;

  return *unit || !HamHeadingHasSureUnit(given, kind) ? unit : HamNamesDeclaredUnit(&model->names, given->unit);
}

/* A model's equations fix the units of its time and its inputs, even if they do not name them. */
static PetscBool DefinesUnits(HamModel model, HamNameKind kind, HamHeadedFile file)
{
  return (PetscBool)(file.trains && (model->traits.unknown.units || (kind != HAM_NAME_TIME && kind != HAM_NAME_INPUT)));
}

/* Returns whether there was cause for a warning. */
static PetscBool WarnOfUnit(HamModel model, HamNameKind kind, HamHeadedFile file, PetscInt index)
{
  const HamHeading *given = &file.headings->items[index], *known = HamHeadingsGet(&model->names.of[kind], index);
  const char       *own = ModelUnit(model, kind, index, given), *others = kind == HAM_NAME_TIME ? ", and so is -ts_dt" : "";

  if (*given->unit && *own && HamUnitFactor(given->unit, own) == 0)
    HamWarn("%s: '%s' is in %s, which cannot be converted to the model's unit, %s; its numbers are taken as they are", file.spec,
            given->name, given->unit, own);
  else if (!*given->unit && HamUnitIsScaled(own) && strcmp(HamNamesDeclaredUnit(&model->names, own), own) != 0)
    HamWarn("%s: '%s' has no unit, and is taken to be in %s as '%s' was; put its unit into the header, or confirm with -units %s",
            file.spec, given->name, own, known->text, own);
  else if (!*own && HamUnitIsScaled(given->unit) && (*known->text || !DefinesUnits(model, kind, file)))
    HamWarn("%s: '%s' is in %s, but the model's unit is not known, so it is taken to be %s too%s; give the model's with -units, and the "
            "column is converted",
            file.spec, given->name, given->unit, given->unit, others);
  else return PETSC_FALSE;
  return PETSC_TRUE;
}

/* The model keeps the names that it has, unless only the table's are descriptive; and the units that it has, else it takes the table's. */
static PetscErrorCode Adopt(HamModel model, HamNameKind kind, const HamHeadings *given)
{
  const HamHeadings *known   = &model->names.of[kind];
  const PetscBool    keep    = (PetscBool)(AreDescriptive(known, kind) || (known->count && !AreDescriptive(given, kind)));
  PetscBool          useful  = (PetscBool)(kind != HAM_NAME_PARAMETER || keep || AreDescriptive(given, kind));
  HamHeadings        adopted = {0};

  PetscFunctionBegin;
  for (PetscInt k = 0; k < given->count; k++) {
    const HamHeading *heading = keep && k < known->count ? &known->items[k] : &given->items[k];
    const char       *own = ModelUnit(model, kind, k, &given->items[k]), *unit = *own ? own : given->items[k].unit;

    if (*unit) useful = PETSC_TRUE;
    PetscCall(strcmp(heading->unit, unit) ? HamHeadingsAddParts(&adopted, heading->name, unit) : HamHeadingsAdd(&adopted, heading->text));
  }
  PetscCall(useful ? HamNamesReplace(&model->names, kind, &adopted) : HamHeadingsDestroy(&adopted));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A file gets one warning and one note at most, since a record may have thousands of columns in the same unit. */
PetscErrorCode HamModelConvertColumns(HamModel model, HamNameKind kind, HamHeadedFile file, HamDense values)
{
  const PetscBool definesTime = (PetscBool)(kind == HAM_NAME_TIME && !*HamModelTimeUnit(model) && DefinesUnits(model, kind, file));
  PetscBool       warned      = PETSC_FALSE;
  PetscInt        first = 0, converted = 0;

  PetscFunctionBegin;
  if (!file.headings->count) PetscFunctionReturn(PETSC_SUCCESS);
  for (PetscInt k = 0; k < file.headings->count; k++) {
    const HamHeading *given  = &file.headings->items[k];
    const PetscReal   factor = HamUnitFactor(given->unit, ModelUnit(model, kind, k, given));

    if (!warned) warned = WarnOfUnit(model, kind, file, k);
    if (factor == 0 || factor == 1) continue;
    HamDenseScale(HamRows(values, k, 1), factor);
    if (!converted++) first = k;
  }
  if (converted)
    HamSay("%s: '%s' is converted from %s to %s%s", file.spec, file.headings->items[first].name, file.headings->items[first].unit,
           ModelUnit(model, kind, first, &file.headings->items[first]), converted > 1 ? ", and other columns likewise" : "");
  PetscCall(Adopt(model, kind, file.headings));
  if (definesTime && HamUnitIsScaled(HamModelTimeUnit(model)))
    HamSay("the unit of time is %s, as in %s: for -ts_dt, the results and the frequencies too; -units s would make it the second",
           HamModelTimeUnit(model), file.spec);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamModelPreferSeconds(HamModel model, const char unit[])
{
  PetscFunctionBegin;
  if (!model->names.of[HAM_NAME_TIME].count && !*HamModelTimeUnit(model) && HamUnitFactor(unit, "s") == 1)
    PetscCall(HamHeadingsAddParts(&model->names.of[HAM_NAME_TIME], "t", "s"));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode DeclareUnit(HamModel model, const char unit[])
{
  const char *declared = HamNamesDeclaredUnit(&model->names, unit);

  PetscFunctionBegin;
  PetscCheck(HamUnitIsKnown(unit), model->comm, PETSC_ERR_USER_INPUT, "-units: '%s' is not a unit that hamrom knows, such as ms, kN or mm",
             unit);
  PetscCheck(!*declared || HamUnitFactor(unit, declared) == 1, model->comm, PETSC_ERR_USER_INPUT,
             "-units gives %s, but the model has %s for the same quantity", unit, declared);
  if (*declared) PetscFunctionReturn(PETSC_SUCCESS);
  for (HamNameKind kind = 0; kind <= HAM_NAME_TIME; kind++)
    for (PetscInt k = 0; k < model->names.of[kind].count; k++) {
      const PetscReal factor = HamUnitFactor(unit, HamModelUnit(model, kind, k));

      PetscCheck(factor == 0 || factor == 1, model->comm, PETSC_ERR_USER_INPUT,
                 "-units gives %s, but the model was made with '%s'; put a table's own unit into its header", unit,
                 model->names.of[kind].items[k].text);
    }
  PetscCall(HamHeadingsAdd(&model->names.of[HAM_NAME_UNIT], unit));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamModelUnitsOption(HamModel model)
{
  const char *units = NULL;
  char      **list;
  int         count;

  PetscFunctionBegin;
  PetscCall(
    HamOptionsGetString(NULL, "-units", "the model's units, such as s,N,m: a column whose header has another is converted", &units));
  if (!model || !units) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(PetscStrToArray(units, ',', &count, &list));
  for (int k = 0; k < count; k++) PetscCall(DeclareUnit(model, list[k]));
  PetscCall(PetscStrToArrayDestroy(count, list));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Whether the file has one of the model's names in another place, or another unit. Other names alone say nothing against it. */
static PetscBool Conflict(const HamHeadings *own, const HamHeadings *stored)
{
  for (PetscInt k = 0; k < stored->count; k++) {
    const HamHeading *here = HamHeadingsGet(own, k), *there = &stored->items[k];

    if (*here->unit && *there->unit && HamUnitFactor(here->unit, there->unit) != 1) return PETSC_TRUE;
    if (!HamCompareNames(here->name, there->name)) continue;
    for (PetscInt j = 0; j < own->count; j++)
      if (!HamCompareNames(own->items[j].name, there->name)) return PETSC_TRUE;
  }
  return PETSC_FALSE;
}

PetscErrorCode HamModelMergeNames(HamModel model, HamFile file)
{
  const HamNameKind kinds[] = {HAM_NAME_PARAMETER, HAM_NAME_INPUT, HAM_NAME_TIME, HAM_NAME_UNIT};
  HamNames          stored  = {0};
  char              here[HAM_HEADINGS_TEXT], there[HAM_HEADINGS_TEXT];

  PetscFunctionBegin;
  PetscCall(HamFileEnter(file, "/model"));
  PetscCall(HamNamesRead(file, &stored));
  for (size_t k = 0; k < PETSC_STATIC_ARRAY_LENGTH(kinds); k++) {
    const HamHeadings *own = &model->names.of[kinds[k]];

    if (!own->count) PetscCall(HamNamesReplace(&model->names, kinds[k], &stored.of[kinds[k]]));
    else if (kinds[k] != HAM_NAME_UNIT && Conflict(own, &stored.of[kinds[k]]))
      HamWarn(
        "%s was simulated with the columns %s, but the model's are %s; its runs are taken as they were made, by order and unconverted",
        HamFilePath(file), HamHeadingsList(&stored.of[kinds[k]], there), HamHeadingsList(own, here));
  }
  PetscCall(HamNamesDestroy(&stored));
  PetscFunctionReturn(PETSC_SUCCESS);
}
