#include "sys/options.h"
#include "sys/object.h"
#include "sys/optionsfile.h"
#include "sys/spelling.h"
#include "sys/text.h"
#include <string.h>

static const char *lentPrefix;
static PetscBool   ownsDatabase;

const char *HamOptionsFullName(const char prefix[], const char name[], HamOptionName full)
{
  (void)snprintf(full, sizeof(HamOptionName), "-%s%s", prefix ? prefix : "", name + 1);
  return full;
}

const char *HamOptionsPrefixOf(const void *object)
{
  return object ? ((const struct _p_PetscObject *)object)->prefix : NULL;
}

const char *HamOptionsLendPrefix(const char prefix[])
{
  const char *earlier = lentPrefix;

  lentPrefix = prefix;
  return earlier;
}

void HamOptionsOwn(PetscBool owned)
{
  ownsDatabase = owned;
}

const char *HamOptionsSolverPrefix(const char objectPrefix[])
{
  return objectPrefix || ownsDatabase ? objectPrefix : "ham_";
}

/* Whichever of its two names was given last, the step goes under the one that this PETSc's TS reads without a complaint. */
static PetscErrorCode RenameStep(const char prefix[])
{
  HamOptionName native, alias;
  const char   *value;
  PetscBool     hasAlias;

  PetscFunctionBegin;
  (void)HamOptionsFullName(prefix, "-" HAM_TS_STEP_OPTION, native);
  (void)HamOptionsFullName(prefix, "-" HAM_TS_STEP_ALIAS, alias);
  PetscCall(PetscOptionsFindPair(NULL, NULL, alias, &value, &hasAlias));
  if (!hasAlias) PetscFunctionReturn(PETSC_SUCCESS);
  if (HamOptionPosition(alias) >= HamOptionPosition(native)) PetscCall(PetscOptionsSetValue(NULL, native, value));
  PetscCall(PetscOptionsClearValue(NULL, alias));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A host program's database is left as it is, since the host may read either name itself. */
static PetscErrorCode FindStep(const char prefix[], const char *text[], PetscBool *set)
{
  HamOptionName oldName, newName;
  const char   *oldText, *newText;
  PetscBool     hasOld, hasNew;

  PetscFunctionBegin;
  if (ownsDatabase) PetscCall(RenameStep(""));
  if (ownsDatabase) PetscCall(RenameStep("rom_"));
  PetscCall(PetscOptionsFindPair(NULL, NULL, HamOptionsFullName(prefix, "-ts_dt", oldName), &oldText, &hasOld));
  PetscCall(PetscOptionsFindPair(NULL, NULL, HamOptionsFullName(prefix, "-ts_time_step", newName), &newText, &hasNew));
  *text = hasNew && (!hasOld || HamOptionPosition(newName) > HamOptionPosition(oldName)) ? newText : oldText;
  *set  = (PetscBool)(hasOld || hasNew);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* An empty help text marks a second reading of an option that is declared elsewhere. */
static PetscErrorCode Declare(const char prefix[], const char name[], const char help[], const char fallback[], const char *text[],
                              PetscBool *set)
{
  HamOptionName full;
  PetscBool     wanted, isNew = PETSC_FALSE;

  PetscFunctionBegin;
  if (*help) PetscCall(HamSpellingDeclare(HamOptionsFullName(prefix, name, full), &isNew));
  PetscCall(PetscOptionsHasHelp(NULL, &wanted));
  if (wanted && isNew) PetscCall(PetscPrintf(PETSC_COMM_WORLD, "  %s <%s>: %s\n", full, fallback ? fallback : "", help));
  if (!strcmp(name, "-ts_dt")) PetscCall(FindStep(prefix, text, set));
  else if (!strcmp(name, "-rom_ts_dt")) PetscCall(FindStep("rom_", text, set));
  else PetscCall(PetscOptionsFindPair(NULL, prefix, name, text, set));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* *text is NULL if the option is absent. */
static PetscErrorCode Find(const char prefix[], const char name[], const char help[], const char fallback[], const char *text[])
{
  PetscBool set;

  PetscFunctionBegin;
  PetscCall(Declare(prefix, name, help, fallback, text, &set));
  if (!set) *text = NULL;
  PetscCheck(!set || (*text && **text), PETSC_COMM_SELF, PETSC_ERR_USER_INPUT, "%s needs a value", name);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamParseReal(const char name[], const char text[], PetscReal minimum, PetscReal *value)
{
  char *end;

  PetscFunctionBegin;
  *value = strtod(text, &end);
  PetscCheck(end != text && !*end && isfinite(*value), PETSC_COMM_SELF, PETSC_ERR_USER_INPUT, "%s: '%s' is not a finite number", name,
             text);
  PetscCheck(*value >= minimum || minimum != HAM_POSITIVE, PETSC_COMM_SELF, PETSC_ERR_USER_INPUT, "%s must be positive, not %s", name,
             text);
  PetscCheck(*value >= minimum || minimum != 0, PETSC_COMM_SELF, PETSC_ERR_USER_INPUT, "%s must not be negative, but is %s", name, text);
  PetscCheck(*value >= minimum, PETSC_COMM_SELF, PETSC_ERR_USER_INPUT, "%s must be at least %.15g, not %s", name, minimum, text);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ParseInt(const char name[], const char text[], PetscInt minimum, PetscInt *value)
{
  PetscReal real;

  PetscFunctionBegin;
  PetscCall(HamParseReal(name, text, (PetscReal)minimum, &real));
  PetscCheck(real == floor(real), PETSC_COMM_SELF, PETSC_ERR_USER_INPUT, "%s: '%s' is not a whole number", name, text);
  PetscCheck(real < 0.5 * (PetscReal)PETSC_MAX_INT, PETSC_COMM_SELF, PETSC_ERR_USER_INPUT, "%s: %s is too large for this PETSc's integers",
             name, text);
  *value = (PetscInt)real;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamOptionsGetReal(const char prefix[], const char name[], const char help[], PetscReal minimum, PetscReal *value,
                                 PetscBool *set)
{
  char        fallback[32];
  const char *text;

  PetscFunctionBegin;
  (void)snprintf(fallback, sizeof(fallback), "%g", *value);
  PetscCall(Find(prefix, name, help, *value < minimum ? NULL : fallback, &text));
  if (text) PetscCall(HamParseReal(name, text, minimum, value));
  if (set) *set = (PetscBool)(text != NULL);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamOptionsGetInt(const char prefix[], const char name[], const char help[], PetscInt minimum, PetscInt *value,
                                PetscBool *set)
{
  char        fallback[32];
  const char *text;

  PetscFunctionBegin;
  (void)snprintf(fallback, sizeof(fallback), "%" PetscInt_FMT, *value);
  PetscCall(Find(prefix, name, help, *value < minimum ? NULL : fallback, &text));
  if (text) PetscCall(ParseInt(name, text, minimum, value));
  if (set) *set = (PetscBool)(text != NULL);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*@
  HamOptionsReal - Declares and reads an option that takes a finite number.

  Not collective

  Parameters:
+ name    - the option, with its dash
. help    - what -help says of it
. minimum - the least value that is allowed; HAM_POSITIVE for any above zero
. value   - holds the default on entry, and receives the value
- set     - receives whether the option was given; may be NULL

  Notes: Refuses by name a value that is missing, is not a finite number or is below the minimum. The option becomes known to the spelling
check. In the function of a model type, the name stands behind the model's prefix.

.seealso: HamOptionsInt(), HamExpandOptionsFiles()
@*/
PetscErrorCode HamOptionsReal(const char name[], const char help[], PetscReal minimum, PetscReal *value, PetscBool *set)
{
  PetscFunctionBegin;
  HamValidPointer(name);
  HamValidPointer(help);
  HamValidPointer(value);
  PetscCall(HamOptionsGetReal(lentPrefix, name, help, minimum, value, set));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*@
  HamOptionsInt - Declares and reads an option that takes a whole number.

  Not collective

  Parameters:
+ name    - the option, with its dash
. help    - what -help says of it
. minimum - the least value that is allowed
. value   - holds the default on entry, and receives the value
- set     - receives whether the option was given; may be NULL

  Notes: Refuses by name a value that is missing, is not a whole number or is below the minimum. The option becomes known to the spelling
check. In the function of a model type, the name stands behind the model's prefix.

.seealso: HamOptionsReal(), HamExpandOptionsFiles()
@*/
PetscErrorCode HamOptionsInt(const char name[], const char help[], PetscInt minimum, PetscInt *value, PetscBool *set)
{
  PetscFunctionBegin;
  HamValidPointer(name);
  HamValidPointer(help);
  HamValidPointer(value);
  PetscCall(HamOptionsGetInt(lentPrefix, name, help, minimum, value, set));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamOptionsGetString(const char prefix[], const char name[], const char help[], const char *value[])
{
  const char *text;

  PetscFunctionBegin;
  PetscCall(Find(prefix, name, help, *value, &text));
  if (text) *value = text;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamOptionsGetBool(const char prefix[], const char name[], const char help[], PetscBool *value)
{
  const char *const words[] = {"false", "true", "no", "yes", "off", "on", "0", "1"};
  const char       *text;
  PetscBool         set, found = PETSC_TRUE;
  PetscInt          which = 1;

  PetscFunctionBegin;
  PetscCall(Declare(prefix, name, help, words[*value], &text, &set));
  if (set && text) PetscCall(PetscEListFind(PETSC_STATIC_ARRAY_LENGTH(words), words, text, &which, &found));
  PetscCheck(found, PETSC_COMM_SELF, PETSC_ERR_USER_INPUT, "%s: '%s' is neither true nor false", name, text);
  if (set) *value = (PetscBool)(which % 2);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamRefuseChoice(const char option[], const char name[], int count, const char *const choices[])
{
  char list[1024] = "";

  PetscFunctionBegin;
  for (int i = 0; i < count; i++) (void)HamAppendText(list, sizeof(list), "%s%s", i ? ", " : "", choices[i]);
  SETERRQ(PETSC_COMM_SELF, PETSC_ERR_ARG_UNKNOWN_TYPE, "%s: unknown choice '%s'; the choices are %s", option, name, list);
}

PetscErrorCode HamOptionsGetChoice(const char prefix[], const char name[], const char help[], const char *const choices[], int *value)
{
  const char *text = choices[*value];

  PetscFunctionBegin;
  PetscCall(HamOptionsGetString(prefix, name, help, &text));
  *value = 0;
  while (choices[*value] && strcmp(choices[*value], text) != 0) ++*value;
  if (!choices[*value]) PetscCall(HamRefuseChoice(name, text, *value, choices));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamOptionsGetWords(const char prefix[], const char name[], const char help[], const char fallback[], PetscInt *count,
                                  char **words[])
{
  const char *text = fallback;
  char       *word;
  size_t      commas = 0, bytes;

  PetscFunctionBegin;
  *count = 0;
  *words = NULL;
  PetscCall(HamOptionsGetString(prefix, name, help, &text));
  if (!text) PetscFunctionReturn(PETSC_SUCCESS);
  bytes = strlen(text) + 1;
  for (const char *c = text; *c; c++) commas += *c == ',';
  /* The letters follow the pointers, so that one PetscFree() takes both. */
  PetscCall(PetscMalloc((commas + 1) * sizeof(char *) + bytes, words));
  word = memcpy(*words + commas + 1, text, bytes);
  for (size_t i = 0; i <= commas; i++) {
    const size_t length = strcspn(word, ",");

    word[length]         = '\0';
    (*words)[(*count)++] = word + strspn(word, " ");
    PetscCheck(length, PETSC_COMM_SELF, PETSC_ERR_USER_INPUT, "%s: entry %zu of the list is empty; write a list without spaces", name,
               i + 1);
    word += length + 1;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamOptionsGetReals(const char prefix[], const char name[], const char help[], PetscReal minimum, PetscInt *count,
                                  PetscReal *values[])
{
  char **words;

  PetscFunctionBegin;
  PetscCall(HamOptionsGetWords(prefix, name, help, NULL, count, &words));
  PetscCall(PetscMalloc1(*count, values));
  for (PetscInt i = 0; i < *count; i++) PetscCall(HamParseReal(name, words[i], minimum, &(*values)[i]));
  PetscCall(PetscFree(words));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamOptionsGetInts(const char prefix[], const char name[], const char help[], PetscInt minimum, PetscInt *count,
                                 PetscInt *values[])
{
  PetscSegBuffer buffer;
  PetscInt       wordCount, *slot;
  char         **words;

  PetscFunctionBegin;
  *count = 0;
  PetscCall(HamOptionsGetWords(prefix, name, help, NULL, &wordCount, &words));
  PetscCall(PetscSegBufferCreate(sizeof(PetscInt), 16, &buffer));
  for (PetscInt i = 0; i < wordCount; i++) {
    char    *dash = words[i][0] ? strchr(words[i] + 1, '-') : NULL, *colon = dash ? strchr(dash, ':') : NULL;
    PetscInt first, end, step = 1;

    if (dash) *dash = '\0';
    if (colon) *colon = '\0';
    PetscCall(ParseInt(name, words[i], minimum, &first));
    end = first + 1;
    if (dash) PetscCall(ParseInt(name, dash + 1, first + 1, &end));
    if (colon) PetscCall(ParseInt(name, colon + 1, 1, &step));
    PetscCheck((end - first) / step <= 1000000, PETSC_COMM_SELF, PETSC_ERR_USER_INPUT, "%s: a range may have a million entries at most",
               name);
    for (PetscInt value = first; value < end; value += step, ++*count) {
      PetscCall(PetscSegBufferGetInts(buffer, 1, &slot));
      *slot = value;
    }
  }
  PetscCall(PetscSegBufferExtractAlloc(buffer, values));
  PetscCall(PetscSegBufferDestroy(&buffer));
  PetscCall(PetscFree(words));
  PetscFunctionReturn(PETSC_SUCCESS);
}
