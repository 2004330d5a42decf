#include "train/settings.h"

static PetscErrorCode SetTypes(HamRomSettings *settings, const char *const names[])
{
  PetscFunctionBegin;
  settings->typeCount = 0;
  while (names[settings->typeCount]) settings->typeCount++;
  PetscCall(PetscFree(settings->types));
  PetscCall(PetscMalloc1(settings->typeCount, &settings->types));
  PetscCall(PetscArraycpy(settings->types, names, settings->typeCount));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamRomSettingsOfOne(HamRom rom, HamRomSettings *settings)
{
  PetscFunctionBegin;
  *settings = (HamRomSettings){.dimCount = rom->spec.dim && rom->spec.fraction == 0};
  PetscCall(HamRomCopy(rom, &settings->base));
  PetscCall(SetTypes(settings, (const char *[]){settings->base->spec.type, NULL}));
  PetscCall(PetscMalloc1(1, &settings->dims));
  settings->dims[0] = rom->spec.dim;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamRomSettingsChooseTypes(HamRomSettings *settings, HamModel model)
{
  HamRom       base = settings->base;
  HamBasisType basis;

  PetscFunctionBegin;
  if (base->spec.typeGiven) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(HamBasisTypeFind(base->spec.basisType, &basis));
  if (model && model->traits.romType) PetscCall(SetTypes(settings, (const char *[]){model->traits.romType, NULL}));
  else if (basis.romType) PetscCall(SetTypes(settings, (const char *[]){basis.romType, NULL}));
  else if (base->spec.target > 0) PetscCall(SetTypes(settings, base->catalog->searched));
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
  PetscCall(HamRomDefine(*rom, model));
  PetscFunctionReturn(PETSC_SUCCESS);
}

void HamRomAddToRequest(HamRom rom, const HamBasisType *basis, HamCompressionRequest *request)
{
  HamBasisAddToRequest(basis, HamRomBasis(rom, rom->spec.dim), request);
  if (rom->ops->request) rom->ops->request(rom, request);
}

PetscErrorCode HamRomSettingsNeedSnapshots(const HamRomSettings *settings, HamModel model, PetscBool *needed)
{
  HamCompressionRequest request = {0};
  HamBasisType          basis;

  PetscFunctionBegin;
  PetscCall(HamBasisTypeFind(settings->base->spec.basisType, &basis));
  for (PetscInt t = 0; t < settings->typeCount; t++) {
    HamRom rom;

    PetscCall(HamRomSettingsMakeRom(settings, model, t, HAM_MIN_DIMENSION, &rom));
    HamRomAddToRequest(rom, &basis, &request);
    PetscCall(HamRomDestroy(&rom));
  }
  *needed = (PetscBool)(request.halves > 0);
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
