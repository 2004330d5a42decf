/* Options that would otherwise fail late, or be passed over in silence. */
#include "commands/settings.h"
#include "model/interface/ignored.h"
#include "sys/console.h"
#include "sys/root.h"
#include "sys/spelling.h"
#include <petsctao.h>
#include <slepcsvd.h>
#include <unistd.h>

/* Sets the type on an object that is made for the purpose; *status is that of setting it. */
#define TryType(Class, type, status)                                                                                                       \
  do {                                                                                                                                     \
    Class object_;                                                                                                                         \
    PetscCall(Class##Create(PETSC_COMM_SELF, &object_));                                                                                   \
    HamCallQuietly(Class##SetType(object_, type), status);                                                                                 \
    PetscCall(Class##Destroy(&object_));                                                                                                   \
  } while (0)

static PetscErrorCode TrySolverType(const char name[], const char type[], PetscErrorCode *status)
{
  PetscFunctionBegin;
  *status = PETSC_SUCCESS;
  if (!strcmp(name, "svd_type")) TryType(SVD, type, status);
  if (!strcmp(name, "snes_type")) TryType(SNES, type, status);
  if (!strcmp(name, "ksp_type")) TryType(KSP, type, status);
  if (!strcmp(name, "pc_type")) TryType(PC, type, status);
  if (!strcmp(name, "tao_type")) TryType(Tao, type, status);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamCheckSolverTypes(MPI_Comm comm)
{
  const char *const prefixes[] = {"-rom_", "-fit_", NULL};
  HamOption        *options;

  PetscFunctionBegin;
  PetscCall(HamOptionsList(&options));
  for (const HamOption *option = options; option->name; option++) {
    const char    *name   = HamStartsWithAny(option->name, prefixes) ? strchr(option->name, '_') + 1 : option->name + 1;
    PetscErrorCode status = PETSC_SUCCESS;

    if (option->value) PetscCall(TrySolverType(name, option->value, &status));
    PetscCheck(!status, comm, PETSC_ERR_ARG_UNKNOWN_TYPE, "%s: this PETSc and SLEPc have no solver '%s'", option->name, option->value);
  }
  PetscCall(HamOptionsListDestroy(&options));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamWarnOfIgnoredOptions(const HamSettings *settings, HamModel model, const char file[])
{
  const char *const start[] = {"-matrix_q0", "-matrix_p0", "-matrix_v0", NULL};
  HamOption        *options;

  PetscFunctionBegin;
  PetscCall(HamOptionsList(&options));
  for (const HamOption *option = options; option->name; option++) {
    /* A ROM takes its start from these, whatever its model. */
    if (settings->rom && HamStartsWithAny(option->name, start)) continue;
    if (HamModelIgnoresOption(model, option, (PetscBool)(settings->modelType != NULL)))
      HamWarn("%s is ignored: the model is %s%s%s", option->name, model->traits.description ? model->traits.description : model->type,
              file ? " as stored in " : "", file ? file : "");
  }
  PetscCall(HamOptionsListDestroy(&options));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode FingerprintFromOptions(const HamSettings *settings, HamModel *model, PetscReal print[HAM_FINGERPRINT])
{
  PetscFunctionBegin;
  PetscCall(HamModelCreate(settings->comm, model));
  PetscCall(HamModelSetFromOptions(*model));
  PetscCall(HamSettingsSetUpModel(settings, *model));
  PetscCall(HamModelFingerprint(*model, print));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamCheckModelOptions(const HamSettings *settings, const PetscReal stored[HAM_FINGERPRINT], const char file[])
{
  PetscReal      print[HAM_FINGERPRINT];
  HamModel       model = NULL;
  PetscBool      any;
  PetscErrorCode status;

  PetscFunctionBegin;
  PetscCall(HamModelDataOptionsGiven(&any));
  if (!settings->modelType || !any) PetscFunctionReturn(PETSC_SUCCESS);
  /* A ROM may have been moved, with its options file, to where its matrices are not. */
  HamCallQuietly(FingerprintFromOptions(settings, &model, print), &status);
  PetscCall(HamModelDestroy(&model));
  if (status) HamWarn("the options' model cannot be made, so it is not compared with the one in %s, which is used", file);
  else if (!HamFingerprintsAgree(stored, print))
    HamWarn("the options describe another model than the one in %s, whose own matrices, damping, inputs and outputs are used; "
            "train again to change them",
            file);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode RequireRoom(const HamSettings *settings, const char path[])
{
  PetscReal room;
  HamPath   partial;
  char      needed[32], available[32];

  PetscFunctionBegin;
  PetscCall(HamPathClaim(path));
  /* What a killed job left of this file would count as taken. */
  PetscCall(HamPathPartial(path, partial));
  (void)unlink(partial);
  room = HamFolderFreeBytes(settings->output);
  PetscCheck(settings->reserved <= room, PETSC_COMM_SELF, PETSC_ERR_FILE_WRITE, "-output: %s would take %s, but the disk has %s free", path,
             HamFormatBytes(settings->reserved, needed), HamFormatBytes(room, available));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamReserveDisk(HamSettings *settings, HamModel model, PetscReal states, const char path[])
{
  PetscFunctionBegin;
  /* q and p, and v unless p determines it. */
  settings->reserved = (model->weightIsMass ? 2.0 : 3.0) * sizeof(PetscReal) * model->layout.N * states;
  HamCallOnRoot(settings->comm, RequireRoom(settings, path));
  PetscFunctionReturn(PETSC_SUCCESS);
}
