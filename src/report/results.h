/* What a study left in its folder. Nothing here is collective. */
#ifndef HAMROM_REPORT_RESULTS_H
#define HAMROM_REPORT_RESULTS_H

#include <hamrom/sys.h>
#include <string.h>

/* One trained ROM. */
typedef struct {
  const char *rom;
  double      dim, gammaQ, gammaP;
} HamRomKey;

typedef struct {
  HamRomKey   key;
  const char *set, *metric;
  double      value;
} HamErrorRow;

typedef struct {
  const char *stage, *rom;
  double      dim, count, seconds;
} HamTimingRow;

typedef struct {
  HamRomKey   key;
  const char *set, *mu;
  double      run, state, indicator, seconds, points, divergedAt;
} HamRunRow;

typedef struct {
  double index, sigma;
} HamSingularRow;

typedef struct {
  HamRomKey   key;
  const char *set;
  double      run, t, drift, error;
} HamEnergyRow;

typedef struct {
  const char *rom, *set, *mu;
  double      dim, run, t, x, y, q, error;
} HamFieldRow;

#define HAM_ROWS(Row)                                                                                                                      \
  struct {                                                                                                                                 \
    Row   *rows;                                                                                                                           \
    size_t count;                                                                                                                          \
    char  *text;                                                                                                                           \
  }
typedef HAM_ROWS(HamErrorRow) HamErrorTable;
typedef HAM_ROWS(HamFieldRow) HamFieldTable;

/* Declares the pointer row and runs it over a table. */
#define HamForRows(Row, row, table) for (const Row *(row) = (table).rows; (row) && (row) < (table).rows + (table).count; (row)++)

/* Distinct names, in the order of their first appearance. */
typedef struct {
  const char **names;
  size_t       count;
} HamNames;

typedef struct {
  HamErrorTable errors, reference, search; /* the search's rows are the state errors of the set "left-out" */
  HamFieldTable profiles, spacetime, maps;
  HAM_ROWS(HamTimingRow) timings;
  HAM_ROWS(HamRunRow) runs;
  HAM_ROWS(HamSingularRow) singular;
  HAM_ROWS(HamEnergyRow) energy;
  char    *warnings, *options;  /* NULL if absent */
  HamNames roms, sets, metrics; /* those of errors.csv */
} HamResults;

/* results starts zeroed, and is to be destroyed even if loading fails. */
PetscErrorCode HamResultsLoad(const char folder[], HamResults *results);
PetscErrorCode HamResultsDestroy(HamResults *results);

PetscErrorCode HamNamesAdd(HamNames *list, const char name[]);

/* Equal but for the rounding of a table with fewer digits. */
PetscBool HamSameNumber(double a, double b);
PetscBool HamSameRom(const HamRomKey *a, const HamRomKey *b);

/* NULL if the table has no such row. */
const HamErrorRow *HamErrorFind(const HamErrorTable *table, const HamRomKey *key, const char set[], const char metric[]);

/* A nan is a divergence only if the state error is nan too; otherwise the value is just not known. */
PetscBool HamErrorIsKnown(const HamErrorTable *table, const HamErrorRow *row);

static inline PetscBool HamSameText(const char a[], const char b[])
{
  return (PetscBool)(strcmp(a, b) == 0);
}

/* The order of errors in which a diverged ROM comes last. */
static inline PetscBool HamIsBetter(double error, double other)
{
  return (PetscBool)(error < other || (isnan(other) && !isnan(error)));
}

#endif
