#include "train/learned.h"
#include "sys/console.h"

/* A search ends after so many dimensions in a row that did not lower the error by a tenth. */
enum { PATIENCE = 3 };

PetscErrorCode HamLearnWithoutModel(HamRomSettings *settings, HamModel model)
{
  static char opinf[] = "opinf";
  PetscBool   named;

  PetscFunctionBegin;
  PetscCall(PetscOptionsHasName(NULL, ((PetscObject)settings->base)->prefix, "-rom_type", &named));
  if (!model->bare || named || settings->base->spec.typeGiven) PetscFunctionReturn(PETSC_SUCCESS);
  settings->types[0]  = opinf;
  settings->typeCount = 1;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamCheckLimit(HamRom rom)
{
  PetscInt largest = rom->spec.dim;
  char     reason[256];

  PetscFunctionBegin;
  PetscCheck(!rom->model->bare || HamRomGetNeeds(rom).learns, HamRomComm(rom), PETSC_ERR_USER_INPUT,
             "%s needs the model's equations: give them with -matrix_stiffness or -model_type, or learn a ROM with -rom_type opinf",
             rom->spec.type);
  if (rom->ops->limit) PetscCall(rom->ops->limit(rom, &largest, reason, sizeof(reason)));
  PetscCheck(rom->spec.dim <= largest, HamRomComm(rom), PETSC_ERR_USER_INPUT,
             "-rom_dim %" PetscInt_FMT " is too large for %s: %s; the largest possible is %" PetscInt_FMT, rom->spec.dim, rom->spec.type,
             reason, largest);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamLowerToLimit(HamRom rom, PetscInt *dim)
{
  PetscInt largest = *dim;
  char     reason[256];

  PetscFunctionBegin;
  if (rom->ops->limit) PetscCall(rom->ops->limit(rom, &largest, reason, sizeof(reason)));
  *dim = PetscMin(*dim, largest);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Build(HamRom rom, HamTraining *training)
{
  PetscFunctionBegin;
  rom->spec.gamma[0] = rom->spec.gamma[1] = 0;
  PetscCall(HamRomBuild(rom, training, NULL));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamLearnedBuild(HamRom rom, HamTraining *training)
{
  PetscFunctionBegin;
  PetscCall(Build(rom, training));
  PetscCall(rom->ops->report(rom));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscInt Dimension(const HamRomSettings *settings, PetscInt index)
{
  return !settings->dimCount ? 2 * (index + 1) : index < settings->dimCount ? settings->dims[index] : PETSC_MAX_INT;
}

PetscErrorCode HamLearnedSearch(const HamRomSettings *settings, HamTraining *training, PetscInt limit, HamRom *rom, PetscBool *reached)
{
  const PetscReal target = settings->base->method.target;
  HamRom          best   = NULL, trial;

  PetscFunctionBegin;
  *reached = PETSC_FALSE;
  for (PetscInt d = 0, idle = 0; !*reached && idle < PATIENCE && Dimension(settings, d) <= limit; d++) {
    PetscCall(HamRomSettingsMakeRom(settings, training->space->model, 0, Dimension(settings, d), &trial));
    PetscCall(Build(trial, training));
    HamSay("search: %-5s dim %3" PetscInt_FMT ", left-out error %.2e", trial->spec.type, trial->spec.dim, trial->record.leftOutError);
    idle = !best || trial->record.leftOutError < 0.9 * best->record.leftOutError ? 0 : idle + 1;
    if (!best || trial->record.leftOutError < best->record.leftOutError) {
      HamRom worse = best;

      best  = trial;
      trial = worse;
    }
    PetscCall(HamRomDestroy(&trial));
    *reached = (PetscBool)(best->record.leftOutError <= target);
  }
  PetscCheck(best, HamRomComm(settings->base), PETSC_ERR_USER_INPUT,
             "-target_error: every -rom_dim is above the numerical rank of the snapshots");
  if (*rom) {
    PetscCall(HamRomSpecCopy(&best->spec, &(*rom)->spec));
    PetscCall(HamRomDestroy(&best));
    PetscCall(HamRomDefine(*rom, training->space->model));
    PetscCall(Build(*rom, training));
  } else *rom = best;
  PetscCall((*rom)->ops->report(*rom));
  HamSay("%s %s of dim %" PetscInt_FMT ", with a left-out error of %.3g", *reached ? "chosen:" : "best found:", (*rom)->spec.type,
         (*rom)->spec.dim, (*rom)->record.leftOutError);
  if (!*reached)
    HamWarn("no ROM reaches -target_error %g; the best is %s of dim %" PetscInt_FMT " with %.3g", target, (*rom)->spec.type,
            (*rom)->spec.dim, (*rom)->record.leftOutError);
  PetscFunctionReturn(PETSC_SUCCESS);
}
