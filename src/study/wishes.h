/* Which ROMs the options ask for. */
#ifndef HAMROM_STUDY_WISHES_H
#define HAMROM_STUDY_WISHES_H

#include "rom/rom.h"

typedef struct {
  HamRom    base; /* with the settings that all share */
  PetscInt  typeCount, dimCount, *dims;
  char    **types;
  PetscBool hyperGiven;
  HamDense  gammas; /* a column for each pair */
  PetscReal target; /* 0 without one */
} HamWishes;

/* The options override a copy of base. Without -rom_type, the types are `fallback`. */
PetscErrorCode HamWishesRead(HamRom base, const char fallback[], HamWishes *wishes);
PetscErrorCode HamWishesDestroy(HamWishes *wishes);
/* A defined ROM with the first pair of gammas. */
PetscErrorCode HamWishesMakeRom(const HamWishes *wishes, HamModel model, PetscInt type, PetscInt dim, HamRom *rom);
PetscErrorCode HamWishesRequireOne(const HamWishes *wishes);

#endif
