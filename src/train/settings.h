/* The ROMs that a training is to make: every type with every dimension and every pair of gammas. */
#ifndef HAMROM_TRAIN_SETTINGS_H
#define HAMROM_TRAIN_SETTINGS_H

#include "rom/interface/rom.h"

enum { HAM_MIN_DIMENSION = 2 };

typedef struct {
  HamRom    base; /* with the settings that all share, and the first pair of gammas */
  PetscInt  typeCount;
  char    **types;
  PetscInt  dimCount, *dims; /* ascending; none if a target or a fraction of the energy is to choose */
  HamDense  gammas;          /* a column for each pair that the options list */
  PetscReal step;            /* divides the time between snapshots; 0 for the step of their simulation */
  PetscBool otherMethod;     /* the full model has another method of stepping than they have */
} HamRomSettings;

/* The largest that is listed, or else the least that there is. */
static inline PetscInt HamRomSettingsLastDimension(const HamRomSettings *settings)
{
  return settings->dimCount ? settings->dims[settings->dimCount - 1] : HAM_MIN_DIMENSION;
}

/* rom/impls/options.c. The options override a copy of base. Without -rom_type, the types are the comma-separated `fallback`. */
PetscErrorCode HamRomSettingsRead(HamRom base, const char fallback[], HamRomSettings *settings);

PetscErrorCode HamRomSettingsOfOne(HamRom rom, HamRomSettings *settings);
PetscErrorCode HamRomSettingsDestroy(HamRomSettings *settings);
/* Unless the user has named types, takes those that the model, the basis or a target calls for. The model may be NULL. */
PetscErrorCode HamRomSettingsChooseTypes(HamRomSettings *settings, HamModel model);
/* A defined ROM. */
PetscErrorCode HamRomSettingsMakeRom(const HamRomSettings *settings, HamModel model, PetscInt type, PetscInt dim, HamRom *rom);
/* Whether the basis of any of the ROMs is made from snapshots. */
PetscErrorCode HamRomSettingsNeedSnapshots(const HamRomSettings *settings, HamModel model, PetscBool *needed);
PetscErrorCode HamRomSettingsRequireOne(const HamRomSettings *settings);

/* Not collective. Adds what a ROM on such a basis needs. */
void HamRomAddToRequest(HamRom rom, const HamBasisType *basis, HamCompressionRequest *request);

#endif
