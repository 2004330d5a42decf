#include "manifold/encode.h"
#include "linalg/dense.h"
#include "solvers/marquardt.h"

/* The user's encoder takes the decoder's own values. The rows of their coefficients are orthogonal, which gives the pseudo-inverse. */
static PetscErrorCode CallEncoder(const HamDecoder *decoder, const PetscReal x[], PetscReal a[])
{
  HamDense value;

  PetscFunctionBegin;
  PetscCall(HamDenseCreate(1, decoder->user->width, &value));
  for (PetscInt i = 0; i < decoder->d; i++) {
    const HamDense row     = HamRows(decoder->coefficients, i, 1);
    PetscReal      squares = 0;

    for (PetscInt j = 0; j < row.n; j++) squares += PetscSqr(HamEntry(row, 0, j));
    HamDenseAdd(value, x[i] / squares, row);
  }
  for (PetscInt j = 0; j < value.n; j++) decoder->work.a[j] = HamEntry(value, 0, j);
  PetscCall(decoder->user->encode(decoder->r, decoder->user->width, decoder->work.a, a, decoder->user->ctx));
  PetscCall(HamDenseDestroy(&value));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The distance of the decoder's value from a point. */
typedef struct {
  const HamDecoder *decoder;
  HamDense          point;
  HamDense          residual, tangent;
} Distance;

static PetscErrorCode SquaredDistance(void *ctx, const PetscReal a[], PetscReal *square)
{
  const Distance *distance = ctx;

  PetscFunctionBegin;
  PetscCall(HamDecoderEvaluate(distance->decoder, a, distance->residual.a, NULL));
  HamDenseAdd(distance->residual, -1, distance->point);
  *square = HamDenseDot(distance->residual, distance->residual);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode NormalEquations(void *ctx, const PetscReal a[], HamDense G, PetscReal g[])
{
  const Distance *distance = ctx;

  PetscFunctionBegin;
  PetscCall(HamDecoderEvaluate(distance->decoder, a, NULL, &distance->tangent));
  PetscCall(HamGemm("TN", 1, distance->tangent, distance->tangent, 0, G));
  PetscCall(HamGemm("TN", 1, distance->tangent, distance->residual, 0, HamWrap(g, G.m, 1)));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Moves a to the nearest point of the manifold, to rounding. */
static PetscErrorCode Nearest(const HamDecoder *decoder, const PetscReal x[], PetscReal a[])
{
  const PetscReal       rounding = 1e-13;
  Distance              distance = {.decoder = decoder, .point = HamWrap(x, decoder->d, 1)};
  const HamLeastSquares problem  = {
     decoder->r, &distance, SquaredDistance, NormalEquations, .sameUnits = PETSC_TRUE, .stepTolerance = rounding};
  /* The last steps change the distance by less than its rounding, so they pass even if it seems to grow. */
  HamMarquardt lm = {.maxIterations = 200, .maxRejections = 12, .leastGain = -rounding, .damping = 1e-6};

  PetscFunctionBegin;
  PetscCall(HamDenseCreate(decoder->d, decoder->r, &distance.tangent));
  PetscCall(HamDenseCreate(decoder->d, 1, &distance.residual));
  PetscCall(HamMarquardtMinimize(&lm, &problem, a));
  PetscCall(HamDenseDestroyAll(&distance.tangent, &distance.residual));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamDecoderEncode(const HamDecoder *decoder, const PetscReal x[], const PetscReal near[], PetscReal a[])
{
  const PetscReal offset = 0.01; /* from the origin, where a symmetric decoder may have no slope */

  if (decoder->user->encode) return CallEncoder(decoder, x, a);
  for (PetscInt i = 0; i < decoder->r; i++) a[i] = near ? near[i] : offset * HamHashUniform(i);
  return Nearest(decoder, x, a);
}
