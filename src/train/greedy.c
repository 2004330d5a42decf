/* The weak greedy algorithm for time-dependent problems: Haasdonk and Ohlberger, "Reduced basis method for finite volume approximations of
   parametrized linear evolution equations", M2AN 42 (2008). Each round

     1. builds the guide (survey.h) on all runs so far, as large as it must be to follow them far better than the target asks;
     2. estimates its error at the points of the box;
     3. simulates the point with the worst estimate. The guide has not seen that run, which so tests it and calibrates its indicator;
     4. adds the run to the compression basis.

   It ends when the estimates leave room for a cheaper ROM within the target, and the last test has met the target too. Only then is that
   ROM searched for. */
#include "train/greedy.h"
#include "io/csvlayouts.h"
#include "model/interface/fom.h"
#include "snapshots/parameters.h"
#include "snapshots/sources/stepcheck.h"
#include "sys/console.h"
#include "sys/text.h"
#include "train/survey.h"

/* The guide may outgrow the ROMs that a search tries, since it has to be more accurate. */
enum { MAX_DIMENSION = 360, MIN_GROWTH = 4 };
static const PetscReal growth = 1.2;
/* Fractions of the target: for the guide's estimates, for its errors on the training runs, and for its hyper-reduction's tolerance. */
static const PetscReal estimateFraction = 0.5, fitFraction = 0.1, hyperFraction = 3e-3;
/* A small error that a larger guide does not lower, although its residual falls, has another cause, such as the time step. */
static const PetscReal smallError = 0.2, noProgress = 0.8, clearProgress = 0.2;
/* The indicator takes the largest scale that the tests of so many rounds have called for. Earlier guides were too unlike the present. */
enum { CALIBRATING_ROUNDS = 3 };

typedef struct {
  HamTrainer  *trainer;
  HamGreedyJob job;
  HamBasisType basis; /* of the guide */
  PetscInt     maxRuns, maxDim;
  PetscInt    *runs; /* for each load and point, the training run there, or -1 */

  PetscReal fitError;                   /* the guide's largest on the training runs */
  PetscBool stalled;                    /* that did not fall with the guide's last growth */
  PetscBool largest;                    /* the guide may grow no more */
  PetscInt  neededDim;                  /* the last that helped */
  PetscInt  rounds;                     /* that have added runs */
  PetscReal testError;                  /* the largest in the last of them */
  PetscReal scales[CALIBRATING_ROUNDS]; /* of the latest, or 0 */
} Greedy;

/* A basis that needs no snapshots would not learn from new ones. */
static PetscErrorCode ChooseBasis(const HamTrainer *trainer, HamBasisType *basis)
{
  HamBasisChoice usual;

  PetscFunctionBegin;
  PetscCall(HamBasisTypesToTry(trainer->snapshots->model, NULL, PETSC_FALSE, &usual));
  *basis = trainer->candidates->type.directions ? usual.types[0] : trainer->candidates->type;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Of the largest dimension up to `dim` that the runs allow. */
static PetscErrorCode BuildGuide(const HamTrainer *trainer, HamTraining *training, PetscInt dim)
{
  HamRom   base  = trainer->settings->base, guide;
  HamModel model = trainer->snapshots->model;

  PetscFunctionBegin;
  PetscCall(HamSurveyForgetGuide(trainer));
  PetscCall(HamRomCreateWithOps(HamRomComm(base), base->catalog, base->ops, &guide));
  PetscCall(PetscObjectSetOptionsPrefix((PetscObject)guide, base->hdr.prefix));
  guide->spec                = base->spec;
  guide->spec.dim            = dim;
  guide->spec.hyperTolerance = HamModelHasLocalTerms(model) ? hyperFraction * fmin(base->spec.target, 1) : 0;
  /* The first type that a search tries is the plainest. */
  PetscCall(HamRomSetType(guide, base->catalog->searched[0]));
  PetscCall(HamRomDefine(guide, model));
  PetscCall(HamLargestDimension(training, guide, &dim));
  guide->spec.dim = PetscMax(dim, HAM_MIN_DIMENSION);
  PetscCall(HamRomBuild(guide, training, NULL));
  PetscCall(HamSurveySetGuide(trainer, guide));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The columns of a test's results, which have a row for each run. */
enum { ERRORS, INDICATORS, RESULT_COLUMNS };

static PetscErrorCode Test(const HamTrainer *trainer, const HamProjectedTrajectory truths[], HamDense results)
{
  return HamSurveyTestGuide(trainer, results.m, truths, HamColumn(results, ERRORS), HamColumn(results, INDICATORS));
}

static PetscReal Largest(HamDense results, int column)
{
  return HamDenseMaxNorm(HamColumns(results, column, 1));
}

/* The least at which the indicator underrates none of the errors; 0 if they do not tell. */
static PetscReal Scale(HamDense results)
{
  PetscReal scale = 0;

  for (PetscInt k = 0; k < results.m; k++) {
    const PetscReal ratio = HamEntry(results, k, ERRORS) / HamEntry(results, k, INDICATORS);

    if (isfinite(ratio)) scale = fmax(scale, ratio);
  }
  return scale;
}

/* The least that holds the training runs to this relative error, by the weights of the basis. */
static PetscErrorCode DimensionForError(HamTraining *training, PetscInt maxDim, PetscReal error, PetscInt *dim)
{
  const HamBasis *basis;
  PetscInt        rank;

  PetscFunctionBegin;
  PetscCall(HamTrainingGetBasis(training, (HamBasisRequest){.form = HAM_BASIS_SYMPLECTIC, .count = maxDim / 2}, &basis, &rank));
  const HamDense sigma = HamRows(basis->sigma, 0, rank);

  *dim = PetscMin(2 * HamModesForEnergy(sigma, (1 - PetscSqr(error)) * HamDenseDot(sigma, sigma)), maxDim);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* `fit` gets the guide's results on the training runs. The guide never shrinks from round to round. */
static PetscErrorCode FitGuide(Greedy *greedy, HamDense fit)
{
  const HamTrainer *trainer = greedy->trainer;
  const PetscReal   goal    = fitFraction * trainer->spec->target;
  PetscInt          wanted;
  PetscReal         errorBefore = NAN, indicatorBefore = NAN;
  HamTraining       training;

  PetscFunctionBegin;
  PetscCall(HamTrainingCreate(trainer, trainer->snapshots->count, trainer->trajectories, &training));
  PetscCall(HamTrainingUseBasisType(&training, 0, &greedy->basis, (HamDense){0}));
  PetscCall(DimensionForError(&training, greedy->maxDim, goal, &wanted));
  wanted = PetscMax(wanted, greedy->neededDim);
  while (PETSC_TRUE) {
    PetscCall(BuildGuide(trainer, &training, wanted));
    PetscCall(Test(trainer, trainer->trajectories, fit));
    const PetscInt  dim   = trainer->survey->guide->spec.dim;
    const PetscReal error = Largest(fit, ERRORS), indicator = Largest(fit, INDICATORS);

    if (!(error < smallError && error > noProgress * errorBefore)) {
      greedy->neededDim = dim;
      errorBefore       = error;
      indicatorBefore   = indicator;
    }
    greedy->fitError = error;
    greedy->stalled  = (PetscBool)(indicator < clearProgress * indicatorBefore);
    greedy->largest  = (PetscBool)(dim == greedy->maxDim);
    if (error <= goal || dim < wanted || greedy->largest || greedy->stalled) break;
    wanted = PetscMin(PetscMax(2 * (PetscInt)(growth * dim / 2), dim + MIN_GROWTH), greedy->maxDim);
  }
  PetscCall(HamTrainingDestroy(&training));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscInt *RunsWithLoad(const Greedy *greedy, PetscInt load)
{
  return greedy->runs + (size_t)load * (size_t)greedy->trainer->survey->points.mu.n;
}

static void FindRuns(const Greedy *greedy)
{
  const HamSurvey *survey = greedy->trainer->survey;

  for (PetscInt load = 0; load < survey->loadCount; load++)
    for (PetscInt point = 0; point < survey->points.mu.n; point++)
      RunsWithLoad(greedy, load)[point] =
        HamSnapshotsFindRun(greedy->trainer->snapshots, HamColumn(survey->points.mu, point), survey->loads[load]);
}

/* The right scale may differ by decades across the box, so each point takes at least that of the training run nearest to it. But errors
   that the guide's growth has not removed say nothing of its residual. */
static void Calibrate(const Greedy *greedy, HamDense fit, HamDense scales)
{
  const PetscBool fits  = (PetscBool)(greedy->fitError <= fitFraction * greedy->trainer->spec->target);
  PetscReal       least = HamDenseMaxNorm(HamWrap(greedy->scales, CALIBRATING_ROUNDS, 1));

  if (least == 0 && fits) least = Scale(fit);
  if (least == 0) least = 1;
  for (PetscInt load = 0; load < scales.n; load++)
    for (PetscInt point = 0; point < scales.m; point++) {
      const PetscInt nearest = HamPointsNearest(&greedy->trainer->survey->points, RunsWithLoad(greedy, load), point, &(PetscReal){0});

      HamEntry(scales, point, load) = nearest < 0 || !fits ? least : fmax(least, Scale(HamRows(fit, nearest, 1)));
    }
}

/* Where there is a training run, the true error replaces the estimate. Elsewhere the guide is not expected to do better than on those. */
static PetscErrorCode Survey(Greedy *greedy)
{
  const HamTrainer *trainer   = greedy->trainer;
  const HamDense    estimates = trainer->survey->estimates;
  HamDense          fit, scales;

  PetscFunctionBegin;
  PetscCall(HamPhaseBegin(HAM_PHASE_SELECT));
  PetscCall(HamDenseCreate(trainer->snapshots->count, RESULT_COLUMNS, &fit));
  PetscCall(HamDenseCreate(estimates.m, estimates.n, &scales));
  PetscCall(FitGuide(greedy, fit));
  FindRuns(greedy);
  Calibrate(greedy, fit, scales);
  PetscCall(HamSurveyEstimate(trainer, scales));
  for (PetscInt load = 0; load < estimates.n; load++)
    for (PetscInt point = 0; point < estimates.m; point++) {
      const PetscInt run      = RunsWithLoad(greedy, load)[point];
      PetscReal     *estimate = &HamEntry(estimates, point, load);

      *estimate = run >= 0 ? HamEntry(fit, run, ERRORS) : hypot(*estimate, greedy->fitError);
    }
  PetscCall(HamDenseDestroyAll(&fit, &scales));
  PetscCall(HamPhaseEnd(HAM_PHASE_SELECT));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The row comes with what is known of the guide before that run. */
static PetscErrorCode Log(const Greedy *greedy, PetscInt run, const PetscReal mu[], PetscInt load, HamSamplingRow row)
{
  HamModel model = greedy->trainer->snapshots->model;
  char    *joined, text[HAM_PARAMETERS_TEXT], loadText[32] = "";

  PetscFunctionBegin;
  if (greedy->trainer->survey->loadCount > 1) (void)snprintf(loadText, sizeof(loadText), " with load %" PetscInt_FMT, load);
  (void)HamFormatParameters(model, mu, text);
  if (isnan(row.dim)) HamSay("sampling: run %" PetscInt_FMT " at %s%s", run, text, loadText);
  else
    HamSay("sampling: run %" PetscInt_FMT " at %s%s; the error there was %.2e, and its estimate %.2e", run, text, loadText, row.error,
           row.estimate);
  PetscCall(HamCsvJoinReals(model->parameters, mu, &joined));
  row.run  = run;
  row.mu   = joined;
  row.load = load;
  if (isinf(row.estimate)) row.estimate = NAN;
  if (isinf(row.error)) row.error = NAN;
  HamCsvWriteRow(greedy->job.log, &HamSamplingCsv, &row);
  PetscCall(PetscFree(joined));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode LogFirstRuns(const Greedy *greedy)
{
  HamSnapshots snapshots = greedy->trainer->snapshots;

  PetscFunctionBegin;
  for (PetscInt k = 0; k < snapshots->count; k++) {
    PetscInt load = 0;

    while (greedy->trainer->survey->loads[load] != HamSnapshotsFindRun(snapshots, NULL, k)) load++;
    PetscCall(Log(greedy, k, snapshots->trajectories[k].mu.a, load, (HamSamplingRow){.dim = NAN, .estimate = NAN, .error = NAN}));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* More runs would not bring the estimates far below the errors on the training runs. */
static PetscBool EstimatesSuffice(const Greedy *greedy)
{
  const PetscReal target = greedy->trainer->spec->target;
  const PetscReal enough = fmax(estimateFraction * target, greedy->fitError / estimateFraction);

  return (PetscBool)(HamDenseMaxNorm(greedy->trainer->survey->estimates) <= fmin(enough, target));
}

/* A box of a single point has nothing to test. */
static PetscBool IsConfirmed(const Greedy *greedy)
{
  const HamTrainer *trainer = greedy->trainer;

  return (PetscBool)(!trainer->survey->points.places.m || greedy->testError <= trainer->spec->target);
}

static PetscBool HasConverged(const Greedy *greedy)
{
  return (PetscBool)(EstimatesSuffice(greedy) && IsConfirmed(greedy));
}

/* The worst estimate among the loads that each point has not been run with, or -1. Once either the estimates or the last test meet the
   target, a run beside an earlier one would prove little, so its distance from those counts too. */
static void Score(const Greedy *greedy, PetscReal scores[])
{
  const HamSurvey *survey   = greedy->trainer->survey;
  const PetscBool  confirms = (PetscBool)(EstimatesSuffice(greedy) || IsConfirmed(greedy));

  for (PetscInt point = 0; point < survey->estimates.m; point++) {
    scores[point] = -1;
    for (PetscInt load = 0; load < survey->loadCount; load++) {
      PetscReal distance = 1;

      if (RunsWithLoad(greedy, load)[point] >= 0) continue;
      if (confirms) (void)HamPointsNearest(&survey->points, RunsWithLoad(greedy, load), point, &distance);
      scores[point] = fmax(scores[point], distance * HamEntry(survey->estimates, point, load));
    }
  }
}

typedef struct {
  PetscInt point, load;
} Pick;

/* The worst point with each load that it has not been run with, and further points while groups of ranks would idle. */
static PetscErrorCode PickRuns(const Greedy *greedy, PetscInt *count, Pick *picks[])
{
  const HamTrainer *trainer   = greedy->trainer;
  const HamDense    estimates = trainer->survey->estimates;
  const PetscInt    room      = greedy->maxRuns - trainer->snapshots->count;
  PetscReal        *scores;

  PetscFunctionBegin;
  *count = 0;
  PetscCall(PetscMalloc1((size_t)estimates.m * (size_t)estimates.n, picks));
  PetscCall(PetscMalloc1(estimates.m, &scores));
  Score(greedy, scores);
  while (*count < PetscMax(greedy->job.groups, 1)) {
    const PetscInt point  = HamPointsPick(&trainer->survey->points, scores);
    const PetscInt before = *count;

    if (point < 0) break;
    for (PetscInt load = 0; load < estimates.n; load++)
      if (RunsWithLoad(greedy, load)[point] < 0) (*picks)[(*count)++] = (Pick){point, load};
    if (*count <= room) continue;
    *count = before;
    break;
  }
  PetscCall(PetscFree(scores));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode TestOnNewRuns(Greedy *greedy, HamSnapshots addition, const Pick picks[])
{
  const HamTrainer       *trainer = greedy->trainer;
  HamProjectedTrajectory *truths;
  HamDense                results;

  PetscFunctionBegin;
  PetscCall(PetscCalloc1(addition->count, &truths));
  PetscCall(HamTrainerProjectAddition(trainer, addition, truths));
  PetscCall(HamDenseCreate(addition->count, RESULT_COLUMNS, &results));
  PetscCall(Test(trainer, truths, results));
  greedy->testError                                     = Largest(results, ERRORS);
  greedy->scales[greedy->rounds++ % CALIBRATING_ROUNDS] = Scale(results);
  for (PetscInt k = 0; k < addition->count; k++)
    PetscCall(Log(greedy, trainer->snapshots->count + k, truths[k].mu.a, picks[k].load,
                  (HamSamplingRow){.dim      = trainer->survey->guide->spec.dim,
                                   .estimate = HamEntry(trainer->survey->estimates, picks[k].point, picks[k].load),
                                   .error    = HamEntry(results, k, ERRORS)}));
  PetscCall(HamDenseDestroy(&results));
  PetscCall(HamProjectedDestroyAll(addition->count, &truths));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode AddRuns(Greedy *greedy, PetscInt count, const Pick picks[])
{
  HamTrainer      *trainer = greedy->trainer;
  const HamSurvey *survey  = trainer->survey;
  HamSnapshots     addition;

  PetscFunctionBegin;
  PetscCall(HamSnapshotsCreateAddition(trainer->snapshots, &addition));
  for (const Pick *pick = picks; pick < picks + count; pick++)
    PetscCall(HamSnapshotsAddLike(addition, HamColumn(survey->points.mu, pick->point),
                                  &trainer->snapshots->trajectories[survey->loads[pick->load]]));
  if (greedy->job.prepare) PetscCall(greedy->job.prepare(greedy->job.ctx, addition));
  PetscCall(HamTrainerHoldAddition(trainer, addition));
  PetscCall(TestOnNewRuns(greedy, addition, picks));
  PetscCall(HamSurveyForgetGuide(trainer));
  PetscCall(HamTrainerAbsorb(trainer, &addition));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscBool IsHopeless(const Greedy *greedy)
{
  return (PetscBool)((greedy->stalled || greedy->largest) && greedy->fitError > greedy->trainer->spec->target);
}

/* Even then, runs are added while they help the best ROM: until a test is about as good as the training runs are. */
static PetscBool GivesUp(const Greedy *greedy)
{
  return (PetscBool)(IsHopeless(greedy) && greedy->rounds && greedy->testError <= greedy->fitError / estimateFraction);
}

static const char *StepAdvice(const Greedy *greedy)
{
  const HamRomSettings *settings = greedy->trainer->settings;

  if (settings->step > 0 || settings->otherMethod) return ". The ROM's steps are not the full model's: try a shorter -rom_ts_dt or -ts_dt";
  return greedy->stalled ? "; a shorter time step may" : "";
}

static void Conclude(const Greedy *greedy)
{
  HamSurvey      *survey = greedy->trainer->survey;
  const PetscInt  count  = greedy->trainer->snapshots->count;
  const PetscReal worst  = HamDenseMaxNorm(survey->estimates);
  char            runs[48], guide[96];

  (void)HamFormatText(runs, sizeof(runs), "%" PetscInt_FMT " full run%s", count, count > 1 ? "s" : "");
  (void)HamFormatText(guide, sizeof(guide), "%s of dim %" PetscInt_FMT, survey->guide->spec.type, survey->guide->spec.dim);
  HamSay("sampling: after %s, %s has errors of up to about %.2e in the box", runs, guide, worst);
  /* Estimates within the target count only if a test has confirmed them. */
  survey->leastError = IsConfirmed(greedy) || worst > greedy->trainer->spec->target ? worst : greedy->testError;
  if (HasConverged(greedy)) (void)HamFormatText(survey->hint, sizeof(survey->hint), ". With its %s, %s would do", runs, guide);
  else if (IsHopeless(greedy) || !survey->points.places.m)
    (void)HamFormatText(survey->hint, sizeof(survey->hint),
                        ". Even %s is off by %.2g on its own training runs, so more runs would not help%s", guide, greedy->fitError,
                        StepAdvice(greedy));
  else
    (void)HamFormatText(survey->hint, sizeof(survey->hint), ". This -train_range needs more than %s; narrow it, or raise -train_max_runs",
                        runs);
}

/* The bases that need no snapshots are made for the parameters of all runs, so they come last. */
static PetscErrorCode AppendDirections(Greedy *greedy)
{
  HamTrainer    *trainer = greedy->trainer;
  const PetscInt before  = trainer->subspace->compression.F.n;

  PetscFunctionBegin;
  PetscCall(HamTrainerAppendDirections(trainer));
  if (trainer->subspace->compression.F.n == before) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(HamTrainerFollowCompression(trainer));
  PetscCall(Survey(greedy));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamTrainerSample(HamTrainer *trainer, HamGreedyJob job)
{
  HamSnapshots snapshots = trainer->snapshots;
  Greedy       greedy    = {.trainer = trainer, .job = job, .testError = INFINITY};
  PetscInt     count;
  Pick        *picks;

  PetscFunctionBegin;
  greedy.maxDim = PetscMin(PetscMax(MAX_DIMENSION, HamRomSettingsLastDimension(trainer->settings)), 2 * snapshots->model->layout.N);
  PetscCall(HamSnapshotsGetMaxRuns(snapshots, &greedy.maxRuns));
  PetscCall(ChooseBasis(trainer, &greedy.basis));
  PetscCall(HamSurveyCreate(trainer));
  PetscCall(PetscMalloc1((size_t)trainer->survey->points.mu.n * (size_t)trainer->survey->loadCount, &greedy.runs));
  /* An unstable step should not wait for the run that meets it. */
  PetscCall(HamFomCheckStep(snapshots->model, HamColumns(trainer->survey->points.mu, 0, trainer->survey->points.corners),
                            snapshots->h / snapshots->substeps));
  PetscCall(HamTrainerCompress(trainer));
  PetscCall(HamTrainerProject(trainer, snapshots, NULL, NULL, NULL, &trainer->trajectories));
  PetscCall(LogFirstRuns(&greedy));
  do {
    PetscCall(Survey(&greedy));
    if (HasConverged(&greedy) || GivesUp(&greedy)) break;
    PetscCall(PickRuns(&greedy, &count, &picks));
    if (count) PetscCall(AddRuns(&greedy, count, picks));
    PetscCall(PetscFree(picks));
  } while (count);
  HamSimulationsReportStep(snapshots);
  PetscCall(AppendDirections(&greedy));
  Conclude(&greedy);
  PetscCall(PetscFree(greedy.runs));
  PetscCall(HamTrainerFinish(trainer));
  PetscCall(HamSurveyMakeFolds(trainer));
  PetscFunctionReturn(PETSC_SUCCESS);
}
