/* The types of force that a file can hold. */
#ifndef HAMROM_FORCES_TYPES_H
#define HAMROM_FORCES_TYPES_H

#include "forces/localterms.h"

/* The type that files know by this number, from 1; NULL for any other number. */
const HamForceType *HamForceTypeOfNumber(PetscInt number);

#endif
