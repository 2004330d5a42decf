#include "sys/spelling.h"
#include "sys/console.h"
#include "sys/vocabulary.h"
#include <ctype.h>
#include <string.h>
#include <strings.h>

enum { LONGEST_NAME = 64, MAX_NAMES = 1024 };

static char declared[MAX_NAMES][LONGEST_NAME];
static int  declaredCount;

/* Families that PETSc and SLEPc read when an object of theirs is set up, which may be long after the check. */
static const char *const libraryFamilies[] = {
  "ts_",         "snes_",   "ksp_",       "pc_",       "mg_",         "sub_",        "redundant_", "npc_",    "mat_",         "matptap_",
  "matmatmult_", "vec_",    "vecscatter", "sf_",       "dm_",         "da_",         "svd_",       "bv_",     "ds_",          "eps_",
  "st_",         "tao_",    "log_",       "malloc",    "options_",    "memory_view", "info",       "help",    "version",      "dll_",
  "on_error",    "viewer_", "fp_trap",    "get_total", "objects_",    "random_",     "citations",  "history", "no_signal",    "petsc_",
  "check_",      "error_",  "start_in",   "stop_for",  "debugger",    "display",     "draw_",      "nox",     "skip_petscrc", "mpi_",
  "omp_num",     "use_gpu", "prefix_",    "blas_",     "fieldsplit_", NULL};
static const char *const solverPrefixes[] = {"rom_", "fit_", "mass_", NULL};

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
PetscErrorCode HamOptionsList(PetscInt *count, HamOption *options[])
{
  char    *all, **names, **values, *rest;
  PetscInt unused;

  PetscFunctionBegin;
  *count = 0;
  PetscCall(PetscOptionsGetAll(NULL, &all));
  PetscCall(PetscOptionsLeftGet(NULL, &unused, &names, &values));
  PetscCall(PetscMalloc1(strlen(all) / 2 + 1, options));
  for (char *word = strtok_r(all, " ", &rest); word; word = strtok_r(NULL, " ", &rest)) {
    const char *value = NULL;
    PetscBool   used = PETSC_FALSE, known = PETSC_FALSE, set;

    if (word[0] != '-') continue;
    for (PetscInt i = 0; i < *count; i++) known = (PetscBool)(known || !strcmp((*options)[i].name, word));
    if (known) continue;
    PetscCall(PetscOptionsUsed(NULL, word + 1, &used));
    if (used) {
      PetscCall(PetscOptionsFindPair(NULL, NULL, word, &value, &set));
      PetscCall(AppendOption(word + 1, value, PETSC_TRUE, count, *options));
    }
    for (PetscInt i = 0; i < unused; i++)
      if (!strcmp(names[i], word + 1)) PetscCall(AppendOption(names[i], values[i], PETSC_FALSE, count, *options));
  }
  PetscCall(PetscOptionsLeftRestore(NULL, &unused, &names, &values));
  PetscCall(PetscFree(all));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamOptionsListDestroy(PetscInt count, HamOption *options[])
{
  PetscFunctionBegin;
  for (PetscInt i = 0; i < count; i++) {
    PetscCall(PetscFree((*options)[i].name));
    PetscCall(PetscFree((*options)[i].value));
  }
  PetscCall(PetscFree(*options));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamOptionsAnyWith(const char prefix[], const char *const stems[], PetscBool *found)
{
  const size_t length = prefix ? strlen(prefix) : 0;
  HamOption   *options;
  PetscInt     count;

  PetscFunctionBegin;
  *found = PETSC_FALSE;
  PetscCall(HamOptionsList(&count, &options));
  for (PetscInt i = 0; i < count; i++)
    if ((!length || !strncasecmp(options[i].name + 1, prefix, length)) && HamStartsWithAny(options[i].name + 1 + length, stems))
      *found = PETSC_TRUE;
  PetscCall(HamOptionsListDestroy(count, &options));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamSpellingDeclare(const char name[], PetscBool *isNew)
{
  PetscFunctionBegin;
  *isNew = PETSC_TRUE;
  for (int i = 0; i < declaredCount; i++)
    if (!strcmp(declared[i], name)) *isNew = PETSC_FALSE;
  if (*isNew && declaredCount < MAX_NAMES) PetscCall(PetscStrncpy(declared[declaredCount++], name, LONGEST_NAME));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Levenshtein's distance; known is shorter than LONGEST_NAME. */
static int Distance(const char typed[], const char known[])
{
  const int length = (int)strlen(known);
  int       row[LONGEST_NAME];

  for (int j = 0; j <= length; j++) row[j] = j;
  for (int i = 0; typed[i]; i++) {
    int diagonal = row[0]++;

    for (int j = 1; j <= length; j++) {
      const int replace = diagonal + (typed[i] != known[j - 1]);

      diagonal = row[j];
      row[j]   = PetscMin(replace, 1 + PetscMin(row[j], row[j - 1]));
    }
  }
  return row[length];
}

PetscBool HamIsLibraryOption(const char name[])
{
  for (int i = 0; solverPrefixes[i]; i++) {
    const size_t length = strlen(solverPrefixes[i]);

    if (!strncmp(name, solverPrefixes[i], length) && HamStartsWithAny(name + length, libraryFamilies)) return PETSC_TRUE;
  }
  return HamStartsWithAny(name, libraryFamilies);
}

typedef struct {
  const char *typed;
  char        nearest[LONGEST_NAME];
  int         distance;
} Search;

static void Compare(const char known[], void *ctx)
{
  Search   *search = ctx;
  const int length = (int)strlen(known);

  if (length < LONGEST_NAME && abs(length - (int)strlen(search->typed)) < search->distance &&
      Distance(search->typed, known) < search->distance) {
    search->distance = Distance(search->typed, known);
    (void)snprintf(search->nearest, sizeof(search->nearest), "%s", known);
  }
}

/* Whether the libraries have no such option, whichever of its beginnings is taken for a prefix. Numbered names are made as they run. */
static PetscBool IsUnknownToLibraries(const char name[], char nearest[2 * LONGEST_NAME])
{
  int least = INT_MAX;

  if (name[strcspn(name, "0123456789=")] != '=' && strpbrk(name, "0123456789")) return PETSC_FALSE;
  for (const char *stem = name + 1; stem && least; stem = strchr(stem, '_') ? strchr(stem, '_') + 1 : NULL) {
    char   typed[2 * LONGEST_NAME];
    Search search = {typed, "", least};

    if (!HamStartsWithAny(stem, libraryFamilies)) continue;
    (void)snprintf(typed, sizeof(typed), "-%s", stem);
    for (char *c = typed; *c; c++) *c = (char)tolower((unsigned char)*c);
    HamVisitLibraryOptions(Compare, &search);
    if (search.distance < least) (void)snprintf(nearest, 2 * (size_t)LONGEST_NAME, "%.*s%s", (int)(stem - name), name, search.nearest + 1);
    least = search.distance;
  }
  return (PetscBool)(least && least < INT_MAX);
}

/* Whether a warning of this job has named the option already. */
static PetscBool WasNamed(const char name[])
{
  char words[4 * LONGEST_NAME];

  (void)snprintf(words, sizeof(words), "no solver reads %s:", name);
  return (PetscBool)(strstr(HamWarnings(), words) != NULL);
}

PetscErrorCode HamSpellingWarnOfUnread(void)
{
  const char *const solvers[] = {"-ts_", "-snes_", "-ksp_", "-pc_", "-svd_", "-eps_", "-st_", "-rom_", "-fit_", "-mass_", NULL};
  HamOption        *options;
  PetscInt          count;

  PetscFunctionBegin;
  PetscCall(HamOptionsList(&count, &options));
  for (PetscInt i = 0; i < count; i++)
    if (!options[i].used && HamStartsWithAny(options[i].name, solvers) && !WasNamed(options[i].name))
      HamWarn("no solver read %s: it is misspelt, or for one that did not run", options[i].name);
  PetscCall(HamOptionsListDestroy(count, &options));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamSpellingCheck(void)
{
  HamOption *options;
  PetscInt   count;

  PetscFunctionBegin;
  PetscCall(HamOptionsList(&count, &options));
  for (PetscInt i = 0; i < count; i++) {
    int  nearest = 0, distance = INT_MAX;
    char theirs[2 * LONGEST_NAME];

    if (options[i].used) continue;
    for (int j = 0; j < declaredCount; j++) {
      const int candidate = Distance(options[i].name, declared[j]);

      if (candidate < distance) nearest = j, distance = candidate;
    }
    /* Some of our options are in PETSc's families, so a near miss is refused there too. */
    PetscCheck(!distance || (distance > 2 && HamIsLibraryOption(options[i].name + 1)), PETSC_COMM_SELF, PETSC_ERR_USER_INPUT,
               "unknown option %s; the nearest is %s", options[i].name, declared[nearest]);
    if (distance && !WasNamed(options[i].name) && IsUnknownToLibraries(options[i].name, theirs))
      HamWarn("no solver reads %s: this PETSc and SLEPc have no such option; the nearest is %s", options[i].name, theirs);
  }
  PetscCall(HamOptionsListDestroy(count, &options));
  PetscFunctionReturn(PETSC_SUCCESS);
}
