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
  const HamStatus *status = HamStatusOf(batch, i);

  return status->end != 0 ? batch->prediction->start + (status->done + 1) * batch->prediction->h : NAN;
}

/* The series of so many runs from the batch's i-th on, with the run as their first axis; and then diverged_at and step_error, which are the
   columns of `summary`. Returns how many. */
static PetscInt ListArrays(const HamBatch *batch, PetscInt i, PetscInt runs, HamDense summary, HamFileArray arrays[])
{
  PetscInt count = 0;

  for (int which = 0; which < HAM_STATUS; which++) {
    const HamSeries *series = &batch->series[which];

    if (!series->present) continue;
    arrays[count++] = (HamFileArray){series->name,
                                     series->rank + 1,
                                     {(hsize_t)runs, (hsize_t)series->length, (hsize_t)series->width},
                                     summary.a && runs ? HamSeriesOf(batch, which, i).a : NULL};
  }
  arrays[count++] = (HamFileArray){"diverged_at", 1, {(hsize_t)runs}, summary.a};
  arrays[count++] = (HamFileArray){"step_error", 1, {(hsize_t)runs}, summary.a ? HamColumn(summary, 1) : NULL};
  return count;
}

static PetscErrorCode CreateArrays(const HamBatch *batch, HamFile file)
{
  const HamPrediction *prediction = batch->prediction;
  HamFileArray         arrays[HAM_SERIES_COUNT];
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
  HamFileArray arrays[HAM_SERIES_COUNT];
  HamDense     summary;
  PetscMPIInt  rank;

  PetscFunctionBegin;
  PetscCallMPI(MPI_Comm_rank(batch->prediction->settings->comm, &rank));
  PetscCall(HamDenseCreate(rank && HamRomIsCollective(batch->prediction->rom) ? 0 : batch->owned, 2, &summary));
  for (PetscInt i = 0; i < summary.m; i++) {
    HamEntry(summary, i, 0) = FailureTime(batch, batch->own + i);
    HamEntry(summary, i, 1) = HamStatusOf(batch, batch->own + i)->stepError.error;
  }
  PetscCall(HamFileWriteArrays(file, batch->first + batch->own, ListArrays(batch, batch->own, summary.m, summary, arrays), arrays));
  PetscCall(HamDenseDestroy(&summary));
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

/* Datasets that are the same as the first run's are links to those. */
static PetscErrorCode WriteSeries(const HamBatch *batch, PetscInt i, HamFile file)
{
  const HamPrediction *prediction = batch->prediction;
  const PetscInt       k = batch->first + i, steps = prediction->steps[k];
  const PetscBool      alike = (PetscBool)(k > 0 && steps == prediction->steps[0]);
  HamFileArray         arrays[HAM_SERIES_COUNT];
  PetscInt             count = 0;

  PetscFunctionBegin;
  for (int which = prediction->fields || !alike ? HAM_REDUCED : HAM_MU; which < HAM_STATUS; which++) {
    const HamSeries *series = &batch->series[which];
    const PetscInt   length = which == HAM_MU           ? series->length
                              : which < HAM_INDICATOR_T ? steps / batch->plan.every + 1
                                                        : HamSampleCount(steps);

    if (!series->present || (which == HAM_REDUCED && !prediction->reduced)) continue;
    if (which == HAM_INDICATOR_T && alike) PetscCall(HamFileLink(file, "/trajectory_0", series->name));
    else
      arrays[count++] =
        (HamFileArray){series->name, series->rank, {(hsize_t)length, (hsize_t)series->width}, HamSeriesOf(batch, which, i).a};
  }
  PetscCall(HamFileCreateArrays(file, count, arrays));
  PetscCall(k && prediction->probes.count ? HamFileLink(file, "/trajectory_0", "probes") : WriteProbeList(prediction, file));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode AddGroup(const HamPredictionFiles *files, const HamBatch *batch, PetscInt i)
{
  const HamPrediction *prediction = batch->prediction;
  const PetscInt       k          = batch->first + i;
  const HamTimes       times      = HamPredictionTimes(prediction, prediction->steps[k]);
  const HamStatus     *status     = HamStatusOf(batch, i);
  FieldWriter          writer     = {{files->file, prediction->model, HamColumn(prediction->list.mu, k)},
                        batch->plan.withTerms ? NULL : HamSeriesOf(batch, HAM_ENERGY, i).a,
                                     (PetscInt)status->done / batch->plan.every + 1};

  PetscFunctionBegin;
  if (prediction->fields || !k || prediction->steps[k] != prediction->steps[0])
    PetscCall(HamTrajectoryCreate(&writer.group, k, times, prediction->fields));
  else {
    PetscCall(HamFileEnter(files->file, "/trajectory_%" PetscInt_FMT, k));
    PetscCall(HamFileLink(files->file, "/trajectory_0", "t"));
  }
  PetscCall(HamFileWriteReal(files->file, "seconds", status->seconds));
  PetscCall(HamFileWriteReal(files->file, "step_error", status->stepError.error));
  if (status->end != 0) PetscCall(HamFileWriteReal(files->file, "diverged_at", FailureTime(batch, i)));
  if (prediction->fields) {
    PetscCall(HamRomSetParameters(prediction->rom, writer.group.mu));
    PetscCall(HamRomVisitStates(prediction->rom, HamColumns(HamSeriesOf(batch, HAM_REDUCED, i), 0, times.count), 2, WriteFields, &writer));
  }
  PetscCall(WriteSeries(batch, i, files->file));
  PetscCall(HamTrajectoryWriteInput(&writer.group, times, prediction->list.signals[k]));
  HamOutputTableAdd(&files->table, k, times, HamColumns(HamSeriesOf(batch, HAM_Y, i), 0, times.count));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamPredictionFilesOpen(const HamBatch *batch, const char path[], HamPredictionFiles *files)
{
  const HamPrediction *prediction = batch->prediction;
  HamRom               rom        = prediction->rom;
  HamFile              file;

  PetscFunctionBegin;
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

PetscErrorCode HamPredictionFilesAdd(const HamPredictionFiles *files, const HamBatch *batch)
{
  PetscFunctionBegin;
  PetscCall(HamPhaseBegin(batch->prediction->fields ? HAM_PHASE_DECODE : HAM_PHASE_FILES));
  if (batch->prediction->arrays) PetscCall(AddToArrays(batch, files->file));
  for (PetscInt i = 0; !batch->prediction->arrays && i < batch->count; i++, HamProgressAdd(1)) PetscCall(AddGroup(files, batch, i));
  if (batch->prediction->arrays) HamProgressAdd(batch->count);
  PetscCall(HamFileStartFlush(files->file));
  PetscCall(HamPhaseEnd(batch->prediction->fields ? HAM_PHASE_DECODE : HAM_PHASE_FILES));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamPredictionFilesClose(const HamPrediction *prediction, const char path[], HamPredictionFiles *files)
{
  MPI_Comm comm = prediction->settings->comm;

  PetscFunctionBegin;
  PetscCall(HamPhaseBegin(HAM_PHASE_FILES));
  PetscCall(HamFileClose(&files->file));
  PetscCall(HamOutputTableClose(&files->table));
  PetscCall(HamModelSaveNames(prediction->model, prediction->settings->output));
  PetscCall(HamTrajectoryForgetDescriptions(comm, path));
  for (PetscInt k = 0; k < prediction->list.mu.n && prediction->fields; k++)
    PetscCall(HamTrajectoryDescribeAt(prediction->model, path, k, HamPredictionTimes(prediction, prediction->steps[k])));
  PetscCall(HamPhaseEnd(HAM_PHASE_FILES));
  PetscFunctionReturn(PETSC_SUCCESS);
}
