#include "commands/predict/prediction.h"
#include "commands/subject.h"
#include "rom/run/freemotion.h"
#include "rom/interface/stability.h"
#include "rom/interface/validity.h"
#include "snapshots/parameters.h"
#include "sys/console.h"
#include "sys/text.h"

/* A load may exceed the training's by this fraction of their range, and be this many times as fast, before it draws a warning. */
static const PetscReal loadSlack = 0.1, fasterLoad = 3;

/* A run may be longer than the training's by this fraction, which is rounding. */
static const PetscReal durationSlack = 1e-9;

/* Returns text. */
static const char *ListOutside(const HamPrediction *prediction, const PetscReal mu[], char text[], size_t size)
{
  const HamDense range = prediction->rom->trained.range;
  char           name[32];

  *text = '\0';
  for (PetscInt i = 0; i < range.m; i++) {
    if (HamParameterOutside(HamRows(range, i, 1), mu + i) < 0) continue;
    (void)snprintf(name, sizeof(name), "parameter %" PetscInt_FMT, i + 1);
    (void)HamAppendText(text, size, "%s%s was trained from %g to %g", *text ? "; " : "",
                        prediction->model->names.of[HAM_NAME_PARAMETER].count ? HamModelParameterName(prediction->model, i) : name,
                        HamEntry(range, i, 0), HamEntry(range, i, 1));
  }
  return text;
}

void HamPredictionWarnOfParameters(const HamPrediction *prediction, HamDense mu)
{
  PetscInt outside = 0;
  char     text[256], list[1024];

  for (PetscInt k = 0; k < mu.n; k++) {
    if (HamParameterOutside(prediction->rom->trained.range, HamColumn(mu, k)) < 0) continue;
    if (k && !memcmp(HamColumn(mu, k), HamColumn(mu, k - 1), sizeof(PetscReal) * (size_t)mu.m)) continue;
    if (outside++ >= HAM_MAX_WARNINGS) continue;
    HamWarn("%s is outside the training range: %s", HamFormatParameters(prediction->model, HamColumn(mu, k), text),
            ListOutside(prediction, HamColumn(mu, k), list, sizeof(list)));
  }
  if (outside > HAM_MAX_WARNINGS) HamWarn("%" PetscInt_FMT " more parameters are outside the training range", outside - HAM_MAX_WARNINGS);
}

/* Whether the load with these ranges lies outside the trained ones. If so, it warns if `aloud`. */
static PetscBool IsUnseen(const HamTrainingSummary *trained, const HamTrainingSummary *load, PetscBool linear, const char file[],
                          PetscBool aloud)
{
  for (PetscInt i = 0; i < load->inputRange.m; i++) {
    const PetscReal least = HamEntry(trained->inputRange, i, 0), largest = HamEntry(trained->inputRange, i, 1);
    const PetscReal low = HamEntry(load->inputRange, i, 0), high = HamEntry(load->inputRange, i, 1), slack = loadSlack * (largest - least);

    /* To a linear system the sign means nothing. */
    if (linear ? fmax(-low, high) > fmax(-least, largest) + slack : low < least - slack || high > largest + slack) {
      if (aloud)
        HamWarn("the load %s is outside the training range: input %" PetscInt_FMT " goes from %g to %g, and was trained from %g to %g",
                file, i + 1, low, high, least, largest);
      return PETSC_TRUE;
    }
    if (trained->inputRate.m && load->inputRate.a[i] > fasterLoad * trained->inputRate.a[i]) {
      if (aloud)
        HamWarn("the load %s is outside the training range: for its size, input %" PetscInt_FMT
                " changes %.3g times as fast as in any training run, and may excite what the ROM lacks",
                file, i + 1, load->inputRate.a[i] / trained->inputRate.a[i]);
      return PETSC_TRUE;
    }
  }
  return PETSC_FALSE;
}

/* Those of -input, or else of the test set or the training. */
static const HamFileOption *LoadFiles(const HamPrediction *prediction)
{
  const HamFileOption *files = &prediction->settings->inputs[HAM_MU_RUN];

  while (files > prediction->settings->inputs && !files->count) files--;
  return files;
}

static PetscErrorCode WarnOfBand(const HamPrediction *prediction)
{
  const HamPredictOptions *options  = &prediction->settings->predict;
  const HamFileOption     *files    = LoadFiles(prediction);
  const PetscBool          newStart = HamPredictHasNewState(options);
  /* After training runs, the error indicator judges the start. */
  const PetscBool judgesStart = (PetscBool)(!prediction->rom->trained.steps && !options->initialRecord);
  PetscInt        count       = 0;

  PetscFunctionBegin;
  for (PetscInt k = 0; k < PetscMax(files->count, 1); k++) {
    const HamExcitation run  = {prediction->list.signals[k], prediction->h, prediction->steps[k], (PetscBool)(judgesStart && !newStart)};
    const char         *name = files->count ? files->specs[k] : "";
    PetscBool           doubtful;

    PetscCall(HamRomWarnOfRun(prediction->rom, prediction->model, &run, count < HAM_MAX_WARNINGS ? name : NULL, &doubtful));
    count += doubtful;
  }
  if (count > HAM_MAX_WARNINGS) HamWarn("%" PetscInt_FMT " more loads have content that the ROM misses", count - HAM_MAX_WARNINGS);
  if (judgesStart)
    PetscCall(HamRomWarnOfStart(
      prediction->rom, prediction->model,
      &(HamStart){prediction->list.mu.a, HamColumns(prediction->starts, 0, 1), prediction->h * prediction->longest, newStart}));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode WarnOfLoads(const HamPrediction *prediction)
{
  const HamFileOption *files  = LoadFiles(prediction);
  HamTrainingSummary   load   = {0};
  PetscInt             unseen = 0;

  PetscFunctionBegin;
  PetscCall(HamDenseCreate(prediction->rom->system.inputs, 2, &load.inputRange));
  PetscCall(HamDenseCreate(load.inputRange.m, 1, &load.inputRate));
  for (PetscInt k = 0; k < files->count; k++) {
    HamDenseZero(load.inputRange);
    HamDenseZero(load.inputRate);
    PetscCall(HamTrainingSummaryAddLoad(&load, prediction->list.signals[k], prediction->h, prediction->steps[k]));
    unseen += IsUnseen(&prediction->rom->trained, &load, HamSystemIsLinear(&prediction->rom->system), files->specs[k],
                       (PetscBool)(unseen < HAM_MAX_WARNINGS));
  }
  if (unseen > HAM_MAX_WARNINGS) HamWarn("%" PetscInt_FMT " more loads are outside the training range", unseen - HAM_MAX_WARNINGS);
  PetscCall(HamDenseDestroyAll(&load.inputRange, &load.inputRate));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamPredictionWarnOfRanges(const HamPrediction *prediction)
{
  const HamTrainingSummary *summary  = &prediction->rom->trained;
  const PetscReal           duration = prediction->h * prediction->longest;
  const PetscReal           trained  = HamRomDescribe(prediction->rom).duration;

  PetscFunctionBegin;
  HamPredictionWarnOfParameters(prediction, prediction->list.mu);
  PetscCall(HamRomWarnIfUnstable(prediction->rom, prediction->model, prediction->list.mu, duration));
  PetscCall(WarnOfBand(prediction));
  /* A ROM that was made from the operators alone has seen no loads and no times. */
  if (!summary->steps) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(WarnOfLoads(prediction));
  if (duration > trained * (1 + durationSlack))
    HamWarn("t = %g is outside the training range, which ends at t = %g", prediction->start + duration, prediction->start + trained);
  PetscFunctionReturn(PETSC_SUCCESS);
}
