/* A sweep's results as rows of its tables. */
#include "commands/study/sweep.h"
#include "io/provenance.h"
#include "sys/console.h"

static const HamRomKey fullModel = {.rom = "fom"};

/* One run, of the full model or of a ROM, against time. */
typedef struct {
  HamHistoryRow                 row;   /* with the columns that name the run */
  HamRom                        rom;   /* NULL for the full model */
  const HamProjectedTrajectory *truth; /* the run that it follows */
  HamDense                      energy, balance, outputs;
} History;

static HamRomKey KeyOf(HamRom rom)
{
  const HamRomDescription description = HamRomDescribe(rom);

  return (HamRomKey){rom->spec.type, rom->spec.dim, description.gamma[0], description.gamma[1]};
}

/* Energies are thinned to -energy_samples, but the last state has a row even if the run failed there. Outputs are few and swing fast, so
   they are not thinned. The balance is left out if any of its terms is unknown. */
static void WriteHistory(const HamSweep *sweep, const History *history)
{
  const PetscReal *energy    = history->energy.a;
  const PetscInt   last      = history->energy.m - 1;
  const PetscInt   intervals = history->truth->Y.n - 1;
  const PetscInt   stride    = sweep->energySamples ? PetscMax(1, (intervals + sweep->energySamples - 1) / sweep->energySamples) : 1;
  const PetscBool  balanced =
    (PetscBool)(HamModelExchangesEnergy(sweep->trainer->subspace->model) && isfinite(HamBalanceResidual(energy, history->balance, last)));
  HamHistoryRow row = history->row;

  for (PetscInt j = 0; j <= last; j++) {
    row.t = history->truth->start + j * sweep->trainer->snapshots->h;
    for (PetscInt i = 0; i < history->outputs.m; i++) {
      row.output = i + 1;
      row.value  = HamEntry(history->outputs, i, j);
      HamTablesAdd(sweep->tables, &HamOutputRunsCsv, &row);
    }
    if (j % stride && j < last) continue;
    row.energy = energy[j];
    if (history->rom) {
      row.drift = fabs(energy[j] - energy[0]);
      row.error = HamMetricApplies(history->rom, HAM_ENERGY_ERROR) ? fabs(energy[j] - history->truth->energy.a[j]) : NAN;
      HamTablesAdd(sweep->tables, &HamEnergyCsv, &row);
    }
    if (!balanced) continue;
    row.work     = HamEntry(history->balance, j, 0);
    row.loss     = HamEntry(history->balance, j, 1);
    row.residual = HamBalanceResidual(energy, history->balance, j);
    HamTablesAdd(sweep->tables, &HamBalanceCsv, &row);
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
  HamTablesAdd(sweep->tables, &HamRunsCsv, &row);
  PetscCall(PetscFree(mu));
  WriteHistory(sweep, history);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamSweepWriteTruth(const HamSweep *sweep)
{
  const HamTrainer *trainer = sweep->trainer;
  const HamDense    sigma   = HamTrainerSingularValues(trainer);
  HamModel          model   = trainer->subspace->model;

  PetscFunctionBegin;
  for (PetscInt i = 0; i < sigma.m; i++)
    HamTablesAdd(sweep->tables, &HamSingularValuesCsv, &(HamListRow){.index = i + 1, .value = sigma.a[i]});
  for (PetscInt i = 0; i < model->parameters; i++)
    HamTablesAdd(sweep->tables, &HamParametersCsv, &(HamListRow){.index = i + 1, .name = HamModelParameterName(model, i)});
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

PetscErrorCode HamSweepWriteJob(const HamSweep *sweep)
{
  MPI_Comm         comm   = HamModelComm(sweep->trainer->snapshots->model);
  const HamTables *tables = sweep->tables;
  char            *provenance;

  PetscFunctionBegin;
  for (HamPhase phase = 0; phase < HAM_PHASE_COUNT; phase++) {
    HamTimingRow row = {.phase = HamPhaseNames[phase], .seconds = HamPhaseSeconds(phase), .peakBytes = HamPhasePeakBytes(phase)};

    PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &row.peakBytes, 1, MPI_DOUBLE, MPI_SUM, comm));
    if (row.peakBytes > 0) HamTablesAdd(tables, &HamStagesCsv, &row);
  }
  PetscCall(HamProvenance(comm, &provenance));
  if (tables->count) {
    (void)fputs(provenance, HamTablesStream(tables, &HamOptionsFile));
    (void)fputs(HamWarnings(), HamTablesStream(tables, &HamWarningsFile));
  }
  PetscCall(PetscFree(provenance));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode WriteRomRun(const HamSweep *sweep, const char set[], const HamTrial *trial, PetscInt k)
{
  const HamRun     *run     = &trial->runs[k];
  const HamOutcome *outcome = &trial->outcomes[k];
  HamRom            rom     = run->rom;
  const History     history = {.row     = {.key = KeyOf(rom), .set = set, .run = k},
                               .rom     = rom,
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
  for (HamErrorMetric i = HAM_ERROR_STATE; i <= HAM_ERROR_OUTPUT; i++)
    if (HamMetricApplies(rom, HamMetricOfError(i)))
      HamTablesAdd(sweep->tables, &HamRunErrorsCsv,
                   &(HamErrorRow){.key = KeyOf(rom), .set = set, .run = k, .metric = HamErrorMetricNames[i], .value = outcome->errors[i]});
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamSweepWriteRuns(const HamSweep *sweep, HamRom rom, const HamTrial trials[])
{
  PetscFunctionBegin;
  for (PetscInt s = 0; s < sweep->setCount; s++)
    for (PetscInt k = 0; k < trials[s].count; k++) PetscCall(WriteRomRun(sweep, sweep->sets[s].name, &trials[s], k));
  if (rom->ops->writeBackbone) rom->ops->writeBackbone(rom, HamTablesStream(sweep->tables, &HamBackboneCsv));
  PetscFunctionReturn(PETSC_SUCCESS);
}

void HamSweepWriteErrors(const HamSweep *sweep, HamRom rom, const HamTrial trials[], PetscReal gammaQ, PetscReal gammaP)
{
  const HamRomKey key = {rom->spec.type, rom->spec.dim, gammaQ, gammaP};

  for (PetscInt s = 0; s < sweep->setCount; s++)
    for (HamMetric i = 0; i < HAM_METRIC_COUNT; i++)
      if (HamMetricApplies(rom, i))
        HamTablesAdd(sweep->tables, &HamErrorsCsv,
                     &(HamErrorRow){.key = key, .set = sweep->sets[s].name, .metric = HamMetricNames[i], .value = trials[s].metrics[i]});
}

void HamSweepWriteBest(const HamSweep *sweep, HamRom rom, const HamTrial trials[], PetscReal responseError)
{
  HamErrorRow row = {.key = KeyOf(rom), .set = sweep->sets[sweep->judgedSet].name, .metric = "response", .value = responseError};

  if (!isnan(responseError)) HamTablesAdd(sweep->tables, &HamErrorsCsv, &row);
  for (PetscInt s = 0; s < sweep->setCount; s++)
    for (PetscInt i = 0; i < trials[s].outputErrors.m; i++) {
      row.set    = sweep->sets[s].name;
      row.output = i + 1;
      row.value  = trials[s].outputErrors.a[i];
      HamTablesAdd(sweep->tables, &HamOutputErrorsCsv, &row);
    }
}
