#include "forces/types.h"

extern const HamForceType HamForceQuartic, HamForceSineGordon, HamForceFocusing, HamForceFormula;

/* Files hold a type's place in this list, so a new one goes at the end. */
static const HamForceType *const types[] = {&HamForceQuartic, &HamForceSineGordon, &HamForceFocusing, &HamForceFormula};

const HamForceType *HamForceTypeOfNumber(PetscInt number)
{
  const PetscInt count = (PetscInt)(sizeof(types) / sizeof(types[0]));

  return number >= 1 && number <= count ? types[number - 1] : NULL;
}
