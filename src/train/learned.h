/* Training a type that learns: it needs no model, and leaves data out by itself. Collective. */
#ifndef HAMROM_TRAIN_LEARNED_H
#define HAMROM_TRAIN_LEARNED_H

#include "train/settings.h"

/* Where the model has no equations, the default types give way to opinf. */
PetscErrorCode HamLearnWithoutModel(HamRomSettings *settings, HamModel model);
/* Refuses a ROM that needs equations where there are none, and one above its type's limit. */
PetscErrorCode HamCheckLimit(HamRom rom);
/* The lesser of *dim and that limit. */
PetscErrorCode HamLowerToLimit(HamRom rom, PetscInt *dim);
PetscErrorCode HamLearnedBuild(HamRom rom, HamTraining *training);
/* For -target_error, with the settings' one type: the least dimension up to `limit` that reaches it, or else the most accurate. *rom is
   built; it is new if it was NULL. */
PetscErrorCode HamLearnedSearch(const HamRomSettings *settings, HamTraining *training, PetscInt limit, HamRom *rom, PetscBool *reached);

#endif
