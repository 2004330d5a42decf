/* What a study left in its folder. Nothing here is collective. */
#ifndef HAMROM_REPORT_RESULTS_H
#define HAMROM_REPORT_RESULTS_H

#include "io/csvlayouts.h"
#include <string.h>

/* A table as it was read, or some of its rows. */
#define HAM_ROWS(Row)                                                                                                                      \
  struct {                                                                                                                                 \
    Row   *rows;                                                                                                                           \
    size_t count;                                                                                                                          \
  }
typedef HAM_ROWS(HamErrorRow) HamErrorTable;
typedef HAM_ROWS(HamFieldRow) HamFieldTable;
typedef HAM_ROWS(HamHistoryRow) HamHistoryTable;
typedef HAM_ROWS(HamResponseRow) HamResponseTable;

/* Declares the pointer row and runs it over a table. */
#define HamForRows(Row, row, table) for (const Row *(row) = (table).rows; (row) && (row) < (table).rows + (table).count; (row)++)

/* Distinct names, in the order of their first appearance. */
typedef struct {
  const char **names;
  size_t       count;
} HamWordSet;

enum { HAM_MAX_REPORT_TABLES = 32 };

typedef struct {
  HamErrorTable errors, reference, runErrors;
  HamErrorTable search; /* its rows have "left-out" as their set and metric */
  HamFieldTable profiles, spacetime, maps;
  HAM_ROWS(HamTimingRow) timings;
  HAM_ROWS(HamRomTypeRow) types;
  HAM_ROWS(HamRunRow) runs;
  HAM_ROWS(HamSamplingRow) sampling;
  HAM_ROWS(HamListRow) singular, parameters;
  HAM_ROWS(HamNameRow) names;
  HAM_ROWS(HamBackboneRow) backbone;
  HamHistoryTable  energy, balance, outputs;
  HamResponseTable responses;
  PetscBool        unfinished;
  char            *warnings, *options;  /* NULL if absent */
  HamWordSet       roms, sets, metrics; /* those of errors.csv */
  PetscBool        exchangesEnergy;     /* through loads or damping, so that a change of the energy is no fault */
  const char      *truth;               /* what the rows of the ROM "fom" are: "full model" or "data" */

  struct {
    char *text;
    void *rows; /* which point into the text */
  } memory[HAM_MAX_REPORT_TABLES];
  int tableCount;
} HamResults;

/* Reads a whole file, as it is. PetscFree() the text, which is NULL if there is no such file. */
PetscErrorCode HamFileLoad(const char folder[], const char name[], char **text, size_t *length);

/* results starts zeroed, and is to be destroyed even if loading fails. */
PetscErrorCode HamResultsLoad(const char folder[], HamResults *results);
PetscErrorCode HamResultsDestroy(HamResults *results);

PetscErrorCode HamWordSetAdd(HamWordSet *list, const char name[]);
PetscBool      HamWordSetHas(const HamWordSet *list, const char name[]);

/* Whether options.txt has the option with that value, or with any if value is NULL. */
PetscBool HamStudyHasOption(const HamResults *results, const char name[], const char value[]);

HamRomTypeRow HamRomTypeRowFind(const HamResults *results, const HamRomKey *key);

/* With a NULL key, the run of any model. NULL if there is none. */
const HamRunRow *HamRunRowFind(const HamResults *results, const HamRomKey *key, const char set[], double run);
/* nan unless the metric is state, state_q or output. */
double HamRunRowError(const HamRunRow *run, const char metric[]);

/* Returns how many of the run's parameters were put in values. More than these would not fit on a page. */
enum { HAM_SHOWN_PARAMETERS = 12 };
int HamParametersParse(const char mu[], double values[HAM_SHOWN_PARAMETERS]);
/* Whether the run has more than those. */
PetscBool HamParametersOverflow(const char mu[]);

/* Equal but for the rounding of a table with fewer digits. */
PetscBool HamSameNumber(double a, double b);
PetscBool HamSameRom(const HamRomKey *a, const HamRomKey *b);

/* NULL if the table has no such row. A response is compared for the best gammas only, so it is found by any. */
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
