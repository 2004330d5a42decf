#include "report/results.h"
#include "report/table.h"
#include "sys/files.h"
#include <stddef.h>

/* clang-format off */
#define TEXT(Row, field)         {#field, offsetof(Row, field), PETSC_TRUE}
#define NAMED(Row, field, name)  {name, offsetof(Row, field), PETSC_FALSE}
#define NUMBER(Row, field)       NAMED(Row, field, #field)
#define KEY(Row)                 {"rom", offsetof(Row, key.rom), PETSC_TRUE}, NAMED(Row, key.dim, "dim"), \
                                 NAMED(Row, key.gammaQ, "gamma_q"), NAMED(Row, key.gammaP, "gamma_p")
#define FIELD(Row)               TEXT(Row, rom), TEXT(Row, set), TEXT(Row, mu), NUMBER(Row, dim), NUMBER(Row, run), NUMBER(Row, t), \
                                 NUMBER(Row, x), NUMBER(Row, q)
#define END                      {NULL, 0, PETSC_FALSE}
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
static const HamColumn energyColumns[]   = {KEY(HamEnergyRow),
                                            TEXT(HamEnergyRow, set),
                                            NUMBER(HamEnergyRow, run),
                                            NUMBER(HamEnergyRow, t),
                                            NUMBER(HamEnergyRow, drift),
                                            NUMBER(HamEnergyRow, error),
                                            END};
static const HamColumn lineColumns[]     = {FIELD(HamFieldRow), END};
static const HamColumn mapColumns[]      = {FIELD(HamFieldRow), NUMBER(HamFieldRow, y), NUMBER(HamFieldRow, error), END};

PetscErrorCode HamNamesAdd(HamNames *list, const char name[])
{
  PetscFunctionBegin;
  for (size_t i = 0; i < list->count; i++)
    if (HamSameText(list->names[i], name)) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(PetscRealloc((list->count + 1) * sizeof(*list->names), &list->names));
  list->names[list->count++] = name;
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
  PetscCall(LOAD("profiles.csv", lineColumns, results->profiles));
  PetscCall(LOAD("spacetime.csv", lineColumns, results->spacetime));
  PetscCall(LOAD("maps.csv", mapColumns, results->maps));
  PetscCall(HamFileLoad(folder, "warnings.txt", &results->warnings, &length));
  PetscCall(HamFileLoad(folder, "options.txt", &results->options, &length));
  for (size_t i = 0; i < results->search.count; i++) {
    results->search.rows[i].set    = "left-out";
    results->search.rows[i].metric = "state";
  }
  HamForRows (HamErrorRow, row, results->errors) {
    PetscCheck(row->key.dim > 0, PETSC_COMM_SELF, PETSC_ERR_FILE_UNEXPECTED, "%s has a row whose dim is %g", path, row->key.dim);
    PetscCall(HamNamesAdd(&results->roms, row->key.rom));
    PetscCall(HamNamesAdd(&results->sets, row->set));
    PetscCall(HamNamesAdd(&results->metrics, row->metric));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode FreeTable(void *rows, char *text)
{
  PetscFunctionBegin;
  PetscCall(PetscFree(rows));
  PetscCall(PetscFree(text));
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
  HamForRows (HamErrorRow, row, *table)
    if (HamSameRom(&row->key, key) && HamSameText(row->set, set) && HamSameText(row->metric, metric)) return row;
  return NULL;
}

PetscBool HamErrorIsKnown(const HamErrorTable *table, const HamErrorRow *row)
{
  const HamErrorRow *state;

  if (!isnan(row->value)) return PETSC_TRUE;
  state = HamErrorFind(table, &row->key, row->set, "state");
  return (PetscBool)(state && isnan(state->value));
}
