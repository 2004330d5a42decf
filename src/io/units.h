/* Units of measure as people write them: kN, mm/s^2, N*m, millisecond. */
#ifndef HAMROM_IO_UNITS_H
#define HAMROM_IO_UNITS_H

#include <hamrom/sys.h>

PetscBool HamUnitIsKnown(const char unit[]);
/* Whether it is known, and is not the SI unit of its quantity: kN and min are, N and kg are not. */
PetscBool HamUnitIsScaled(const char unit[]);
PetscBool HamUnitIsTime(const char unit[]);
/* What a value in the first unit is multiplied by to give it in the second; 0 unless they are equal, or known and of one quantity. */
PetscReal HamUnitFactor(const char from[], const char to[]);

#endif
