#include "sys/optionslist.h"
#include <string.h>
#include <strings.h>

PetscBool HamStartsWithAny(const char name[], const char *const prefixes[])
{
  for (; *prefixes; prefixes++)
    if (!strncasecmp(name, *prefixes, strlen(*prefixes))) return PETSC_TRUE;
  return PETSC_FALSE;
}

static PetscErrorCode AppendOption(const char name[], const char value[], PetscBool used, PetscInt *count, HamOption options[])
{
  const size_t size = strlen(name) + 2, stem = strlen("ts_time_step");

  PetscFunctionBegin;
  PetscCall(PetscMalloc1(size, &options[*count].name));
  (void)snprintf(options[*count].name, size, "-%s", name);
  if (size - 2 >= stem && !strcmp(name + size - 2 - stem, "ts_time_step")) strcpy(options[*count].name + size - 1 - stem, "ts_dt");
  PetscCall(PetscStrallocpy(value, &options[*count].value));
  options[(*count)++].used = used;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* PETSc lists the unused options as pairs, but the used ones only in a single string; its words are the candidates for them. */
PetscErrorCode HamOptionsList(HamOption *options[])
{
  char    *all, **names, **values, *rest;
  PetscInt unused, count = 0;

  PetscFunctionBegin;
  PetscCall(PetscOptionsGetAll(NULL, &all));
  PetscCall(PetscOptionsLeftGet(NULL, &unused, &names, &values));
  PetscCall(PetscCalloc1(strlen(all) / 2 + 2, options));
  for (char *word = strtok_r(all, " ", &rest); word; word = strtok_r(NULL, " ", &rest)) {
    const char *value = NULL;
    PetscBool   used = PETSC_FALSE, known = PETSC_FALSE, set;

    if (word[0] != '-') continue;
    for (PetscInt i = 0; i < count; i++) known = (PetscBool)(known || !strcmp((*options)[i].name, word));
    if (known) continue;
    PetscCall(PetscOptionsUsed(NULL, word + 1, &used));
    if (used) {
      PetscCall(PetscOptionsFindPair(NULL, NULL, word, &value, &set));
      PetscCall(AppendOption(word + 1, value, PETSC_TRUE, &count, *options));
    }
    for (PetscInt i = 0; i < unused; i++)
      if (!strcmp(names[i], word + 1)) PetscCall(AppendOption(names[i], values[i], PETSC_FALSE, &count, *options));
  }
  PetscCall(PetscOptionsLeftRestore(NULL, &unused, &names, &values));
  PetscCall(PetscFree(all));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamOptionsListDestroy(HamOption *options[])
{
  PetscFunctionBegin;
  for (HamOption *option = *options; option->name; option++) {
    PetscCall(PetscFree(option->name));
    PetscCall(PetscFree(option->value));
  }
  PetscCall(PetscFree(*options));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamOptionsAnyWith(const char prefix[], const char *const stems[], PetscBool *found)
{
  const size_t length = prefix ? strlen(prefix) : 0;
  HamOption   *options;

  PetscFunctionBegin;
  *found = PETSC_FALSE;
  PetscCall(HamOptionsList(&options));
  for (PetscInt i = 0; options[i].name; i++)
    if ((!length || !strncasecmp(options[i].name + 1, prefix, length)) && HamStartsWithAny(options[i].name + 1 + length, stems))
      *found = PETSC_TRUE;
  PetscCall(HamOptionsListDestroy(&options));
  PetscFunctionReturn(PETSC_SUCCESS);
}
