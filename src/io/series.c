/* Snapshots as a file for each step, named by a pattern such as run/q_*.npy. */
#include "io/arrayimpl.h"
#include "io/entries.h"
#include "io/scan.h"
#include "sys/console.h"
#include <glob.h>
#include <unistd.h>

typedef struct {
  glob_t         found;
  HamSource      step;
  HamColumnRoles roles; /* in that step */
} Series;

static PetscErrorCode Release(void *state)
{
  Series *series = state;

  PetscFunctionBegin;
  if (series->found.gl_pathv) globfree(&series->found);
  PetscCall(HamColumnRolesDestroy(&series->roles));
  PetscCall(HamSourceClose(&series->step));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A number in a name may be a time, such as 0.25 or 5e-05. */
static const char *ScanNumber(const char text[], PetscReal *value)
{
  const char *end = text + strspn(text, "0123456789");

  if (*end == '.' && HamIsDigit(end[1])) end += 1 + strspn(end + 1, "0123456789");
  if ((*end == 'e' || *end == 'E') && (end[1] == '-' || end[1] == '+') && HamIsDigit(end[2])) end += 2 + strspn(end + 2, "0123456789");
  if (HamScanNumber((HamSpan){text, end}, value) != HAM_TOKEN_NUMBER) *value = PETSC_MAX_REAL;
  return end;
}

/* By how much the first number that differs is greater in a; or the first character, if that comes before. */
static PetscReal Difference(const char *a, const char *b)
{
  while (*a || *b) {
    PetscReal x = (unsigned char)*a, y = (unsigned char)*b;
    const int numbers = HamIsDigit(*a) && HamIsDigit(*b);

    a = numbers ? ScanNumber(a, &x) : a + 1;
    b = numbers ? ScanNumber(b, &y) : b + 1;
    if (x != y) return x - y;
  }
  return 0;
}

static int CompareNames(const void *first, const void *second)
{
  const char     *a = *(char *const *)first, *b = *(char *const *)second;
  const PetscReal difference = Difference(a, b);

  return difference != 0 ? PetscSign(difference) : strcmp(a, b);
}

static void WarnOfGap(const char spec[], char *const paths[], size_t count)
{
  for (size_t k = 2; k < count; k++) {
    const PetscReal before = Difference(paths[k - 1], paths[k - 2]), after = Difference(paths[k], paths[k - 1]);

    if (after < HAM_GAP_RATIO * before && before < HAM_GAP_RATIO * after) continue;
    if (!strstr(HamWarnings(), paths[k])) /* a pattern is opened for each pass over the snapshots */
      HamWarn("%s: the numbers of %s, %s and %s are not evenly spaced; is a step missing?", spec, paths[k - 2], paths[k - 1], paths[k]);
    return;
  }
}

static PetscErrorCode OpenStep(HamSource *source, PetscInt64 row, PetscInt64 *values)
{
  Series *series = source->state;
  char    spec[2 * sizeof(HamPath)];

  PetscFunctionBegin;
  (void)snprintf(spec, sizeof(spec), "%s%s%s", series->found.gl_pathv[row], source->name ? ":" : "", source->name ? source->name : "");
  PetscCall(HamSourceClose(&series->step));
  PetscCall(HamSourceOpen(spec, HAM_FOR_SNAPSHOTS, 0, &series->step));
  PetscCall(HamColumnRolesDestroy(&series->roles));
  PetscCall(HamSourceReadStep(&series->step, &series->roles));
  *values = series->step.shape[0] * series->step.shape[1];
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode LoadRow(HamSource *source, PetscInt64 row, PetscReal values[])
{
  Series    *series = source->state;
  HamSource *step   = &series->step;
  PetscInt64 count;

  PetscFunctionBegin;
  PetscCall(OpenStep(source, row, &count));
  HamSourceCheck(count == source->shape[1], source, "%s has %" PetscInt64_FMT " values, but %s has %" PetscInt64_FMT, step->path, count,
                 series->found.gl_pathv[0], source->shape[1]);
  PetscCall(
    HamSourceGetValues(step, &(HamRegion){{0, 0}, {step->shape[0], step->shape[1]}}, values, (const size_t[]){(size_t)step->shape[1], 1}));
  PetscCall(HamSourceClose(step));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A pattern only if no part of the spec, up to a colon or the end, exists as typed. */
static PetscBool IsPattern(const char spec[])
{
  HamPath path;

  if (strlen(spec) >= sizeof(path) || !strpbrk(spec, "*?[")) return PETSC_FALSE;
  memcpy(path, spec, strlen(spec) + 1);
  for (char *end = path + strlen(path); end; end = strrchr(path, ':')) {
    *end = '\0';
    if (!access(path, F_OK)) return PETSC_FALSE;
  }
  return PETSC_TRUE;
}

PetscErrorCode HamSeriesOpen(const char spec[], PetscInt unknowns, HamSource *source, HamColumnRoles *roles)
{
  Series    *series;
  PetscInt64 values;

  PetscFunctionBegin;
  if (!IsPattern(spec)) {
    PetscCall(HamSourceOpen(spec, HAM_FOR_SNAPSHOTS, 0, source));
    PetscCall(HamSourceReadRecord(source, unknowns, roles));
    PetscFunctionReturn(PETSC_SUCCESS);
  }
  PetscCall(PetscNew(&series));
  source->state      = series;
  source->release    = Release;
  source->descriptor = -1;
  PetscCall(PetscStrncpy(source->spec, spec, sizeof(HamPath)));
  PetscCall(PetscStrncpy(source->path, spec, sizeof(HamPath)));
  while (glob(source->path, GLOB_NOSORT, NULL, &series->found)) {
    char *colon = strrchr(source->path, ':');

    HamSourceCheck(colon, source, "no file matches this pattern");
    *colon       = '\0';
    source->name = source->spec + (colon - source->path) + 1;
  }
  qsort(series->found.gl_pathv, series->found.gl_pathc, sizeof(char *), CompareNames);
  WarnOfGap(spec, series->found.gl_pathv, series->found.gl_pathc);
  PetscCall(OpenStep(source, 0, &values));
  PetscCall(HamSourceSetShape(source, (PetscInt64)series->found.gl_pathc, values));
  source->format    = "a file a step";
  source->spaceAxis = 1;
  source->loadRow   = LoadRow;
  PetscFunctionReturn(PETSC_SUCCESS);
}
