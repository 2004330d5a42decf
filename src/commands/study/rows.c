/* A sweep's results as rows of its tables. */
#include "commands/study/sweep.h"

static const HamRomKey fullModel = {.rom = "fom"};

/* One run, of the full model or of a ROM, against time. */
typedef struct {
  HamHistoryRow                 row;   /* with the columns that name the run */
  const HamProjectedTrajectory *truth; /* the run that it follows */
  HamDense                      energy, balance, outputs;
} History;

static HamRomKey KeyOf(HamRom rom)
{
  const HamRomDescription description = HamRomDescribe(rom);

  return (HamRomKey){rom->spec.type, rom->spec.dim, description.gamma[0], description.gamma[1]};
}

static HamHistoryRow RowAt(const HamSweep *sweep, const History *history, PetscInt state)
{
  HamHistoryRow row = history->row;

  row.t = history->truth->start + state * sweep->trainer->snapshots->h;
  return row;
}

/* Energies are thinned to -energy_samples. The last state has a row in any case, even if the run failed there. */
static PetscBool HasEnergyRow(const HamSweep *sweep, const History *history, PetscInt state)
{
  const PetscInt intervals = history->truth->Y.n - 1;
  const PetscInt stride    = sweep->energySamples ? PetscMax(1, (intervals + sweep->energySamples - 1) / sweep->energySamples) : 1;

  return (PetscBool)(state % stride == 0 || state == history->energy.m - 1);
}

static void WriteEnergy(const HamSweep *sweep, const History *history, PetscBool comparable)
{
  const PetscReal *energy = history->energy.a;

  for (PetscInt j = 0; j < history->energy.m; j++) {
    HamHistoryRow row = RowAt(sweep, history, j);

    if (!HasEnergyRow(sweep, history, j)) continue;
    row.energy = energy[j];
    row.drift  = fabs(energy[j] - energy[0]);
    row.error  = comparable ? fabs(energy[j] - history->truth->energy.a[j]) : NAN;
    HamTablesAdd(sweep->tables, HAM_TABLE_ENERGY, &row);
  }
}

static void WriteBalance(const HamSweep *sweep, const History *history)
{
  const HamDense energy = history->energy;

  if (!HamModelExchangesEnergy(sweep->trainer->space->model) || !energy.m) return;
  if (!isfinite(HamBalanceResidual(energy.a, history->balance, energy.m - 1))) return;
  for (PetscInt j = 0; j < energy.m; j++) {
    HamHistoryRow row = RowAt(sweep, history, j);

    if (!HasEnergyRow(sweep, history, j)) continue;
    row.energy   = energy.a[j];
    row.work     = HamEntry(history->balance, j, 0);
    row.loss     = HamEntry(history->balance, j, 1);
    row.residual = HamBalanceResidual(energy.a, history->balance, j);
    HamTablesAdd(sweep->tables, HAM_TABLE_BALANCE, &row);
  }
}

/* Outputs are few and swing fast, so they are not thinned. */
static void WriteOutputs(const HamSweep *sweep, const History *history)
{
  for (PetscInt j = 0; j < history->outputs.n; j++) {
    HamHistoryRow row = RowAt(sweep, history, j);

    for (PetscInt i = 0; i < history->outputs.m; i++) {
      row.output = i + 1;
      row.value  = HamEntry(history->outputs, i, j);
      HamTablesAdd(sweep->tables, HAM_TABLE_OUTPUTS, &row);
    }
  }
}

/* The row has the run's results; the columns that name the run come from its history. */
static PetscErrorCode WriteRun(const HamSweep *sweep, const History *history, HamRunRow row)
{
  char *mu;

  PetscFunctionBegin;
  PetscCall(HamCsvJoinReals(history->truth->mu.m, history->truth->mu.a, &mu));
  row.key = history->row.key;
  row.set = history->row.set;
  row.run = history->row.run;
  row.mu  = mu;
  HamTablesAdd(sweep->tables, HAM_TABLE_RUNS, &row);
  PetscCall(PetscFree(mu));
  WriteBalance(sweep, history);
  WriteOutputs(sweep, history);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamSweepWriteTruth(const HamSweep *sweep)
{
  const HamTrainer *trainer = sweep->trainer;
  const HamDense    sigma   = HamTrainerSingularValues(trainer);
  HamModel          model   = trainer->space->model;

  PetscFunctionBegin;
  for (PetscInt i = 0; i < sigma.m; i++)
    HamTablesAdd(sweep->tables, HAM_TABLE_SINGULAR, &(HamListRow){.index = i + 1, .value = sigma.a[i]});
  for (PetscInt i = 0; i < model->parameters; i++)
    HamTablesAdd(sweep->tables, HAM_TABLE_PARAMETERS, &(HamListRow){.index = i + 1, .name = HamModelParameterName(model, i)});
  for (const HamStudySet *set = sweep->sets; set < sweep->sets + sweep->setCount; set++)
    for (PetscInt k = 0; k < set->count; k++) {
      const HamProjectedTrajectory *truth   = &set->trajectories[k];
      const History                 history = {.row     = {.key = fullModel, .set = set->name, .run = k},
                                               .truth   = truth,
                                               .energy  = HamRows(truth->energy, 0, truth->Y.n),
                                               .balance = truth->balance,
                                               .outputs = truth->y};

      PetscCall(WriteRun(sweep, &history, (HamRunRow){.indicator = NAN, .seconds = truth->seconds, .points = NAN, .divergedAt = NAN}));
    }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode WriteRomRun(const HamSweep *sweep, const char set[], const HamTrial *trial, PetscInt k)
{
  const HamRun     *run     = &trial->runs[k];
  const HamOutcome *outcome = &trial->outcomes[k];
  HamRom            rom     = run->rom;
  const History     history = {.row     = {.key = KeyOf(rom), .set = set, .run = k},
                               .truth   = &trial->trajectories[k],
                               .energy  = outcome->energy,
                               .balance = run->balance,
                               .outputs = HamColumns(run->readings, 0, HamRunStateCount(run))};

  PetscFunctionBegin;
  PetscCall(WriteRun(sweep, &history,
                     (HamRunRow){.state      = outcome->errors[HAM_ERROR_STATE],
                                 .indicator  = outcome->indicator,
                                 .seconds    = HamRunSecondsAlone(run),
                                 .points     = rom->quadrature.ids ? (PetscReal)rom->quadrature.count : NAN,
                                 .divergedAt = history.truth->start + HamRunFailureTime(run->status, run->h)}));
  WriteEnergy(sweep, &history, HamMetricApplies(rom, HAM_ENERGY_ERROR));
  for (HamErrorMetric i = HAM_ERROR_STATE; i <= HAM_ERROR_OUTPUT; i++)
    if (HamMetricApplies(rom, HamMetricOfError(i)))
      HamTablesAdd(sweep->tables, HAM_TABLE_RUN_ERRORS,
                   &(HamErrorRow){.key = KeyOf(rom), .set = set, .run = k, .metric = HamErrorMetricNames[i], .value = outcome->errors[i]});
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamSweepWriteRuns(const HamSweep *sweep, HamRom rom, const HamTrial trials[])
{
  PetscFunctionBegin;
  for (PetscInt s = 0; s < sweep->setCount; s++)
    for (PetscInt k = 0; k < trials[s].count; k++) PetscCall(WriteRomRun(sweep, sweep->sets[s].name, &trials[s], k));
  if (rom->ops->writeBackbone) rom->ops->writeBackbone(rom, sweep->tables->streams[HAM_TABLE_BACKBONE]);
  PetscFunctionReturn(PETSC_SUCCESS);
}

void HamSweepWriteErrors(const HamSweep *sweep, HamRom rom, const HamTrial trials[], PetscReal gammaQ, PetscReal gammaP)
{
  const HamRomKey key = {rom->spec.type, rom->spec.dim, gammaQ, gammaP};

  for (PetscInt s = 0; s < sweep->setCount; s++)
    for (HamMetric i = 0; i < HAM_METRIC_COUNT; i++)
      if (HamMetricApplies(rom, i))
        HamTablesAdd(sweep->tables, HAM_TABLE_ERRORS,
                     &(HamErrorRow){.key = key, .set = sweep->sets[s].name, .metric = HamMetricNames[i], .value = trials[s].metrics[i]});
}

void HamSweepWriteOutputErrors(const HamSweep *sweep, HamRom rom, const HamTrial trials[])
{
  for (PetscInt s = 0; s < sweep->setCount; s++)
    for (PetscInt i = 0; i < trials[s].outputErrors.m; i++)
      HamTablesAdd(sweep->tables, HAM_TABLE_OUTPUT_ERRORS,
                   &(HamErrorRow){.key = KeyOf(rom), .set = sweep->sets[s].name, .output = i + 1, .value = trials[s].outputErrors.a[i]});
}

void HamSweepWriteResponseError(const HamSweep *sweep, HamRom rom, PetscReal error)
{
  HamTablesAdd(sweep->tables, HAM_TABLE_ERRORS,
               &(HamErrorRow){.key = KeyOf(rom), .set = sweep->sets[sweep->judgedSet].name, .metric = "response", .value = error});
}
