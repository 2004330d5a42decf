/* Our own options are declared as they are read, so any other name can be refused. PETSc and SLEPc keep no list of theirs: a solver asks
   for its options when it is set up, which may be hours into a job. Their names are therefore checked word by word before the work, and
   whatever no solver has read is named at the end. */
#include "sys/spelling.h"
#include "sys/console.h"
#include <string.h>

enum {
  MAX_NAME  = 64,
  MAX_NAMES = 1024,
  NEAR_MISS = 2 /* slips by which a name may differ from one of ours, and not be taken for PETSc's */
};

static char declared[MAX_NAMES][MAX_NAME];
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

/* The words of the usual solver options, and the rarer words that are one slip away from them. */
static const char *const libraryWords[] = {
  "absolute",       "aggressive",     "always",   "amg",       "atol",       "blocks",  "block",    "boomeramg",
  "catol",          "chebyshev",      "cholesky", "cmonitor",  "cntl",       "coarse",  "coarsen",  "converged",
  "convergence",    "crtol",          "diverged", "divtol",    "dtype",      "error",   "esteig",   "factor",
  "factors",        "failure",        "failures", "fatol",     "fieldsplit", "frtol",   "ftol",     "funcs",
  "galerkin",       "gamg",           "gatol",    "gmonitor",  "grtol",      "gtol",    "gttol",    "guess",
  "hypre",          "icntl",          "initial",  "jacobian",  "largest",    "level",   "levels",   "linesearch",
  "ltol",           "monitor",        "mumps",    "nlevels",   "nsmooths",   "old",     "ordering", "overlap",
  "preconditioned", "preconditioner", "reason",   "redundant", "residual",   "restart", "reuse",    "rtol",
  "shift",          "singular",       "smallest", "smonitor",  "solve",      "solver",  "step",     "steps",
  "stol",           "stop",           "target",   "threshold", "tol",        "tola",    "tolb",     "tolc",
  "told",           "trlanczos",      "trtol",    "type",      "view"};

PetscErrorCode HamSpellingDeclare(const char name[], PetscBool *isNew)
{
  PetscFunctionBegin;
  *isNew = PETSC_TRUE;
  for (int i = 0; i < declaredCount; i++)
    if (!strcmp(declared[i], name)) *isNew = PETSC_FALSE;
  if (*isNew && declaredCount < MAX_NAMES) PetscCall(PetscStrncpy(declared[declaredCount++], name, MAX_NAME));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The Damerau-Levenshtein distance, by dynamic programming. */
int HamSpellingSlips(const char typed[], size_t typedLength, const char known[])
{
  const int m = (int)PetscMin(typedLength, MAX_NAME), n = (int)PetscMin(strlen(known), MAX_NAME);
  int       slips[MAX_NAME + 1][MAX_NAME + 1]; /* between their first i and j letters */

  for (int i = 0; i <= m; i++) slips[i][0] = i;
  for (int j = 0; j <= n; j++) slips[0][j] = j;
  for (int i = 1; i <= m; i++)
    for (int j = 1; j <= n; j++) {
      const int replaced = slips[i - 1][j - 1] + (typed[i - 1] != known[j - 1]);
      const int swapped  = i > 1 && j > 1 && typed[i - 1] == known[j - 2] && typed[i - 2] == known[j - 1];

      slips[i][j] = PetscMin(replaced, 1 + PetscMin(slips[i - 1][j], slips[i][j - 1]));
      if (swapped) slips[i][j] = PetscMin(slips[i][j], 1 + slips[i - 2][j - 2]);
    }
  return slips[m][n];
}

PetscBool HamIsLibraryOption(const char name[])
{
  for (int i = 0; solverPrefixes[i]; i++) {
    const size_t length = strlen(solverPrefixes[i]);

    if (!strncmp(name, solverPrefixes[i], length) && HamStartsWithAny(name + length, libraryFamilies)) return PETSC_TRUE;
  }
  return HamStartsWithAny(name, libraryFamilies);
}

/* NULL if the word is known, or is not one slip away from a known one. */
static const char *MeantWord(const char word[], size_t length)
{
  const char *meant = NULL;

  for (size_t i = 0; i < PETSC_STATIC_ARRAY_LENGTH(libraryWords); i++) {
    const int slips = HamSpellingSlips(word, length, libraryWords[i]);

    if (slips == 0) return NULL;
    /* PETSc has too many abbreviations of three letters to tell one from another. */
    if (PetscMax(length, strlen(libraryWords[i])) <= 3) continue;
    if (slips == 1 && (!meant || *libraryWords[i] == *word)) meant = libraryWords[i];
  }
  return meant;
}

/* Whether a warning of this job has named the option already. */
static PetscBool WasNamed(const char name[])
{
  char words[4 * MAX_NAME];

  (void)snprintf(words, sizeof(words), "no solver reads %s:", name);
  return (PetscBool)(strstr(HamWarnings(), words) != NULL);
}

static void WarnOfMisspeltWord(const char name[])
{
  /* The first word is the family or a prefix, and is right. */
  for (const char *word = strchr(name, '_'); word; word = strchr(word, '_')) {
    const size_t length = strcspn(++word, "_0123456789");
    const char  *meant  = MeantWord(word, length);

    if (meant && !WasNamed(name))
      HamWarn("no solver reads %s: it seems misspelt, and the nearest is %.*s%s%s", name, (int)(word - name), name, meant, word + length);
  }
}

PetscErrorCode HamSpellingWarnOfUnread(void)
{
  const char *const solvers[] = {"-ts_", "-snes_", "-ksp_", "-pc_", "-svd_", "-eps_", "-st_", "-rom_", "-fit_", "-mass_", NULL};
  HamOption        *options;

  PetscFunctionBegin;
  PetscCall(HamOptionsList(&options));
  for (PetscInt i = 0; options[i].name; i++)
    if (!options[i].used && HamStartsWithAny(options[i].name, solvers) && !WasNamed(options[i].name))
      HamWarn("no solver read %s: it is misspelt, or for one that did not run", options[i].name);
  PetscCall(HamOptionsListDestroy(&options));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static const char *NearestDeclared(const char name[], int *fewestSlips)
{
  const char *nearest = "";

  *fewestSlips = INT_MAX;
  for (int i = 0; i < declaredCount; i++) {
    const int slips = HamSpellingSlips(name, strlen(name), declared[i]);

    if (slips >= *fewestSlips) continue;
    *fewestSlips = slips;
    nearest      = declared[i];
  }
  return nearest;
}

/* Every family has such an option, so -pc_type is no slip for -ts_type. */
static PetscBool ChoosesType(const char name[])
{
  const char *lastWord = strrchr(name, '_');

  return (PetscBool)(lastWord && !strcmp(lastWord, "_type"));
}

PetscErrorCode HamSpellingCheck(void)
{
  HamOption *options;

  PetscFunctionBegin;
  PetscCall(HamOptionsList(&options));
  for (PetscInt i = 0; options[i].name; i++) {
    const char *name = options[i].name, *nearest;
    int         slips;

    if (options[i].used) continue;
    nearest = NearestDeclared(name, &slips);
    if (!slips) continue;
    /* Some of our options are in PETSc's families, so a near miss is refused there too. */
    PetscCheck((slips > NEAR_MISS || ChoosesType(name)) && HamIsLibraryOption(name + 1), PETSC_COMM_SELF, PETSC_ERR_USER_INPUT,
               "unknown option %s; the nearest is %s", name, nearest);
    WarnOfMisspeltWord(name);
  }
  PetscCall(HamOptionsListDestroy(&options));
  PetscFunctionReturn(PETSC_SUCCESS);
}
