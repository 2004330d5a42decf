#include "manifold/chart.h"
#include "linalg/kernels.h"

/* The rows of a user's mix are orthogonal, so this is its pseudo-inverse. */
static PetscErrorCode CallEncoder(const HamChart *chart, const PetscReal x[], PetscReal a[])
{
  HamDense value;

  PetscFunctionBegin;
  PetscCall(HamDenseCreate(1, chart->decoder.width, &value));
  for (PetscInt i = 0; i < chart->d; i++) {
    const HamDense row     = HamRows(chart->mix, i, 1);
    PetscReal      squares = 0;

    for (PetscInt j = 0; j < row.n; j++) squares += PetscSqr(HamEntry(row, 0, j));
    HamDenseAdd(value, x[i] / squares, row);
  }
  for (PetscInt j = 0; j < value.n; j++) chart->work.a[j] = HamEntry(value, 0, j);
  PetscCall(chart->decoder.encode(chart->r, chart->decoder.width, chart->work.a, a, chart->decoder.ctx));
  PetscCall(HamDenseDestroy(&value));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Miss(const HamChart *chart, const PetscReal x[], const PetscReal a[], HamDense miss, const HamDense *T,
                           PetscReal *squares)
{
  PetscFunctionBegin;
  PetscCall(HamChartEvaluate(chart, a, miss.a, T));
  HamCombine(chart->d, miss.a, -1, x, miss.a);
  *squares = HamDenseDot(miss, miss);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Levenberg and Marquardt's iteration; it runs for every snapshot, where a TaoSolve() would cost far more than the arithmetic. */
static PetscErrorCode Nearest(const HamChart *chart, const PetscReal x[], PetscReal a[])
{
  const PetscInt r = chart->r;
  HamDense       T, miss, M, step, trial;
  PetscReal      damping = 1e-6, squares = 0, trialSquares = 0;

  PetscFunctionBegin;
  PetscCall(HamDenseCreate(chart->d, r, &T));
  PetscCall(HamDenseCreate(chart->d, 1, &miss));
  PetscCall(HamDenseCreate(r, r, &M));
  PetscCall(HamDenseCreate(r, 1, &step));
  PetscCall(HamDenseCreate(r, 1, &trial));
  for (int it = 0; it < 200 && damping < 1e8; it++) {
    PetscBool solved;

    PetscCall(Miss(chart, x, a, miss, &T, &squares));
    PetscCall(HamGemm("TN", 1, T, T, 0, M));
    PetscCall(HamGemm("TN", 1, T, miss, 0, step));
    HamDenseAddToDiagonal(M, damping * HamDenseMaxNorm(M));
    PetscCall(HamDenseSolvePositive(M, step, &solved));
    HamCombine(r, a, -1, step.a, trial.a);
    PetscCall(Miss(chart, x, trial.a, miss, NULL, &trialSquares));
    /* The slack lets the last steps pass, which change the distance by less than rounding. */
    if (!solved || !(trialSquares <= squares * (1 + 1e-13))) {
      damping *= 10;
      continue;
    }
    damping = PetscMax(damping / 10, 1e-14);
    PetscCall(PetscArraycpy(a, trial.a, r));
    if (HamDenseMaxNorm(step) <= 1e-13 * HamDenseMaxNorm(trial)) break;
  }
  PetscCall(HamDenseDestroyAll(&T, &miss, &M, &step, &trial));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamChartEncode(const HamChart *chart, const PetscReal x[], const PetscReal near[], PetscReal a[])
{
  if (!chart->decoder.decode) return PetscArraycpy(a, x, chart->r);
  if (chart->decoder.encode) return CallEncoder(chart, x, a);
  /* Not the origin itself, where a symmetric decoder may have no slope. */
  for (PetscInt i = 0; i < chart->r; i++) a[i] = near ? near[i] : 0.01 * HamHashUniform(i);
  return Nearest(chart, x, a);
}
