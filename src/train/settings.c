#include "train/settings.h"
#include "rom/impls/opinf/learning.h"
#include "sys/options.h"

/* *count is 0 if the option is absent. */
static PetscErrorCode ReadGammas(const char prefix[], const char name[], const char help[], PetscInt *count, PetscReal *values[])
{
  char **words;

  PetscFunctionBegin;
  PetscCall(HamOptionsGetWords(prefix, name, help, NULL, count, &words));
  PetscCall(PetscMalloc1(*count + 1, values));
  for (PetscInt i = 0; i < *count; i++)
    if (*count == 1 && !strcmp(words[i], "auto")) (*values)[i] = HAM_GAMMA_AUTO;
    else PetscCall(HamParseReal(name, words[i], 0, &(*values)[i]));
  PetscCall(PetscFree(words));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ReadGammaPairs(const char prefix[], const PetscReal fallback[2], HamDense *pairs)
{
  const PetscReal *axes[2];
  PetscReal       *lists[3];
  PetscInt         counts[3];
  PetscBool        grid;

  PetscFunctionBegin;
  PetscCall(ReadGammas(prefix, "-gamma", "the ridge weights gamma_q = gamma_p, or auto, which is the default", &counts[2], &lists[2]));
  PetscCall(ReadGammas(prefix, "-gamma_q", "gamma_q apart; lists give the whole grid", &counts[0], &lists[0]));
  PetscCall(ReadGammas(prefix, "-gamma_p", "gamma_p apart", &counts[1], &lists[1]));
  grid = (PetscBool)(counts[0] || counts[1]);
  for (int i = 0; i < 2; i++) {
    axes[i]   = counts[i] ? lists[i] : counts[2] ? lists[2] : &fallback[i];
    counts[i] = counts[i] ? counts[i] : PetscMax(counts[2], 1);
  }
  PetscCall(HamDenseCreate(2, grid ? counts[0] * counts[1] : counts[0], pairs));
  for (PetscInt j = 0; j < pairs->n; j++) {
    HamEntry(*pairs, 0, j) = axes[0][grid ? j / counts[1] : j];
    HamEntry(*pairs, 1, j) = axes[1][j % counts[1]];
  }
  for (int i = 0; i < 3; i++) PetscCall(PetscFree(lists[i]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A NULL *types stays so. */
static PetscErrorCode DefaultTypes(HamRom base, const char *types[])
{
  HamBasisType basis;

  PetscFunctionBegin;
  PetscCall(HamBasisTypeFind(base->method.basisType, &basis));
  if (*types && (basis.paired || !basis.halves)) *types = "lsl";
  else if (*types && base->method.target > 0) *types = "lsl,qmcl,bq";
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamRomSettingsRead(HamRom base, const char fallback[], HamRomSettings *settings)
{
  HamRomTypeFn *define;
  const char   *prefix = base->hdr.prefix;
  PetscInt      kept   = 0;

  PetscFunctionBegin;
  *settings = (HamRomSettings){0};
  PetscCall(HamRomCopy(base, &settings->base));
  PetscCall(HamRomReadOptions(settings->base));
  PetscCall(HamRomReadLearningOptions(settings->base));
  PetscCall(DefaultTypes(settings->base, &fallback));
  PetscCall(HamOptionsGetWords(prefix, "-rom_type", "one or more of lsl, qmcl, bq, podq, mcl, frf and opinf", fallback,
                               &settings->typeCount, &settings->types));
  PetscCall(HamOptionsGetInts(prefix, "-rom_dim", "the reduced dimensions 2r, as a list or as FIRST-END:STEP", -PETSC_MAX_INT / 2,
                              &settings->dimCount, &settings->dims));
  PetscCall(ReadGammaPairs(prefix, base->spec.gamma, &settings->gammas));
  for (PetscInt t = 0; t < settings->typeCount; t++) {
    PetscInt earlier = 0;

    PetscCall(HamRomTypeFind(settings->types[t], &define));
    while (earlier < kept && strcmp(settings->types[earlier], settings->types[t]) != 0) earlier++;
    if (earlier == kept) settings->types[kept++] = settings->types[t];
  }
  settings->typeCount = kept;
  PetscCall(PetscSortRemoveDupsInt(&settings->dimCount, settings->dims));
  /* The fraction is the rarer option, so it is taken to override an options file's dimensions. */
  if (settings->base->method.fraction > 0) settings->dimCount = 0;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamRomSettingsDestroy(HamRomSettings *settings)
{
  PetscFunctionBegin;
  PetscCall(HamRomDestroy(&settings->base));
  PetscCall(PetscFree(settings->types));
  PetscCall(PetscFree(settings->dims));
  PetscCall(HamDenseDestroy(&settings->gammas));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamRomSettingsMakeRom(const HamRomSettings *settings, HamModel model, PetscInt type, PetscInt dim, HamRom *rom)
{
  PetscFunctionBegin;
  PetscCall(HamRomCopy(settings->base, rom));
  PetscCall(HamRomSetType(*rom, settings->types[type]));
  PetscCall(HamRomSetDimension(*rom, dim));
  PetscCall(HamRomSetGamma(*rom, settings->gammas.a[0], settings->gammas.a[1]));
  PetscCall(HamRomDefine(*rom, model));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamRomSettingsNeedSnapshots(const HamRomSettings *settings, HamModel model, PetscBool *needed)
{
  HamBasisType basis;

  PetscFunctionBegin;
  PetscCall(HamBasisTypeFind(settings->base->method.basisType, &basis));
  *needed = PETSC_FALSE;
  for (PetscInt t = 0; t < settings->typeCount; t++) {
    HamRomNeeds needs;
    HamRom      rom;

    PetscCall(HamRomSettingsMakeRom(settings, model, t, 2, &rom));
    needs = HamRomGetNeeds(rom);
    if (needs.anyMode || (needs.modes && basis.halves)) *needed = PETSC_TRUE;
    PetscCall(HamRomDestroy(&rom));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamRomSettingsRequireOne(const HamRomSettings *settings)
{
  const char *option = settings->typeCount > 1  ? "-rom_type"
                       : settings->dimCount > 1 ? "-rom_dim"
                       : settings->gammas.n > 1 ? "-gamma"
                                                : NULL;

  PetscFunctionBegin;
  PetscCheck(!option, HamRomComm(settings->base), PETSC_ERR_USER_INPUT,
             "%s lists several, but training makes one ROM; give one, or use study or -target_error", option);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*@
  HamRomSetFromOptions - Takes a ROM's settings from the options database.

  Collective

  Parameters:
. rom - the ROM

  Notes: The options are those of the train command that concern the ROM, each with one value, behind the ROM's prefix.

.seealso: HamRomSetOptionsPrefix(), HamRomTrain()
@*/
PetscErrorCode HamRomSetFromOptions(HamRom rom)
{
  HamRomSettings settings;

  PetscFunctionBegin;
  HamValidHandle(rom, HamRom);
  PetscCall(HamRomSettingsRead(rom, NULL, &settings));
  PetscCall(HamRomReadOptions(rom));
  PetscCall(HamRomReadLearningOptions(rom));
  PetscCall(HamRomSettingsRequireOne(&settings));
  if (settings.typeCount) PetscCall(HamRomSetType(rom, settings.types[0]));
  if (settings.dimCount) PetscCall(HamRomSetDimension(rom, settings.dims[0]));
  PetscCall(HamRomSetGamma(rom, settings.gammas.a[0], settings.gammas.a[1]));
  PetscCall(HamRomSettingsDestroy(&settings));
  PetscFunctionReturn(PETSC_SUCCESS);
}
