#include "report/results.h"
#include <errno.h>
#include <sys/stat.h>

/* HAM_ROWS() makes a different struct for each type of row, so tables are passed member by member. */
#define LOAD(layout, table) LoadTable(folder, layout, results, &(table).rows, &(table).count)

PetscErrorCode HamFileLoad(const char folder[], const char name[], char **text, size_t *length)
{
  HamPath     path;
  struct stat status;
  FILE       *stream;
  int         cause;

  PetscFunctionBegin;
  *text   = NULL;
  *length = 0;
  PetscCall(HamPathJoin(folder, name, path));
  if (stat(path, &status) || !S_ISREG(status.st_mode)) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(PetscMalloc((size_t)status.st_size + 1, text));
  stream = fopen(path, "rb");
  PetscCheck(stream, PETSC_COMM_SELF, PETSC_ERR_FILE_OPEN, "cannot read %s: %s", path, strerror(errno));
  *length          = fread(*text, 1, (size_t)status.st_size, stream);
  (*text)[*length] = '\0';
  cause            = ferror(stream) ? errno : 0;
  (void)fclose(stream);
  PetscCheck(!cause, PETSC_COMM_SELF, PETSC_ERR_FILE_READ, "cannot read %s: %s", path, strerror(cause));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* `rows` is the address of a pointer. An absent file has no rows. */
static PetscErrorCode LoadTable(const char folder[], const HamCsvLayout *layout, HamResults *results, void *rows, size_t *count)
{
  const int t = results->tableCount++;
  HamPath   path;
  size_t    length;

  PetscFunctionBegin;
  PetscCall(HamPathJoin(folder, layout->file, path));
  PetscCall(HamFileLoad(folder, layout->file, &results->memory[t].text, &length));
  if (length) PetscCall(HamCsvParse(layout, path, results->memory[t].text, &results->memory[t].rows, count));
  memcpy(rows, &results->memory[t].rows, sizeof(void *));
  PetscFunctionReturn(PETSC_SUCCESS);
}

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

static PetscBool IsRun(const HamRunRow *row, const HamRomKey *key, const char set[], double run)
{
  return (PetscBool)(row->run == run && HamSameText(row->set, set) && (!key || HamSameRom(&row->key, key)));
}

/* A study writes both tables in one order, so each search starts where the last one ended. */
static void MergeRunErrors(const HamResults *results)
{
  HamRunRow *const runs  = results->runs.rows;
  const size_t     count = results->runs.count;
  size_t           last  = 0;

  for (size_t i = 0; i < count; i++) runs[i].stateQ = runs[i].output = NAN;
  HamForRows (HamErrorRow, row, results->runErrors)
    for (size_t i = 0; i < count; i++) {
      HamRunRow *run = &runs[(last + i) % count];

      if (!IsRun(run, &row->key, row->set, row->run)) continue;
      if (HamSameText(row->metric, "state_q")) run->stateQ = row->value;
      if (HamSameText(row->metric, "output")) run->output = row->value;
      last = (last + i) % count;
      break;
    }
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

/* A study may leave a user's own reference.csv or names.csv in the folder, and that may be about something else. */
static PetscErrorCode LoadTablesIfOurs(const char folder[], HamResults *results)
{
  HamCsvLayout reference = HamErrorsCsv;
  PetscBool    hasReference, hasNames;
  size_t       length;
  char        *text;

  PetscFunctionBegin;
  reference.file = HamReferenceFile.file;
  PetscCall(HamFileLoad(folder, reference.file, &text, &length));
  hasReference = (PetscBool)(text && strstr(text, "metric"));
  PetscCall(PetscFree(text));
  PetscCall(HamFileLoad(folder, HamNamesCsv.file, &text, &length));
  hasNames = (PetscBool)(text && HamCsvHasHeader(&HamNamesCsv, text));
  PetscCall(PetscFree(text));
  if (hasReference) PetscCall(LOAD(&reference, results->reference));
  if (hasNames) PetscCall(LOAD(&HamNamesCsv, results->names));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamResultsLoad(const char folder[], HamResults *results)
{
  HamPath path;
  size_t  length;

  PetscFunctionBegin;
  PetscCall(HamPathJoin(folder, HamUnfinishedFile.file, path));
  results->unfinished = HamPathIsFile(path);
  PetscCall(HamPathJoin(folder, HamErrorsCsv.file, path));
  PetscCall(LOAD(&HamErrorsCsv, results->errors));
  PetscCall(LOAD(&HamGammaSearchCsv, results->search));
  PetscCall(LOAD(&HamTimingsCsv, results->timings));
  PetscCall(LOAD(&HamRomTypesCsv, results->types));
  PetscCall(LOAD(&HamRunsCsv, results->runs));
  PetscCall(LOAD(&HamSamplingCsv, results->sampling));
  PetscCall(LOAD(&HamRunErrorsCsv, results->runErrors));
  PetscCall(LOAD(&HamSingularValuesCsv, results->singular));
  PetscCall(LOAD(&HamEnergyCsv, results->energy));
  PetscCall(LOAD(&HamBalanceCsv, results->balance));
  PetscCall(LOAD(&HamOutputRunsCsv, results->outputs));
  PetscCall(LOAD(&HamParametersCsv, results->parameters));
  PetscCall(LOAD(&HamStudyResponsesCsv, results->responses));
  PetscCall(LOAD(&HamBackboneCsv, results->backbone));
  PetscCall(LOAD(&HamProfilesCsv, results->profiles));
  PetscCall(LOAD(&HamSpaceTimeCsv, results->spacetime));
  PetscCall(LOAD(&HamMapsCsv, results->maps));
  PetscCall(LoadTablesIfOurs(folder, results));
  MergeRunErrors(results);
  PetscCall(HamFileLoad(folder, HamWarningsFile.file, &results->warnings, &length));
  PetscCall(HamFileLoad(folder, HamOptionsFile.file, &results->options, &length));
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
  for (int t = 0; t < results->tableCount; t++) {
    PetscCall(PetscFree(results->memory[t].rows));
    PetscCall(PetscFree(results->memory[t].text));
  }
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

/* For the folders of releases that wrote no rom_types.csv. A new type needs nothing here. */
static HamRomTypeRow TypeInEarlierRelease(const HamResults *results, const char rom[])
{
  const PetscBool basisOfModel =
    (PetscBool)(HamStudyHasOption(results, "-basis_type", "modal") || HamStudyHasOption(results, "-basis_type", "krylov"));

  if (HamSameText(rom, "frf")) return (HamRomTypeRow){0};
  if (HamSameText(rom, "lsl")) return (HamRomTypeRow){.usesSnapshots = !basisOfModel, .followsFields = 1};
  return (HamRomTypeRow){.gammas = HamSameText(rom, "opinf") ? 0 : 2, .usesSnapshots = 1, .followsFields = 1};
}

HamRomTypeRow HamRomTypeRowFind(const HamResults *results, const HamRomKey *key)
{
  HamForRows (HamRomTypeRow, row, results->types)
    if (row->dim == key->dim && HamSameText(row->rom, key->rom)) return *row;
  return TypeInEarlierRelease(results, key->rom);
}

const HamRunRow *HamRunRowFind(const HamResults *results, const HamRomKey *key, const char set[], double run)
{
  HamForRows (HamRunRow, row, results->runs)
    if (IsRun(row, key, set, run)) return row;
  return NULL;
}

double HamRunRowError(const HamRunRow *run, const char metric[])
{
  if (HamSameText(metric, "state")) return run->state;
  if (HamSameText(metric, "state_q")) return run->stateQ;
  return HamSameText(metric, "output") ? run->output : NAN;
}

/* Reads up to `limit` numbers. */
static int ParseNumbers(const char text[], int limit, double values[])
{
  for (int count = 0; count < limit; count++) {
    char *end;

    values[count] = strtod(text, &end);
    if (end == text) return count;
    text = end;
  }
  return limit;
}

int HamParametersParse(const char mu[], double values[HAM_SHOWN_PARAMETERS])
{
  return ParseNumbers(mu, HAM_SHOWN_PARAMETERS, values);
}

PetscBool HamParametersOverflow(const char mu[])
{
  double values[HAM_SHOWN_PARAMETERS + 1];

  return (PetscBool)(ParseNumbers(mu, HAM_SHOWN_PARAMETERS + 1, values) > HAM_SHOWN_PARAMETERS);
}

PetscBool HamSameNumber(double a, double b)
{
  const double sixDigits = 1e-5;

  return (PetscBool)(fabs(a - b) <= sixDigits * fabs(a) || (isnan(a) && isnan(b)));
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
