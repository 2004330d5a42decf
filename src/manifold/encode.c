#include "manifold/encode.h"
#include "linalg/factor.h"
#include "linalg/kernels.h"

/* The rows of a user's mix are orthogonal, so this is its pseudo-inverse. */
static PetscErrorCode CallEncoder(const HamDecoder *decoder, const PetscReal x[], PetscReal a[])
{
  HamDense value;

  PetscFunctionBegin;
  PetscCall(HamDenseCreate(1, decoder->user->width, &value));
  for (PetscInt i = 0; i < decoder->d; i++) {
    const HamDense row     = HamRows(decoder->mix, i, 1);
    PetscReal      squares = 0;

    for (PetscInt j = 0; j < row.n; j++) squares += PetscSqr(HamEntry(row, 0, j));
    HamDenseAdd(value, x[i] / squares, row);
  }
  for (PetscInt j = 0; j < value.n; j++) decoder->work.a[j] = HamEntry(value, 0, j);
  PetscCall(decoder->user->encode(decoder->r, decoder->user->width, decoder->work.a, a, decoder->user->ctx));
  PetscCall(HamDenseDestroy(&value));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Residual(const HamDecoder *decoder, const PetscReal x[], const PetscReal a[], HamDense residual, const HamDense *T,
                               PetscReal *squares)
{
  PetscFunctionBegin;
  PetscCall(HamDecoderEvaluate(decoder, a, residual.a, T));
  HamCombine(decoder->d, residual.a, -1, x, residual.a);
  *squares = HamDenseDot(residual, residual);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Levenberg and Marquardt's iteration; it runs for every snapshot, where a TaoSolve() would cost far more than the arithmetic. */
static PetscErrorCode Nearest(const HamDecoder *decoder, const PetscReal x[], PetscReal a[])
{
  const PetscInt r = decoder->r;
  HamDense       T, residual, M, step, trial;
  PetscReal      damping = 1e-6, squares = 0, trialSquares = 0;

  PetscFunctionBegin;
  PetscCall(HamDenseCreate(decoder->d, r, &T));
  PetscCall(HamDenseCreate(decoder->d, 1, &residual));
  PetscCall(HamDenseCreate(r, r, &M));
  PetscCall(HamDenseCreate(r, 1, &step));
  PetscCall(HamDenseCreate(r, 1, &trial));
  for (int it = 0; it < 200 && damping < 1e8; it++) {
    PetscBool solved;

    PetscCall(Residual(decoder, x, a, residual, &T, &squares));
    PetscCall(HamGemm("TN", 1, T, T, 0, M));
    PetscCall(HamGemm("TN", 1, T, residual, 0, step));
    HamDenseAddToDiagonal(M, damping * HamDenseMaxNorm(M));
    PetscCall(HamDenseSolvePositive(M, step, &solved));
    HamCombine(r, a, -1, step.a, trial.a);
    PetscCall(Residual(decoder, x, trial.a, residual, NULL, &trialSquares));
    /* The slack lets the last steps pass, which change the distance by less than rounding. */
    if (!solved || !(trialSquares <= squares * (1 + 1e-13))) {
      damping *= 10;
      continue;
    }
    damping = PetscMax(damping / 10, 1e-14);
    PetscCall(PetscArraycpy(a, trial.a, r));
    if (HamDenseMaxNorm(step) <= 1e-13 * HamDenseMaxNorm(trial)) break;
  }
  PetscCall(HamDenseDestroyAll(&T, &residual, &M, &step, &trial));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamDecoderEncode(const HamDecoder *decoder, const PetscReal x[], const PetscReal near[], PetscReal a[])
{
  if (decoder->user->encode) return CallEncoder(decoder, x, a);
  /* Not the origin itself, where a symmetric decoder may have no slope. */
  for (PetscInt i = 0; i < decoder->r; i++) a[i] = near ? near[i] : 0.01 * HamHashUniform(i);
  return Nearest(decoder, x, a);
}
