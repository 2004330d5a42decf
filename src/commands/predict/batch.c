#include "commands/predict/batch.h"
#include "sys/console.h"
#include "sys/memory.h"
#include "sys/root.h"

/* A rank's block is large enough for fast writing, and small enough to stay in the cache until then. */
static const PetscReal blockBytes = 4e6;

PetscInt HamResultLength(const HamPrediction *prediction, HamResultAxis axis, PetscInt steps)
{
  if (axis == HAM_PER_PARAMETER) return prediction->rom->system.parameters;
  return axis == HAM_PER_STATE ? HamPredictionTimes(prediction, steps).count : HamSampleCount(steps);
}

/* The width of an array that has no second axis in the file. */
enum { SCALAR = -1 };

static HamResultArray Array(const char name[], PetscBool present, HamResultAxis axis, PetscInt width)
{
  return (HamResultArray){
    .name = name, .present = present, .axis = axis, .rank = width == SCALAR ? 1 : 2, .width = width == SCALAR ? 1 : width};
}

static void ListArrays(const HamPrediction *prediction, HamResultArray arrays[])
{
  const HamSystem *system = &prediction->rom->system;
  const PetscInt   probes = prediction->probes.count;
  const PetscBool  states = (PetscBool)(prediction->reduced || prediction->fields);
  const PetscBool  ports =
    (PetscBool)(system->inputs || system->outputs || HamSystemOperator(system, "damping").m || HamModelExchangesEnergy(prediction->model));

  arrays[HAM_RESULT_MU]          = Array("mu", PETSC_TRUE, HAM_PER_PARAMETER, SCALAR);
  arrays[HAM_RESULT_REDUCED]     = Array("reduced", states, HAM_PER_STATE, system->dim);
  arrays[HAM_RESULT_ENERGY]      = Array("energy", PETSC_TRUE, HAM_PER_STATE, SCALAR);
  arrays[HAM_RESULT_WORK]        = Array("work", ports, HAM_PER_STATE, SCALAR);
  arrays[HAM_RESULT_LOSS]        = Array("loss", ports, HAM_PER_STATE, SCALAR);
  arrays[HAM_RESULT_OUTPUTS]     = Array("y", (PetscBool)(system->outputs > 0), HAM_PER_STATE, system->outputs);
  arrays[HAM_RESULT_PROBE_Q]     = Array("probe_q", (PetscBool)(probes > 0), HAM_PER_STATE, probes);
  arrays[HAM_RESULT_PROBE_P]     = Array("probe_p", (PetscBool)(probes > 0), HAM_PER_STATE, probes);
  arrays[HAM_RESULT_INDICATOR_T] = Array("indicator_t", prediction->indicator, HAM_PER_SAMPLE, SCALAR);
  arrays[HAM_RESULT_INDICATOR]   = Array("indicator", prediction->indicator, HAM_PER_SAMPLE, SCALAR);
  arrays[HAM_RESULT_PAIRS]       = Array(NULL, prediction->indicator, HAM_PER_SAMPLE, 2 * system->size);
  for (int i = 0; i < HAM_RESULTS; i++)
    if (arrays[i].present) arrays[i].length = HamResultLength(prediction, arrays[i].axis, prediction->longest);
}

/* The readout has the outputs, the probes' rows, and those that the check of the step takes. */
static PetscErrorCode CreatePlan(const HamPrediction *prediction, HamEnsemblePlan *plan)
{
  const HamSystem *system    = &prediction->rom->system;
  const HamDense   probeRows = prediction->probes.rows;
  const PetscInt   spacing   = HamStepCheckSpacing(prediction->longest);
  HamDense         fieldRows;

  PetscFunctionBegin;
  *plan = (HamEnsemblePlan){.h = prediction->h, .every = prediction->settings->every, .lanes = prediction->lanes};
  /* With the fields at hand, the full model's own nonlinear terms take the place of the ROM's in the energy. */
  plan->withTerms = (PetscBool)(!prediction->fields || HamSystemNumber(system, "nonlinear_blocks", 0) == 0);
  PetscCall(HamPredictionFieldRows(prediction, &fieldRows));
  PetscCall(HamDenseCreate(system->outputs + probeRows.m + fieldRows.m, system->size + 1, &plan->readout));
  HamDenseCopy(HamSystemOperator(system, "output"), plan->readout);
  HamDenseCopy(probeRows, HamRows(plan->readout, system->outputs, probeRows.m));
  HamDenseCopy(fieldRows, HamRows(plan->readout, system->outputs + probeRows.m, fieldRows.m));
  PetscCall(HamDenseDestroy(&fieldRows));
  /* Kept states that lie far apart do not show the step's error, but the readout costs little in between. A few runs are repeated
     instead, which is surer. */
  if (prediction->settings->predict.checkStep && plan->lanes > 1 && plan->readout.m && plan->every > spacing) plan->watchEvery = spacing;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Blocks are whole groups, so that the groups do not depend on the number of ranks. */
static PetscErrorCode ChooseBlocks(HamBatch *batch, PetscReal valuesPerRun)
{
  HamRom         rom  = batch->prediction->rom;
  const PetscInt runs = batch->prediction->list.mu.n;
  PetscMPIInt    rank = 0, ranks = 1;
  PetscReal      wanted;

  PetscFunctionBegin;
  if (!HamRomIsCollective(rom)) {
    PetscCallMPI(MPI_Comm_rank(HamRomComm(rom), &rank));
    PetscCallMPI(MPI_Comm_size(HamRomComm(rom), &ranks));
  }
  wanted           = fmin(blockBytes / (sizeof(PetscReal) * valuesPerRun), (PetscReal)runs / ranks);
  batch->groupSize = batch->ensemble && batch->plan.lanes > 1 ? HAM_ENSEMBLE_GROUP : 1;
  batch->blockSize = batch->groupSize * (PetscInt)ceil(wanted / batch->groupSize);
  batch->capacity  = PetscMin(batch->blockSize * ranks, runs);
  batch->ownFirst  = rank * batch->blockSize;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Allocate(HamBatch *batch, PetscReal valuesPerRun)
{
  const HamPrediction   *prediction = batch->prediction;
  const HamEnsemblePlan *plan       = &batch->plan;
  const PetscInt         states     = HamPredictionTimes(prediction, prediction->longest).count;
  /* A group's readings with their padding, and the states of a run that goes through the TS. */
  const PetscReal scratch = (PetscReal)states * (batch->groupSize * HamPadded(plan->readout.m) + prediction->rom->spec.dim);
  PetscReal      *memory;
  PetscMPIInt     ranks;

  PetscFunctionBegin;
  PetscCallMPI(MPI_Comm_size(HamRomComm(prediction->rom), &ranks));
  PetscCall(HamMemoryRequire(HamRomComm(prediction->rom), (batch->capacity * valuesPerRun + scratch) * sizeof(PetscReal) * ranks,
                             "keeping these runs' states, without a larger -output_every,"));
  PetscCall(PetscMalloc1(batch->capacity, &batch->summaries));
  PetscCall(PetscMalloc1((size_t)(batch->capacity * valuesPerRun), &memory));
  for (HamResultArray *array = batch->arrays; array < batch->arrays + HAM_RESULTS; array++) {
    array->values = memory;
    memory += (size_t)batch->capacity * (size_t)array->length * (size_t)array->width;
  }
  PetscCall(PetscIntMultError(plan->readout.m, states, &batch->readings.m));
  PetscCall(HamDenseCreate(batch->readings.m, batch->groupSize, &batch->readings));
  if (batch->ensemble && plan->watchEvery) {
    PetscCall(PetscIntMultError(plan->readout.m, prediction->longest / plan->watchEvery + 1, &batch->watched.m));
    PetscCall(HamDenseCreate(batch->watched.m, batch->groupSize, &batch->watched));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamBatchCreate(const HamPrediction *prediction, HamBatch *batch)
{
  PetscReal valuesPerRun = 0;

  PetscFunctionBegin;
  *batch = (HamBatch){.prediction = prediction};
  ListArrays(prediction, batch->arrays);
  for (int i = 0; i < HAM_RESULTS; i++) valuesPerRun += (PetscReal)batch->arrays[i].length * batch->arrays[i].width;
  PetscCall(CreatePlan(prediction, &batch->plan));
  if (prediction->lanes) PetscCall(HamEnsembleCreate(&prediction->rom->stepper, &batch->plan, &batch->ensemble));
  PetscCall(ChooseBlocks(batch, valuesPerRun + (PetscReal)sizeof(HamRunSummary) / sizeof(PetscReal)));
  PetscCall(Allocate(batch, valuesPerRun));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamBatchDestroy(HamBatch *batch)
{
  PetscFunctionBegin;
  PetscCall(PetscFree(batch->arrays->values));
  PetscCall(PetscFree(batch->summaries));
  PetscCall(HamEnsembleDestroy(&batch->ensemble));
  PetscCall(HamDenseDestroyAll(&batch->plan.readout, &batch->readings, &batch->watched));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The batch's i-th run, whose results go straight into the batch's arrays. */
static HamRun RunOf(const HamBatch *batch, PetscInt i)
{
  const HamPrediction   *prediction = batch->prediction;
  const HamEnsemblePlan *plan       = &batch->plan;
  const PetscInt         k          = batch->first + i;
  const PetscInt         start      = k % prediction->starts.n;
  const PetscInt         slot       = i % batch->groupSize;
  const HamDense         work       = HamResultOf(batch, HAM_RESULT_WORK, i);
  const HamDense         pairs      = HamResultOf(batch, HAM_RESULT_PAIRS, i);
  HamRun                 run        = {.rom        = prediction->rom,
                                       .mu         = HamColumn(prediction->list.mu, k),
                                       .start      = HamColumn(prediction->starts, start),
                                       .signal     = prediction->list.signals[k],
                                       .h          = plan->h,
                                       .steps      = prediction->steps[k],
                                       .every      = plan->every,
                                       .startError = prediction->startErrors[start],
                                       .Z          = HamResultOf(batch, HAM_RESULT_REDUCED, i),
                                       .energy     = HamResultOf(batch, HAM_RESULT_ENERGY, i).a,
                                       .pairs      = HamWrap(pairs.a, pairs.m / 2, 2 * pairs.n)};

  run.readings = HamWrap(HamColumn(batch->readings, slot), plan->readout.m, run.steps / run.every + 1);
  if (work.n) run.balance = (HamDense){.m = work.n, .n = 2, .ld = batch->capacity * work.n, .a = work.a};
  if (batch->watched.n) run.watched = HamWrap(HamColumn(batch->watched, slot), plan->readout.m, run.steps / plan->watchEvery + 1);
  return run;
}

/* Fills the arrays of one axis with NaN from that entry on. */
static void EndArrays(const HamBatch *batch, PetscInt i, HamResultAxis axis, PetscInt first)
{
  for (HamResult which = 0; which < HAM_WRITTEN_RESULTS; which++) {
    const HamDense A = HamResultOf(batch, which, i);

    if (batch->arrays[which].axis != axis) continue;
    for (PetscReal *entry = HamColumn(A, PetscMin(first, A.n)); entry < A.a + (size_t)A.m * (size_t)A.n; entry++) *entry = NAN;
  }
}

/* Turns a run's readings into its outputs and probes, and sums it up. */
static void Conclude(const HamBatch *batch, PetscInt i, const HamRun *run)
{
  const HamProbes *probes   = &batch->prediction->probes;
  const PetscInt   states   = HamRunStateCount(run);
  const HamDense   readings = HamColumns(run->readings, 0, states);
  const HamDense   outputs  = HamResultOf(batch, HAM_RESULT_OUTPUTS, i);
  const HamDense   mu       = HamResultOf(batch, HAM_RESULT_MU, i);
  HamRunSummary   *summary  = &batch->summaries[i];

  HamDenseCopy(HamWrap(run->mu, 1, mu.n), mu);
  /* A few outputs make short columns, which are much faster to copy as one if nothing lies between them. */
  if (readings.m > outputs.m) HamDenseCopy(HamRows(readings, 0, outputs.m), outputs);
  else if (outputs.m) memcpy(outputs.a, readings.a, sizeof(PetscReal) * (size_t)outputs.m * (size_t)states);
  if (probes->count)
    HamProbesEvaluate(probes, run->mu, HamRows(readings, outputs.m, probes->rows.m), HamResultOf(batch, HAM_RESULT_PROBE_Q, i),
                      HamColumns(HamResultOf(batch, HAM_RESULT_PROBE_P, i), 0, states));
  EndArrays(batch, i, HAM_PER_STATE, states);
  *summary = (HamRunSummary){.status = run->status, .indicator = NAN, .stepError = {.error = NAN}};
  if (!run->balance.n) return;
  summary->work = HamEntry(run->balance, states - 1, 0);
  summary->loss = HamEntry(run->balance, states - 1, 1);
}

static PetscErrorCode TakeIndicator(const HamBatch *batch, PetscInt i)
{
  HamRun       run = RunOf(batch, i);
  HamIndicator indicator;

  PetscFunctionBegin;
  run.status = batch->summaries[i].status;
  PetscCall(HamRunIndicator(&run, run.rom->trained.indicatorScale, &indicator));
  for (PetscInt j = 0; j < indicator.count; j++) {
    HamResultOf(batch, HAM_RESULT_INDICATOR_T, i).a[j] = batch->prediction->start + indicator.times[j];
    HamResultOf(batch, HAM_RESULT_INDICATOR, i).a[j]   = indicator.values[j];
  }
  EndArrays(batch, i, HAM_PER_SAMPLE, indicator.count);
  batch->summaries[i].indicator = indicator.overall;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ComputeOwn(const HamBatch *batch)
{
  const HamPrediction *prediction = batch->prediction;
  const PetscInt       end        = batch->ownFirst + batch->ownCount;
  HamRun               runs[HAM_ENSEMBLE_GROUP];

  PetscFunctionBegin;
  for (PetscInt first = batch->ownFirst; first < end; first += batch->groupSize) {
    const PetscInt count = PetscMin(batch->groupSize, end - first);

    for (PetscInt j = 0; j < count; j++) runs[j] = RunOf(batch, first + j);
    PetscCall(HamRunGroup(&batch->plan, batch->ensemble, count, runs));
    for (PetscInt j = 0; j < count; j++) {
      Conclude(batch, first + j, &runs[j]);
      if (prediction->indicator && HamRomIsSampled(prediction->rom)) PetscCall(TakeIndicator(batch, first + j));
    }
    if (prediction->settings->predict.checkStep) PetscCall(HamBatchCheckStep(batch, first, count, runs));
    HamProgressAdd((PetscReal)count * batch->count / batch->ownCount);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Gives every rank the others' blocks of an array that has so many items of a type for each run. */
static PetscErrorCode Gather(const HamBatch *batch, void *values, size_t itemsPerRun, MPI_Datatype item)
{
  MPI_Comm     comm = HamRomComm(batch->prediction->rom);
  PetscMPIInt  size, *counts, *starts;
  MPI_Datatype run;

  PetscFunctionBegin;
  PetscCallMPI(MPI_Comm_size(comm, &size));
  if (size == 1 || !itemsPerRun) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCheck(itemsPerRun < INT_MAX, comm, PETSC_ERR_USER_INPUT, "a run has more values than MPI can send; give a larger -output_every");
  PetscCall(PetscMalloc2(size, &counts, size, &starts));
  for (PetscMPIInt rank = 0; rank < size; rank++) {
    starts[rank] = (PetscMPIInt)PetscMin(rank * batch->blockSize, batch->count);
    counts[rank] = (PetscMPIInt)PetscMin(batch->blockSize, batch->count - starts[rank]);
  }
  PetscCallMPI(MPI_Type_contiguous((PetscMPIInt)itemsPerRun, item, &run));
  PetscCallMPI(MPI_Type_commit(&run));
  PetscCallMPI(MPI_Allgatherv(MPI_IN_PLACE, 0, run, values, counts, starts, run, comm));
  PetscCallMPI(MPI_Type_free(&run));
  PetscCall(PetscFree2(counts, starts));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamBatchCompute(HamBatch *batch, PetscInt first)
{
  const HamPrediction *prediction = batch->prediction;
  HamRom               rom        = prediction->rom;
  /* Without sampled equations the indicator evaluates the full model's, which takes all ranks. */
  const PetscBool collectiveIndicator = (PetscBool)(prediction->indicator && !HamRomIsSampled(rom));

  PetscFunctionBegin;
  batch->first    = first;
  batch->count    = PetscMin(batch->capacity, prediction->list.mu.n - first);
  batch->ownCount = PetscClipInterval(batch->count - batch->ownFirst, 0, batch->blockSize);
  if (HamRomIsCollective(rom)) PetscCall(ComputeOwn(batch));
  else {
    HamCallOnEach(HamRomComm(rom), ComputeOwn(batch));
    PetscCall(Gather(batch, batch->summaries, sizeof(HamRunSummary), MPI_BYTE));
    for (HamResult which = 0; which < HAM_RESULTS; which++) {
      const HamResultArray *array  = &batch->arrays[which];
      const PetscBool       needed = which == HAM_RESULT_PAIRS ? collectiveIndicator : (PetscBool)!prediction->arrays;

      if (needed) PetscCall(Gather(batch, array->values, (size_t)array->length * (size_t)array->width, MPIU_REAL));
    }
  }
  if (collectiveIndicator)
    for (PetscInt i = 0; i < batch->count; i++) PetscCall(TakeIndicator(batch, i));
  PetscFunctionReturn(PETSC_SUCCESS);
}
