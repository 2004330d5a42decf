/* A chart is a manifold in a few orthonormal directions: a state is ref + basis x(a), for r coordinates a and d local ones x.
   A polynomial chart has x = (a, mix features(a)), so that Vbar is the product of two thin factors. A user's has x = mix decoder(a).
   Not collective. */
#ifndef HAMROM_MANIFOLD_CHART_H
#define HAMROM_MANIFOLD_CHART_H

#include "manifold/fit.h"
#include <hamrom/rom.h>

typedef struct {
  PetscInt      width;
  HamDecoderFn *decode;
  HamEncoderFn *encode;
  void         *ctx;
} HamDecoder;

typedef struct {
  PetscInt    r, d;
  HamDense    basis, mix;
  HamFeatures features;
  HamDecoder  decoder;
  HamDense    work, bent;
} HamChart;

static inline PetscBool HamChartIsQuadratic(const HamChart *chart)
{
  return (PetscBool)(chart->features.spec.degree == 2);
}

/* These take over basis and mix. */
PetscErrorCode HamChartCreatePolynomial(HamFeatureSpec spec, HamDense *basis, HamDense *mix, HamChart *chart);
PetscErrorCode HamChartCreateDecoded(PetscInt r, HamDecoder decoder, HamDense *basis, HamDense *mix, HamChart *chart);
PetscErrorCode HamChartCreateLinear(HamDense V, HamChart *chart);
/* Drops the directions of Vbar that change the training snapshots by less than threshold. */
PetscErrorCode HamChartCreateFitted(HamDense V, const HamFit *fit, HamDense Vbar, PetscReal threshold, HamChart *chart);
PetscErrorCode HamChartCreateFromDecoder(PetscInt r, HamDecoder decoder, HamDense E, HamChart *chart);
PetscErrorCode HamChartDestroy(HamChart *chart);

/* x may be NULL or T may be; T is d by r, and from HamDenseCreate() like T1. */
PetscErrorCode HamChartEvaluate(const HamChart *chart, const PetscReal a[], PetscReal x[], const HamDense *T);
/* T1 = the derivative of T in the direction v. */
PetscErrorCode HamChartBend(const HamChart *chart, const PetscReal a[], const PetscReal v[], const HamDense *T1);
/* C += alpha times the Hessian of g'x(a). With v, its derivative in that direction instead, which a user's decoder cannot give and leaves
 * out. */
PetscErrorCode HamChartAddCurvature(const HamChart *chart, const PetscReal a[], const PetscReal v[], PetscReal alpha, const PetscReal g[],
                                    HamDense C);

/* The flops of a tangent. */
PetscReal HamChartCost(const HamChart *chart);

/* encode.c. The a of a point x near the manifold; near is the a of a close point, or NULL. */
PetscErrorCode HamChartEncode(const HamChart *chart, const PetscReal x[], const PetscReal near[], PetscReal a[]);

#endif
