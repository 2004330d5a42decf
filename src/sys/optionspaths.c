/* The options that name input files. */
#include "sys/console.h"
#include "sys/options.h"
#include "sys/optionsfile.h"
#include "sys/paths.h"
#include <string.h>
#include <strings.h>
#include <sys/stat.h>

/* One reading of an option, kept until PetscFinalize(). */
typedef struct Reading {
  char           *name, *typed, *absolute;
  char           *found; /* the entries, one after another with their terminators */
  size_t          bytes; /* of those */
  PetscInt        count;
  struct Reading *next;
} Reading;

static Reading *readings;

static PetscErrorCode ForgetReadings(void)
{
  PetscFunctionBegin;
  while (readings) {
    Reading *reading = readings;

    readings = reading->next;
    PetscCall(PetscFree(reading->name));
    PetscCall(PetscFree(reading->typed));
    free(reading->found);
    free(reading->absolute);
    PetscCall(PetscFree(reading));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static const Reading *Recall(const char name[], const char value[])
{
  if (!value) return NULL;
  for (const Reading *reading = readings; reading; reading = reading->next)
    if (!strcasecmp(reading->name, name) && !strcmp(reading->typed, value)) return reading;
  return NULL;
}

const char *HamOptionsAbsolute(const char name[], const char value[])
{
  const Reading *reading = Recall(name, value);

  return reading ? reading->absolute : value;
}

const char *HamOptionsEntries(const char name[], const char value[], PetscInt *count)
{
  const Reading *reading = Recall(name, value);

  *count = reading ? reading->count : 0;
  return reading ? reading->found : NULL;
}

static PetscBool IsNumber(const char text[])
{
  char *end;

  (void)strtod(text, &end);
  return (PetscBool)(end != text && !*end);
}

/* An option may take numbers or a file, and a file named like a number must not hide the number. */
static PetscBool FindPart(const char text[], size_t length, const char folder[], HamPath path)
{
  HamPath typed;

  (void)snprintf(typed, sizeof(typed), "%.*s", (int)length, text);
  if (!IsNumber(typed)) return HamSpecFind(typed, folder, path);
  memcpy(path, typed, sizeof(typed));
  return PETSC_FALSE;
}

static PetscBool AllPartsExist(const char text[], const char folder[])
{
  HamPath path;

  for (size_t length;; text += length + 1) {
    text += strspn(text, " ");
    length = strcspn(text, ",");
    if (!FindPart(text, length, folder, path)) return PETSC_FALSE;
    if (!text[length]) return PETSC_TRUE;
  }
}

/* The length of a list's first entry: up to the last comma, or the end, that closes the name of a file; else up to the first comma. */
static size_t EntryLength(const char text[], const char folder[])
{
  const size_t shortest = strcspn(text, ",");
  HamPath      path;

  for (size_t length = PetscMin(strlen(text), sizeof(HamPath) - 1); length > shortest; length--) {
    const char *colon = memchr(text, ':', length);

    if (text[length] && text[length] != ',') continue;
    /* In "a.mat:K,a.mat:M" the name after the colon must not take in the comma. */
    if (colon && memchr(colon, ',', length - (size_t)(colon - text)) && FindPart(text, (size_t)(colon - text), folder, path)) continue;
    if (FindPart(text, length, folder, path)) return length;
  }
  return shortest;
}

static void WarnOfNamesake(const char name[], const char path[], const char folder[])
{
  HamPath     beside;
  struct stat here, there;

  if (!folder || path[0] == '/' || snprintf(beside, sizeof(beside), "%s/%s", folder, path) >= (int)sizeof(beside)) return;
  if (!stat(path, &here) && !stat(beside, &there) && (here.st_ino != there.st_ino || here.st_dev != there.st_dev))
    HamWarn("%s: reading %s from the working directory, not %s beside the options file", name, path, beside);
}

/* Puts a new reading at the head of the list. */
static PetscErrorCode Resolve(const char prefix[], const char option[], const char typed[], PetscBool isList)
{
  HamOptionName name;
  const char   *folder = HamOptionFolder(HamOptionsFullName(prefix, option, name), typed);
  const int     plain = isList && AllPartsExist(typed, folder), isNew = !Recall(name, typed);
  FILE         *found, *absolute;
  size_t        absoluteLength;
  Reading      *reading;
  int           last = 0;

  PetscFunctionBegin;
  PetscCall(PetscNew(&reading));
  found    = open_memstream(&reading->found, &reading->bytes);
  absolute = open_memstream(&reading->absolute, &absoluteLength);
  PetscCheck(found && absolute, PETSC_COMM_SELF, PETSC_ERR_MEM, "out of memory");
  for (const char *text = typed; !last; reading->count++) {
    const char  *start  = text + (isList ? strspn(text, " ") : 0);
    const size_t length = !isList ? strlen(start) : plain ? strcspn(start, ",") : EntryLength(start, folder);
    HamPath      path, full;
    PetscBool    exists;

    PetscCheck(length, PETSC_COMM_SELF, PETSC_ERR_USER_INPUT,
               "%s: entry %" PetscInt_FMT " of the list is empty; write a list without spaces", name, reading->count + 1);
    exists = FindPart(start, length, folder, path);
    if (exists) HamPathAbsolute(path, full);
    if (exists && isNew && !strncmp(path, start, length)) WarnOfNamesake(name, path, folder);
    last = !start[length];
    text = start + length + !last;
    if (!exists && !isList) break;
    (void)fprintf(found, "%s%c", path, '\0');
    (void)fprintf(absolute, "%s%s", exists ? full : path, last ? "" : ",");
  }
  /* It may be a list of numbers, which can be longer than any path. */
  if (!reading->count) (void)fputs(typed, found);
  if (!reading->count) (void)fputs(typed, absolute);
  PetscCheck(!fclose(found) && !fclose(absolute), PETSC_COMM_SELF, PETSC_ERR_MEM, "out of memory");
  PetscCall(PetscStrallocpy(name, &reading->name));
  PetscCall(PetscStrallocpy(typed, &reading->typed));
  if (!readings) PetscCall(PetscRegisterFinalize(ForgetReadings));
  reading->next = readings;
  readings      = reading;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamOptionsGetPath(const char prefix[], const char name[], const char help[], const char *spec[])
{
  const char *typed = NULL;

  PetscFunctionBegin;
  PetscCall(HamOptionsGetString(prefix, name, help, &typed));
  if (!typed) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(Resolve(prefix, name, typed, PETSC_FALSE));
  *spec = readings->found;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamOptionsGetPaths(const char prefix[], const char name[], const char help[], PetscInt *count, char **specs[])
{
  const char *typed = NULL;
  char       *spec;

  PetscFunctionBegin;
  *count = 0;
  *specs = NULL;
  PetscCall(HamOptionsGetString(prefix, name, help, &typed));
  if (!typed) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(Resolve(prefix, name, typed, PETSC_TRUE));
  *count = readings->count;
  /* The letters follow the pointers, so that one PetscFree() takes both. */
  PetscCall(PetscMalloc((size_t)*count * sizeof(char *) + readings->bytes, specs));
  spec = memcpy(*specs + *count, readings->found, readings->bytes);
  for (PetscInt i = 0; i < *count; i++, spec += strlen(spec) + 1) (*specs)[i] = spec;
  PetscFunctionReturn(PETSC_SUCCESS);
}
