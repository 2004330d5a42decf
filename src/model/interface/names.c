/* The names of a model's parameters, inputs and outputs. */
#include "io/units.h"
#include "io/csvlayouts.h"
#include "model/interface/model.h"
#include "sys/text.h"
#include "sys/console.h"
#include "sys/files.h"
#include "sys/root.h"
#include <ctype.h>
#include <string.h>

const HamNameKindInfo HamNameKinds[HAM_NAME_KINDS] = {[HAM_NAME_PARAMETER] = {"parameter_names", "parameter", "mu"},
                                                      [HAM_NAME_INPUT]     = {"input_headers", "input", "u"},
                                                      [HAM_NAME_OUTPUT]    = {"output_headers", "output", "y"},
                                                      [HAM_NAME_SENSOR]    = {"sensor_headers", "sensor", "q"},
                                                      [HAM_NAME_TIME]      = {"time_header", "time", "t"},
                                                      [HAM_NAME_POINT]     = {"input_labels", "input point", ""},
                                                      [HAM_NAME_UNIT]      = {"units", "unit", ""}};

/* Names that are made on demand lie in a ring of buffers, so that one message can have several. */
enum { RECENT_TEXTS = 64, SHORT_TEXT = 64 };

static char *NextText(void)
{
  static char texts[RECENT_TEXTS][SHORT_TEXT];
  static int  last;

  last = (last + 1) % RECENT_TEXTS;
  return texts[last];
}

const char *HamVariableName(HamNameKind kind, PetscInt index)
{
  char *text = NextText();

  (void)snprintf(text, SHORT_TEXT, "%s%" PetscInt_FMT, HamNameKinds[kind].stem, index + 1);
  return text;
}

static PetscBool EndsWith(const char text[], const char marks[])
{
  return (PetscBool)(*text && strchr(marks, text[strlen(text) - 1]));
}

PetscBool HamHeadingHasSureUnit(const HamHeading *heading, HamNameKind kind)
{
  if (EndsWith(heading->text, "]")) return PETSC_TRUE;
  if (EndsWith(heading->text, ")")) return HamUnitIsKnown(heading->unit);
  return (PetscBool)(kind != HAM_NAME_PARAMETER || !islower((unsigned char)heading->unit[0]) || heading->unit[1]);
}

const char *HamModelName(HamModel model, HamNameKind kind, PetscInt index)
{
  const HamHeading *heading = HamHeadingsGet(&model->names.of[kind], index);
  const char       *point   = kind == HAM_NAME_INPUT ? HamHeadingsGet(&model->names.of[HAM_NAME_POINT], index)->text : "";
  char             *text;

  if (*heading->name && !(*point && HamNameNumber(heading->name, HamNameKinds[kind].stem) >= 0))
    return EndsWith(heading->text, "])") && HamHeadingHasSureUnit(heading, kind) ? heading->name : heading->text;
  if (!*point) return HamVariableName(kind, index);
  text = NextText();
  (void)snprintf(text, SHORT_TEXT, "%s%s", HAM_POINT_INPUT, point);
  return text;
}

const char *HamModelUnit(HamModel model, HamNameKind kind, PetscInt index)
{
  const HamHeading *heading = HamHeadingsGet(&model->names.of[kind], index);

  return HamHeadingHasSureUnit(heading, kind) ? heading->unit : "";
}

const char *HamNamesDeclaredUnit(const HamNames *names, const char unit[])
{
  const HamHeadings *declared = &names->of[HAM_NAME_UNIT];

  for (PetscInt k = 0; k < declared->count; k++)
    if (HamUnitFactor(unit, declared->items[k].text) > 0) return declared->items[k].text;
  return "";
}

const char *HamModelTimeUnit(HamModel model)
{
  const char *declared = HamNamesDeclaredUnit(&model->names, "s");

  return *declared ? declared : HamModelUnit(model, HAM_NAME_TIME, 0);
}

static const char *ParameterName(const HamNames *names, PetscInt parameter)
{
  const char *text = HamHeadingsGet(&names->of[HAM_NAME_PARAMETER], parameter)->text;

  return *text ? text : HamVariableName(HAM_NAME_PARAMETER, parameter);
}

const char *HamModelParameterName(HamModel model, PetscInt parameter)
{
  return ParameterName(&model->names, parameter);
}

PetscErrorCode HamNamesReplace(HamNames *names, HamNameKind kind, HamHeadings *list)
{
  PetscFunctionBegin;
  PetscCall(HamHeadingsDestroy(&names->of[kind]));
  names->of[kind] = *list;
  *list           = (HamHeadings){0};
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamNamesDestroy(HamNames *names)
{
  PetscFunctionBegin;
  for (HamNameKind kind = 0; kind < HAM_NAME_KINDS; kind++) PetscCall(HamHeadingsDestroy(&names->of[kind]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*@
  HamModelSetParameterNames - Names the parameters, for messages, figures and the headers of tables.

  Not collective

  Parameters:
+ model - the model, which may be set up already
. count - how many names there are
- names - the names of the first parameters, which are copied

  Notes: A name may end with a unit, as in "E [GPa]". A table's column in another unit is then converted.

.seealso: HamModelGetParameterName()
@*/
PetscErrorCode HamModelSetParameterNames(HamModel model, PetscInt count, const char *const names[])
{
  HamHeadings list = {0};

  PetscFunctionBegin;
  HamValidHandle(model, HamModel);
  HamValidArray(names, count);
  for (PetscInt i = 0; i < count; i++)
    PetscCheck(names[i] && *names[i] && !strchr(names[i], '\n'), PETSC_COMM_SELF, PETSC_ERR_USER_INPUT,
               "the name of parameter %" PetscInt_FMT " is empty or has a line break", i + 1);
  for (PetscInt i = 0; i < count; i++) PetscCall(HamHeadingsAdd(&list, names[i]));
  PetscCall(HamNamesReplace(&model->names, HAM_NAME_PARAMETER, &list));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*@
  HamModelGetParameterName - Gets a parameter's name.

  Not collective

  Parameters:
+ model     - the model
. parameter - its index, from 0
- name      - the name, which is "mu1" and so on unless one was set; copy it to keep it

.seealso: HamModelSetParameterNames()
@*/
PetscErrorCode HamModelGetParameterName(HamModel model, PetscInt parameter, const char *name[])
{
  PetscFunctionBegin;
  HamValidHandle(model, HamModel);
  HamValidPointer(name);
  PetscCheck(parameter >= 0 && parameter < model->parameters, PETSC_COMM_SELF, PETSC_ERR_ARG_OUTOFRANGE,
             "there is no parameter %" PetscInt_FMT " among %" PetscInt_FMT, parameter, model->parameters);
  *name = HamModelParameterName(model, parameter);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscInt HamModelCountOf(HamModel model, HamNameKind kind)
{
  const PetscInt counts[HAM_NAME_KINDS] = {[HAM_NAME_PARAMETER] = model->parameters,
                                           [HAM_NAME_INPUT]     = model->inputs,
                                           [HAM_NAME_OUTPUT]    = model->outputs,
                                           [HAM_NAME_SENSOR]    = model->layout.N};

  return counts[kind];
}

typedef const char *TextFn(HamModel model, HamNameKind kind, PetscInt index);

static const char *HeadingText(HamModel model, HamNameKind kind, PetscInt index)
{
  return model->names.of[kind].items[index].text;
}

static PetscErrorCode WriteLines(HamModel model, HamNameKind kind, PetscInt count, TextFn *line, const char attribute[], HamFile file)
{
  size_t size = 1, used = 0;
  char  *text;

  PetscFunctionBegin;
  for (PetscInt k = 0; k < count; k++) size += strlen(line(model, kind, k)) + 1;
  PetscCall(PetscCalloc1(size, &text));
  for (PetscInt k = 0; k < count; k++) used += (size_t)snprintf(text + used, size - used, "%s\n", line(model, kind, k));
  PetscCall(HamFileWriteText(file, attribute, text));
  PetscCall(PetscFree(text));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* hamrom reads the headings back. The names and units are there for other programs. */
PetscErrorCode HamModelWriteNames(HamModel model, HamFile file)
{
  PetscFunctionBegin;
  for (HamNameKind kind = 0; kind < HAM_NAME_KINDS; kind++)
    if (model->names.of[kind].count || kind == HAM_NAME_PARAMETER)
      PetscCall(WriteLines(model, kind, model->names.of[kind].count, HeadingText, HamNameKinds[kind].attribute, file));
  PetscCall(WriteLines(model, HAM_NAME_PARAMETER, model->parameters, HamModelUnit, "parameter_units", file));
  PetscCall(WriteLines(model, HAM_NAME_INPUT, model->inputs, HamModelName, "input_names", file));
  PetscCall(WriteLines(model, HAM_NAME_INPUT, model->inputs, HamModelUnit, "input_units", file));
  PetscCall(WriteLines(model, HAM_NAME_OUTPUT, model->outputs, HamModelName, "output_names", file));
  PetscCall(WriteLines(model, HAM_NAME_OUTPUT, model->outputs, HamModelUnit, "output_units", file));
  PetscCall(HamFileWriteText(file, "time_unit", HamModelTimeUnit(model)));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamNamesRead(HamFile file, HamNames *names)
{
  PetscFunctionBegin;
  for (HamNameKind kind = 0; kind < HAM_NAME_KINDS; kind++) {
    HamHeadings list = {0};
    char       *text;

    if (!HamFileHas(file, HamNameKinds[kind].attribute)) continue;
    PetscCall(HamFileReadText(file, HamNameKinds[kind].attribute, &text));
    for (char *line = text, *end = strchr(line, '\n'); end; end = strchr(line, '\n')) {
      *end = '\0';
      PetscCall(HamHeadingsAdd(&list, line));
      line = end + 1;
    }
    if (list.count) PetscCall(HamNamesReplace(names, kind, &list));
    PetscCall(PetscFree(text));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The table only goes beside the results, so a user's file of its name is no reason to refuse the job. */
static PetscErrorCode WriteTable(HamModel model, const char folder[])
{
  PetscInt    headings = 0;
  HamTextFile file;
  HamPath     path;

  PetscFunctionBegin;
  PetscCall(HamPathJoin(folder, HamNamesCsv.file, path));
  for (HamNameKind kind = 0; kind < HAM_NAME_KINDS; kind++) headings += model->names.of[kind].count;
  if (!headings) (void)HamPathRemove(path);
  if (!headings || !HamPathIsFree(path)) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(HamCsvOpen(folder, &HamNamesCsv, &file));
  HamCsvWriteRow(file.stream, &HamNamesCsv, &(HamNameRow){"t", "time", HamModelTimeUnit(model)});
  for (HamNameKind kind = HAM_NAME_PARAMETER; kind <= HAM_NAME_OUTPUT; kind++)
    for (PetscInt k = 0; k < HamModelCountOf(model, kind); k++)
      HamCsvWriteRow(file.stream, &HamNamesCsv,
                     &(HamNameRow){HamVariableName(kind, k), HamModelName(model, kind, k), HamModelUnit(model, kind, k)});
  PetscCall(HamTextFileClose(&file));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamModelSaveNames(HamModel model, const char folder[])
{
  PetscFunctionBegin;
  HamCallOnRoot(HamModelComm(model), WriteTable(model, folder));
  PetscFunctionReturn(PETSC_SUCCESS);
}

void HamNamesSay(const HamNames *names)
{
  char list[HAM_HEADINGS_TEXT];

  for (HamNameKind kind = 0; kind < HAM_NAME_KINDS; kind++)
    if (names->of[kind].count)
      HamSay("%s%s: %s", HamNameKinds[kind].noun, kind == HAM_NAME_TIME ? "" : "s", HamHeadingsList(&names->of[kind], list));
}

const char *HamNameOrNumber(const HamNames *names, PetscInt parameter)
{
  const char *name = HamHeadingsGet(&names->of[HAM_NAME_PARAMETER], parameter)->text;

  return *name ? name : HamFormatText(NextText(), SHORT_TEXT, "%" PetscInt_FMT, parameter + 1);
}

static const char *FormatParameters(const HamNames *names, PetscInt count, const PetscReal mu[], char text[HAM_PARAMETERS_TEXT])
{
  const PetscBool named     = (PetscBool)(names->of[HAM_NAME_PARAMETER].count >= count);
  const char     *separator = named ? ", " : " ";
  const size_t    room      = HAM_PARAMETERS_TEXT - sizeof(", ...");
  size_t          used      = 0;

  text[0] = '\0';
  for (PetscInt i = 0; i < count; i++) {
    const char *name = named ? ParameterName(names, i) : i ? "" : "mu";
    char        value[32];
    size_t      length;

    length = (size_t)snprintf(text + used, HAM_PARAMETERS_TEXT - used, "%s%s%s%s", i ? separator : "", name, *name ? " = " : "",
                              HamFormatVector(1, mu + i, value, sizeof(value)));
    if (used + length > room) {
      (void)snprintf(text + used, HAM_PARAMETERS_TEXT - used, "%s...", i ? separator : "");
      break;
    }
    used += length;
  }
  return text;
}

const char *HamFormatParameters(HamModel model, const PetscReal mu[], char text[HAM_PARAMETERS_TEXT])
{
  return FormatParameters(&model->names, model->parameters, mu, text);
}

const char *HamNamesFormatParameters(const HamNames *names, PetscInt count, const PetscReal mu[], char text[HAM_PARAMETERS_TEXT])
{
  char values[HAM_PARAMETERS_TEXT - sizeof("mu = ()")];

  if (count && names->of[HAM_NAME_PARAMETER].count >= count) return FormatParameters(names, count, mu, text);
  return HamFormatText(text, HAM_PARAMETERS_TEXT, "mu = (%s)", HamFormatVector(count, mu, values, sizeof(values)));
}
