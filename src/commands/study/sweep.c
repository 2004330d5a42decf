#include "commands/study/sweep.h"
#include "rom/interface/validity.h"
#include "sys/console.h"

/* A ROM, and how it did on each set. */
typedef struct {
  HamRom   rom;
  PetscInt pair; /* the number of the requested pair of gammas that it is built for */
  HamTrial trials[HAM_MAX_SETS];
} TriedRom;

/* The ROMs of one type and dimension, which differ in their gammas. */
typedef struct {
  PetscReal secondsBefore[HAM_PHASE_COUNT];
  PetscReal steppingSeconds; /* summed over the runs, whichever ranks took them */
  PetscInt  romCount, runCount;
  TriedRom  best;
} Family;

static PetscBool HasTarget(const HamSweep *sweep)
{
  return (PetscBool)(sweep->trainer->spec->target > 0);
}

static PetscErrorCode DestroyTriedRom(TriedRom *tried)
{
  PetscFunctionBegin;
  for (int s = 0; s < HAM_MAX_SETS; s++) PetscCall(HamTrialDestroy(&tried->trials[s]));
  PetscCall(HamRomDestroy(&tried->rom));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static Family BeginFamily(void)
{
  Family family = {0};

  for (HamPhase phase = 0; phase < HAM_PHASE_COUNT; phase++) family.secondsBefore[phase] = HamPhaseSeconds(phase);
  return family;
}

static void WriteTimings(const HamSweep *sweep, const Family *family)
{
  const HamRomSpec *spec = &family->best.rom->spec;

  for (HamPhase phase = HAM_PHASE_FIT; phase <= HAM_PHASE_SELECT; phase++) {
    const PetscBool    online = (PetscBool)(phase == HAM_PHASE_ROM || phase == HAM_PHASE_DECODE);
    const HamTimingRow row    = {.phase = HamPhaseNames[phase],
                                 .rom   = spec->type,
                                 .dim   = spec->dim,
                                 .count = online ? family->runCount : family->romCount,
                                 .seconds =
                                phase == HAM_PHASE_ROM ? family->steppingSeconds : HamPhaseSeconds(phase) - family->secondsBefore[phase]};

    if (row.seconds > 0) HamTablesAdd(sweep->tables, &HamTimingsCsv, &row);
  }
}

/* Of the study's frequencies, and of the first of its loads, that lie outside the band of a ROM without snapshots. */
static PetscErrorCode WarnOfBand(const HamSweep *sweep, HamRom rom)
{
  PetscFunctionBegin;
  if (!HasTarget(sweep) && rom->ops->checkResponse) PetscCall(rom->ops->checkResponse(rom, sweep->trainer));
  HamRomWarnOfFrequencies(rom, sweep->responses.exact.omega);
  for (PetscInt s = sweep->setCount - 1; s >= 0; s--)
    for (PetscInt k = 0; k < sweep->sets[s].count; k++) {
      const HamProjectedTrajectory *truth = &sweep->sets[s].trajectories[k];
      const HamExcitation           run   = {truth->signal, rom->trained.h, (truth->Y.n - 1) * rom->trained.substeps, PETSC_FALSE};
      PetscBool                     doubtful;
      char                          name[64];

      (void)snprintf(name, sizeof(name), "of %s run %" PetscInt_FMT, sweep->sets[s].name, k);
      PetscCall(HamRomWarnOfRun(rom, rom->model, &run, name, &doubtful));
      if (doubtful) PetscFunctionReturn(PETSC_SUCCESS);
    }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Records what is kept of a family's best ROM alone. */
static PetscErrorCode EndFamily(const HamSweep *sweep, Family *family)
{
  const HamRomSettings *settings = sweep->trainer->settings;
  HamRom                rom      = family->best.rom;
  const HamTrial       *judged   = &family->best.trials[sweep->judgedSet];
  const PetscBool       largest  = (PetscBool)(HasTarget(sweep) || rom->spec.dim >= settings->dims[settings->dimCount - 1]);
  PetscReal             responseError;

  PetscFunctionBegin;
  WriteTimings(sweep, family);
  HamTablesAdd(sweep->tables, &HamRomTypesCsv,
               &(HamRomTypeRow){.rom           = rom->spec.type,
                                .dim           = rom->spec.dim,
                                .gammas        = HamRomDescribe(rom).gammaCount,
                                .usesSnapshots = HamRomUsesSnapshots(sweep->trainer, rom),
                                .followsFields = HamRomFollowsFields(rom)});
  HamMatchDamping(rom, NULL);
  PetscCall(HamResponsesAdd(&sweep->responses, rom, &responseError));
  HamSweepWriteBest(sweep, rom, family->best.trials, responseError);
  if (!isnan(responseError) && !sweep->setCount)
    HamSay("%-6s %4" PetscInt_FMT ", error of the response %.4e", rom->spec.type, rom->spec.dim, responseError);
  /* A small ROM may well be far from its projection; a study is there to show that. Advice is for the largest that it has. */
  if (largest) PetscCall(WarnOfBand(sweep, rom));
  if (largest && sweep->setCount) {
    const char *set = sweep->sets[sweep->judgedSet].name;

    if (rom->ops->advise) rom->ops->advise(rom, sweep->trainer, judged->metrics[HAM_STATE_Q], judged->metrics[HAM_PROJ_Q], set);
    HamAdviseOnOutputs(rom, judged->metrics[HamMetricOfError(sweep->trainer->metric)], judged->outputErrors, set);
  }
  if (sweep->setCount && (HasTarget(sweep) || rom->spec.dim == sweep->pictureDim))
    PetscCall(HamPicturesAddRom(sweep->pictures, judged, sweep->tables));
  PetscCall(DestroyTriedRom(&family->best));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Whether two pairs of gammas give the same ROM. */
static PetscBool SameRom(HamRom rom, const PetscReal a[2], const PetscReal b[2])
{
  const int gammas = HamRomDescribe(rom).gammaCount;

  return (PetscBool)((gammas < 1 || a[0] == b[0]) && (gammas < 2 || a[1] == b[1]));
}

/* Under each requested pair of gammas, from its own on, that gives this ROM. */
static void WriteErrors(const HamSweep *sweep, const TriedRom *tried)
{
  const HamDense          pairs  = sweep->trainer->settings->gammas;
  const HamRomDescription chosen = HamRomDescribe(tried->rom);

  for (PetscInt j = tried->pair; j < pairs.n; j++) {
    const PetscReal *requested = HamColumn(pairs, j);

    if (SameRom(tried->rom, requested, HamColumn(pairs, tried->pair)))
      HamSweepWriteErrors(sweep, tried->rom, tried->trials, requested[0] == HAM_GAMMA_AUTO ? chosen.gamma[0] : requested[0],
                          requested[1] == HAM_GAMMA_AUTO ? chosen.gamma[1] : requested[1]);
  }
}

static PetscErrorCode RunOnSets(const HamSweep *sweep, TriedRom *tried, Family *family)
{
  HamRom rom = tried->rom;
  char   task[128];

  PetscFunctionBegin;
  HamMatchDamping(rom, sweep->trainer->snapshots);
  (void)snprintf(task, sizeof(task), "%s of dim %" PetscInt_FMT, rom->spec.type, rom->spec.dim);
  HamProgressBegin(task, sweep->sets[HAM_TRAINING_SET].count + sweep->sets[HAM_TEST_SET].count);
  for (PetscInt s = 0; s < sweep->setCount; s++) {
    const HamStudySet *set = &sweep->sets[s];

    PetscCall(HamTrialCreate(rom, set->count, set->trajectories, sweep->lanes, &tried->trials[s]));
    for (PetscInt k = 0; k < set->count; k++) family->steppingSeconds += tried->trials[s].runs[k].status.seconds;
    family->runCount += set->count;
  }
  HamProgressEnd();
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscReal JudgedError(const HamSweep *sweep, const TriedRom *tried)
{
  return tried->trials[sweep->judgedSet].metrics[HamMetricOfError(sweep->trainer->metric)];
}

/* Takes over the ROM, which is built for the requested pair of gammas number `pair`. The family keeps it if it is the best so far. */
static PetscErrorCode Try(const HamSweep *sweep, HamRom rom, PetscInt pair, Family *family)
{
  TriedRom tried = {.rom = rom, .pair = pair};

  PetscFunctionBegin;
  if (sweep->setCount) {
    PetscCall(RunOnSets(sweep, &tried, family));
    HamSweepSayLine(sweep, rom, tried.trials);
    PetscCall(HamSweepWriteRuns(sweep, rom, tried.trials));
    WriteErrors(sweep, &tried);
  }
  family->romCount++;
  /* Without runs there is nothing to choose by, and the last ROM stands for the family. */
  if (!sweep->setCount || !family->best.rom || isnan(JudgedError(sweep, &family->best)) ||
      JudgedError(sweep, &tried) < JudgedError(sweep, &family->best)) {
    PetscCall(DestroyTriedRom(&family->best));
    family->best = tried;
  } else PetscCall(DestroyTriedRom(&tried));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Whether an earlier pair of gammas has given the ROM of this one already. */
static PetscBool IsRepeated(const Family *family, HamDense pairs, PetscInt pair)
{
  for (PetscInt earlier = 0; earlier < pair; earlier++)
    if (SameRom(family->best.rom, HamColumn(pairs, pair), HamColumn(pairs, earlier))) return PETSC_TRUE;
  return PETSC_FALSE;
}

/* The types of one dimension follow each other, because they share their fits. */
static PetscErrorCode Train(HamTrainer *trainer, PetscInt family, PetscInt pair, HamRom *rom)
{
  const HamRomSettings *settings = trainer->settings;
  const PetscReal      *gamma    = HamColumn(settings->gammas, pair);

  PetscFunctionBegin;
  PetscCall(HamRomSettingsMakeRom(settings, trainer->subspace->model, family % settings->typeCount,
                                  settings->dims[family / settings->typeCount], rom));
  PetscCall(HamRomSetGamma(*rom, gamma[0], gamma[1]));
  PetscCall((*rom)->ops->train(*rom, trainer));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A job that was killed within a family needs the best of its finished ROMs again, but has that one's rows. */
static PetscErrorCode RecoverBest(const HamSweep *sweep, const HamSweepPosition *position, Family *family)
{
  HamTrainer *trainer   = sweep->trainer;
  FILE       *searchLog = trainer->searchLog, *basisLog = trainer->basisLog;

  PetscFunctionBegin;
  trainer->searchLog = trainer->basisLog = NULL;
  PetscCall(Train(trainer, position->family, position->bestPair, &family->best.rom));
  trainer->searchLog = searchLog;
  trainer->basisLog  = basisLog;
  family->best.pair  = position->bestPair;
  family->romCount++;
  PetscCall(RunOnSets(sweep, &family->best, family));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* From the position to the beginning of the next family. */
static PetscErrorCode SweepFamily(const HamSweep *sweep, HamSweepPosition *position)
{
  const HamDense pairs  = sweep->trainer->settings->gammas;
  Family         family = BeginFamily();

  PetscFunctionBegin;
  if (position->pair) PetscCall(RecoverBest(sweep, position, &family));
  for (; position->pair < pairs.n; position->pair++) {
    HamRom rom;

    if (IsRepeated(&family, pairs, position->pair)) continue;
    if (position->finished) PetscCall(HamCheckpointSave(sweep, position));
    PetscCall(Train(sweep->trainer, position->family, position->pair, &rom));
    PetscCall(Try(sweep, rom, position->pair, &family));
    position->bestPair = family.best.pair;
    position->finished++;
  }
  PetscCall(EndFamily(sweep, &family));
  position->family++;
  position->pair = 0;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamSweepRun(const HamSweep *sweep, const char romPath[], PetscBool *reached)
{
  const HamRomSettings *settings = sweep->trainer->settings;

  PetscFunctionBegin;
  *reached = PETSC_TRUE;
  if (HasTarget(sweep)) {
    Family family = BeginFamily();
    HamRom rom    = NULL;

    PetscCall(HamTrainerTrain(sweep->trainer, &rom, reached));
    PetscCall(HamRomSave(rom, romPath));
    HamSweepSayHeading(sweep);
    PetscCall(Try(sweep, rom, 0, &family));
    PetscCall(EndFamily(sweep, &family));
  } else {
    HamSweepPosition position;

    PetscCall(HamCheckpointLoad(sweep, &position));
    HamSweepSayHeading(sweep);
    while (position.family < settings->dimCount * settings->typeCount) PetscCall(SweepFamily(sweep, &position));
  }
  PetscCall(HamSweepWriteTruth(sweep));
  PetscFunctionReturn(PETSC_SUCCESS);
}
