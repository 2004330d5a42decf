/* The built-in basis types. */
#ifndef HAMROM_BASIS_IMPLS_H
#define HAMROM_BASIS_IMPLS_H

#include "basis/basis.h"

extern const HamBasisType HamBasisCotangent, HamBasisEnergy, HamBasisModal, HamBasisKrylov, HamBasisComplexSvd, HamBasisSvdLike;
/* What every registered type is, but for its name and its function. */
extern const HamBasisType HamBasisRegistered;

#endif
