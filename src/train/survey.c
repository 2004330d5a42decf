#include "train/survey.h"
#include "model/interface/variables.h"
#include "sys/root.h"
#include "train/measure.h"

/* So many states of a run suffice for the root mean square of an error. */
enum { COMPARED_STATES = 48 };
/* Between the points, and over all states, a distance from the guide may be this much larger than it was found to be. */
static const PetscReal betweenPoints = 1.2;

PetscErrorCode HamSurveyCreate(HamTrainer *trainer)
{
  HamSnapshots snapshots = trainer->snapshots;
  HamSurvey   *survey;

  PetscFunctionBegin;
  PetscCall(PetscNew(&survey));
  trainer->survey = survey;
  PetscCall(HamPointsCreate(snapshots->range, &survey->points));
  PetscCall(PetscMalloc1(snapshots->count, &survey->loads));
  for (PetscInt k = 0; k < snapshots->count; k++)
    if (HamSnapshotsFindRun(snapshots, NULL, k) == k) survey->loads[survey->loadCount++] = k;
  PetscCall(HamDenseCreate(survey->points.mu.n, survey->loadCount, &survey->estimates));
  PetscCall(PetscCalloc1((size_t)survey->points.mu.n * (size_t)survey->loadCount, &survey->runs));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static HamRun *GuideRuns(const HamSurvey *survey, PetscInt load)
{
  return survey->runs + (size_t)load * (size_t)survey->points.mu.n;
}

static PetscErrorCode DestroyRuns(PetscInt count, HamRun runs[])
{
  PetscFunctionBegin;
  for (PetscInt k = 0; k < count; k++) PetscCall(HamRunDestroy(&runs[k]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamSurveyForgetGuide(const HamTrainer *trainer)
{
  HamSurvey *survey = trainer->survey;

  PetscFunctionBegin;
  for (PetscInt load = 0; load < survey->loadCount; load++) PetscCall(DestroyRuns(survey->points.mu.n, GuideRuns(survey, load)));
  PetscCall(HamDenseDestroy(&survey->starts));
  PetscCall(HamRomDestroy(&survey->guide));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamSurveyDestroy(HamTrainer *trainer)
{
  HamSurvey *survey = trainer->survey;

  PetscFunctionBegin;
  if (!survey) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(HamSurveyForgetGuide(trainer));
  for (int f = 0; f < HAM_MAX_FOLDS; f++) PetscCall(HamProjectedDestroy(&survey->leftOut[f]));
  PetscCall(HamPointsDestroy(&survey->points));
  PetscCall(HamDenseDestroy(&survey->estimates));
  PetscCall(PetscFree(survey->loads));
  PetscCall(PetscFree(survey->runs));
  PetscCall(PetscFree(trainer->survey));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Figures of runs, one each, which are found in turn by the ranks. */
typedef struct {
  const HamTrainer             *trainer;
  const HamRun                 *runs;
  const HamProjectedTrajectory *truths;    /* for errors */
  const HamRun                 *guideRuns; /* for distances */
  const PetscReal              *scales;    /* for indicators; NULL for 1 */
} Measurement;

typedef PetscErrorCode MeasureFn(const Measurement *measurement, PetscInt k, PetscReal *value);

static PetscErrorCode MeasureOwn(const Measurement *measurement, MeasureFn *measure, PetscInt first, PetscInt stride, HamDense values)
{
  PetscFunctionBegin;
  HamDenseZero(values);
  for (PetscInt k = first; k < values.m; k += stride) {
    PetscCall(measure(measurement, k, &values.a[k]));
    if (isnan(values.a[k])) values.a[k] = INFINITY;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode MeasureAll(const Measurement *measurement, MeasureFn *measure, HamDense values)
{
  MPI_Comm    comm = HamRomComm(measurement->runs->rom);
  PetscMPIInt rank, size;

  PetscFunctionBegin;
  PetscCallMPI(MPI_Comm_rank(comm, &rank));
  PetscCallMPI(MPI_Comm_size(comm, &size));
  HamCallOnEach(comm, MeasureOwn(measurement, measure, rank, size, values));
  PetscCall(HamDenseSum(comm, values));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Error(const Measurement *measurement, PetscInt k, PetscReal *error)
{
  PetscReal errors[HAM_ERROR_OUTPUT + 1];

  PetscFunctionBegin;
  PetscCall(HamRunErrors(&measurement->runs[k], &measurement->truths[k], 0, errors, 0, (HamDense){0}));
  *error = errors[measurement->trainer->metric];
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Indicator(const Measurement *measurement, PetscInt k, PetscReal *value)
{
  HamIndicator indicator;

  PetscFunctionBegin;
  PetscCall(HamRunIndicator(&measurement->runs[k], measurement->scales ? measurement->scales[k] : 1, &indicator));
  *value = indicator.overall;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode MeasureIndicators(const HamRun runs[], const PetscReal scales[], HamDense values)
{
  const Measurement measurement = {.runs = runs, .scales = scales};
  HamRom            rom         = runs->rom;

  PetscFunctionBegin;
  /* The model's own equations take all ranks. */
  PetscCall(HamRomIsSampled(rom) ? MeasureAll(&measurement, Indicator, values) : MeasureOwn(&measurement, Indicator, 0, 1, values));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The compression basis has many times the guide's directions, and the indicator will be asked for at every point. */
PetscErrorCode HamSurveySetGuide(const HamTrainer *trainer, HamRom guide)
{
  HamDense U;

  PetscFunctionBegin;
  trainer->survey->guide = guide;
  HamMatchDamping(guide, trainer->snapshots);
  PetscCall(guide->ops->sampleEquations(guide));
  if (!HamRomIsSampled(guide)) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(HamRomUsedDirections(guide, &U));
  PetscCall(HamResidualNarrow(guide->samples, U));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamSurveyTestGuide(const HamTrainer *trainer, PetscInt count, const HamProjectedTrajectory truths[], PetscReal errors[],
                                  PetscReal indicators[])
{
  HamRun *runs;

  PetscFunctionBegin;
  PetscCall(PetscMalloc1(count, &runs));
  for (PetscInt k = 0; k < count; k++) {
    PetscCall(HamRunCreateLike(trainer->survey->guide, &truths[k], PETSC_TRUE, &runs[k]));
    /* The scale is that of the residual's part alone. */
    runs[k].startError = (HamStartError){0};
  }
  PetscCall(HamRunAll(count, runs, 1));
  PetscCall(MeasureAll(&(Measurement){.trainer = trainer, .runs = runs, .truths = truths}, Error, HamWrap(errors, count, 1)));
  PetscCall(MeasureIndicators(runs, NULL, HamWrap(indicators, count, 1)));
  PetscCall(DestroyRuns(count, runs));
  PetscCall(PetscFree(runs));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Projecting a state reads the whole compression basis, and many a model has the same one at every point. */
static PetscErrorCode ProjectStarts(HamSubspace subspace, HamDense mu, HamDense *starts)
{
  const HamDense F = subspace->compression.F;
  HamDense       y;

  PetscFunctionBegin;
  PetscCall(HamDenseCreate(2 * F.n + 2, mu.n, starts));
  PetscCall(HamDenseCreate(2 * F.m, 2, &y));
  for (PetscInt j = 0; j < mu.n; j++) {
    PetscReal *start = HamColumn(*starts, j);
    PetscBool  same;

    PetscCall(HamModelInitial(subspace->model, HamColumn(mu, j), HamColumn(y, j % 2)));
    PetscCall(PetscArraycmp(HamColumn(y, 0), HamColumn(y, 1), y.m, &same));
    PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &same, 1, MPIU_BOOL, MPI_LAND, subspace->compression.comm));
    if (j && same) HamDenseCopy(HamColumns(*starts, j - 1, 1), HamColumns(*starts, j, 1));
    else
      PetscCall(
        HamCompressionProject(&subspace->compression, HamWrap(HamColumn(y, j % 2), F.m, 2), HamWrap(start, F.n, 2), start + starts->m - 2));
  }
  PetscCall(HamDenseDestroy(&y));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static const HamProjectedTrajectory *RunWithLoad(const HamTrainer *trainer, PetscInt load)
{
  return &trainer->trajectories[trainer->survey->loads[load]];
}

/* It keeps the states of about so many snapshots, or of all. */
static PetscErrorCode CreateRun(const HamTrainer *trainer, HamRom rom, PetscInt point, PetscInt load, PetscInt states, HamRun *run)
{
  const HamSurvey              *survey  = trainer->survey;
  const HamProjectedTrajectory *like    = RunWithLoad(trainer, load);
  const PetscReal              *start   = HamColumn(survey->starts, point);
  const PetscReal              *outside = start + rom->embedding.m;
  PetscReal                     squares[2];

  PetscFunctionBegin;
  *run = (HamRun){.rom    = rom,
                  .mu     = HamColumn(survey->points.mu, point),
                  .signal = like->signal,
                  .h      = rom->trained.h,
                  .steps  = (like->Y.n - 1) * rom->trained.substeps,
                  .every  = PetscMax(like->Y.n / states, 1) * rom->trained.substeps};
  PetscCall(HamRunAllocate(run));
  PetscCall(HamDenseCreate(rom->system.outputs, run->Z.n, &run->readings));
  PetscCall(HamRomEncodeStart(rom, run->mu, start, run->Z.a, squares));
  run->startError.q     = PetscSqrtReal(squares[0] + outside[0]);
  run->startError.state = PetscSqrtReal(squares[0] + outside[0] + squares[1] + outside[1]);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode RunAtAllPoints(const HamTrainer *trainer, HamRom rom, PetscInt load, PetscBool withPairs, HamRun runs[])
{
  const PetscInt count = trainer->survey->points.mu.n;

  PetscFunctionBegin;
  for (PetscInt j = 0; j < count; j++) {
    PetscCall(CreateRun(trainer, rom, j, load, COMPARED_STATES, &runs[j]));
    if (withPairs) PetscCall(HamDenseCreate(rom->system.size, 2 * HamSampleCount(runs[j].steps), &runs[j].pairs));
  }
  PetscCall(HamRunAll(count, runs, HAM_ENSEMBLE_GROUP));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamSurveyEstimate(const HamTrainer *trainer, HamDense scales)
{
  HamSurvey *survey = trainer->survey;

  PetscFunctionBegin;
  PetscCall(ProjectStarts(trainer->subspace, survey->points.mu, &survey->starts));
  for (PetscInt load = 0; load < survey->loadCount; load++) {
    HamRun *runs = GuideRuns(survey, load);

    PetscCall(RunAtAllPoints(trainer, survey->guide, load, PETSC_TRUE, runs));
    PetscCall(MeasureIndicators(runs, HamColumn(scales, load), HamColumns(survey->estimates, load, 1)));
    for (PetscInt j = 0; j < survey->points.mu.n; j++) PetscCall(HamDenseDestroy(&runs[j].pairs));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Not collective. As much of a trajectory as errors are measured by. */
static PetscErrorCode TakeAsTrue(const HamRun *run, HamProjectedTrajectory *truth)
{
  HamRom rom = run->rom;

  PetscFunctionBegin;
  *truth = (HamProjectedTrajectory){.mu = HamWrap(run->mu, rom->system.parameters, 1), .signal = HamColumns(run->signal, 0, run->signal.n)};
  PetscCall(HamDenseCreate(rom->embedding.m, run->Z.n, &truth->Y));
  PetscCall(HamDenseCreate(run->Z.n, 2, &truth->outside));
  PetscCall(HamDenseDuplicate(run->readings, &truth->y));
  PetscCall(HamRomSetParameters(rom, run->mu));
  PetscCall(HamRomDecodeColumns(rom, run->Z, truth->Y));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Distance(const Measurement *measurement, PetscInt k, PetscReal *distance)
{
  HamProjectedTrajectory truth;

  PetscFunctionBegin;
  if (measurement->guideRuns[k].status.end) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(TakeAsTrue(&measurement->guideRuns[k], &truth));
  PetscCall(Error(&(Measurement){.trainer = measurement->trainer, .runs = &measurement->runs[k], .truths = &truth}, 0, distance));
  PetscCall(HamProjectedDestroy(&truth));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamSurveyJudge(HamTrainer *trainer, HamRom rom, PetscReal *error)
{
  const HamSurvey *survey = trainer->survey;
  const PetscInt   count  = survey->points.mu.n;
  HamRom           built;
  HamRun          *runs;
  HamDense         distances;

  PetscFunctionBegin;
  *error = 0;
  PetscCall(HamPhaseBegin(HAM_PHASE_SELECT));
  PetscCall(HamRomCopy(rom, &built));
  PetscCall(HamRomBuild(built, &trainer->training, NULL));
  HamMatchDamping(built, trainer->snapshots);
  PetscCall(PetscMalloc1(count, &runs));
  PetscCall(HamDenseCreate(count, 1, &distances));
  for (PetscInt load = 0; load < survey->loadCount; load++) {
    const PetscReal *estimates = HamColumn(survey->estimates, load);

    PetscCall(RunAtAllPoints(trainer, built, load, PETSC_FALSE, runs));
    PetscCall(MeasureAll(&(Measurement){.trainer = trainer, .runs = runs, .guideRuns = GuideRuns(survey, load)}, Distance, distances));
    for (PetscInt j = 0; j < count; j++)
      if (isfinite(estimates[j])) *error = fmax(*error, estimates[j] + betweenPoints * distances.a[j]);
    PetscCall(DestroyRuns(count, runs));
  }
  PetscCall(HamDenseDestroy(&distances));
  PetscCall(PetscFree(runs));
  PetscCall(HamRomDestroy(&built));
  PetscCall(HamPhaseEnd(HAM_PHASE_SELECT));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode AddFold(HamTrainer *trainer, PetscInt point, PetscInt load)
{
  const HamProjectedTrajectory *like    = RunWithLoad(trainer, load);
  HamProjectedTrajectory       *leftOut = &trainer->survey->leftOut[trainer->foldCount];
  HamFold                      *fold    = &trainer->folds[trainer->foldCount++];
  HamRun                        run;

  PetscFunctionBegin;
  PetscCall(CreateRun(trainer, trainer->survey->guide, point, load, like->Y.n, &run));
  PetscCall(HamRunAll(1, &run, 1));
  PetscCall(TakeAsTrue(&run, leftOut));
  PetscCall(HamRunDestroy(&run));
  PetscCall(HamDenseDuplicate(like->floors, &leftOut->floors));
  fold->leftOut     = leftOut;
  fold->uncertainty = HamEntry(trainer->survey->estimates, point, load);
  PetscCall(HamTrainingCreate(trainer, trainer->snapshots->count, trainer->trajectories, &fold->training));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The folds take the loads in turn. */
PetscErrorCode HamSurveyMakeFolds(HamTrainer *trainer)
{
  const HamSurvey *survey = trainer->survey;
  HamDense         scores;

  PetscFunctionBegin;
  PetscCall(HamDenseDuplicate(survey->estimates, &scores));
  for (PetscInt load = 0; load < scores.n; load++)
    for (PetscInt j = 0; j < scores.m; j++)
      if (isinf(HamEntry(scores, j, load))) HamEntry(scores, j, load) = -1;
  for (PetscInt f = 0; f < HAM_MAX_FOLDS; f++) {
    const PetscInt load  = f % survey->loadCount;
    const PetscInt point = HamPointsPick(&survey->points, HamColumn(scores, load));

    if (point >= 0) PetscCall(AddFold(trainer, point, load));
  }
  PetscCall(HamDenseDestroy(&scores));
  PetscCall(HamTrainerUseCandidate(trainer, trainer->training.slot));
  PetscFunctionReturn(PETSC_SUCCESS);
}
