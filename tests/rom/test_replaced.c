/* What is read from a file later comes from the file that was read first, and a text of any length comes back whole. */
#include "rom/trained.h"
#include "snapshots/visit.h"
#include "sys/root.h"
#include "sys/text.h"

static PetscErrorCode SaveRom(HamModel model, const char options[], const char path[])
{
  HamRom rom;

  PetscFunctionBeginUser;
  PetscCall(HamRomCreate(PETSC_COMM_WORLD, &rom));
  PetscCall(Train(model, options, rom));
  PetscCall(HamRomSave(rom, path));
  PetscCall(HamRomDestroy(&rom));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Leaves the file as those of older formats are, without checksums. */
static PetscErrorCode OpenForWriting(const char path[])
{
  const hid_t file = H5Fopen(path, H5F_ACC_RDWR, H5P_DEFAULT);

  PetscFunctionBeginUser;
  Check(file >= 0 && H5Fclose(file) >= 0, "cannot open %s", path);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CheckRom(HamModel model, PetscBool checksums)
{
  HamRom early, late;

  PetscFunctionBeginUser;
  PetscCall(SaveRom(model, "-rom_type lsl", "rom.h5"));
  if (!checksums) HamCallOnRoot(PETSC_COMM_WORLD, OpenForWriting("rom.h5"));
  PetscCall(HamRomCreate(PETSC_COMM_WORLD, &early));
  PetscCall(HamRomCreate(PETSC_COMM_WORLD, &late));
  PetscCall(HamRomLoadSystem(early, "rom.h5"));
  PetscCall(HamRomLoadSystem(late, "rom.h5"));
  Check(!late->subspace, "the fields were read at once");
  PetscCall(HamRomLoadFields(early, model));
  PetscCall(SaveRom(model, "-rom_type lsl -scale_p 3", "rom.h5"));
  if (!checksums) HamCallOnRoot(PETSC_COMM_WORLD, OpenForWriting("rom.h5"));
  CheckRefused(HamRomLoadFields(late, model), "rom.h5 has been replaced");
  PetscCall(HamRomLoadSystem(late, "rom.h5"));
  PetscCall(HamRomLoadFields(late, model));
  CheckRefused(HamRomLoad(late, "absent.h5", model), "absent.h5");
  Check(HamRomIsBuilt(late) && late->subspace, "a missing file emptied the ROM");
  PetscCall(HamRomDestroy(&early));
  PetscCall(HamRomDestroy(&late));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode SaveRun(HamModel model, const PetscReal mu[], const char path[])
{
  HamSnapshots snapshots;

  PetscFunctionBeginUser;
  PetscCall(HamSnapshotsCreate(model, 0.15, &snapshots));
  PetscCall(HamSnapshotsAddSimulation(snapshots, mu, 12));
  PetscCall(HamSnapshotsSave(snapshots, path));
  PetscCall(HamSnapshotsDestroy(&snapshots));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CheckSnapshots(HamModel model)
{
  HamSnapshots snapshots;

  PetscFunctionBeginUser;
  PetscCall(SaveRun(model, sampleMu, "snapshots.h5"));
  PetscCall(HamSnapshotsCreate(model, 0.15, &snapshots));
  PetscCall(HamSnapshotsAddFile(snapshots, "snapshots.h5"));
  PetscCall(SaveRun(model, (PetscReal[]){0.9, 1}, "snapshots.h5"));
  CheckRefused(snapshots->trajectories->source->visit(&(HamVisit){.snapshots = snapshots, .trajectory = snapshots->trajectories}),
               "snapshots.h5 has been replaced");
  PetscCall(HamSnapshotsDestroy(&snapshots));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CheckText(size_t length)
{
  HamFile file;
  char   *text, *read;

  PetscFunctionBeginUser;
  PetscCall(PetscCalloc1(length + 1, &text));
  for (size_t i = 0; i < length; i++) text[i] = (char)(128 + i % 101);
  PetscCall(HamFileCreate(PETSC_COMM_WORLD, "text.h5", "modes", &file));
  PetscCall(HamFileWriteText(file, "names", text));
  PetscCall(HamFileClose(&file));
  PetscCall(HamFileOpen(PETSC_COMM_WORLD, "text.h5", NULL, &file));
  PetscCall(HamFileReadText(file, "names", &read));
  PetscCall(HamFileClose(&file));
  Check(!strcmp(text, read), "a text of %zu bytes came back with %zu", length, strlen(read));
  PetscCall(PetscFree(text));
  PetscCall(PetscFree(read));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CheckMessages(void)
{
  char text[8];

  PetscFunctionBeginUser;
  Check(!strcmp(HamFormatText(text, sizeof(text), "%d", 1234567), "1234567"), "a text that fits became %s", text);
  Check(!strcmp(HamAppendText(text, sizeof(text), "8"), "1234..."), "a longer one became %s", text);
  Check(!strcmp(HamFormatText(text, sizeof(text), "aμμμμ"), "aμ...."), "a character was split in %s", text);
  Check(!strcmp(HamAppendText(text, sizeof(text), "b"), "aμ...."), "%s goes on behind its mark", text);
  PetscFunctionReturn(PETSC_SUCCESS);
}

int main(int argc, char **argv)
{
  Sample sample;

  PetscCall(SlepcInitialize(&argc, &argv, NULL, NULL));
  PetscCall(CreateSample(MOST, 0, LINEAR, &sample));
  PetscCall(CheckRom(sample.model, PETSC_TRUE));
  PetscCall(CheckRom(sample.model, PETSC_FALSE));
  PetscCall(CheckSnapshots(sample.model));
  PetscCall(HamModelDestroy(&sample.model));
  PetscCall(CheckText(59999));
  PetscCall(CheckText(60000));
  PetscCall(CheckText(300000));
  PetscCall(CheckMessages());
  PetscCall(SlepcFinalize());
  return 0;
}
