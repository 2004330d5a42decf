#include "commands/predict/results.h"
#include "io/h5array.h"
#include "sys/console.h"

static PetscErrorCode WriteProbeList(const HamPrediction *prediction, HamFile file)
{
  const PetscInt count = prediction->probes.count;
  PetscMPIInt    rank;

  PetscFunctionBegin;
  PetscCallMPI(MPI_Comm_rank(prediction->settings->comm, &rank));
  if (count) PetscCall(HamFileWriteSlice(file, "probes", PETSC_INT, count, 0, rank ? 0 : count, prediction->settings->predict.probes));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscReal FailureTime(const HamBatch *batch, PetscInt i)
{
  return batch->prediction->start + HamRunFailureTime(batch->summaries[i].status, batch->prediction->h);
}

/* The layout arrays has the runs' results, and these two numbers of each run. */
enum { DIVERGED_AT, STEP_ERROR, SCALARS, MAX_ARRAYS = HAM_WRITTEN_RESULTS + SCALARS };

/* The arrays of so many runs from the batch's i-th on, with the run as their first axis. Returns how many there are. `scalars` has a row
   for each run; if it has no entries, the arrays get no values and only tell their shapes. */
static PetscInt ListArrays(const HamBatch *batch, PetscInt i, PetscInt runs, HamDense scalars, HamFileArray arrays[])
{
  PetscInt count = 0;

  for (HamResult which = 0; which < HAM_WRITTEN_RESULTS; which++) {
    const HamResultArray *array = &batch->arrays[which];

    if (!array->present) continue;
    arrays[count++] = (HamFileArray){array->name,
                                     array->rank + 1,
                                     {(hsize_t)runs, (hsize_t)array->length, (hsize_t)array->width},
                                     scalars.a && runs ? HamResultOf(batch, which, i).a : NULL};
  }
  arrays[count++] = (HamFileArray){"diverged_at", 1, {(hsize_t)runs}, scalars.a ? HamColumn(scalars, DIVERGED_AT) : NULL};
  arrays[count++] = (HamFileArray){"step_error", 1, {(hsize_t)runs}, scalars.a ? HamColumn(scalars, STEP_ERROR) : NULL};
  return count;
}

static PetscErrorCode CreateArrays(const HamBatch *batch, HamFile file)
{
  const HamPrediction *prediction = batch->prediction;
  HamFileArray         arrays[MAX_ARRAYS];
  HamDense             t;

  PetscFunctionBegin;
  PetscCall(HamFileEnter(file, "/runs"));
  PetscCall(HamTimesList(HamPredictionTimes(prediction, prediction->longest), &t));
  PetscCall(HamFileWriteVector(file, "t", t.m, t.a));
  PetscCall(HamDenseDestroy(&t));
  PetscCall(WriteProbeList(prediction, file));
  PetscCall(HamFileCreateArrays(file, ListArrays(batch, 0, prediction->list.mu.n, (HamDense){0}, arrays), arrays));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode AddToArrays(const HamBatch *batch, HamFile file)
{
  HamFileArray arrays[MAX_ARRAYS];
  HamDense     scalars;
  PetscMPIInt  rank;

  PetscFunctionBegin;
  PetscCallMPI(MPI_Comm_rank(batch->prediction->settings->comm, &rank));
  /* If all ranks took each run together, the first writes them. */
  PetscCall(HamDenseCreate(rank && HamRomIsCollective(batch->prediction->rom) ? 0 : batch->ownCount, SCALARS, &scalars));
  for (PetscInt i = 0; i < scalars.m; i++) {
    HamEntry(scalars, i, DIVERGED_AT) = FailureTime(batch, batch->ownFirst + i);
    HamEntry(scalars, i, STEP_ERROR)  = batch->summaries[batch->ownFirst + i].stepError.error;
  }
  PetscCall(
    HamFileWriteArrays(file, batch->first + batch->ownFirst, ListArrays(batch, batch->ownFirst, scalars.m, scalars, arrays), arrays));
  PetscCall(HamDenseDestroy(&scalars));
  PetscFunctionReturn(PETSC_SUCCESS);
}

typedef struct {
  HamTrajectoryGroup group;
  PetscReal         *energy; /* that lacks the nonlinear terms, or NULL */
  PetscInt           valid;  /* states */
} FieldWriter;

static PetscErrorCode WriteFields(void *ctx, PetscInt first, const HamDense states[2])
{
  FieldWriter   *writer   = ctx;
  const PetscInt count    = PetscMin(states->n, writer->valid - first);
  const HamDense valid[2] = {HamColumns(states[0], 0, count), HamColumns(states[1], 0, count)};

  PetscFunctionBegin;
  if (writer->energy && count > 0)
    PetscCall(HamModelAddEnergies(writer->group.model, writer->group.mu, valid, PETSC_TRUE, writer->energy + first));
  PetscCall(HamTrajectoryWriteStates(&writer->group, first, states));
  PetscCall(HamFileStartFlush(writer->group.file));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Whether run k has the times of the first run, and so can link to its datasets. */
static PetscBool HasFirstTimes(const HamPrediction *prediction, PetscInt k)
{
  return (PetscBool)(k > 0 && prediction->steps[k] == prediction->steps[0]);
}

/* Writes the arrays from `first` on into the present group. */
static PetscErrorCode WriteResults(const HamBatch *batch, PetscInt i, HamResult first, HamFile file)
{
  const HamPrediction *prediction = batch->prediction;
  const PetscInt       k          = batch->first + i;
  HamFileArray         arrays[MAX_ARRAYS];
  PetscInt             count = 0;

  PetscFunctionBegin;
  for (HamResult which = first; which < HAM_WRITTEN_RESULTS; which++) {
    const HamResultArray *array  = &batch->arrays[which];
    const PetscInt        length = HamResultLength(prediction, array->axis, prediction->steps[k]);

    if (!array->present || (which == HAM_RESULT_REDUCED && !prediction->reduced)) continue;
    if (which == HAM_RESULT_INDICATOR_T && HasFirstTimes(prediction, k)) PetscCall(HamFileLink(file, "/trajectory_0", array->name));
    else
      arrays[count++] = (HamFileArray){array->name, array->rank, {(hsize_t)length, (hsize_t)array->width}, HamResultOf(batch, which, i).a};
  }
  PetscCall(HamFileCreateArrays(file, count, arrays));
  PetscCall(k && prediction->probes.count ? HamFileLink(file, "/trajectory_0", "probes") : WriteProbeList(prediction, file));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode AddGroup(HamPredictionFiles *files, const HamBatch *batch, PetscInt i)
{
  const HamPrediction *prediction = batch->prediction;
  const PetscInt       k          = batch->first + i;
  const HamTimes       times      = HamPredictionTimes(prediction, prediction->steps[k]);
  const HamRunSummary *summary    = &batch->summaries[i];
  /* Creating a trajectory writes its t and mu. A group that only links to t is much faster to make. */
  const PetscBool linked = (PetscBool)(!prediction->fields && HasFirstTimes(prediction, k));
  FieldWriter     writer = {.group  = {files->file, prediction->model, HamColumn(prediction->list.mu, k)},
                            .energy = batch->plan.withTerms ? NULL : HamResultOf(batch, HAM_RESULT_ENERGY, i).a,
                            .valid  = summary->status.steps / batch->plan.every + 1};

  PetscFunctionBegin;
  if (linked) {
    PetscCall(HamFileEnter(files->file, "/trajectory_%" PetscInt_FMT, k));
    PetscCall(HamFileLink(files->file, "/trajectory_0", "t"));
  } else PetscCall(HamTrajectoryCreate(&writer.group, k, times, prediction->fields));
  PetscCall(HamFileWriteReal(files->file, "seconds", summary->status.seconds));
  PetscCall(HamFileWriteReal(files->file, "step_error", summary->stepError.error));
  if (summary->status.end) PetscCall(HamFileWriteReal(files->file, "diverged_at", FailureTime(batch, i)));
  if (prediction->fields) {
    PetscCall(HamRomSetParameters(prediction->rom, writer.group.mu));
    PetscCall(HamRomVisitStatesIn(prediction->rom, HamColumns(HamResultOf(batch, HAM_RESULT_REDUCED, i), 0, times.count), &files->fields,
                                  WriteFields, &writer));
  }
  PetscCall(WriteResults(batch, i, linked ? HAM_RESULT_MU : HAM_RESULT_REDUCED, files->file));
  PetscCall(HamTrajectoryWriteInput(&writer.group, times, prediction->list.signals[k]));
  if (prediction->fields) PetscCall(HamFileRetireDatasets(files->file));
  HamOutputTableAdd(&files->table, k, times, HamColumns(HamResultOf(batch, HAM_RESULT_OUTPUTS, i), 0, times.count));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamPredictionFilesOpen(const HamBatch *batch, const char path[], HamPredictionFiles *files)
{
  const HamPrediction *prediction = batch->prediction;
  HamRom               rom        = prediction->rom;
  HamFile              file;

  PetscFunctionBegin;
  files->fields = (HamDense){0};
  PetscCall(HamOutputTableOpen(HamRomComm(rom), prediction->settings->output, prediction->arrays ? 0 : rom->system.outputs, &files->table));
  PetscCall(HamFileCreate(HamRomComm(rom), path, "prediction", &files->file));
  file = files->file;
  PetscCall(HamFileWriteInt(file, "trajectories", prediction->list.mu.n));
  PetscCall(HamFileWriteText(file, "layout", prediction->arrays ? "arrays" : "groups"));
  PetscCall(HamFileWriteReal(file, "time_step", prediction->h));
  PetscCall(HamFileWriteText(file, "rom_type", rom->spec.type));
  PetscCall(HamFileWriteInt(file, "dim", rom->spec.dim));
  PetscCall(HamFileEnter(file, "/model"));
  PetscCall(HamFileWriteText(file, "type", prediction->model->type));
  PetscCall(HamFileWriteInt(file, "unknowns", prediction->model->layout.N));
  PetscCall(HamFileWriteInt(file, "parameters", prediction->model->parameters));
  PetscCall(HamModelWriteNames(prediction->model, file));
  if (prediction->arrays) PetscCall(CreateArrays(batch, file));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamPredictionFilesAdd(HamPredictionFiles *files, const HamBatch *batch)
{
  const HamPhase phase = batch->prediction->fields ? HAM_PHASE_DECODE : HAM_PHASE_FILES;

  PetscFunctionBegin;
  PetscCall(HamPhaseBegin(phase));
  if (batch->prediction->arrays) {
    PetscCall(AddToArrays(batch, files->file));
    HamProgressAdd(batch->count);
  } else
    for (PetscInt i = 0; i < batch->count; i++) {
      PetscCall(AddGroup(files, batch, i));
      HamProgressAdd(1);
    }
  PetscCall(HamFileStartFlush(files->file));
  PetscCall(HamPhaseEnd(phase));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamPredictionFilesClose(const HamPrediction *prediction, const char path[], HamPredictionFiles *files)
{
  MPI_Comm comm = prediction->settings->comm;

  PetscFunctionBegin;
  PetscCall(HamPhaseBegin(HAM_PHASE_FILES));
  PetscCall(HamDenseDestroy(&files->fields));
  PetscCall(HamFileClose(&files->file));
  PetscCall(HamOutputTableClose(&files->table));
  PetscCall(HamModelSaveNames(prediction->model, prediction->settings->output));
  PetscCall(HamTrajectoryForgetDescriptions(comm, path));
  if (prediction->fields)
    for (PetscInt k = 0; k < prediction->list.mu.n; k++)
      PetscCall(HamTrajectoryDescribeAt(prediction->model, path, k, HamPredictionTimes(prediction, prediction->steps[k])));
  PetscCall(HamPhaseEnd(HAM_PHASE_FILES));
  PetscFunctionReturn(PETSC_SUCCESS);
}
