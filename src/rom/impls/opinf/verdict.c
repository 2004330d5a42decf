#include "rom/impls/opinf/verdict.h"

/* A left-out error above the first, and so many times the training's, shows that other coefficients would fit the data as well. */
static const PetscReal unpredictable = 0.3, overfit = 4;
/* A manifold whose own error is this fraction of the training's error is what limits the fit. */
static const PetscReal manifoldFraction = 0.7;
/* Of a mean square. What the fit makes of a mode with more noise is chance, and may ruin a prediction. */
static const PetscReal mostlyNoise = 0.7;

/* The noise's estimate from n numbers may be low by this over the root of n. */
static const PetscReal noiseScatter = 5;

/* Runs' levels explain an error if their spread is within this factor of it. */
static const PetscReal levelFactor = 3;

typedef struct {
  PetscReal residual, noise; /* the error, and the noise in it */
  PetscReal moved, typical;  /* the motion, and what it would be if the record were typical of its whole run */
  PetscReal samples, numbers;
} Squares;

typedef struct {
  Squares inRange, beyond;
} Tally;

typedef struct {
  const HamInferProblem *problem;
  const HamPrepared     *prepared;
  const HamDataset      *set;
  const HamSlaves       *slaves;
} Judge;

/* The error has the record's samples, and the motion those of its whole run. */
static Squares *Add(Tally *tally, const HamForecast *forecast, HamDense error, HamDense motion)
{
  const HamDense own     = HamColumns(motion, forecast->record->first, error.n);
  Squares       *squares = forecast->beyond ? &tally->beyond : &tally->inRange;

  squares->residual += HamDenseDot(error, error);
  squares->noise += HamNoiseSquare(error) * error.n;
  squares->moved += HamDenseDot(own, own);
  squares->typical += HamDenseDot(motion, motion) * error.n / motion.n;
  squares->samples += error.n;
  squares->numbers += (PetscReal)error.m * error.n;
  return squares;
}

static PetscReal Relative(PetscReal residual, PetscReal moved)
{
  return isfinite(residual) ? PetscSqrtReal(PetscMax(residual, 0) / moved) : PETSC_INFINITY;
}

static HamMisfit Misfit(const Tally *tally, PetscReal floor)
{
  const PetscReal moved = tally->inRange.moved + tally->beyond.moved;
  const Squares  *used  = tally->inRange.moved > PetscSqr(floor) * tally->inRange.samples ? &tally->inRange : &tally->beyond;
  PetscReal       noise;

  if (moved <= PetscSqr(floor) * (tally->inRange.samples + tally->beyond.samples)) return (HamMisfit){0};
  noise = used->noise * (1 + noiseScatter / PetscSqrtReal(used->numbers));
  return (HamMisfit){.total     = Relative(tally->inRange.residual + tally->beyond.residual, moved),
                     .inRange   = Relative(used->residual, used->moved),
                     .net       = Relative(used->residual - noise, fmax(used->moved, used->typical)),
                     .size      = Relative(used->residual - noise, used->samples),
                     .allBeyond = (PetscBool)(used == &tally->beyond),
                     .noisy     = (PetscBool)(used->noise > mostlyNoise * used->residual)};
}

PetscBool HamMisfitIsLarge(HamMisfit misfit)
{
  return (PetscBool)(misfit.net > (misfit.allBeyond ? unpredictable : HAM_LEARNED_ERROR_HIGH));
}

/* A column a state: q less the center, above its velocity. */
static PetscErrorCode Decode(HamArena *arena, const Judge *judge, HamDense Vbar, HamDense Z, HamDense *Y)
{
  HamDense manifold;

  PetscFunctionBegin;
  PetscCall(HamManifoldMatrix(arena, judge->prepared->masters, judge->set->T, Vbar, &manifold));
  PetscCall(HamSlavesDecode(arena, judge->slaves, manifold, Z, Y));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Makes `predicted` the error. The truth and the motion are the whole run's. */
static PetscErrorCode Compare(HamArena *arena, const HamTimeSeries *record, HamDense truth, HamDense center, HamDense predicted,
                              HamDense *motion)
{
  PetscFunctionBegin;
  PetscCall(HamArenaCopy(arena, truth, motion));
  HamDenseAddToColumns(*motion, -1, center.a);
  HamDenseAdd(predicted, -1, HamColumns(*motion, record->first, record->a.n));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode AddParts(HamArena *arena, const Judge *judge, const HamForecast *forecast, HamDense Y, Tally tallies[])
{
  const HamParts *parts = &judge->problem->parts;
  const PetscInt  rows  = parts->readout.m / parts->count;
  HamDense        error, center, motion;

  PetscFunctionBegin;
  PetscCall(HamArenaProduct(arena, "NN", parts->readout, Y, &error));
  PetscCall(HamArenaProduct(arena, "NN", HamColumns(parts->readout, 0, Y.m / 2), judge->prepared->center, &center));
  PetscCall(Compare(arena, forecast->record, judge->problem->runs[forecast->record->run].y, center, error, &motion));
  for (PetscInt i = 0; i < parts->count; i++)
    (void)Add(&tallies[i], forecast, HamRows(error, i * rows, rows), HamRows(motion, i * rows, rows));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The parts' tallies may be NULL. */
static PetscErrorCode AddForecast(const Judge *judge, const HamForecast *forecast, Tally *whole, Tally parts[])
{
  const HamTimeSeries *record = forecast->record;
  HamArena             arena  = {0};
  HamDense             Y, motion;
  Squares             *squares;

  PetscFunctionBegin;
  PetscCall(Decode(&arena, judge, forecast->Vbar, forecast->Z, &Y));
  if (parts && judge->problem->parts.count) PetscCall(AddParts(&arena, judge, forecast, Y, parts));
  PetscCall(Compare(&arena, record, judge->problem->runs[record->run].Q, judge->prepared->center, HamHalf(Y, 0), &motion));
  squares = Add(whole, forecast, HamHalf(Y, 0), motion);
  squares->residual += record->outside * Y.n;
  squares->moved += record->outside * Y.n;
  PetscCall(HamArenaDestroy(&arena));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Measure(const Judge *judge, HamForecasts forecasts, Tally parts[], HamMisfit *misfit)
{
  Tally whole = {0};

  PetscFunctionBegin;
  for (PetscInt k = 0; k < forecasts.count; k++) PetscCall(AddForecast(judge, &forecasts.list[k], &whole, parts));
  *misfit = Misfit(&whole, 0);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* What the manifold would miss of the training runs even if the equations were perfect. This overwrites the runs. */
static PetscErrorCode MeasureManifold(const Judge *judge, HamForecasts training, HamMisfit *misfit)
{
  for (PetscInt k = 0; k < training.count; k++) HamDenseCopy(training.list[k].record->a, training.list[k].Z);
  return Measure(judge, training, NULL, misfit);
}

/* How many master modes are mostly white noise, which the runs do not follow. */
static PetscErrorCode CountNoisyModes(const HamDataset *set, HamForecasts training, PetscInt *count)
{
  Tally modes[HAM_MAX_OSCILLATORS] = {0};

  PetscFunctionBegin;
  for (const HamForecast *forecast = training.list; forecast < training.list + training.count; forecast++) {
    HamArena arena = {0};
    HamDense error, motion;

    PetscCall(HamArenaProduct(&arena, "NN", set->T, forecast->record->a, &motion));
    PetscCall(HamArenaProduct(&arena, "NN", set->T, HamHalf(forecast->Z, 0), &error));
    HamDenseAdd(error, -1, motion);
    for (PetscInt i = 0; i < set->r; i++) (void)Add(&modes[i], forecast, HamRows(error, i, 1), HamRows(motion, i, 1));
    PetscCall(HamArenaDestroy(&arena));
  }
  *count = 0;
  for (PetscInt i = 0; i < set->r; i++) *count += modes[i].inRange.noise > mostlyNoise * modes[i].inRange.moved;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Adds the mean of the columns under a Hann window, which leaves little of an oscillation. */
static void AddLevel(HamDense Y, PetscReal factor, HamDense level)
{
  for (PetscInt k = 0; k < Y.n; k++)
    HamDenseAdd(level, factor * 2 * PetscSqr(PetscSinReal(PETSC_PI * (k + 0.5) / Y.n)) / Y.n, HamColumns(Y, k, 1));
}

/* In the units of q. */
typedef struct {
  PetscReal spread; /* of the runs' resting levels */
  PetscReal motion; /* of a run about its own mean */
} Levels;

/* Loads and parameters move a run's level, so with them it is measured from the ROM's. But not if the runs are far apart: a fit then
   follows their levels, and loses their motion. */
static PetscErrorCode MeasureLevels(HamArena *arena, const Judge *judge, HamForecasts training, Levels *levels)
{
  PetscReal square = 0;
  HamDense  all;

  PetscFunctionBegin;
  PetscCall(HamArenaDense(arena, judge->prepared->center.m, training.count, &all));
  for (PetscInt k = 0; k < training.count; k++) {
    const HamDense Q = judge->problem->runs[training.list[k].record->run].Q;

    AddLevel(Q, 1, HamColumns(all, k, 1));
    square += HamColumnVariance(Q) / training.count;
  }
  *levels = (Levels){.spread = PetscSqrtReal(HamColumnVariance(all)), .motion = PetscSqrtReal(square)};
  if ((!judge->set->inputs && judge->set->terms == 1) || levels->spread > levelFactor * levels->motion) PetscFunctionReturn(PETSC_SUCCESS);
  for (PetscInt k = 0; k < training.count; k++) {
    HamArena scratch = {0};
    HamDense Y;

    PetscCall(Decode(&scratch, judge, training.list[k].Vbar, training.list[k].Z, &Y));
    AddLevel(HamHalf(Y, 0), -1, HamColumns(all, k, 1));
    PetscCall(HamArenaDestroy(&scratch));
  }
  levels->spread = PetscSqrtReal(HamColumnVariance(all));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The error is set against the runs' own motion, since offsets swell q, and with it hide the relative error. */
static void ExplainByLevels(Levels levels, HamVerdict *verdict)
{
  const PetscReal error = fmax(verdict->training.size, verdict->leftOut.size);

  if (!(error <= levelFactor * levels.spread)) return;
  if (error > HAM_LEARNED_ERROR_HIGH * levels.motion)
    verdict->cause = "the runs rest at different levels; if a sensor was zeroed again, subtract each run's offset; if the system has "
                     "several wells, add runs in each";
  else verdict->levelsDiffer = (PetscBool)(levels.spread < levelFactor * error && error > HAM_LEARNED_ERROR_HIGH / 10 * levels.motion);
}

/* What the data lack whatever the errors are, or NULL. */
static PetscErrorCode FindGap(const HamDataset *set, HamForecasts training, HamTails tails, const char **gap)
{
  HamDatasetRank rank;
  PetscInt       noisy;

  PetscFunctionBegin;
  *gap = NULL;
  PetscCall(HamDatasetGetRank(set, &rank));
  PetscCall(CountNoisyModes(set, training, &noisy));
  if (rank.inputs < set->inputs) *gap = "an input is zero in every run, or always in step with the others; add a run that it drives alone";
  else if (rank.terms < set->terms) *gap = "the runs do not vary every parameter independently of the others; add runs that do";
  else if (noisy == set->r) *gap = "they are mostly noise";
  else if (noisy == 1) *gap = "one of its modes is lost in their noise; lower -rom_dim by 2";
  else if (noisy) *gap = "several of its modes are lost in their noise; lower -rom_dim by 4 or more";
  else if (HamDatasetLongest(set) < set->period && !tails.count) *gap = "no run lasts for a whole period of the motion; give longer ones";
  PetscFunctionReturn(PETSC_SUCCESS);
}

static void ExplainError(const HamDataset *set, HamMisfit manifold, HamVerdict *verdict)
{
  const PetscReal training = verdict->training.net, leftOut = verdict->leftOut.net;

  if (!HamMisfitIsLarge(verdict->training) && !HamMisfitIsLarge(verdict->leftOut)) return;
  if (leftOut > unpredictable && leftOut > overfit * training) {
    verdict->undetermined = PETSC_TRUE;
    verdict->cause        = "it fits its runs far better than it predicts left-out ones; add runs, or lower -rom_dim or -potential_degree";
  } else if (training < leftOut / 2) verdict->cause = "it follows its training runs better, so more runs should help";
  else if (manifold.net > manifoldFraction * training) verdict->cause = "its modes cannot hold the motion; raise -rom_dim";
  else if (set->inputs)
    verdict->cause = "its equations cannot follow even the training runs; check that each load belongs to its run, or raise -rom_dim";
  else
    verdict->cause = "its equations cannot follow even the training runs; they may hold more modes than -rom_dim allows, a load or a drift";
}

PetscErrorCode HamJudge(HamArena *arena, const HamInferProblem *problem, const HamPrepared *prepared, const HamSelection *selection,
                        HamVerdict *verdict)
{
  const Judge judge   = {problem, prepared, &selection->set, &selection->slaves};
  HamArena    scratch = {0};
  HamMisfit   manifold;
  Levels      levels = {0};
  Tally      *parts;

  PetscFunctionBegin;
  *verdict = (HamVerdict){.count = problem->parts.count};
  PetscCall(HamArenaTake(&scratch, sizeof(*parts) * (size_t)problem->parts.count, &parts));
  PetscCall(HamArenaTake(arena, sizeof(HamMisfit) * (size_t)problem->parts.count, &verdict->parts));
  PetscCall(Measure(&judge, selection->training, NULL, &verdict->training));
  PetscCall(Measure(&judge, selection->leftOut, parts, &verdict->leftOut));
  for (PetscInt i = 0; i < problem->parts.count; i++) verdict->parts[i] = Misfit(&parts[i], problem->parts.floors.a[i]);
  PetscCall(MeasureLevels(&scratch, &judge, selection->training, &levels));
  PetscCall(FindGap(judge.set, selection->training, problem->tails, &verdict->cause));
  if (!verdict->cause) ExplainByLevels(levels, verdict);
  verdict->undetermined = (PetscBool)(verdict->cause != NULL);
  PetscCall(MeasureManifold(&judge, selection->training, &manifold));
  if (!verdict->undetermined) ExplainError(judge.set, manifold, verdict);
  PetscCall(HamArenaDestroy(&scratch));
  PetscFunctionReturn(PETSC_SUCCESS);
}
