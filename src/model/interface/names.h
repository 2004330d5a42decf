/* What the user calls a model's parameters, inputs and outputs, and their units. */
#ifndef HAMROM_MODEL_NAMES_H
#define HAMROM_MODEL_NAMES_H

#include "io/h5file.h"
#include "io/headings.h"
#include <hamrom/model.h>

typedef enum {
  HAM_NAME_PARAMETER,
  HAM_NAME_INPUT,
  HAM_NAME_OUTPUT,
  HAM_NAME_SENSOR, /* the unknowns, where a record's header names them */
  HAM_NAME_TIME,   /* the clock of the first table that had one */
  HAM_NAME_POINT,  /* the label of the unknown that each input pushes */
  HAM_NAME_UNIT,   /* those of -units */
  HAM_NAME_KINDS
} HamNameKind;

typedef struct {
  const char *attribute; /* of a file, which holds the headings, a line each */
  const char *noun, *stem;
} HamNameKindInfo;
extern const HamNameKindInfo HamNameKinds[HAM_NAME_KINDS];

/* Before its label, this makes the name of an input at a point. */
#define HAM_POINT_INPUT "force at "

/* So few unknowns of a model without equations are sensors, and its default outputs. */
enum { HAM_MAX_SENSORS = 8 };

typedef struct {
  HamHeadings of[HAM_NAME_KINDS]; /* a list may be shorter than the model's, and a heading may be empty */
} HamNames;

/* Not collective. These are for parameters, inputs, outputs and sensors, which count from 0. A text that is not the model's own lasts for
   the next 64 calls. The variable is "mu1", "u1" or "y1". The name, without a unit in brackets, is such as "left", "q at 101.3", or else
   the variable. A unit is "" if it is not known. */
const char *HamVariableName(HamNameKind kind, PetscInt index);
const char *HamModelName(HamModel model, HamNameKind kind, PetscInt index);
const char *HamModelUnit(HamModel model, HamNameKind kind, PetscInt index);
const char *HamModelTimeUnit(HamModel model);
PetscInt    HamModelCountOf(HamModel model, HamNameKind kind);
/* The name with its unit, as it was given. */
const char *HamModelParameterName(HamModel model, PetscInt parameter);
/* For a message: "E_inner = 2, E_outer = 3" if the parameters have names, else "mu = 2 3"; "" if there are none.
   "..." stands for those that do not fit. Returns text. */
enum { HAM_PARAMETERS_TEXT = 256 };
const char *HamFormatParameters(HamModel model, const PetscReal mu[], char text[HAM_PARAMETERS_TEXT]);
/* The same where there may be no model, with "mu = (2 3)" if there are no names. */
const char *HamNamesFormatParameters(const HamNames *names, PetscInt count, const PetscReal mu[], char text[HAM_PARAMETERS_TEXT]);
/* What follows the word "parameter" in a message: its name, or else its number from 1. */
const char *HamNameOrNumber(const HamNames *names, PetscInt parameter);
/* Round brackets may hold a remark, as in `force (left)`. In a parameter such as E_m or k/m, a lone letter is seldom a unit. */
PetscBool HamHeadingHasSureUnit(const HamHeading *heading, HamNameKind kind);
/* The unit of -units that measures the same quantity as this one, or "". */
const char *HamNamesDeclaredUnit(const HamNames *names, const char unit[]);
/* The list takes the place of the kind's, and is left empty. */
PetscErrorCode HamNamesReplace(HamNames *names, HamNameKind kind, HamHeadings *list);
PetscErrorCode HamNamesDestroy(HamNames *names);

/* In the file's current group. */
PetscErrorCode HamModelWriteNames(HamModel model, HamFile file);
PetscErrorCode HamNamesRead(HamFile file, HamNames *names);
/* Writes names.csv; or removes an earlier job's, if nothing here has a name or a unit. */
PetscErrorCode HamModelSaveNames(HamModel model, const char folder[]);
/* Not collective. A line on the console for each kind that has names. */
void HamNamesSay(const HamNames *names);

#endif
