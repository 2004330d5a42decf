#include "commands/subject.h"
#include "rom/run/probes.h"
#include "snapshots/parameters.h"

static PetscErrorCode LoadRom(const HamSettings *settings, PetscBool fields, HamSubject *subject)
{
  HamFile file;

  PetscFunctionBegin;
  PetscCall(HamRomCopy(settings->roms.base, &subject->rom));
  PetscCall(fields ? HamRomLoad(subject->rom, settings->rom, NULL) : HamRomLoadSystem(subject->rom, settings->rom));
  PetscCall(HamRomOpenFile(subject->rom, &file));
  PetscCall(HamOutlineModel(subject->rom, file, &subject->model));
  PetscCall(HamFileClose(&file));
  PetscCall(HamWarnOfIgnoredOptions(settings, subject->model, settings->rom));
  PetscCall(HamCheckModelOptions(settings, subject->rom->trained.fingerprint, settings->rom));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscInt HamParameterOutside(HamDense range, const PetscReal mu[])
{
  /* The ends of the range may have come through a text file. */
  const PetscReal rounding = 1e-9;

  for (PetscInt i = 0; i < range.m; i++) {
    const PetscReal low = HamEntry(range, i, 0), high = HamEntry(range, i, 1);

    if (mu[i] < low - rounding * fabs(low) || mu[i] > high + rounding * fabs(high)) return i;
  }
  return -1;
}

/* Without -mu, an options file that serves every command gives its first test or training parameter. */
static HamMuOption ChooseOption(const HamSettings *settings)
{
  if (settings->mu[HAM_MU_RUN]) return HAM_MU_RUN;
  if (settings->mu[HAM_MU_TEST]) return HAM_MU_TEST;
  return settings->mu[HAM_MU_TRAIN] ? HAM_MU_TRAIN : HAM_MU_RUN;
}

static PetscBool IsOnePoint(HamDense range)
{
  for (PetscInt i = 0; i < range.m; i++)
    if (HamEntry(range, i, 0) != HamEntry(range, i, 1)) return PETSC_FALSE;
  return (PetscBool)(range.m > 0);
}

static PetscErrorCode ReadParameters(const HamSettings *settings, HamSubject *subject)
{
  const HamMuOption option = ChooseOption(settings);
  const HamDense    range  = subject->rom ? subject->rom->trained.range : (HamDense){0};
  char              text[256];

  PetscFunctionBegin;
  if (!settings->mu[option] && IsOnePoint(range)) PetscCall(HamDenseDuplicate(HamColumns(range, 0, 1), &subject->mu));
  else PetscCall(HamSettingsParameters(settings, option, subject->model, &subject->mu));
  PetscCheck(subject->mu.n == 1 || option != HAM_MU_RUN, settings->comm, PETSC_ERR_USER_INPUT,
             "-mu has %" PetscInt_FMT " parameter vectors, but %s takes one", subject->mu.n, settings->command);
  if (subject->rom) PetscCall(HamModelRequireWithin(subject->model, HamSystemOperator(&subject->rom->system, "limits"), subject->mu.a));
  if (subject->mu.m) HamSay("%s for %s", settings->command, HamFormatParameters(subject->model, subject->mu.a, text));
  if (HamParameterOutside(range, subject->mu.a) >= 0) HamWarn("%s is outside the training range", text);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamSubjectCreate(const HamSettings *settings, PetscBool fields, HamSubject *subject)
{
  PetscFunctionBegin;
  *subject = (HamSubject){0};
  PetscCall(settings->rom ? LoadRom(settings, fields, subject) : HamSettingsModel(settings, &subject->model));
  if (!subject->rom) PetscCall(HamModelView(subject->model, NULL));
  PetscCall(ReadParameters(settings, subject));
  if (subject->rom ? !HamSystemIsLinear(&subject->rom->system) : !HamModelIsLinear(subject->model))
    HamSay("the %s is linearised about %s, so this holds for small motions", subject->rom ? "ROM" : "model",
           subject->rom ? "its reduced state 0" : "q = 0");
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamSubjectDestroy(HamSubject *subject)
{
  PetscFunctionBegin;
  PetscCall(HamRomDestroy(&subject->rom));
  PetscCall(HamModelDestroy(&subject->model));
  PetscCall(HamDenseDestroy(&subject->mu));
  PetscFunctionReturn(PETSC_SUCCESS);
}
