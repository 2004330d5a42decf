/* A sweep's results as rows of its tables, lines on the terminal, and warnings. */
#include "commands/study/sweep.h"
#include "rom/impls/opinf/learning.h"
#include "snapshots/parameters.h"
#include "sys/console.h"
#include "sys/text.h"

const char *const HamSetNames[2] = {"train", "test"};

typedef char Text[256];

static const char *Key(HamRom rom, const PetscReal gamma[2], PetscInt set, Text key)
{
  (void)snprintf(key, sizeof(Text), "%s,%" PetscInt_FMT ",%.12g,%.12g,%s", rom->spec.type, rom->spec.dim, gamma[0], gamma[1],
                 HamSetNames[set > 0]);
  return key;
}

/* The columns of runs.csv up to mu. */
static void BeginRunRow(const HamSweep *sweep, const char key[], PetscInt k, HamDense mu)
{
  HamTablesAdd(sweep->tables, HAM_TABLE_RUNS, "%s,%" PetscInt_FMT ",", key, k);
  HamTablesAddVector(sweep->tables, HAM_TABLE_RUNS, mu.m, mu.a);
}

/* Whether state j of `count` has a row, in a run of `whole` states unless it failed. */
static PetscBool Shown(const HamSweep *sweep, PetscInt j, PetscInt count, PetscInt whole)
{
  const PetscInt stride = sweep->energySamples ? PetscMax(1, (whole - 1 + sweep->energySamples - 1) / sweep->energySamples) : 1;

  return (PetscBool)(j % stride == 0 || j == count - 1);
}

static PetscReal TimeOf(const HamSweep *sweep, const HamProjectedTrajectory *truth, PetscInt j)
{
  return truth->start + j * sweep->trainer->snapshots->h;
}

/* Of the full model or of a ROM, in a run like `truth`. Outputs are few and swing fast, so they are not thinned. */
static void RecordPorts(const HamSweep *sweep, const char key[], PetscInt k, const HamProjectedTrajectory *truth, HamDense energy,
                        HamDense balance, HamDense y)
{
  const PetscBool balanced = (PetscBool)(HamModelExchangesEnergy(sweep->trainer->space->model) && energy.m &&
                                         isfinite(HamBalanceResidual(energy.a, balance, energy.m - 1)));

  for (PetscInt j = 0; balanced && j < energy.m; j++)
    if (Shown(sweep, j, energy.m, truth->Y.n))
      HamTablesAdd(sweep->tables, HAM_TABLE_BALANCE, "%s,%" PetscInt_FMT ",%.12g,%.14e,%.14e,%.14e,%.6e\n", key, k, TimeOf(sweep, truth, j),
                   energy.a[j], HamEntry(balance, j, 0), HamEntry(balance, j, 1), HamBalanceResidual(energy.a, balance, j));
  for (PetscInt j = 0; j < y.n; j++)
    for (PetscInt i = 0; i < y.m; i++)
      HamTablesAdd(sweep->tables, HAM_TABLE_OUTPUTS, "%s,%" PetscInt_FMT ",%.12g,%" PetscInt_FMT ",%.12e\n", key, k,
                   TimeOf(sweep, truth, j), i + 1, HamEntry(y, i, j));
}

/* The names are users' text, so they are quoted as spreadsheets do it. */
static void RecordNames(const HamSweep *sweep, HamModel model)
{
  for (PetscInt i = 0; i < model->parameters; i++) {
    const char *name = HamModelParameterName(model, i), *quote = strpbrk(name, ",\"\r\n") ? "\"" : "";

    HamTablesAdd(sweep->tables, HAM_TABLE_PARAMETERS, "%" PetscInt_FMT ",%s", i + 1, quote);
    for (; *name; name++) HamTablesAdd(sweep->tables, HAM_TABLE_PARAMETERS, "%s%c", *name == '"' ? "\"" : "", *name);
    HamTablesAdd(sweep->tables, HAM_TABLE_PARAMETERS, "%s\n", quote);
  }
}

void HamRecordTruth(const HamSweep *sweep)
{
  const HamTrainer *trainer = sweep->trainer;
  const HamDense    sigma   = HamTrainerSingularValues(trainer);
  Text              key;

  for (PetscInt i = 0; i < sigma.m; i++) HamTablesAdd(sweep->tables, HAM_TABLE_SINGULAR, "%" PetscInt_FMT ",%.12e\n", i + 1, sigma.a[i]);
  RecordNames(sweep, trainer->space->model);
  for (PetscInt set = 0; set < sweep->setCount; set++)
    for (PetscInt k = 0; k < sweep->counts[set]; k++) {
      const HamProjectedTrajectory *truth = &sweep->trajectories[set][k];

      (void)snprintf(key, sizeof(key), "fom,0,0,0,%s", HamSetNames[set > 0]);
      BeginRunRow(sweep, key, k, truth->mu);
      HamTablesAdd(sweep->tables, HAM_TABLE_RUNS, ",0,nan,%.6g,nan,nan\n", HamPrintable(truth->seconds));
      RecordPorts(sweep, key, k, truth, HamRows(truth->energy, 0, trainer->space->model->bare ? 0 : truth->Y.n), truth->balance, truth->y);
    }
}

void HamRecordErrors(const HamSweep *sweep, const HamTrial trials[], const PetscReal gamma[2])
{
  HamRom rom = trials->runs->rom;
  Text   key;

  for (PetscInt set = 0; set < sweep->setCount; set++)
    for (HamMetric metric = 0; metric < HAM_METRIC_COUNT; metric++)
      if (HamMetricApplies(rom, metric))
        HamTablesAdd(sweep->tables, HAM_TABLE_ERRORS, "%s,%s,%.14e\n", Key(rom, gamma, set, key), HamMetricNames[metric],
                     HamPrintable(trials[set].metrics[metric]));
}

void HamRecordOutputErrors(const HamSweep *sweep, HamRom rom, PetscInt set, HamDense errors)
{
  for (PetscInt i = 0; i < errors.m; i++)
    HamTablesAdd(sweep->tables, HAM_TABLE_OUTPUT_ERRORS, "%s,%" PetscInt_FMT ",%s,%" PetscInt_FMT ",%.14e\n", rom->spec.type, rom->spec.dim,
                 HamSetNames[set > 0], i + 1, HamPrintable(errors.a[i]));
}

void HamRecordResponse(const HamSweep *sweep, HamRom rom, PetscReal error)
{
  Text key;

  if (!isnan(error))
    HamTablesAdd(sweep->tables, HAM_TABLE_ERRORS, "%s,response,%.14e\n", Key(rom, HamRomDescribe(rom).gamma, sweep->responseSet, key),
                 error);
  if (!isnan(error) && !sweep->setCount)
    HamSay("%-6s %4" PetscInt_FMT ", error of the response %.4e", rom->spec.type, rom->spec.dim, error);
}

static void RecordRun(const HamSweep *sweep, const char key[], const HamTrial *trial, PetscInt k)
{
  const HamProjectedTrajectory *truth      = &trial->trajectories[k];
  const HamRun                 *run        = &trial->runs[k];
  const HamOutcome             *outcome    = &trial->outcomes[k];
  const PetscReal              *energy     = outcome->energy.a;
  const PetscBool               comparable = HamMetricApplies(run->rom, HAM_ENERGY_ERROR);

  BeginRunRow(sweep, key, k, truth->mu);
  HamTablesAdd(sweep->tables, HAM_TABLE_RUNS, ",%.12e,%.6e,%.6g,%g,%.10g\n", HamPrintable(outcome->errors[HAM_ERROR_STATE]),
               HamPrintable(outcome->indicator), run->seconds, run->rom->quadrature.ids ? (PetscReal)run->rom->quadrature.count : NAN,
               HamPrintable(truth->start + HamRunFailureTime(run)));
  for (HamErrorMetric i = HAM_ERROR_STATE; i <= HAM_ERROR_OUTPUT; i++)
    if (HamMetricApplies(run->rom, HamMetricOfError(i)))
      HamTablesAdd(sweep->tables, HAM_TABLE_RUN_ERRORS, "%s,%" PetscInt_FMT ",%s,%.12e\n", key, k, HamErrorMetricNames[i],
                   HamPrintable(outcome->errors[i]));
  for (PetscInt j = 0; j < outcome->energy.m; j++)
    if (Shown(sweep, j, outcome->energy.m, truth->Y.n))
      HamTablesAdd(sweep->tables, HAM_TABLE_ENERGY, "%s,%" PetscInt_FMT ",%.10g,%.14e,%.6e,%.6e\n", key, k, TimeOf(sweep, truth, j),
                   energy[j], fabs(energy[j] - energy[0]), comparable ? fabs(energy[j] - truth->energy.a[j]) : NAN);
  RecordPorts(sweep, key, k, truth, outcome->energy, run->balance, outcome->y);
}

void HamRecordRuns(const HamSweep *sweep, const HamTrial trials[], const PetscReal gamma[2])
{
  HamRom rom = trials->runs->rom;
  Text   key;

  for (PetscInt set = 0; set < sweep->setCount; set++)
    for (PetscInt k = 0; k < trials[set].count; k++) RecordRun(sweep, Key(rom, gamma, set, key), &trials[set], k);
  HamRomPrintBackbone(rom, sweep->tables->streams[HAM_TABLE_BACKBONE]);
}

void HamRecordHeading(const HamSweep *sweep)
{
  const HamTrainer *trainer = sweep->trainer;

  if (!sweep->setCount) return;
  HamSay("%s", "");
  if (trainer->metric != HAM_ERROR_STATE) HamSay("the errors are those of %s", trainer->metric == HAM_ERROR_OUTPUT ? "the outputs" : "q");
  HamSay("%-6s %4s %9s %9s %6s %11s %11s %12s %9s%s%s", "rom", "dim", "gamma_q", "gamma_p", "points", "train error",
         sweep->setCount > 1 ? "test error" : "", HamModelExchangesEnergy(trainer->space->model) ? "balance" : "energy drift", "speed-up",
         trainer->candidateCount > 1 ? " basis      " : "", trainer->space->model->outputs ? " worst output" : "");
}

static void Warn(const HamTrial *trial, PetscInt set)
{
  HamRom   rom    = trial->runs->rom;
  PetscInt failed = 0, high = 0, first = 0;
  Text     mu, gamma = "";

  for (PetscInt k = 0; k < trial->count; k++) {
    high += trial->outcomes[k].indicator > HAM_INDICATOR_HIGH;
    if (trial->runs[k].end && (!failed++ || trial->runs[k].done < trial->runs[first].done)) first = k;
  }
  if (HamRomDescribe(rom).gammaCount) (void)snprintf(gamma, sizeof(gamma), " with gamma_q %g", HamRomDescribe(rom).gamma[0]);
  if (failed)
    HamWarn("%s of dim %" PetscInt_FMT "%s diverged in %" PetscInt_FMT " of %" PetscInt_FMT " %s runs, first at t = %g%s%s: %s",
            rom->spec.type, rom->spec.dim, gamma, failed, trial->count, HamSetNames[set > 0],
            trial->trajectories[first].start + HamRunFailureTime(&trial->runs[first]), rom->model->parameters ? " for " : "",
            HamFormatParameters(rom->model, trial->runs[first].mu, mu), HamRunCause(trial->runs[first].end));
  if (high && set)
    HamWarn("%s of dim %" PetscInt_FMT "%s has a high error indicator in %" PetscInt_FMT " of %" PetscInt_FMT " test runs", rom->spec.type,
            rom->spec.dim, gamma, high, trial->count);
}

static const char *Cell(PetscBool shown, const char format[], PetscReal value, const char otherwise[], Text text)
{
  if (!shown) return "";
  if (isnan(value)) return otherwise;
  (void)snprintf(text, sizeof(Text), format, value);
  return text;
}

void HamRecordLine(const HamSweep *sweep, const HamTrial trials[])
{
  const HamTrial *last   = &trials[sweep->setCount - 1];
  HamRom          rom    = trials->runs->rom;
  const int       gammas = HamRomDescribe(rom).gammaCount;
  const HamMetric error  = HamMetricOfError(sweep->trainer->metric);
  const PetscBool named  = (PetscBool)(sweep->trainer->candidateCount > 1);
  const PetscInt  worst  = HamWorstOutput(last->outputErrors);
  PetscReal       full = 0, reduced = 0;
  Text            cells[7], basis = "", output = "";

  for (PetscInt k = 0; k < last->count; k++)
    full += last->trajectories[k].seconds, reduced += last->runs[k].end ? NAN : last->runs[k].seconds;
  if (named) (void)HamFormatText(basis, sizeof(basis), " %-11s", rom->spec.basisType);
  if (rom->system.outputs && isfinite(last->outputErrors.a[worst]))
    (void)HamFormatText(output, sizeof(output), " %.2e, %s", last->outputErrors.a[worst], HamRomOutputName(rom, worst));
  HamSay("%-6s %4" PetscInt_FMT " %9s %9s %6s %11s %11s %12s %9s%s%s", rom->spec.type, rom->spec.dim,
         Cell(gammas > 0, "%.3g", HamRomDescribe(rom).gamma[0], "", cells[0]),
         Cell(gammas > 1, "%.3g", HamRomDescribe(rom).gamma[1], "", cells[1]),
         Cell(rom->quadrature.ids != NULL, "%.0f", rom->quadrature.count, "", cells[2]),
         Cell(PETSC_TRUE, "%.4e", trials->metrics[error], "diverged", cells[3]),
         Cell(sweep->setCount > 1, "%.4e", last->metrics[error], "diverged", cells[4]),
         Cell(PETSC_TRUE, "%.2e", last->metrics[HamModelExchangesEnergy(rom->model) ? HAM_ENERGY_BALANCE : HAM_ENERGY_DRIFT], "", cells[5]),
         Cell(PETSC_TRUE, full < 10 * reduced ? "%.2g" : "%.0f", full / reduced, "", cells[6]), basis, output);
  for (PetscInt set = 0; set < sweep->setCount; set++) Warn(&trials[set], set);
}
