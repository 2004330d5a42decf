#include "manifold/decoder.h"

PetscErrorCode HamDecoderCreate(HamArena *arena, HamFeatureSpec spec, const HamUserDecoder *user, HamDense coefficients,
                                HamDecoder *decoder)
{
  const PetscInt r = spec.r, width = coefficients.n;

  PetscFunctionBegin;
  *decoder = (HamDecoder){.r = r, .d = user ? coefficients.m : r + coefficients.m, .coefficients = HamShared(coefficients), .user = user};
  if (!user) PetscCall(HamFeaturesCreate(arena, spec, &decoder->features));
  /* A user's decoder needs room for its value, its two derivatives and a unit vector. */
  PetscCall(HamArenaDense(arena, user ? width * (2 * r + 1) + r : width, 1, &decoder->work));
  PetscCall(HamArenaDense(arena, decoder->d, user ? r : 0, &decoder->second));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Gives x and the tangent of a user's decoder; with v, the tangent's derivative in that direction instead. */
static PetscErrorCode CallUser(const HamDecoder *decoder, const HamLane a[], const HamLane v[], HamLane x[], const HamLaneDense *T)
{
  const PetscInt r = decoder->r, width = decoder->coefficients.n;
  HamLane       *value = decoder->work.a, *first = value + width, *second = first + width * r;

  PetscFunctionBegin;
  PetscCall(decoder->user->decode(r, width, a, v, value, first, v ? second : NULL, decoder->user->ctx));
  if (x) HamMult(&decoder->coefficients, value, NULL, x);
  if (T) {
    HamDenseZero(*T);
    HamSmallProductAdd("NN", 1, decoder->coefficients, HamWrap(v ? second : first, width, r), *T);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamDecoderEvaluate(const HamDecoder *decoder, const HamLane a[], HamLane x[], const HamLaneDense *T)
{
  const PetscInt r = decoder->r;

  if (decoder->user) return CallUser(decoder, a, NULL, x, T);
  if (T) {
    HamDenseZero(HamRows(*T, 0, r));
    HamDenseAddToDiagonal(*T, 1);
    HamFeaturesDerivative(&decoder->features, decoder->coefficients, a, NULL, HamTangentOf(decoder, *T).curved);
  }
  if (!x) return PETSC_SUCCESS;
  HamCopy(r, a, x);
  if (T && HamDecoderIsQuadratic(decoder)) {
    /* By Euler's rule the curved part is half of T a, which spares a pass over the coefficients. */
    HamTangentMult(HamTangentOf(decoder, *T), a, x);
    HamCombine(decoder->d - r, x + r, -0.5, x + r, x + r);
  } else if (decoder->d > r) {
    HamFeaturesEvaluate(&decoder->features, a, decoder->work.a);
    HamMult(&decoder->coefficients, decoder->work.a, NULL, x + r);
  }
  return PETSC_SUCCESS;
}

PetscErrorCode HamDecoderSecondDerivative(const HamDecoder *decoder, const HamLane a[], const HamLane v[], const HamLaneDense *S)
{
  if (decoder->user) return CallUser(decoder, a, v, NULL, S);
  HamFeaturesDerivative(&decoder->features, decoder->coefficients, a, v, HamTangentOf(decoder, *S).curved);
  return PETSC_SUCCESS;
}

PetscErrorCode HamDecoderAddCurvature(const HamDecoder *decoder, const HamLane a[], const HamLane v[], PetscReal alpha, const HamLane g[],
                                      HamLaneDense C)
{
  const PetscInt r = decoder->r;

  PetscFunctionBegin;
  if (v && decoder->features.spec.degree < 3) PetscFunctionReturn(PETSC_SUCCESS);
  if (decoder->user) {
    HamLane *unit = decoder->work.a + decoder->work.m - r;

    for (PetscInt j = 0; j < r; j++) {
      unit[j] = HamEveryLane(1);
      PetscCall(CallUser(decoder, a, unit, NULL, &decoder->second));
      HamMultTransposeAdd(&decoder->second, alpha, g, HamColumn(C, j));
      unit[j] = HamEveryLane(0);
    }
    PetscFunctionReturn(PETSC_SUCCESS);
  }
  HamDenseZero(decoder->work);
  HamMultTransposeAdd(&decoder->coefficients, alpha, g + r, decoder->work.a);
  HamFeaturesAddHessian(&decoder->features, decoder->work.a, a, v, C);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscReal HamDecoderCost(const HamDecoder *decoder)
{
  return 2.0 * decoder->coefficients.m * decoder->coefficients.n * (decoder->user ? decoder->r : decoder->features.spec.degree);
}

void HamTangentProductAdd(PetscReal alpha, HamLaneDense A, HamTangent T, HamLaneDense C)
{
  HamDenseAdd(HamBlockOf(C, 0, 0, A.m, T.identity), alpha, A);
  HamSmallProductAdd("NN", alpha, HamColumns(A, T.identity, T.curved.m), T.curved, C);
}

void HamTangentProjectAdd(HamTangent T, HamLaneDense W, HamLaneDense C)
{
  HamDenseAdd(HamRows(C, 0, T.identity), 1, W);
  HamSmallProductAdd("TN", 1, T.curved, HamRows(W, T.identity, T.curved.m), C);
}
