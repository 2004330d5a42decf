/* A decoder maps r coordinates a to d local ones x. A polynomial one has x = (a, mix features(a)), so that Vbar is the product of two thin
   factors. A user's has x = mix decode(a). */
#ifndef HAMROM_MANIFOLD_DECODER_H
#define HAMROM_MANIFOLD_DECODER_H

#include "manifold/features.h"

/* A HamDecoderFn and a HamEncoderFn. */
typedef struct {
  PetscInt width;
  PetscErrorCode (*decode)(PetscInt, PetscInt, const PetscReal[], const PetscReal[], PetscReal[], PetscReal[], PetscReal[], void *);
  PetscErrorCode (*encode)(PetscInt, PetscInt, const PetscReal[], PetscReal[], void *);
  void *ctx;
} HamUserDecoder;

typedef struct {
  PetscInt              r, d;
  HamDense              mix;
  HamFeatures           features;
  const HamUserDecoder *user;
  HamDense              work, second;
} HamDecoder;

static inline PetscBool HamDecoderIsQuadratic(const HamDecoder *decoder)
{
  return (PetscBool)(decoder->features.spec.degree == 2);
}

/* user is NULL for a polynomial. It and mix must outlive the decoder. */
PetscErrorCode HamDecoderCreate(HamArena *arena, HamFeatureSpec spec, const HamUserDecoder *user, HamDense mix, HamDecoder *decoder);

/* x or the tangent T may be NULL. T is a whole, padded matrix of d by r, like S. */
PetscErrorCode HamDecoderEvaluate(const HamDecoder *decoder, const PetscReal a[], PetscReal x[], const HamDense *T);
/* S = the derivative of T in the direction v. */
PetscErrorCode HamDecoderSecondDerivative(const HamDecoder *decoder, const PetscReal a[], const PetscReal v[], const HamDense *S);
/* C += alpha times the Hessian of g'x(a). With v, its derivative in that direction instead, which a user's decoder cannot give. */
PetscErrorCode HamDecoderAddCurvature(const HamDecoder *decoder, const PetscReal a[], const PetscReal v[], PetscReal alpha,
                                      const PetscReal g[], HamDense C);
/* The flops of a tangent. */
PetscReal HamDecoderCost(const HamDecoder *decoder);

#endif
