/* The factor by which a parameter scales a term of a model or of a reduced system. */
#ifndef HAMROM_LINALG_POWER_H
#define HAMROM_LINALG_POWER_H

#include <hamrom/sys.h>

/* mu[parameter]^power; 1 for a negative index, which stands for no parameter. */
static inline PetscReal HamParameterPower(const PetscReal mu[], PetscInt parameter, PetscReal power)
{
  return parameter < 0 ? 1 : pow(mu[parameter], power);
}

#endif
