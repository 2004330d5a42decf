#include "commands/predict/batch.h"
#include "commands/predict/stepcheck.h"
#include "rom/impls/opinf/learning.h"
#include "rom/indicator/residual.h"
#include "sys/console.h"
#include "sys/memory.h"
#include "sys/root.h"

/* A rank's block is large enough for fast writing, and small enough to stay in the cache until then. */
static const PetscReal blockBytes = 4e6;

static void ListSeries(const HamPrediction *prediction, HamSeries series[])
{
  const HamSystem *system = &prediction->rom->system;
  const PetscInt   states = HamPredictionTimes(prediction, prediction->longest).count, samples = HamSampleCount(prediction->longest);
  const PetscInt   probes = prediction->probes.count;
  const PetscBool  ports =
    (PetscBool)(system->inputs || system->outputs || HamSystemOperator(system, "damping").m || prediction->model->bare);

  series[HAM_MU]          = (HamSeries){"mu", PETSC_TRUE, 1, system->parameters, 1, NULL};
  series[HAM_REDUCED]     = (HamSeries){"reduced", (PetscBool)(prediction->reduced || prediction->fields), 2, states, system->dim, NULL};
  series[HAM_ENERGY]      = (HamSeries){"energy", PETSC_TRUE, 1, states, 1, NULL};
  series[HAM_WORK]        = (HamSeries){"work", ports, 1, states, 1, NULL};
  series[HAM_LOSS]        = (HamSeries){"loss", ports, 1, states, 1, NULL};
  series[HAM_Y]           = (HamSeries){"y", (PetscBool)(system->outputs > 0), 2, states, system->outputs, NULL};
  series[HAM_PROBE_Q]     = (HamSeries){"probe_q", (PetscBool)(probes > 0), 2, states, probes, NULL};
  series[HAM_PROBE_P]     = (HamSeries){"probe_p", (PetscBool)(probes > 0), 2, states, probes, NULL};
  series[HAM_INDICATOR_T] = (HamSeries){"indicator_t", prediction->indicator, 1, samples, 1, NULL};
  series[HAM_INDICATOR]   = (HamSeries){"indicator", prediction->indicator, 1, samples, 1, NULL};
  series[HAM_STATUS]      = (HamSeries){"", PETSC_TRUE, 1, sizeof(HamStatus) / sizeof(PetscReal), 1, NULL};
  series[HAM_PAIRS]       = (HamSeries){"", prediction->indicator, 2, 2 * samples, system->size, NULL};
  for (int i = 0; i < HAM_SERIES_COUNT; i++)
    if (!series[i].present) series[i].length = 0;
}

/* The readout has the outputs, the probes' rows, and those that the check of the step takes. */
static PetscErrorCode CreatePlan(const HamPrediction *prediction, HamEnsemblePlan *plan)
{
  const HamSystem *system  = &prediction->rom->system;
  const HamDense   rows    = prediction->probes.rows;
  const PetscInt   spacing = HamStepCheckSpacing(prediction->longest);
  HamDense         fieldRows;

  PetscFunctionBegin;
  /* With the fields at hand, the full model's own nonlinear terms take the place of the ROM's. */
  *plan = (HamEnsemblePlan){.h         = prediction->h,
                            .every     = prediction->settings->every,
                            .lanes     = prediction->settings->predict.lanes,
                            .withTerms = (PetscBool)(!prediction->fields || HamSystemNumber(system, "nonlinear_blocks", 0) == 0)};
  PetscCall(HamPredictionFieldRows(prediction, &fieldRows));
  PetscCall(HamDenseCreate(system->outputs + rows.m + fieldRows.m, system->size + 1, &plan->readout));
  HamDenseCopy(HamSystemOperator(system, "output"), plan->readout);
  HamDenseCopy(rows, HamRows(plan->readout, system->outputs, rows.m));
  HamDenseCopy(fieldRows, HamRows(plan->readout, system->outputs + rows.m, fieldRows.m));
  PetscCall(HamDenseDestroy(&fieldRows));
  /* Kept states that lie far apart do not show the step's error, but the readout costs little in between. */
  if (prediction->settings->predict.checkStep && plan->readout.m && plan->every > spacing) plan->watchEvery = spacing;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamBatchCreate(const HamPrediction *prediction, HamBatch *batch)
{
  HamRom         rom    = prediction->rom;
  const PetscInt states = HamPredictionTimes(prediction, prediction->longest).count;
  PetscReal      each   = 0, *memory;
  PetscInt       group, ranks;
  PetscMPIInt    rank, size;

  PetscFunctionBegin;
  PetscCallMPI(MPI_Comm_rank(HamRomComm(rom), &rank));
  PetscCallMPI(MPI_Comm_size(HamRomComm(rom), &size));
  *batch = (HamBatch){.prediction = prediction};
  ListSeries(prediction, batch->series);
  PetscCall(CreatePlan(prediction, &batch->plan));
  if (prediction->ensemble) PetscCall(HamEnsembleCreate(&rom->stepper, &batch->plan, &batch->ensemble));
  for (int i = 0; i < HAM_SERIES_COUNT; i++) each += (PetscReal)batch->series[i].length * batch->series[i].width;
  group           = batch->ensemble ? HAM_ENSEMBLE_GROUP : 1;
  ranks           = HamRomIsCollective(rom) ? 1 : size;
  batch->block    = group * (PetscInt)ceil(fmin(blockBytes / 8 / each, (PetscReal)prediction->list.mu.n / ranks) / group);
  batch->capacity = PetscMin(batch->block * ranks, prediction->list.mu.n);
  batch->own      = ranks > 1 ? rank * batch->block : 0;
  PetscCall(HamMemoryRequire(HamRomComm(rom),
                             8.0 * size * (batch->capacity * each + states * (group * (batch->plan.readout.m + 8.0) + rom->spec.dim)),
                             "keeping these runs' states, without a larger -output_every,"));
  PetscCall(PetscMalloc1((size_t)(batch->capacity * each), &memory));
  for (HamSeries *series = batch->series; series < batch->series + HAM_SERIES_COUNT; series++) {
    series->values = memory;
    memory += (size_t)batch->capacity * (size_t)series->length * (size_t)series->width;
  }
  PetscCall(HamDenseCreate(batch->plan.readout.m * states, group, &batch->readings));
  if (batch->ensemble && batch->plan.watchEvery)
    PetscCall(HamDenseCreate(batch->plan.readout.m, group * (prediction->longest / batch->plan.watchEvery + 1), &batch->watched));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamBatchDestroy(HamBatch *batch)
{
  PetscFunctionBegin;
  PetscCall(PetscFree(batch->series->values));
  PetscCall(HamEnsembleDestroy(&batch->ensemble));
  PetscCall(HamDenseDestroyAll(&batch->plan.readout, &batch->readings, &batch->watched));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static HamRun RunOf(const HamBatch *batch, PetscInt i)
{
  const HamPrediction *prediction = batch->prediction;
  const PetscInt       k          = batch->first + i;
  const PetscReal     *errors     = HamColumn(prediction->startErrors, k % prediction->starts.n);

  return (HamRun){.rom           = prediction->rom,
                  .mu            = HamColumn(prediction->list.mu, k),
                  .signal        = prediction->list.signals[k],
                  .h             = prediction->h,
                  .steps         = prediction->steps[k],
                  .every         = batch->plan.every,
                  .startError    = errors[0],
                  .velocityError = errors[1],
                  .localPairs    = HamSeriesOf(batch, HAM_PAIRS, i)};
}

static HamMember MemberOf(const HamBatch *batch, PetscInt i)
{
  const HamPrediction *prediction = batch->prediction;
  const HamRun         run        = RunOf(batch, i);
  const PetscReal     *start      = HamColumn(prediction->starts, (batch->first + i) % prediction->starts.n);
  const PetscInt       states     = batch->series[HAM_WORK].length;

  return (HamMember){.mu     = run.mu,
                     .start  = start,
                     .signal = run.signal,
                     .steps  = run.steps,
                     .bound  = HamRomBound(run.rom, start),
                     .Z      = HamSeriesOf(batch, HAM_REDUCED, i),
                     .readings =
                       HamWrap(HamColumn(batch->readings, i % batch->readings.n), batch->plan.readout.m, run.steps / run.every + 1),
                     .energy  = HamSeriesOf(batch, HAM_ENERGY, i).a,
                     .balance = {states, states ? 2 : 0, batch->capacity * states, HamSeriesOf(batch, HAM_WORK, i).a, NULL},
                     .pairs   = run.localPairs};
}

static void FillFrom(HamDense A, PetscInt first)
{
  for (PetscReal *entry = HamColumn(A, PetscMin(first, A.n)); A.m && entry < HamColumn(A, A.n); entry++) *entry = NAN;
}

/* Turns a member's readings into its outputs and probes, and ends its series. */
static void Conclude(const HamBatch *batch, PetscInt i, const HamMember *member, HamStatus *status)
{
  const HamProbes *probes = &batch->prediction->probes;
  const PetscInt   states = (PetscInt)status->done / batch->plan.every + 1, outputs = batch->series[HAM_Y].width;
  const HamDense   readings = HamColumns(member->readings, 0, states), mu = HamSeriesOf(batch, HAM_MU, i);

  HamDenseCopy(HamWrap(member->mu, 1, mu.n), mu);
  if (probes->count)
    HamProbesEvaluate(probes, member->mu, HamRows(readings, outputs, probes->rows.m), HamSeriesOf(batch, HAM_PROBE_Q, i),
                      HamColumns(HamSeriesOf(batch, HAM_PROBE_P, i), 0, states));
  if (readings.m > outputs) HamDenseCopy(HamRows(readings, 0, outputs), HamSeriesOf(batch, HAM_Y, i));
  else if (outputs) memcpy(HamSeriesOf(batch, HAM_Y, i).a, readings.a, sizeof(PetscReal) * (size_t)outputs * (size_t)states);
  for (int which = HAM_REDUCED; which <= HAM_PROBE_P; which++) FillFrom(HamSeriesOf(batch, which, i), states);
  if (!member->balance.n) return;
  status->work = HamEntry(member->balance, states - 1, 0);
  status->loss = HamEntry(member->balance, states - 1, 1);
}

static PetscErrorCode TakeIndicator(const HamBatch *batch, PetscInt i)
{
  HamStatus *status = HamStatusOf(batch, i);
  HamRun     run    = RunOf(batch, i);
  HamDense   curve;

  PetscFunctionBegin;
  run.sampled = (PetscInt)status->sampled;
  run.end     = (HamRunEnd)status->end;
  PetscCall(HamRunIndicator(&run, run.rom->record.indicatorScale, &curve, &status->indicator));
  for (PetscInt j = 0; j < curve.m; j++) curve.a[j] += batch->prediction->start;
  for (int column = 0; column < 2; column++) {
    HamDenseCopy(HamWrap(HamColumn(curve, column), 1, curve.m), HamSeriesOf(batch, HAM_INDICATOR_T + column, i));
    FillFrom(HamSeriesOf(batch, HAM_INDICATOR_T + column, i), curve.m);
  }
  PetscCall(HamDenseDestroy(&curve));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CheckStep(const HamBatch *batch, PetscInt first, PetscInt count, const HamMember members[])
{
  const HamRunGroup group = {batch->prediction, &batch->plan, batch->first + first, count, members};
  HamStepError      errors[HAM_ENSEMBLE_GROUP];

  PetscFunctionBegin;
  PetscCall(HamRunGroupCheckStep(&group, errors));
  for (PetscInt j = 0; j < count; j++) HamStatusOf(batch, first + j)->stepError = errors[j];
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ComputeGroup(const HamBatch *batch, PetscInt first, PetscInt count)
{
  HamMember members[HAM_ENSEMBLE_GROUP];
  PetscReal seconds = MPI_Wtime();

  PetscFunctionBegin;
  for (PetscInt j = 0; j < count; j++) {
    members[j] = MemberOf(batch, first + j);
    if (batch->watched.n)
      members[j].watched =
        HamColumns(batch->watched, j * (batch->watched.n / HAM_ENSEMBLE_GROUP), members[j].steps / batch->plan.watchEvery + 1);
  }
  PetscCall(HamPhaseBegin(HAM_PHASE_ROM));
  if (batch->ensemble) PetscCall(HamEnsembleRun(batch->ensemble, count, members));
  PetscCall(HamPhaseEnd(HAM_PHASE_ROM));
  seconds = (MPI_Wtime() - seconds) / count;
  for (PetscInt j = 0; j < count; j++) {
    HamRun     run    = RunOf(batch, first + j);
    HamStatus *status = HamStatusOf(batch, first + j);

    if (members[j].finished) run.done = run.steps, run.sampled = HamSampleCount(run.steps), run.seconds = seconds;
    else PetscCall(HamRunAsMember(&run, &batch->plan, &members[j]));
    *status = (HamStatus){
      .done = run.done, .sampled = run.sampled, .end = run.end, .seconds = run.seconds, .indicator = NAN, .stepError = {NAN, 0}};
    if (!members[j].finished) status->amplitude = HamRomAmplitude(run.rom, HamRunStates(&run));
    if (!members[j].finished) members[j].watched.n = 0;
    members[j].finished = (PetscBool)!run.end;
    PetscCall(HamRunDestroy(&run));
    Conclude(batch, first + j, &members[j], status);
    if (batch->prediction->indicator && HamRomIsSampled(run.rom)) PetscCall(TakeIndicator(batch, first + j));
  }
  if (batch->prediction->settings->predict.checkStep) PetscCall(CheckStep(batch, first, count, members));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ComputeOwn(const HamBatch *batch)
{
  const PetscInt group = batch->readings.n, end = batch->own + batch->owned;

  PetscFunctionBegin;
  for (PetscInt first = batch->own; first < end; first += group) {
    PetscCall(ComputeGroup(batch, first, PetscMin(group, end - first)));
    HamProgressAdd((PetscReal)PetscMin(group, end - first) * batch->count / batch->owned);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Distribute(const HamBatch *batch, int which)
{
  const HamSeries *series = &batch->series[which];
  MPI_Comm         comm   = HamRomComm(batch->prediction->rom);
  PetscMPIInt      size, entries, *counts, *starts;
  MPI_Datatype     run;

  PetscFunctionBegin;
  PetscCallMPI(MPI_Comm_size(comm, &size));
  if (size == 1 || !series->length) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(PetscMalloc2(size, &counts, size, &starts));
  for (PetscMPIInt rank = 0; rank < size; rank++) {
    starts[rank] = (PetscMPIInt)PetscMin(rank * batch->block, batch->count);
    counts[rank] = (PetscMPIInt)PetscMin(batch->block, batch->count - starts[rank]);
  }
  PetscCheck((PetscReal)series->length * series->width < INT_MAX, comm, PETSC_ERR_USER_INPUT,
             "a run has more values than MPI can send; give a larger -output_every");
  entries = (PetscMPIInt)(series->length * series->width);
  PetscCallMPI(MPI_Type_contiguous(entries, MPIU_REAL, &run));
  PetscCallMPI(MPI_Type_commit(&run));
  PetscCallMPI(MPI_Allgatherv(MPI_IN_PLACE, 0, run, series->values, counts, starts, run, comm));
  PetscCallMPI(MPI_Type_free(&run));
  PetscCall(PetscFree2(counts, starts));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamBatchCompute(HamBatch *batch, PetscInt first)
{
  const HamPrediction *prediction = batch->prediction;
  HamRom               rom        = prediction->rom;
  const PetscBool      unsampled  = (PetscBool)(prediction->indicator && !HamRomIsSampled(rom));

  PetscFunctionBegin;
  batch->first = first;
  batch->count = PetscMin(batch->capacity, prediction->list.mu.n - first);
  batch->owned = PetscClipInterval(batch->count - batch->own, 0, batch->block);
  if (HamRomIsCollective(rom)) PetscCall(ComputeOwn(batch));
  else HamCallOnEach(HamRomComm(rom), ComputeOwn(batch));
  for (int which = 0; which < HAM_SERIES_COUNT && !HamRomIsCollective(rom); which++)
    if (which == HAM_PAIRS ? unsampled : which == HAM_STATUS || !prediction->arrays) PetscCall(Distribute(batch, which));
  /* The full model's own residual takes all ranks. */
  for (PetscInt i = 0; unsampled && i < batch->count; i++) PetscCall(TakeIndicator(batch, i));
  PetscFunctionReturn(PETSC_SUCCESS);
}
