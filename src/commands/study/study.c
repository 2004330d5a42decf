#include "commands/settings.h"
#include "report/figure.h"
#include "commands/study/sweep.h"
#include "sys/console.h"
#include "sys/root.h"

/* Left-out runs cost time, so a study makes them only on request or when it searches anyway. */
static PetscErrorCode DecideIndicator(HamRomSettings *roms, HamModel model)
{
  PetscBool wanted;

  PetscFunctionBegin;
  PetscCall(PetscOptionsHasName(NULL, NULL, "-indicator", &wanted));
  for (PetscInt t = 0; t < roms->typeCount && !wanted; t++) {
    HamRom rom;

    PetscCall(HamRomSettingsMakeRom(roms, model, t, 2, &rom));
    wanted = (PetscBool)(roms->base->spec.target > 0 || HamRomSearchesGamma(rom));
    PetscCall(HamRomDestroy(&rom));
  }
  if (!wanted) roms->base->spec.calibrate = PETSC_FALSE;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscInt NearestDimension(const HamRomSettings *roms, PetscInt wanted)
{
  PetscInt nearest = 0;

  for (PetscInt d = 0; d < roms->dimCount; d++)
    if (!wanted || !d || PetscAbsInt(roms->dims[d] - wanted) < PetscAbsInt(nearest - wanted)) nearest = roms->dims[d];
  return nearest;
}

static void RecordSharedTimes(const HamSweep *sweep)
{
  PetscReal seconds = 0;
  PetscInt  count   = 0;

  for (PetscInt set = 0; set < sweep->setCount; set++)
    for (const HamProjectedTrajectory *projected = sweep->trajectories[set]; projected < sweep->trajectories[set] + sweep->counts[set];
         projected++)
      if (!isnan(projected->seconds)) seconds += projected->seconds, count++;
  if (count) HamTablesAdd(sweep->tables, HAM_TABLE_TIMINGS, "fom,,,%" PetscInt_FMT ",%.6g\n", count, seconds);
  for (HamPhase phase = HAM_PHASE_BASIS; phase <= HAM_PHASE_OPERATORS; phase++)
    if (HamPhaseSeconds(phase) > 0)
      HamTablesAdd(sweep->tables, HAM_TABLE_TIMINGS, "%s,,,1,%.6g\n", HamPhaseNames[phase], HamPhaseSeconds(phase));
}

static PetscBool Moves(HamSnapshots set)
{
  return (PetscBool)(set->states > set->count);
}

/* ROMs that are made without snapshots are judged by runs or by their response. */
static PetscErrorCode RequireSomethingToCompare(HamSnapshots set)
{
  HamSampling sampling;

  PetscFunctionBegin;
  PetscCall(HamSamplingRead(HamModelComm(set->model), &sampling));
  PetscCheck(Moves(set) || HamSamplingIsGiven(&sampling), HamModelComm(set->model), PETSC_ERR_USER_INPUT,
             "a study compares runs or responses: give -ts_dt and -ts_max_steps, or -band");
  PetscCall(HamDenseDestroy(&sampling.omega));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Run(const HamSettings *settings, const HamSnapshots sets[2], HamTrainer *trainer, HamTables *tables,
                          PetscBool *reached)
{
  const PetscInt last = sets[1] != NULL;
  HamPictures    pictures;
  HamSweep       sweep = {.trainer       = trainer,
                          .setCount      = Moves(sets[last]) ? last + 1 : 0,
                          .responseSet   = last,
                          .tables        = tables,
                          .pictures      = &pictures,
                          .energySamples = settings->study.energySamples};
  HamPath        romPath;

  PetscFunctionBegin;
  PetscCall(HamPathJoin(settings->output, "rom.h5", romPath));
  PetscCall(HamPicturesCreate(sets[last], HamSetNames[last], settings->study.plotTimeCount, settings->study.plotTimes, &pictures));
  trainer->measured = PETSC_TRUE;
  PetscCall(HamTrainerCompress(trainer));
  for (PetscInt set = 0; set <= last; set++) {
    sweep.counts[set] = sets[set]->count;
    PetscCall(HamTrainerProject(trainer, sets[set], set == last ? HamPicturesSampleTruth : NULL, &pictures, &pictures.current,
                                &sweep.trajectories[set]));
    trainer->trajectories = sweep.trajectories[0];
    if (!set) PetscCall(HamTrainerFinish(trainer));
  }
  RecordSharedTimes(&sweep);
  trainer->basisLog  = tables->streams[HAM_TABLE_BASES];
  trainer->searchLog = tables->streams[HAM_TABLE_SEARCH];
  sweep.pictureDim   = NearestDimension(trainer->settings, settings->study.plotDim);
  PetscCall(HamResponsesCreate(sets[0]->model, sets[last]->trajectories->mu.a, tables->streams[HAM_TABLE_RESPONSES], &sweep.responses));
  PetscCall(HamSweepRun(&sweep, romPath, reached));
  PetscCall(HamResponsesDestroy(&sweep.responses));
  PetscCall(HamProjectedDestroyAll(sweep.counts[1], &sweep.trajectories[1]));
  PetscCall(HamPicturesDestroy(&pictures));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*@
  HamCommandStudy - Runs the command study, with the options in PETSc's database, up to its tables.

  Collective

  Parameters:
+ comm    - the ranks that share the work
. folder  - where the tables are; a string of the options database
. report  - whether the options ask for a report of them
- reached - false if no ROM reached -target_error

.seealso: HamCommandTrain()
@*/
PetscErrorCode HamCommandStudy(MPI_Comm comm, const char *folder[], PetscBool *report, PetscBool *reached)
{
  HamSettings  settings;
  HamSnapshots sets[2];
  HamTrainer   trainer;
  HamTables    tables;

  PetscFunctionBegin;
  HamValidPointer(folder);
  HamValidPointer(report);
  HamValidPointer(reached);
  PetscCall(HamSettingsRead(comm, "study", "lsl,qmcl,bq", &settings));
  PetscCall(HamTablesOpen(comm, &tables));
  if (settings.study.reference) PetscCall(HamTablesAddReference(comm, &tables, settings.study.reference));
  PetscCall(HamSettingsTrainingSet(&settings, &sets[0]));
  PetscCall(HamSettingsTestSet(&settings, sets[0], &sets[1]));
  PetscCall(RequireSomethingToCompare(sets[sets[1] != NULL]));
  PetscCall(HamRomSettingsChooseTypes(&settings.roms, sets[0]->model));
  PetscCall(DecideIndicator(&settings.roms, sets[0]->model));
  PetscCall(HamTrainerCreate(&settings.roms, sets[0], sets[1] ? sets[1]->states : 0, &trainer));
  PetscCall(HamSettingsFinish(&settings));
  PetscCall(HamTablesClaim(comm, &tables, settings.output, settings.study.report));
  if (trainer.spec->target > 0) HamCallOnRoot(comm, HamFolderClaim(settings.output, "rom.h5"));
  PetscCall(HamSettingsBeginJob(&settings, sets[1] ? 2 : 1, sets));
  PetscCall(Run(&settings, sets, &trainer, &tables, reached));
  PetscCall(HamTablesAddStages(comm, &tables));
  PetscCall(HamTablesSave(comm, &tables, settings.output));
  PetscCall(HamModelSaveNames(sets[0]->model, settings.output));
  if (!settings.study.report) HamCallOnRoot(comm, HamGalleryClear(settings.output));
  PetscCall(HamSettingsEndJob(&settings, sets[0]));
  HamSay("\nwrote %s/errors.csv and the other tables", settings.output);
  *folder = settings.output;
  *report = settings.study.report;
  PetscCall(HamTrainerDestroy(&trainer));
  for (int set = 0; set < 2; set++) PetscCall(HamSnapshotsDestroy(&sets[set]));
  PetscCall(HamSettingsDestroy(&settings));
  PetscFunctionReturn(PETSC_SUCCESS);
}
