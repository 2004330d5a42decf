#include "commands/study/sweep.h"
#include "rom/interface/validity.h"
#include "sys/console.h"

/* The ROMs of one type and dimension. */
typedef struct {
  PetscReal before[HAM_PHASE_COUNT], stepping;
  PetscInt  built, runs;
  HamRom    best;
  HamTrial  bestTrials[2]; /* on each set */
} Family;

static void BeginFamily(Family *family)
{
  *family = (Family){0};
  for (HamPhase phase = 0; phase < HAM_PHASE_COUNT; phase++) family->before[phase] = HamPhaseSeconds(phase);
}

/* Of the study's frequencies, and of the first of its loads, that lie outside the band of a ROM without snapshots. */
static PetscErrorCode WarnOfBand(const HamSweep *sweep, HamRom rom)
{
  PetscFunctionBegin;
  if (sweep->trainer->spec->target == 0 && rom->ops->checkResponse) PetscCall(rom->ops->checkResponse(rom, sweep->trainer));
  HamRomWarnOfFrequencies(rom, sweep->responses.exact.omega);
  for (PetscInt set = sweep->setCount - 1; set >= 0; set--)
    for (PetscInt k = 0; k < sweep->counts[set]; k++) {
      const HamProjectedTrajectory *truth = &sweep->trajectories[set][k];
      const HamExcitation           run   = {truth->signal, rom->record.h, (truth->Y.n - 1) * rom->record.substeps, PETSC_FALSE};
      PetscBool                     doubtful;
      char                          name[64];

      (void)snprintf(name, sizeof(name), "of %s run %" PetscInt_FMT, HamSetNames[set > 0], k);
      PetscCall(HamRomWarnOfRun(rom, rom->model, &run, name, &doubtful));
      if (doubtful) PetscFunctionReturn(PETSC_SUCCESS);
    }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode EndFamily(const HamSweep *sweep, Family *family)
{
  const HamRomSettings *settings = sweep->trainer->settings;
  const HamRomSpec     *spec     = &family->best->spec;
  const HamTrial       *last     = &family->bestTrials[sweep->setCount > 1];
  const PetscBool       largest  = (PetscBool)(settings->base->spec.target > 0 || spec->dim >= settings->dims[settings->dimCount - 1]);
  PetscReal             response;

  PetscFunctionBegin;
  for (HamPhase phase = HAM_PHASE_FIT; phase <= HAM_PHASE_SELECT; phase++) {
    const PetscBool online  = (PetscBool)(phase == HAM_PHASE_ROM || phase == HAM_PHASE_DECODE);
    const PetscReal seconds = phase == HAM_PHASE_ROM ? family->stepping : HamPhaseSeconds(phase) - family->before[phase];

    if (seconds > 0)
      HamTablesAdd(sweep->tables, HAM_TABLE_TIMINGS, "%s,%s,%" PetscInt_FMT ",%" PetscInt_FMT ",%.6g\n", HamPhaseNames[phase], spec->type,
                   spec->dim, online ? family->runs : family->built, seconds);
  }
  HamMatchDamping(family->best, NULL);
  PetscCall(HamResponsesAdd(&sweep->responses, family->best, &response));
  HamRecordResponse(sweep, family->best, response);
  /* A small ROM may well be far from its projection; a study is there to show that. Advice is for the best that it has. */
  if (largest) PetscCall(WarnOfBand(sweep, family->best));
  if (sweep->setCount && largest) {
    const char *set = HamSetNames[sweep->setCount > 1];

    if (family->best->ops->advise)
      family->best->ops->advise(family->best, sweep->trainer, last->metrics[HAM_STATE_Q], last->metrics[HAM_PROJ_Q], set);
    HamAdviseOnOutputs(family->best, last->metrics[HamMetricOfError(sweep->trainer->metric)], last->outputErrors, set);
  }
  for (PetscInt set = 0; set < sweep->setCount; set++)
    HamRecordOutputErrors(sweep, family->best, set, family->bestTrials[set].outputErrors);
  if (sweep->setCount && (spec->dim == sweep->pictureDim || settings->base->spec.target > 0))
    PetscCall(HamPicturesAddRom(sweep->pictures, last, sweep->tables));
  for (PetscInt set = 0; set < sweep->setCount; set++) PetscCall(HamTrialDestroy(&family->bestTrials[set]));
  PetscCall(HamRomDestroy(&family->best));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Whether two pairs of gammas give the same ROM. */
static PetscBool SameRom(HamRom rom, const PetscReal a[2], const PetscReal b[2])
{
  const int gammas = HamRomDescribe(rom).gammaCount;

  return (PetscBool)((gammas < 1 || a[0] == b[0]) && (gammas < 2 || a[1] == b[1]));
}

/* Takes over the ROM, which is built for the requested pair of gammas number `pair`. */
static PetscErrorCode Try(const HamSweep *sweep, HamRom rom, PetscInt pair, Family *family)
{
  const HamDense  pairs = sweep->trainer->settings->gammas;
  const HamMetric error = HamMetricOfError(sweep->trainer->metric);
  HamTrial        trials[2];
  HamTrial       *last = &trials[sweep->setCount > 1], *best = &family->bestTrials[sweep->setCount > 1];
  char            task[128];

  PetscFunctionBegin;
  if (!sweep->setCount) {
    family->best  = rom;
    family->built = 1;
    PetscFunctionReturn(PETSC_SUCCESS);
  }
  HamMatchDamping(rom, sweep->trainer->snapshots);
  (void)snprintf(task, sizeof(task), "%s of dim %" PetscInt_FMT, rom->spec.type, rom->spec.dim);
  HamProgressBegin(task, sweep->counts[0] + sweep->counts[1]);
  for (PetscInt set = 0; set < sweep->setCount; set++) {
    PetscCall(HamTrialCreate(rom, sweep->counts[set], sweep->trajectories[set], &trials[set]));
    for (PetscInt k = 0; k < sweep->counts[set]; k++, family->runs++) family->stepping += trials[set].runs[k].seconds;
  }
  HamProgressEnd();
  HamRecordLine(sweep, trials);
  HamRecordRuns(sweep, trials, HamRomDescribe(rom).gamma);
  for (PetscInt j = pair; j < pairs.n; j++) {
    const PetscReal *requested = HamColumn(pairs, j);

    if (SameRom(rom, requested, HamColumn(pairs, pair)))
      HamRecordErrors(sweep, trials,
                      (PetscReal[]){requested[0] == HAM_GAMMA_AUTO ? HamRomDescribe(rom).gamma[0] : requested[0],
                                    requested[1] == HAM_GAMMA_AUTO ? HamRomDescribe(rom).gamma[1] : requested[1]});
  }
  if (!family->built++ || last->metrics[error] < best->metrics[error] || isnan(best->metrics[error])) {
    HamRom worse = family->best;

    family->best = rom;
    rom          = worse;
    for (PetscInt set = 0; set < sweep->setCount; set++) {
      const HamTrial worseTrial = family->bestTrials[set];

      family->bestTrials[set] = trials[set];
      trials[set]             = worseTrial;
    }
  }
  for (PetscInt set = 0; set < sweep->setCount; set++) PetscCall(HamTrialDestroy(&trials[set]));
  PetscCall(HamRomDestroy(&rom));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode SweepGammas(const HamSweep *sweep, PetscInt type, PetscInt dim)
{
  const HamRomSettings *settings = sweep->trainer->settings;
  Family                family;

  PetscFunctionBegin;
  BeginFamily(&family);
  for (PetscInt pair = 0; pair < settings->gammas.n; pair++) {
    const PetscReal *gamma   = HamColumn(settings->gammas, pair);
    PetscInt         earlier = 0;
    HamRom           rom;

    while (earlier < pair && !SameRom(family.best, gamma, HamColumn(settings->gammas, earlier))) earlier++;
    if (earlier < pair) continue;
    PetscCall(HamRomSettingsMakeRom(settings, sweep->trainer->space->model, type, dim, &rom));
    PetscCall(HamRomSetGamma(rom, gamma[0], gamma[1]));
    PetscCall(rom->ops->train(rom, sweep->trainer));
    PetscCall(Try(sweep, rom, pair, &family));
  }
  PetscCall(EndFamily(sweep, &family));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamSweepRun(const HamSweep *sweep, const char romPath[], PetscBool *reached)
{
  const HamRomSettings *settings = sweep->trainer->settings;
  Family                family;
  HamRom                rom = NULL;

  PetscFunctionBegin;
  *reached = PETSC_TRUE;
  if (settings->base->spec.target > 0) {
    BeginFamily(&family);
    PetscCall(HamTrainerTrain(sweep->trainer, &rom, reached));
    PetscCall(HamRomSave(rom, romPath));
    HamRecordHeading(sweep);
    PetscCall(Try(sweep, rom, 0, &family));
    PetscCall(EndFamily(sweep, &family));
  } else HamRecordHeading(sweep);
  /* The types of one dimension follow each other, because they share their fits. */
  for (PetscInt d = 0; d < settings->dimCount && settings->base->spec.target == 0; d++)
    for (PetscInt type = 0; type < settings->typeCount; type++) PetscCall(SweepGammas(sweep, type, settings->dims[d]));
  HamRecordTruth(sweep);
  PetscFunctionReturn(PETSC_SUCCESS);
}
