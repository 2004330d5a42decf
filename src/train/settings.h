/* Which ROMs the options ask for. */
#ifndef HAMROM_TRAIN_SETTINGS_H
#define HAMROM_TRAIN_SETTINGS_H

#include "rom/interface/rom.h"

typedef struct {
  HamRom   base; /* with the settings that all share */
  PetscInt typeCount, dimCount, *dims;
  char   **types;
  HamDense gammas; /* a column for each pair */
} HamRomSettings;

/* The options override a copy of base. Without -rom_type, the types are `fallback`, unless the basis or a target calls for others. */
PetscErrorCode HamRomSettingsRead(HamRom base, const char fallback[], HamRomSettings *settings);
PetscErrorCode HamRomSettingsDestroy(HamRomSettings *settings);
/* A defined ROM with the first pair of gammas. */
PetscErrorCode HamRomSettingsMakeRom(const HamRomSettings *settings, HamModel model, PetscInt type, PetscInt dim, HamRom *rom);
/* Whether any of the ROMs, or its basis, is made from snapshots. */
PetscErrorCode HamRomSettingsNeedSnapshots(const HamRomSettings *settings, HamModel model, PetscBool *needed);
PetscErrorCode HamRomSettingsRequireOne(const HamRomSettings *settings);

#endif
