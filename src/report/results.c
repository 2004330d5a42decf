#include "report/results.h"
#include "report/table.h"
#include "sys/files.h"
#include <stddef.h>

typedef struct {
  HamRomKey   key;
  const char *set, *metric;
  double      run, value;
} RunErrorRow;

/* clang-format off */
#define TEXT(Row, field)         {#field, offsetof(Row, field), PETSC_TRUE, PETSC_FALSE}
#define NAMED(Row, field, name)  {name, offsetof(Row, field), PETSC_FALSE, PETSC_FALSE}
#define NUMBER(Row, field)       NAMED(Row, field, #field)
#define OPTIONAL(Row, field)     {#field, offsetof(Row, field), PETSC_FALSE, PETSC_TRUE}
#define KEY(Row)                 {"rom", offsetof(Row, key.rom), PETSC_TRUE, PETSC_FALSE}, NAMED(Row, key.dim, "dim"), \
                                 NAMED(Row, key.gammaQ, "gamma_q"), NAMED(Row, key.gammaP, "gamma_p")
#define FIELD(Row)               TEXT(Row, rom), TEXT(Row, set), TEXT(Row, mu), NUMBER(Row, dim), NUMBER(Row, run), NUMBER(Row, t), \
                                 NUMBER(Row, x), NUMBER(Row, q)
#define HISTORY                  KEY(HamHistoryRow), TEXT(HamHistoryRow, set), NUMBER(HamHistoryRow, run), NUMBER(HamHistoryRow, t)
#define COLUMN(place, name)      NAMED(HamHistoryRow, columns[HAM_COLUMN_##place], name)
#define END                      {NULL, 0, PETSC_FALSE, PETSC_FALSE}
#define LOAD(name, columns, to)  HamTableLoad(folder, name, columns, sizeof(*(to).rows), &(to).text, &(to).rows, &(to).count)
#define RELEASE(table)           FreeTable((table).rows, (table).text)
/* clang-format on */

static const HamColumn errorColumns[]    = {KEY(HamErrorRow), TEXT(HamErrorRow, set), TEXT(HamErrorRow, metric), NUMBER(HamErrorRow, value),
                                            END};
static const HamColumn searchColumns[]   = {KEY(HamErrorRow), NAMED(HamErrorRow, value, "left_out_error"), END};
static const HamColumn timingColumns[]   = {TEXT(HamTimingRow, stage),   TEXT(HamTimingRow, rom),       NUMBER(HamTimingRow, dim),
                                            NUMBER(HamTimingRow, count), NUMBER(HamTimingRow, seconds), END};
static const HamColumn runColumns[]      = {KEY(HamRunRow),
                                            TEXT(HamRunRow, set),
                                            TEXT(HamRunRow, mu),
                                            NUMBER(HamRunRow, run),
                                            NUMBER(HamRunRow, state),
                                            NUMBER(HamRunRow, indicator),
                                            NUMBER(HamRunRow, seconds),
                                            NUMBER(HamRunRow, points),
                                            NAMED(HamRunRow, divergedAt, "diverged_at"),
                                            END};
static const HamColumn singularColumns[] = {NUMBER(HamSingularRow, index), NUMBER(HamSingularRow, sigma), END};
static const HamColumn energyColumns[]   = {HISTORY, COLUMN(DRIFT, "drift"), COLUMN(ERROR, "error"), END};
static const HamColumn balanceColumns[]  = {
   HISTORY, COLUMN(ENERGY, "energy"), COLUMN(WORK, "work"), COLUMN(LOSS, "loss"), COLUMN(RESIDUAL, "residual"), END};
static const HamColumn outputColumns[]    = {HISTORY, COLUMN(OUTPUT, "output"), COLUMN(VALUE, "value"), END};
static const HamColumn runErrorColumns[]  = {KEY(RunErrorRow),         TEXT(RunErrorRow, set),     TEXT(RunErrorRow, metric),
                                             NUMBER(RunErrorRow, run), NUMBER(RunErrorRow, value), END};
static const HamColumn parameterColumns[] = {NUMBER(HamParameterRow, index), TEXT(HamParameterRow, name), END};
static const HamColumn nameColumns[]      = {TEXT(HamNameRow, variable), TEXT(HamNameRow, name), TEXT(HamNameRow, unit), END};
static const HamColumn responseColumns[]  = {
   TEXT(HamResponseRow, rom),     NUMBER(HamResponseRow, dim),  NUMBER(HamResponseRow, frequency), NUMBER(HamResponseRow, output),
   NUMBER(HamResponseRow, input), NUMBER(HamResponseRow, real), NUMBER(HamResponseRow, imag),      END};
static const HamColumn backboneColumns[] = {
  TEXT(HamBackboneRow, rom),         TEXT(HamBackboneRow, source),    NUMBER(HamBackboneRow, dim),      NUMBER(HamBackboneRow, amplitude),
  NUMBER(HamBackboneRow, frequency), NUMBER(HamBackboneRow, damping), OPTIONAL(HamBackboneRow, sensor), END};
static const HamColumn lineColumns[] = {FIELD(HamFieldRow), END};
static const HamColumn mapColumns[]  = {FIELD(HamFieldRow), NUMBER(HamFieldRow, y), NUMBER(HamFieldRow, error), END};

PetscBool HamWordSetHas(const HamWordSet *list, const char name[])
{
  for (size_t i = 0; i < list->count; i++)
    if (HamSameText(list->names[i], name)) return PETSC_TRUE;
  return PETSC_FALSE;
}

PetscErrorCode HamWordSetAdd(HamWordSet *list, const char name[])
{
  PetscFunctionBegin;
  if (HamWordSetHas(list, name)) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(PetscRealloc((list->count + 1) * sizeof(*list->names), &list->names));
  list->names[list->count++] = name;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode FreeTable(void *rows, char *text)
{
  PetscFunctionBegin;
  PetscCall(PetscFree(rows));
  PetscCall(PetscFree(text));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscBool IsRun(const HamRunRow *row, const HamRomKey *key, const char set[], double run)
{
  return (PetscBool)(row->run == run && HamSameText(row->set, set) && (!key || HamSameRom(&row->key, key)));
}

/* A study writes both tables in one order, so each search starts where the last one ended. */
static PetscErrorCode MergeRunErrors(const char folder[], HamResults *results)
{
  HAM_ROWS(RunErrorRow) errors = {0};
  const PetscErrorCode status  = LOAD("run_errors.csv", runErrorColumns, errors);
  HamRunRow *const     runs    = results->runs.rows;
  const size_t         count   = results->runs.count;
  size_t               place   = 0;

  PetscFunctionBegin;
  for (size_t i = 0; i < count; i++) runs[i].stateQ = runs[i].output = NAN;
  HamForRows (RunErrorRow, row, errors) {
    size_t tried = 0;

    for (; tried < count && !IsRun(&runs[place], &row->key, row->set, row->run); tried++) place = (place + 1) % count;
    if (tried < count && HamSameText(row->metric, "state_q")) runs[place].stateQ = row->value;
    if (tried < count && HamSameText(row->metric, "output")) runs[place].output = row->value;
  }
  PetscCall(RELEASE(errors));
  PetscCall(status);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Without equations a study has the ROMs' balances, but no true energy and no true response. */
static void DescribeModel(HamResults *results)
{
  PetscBool equations;

  results->exchangesEnergy = HamWordSetHas(&results->metrics, "energy_balance");
  equations = (PetscBool)(!results->exchangesEnergy || results->responses.count || HamWordSetHas(&results->metrics, "energy_error"));
  HamForRows (HamHistoryRow, row, results->balance)
    if (HamSameText(row->key.rom, "fom")) equations = PETSC_TRUE;
  results->truth = equations ? "full model" : "data";
}

/* A study leaves a user's file of this name alone, and that may be about something else. */
static PetscErrorCode LoadNames(const char folder[], HamResults *results)
{
  static const char header[] = "variable,name,unit";
  size_t            length;
  char             *text;
  PetscBool         ours;

  PetscFunctionBegin;
  PetscCall(HamFileLoad(folder, "names.csv", &text, &length));
  ours = (PetscBool)(text && !strncmp(text, header, strlen(header)));
  PetscCall(PetscFree(text));
  if (ours) PetscCall(LOAD("names.csv", nameColumns, results->names));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamResultsLoad(const char folder[], HamResults *results)
{
  HamPath path;
  size_t  length;
  char   *reference;

  PetscFunctionBegin;
  PetscCall(HamPathJoin(folder, "errors.csv", path));
  PetscCall(LOAD("errors.csv", errorColumns, results->errors));
  /* A study without -reference leaves the name to the user, whose file may be about something else. */
  PetscCall(HamFileLoad(folder, "reference.csv", &reference, &length));
  if (reference && strstr(reference, "metric")) PetscCall(LOAD("reference.csv", errorColumns, results->reference));
  PetscCall(PetscFree(reference));
  PetscCall(LOAD("gamma_search.csv", searchColumns, results->search));
  PetscCall(LOAD("timings.csv", timingColumns, results->timings));
  PetscCall(LOAD("runs.csv", runColumns, results->runs));
  PetscCall(LOAD("singular_values.csv", singularColumns, results->singular));
  PetscCall(LOAD("energy.csv", energyColumns, results->energy));
  PetscCall(LOAD("balance.csv", balanceColumns, results->balance));
  PetscCall(LOAD("output_runs.csv", outputColumns, results->outputs));
  PetscCall(LOAD("parameters.csv", parameterColumns, results->parameters));
  PetscCall(LoadNames(folder, results));
  PetscCall(LOAD("responses.csv", responseColumns, results->responses));
  PetscCall(LOAD("backbone.csv", backboneColumns, results->backbone));
  PetscCall(MergeRunErrors(folder, results));
  PetscCall(LOAD("profiles.csv", lineColumns, results->profiles));
  PetscCall(LOAD("spacetime.csv", lineColumns, results->spacetime));
  PetscCall(LOAD("maps.csv", mapColumns, results->maps));
  PetscCall(HamFileLoad(folder, "warnings.txt", &results->warnings, &length));
  PetscCall(HamFileLoad(folder, "options.txt", &results->options, &length));
  for (size_t i = 0; i < results->search.count; i++) results->search.rows[i].set = results->search.rows[i].metric = "left-out";
  HamForRows (HamErrorRow, row, results->errors) {
    PetscCheck(row->key.dim > 0, PETSC_COMM_SELF, PETSC_ERR_FILE_UNEXPECTED, "%s has a row whose dim is %g", path, row->key.dim);
    PetscCall(HamWordSetAdd(&results->roms, row->key.rom));
    PetscCall(HamWordSetAdd(&results->sets, row->set));
    PetscCall(HamWordSetAdd(&results->metrics, row->metric));
  }
  DescribeModel(results);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamResultsDestroy(HamResults *results)
{
  PetscFunctionBegin;
  PetscCall(RELEASE(results->errors));
  PetscCall(RELEASE(results->reference));
  PetscCall(RELEASE(results->search));
  PetscCall(RELEASE(results->timings));
  PetscCall(RELEASE(results->runs));
  PetscCall(RELEASE(results->singular));
  PetscCall(RELEASE(results->energy));
  PetscCall(RELEASE(results->balance));
  PetscCall(RELEASE(results->outputs));
  PetscCall(RELEASE(results->parameters));
  PetscCall(RELEASE(results->names));
  PetscCall(RELEASE(results->responses));
  PetscCall(RELEASE(results->backbone));
  PetscCall(RELEASE(results->profiles));
  PetscCall(RELEASE(results->spacetime));
  PetscCall(RELEASE(results->maps));
  PetscCall(PetscFree(results->warnings));
  PetscCall(PetscFree(results->options));
  PetscCall(PetscFree(results->roms.names));
  PetscCall(PetscFree(results->sets.names));
  PetscCall(PetscFree(results->metrics.names));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscBool HamStudyHasOption(const HamResults *results, const char name[], const char value[])
{
  char        line[64];
  const int   length = snprintf(line, sizeof(line), "\n%s %s", name, value ? value : "");
  const char *found  = results->options ? strstr(results->options, line) : NULL;

  return (PetscBool)(found && (!value || strchr("\r\n", found[length])));
}

const HamRunRow *HamRunRowFind(const HamResults *results, const HamRomKey *key, const char set[], double run)
{
  HamForRows (HamRunRow, row, results->runs)
    if (IsRun(row, key, set, run)) return row;
  return NULL;
}

double HamRunRowError(const HamRunRow *run, const char metric[])
{
  return HamSameText(metric, "state")     ? run->state
         : HamSameText(metric, "state_q") ? run->stateQ
         : HamSameText(metric, "output")  ? run->output
                                          : NAN;
}

int HamParametersParse(const char mu[], double values[HAM_SHOWN_PARAMETERS])
{
  int count = 0;

  for (char *end; count < HAM_SHOWN_PARAMETERS; mu = end, count++) {
    values[count] = strtod(mu, &end);
    if (end == mu) break;
  }
  return count;
}

PetscBool HamParametersOverflow(const char mu[])
{
  char *end;

  for (int k = 0; k <= HAM_SHOWN_PARAMETERS; k++, mu = end) {
    (void)strtod(mu, &end);
    if (end == mu) return PETSC_FALSE;
  }
  return PETSC_TRUE;
}

PetscBool HamSameNumber(double a, double b)
{
  return (PetscBool)(fabs(a - b) <= 1e-5 * fabs(a) || (isnan(a) && isnan(b)));
}

PetscBool HamSameRom(const HamRomKey *a, const HamRomKey *b)
{
  return (PetscBool)(a->dim == b->dim && HamSameNumber(a->gammaQ, b->gammaQ) && HamSameNumber(a->gammaP, b->gammaP) &&
                     HamSameText(a->rom, b->rom));
}

const HamErrorRow *HamErrorFind(const HamErrorTable *table, const HamRomKey *key, const char set[], const char metric[])
{
  const PetscBool anyGamma = HamSameText(metric, "response");

  HamForRows (HamErrorRow, row, *table) {
    const PetscBool same =
      anyGamma ? (PetscBool)(row->key.dim == key->dim && HamSameText(row->key.rom, key->rom)) : HamSameRom(&row->key, key);

    if (same && HamSameText(row->set, set) && HamSameText(row->metric, metric)) return row;
  }
  return NULL;
}

PetscBool HamErrorIsKnown(const HamErrorTable *table, const HamErrorRow *row)
{
  const HamErrorRow *state;

  if (!isnan(row->value)) return PETSC_TRUE;
  state = HamErrorFind(table, &row->key, row->set, "state");
  return (PetscBool)(state && isnan(state->value));
}
