#include "commands/settings.h"
#include "report/figure.h"
#include "commands/study/sweep.h"
#include "sys/console.h"
#include "sys/root.h"

/* errors.csv marks the folder as a study's, so it is the last. */
static const HamCsvLayout *const layouts[] = {
  &HamTimingsCsv,        &HamStagesCsv,      &HamRomTypesCsv,    &HamRunsCsv,         &HamSingularValuesCsv, &HamEnergyCsv,
  &HamBalanceCsv,        &HamOutputRunsCsv,  &HamRunErrorsCsv,   &HamOutputErrorsCsv, &HamParametersCsv,     &HamBackboneCsv,
  &HamStudyResponsesCsv, &HamBasisSearchCsv, &HamGammaSearchCsv, &HamSamplingCsv,     &HamProfilesCsv,       &HamSpaceTimeCsv,
  &HamMapsCsv,           &HamReferenceFile,  &HamWarningsFile,   &HamOptionsFile,     &HamErrorsCsv,         NULL};

/* Left-out runs cost time, so a study makes them only on request or when it searches anyway. */
static PetscErrorCode DecideIndicator(HamRomSettings *roms, HamModel model)
{
  PetscBool wanted;

  PetscFunctionBegin;
  PetscCall(PetscOptionsHasName(NULL, NULL, "-indicator", &wanted));
  if (wanted || roms->base->spec.target > 0) PetscFunctionReturn(PETSC_SUCCESS);
  for (PetscInt t = 0; t < roms->typeCount; t++) {
    HamRom rom;

    PetscCall(HamRomSettingsMakeRom(roms, model, t, 2, &rom));
    if (HamRomSearchesGamma(rom)) wanted = PETSC_TRUE;
    PetscCall(HamRomDestroy(&rom));
  }
  if (!wanted) roms->base->spec.calibrate = PETSC_FALSE;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The largest if none is wanted. */
static PetscInt NearestDimension(const HamRomSettings *roms, PetscInt wanted)
{
  PetscInt nearest = 0;

  for (PetscInt d = 0; d < roms->dimCount; d++)
    if (!wanted || !d || PetscAbsInt(roms->dims[d] - wanted) < PetscAbsInt(nearest - wanted)) nearest = roms->dims[d];
  return nearest;
}

/* Of the work that serves all ROMs. */
static void WriteCommonTimings(const HamSweep *sweep)
{
  HamTimingRow full = {.phase = "fom", .rom = "", .dim = NAN};

  for (const HamStudySet *set = sweep->sets; set < sweep->sets + sweep->setCount; set++)
    for (PetscInt k = 0; k < set->count; k++) {
      if (isnan(set->trajectories[k].seconds)) continue;
      full.seconds += set->trajectories[k].seconds;
      full.count++;
    }
  if (full.count > 0) HamTablesAdd(sweep->tables, &HamTimingsCsv, &full);
  for (HamPhase phase = HAM_PHASE_BASIS; phase <= HAM_PHASE_OPERATORS; phase++) {
    const HamTimingRow row = {.phase = HamPhaseNames[phase], .rom = "", .dim = NAN, .count = 1, .seconds = HamPhaseSeconds(phase)};

    if (row.seconds > 0) HamTablesAdd(sweep->tables, &HamTimingsCsv, &row);
  }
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

/* The pictures sample the truth as it passes. */
static PetscErrorCode ProjectSet(HamSweep *sweep, PetscInt s, HamSnapshots set, HamProjectedTrajectory *trajectories[])
{
  return HamTrainerProject(sweep->trainer, set, s == sweep->judgedSet ? HamPicturesSampleTruth : NULL, sweep->pictures,
                           &sweep->pictures->current, trajectories);
}

/* Projects the sets' snapshots, and finishes the training between the two; but runs that were chosen in a range are projected already. */
static PetscErrorCode Project(HamSweep *sweep, const HamSnapshots sets[HAM_MAX_SETS])
{
  HamTrainer *trainer = sweep->trainer;

  PetscFunctionBegin;
  if (!trainer->trajectories) {
    PetscCall(HamTrainerCompress(trainer));
    PetscCall(ProjectSet(sweep, HAM_TRAINING_SET, sets[HAM_TRAINING_SET], &trainer->trajectories));
    PetscCall(HamTrainerFinish(trainer));
  } else if (sweep->judgedSet == HAM_TRAINING_SET)
    PetscCall(HamPicturesDecodeTruth(sweep->pictures, trainer->subspace, trainer->trajectories));
  sweep->sets[HAM_TRAINING_SET].count        = sets[HAM_TRAINING_SET]->count;
  sweep->sets[HAM_TRAINING_SET].trajectories = trainer->trajectories;
  if (!sets[HAM_TEST_SET]) PetscFunctionReturn(PETSC_SUCCESS);
  sweep->sets[HAM_TEST_SET].count = sets[HAM_TEST_SET]->count;
  PetscCall(ProjectSet(sweep, HAM_TEST_SET, sets[HAM_TEST_SET], &sweep->sets[HAM_TEST_SET].trajectories));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Run(const HamSettings *settings, const HamSnapshots sets[HAM_MAX_SETS], HamTrainer *trainer, HamTables *tables,
                          HamCheckpoint *checkpoint, PetscBool *reached)
{
  const HamStudyOptions *options = &settings->study;
  const PetscInt         judged  = sets[HAM_TEST_SET] ? HAM_TEST_SET : HAM_TRAINING_SET;
  HamPictures            pictures;
  HamSweep               sweep = {.trainer       = trainer,
                                  .sets          = {{.name = "train"}, {.name = "test"}},
                                  .setCount      = Moves(sets[judged]) ? judged + 1 : 0,
                                  .judgedSet     = judged,
                                  .tables        = tables,
                                  .pictures      = &pictures,
                                  .checkpoint    = checkpoint,
                                  .energySamples = options->energySamples,
                                  .lanes         = settings->predict.lanes};
  HamPath                romPath;

  PetscFunctionBegin;
  PetscCall(HamPathJoin(settings->output, "rom.h5", romPath));
  trainer->measured = PETSC_TRUE;
  if (sets[0]->range.n) {
    PetscCall(HamSettingsSample(settings, trainer, HamTablesStream(tables, &HamSamplingCsv)));
    if (sets[HAM_TEST_SET]) PetscCall(HamSnapshotsWarnOfRepeats(sets[0], sets[HAM_TEST_SET]));
  }
  PetscCall(HamPicturesCreate(sets[judged], sweep.sets[judged].name, options->plotTimeCount, options->plotTimes, &pictures));
  PetscCall(Project(&sweep, sets));
  WriteCommonTimings(&sweep);
  trainer->basisLog  = HamTablesStream(tables, &HamBasisSearchCsv);
  trainer->searchLog = HamTablesStream(tables, &HamGammaSearchCsv);
  sweep.pictureDim   = NearestDimension(trainer->settings, options->plotDim);
  PetscCall(
    HamResponsesCreate(sets[0]->model, sets[judged]->trajectories->mu.a, HamTablesStream(tables, &HamStudyResponsesCsv), &sweep.responses));
  PetscCall(HamSweepRun(&sweep, romPath, reached));
  PetscCall(HamSweepWriteJob(&sweep));
  PetscCall(HamResponsesDestroy(&sweep.responses));
  PetscCall(HamProjectedDestroyAll(sweep.sets[HAM_TEST_SET].count, &sweep.sets[HAM_TEST_SET].trajectories));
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
  HamSettings   settings;
  HamSnapshots  sets[HAM_MAX_SETS];
  HamTrainer    trainer;
  HamTables     tables;
  HamCheckpoint checkpoint;

  PetscFunctionBegin;
  HamValidPointer(folder);
  HamValidPointer(report);
  HamValidPointer(reached);
  PetscCall(HamSettingsRead(comm, "study", "lsl,qmcl,bq", &settings));
  PetscCall(HamTablesOpen(comm, layouts, &tables));
  if (settings.study.reference) HamCallOnRoot(comm, HamTablesAddReference(&tables, settings.study.reference));
  PetscCall(HamSettingsTrainingSet(&settings, &sets[0]));
  PetscCall(HamSettingsTestSet(&settings, sets[0], &sets[1]));
  PetscCall(RequireSomethingToCompare(sets[1] ? sets[1] : sets[0]));
  PetscCall(HamRomSettingsChooseTypes(&settings.roms, sets[0]->model));
  PetscCall(DecideIndicator(&settings.roms, sets[0]->model));
  PetscCall(HamTrainerCreate(&settings.roms, sets[0], sets[1] ? sets[1]->states : 0, &trainer));
  PetscCall(HamSettingsFinish(&settings));
  HamCallOnRoot(comm, HamTablesClaim(&tables, settings.output));
  if (settings.study.report) HamCallOnRoot(comm, HamFolderClaim(settings.output, "report.html"));
  if (trainer.spec->target > 0) HamCallOnRoot(comm, HamFolderClaim(settings.output, "rom.h5"));
  PetscCall(HamCheckpointOpen(&settings, sets, &tables, &checkpoint));
  PetscCall(HamSettingsBeginJob(&settings, sets[1] ? 2 : 1, sets));
  PetscCall(Run(&settings, sets, &trainer, &tables, &checkpoint, reached));
  HamCallOnRoot(comm, HamTablesSave(&tables, settings.output));
  PetscCall(HamModelSaveNames(sets[0]->model, settings.output));
  if (!settings.study.report) HamCallOnRoot(comm, HamGalleryClear(settings.output));
  HamCallOnRoot(comm, HamCheckpointClear(&checkpoint, &tables));
  PetscCall(HamSettingsEndTraining(&settings, sets[0], *reached));
  HamSay("\nwrote %s/errors.csv and the other tables", settings.output);
  *folder = settings.output;
  *report = settings.study.report;
  PetscCall(HamTrainerDestroy(&trainer));
  for (int set = 0; set < HAM_MAX_SETS; set++) PetscCall(HamSnapshotsDestroy(&sets[set]));
  PetscCall(HamSettingsDestroy(&settings));
  PetscFunctionReturn(PETSC_SUCCESS);
}
