/* The inverse of a user's decoder. Not collective. */
#ifndef HAMROM_MANIFOLD_ENCODE_H
#define HAMROM_MANIFOLD_ENCODE_H

#include "manifold/decoder.h"

/* The a of a point x near the manifold; near is the a of a close point, or NULL. */
PetscErrorCode HamDecoderEncode(const HamDecoder *decoder, const PetscReal x[], const PetscReal near[], PetscReal a[]);

#endif
