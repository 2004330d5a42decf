#include "commands/assumptions.h"
#include "io/csvlayouts.h"
#include "io/xdmf.h"
#include "model/interface/store.h"
#include "rom/interface/validity.h"
#include "sys/root.h"

static PetscErrorCode WriteTable(const char folder[], HamDense frequencies)
{
  HamTextFile file;

  PetscFunctionBegin;
  PetscCall(HamCsvOpen(folder, &HamModesCsv, &file));
  for (PetscInt k = 0; k < frequencies.m; k++)
    HamCsvWriteRow(file.stream, &HamModesCsv, &(HamListRow){.index = k + 1, .value = frequencies.a[k]});
  PetscCall(HamTextFileClose(&file));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* modes.xdmf, for a model on a grid. An earlier one is removed in any case, since it would describe the new shapes wrongly. */
static PetscErrorCode WriteDescription(const char folder[], const HamCartesianGrid *grid, PetscInt count)
{
  HamPath path;

  PetscFunctionBegin;
  PetscCall(HamPathJoin(folder, "modes.xdmf", path));
  (void)HamPathRemove(path);
  if (grid->dim) PetscCall(HamXdmfWriteModes(folder, grid, count));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode WriteShapes(const HamSubject *subject, const char folder[], const HamModes *modes)
{
  HamModel model = subject->model;
  HamPath  path;
  HamFile  file;

  PetscFunctionBegin;
  PetscCall(HamPathJoin(folder, "modes.h5", path));
  PetscCall(HamFileCreate(HamModelComm(model), path, "modes", &file));
  PetscCall(HamFileWriteVector(file, "mu", subject->mu.m, subject->mu.a));
  PetscCall(HamFileWriteVector(file, "frequency", modes->lambda.m, modes->lambda.a));
  PetscCall(HamFileCreateColumns(file, "shapes", model->layout.N, modes->shapes.n));
  PetscCall(HamFileWriteColumns(file, "shapes", &model->layout, 0, modes->shapes));
  PetscCall(HamModelWriteLabels(model, file));
  PetscCall(HamFileClose(&file));
  HamCallOnRoot(HamModelComm(model), WriteDescription(folder, &model->grid, modes->shapes.n));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static void SayFrequencies(HamDense frequencies)
{
  enum { SHOWN = 30 };

  HamSay("\nmode  frequency");
  for (PetscInt k = 0; k < frequencies.m; k++)
    if (k < SHOWN || k == frequencies.m - 1) HamSay("%4" PetscInt_FMT "  %.10g", k + 1, frequencies.a[k]);
    else if (k == SHOWN) HamSay(" ...");
}

/*@
  HamCommandModes - Runs the command modes, with the options in PETSc's database.

  Collective

  Parameters:
. comm - the ranks that share the work

.seealso: HamModelComputeModes(), HamRomComputeModes(), HamCommandResponse()
@*/
PetscErrorCode HamCommandModes(MPI_Comm comm)
{
  HamSettings settings;
  HamSubject  subject;
  HamModes    modes;
  PetscInt    count;
  PetscBool   given;

  PetscFunctionBegin;
  PetscCall(HamSettingsRead(comm, "modes", "lsl", &settings));
  PetscCall(HamModesReadCount(&count, &given));
  PetscCall(HamSubjectCreate(&settings, PETSC_TRUE, &subject));
  PetscCall(HamSettingsFinish(&settings));
  HamCallOnRoot(comm, HamFolderClaim(settings.output, HamModesCsv.file));
  HamCallOnRoot(comm, HamFolderClaim(settings.output, "modes.h5"));
  if (subject.model->grid.dim) HamCallOnRoot(comm, HamFolderClaim(settings.output, "modes.xdmf"));
  PetscCall(subject.rom ? HamRomModes(subject.rom, subject.mu.a, count, PETSC_TRUE, &modes)
                        : HamModelModes(subject.model, subject.mu.a, count, &modes));
  if (given && modes.lambda.m < count)
    HamWarn("-modes asks for %" PetscInt_FMT ", but the %s has only %" PetscInt_FMT " with mass", count, subject.rom ? "ROM" : "model",
            modes.lambda.m);
  HamModesToFrequencies(modes.lambda);
  SayFrequencies(modes.lambda);
  PetscCall(HamSayAssumptions(&subject, &modes));
  if (subject.rom) HamRomWarnOfModes(subject.rom, modes.lambda);
  if (subject.rom && subject.rom->ops->warnOfMode) subject.rom->ops->warnOfMode(subject.rom, HamDenseMaxNorm(modes.lambda));
  PetscCall(WriteShapes(&subject, settings.output, &modes));
  HamCallOnRoot(comm, WriteTable(settings.output, modes.lambda));
  HamSay("wrote %s/modes.csv and modes.h5", settings.output);
  PetscCall(HamModesDestroy(&modes));
  PetscCall(HamSubjectDestroy(&subject));
  PetscCall(HamSettingsDestroy(&settings));
  PetscFunctionReturn(PETSC_SUCCESS);
}
