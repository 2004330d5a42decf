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
  double      stateQ, output; /* from run_errors.csv */
} HamRunRow;

typedef struct {
  double      index;
  const char *name;
} HamParameterRow;

typedef struct {
  const char *variable, *name, *unit;
} HamNameRow;

typedef struct {
  double index, sigma;
} HamSingularRow;

/* The columns that a row of energy.csv, balance.csv or output_runs.csv has besides its time. */
enum { HAM_COLUMN_DRIFT, HAM_COLUMN_ERROR };
enum { HAM_COLUMN_ENERGY, HAM_COLUMN_WORK, HAM_COLUMN_LOSS, HAM_COLUMN_RESIDUAL };
enum { HAM_COLUMN_OUTPUT, HAM_COLUMN_VALUE };

typedef struct {
  HamRomKey   key;
  const char *set;
  double      run, t, columns[4];
} HamHistoryRow;

typedef struct {
  const char *rom;
  double      dim, frequency, output, input, real, imag;
} HamResponseRow;

typedef struct {
  const char *rom, *source;
  double      dim, amplitude, frequency, damping;
  double      sensor; /* the number of the unknown, from 1; or 0 */
} HamBackboneRow;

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
typedef HAM_ROWS(HamHistoryRow) HamHistoryTable;
typedef HAM_ROWS(HamResponseRow) HamResponseTable;

/* Declares the pointer row and runs it over a table. */
#define HamForRows(Row, row, table) for (const Row *(row) = (table).rows; (row) && (row) < (table).rows + (table).count; (row)++)

/* Distinct names, in the order of their first appearance. */
typedef struct {
  const char **names;
  size_t       count;
} HamWordSet;

typedef struct {
  HamErrorTable errors, reference, search; /* the search's rows have "left-out" as their set and metric */
  HamFieldTable profiles, spacetime, maps;
  HAM_ROWS(HamTimingRow) timings;
  HAM_ROWS(HamRunRow) runs;
  HAM_ROWS(HamSingularRow) singular;
  HAM_ROWS(HamParameterRow) parameters;
  HAM_ROWS(HamNameRow) names;
  HAM_ROWS(HamBackboneRow) backbone;
  HamHistoryTable  energy, balance, outputs;
  HamResponseTable responses;
  char            *warnings, *options;  /* NULL if absent */
  HamWordSet       roms, sets, metrics; /* those of errors.csv */
  PetscBool        exchangesEnergy;     /* through loads or damping, so that a change of the energy is no fault */
  const char      *truth;               /* what the rows of the ROM "fom" are: "full model" or "data" */
} HamResults;

/* results starts zeroed, and is to be destroyed even if loading fails. */
PetscErrorCode HamResultsLoad(const char folder[], HamResults *results);
PetscErrorCode HamResultsDestroy(HamResults *results);

PetscErrorCode HamWordSetAdd(HamWordSet *list, const char name[]);
PetscBool      HamWordSetHas(const HamWordSet *list, const char name[]);

/* Whether options.txt has the option with that value, or with any if value is NULL. */
PetscBool HamStudyHasOption(const HamResults *results, const char name[], const char value[]);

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
