/* A decoder maps r coordinates a to d local ones x. A polynomial one has x = (a, coefficients features(a)), so that Vbar is the product of
   two thin factors. A user's has x = coefficients decode(a). */
#ifndef HAMROM_MANIFOLD_DECODER_H
#define HAMROM_MANIFOLD_DECODER_H

#include "manifold/features.h"

/* A HamDecoderFn and a HamEncoderFn. */
typedef struct {
  PetscInt width;
  PetscErrorCode (*decode)(PetscInt, PetscInt, const HamLane[], const HamLane[], HamLane[], HamLane[], HamLane[], void *);
  PetscErrorCode (*encode)(PetscInt, PetscInt, const HamLane[], HamLane[], void *);
  void *ctx;
} HamUserDecoder;

typedef struct {
  PetscInt              r, d;
  HamLaneDense          coefficients;
  HamFeatures           features;
  const HamUserDecoder *user;
  HamLaneDense          work, second;
} HamDecoder;

static inline PetscBool HamDecoderIsQuadratic(const HamDecoder *decoder)
{
  return (PetscBool)(decoder->features.spec.degree == 2);
}

/* user is NULL for a polynomial. It and the coefficients must outlive the decoder. */
PetscErrorCode HamDecoderCreate(HamArena *arena, HamFeatureSpec spec, const HamUserDecoder *user, HamDense coefficients,
                                HamDecoder *decoder);

/* x or the tangent T may be NULL. T is a whole, padded matrix of d by r, like S. */
PetscErrorCode HamDecoderEvaluate(const HamDecoder *decoder, const HamLane a[], HamLane x[], const HamLaneDense *T);
/* S = the derivative of T in the direction v. A polynomial's first r rows of S are always zero, and are left as they are. */
PetscErrorCode HamDecoderSecondDerivative(const HamDecoder *decoder, const HamLane a[], const HamLane v[], const HamLaneDense *S);
/* C += alpha times the Hessian of g'x(a). With v, its derivative in that direction instead, which a user's decoder cannot give. */
PetscErrorCode HamDecoderAddCurvature(const HamDecoder *decoder, const HamLane a[], const HamLane v[], PetscReal alpha, const HamLane g[],
                                      HamLaneDense C);
/* The flops of a tangent. */
PetscReal HamDecoderCost(const HamDecoder *decoder);

/* A matrix T that is the identity of that size above its other rows, as a polynomial's tangent is. Products then skip the identity.
   Any matrix is one with an identity of size 0. */
typedef struct {
  PetscInt     identity;
  HamLaneDense curved;
} HamTangent;

static inline HamTangent HamTangentOf(const HamDecoder *decoder, HamLaneDense T)
{
  const PetscInt identity = decoder->user ? 0 : decoder->r;

  return (HamTangent){identity, HamRows(T, identity, T.m - identity)};
}

/* s = T v */
static inline void HamTangentMult(HamTangent T, const HamLane v[], HamLane s[])
{
  HamCopy(T.identity, v, s);
  HamMult(&T.curved, v, NULL, s + T.identity);
}

/* f += alpha T^T p */
static inline void HamTangentMultTransposeAdd(HamTangent T, PetscReal alpha, const HamLane p[], HamLane f[])
{
  HamCombine(T.identity, f, alpha, p, f);
  HamMultTransposeAdd(&T.curved, alpha, p + T.identity, f);
}

/* C += alpha A T */
void HamTangentProductAdd(PetscReal alpha, HamLaneDense A, HamTangent T, HamLaneDense C);
/* C += T^T W */
void HamTangentProjectAdd(HamTangent T, HamLaneDense W, HamLaneDense C);

#endif
