/* What a killed study leaves. Between its ROMs it writes the tables so far, beside a file that marks them as unfinished. It also keeps
   their rows, and how far it has come, in one file of OUT/restart, from which the same job goes on. */
#include "commands/study/sweep.h"
#include "sys/console.h"
#include "sys/root.h"
#include <unistd.h>

static const char rowsName[] = "rows.h5";
/* Every save writes all rows again. So after the first ROMs, saves are left out while they have taken more than this fraction of the job.
 */
static const PetscReal allowedFraction = 0.05;
enum { ALWAYS_SAVED = 4 };

static PetscErrorCode HasFile(const char folder[], const HamCsvLayout *layout, PetscBool *has)
{
  HamPath path;

  PetscFunctionBegin;
  PetscCall(HamPathJoin(folder, layout->file, path));
  *has = HamPathIsFile(path);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* An earlier study's tables stay until this one has finished. */
static PetscErrorCode ChooseFolder(const HamTables *tables, HamCheckpoint *checkpoint)
{
  PetscBool hasErrors = PETSC_FALSE, unfinished = PETSC_FALSE;

  PetscFunctionBegin;
  PetscCall(HamFolderClaim(checkpoint->output, HamUnfinishedFile.file));
  PetscCall(HasFile(checkpoint->output, &HamErrorsCsv, &hasErrors));
  PetscCall(HasFile(checkpoint->output, &HamUnfinishedFile, &unfinished));
  if (!hasErrors || unfinished) PetscFunctionReturn(PetscStrncpy(checkpoint->folder, checkpoint->output, sizeof(HamPath)));
  PetscCall(HamPathJoin(checkpoint->output, HAM_UNFINISHED_FOLDER, checkpoint->folder));
  PetscCall(HamTablesClaim(tables, checkpoint->folder));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamCheckpointOpen(const HamSettings *settings, const HamSnapshots sets[HAM_MAX_SETS], const HamTables *tables,
                                 HamCheckpoint *checkpoint)
{
  const HamRomSettings *roms    = &settings->roms;
  const PetscBool       several = (PetscBool)(roms->typeCount > 1 || roms->dimCount > 1 || roms->gammas.n > 1);

  PetscFunctionBegin;
  *checkpoint = (HamCheckpoint){.output = settings->output, .start = MPI_Wtime()};
  HamCallOnRoot(settings->comm, ChooseFolder(tables, checkpoint));
  PetscCallMPI(MPI_Bcast(checkpoint->folder, sizeof(HamPath), MPI_CHAR, 0, settings->comm));
  PetscCall(HamPathJoin(settings->output, "restart", checkpoint->restartFolder));
  PetscCall(HamPathJoin(checkpoint->restartFolder, rowsName, checkpoint->path));
  if (settings->restart && several) PetscCall(HamRestartHashJob(sets[HAM_TEST_SET] ? 2 : 1, sets, checkpoint->job));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The first rank has the text. */
static PetscErrorCode WriteText(MPI_Comm comm, HamFile file, const char name[], const char text[], size_t length)
{
  PetscInt64 total = (PetscInt64)length;

  PetscFunctionBegin;
  PetscCallMPI(MPI_Bcast(&total, 1, MPIU_INT64, 0, comm));
  PetscCheck(total < PETSC_MAX_INT, comm, PETSC_ERR_SUP, "%s is too long to be kept for a restart; give -restart false", name);
  if (total) PetscCall(HamFileWriteSlice(file, name, PETSC_CHAR, total, 0, (PetscInt)length, text));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Every rank gets the text, which is empty if the file has none of that name. PetscFree() it. */
static PetscErrorCode ReadText(HamFile file, const char name[], char *text[])
{
  PetscInt length = 0;

  PetscFunctionBegin;
  if (HamFileHas(file, name)) PetscCall(HamFileGetShape(file, name, &length, &(PetscInt){0}));
  PetscCall(PetscCalloc1(length + 1, text));
  if (length) PetscCall(HamFileReadSlice(file, name, PETSC_CHAR, 0, length, *text));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The other files, such as the options and the reference, are each job's own. */
static PetscBool HasRows(const HamCsvLayout *layout)
{
  return (PetscBool)(layout->rowSize > 0);
}

static PetscErrorCode KeepRows(const HamSweep *sweep, const HamSweepPosition *position)
{
  const HamCheckpoint *checkpoint = sweep->checkpoint;
  const HamTrainer    *trainer    = sweep->trainer;
  HamModel             model      = trainer->snapshots->model;
  MPI_Comm             comm       = HamModelComm(model);
  const char          *warnings   = HamWarnings() + checkpoint->earlierWarnings;
  HamFile              file;

  PetscFunctionBegin;
  HamCallOnRoot(comm, HamFolderCreate(checkpoint->restartFolder));
  PetscCall(HamRestartCreateFile(model, trainer->snapshots->trajectories->mu.a, checkpoint->path, &file));
  PetscCall(HamFileWriteText(file, "job", checkpoint->job));
  PetscCall(HamFileWriteInt(file, "finished", position->finished));
  PetscCall(HamFileWriteInt(file, "family", position->family));
  PetscCall(HamFileWriteInt(file, "pair", position->pair));
  PetscCall(HamFileWriteInt(file, "best_pair", position->bestPair));
  PetscCall(HamFileWriteInt(file, "candidate", trainer->training.slot));
  PetscCall(HamFileWriteInt(file, "warned_of_units", trainer->warnedOfUnits));
  PetscCall(WriteText(comm, file, HamWarningsFile.file, warnings, strlen(warnings)));
  for (const HamCsvLayout *const *layout = sweep->tables->layouts; *layout; layout++) {
    size_t      length;
    const char *rows = HamTablesText(sweep->tables, *layout, &length);

    if (HasRows(*layout)) PetscCall(WriteText(comm, file, (*layout)->file, rows, length));
  }
  PetscCall(HamFileClose(&file));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode MarkUnfinished(const char folder[])
{
  HamTextFile file;

  PetscFunctionBegin;
  PetscCall(HamFolderCreate(folder));
  PetscCall(HamTextFileOpen(folder, HamUnfinishedFile.file, &file));
  (void)fputs("The study that wrote these tables has not finished, so they lack some of its ROMs.\n", file.stream);
  PetscCall(HamTextFileClose(&file));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The rows that end a study go into a copy of the tables. */
static PetscErrorCode WriteTables(const HamSweep *sweep)
{
  const char *folder = sweep->checkpoint->folder;
  HamModel    model  = sweep->trainer->snapshots->model;
  MPI_Comm    comm   = HamModelComm(model);
  HamSweep    ended  = *sweep;
  HamTables   copy;

  PetscFunctionBegin;
  PetscCall(HamTablesDuplicate(comm, sweep->tables, &copy));
  ended.tables = &copy;
  PetscCall(HamSweepWriteTruth(&ended));
  PetscCall(HamSweepWriteJob(&ended));
  HamCallOnRoot(comm, MarkUnfinished(folder));
  PetscCall(HamModelSaveNames(model, folder));
  HamCallOnRoot(comm, HamTablesSave(&copy, folder));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamCheckpointSave(const HamSweep *sweep, const HamSweepPosition *position)
{
  HamCheckpoint  *checkpoint = sweep->checkpoint;
  const PetscReal now        = MPI_Wtime();
  PetscMPIInt     affordable = position->finished <= ALWAYS_SAVED || checkpoint->seconds < allowedFraction * (now - checkpoint->start);

  PetscFunctionBegin;
  PetscCallMPI(MPI_Bcast(&affordable, 1, MPI_INT, 0, HamModelComm(sweep->trainer->snapshots->model)));
  if (!affordable) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(HamPhaseBegin(HAM_PHASE_FILES));
  if (*checkpoint->job) PetscCall(KeepRows(sweep, position));
  PetscCall(WriteTables(sweep));
  PetscCall(HamPhaseEnd(HAM_PHASE_FILES));
  checkpoint->seconds += MPI_Wtime() - now;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ComputeBases(HamTrainer *trainer, HamRom rom)
{
  PetscFunctionBegin;
  for (PetscInt c = 0; c < trainer->candidateCount; c++) {
    PetscCall(HamTrainerUseCandidate(trainer, c));
    PetscCall(HamLargestDimension(&trainer->training, rom, &(PetscInt){0}));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The singular values in the tables are those of the basis that was chosen last, as far as any ROM has asked for them. */
static PetscErrorCode RestoreTrainer(HamFile file, HamTrainer *trainer)
{
  PetscInt candidate, warned;

  PetscFunctionBegin;
  PetscCall(HamFileReadInt(file, "candidate", 0, trainer->candidateCount - 1, &candidate));
  PetscCall(HamFileReadInt(file, "warned_of_units", 0, 1, &warned));
  PetscCall(HamTrainerForEachRom(trainer, ComputeBases));
  PetscCall(HamTrainerUseCandidate(trainer, candidate));
  trainer->warnedOfUnits = (PetscBool)warned;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Restore(HamFile file, const HamSweep *sweep, HamSweepPosition *position)
{
  char *text, *rest;

  PetscFunctionBegin;
  PetscCall(HamFileReadInt(file, "finished", 1, PETSC_MAX_INT, &position->finished));
  PetscCall(HamFileReadInt(file, "family", 0, PETSC_MAX_INT, &position->family));
  PetscCall(HamFileReadInt(file, "pair", 0, PETSC_MAX_INT, &position->pair));
  PetscCall(HamFileReadInt(file, "best_pair", 0, PETSC_MAX_INT, &position->bestPair));
  PetscCall(RestoreTrainer(file, sweep->trainer));
  HamSay("restart: keeping the rows of %" PetscInt_FMT " ROM%s, finished earlier", position->finished, position->finished > 1 ? "s" : "");
  for (const HamCsvLayout *const *layout = sweep->tables->layouts; *layout; layout++) {
    if (!HasRows(*layout)) continue;
    PetscCall(ReadText(file, (*layout)->file, &text));
    HamTablesReplace(sweep->tables, *layout, text);
    PetscCall(PetscFree(text));
  }
  PetscCall(ReadText(file, HamWarningsFile.file, &text));
  for (const char *line = strtok_r(text, "\n", &rest); line; line = strtok_r(NULL, "\n", &rest)) HamWarn("%s", line);
  PetscCall(PetscFree(text));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamCheckpointLoad(const HamSweep *sweep, HamSweepPosition *position)
{
  HamCheckpoint *checkpoint = sweep->checkpoint;
  HamSnapshots   snapshots  = sweep->trainer->snapshots;
  PetscBool      usable     = PETSC_FALSE;
  HamFile        file;
  char          *job;

  PetscFunctionBegin;
  *position                   = (HamSweepPosition){0};
  checkpoint->earlierWarnings = strlen(HamWarnings());
  if (*checkpoint->job)
    PetscCall(HamRestartExamine(snapshots->model, snapshots->trajectories->mu.a, checkpoint->path, "its ROMs are made again", &usable));
  if (!usable) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(HamFileOpen(HamModelComm(snapshots->model), checkpoint->path, "restart", &file));
  PetscCall(HamFileReadText(file, "job", &job));
  if (!strcmp(job, checkpoint->job)) PetscCall(Restore(file, sweep, position));
  else HamSay("restart: ignoring the ROMs' rows in %s, which belong to other options or inputs", checkpoint->path);
  PetscCall(PetscFree(job));
  PetscCall(HamFileClose(&file));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* With what a kill has left of its next version. */
static PetscErrorCode Remove(const char folder[], const char name[])
{
  HamPath path, partial;

  PetscFunctionBegin;
  PetscCall(HamPathJoin(folder, name, path));
  (void)HamPathRemove(path);
  if (snprintf(partial, sizeof(partial), "%s" HAM_PARTIAL, path) < (int)sizeof(partial)) (void)unlink(partial);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamCheckpointClear(const HamCheckpoint *checkpoint, const HamTables *tables)
{
  HamPath aside;

  PetscFunctionBegin;
  PetscCall(Remove(checkpoint->output, HamUnfinishedFile.file));
  PetscCall(HamPathJoin(checkpoint->output, HAM_UNFINISHED_FOLDER, aside));
  for (const HamCsvLayout *const *layout = tables->layouts; *layout; layout++) PetscCall(Remove(aside, (*layout)->file));
  PetscCall(Remove(aside, HamNamesCsv.file));
  PetscCall(Remove(aside, HamUnfinishedFile.file));
  PetscCall(Remove(checkpoint->restartFolder, rowsName));
  (void)rmdir(aside);
  (void)rmdir(checkpoint->restartFolder);
  PetscFunctionReturn(PETSC_SUCCESS);
}
