#include "manifold/decoder.h"
#include "linalg/kernels.h"

PetscErrorCode HamDecoderCreate(HamArena *arena, HamFeatureSpec spec, const HamUserDecoder *user, HamDense mix, HamDecoder *decoder)
{
  const PetscInt r = spec.r;

  PetscFunctionBegin;
  *decoder = (HamDecoder){.r = r, .d = user ? mix.m : r + mix.m, .mix = mix, .user = user};
  if (!user) PetscCall(HamFeaturesCreate(arena, spec, &decoder->features));
  PetscCall(HamArenaDense(arena, user ? mix.n * (2 * r + 1) + r : mix.n, 1, &decoder->work));
  PetscCall(HamArenaDense(arena, decoder->d, user ? r : 0, &decoder->second));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Calls the user's decoder, and mixes x or one of its derivatives into local coordinates. */
static PetscErrorCode Decode(const HamDecoder *decoder, const PetscReal a[], const PetscReal v[], PetscReal x[], const HamDense *T)
{
  const PetscInt r = decoder->r, width = decoder->mix.n;
  PetscReal     *value = decoder->work.a, *first = value + width, *second = first + width * r;

  PetscFunctionBegin;
  PetscCall(decoder->user->decode(r, width, a, v, value, first, v ? second : NULL, decoder->user->ctx));
  if (x) HamMult(&decoder->mix, value, NULL, x);
  if (T) HamDenseZero(*T);
  if (T) HamSmallProductAdd("NN", 1, decoder->mix, HamWrap(v ? second : first, width, r), *T);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamDecoderEvaluate(const HamDecoder *decoder, const PetscReal a[], PetscReal x[], const HamDense *T)
{
  const PetscInt r = decoder->r;

  PetscFunctionBegin;
  if (decoder->user) PetscFunctionReturn(Decode(decoder, a, NULL, x, T));
  if (T) {
    HamDenseZero(HamWrap(T->a, T->ld * T->n, 1));
    HamFeaturesAddDerivative(&decoder->features, decoder->mix, a, NULL, HamRows(*T, r, decoder->d - r));
  }
  if (x && T && HamDecoderIsQuadratic(decoder)) {
    /* Euler's rule for a homogeneous quadratic spares a pass over mix. */
    HamMult(T, a, NULL, x);
    HamCombine(decoder->d, x, -0.5, x, x);
  } else if (x && decoder->d > r) {
    HamFeaturesEvaluate(&decoder->features, a, decoder->work.a);
    HamMult(&decoder->mix, decoder->work.a, NULL, x + r);
  }
  for (PetscInt i = 0; x && i < r; i++) x[i] = a[i];
  if (T) HamDenseAddToDiagonal(*T, 1);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamDecoderSecondDerivative(const HamDecoder *decoder, const PetscReal a[], const PetscReal v[], const HamDense *S)
{
  if (decoder->user) return Decode(decoder, a, v, NULL, S);
  HamDenseZero(HamWrap(S->a, S->ld * S->n, 1));
  HamFeaturesAddDerivative(&decoder->features, decoder->mix, a, v, HamRows(*S, decoder->r, decoder->d - decoder->r));
  return PETSC_SUCCESS;
}

PetscErrorCode HamDecoderAddCurvature(const HamDecoder *decoder, const PetscReal a[], const PetscReal v[], PetscReal alpha,
                                      const PetscReal g[], HamDense C)
{
  const PetscInt r = decoder->r;

  PetscFunctionBegin;
  if (v && decoder->features.spec.degree < 3) PetscFunctionReturn(PETSC_SUCCESS);
  if (decoder->user) {
    PetscReal *unit = decoder->work.a + decoder->work.m - r;

    for (PetscInt j = 0; j < r; j++) {
      unit[j] = 1;
      PetscCall(Decode(decoder, a, unit, NULL, &decoder->second));
      HamMultTransposeAdd(&decoder->second, alpha, g, HamColumn(C, j));
      unit[j] = 0;
    }
    PetscFunctionReturn(PETSC_SUCCESS);
  }
  HamDenseZero(decoder->work);
  HamMultTransposeAdd(&decoder->mix, alpha, g + r, decoder->work.a);
  HamFeaturesAddHessian(&decoder->features, decoder->work.a, a, v, C);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscReal HamDecoderCost(const HamDecoder *decoder)
{
  return 2.0 * decoder->mix.m * decoder->mix.n * (decoder->user ? decoder->r : decoder->features.spec.degree);
}
